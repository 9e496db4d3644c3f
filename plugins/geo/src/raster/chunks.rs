//! The strips or tiles of a TIFF.
//!
//! The `tiff` crate decodes pictures: it refuses palettes, which land cover has, inverts some greys,
//! and needs C for Zstandard. So it reads only the tags.

use std::io::{self, Read};

use bevy_abm::Error;
use flate2::read::ZlibDecoder;

use super::{geotiff::ABSENT, packed};

const MOST_DICTIONARY_KIB: u32 = 256 << 10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sample {
    Unsigned,
    Signed,
    Float,
}

pub(super) struct Chunks<'a> {
    pub(super) stored: Vec<&'a [u8]>,
    /// In cells.
    pub(super) size: [usize; 2],
    pub(super) chunk: [usize; 2],
    pub(super) bands: usize,
    pub(super) bits: usize,
    pub(super) sample: Sample,
    pub(super) compression: usize,
    pub(super) predictor: usize,
    /// Whether each band has chunks of its own.
    pub(super) is_planar: bool,
    pub(super) is_little_endian: bool,
}

impl Chunks<'_> {
    /// Row by row from the top.
    pub(super) fn band(&self, band: usize) -> Result<Vec<f64>, Error> {
        let [width, height] = self.size;
        let across = width.div_ceil(self.chunk[0]);
        let count = across * height.div_ceil(self.chunk[1]);
        let (first, stride, own) =
            if self.is_planar { (band * count, 1, 0) } else { (0, self.bands, band) };
        let row_bytes = (self.chunk[0] * stride * self.bits).div_ceil(8);
        let stored = self
            .stored
            .get(first..first + count)
            .ok_or_else(|| Error::input("it lacks some of its cells"))?;
        let mut values = vec![ABSENT; width * height];
        for (nth, stored) in stored.iter().enumerate().filter(|(_, stored)| !stored.is_empty()) {
            let left = nth % across * self.chunk[0];
            let top = nth / across * self.chunk[1];
            let mut bytes = self.unpack(stored, row_bytes * self.chunk[1].min(height - top))?;
            for (y, row) in (top..).zip(bytes.chunks_mut(row_bytes)) {
                let words = self.words(row, stride);
                let cells = &mut values[y * width..][left..width];
                cells
                    .iter_mut()
                    .zip(words.iter().skip(own).step_by(stride))
                    .for_each(|(cell, &word)| *cell = self.number(word));
            }
        }
        Ok(values)
    }

    fn unpack(&self, stored: &[u8], length: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; length];
        let read = match self.compression {
            1 => { stored }.read_exact(&mut bytes),
            5 => lzw(stored, &mut bytes),
            8 | 32946 => ZlibDecoder::new(stored).read_exact(&mut bytes),
            32773 => pack_bits(stored, &mut bytes),
            34925 => lzma_rust2::XzReader::new_mem_limit(stored, false, MOST_DICTIONARY_KIB)
                .read_exact(&mut bytes),
            50000 => ruzstd::decoding::StreamingDecoder::new(stored)
                .map_err(io::Error::other)
                .and_then(|mut own| own.read_exact(&mut bytes)),
            other => {
                let known = [(7, "JPEG"), (34887, "LERC"), (50001, "WebP"), (50002, "JPEG XL")];
                let name = known
                    .iter()
                    .find(|(code, _)| *code == other)
                    .map_or(format!("method {other}"), |(_, name)| (*name).to_owned());
                return Err(Error::input(format!(
                    "it is compressed with {name}; save it with DEFLATE, LZW or ZSTD"
                )));
            }
        };
        read.map(|()| bytes)
            .map_err(|cause| Error::input(format!("it is damaged or cut short: {cause}")))
    }

    /// The samples of a row, with the predictor's differences added up.
    fn words(&self, row: &mut [u8], stride: usize) -> Vec<u64> {
        let count = self.chunk[0] * stride;
        let size = self.bits / 8;
        if self.predictor == 3 {
            (stride..row.len()).for_each(|nth| row[nth] = row[nth].wrapping_add(row[nth - stride]));
            // The highest bytes of all samples come first.
            let word = |nth: usize| {
                (0..size).fold(0, |word, byte| word << 8 | u64::from(row[byte * count + nth]))
            };
            return (0..count).map(word).collect();
        }
        if self.is_little_endian && [16, 32, 64].contains(&self.bits) {
            row.chunks_mut(size).for_each(<[u8]>::reverse);
        }
        let mut words: Vec<_> = (0..count).map(|nth| packed(row, nth, self.bits)).collect();
        if self.predictor == 2 {
            (stride..count)
                .for_each(|nth| words[nth] = words[nth].wrapping_add(words[nth - stride]));
        }
        words
    }

    fn number(&self, word: u64) -> f64 {
        let unused = 64 - self.bits;
        match self.sample {
            Sample::Unsigned => (word << unused >> unused) as f64,
            Sample::Signed => ((word << unused) as i64 >> unused) as f64,
            Sample::Float if self.bits == 32 => f32::from_bits(word as u32).into(),
            Sample::Float => f64::from_bits(word),
        }
    }
}

fn lzw(mut stored: &[u8], mut bytes: &mut [u8]) -> io::Result<()> {
    let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    while !bytes.is_empty() {
        let step = decoder.decode_bytes(stored, bytes);
        if step.consumed_in + step.consumed_out == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        stored = &stored[step.consumed_in..];
        bytes = &mut bytes[step.consumed_out..];
        step.status.map(drop).or_else(|cause| {
            if bytes.is_empty() { Ok(()) } else { Err(io::Error::other(cause)) }
        })?;
    }
    Ok(())
}

fn pack_bits(mut stored: &[u8], mut bytes: &mut [u8]) -> io::Result<()> {
    let mut byte = || stored.split_off_first().copied().ok_or(io::ErrorKind::UnexpectedEof);
    while !bytes.is_empty() {
        let code = byte()? as i8;
        let count = if code == i8::MIN { 0 } else { usize::from(code.unsigned_abs()) + 1 };
        let run = bytes.split_off_mut(..count.min(bytes.len())).unwrap_or_default();
        match code {
            0.. => run.iter_mut().try_for_each(|own| byte().map(|next| *own = next))?,
            i8::MIN => {}
            _ => run.fill(byte()?),
        }
    }
    Ok(())
}
