use krabmaga::{
    engine::{
        agent::Agent,
        fields::{dense_number_grid_2d::DenseNumberGrid2D, dense_object_grid_2d::DenseGrid2D},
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
struct Animal {
    id: usize,
    is_wolf: bool,
    at: Int2D,
    energy: f64,
}

/// The grids are used unbuffered, so that each agent sees the moves before it.
pub struct Meadow {
    countdowns: DenseNumberGrid2D<u8>,
    sheep: DenseGrid2D<usize>,
    is_dead: Vec<bool>,
    newborn: Vec<Animal>,
    side: i32,
    regrowth: u8,
    breeding: [f64; 2],
    rng: Pcg64Mcg,
}

impl Meadow {
    fn bear(&mut self, is_wolf: bool, at: Int2D, energy: f64) {
        let id = self.is_dead.len();
        self.is_dead.push(false);
        self.newborn.push(Animal { id, is_wolf, at, energy });
        if !is_wolf {
            self.sheep.set_object_location(id, &at);
        }
    }

    fn schedule_newborn(&mut self, schedule: &mut Schedule, time: f32) {
        for animal in self.newborn.drain(..) {
            schedule.schedule_repeating(
                Box::new(animal),
                time,
                if animal.is_wolf { 0 } else { -1 },
            );
        }
    }

    fn cells(&self) -> impl Iterator<Item = Int2D> + use<> {
        let side = self.side;
        (0..side).flat_map(move |x| (0..side).map(move |y| Int2D { x, y }))
    }
}

impl Model for Meadow {
    fn new(case: &Case, rng: Pcg64Mcg, schedule: &mut Schedule) -> Self {
        let side = case.param("width") as i32;
        let regrowth = case.param("regrowth_time") as u8;
        let countdowns = DenseNumberGrid2D::new(side, side);
        let sheep = DenseGrid2D::new(side, side);
        let breeding = ["sheep_reproduce", "wolf_reproduce"].map(|name| case.param(name));
        let mut meadow = Self {
            countdowns,
            sheep,
            is_dead: Vec::new(),
            newborn: Vec::new(),
            side,
            regrowth,
            breeding,
            rng,
        };
        for (is_wolf, name, meal) in [(false, "n_sheep", 5.0), (true, "n_wolves", 13.0)] {
            for _ in 0..case.param(name) as u32 {
                let at = Int2D {
                    x: meadow.rng.random_range(0..side),
                    y: meadow.rng.random_range(0..side),
                };
                let energy = meadow.rng.random_range(1.0..2.0 * meal);
                meadow.bear(is_wolf, at, energy);
            }
        }
        for cell in meadow.cells() {
            let ticks =
                if meadow.rng.random_bool(0.5) { 0 } else { meadow.rng.random_range(1..=regrowth) };
            meadow.countdowns.set_value_location(ticks, &cell);
        }
        meadow.schedule_newborn(schedule, 0.0);
        meadow
    }

    fn before_step(&mut self, schedule: &mut Schedule) {
        super::shuffle(schedule, &mut self.rng);
    }

    fn after_step(&mut self, schedule: &mut Schedule) {
        self.schedule_newborn(schedule, schedule.time + 1.0);
        for cell in self.cells() {
            self.countdowns.set_value_location(
                self.countdowns.get_value_unbuffered(&cell).unwrap_or(0).saturating_sub(1),
                &cell,
            );
        }
    }

    fn statistic(&self) -> f64 {
        self.cells().filter(|cell| self.countdowns.get_value_unbuffered(cell) == Some(0)).count()
            as f64
    }
}

impl Agent for Animal {
    fn step(&mut self, state: &mut dyn State) {
        let meadow: &mut Meadow = model(state);
        if meadow.is_dead[self.id] {
            return;
        }
        let from = self.at;
        while self.at == from
            || !(0..meadow.side).contains(&self.at.x)
            || !(0..meadow.side).contains(&self.at.y)
        {
            let way = meadow.rng.random_range(0..9);
            self.at = Int2D { x: from.x + way % 3 - 1, y: from.y + way / 3 - 1 };
        }
        self.energy -= 1.0;
        if !self.is_wolf {
            meadow.sheep.remove_object_location(self.id, &from);
            if meadow.countdowns.get_value_unbuffered(&self.at) == Some(0) {
                meadow.countdowns.set_value_location(meadow.regrowth, &self.at);
                self.energy += 5.0;
            }
        } else if let Some(here) = meadow.sheep.get_objects_unbuffered(&self.at) {
            let prey = here[meadow.rng.random_range(0..here.len())];
            meadow.sheep.remove_object_location(prey, &self.at);
            meadow.is_dead[prey] = true;
            self.energy += 13.0;
        }
        if self.energy < f64::from(!self.is_wolf) {
            meadow.is_dead[self.id] = true;
            return;
        }
        if !self.is_wolf {
            meadow.sheep.set_object_location(self.id, &self.at);
        }
        if meadow.rng.random_bool(meadow.breeding[usize::from(self.is_wolf)]) {
            self.energy /= 2.0;
            meadow.bear(self.is_wolf, self.at, self.energy);
        }
    }

    fn is_stopped(&mut self, state: &mut dyn State) -> bool {
        model::<Meadow>(state).is_dead[self.id]
    }
}
