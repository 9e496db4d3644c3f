//! An advisory lock that keeps two processes from doing the same work.

use std::{
    fs::{self, File, TryLockError},
    io::Write,
    path::{Path, PathBuf},
};

use bevy_abm::Error;

/// A lock file beside an output. The system releases it when its process ends, however that happens.
///
/// Dropping it removes the file. One that a kill has left behind stops nobody. On a file system
/// that has no locks, every attempt succeeds.
///
/// ```
/// # use bevy_abm_lab::LockFile;
/// # let folder = tempfile::tempdir()?;
/// # let output = folder.path().join("best.toml");
/// let first = LockFile::acquire(&output, "lock")?;
/// assert!(first.is_ok() && LockFile::acquire(&output, "lock")?.is_err());
/// drop(first);
/// assert!(LockFile::acquire(&output, "lock")?.is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct LockFile {
    path: PathBuf,
    file: File,
}

impl LockFile {
    /// Takes the lock `OUTPUT-SUFFIX` without waiting, or else names who holds it, as in "process 4711".
    ///
    /// # Errors
    /// If the file cannot be made.
    pub fn acquire(output: &Path, suffix: &str) -> Result<Result<Self, String>, Error> {
        let mut path = output.canonicalize().unwrap_or(output.to_owned()).into_os_string();
        path.push(format!("-{suffix}"));
        let path = PathBuf::from(path);
        loop {
            let file = File::options().append(true).create(true).open(&path);
            let file = file.map_err(|cause| Error::writing(output, cause))?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => return Ok(Err(holder(&path))),
                // Its last holder has removed it since it was opened.
                Ok(()) if !is_at(&file, &path) => continue,
                Ok(()) | Err(TryLockError::Error(_)) => {}
            }
            let mut lock = Self { path, file };
            // Only for messages, so a failure does no harm.
            let _ = lock.file.set_len(0).and_then(|()| write!(lock.file, "{}", std::process::id()));
            return Ok(Ok(lock));
        }
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
        // A child that another thread is starting may have a copy of the descriptor.
        let _ = self.file.unlock();
    }
}

fn holder(path: &Path) -> String {
    let id = fs::read_to_string(path).ok().and_then(|text| text.parse::<u32>().ok());
    id.map_or("another process".to_owned(), |id| format!("process {id}"))
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let inode = |about: fs::Metadata| about.ino();
    path.metadata().map(inode).ok() == file.metadata().map(inode).ok()
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
