//! One agent's tick: state changes, then motor schemas, then action schemas.

use std::cell::RefCell;

use bevy_abm::{libm, prelude::*};

use crate::{
    Attributes, Body, Curve, Fields, Percept, Situation,
    arbiter::{Request, Requests},
    compile::{Action, Compiled, CompiledKind, CompiledState, Exit, Node, Schema, Test},
    motion,
    senses::{Senses, nearest},
};

thread_local! {
    static SENSES: RefCell<Senses> = RefCell::default();
}

pub(crate) fn steer(
    mut me: Member<Body>,
    compiled: Res<Compiled>,
    attributes: Res<Attributes>,
    fields: Res<Fields>,
) {
    let species = compiled.species.get(me.kind()).filter(|_| !me.is_held);
    let Some(species) = species else { return };
    let mut wish = DVec2::ZERO;
    let mut requests = Vec::new();
    if !species.states.is_empty() {
        let near = me.neighbours(species.sight);
        let id = me.id;
        let position = me.position;
        let bodies = me.space;
        let Member { data: body, rng, .. } = &mut me;
        let mut situation =
            Situation { id, position, body, rng, bodies, attributes: &attributes, fields: &fields };
        SENSES.with_borrow_mut(|senses| {
            senses.begin(&mut situation, species, near);
            let mut decision = Decision { me: &mut situation, senses, species, trace: None };
            let state = decision.change_state();
            wish = decision.sum(&state.motor).unwrap_or_default();
            decision.act(state, &mut requests);
        });
    }
    if species.movement.is_some() || me.velocity != DVec2::ZERO {
        motion::advance(&mut me, wish, species.movement, &compiled);
    }
    if !requests.is_empty() {
        me.defer(move |world| world.resource_mut::<Requests>().0.extend(requests));
    }
}

pub(crate) struct Decision<'a, 's> {
    pub(crate) me: &'a mut Situation<'s>,
    pub(crate) senses: &'a mut Senses,
    pub(crate) species: &'a CompiledKind,
    /// For the workbench: each schema that is no sum or priority, with its vector if it fired.
    pub(crate) trace: Option<Vec<(&'a str, Option<DVec2>)>>,
}

impl<'a> Decision<'a, '_> {
    #[inline]
    pub(crate) fn change_state(&mut self) -> &'a CompiledState {
        let states = &self.species.states;
        // The state may have been changed by hand.
        let mut state = states.get(self.me.body.state()).unwrap_or(&states[0]);
        if let Some(exit) = state.exits.iter().find(|exit| self.holds(exit)) {
            (self.me.body.state, self.me.body.timer, state) =
                (exit.to, 0, &states[usize::from(exit.to)]);
        }
        self.me.body.timer = self.me.body.timer.saturating_add(1);
        state
    }

    fn holds(&mut self, exit: &Exit) -> bool {
        f64::from(self.me.body.timer) >= exit.after
            && exit.holding.is_none_or(|holding| holding == self.me.body.is_holding)
            && exit.sees.is_none_or(|sensor| !self.percepts(sensor).is_empty())
            && exit.misses.is_none_or(|sensor| self.percepts(sensor).is_empty())
            && Test::all(&exit.tests, self.me.attributes, self.me.id)
            && self.me.rng.chance(exit.chance)
    }

    #[inline]
    fn percepts(&mut self, sensor: usize) -> &[Percept] {
        self.senses.of(sensor, self.me, self.species)
    }

    /// `None` if none of them fires.
    #[inline]
    pub(crate) fn sum(&mut self, nodes: &'a [Node]) -> Option<DVec2> {
        nodes.iter().filter_map(|node| self.vector(node)).reduce(|sum, vector| sum + vector)
    }

    fn vector(&mut self, node: &'a Node) -> Option<DVec2> {
        let vector = match &node.schema {
            Schema::Sum(parts) => return Some(self.sum(parts)? * node.weight),
            Schema::Priority(parts) => {
                return Some(parts.iter().find_map(|part| self.vector(part))? * node.weight);
            }
            Schema::Attract(sensor) => {
                self.response(*sensor, node, |seen| seen.direction).map(|(sum, count)| sum / count)
            }
            Schema::Repel(sensor) => {
                self.response(*sensor, node, |seen| seen.direction).map(|(sum, _)| -sum)
            }
            Schema::Align(sensor) => {
                self.response(*sensor, node, |seen| seen.heading).map(|(sum, count)| sum / count)
            }
            Schema::Wander(degrees) => {
                let turn =
                    Heading::new(90.0 + self.me.rng.uniform(-degrees..*degrees)).forward(1.0);
                Some(self.me.body.heading.rotate(turn))
            }
            Schema::Own(steer, sensor, settings) => {
                let percepts =
                    sensor.map_or(&[][..], |sensor| self.senses.of(sensor, self.me, self.species));
                steer(self.me, percepts, settings)
            }
        };
        let vector = vector.map(|vector| vector * node.weight);
        self.trace.iter_mut().for_each(|trace| trace.push((&node.label, vector)));
        vector
    }

    /// The sum over a sensor's percepts, each weighed along the curve, and their number.
    #[inline(always)]
    fn response(
        &mut self,
        sensor: usize,
        node: &Node,
        way: impl Fn(&Percept) -> DVec2,
    ) -> Option<(DVec2, f64)> {
        let per_unit = self.species.sensors[sensor].range.recip();
        let strength = |seen: &Percept| {
            let away = (seen.distance * per_unit).min(1.0);
            let closeness = if node.far { away } else { 1.0 - away };
            match node.curve {
                Curve::Constant => 1.0,
                Curve::Linear => closeness,
                Curve::Quadratic => closeness * closeness,
                Curve::Exponential => libm::expm1(4.0 * closeness) / libm::expm1(4.0),
            }
        };
        let percepts = self.percepts(sensor);
        (!percepts.is_empty()).then(|| {
            (percepts.iter().map(|seen| way(seen) * strength(seen)).sum(), percepts.len() as f64)
        })
    }

    #[inline]
    fn act(&mut self, state: &CompiledState, requests: &mut Vec<Request>) {
        for &(nth, sensor) in &state.actions {
            let actuator = &self.species.actuators[nth];
            let seen = sensor.map(|sensor| nearest(self.percepts(sensor)).copied());
            let target = seen.flatten().and_then(|seen| seen.id);
            let body = &self.me.body;
            let is_in_reach = target.is_some()
                && seen.flatten().is_some_and(|seen| seen.distance <= body.radius + actuator.reach);
            let can = match actuator.action {
                _ if seen == Some(None) => false,
                Action::Eat => is_in_reach,
                Action::Grab => is_in_reach && !body.is_holding,
                Action::Drop => body.is_holding,
                _ => true,
            };
            if can
                && Test::all(&actuator.needs, self.me.attributes, self.me.id)
                && self.me.rng.chance(actuator.chance)
            {
                requests.push(Request {
                    by: self.me.id,
                    kind: self.me.body.kind(),
                    actuator: nth,
                    target,
                });
            }
        }
    }
}
