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
///
/// ```
/// # use bevy_abm::prelude::*;
/// let catalogue = bevy_abm::Catalogue::new([Model::new("meadow", |_| {}), Model::new("pond", |_| {})]);
/// assert_eq!(catalogue.find("pond")?.name(), "pond");
/// assert!(catalogue.find("medow").is_err());
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Catalogue {
    models: Vec<Model>,
    loader: Option<Arc<dyn ModelLoader>>,
    bundled: &'static [(&'static str, &'static str)],
}

impl Catalogue {
    /// These models. The first is the one that a program opens when none is named.
    pub fn new(models: impl IntoIterator<Item = Model>) -> Self {
        Self { models: models.into_iter().collect(), ..Self::default() }
    }

    /// Also takes the path of a model file wherever it takes a name.
    #[must_use]
    pub fn with_loader(self, loader: impl ModelLoader) -> Self {
        Self { loader: Some(Arc::new(loader)), ..self }
    }

    /// Also has these files, each a path and a text. One such as `models/ants.toml` is the model `ants`,
    /// unless a model in Rust has that name, and the others are their data. It needs a loader.
    #[must_use]
    pub fn with_bundled_files(self, bundled: &'static [(&'static str, &'static str)]) -> Self {
        files::bundle(bundled);
        Self { bundled, ..self }
    }

    fn names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.models.iter().map(Model::name).collect();
        for (name, _) in self.bundled_models() {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// Every name that [`Catalogue::find`] takes, with its model: those in Rust, and then the bundled files.
    ///
    /// # Errors
    /// If a bundled file is at fault.
    pub fn list(&self) -> Result<Vec<(&str, Model)>, Error> {
        // Not from the current folder, where a file may have the same name.
        let user = Path::new(files::BUNDLED).join("list");
        self.names().into_iter().map(|name| Ok((name, self.find_beside(name, &user)?))).collect()
    }

    /// The models that it was made with. Bundled files are read only when they are asked for.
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
        let name = wanted.to_string_lossy();
        let is_path = wanted.extension().is_some()
            || wanted.components().count() > 1
            || files::is_file(&file);
        let bundled = self.bundled_models().find(|(own, _)| *own == name);
        match (self.named(&name), &self.loader) {
            (Err(_), Some(loader)) if is_path => loader.open(&file),
            (Err(_), Some(loader)) if let Some((_, path)) = bundled => {
                loader.open(&Path::new(files::BUNDLED).join(path))
            }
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
        found.ok_or_else(|| unknown_name("model", name, self.names()))
    }

    /// Each one's name and path.
    fn bundled_models(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let usable = self.bundled.iter().filter(|_| self.opens_files());
        usable.filter_map(|(path, _)| {
            Some((path.strip_prefix("models/")?.strip_suffix(".toml")?, *path))
        })
    }
}

impl<I: IntoIterator<Item = Model>> From<I> for Catalogue {
    fn from(models: I) -> Self {
        Self::new(models)
    }
}
