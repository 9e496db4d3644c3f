//! Defining a model, and running it.

mod app;
mod checkpoint;
mod control;
mod description;
mod edit;
mod interaction;
mod journal;
mod playback;
pub(crate) mod program;
mod side_by_side;
mod simulation;

use std::{path::PathBuf, sync::Arc};

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;

pub(crate) use self::journal::Journal;
pub use self::{
    app::AbmApp,
    checkpoint::Checkpoint,
    control::{AbmWorld, Status},
    description::Description,
    edit::Edit,
    interaction::{Click, Interpreter},
    playback::{AfterTick, Playback, PlaybackSystems, Speed},
    side_by_side::SimulationsPlugin,
    simulation::Simulation,
};
use crate::{
    Clock, Id, Link, Patch, Random, Warnings, Workers,
    agents::Population,
    observe::Observers,
    params::ParamSets,
    space::{self, PatchIndex, Projections},
    stage::OpenTurns,
    state::Registry,
};

/// A model: a name, and a function that adds its parameters, state and stages to an [`App`].
///
/// It is a Bevy plugin, so `app.add_plugins(model)` embeds it in your own app, where [`Playback`]
/// drives it. [`Simulation`] runs it with no app around it.
///
/// The first model of an app shares the app's world. Each further one is spawned as a [`Simulation`]
/// with the model's `Name`: see [`SimulationsPlugin`].
///
/// ```
/// # use bevy_abm::prelude::*;
/// let model = Model::new("births", |app| {
///     app.add_stage(Stage::system("birth", |mut agents: Agents| _ = agents.spawn(())))
///         .add_metric("agents", |all: Query<&Id>| all.count());
/// })
/// .with_summary("One agent is born in every tick");
///
/// let mut run = Simulation::new(&model)?.start(0)?;
/// run.run(5)?;
/// assert_eq!(run.metric("agents")?.as_f64(), Some(5.0));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource, Clone)]
pub struct Model {
    name: String,
    summary: String,
    notes: String,
    topics: Vec<String>,
    source: Option<Arc<str>>,
    files: Vec<PathBuf>,
    data_files: Vec<PathBuf>,
    build: Arc<dyn Fn(&mut App) + Send + Sync>,
}

impl Model {
    /// A model whose `build` calls the methods of [`AbmApp`]. Checkpoints record the name.
    pub fn new(name: &str, build: impl Fn(&mut App) + Send + Sync + 'static) -> Self {
        Self {
            name: name.to_owned(),
            summary: String::new(),
            notes: String::new(),
            topics: Vec::new(),
            source: None,
            files: Vec::new(),
            data_files: Vec::new(),
            build: Arc::new(build),
        }
    }

    /// Gives it another name, so that a changed model is not taken for the original.
    #[must_use]
    pub fn with_name(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// Says in a line what it shows.
    #[must_use]
    pub fn with_summary(mut self, summary: &str) -> Self {
        summary.clone_into(&mut self.summary);
        self
    }

    /// Says in a few lines what to look for and what to try. The workbench shows them.
    #[must_use]
    pub fn with_notes(mut self, notes: &str) -> Self {
        notes.clone_into(&mut self.notes);
        self
    }

    /// Files it under these topics in the gallery, such as `ecology`.
    #[must_use]
    pub fn with_topics(self, topics: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { topics: topics.into_iter().map(Into::into).collect(), ..self }
    }

    /// For a [`ModelLoader`](crate::ModelLoader): text from which it can make this model again,
    /// and the files that it read, the main one first.
    #[must_use]
    pub fn with_source(self, source: &str, files: Vec<PathBuf>) -> Self {
        Self { source: Some(source.into()), files, ..self }
    }

    /// Names files that its set-up reads, beside those of its parameters, so that an experiment
    /// notices when one has changed.
    #[must_use]
    pub fn with_data_files(self, data_files: Vec<PathBuf>) -> Self {
        Self { data_files, ..self }
    }

    /// The same model with more added from outside, such as metrics, looks or a further stage.
    #[must_use]
    pub fn extended(self, more: impl Fn(&mut App) + Send + Sync + 'static) -> Self {
        let first = self.build;
        let build = Arc::new(move |app: &mut App| {
            first(app);
            more(app);
        });
        Self { build, ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it shows, in a line.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// What to look for and what to try.
    pub fn notes(&self) -> &str {
        &self.notes
    }

    /// Its topics in the gallery.
    pub fn topics(&self) -> &[String] {
        &self.topics
    }

    /// If it came from a file, all of its text. Checkpoints and results keep it, and so outlive the file.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// The files that it was read from, the main one first.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The files of [`Model::with_data_files`].
    pub fn data_files(&self) -> &[PathBuf] {
        &self.data_files
    }
}

impl Plugin for Model {
    fn build(&self, app: &mut App) {
        if app.world().contains_resource::<Self>() {
            return side_by_side::add(self, app);
        }
        app.world_mut().register_component_hooks::<Id>().on_remove(space::forget_everywhere);
        app.insert_resource(self.clone())
            .init_resource::<Clock>()
            .init_resource::<interaction::Interactions>()
            .init_resource::<Journal>()
            .init_resource::<Observers>()
            .init_resource::<ParamSets>()
            .init_resource::<Playback>()
            .init_resource::<Population>()
            .init_resource::<program::Definition>()
            .init_resource::<Projections>()
            .init_resource::<Random>()
            .init_resource::<Registry>()
            .init_resource::<Status>()
            .init_resource::<Warnings>()
            .init_resource::<Workers>()
            .ignore_state::<Id>()
            .ignore_state::<OpenTurns>()
            .ignore_state::<Population>()
            .ignore_state::<Random>()
            .ignore_state::<Warnings>()
            .register_component::<Link>()
            .register_component::<Patch>()
            .register_resource::<PatchIndex>();
        playback::add_systems(app);
        (self.build)(app);
    }

    fn is_unique(&self) -> bool {
        false
    }

    fn finish(&self, app: &mut App) {
        // A fault is kept in `Status`, and given again to whoever sets the model up.
        let _ = program::prepare(app.world_mut());
    }
}
