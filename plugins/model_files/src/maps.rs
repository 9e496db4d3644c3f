//! All that model files take from `bevy_abm_geo`, so that a build without the feature `geo` can
//! put something else in its place.

#[cfg(not(feature = "geo"))]
mod absent;
#[cfg(feature = "geo")]
mod present;

use bevy_abm::{files::Table, prelude::*, topology::Edge};
use bevy_abm_data::DataFile;

#[cfg(not(feature = "geo"))]
pub(crate) use self::absent::*;
#[cfg(feature = "geo")]
pub(crate) use self::present::*;
use crate::ir::DataSource;

/// What a file of a map is read as.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Field,
    Agents,
    Streets { is_directed: bool, is_connected: bool },
}

pub(crate) struct Request<'a> {
    pub(crate) source: &'a DataSource,
    pub(crate) file: DataFile,
    pub(crate) purpose: Purpose,
}

/// A file in the coordinates of the world.
pub(crate) enum Aligned {
    Field(Field),
    Agents {
        attributes: Table,
        shapes: Vec<Option<Shape>>,
    },
    /// As `bevy_abm_geo::Streets` has them.
    Streets {
        attributes: Table,
        junctions: Vec<DVec2>,
        keys: Vec<i64>,
        edges: Vec<Edge>,
        features: Vec<usize>,
    },
}

/// The world that holds some files, and those in it.
pub(crate) struct Alignment {
    pub(crate) map: Map,
    pub(crate) cells: IVec2,
    pub(crate) cell_size: DVec2,
    /// In the order of the requests.
    pub(crate) files: Vec<Aligned>,
}
