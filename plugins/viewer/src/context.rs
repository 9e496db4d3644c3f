//! The model and the shared state that every panel and pane is given.

use std::{collections::BTreeMap, path::PathBuf, time::Duration};

use bevy_abm::{Catalogue, Edit, Error, Recording, Timeline, Value, inspect, prelude::*};
use bevy_egui::egui::{self, Ui};

use crate::run_log::RunLog;

/// A panel of your own within the workbench. [`Workbench::with_pane`](crate::Workbench::with_pane) adds one.
///
/// ```no_run
/// use bevy_abm::prelude::*;
/// use bevy_abm_viewer::{Pane, PaneContext, egui::Ui};
///
/// struct TickPane;
///
/// impl Pane for TickPane {
///     fn title(&self) -> &str {
///         "Tick"
///     }
///
///     fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
///         ui.label(format!("The model is at tick {}.", context.world().tick()));
///     }
/// }
/// ```
pub trait Pane: Send + Sync + 'static {
    /// The text of its tab and its button.
    fn title(&self) -> &str;

    /// Draws its contents.
    fn show(&mut self, ui: &mut Ui, context: &mut PaneContext);

    /// The size at which it opens.
    fn size(&self) -> egui::Vec2 {
        egui::vec2(520.0, 420.0)
    }

    /// Whether the user must be asked before the workbench closes.
    fn has_unsaved_work(&self) -> bool {
        false
    }

    /// Its unsaved work as a text, which a browser keeps through a reload of the page.
    fn work_to_keep(&self) -> Option<String> {
        None
    }

    /// Takes back what [`Pane::work_to_keep`] gave.
    fn restore_work(&mut self, _work: &str) {}
}

#[derive(Default)]
pub(crate) struct WorkbenchState {
    pub(crate) catalogue: Catalogue,
    /// Bundled files for the gallery: each one's path and text.
    pub(crate) examples: &'static [(&'static str, &'static str)],
    /// A host app's model cannot be exchanged.
    pub(crate) can_switch: bool,
    pub(crate) next: Option<Simulation>,
    pub(crate) notice: Option<Result<String, Error>>,
    /// Values that wait for the next set-up.
    pub(crate) staged: BTreeMap<String, Value>,
    /// By number, as a rewind gives an agent another entity.
    pub(crate) selected: Option<u64>,
    /// The number last looked for, the count of changes then, and what was found.
    pub(crate) found: Option<(u64, u64, Option<Id>)>,
    pub(crate) patch_under: Option<Id>,
    pub(crate) is_following: bool,
    pub(crate) frame_time: Option<Duration>,
    pub(crate) is_light: bool,
    /// With only the controls, the parameters and the world, for a frame in a page.
    pub(crate) is_compact: bool,
    /// The tab to bring to the front.
    pub(crate) wanted_tab: Option<String>,
    /// Files that were dropped on the window.
    pub(crate) dropped: Vec<PathBuf>,
    /// A database for the pane of results to open.
    pub(crate) database: Option<PathBuf>,
    pub(crate) wants_to_close: bool,
    pub(crate) must_close: bool,
}

impl WorkbenchState {
    pub(crate) fn forget_model(&mut self) {
        self.staged.clear();
        self.selected = None;
        self.found = None;
        self.is_following = false;
    }
}

/// What a [`Pane`] is given: the model on show, and the means to show another.
pub struct PaneContext<'a> {
    pub(crate) world: &'a mut World,
    pub(crate) shared: &'a mut WorkbenchState,
}

impl<'a> PaneContext<'a> {
    pub(crate) fn new(world: &'a mut World, shared: &'a mut WorkbenchState) -> Self {
        Self { world, shared }
    }

    /// The model's world.
    pub fn world(&self) -> &World {
        self.world
    }

    /// The models on offer.
    pub fn catalogue(&self) -> &Catalogue {
        &self.shared.catalogue
    }

    /// Every parameter as its control shows it, with the values that wait for a set-up.
    pub fn parameters(&self) -> Vec<(String, Value)> {
        let mut parameters = self.world.params();
        for (name, value) in &mut parameters {
            self.shared.staged.get(name).inspect(|staged| value.clone_from(staged));
        }
        parameters
    }

    /// Shows a run of a model in place of the present one. If the run has an end, it hurries there.
    ///
    /// # Errors
    /// If the run cannot start. The present one stays then.
    pub fn show_run(&mut self, model: &Model, run: &Recording) -> Result<(), Error> {
        self.switch(model, |world| {
            run.start(world)?;
            run.ticks.inspect(|&last| world.resource_mut::<Playback>().hurry_to(last));
            Ok(())
        })
    }

    /// Shows a new version of the model on show, from its start. The seed and the speed stay, and so do
    /// those parameters that the user has moved from their defaults.
    ///
    /// # Errors
    /// If it cannot be set up. The present run stays then.
    pub fn show_revision(&mut self, model: &Model) -> Result<(), Error> {
        let moved = self.moved_parameters();
        let playback = self.playback().clone();
        self.switch(model, |world| {
            // A parameter may be gone, or have a new range.
            moved.into_iter().for_each(|(name, value)| drop(world.set_param(&name, value)));
            world.set_up(playback.seed)?;
            world.insert_resource(playback);
            Ok(())
        })
    }

    pub(crate) fn moved_parameters(&self) -> Vec<(String, Value)> {
        let all = self.parameters().into_iter().zip(self.world.describe().params);
        all.filter(|((_, value), spec)| value != spec.default()).map(|(moved, _)| moved).collect()
    }

    /// The paths of the bundled model files.
    pub(crate) fn bundled_models(&self) -> Vec<PathBuf> {
        let names = self.shared.examples.iter().map(|(name, _)| name);
        let models =
            names.filter(|name| name.starts_with("models/") && self.catalogue().opens_files());
        models.map(|name| std::path::Path::new(bevy_abm::files::BUNDLED).join(name)).collect()
    }

    /// A model of the catalogue or a bundled file, by name. With its ending, a name means the file.
    #[cfg(target_family = "wasm")]
    pub(crate) fn find_model(&self, name: &str) -> Result<Model, Error> {
        let files = self.bundled_models();
        let file = files
            .iter()
            .find(|file| [file.file_name(), file.file_stem()].contains(&Some(name.as_ref())));
        self.catalogue().find(name).or_else(|unknown| self.catalogue().find(file.ok_or(unknown)?))
    }

    /// Tells the user how something went, until it is dismissed or replaced.
    pub fn tell(&mut self, outcome: Result<String, Error>) {
        self.shared.notice = Some(outcome);
    }

    pub(crate) fn tell_if_failed(&mut self, outcome: Result<(), Error>) {
        outcome.unwrap_or_else(|error| self.tell(Err(error)));
    }

    pub(crate) fn switch(
        &mut self,
        model: &Model,
        start: impl FnOnce(&mut World) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let workers = self.world.resource::<Workers>().clone();
        let mut next = self
            .shared
            .can_switch
            .then(|| Simulation::new(model))
            .transpose()?
            .map(|run| run.with_workers(workers));
        let world = next.as_deref_mut().unwrap_or(self.world);
        start(world)?;
        let seed = world.seed();
        let mut playback = world.resource_mut::<Playback>();
        // Someone who is browsing does not want the window to close.
        playback.seed = seed;
        playback.exit_when_stopped = false;
        self.shared.forget_model();
        self.shared.next = next;
        self.shared.notice = None;
        Ok(())
    }

    /// The model that a file names: the present one if it is that.
    pub(crate) fn recall(&self, name: &str, source: Option<&str>) -> Result<Model, Error> {
        match self.world.resource::<Model>() {
            own if own.name() == name && own.source() == source => Ok(own.clone()),
            _ => self.catalogue().recall(name, source),
        }
    }

    pub(crate) fn playback(&mut self) -> &mut Playback {
        self.world.resource_mut::<Playback>().into_inner()
    }

    pub(crate) fn log(&self) -> &RunLog {
        self.world.resource()
    }

    pub(crate) fn set_up(&mut self) {
        let mut staged = std::mem::take(&mut self.shared.staged).into_iter();
        let outcome = staged.try_for_each(|(name, value)| self.world.set_param(&name, value));
        self.shared.notice = outcome.err().map(Err);
        self.playback().set_up();
    }

    pub(crate) fn try_edit(&mut self, edit: Edit) -> Result<(), Error> {
        let outcome = self.world.edit(edit);
        RunLog::after_attempt(self.world, outcome.is_ok());
        outcome
    }

    pub(crate) fn edit(&mut self, edit: Edit) {
        self.shared.notice = self.try_edit(edit).err().map(Err);
    }

    /// Goes to any tick, back or forward, and pauses there.
    pub(crate) fn seek(&mut self, tick: u64) {
        let tick = tick.max(*Timeline::ticks(self.world).start());
        let outcome = RunLog::rewind(self.world, tick);
        self.tell_if_failed(outcome);
        self.playback().hurry_to(tick);
    }

    pub(crate) fn select(&mut self, id: Option<Id>) {
        self.shared.selected = id.map(Id::number);
        self.shared.is_following &= id.is_some();
    }

    /// The selected agent, patch or link, if it is alive.
    pub(crate) fn selected(&mut self) -> Option<Id> {
        let number = self.shared.selected?;
        let changes = self.log().changes();
        let found = match self.shared.found {
            Some((same, _, Some(id)))
                if same == number && self.world.get(id.entity()) == Some(&id) =>
            {
                Some(id)
            }
            Some((same, then, None)) if (same, then) == (number, changes) => None,
            _ => inspect::find(self.world, number),
        };
        self.shared.found = Some((number, changes, found));
        found
    }
}
