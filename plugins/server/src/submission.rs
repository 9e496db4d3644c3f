//! What a client sends: an experiment with its files.

use std::{
    collections::BTreeMap,
    io::Read,
    path::{Component, Path, PathBuf},
};

use base64::{Engine, engine::general_purpose::STANDARD};
use bevy_abm::{
    Catalogue, Error, Json, ParamKind, Value,
    files::{self, Document},
    prelude::*,
};
use bevy_abm_evolution::Evolution;
use bevy_abm_lab::Experiment;
use serde::{Deserialize, Serialize};

/// An experiment or an evolution with every file that it needs, for [`Client::submit`](crate::Client::submit).
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Submission {
    pub(crate) name: Option<String>,
    /// The path of the main file, or for a check the name of a model.
    pub(crate) file: Option<String>,
    /// In place of that file's contents.
    pub(crate) experiment: Option<Json>,
    /// The [source](Model::source) of a model that is in no file.
    pub(crate) source: Option<String>,
    /// In base64, by their paths.
    pub(crate) files: BTreeMap<String, String>,
}

impl Submission {
    /// Reads an experiment's or an evolution's file, and all the files that it leads to.
    ///
    /// # Errors
    /// Names the mistakes in them.
    pub fn open(path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        let path = path.as_ref();
        let document = Document::open(path, 1 << 20)?;
        let mut submission = Self { file: Some(portable(path)), ..Self::default() };
        submission.add(path)?;
        let model = document.root()["model"].as_str().unwrap_or_default();
        let is_name = |model: &&str| !model.is_empty() && !model.contains(['.', '/', '\\']);
        // The server may have a model that this program lacks.
        if Some(model)
            .filter(is_name)
            .is_some_and(|name| catalogue.find_beside(name, path).is_err())
        {
            return Ok(submission);
        }
        let needed = match document.root().get("evolve") {
            Some(_) => files_of(&Evolution::open(path, catalogue)?)?,
            None => Experiment::open(path, catalogue)?.files(),
        };
        submission.add_all(&needed).map(|()| submission)
    }

    /// An experiment on a model that is in memory. `text` is its JSON, read as if it stood at `path`.
    ///
    /// # Errors
    /// As [`Submission::open`].
    pub fn of_model(model: &Model, text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        let experiment = Experiment::parse(text, &path, &Catalogue::new([model.clone()]))?;
        let mut submission = Self {
            name: Some(model.name().to_owned()),
            file: Some(portable(path.as_ref())),
            experiment: Some(
                serde_json::from_str(text).map_err(|cause| Error::input(cause.to_string()))?,
            ),
            source: model.source().map(str::to_owned),
            files: BTreeMap::new(),
        };
        let mut needed = experiment.files();
        needed.retain(|file| files::is_file(file));
        submission.add_all(&needed).map(|()| submission)
    }

    /// Lists it under this name, in place of its file's.
    #[must_use]
    pub fn with_name(self, name: &str) -> Self {
        Self { name: Some(name.to_owned()), ..self }
    }

    /// The size of its files, give or take two bytes each.
    pub(crate) fn bytes(&self) -> u64 {
        self.files.values().map(|encoded| encoded.len() as u64 / 4 * 3).sum()
    }

    fn add_all(&mut self, paths: &[PathBuf]) -> Result<(), Error> {
        let own = paths.iter().filter(|path| !path.starts_with(files::BUNDLED));
        own.flat_map(|path| files::companions(path).into_iter().chain([path.clone()]))
            .try_for_each(|path| self.add(&path))
    }

    fn add(&mut self, path: &Path) -> Result<(), Error> {
        let name = portable(path);
        if self.files.contains_key(&name) {
            return Ok(());
        }
        let mut bytes = Vec::new();
        let read = files::open(path)
            .and_then(|(file, _)| file.take(files::MOST_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|cause| Error::reading(path, cause))? as u64 > files::MOST_BYTES {
            return Err(Error::reading(path, "it is over the limit of 512 MiB"));
        }
        self.files.insert(name, STANDARD.encode(bytes));
        Ok(())
    }
}

fn files_of(evolution: &Evolution) -> Result<Vec<PathBuf>, Error> {
    let model = evolution.model();
    let specs = Simulation::new(model)?.describe().params;
    let named = specs.iter().filter(|spec| spec.kind() == ParamKind::Path).filter_map(|spec| {
        let set = evolution.parameters().iter().find(|(name, _)| name == spec.name());
        match set.map_or(spec.default(), |(_, value)| value) {
            Value::Text(path) => Some(path.into()),
            _ => None,
        }
    });
    Ok([model.files(), model.data_files()].concat().into_iter().chain(named).collect())
}

/// The absolute path as any system reads it. A job sees its files there, so its results equal a local sweep's.
fn portable(path: &Path) -> String {
    let whole = files::absolute(path);
    let parts = whole
        .components()
        .filter(|part| matches!(part, Component::Normal(_) | Component::ParentDir));
    parts.map(|part| format!("/{}", part.as_os_str().to_string_lossy())).collect()
}
