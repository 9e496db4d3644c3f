//! The one place where bytes become text.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::bytes::read_checked;
use crate::Error;

/// Reads a text file of at most `most_bytes`, with every line ending in `\n`. It may be gzipped.
///
/// It may be UTF-8 or UTF-16, with or without a byte-order mark. Anything else is read as
/// Windows-1252, in which digits and separators are the same as in every other legacy code page.
///
/// # Errors
/// If it cannot be read, is too large, or is not text.
pub fn read_text(path: &Path, most_bytes: u64) -> Result<String, Error> {
    let decode = |bytes: &[u8]| decode_text(bytes).map_err(|cause| Error::reading(path, cause));
    decode(&read_checked(path, most_bytes, |start| decode(start).map(drop))?)
}

/// The text of bytes in any of the encodings that [`read_text`] takes.
///
/// # Errors
/// If they are not text.
pub fn decode_text(bytes: &[u8]) -> Result<String, Error> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1f\x8b") {
        return Err(Error::input("it is a spreadsheet or an archive; save or unpack it as text"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\0') {
        return Err(Error::input("it is not text in UTF-8, UTF-16 or a legacy code page"));
    }
    // DOS ended files with Ctrl-Z, and converting line ends twice doubles the CR.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    if !text.contains('\r') {
        return Ok(text.to_owned());
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16, digits and Latin letters have one zero byte each.
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > start.len() / 8 && odd > even => UTF_16LE,
        (even, _) if even > start.len() / 8 => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
