//! Deciding what comes of what agents ask for.

use std::collections::BTreeMap;

use bevy_abm::{Error, prelude::*};
use serde::{Deserialize, Serialize};

use crate::{
    Attributes, Bodies, Body, Fields,
    compile::{Action, Compiled, CompiledActuator},
};

pub(crate) struct Request {
    pub(crate) by: Id,
    pub(crate) kind: usize,
    pub(crate) actuator: usize,
    pub(crate) target: Option<Id>,
}

/// In id order. It is empty between ticks.
#[derive(Resource, Default)]
pub(crate) struct Requests(pub(crate) Vec<Request>);

/// What each agent holds. A pair outlives a death until the arbiter has freed the other.
#[derive(Resource, Default, Serialize, Deserialize)]
pub(crate) struct Loads(BTreeMap<Id, Id>);

pub(crate) fn arbitrate(world: &mut World) -> Result {
    let requests = std::mem::take(&mut world.resource_mut::<Requests>().0);
    let compiled = std::mem::take(&mut *world.resource_mut::<Compiled>());
    let outcome = settle(world, &requests, &compiled);
    *world.resource_mut::<Compiled>() = compiled;
    outcome?;
    Ok(carry(world)?)
}

fn settle(world: &mut World, requests: &[Request], compiled: &Compiled) -> Result<(), Error> {
    let lottery = world.resource::<Random>().clone();
    let actuator = |request: &Request| &compiled.species[request.kind].actuators[request.actuator];
    // Seizures come first and in a random order, which settles rivals for one prey, and two who
    // would eat each other, fairly.
    let (mut seizures, others): (Vec<_>, Vec<_>) =
        requests.iter().partition(|request| actuator(request).action.seizes());
    lottery.fork(u64::MAX).shuffle(&mut seizures);
    for request in seizures.into_iter().chain(others) {
        let actuator = actuator(request);
        let is_alive = |id| world.resource::<Bodies>().contains(id);
        // A prey gets away from all its attackers or from none.
        let escapes =
            |prey: Id| !is_alive(prey) || lottery.fork(prey.number()).chance(actuator.escape);
        if is_alive(request.by) && !(actuator.action.seizes() && request.target.is_none_or(escapes))
        {
            perform(world, request, actuator).map_err(|error| {
                error.at(format_args!("agent {}: `{}`", request.by, actuator.name))
            })?;
        }
    }
    Ok(())
}

fn perform(
    world: &mut World,
    &Request { by, target, .. }: &Request,
    actuator: &CompiledActuator,
) -> Result<(), Error> {
    let position = world.resource::<Bodies>().position(by)?;
    let body = world.resource::<Bodies>().data(by)?;
    let succeeded = match (&actuator.action, target) {
        (Action::Eat, Some(prey)) => {
            world.kill_agent(prey);
            true
        }
        (Action::Grab, Some(thing)) => {
            let other = world.resource::<Bodies>().data(thing)?;
            let is_free = !(body.is_holding || body.is_held || other.is_holding || other.is_held);
            if is_free {
                world.resource_mut::<Loads>().0.insert(by, thing);
                mark(&mut world.resource_mut(), by, thing, true)?;
            }
            is_free
        }
        (Action::Drop, _) => match world.resource_mut::<Loads>().0.remove(&by) {
            Some(thing) => mark(&mut world.resource_mut(), by, thing, false).map(|()| true)?,
            None => false,
        },
        (Action::Deposit(field, amount), _) => {
            let cell = world.resource::<Fields>().cell_under(world.resource::<Bodies>(), position);
            world.resource_mut::<Fields>().all[*field].deposit(cell, *amount).map(|()| true)?
        }
        (Action::Own(act, settings), _) => act(world, by, target, settings)?,
        (action, _) => matches!(action, Action::Breed),
    };
    let mut attributes = world.resource_mut::<Attributes>();
    if let Some(handle) = attributes.living(by).filter(|_| succeeded) {
        for &(column, amount) in &actuator.adds {
            let sum = f64::from_bits(attributes.word(handle, column)) + amount;
            attributes.set_word(handle, column, sum.to_bits());
        }
    }
    if matches!(actuator.action, Action::Breed) {
        let living = world.resource::<Bodies>().len();
        if living.is_power_of_two() {
            Agents::ensure_room::<[Body; 2]>(living)?;
        }
        let child = world.hatch_agent(by, ())?;
        world.resource_mut::<Bodies>().set_data(child, body.newborn())?;
    }
    Ok(())
}

fn mark(bodies: &mut Bodies, holder: Id, thing: Id, is_held: bool) -> Result<(), Error> {
    if let Ok(body) = bodies.data(holder) {
        bodies.set_data(holder, Body { is_holding: is_held, ..body })?;
    }
    bodies.data(thing).map_or(Ok(()), |body| {
        bodies.set_data(thing, Body { is_held, velocity: DVec2::ZERO, ..body })
    })
}

/// Takes each load to its holder, or lets go if either has died.
fn carry(world: &mut World) -> Result<(), Error> {
    let mut loads = std::mem::take(&mut world.resource_mut::<Loads>().0);
    let mut bodies = world.resource_mut::<Bodies>();
    let ended: Vec<_> = loads
        .extract_if(.., |&holder, thing| !(bodies.contains(holder) && bodies.contains(*thing)))
        .collect();
    ended.into_iter().try_for_each(|(holder, thing)| mark(&mut bodies, holder, thing, false))?;
    for (&holder, &thing) in &loads {
        let position = bodies.position(holder)?;
        bodies.move_to(thing, position)?;
    }
    world.resource_mut::<Loads>().0 = loads;
    Ok(())
}
