use super::Dice;
use crate::{cases::Case, sample::Run};

/// Cells hold 0 or a group, 1 or 2. A border of empty cells spares all checks of the edge.
pub struct Town {
    cells: Vec<u8>,
    stride: usize,
    radius: usize,
    wanted: u8,
    /// Each with its cell, and whether it is happy.
    agents: Vec<(u32, bool)>,
    empty: Vec<u32>,
    dice: Dice,
}

impl Town {
    pub fn new(case: &Case, mut dice: Dice) -> Self {
        let [side, radius, count] =
            ["width", "radius", "n_agents"].map(|name| case.param(name) as usize);
        let stride = side + 2 * radius;
        let mut empty: Vec<_> = (0..side * side)
            .map(|cell| ((cell / side + radius) * stride + cell % side + radius) as u32)
            .collect();
        dice.shuffle(&mut empty);
        let agents: Vec<_> = empty.drain(..count).map(|cell| (cell, false)).collect();
        let mut cells = vec![0; stride * stride];
        (0..).zip(&agents).for_each(|(nth, &(cell, _))| cells[cell as usize] = 1 + (nth % 2) as u8);
        Self {
            cells,
            stride,
            radius,
            wanted: case.param("min_to_be_happy") as u8,
            agents,
            empty,
            dice,
        }
    }

    fn relocate<const SIDE: usize>(&mut self) {
        self.dice.shuffle(&mut self.agents);
        for (cell, happy) in &mut self.agents {
            let group = self.cells[*cell as usize];
            let corner = *cell as usize - SIDE / 2 * (self.stride + 1);
            let in_row = |row| {
                self.cells[corner + row * self.stride..][..SIDE]
                    .iter()
                    .map(|&other| u8::from(other == group))
                    .sum::<u8>()
            };
            *happy = (0..SIDE).map(in_row).sum::<u8>() > self.wanted;
            if !*happy {
                self.cells[*cell as usize] = 0;
                let choice = self.dice.below(self.empty.len());
                std::mem::swap(cell, &mut self.empty[choice]);
                self.cells[*cell as usize] = group;
            }
        }
    }
}

impl Run for Town {
    fn tick(&mut self) {
        match self.radius {
            1 => self.relocate::<3>(),
            2 => self.relocate::<5>(),
            other => panic!("there is no loop for radius {other}"),
        }
    }

    fn statistic(&self) -> f64 {
        self.agents.iter().filter(|(_, happy)| *happy).count() as f64
    }
}
