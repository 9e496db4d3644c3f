//! The sixteen template models of Railsback, Lytinen and Jackson (2006), as specified by Isaac (2011).
//!
//! Each step is a function that adds to the steps before it, so the files read as a tutorial.

mod competing;
mod growing;
mod hunting;
mod island;
mod landscape;
mod life;
mod moving;
mod watching;

use bevy_abm::prelude::*;

const STEPS: [(fn(&mut App), &str); 16] = [
    (moving::random_moves, "Agents move to random empty cells of a torus"),
    (growing::steady_growth, "Agents grow at a steady rate"),
    (growing::cells_that_produce, "Cells produce food, and agents grow by eating it"),
    (watching::probes, "Agents and cells can be probed with a click"),
    (watching::controls, "The model waits for its sliders and buttons"),
    (watching::size_histogram, "A histogram shows the agents' sizes"),
    (watching::stop_at_size, "The run ends when an agent reaches size 100"),
    (watching::size_chart, "The least, mean and greatest size are logged and plotted"),
    (competing::random_order, "Agents move in a fresh random order each tick"),
    (competing::largest_first, "The largest agents move first"),
    (competing::best_cell, "Agents move to the free cell with the most food"),
    (life::births_and_exits, "Large agents split, and any agent may exit"),
    (life::population_chart, "A chart shows the population"),
    (life::random_sizes, "The first agents have normally distributed sizes"),
    (landscape::from_a_file, "Food grows as a landscape file says, within edges"),
    (hunting::hunters, "Hunters search for gatherers and kill them"),
];

pub(crate) fn all() -> impl Iterator<Item = Model> {
    (1..).zip(STEPS).map(|(number, (_, summary))| {
        up_to(number, &format!("template-{number:02}")).with_summary(summary)
    })
}

pub(crate) fn hunter_gatherer() -> Model {
    up_to(STEPS.len(), "hunter-gatherer")
        .with_summary("Gatherers graze a landscape and multiply, while hunters stalk them")
}

fn up_to(number: usize, name: &str) -> Model {
    Model::new(name, move |app| STEPS[..number].iter().for_each(|(step, _)| step(app)))
}
