//! An observer of the school, with a memory and a schedule of its own. The school knows nothing of it.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

use super::{DAY, SCHOOL_CLOSES, pupils::Student};

#[derive(Resource, Default, Serialize, Deserialize)]
struct Notebook {
    visits: u64,
    average_mark: Option<f64>,
}

pub(super) fn plugin(app: &mut App) {
    let averages =
        |students: Query<&Student>| students.iter().filter_map(average_mark).collect::<Vec<_>>();
    app.observe_model(When::every(DAY).starting_at(SCHOOL_CLOSES), visit)
        .add_metric("inspections", |notebook: Res<Notebook>| notebook.visits)
        .add_metric("average_mark", |notebook: Res<Notebook>| notebook.average_mark)
        .add_histogram("average mark", 1.0..=5.0, 8, averages)
        .add_probe("average mark", average_mark);
}

fn average_mark(student: &Student) -> Option<f64> {
    Stats::of(student.marks.iter().map(|&mark| mark.into())).mean()
}

fn visit(mut notebook: InMut<Notebook>, students: Query<&Student>) {
    notebook.visits += 1;
    notebook.average_mark = Stats::of(students.iter().filter_map(average_mark)).mean();
}
