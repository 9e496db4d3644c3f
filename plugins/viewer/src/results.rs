//! The results of an experiment: its runs as a plot and a table, and a replay of any of them.

mod plot;
mod table;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use bevy_abm::{Error, Value};
use bevy_abm_lab::{Results, RunSummary, SweepProgress};
use bevy_egui::egui::{self, Ui};

use self::{plot::RunPlot, table::RunTable};
use crate::{FileChooser, Pane, PaneContext, platform::Task};

const MOST_RUNS: u64 = 100_000;
const MOST_SERIES: usize = 60;

/// Opens a database of results, plots and lists its runs, and replays the one that is clicked.
#[derive(Default)]
pub struct ResultsPane {
    typed: String,
    chooser: FileChooser,
    loading: Option<Task<Result<Database, Error>>>,
    open: Option<(Database, RunPlot, RunTable)>,
    replayed: Option<u64>,
}

struct Database {
    path: PathBuf,
    progress: SweepProgress,
    /// The varied parameters, and then the metrics.
    columns: Vec<String>,
    varied: usize,
    runs: Vec<RunSummary>,
    /// Of runs that are spread evenly over the experiment.
    series: Vec<(u64, Vec<(u64, Vec<Value>)>)>,
}

impl Database {
    fn read(path: PathBuf) -> Result<Self, Error> {
        let results = Results::open(&path)?;
        let parameters = results.varied_parameters();
        let runs = results.summaries(0..MOST_RUNS)?;
        let some = runs.iter().step_by(runs.len().div_ceil(MOST_SERIES).max(1));
        let mut series: Vec<_> = some
            .map(|run| Ok((run.run, results.time_series(run.run)?)))
            .collect::<Result<_, Error>>()?;
        series.retain(|(_, rows)| !rows.is_empty());
        let columns = [&parameters, results.metrics()].concat();
        Ok(Self {
            path,
            progress: results.progress()?,
            columns,
            varied: parameters.len(),
            runs,
            series,
        })
    }
}

fn cell(run: &RunSummary, column: usize) -> &Value {
    run.settings.iter().chain(&run.metrics).nth(column).unwrap_or(&Value::Nothing)
}

pub(crate) fn replay(database: &Path, run: u64, context: &mut PaneContext) {
    let recording = Results::open(database).and_then(|results| results.recording(run));
    let outcome = recording.and_then(|own| {
        context.show_run(&context.recall(&own.model, own.source.as_deref())?, &own)
    });
    context.tell(
        outcome
            .map(|()| format!("This is run {run} of {}. Rewind to watch it.", database.display())),
    );
}

impl Pane for ResultsPane {
    fn title(&self) -> &str {
        "Results"
    }

    fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        self.choose_database(ui, context);
        let Some((database, plot, table)) = &mut self.open else {
            ui.weak("Open the database of a sweep, or drop it on the window.");
            return;
        };
        let SweepProgress { done, planned, failed, .. } = database.progress;
        let shown = if planned > MOST_RUNS {
            format!(" Only runs 0 to {} are shown.", MOST_RUNS - 1)
        } else {
            String::new()
        };
        ui.label(format!("{done} of {planned} runs are done, and {failed} failed.{shown} Click a point or a row to replay its run."));
        let on_plot = plot.show(ui, database, self.replayed);
        ui.separator();
        if let Some(run) = table.show(ui, database, self.replayed).or(on_plot) {
            self.replayed = Some(run);
            replay(&database.path, run, context);
        }
    }
}

impl ResultsPane {
    fn choose_database(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let mut wanted = self.chooser.show(ui.ctx()).or(context.shared.database.take());
        ui.horizontal(|ui| {
            if ui.button("Open…").clicked() {
                self.chooser.ask("Open a database of results", None);
            }
            let label = ui.label("Database");
            let field = egui::TextEdit::singleline(&mut self.typed)
                .desired_width(ui.available_width() - 80.0);
            let is_entered = ui.add(field).labelled_by(label.id).lost_focus()
                && ui.input(|input| input.key_pressed(egui::Key::Enter));
            if self.loading.is_some() {
                ui.spinner();
            } else if ui
                .button("Read it")
                .on_hover_text("Again, to see the runs that have come since.")
                .clicked()
                || is_entered
            {
                wanted = Some(self.typed.trim().into());
            }
        });
        if let Some(path) = wanted {
            self.typed = path.display().to_string();
            self.loading = Some(Task::start(|| Database::read(path)));
        }
        let Some(task) = &mut self.loading else { return };
        ui.ctx().request_repaint_after(Duration::from_millis(50));
        let Some(outcome) = task.poll() else { return };
        self.loading = None;
        match outcome.unwrap_or_else(|| Err(Error::reading(self.typed.as_ref(), "it is damaged"))) {
            Ok(database) => {
                let earlier =
                    self.open.take().filter(|(earlier, ..)| earlier.columns == database.columns);
                let plot = earlier
                    .map_or_else(|| RunPlot::new(&database), |(_, plot, _)| plot.refreshed());
                self.open = Some((database, plot, RunTable::default()));
                self.replayed = None;
            }
            Err(error) => context.tell(Err(error)),
        }
    }
}
