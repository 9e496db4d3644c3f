//! The panels around the world view, and where each goes.

mod about;
pub(crate) mod charts;
mod console;
mod controls;
pub(crate) mod flow_chart;
mod gallery;
pub(crate) mod notices;
pub(crate) mod parameters;
pub(crate) mod probe;
mod timeline;
mod warnings;

use bevy_abm::{Description, Measure, axes, prelude::*};
use bevy_egui::egui::{self, Button, Panel, Rect, RichText, ScrollArea, Ui};

use self::{charts::Charts, console::Console, controls::Controls, gallery::Gallery};
use crate::{
    Pane, PaneContext,
    dock::{BUILT_IN, CHARTS, CONSOLE, Dock, GALLERY, PARAMETERS, TICK_ORDER, VIEW},
    files::Files,
    run_log::RunLog,
    world_view::WorldView,
};

#[derive(Default)]
pub(crate) struct Panels {
    description: Option<Description>,
    controls: Controls,
    charts: Charts,
    console: Console,
    gallery: Gallery,
    /// Those of the console and the gallery that are open as windows, where there is no dock.
    windows: [bool; 2],
}

impl Panels {
    pub(crate) fn forget_model(&mut self) {
        self.description = None;
        self.charts = Charts::default();
    }

    /// Returns where the world is.
    pub(crate) fn show_docked(
        &mut self,
        ui: &mut Ui,
        context: &mut PaneContext,
        files: &mut Files,
        panes: &mut [(Box<dyn Pane>, bool)],
        dock: &mut Dock,
        view: &mut WorldView,
    ) -> Rect {
        for (pane, _) in &*panes {
            dock.admit(pane.title(), pane.size().x / ui.available_width());
        }
        self.bars(ui, context, files, |ui, context| {
            let gallery = Gallery::has_choices(context).then_some(GALLERY);
            let titles = panes.iter().map(|(pane, _)| pane.title());
            for title in gallery.into_iter().chain(titles).chain([CONSOLE]) {
                let is_in_front = dock.is_in_front(title);
                if ui.add(Button::new(title).selected(is_in_front)).clicked() {
                    dock.set_open(title, !is_in_front);
                }
            }
            ui.menu_button("Panels", |ui| {
                for title in
                    BUILT_IN.into_iter().filter(|title| ![VIEW, GALLERY, CONSOLE].contains(title))
                {
                    let mut is_open = dock.is_open(title);
                    if ui.checkbox(&mut is_open, title).changed() {
                        dock.set_open(title, is_open);
                    }
                }
                ui.separator();
                ui.checkbox(&mut context.shared.is_light, "Light theme");
                if ui.button("Reset the layout").clicked() {
                    *dock = Dock::default();
                }
            });
        });
        context.shared.wanted_tab.take().inspect(|title| dock.set_open(title, true));
        let mut room = ui.available_rect_before_wrap();
        egui::CentralPanel::default()
            .frame(egui::Frame::central_panel(ui.style()).inner_margin(0.0))
            .show(ui, |ui| {
                dock.show(ui, &mut |ui, title| match panes
                    .iter_mut()
                    .find(|(pane, _)| pane.title() == title)
                {
                    Some((pane, _)) => pane.show(ui, context),
                    None if title == VIEW => {
                        room = ui.max_rect();
                        view.show(ui, context);
                    }
                    None => self.tab(ui, title, context, files),
                });
            });
        room
    }

    /// Around a host app's own scene, or in the compact mode.
    pub(crate) fn show_fixed(
        &mut self,
        ui: &mut Ui,
        context: &mut PaneContext,
        files: &mut Files,
        panes: &mut [(Box<dyn Pane>, bool)],
    ) {
        let mut windows = self.windows;
        self.bars(ui, context, files, |ui, context| {
            let own = [CONSOLE].into_iter().chain(Gallery::has_choices(context).then_some(GALLERY));
            let panes = panes.iter_mut().map(|(pane, is_open)| (pane.title(), is_open));
            for (title, is_open) in own.zip(&mut windows).chain(panes) {
                *is_open ^= ui.add(Button::new(title).selected(*is_open)).clicked();
            }
        });
        let is_compact = context.shared.is_compact;
        let width = ui.available_width();
        let side = if is_compact {
            (width * 0.28).clamp(150.0, 260.0)
        } else {
            (width * 0.2).clamp(270.0, 380.0)
        };
        let has_one_side = is_compact && width < 900.0;
        Panel::left("parameters").exact_size(side).resizable(false).show(ui, |ui| {
            if has_one_side {
                let charts = Panel::bottom("charts below")
                    .exact_size((0.45 * ui.available_height()).min(210.0));
                charts
                    .resizable(false)
                    .frame(egui::Frame::NONE)
                    .show(ui, |ui| self.tab(ui, CHARTS, context, files));
            }
            self.tab(ui, PARAMETERS, context, files);
        });
        if !has_one_side {
            Panel::right("readings")
                .exact_size(side)
                .resizable(false)
                .show(ui, |ui| self.tab(ui, CHARTS, context, files));
        }
        for (title, is_open) in [CONSOLE, GALLERY].into_iter().zip(&mut windows) {
            let window = egui::Window::new(title).open(is_open).default_size([520.0, 260.0]);
            window.show(ui.ctx(), |ui| self.tab(ui, title, context, files));
        }
        self.windows = windows;
    }

    /// The top bar, with `tabs` among its menus, and the timeline.
    fn bars(
        &mut self,
        ui: &mut Ui,
        context: &mut PaneContext,
        files: &mut Files,
        tabs: impl FnOnce(&mut Ui, &mut PaneContext),
    ) {
        if !ui.ctx().egui_wants_keyboard_input() && !files.is_asking() {
            self.controls.obey_keys(ui, context);
        }
        Panel::top("bar").show(ui, |ui| {
            ui.add_space(3.0);
            ui.horizontal_wrapped(|ui| {
                if !context.shared.is_compact {
                    files.menu(ui, context);
                    tabs(ui, context);
                    ui.menu_button("Keys", controls::list_keys);
                    ui.separator();
                }
                self.controls.show(ui, context);
            });
            ui.add_space(2.0);
        });
        Panel::bottom("timeline").show(ui, |ui| timeline::show(ui, context));
        ui.spacing_mut().scroll = egui::style::ScrollStyle::thin();
        if context.playback().playing {
            ui.ctx().request_repaint();
        }
    }

    fn tab(&mut self, ui: &mut Ui, title: &str, context: &mut PaneContext, files: &mut Files) {
        let model = &*self.description.get_or_insert_with(|| context.world.describe());
        ui.spacing_mut().scroll = egui::style::ScrollStyle::thin();
        let scrolling = ScrollArea::vertical().auto_shrink(false).id_salt((title, &model.name));
        match title {
            CONSOLE => self.console.show(ui, context),
            GALLERY => self.gallery.show(ui, context),
            TICK_ORDER => _ = scrolling.show(ui, |ui| flow_chart::flow_chart(ui, model, |_| None)),
            PARAMETERS => {
                scrolling.show(ui, |ui| {
                    about::show(ui, context, model);
                    parameters::show(ui, context, &model.params, files);
                });
            }
            _ => {
                RunLog::read(context.world);
                scrolling.show(ui, |ui| {
                    warnings::show(ui, &context.world.warnings());
                    probe::show(ui, context);
                    self.charts.show(ui, context, model);
                });
            }
        }
    }
}

fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(RichText::new(text).strong());
    ui.separator();
}

/// Five significant digits, and at least two decimals if it has them.
pub(crate) fn figure(value: Measure) -> String {
    match value {
        Measure::Real(number) if number != 0.0 && !(1e-4..1e15).contains(&number.abs()) => {
            format!("{number:.4e}")
        }
        Measure::Real(number) => {
            let decimals = (4.0 - number.abs().log10().floor()).clamp(2.0, 8.0) as usize;
            let text = format!("{:.decimals$}", number + 0.0);
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        Measure::Missing => "none".to_owned(),
        whole => whole.to_string(),
    }
}

/// As [`figure`], with more digits if it takes them to tell it from a number that is `gap` away.
pub(crate) fn figure_apart(number: f64, gap: f64) -> String {
    match axes::digits_for(number, gap, 5) {
        5 => figure(number.into()),
        digits => axes::rounded(number, digits),
    }
}

/// A text field that gives its text once, when the user has finished with it.
fn committed_text(
    ui: &mut Ui,
    id: impl egui::AsId,
    current: &str,
    width: f32,
) -> (egui::Response, Option<String>) {
    let id = egui::Id::new(id);
    let has_focus = ui.memory(|memory| memory.has_focus(id) || memory.had_focus_last_frame(id));
    let mut text = ui
        .data(|data| data.get_temp(id))
        .filter(|_| has_focus)
        .unwrap_or_else(|| current.to_owned());
    let response = ui.add(egui::TextEdit::singleline(&mut text).id(id).desired_width(width));
    ui.data_mut(|data| data.insert_temp(id, text.clone()));
    let is_done = response.lost_focus()
        && text != current
        && !ui.input(|input| input.key_pressed(egui::Key::Escape));
    (response, is_done.then_some(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_keeps_the_digits_that_matter() {
        let numbers = [0.0, 100.0, 1.0 / 3.0, 1_000_007.5, -2.5e-9, f64::INFINITY, f64::NAN];
        let expected = ["0", "100", "0.33333", "1000007.5", "-2.5000e-9", "inf", "none"];
        assert_eq!(numbers.map(|number| figure(number.into())), expected);
        assert_eq!(figure_apart(1000.0001, 0.0002), "1000.0001");
    }
}
