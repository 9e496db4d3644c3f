//! Where the texts of a model come from: the disk, or a checkpoint that has kept them.

use std::path::{Component, Path, PathBuf};

use bevy_abm::{
    Error,
    files::{Document, absolute, read_text},
};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::GivenData;

/// The limit of each file.
pub const MOST_BYTES: u64 = 1 << 20;

/// As JSON, this is the model's source in checkpoints, recordings and databases.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SourceCache {
    /// By their paths from the folder of the first, with `/` on every platform.
    texts: IndexMap<String, String>,
    /// Stored only if the model names data files, so that a model is the same wherever it lies.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    data_folder: Option<PathBuf>,
    /// Whether a data file has shapes, which decides the model's space. A stored model needs no such file.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) has_shapes: bool,
    /// What a program has given in place of the model's own data.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) given: Vec<GivenData>,
    /// Where further files may be read.
    #[serde(skip)]
    folder: Option<PathBuf>,
    /// Those of its looks that were found.
    #[serde(skip)]
    pub(crate) images: Vec<PathBuf>,
}

impl SourceCache {
    /// For the file at `path`, as if it held `text`.
    pub(crate) fn new(path: &Path, text: String) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let folder = Some(path.parent().unwrap_or(Path::new("")).to_owned());
        Self {
            texts: IndexMap::from([(name, text)]),
            data_folder: None,
            has_shapes: false,
            given: Vec::new(),
            folder,
            images: Vec::new(),
        }
    }

    pub(crate) fn from_source(source: &str) -> Result<Self, Error> {
        serde_json::from_str(source)
            .map_err(|cause| Error::input(format!("the stored model is damaged: {cause}")))
    }

    /// A stored model then looks into its data files afresh.
    pub(crate) fn with_data(mut self, more: &[GivenData]) -> Self {
        if !more.is_empty() {
            self.folder = self.folder.or(self.data_folder.clone()).or(Some(PathBuf::new()));
            self.has_shapes = false;
            self.given.retain(|earlier| more.iter().all(|later| later.name != earlier.name));
            self.given.extend_from_slice(more);
        }
        self
    }

    pub(crate) fn to_source(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// Whether it comes from a checkpoint, a recording or a database, and not from the disk.
    pub(crate) fn is_stored(&self) -> bool {
        self.folder.is_none()
    }

    pub(crate) fn main(&self) -> &Path {
        Path::new(self.texts.keys().next().map_or("", String::as_str))
    }

    pub(crate) fn replace(&mut self, path: &Path, text: String) {
        self.texts.insert(key(path), text);
    }

    pub(crate) fn remember_data_folder(&mut self) {
        let absolute = self.folder.as_ref().map(|folder| absolute(&folder.join(".")));
        self.data_folder = self.data_folder.take().or(absolute);
    }

    /// The files that were read from the disk, the main one first.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.folder
            .iter()
            .flat_map(|folder| {
                self.texts.keys().map(|name| folder.join(name)).chain(self.images.iter().cloned())
            })
            .collect()
    }

    pub(super) fn located(&self, path: &Path) -> PathBuf {
        self.data_folder
            .as_ref()
            .or(self.folder.as_ref())
            .map_or(path.to_owned(), |folder| folder.join(path))
    }

    /// What messages call a file.
    pub(super) fn name(&self, path: &Path) -> String {
        let whole = self.folder.as_ref().map_or(path.to_owned(), |folder| folder.join(path));
        whole.strip_prefix(".").unwrap_or(&whole).display().to_string()
    }

    pub(super) fn document(&mut self, path: &Path) -> Result<Document, Error> {
        let text = match (self.texts.get(&key(path)), &self.folder) {
            (Some(text), _) if text.len() as u64 <= 4 * MOST_BYTES => text.clone(),
            (Some(_), _) => return Err(Error::reading(path, "it is over the limit of 1 MiB")),
            (None, Some(folder)) => read_text(&folder.join(path), MOST_BYTES)?,
            (None, None) => return Err(Error::reading(path, "the stored model lacks it")),
        };
        self.replace(path, text.clone());
        Document::parse(&self.name(path), text)
    }
}

fn key(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

/// The path that the file `user` means, in one spelling, so that a cycle shows.
pub(super) fn beside(user: &Path, path: &str) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in user.with_file_name("").join(path.replace('\\', "/")).components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            other => plain.push(other),
        }
    }
    if plain.as_os_str().is_empty() { ".".into() } else { plain }
}
