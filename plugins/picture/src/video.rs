//! A run as an animated GIF.

use std::{
    io,
    path::{Path, PathBuf},
};

use bevy_abm::{Error, Scene, files::AtomicFile};
use gif::{Encoder, EncodingError, Frame, Repeat};

use crate::Picture;

const HUNDREDTHS_A_FRAME: u16 = 5;
/// From 1 for the best palette to 30 for the quickest.
const PALETTE_SPEED: i32 = 20;

/// A looping GIF of at most 640 pixels a side, at 20 frames a second, written as it grows.
///
/// ```no_run
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("square", |app| _ = app.add_look("ground", |_, scene| scene.size = DVec2::splat(10.0)));
/// # let mut run = Simulation::new(&model)?.start(0)?;
/// let mut video = bevy_abm_picture::Video::start("run.gif", &run.scene()?)?;
/// for _ in 0..100 {
///     run.step()?;
///     video.add(&run.scene()?)?;
/// }
/// video.finish()?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Video {
    path: PathBuf,
    encoder: Encoder<AtomicFile>,
    size: [u32; 2],
}

impl Video {
    /// The longer side, in pixels, at which it draws a scene.
    pub const SIDE: u32 = 640;

    /// Starts a video with its first frame. An earlier file stays until [`Video::finish`].
    ///
    /// # Errors
    /// If there is nothing to draw or the file cannot be written.
    pub fn start(path: impl AsRef<Path>, first: &Scene) -> Result<Self, Error> {
        Self::start_with(path, &Picture::draw(first, Self::SIDE)?)
    }

    /// As [`Video::start`], with a frame that you have drawn, such as one with a legend and charts.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn start_with(path: impl AsRef<Path>, picture: &Picture) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        let size @ [width, height] = picture.size();
        let encoder = Encoder::new(AtomicFile::create(&path)?, width as u16, height as u16, &[]);
        let mut encoder = encoder.map_err(|cause| failed(&path, cause))?;
        encoder.set_repeat(Repeat::Infinite).map_err(|cause| failed(&path, cause))?;
        let mut video = Self { path, encoder, size };
        video.add_picture(picture).map(|()| video)
    }

    /// Adds a frame. If the world has changed its shape, the frame is cut or padded to the first.
    ///
    /// # Errors
    /// As [`Video::start`].
    pub fn add(&mut self, scene: &Scene) -> Result<(), Error> {
        self.add_picture(&Picture::draw(scene, Self::SIDE)?)
    }

    /// Puts the file in place.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn finish(self) -> Result<(), Error> {
        self.encoder.into_inner().map_err(|cause| failed(&self.path, cause))?.commit()
    }

    /// As [`Video::add`], with a frame that you have drawn.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn add_picture(&mut self, picture: &Picture) -> Result<(), Error> {
        let [width, height] = self.size;
        let mut rgba = [0, 0, 0, u8::MAX].repeat((width * height) as usize);
        for (row, drawn) in rgba
            .chunks_mut(4 * width as usize)
            .zip(picture.rgba().chunks(4 * picture.size()[0] as usize))
        {
            let shared = row.len().min(drawn.len());
            row[..shared].copy_from_slice(&drawn[..shared]);
        }
        let mut frame =
            Frame::from_rgba_speed(width as u16, height as u16, &mut rgba, PALETTE_SPEED);
        frame.delay = HUNDREDTHS_A_FRAME;
        self.encoder.write_frame(&frame).map_err(|cause| failed(&self.path, cause))
    }
}

fn failed(path: &Path, cause: EncodingError) -> Error {
    Error::writing(path, io::Error::other(cause))
}
