//! Replacing a file whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use tempfile::TempPath;

use crate::Error;

/// A file that takes the place of another only once it is complete.
///
/// Until [`AtomicFile::commit`] succeeds, an error, a full disk or a kill leaves the earlier file
/// as it was. Dropping it removes what was written.
///
/// ```
/// # use std::io::Write;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.txt");
/// let mut file = bevy_abm::files::AtomicFile::create(&path)?;
/// writeln!(file, "all or nothing")?;
/// assert!(!path.exists());
/// file.commit()?;
/// assert!(path.exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct AtomicFile {
    path: PathBuf,
    file: BufWriter<File>,
    /// The temporary file and the one it replaces.
    rename: Option<(TempPath, PathBuf)>,
}

impl AtomicFile {
    /// Starts a temporary file beside `path`.
    ///
    /// # Errors
    /// If its folder is missing or cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::open(path).map_err(|cause| Error::writing(path, cause))
    }

    /// Replaces the file at `path` with these bytes.
    ///
    /// # Errors
    /// Names the file and the cause.
    pub fn replace(path: impl AsRef<Path>, bytes: &[u8]) -> Result<(), Error> {
        let mut file = Self::create(&path)?;
        file.write_all(bytes).map_err(|cause| Error::writing(path.as_ref(), cause))?;
        file.commit()
    }

    /// The file that it will replace.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The temporary file, for a library that wants a path; `None` if the target is a device or a pipe.
    pub fn draft(&self) -> Option<&Path> {
        self.rename.as_ref().map(|(temporary, _)| &**temporary)
    }

    /// Puts it in place.
    ///
    /// # Errors
    /// Names the file and the cause.
    pub fn commit(mut self) -> Result<(), Error> {
        self.put_in_place().map_err(|cause| Error::writing(&self.path, cause))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        // Renaming over a device or a pipe would destroy it.
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(Self {
                path: path.to_owned(),
                file: BufWriter::new(File::create(path)?),
                rename: None,
            });
        }
        // Through a symbolic link, to the file that it names.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().filter(|folder| folder.is_dir());
        let folder = folder
            .ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"))?;
        // Made by `File`, as the library's own files are private to their owner.
        let temporary = tempfile::Builder::new()
            .prefix(".abm-")
            .suffix(".partial")
            .make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = temporary.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self {
            path: path.to_owned(),
            file: BufWriter::new(file),
            rename: Some((temporary, target)),
        })
    }

    fn put_in_place(&mut self) -> io::Result<()> {
        self.file.flush()?;
        if let Some((temporary, target)) = self.rename.take() {
            self.file.get_ref().sync_all()?;
            temporary.persist(&target)?;
            // Makes the rename outlast a power cut, on the systems that can open a folder.
            let _ = target.parent().map(|folder| File::open(folder)?.sync_all());
        }
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
