//! Users' images, to draw agents with.

use std::{io::Cursor, path::Path};

use bevy_abm::{Error, Sprite, files::read_bytes};
use png::{Decoder, Transformations};

const MOST_BYTES: u64 = 16 << 20;
const LONGEST_SIDE: u32 = 4096;

/// Reads a PNG file of up to 4,096 pixels a side, and shrinks it to fit a [`Sprite`].
///
/// # Errors
/// Names the file, and why it is no such image.
pub fn read_sprite(path: impl AsRef<Path>) -> Result<Sprite, Error> {
    let path = path.as_ref();
    let bytes = read_bytes(path, MOST_BYTES)?;
    if !bytes.starts_with(b"\x89PNG") {
        return Err(Error::reading(path, "it is not a PNG image; save it as one"));
    }
    let damaged = |cause| Error::reading(path, format_args!("the image is damaged: {cause}"));
    let mut decoder = Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().map_err(damaged)?;
    let (width, height) = reader.info().size();
    if width.max(height) > LONGEST_SIDE {
        let why =
            format!("it has {width} by {height} pixels, and the limit is {LONGEST_SIDE} a side");
        return Err(Error::reading(path, why));
    }
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut samples).map_err(damaged)?;
    let pixels = samples[..frame.buffer_size()].chunks(frame.color_type.samples());
    let pixels = pixels.map(|pixel| match *pixel {
        [grey] => [grey, grey, grey, u8::MAX],
        [grey, alpha] => [grey, grey, grey, alpha],
        [red, green, blue, alpha] => [red, green, blue, alpha],
        _ => [pixel[0], pixel[1], pixel[2], u8::MAX],
    });
    shrunk([frame.width, frame.height], pixels)
}

/// Each new pixel is the mean of a square, by opacity, so that clear pixels lend no colour.
fn shrunk(size: [u32; 2], pixels: impl Iterator<Item = [u8; 4]>) -> Result<Sprite, Error> {
    let factor = size[0].max(size[1]).div_ceil(Sprite::LONGEST_SIDE);
    let [width, height] = size.map(|side| side.div_ceil(factor));
    let mut sums = vec![[0_u32; 5]; (width * height) as usize];
    for (nth, pixel) in (0_u32..).zip(pixels) {
        let sum = &mut sums[(nth / size[0] / factor * width + nth % size[0] / factor) as usize];
        let [red, green, blue, alpha] = pixel.map(u32::from);
        let added = [red * alpha, green * alpha, blue * alpha, alpha, 1];
        sum.iter_mut().zip(added).for_each(|(sum, added)| *sum += added);
    }
    let mean = |[red, green, blue, alpha, count]: [u32; 5]| {
        let weight = alpha.max(1);
        [red / weight, green / weight, blue / weight, alpha / count.max(1)].map(|level| level as u8)
    };
    Sprite::new([width, height], sums.into_iter().flat_map(mean).collect())
}
