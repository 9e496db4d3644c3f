//! PNG images as rasters.

use std::io::Cursor;

use bevy_abm::Error;
use png::{ColorType, Decoder, Limits};

use super::{Image, ensure_small, one_band, packed};

/// With a palette, the values are the places in it, as in GDAL. What is transparent has no data.
pub(super) fn read(bytes: &[u8], band: Option<usize>) -> Result<Image, Error> {
    let damaged = |cause| Error::input(format!("it is damaged or cut short: {cause}"));
    let mut reader = Decoder::new_with_limits(Cursor::new(bytes), Limits::default())
        .read_info()
        .map_err(damaged)?;
    let info = reader.info().clone();
    let samples = info.color_type.samples();
    ensure_small(u128::from(info.width) * u128::from(info.height) * samples as u128)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut pixels).map_err(damaged)?;
    let bits = info.bit_depth as usize;
    let clear = info.trns.as_deref().unwrap_or_default();
    let is_clear = |row: &[u8], x: usize| match info.color_type {
        _ if clear.is_empty() => false,
        ColorType::Indexed => clear.get(packed(row, x, bits) as usize) == Some(&0),
        // The library keeps one byte of each sample of the clear colour, unless it has 16 bits.
        _ => (0..samples)
            .all(|nth| packed(row, x * samples + nth, bits) == packed(clear, nth, bits.max(8))),
    };
    let has_alpha = matches!(info.color_type, ColorType::GrayscaleAlpha | ColorType::Rgba);
    let values = one_band(band, samples - usize::from(has_alpha), has_alpha, |band| {
        let value = |row, x| {
            if is_clear(row, x) { f64::NAN } else { packed(row, x * samples + band, bits) as f64 }
        };
        let rows = pixels[..frame.buffer_size()].chunks(frame.line_size);
        Ok(rows.flat_map(|row| (0..frame.width as usize).map(move |x| value(row, x))).collect())
    })?;
    Ok(Image {
        size: [frame.width, frame.height],
        values,
        transform: None,
        no_data: None,
        crs: Ok(None),
    })
}
