//! Remembers each agent's last step, and interpolates along it.

use std::marker::PhantomData;

use bevy_abm::{Timeline, prelude::*};
use bevy_ecs::entity::EntityHashMap;
use bevy_transform::components::Transform;

use crate::Geometry;

#[derive(Clone, Copy)]
struct Step {
    from: DVec3,
    to: DVec3,
}

impl Step {
    fn at(self, fraction: f64, periods: DVec3) -> DVec3 {
        let along = |axis: usize| {
            let period = periods[axis];
            let mut length = self.to[axis] - self.from[axis];
            if length.abs() > period / 2.0 {
                length -= period.copysign(length);
            }
            match self.to[axis] - length * (1.0 - fraction) {
                before if before < 0.0 => before + period,
                beyond if beyond > period => beyond - period,
                inside => inside,
            }
        };
        DVec3::from_array([0, 1, 2].map(along))
    }
}

/// It is no component, so that the model's entities gain nothing between two ticks of a frame.
#[derive(Resource)]
pub(crate) struct Motions<S: Geometry> {
    placement: Transform,
    interpolates: bool,
    steps: EntityHashMap<Step>,
    /// The map before that, kept for its memory.
    spare: EntityHashMap<Step>,
    /// The number of the run and the tick at which the steps end.
    moment: Option<(u64, u64)>,
    periods: DVec3,
    space: PhantomData<fn() -> S>,
}

impl<S: Geometry> Motions<S> {
    pub(crate) fn new(placement: Transform, interpolates: bool) -> Self {
        Self {
            placement,
            interpolates,
            steps: EntityHashMap::default(),
            spare: EntityHashMap::default(),
            moment: None,
            periods: DVec3::INFINITY,
            space: PhantomData,
        }
    }

    fn note(&mut self, space: &S, run: u64, tick: u64) {
        let last = self.moment.replace((run, tick));
        let is_same_tick = last == self.moment;
        let is_next_tick = self.interpolates && last == Some((run, tick.wrapping_sub(1)));
        std::mem::swap(&mut self.steps, &mut self.spare);
        self.steps.clear();
        self.periods = space.periods();
        for (id, position, _) in space.members() {
            let to = space.point(position);
            let from = match self.spare.get(&id.entity()) {
                Some(earlier) if is_next_tick => earlier.to,
                Some(earlier) if is_same_tick && earlier.to == to => earlier.from,
                _ => to,
            };
            self.steps.insert(id.entity(), Step { from, to });
        }
    }
}

pub(crate) fn record<S: Geometry>(world: &mut World) {
    if !world.contains_resource::<Model>() {
        return;
    }
    world.resource_scope(|world, mut motions: Mut<Motions<S>>| {
        let Some(space) = world.get_resource_ref::<S>() else { return motions.steps.clear() };
        let run = Timeline::run_number(world);
        if motions.moment != Some((run, world.tick())) || space.is_changed() {
            motions.note(&space, run, world.tick());
        }
    });
}

pub(crate) fn write_transforms<S: Geometry>(
    mut commands: Commands,
    motions: Res<Motions<S>>,
    playback: Option<Res<Playback>>,
    mut agents: Query<(Entity, Option<&mut Transform>), With<Id>>,
) {
    let fraction = playback.map_or(1.0, |playback| playback.overstep_fraction().into());
    for (entity, transform) in &mut agents {
        let Some(step) = motions.steps.get(&entity) else { continue };
        let point = step.at(fraction, motions.periods).as_vec3();
        let translation = motions.placement.transform_point(point);
        match transform {
            // Bevy need not propagate one that stands still.
            Some(transform) if transform.translation == translation => {}
            Some(mut transform) => transform.translation = translation,
            None => {
                commands.entity(entity).try_insert(Transform::from_translation(translation));
            }
        }
    }
}
