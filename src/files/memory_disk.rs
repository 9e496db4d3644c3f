//! Files in a browser, which has no file system. They are kept in memory for as long as the page is open.

use std::{
    cell::RefCell,
    collections::HashMap,
    io::{self, Cursor, Read, Write},
    path::{Path, PathBuf},
    rc::Rc,
};

use super::bundled;
use crate::Error;

thread_local! {
    static FILES: RefCell<HashMap<PathBuf, Rc<[u8]>>> = RefCell::default();
}

/// A dropped file comes without its folder, so one at the root answers to its name in any folder.
fn find(path: &Path) -> Option<Rc<[u8]>> {
    let at_root = Path::new("/").join(path.file_name()?);
    let written = |path: &Path| FILES.with_borrow(|files| files.get(path).cloned());
    let built_in = || bundled::find(path).map(|text| text.as_bytes().into());
    written(&absolute(path)).or_else(built_in).or_else(|| written(&at_root))
}

/// A file's contents and its length.
///
/// # Errors
/// If the page lacks it.
pub fn open(path: &Path) -> io::Result<(impl Read + use<>, u64)> {
    let missing = || io::Error::new(io::ErrorKind::NotFound, "the page lacks it; drop it here");
    let bytes = find(path).ok_or_else(missing)?;
    let length = bytes.len() as u64;
    Ok((Cursor::new(bytes), length))
}

/// Whether a file has this path.
pub fn is_file(path: &Path) -> bool {
    find(path).is_some()
}

/// Never, in a browser.
pub fn is_stream(_: &Path) -> bool {
    false
}

/// The same path from the root.
pub fn absolute(path: &Path) -> PathBuf {
    bundled::normalised(path)
}

/// A file in memory that takes the place of another only once it is complete.
pub struct AtomicFile {
    path: PathBuf,
    bytes: Vec<u8>,
}

impl AtomicFile {
    /// Starts a file.
    ///
    /// # Errors
    /// Never in a browser, as for every method here.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { path: path.as_ref().to_owned(), bytes: Vec::new() })
    }

    /// Replaces the file at `path` with these bytes.
    pub fn replace(path: impl AsRef<Path>, bytes: &[u8]) -> Result<(), Error> {
        FILES.with_borrow_mut(|files| files.insert(absolute(path.as_ref()), bytes.into()));
        Ok(())
    }

    /// The file that it will replace.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// `None`, as there is no temporary file.
    pub fn draft(&self) -> Option<&Path> {
        None
    }

    /// Puts it in place.
    pub fn commit(self) -> Result<(), Error> {
        Self::replace(self.path, &self.bytes)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
