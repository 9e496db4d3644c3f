//! A CSV file that grows by whole rows during a run, so that a kill loses only the last moment.

use std::{
    fs::{File, TryLockError},
    io::{self, Write},
    iter,
    path::PathBuf,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use bevy_abm::{Error, files::AtomicFile};

const BETWEEN_WRITES: Duration = Duration::from_millis(200);
const MOST_UNWRITTEN: usize = 1 << 16;

pub(super) struct GrowingTable {
    path: PathBuf,
    shared: Arc<Mutex<Shared>>,
}

struct Shared {
    file: File,
    length: u64,
    unwritten: Vec<u8>,
}

impl GrowingTable {
    /// Starts an empty file, unless another run is writing it. An earlier one goes only if `replaces`.
    pub(super) fn create(path: PathBuf, replaces: bool) -> Result<Self, Error> {
        let failed = |cause| Error::writing(&path, cause);
        let taken = || {
            let path = path.display();
            Error::input(format!("another run writes to {path}; choose another --out"))
        };
        let file = match File::options().append(true).create(true).create_new(!replaces).open(&path)
        {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => return Err(taken()),
            opened => opened.map_err(failed)?,
        };
        if file.metadata().map_err(failed)?.is_file() {
            // Elsewhere a lock would keep readers out too.
            if cfg!(unix) && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
                return Err(taken());
            }
            File::create(&path).map_err(failed)?;
        }
        let shared = Arc::new(Mutex::new(Shared { file, length: 0, unwritten: Vec::new() }));
        let watched = Arc::downgrade(&shared);
        // On a thread, as the next tick may take any time. The run's own next write meets any error.
        let write_now_and_then = move || {
            while watched.upgrade().is_some_and(|shared| lock(&shared).write().is_ok()) {
                thread::sleep(BETWEEN_WRITES);
            }
        };
        thread::Builder::new()
            .name("abm rows".to_owned())
            .spawn(write_now_and_then)
            .map_err(failed)?;
        Ok(Self { path, shared })
    }

    /// Adds rows that reach the file together.
    pub(super) fn add(&mut self, rows: &[Vec<String>]) -> Result<(), Error> {
        let failed = |cause| Error::writing(&self.path, cause);
        let mut shared = lock(&self.shared);
        let mut encoder =
            csv::WriterBuilder::new().buffer_capacity(256).from_writer(&mut shared.unwritten);
        rows.iter()
            .try_for_each(|row| encoder.write_record(row))
            .map_err(|cause| failed(cause.into()))?;
        encoder.flush().map_err(failed)?;
        drop(encoder);
        if shared.unwritten.len() > MOST_UNWRITTEN {
            shared.write().map_err(failed)
        } else {
            Ok(())
        }
    }

    /// Replaces the header with a longer one, and gives the rows so far empty cells.
    pub(super) fn widen(&mut self, header: Vec<String>) -> Result<(), Error> {
        let path = &self.path;
        let mut shared = lock(&self.shared);
        let mut wider = AtomicFile::create(path)?;
        let mut copy = || -> io::Result<()> {
            shared.write()?;
            let mut encoder = csv::Writer::from_writer(&mut wider);
            encoder.write_record(&header)?;
            for row in csv::Reader::from_path(path)?.byte_records() {
                let row = row?;
                encoder.write_record(row.iter().chain(iter::repeat(&[][..])).take(header.len()))?;
            }
            encoder.flush()
        };
        let failed = |cause| Error::writing(path, cause);
        copy().map_err(failed)?;
        wider.commit()?;
        shared.file = File::options().append(true).open(path).map_err(failed)?;
        shared.length = shared.file.metadata().map_err(failed)?.len();
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<(), Error> {
        lock(&self.shared).write().map_err(|cause| Error::writing(&self.path, cause))
    }
}

impl Drop for GrowingTable {
    /// A run that fails leaves its rows.
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

impl Shared {
    fn write(&mut self) -> io::Result<()> {
        if let Err(cause) = self.file.write_all(&self.unwritten) {
            // A full disk must not leave half a row, whose last number would look whole.
            let _ = self.file.set_len(self.length);
            return Err(cause);
        }
        self.length += self.unwritten.len() as u64;
        self.unwritten.clear();
        Ok(())
    }
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
