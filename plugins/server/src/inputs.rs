//! The files of a submission in a job's folder. They are stored by number, so no name that was sent reaches the disk.

use std::{
    fs,
    path::{Path, PathBuf},
};

use base64::{Engine, engine::general_purpose::STANDARD};
use bevy_abm::{Error, files::AtomicFile};
use serde::{Deserialize, Serialize};

use crate::{Submission, stored};

pub(crate) const MOST_FILES: usize = 1000;
const LONGEST_PATH: usize = 1000;
/// The folder in which a model sees files that were sent with relative paths. It is on no disk.
const SENT: &str = "/bevy_abm-sent";
const INDEX: &str = "inputs.json";
const FILES: &str = "files";

#[derive(Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// The main file, or the name of a model.
    pub(crate) file: String,
    pub(crate) source: Option<String>,
    files: Vec<String>,
}

impl Inputs {
    pub(crate) fn store(submission: Submission, folder: &Path) -> Result<Self, Error> {
        let Submission { file, experiment, source, mut files, .. } = submission;
        let file = file.or(experiment.as_ref().map(|_| "experiment.json".to_owned()));
        let file = file.ok_or_else(|| Error::input("it needs `file` or `experiment`"))?;
        files.extend(experiment.map(|json| (file.clone(), STANDARD.encode(format!("{json:#}\n")))));
        if files.len() > MOST_FILES {
            return Err(Error::input(format!(
                "it has {} files, and the limit is {MOST_FILES}",
                files.len()
            )));
        }
        if files.keys().chain([&file]).any(|path| path.is_empty() || path.len() > LONGEST_PATH) {
            return Err(Error::input(format!(
                "the path of a file must have 1 to {LONGEST_PATH} bytes"
            )));
        }
        let store = folder.join(FILES);
        fs::create_dir(&store).map_err(|cause| Error::writing(&store, cause))?;
        for (nth, (path, encoded)) in files.iter().enumerate() {
            let bytes = STANDARD
                .decode(encoded)
                .map_err(|cause| Error::input(format!("{path} is not in base64: {cause}")))?;
            AtomicFile::replace(store.join(nth.to_string()), &bytes)?;
        }
        let inputs = Self { file, source, files: files.into_keys().collect() };
        stored::write(&folder.join(INDEX), &inputs).map(|()| inputs)
    }

    pub(crate) fn open(folder: &Path) -> Result<Self, Error> {
        stored::read(&folder.join(INDEX))
    }

    /// Each file's path for the model, and on the disk. It is also listed as it was sent, which may be a bare name.
    pub(crate) fn places(&self, folder: &Path) -> Vec<(PathBuf, PathBuf)> {
        let places = |(nth, path): (usize, &String)| {
            [path.into(), for_model(path)]
                .map(|named| (named, folder.join(FILES).join(nth.to_string())))
        };
        self.files.iter().enumerate().flat_map(places).collect()
    }

    /// The path of the main file for the model, if it is among the files.
    pub(crate) fn main_path(&self) -> Option<PathBuf> {
        self.files.contains(&self.file).then(|| for_model(&self.file))
    }
}

fn for_model(sent: &str) -> PathBuf {
    Path::new(SENT).join(sent.replace('\\', "/"))
}

/// Text for the sender, with paths that were sent as relative ones made so again.
pub(crate) fn with_relative_paths(text: &str) -> String {
    text.replace(&format!("{SENT}/"), "").replace(SENT, ".")
}
