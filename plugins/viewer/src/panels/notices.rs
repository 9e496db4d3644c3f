//! Messages to the user, and the progress of long work.

use bevy_abm::prelude::*;
use bevy_egui::egui::{self, Rect, RichText, Ui};

use crate::{PaneContext, files::Files};

const LONGEST_NOTICE: usize = 2000;

/// Over the world, so that it does not jump under the pointer when one appears.
pub(crate) fn show(ui: &Ui, room: Rect, context: &mut PaneContext, files: &mut Files) {
    let failure = match context.world.status() {
        Status::Failed(error) => Some(format!("The model has paused. {error}")),
        _ => None,
    };
    if failure.is_none() && context.shared.notice.is_none() && files.jobs.is_empty() {
        return;
    }
    let room = room.shrink2(egui::vec2(12.0, 34.0));
    let area = egui::Area::new("notices".into())
        .pivot(egui::Align2::LEFT_BOTTOM)
        .fixed_pos(room.left_bottom());
    area.order(egui::Order::Foreground).fade_in(false).show(ui.ctx(), |ui| {
        egui::Frame::popup(ui.style()).show(ui, |ui| {
            ui.set_width(room.width() - 14.0);
            let red = ui.visuals().error_fg_color;
            let say = |ui: &mut Ui, text: &str, colour| {
                let text = RichText::new(text.chars().take(LONGEST_NOTICE).collect::<String>());
                let text = if text.text().contains('\n') { text.monospace() } else { text };
                ui.add(egui::Label::new(text.color(colour)).wrap());
            };
            failure.inspect(|failure| say(ui, failure, red));
            if let Some(notice) = context.shared.notice.clone() {
                ui.horizontal_top(|ui| {
                    context.shared.notice.take_if(|_| ui.button("OK").clicked());
                    match notice {
                        Ok(text) => say(ui, &text, ui.visuals().strong_text_color()),
                        Err(error) => say(ui, &error.to_string(), red),
                    }
                });
            }
            files
                .jobs
                .retain_mut(|job| job.show(ui).map(|outcome| context.tell(outcome)).is_none());
        });
    });
}
