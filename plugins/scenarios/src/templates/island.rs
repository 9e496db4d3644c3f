//! The built-in landscape: a fertile island in a barren sea, cut by a winding river.

use bevy_abm::{Error, libm, prelude::*};

const SIZE: DVec2 = DVec2::new(200.0, 120.0);
const RICHEST: f64 = 0.024;

pub(super) fn production<L>() -> Result<Field<L>, Error> {
    Field::from_fn(Lattice::bounded(SIZE.x as u32, SIZE.y as u32)?, |cell| {
        RICHEST * fertility(cell.as_dvec2())
    })
}

/// From 0 to 1.
fn fertility(point: DVec2) -> f64 {
    let from_centre = (point / SIZE * 2.0 - 1.0).length();
    let land = ease((1.02 - from_centre + 0.55 * (hills(point / 28.0, 1) - 0.5)) * 7.0);
    let river = 100.0 + 0.4 * (point.y - 60.0) + 13.0 * libm::sin(point.y / 11.0);
    let bank = ease(((point.x - river).abs() - 1.5) / 3.0);
    let soil = 0.2 + 0.8 * ease((hills(point / 20.0, 2) - 0.3) * 2.6);
    land * bank * soil
}

/// Smooth noise from 0 to 1, with coarse and fine detail.
fn hills(point: DVec2, seed: u64) -> f64 {
    let noise = |scale: f64, offset| Random::new(seed + offset).noise(point * scale);
    0.6 * noise(1.0, 0) + 0.3 * noise(2.0, 10) + 0.1 * noise(5.0, 20)
}

fn ease(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
