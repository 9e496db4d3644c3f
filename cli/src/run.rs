//! `run` and `resume`.

use std::{
    num::NonZeroU64,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use bevy_abm::{Checkpoint, Error, ErrorKind, Measure, files::AtomicFile, prelude::*};
use bevy_abm_picture::{Picture, Video};
use serde_json::json;

use crate::{
    arguments::RunOptions,
    catalogue::Catalogue,
    output::{self, columns, note, print},
    records::Records,
};

const PICTURE_SIDE: u32 = 1600;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(crate) fn run(model: &Model, options: &RunOptions) -> Result<(), Error> {
    let simulation = options.start.configure(model)?;
    check_outputs(options)?;
    let started = Instant::now();
    let simulation = simulation.start(options.start.seed.unwrap_or(0))?;
    Run::new(simulation, options, started.elapsed(), None)?.finish()
}

pub(crate) fn resume(
    catalogue: &Catalogue,
    file: &Path,
    options: &RunOptions,
) -> Result<(), Error> {
    check_outputs(options)?;
    let started = Instant::now();
    let checkpoint = Checkpoint::open(file)?;
    let model = catalogue
        .named(checkpoint.model())
        .map_err(|error| error.at(format_args!("{} is from another model", file.display())))?;
    let mut simulation = options.start.build(model)?;
    simulation.load_checkpoint(&checkpoint)?;
    drop(checkpoint);

    let saved = simulation.params();
    options.start.set_params(&mut simulation)?;
    for ((spec, saved), now) in
        simulation.describe().params.iter().zip(saved).zip(simulation.params())
    {
        if saved != now && !spec.is_live() {
            note(format_args!(
                "warning: `{}` is used at set-up, which a resumed run is past",
                spec.name()
            ));
        }
    }
    if let Some(seed) = options.start.seed {
        simulation.reseed(seed);
    }
    Run::new(simulation, options, started.elapsed(), Some(file))?.finish()
}

/// Finds what would fail at the end of a long run, before it starts.
fn check_outputs(options: &RunOptions) -> Result<(), Error> {
    for (path, flag, extension) in
        [(&options.picture, "--picture", "png"), (&options.video, "--video", "gif")]
    {
        if let Some(path) = path
            .as_ref()
            .filter(|path| !path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)))
        {
            return Err(Error::input(format!(
                "{flag} needs a name that ends in .{extension}, not {}",
                path.display()
            )));
        }
    }
    if let Some(folder) = &options.out {
        Records::prepare_folder(folder, options.force)?;
    }
    let mut files = [&options.checkpoint, &options.picture, &options.video].into_iter().flatten();
    files.try_for_each(|path| AtomicFile::create(path).map(drop))
}

struct Run<'a> {
    simulation: Simulation,
    options: &'a RunOptions,
    last_tick: Option<u64>,
    records: Option<Records>,
    video: Option<Video>,
    last_recorded: u64,
    setup_time: Duration,
    step_time: Duration,
}

impl<'a> Run<'a> {
    /// Records the state that the run starts from.
    fn new(
        simulation: Simulation,
        options: &'a RunOptions,
        setup_time: Duration,
        resumed: Option<&Path>,
    ) -> Result<Self, Error> {
        // Where the handler cannot be set, a signal just ends the process. So does a second one.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        });
        let last_tick = options.ticks.or(simulation.describe().default_ticks);
        if options.picture.is_some() {
            Picture::draw(&simulation.scene()?, 1)?;
        }
        let video = options
            .video
            .as_ref()
            .map(|path| Video::start(path, &simulation.scene()?))
            .transpose()?;
        let records = options
            .out
            .as_ref()
            .map(|folder| Records::start(folder, &simulation, last_tick, resumed))
            .transpose()?;
        let last_recorded = simulation.tick();
        Ok(Self {
            simulation,
            options,
            last_tick,
            records,
            video,
            last_recorded,
            setup_time,
            step_time: Duration::ZERO,
        })
    }

    fn finish(mut self) -> Result<(), Error> {
        let stop_reason = self.step_to_the_end()?;
        // First, as it is the one output that cannot be made again from another.
        self.save_checkpoint()?;
        self.record()?;
        let (simulation, options) = (&self.simulation, self.options);
        let (hash, metrics) = (simulation.state_hash()?.to_string(), simulation.metrics()?);
        self.records
            .map(|records| records.finish(simulation.tick(), &stop_reason, &hash))
            .transpose()?;
        self.video.map(Video::finish).transpose()?;
        if let Some(path) = &options.picture {
            Picture::draw(&simulation.scene()?, PICTURE_SIDE)?.save_png(path)?;
        }

        let (name, seed, ticks) =
            (simulation.resource::<Model>().name(), simulation.seed(), simulation.tick());
        if options.json {
            let metrics: serde_json::Map<_, _> =
                metrics.iter().map(|&(name, value)| (name.to_owned(), json!(value))).collect();
            print(json!({
                "model": name,
                "seed": seed,
                "threads": simulation.resource::<Workers>().threads(),
                "ticks": ticks,
                "stop_reason": stop_reason,
                "state_hash": hash,
                "metrics": metrics,
                "setup_seconds": self.setup_time.as_secs_f64(),
                "step_seconds": self.step_time.as_secs_f64(),
            }))?;
        } else {
            let shown = |value: Measure| {
                if value == Measure::Missing { "(none)".to_owned() } else { value.to_string() }
            };
            let rows = metrics
                .into_iter()
                .map(|(name, value)| (name, shown(value)))
                .chain([("state hash", hash)]);
            let seconds = self.step_time.as_secs_f64();
            print(format_args!(
                "{name}, seed {seed}: stopped at tick {ticks} ({stop_reason}) after {seconds:.2} s\n{}",
                columns(rows)
            ))?;
        }
        if stop_reason == "interrupted" {
            let saved = options.checkpoint.as_ref().map_or(String::new(), |path| {
                format!("; `resume {}` continues it", path.display())
            });
            return Err(Error::new(
                ErrorKind::System,
                format!("the run was interrupted at tick {ticks}{saved}"),
            ));
        }
        Ok(())
    }

    /// Returns why it stopped.
    fn step_to_the_end(&mut self) -> Result<String, Error> {
        let progress = output::progress("ticks", self.simulation.tick(), self.last_tick);
        loop {
            match self.simulation.status() {
                Status::Stopped(reason) => return Ok(reason.clone()),
                _ if self.last_tick.is_some_and(|last| self.simulation.tick() >= last) => {
                    return Ok("ticks".to_owned());
                }
                _ if INTERRUPTED.load(Ordering::Relaxed) => return Ok("interrupted".to_owned()),
                _ => {}
            }
            let started = Instant::now();
            self.simulation.step_over_idle(self.next_tick_to_note())?;
            self.step_time += started.elapsed();
            let tick = self.simulation.tick();
            if tick % self.options.every.unwrap_or(NonZeroU64::MIN) == 0 {
                self.record()?;
            }
            if self.options.checkpoint_every.is_some_and(|every| tick % every == 0) {
                self.save_checkpoint()?;
            }
            progress.set_position(tick);
        }
    }

    fn next_tick_to_note(&self) -> u64 {
        let is_recording = self.records.is_some() || self.video.is_some();
        let periods = [
            is_recording.then(|| self.options.every.unwrap_or(NonZeroU64::MIN)),
            self.options.checkpoint_every,
        ];
        let next_multiple = |period: NonZeroU64| {
            (self.simulation.tick() + 1).checked_next_multiple_of(period.get())
        };
        periods
            .into_iter()
            .flatten()
            .filter_map(next_multiple)
            .chain(self.last_tick)
            .min()
            .unwrap_or(u64::MAX)
    }

    fn record(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.last_recorded, self.simulation.tick())
            != self.simulation.tick()
        {
            self.records.as_mut().map(|records| records.add(&self.simulation)).transpose()?;
            self.video.as_mut().map(|video| video.add(&self.simulation.scene()?)).transpose()?;
        }
        Ok(())
    }

    fn save_checkpoint(&mut self) -> Result<(), Error> {
        self.options
            .checkpoint
            .as_ref()
            .map(|path| self.simulation.save_checkpoint(path))
            .transpose()?;
        // After a kill, the rows reach at least as far as the checkpoint.
        self.records.as_mut().map_or(Ok(()), Records::flush)
    }
}
