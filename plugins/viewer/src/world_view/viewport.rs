//! Pan and zoom.

use bevy_abm::prelude::*;
use bevy_egui::egui::{self, Pos2, Rect};

const ZOOMS: std::ops::RangeInclusive<f64> = 0.5..=2000.0;
const MARGIN: f64 = 0.98;

/// Maps the world onto a rectangle of the screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Viewport {
    rect: Rect,
    pixels_per_point: f32,
    world: DVec2,
    /// 1 when the world fits.
    zoom: f64,
    /// The point in the middle, as a share of the world's size.
    middle: DVec2,
}

impl Default for Viewport {
    fn default() -> Self {
        Self {
            rect: Rect::ZERO,
            pixels_per_point: 1.0,
            world: DVec2::ONE,
            zoom: 1.0,
            middle: DVec2::splat(0.5),
        }
    }
}

impl Viewport {
    pub(super) fn frame(&mut self, rect: Rect, pixels_per_point: f32, world: DVec2) {
        self.rect = rect;
        self.pixels_per_point = pixels_per_point;
        self.world = world;
    }

    pub(super) fn fit(&mut self) {
        self.zoom = 1.0;
        self.middle = DVec2::splat(0.5);
    }

    /// Keeps `anchor` where it is on the screen.
    pub(super) fn zoom(&mut self, factor: f64, anchor: DVec2) {
        let zoom = (self.zoom * factor).clamp(*ZOOMS.start(), *ZOOMS.end());
        self.look_at(self.middle.lerp(anchor / self.world, 1.0 - self.zoom / zoom));
        self.zoom = zoom;
    }

    pub(super) fn pan(&mut self, dragged: egui::Vec2) {
        self.look_at(self.point_under(self.rect.center() - dragged) / self.world);
    }

    pub(super) fn follow(&mut self, point: DVec2, least_zoom: f64) {
        self.zoom = self.zoom.max(least_zoom);
        self.look_at(point / self.world);
    }

    fn look_at(&mut self, middle: DVec2) {
        self.middle = middle.clamp(DVec2::ZERO, DVec2::ONE);
    }

    /// The size of the picture in pixels.
    pub(crate) fn pixels(&self) -> DVec2 {
        let size = (self.rect.size() * self.pixels_per_point).round();
        DVec2::new(size.x.into(), size.y.into()).max(DVec2::ONE)
    }

    /// Pixels for one unit of the world.
    pub(crate) fn scale(&self) -> f64 {
        (self.pixels() / self.world).min_element() * MARGIN * self.zoom
    }

    /// The length in the world of so many of egui's points.
    pub(super) fn length(&self, points: f64) -> f64 {
        points * f64::from(self.pixels_per_point) / self.scale()
    }

    /// The point of the world in the middle of the picture.
    pub(crate) fn centre(&self) -> DVec2 {
        self.middle * self.world
    }

    /// In pixels from the middle of the picture, with y upwards.
    pub(crate) fn project(&self, point: DVec2) -> DVec2 {
        (point - self.centre()) * self.scale()
    }

    pub(super) fn on_screen(&self, point: DVec2) -> Pos2 {
        let from_middle = self.project(point).as_vec2() / self.pixels_per_point;
        self.rect.center() + egui::vec2(from_middle.x, -from_middle.y)
    }

    pub(super) fn point_under(&self, position: Pos2) -> DVec2 {
        let from_middle = position - self.rect.center();
        self.centre() + DVec2::new(from_middle.x.into(), (-from_middle.y).into()) * self.length(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_point_under_the_pointer_stays_there_through_a_zoom_and_a_drag() {
        let mut viewport = Viewport::default();
        viewport.frame(
            Rect::from_min_size([100.0, 50.0].into(), [600.0, 400.0].into()),
            2.0,
            DVec2::new(70.0, 30.0),
        );
        let pointer = Pos2::new(250.0, 300.0);
        let dragged = egui::vec2(40.0, -25.0);
        let point = viewport.point_under(pointer);
        viewport.zoom(5.0, point);
        viewport.pan(dragged);
        assert!(viewport.point_under(pointer + dragged).distance(point) < 1e-9);
        assert!(viewport.project(point).distance(DVec2::new(-220.0, -50.0)) < 1e-9);
    }
}
