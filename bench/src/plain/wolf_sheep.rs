use super::Dice;
use crate::{cases::Case, sample::Run};

const NOBODY: u32 = u32::MAX;
const STEPS: [(i32, i32); 8] =
    [(-1, -1), (0, -1), (1, -1), (-1, 0), (1, 0), (-1, 1), (0, 1), (1, 1)];

#[derive(Clone, Copy)]
struct Animal {
    x: i32,
    y: i32,
    energy: f64,
}

pub struct Meadow {
    side: i32,
    regrowth: u8,
    breeding: [f64; 2],
    countdowns: Vec<u8>,
    sheep: Vec<Animal>,
    wolves: Vec<Animal>,
    survivors: Vec<Animal>,
    /// The sheep on each cell as a list, made only once they have all moved.
    first_sheep: Vec<u32>,
    next_sheep: Vec<u32>,
    dice: Dice,
}

impl Meadow {
    pub fn new(case: &Case, mut dice: Dice) -> Self {
        let side = case.param("width") as usize;
        let regrowth = case.param("regrowth_time") as u8;
        let mut herd = |name, meal: f64| {
            let animal = |_| Animal {
                x: dice.below(side) as i32,
                y: dice.below(side) as i32,
                energy: 1.0 + dice.unit() * (2.0 * meal - 1.0),
            };
            (0..case.param(name) as usize).map(animal).collect()
        };
        let (sheep, wolves) = (herd("n_sheep", 5.0), herd("n_wolves", 13.0));
        let countdowns = (0..side * side)
            .map(|_| if dice.unit() < 0.5 { 0 } else { 1 + dice.below(regrowth.into()) as u8 })
            .collect();
        let breeding = ["sheep_reproduce", "wolf_reproduce"].map(|name| case.param(name));
        Self {
            side: side as i32,
            regrowth,
            breeding,
            countdowns,
            sheep,
            wolves,
            survivors: Vec::new(),
            first_sheep: vec![NOBODY; side * side],
            next_sheep: Vec::new(),
            dice,
        }
    }
}

/// Gives each animal its turn. `eat` returns the energy that it gains on a cell.
fn live(
    herd: &mut Vec<Animal>,
    survivors: &mut Vec<Animal>,
    side: i32,
    least: f64,
    breeding: f64,
    dice: &mut Dice,
    mut eat: impl FnMut(usize, &mut Dice) -> f64,
) {
    dice.shuffle(herd);
    survivors.clear();
    for &Animal { x, y, energy } in &*herd {
        let (x, y) = loop {
            let (dx, dy) = STEPS[dice.below(8)];
            if (0..side).contains(&(x + dx)) && (0..side).contains(&(y + dy)) {
                break (x + dx, y + dy);
            }
        };
        let energy = energy - 1.0 + eat((y * side + x) as usize, dice);
        if energy < least {
            continue;
        } else if dice.unit() < breeding {
            survivors.extend([Animal { x, y, energy: energy / 2.0 }; 2]);
        } else {
            survivors.push(Animal { x, y, energy });
        }
    }
    std::mem::swap(herd, survivors);
}

impl Run for Meadow {
    fn tick(&mut self) {
        live(
            &mut self.sheep,
            &mut self.survivors,
            self.side,
            1.0,
            self.breeding[0],
            &mut self.dice,
            |cell, _| {
                let is_grown = self.countdowns[cell] == 0;
                self.countdowns[cell] += self.regrowth * u8::from(is_grown);
                5.0 * f64::from(is_grown)
            },
        );
        self.first_sheep.fill(NOBODY);
        self.next_sheep.clear();
        for (number, sheep) in (0..).zip(&self.sheep) {
            self.next_sheep.push(std::mem::replace(
                &mut self.first_sheep[(sheep.y * self.side + sheep.x) as usize],
                number,
            ));
        }
        live(
            &mut self.wolves,
            &mut self.survivors,
            self.side,
            0.0,
            self.breeding[1],
            &mut self.dice,
            |cell, dice| {
                let exists = |number: u32| (number != NOBODY).then_some(number as usize);
                let here = std::iter::successors(exists(self.first_sheep[cell]), |&number| {
                    exists(self.next_sheep[number])
                });
                let mut alive = here.filter(|&number| self.sheep[number].energy > 0.0);
                let count = alive.clone().count();
                let Some(prey) = (count > 0).then(|| alive.nth(dice.below(count))).flatten() else {
                    return 0.0;
                };
                self.sheep[prey].energy = 0.0;
                13.0
            },
        );
        self.sheep.retain(|sheep| sheep.energy > 0.0);
        self.countdowns.iter_mut().for_each(|ticks| *ticks = ticks.saturating_sub(1));
    }

    fn statistic(&self) -> f64 {
        self.countdowns.iter().filter(|&&ticks| ticks == 0).count() as f64
    }
}
