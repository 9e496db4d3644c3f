//! The gallery's pictures. Each is drawn from a short run, so that a user's own models have them too.

use std::{collections::HashMap, time::Duration};

use bevy::platform::time::Instant;
use bevy_abm::{Error, prelude::*};
use bevy_abm_picture::Picture;
use bevy_egui::egui::{self, ColorImage, TextureHandle};

use crate::platform::Task;

const SIDE: u32 = 280;
const MOST_TICKS: u64 = 60;
/// In a browser, this holds up a frame.
const LONGEST_RUN: Duration = Duration::from_millis(120);

#[derive(Default)]
pub(super) struct Thumbnails {
    /// `None` for a model that cannot be drawn.
    done: HashMap<String, Option<TextureHandle>>,
    under_way: Option<(String, Task<Result<ColorImage, Error>>)>,
}

impl Thumbnails {
    /// Starts on it if nothing else is being drawn.
    pub(super) fn of(&mut self, title: &str, model: &Model) -> Option<&TextureHandle> {
        if !self.done.contains_key(title) && self.under_way.is_none() {
            let model = model.clone();
            self.under_way = Some((title.to_owned(), Task::start(move || draw(&model))));
        }
        self.done.get(title)?.as_ref()
    }

    pub(super) fn collect(&mut self, egui: &egui::Context) {
        let Some((title, task)) = &mut self.under_way else { return };
        egui.request_repaint_after(Duration::from_millis(20));
        if let Some(outcome) = task.poll() {
            let load = |image| egui.load_texture(&*title, image, egui::TextureOptions::LINEAR);
            self.done.insert(title.clone(), outcome.and_then(Result::ok).map(load));
            self.under_way = None;
        }
    }
}

fn draw(model: &Model) -> Result<ColorImage, Error> {
    let mut run = Simulation::new(model)?.with_workers(Workers::new(1)?).start(0)?;
    let start = Instant::now();
    // Early, as some models have died out by their end.
    let last = run.describe().default_ticks.map_or(20, |ticks| ticks.div_ceil(8).min(MOST_TICKS));
    while run.tick() < last && *run.status() == Status::Running && start.elapsed() < LONGEST_RUN {
        run.step()?;
    }
    let picture = Picture::draw(&run.scene()?, SIDE)?;
    Ok(ColorImage::from_rgba_premultiplied(
        picture.size().map(|side| side as usize),
        picture.rgba(),
    ))
}
