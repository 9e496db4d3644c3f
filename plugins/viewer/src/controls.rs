//! The panel of buttons and figures.

use bevy_abm::{Measure, Speed, prelude::*};
use bevy_egui::egui::{self, Ui};

use crate::{window::Shown, world_view::WorldView};

pub(crate) fn show(ui: &mut Ui, shown: &mut Shown) {
    ui.add_space(6.0);
    choose_model(ui, shown);
    ui.separator();
    let can_run = *shown.simulation.status() == Status::Running;
    let playback = shown.simulation.resource_mut::<Playback>().into_inner();
    ui.horizontal(|ui| {
        if ui.button("Set up").clicked() {
            playback.set_up();
            shown.view = WorldView::default();
        }
        let run = egui::Button::new(if playback.playing { "Pause" } else { "Run" })
            .min_size(egui::vec2(52.0, 0.0));
        playback.playing ^= ui.add_enabled(can_run, run).clicked();
        if ui.add_enabled(can_run, egui::Button::new("Step")).clicked() {
            playback.step();
        }
        ui.add(egui::DragValue::new(&mut playback.seed).prefix("seed "));
    });
    let mut rate = if let Speed::TicksPerSecond(rate) = playback.speed { rate } else { 60.0 };
    if ui
        .add(
            egui::Slider::new(&mut rate, 1.0..=1000.0)
                .logarithmic(true)
                .integer()
                .text("ticks a second"),
        )
        .changed()
    {
        playback.speed = Speed::TicksPerSecond(rate);
    }
    ui.separator();
    figures(ui, shown);
}

fn choose_model(ui: &mut Ui, shown: &mut Shown) {
    let current = shown.simulation.resource::<Model>().clone();
    let mut chosen = None;
    egui::ComboBox::from_id_salt("model")
        .width(ui.available_width())
        .height(600.0)
        .selected_text(current.name())
        .show_ui(ui, |ui| {
            for model in &shown.gallery {
                if ui
                    .selectable_label(model.name() == current.name(), model.name())
                    .on_hover_text(model.summary())
                    .clicked()
                {
                    chosen = Some(model.clone());
                }
            }
        });
    ui.label(current.summary());
    if let Some(model) = chosen {
        let workers = shown.simulation.resource::<Workers>().clone();
        let started = Simulation::new(&model)
            .and_then(|simulation| simulation.with_workers(workers).start(0));
        shown.refusal = started.map(|simulation| shown.simulation = simulation).err();
        // Someone who is browsing does not want the window to close.
        shown.simulation.resource_mut::<Playback>().exit_when_stopped = false;
        shown.view = WorldView::default();
    }
}

fn figures(ui: &mut Ui, shown: &Shown) {
    egui::Grid::new("figures").num_columns(2).min_col_width(120.0).show(ui, |ui| {
        let tick = ("tick".to_owned(), Measure::from(shown.simulation.tick()));
        for (name, value) in [&tick].into_iter().chain(shown.view.metrics()) {
            ui.label(name);
            ui.monospace(match value {
                Measure::Real(number) => format!("{number:.4}"),
                other => other.to_string(),
            });
            ui.end_row();
        }
    });
    match (&shown.refusal, shown.simulation.status()) {
        (Some(error), _) | (_, Status::Failed(error)) => {
            drop(ui.colored_label(ui.visuals().error_fg_color, error.to_string()))
        }
        (_, Status::Stopped(reason)) => drop(ui.strong(format!("Stopped: {reason}"))),
        _ => {}
    }
}
