//! The tags of a GeoTIFF.

use std::io::Cursor;

use bevy_abm::Error;
use tiff::{
    TiffError,
    decoder::{ChunkType, Decoder, ifd::Value},
    tags::Tag,
};

use super::{
    Image,
    chunks::{Chunks, Sample},
    ensure_small, one_band,
};
use crate::crs::GeoKeys;

type Tags<'a> = Decoder<Cursor<&'a [u8]>>;

/// Of `NewSubfileType`: a mask at full size.
const MASK: u32 = 4;
const MOST_IMAGES: usize = 64;

fn damaged(cause: TiffError) -> Error {
    Error::input(format!("it is damaged, or a kind of TIFF that cannot be read: {cause}"))
}

fn optional<T>(
    tags: &mut Tags,
    tag: Tag,
    read: fn(Value) -> Result<T, TiffError>,
) -> Result<Option<T>, Error> {
    tags.find_tag(tag).and_then(|value| value.map(read).transpose()).map_err(damaged)
}

fn wholes(tags: &mut Tags, tag: Tag) -> Result<Vec<u64>, Error> {
    Ok(tags.find_tag_unsigned_vec(tag).map_err(damaged)?.unwrap_or_default())
}

pub(super) fn read(bytes: &[u8], band: Option<usize>) -> Result<Image, Error> {
    let tags = &mut Decoder::new(Cursor::new(bytes)).map_err(damaged)?;
    let chunks = chunks(tags, bytes)?;
    let has_alpha =
        chunks.bands > 1 && matches!(wholes(tags, Tag::ExtraSamples)?.last(), Some(1 | 2));
    let keys = GeoKeys {
        directory: optional(tags, Tag::GeoKeyDirectoryTag, Value::into_u16_vec)?
            .unwrap_or_default(),
        numbers: optional(tags, Tag::GeoDoubleParamsTag, Value::into_f64_vec)?.unwrap_or_default(),
        // Only names are lost if they are in some code page.
        text: optional(tags, Tag::GeoAsciiParamsTag, Value::into_string)
            .ok()
            .flatten()
            .unwrap_or_default(),
    };
    let no_data = optional(tags, Tag::GdalNodata, Value::into_string)?
        .and_then(|text| text.trim().parse::<f64>().ok());
    let is_single = chunks.sample == Sample::Float && chunks.bits == 32;
    // Programs round the lowest number of 32 bits, a usual mark, to one that is beyond it.
    let no_data = no_data.map(|mark| {
        if is_single { f64::from((mark as f32).clamp(f32::MIN, f32::MAX)) } else { mark }
    });
    let transform = transform(tags, keys.are_of_points())?;
    let mut values =
        one_band(band, chunks.bands - usize::from(has_alpha), has_alpha, |band| chunks.band(band))?;
    if let Some(mask) = mask(tags, bytes).filter(|mask| mask.size == chunks.size) {
        values
            .iter_mut()
            .zip(mask.band(0)?)
            .filter(|(_, mask)| *mask == 0.0)
            .for_each(|(value, _)| *value = f64::NAN);
    }
    let values = values
        .into_iter()
        .map(|value| if value == ABSENT { no_data.unwrap_or(0.0) } else { value })
        .collect();
    Ok(Image {
        size: chunks.size.map(|side| side as u32),
        values,
        transform,
        no_data,
        crs: keys.crs(),
    })
}

/// Marks the cells of a chunk that a sparse file leaves out.
pub(super) const ABSENT: f64 = f64::MIN_POSITIVE;

/// GDAL may mark missing cells in a further image.
fn mask<'a>(tags: &mut Tags, bytes: &'a [u8]) -> Option<Chunks<'a>> {
    for _ in 0..MOST_IMAGES {
        tags.next_image().ok()?;
        if tags.find_tag_unsigned(Tag::NewSubfileType).ok()? == Some(MASK) {
            return chunks(tags, bytes).ok();
        }
    }
    None
}

fn chunks<'a>(tags: &mut Tags, bytes: &'a [u8]) -> Result<Chunks<'a>, Error> {
    let mut first =
        |tag, usual| wholes(tags, tag).map(|all| all.first().copied().unwrap_or(usual) as usize);
    let bands = first(Tag::SamplesPerPixel, 1)?;
    let bits = first(Tag::BitsPerSample, 1)?;
    let sample = match (first(Tag::SampleFormat, 1)?, bits) {
        (1 | 4, 1..=64) => Sample::Unsigned,
        (2, 1..=64) => Sample::Signed,
        (3, 32 | 64) => Sample::Float,
        _ => {
            return Err(Error::input(
                "its numbers are complex, or have an unusual size; save it as Float32",
            ));
        }
    };
    let compression = first(Tag::Compression, 1)?;
    let predictor = first(Tag::Predictor, 1)?;
    let is_planar = first(Tag::PlanarConfiguration, 1)? == 2;
    let size = <[u32; 2]>::from(tags.dimensions().map_err(damaged)?).map(|side| side as usize);
    let chunk = <[u32; 2]>::from(tags.chunk_dimensions()).map(|side| side as usize);
    let is_tiled = tags.get_chunk_type() == ChunkType::Tile;
    let chunk = if is_tiled { chunk } else { [size[0], chunk[1].min(size[1])] };
    [size, chunk].iter().try_for_each(|[width, height]| {
        ensure_small(*width as u128 * *height as u128 * bands as u128)
    })?;
    let [starts, lengths] = if is_tiled {
        [Tag::TileOffsets, Tag::TileByteCounts]
    } else {
        [Tag::StripOffsets, Tag::StripByteCounts]
    };
    let stored =
        wholes(tags, starts)?.into_iter().zip(wholes(tags, lengths)?).map(|(start, length)| {
            bytes.get(usize::try_from(start).ok()?..)?.get(..usize::try_from(length).ok()?)
        });
    let stored = stored.collect::<Option<_>>().ok_or_else(|| Error::input("it is cut short"))?;
    Ok(Chunks {
        stored,
        size,
        chunk,
        bands,
        bits,
        sample,
        compression,
        predictor,
        is_planar,
        is_little_endian: bytes[0] == b'I',
    })
}

fn transform(tags: &mut Tags, is_of_points: bool) -> Result<Option<[f64; 6]>, Error> {
    let mut numbers = |tag| optional(tags, tag, Value::into_f64_vec).map(Option::unwrap_or_default);
    let matrix = numbers(Tag::ModelTransformationTag)?;
    let ties = numbers(Tag::ModelTiepointTag)?;
    let [x, across_x, down_x, y, across_y, down_y] =
        match (&matrix[..], &ties[..], &numbers(Tag::ModelPixelScaleTag)?[..]) {
            (_, &[column, row, _, x, y, ..], &[width, height, ..]) => {
                [x - column * width, width, 0.0, y + row * height, 0.0, -height]
            }
            (&[across_x, down_x, _, x, across_y, down_y, _, y, ..], ..) => {
                [x, across_x, down_x, y, across_y, down_y]
            }
            (_, [], _) => return Ok(None),
            _ => {
                return Err(Error::input(
                    "it is placed by control points; warp it to a regular grid",
                ));
            }
        };
    let back = if is_of_points { 0.5 } else { 0.0 };
    Ok(Some([
        x - back * (across_x + down_x),
        across_x,
        down_x,
        y - back * (across_y + down_y),
        across_y,
        down_y,
    ]))
}
