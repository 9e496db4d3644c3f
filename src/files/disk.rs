//! The file system, where there is one. `memory_disk` stands in for it in a browser.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

/// A file's contents and its length.
pub(crate) fn open(path: &Path) -> io::Result<(impl Read + use<>, u64)> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    Ok((file, length))
}

/// Whether a file has this path. Unlike [`Path::is_file`], it also works in a browser.
pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

/// A path that does not depend on the current folder. Unlike [`std::path::absolute`], it also works
/// in a browser.
pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
