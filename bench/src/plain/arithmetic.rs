//! The four files of `bench/models`, which spend their time in rules.

use super::Dice;
use crate::{cases::Case, sample::Run};

/// Each coordinate of a torus, with the one before and the one after it.
fn with_adjacent(side: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..side).map(move |at| {
        [if at == 0 { side - 1 } else { at - 1 }, at, if at + 1 == side { 0 } else { at + 1 }]
    })
}

pub struct Life {
    side: usize,
    now: Vec<f64>,
    next: Vec<f64>,
}

impl Life {
    pub fn new(case: &Case, mut dice: Dice) -> Self {
        let side = case.param("side") as usize;
        let now: Vec<_> = (0..side * side).map(|_| f64::from(dice.unit() < 0.2)).collect();
        Self { side, next: now.clone(), now }
    }
}

impl Run for Life {
    fn tick(&mut self) {
        let side = self.side;
        for (ys, next) in with_adjacent(side).zip(self.next.chunks_mut(side)) {
            let [below, own, above] = ys.map(|y| &self.now[y * side..][..side]);
            for ([left, x, right], next) in with_adjacent(side).zip(next) {
                let three = |row: &[f64]| row[left] + row[x] + row[right];
                let around = three(below) + own[left] + own[right] + three(above);
                *next = f64::from((around == 3.0) | (around == 2.0) & (own[x] == 1.0));
            }
        }
        std::mem::swap(&mut self.now, &mut self.next);
    }

    fn statistic(&self) -> f64 {
        self.now.iter().sum()
    }
}

pub struct GrayScott {
    side: usize,
    now: [Vec<f64>; 2],
    next: [Vec<f64>; 2],
}

impl GrayScott {
    pub fn new(case: &Case) -> Self {
        let side = case.param("side") as usize;
        let is_central = |at: usize| (at as f64 - side as f64 / 2.0).abs() < 10.0;
        let seeded = |cell| 0.25 * f64::from(is_central(cell % side) && is_central(cell / side));
        let now = [vec![1.0; side * side], (0..side * side).map(seeded).collect()];
        Self { side, next: now.clone(), now }
    }
}

impl Run for GrayScott {
    fn tick(&mut self) {
        let side = self.side;
        for ys @ [_, y, _] in with_adjacent(side) {
            let [rows_a, rows_b] =
                self.now.each_ref().map(|field| ys.map(|y| &field[y * side..][..side]));
            let [next_a, next_b] = self.next.each_mut().map(|field| &mut field[y * side..][..side]);
            for [left, x, right] in with_adjacent(side) {
                let laplacian = |[below, own, above]: [&[f64]; 3]| {
                    below[x] + own[left] + own[right] + above[x] - 4.0 * own[x]
                };
                let a = rows_a[1][x];
                let b = rows_b[1][x];
                let reaction = a * b * b;
                next_a[x] = a + (0.16 * laplacian(rows_a) - reaction + 0.035 * (1.0 - a));
                next_b[x] = b + (0.08 * laplacian(rows_b) + reaction - 0.1 * b);
            }
        }
        std::mem::swap(&mut self.now, &mut self.next);
    }

    fn statistic(&self) -> f64 {
        self.now[1].iter().sum()
    }
}

pub struct Savers {
    savings: Vec<f64>,
    wages: Vec<f64>,
}

impl Savers {
    pub fn new(case: &Case) -> Self {
        let ids = 0..case.param("n_agents") as u32;
        let cycling = |period| ids.clone().map(|id| f64::from(1 + id % period)).collect();
        Self { savings: cycling(7), wages: cycling(3) }
    }
}

impl Run for Savers {
    fn tick(&mut self) {
        for (savings, wage) in self.savings.iter_mut().zip(&mut self.wages) {
            let bought = savings.min(0.6 * *wage + 0.05 * *savings);
            let levy = if *wage > 1.5 { 0.3 * (*wage - 1.5) } else { 0.0 };
            *savings = *savings * 1.01 + *wage - levy - bought;
            *wage = 0.9 * *wage + 0.1 * savings.sqrt();
        }
    }

    fn statistic(&self) -> f64 {
        self.savings.iter().sum()
    }
}

pub struct Pairs(Vec<f64>);

impl Pairs {
    pub fn new(case: &Case) -> Self {
        let count = case.param("n_agents");
        Self((0..count as u32).map(|id| f64::from(id) / count).collect())
    }
}

impl Run for Pairs {
    fn tick(&mut self) {
        let mean_near = |own: &f64| {
            let near = self.0.iter().filter(|&other| (other - own).abs() < 0.1003);
            let (sum, count) =
                near.fold((0.0, 0.0), |(sum, count), view| (sum + view, count + 1.0));
            sum / count
        };
        self.0 = self.0.iter().map(mean_near).collect();
    }

    fn statistic(&self) -> f64 {
        self.0.iter().map(|view| view * view).sum()
    }
}
