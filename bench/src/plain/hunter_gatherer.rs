use std::cmp::Reverse;

use super::Dice;
use crate::{Result, cases::Case, sample::Run};

const BORDER: usize = 4;
const FREE: u8 = 0;
const GATHERER: u8 = 1;
const OUTSIDE: u8 = 2;

/// Every array has a border of cells that are outside, which spares all checks of the edge.
pub struct Land {
    stride: usize,
    production: Vec<f64>,
    supply: Vec<f64>,
    states: Vec<u8>,
    has_hunter: Vec<bool>,
    /// Each with its cell and size.
    gatherers: Vec<(usize, f64)>,
    hunters: Vec<usize>,
    dice: Dice,
}

impl Land {
    pub fn new(case: &Case, mut dice: Dice) -> Result<Self> {
        let field: bevy_abm::Field =
            bevy_abm::files::read_landscape(case.landscape.as_ref().ok_or("no landscape")?)?;
        let [width, height] = field.lattice().size().to_array().map(|side| side as usize);
        let stride = width + 2 * BORDER;
        let cells = stride * (height + 2 * BORDER);
        let mut production = vec![0.0; cells];
        let mut states = vec![OUTSIDE; cells];
        let mut has_hunter = vec![false; cells];
        let mut inside: Vec<_> = (0..width * height)
            .map(|nth| (nth / width + BORDER) * stride + nth % width + BORDER)
            .collect();
        inside
            .iter()
            .zip(field.values())
            .for_each(|(&cell, &rate)| (production[cell], states[cell]) = (rate, FREE));
        dice.shuffle(&mut inside);
        let mut size = || {
            (0.1 + 0.03
                * (-2.0 * (1.0 - dice.unit()).ln()).sqrt()
                * (std::f64::consts::TAU * dice.unit()).cos())
            .max(0.0)
        };
        let gatherers = inside[..100]
            .iter()
            .map(|&cell| (cell, size()))
            .inspect(|&(cell, _)| states[cell] = GATHERER)
            .collect();
        dice.shuffle(&mut inside);
        inside.truncate(200);
        inside.iter().for_each(|&cell| has_hunter[cell] = true);
        Ok(Self {
            stride,
            production,
            supply: vec![0.0; cells],
            states,
            has_hunter,
            gatherers,
            hunters: inside,
            dice,
        })
    }

    fn around<const SIDE: usize>(&self, cell: usize) -> impl Iterator<Item = usize> + use<SIDE> {
        let corner = cell - SIDE / 2 * (self.stride + 1);
        let stride = self.stride;
        (0..SIDE).flat_map(move |row| corner + row * stride..corner + row * stride + SIDE)
    }

    fn best_cell(&mut self, here: usize) -> usize {
        let mut best = here;
        let mut highest = self.supply[here];
        let mut ties = 0;
        for row in 0..9 {
            let first = here - 4 * (self.stride + 1) + row * self.stride;
            for (cell, &supply) in (first..).zip(&self.supply[first..][..9]) {
                if supply < highest || self.states[cell] != FREE {
                    continue;
                } else if supply > highest {
                    (best, highest, ties) = (cell, supply, 1);
                } else if ties > 0 {
                    ties += 1;
                    best = if self.dice.below(ties) == 0 { cell } else { best };
                }
            }
        }
        best
    }

    fn split(&mut self, home: usize) {
        let mut nursery: Vec<_> = self
            .around::<7>(home)
            .filter(|&cell| cell != home && self.states[cell] != OUTSIDE)
            .collect();
        for _ in 0..5 {
            for tried in 0..5 {
                let choice = tried + self.dice.below(nursery.len() - tried);
                nursery.swap(tried, choice);
                if self.states[nursery[tried]] == FREE {
                    self.states[nursery[tried]] = GATHERER;
                    self.gatherers.push((nursery[tried], 0.0));
                    break;
                }
            }
        }
        self.states[home] = FREE;
    }

    fn hunt(&mut self, here: usize) -> usize {
        let mut cells = [0; 9];
        let mut count = 0;
        for cell in self.around::<3>(here) {
            cells[count] = cell;
            count += usize::from(self.states[cell] != OUTSIDE);
        }
        for looked in 0..count {
            cells.swap(looked, looked + self.dice.below(count - looked));
            let cell = cells[looked];
            if cell != here && self.has_hunter[cell] {
                return here;
            } else if self.states[cell] == GATHERER {
                self.states[cell] = FREE;
                return cell;
            }
        }
        cells[self.dice.below(count)]
    }
}

impl Run for Land {
    fn tick(&mut self) {
        self.supply.iter_mut().zip(&self.production).for_each(|(supply, rate)| *supply += rate);
        self.gatherers.sort_unstable_by_key(|&(_, size)| Reverse(size.to_bits()));
        for turn in 0..self.gatherers.len() {
            let here = self.gatherers[turn].0;
            let there = self.best_cell(here);
            (self.states[here], self.states[there], self.gatherers[turn].0) =
                (FREE, GATHERER, there);
        }
        let mut parents = Vec::new();
        self.gatherers.retain_mut(|(cell, size)| {
            let meal = self.supply[*cell].min(1.0);
            self.supply[*cell] -= meal;
            *size += meal;
            parents.extend((*size > 10.0).then_some(*cell));
            *size <= 10.0
        });
        self.dice.shuffle(&mut parents);
        parents.into_iter().for_each(|home| self.split(home));
        for &(cell, _) in &self.gatherers {
            self.states[cell] = if self.dice.unit() < 0.05 { FREE } else { GATHERER };
        }
        self.dice.shuffle(&mut self.hunters);
        for turn in 0..self.hunters.len() {
            let here = self.hunters[turn];
            let there = self.hunt(here);
            (self.has_hunter[here], self.has_hunter[there], self.hunters[turn]) =
                (false, true, there);
        }
        self.gatherers.retain(|&(cell, _)| self.states[cell] == GATHERER);
    }

    fn statistic(&self) -> f64 {
        self.gatherers.len() as f64
    }
}
