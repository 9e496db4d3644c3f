//! `sweep`, alone or as one of the processes that a launcher started.

use std::{
    path::PathBuf,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use bevy_abm::{Catalogue, Error, ErrorKind};
use bevy_abm_lab::{Experiment, Notice, Results, Sweep, SweepProgress};
use clap::Args;
use indicatif::ProgressBar;

use crate::{
    endings, interrupt,
    lab::{DATABASE, MOST_LISTED},
    output::{self, columns, note, print},
    warnings::WarningPrinter,
};

/// The number of processes and this one's rank, as Open MPI's, MPICH's and Slurm's launchers give them.
const LAUNCHER_VARIABLES: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["PMI_SIZE", "PMI_RANK"],
    ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
];

#[derive(Args)]
pub(crate) struct SweepOptions {
    /// An experiment file
    file: PathBuf,
    /// The database to make or to finish
    #[arg(long, value_name = "DB")]
    out: PathBuf,
    /// How many runs to do at a time [default: all cores; under MPI, 1 a rank]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    workers: Option<usize>,
    /// Do only the Ith of N shares of the runs, with I from 0
    #[arg(long, value_name = "I/N", value_parser = shard, default_value = "0/1")]
    shard: (u64, u64),
    /// End with an error at the first warning
    #[arg(long)]
    strict: bool,
}

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers.filter(|(index, count)| index < count).ok_or("it must be I/N, with I from 0 to N − 1")
}

/// This process as one of several that `mpirun` or `srun` started.
struct Launch {
    processes: u64,
    has_rank: bool,
}

impl Launch {
    fn find() -> Option<Self> {
        let (processes, rank) = LAUNCHER_VARIABLES
            .iter()
            .find_map(|[size, rank]| Some((std::env::var(size).ok()?, std::env::var_os(rank))))?;
        let processes = processes.parse().ok().filter(|&processes| processes > 1)?;
        Some(Self { processes, has_rank: rank.is_some() })
    }

    /// Without MPI between them, the processes can work only if each has a shard of its own.
    fn sweep_apart(
        &self,
        catalogue: &Catalogue,
        options: &SweepOptions,
        why: &str,
    ) -> Result<(), Error> {
        let refusal = Error::input(format!(
            "{} processes were started that cannot see each other, so they would repeat each other's runs: {why}, or give each process a --shard of its own",
            self.processes
        ));
        if !self.has_rank || options.shard.1 < self.processes {
            return Err(refusal);
        }
        lead(catalogue, options, options.workers, Some(refusal), |sweep, go_on| sweep.run(go_on))
    }
}

pub(crate) fn sweep(catalogue: &Catalogue, options: &SweepOptions) -> Result<(), Error> {
    match Launch::find() {
        Some(launch) => sweep_on_ranks(catalogue, options, &launch),
        None => sweep_alone(catalogue, options),
    }
}

fn sweep_alone(catalogue: &Catalogue, options: &SweepOptions) -> Result<(), Error> {
    lead(catalogue, options, options.workers, None, |sweep, go_on| sweep.run(go_on))
}

#[cfg(feature = "mpi")]
fn sweep_on_ranks(
    catalogue: &Catalogue,
    options: &SweepOptions,
    launch: &Launch,
) -> Result<(), Error> {
    let why = "use the launcher of the MPI library that this program was built with (for Slurm, `srun --mpi=pmix`)";
    if !bevy_abm_lab::Cluster::is_offered() && options.shard.1 > 1 {
        return launch.sweep_apart(catalogue, options, why);
    }
    let cluster = bevy_abm_lab::Cluster::join()?;
    if cluster.ranks() == 1 {
        drop(cluster);
        return launch.sweep_apart(catalogue, options, why);
    }
    let job = match options.shard {
        (_, 1) => String::new(),
        shard => format!("{:?}", (shard, &options.file, &options.out)),
    };
    let Some(cluster) = cluster.if_all_agree_on(job.as_bytes()) else {
        return sweep_alone(catalogue, options);
    };
    let workers = options.workers.unwrap_or(1);
    if cluster.is_leader() {
        let run = |sweep: &Sweep, go_on: GoOn| cluster.sweep(sweep, go_on);
        return lead(catalogue, options, Some(workers), None, run);
    }
    cluster.serve(catalogue, workers);
    Ok(())
}

#[cfg(not(feature = "mpi"))]
fn sweep_on_ranks(
    catalogue: &Catalogue,
    options: &SweepOptions,
    launch: &Launch,
) -> Result<(), Error> {
    let why = "this program was built without the feature `mpi`; build it with `--features mpi`";
    launch.sweep_apart(catalogue, options, why)
}

type GoOn<'a> = &'a mut dyn FnMut(&SweepProgress) -> bool;

/// `if_repeated` is the error to give, in place of waiting, if another process has the same runs.
fn lead(
    catalogue: &Catalogue,
    options: &SweepOptions,
    workers: Option<usize>,
    if_repeated: Option<Error>,
    run: impl FnOnce(&Sweep, GoOn) -> Result<SweepProgress, Error>,
) -> Result<(), Error> {
    let experiment = Experiment::open(&options.file, catalogue)?;
    endings::warn_if_misleading(&options.out, DATABASE, &mut WarningPrinter::new(options.strict))?;
    let bar = OnceLock::<ProgressBar>::new();
    let is_repeated = AtomicBool::new(false);
    let tell = |notice| match (notice, bar.get()) {
        (Notice::WaitingForSweep(_), _) if if_repeated.is_some() => {
            is_repeated.store(true, Ordering::Relaxed);
        }
        (notice, Some(bar)) => bar.suspend(|| note(notice)),
        (notice, None) => note(notice),
    };
    let sweep = Sweep::new(&experiment, &options.out)
        .with_shard(options.shard.0, options.shard.1)
        .with_strict(options.strict)
        .with_notices(&tell);
    let sweep = workers.into_iter().fold(sweep, Sweep::with_workers);
    interrupt::catch();
    let progress = run(&sweep, &mut |progress| {
        bar.get_or_init(|| output::progress("runs", progress.done, Some(progress.planned)))
            .set_position(progress.done);
        !interrupt::has_come() && !is_repeated.load(Ordering::Relaxed)
    })?;
    drop(bar);
    match if_repeated.filter(|_| is_repeated.into_inner()) {
        Some(refusal) => Err(refusal),
        None => summarise(options, progress),
    }
}

fn summarise(options: &SweepOptions, progress: SweepProgress) -> Result<(), Error> {
    let SweepProgress { planned, done, failed, earlier, .. } = progress;
    let database = options.out.display();
    // A sweep that was stopped while it waited has not seen the database.
    if done > 0 || planned == 0 {
        print(format_args!("{database} has {done} of {planned} runs; {} are new", done - earlier))?;
    }
    if done < planned {
        let message = "the sweep was interrupted; the same command finishes it";
        return Err(Error::new(ErrorKind::System, message));
    }
    let results = Results::open(&options.out)?;
    if let Ok(Some(fit)) = results.fit() {
        let distance = output::figure(fit.distance);
        print(format_args!(
            "The best fit, at a distance of {distance}:\n{}",
            columns(fit.parameters)
        ))?;
    }
    for failure in results.failures(MOST_LISTED)? {
        note(format_args!("run {} (seed {}) failed: {}", failure.run, failure.seed, failure.error));
    }
    match failed {
        0 => Ok(()),
        _ => Err(Error::model(format!(
            "{failed} of {planned} runs failed; `export --table failures` lists them"
        ))),
    }
}
