//! Files about the whole run so far. They come from a replay, so the window need not remember it.

use std::path::Path;

use bevy_abm::{
    Error, Recording, StateHash,
    files::{AtomicFile, spreadsheet_text},
    prelude::*,
};
use bevy_abm_picture::{ChartLog, Picture, Video};

use crate::job::Progress;

const MOST_FRAMES: u64 = 300;

pub(super) struct Replay {
    model: Model,
    metrics: Vec<String>,
    run: Recording,
    hash: StateHash,
}

impl Replay {
    pub(super) fn of(world: &World) -> Result<Self, Error> {
        Ok(Self {
            model: world.resource::<Model>().clone(),
            metrics: world.describe().metrics,
            run: Recording::of(world),
            hash: world.state_hash()?,
        })
    }

    /// Visits the first tick, the last, and enough between to make at most about `most_visits`.
    fn visit(
        &self,
        most_visits: u64,
        progress: &Progress,
        mut visit: impl FnMut(&World) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut simulation = Simulation::new(&self.model)?;
        self.run.start(&mut simulation)?;
        let first = simulation.tick();
        let last = self.run.ticks.unwrap_or_default();
        let every = last.saturating_sub(first).div_ceil(most_visits).max(1);
        visit(&simulation)?;
        while simulation.tick() < last && *simulation.status() == Status::Running {
            if !progress.report(simulation.tick(), last) {
                return Err(Error::input("The export was cancelled."));
            }
            simulation.step()?;
            if (simulation.tick() - first) % every == 0 || simulation.tick() == last {
                visit(&simulation)?;
            }
        }
        match simulation.state_hash()? == self.hash {
            true => Ok(()),
            false => Err(Error::model(
                "a replay differs from the run on screen, so nothing was written; has one of its files changed?",
            )),
        }
    }
}

pub(super) fn metrics(replay: &Replay, file: &Path, progress: &Progress) -> Result<(), Error> {
    let failed = |cause: csv::Error| Error::writing(file, cause.into());
    let mut table = csv::Writer::from_writer(AtomicFile::create(file)?);
    let header = replay.metrics.iter().map(|name| spreadsheet_text(name));
    table.write_record(["tick".to_owned()].into_iter().chain(header)).map_err(failed)?;
    replay.visit(u64::MAX, progress, |world| {
        let values = world.metrics()?.into_iter().map(|(_, value)| value.to_string());
        table.write_record([world.tick().to_string()].into_iter().chain(values)).map_err(failed)
    })?;
    table.into_inner().map_err(|cause| Error::writing(file, cause.into_error()))?.commit()
}

pub(super) fn draw(world: &World, side: u32, charts: Option<&ChartLog>) -> Result<Picture, Error> {
    let scene = world.scene()?;
    let figures = charts.map(|charts| charts.figures(world)).transpose()?;
    Ok(Picture::draw(&scene, side)?.with_legend(&scene).with_charts(&figures.unwrap_or_default()))
}

pub(super) fn video(
    replay: &Replay,
    file: &Path,
    with_charts: bool,
    progress: &Progress,
) -> Result<(), Error> {
    let mut video: Option<Video> = None;
    let mut charts = None;
    replay.visit(MOST_FRAMES, progress, |world| {
        if with_charts {
            charts.get_or_insert_with(|| ChartLog::new(&world.describe())).note(world)?;
        }
        let frame = draw(world, Video::SIDE, charts.as_ref())?;
        match &mut video {
            Some(video) => video.add_picture(&frame),
            None => Video::start_with(file, &frame).map(|started| video = Some(started)),
        }
    })?;
    video.map_or(Ok(()), Video::finish)
}
