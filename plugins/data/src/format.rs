//! Telling a file's format from its first bytes.

use std::{fmt, path::Path};

use bevy_abm::{
    Error,
    files::{decode_text, read_start},
};

use crate::DataFile;

pub(crate) const ZIP: &[u8] = b"PK\x03\x04";

/// What a [`DataFile`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Delimited text, an ESRI ASCII raster, or anything that is not known.
    Text,
    /// Apache Parquet.
    Parquet,
    /// An Excel workbook.
    Xlsx,
    /// GraphML.
    GraphMl,
    /// GeoJSON.
    GeoJson,
    /// The `.shp` of a shapefile.
    Shapefile,
    /// OpenStreetMap, as XML.
    OsmXml,
    /// OpenStreetMap, as PBF.
    OsmPbf,
    /// TIFF or GeoTIFF.
    Tiff,
    /// PNG.
    Png,
}

/// Starts of files that users are likely to try, and what to do instead.
const UNREAD: [(&[u8], &str); 7] = [
    (
        b"SQLite format 3",
        "it is a GeoPackage or another SQLite database; export the layer as a shapefile, GeoJSON or GeoTIFF",
    ),
    (
        b"\xd0\xcf\x11\xe0",
        "it is an old or encrypted Excel workbook; save it as xlsx or CSV, with no password",
    ),
    (b"\xff\xd8\xff", "it is a JPEG, whose values are not exact; save it as PNG or GeoTIFF"),
    (b"\x89HDF", "it is HDF5 or NetCDF; export one variable as GeoTIFF"),
    (b"BZh91AY", "it is packed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "it is packed with xz; unpack it, or use gzip"),
    (b"version https://git-lfs", "it is a pointer of Git LFS; fetch the file with `git lfs pull`"),
];

impl Format {
    /// The format of a file, of which it reads little unless that is a zip archive.
    ///
    /// # Errors
    /// If it cannot be read, or has a format that is known and not supported.
    pub fn of(path: &Path, layer: Option<&str>) -> Result<Self, Error> {
        match read_start(path)? {
            start if start.starts_with(ZIP) => Ok(DataFile::open_layer(path, layer)?.format()),
            start => Self::of_bytes(&start).map_err(|cause| Error::reading(path, cause)),
        }
    }

    /// Whether it holds points, lines or polygons.
    pub fn is_vector(self) -> bool {
        matches!(self, Self::GeoJson | Self::Shapefile | Self::OsmXml | Self::OsmPbf)
    }

    pub(crate) fn of_bytes(bytes: &[u8]) -> Result<Self, &'static str> {
        if let Some((_, remedy)) = UNREAD.iter().find(|(start, _)| bytes.starts_with(start)) {
            return Err(remedy);
        }
        Ok(match bytes {
            [b'P', b'A', b'R', b'1', 0x15, ..] => Self::Parquet,
            [0, 0, 0x27, 0x0a, ..] => Self::Shapefile,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [0, 0, _, _, 0x0a, 9, rest @ ..] if rest.starts_with(b"OSMHeader") => Self::OsmPbf,
            _ => Self::of_text(&decode_text(&bytes[..bytes.len().min(4096)]).unwrap_or_default()),
        })
    }

    fn of_text(start: &str) -> Self {
        let start = start.trim_start_matches(|c: char| c.is_whitespace() || c == '\x1e');
        let is_object =
            start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'));
        match start.starts_with('<') {
            true if start.contains("<graphml") => Self::GraphMl,
            true if start.contains("<osm") => Self::OsmXml,
            false if is_object => Self::GeoJson,
            _ => Self::Text,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Text => "text",
            Self::Parquet => "a Parquet table",
            Self::Xlsx => "a workbook",
            Self::GraphMl => "GraphML",
            Self::GeoJson => "GeoJSON",
            Self::Shapefile => "a shapefile",
            Self::OsmXml | Self::OsmPbf => "an OpenStreetMap file",
            Self::Tiff => "a TIFF raster",
            Self::Png => "a PNG raster",
        })
    }
}
