//! The models that a binary offers.

use bevy_abm::{Error, Model, unknown_name};

use crate::arguments::ModelName;

pub(crate) struct Catalogue(Vec<Model>);

impl Catalogue {
    pub(crate) fn new(models: impl IntoIterator<Item = Model>) -> Self {
        Self(models.into_iter().collect())
    }

    pub(crate) fn models(&self) -> &[Model] {
        &self.0
    }

    pub(crate) fn find(&self, wanted: &ModelName) -> Result<&Model, Error> {
        match (&wanted.name, self.models()) {
            (Some(name), _) => self.named(name),
            (None, [only]) => Ok(only),
            (None, _) => Err(Error::input("name a model; the `list` command shows them")),
        }
    }

    pub(crate) fn named(&self, name: &str) -> Result<&Model, Error> {
        let found = self.0.iter().find(|model| model.name() == name);
        found.ok_or_else(|| unknown_name("model", name, self.0.iter().map(Model::name)))
    }
}
