//! Tries each generation, and breeds the next.

use std::{collections::BTreeMap, path::Path};

use bevy_abm::{
    Catalogue, Error, ErrorKind, Json, Recording, Value, Warning,
    files::{AtomicFile, Document, read_text},
    prelude::*,
};
use bevy_abm_lab::{BatchResult, LockFile, run_batch};
use bevy_abm_model_files::{EvolutionTarget, ModelFiles, editing::MOST_BYTES};
use bevy_abm_steering::Controller;
use serde_json::json;

use crate::{
    Generation, Progress,
    plan::{self, Parsed, Plan},
    saved::SavedProgress,
    session::Session,
};

const TOURNAMENT: usize = 3;
/// One in this many of a generation lives on unchanged.
const ELITE: usize = 8;
const CROSSING: f64 = 0.5;

/// The breeding of one controller, as a file describes it.
///
/// ```no_run
/// let catalogue = bevy_abm::Catalogue::default().with_loader(bevy_abm_model_files::ModelFiles::default());
/// let evolution = bevy_abm_evolution::Evolution::open("evolve-fish.toml", &catalogue)?;
/// evolution.run("evolved.toml", |progress| {
///     println!("{} of {} runs", progress.done, progress.planned);
///     true
/// })?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Evolution {
    plan: Plan,
    model: Model,
    loader: ModelFiles,
    target: EvolutionTarget,
    generations: u64,
    workers: usize,
}

impl Evolution {
    /// Reads a TOML or JSON file with an `[evolve]` table.
    ///
    /// # Errors
    /// Names each mistake with its line.
    pub fn open(path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        let Parsed { plan, model, target, generations } =
            plan::read(&Document::open(path, MOST_BYTES)?, catalogue)?;
        let loader = catalogue.loader().cloned().unwrap_or_default();
        Ok(Self { plan, model, loader, target, generations, workers: Workers::default().threads() })
    }

    /// How many runs to do at a time; by default one for each core.
    #[must_use]
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// The model as its file has it.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of runs in all its generations.
    pub fn runs(&self) -> u64 {
        (self.plan.population * self.plan.replicates).saturating_mul(self.generations)
    }

    /// The parameters that the evolution's file sets.
    pub fn parameters(&self) -> &[(String, Value)] {
        &self.plan.parameters
    }

    /// The model with one of the controllers that were bred.
    ///
    /// # Errors
    /// If the controller does not suit the model.
    pub fn model_with(&self, controller: &Controller) -> Result<Model, Error> {
        self.target.model(controller)
    }

    /// Breeds the generations that are missing, and returns all; `None` if `go_on` has said no.
    ///
    /// After each, `out` is the model with the best controller so far, and `out` with `.progress`
    /// added is what a later call continues from. That file is also saved twice a second in between.
    ///
    /// # Errors
    /// If `out` is there and was not made by this evolution, ends in neither `.toml` nor `.json`,
    /// is in use by another evolution or cannot be written, or if all the runs of a generation fail.
    pub fn run(
        &self,
        out: impl AsRef<Path>,
        mut go_on: impl FnMut(&Progress) -> bool,
    ) -> Result<Option<Vec<Generation>>, Error> {
        let out = out.as_ref();
        let progress = out.with_added_extension("progress");
        Workers::new(self.workers).map_err(|error| error.at("workers"))?;
        drop(AtomicFile::create(out)?);
        let ending = out.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        let as_json = ending.as_deref() == Some("json");
        // An evolution that is under way goes on under the name that it has.
        if ending.is_some_and(|ending| ending != "toml") && !as_json && !progress.exists() {
            let out = out.display();
            return Err(Error::input(format!("cannot write {out}: a model is .toml or .json")));
        }
        let _lock = LockFile::acquire(out, "lock")?.map_err(|holder| {
            let message = format!("another evolution ({holder}) writes to {}", out.display());
            Error::new(ErrorKind::System, message)
        })?;
        let saved = SavedProgress::open(&progress, &self.plan)?;
        let text_of = |generation: &Generation| self.target.text(&generation.champion, as_json);
        // A kill may have come between writing the progress and the model.
        let mut latest = saved.generations.iter().rev().take(2).flat_map(text_of);
        let is_own = |found: String| latest.any(|own| own == found);
        if out.exists() && !read_text(out, 4 * MOST_BYTES).is_ok_and(is_own) {
            return Err(Error::input(format!(
                "{} exists already, and is not as this evolution left it; choose another --out, or move it away",
                out.display()
            )));
        }
        let runs = self.plan.population * self.plan.replicates;
        let mut session = Session::new(saved, progress, runs, self.generations, &mut go_on);
        let own = Simulation::new(&self.model)?.warnings();
        session.has_new_kind(&own);
        own.into_iter().for_each(|warning| session.warn(warning));
        loop {
            if let Some(last) = session.saved.generations.last() {
                AtomicFile::replace(out, text_of(last)?.as_bytes())?;
            }
            let nth = session.saved.generations.len() as u64;
            if nth >= self.generations {
                session.save_and_report(0)?;
                return Ok(Some(session.saved.generations));
            }
            let random = Random::new(self.plan.seed).fork(nth);
            let population = self.breed(&session.saved.ranked, &mut random.fork(0));
            let Some(scores) = self.try_out(&population, &random.fork(1), &mut session)? else {
                return Ok(None);
            };
            let mut scored: Vec<_> = scores.into_iter().zip(population).collect();
            let sign = if self.plan.maximises { -1.0 } else { 1.0 };
            let rank = |score: &Option<f64>| score.map_or(f64::INFINITY, |score| sign * score);
            scored.sort_by(|a, b| rank(&a.0).total_cmp(&rank(&b.0)));
            let saved = &mut session.saved;
            saved.generations.push(Generation {
                best: scored[0].0,
                median: scored[scored.len() / 2].0,
                champion: scored[0].1.clone(),
            });
            saved.ranked = scored.into_iter().map(|(_, controller)| controller).collect();
            saved.trials.clear();
            session.save()?;
        }
    }

    /// `ranked` is the generation before, best first.
    fn breed(&self, ranked: &[Controller], rng: &mut Random) -> Vec<Controller> {
        let EvolutionTarget { kind, original, .. } = &self.target;
        let size = self.plan.population as usize;
        let parent = |rng: &mut Random| {
            &ranked[(0..TOURNAMENT).map(|_| rng.below(ranked.len())).min().unwrap_or(0)]
        };
        let child = |nth: usize| match ranked {
            [] if !self.plan.from_original => Controller::random(kind, rng),
            [] if nth == 0 => original.clone(),
            [] => original.mutated(kind, rng),
            _ if nth < ranked.len().div_ceil(ELITE) => ranked[nth].clone(),
            _ if rng.chance(CROSSING) => parent(rng).crossed(parent(rng), rng).mutated(kind, rng),
            _ => parent(rng).mutated(kind, rng),
        };
        (0..size).map(child).collect()
    }

    /// Repeats a run for its warnings. A bred model's text is generated, so its lines mean nothing to
    /// the user; this one imports the user's file as it is.
    fn locate_warnings(
        &self,
        controller: &Controller,
        mut run: Recording,
        session: &mut Session,
    ) -> Option<Vec<Warning>> {
        let file = self.model.files().first()?;
        let name = &self.plan.controller;
        let bred: Json = serde_json::from_str(&self.target.text(controller, true).ok()?).ok()?;
        let text = json!({
            "import": [file.file_name()?.to_str()?],
            "controllers": { name: bred["controllers"][name] },
        });
        let model = self.loader.parse(&text.to_string(), file.with_added_extension("bred")).ok()?;
        run.model = model.name().to_owned();
        let mut warnings = None;
        let receive = |mut results: Vec<BatchResult>| {
            warnings = results.pop().map(|result| result.warnings);
            session.save_and_report(0)
        };
        run_batch(vec![(model, run)], &self.plan.metric, 1, receive).ok()?;
        warnings
    }

    /// Each controller's mean over the same seeds. One has none unless every run gives a finite value.
    fn try_out(
        &self,
        population: &[Controller],
        seeds: &Random,
        session: &mut Session,
    ) -> Result<Option<Vec<Option<f64>>>, Error> {
        let plan = &self.plan;
        let replicates = plan.replicates as usize;
        let mut values = vec![None; population.len() * replicates];
        session.saved.trials.iter().for_each(|&(run, value)| values[run] = Some(value));
        let missing: Vec<_> = (0..values.len()).filter(|&run| values[run].is_none()).collect();
        let models = population.iter().map(|controller| self.target.model(controller));
        let models = models.collect::<Result<Vec<_>, _>>()?;
        let describe = |&number: &usize| {
            let model = &models[number / replicates];
            let mut run = Recording::default();
            run.model = model.name().to_owned();
            run.seed = seeds.fork((number % replicates) as u64).bits();
            run.parameters = plan.parameters.clone();
            run.ticks = plan.ticks;
            (model.clone(), run)
        };
        let mut errors = BTreeMap::new();
        let mut doubtful = Vec::new();
        let receive = |results: Vec<BatchResult>| {
            for result in results {
                let run = missing[result.index];
                if session.has_new_kind(&result.warnings) {
                    doubtful.push((run, result.warnings));
                }
                match result.value {
                    Ok(value) => {
                        let value = value.filter(|value| value.is_finite());
                        values[run] = Some(value);
                        session.add_trial(run, value);
                    }
                    Err(error) => drop(errors.insert(run, error)),
                }
            }
            session.save_and_report(errors.len())
        };
        let runs = missing.iter().map(describe).collect();
        if !run_batch(runs, &plan.metric, self.workers, receive)? {
            return Ok(None);
        }
        for (number, raised) in doubtful {
            let run = describe(&number).1;
            let located = self.locate_warnings(&population[number / replicates], run, session);
            located.unwrap_or(raised).into_iter().for_each(|warning| session.warn(warning));
        }
        if let Some(error) = errors.values().next().filter(|_| errors.len() == values.len()) {
            return Err(error.clone().at("every run of a generation failed"));
        }
        let mean = |values: &[Option<Option<f64>>]| {
            let count = values.len() as f64;
            let values = values.iter().map(|value| value.flatten()).collect::<Option<Vec<_>>>()?;
            let means = [
                values.iter().sum::<f64>() / count,
                // For values whose sum overflows.
                values.iter().map(|value| value / count).sum(),
            ];
            means.into_iter().find(|mean| mean.is_finite())
        };
        Ok(Some(values.chunks(replicates).map(mean).collect()))
    }
}
