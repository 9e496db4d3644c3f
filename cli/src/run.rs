//! `run`, `resume` and `replay`.

use std::{
    num::NonZeroU64,
    path::Path,
    time::{Duration, Instant},
};

use bevy_abm::{
    Catalogue, Checkpoint, Error, ErrorKind, Measure, Recording, files::AtomicFile, prelude::*,
};
use bevy_abm_model_files::Export;
use serde_json::json;

use crate::{
    arguments::RunOptions,
    endings, exports, interrupt,
    output::{self, columns, print},
    pictures::Pictures,
    profile,
    records::Records,
    warnings::WarningPrinter,
};

pub(crate) fn run(model: &Model, options: &RunOptions) -> Result<(), Error> {
    let simulation = options.start.build(model)?;
    Run::start(simulation, Recording::new(model, 0), None, options)?.finish()
}

pub(crate) fn resume(
    catalogue: &Catalogue,
    file: &Path,
    options: &RunOptions,
) -> Result<(), Error> {
    let saved = Checkpoint::open(file)?;
    let model = recall(catalogue, file, saved.model(), saved.source())?;
    let mut plan = Recording::new(&model, saved.seed()?);
    plan.parameters = saved.params();
    plan.resumed_from = Some((file.to_owned(), saved.tick()));
    Run::start(options.start.build(&model)?, plan, Some(saved), options)?.finish()
}

pub(crate) fn replay(
    catalogue: &Catalogue,
    file: &Path,
    options: &RunOptions,
) -> Result<(), Error> {
    let plan = Recording::open(file)?;
    let model = recall(catalogue, file, &plan.model, plan.source.as_deref())?;
    Run::start(options.start.build(&model)?, plan, None, options)?.finish()
}

fn recall(
    catalogue: &Catalogue,
    file: &Path,
    name: &str,
    source: Option<&str>,
) -> Result<Model, Error> {
    catalogue
        .recall(name, source)
        .map_err(|error| error.at(format_args!("{} is from another model", file.display())))
}

/// The plan as the flags change it. It keeps its hash only if they change nothing.
fn amend(
    mut plan: Recording,
    simulation: &mut Simulation,
    options: &RunOptions,
    warnings: &mut WarningPrinter,
) -> Result<Recording, Error> {
    plan.parameters
        .iter()
        .try_for_each(|(name, value)| simulation.set_param(name, value.clone()))?;
    plan.parameters = simulation.params();
    options.start.set_params(simulation)?;
    let mut amended = plan.clone();
    amended.parameters = simulation.params();
    amended.seed = options.start.seed.unwrap_or(plan.seed);
    amended.ticks = options.ticks.or(plan.ticks);
    amended.edits.extend(options.edit.iter().cloned());
    amended.edits.sort_by_key(|(tick, _)| *tick);
    for (spec, (saved, now)) in
        simulation.describe().params.iter().zip(plan.parameters.iter().zip(&amended.parameters))
    {
        if plan.resumed_from.is_some() && saved != now && !spec.is_live() {
            let message =
                format!("`{}` is used at set-up, which a resumed run is past", spec.name());
            warnings.warn(&format!("parameter `{}`", spec.name()), message)?;
        }
    }
    if let Some((file, _)) = plan.resumed_from.as_ref().filter(|_| options.out.is_some())
        && let Some(next) = &options.checkpoint
        && next.canonicalize().is_ok_and(|next| file.canonicalize().is_ok_and(|own| own == next))
    {
        let message = format!(
            "replaying this run would need {} as it is now, and --checkpoint replaces it",
            file.display()
        );
        warnings.warn("--out", message)?;
    }
    if amended != plan {
        amended.state_hash = None;
    }
    Ok(amended)
}

/// Finds what would fail at the end of a long run, before it starts.
fn check_outputs(options: &RunOptions, warnings: &mut WarningPrinter) -> Result<(), Error> {
    for (path, flag, extension) in
        [(&options.picture, "--picture", "png"), (&options.video, "--video", "gif")]
    {
        if let Some(path) = path
            && endings::of(path).as_deref() != Some(extension)
        {
            return Err(Error::input(format!(
                "{flag} needs a name that ends in .{extension}, not {}",
                path.display()
            )));
        }
    }
    if let Some(folder) = &options.out {
        Records::prepare_folder(folder, options)?;
    }
    check_checkpoint_is_apart(options)?;
    if let Some(path) = &options.checkpoint {
        endings::warn_if_misleading(path, "a checkpoint, which only `resume` reads", warnings)?;
    }
    let mut files = [&options.checkpoint, &options.picture, &options.video].into_iter().flatten();
    files.try_for_each(|path| AtomicFile::create(path).map(drop))
}

/// The other outputs differ in their endings, so only the checkpoint can share a file with one.
fn check_checkpoint_is_apart(options: &RunOptions) -> Result<(), Error> {
    let Some(checkpoint) = &options.checkpoint else { return Ok(()) };
    if output::would_replace(checkpoint) && !Checkpoint::is_at(checkpoint) {
        return Err(Error::input(format!(
            "{} exists and is no checkpoint; choose another --checkpoint",
            checkpoint.display()
        )));
    }
    let resolved = |path: &Path| {
        let path = path.canonicalize().or_else(|_| std::path::absolute(path)).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    let Some(own) = resolved(checkpoint) else { return Ok(()) };
    let records = options.out.iter().flat_map(|folder| Records::files(folder));
    let mut others = options
        .picture
        .iter()
        .chain(&options.video)
        .chain(options.export.iter().map(|(_, path)| path))
        .cloned()
        .chain(records);
    if others.any(|other| resolved(&other).as_ref() == Some(&own)) {
        return Err(Error::input(format!(
            "another output of this run goes to {}; choose another --checkpoint",
            checkpoint.display()
        )));
    }
    Ok(())
}

struct Run<'a> {
    simulation: Simulation,
    options: &'a RunOptions,
    plan: Recording,
    records: Option<Records>,
    pictures: Pictures<'a>,
    exports: Vec<(Export, &'a Path)>,
    warnings: WarningPrinter,
    last_recorded: u64,
    setup_time: Duration,
    step_time: Duration,
}

impl<'a> Run<'a> {
    /// Sets the model up, or loads it.
    fn start(
        mut simulation: Simulation,
        plan: Recording,
        checkpoint: Option<Checkpoint>,
        options: &'a RunOptions,
    ) -> Result<Self, Error> {
        let mut warnings = WarningPrinter::new(options.strict);
        simulation.set_strict(options.strict);
        warnings.catch_up(&simulation);
        let mut plan = amend(plan, &mut simulation, options, &mut warnings)?;
        check_outputs(options, &mut warnings)?;
        let pictures = Pictures::new(options, &simulation)?;
        let exports = exports::prepare(&simulation, &options.export)?;
        let started = Instant::now();
        let outcome = plan.start_with(&mut simulation, checkpoint);
        let setup_time = started.elapsed();
        warnings.catch_up(&simulation);
        outcome?;
        interrupt::catch();
        if options.profile {
            simulation.start_profile();
        }
        plan.ticks = plan.ticks.or(simulation.describe().default_ticks);
        let last_recorded = simulation.tick();
        if last_recorded > 0 && plan.ticks.is_some_and(|last| last <= last_recorded) {
            let message = format!(
                "it is at tick {last_recorded} already; --ticks counts from the start of the original run"
            );
            warnings.warn("the run", message)?;
        }
        Ok(Self {
            simulation,
            options,
            plan,
            records: None,
            pictures,
            exports,
            warnings,
            last_recorded,
            setup_time,
            step_time: Duration::ZERO,
        })
    }

    fn finish(mut self) -> Result<(), Error> {
        let outcome = self.begin_outputs().and_then(|()| self.run_and_print());
        // The warnings of a tick that failed may be its cause.
        self.warnings.catch_up(&self.simulation);
        outcome
    }

    /// Records the state that the run starts from.
    fn begin_outputs(&mut self) -> Result<(), Error> {
        let simulation = &self.simulation;
        let options = self.options;
        self.pictures.begin(simulation)?;
        if let Some(folder) = &options.out {
            self.records = Some(Records::start(folder, options, simulation, &self.plan)?);
        }
        self.warnings.catch_up(simulation);
        Ok(())
    }

    fn run_and_print(&mut self) -> Result<(), Error> {
        let stop_reason = self.step_to_the_end();
        // First, and even if another output has failed, as it cannot be made again from those.
        let saved = self.simulation.status().is_sound().then(|| self.save_checkpoint());
        let stop_reason = stop_reason?;
        saved.transpose()?;
        self.record()?;
        let stage_times = self.simulation.finish_profile();
        let simulation = &self.simulation;
        let options = self.options;
        let hash = simulation.state_hash()?.to_string();
        let metrics = simulation.metrics()?;
        self.records
            .take()
            .map(|records| records.finish(simulation, &stop_reason, &hash))
            .transpose()?;
        self.pictures.finish(simulation)?;
        self.exports.iter().try_for_each(|(export, path)| export.save(simulation, path))?;
        self.warnings.catch_up(simulation);

        let name = simulation.resource::<Model>().name();
        let seed = simulation.seed();
        let ticks = simulation.tick();
        if options.json {
            // JSON has no number for an infinity, and `null` means a missing value.
            let to_json = |value: Measure| match value {
                Measure::Infinite(_) => json!(value.to_string()),
                _ => json!(value),
            };
            let metrics: serde_json::Map<_, _> =
                metrics.iter().map(|&(name, value)| (name.to_owned(), to_json(value))).collect();
            let mut summary = json!({
                "model": name,
                "seed": seed,
                "threads": simulation.resource::<Workers>().threads(),
                "ticks": ticks,
                "stop_reason": stop_reason,
                "state_hash": hash,
                "metrics": metrics,
                "setup_seconds": self.setup_time.as_secs_f64(),
                "step_seconds": self.step_time.as_secs_f64(),
                "warnings": self.warnings.printed(),
            });
            if options.profile {
                summary["profile"] = profile::as_json(&stage_times);
            }
            print(summary)?;
        } else {
            let shown = |value: Measure| {
                if value == Measure::Missing { "(none)".to_owned() } else { value.to_string() }
            };
            let rows = metrics
                .into_iter()
                .map(|(name, value)| (name, shown(value)))
                .chain([("state hash", hash.clone())]);
            let seconds = self.step_time.as_secs_f64();
            let why = if stop_reason == "ticks" { "the last" } else { &stop_reason };
            print(format_args!(
                "{name}, seed {seed}: stopped at tick {ticks} ({why}) after {seconds:.2} s\n{}",
                columns(rows)
            ))?;
            if options.profile {
                print(profile::as_text(&stage_times, self.step_time))?;
            }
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
        match self.plan.state_hash.as_ref().filter(|expected| **expected != hash) {
            Some(expected) => Err(Error::model(format!(
                "the recorded run ended on the hash {expected}; the model or one of its files has changed"
            ))),
            None => Ok(()),
        }
    }

    /// Returns why it stopped.
    fn step_to_the_end(&mut self) -> Result<String, Error> {
        let progress = output::progress("ticks", self.simulation.tick(), self.plan.ticks);
        loop {
            match self.simulation.status() {
                Status::Stopped(reason) => return Ok(reason.clone()),
                _ if self.plan.ticks.is_some_and(|last| self.simulation.tick() >= last) => {
                    return Ok("ticks".to_owned());
                }
                _ if interrupt::has_come() => return Ok("interrupted".to_owned()),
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
            self.warnings.catch_up_under(&progress, &self.simulation);
            progress.set_position(tick);
        }
    }

    fn next_tick_to_note(&self) -> u64 {
        let is_recording = self.records.is_some() || self.pictures.is_recording();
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
            .chain(self.plan.ticks)
            .min()
            .unwrap_or(u64::MAX)
    }

    fn record(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.last_recorded, self.simulation.tick())
            != self.simulation.tick()
        {
            self.records.as_mut().map(|records| records.add(&self.simulation)).transpose()?;
            self.pictures.add(&self.simulation)?;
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
