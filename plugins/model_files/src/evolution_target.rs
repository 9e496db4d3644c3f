//! Exchanging one controller of a model, for evolution.

use bevy_abm::{Error, Json, prelude::*, unknown_name};
use bevy_abm_steering::{Controller, Kind};

use crate::{
    check::steered_kind,
    editing::{rewrite, written},
    loader::ModelFiles,
    sources::{SourceCache, Sources},
};

/// A model from a file, and one of its controllers.
pub struct EvolutionTarget {
    loader: ModelFiles,
    sources: Sources,
    name: String,
    /// The controller as the file has it.
    pub original: Controller,
    /// The sensors and actuators that every kind with this controller has.
    pub kind: Kind,
}

impl EvolutionTarget {
    /// Finds the controller of this name.
    ///
    /// # Errors
    /// If the model is not from a file, or no kind has this controller.
    pub fn new(loader: &ModelFiles, model: &Model, name: &str) -> Result<Self, Error> {
        let in_rust = || {
            Error::input(format!(
                "`{}` is written in Rust, and evolution needs a model file",
                model.name()
            ))
        };
        let (sources, files) = Sources::read(
            SourceCache::from_source(model.source().ok_or_else(in_rust)?)?,
            &mut Vec::new(),
        );
        let file = files.first().ok_or_else(in_rust)?;
        let lineage = |kind| {
            std::iter::successors(Some(kind), |kind: &&crate::format::Kind| {
                file.kinds.get(kind.extends.as_ref()?)
            })
        };
        let controller_of = |kind| lineage(kind).find_map(|kind| kind.controller.as_deref());
        let users = file.kinds.values().filter(|kind| controller_of(kind) == Some(name));
        let kind = users.map(|kind| steered_kind(lineage(kind))).reduce(Kind::in_common);
        let used: indexmap::IndexSet<_> = file.kinds.values().filter_map(controller_of).collect();
        let unknown = || unknown_name("controller", name, used);
        let (kind, original) = kind.zip(file.controllers.get(name).cloned()).ok_or_else(unknown)?;
        Ok(Self { loader: loader.clone(), sources, name: name.to_owned(), original, kind })
    }

    /// The model with another controller.
    ///
    /// # Errors
    /// If that does not suit it.
    pub fn model(&self, controller: &Controller) -> Result<Model, Error> {
        let (path, document) = self.sources.of_model();
        let mut cache = self.sources.cache.clone();
        cache.replace(path, self.with(document.root(), controller).to_string());
        self.loader.load(cache).map_err(|mistakes| crate::Diagnostic::all_as_error(&mistakes))
    }

    /// The text of that model, with its comments, and with what it imports so that it can lie anywhere.
    ///
    /// # Errors
    /// If TOML cannot hold it.
    pub fn text(&self, controller: &Controller, as_json: bool) -> Result<String, Error> {
        let mut tree = self.with(&self.sources.parts[0].tree, controller);
        tree.as_object_mut().into_iter().for_each(|table| {
            table.retain(|key, _| !["import", "observers"].contains(&key.as_str()))
        });
        self.sources.anchor_data_files(&mut tree);
        match &self.sources.of_model().1 {
            own if own.is_json() == as_json => rewrite(own, &tree),
            _ => written(&tree, as_json),
        }
    }

    fn with(&self, tree: &Json, controller: &Controller) -> Json {
        let mut tree = tree.clone();
        tree["controllers"][&self.name] =
            terse(serde_json::to_value(controller).unwrap_or_default(), "");
        tree
    }
}

/// Without the keys that have their defaults.
fn terse(value: Json, key: &str) -> Json {
    let is_default = |key: &str, value: &Json| match value {
        Json::Null => true,
        Json::Bool(false) => key == "far",
        Json::Array(items) => items.is_empty() && ["changes", "motor", "actions"].contains(&key),
        Json::Object(entries) => entries.is_empty() && ["where", "settings"].contains(&key),
        _ => false,
    };
    match value {
        Json::Array(items) => items.into_iter().map(|item| terse(item, "")).collect(),
        Json::Object(entries) => {
            let kept = entries.into_iter().filter(|(own, value)| {
                ["states", "where"].contains(&key) || !is_default(own, value)
            });
            kept.map(|(own, value)| (own.clone(), terse(value, &own))).collect()
        }
        other => other,
    }
}
