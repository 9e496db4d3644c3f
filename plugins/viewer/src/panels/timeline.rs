//! The bar along the bottom: where the run stands, and the way back.

use bevy_abm::{Timeline, prelude::*};
use bevy_egui::egui::{self, Align, Layout, RichText, Ui};

use crate::PaneContext;

const LEFT: f32 = 250.0;
const RIGHT: f32 = 110.0;

pub(super) fn show(ui: &mut Ui, context: &mut PaneContext) {
    let ticks = Timeline::ticks(context.world);
    let now = context.world.tick();
    let [left, right] = if context.shared.is_compact { [110.0, 8.0] } else { [LEFT, RIGHT] };
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let status = match context.world.status() {
            Status::Stopped(reason) => format!("Tick {now}, stopped: {reason}"),
            Status::Failed(_) => format!("Tick {now}, failed"),
            _ if now < *ticks.end() => format!("Tick {now} of {}", ticks.end()),
            _ => format!("Tick {now}"),
        };
        ui.allocate_ui_with_layout(egui::vec2(left, 18.0), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(left);
            ui.add(egui::Label::new(RichText::new(status).strong()).truncate());
        });
        let megabytes = context.log().rewind_bytes() as f64 / 1e6;
        let label = ui.label("Rewind").on_hover_text(format!(
            "Drag back to any tick. A change made there replaces what came after it.\nCheckpoints for this hold {megabytes:.1} MB."
        ));
        ui.spacing_mut().slider_width = (ui.available_width() - right).max(40.0);
        let mut wanted = context.playback().pause_at.unwrap_or(now).min(*ticks.end());
        let slider = egui::Slider::new(&mut wanted, ticks.clone()).show_value(false).trailing_fill(true);
        let slider = slider.smart_aim(false).clamping(egui::SliderClamping::Edits);
        if ui.add_enabled(ticks.start() < ticks.end(), slider).labelled_by(label.id).changed() {
            context.seek(wanted);
        }
        if let Some(time) = context.shared.frame_time.filter(|_| !context.shared.is_compact) {
            ui.weak(format!("frame {:.1} ms", time.as_secs_f64() * 1e3))
                .on_hover_text("The time to lay out and batch a frame, beside the model's ticks.");
        }
    });
    ui.add_space(2.0);
}
