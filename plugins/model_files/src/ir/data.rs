//! The data files that a model names.

use std::path::PathBuf;

use bevy_abm::{Value, files::companions};
use indexmap::IndexSet;

use super::program::Program;
use crate::{format::Interpolation, sources::Place};

/// A `file`, with the keys that say how to read it.
pub(crate) struct DataSource {
    pub(crate) file: FileName,
    pub(crate) crs: Option<String>,
    pub(crate) layer: Option<String>,
    pub(crate) band: Option<usize>,
    /// For warnings about the file.
    pub(crate) place: Place,
}

pub(crate) enum FileName {
    Fixed(PathBuf),
    Parameter(usize),
}

pub(crate) struct TablePlan {
    pub(crate) name: String,
    pub(crate) source: DataSource,
    pub(crate) keys: Vec<String>,
    pub(crate) interpolation: Option<Interpolation>,
    /// Those that rules read.
    pub(crate) columns: IndexSet<String>,
}

impl FileName {
    /// `None` if a parameter names no file.
    pub(crate) fn path<'a>(&self, parameter: impl FnOnce(usize) -> &'a Value) -> Option<PathBuf> {
        match *self {
            Self::Fixed(ref path) => Some(path.clone()),
            Self::Parameter(nth) => Some(parameter(nth))
                .filter(|value| **value != Value::Nothing)
                .map(|path| path.to_string().into()),
        }
    }
}

impl Program {
    /// Those of its kinds and networks.
    fn agent_sources(&self) -> impl Iterator<Item = &DataSource> {
        let of_kinds = self.kinds.iter().flat_map(|kind| &kind.source);
        of_kinds.chain(self.networks.iter().flat_map(|network| &network.source))
    }

    pub(crate) fn data_sources(&self) -> impl Iterator<Item = &DataSource> {
        let of_fields = self.fields.iter().flat_map(|field| &field.source);
        of_fields.chain(self.agent_sources()).chain(self.tables.iter().map(|table| &table.source))
    }

    pub(crate) fn reads_agents(&self) -> bool {
        self.agent_sources().next().is_some()
    }

    /// Whether a file may fill the variables of this kind.
    pub(crate) fn is_read(&self, kind: usize) -> bool {
        let mut read = self.networks.iter().filter(|network| network.source.is_some());
        self.kinds[kind].source.is_some()
            || read.any(|own| [Some(own.of), Some(own.to), own.links].contains(&Some(kind)))
    }

    /// Whether even a text raster needs its place on the Earth. Otherwise its cells are all that counts,
    /// as in the first release.
    pub(crate) fn needs_frame(&self) -> bool {
        let world = &self.world;
        world.is_map
            || world.is_measured
            || world.crs.is_some()
            || world.cell_size.is_some()
            || self.sources.cache.has_shapes
            || self.data_sources().any(|source| source.crs.is_some() || source.band.is_some())
    }

    /// Those that no parameter names.
    pub(crate) fn data_files(&self) -> Vec<PathBuf> {
        let fixed = self.data_sources().filter_map(|source| source.file.path(|_| &Value::Nothing));
        let with_companions = |path: PathBuf| {
            let others = if self.needs_frame() { companions(&path) } else { Vec::new() };
            [path].into_iter().chain(others)
        };
        fixed.flat_map(with_companions).collect()
    }
}
