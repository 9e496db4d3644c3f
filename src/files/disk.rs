//! The file system, where there is one. `memory_disk` stands in for it in a browser.

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::{Path, PathBuf},
};

use super::{bundled, restricted};

/// A file's contents as they are stored, and their length. Unlike [`File::open`], it knows
/// [bundled](super::bundle) files, obeys [`restrict_to`](super::restrict_to) and works in a browser.
///
/// # Errors
/// If it cannot be opened.
pub fn open(path: &Path) -> io::Result<(impl Read + use<>, u64)> {
    if let Some(text) = bundled::find(path) {
        return Ok((Box::new(Cursor::new(text)) as Box<dyn Read>, text.len() as u64));
    }
    let file = File::open(restricted::resolve(path)?)?;
    let length = file.metadata()?.len();
    Ok((Box::new(file), length))
}

/// Whether [`open`] finds a plain file at this path.
pub fn is_file(path: &Path) -> bool {
    bundled::find(path).is_some() || restricted::resolve(path).is_ok_and(|path| path.is_file())
}

/// Whether [`open`] finds a pipe or a device at this path, which can be read only once.
pub fn is_stream(path: &Path) -> bool {
    let about = restricted::resolve(path).and_then(|path| path.metadata());
    about.is_ok_and(|about| !about.is_file() && !about.is_dir())
}

/// A path that does not depend on the current folder. Unlike [`std::path::absolute`], it also works
/// in a browser.
pub fn absolute(path: &Path) -> PathBuf {
    // Windows would put a drive before it.
    if path.starts_with(bundled::BUNDLED) {
        return path.to_owned();
    }
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
