//! Making, mutating and crossing controllers that are valid for a kind.

use bevy_abm::prelude::*;

use crate::{Amount, Change, Controller, Curve, Kind, Motor, State, Trigger};

const MOST_STATES: usize = 4;
/// Of a list of schemas, changes or actions.
const LONGEST_LIST: usize = 6;
const DEEPEST: usize = 3;
const CURVES: [Curve; 4] = [Curve::Constant, Curve::Linear, Curve::Quadratic, Curve::Exponential];

impl Controller {
    /// A random controller of one or two states that uses the sensors and actuators of `kind`.
    pub fn random(kind: &Kind, rng: &mut Random) -> Self {
        let mut controller = Self::default().state("first", random_state(kind, rng));
        if rng.chance(0.3) {
            controller.add_state(kind, rng);
        }
        controller
    }

    /// This controller with one random change. If it was valid for `kind`, it still is.
    #[must_use]
    pub fn mutated(&self, kind: &Kind, rng: &mut Random) -> Self {
        let mut child = self.clone();
        let names = self.states.keys().collect::<Vec<_>>();
        let nth = rng.below(self.states.len());
        let Some((_, state)) = child.states.get_index_mut(nth) else {
            return Self::random(kind, rng);
        };
        match rng.below(12) {
            0 if names.len() < MOST_STATES => child.add_state(kind, rng),
            1 if self.start.as_ref().is_some_and(|start| start != names[nth]) => {
                child.states.shift_remove_index(nth);
                child
                    .states
                    .values_mut()
                    .for_each(|state| state.changes.retain(|change| change.to != *names[nth]));
            }
            2 => vary(&mut state.changes, rng, |rng| {
                Some(random_change(names[rng.below(names.len())], kind, rng))
            }),
            3 => vary(&mut state.actions, rng, |rng| random_action(kind, rng)),
            _ => mutate_motors(&mut state.motor, kind, 1, rng),
        }
        child
    }

    /// This controller with some motor schemas of one state exchanged for some of `other`'s.
    #[must_use]
    pub fn crossed(&self, other: &Self, rng: &mut Random) -> Self {
        let mut child = self.clone();
        if let Some((own, given)) =
            rng.pick(child.states.values_mut()).zip(rng.pick(other.states.values()))
        {
            own.motor.retain(|_| rng.chance(0.6));
            own.motor.extend(given.motor.iter().filter(|_| rng.chance(0.5)).cloned());
            own.motor.truncate(LONGEST_LIST);
        }
        child
    }

    fn add_state(&mut self, kind: &Kind, rng: &mut Random) {
        let name = (2..)
            .map(|nth| format!("state{nth}"))
            .find(|name| !self.states.contains_key(name))
            .unwrap_or_default();
        self.start = self.start.take().or_else(|| self.states.keys().next().cloned());
        let Some((from, state)) = rng.pick(self.states.iter_mut()) else { return };
        state.changes.push(random_change(&name, kind, rng));
        let new = random_state(kind, rng).change(random_change(from, kind, rng));
        self.states.insert(name, new);
    }
}

fn random_state(kind: &Kind, rng: &mut Random) -> State {
    let motor = (0..1 + rng.below(3)).filter_map(|_| random_motor(kind, rng)).collect();
    State {
        motor,
        actions: (0..rng.below(3)).filter_map(|_| random_action(kind, rng)).collect(),
        changes: Vec::new(),
    }
}

/// Rounded, so that the file reads well.
fn rounded(number: f64) -> Amount {
    Amount::Number((number * 100.0).round() / 100.0)
}

fn random_motor(kind: &Kind, rng: &mut Random) -> Option<Motor> {
    kind.actuators.iter().find(|(name, actuator)| actuator.type_or(name) == "move")?;
    let motor = match rng.pick(kind.sensors.keys()).filter(|_| rng.chance(0.85)) {
        Some(sensor) => [Motor::attract, Motor::repel, Motor::align][rng.below(3)](sensor)
            .curve(CURVES[rng.below(CURVES.len())]),
        None => Motor::wander(rng.below(91) as i32),
    };
    Some(motor.weight(rounded(rng.uniform(0.1..2.0))))
}

fn random_change(to: &str, kind: &Kind, rng: &mut Random) -> Change {
    match (rng.pick(kind.sensors.keys()), rng.below(3)) {
        (Some(sensor), 0) => Change::to(to).seeing(sensor),
        (Some(sensor), 1) => Change::to(to).missing(sensor),
        _ => Change::to(to).after(1 + rng.below(40) as i32),
    }
}

fn random_action(kind: &Kind, rng: &mut Random) -> Option<Trigger> {
    let (name, actuator) = rng
        .pick(kind.actuators.iter().filter(|(name, actuator)| actuator.type_or(name) != "move"))?;
    let of_things = kind.sensors.iter().filter(|(_, sensor)| {
        sensor.field.is_none() && sensor.sort.as_deref().is_none_or(|sort| sort == "things")
    });
    let sensor = rng.pick(of_things).map(|(name, _)| name.clone());
    let on = if ["eat", "grab"].contains(&actuator.type_or(name)) {
        Some(sensor?)
    } else {
        sensor.filter(|_| rng.chance(0.5))
    };
    Some(Trigger { actuator: name.clone(), on })
}

/// Drops an item, adds one, or does both.
fn vary<T>(items: &mut Vec<T>, rng: &mut Random, make: impl FnOnce(&mut Random) -> Option<T>) {
    let how = rng.below(3);
    if !items.is_empty() && (how != 0 || items.len() >= LONGEST_LIST) {
        items.remove(rng.below(items.len()));
    }
    if let Some(item) = make(rng).filter(|_| how != 1) {
        items.insert(rng.below(items.len() + 1), item);
    }
}

fn mutate_motors(motors: &mut Vec<Motor>, kind: &Kind, depth: usize, rng: &mut Random) {
    let Some(motor) = rng.pick(motors.iter_mut()).filter(|_| rng.chance(0.6)) else {
        return vary(motors, rng, |rng| random_motor(kind, rng));
    };
    match (motor.sum.as_mut().or(motor.priority.as_mut()), rng.below(5)) {
        (Some(parts), 0..4) => mutate_motors(parts, kind, depth + 1, rng),
        (None, 0) if depth < DEEPEST => {
            let mut parts: Vec<_> =
                [motor.clone()].into_iter().chain(random_motor(kind, rng)).collect();
            rng.shuffle(&mut parts);
            *motor = if rng.chance(0.7) { Motor::priority(parts) } else { Motor::sum(parts) };
        }
        (None, 1) if motor.wander.is_none() && motor.schema.is_none() => {
            motor.curve = Some(CURVES[rng.below(CURVES.len())])
        }
        _ => {
            let weight = if let Some(Amount::Number(weight)) = motor.weight { weight } else { 1.0 };
            motor.weight = Some(rounded(
                (weight * bevy_abm::libm::exp(rng.normal(0.0, 0.6))).clamp(0.01, 100.0),
            ));
        }
    }
}
