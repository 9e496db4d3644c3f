//! Writing a field as a GeoTIFF.

use std::{io::Cursor, path::Path};

use bevy_abm::{Error, ErrorKind, files::AtomicFile, prelude::*};
use tiff::{
    TiffError,
    encoder::{Compression, DeflateLevel, TiffEncoder, colortype::Gray64Float},
    tags::Tag,
};

use crate::{Frame, crs::GeoKeys};

/// Writes a field of a world as a GeoTIFF of 64-bit numbers, whole or not at all. NaN marks missing cells.
///
/// # Errors
/// If the field has other cells than the frame, or the file cannot be written.
pub fn write_geotiff<L>(
    path: impl AsRef<Path>,
    field: &Field<L>,
    frame: &Frame,
) -> Result<(), Error> {
    let lattice = frame.lattice()?;
    if field.lattice().size() != lattice.size() || field.lattice().is_hexagonal() {
        return Err(Error::input(format!(
            "a GeoTIFF of this world needs a field of {lattice} square cells"
        )));
    }
    let mut bytes = Vec::new();
    encode(&mut bytes, field, frame).map_err(|cause| {
        Error::new(ErrorKind::System, cause.to_string()).at(path.as_ref().display())
    })?;
    AtomicFile::replace(path, &bytes)
}

fn encode<L>(bytes: &mut Vec<u8>, field: &Field<L>, frame: &Frame) -> Result<(), TiffError> {
    let size = field.lattice().size().as_uvec2();
    let mut file = TiffEncoder::new(Cursor::new(bytes))?
        .with_compression(Compression::Deflate(DeflateLevel::Fast));
    let mut image = file.new_image::<Gray64Float>(size.x, size.y)?;
    let [corner, cell] = frame.corner_and_cell();
    let tags = image.encoder();
    tags.write_tag(Tag::ModelPixelScaleTag, &[cell.x, cell.y, 0.0][..])?;
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner.x, corner.y, 0.0][..])?;
    tags.write_tag(Tag::GdalNodata, "nan")?;
    let keys = GeoKeys::of(frame.crs());
    if !keys.directory.is_empty() {
        tags.write_tag(Tag::GeoKeyDirectoryTag, &keys.directory[..])?;
    }
    if !keys.text.is_empty() {
        tags.write_tag(Tag::GeoAsciiParamsTag, &*keys.text)?;
    }
    let rows: Vec<_> = field.values().chunks(size.x as usize).rev().collect();
    image.write_data(&rows.concat())
}
