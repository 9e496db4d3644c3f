//! What an extension module offers: its models, and all that needs no run.

use std::{ffi::OsString, path::PathBuf};

use bevy_abm::{Catalogue, Checkpoint, Error, ModelLoader};
use bevy_abm_model_files::{GivenData, ModelFiles};
use bevy_abm_server::{Client, Submission};
use pyo3::prelude::*;

use crate::{
    arrays::{self, Columns},
    errors::Outcome,
    model::{LoadedModel, Saved},
    results,
    server::Job,
};

#[pyclass(frozen, module = "bevy_abm._engine")]
pub(crate) struct Engine {
    pub(crate) catalogue: Catalogue,
}

/// Each entry is a name, a file, a key and a coordinate system.
type Data = Vec<(String, PathBuf, Option<String>, Option<String>)>;

fn loader(data: Data) -> ModelFiles {
    let given = data.into_iter().map(|(name, file, key, crs)| {
        let given =
            key.as_deref().into_iter().fold(GivenData::new(&name, file), GivenData::with_key);
        crs.as_deref().into_iter().fold(given, GivenData::with_crs)
    });
    given.fold(ModelFiles::default(), ModelFiles::with_data)
}

#[pymethods]
impl Engine {
    fn version(&self) -> &str {
        bevy_abm::VERSION
    }

    /// The names of its models in Rust.
    fn names(&self) -> Vec<&str> {
        self.catalogue.models().iter().map(|model| model.name()).collect()
    }

    /// The path and the text of each bundled file.
    fn assets(&self) -> Vec<(&str, &str)> {
        bevy_abm_assets::FILES.to_vec()
    }

    fn open(&self, py: Python, path: PathBuf, data: Data) -> Outcome<LoadedModel> {
        Ok(LoadedModel(py.detach(|| loader(data).open(&path))?))
    }

    fn parse(&self, py: Python, text: &str, path: PathBuf, data: Data) -> Outcome<LoadedModel> {
        Ok(LoadedModel(py.detach(|| loader(data).parse(text, path))?))
    }

    fn recall(&self, name: &str, source: Option<&str>, data: Data) -> Outcome<LoadedModel> {
        if source.is_none() && !data.is_empty() {
            let cause =
                format!("`{name}` is written in Rust, and takes data only through its parameters");
            return Err(Error::input(cause).into());
        }
        Ok(LoadedModel(self.catalogue.clone().with_loader(loader(data)).recall(name, source)?))
    }

    fn open_checkpoint(&self, py: Python, path: PathBuf) -> Outcome<Saved> {
        Ok(Saved(py.detach(|| Checkpoint::open(path))?))
    }

    fn read_checkpoint(&self, bytes: &[u8]) -> Outcome<Saved> {
        Ok(Saved(Checkpoint::from_bytes(bytes.to_vec())?))
    }

    fn table(&self, py: Python, database: PathBuf, name: &str) -> Outcome<Columns> {
        Ok(arrays::columns(py, py.detach(|| results::table(&database, name))?)?)
    }

    fn warnings(&self, database: PathBuf) -> Outcome<Vec<String>> {
        Ok(results::warnings(&database)?)
    }

    fn submit(&self, py: Python, path: PathBuf, url: &str, name: Option<&str>) -> Outcome<Job> {
        Ok(py.detach(|| Job::submit(url, Submission::open(path, &self.catalogue)?, name))?)
    }

    fn job(&self, url: &str, id: String) -> Outcome<Job> {
        Ok(Job { client: Client::new(url)?, id })
    }

    /// The `abm` command, which takes over the process. Returns its status.
    fn command(&self, py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| bevy_abm_cli::main_with_arguments(self.catalogue.clone(), arguments))
    }
}
