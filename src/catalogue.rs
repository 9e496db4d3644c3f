//! The models that a program offers.

use std::{
    any::Any,
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{Error, Model, files, unknown_name};

/// Makes models from files.
pub trait ModelLoader: Any + Send + Sync {
    /// Reads a model file.
    ///
    /// # Errors
    /// Names every mistake in it.
    fn open(&self, path: &Path) -> Result<Model, Error>;

    /// Makes a model again from its [`Model::source`].
    ///
    /// # Errors
    /// If the source is damaged, or needs something that this program lacks.
    fn recall(&self, source: &str) -> Result<Model, Error>;
}

/// The models of a program, for its command line, its window and its experiments.
#[derive(Clone, Default)]
pub struct Catalogue {
    models: Vec<Model>,
    loader: Option<Arc<dyn ModelLoader>>,
}

impl Catalogue {
    /// These models. The first is the one that a program opens when none is named.
    pub fn new(models: impl IntoIterator<Item = Model>) -> Self {
        Self { models: models.into_iter().collect(), loader: None }
    }

    /// Also takes the path of a model file wherever it takes a name.
    #[must_use]
    pub fn with_loader(self, loader: impl ModelLoader) -> Self {
        Self { loader: Some(Arc::new(loader)), ..self }
    }

    /// The models that it has by name.
    pub fn models(&self) -> &[Model] {
        &self.models
    }

    /// Whether it takes model files.
    pub fn opens_files(&self) -> bool {
        self.loader.is_some()
    }

    /// Its loader, if that is an `L`.
    pub fn loader<L: ModelLoader>(&self) -> Option<&L> {
        (self.loader.as_deref()? as &dyn Any).downcast_ref()
    }

    /// The model with this name, or the one in the file with this path.
    ///
    /// # Errors
    /// If there is none, with the likeliest name; or if the file is at fault.
    pub fn find(&self, name_or_file: impl AsRef<Path>) -> Result<Model, Error> {
        self.find_beside(name_or_file, Path::new(""))
    }

    /// As [`Catalogue::find`], for a path that the file `user` gives relative to itself.
    ///
    /// # Errors
    /// As [`Catalogue::find`].
    pub fn find_beside(&self, name_or_file: impl AsRef<Path>, user: &Path) -> Result<Model, Error> {
        let wanted = name_or_file.as_ref();
        let file: PathBuf = user.parent().unwrap_or(user).join(wanted);
        let is_path = wanted.extension().is_some()
            || wanted.components().count() > 1
            || files::is_file(&file);
        match (self.named(&wanted.to_string_lossy()), &self.loader) {
            (Err(_), Some(loader)) if is_path => loader.open(&file),
            (named, _) => named,
        }
    }

    /// The model that a checkpoint, a recording or a database names, with its source if it has one.
    ///
    /// # Errors
    /// If this program cannot make it.
    pub fn recall(&self, name: &str, source: Option<&str>) -> Result<Model, Error> {
        match (source, &self.loader) {
            (None, _) => self.named(name),
            (Some(source), Some(loader)) => loader.recall(source),
            (Some(_), None) => Err(Error::input(format!(
                "`{name}` comes from a model file, which this program does not read"
            ))),
        }
    }

    fn named(&self, name: &str) -> Result<Model, Error> {
        let found = self.models.iter().find(|model| model.name() == name).cloned();
        found.ok_or_else(|| unknown_name("model", name, self.models.iter().map(Model::name)))
    }
}

impl<I: IntoIterator<Item = Model>> From<I> for Catalogue {
    fn from(models: I) -> Self {
        Self::new(models)
    }
}
