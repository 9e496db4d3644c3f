//! Set up, run, step, speed and seed, as buttons and as keys.

use bevy_abm::{Edit, Error, prelude::*};
use bevy_egui::egui::{self, Button, Key, Ui, vec2};

use super::committed_text;
use crate::PaneContext;

/// The slider's last notch means flat out.
const FLAT_OUT: f64 = 1024.0;
const RUN_TO: &str = "run to";

const KEYS: [(&str, &str); 13] = [
    ("Space", "Run or pause"),
    ("Right, Left", "One tick forward, or back"),
    ("G", "Run to a tick"),
    ("R", "Set up"),
    ("N", "Set up with the next seed"),
    ("+, -", "Faster, slower"),
    ("1 to 6", "Probe, move, add, remove, paint, the model's own click"),
    ("Delete", "Remove the selected agent"),
    ("Esc", "Select nothing"),
    ("F", "Fit the world"),
    ("T", "Trails"),
    ("Wheel", "Zoom"),
    ("Drag", "Pan, or orbit in 3D; the right button always pans"),
];

pub(super) fn list_keys(ui: &mut Ui) {
    egui::Grid::new("keys").show(ui, |ui| {
        for (key, meaning) in KEYS {
            ui.strong(key);
            ui.label(meaning);
            ui.end_row();
        }
    });
}

#[derive(Default)]
pub(super) struct Controls {
    asks_for_tick: bool,
}

impl Controls {
    pub(super) fn obey_keys(&mut self, ui: &Ui, context: &mut PaneContext) {
        let pressed = |key| ui.input(|input| input.key_pressed(key) && !input.modifiers.command);
        if pressed(Key::Space) {
            toggle(context);
        }
        if pressed(Key::ArrowRight) {
            context.playback().step();
        }
        if pressed(Key::ArrowLeft) {
            context.seek(context.world.tick().saturating_sub(1));
        }
        if pressed(Key::R) || pressed(Key::N) {
            context.playback().seed = context.playback().seed.wrapping_add(pressed(Key::N).into());
            context.set_up();
        }
        for (key, factor) in [(Key::Plus, 2.0), (Key::Equals, 2.0), (Key::Minus, 0.5)] {
            if pressed(key) {
                context.playback().speed = speed(rate(context.playback().speed) * factor);
            }
        }
        if let Some(id) = context.selected().filter(|_| pressed(Key::Delete)) {
            context.edit(Edit::Remove { agent: id.number() });
        }
        if pressed(Key::Escape) {
            context.select(None);
        }
        self.asks_for_tick |= pressed(Key::G);
    }

    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let can_run = *context.world.status() == Status::Running;
        let button = |text| Button::new(text).min_size(vec2(58.0, 0.0));
        if ui.add(button("Set up").selected(!context.shared.staged.is_empty())).clicked() {
            context.set_up();
        }
        if ui
            .add_enabled(can_run, button(if context.playback().playing { "Pause" } else { "Run" }))
            .clicked()
        {
            toggle(context);
        }
        if ui.add_enabled(can_run, button("Step")).clicked() {
            context.playback().step();
        }
        ui.separator();
        if !context.shared.is_compact {
            self.tick_and_seed(ui, context);
        }
        choose_speed(ui, context);
        #[cfg(target_family = "wasm")]
        if context.shared.is_compact && ui.button("Open in full").clicked() {
            crate::browser::Address::open_in_full(context);
        }
    }

    fn tick_and_seed(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let label = ui.label("Run to tick");
        let (field, tick) = committed_text(ui, RUN_TO, "", 56.0);
        if std::mem::take(&mut self.asks_for_tick) {
            field.request_focus();
        }
        field.labelled_by(label.id);
        if let Some(tick) = tick.and_then(|tick| whole(&tick, "a tick", context)) {
            context.seek(tick);
        }
        ui.separator();
        let label = ui.label("Seed").on_hover_text("A new seed sets the model up again.");
        let (field, seed) = committed_text(ui, "seed", &context.playback().seed.to_string(), 84.0);
        field.labelled_by(label.id);
        if let Some(seed) = seed.and_then(|seed| whole(&seed, "a seed", context)) {
            context.playback().seed = seed;
            context.set_up();
        }
        ui.separator();
    }
}

fn choose_speed(ui: &mut Ui, context: &mut PaneContext) {
    let label = ui.label("Speed");
    let mut chosen = rate(context.playback().speed);
    let slider = egui::Slider::new(&mut chosen, 1.0..=FLAT_OUT).logarithmic(true).show_value(false);
    if ui.add(slider).labelled_by(label.id).changed() {
        context.playback().speed = speed(chosen);
    }
    ui.label(match context.playback().speed {
        Speed::TicksPerSecond(rate) if rate < 1.5 => "1 tick a second".to_owned(),
        Speed::TicksPerSecond(rate) => format!("{rate:.0} ticks a second"),
        Speed::EveryFrame => "a tick a frame".to_owned(),
        _ => "flat out".to_owned(),
    });
}

fn toggle(context: &mut PaneContext) {
    context.playback().playing ^= true;
}

fn whole(text: &str, what: &str, context: &mut PaneContext) -> Option<u64> {
    let refuse = |_: &_| {
        context.tell(Err(Error::input(format!("{what} is a whole number from 0, not `{text}`"))))
    };
    text.trim().parse().inspect_err(refuse).ok()
}

fn rate(speed: Speed) -> f64 {
    match speed {
        Speed::TicksPerSecond(rate) => rate,
        Speed::EveryFrame => 60.0,
        _ => FLAT_OUT,
    }
}

fn speed(rate: f64) -> Speed {
    if rate >= FLAT_OUT { Speed::FlatOut } else { Speed::TicksPerSecond(rate.round().max(1.0)) }
}
