use super::Dice;
use crate::{cases::Case, sample::Run};

#[derive(Clone, Copy)]
struct Bird {
    position: [f64; 2],
    velocity: [f64; 2],
    number: usize,
}

/// Birds lie in bins at least as wide as the radius.
pub struct Sky {
    side: f64,
    radius: f64,
    across: usize,
    bins: Vec<Vec<Bird>>,
    /// Each bird's bin and its place in it.
    homes: Vec<(usize, usize)>,
    order: Vec<usize>,
    dice: Dice,
}

impl Sky {
    pub fn new(case: &Case, dice: Dice) -> Self {
        let side = case.param("width");
        let radius = case.param("radius");
        let count = case.param("n_agents") as usize;
        let across = (side / radius) as usize;
        let mut sky = Self {
            side,
            radius,
            across,
            bins: vec![Vec::new(); across * across],
            homes: vec![(0, 0); count],
            order: (0..count).collect(),
            dice,
        };
        for number in 0..count {
            let position = [(); 2].map(|()| sky.dice.unit() * side);
            let velocity = [(); 2].map(|()| sky.dice.unit() * 2.0 - 1.0);
            sky.enter(Bird { position, velocity, number });
        }
        sky
    }

    fn bin_of(&self, position: [f64; 2]) -> [usize; 2] {
        position.map(|at| {
            ((at * (self.across as f64 / self.side)) as i32 as usize).min(self.across - 1)
        })
    }

    fn enter(&mut self, bird: Bird) {
        let [x, y] = self.bin_of(bird.position);
        let bin = y * self.across + x;
        self.homes[bird.number] = (bin, self.bins[bin].len());
        self.bins[bin].push(bird);
    }

    /// The bins before, at and after this one, with what to add to the positions in each.
    fn beside(&self, bin: usize) -> [(usize, f64); 3] {
        let before = if bin == 0 { (self.across - 1, -self.side) } else { (bin - 1, 0.0) };
        [before, (bin, 0.0), if bin + 1 == self.across { (0, self.side) } else { (bin + 1, 0.0) }]
    }

    fn steer(&self, me: Bird) -> [f64; 2] {
        let [columns, rows] = self.bin_of(me.position).map(|bin| self.beside(bin));
        // The bird meets itself too, which these starting values cancel.
        let mut seen = -1.0_f64;
        let mut steering = me.velocity.map(|speed| -0.05 * speed);
        for (y, shift_y) in rows {
            for (x, shift_x) in columns {
                for other in &self.bins[y * self.across + x] {
                    let offset = [
                        other.position[0] + (shift_x - me.position[0]),
                        other.position[1] + (shift_y - me.position[1]),
                    ];
                    let squared = offset[0] * offset[0] + offset[1] * offset[1];
                    let counts = f64::from(squared <= self.radius * self.radius);
                    let pull = if squared < 1.0 { 0.015 } else { 0.03 };
                    seen += counts;
                    steering = [0, 1].map(|axis| {
                        steering[axis]
                            + counts * (pull * offset[axis] + 0.05 * other.velocity[axis])
                    });
                }
            }
        }
        let velocity = [0, 1].map(|axis| me.velocity[axis] + steering[axis] / seen.max(1.0));
        let speed = (velocity[0] * velocity[0] + velocity[1] * velocity[1]).sqrt();
        velocity.map(|part| part / speed)
    }
}

impl Run for Sky {
    fn tick(&mut self) {
        self.dice.shuffle(&mut self.order);
        for turn in 0..self.order.len() {
            let (bin, place) = self.homes[self.order[turn]];
            let mut bird = self.bins[bin][place];
            bird.velocity = self.steer(bird);
            let wrap = |at: f64| {
                if (0.0..self.side).contains(&at) { at } else { at.rem_euclid(self.side) }
            };
            bird.position = [0, 1].map(|axis| wrap(bird.position[axis] + bird.velocity[axis]));
            let [x, y] = self.bin_of(bird.position);
            if y * self.across + x == bin {
                self.bins[bin][place] = bird;
                continue;
            }
            self.bins[bin].swap_remove(place);
            if let Some(moved) = self.bins[bin].get(place) {
                self.homes[moved.number].1 = place;
            }
            self.enter(bird);
        }
    }

    fn statistic(&self) -> f64 {
        let [x, y] = [0, 1]
            .map(|axis| self.bins.iter().flatten().map(|bird| bird.velocity[axis]).sum::<f64>());
        x.hypot(y) / self.homes.len() as f64
    }
}
