//! The panels around the world view: the top bar, parameters, readings and the timeline.

mod charts;
mod controls;
mod gallery;
pub(crate) mod parameters;
mod probe;
mod timeline;
mod warnings;

use bevy_abm::{Description, Measure, axes, prelude::*};
use bevy_egui::egui::{self, Panel, RichText, ScrollArea, Ui};

use self::{charts::Charts, controls::Controls};
use crate::{Pane, PaneContext, files::Files, run_log::RunLog};

const LONGEST_NOTICE: usize = 2000;
/// The colour of errors, for a [`Pane`] to match the workbench.
///
/// It is lighter than egui's red, which is hard to read on a dark or a selected background.
pub const ERROR_COLOUR: egui::Color32 = egui::Color32::from_rgb(255, 150, 140);

#[derive(Default)]
pub(crate) struct Panels {
    description: Option<Description>,
    controls: Controls,
    charts: Charts,
}

impl Panels {
    pub(crate) fn forget_model(&mut self) {
        *self = Self::default();
    }

    pub(crate) fn show(
        &mut self,
        ui: &mut Ui,
        context: &mut PaneContext,
        files: &mut Files,
        panes: &mut [(Box<dyn Pane>, bool)],
    ) {
        let model = &*self.description.get_or_insert_with(|| context.world.describe());
        if !ui.ctx().egui_wants_keyboard_input() && !files.is_asking() {
            self.controls.obey_keys(ui, context);
        }
        Panel::top("bar").show(ui, |ui| {
            ui.add_space(3.0);
            ui.horizontal_wrapped(|ui| {
                files.menu(ui, context);
                gallery::menu(ui, context);
                for (pane, is_open) in panes {
                    *is_open ^=
                        ui.add(egui::Button::new(pane.title()).selected(*is_open)).clicked();
                }
                ui.menu_button("Keys", controls::list_keys);
                ui.separator();
                self.controls.show(ui, context);
            });
            ui.add_space(2.0);
        });
        Panel::bottom("timeline").show(ui, |ui| timeline::show(ui, context));
        ui.spacing_mut().scroll = egui::style::ScrollStyle::thin();
        let scrolling = || ScrollArea::vertical().auto_shrink(false);
        let side = (ui.available_width() * 0.2).clamp(270.0, 380.0);
        Panel::left("parameters").exact_size(side).resizable(false).show(ui, |ui| {
            scrolling().id_salt(&model.name).show(ui, |ui| {
                gallery::about(ui, context.world.resource());
                parameters::show(ui, context, &model.params, files);
            });
        });
        RunLog::read(context.world);
        Panel::right("readings").exact_size(side).resizable(false).show(ui, |ui| {
            scrolling().show(ui, |ui| {
                warnings::show(ui, &context.world.warnings());
                probe::show(ui, context);
                self.charts.show(ui, context, model);
            });
        });
        notices(ui, context, files);
        if context.playback().playing {
            ui.ctx().request_repaint();
        }
    }
}

/// Over the world, so that it does not jump under the pointer when one appears.
fn notices(ui: &Ui, context: &mut PaneContext, files: &mut Files) {
    let failure = match context.world.status() {
        Status::Failed(error) => Some(format!("The model has paused. {error}")),
        _ => None,
    };
    if failure.is_none() && context.shared.notice.is_none() && files.jobs.is_empty() {
        return;
    }
    let room = ui.available_rect_before_wrap().shrink2(egui::vec2(12.0, 34.0));
    let area = egui::Area::new("notices".into())
        .pivot(egui::Align2::LEFT_BOTTOM)
        .fixed_pos(room.left_bottom());
    area.order(egui::Order::Foreground).fade_in(false).show(ui.ctx(), |ui| {
        egui::Frame::popup(ui.style()).show(ui, |ui| {
            ui.set_width(room.width() - 14.0);
            let red = ERROR_COLOUR;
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
