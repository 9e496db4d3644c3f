//! The workbench as a whole.

use bevy_abm::{Catalogue, prelude::*};
use bevy_egui::egui::{self, Ui};

use crate::{
    Pane, PaneContext,
    context::WorkbenchState,
    dock::{self, Dock},
    files::Files,
    panels::{self, Panels},
    platform,
    preferences::Preferences,
    reload::Reloader,
    run_log::RunLog,
    theme,
    world_view::WorldView,
};

/// In seconds. One slow tick between the press and the release must not lose a click.
const LONGEST_CLICK: f64 = 5.0;

/// Where the picture of the world goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    Filling,
    Floating,
}

/// A model's window: its world, controls, parameters, probes, charts, timeline and files.
///
/// It shows a [`Simulation`] of its own or, when its plugins make it, the model of their app.
///
/// ```no_run
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("clock", |app| _ = app.add_metric("time", |clock: Res<Clock>| clock.tick()));
/// bevy_abm_viewer::Workbench::new(Simulation::new(&model)?, [model]).open()?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource, Default)]
pub struct Workbench {
    own: Option<Simulation>,
    shared: WorkbenchState,
    files: Files,
    reloader: Reloader,
    /// Each with whether it is open as a window, which it is only where there is no dock.
    pub(crate) panes: Vec<(Box<dyn Pane>, bool)>,
    dock: Dock,
    /// As they were last stored, if they are remembered.
    preferences: Option<Preferences>,
    /// The theme that egui has been given. A host app's is left alone until the user chooses.
    applied_theme: Option<bool>,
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

    /// Adds model files to the gallery, if the catalogue opens files. Each has a path and a text.
    ///
    /// Those under `models/` are listed, and the others are their data, as in `bevy_abm_assets::FILES`.
    #[must_use]
    pub fn with_examples(mut self, files: &'static [(&'static str, &'static str)]) -> Self {
        bevy_abm::files::bundle(files);
        self.shared.examples = files;
        self
    }

    /// Adds a panel of your own, with a button in the top bar.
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

    /// Does something to its own simulation between frames.
    #[cfg(target_family = "wasm")]
    pub(crate) fn act<T>(&mut self, work: impl FnOnce(&mut PaneContext) -> T) -> Option<T> {
        let outcome = work(&mut PaneContext::new(self.own.as_deref_mut()?, &mut self.shared));
        self.take_next();
        Some(outcome)
    }

    /// Takes the stored layout and theme, and stores them from now on.
    pub(crate) fn remember_preferences(&mut self) {
        if let Some(stored) = platform::stored_preferences().as_deref().and_then(Preferences::parse)
        {
            self.shared.is_light = stored.is_light;
            self.dock = Dock::of(&stored.layout);
            let panes = &self.panes;
            let is_known = |title: &str| {
                dock::BUILT_IN.contains(&title)
                    || panes.iter().any(|(pane, _)| pane.title() == title)
            };
            self.dock.keep_only(is_known);
            self.dock.set_open(dock::VIEW, true);
        }
        self.preferences = Some(Preferences::new(self.shared.is_light, self.dock.layout()));
    }

    fn store_preferences(&mut self, ui: &Ui) {
        let is_settled = !self.shared.is_compact && !ui.input(|input| input.pointer.any_down());
        if let Some(stored) = self.preferences.as_mut().filter(|_| is_settled) {
            let now = Preferences::new(self.shared.is_light, self.dock.layout());
            if std::mem::replace(stored, now) != *stored {
                platform::store_preferences(&stored.to_text());
            }
        }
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
        let is_light = self.shared.is_light;
        if self.applied_theme.map_or(self.own.is_some() || is_light, |applied| applied != is_light)
        {
            theme::apply(ui.ctx(), is_light);
            ui.set_style(ui.ctx().global_style());
            self.applied_theme = Some(is_light);
            if self.own.is_some() {
                ui.ctx().options_mut(|options| {
                    options.input_options.max_click_duration = LONGEST_CLICK
                });
            }
        }
        let world = self.own.as_deref_mut().unwrap_or(host);
        if !world.contains_resource::<Model>() {
            ui.label("This app has no model to show. Add one as a plugin.");
            return;
        }
        RunLog::attach(world);
        let context = &mut PaneContext::new(world, &mut self.shared);
        self.reloader.poll(context);
        let files = &mut self.files;
        let room = match (&mut self.panels, &mut self.view) {
            (Some(panels), Some((view, Placement::Filling))) if !context.shared.is_compact => {
                panels.show_docked(ui, context, files, &mut self.panes, &mut self.dock, view)
            }
            (panels, view) => {
                panels
                    .iter_mut()
                    .for_each(|panels| panels.show_fixed(ui, context, files, &mut self.panes));
                let room = ui.available_rect_before_wrap();
                view.iter_mut().for_each(|(view, placement)| place(ui, context, view, *placement));
                show_as_windows(ui, context, &mut self.panes);
                room
            }
        };
        if self.panels.is_some() {
            panels::notices::show(ui, room, context, files);
        }
        files.show(ui.ctx(), context);
        self.ask_before_closing(ui);
        self.store_preferences(ui);
        if self.take_next() || self.shared.wanted_tab.is_some() && !self.shared.is_compact {
            ui.ctx().request_repaint();
        }
    }

    /// Returns whether there was a simulation waiting to be shown.
    fn take_next(&mut self) -> bool {
        let Some(next) = self.shared.next.take() else { return false };
        self.own = Some(next);
        self.shared.forget_model();
        self.panels.iter_mut().for_each(Panels::forget_model);
        self.view.iter_mut().for_each(|(view, _)| view.forget_model());
        true
    }

    fn ask_before_closing(&mut self, ui: &Ui) {
        let unsaved = self.panes.iter().find(|(pane, _)| pane.has_unsaved_work());
        let Some((pane, _)) = unsaved.filter(|_| self.shared.wants_to_close) else {
            return;
        };
        egui::Modal::new("closing".into()).show(ui.ctx(), |ui| {
            ui.label(format!("{} has work that is not saved.", pane.title()));
            ui.horizontal(|ui| {
                if ui.button("Go back to it").clicked() {
                    self.shared.wants_to_close = false;
                    self.shared.wanted_tab = Some(pane.title().to_owned());
                }
                self.shared.must_close = ui.button("Quit and lose it").clicked();
            });
        });
    }
}

fn place(ui: &mut Ui, context: &mut PaneContext, view: &mut WorldView, placement: Placement) {
    match placement {
        Placement::Filling => {
            let frame = egui::Frame::central_panel(ui.style()).inner_margin(6.0);
            egui::CentralPanel::default().frame(frame).show(ui, |ui| view.show(ui, context));
        }
        Placement::Floating => {
            let window = egui::Window::new("World").default_size([460.0, 420.0]);
            window
                .default_pos(ui.available_rect_before_wrap().min)
                .show(ui.ctx(), |ui| view.show(ui, context));
        }
    }
}

fn show_as_windows(ui: &Ui, context: &mut PaneContext, panes: &mut [(Box<dyn Pane>, bool)]) {
    let wanted = context.shared.wanted_tab.take().filter(|_| !context.shared.is_compact);
    for (pane, is_open) in panes {
        *is_open |= wanted.as_deref() == Some(pane.title());
        let room = ui.ctx().content_rect();
        egui::Window::new(pane.title())
            .open(is_open)
            .default_pos(room.min + egui::vec2(24.0, 48.0))
            .default_size(pane.size().min(room.size() - egui::vec2(60.0, 130.0)))
            .show(ui.ctx(), |ui| pane.show(ui, context));
    }
}
