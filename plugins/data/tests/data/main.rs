//! Parquet, xlsx, GraphML and archives. `files` has invented tables as PyArrow and XlsxWriter save them.

mod graphml;
mod sprites;
mod tables;

use std::path::PathBuf;

use bevy_abm::Error;

fn sample(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/data/files", name].iter().collect()
}

/// Its name has no ending, as only the content may count.
fn read_bytes<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(PathBuf) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data"), bytes).unwrap();
    read(folder.path().join("data"))
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, Error>, parts: &[&str]) {
    let message = outcome.err().expect("it was accepted").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}
