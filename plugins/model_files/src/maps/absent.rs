//! Without the feature `geo`: no map can be made, and every shape is a point.

use std::path::Path;

use bevy_abm::{Error, Json, Scene, Value, prelude::*};
use serde::{Deserialize, Serialize};

use super::{Alignment, Request};
use crate::ir::{DataSource, Geometry};

#[derive(Serialize, Deserialize)]
pub(crate) enum Map {}

#[derive(Clone)]
pub(crate) struct Shape(DVec2);

fn refuse<T>() -> Result<T, Error> {
    Err(Error::input(
        "maps need the feature `geo` of bevy_abm_model_files, which this program lacks",
    ))
}

pub(crate) fn check_crs(_: &str) -> Result<(), Error> {
    refuse()
}

pub(crate) fn align(
    _: &Geometry,
    _: Option<f64>,
    _: Vec<Request>,
    _: impl Fn(&DataSource, &str),
) -> Result<Alignment, Error> {
    refuse()
}

pub(crate) fn to_degrees(map: &Map, _: DVec2) -> Option<DVec2> {
    match *map {}
}

pub(crate) fn write_field(_: &Path, _: &Field, _: Option<&Map>, _: DVec2) -> Result<(), Error> {
    refuse()
}

pub(crate) fn write_agents(
    _: &Path,
    _: Option<&Map>,
    _: impl Iterator<Item = (Option<Shape>, Vec<(String, Value)>)>,
) -> Result<(), Error> {
    refuse()
}

impl Map {
    pub(crate) fn insert(&mut self, _: Id, _: Shape) {
        match *self {}
    }

    pub(crate) fn get(&self, _: Id) -> Option<&Shape> {
        match *self {}
    }

    pub(crate) fn candidates(&self, _: &Shape, _: f64) -> Vec<(Id, &Shape)> {
        match *self {}
    }

    pub(crate) fn draw(&self, _: &mut Scene, _: impl FnMut(Id) -> Option<Colour>) {
        match *self {}
    }

    pub(crate) fn forget(&mut self, _: Id) -> Vec<Id> {
        match *self {}
    }

    pub(crate) fn show(&self, _: Id) -> Option<Json> {
        match *self {}
    }
}

impl Shape {
    pub(crate) fn point(point: DVec2) -> Self {
        Self(point)
    }

    pub(crate) fn centre(&self) -> DVec2 {
        self.0
    }

    pub(crate) fn is_point(&self) -> bool {
        true
    }

    pub(crate) fn bounds(&self) -> [DVec2; 2] {
        [self.0; 2]
    }

    pub(crate) fn area(&self) -> f64 {
        0.0
    }

    pub(crate) fn length(&self) -> f64 {
        0.0
    }

    pub(crate) fn contains(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    pub(crate) fn touches(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    pub(crate) fn distance(&self, other: &Self) -> f64 {
        self.0.distance(other.0)
    }

    pub(crate) fn random_point(&self, _: &mut Random) -> DVec2 {
        self.0
    }
}
