//! Experiments from the workbench.

use std::{
    path::{Path, PathBuf},
    sync::mpsc,
};

use bevy_abm::{Error, Json, ParamKind, Value, files::AtomicFile, prelude::*};
use bevy_abm_lab::{Experiment, Notice, Sweep, SweepProgress};
use bevy_egui::egui::{self, DragValue, Ui};
use serde_json::json;

use crate::{Pane, PaneContext, job::Job, panels::parameters::slider_ends, results};

/// Writes an experiment file from the present parameters, runs it, and opens its runs to replay.
pub struct LabPane {
    model: String,
    file: String,
    replicates: u64,
    ticks: u64,
    /// For each parameter: whether it is varied, and from, to and step.
    ranges: Vec<(bool, [f64; 3])>,
    may_replace: bool,
    job: Option<Job>,
    database: String,
    run: u64,
}

impl Default for LabPane {
    fn default() -> Self {
        Self {
            model: String::new(),
            file: "experiment.toml".to_owned(),
            replicates: 10,
            ticks: 100,
            ranges: Vec::new(),
            may_replace: false,
            job: None,
            database: "experiment.db".to_owned(),
            run: 0,
        }
    }
}

impl Pane for LabPane {
    fn title(&self) -> &str {
        "Experiment"
    }

    fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        self.choose_ranges(ui, context);
        ui.separator();
        ui.horizontal(|ui| {
            let label = ui.label("Replicates");
            ui.add(DragValue::new(&mut self.replicates).range(1..=1_000_000)).labelled_by(label.id);
            let label = ui.label("Ticks");
            ui.add(DragValue::new(&mut self.ticks).range(0..=1_000_000_000)).labelled_by(label.id);
        });
        ui.horizontal_wrapped(|ui| {
            let label = ui.label("Experiment file");
            ui.text_edit_singleline(&mut self.file).labelled_by(label.id);
            ui.checkbox(&mut self.may_replace, "Replace it");
        });
        match &mut self.job {
            Some(job) => {
                if let Some(outcome) = job.show(ui) {
                    self.job = None;
                    context.shared.database =
                        outcome.is_ok().then(|| PathBuf::from(&self.database));
                    context.tell(outcome);
                }
            }
            None => {
                let (writes, runs) = ui
                    .horizontal(|ui| {
                        (
                            ui.button("Write it").clicked(),
                            ui.button("Write it and run it").clicked(),
                        )
                    })
                    .inner;
                if writes || runs {
                    let outcome =
                        self.write(context).map(|experiment| self.start(experiment, runs));
                    context.tell(outcome);
                }
            }
        }
        ui.separator();
        ui.horizontal_wrapped(|ui| {
            let label = ui.label("Database");
            ui.text_edit_singleline(&mut self.database).labelled_by(label.id);
            let label = ui.label("run");
            ui.add(DragValue::new(&mut self.run)).labelled_by(label.id);
            if ui.button("Replay").clicked() {
                results::replay(self.database.as_ref(), self.run, context);
            }
        });
    }
}

impl LabPane {
    fn choose_ranges(&mut self, ui: &mut Ui, context: &PaneContext) {
        let model = context.world.describe();
        if self.model != model.name || self.ranges.len() != model.params.len() {
            let range = |spec: &bevy_abm::Param| {
                let usual = spec.default().as_f64().unwrap_or(1.0);

                let (from, to) = slider_ends(spec)
                    .map_or((usual, usual * 2.0 + 1.0), |range| range.into_inner());
                let step = (to - from) / 5.0;
                (
                    false,
                    [
                        from,
                        to,
                        if spec.kind() == ParamKind::Int {
                            step.ceil()
                        } else {
                            (step * 1e6).round() / 1e6
                        },
                    ],
                )
            };
            self.model = model.name.clone();
            self.ranges = model.params.iter().map(range).collect();
            self.ticks = model.default_ticks.unwrap_or(1000);
        }
        ui.label("Tick what to vary. The rest stay as they are under Parameters.");
        egui::ScrollArea::vertical().max_height(260.0).auto_shrink([false, true]).show(ui, |ui| {
            egui::Grid::new("ranges").show(ui, |ui| {
                for (spec, (is_varied, range)) in model.params.iter().zip(&mut self.ranges) {
                    let is_number = matches!(spec.kind(), ParamKind::Int | ParamKind::Real);
                    let has_levels = spec.kind() == ParamKind::Bool || !spec.choices().is_empty();
                    if (is_number || has_levels) && !spec.is_unused() {
                        ui.checkbox(is_varied, format!("Vary {}", spec.name()));
                        let speed = if spec.kind() == ParamKind::Int { 1.0 } else { 0.01 };
                        for (number, prefix) in range
                            .iter_mut()
                            .zip(["from ", "to ", "step "])
                            .filter(|_| *is_varied && is_number)
                        {
                            ui.add(DragValue::new(number).speed(speed).prefix(prefix));
                        }
                        ui.end_row();
                    }
                }
            });
        });
    }

    /// JSON's strings, numbers and lists are TOML's too.
    fn text(&self, context: &mut PaneContext) -> String {
        let absolute = |file: &Path| {
            json!(std::path::absolute(file).unwrap_or_else(|_| file.to_owned()).to_string_lossy())
        };
        let seed = context.playback().seed;
        let model = context.world.resource::<Model>();
        let name = model.files().first().map_or_else(|| json!(model.name()), |file| absolute(file));
        let mut set = String::new();
        let mut vary = String::new();
        let specs = context.world.describe().params;
        for ((spec, (name, value)), (is_varied, [from, to, step])) in
            specs.iter().zip(context.parameters()).zip(&self.ranges)
        {
            let is_bare = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            let key = if is_bare { name } else { Json::from(name).to_string() };
            match (is_varied, spec.kind(), value) {
                (true, ParamKind::Bool, _) => vary += &format!("{key} = [false, true]\n"),
                (true, ParamKind::Text, _) => {
                    vary += &format!("{key} = {}\n", json!(spec.choices()))
                }
                (true, ..) => {
                    vary +=
                        &format!("{key} = {{ from = {from:?}, to = {to:?}, step = {step:?} }}\n")
                            .replace(".0,", ",")
                            .replace(".0 ", " ")
                }
                (false, _, Value::Nothing) => {}
                (false, ParamKind::Path, Value::Text(file)) => {
                    set += &format!("{key} = {}\n", absolute(file.as_ref()))
                }
                (false, _, value) => set += &format!("{key} = {}\n", json!(value)),
            }
        }
        let Self { replicates, ticks, .. } = self;
        format!(
            "format = 1\nmodel = {name}\nseed = {seed}\nreplicates = {replicates}\nticks = {ticks}\n\n[set]\n{set}\n[vary]\n{vary}"
        )
    }

    fn write(&self, context: &mut PaneContext) -> Result<Experiment, Error> {
        let ending = Path::new(&self.file).extension();
        if ending.is_some_and(|ending| !ending.eq_ignore_ascii_case("toml")) {
            let file = &self.file;
            return Err(Error::input(format!("{file} was not written: the format is .toml")));
        }
        let text = self.text(context);
        let experiment = Experiment::parse(&text, &self.file, context.catalogue())?;
        if !self.may_replace
            && std::fs::read(&self.file).is_ok_and(|earlier| earlier != text.as_bytes())
        {
            return Err(Error::input(format!(
                "{} exists; choose another name, or tick \"Replace it\"",
                self.file
            )));
        }
        AtomicFile::replace(&self.file, text.as_bytes()).map(|()| experiment)
    }

    fn start(&mut self, experiment: Experiment, is_wanted: bool) -> String {
        let written = format!("Wrote {}, which has {} runs.", self.file, experiment.runs());
        if is_wanted {
            let database = PathBuf::from(&self.file).with_extension("db");
            self.database = database.display().to_string();
            self.job = Some(Job::start("Runs", move |progress| {
                let (warn, warnings) = mpsc::channel();
                let listener = |notice| match notice {
                    Notice::Warning(_) => drop(warn.send(format!("\n{notice}"))),
                    _ => progress.explain_wait(notice.to_string()),
                };
                let SweepProgress { done, planned, failed, .. } =
                    Sweep::new(&experiment, &database)
                        .with_notices(&listener)
                        .run(|so_far| progress.report(so_far.done, so_far.planned))?;
                Ok(format!(
                    "{} has {done} of {planned} runs, of which {failed} failed.{}",
                    database.display(),
                    warnings.try_iter().collect::<String>()
                ))
            }));
        }
        written
    }
}
