//! The picture and the video of a run.

use bevy_abm::{Error, prelude::*};
use bevy_abm_picture::{ChartLog, Picture, Video};

use crate::arguments::RunOptions;

const PICTURE_SIDE: u32 = 1600;

pub(crate) struct Pictures<'a> {
    options: &'a RunOptions,
    video: Option<Video>,
    charts: Option<ChartLog>,
}

impl<'a> Pictures<'a> {
    pub(crate) fn new(options: &'a RunOptions, world: &World) -> Result<Self, Error> {
        if (options.legend || options.charts)
            && options.picture.is_none()
            && options.video.is_none()
        {
            return Err(Error::input("--legend and --charts need --picture or --video"));
        }
        Ok(Self {
            options,
            video: None,
            charts: options.charts.then(|| ChartLog::new(&world.describe())),
        })
    }

    /// Whether it needs every recorded tick.
    pub(crate) fn is_recording(&self) -> bool {
        self.video.is_some() || self.charts.is_some()
    }

    /// Finds out before the run whether there is anything to draw.
    pub(crate) fn begin(&mut self, world: &World) -> Result<(), Error> {
        if self.options.picture.is_some() {
            Picture::draw(&world.scene()?, 1)?;
        }
        self.add(world)
    }

    pub(crate) fn add(&mut self, world: &World) -> Result<(), Error> {
        self.charts.as_mut().map(|charts| charts.note(world)).transpose()?;
        let Some(path) = &self.options.video else { return Ok(()) };
        let frame = self.draw(world, Video::SIDE)?;
        match &mut self.video {
            Some(video) => video.add_picture(&frame),
            None => Video::start_with(path, &frame).map(|video| self.video = Some(video)),
        }
    }

    pub(crate) fn finish(&mut self, world: &World) -> Result<(), Error> {
        self.video.take().map(Video::finish).transpose()?;
        self.options
            .picture
            .iter()
            .try_for_each(|path| self.draw(world, PICTURE_SIDE)?.save_png(path))
    }

    fn draw(&self, world: &World, side: u32) -> Result<Picture, Error> {
        let scene = world.scene()?;
        let picture = Picture::draw(&scene, side)?;
        let picture = if self.options.legend { picture.with_legend(&scene) } else { picture };
        match &self.charts {
            Some(charts) => Ok(picture.with_charts(&charts.figures(world)?)),
            None => Ok(picture),
        }
    }
}
