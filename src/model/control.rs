//! Driving and reading a model through its `World`.

use std::path::Path;

use bevy_ecs::prelude::*;
use bevy_math::DVec2;

use super::{
    Journal, checkpoint,
    interaction::{self, Interactions},
    program,
};
use crate::{
    Checkpoint, Clock, Description, Edit, Error, Histogram, Id, Measure, Model, Patch, PlotKind,
    Scene, StateHash, Value, Warning, Warnings, agents,
    error::catching,
    files::AtomicFile,
    observe::Observers,
    params,
    space::{self, PatchIndex},
    state, unknown_name,
};

const TICKS_WITHOUT_A_STOPPING_RULE: u64 = 100;

/// Where a run stands.
#[derive(Resource, Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect), reflect(Resource, no_auto_register))]
pub enum Status {
    /// There is no run yet.
    #[default]
    NotSetUp,
    /// It can take another tick.
    Running,
    /// The stopping rule with this reason has ended it.
    Stopped(String),
    /// An error has ended it. A new set-up or a checkpoint starts afresh.
    Failed(Error),
}

impl Status {
    /// Whether it is running or stopped, and so has a state to read, change or save.
    pub fn is_sound(&self) -> bool {
        matches!(self, Self::Running | Self::Stopped(_))
    }
}

/// Drives and reads the model of a `World`, be it a [`Simulation`](crate::Simulation)'s or your
/// own app's.
///
/// # Panics
/// Every method does if the world has no [`Model`].
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("clock", |app| _ = app.add_metric("time", |clock: Res<Clock>| clock.tick()));
/// let mut run = Simulation::new(&model)?;
/// let world: &mut World = &mut run;
/// world.set_up(1)?;
/// world.step()?;
/// assert_eq!(world.metric("time")?.as_f64(), Some(1.0));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub trait AbmWorld: sealed::AsWorld {
    /// Clears the model's state and starts a run. This is also the reset: the same seed and
    /// parameters give the same run again.
    ///
    /// # Errors
    /// If the definition, a parameter or a file is at fault.
    fn set_up(&mut self, seed: u64) -> Result<(), Error> {
        program::set_up(self.as_world_mut(), seed)
    }

    /// Runs one tick, unless a stopping rule has ended the run.
    ///
    /// # Errors
    /// If a rule fails or panics; the message names the tick, the stage and the agent.
    fn step(&mut self) -> Result<(), Error> {
        program::step(self.as_world_mut())
    }

    /// Runs the next tick at which anything can happen, or tick `latest` if that comes first.
    ///
    /// A model with only events, and no stages or stopping rules, crosses idle time in one call.
    /// For any other this is [`AbmWorld::step`].
    ///
    /// # Errors
    /// As [`AbmWorld::step`].
    fn step_over_idle(&mut self, latest: u64) -> Result<(), Error> {
        let world = self.as_world_mut();
        let idle_until = program::next_busy_tick(world).min(latest).saturating_sub(1);
        if idle_until > world.tick() && *world.status() == Status::Running {
            world.resource_mut::<Clock>().tick = idle_until;
        }
        program::step(world)
    }

    /// The last tick that ran; 0 after set-up.
    fn tick(&self) -> u64 {
        self.as_world().resource::<Clock>().tick
    }

    /// The seed of the run.
    fn seed(&self) -> u64 {
        self.as_world().resource::<Clock>().seed
    }

    /// Draws all later random numbers from another seed, so that one checkpoint can start many runs.
    fn reseed(&mut self, seed: u64) {
        self.as_world_mut().resource_mut::<Clock>().seed = seed;
        Journal::amend_start(self.as_world_mut());
    }

    /// Where the run stands.
    fn status(&self) -> &Status {
        self.as_world().resource()
    }

    /// What is doubtful in the model, and then in the run so far, once for each place. The list only
    /// grows until the next set-up or load.
    fn warnings(&self) -> Vec<Warning> {
        self.as_world().resource::<Warnings>().list(Some(self.tick()))
    }

    /// Makes every warning an error of the set-up, load, tick or metric that meets it.
    fn set_strict(&mut self, is_strict: bool) {
        self.as_world_mut().resource_mut::<Warnings>().is_strict = is_strict;
    }

    /// What the model consists of.
    fn describe(&self) -> Description {
        let world = self.as_world();
        let model = world.resource::<Model>();
        let idle = program::Program::default();
        let program = program::read(world).unwrap_or(&idle);
        let observers = world.resource::<Observers>();
        let interactions = world.resource::<Interactions>();
        let fallback = program.stop_rules.is_empty().then_some(TICKS_WITHOUT_A_STOPPING_RULE);
        Description {
            name: model.name.clone(),
            summary: model.summary.clone(),
            params: params::current(world).map(|(spec, _)| spec.clone()).collect(),
            metrics: names(&observers.metrics),
            histograms: names(&observers.histograms),
            charts: observers.charts.clone(),
            plots: observers.plots.iter().map(|(plot, _)| plot.clone()).collect(),
            buttons: names(&interactions.buttons),
            takes_clicks: interactions.click.is_some(),
            kinds_to_create: interactions
                .interpreter
                .as_ref()
                .map_or(Vec::new(), |own| own.kinds()),
            probes: names(&observers.probes),
            stages: program
                .stages
                .iter()
                .map(|stage| (stage.name().to_owned(), stage.kind()))
                .collect(),
            handlers: program
                .handlers
                .stages()
                .map(|stage| (stage.name().to_owned(), stage.kind()))
                .collect(),
            stop_rules: program
                .stop_rules
                .iter()
                .map(|rule| (rule.reason.clone(), rule.meaning.clone()))
                .collect(),
            default_ticks: program.default_ticks.or(fallback),
        }
    }

    /// Sets a parameter. Text is parsed, so `"0.5"` and `0.5` are the same.
    ///
    /// # Errors
    /// If there is no such parameter or it does not take the value.
    fn set_param(&mut self, name: &str, value: impl Into<Value>) -> Result<(), Error> {
        let world = self.as_world_mut();
        params::checked(world, name, value.into())?(world);
        Journal::amend_start(world);
        Ok(())
    }

    /// Changes the run by hand, and records the change so that a [`Recording`](crate::Recording)
    /// repeats it. After a rewind, it replaces what lay ahead.
    ///
    /// # Errors
    /// If the change does not fit. Nothing is changed or recorded then.
    fn edit(&mut self, edit: Edit) -> Result<(), Error> {
        Journal::edit(self.as_world_mut(), edit)
    }

    /// Carries out a line of the workbench's console, and gives what it prints.
    ///
    /// Any model takes the name of a metric or a parameter, and `parameter = value`. One with an
    /// [`Interpreter`](crate::Interpreter), as every model file has, also takes formulas and
    /// statements, which run for the agent with this number if one is given. A change is recorded as
    /// an [`Edit`].
    ///
    /// # Errors
    /// If the line has a mistake or fails. Nothing is changed or recorded then.
    fn enter_command(&mut self, line: &str, agent: Option<u64>) -> Result<String, Error> {
        interaction::enter(self.as_world_mut(), line.trim(), agent)
    }

    /// Every parameter's name and value.
    fn params(&self) -> Vec<(String, Value)> {
        params::current(self.as_world())
            .map(|(spec, value)| (spec.name().to_owned(), value))
            .collect()
    }

    /// Computes one metric.
    ///
    /// # Errors
    /// If there is no such metric, or it fails.
    fn metric(&self, name: &str) -> Result<Measure, Error> {
        let world = self.as_world();
        let metrics = &world.resource::<Observers>().metrics;
        let Some((_, reader)) = metrics.iter().find(|(other, _)| other == name) else {
            return Err(unknown_name("metric", name, metrics.iter().map(|(name, _)| &**name)));
        };
        let value =
            reader.read(world).map_err(|error| error.at(format_args!("metric `{name}`")))?;
        let warnings = world.resource::<Warnings>();
        // A model file warns at the operator itself, which says more.
        if matches!(value, Measure::Infinite(_)) && world.resource::<Model>().source.is_none() {
            let cause = "it is infinite; look for a division by zero or a number that runs away";
            warnings.raise(Warning::new(format!("metric `{name}`"), cause));
        }
        warnings.check(Some(world.tick())).map(|()| value)
    }

    /// Computes every metric, in the order in which they were added.
    ///
    /// # Errors
    /// If one fails.
    fn metrics(&self) -> Result<Vec<(&str, Measure)>, Error> {
        let metrics = self.as_world().resource::<Observers>().metrics.iter();
        metrics.map(|(name, _)| Ok((&**name, self.metric(name)?))).collect()
    }

    /// Computes every histogram.
    ///
    /// # Errors
    /// If one fails.
    fn histograms(&self) -> Result<Vec<(&str, Histogram)>, Error> {
        let world = self.as_world();
        let histograms = world.resource::<Observers>().histograms.iter();
        histograms
            .map(|(name, reader)| {
                let located = |error: Error| error.at(format_args!("histogram `{name}`"));
                let histogram = reader.read(world).map_err(located)?;
                let warnings = world.resource::<Warnings>();
                // In a model file NaN is `none`, which is meant to be left out.
                if histogram.missing > 0 && world.resource::<Model>().source.is_none() {
                    let cause = "some of its values are NaN, and so are in no bin; look for 0 / 0";
                    warnings.raise(Warning::new(format!("histogram `{name}`"), cause));
                }
                warnings.check(Some(world.tick()))?;
                Ok((&**name, histogram))
            })
            .collect()
    }

    /// The present points of one of the [`Description::plots`], each with the number of its line.
    ///
    /// # Errors
    /// If there is no such plot, or it fails.
    fn plot_points(&self, title: &str) -> Result<Vec<(u64, DVec2)>, Error> {
        let world = self.as_world();
        let plots = &world.resource::<Observers>().plots;
        let Some((plot, reader)) = plots.iter().find(|(plot, _)| plot.title == title) else {
            return Err(unknown_name("plot", title, plots.iter().map(|(plot, _)| &*plot.title)));
        };
        let points = match reader {
            Some(reader) => {
                reader.read(world).map_err(|error| error.at(format_args!("plot `{title}`")))?
            }
            None => {
                let value =
                    |name| self.metric(name).map(|value| value.as_f64().unwrap_or(f64::NAN));
                vec![(0, DVec2::new(value(&plot.axes[0])?, value(&plot.axes[1])?))]
            }
        };
        let timed = |(line, point): (u64, DVec2)| match plot.kind {
            PlotKind::AgentLines => (line, point.with_x(world.tick() as f64)),
            _ => (line, point),
        };
        Ok(points.into_iter().map(timed).collect())
    }

    /// The probes that apply to an agent, patch or link, with their values. The dead have none.
    fn probe(&self, id: Id) -> Vec<(&str, Measure)> {
        let world = self.as_world();
        let probes = world.resource::<Observers>().probes.iter();
        probes
            .filter_map(|(name, probe)| {
                Some((&**name, probe(world.get_entity(id.entity()).ok()?)?))
            })
            .collect()
    }

    /// What the model looks like now.
    ///
    /// # Errors
    /// If a look panics.
    fn scene(&self) -> Result<Scene, Error> {
        self.scene_with_focus(None)
    }

    /// As [`AbmWorld::scene`], with what looks show of a selected agent.
    ///
    /// # Errors
    /// If a look panics.
    fn scene_with_focus(&self, focus: Option<Id>) -> Result<Scene, Error> {
        let world = self.as_world();
        let mut scene = Scene::default();
        let patch = focus
            .and_then(|id| world.get::<Patch>(id.entity()))
            .zip(world.get_resource::<PatchIndex>());
        (scene.focus, scene.focus_cell) =
            (focus, patch.map(|(patch, index)| index.lattice.drawn_at(patch.cell())));
        let mut drawn = Vec::new();
        for (name, draw) in &world.resource::<Observers>().looks {
            let first = scene.marks.len();
            let draw = || {
                draw(world, &mut scene);
                Ok(())
            };
            catching(draw).map_err(|error| error.at(format_args!("look `{name}`")))?;
            drawn.push((name, first..scene.marks.len()));
        }
        if scene.legend.is_empty() {
            drawn.into_iter().for_each(|(name, marks)| scene.add_to_legend(name, marks));
        }
        Ok(scene)
    }

    /// A digest of the tick, the seed, all ids and all registered state.
    ///
    /// # Errors
    /// If some state cannot be serialised.
    fn state_hash(&self) -> Result<StateHash, Error> {
        state::hash(self.as_world())
    }

    /// Writes the parameters and the state to a file, which is replaced whole or not at all.
    ///
    /// # Errors
    /// If there is no sound run to save, or the file cannot be written.
    fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = AtomicFile::create(&path)?;
        let written = checkpoint::write(self.as_world(), &mut file);
        written
            .map_err(|error| error.at(format_args!("cannot write {}", path.as_ref().display())))?;
        file.commit()
    }

    /// Continues from a checkpoint of the same model, with its parameters.
    ///
    /// # Errors
    /// If the file is damaged or from another model. The present run is left as it is then.
    fn load_checkpoint(&mut self, checkpoint: &Checkpoint) -> Result<(), Error> {
        program::ready(self.as_world_mut())?;
        checkpoint.restore(self.as_world_mut())?;
        Journal::begin(self.as_world_mut(), Some(checkpoint.file.clone()));
        let warnings = self.as_world().resource::<Warnings>();
        warnings.begin_run();
        warnings.check(None)
    }

    /// Makes an agent at once. Systems use [`Agents`](crate::Agents) instead.
    fn spawn_agent(&mut self, components: impl Bundle) -> Id {
        agents::spawn(self.as_world_mut(), components)
    }

    /// Makes an agent at once, where `parent` is in every space and carrying the same.
    ///
    /// # Errors
    /// If the parent is on a grid whose cells hold one agent. Nobody is born then.
    fn hatch_agent(&mut self, parent: Id, components: impl Bundle) -> Result<Id, Error> {
        space::hatch(self.as_world_mut(), parent, components)
    }

    /// Removes an agent at once, if it is alive.
    fn kill_agent(&mut self, id: Id) {
        agents::kill(self.as_world_mut(), id);
    }
}

impl AbmWorld for World {}

fn names<T>(named: &[(String, T)]) -> Vec<String> {
    named.iter().map(|(name, _)| name.clone()).collect()
}

mod sealed {
    use bevy_ecs::world::World;

    pub trait AsWorld {
        fn as_world(&self) -> &World;
        fn as_world_mut(&mut self) -> &mut World;
    }

    impl AsWorld for World {
        fn as_world(&self) -> &World {
            self
        }

        fn as_world_mut(&mut self) -> &mut World {
            self
        }
    }
}
