use krabmaga::{
    engine::{
        agent::Agent, fields::dense_number_grid_2d::DenseNumberGrid2D, location::Int2D,
        schedule::Schedule, state::State,
    },
    rand::Rng,
    rand_pcg::Pcg64Mcg,
};

use super::{Model, model};
use crate::cases::Case;

#[derive(Clone, Copy)]
struct Resident {
    at: Int2D,
    group: bool,
}

/// The grid is used unbuffered, so that each agent sees the moves before it.
pub struct Town {
    groups: DenseNumberGrid2D<bool>,
    side: i32,
    radius: i32,
    wanted: u32,
    happy: u32,
    rng: Pcg64Mcg,
}

impl Town {
    /// Its own `get_random_empty_bag` scans the whole grid.
    fn empty_cell(&mut self) -> Int2D {
        loop {
            let cell = Int2D {
                x: self.rng.random_range(0..self.side),
                y: self.rng.random_range(0..self.side),
            };
            if self.groups.get_value_unbuffered(&cell).is_none() {
                return cell;
            }
        }
    }
}

impl Model for Town {
    fn new(case: &Case, rng: Pcg64Mcg, schedule: &mut Schedule) -> Self {
        let [side, radius, wanted, count] =
            ["width", "radius", "min_to_be_happy", "n_agents"].map(|name| case.param(name) as i32);
        let mut town = Self {
            groups: DenseNumberGrid2D::new(side, side),
            side,
            radius,
            wanted: wanted as u32,
            happy: 0,
            rng,
        };
        for nth in 0..count {
            let resident = Resident { at: town.empty_cell(), group: nth % 2 == 0 };
            town.groups.set_value_location(resident.group, &resident.at);
            schedule.schedule_repeating(Box::new(resident), 0.0, 0);
        }
        town
    }

    fn before_step(&mut self, schedule: &mut Schedule) {
        self.happy = 0;
        super::shuffle(schedule, &mut self.rng);
    }

    fn statistic(&self) -> f64 {
        self.happy.into()
    }
}

impl Agent for Resident {
    fn step(&mut self, state: &mut dyn State) {
        let town: &mut Town = model(state);
        let reach = |at: i32| (at - town.radius).max(0)..(at + town.radius + 1).min(town.side);
        let mut alike = 0;
        for x in reach(self.at.x) {
            for y in reach(self.at.y) {
                alike += u32::from(
                    town.groups.get_value_unbuffered(&Int2D { x, y }) == Some(self.group),
                );
            }
        }
        // It has counted itself.
        if alike > town.wanted {
            town.happy += 1;
            return;
        }
        let cell = town.empty_cell();
        town.groups.remove_value_location(&self.at);
        town.groups.set_value_location(self.group, &cell);
        self.at = cell;
    }
}
