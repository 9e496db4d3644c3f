//! A data file in memory, unpacked and recognised.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
};

use bevy_abm::{
    Error,
    files::{MOST_BYTES, Table, companion, decode_text, read_bytes},
};

use crate::{Format, Graph, archive::Archive, format::ZIP, graphml};

/// A data file, unpacked and told by its content.
///
/// ```no_run
/// use bevy_abm_data::DataFile;
///
/// let deaths = DataFile::open_layer("census.xlsx", Some("Deaths"))?.into_table()?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct DataFile {
    path: PathBuf,
    format: Format,
    bytes: Vec<u8>,
    /// Unless it has chosen a file of an archive.
    layer: Option<String>,
    /// By their endings, if it came from an archive.
    companions: Option<Vec<(String, Vec<u8>)>>,
}

impl DataFile {
    /// Reads a file of at most 512 MiB, before and after unpacking.
    ///
    /// # Errors
    /// If it cannot be read, is too large, or is an archive of several files.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_layer(path, None)
    }

    /// The same for a part of a file: a sheet of a workbook, a file of an archive, or the features
    /// of OpenStreetMap that have a tag.
    ///
    /// # Errors
    /// As [`DataFile::open`], or if its format has no such parts.
    pub fn open_layer(path: impl AsRef<Path>, layer: Option<&str>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = Self {
            path: path.to_owned(),
            format: Format::Text,
            bytes: read_bytes(path, MOST_BYTES)?,
            layer: layer.map(str::to_owned),
            companions: None,
        };
        file.recognised().map_err(|cause| Error::reading(path, cause))
    }

    fn recognised(mut self) -> Result<Self, Error> {
        if self.bytes.starts_with(ZIP) {
            let mut archive = Archive::new(&self.bytes)?;
            if archive.is_workbook() {
                return archive.ensure_small().map(|()| Self { format: Format::Xlsx, ..self });
            }
            let name = archive.choose(self.layer.take().as_deref())?;
            self.companions = Some(archive.companions(&name)?);
            self.bytes = archive.read(&name)?;
        }
        self.format = Format::of_bytes(&self.bytes).map_err(Error::input)?;
        if self.layer.is_some() && !matches!(self.format, Format::OsmXml | Format::OsmPbf) {
            return Err(Error::input(format!("it is {}, which has no `layer`", self.format)));
        }
        Ok(self)
    }

    /// Where it was read from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What it holds.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The part that was asked for, if the reader of its format has yet to choose it.
    pub fn layer(&self) -> Option<&str> {
        self.layer.as_deref()
    }

    /// The file that goes with it and has this ending, such as a shapefile's `dbf`.
    ///
    /// # Errors
    /// If there is one, and it cannot be read.
    pub fn companion(&self, ending: &str) -> Result<Option<Vec<u8>>, Error> {
        match &self.companions {
            Some(all) => {
                Ok(all.iter().find(|(own, _)| own == ending).map(|(_, bytes)| bytes.clone()))
            }
            None => {
                companion(&self.path, ending).map(|path| read_bytes(&path, MOST_BYTES)).transpose()
            }
        }
    }

    /// Runs a reader on its bytes, and puts its name before any error.
    ///
    /// # Errors
    /// Those of `parse`. A library's panic on a damaged file becomes one too.
    pub fn parse<T>(&self, parse: impl FnOnce(&[u8]) -> Result<T, Error>) -> Result<T, Error> {
        let parsed = catch_unwind(AssertUnwindSafe(|| parse(&self.bytes)));
        let parsed = parsed.unwrap_or_else(|_| Err(Error::input("it is damaged")));
        parsed.map_err(|error| error.at(self.path.display()))
    }

    /// Its rows, or the attributes of the nodes of GraphML.
    ///
    /// # Errors
    /// If it is no table, or is damaged.
    pub fn into_table(self) -> Result<Table, Error> {
        let name = self.path.display();
        match self.format {
            Format::Text => self.parse(|bytes| Ok(Table::from_text(name, decode_text(bytes)?))),
            #[cfg(feature = "parquet")]
            Format::Parquet => self.parse(|bytes| Ok(crate::parquet::read(bytes)?.finish(name))),
            #[cfg(feature = "xlsx")]
            Format::Xlsx => {
                self.parse(|bytes| Ok(crate::xlsx::read(bytes, self.layer())?.finish(name)))
            }
            Format::GraphMl => self.graph().map(|graph| graph.node_attributes),
            format if matches!(format, Format::Parquet | Format::Xlsx) => {
                Err(self.refuse("this program was built without the feature that reads it"))
            }
            _ => Err(self.refuse("a table is needed here")),
        }
    }

    /// Its network, if it is GraphML.
    ///
    /// # Errors
    /// Names the line at fault.
    pub fn graph(&self) -> Result<Graph, Error> {
        match self.format {
            Format::GraphMl => graphml::read(self),
            _ => Err(self.refuse("GraphML is needed here")),
        }
    }

    /// An error that says what it is, and why that does not do.
    pub fn refuse(&self, why: &str) -> Error {
        Error::reading(&self.path, format_args!("it is {}, and {why}", self.format))
    }
}
