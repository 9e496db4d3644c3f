//! The bundled models, as they are.

use bevy_abm::{Checkpoint, ModelLoader, prelude::*};
use bevy_abm_diffusion::{Diffusion, EightNeighbours};
use bevy_abm_model_files::ModelFiles;

use crate::{
    Result,
    cases::{Case, Contender},
    sample::{Run, Sample, measure, memory, timed},
};

pub const BUNDLED_FILES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/models");
const OWN_FILES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/models");

pub fn run(case: &Case, threads: Option<usize>) -> Result<Sample> {
    match case.model {
        "empty" => time(Model::new("empty", |_| {}), case, threads),
        "boids" => time(crate::boids::model(), case, threads),
        "life" => time(crate::life::on_a_field(), case, threads),
        "life on patches" => time(crate::life::on_patches(), case, threads),
        name => time(bevy_abm_scenarios::find(name)?, case, threads),
    }
}

pub fn run_par_iter(case: &Case) -> Result<Sample> {
    time(crate::boids::with_par_iter(), case, None)
}

pub fn run_file(case: &Case, threads: Option<usize>) -> Result<Sample> {
    let folder =
        if case.contenders.contains(&Contender::NumPy) { OWN_FILES } else { BUNDLED_FILES };
    time(
        ModelFiles::default().open(format!("{folder}/{}.toml", case.model).as_ref())?,
        case,
        threads,
    )
}

/// For the slowest bundled file: opening it, and what compiling adds to its first run.
pub fn load(case: &Case) -> Result<Sample> {
    let mut slowest = 0.0_f64;
    for entry in std::fs::read_dir(BUNDLED_FILES)? {
        let path = entry?.path();
        // An observer's file is no model by itself.
        if ModelFiles::default().open(&path).is_err() {
            continue;
        }
        let mut quickest = [f64::INFINITY; 3];
        for _ in 0..case.seeds {
            let (model, opening) = timed(|| ModelFiles::default().open(&path));
            let model = model?;
            let times = [opening, whole_run(&model, case.ticks)?, whole_run(&model, case.ticks)?];
            quickest = std::array::from_fn(|nth| quickest[nth].min(times[nth]));
        }
        let [opening, first, second] = quickest;
        let compiling = first - second;
        eprintln!("{}: {opening:.4} s to open, {compiling:.4} s to compile", path.display());
        slowest = slowest.max(opening + compiling);
    }
    Ok(Sample { tick: slowest, ..Sample::default() })
}

fn whole_run(model: &Model, ticks: u64) -> Result<f64> {
    let simulation = Simulation::new(model)?.with_workers(Workers::new(1)?);
    let (outcome, seconds) = timed(|| {
        let mut run = simulation.start(0)?;
        run.run(ticks)?;
        run.metrics().map(|metrics| metrics.len())
    });
    Ok(outcome.map(|_| seconds)?)
}

fn time(model: Model, case: &Case, threads: Option<usize>) -> Result<Sample> {
    let workers = threads.map_or_else(|| Ok(Workers::default()), Workers::new)?;
    let mut simulation = Simulation::new(&model)?.with_workers(workers.clone());
    case.params.iter().try_for_each(|&(name, value)| simulation.set_param(name, value))?;
    case.landscape
        .iter()
        .try_for_each(|file| simulation.set_param("cell_data_file", file.as_str()))?;

    let mut sample = Sample::default();
    let ticks = (case.ticks * case.seeds) as f64;
    for seed in 0..case.seeds {
        let (outcome, seconds) = timed(|| simulation.set_up(seed));
        sample.set_up += outcome.map(|()| seconds / case.seeds as f64)?;
        simulation.run(case.warm_up)?;
        let held = memory("VmRSS");
        let shared = workers.time_shared();
        // Tick by tick, as `run` would leap over those of an empty model.
        let (outcome, seconds) = timed(|| (0..case.ticks).try_for_each(|_| simulation.step()));
        sample.tick += outcome.map(|()| seconds / ticks)?;
        sample.serial += (seconds - (workers.time_shared() - shared).as_secs_f64()) / ticks;
        sample.growth_bytes = memory("VmRSS").zip(held).map(|(after, before)| after - before);
        if simulation.tick() != case.warm_up + case.ticks {
            return Err("the run stopped early".into());
        }
        sample.statistics.extend(
            case.statistic
                .map(|name| simulation.metric(name))
                .transpose()?
                .and_then(|value| value.as_f64()),
        );
    }
    // Before the checkpoint, which is no part of a run's memory.
    sample.peak_bytes = memory("VmHWM");
    if case.times_checkpoints && threads.is_none() {
        let mut resumed = Simulation::new(&model)?;
        let (outcome, seconds) = timed(|| resumed.load_checkpoint(&Checkpoint::of(&simulation)?));
        sample.save_and_load = Some(outcome.map(|()| seconds)?);
    }
    Ok(sample)
}

impl<F: FnMut()> Run for F {
    fn tick(&mut self) {
        self();
    }

    fn statistic(&self) -> f64 {
        0.0
    }
}

fn field(case: &Case) -> Result<Field> {
    Ok(Field::from_fn(
        Lattice::torus(case.param("width") as u32, case.param("height") as u32)?,
        |cell| cell.x.into(),
    )?)
}

pub fn diffuse(case: &Case) -> Result<Sample> {
    measure(case, |_| {
        let mut field = field(case)?;
        let workers = Workers::default();
        let diffusion = Diffusion::new(EightNeighbours(8.0 / 9.0)).keeping(0.993);
        Ok(move || diffusion.apply(&mut field, &workers).expect("the shares are valid"))
    })
}

/// One large copy for each thread, which is what the C library is fastest at.
pub fn copy(case: &Case) -> Result<Sample> {
    measure(case, |_| {
        let mut from = field(case)?;
        let mut to = field(case)?;
        let workers = Workers::default();
        Ok(move || {
            let share = from.values().len().div_ceil(workers.threads());
            workers.for_each(
                to.values_mut().chunks_mut(share).zip(from.values().chunks(share)),
                |(to, from)| to.copy_from_slice(from),
            );
            std::mem::swap(&mut from, &mut to);
        })
    })
}
