//! Trying generations, and breeding the next.

use std::path::Path;

use bevy_abm::{
    Catalogue, Error, Recording,
    files::{AtomicFile, Document, read_text},
    prelude::*,
};
use bevy_abm_model_files::raw::{MOST_BYTES, Stock};
use bevy_abm_steering::Controller;

use crate::{
    Generation,
    lineage::Lineage,
    plan::{self, Plan},
};

const TOURNAMENT: usize = 3;
/// One in this many of a generation lives on unchanged.
const ELITE: usize = 8;
const CROSSING: f64 = 0.5;

/// The breeding of one controller, as a file describes it.
pub struct Evolution {
    plan: Plan,
    stock: Stock,
    generations: u64,
    workers: usize,
}

/// How far an evolution has come.
#[non_exhaustive]
pub struct Progress<'a> {
    /// The generations that are done.
    pub generations: &'a [Generation],
    /// The runs that are done, earlier sittings included.
    pub done: u64,
    /// The runs of all generations.
    pub planned: u64,
}

impl Evolution {
    /// Reads a TOML or JSON file with an `[evolve]` table.
    ///
    /// # Errors
    /// Names each mistake with its line.
    pub fn open(path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        let (plan, stock, generations) = plan::read(&Document::open(path, MOST_BYTES)?, catalogue)?;
        Ok(Self { plan, stock, generations, workers: Workers::default().threads() })
    }

    /// How many runs to do at a time; by default one for each core.
    #[must_use]
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// The model with one of the controllers that were bred.
    ///
    /// # Errors
    /// If the controller does not suit the model.
    pub fn model_with(&self, controller: &Controller) -> Result<Model, Error> {
        self.stock.model(controller)
    }

    /// Breeds the generations that are missing, and returns all; `None` if `go_on` has said no.
    ///
    /// After each, `out` is the model with the best controller so far, and `out` with `.progress`
    /// added is what a later call continues from.
    ///
    /// # Errors
    /// If `out` is there and was not made by this evolution, a file cannot be written, or all the
    /// runs of a generation fail.
    pub fn run(
        &self,
        out: impl AsRef<Path>,
        mut go_on: impl FnMut(&Progress) -> bool,
    ) -> Result<Option<Vec<Generation>>, Error> {
        let out = out.as_ref();
        let progress = out.with_added_extension("progress");
        Workers::new(self.workers).map_err(|error| error.at("workers"))?;
        drop(AtomicFile::create(out)?);
        let mut lineage = Lineage::open(&progress, &self.plan)?;
        let as_json = out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json"));
        let text_of = |generation: &Generation| self.stock.text(&generation.champion, as_json);
        // A kill may have come between writing the progress and the model.
        let mut latest = lineage.generations.iter().rev().take(2).flat_map(text_of);
        let is_own = |found: String| latest.any(|own| own == found);
        if out.exists() && !read_text(out, 4 * MOST_BYTES).is_ok_and(is_own) {
            return Err(Error::input(format!(
                "{} exists already, and is not as this evolution left it; choose another --out, or move it away",
                out.display()
            )));
        }
        let each = self.plan.population * self.plan.replicates;
        loop {
            if let Some(last) = lineage.generations.last() {
                AtomicFile::replace(out, text_of(last)?.as_bytes())?;
            }
            let (nth, planned) =
                (lineage.generations.len() as u64, each.saturating_mul(self.generations));
            let mut report = |done: usize| {
                go_on(&Progress {
                    generations: &lineage.generations,
                    done: nth * each + done as u64,
                    planned,
                })
            };
            if nth >= self.generations {
                report(0);
                return Ok(Some(lineage.generations));
            }
            let random = Random::new(self.plan.seed).fork(nth);
            let population = self.breed(&lineage.ranked, &mut random.fork(0));
            let Some(scores) = self.try_out(&population, &random.fork(1), &mut report)? else {
                return Ok(None);
            };
            let mut scored: Vec<_> = scores.into_iter().zip(population).collect();
            let sign = if self.plan.maximises { -1.0 } else { 1.0 };
            let rank = |score: &Option<f64>| score.map_or(f64::INFINITY, |score| sign * score);
            scored.sort_by(|a, b| rank(&a.0).total_cmp(&rank(&b.0)));
            lineage.generations.push(Generation {
                best: scored[0].0,
                median: scored[scored.len() / 2].0,
                champion: scored[0].1.clone(),
            });
            lineage.ranked = scored.into_iter().map(|(_, controller)| controller).collect();
            lineage.save(&progress)?;
        }
    }

    /// `ranked` is the generation before, best first.
    fn breed(&self, ranked: &[Controller], rng: &mut Random) -> Vec<Controller> {
        let (Stock { kind, original, .. }, size) = (&self.stock, self.plan.population as usize);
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

    /// Each controller's mean over the same seeds. One whose run fails or has no value has none.
    fn try_out(
        &self,
        population: &[Controller],
        seeds: &Random,
        go_on: impl FnMut(usize) -> bool,
    ) -> Result<Option<Vec<Option<f64>>>, Error> {
        let (plan, mut runs) = (&self.plan, Vec::new());
        for controller in population {
            let model = self.stock.model(controller)?;
            runs.extend((0..plan.replicates).map(|replicate| {
                let mut run = Recording::default();
                (run.model, run.seed) = (model.name().to_owned(), seeds.fork(replicate).bits());
                (run.parameters, run.ticks) = (plan.parameters.clone(), plan.ticks);
                (model.clone(), run)
            }));
        }
        let Some(values) = bevy_abm_lab::final_values(runs, &plan.metric, self.workers, go_on)?
        else {
            return Ok(None);
        };
        if let Some(Err(error)) = values.first().filter(|_| values.iter().all(Result::is_err)) {
            return Err(error.clone().at("every run of a generation failed"));
        }
        let mean = |values: &[Result<Option<f64>, Error>]| {
            let sum: Option<f64> = values.iter().map(|value| value.clone().ok().flatten()).sum();
            sum.map(|sum| sum / values.len() as f64).filter(|mean| mean.is_finite())
        };
        Ok(Some(values.chunks(plan.replicates as usize).map(mean).collect()))
    }
}
