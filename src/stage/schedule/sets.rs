//! The schedule of a tick, and its sets.

use std::fmt;

use bevy_ecs::{prelude::*, schedule::ScheduleLabel};

/// The schedule of one tick of a model, to which a model or a plugin adds ordinary systems.
///
/// Put each in a [`StageSet`], or order it against the stages. It is checked when the app is built,
/// like a rule, and cannot be changed afterwards. Only the engine runs it. The
/// [`schedule`](crate::schedule) guide has a whole model.
///
/// ```
/// # use bevy_abm::prelude::*;
/// #[derive(Resource, Default, serde::Serialize, serde::Deserialize)]
/// struct Savings(u32);
///
/// let earn = |mut savings: ResMut<Savings>| savings.0 += 10;
/// let pay_tax = |mut savings: ResMut<Savings>| savings.0 /= 2;
/// let is_year_end = |clock: Res<Clock>| clock.tick() % 12 == 0;
/// let model = Model::new("savings", move |app| {
///     app.init_resource::<Savings>()
///         .register_resource::<Savings>()
///         .add_systems(ModelTick, (earn, pay_tax.run_if(is_year_end)).chain());
/// });
/// let mut run = Simulation::new(&model)?.start(0)?;
/// run.run(13)?;
/// assert_eq!(run.resource::<Savings>().0, 70);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub struct ModelTick;

/// A stage, or one of its phases, as a system set of [`ModelTick`].
///
/// The name is that of a stage given to [`add_stage`](crate::AbmApp::add_stage), which need have no
/// rules. The sets are in the order of the stages, and within a stage are read, write and commit.
/// In each phase the stage's own rules come before the systems.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # fn look() {}
/// # fn walk() {}
/// # fn count() {}
/// let model = Model::new("walkers", |app| {
///     let is_day = |clock: Res<Clock>| clock.tick() % 24 < 12;
///     app.add_stage(Stage::simultaneous("walk"))
///         .configure_sets(ModelTick, StageSet::all("walk").run_if(is_day))
///         .add_systems(ModelTick, look.in_set(StageSet::read("walk")))
///         .add_systems(ModelTick, walk.in_set(StageSet::write("walk")))
///         .add_systems(ModelTick, count.after(StageSet::all("walk")));
/// });
/// # Simulation::new(&model)?.start(0)?.step()?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(SystemSet, Clone, PartialEq, Eq, Hash)]
pub struct StageSet {
    pub(super) stage: String,
    /// `None` for the whole stage.
    pub(super) phase: Option<StagePhase>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum StagePhase {
    Read,
    Write,
    Commit,
}

impl StageSet {
    /// The whole of a stage of any kind. A run condition on it skips the stage's rules too. A system
    /// that is in this set and in no phase runs as if it were in [`StageSet::commit`].
    pub fn all(stage: &str) -> Self {
        Self { stage: stage.to_owned(), phase: None }
    }

    /// The read phase of a simultaneous stage. Its systems see the world as the stage found it, and
    /// change only [`Next`](crate::Next) and [intentions](crate::AbmApp::register_intention).
    pub fn read(stage: &str) -> Self {
        Self::of(stage, StagePhase::Read)
    }

    /// The write phase of a simultaneous stage. Its systems change components, and no resources.
    pub fn write(stage: &str) -> Self {
        Self::of(stage, StagePhase::Write)
    }

    /// The end of a stage of any kind, once the engine has carried out the agents' moves, births and
    /// deaths. Its systems may change anything. A run condition on it skips only those systems.
    pub fn commit(stage: &str) -> Self {
        Self::of(stage, StagePhase::Commit)
    }

    pub(super) fn of(stage: &str, phase: StagePhase) -> Self {
        Self { stage: stage.to_owned(), phase: Some(phase) }
    }
}

impl fmt::Debug for StageSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let constructor = match self.phase {
            None => "all",
            Some(StagePhase::Read) => "read",
            Some(StagePhase::Write) => "write",
            Some(StagePhase::Commit) => "commit",
        };
        write!(f, "StageSet::{constructor}({:?})", self.stage)
    }
}
