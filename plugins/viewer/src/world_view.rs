//! The picture of the world.

use bevy_abm::{Error, Measure, prelude::*};
use bevy_abm_picture::Picture;
use bevy_egui::egui::{self, ColorImage, TextureHandle, TextureOptions, Ui};

/// What was last drawn and measured, kept until the model or the window changes.
#[derive(Default)]
pub(crate) struct WorldView {
    drawn_for: Option<(Clock, egui::Vec2)>,
    texture: Option<Result<TextureHandle, Error>>,
    metrics: Vec<(String, Measure)>,
}

impl WorldView {
    pub(crate) fn metrics(&self) -> &[(String, Measure)] {
        &self.metrics
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, world: &World) {
        let wanted = (*world.resource::<Clock>(), ui.available_size() * ui.pixels_per_point());
        if self.drawn_for.replace(wanted) != Some(wanted) {
            self.texture = Some(self.refresh(ui, world, wanted.1));
        }
        ui.centered_and_justified(|ui| match &self.texture {
            Some(Ok(texture)) => {
                drop(ui.image((texture.id(), texture.size_vec2() / ui.pixels_per_point())))
            }
            Some(Err(error)) => drop(ui.label(error.to_string())),
            None => {}
        });
    }

    fn refresh(
        &mut self,
        ui: &Ui,
        world: &World,
        room: egui::Vec2,
    ) -> Result<TextureHandle, Error> {
        self.metrics =
            world.metrics()?.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        let scene = world.scene()?;
        let scale = (DVec2::new(room.x.into(), room.y.into()) / scene.size).min_element();
        let picture = Picture::draw(&scene, (scale * scene.size.max_element()) as u32)?;
        let image = ColorImage::from_rgba_premultiplied(
            picture.size().map(|side| side as usize),
            picture.rgba(),
        );
        Ok(ui.ctx().load_texture("world", image, TextureOptions::NEAREST))
    }
}
