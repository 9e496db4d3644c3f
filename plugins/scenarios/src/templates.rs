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
mod unused;
mod watching;

use bevy_abm::prelude::*;

/// What each adds, its summary and its notes.
const STEPS: [(fn(&mut App), &str, &str); 16] = [
    (
        moving::random_moves,
        "Agents move to random empty cells of a torus",
        "Switch on trails to see agents cross the edges.",
    ),
    (
        growing::steady_growth,
        "Agents grow at a steady rate",
        "Agents redden from white at size 0 to red at size 10.",
    ),
    (
        growing::cells_that_produce,
        "Cells produce food, and agents grow by eating it",
        "Agents now differ, as some find more food than others.",
    ),
    (
        watching::probes,
        "Agents and cells can be probed with a click",
        "Click an agent for its size, or an empty cell for its supply.",
    ),
    (
        watching::controls,
        "The model waits for its sliders and buttons",
        "Choose n_agents and agent_max_extract, then press Set up and Run.",
    ),
    (
        watching::size_histogram,
        "A histogram shows the agents' sizes",
        "Press Run, and watch the histogram move to the right.",
    ),
    (
        watching::stop_at_size,
        "The run ends when an agent reaches size 100",
        "Press Run. When it was opened by name, the window closes as the run ends.",
    ),
    (
        watching::size_chart,
        "The least, mean and greatest size are logged and plotted",
        "Press Run. Export the metrics for a log of every tick.",
    ),
    (
        competing::random_order,
        "Agents move in a fresh random order each tick",
        "Press Run, and compare the sizes with those of template 8.",
    ),
    (
        competing::largest_first,
        "The largest agents move first",
        "Press Run. The order matters little until agents choose their cells.",
    ),
    (
        competing::best_cell,
        "Agents move to the free cell with the most food",
        "Press Run, and compare the sizes with those of template 10.",
    ),
    (
        life::births_and_exits,
        "Large agents split, and any agent may exit",
        "Press Run. Raise agent_exit_probability until the agents die out.",
    ),
    (
        life::population_chart,
        "A chart shows the population",
        "Press Run, and watch the waves of births in the chart.",
    ),
    (
        life::random_sizes,
        "The first agents have normally distributed sizes",
        "Widen agent_size_sd, press Set up, and see the first histogram.",
    ),
    (
        landscape::from_a_file,
        "Food grows as a landscape file says, within edges",
        "Press Run. A cell is green at a supply of 0.5 and black at 0.",
    ),
    (
        hunting::hunters,
        "Hunters search for gatherers and kill them",
        "Hunters are the yellow arrows. Add more with the Add tool, or raise n_hunters until the gatherers die out.",
    ),
];

pub(crate) fn all() -> impl Iterator<Item = Model> {
    (1..).zip(STEPS).map(|(number, (_, summary, _))| {
        up_to(number, &format!("template-{number:02}"))
            .with_topics(["step by step"])
            .with_summary(summary)
    })
}

pub(crate) fn hunter_gatherer() -> Model {
    up_to(STEPS.len(), "hunter-gatherer")
        .with_topics(["ecology"])
        .with_summary("Gatherers graze a landscape and multiply, while hunters stalk them")
}

fn up_to(number: usize, name: &str) -> Model {
    let build = move |app: &mut App| {
        growing::mark_unused_parameters(app, number);
        STEPS[..number].iter().for_each(|(step, ..)| step(app));
    };
    Model::new(name, build).with_notes(STEPS[number - 1].2)
}
