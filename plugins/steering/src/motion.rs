//! Friction, walls and obstacles.

use bevy_abm::prelude::*;

use crate::{Body, compile::Compiled};

/// Slides along surfaces in one tick. What is left of the step after them is lost.
const MOST_SLIDES: usize = 3;
/// Keeps rounding from putting a body just inside what it touches.
const SKIN: f64 = 1e-9;
/// The share of its step below which a body has not moved.
const STUCK: f64 = 0.01;

#[inline]
pub(crate) fn advance(
    me: &mut Member<Body>,
    wish: DVec2,
    movement: Option<(f64, f64)>,
    world: &Compiled,
) {
    let (speed, force) = movement.unwrap_or((f64::INFINITY, 0.0));
    let mut step = (me.velocity * (1.0 - world.friction) + wish.clamp_length_max(1.0) * force)
        .clamp_length_max(speed);
    let region = me.space.region();
    let wanted = step;
    if world.widest_solid.is_some() || !(region.wraps(0) && region.wraps(1)) {
        step = slide(me, step, world);
    }
    me.velocity = step;
    me.position = region.clamp(me.position + step);
    // One that is wedged must still be able to turn.
    let is_stuck = step.length_squared() < STUCK * STUCK * wanted.length_squared();
    me.heading = if is_stuck { wanted } else { step }.try_normalize().unwrap_or(me.heading);
}

/// Sweeps the body along its whole step, so that no speed carries it through anything.
fn slide(me: &Member<Body>, mut step: DVec2, world: &Compiled) -> DVec2 {
    let region = me.space.region();
    let mut moved = DVec2::ZERO;
    let reach = world.widest_solid.map(|widest| step.length() + me.radius + widest);
    let solids = || {
        let near = reach.into_iter().flat_map(|reach| me.neighbours(reach));
        near.filter(|other| {
            !other.data.is_held && matches!(world.solid.get(other.data.kind()), Some(Some(_)))
        })
    };
    for _ in 0..=MOST_SLIDES {
        let discs = solids().filter_map(|other| {
            strike_disc(other.offset - moved, me.radius + other.data.radius, step)
        });
        let walls = (0..2).filter(|&axis| !region.wraps(axis)).filter_map(|axis| {
            let at = me.position[axis] + moved[axis];
            let side = region.size()[axis];
            let room = (if step[axis] > 0.0 { side - at } else { at } - me.radius).max(0.0);
            (step[axis].abs() > room)
                .then(|| (room / step[axis].abs(), DVec2::AXES[axis] * -step[axis].signum()))
        });
        let Some((share, normal)) = discs.chain(walls).min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return moved + step;
        };
        moved += step * share;
        step = (step * (1.0 - share)).reject_from_normalized(normal);
    }
    moved
}

/// After what share of `step` a point at the origin enters a disc, and the normal there. A point
/// that is inside may leave, and may not go deeper.
fn strike_disc(centre: DVec2, radius: f64, step: DVec2) -> Option<(f64, DVec2)> {
    let approach = centre.dot(step);
    let length = step.length_squared();
    if approach <= SKIN * SKIN.max(length.sqrt() * radius) {
        return None;
    }
    let skinned = radius * (1.0 + SKIN);
    let outside = centre.length_squared() - skinned * skinned;
    let share = if outside <= 0.0 {
        0.0
    } else {
        (approach - (approach * approach - length * outside).sqrt()) / length
    };
    (share <= 1.0).then(|| (share, (step * share - centre).normalize_or(DVec2::X)))
}
