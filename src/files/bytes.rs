//! Opening a file that may be gzipped.

use std::{
    io::{self, Cursor, Read},
    path::{Path, PathBuf},
};

use flate2::read::MultiGzDecoder;

use super::disk;
use crate::Error;

/// The most that a data file may hold, both as it is stored and once it is unpacked: 512 MiB.
pub const MOST_BYTES: u64 = 512 << 20;

const GZIP: &[u8] = b"\x1f\x8b";
const START: u64 = 4096;
const COMPANIONS: [&str; 9] = ["dbf", "shx", "aux.xml", "prj", "cpg", "pgw", "pngw", "tfw", "wld"];

/// Reads a file of at most `most_bytes`, and unpacks it if it is gzipped.
///
/// # Errors
/// If it cannot be read, or is too large before or after unpacking.
pub fn read_bytes(path: &Path, most_bytes: u64) -> Result<Vec<u8>, Error> {
    read_checked(path, most_bytes, |_| Ok(()))
}

/// The first 4 KiB of what [`read_bytes`] would give, from which a format can be told.
///
/// # Errors
/// If it cannot be read.
pub fn read_start(path: &Path) -> Result<Vec<u8>, Error> {
    let mut start = Vec::new();
    let read = disk::open(path)
        .and_then(|(file, _)| unpacked(file))
        .and_then(|file| file.take(START).read_to_end(&mut start));
    read.map(|_| start).map_err(|cause| Error::reading(path, &cause).with_source(cause))
}

/// `check` sees the start alone, which shows up most wrong files, and devices that never end.
pub(super) fn read_checked(
    path: &Path,
    most_bytes: u64,
    check: impl FnOnce(&[u8]) -> Result<(), Error>,
) -> Result<Vec<u8>, Error> {
    let unreadable = |cause| Error::reading(path, cause);
    let too_large = |when| {
        Error::reading(path, format_args!("{when}it is over the limit of {} MiB", most_bytes >> 20))
    };
    let (file, stored) = disk::open(path).map_err(unreadable)?;
    if stored > most_bytes {
        return Err(too_large(""));
    }
    let mut bytes = Vec::new();
    let mut file = unpacked(file).map_err(unreadable)?.take(most_bytes + 1);
    (&mut file).take(START).read_to_end(&mut bytes).map_err(unreadable)?;
    check(&bytes)?;
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > most_bytes {
        return Err(too_large(if stored > 0 { "once unpacked, " } else { "" }));
    }
    Ok(bytes)
}

fn unpacked(mut file: impl Read + 'static) -> io::Result<Box<dyn Read>> {
    let mut magic = Vec::new();
    (&mut file).take(GZIP.len() as u64).read_to_end(&mut magic)?;
    let is_packed = magic == GZIP;
    let whole = Cursor::new(magic).chain(file);
    Ok(if is_packed { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) })
}

/// The file beside a map's that has another ending, such as the `prj` of a shapefile.
///
/// Either may be gzipped, and the ending may be in capitals.
pub fn companion(path: &Path, ending: &str) -> Option<PathBuf> {
    let is_packed = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("gz"));
    let plain = if is_packed { path.with_extension("") } else { path.to_owned() };
    let names = [ending.to_owned(), ending.to_uppercase()]
        .into_iter()
        .flat_map(|ending| [plain.with_extension(&ending), plain.with_added_extension(&ending)]);
    names
        .flat_map(|name| [name.clone(), name.with_added_extension("gz")])
        .find(|other| other != path && disk::is_file(other))
}

/// Every [`companion`] that can change what a map's file means.
pub fn companions(path: &Path) -> Vec<PathBuf> {
    COMPANIONS.into_iter().filter_map(|ending| companion(path, ending)).collect()
}
