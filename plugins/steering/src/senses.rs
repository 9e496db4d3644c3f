//! What an agent perceives in one tick.

use std::ops::Range;

use bevy_abm::prelude::*;

use crate::{
    Percept, Situation,
    compile::{CompiledKind, CompiledSensor, Source, Test},
};

/// A sensor is read when it is first asked for. One of these serves a thread's agents in turn.
#[derive(Default)]
pub(crate) struct Senses {
    /// Every thing within the reach of any sensor, with its kind.
    near: Vec<(Percept, u16)>,
    percepts: Vec<Percept>,
    read: Vec<Option<Range<usize>>>,
}

impl Senses {
    #[inline]
    pub(crate) fn begin(
        &mut self,
        me: &mut Situation,
        species: &CompiledKind,
        near: impl Iterator<Item = bevy_abm::Neighbour<crate::Body, DVec2>>,
    ) {
        self.near.clear();
        self.percepts.clear();
        self.read.clear();
        self.read.resize(species.sensors.len(), None);
        for other in near {
            if !other.data.is_held {
                let Percept { direction, distance, .. } = Percept::at(other.offset);
                let distance = (distance - other.data.radius).max(0.0);
                self.near.push((
                    Percept {
                        direction,
                        distance,
                        heading: other.data.heading,
                        id: Some(other.id),
                    },
                    other.data.kind,
                ));
            }
        }
        // A memory fades whether or not the present state uses it.
        if let Some(sensor) = species.sensors.iter().position(|sensor| sensor.memory > 0) {
            self.of(sensor, me, species);
        }
    }

    #[inline]
    pub(crate) fn of(
        &mut self,
        sensor: usize,
        me: &mut Situation,
        species: &CompiledKind,
    ) -> &[Percept] {
        let found = self.read[sensor].clone().unwrap_or_else(|| {
            let first = self.percepts.len();
            self.look(&species.sensors[sensor], me);
            self.read[sensor].insert(first..self.percepts.len()).clone()
        });
        &self.percepts[found]
    }

    #[inline]
    fn look(&mut self, sensor: &CompiledSensor, me: &mut Situation) {
        let first = self.percepts.len();
        let cone = sensor.cone.map(|(turn, cosine)| (me.body.heading.rotate(turn), cosine));
        let is_seen = |percept: &Percept| {
            percept.distance <= sensor.range
                && cone.is_none_or(|(middle, cosine)| {
                    percept.direction.dot(middle) >= cosine || percept.direction == DVec2::ZERO
                })
        };
        if let Source::Things(kinds, tests) = &sensor.source {
            for (percept, kind) in &self.near {
                let passes = |id| Test::all(tests, me.attributes, id);
                if kinds.get(usize::from(*kind)) == Some(&true)
                    && is_seen(percept)
                    && percept.id.is_some_and(passes)
                {
                    self.percepts.push(*percept);
                }
            }
        } else {
            let mut found = Vec::new();
            other_than_things(sensor, me, &mut found);
            self.percepts.extend(found.into_iter().filter(is_seen));
        }
        if !sensor.all || sensor.memory > 0 {
            self.narrow(first, sensor, me);
        }
    }

    fn narrow(&mut self, first: usize, sensor: &CompiledSensor, me: &mut Situation) {
        let closest = nearest(&self.percepts[first..]).copied();
        if !sensor.all {
            self.percepts.truncate(first);
            self.percepts.extend(closest);
        }
        match (closest, &mut me.body.memory) {
            _ if sensor.memory == 0 => {}
            (Some(seen), memory) => {
                *memory = (me.position + seen.direction * seen.distance, sensor.memory)
            }
            (None, (_, 0)) => {}
            (None, (place, ticks)) => {
                *ticks -= 1;
                self.percepts.push(Percept::at(me.bodies.offset(me.position, *place)));
            }
        }
    }
}

/// Ties go to the lower id.
pub(crate) fn nearest(percepts: &[Percept]) -> Option<&Percept> {
    percepts.iter().min_by(|a, b| a.distance.total_cmp(&b.distance).then(a.id.cmp(&b.id)))
}

fn other_than_things(sensor: &CompiledSensor, me: &mut Situation, found: &mut Vec<Percept>) {
    let region = me.bodies.region();
    let position = me.position;
    let towards =
        |direction, distance| Percept { direction, distance, heading: DVec2::ZERO, id: None };
    match &sensor.source {
        Source::Edges => {
            let beyond = region.size() - position;
            let walls = [
                (DVec2::NEG_X, position.x),
                (DVec2::X, beyond.x),
                (DVec2::NEG_Y, position.y),
                (DVec2::Y, beyond.y),
            ];
            found.extend(
                walls
                    .into_iter()
                    .filter(|wall| {
                        wall.1 <= sensor.range && !region.wraps(usize::from(wall.0.x == 0.0))
                    })
                    .map(|(direction, distance)| towards(direction, distance)),
            );
        }
        Source::Gradient(field) => {
            let field = &me.fields.all[*field];
            let at = |way: DVec2| {
                field
                    .get(me.fields.cell_under(me.bodies, position + way * sensor.range))
                    .unwrap_or_default()
            };
            let slope =
                DVec2::new(at(DVec2::X) - at(DVec2::NEG_X), at(DVec2::Y) - at(DVec2::NEG_Y));
            found.extend(slope.try_normalize().map(|uphill| towards(uphill, 0.0)));
        }
        Source::Own(sense, settings) => sense(me, sensor.range, settings, found),
        Source::Things(..) => {}
    }
}
