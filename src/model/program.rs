//! A model's set-up steps, stages and stopping rules, and running them.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use bevy_app::App;
use bevy_ecs::{message::MessageRegistry, prelude::*};

use super::{Journal, Model, Status};
use crate::{
    Calendar, Clock, Error, Stage, Warnings, Workers, agents,
    error::catching,
    observe::{Observers, Reader, Watcher},
    params,
    stage::{Handlers, Plan},
    state::{self, audit::Audit},
    system_memory,
};

/// Holds the program, except while it runs.
#[derive(Resource)]
pub(crate) struct Definition(Option<Box<Program>>);

impl Default for Definition {
    fn default() -> Self {
        Self(Some(Box::default()))
    }
}

#[derive(Default)]
pub(crate) struct Program {
    pub(super) setup: Vec<Stage>,
    pub(super) stages: Vec<Stage>,
    pub(super) handlers: Handlers,
    /// There if the model has ordinary systems or run conditions among its stages.
    plan: Option<Plan>,
    pub(super) watchers: Vec<Watcher>,
    pub(super) stop_rules: Vec<StopRule>,
    pub(super) default_ticks: Option<u64>,
    /// The first mistake in the definition. No run can start while there is one.
    fault: Option<Error>,
    /// There once the definition has been checked, after which it is closed.
    audit: Option<Audit>,
    /// Whether the world holds nothing but the model, as that of a `Simulation` does.
    is_alone: bool,
    /// Whether one of its systems is known to remember its earlier calls.
    has_memory: bool,
    /// Whether it has been readied for a run before.
    has_run: bool,
    may_have_copied_ids: Arc<AtomicBool>,
}

pub(super) struct StopRule {
    pub(super) reason: String,
    pub(super) meaning: String,
    pub(super) holds: Reader<bool>,
}

pub(super) fn read(world: &World) -> Option<&Program> {
    world.resource::<Definition>().0.as_deref()
}

/// Changes the definition. A mistake is kept for when the model is checked.
pub(crate) fn define(
    world: &mut World,
    change: impl FnOnce(&mut Program, &mut World) -> Result<(), Error>,
) {
    // This fails only inside a running stage, where there is no program to record it in.
    let _ = with(world, |program, world| {
        let outcome = match program.audit {
            None => change(program, world),
            Some(_) => Err(Error::model("a model cannot be changed once its app is built")),
        };
        program.fault = program.fault.take().or(outcome.err());
        Ok(())
    });
}

fn with<T>(
    world: &mut World,
    work: impl FnOnce(&mut Program, &mut World) -> Result<T, Error>,
) -> Result<T, Error> {
    let taken = world.resource_mut::<Definition>().0.take();
    let mut program =
        taken.ok_or_else(|| Error::model("a model cannot be driven from inside its own stages"))?;
    let own_world = world.id();
    let outcome = catching(|| work(&mut program, world));
    if world.id() != own_world {
        return Err(Error::model("the model's world was exchanged for another while it ran"));
    }
    world.resource_mut::<Definition>().0 = Some(program);
    outcome
}

fn record_failure(world: &mut World, outcome: Result<(), Error>) -> Result<(), Error> {
    outcome.inspect_err(|error| world.insert_resource(Status::Failed(error.clone())))
}

/// Notes that the world has no host.
pub(super) fn set_alone(world: &mut World) {
    if let Some(program) = &mut world.resource_mut::<Definition>().0 {
        program.is_alone = true;
    }
}

/// Checks the definition, the first time it is called.
pub(crate) fn prepare(world: &mut World) -> Result<(), Error> {
    let outcome = with(world, Program::ensure_checked);
    record_failure(world, outcome)
}

/// Readies a model for a set-up or a load.
pub(super) fn ready(world: &mut World) -> Result<(), Error> {
    // Without this pool, `par_iter` in a model's own system panics.
    Workers::ensure_compute_pool(world.resource::<Workers>().threads());
    prepare(world)
}

/// Has the model's systems forget the run that a checkpoint has just replaced.
pub(super) fn begin_loaded_run(world: &mut World) -> Result<(), Error> {
    let outcome = with(world, Program::begin_run);
    record_failure(world, outcome)
}

pub(super) fn set_up(world: &mut World, seed: u64) -> Result<(), Error> {
    ready(world)?;
    params::check_all(world)?;
    world.resource::<Warnings>().begin_run();
    world.resource::<Warnings>().check(None)?;
    let outcome = with(world, |program, world| {
        state::reset(world)?;
        program.begin_run(world)?;
        let clock = Clock { tick: 0, seed };
        *world.resource_mut::<Clock>() = clock;
        Journal::begin(world, None);
        program.audited(world, |program, world| {
            program.handlers.begin_tick(world, clock);
            program.setup.iter_mut().try_for_each(|step| step.run(world, clock, None))?;
            program.handlers.deliver_due(world, clock)
        })?;
        program.watchers.iter_mut().try_for_each(|watcher| watcher.watch_if_due(world, 0))?;
        world.resource::<Warnings>().check(Some(0))?;
        *world.resource_mut::<Status>() = Status::Running;
        Ok(())
    });
    record_failure(world, outcome.map_err(|error| error.at("set-up")))
}

pub(super) fn step(world: &mut World) -> Result<(), Error> {
    match world.resource::<Status>() {
        Status::Running => {}
        Status::Stopped(_) => return Ok(()),
        Status::Failed(error) => return Err(error.clone()),
        Status::NotSetUp => {
            return Err(Error::input("the model is not set up; call `set_up` first"));
        }
    }
    agents::flush(world);
    let mut clock = world.resource_mut::<Clock>();
    clock.tick += 1;
    let clock = *clock;
    let start = world.get_resource().and_then(Workers::begin_tick);
    let outcome = with(world, |program, world| {
        // `Status` is public, so it proves nothing.
        program.ensure_checked(world)?;
        program.audited(world, |program, world| {
            program.handlers.begin_tick(world, clock);
            if let Some(plan) = &mut program.plan {
                plan.run(&mut program.stages, &mut program.handlers, world, clock)?;
            } else {
                for stage in &mut program.stages {
                    program.handlers.deliver_due(world, clock)?;
                    stage.run(world, clock, None)?;
                }
            }
            program.handlers.deliver_due(world, clock)
        })?;
        program
            .watchers
            .iter_mut()
            .try_for_each(|watcher| watcher.watch_if_due(world, clock.tick))?;
        for rule in &program.stop_rules {
            if rule
                .holds
                .read(world)
                .map_err(|error| error.at(format_args!("stopping rule `{}`", rule.reason)))?
            {
                *world.resource_mut::<Status>() = Status::Stopped(rule.reason.clone());
                break;
            }
        }
        world.resource::<Warnings>().check(Some(clock.tick))?;
        Journal::reach(world, clock.tick)
    });
    if let Some(start) = start
        && let Some(workers) = world.get_resource::<Workers>()
    {
        workers.end_tick(start);
    }
    record_failure(world, outcome.map_err(|error| error.at(format_args!("tick {}", clock.tick))))
}

/// Visits all that runs in a tick.
pub(super) fn each_stage(world: &mut World, visit: impl FnMut(&mut Stage)) {
    if let Some(program) = &mut world.resource_mut::<Definition>().0 {
        let systems = program.plan.iter_mut().flat_map(Plan::lone_systems);
        program
            .stages
            .iter_mut()
            .chain(systems)
            .chain(program.handlers.stages_mut())
            .for_each(visit);
    }
}

/// Whether ordinary systems are in the read or write phase of a stage.
pub(crate) fn has_systems_in_phases(world: &World) -> bool {
    read(world).and_then(|program| program.plan.as_ref()).is_some_and(Plan::has_systems_in_phases)
}

/// The first tick after the present one at which anything could happen.
pub(super) fn next_busy_tick(world: &World) -> u64 {
    let next = world.resource::<Clock>().tick.saturating_add(1);
    let has_only_events = |program: &&Program| {
        program.stages.is_empty() && program.plan.is_none() && program.stop_rules.is_empty()
    };
    let Some(program) = read(world).filter(has_only_events) else {
        return next;
    };
    let watches = program.watchers.iter().filter_map(|watcher| watcher.when.next_from(next));
    watches
        .chain(world.get_resource::<Calendar>().and_then(Calendar::next_due))
        .chain(world.resource::<Journal>().next_due())
        .min()
        .unwrap_or(u64::MAX)
        .max(next)
}

impl Program {
    pub(super) fn stage_names(&self) -> impl Iterator<Item = &str> {
        self.stages.iter().chain(self.handlers.stages()).map(Stage::name)
    }

    fn all_stages(&mut self) -> impl Iterator<Item = &mut Stage> {
        self.setup.iter_mut().chain(&mut self.stages).chain(self.handlers.stages_mut())
    }

    #[inline]
    fn ensure_checked(&mut self, world: &mut World) -> Result<(), Error> {
        if self.audit.is_none() && self.fault.is_none() {
            self.fault = catching(|| self.check(world)).err();
            self.audit = Some(Audit::default());
        }
        self.fault.clone().map_or(Ok(()), Err)
    }

    #[cold]
    fn check(&mut self, world: &mut World) -> Result<(), Error> {
        let mut found = Vec::new();
        for stage in self.all_stages() {
            found.extend(stage.prepare(world)?);
        }
        if let Some(schedule) = Plan::take_schedule(world) {
            let plan = self.plan.insert(Plan::new(schedule, &mut self.stages, world)?);
            found.append(&mut plan.warnings);
        }
        found.extend(self.watchers.iter().filter_map(|watcher| watcher.warning.clone()));
        found.extend(self.stop_rules.iter().filter_map(|rule| {
            rule.holds.memory.warning(format_args!("stopping rule `{}`", rule.reason))
        }));
        found.extend(world.resource::<Observers>().warnings());
        self.has_memory = !found.is_empty();
        let warnings = world.resource::<Warnings>();
        found.into_iter().for_each(|warning| warnings.raise(warning));
        warnings.list(None);
        state::remember_initial(world)
    }

    /// Makes a run independent of those before it in this world.
    fn begin_run(&mut self, world: &mut World) -> Result<(), Error> {
        if Plan::take_schedule(world).is_some() {
            let cause = "`ModelTick` cannot be changed once its app is built; add systems in a plugin's `build`";
            return Err(self.fault.insert(Error::model(cause)).clone());
        }
        if !std::mem::replace(&mut self.has_run, true) {
            // As late as can be, which leaves the host free to set its own hooks.
            self.may_have_copied_ids = agents::watch_ids(world);
            return Ok(());
        }
        if self.has_memory && self.is_alone {
            drop_messages(world);
        }
        self.all_stages().for_each(|stage| stage.clear_memory(world));
        self.watchers.iter_mut().for_each(|watcher| watcher.clear_memory(world));
        self.stop_rules.iter_mut().for_each(|rule| rule.holds.clear_memory(world));
        Observers::clear_memory(world);
        if self.plan.is_some() && self.is_alone {
            self.renew_plan(world)?;
        }
        Ok(())
    }

    /// Bevy cannot reset the `Local`s of a boxed system, so the model is asked for new systems.
    fn renew_plan(&mut self, world: &mut World) -> Result<(), Error> {
        let mut app = App::empty();
        app.add_plugins(world.resource::<Model>().clone());
        if let Some(schedule) = Plan::take_schedule(app.world_mut()) {
            self.plan = Some(Plan::new(schedule, &mut self.stages, world)?);
        }
        Ok(())
    }

    #[inline]
    fn check_ids(&self, world: &World) -> Result<(), Error> {
        match self.may_have_copied_ids.load(Ordering::Relaxed) {
            true => agents::check_ids(world),
            false => Ok(()),
        }
    }

    /// Runs model code, then looks for state that it made without registering.
    fn audited(
        &mut self,
        world: &mut World,
        work: impl FnOnce(&mut Self, &mut World) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if let Some(audit) = &mut self.audit {
            audit.excuse_changes_so_far(world);
        }
        self.check_ids(world)?;
        let outcome = work(self, world);
        // Unregistered state is noticed only when it first appears, so the fault must last.
        self.fault = self.audit.as_mut().and_then(|audit| audit.check(world, !self.is_alone).err());
        self.fault.clone().map_or(Ok(()), Err)?;
        // A copied id explains whatever else went wrong.
        self.check_ids(world).and(outcome)
    }
}

/// Bevy keeps messages and removals for two frames.
fn drop_messages(world: &mut World) {
    for _ in 0..2 {
        world.clear_trackers();
        world.try_resource_scope(|world, mut messages: Mut<MessageRegistry>| {
            let long_ago = system_memory::long_ago(world.change_tick());
            messages.run_updates(world, long_ago);
        });
    }
}
