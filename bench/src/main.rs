//! The benchmark. `docs/performance.md` has its method and its results.
//!
//! `cargo run --release --manifest-path bench/Cargo.toml -- [WORD...] [--repeats N] [--busy] [--landscape FILE] [--chart FILE.svg]`
//!
//! Words choose the cases whose names contain them. `--busy` keeps one core busy meanwhile, and compares
//! only all threads with one.

mod boids;
mod cases;
mod chart;
mod data;
mod krab;
mod lab;
mod life;
mod ours;
mod plain;
mod python;
mod report;
mod sample;

use std::{error::Error, process::Command};

use cases::{Case, Contender};
use report::Results;
use sample::Sample;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Passes the landscape on to the processes that measure.
const LANDSCAPE: &str = "BEVY_ABM_BENCH_LANDSCAPE";

fn main() -> Result<()> {
    let mut words = Vec::new();
    let mut repeats = 5;
    let mut chart = None;
    let mut is_busy = false;
    let mut landscape = std::env::var(LANDSCAPE).ok();
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
        match argument.as_str() {
            "--measure" => return measure(&value()?, &value()?, landscape),
            "--repeats" => repeats = value()?.parse::<std::num::NonZeroUsize>()?.get(),
            "--landscape" => landscape = Some(value()?),
            "--busy" => is_busy = true,
            "--chart" => chart = Some(value()?),
            _ => words.push(argument),
        }
    }
    if landscape.is_none() {
        eprintln!("hunter-gatherer is left out; give the real landscape with --landscape");
    }
    let mut cases = cases::all(landscape.clone());
    cases.retain(|case| words.is_empty() || words.iter().any(|word| case.name.contains(word)));
    if cases.is_empty() {
        return Err(format!("no case has {words:?} in its name").into());
    }

    for (contender, module) in
        [(Contender::Mesa, "mesa.discrete_space"), (Contender::NumPy, "numpy")]
    {
        if !python::has(module) {
            eprintln!(
                "{} is left out; `pip install mesa networkx numpy` adds it",
                contender.name()
            );
            cases.iter_mut().for_each(|case| case.contenders.retain(|own| *own != contender));
        }
    }
    if is_busy {
        for case in &mut cases {
            let pairs = report::ONE_AND_ALL.into_iter();
            let entered = pairs.filter(|pair| pair.iter().all(|own| case.contenders.contains(own)));
            case.contenders = entered.flatten().collect();
        }
        cases.retain(|case| !case.contenders.is_empty());
        // Each sample has a process of its own, so this thread is another process's.
        std::thread::spawn(|| {
            loop {
                std::hint::black_box(());
            }
        });
    }

    let mut results = Results::default();
    for repeat in 1..=repeats {
        // Whole rounds, so that a slow spell of the machine falls on every contender alike.
        for case in cases.iter().filter(|case| repeat <= case.most_repeats) {
            eprintln!("round {repeat} of {repeats}: {}", case.name);
            for &contender in &case.contenders {
                results.add(
                    case,
                    contender,
                    in_a_new_process(case, contender, landscape.as_deref())?,
                );
            }
        }
    }
    println!("{}", results.to_markdown(&cases));
    Ok(chart.map_or(Ok(()), |file| std::fs::write(file, chart::to_svg(&results, &cases)))?)
}

/// A process for each sample gives each its own peak memory.
fn in_a_new_process(case: &Case, contender: Contender, landscape: Option<&str>) -> Result<Sample> {
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args(["--measure", &case.name, contender.name()])
        .env("ABM_BACKEND", contender.backend())
        .envs(landscape.map(|file| (LANDSCAPE, file)));
    let output = command.output()?;
    let text = String::from_utf8(output.stdout)?;
    let failed = |_| {
        format!(
            "{} failed on {}: {}",
            contender.name(),
            case.name,
            String::from_utf8_lossy(&output.stderr)
        )
    };
    Ok(serde_json::from_str(text.lines().last().unwrap_or_default()).map_err(failed)?)
}

fn measure(case: &str, contender: &str, landscape: Option<String>) -> Result<()> {
    let case =
        cases::all(landscape).into_iter().find(|known| known.name == case).ok_or("no such case")?;
    let mut sample = match case
        .contenders
        .iter()
        .find(|known| known.name() == contender)
        .ok_or("no such contender")?
    {
        Contender::OneThread => ours::run(&case, Some(1))?,
        Contender::AllThreads => ours::run(&case, None)?,
        Contender::ParIter => ours::run_par_iter(&case)?,
        Contender::Diffusion => ours::diffuse(&case)?,
        Contender::Copy => ours::copy(&case)?,
        Contender::Krabmaga => krab::run(&case)?,
        Contender::BareRuns => lab::bare(&case)?,
        Contender::OneWorker => lab::sweep(&case, 1)?,
        Contender::TwoWorkers => lab::sweep(&case, 2)?,
        Contender::File => ours::run_file(&case, None)?,
        Contender::FileOneThread
        | Contender::Closures
        | Contender::MachineCode
        | Contender::Portable => ours::run_file(&case, Some(1))?,
        Contender::Loading => ours::load(&case)?,
        Contender::Tables => data::set_up(&case)?,
        Contender::Mesa => python::mesa(&case)?,
        Contender::NumPy => python::numpy(&case)?,
        Contender::Plain => plain::run(&case)?,
    };
    sample.peak_bytes = sample.peak_bytes.or(sample::memory("VmHWM"));
    println!("{}", serde_json::to_string(&sample)?);
    Ok(())
}
