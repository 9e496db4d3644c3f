//! Layers, rasters and streets. `files` has invented data as GDAL and osmium save them, and the
//! right values are from pyproj and NetworkX.

mod layers;
mod rasters;
mod shapes;
mod streets;

use std::path::PathBuf;

use bevy_abm::Error;
use bevy_abm_geo::{Frame, Layer, Shape};

fn sample(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/maps/files", name].iter().collect()
}

fn asset(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../assets/maps", name].iter().collect()
}

/// Its name has no ending, as only the content may count.
fn read_bytes<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(PathBuf) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data"), bytes).unwrap();
    read(folder.path().join("data"))
}

fn shapes_of(layer: &Layer) -> (Frame, Vec<Shape>) {
    let frame = Frame::builder().layer(layer).build().unwrap();
    let shapes = layer.shapes(&frame).unwrap().into_iter().flatten().collect();
    (frame, shapes)
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, Error>, parts: &[&str]) {
    let message = outcome.err().expect("it was accepted").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

#[track_caller]
fn assert_near(found: f64, right: f64, share: f64) {
    assert!((found - right).abs() <= share * right.abs(), "{found} is not {right}");
}
