//! The workbench as a whole.

use bevy_abm::{Catalogue, prelude::*};
use bevy_egui::egui::{self, Ui};

use crate::{
    Pane, PaneContext, context::WorkbenchState, files::Files, panels::Panels, reload::Reloader,
    run_log::RunLog, world_view::WorldView,
};

/// Where the picture of the world goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    Filling,
    Floating,
}

/// A model's window: its world, controls, parameters, probes, charts, timeline and files.
///
/// It shows a [`Simulation`] of its own or, when its plugins make it, the model of their app.
#[derive(Resource, Default)]
pub struct Workbench {
    own: Option<Simulation>,
    shared: WorkbenchState,
    files: Files,
    reloader: Reloader,
    panes: Vec<(Box<dyn Pane>, bool)>,
    pub(crate) panels: Option<Panels>,
    pub(crate) view: Option<(WorldView, Placement)>,
}

impl Workbench {
    /// The whole workbench on a simulation. The user can switch to any model of the catalogue.
    pub fn new(mut simulation: Simulation, catalogue: impl Into<Catalogue>) -> Self {
        if *simulation.status() != Status::NotSetUp {
            simulation.resource_mut::<Playback>().seed = simulation.seed();
        }
        Self {
            own: Some(simulation),
            shared: WorkbenchState {
                catalogue: catalogue.into(),
                can_switch: true,
                ..WorkbenchState::default()
            },
            panels: Some(Panels::default()),
            view: Some((WorldView::default(), Placement::Filling)),
            ..Self::default()
        }
    }

    /// Adds a window of your own, with a button in the top bar.
    #[must_use]
    pub fn with_pane(mut self, pane: impl Pane) -> Self {
        self.panes.push((Box::new(pane), false));
        self
    }

    /// The simulation on show, unless the model is the app's.
    pub fn simulation(&self) -> Option<&Simulation> {
        self.own.as_ref()
    }

    /// Plays and draws one frame with no Bevy app, as a test of the panels does. The picture of the
    /// world stays blank, but takes clicks.
    pub fn frame(&mut self, ui: &mut Ui) {
        if self.own.is_some() {
            self.play();
            self.show(ui, &mut World::new());
        }
    }

    pub(crate) fn play(&mut self) {
        if let Some(simulation) = &mut self.own {
            RunLog::attach(simulation);
            simulation.play_frame();
        }
    }

    pub(crate) fn shared(&mut self) -> &mut WorkbenchState {
        &mut self.shared
    }

    /// Whether the window may close, as the user or the model's stopping rule wants it to.
    pub(crate) fn is_closing(&mut self) -> bool {
        let has_ended = self.own.as_ref().is_some_and(|run| {
            run.resource::<Playback>().exit_when_stopped
                && matches!(run.status(), Status::Stopped(_))
        });
        let unsaved = self.panes.iter().any(|(pane, _)| pane.has_unsaved_work());
        self.shared.must_close || !unsaved && (has_ended || self.shared.wants_to_close)
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, host: &mut World) {
        let world = self.own.as_deref_mut().unwrap_or(host);
        if !world.contains_resource::<Model>() {
            ui.label("This app has no model to show. Add one as a plugin.");
            return;
        }
        RunLog::attach(world);
        let context = &mut PaneContext::new(world, &mut self.shared);
        self.reloader.poll(context);
        if let Some(panels) = &mut self.panels {
            panels.show(ui, context, &mut self.files, &mut self.panes);
        }
        match &mut self.view {
            Some((view, Placement::Filling)) => {
                let frame = egui::Frame::central_panel(ui.style()).inner_margin(6.0);
                egui::CentralPanel::default().frame(frame).show(ui, |ui| view.show(ui, context));
            }
            Some((view, Placement::Floating)) => {
                let window = egui::Window::new("World").default_size([460.0, 420.0]);
                window
                    .default_pos(ui.available_rect_before_wrap().min)
                    .show(ui.ctx(), |ui| view.show(ui, context));
            }
            None => {}
        }
        for (pane, is_open) in &mut self.panes {
            let room = ui.ctx().content_rect();
            egui::Window::new(pane.title())
                .open(is_open)
                .default_pos(room.min + egui::vec2(24.0, 48.0))
                .default_size(pane.size().min(room.size() - egui::vec2(60.0, 130.0)))
                .show(ui.ctx(), |ui| pane.show(ui, context));
        }
        self.files.show(ui.ctx(), context);
        self.ask_before_closing(ui);
        if let Some(next) = self.shared.next.take() {
            self.own = Some(next);
            self.shared.forget_model();
            self.panels.iter_mut().for_each(Panels::forget_model);
            self.view.iter_mut().for_each(|(view, _)| view.forget_model());
            ui.ctx().request_repaint();
        }
    }

    fn ask_before_closing(&mut self, ui: &Ui) {
        let unsaved = self.panes.iter_mut().find(|(pane, _)| pane.has_unsaved_work());
        let Some((pane, is_open)) = unsaved.filter(|_| self.shared.wants_to_close) else {
            return;
        };
        egui::Modal::new("closing".into()).show(ui.ctx(), |ui| {
            ui.label(format!("{} has work that is not saved.", pane.title()));
            ui.horizontal(|ui| {
                if ui.button("Go back to it").clicked() {
                    self.shared.wants_to_close = false;
                    *is_open = true;
                }
                self.shared.must_close = ui.button("Quit and lose it").clicked();
            });
        });
    }
}
