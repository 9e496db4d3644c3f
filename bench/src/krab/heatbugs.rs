use krabmaga::{
    engine::{
        agent::Agent,
        fields::{dense_number_grid_2d::DenseNumberGrid2D, field::Field},
        location::Int2D,
        schedule::Schedule,
        state::State,
    },
    rand::Rng,
    rand_pcg::Pcg64Mcg,
};

use super::{Model, model};
use crate::cases::Case;

#[derive(Clone, Copy)]
struct Bug {
    at: Int2D,
    ideal: f64,
    output: f64,
}

pub struct Floor {
    heat: DenseNumberGrid2D<f64>,
    side: i32,
    deposits: Vec<(Int2D, f64)>,
    rng: Pcg64Mcg,
}

impl Floor {
    fn around(&self, at: Int2D) -> [Int2D; 9] {
        let wrap = |at: i32| {
            if at < 0 {
                at + self.side
            } else if at >= self.side {
                at - self.side
            } else {
                at
            }
        };
        std::array::from_fn(|nth| Int2D {
            x: wrap(at.x + nth as i32 / 3 - 1),
            y: wrap(at.y + nth as i32 % 3 - 1),
        })
    }

    fn heat(&self, at: &Int2D) -> f64 {
        self.heat.get_value(at).unwrap_or(0.0)
    }
}

impl Model for Floor {
    fn new(case: &Case, mut rng: Pcg64Mcg, schedule: &mut Schedule) -> Self {
        let side = case.param("width") as i32;
        for _ in 0..case.param("n_agents") as u32 {
            let at = Int2D { x: rng.random_range(0..side), y: rng.random_range(0..side) };
            schedule.schedule_repeating(
                Box::new(Bug {
                    at,
                    ideal: rng.random_range(17e3..31e3),
                    output: rng.random_range(6e3..10e3),
                }),
                0.0,
                0,
            );
        }
        Self { heat: DenseNumberGrid2D::new(side, side), side, deposits: Vec::new(), rng }
    }

    fn after_step(&mut self, _: &mut Schedule) {
        // The buffers swap once a tick, and deposits belong in the one that is read.
        let read = usize::from(self.heat.locs[1].borrow()[0].is_some());
        for (at, output) in self.deposits.drain(..) {
            let cell = &mut self.heat.locs[read].borrow_mut()[(at.x * self.side + at.y) as usize];
            *cell = Some((cell.unwrap_or(0.0) + output).min(32e3));
        }
        for at in (0..self.side).flat_map(|x| (0..self.side).map(move |y| Int2D { x, y })) {
            self.heat.set_value_location(
                0.993 / 9.0 * self.around(at).iter().map(|cell| self.heat(cell)).sum::<f64>(),
                &at,
            );
        }
    }

    fn update(&mut self, step: u64) {
        if step > 0 {
            self.heat.lazy_update();
        }
    }

    fn statistic(&self) -> f64 {
        self.heat(&Int2D { x: 0, y: 0 })
    }
}

impl Agent for Bug {
    fn step(&mut self, state: &mut dyn State) {
        let floor: &mut Floor = model(state);
        let cells = floor.around(self.at);
        let warmth = floor.heat(&self.at);
        if floor.rng.random_bool(0.1) {
            self.at = cells[floor.rng.random_range(0..9)];
        } else if warmth != self.ideal {
            let mut best = f64::NEG_INFINITY;
            let mut ties = 0;
            for cell in [0, 1, 2, 3, 5, 6, 7, 8].map(|nth| cells[nth]) {
                let score = floor.heat(&cell) * (self.ideal - warmth).signum();
                ties = if score > best { 1 } else { ties + u32::from(score == best) };
                if score > best || (score == best && floor.rng.random_ratio(1, ties)) {
                    (best, self.at) = (score, cell);
                }
            }
        }
        floor.deposits.push((self.at, self.output));
    }
}
