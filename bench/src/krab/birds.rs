//! `flockers` and `flocking`.

use std::fmt;

use bevy_abm::prelude::DVec2;
use krabmaga::{
    engine::{
        agent::Agent,
        fields::{
            field::Field,
            field_2d::{Field2D, Location2D, toroidal_distance, toroidal_transform},
        },
        location::Real2D,
        schedule::Schedule,
        state::State,
    },
    rand::Rng,
    rand_pcg::Pcg64Mcg,
};

use super::{Model, identified, model};
use crate::cases::Case;

#[derive(Clone, Copy)]
struct Bird {
    id: u32,
    at: Real2D,
    step: [f32; 2],
    dead: bool,
}

identified!(Bird);

impl Location2D<Real2D> for Bird {
    fn get_location(self) -> Real2D {
        self.at
    }

    fn set_location(&mut self, at: Real2D) {
        self.at = at;
    }
}

impl fmt::Display for Bird {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.fmt(f)
    }
}

pub struct Sky {
    field: Field2D<Bird>,
    is_flockers: bool,
    side: f32,
    radius: f32,
    rng: Pcg64Mcg,
}

impl Model for Sky {
    fn new(case: &Case, mut rng: Pcg64Mcg, schedule: &mut Schedule) -> Self {
        let is_flockers = case.model == "flockers";
        let side = case.param("width") as f32;
        let radius = if is_flockers { 10.0 } else { case.param("radius") as f32 };
        // With narrower bins, as in its own example, its search misses neighbours.
        let field = Field2D::new(side, side, radius, true);
        for id in 0..case.param("n_agents") as u32 {
            let at = Real2D { x: rng.random_range(0.0..side), y: rng.random_range(0.0..side) };
            let step =
                [(); 2].map(|()| if is_flockers { 0.0 } else { rng.random_range(-1.0..1.0) });
            let bird = Bird { id, at, step, dead: is_flockers && rng.random_bool(0.1) };
            field.set_object_location(bird, at);
            schedule.schedule_repeating(Box::new(bird), 0.0, 0);
        }
        Self { field, is_flockers, side, radius, rng }
    }

    fn before_step(&mut self, schedule: &mut Schedule) {
        if !self.is_flockers {
            super::shuffle(schedule, &mut self.rng);
        }
    }

    fn update(&mut self, _: u64) {
        if self.is_flockers {
            self.field.lazy_update();
        }
    }

    fn statistic(&self) -> f64 {
        let sums = std::cell::Cell::new((DVec2::ZERO, 0.0));
        self.field.iter_objects_unbuffered(|_, bird| {
            sums.set((sums.get().0 + DVec2::from(bird.step.map(f64::from)), sums.get().1 + 1.0))
        });
        sums.get().0.length() / sums.get().1
    }
}

fn scaled(vector: [f32; 2], length: f32) -> [f32; 2] {
    let own = (vector[0] * vector[0] + vector[1] * vector[1]).sqrt();
    vector.map(|part| if own > 0.0 { part * length / own } else { 0.0 })
}

impl Bird {
    /// Another bird within the radius, with the offset to it and that offset's square.
    fn sees(self, other: Bird, side: f32, radius: f32) -> Option<(Bird, [f32; 2], f32)> {
        let offset = [
            toroidal_distance(other.at.x, self.at.x, side),
            toroidal_distance(other.at.y, self.at.y, side),
        ];
        let squared = offset[0] * offset[0] + offset[1] * offset[1];
        (squared <= radius * radius && other != self).then_some((other, offset, squared))
    }

    fn flockers_step(self, sky: &mut Sky) -> [f32; 2] {
        let mut live = 1.0;
        let mut others = 0.0_f32;
        let mut following = self.step;
        let mut away = [0.0; 2];
        for (other, offset, squared) in sky
            .field
            .get_neighbors_within_relax_distance(self.at, sky.radius)
            .into_iter()
            .filter_map(|other| self.sees(other, sky.side, sky.radius))
        {
            others += 1.0;
            away = [0, 1].map(|axis| away[axis] - offset[axis] / (squared * squared + 1.0));
            if !other.dead {
                live += 1.0;
                following =
                    [0, 1].map(|axis| following[axis] + 0.1 * offset[axis] + other.step[axis]);
            }
        }
        let swerve = scaled([(); 2].map(|()| sky.rng.random::<f32>() * 2.0 - 1.0), 0.05);
        scaled(
            [0, 1].map(|axis| {
                following[axis] / live
                    + 400.0 * away[axis] / others.max(1.0)
                    + swerve[axis]
                    + self.step[axis]
            }),
            0.7,
        )
    }

    fn flocking_step(self, sky: &Sky) -> [f32; 2] {
        let mut seen = 0.0_f32;
        let mut steering = [0.0; 2];
        // Its searches see only the last tick and its unbuffered reads allocate, so this reads the bins itself.
        let bins = sky.field.bags[1].borrow();
        let across = (sky.side / sky.radius) as i32;
        let beside = |at: f32| {
            let bin = ((at / sky.radius) as i32).min(across - 1);
            [
                if bin == 0 { across - 1 } else { bin - 1 },
                bin,
                if bin + 1 == across { 0 } else { bin + 1 },
            ]
        };
        for x in beside(self.at.x) {
            for y in beside(self.at.y) {
                for (other, offset, squared) in bins[(x * sky.field.dh + y) as usize]
                    .iter()
                    .filter_map(|&other| self.sees(other, sky.side, sky.radius))
                {
                    seen += 1.0;
                    let pull = if squared < 1.0 { 0.015 } else { 0.03 };
                    steering = [0, 1]
                        .map(|axis| steering[axis] + pull * offset[axis] + 0.05 * other.step[axis]);
                }
            }
        }
        scaled([0, 1].map(|axis| self.step[axis] + steering[axis] / seen.max(1.0)), 1.0)
    }
}

impl Agent for Bird {
    fn step(&mut self, state: &mut dyn State) {
        let sky: &mut Sky = model(state);
        if !sky.is_flockers {
            sky.field.remove_object_location(*self, self.at);
        }
        if !self.dead {
            self.step =
                if sky.is_flockers { self.flockers_step(sky) } else { self.flocking_step(sky) };
            self.at = Real2D {
                x: toroidal_transform(self.at.x + self.step[0], sky.side),
                y: toroidal_transform(self.at.y + self.step[1], sky.side),
            };
        }
        sky.field.set_object_location(*self, self.at);
    }
}
