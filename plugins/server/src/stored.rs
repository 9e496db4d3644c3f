//! The small JSON files through which the server and its jobs talk.

use std::path::Path;

use bevy_abm::{Error, Json, files::AtomicFile};
use serde::{Serialize, de::DeserializeOwned};

const FORMAT: u64 = 1;

pub(crate) fn read<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    // Not by the engine's readers, which a job has restricted.
    let bytes = std::fs::read(path).map_err(|cause| Error::reading(path, cause))?;
    let damaged = |cause| Error::reading(path, format_args!("it is damaged: {cause}"));
    let json: Json = serde_json::from_slice(&bytes).map_err(damaged)?;
    match &json["format"] {
        format if format == FORMAT => serde_json::from_value(json).map_err(damaged),
        format => Err(Error::reading(
            path,
            format_args!("it has format {format}, and this release reads format {FORMAT}"),
        )),
    }
}

pub(crate) fn write(path: &Path, contents: &impl Serialize) -> Result<(), Error> {
    let mut json = serde_json::json!(contents);
    json["format"] = FORMAT.into();
    AtomicFile::replace(path, format!("{json:#}\n").as_bytes())
}
