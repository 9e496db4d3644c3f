//! A model's set-up steps, stages and stopping rules, and running them.

use bevy_ecs::prelude::*;

use super::Status;
use crate::{
    Clock, Error, ErrorKind, Stage, agents,
    error::catching,
    observe::Reader,
    params,
    state::{self, audit::Audit},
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
    pub(super) stop_rules: Vec<StopRule>,
    pub(super) default_ticks: Option<u64>,
    /// The first mistake in the definition. No run can start while there is one.
    fault: Option<Error>,
    /// There once the definition has been checked, after which it is closed.
    audit: Option<Audit>,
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
    let outcome = catching(|| work(&mut program, world));
    world.resource_mut::<Definition>().0 = Some(program);
    outcome
}

fn record_failure(world: &mut World, outcome: Result<(), Error>) -> Result<(), Error> {
    outcome.inspect_err(|error| *world.resource_mut::<Status>() = Status::Failed(error.clone()))
}

/// Checks the definition, the first time it is called.
pub(crate) fn prepare(world: &mut World) -> Result<(), Error> {
    let outcome = with(world, |program, world| {
        if program.audit.is_none() && program.fault.is_none() {
            let mut stages = program.setup.iter_mut().chain(&mut program.stages);
            let checked = stages.try_for_each(|stage| {
                stage
                    .prepare(world)
                    .map_err(|error| error.at(format_args!("stage `{}`", stage.name())))
            });
            program.fault = checked.and_then(|()| state::remember_initial(world)).err();
            program.audit = Some(Audit::default());
        }
        program.fault.clone().map_or(Ok(()), Err)
    });
    record_failure(world, outcome)
}

pub(super) fn set_up(world: &mut World, seed: u64) -> Result<(), Error> {
    prepare(world)?;
    params::check_all(world)?;
    let outcome = with(world, |program, world| {
        state::reset(world)?;
        let clock = Clock { tick: 0, seed };
        *world.resource_mut::<Clock>() = clock;
        program.audited(world, |program, world| {
            program.setup.iter_mut().try_for_each(|step| {
                // What stops a set-up nearly always comes from a parameter or a file.
                let as_input = |error: Error| Error::new(ErrorKind::Input, error.to_string());
                run_stage(step, world, clock, as_input)
            })
        })?;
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
    let outcome = with(world, |program, world| {
        program.audited(world, |program, world| {
            program
                .stages
                .iter_mut()
                .try_for_each(|stage| run_stage(stage, world, clock, |error| error))
        })?;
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
        Ok(())
    });
    record_failure(world, outcome.map_err(|error| error.at(format_args!("tick {}", clock.tick))))
}

fn run_stage(
    stage: &mut Stage,
    world: &mut World,
    clock: Clock,
    on_error: impl FnOnce(Error) -> Error,
) -> Result<(), Error> {
    catching(|| stage.run(world, clock).map_err(on_error)).map_err(|error| {
        stage.forget_requests();
        let noun = if clock.tick == 0 { "step" } else { "stage" };
        error.at(format_args!("{noun} `{}`", stage.name()))
    })
}

impl Program {
    /// Runs model code, then looks for state that it made without registering.
    fn audited(
        &mut self,
        world: &mut World,
        work: impl FnOnce(&mut Self, &mut World) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if let Some(audit) = &mut self.audit {
            audit.excuse_changes_so_far(world);
        }
        let outcome = work(self, world);
        // Unregistered state is noticed only when it first appears, so the fault must last.
        self.fault = self.audit.as_mut().and_then(|audit| audit.check(world).err());
        self.fault.clone().map_or(outcome, Err)
    }
}
