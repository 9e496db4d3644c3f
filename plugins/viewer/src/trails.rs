//! Draws the paths that agents took in the last ticks.

use std::collections::{BTreeMap, VecDeque};

use bevy_abm::{Line, Mark, Scene, prelude::*};

const MOST_TRAILS: usize = 1000;
const LENGTH: usize = 40;
/// Lines are batched by colour, so trails fade in steps and come in few colours.
const SHADES: usize = 4;

/// The recent places of the oldest agents and of the selected one.
#[derive(Default)]
pub(crate) struct Trails {
    paths: BTreeMap<u64, VecDeque<DVec2>>,
    tick: u64,
    selected: Option<u64>,
}

impl Trails {
    pub(crate) fn marking(self, selected: Option<Id>) -> Self {
        Self { selected: selected.map(Id::number), ..self }
    }

    pub(crate) fn clear(&mut self) {
        self.paths.clear();
    }

    pub(crate) fn note(&mut self, world: &World) {
        if std::mem::replace(&mut self.tick, world.tick()).checked_add(1) != Some(self.tick) {
            self.clear();
        }
        let mut marks = world.scene().map(|scene| scene.marks).unwrap_or_default();
        if marks.len() > MOST_TRAILS {
            marks.select_nth_unstable_by_key(MOST_TRAILS, |mark| {
                (Some(mark.id.number()) != self.selected, mark.id)
            });
            marks.truncate(MOST_TRAILS);
        }
        let mut earlier = std::mem::take(&mut self.paths);
        for Mark { id, position, .. } in marks {
            let mut path = earlier.remove(&id.number()).unwrap_or_default();
            path.push_front(position);
            path.truncate(LENGTH + 1);
            self.paths.entry(id.number()).or_insert(path);
        }
    }

    pub(crate) fn draw(&self, scene: &mut Scene) {
        let background = scene.background;
        for (&number, path) in &self.paths {
            let colour = if Some(number) == self.selected {
                Colour::YELLOW
            } else {
                Colour::rgb(170, 180, 200)
            };
            let steps = path.iter().zip(path.iter().skip(1)).enumerate();
            for (age, (&to, &from)) in steps.filter(|(_, (to, from))| to != from) {
                let faded = (age * SHADES / LENGTH) as f64 / SHADES as f64;
                scene.add_line(Line::new(from, to, colour.mix(background, faded)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trail_that_crosses_a_wrapped_edge_has_no_line_across_the_world() {
        let model = bevy_abm_scenarios::find("flocking").unwrap();
        let run = Simulation::new(&model)
            .and_then(|run| run.with_param("width", 30)?.with_param("height", 20)?.start(1));
        let mut run = run.unwrap();
        let mut trails = Trails::default();
        for _ in 0..60 {
            run.step().unwrap();
            trails.note(&run);
        }
        let mut scene = run.scene().unwrap();
        trails.draw(&mut scene);
        assert!(scene.lines.len() > 200 * LENGTH, "steps across an edge are drawn on both sides");
        assert!(
            scene.lines.iter().all(|line| (line.ends[0].distance(line.ends[1]) - 1.0).abs() < 1e-9)
        );
    }
}
