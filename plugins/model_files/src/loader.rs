//! From a file's text to a model: read, check, compile and assemble.

use std::path::Path;

use bevy_abm::{Error, Model, ModelLoader, Warnings, files::read_text};
use bevy_abm_steering::Extensions;

use crate::{
    assemble,
    backend::{self, Backend},
    check::check,
    diagnostic::Diagnostic,
    runtime::{Executable, Settings},
    sources::{GivenData, MOST_BYTES, Place, SourceCache, Sources},
};

/// Reads model files. Give it to [`Catalogue::with_loader`](bevy_abm::Catalogue::with_loader), and
/// every command takes a file's path where it takes a model's name.
///
/// ```
/// let files = bevy_abm_model_files::ModelFiles::default();
/// let model = files.parse("kinds.ants.count = 3", "colony.toml")?;
/// assert_eq!(model.name(), "colony");
/// assert_eq!(files.diagnostics("kinds.ants.cont = 3", "colony.toml").len(), 1);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct ModelFiles {
    extensions: Extensions,
    data: Vec<GivenData>,
}

impl ModelFiles {
    /// Lets files use your own sensors, schemas and actuators by name.
    #[must_use]
    pub fn with_extensions(self, extensions: Extensions) -> Self {
        Self { extensions, ..self }
    }

    /// Gives each model that it reads this data file, in place of what the model says. The model's
    /// source keeps the path.
    #[must_use]
    pub fn with_data(mut self, data: GivenData) -> Self {
        self.data.push(data);
        self
    }

    /// Makes a model of text, as if the file at `path` held it.
    ///
    /// # Errors
    /// Names every mistake.
    pub fn parse(&self, text: &str, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.load(SourceCache::new(path.as_ref(), text.to_owned()))
            .map_err(|mistakes| Diagnostic::all_as_error(&mistakes))
    }

    /// The mistakes that [`ModelFiles::parse`] would name, one by one; at most 100.
    pub fn diagnostics(&self, text: &str, path: impl AsRef<Path>) -> Vec<Diagnostic> {
        self.load(SourceCache::new(path.as_ref(), text.to_owned())).err().unwrap_or_default()
    }

    /// The same as [`ModelFiles::diagnostics`].
    pub fn mistakes(&self, text: &str, path: impl AsRef<Path>) -> Vec<Diagnostic> {
        self.diagnostics(text, path)
    }

    pub(crate) fn load(&self, cache: SourceCache) -> Result<Model, Vec<Diagnostic>> {
        self.load_for(Backend::from_environment(), cache)
    }

    pub(crate) fn load_for(
        &self,
        backend: Result<Backend, Error>,
        cache: SourceCache,
    ) -> Result<Model, Vec<Diagnostic>> {
        let mut mistakes = Vec::new();
        let (sources, files) = Sources::read(cache.with_data(&self.data), &mut mistakes);
        if let Err(unknown) = &backend {
            sources.diagnostic(&Place::default(), None, &unknown.to_string()).add_to(&mut mistakes);
        }
        let program = check(sources, &files, &self.extensions, None, &mut mistakes);
        let backend = backend.ok().filter(|_| mistakes.is_empty()).unwrap_or(Backend::Closures);
        let (program, kernels) = backend::compile(program, backend);
        check_steering(&program, &mut mistakes);
        mistakes.sort_by(|a, b| a.position().cmp(&b.position()));
        files
            .first()
            .filter(|_| mistakes.is_empty())
            .map(|file| assemble::model(program, kernels, file, &self.extensions))
            .ok_or(mistakes)
    }
}

impl ModelLoader for ModelFiles {
    fn open(&self, path: &Path) -> Result<Model, Error> {
        match read_text(path, MOST_BYTES)? {
            text if text.trim().is_empty() => Err(Error::reading(path, "it is empty")),
            text => self.parse(&text, path),
        }
    }

    fn recall(&self, source: &str) -> Result<Model, Error> {
        self.load(SourceCache::from_source(source)?)
            .map_err(|mistakes| Diagnostic::all_as_error(&mistakes))
    }
}

/// Steering's amounts are formulas, so they can be checked only once they can be run.
fn check_steering(executable: &Executable, mistakes: &mut Vec<Diagnostic>) {
    let program = &executable.program;
    let Some(steering) = &program.steering else { return };
    let defaults = Settings::defaults(program);
    let is_sound = mistakes.is_empty();
    let amount = &mut |text: &str, _: &str| match is_sound {
        true => executable.amount(text, &defaults, &Warnings::default()),
        false => Ok(1.0),
    };
    for found in steering.check(&program.layout, amount).0 {
        let place = Place { part: 0, pointer: found.pointer };
        program.sources.diagnostic(&place, None, &found.message).add_to(mistakes);
    }
}
