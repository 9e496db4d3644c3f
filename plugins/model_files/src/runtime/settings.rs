//! The values of a file's parameters.

use std::{path::PathBuf, sync::Arc};

use bevy_abm::{Error, Json, Param, Value, files::Document, prelude::*};
use bevy_abm_store::{Collection, Layout};

use crate::ir::{DataSource, Program, Type};

#[derive(Resource, Default)]
pub(crate) struct Settings {
    specs: Vec<Param>,
    layout: Arc<Layout>,
    pub(super) values: Vec<Value>,
    pub(super) words: Vec<u64>,
    types: Vec<Type>,
    /// Empty for a parameter that is no list or map.
    pub(super) collections: Vec<Result<Collection, Error>>,
}

impl Settings {
    pub(crate) fn defaults(program: &Program) -> Self {
        let specs = program.parameters.clone();
        let layout = program.layout.clone();
        let values: Vec<_> = specs.iter().map(|spec| spec.default().clone()).collect();
        let words = values.iter().map(|value| word(value, &layout)).collect();
        let types = program.parameter_types.clone();
        let mut settings = Self { specs, layout, values, words, types, collections: Vec::new() };
        settings.collections =
            (0..settings.specs.len()).map(|nth| settings.collection(nth)).collect();
        settings
    }

    /// `None` if its parameter names no file.
    pub(super) fn path(&self, source: &DataSource) -> Option<PathBuf> {
        source.file.path(|nth| &self.values[nth])
    }

    /// From JSON, or from a value as TOML writes it. A list may go without its outer brackets.
    fn collection(&self, nth: usize) -> Result<Collection, Error> {
        let (Value::Text(text), true) = (&self.values[nth], self.types[nth].is_collection()) else {
            return Ok(Collection::default());
        };
        let in_toml = |text: &str| {
            Some(Document::parse("", format!("it = {text}")).ok()?.root()["it"].clone())
        };
        // The outer brackets may be left out.
        let given = serde_json::from_str::<Json>(text).ok().or_else(|| in_toml(text));
        let given = given.filter(|given| given.is_array() || given.is_object());
        let given = given.or_else(|| in_toml(&format!("[{text}]")));
        let ty = self.types[nth].stored();
        given.and_then(|value| self.layout.collection_from_json(&value, &ty)).ok_or_else(|| {
            let spec = &self.specs[nth];
            Error::input(format!(
                "parameter `{}` must be like `{}`, with no texts but those in the model, and not `{text}`",
                spec.name(),
                spec.default()
            ))
        })
    }
}

fn word(value: &Value, layout: &Layout) -> u64 {
    match value {
        Value::Bool(on) => u64::from(*on),
        Value::Text(text) => layout.texts.iter().position(|own| own == text).unwrap_or(0) as u64,
        Value::Nothing => bevy_abm_store::NOBODY,
        number => number.as_f64().unwrap_or(0.0).to_bits(),
    }
}

impl Params for Settings {
    fn specs(&self) -> Vec<Param> {
        self.specs.clone()
    }

    fn values(&self) -> Vec<Value> {
        self.values.clone()
    }

    fn store(&mut self, index: usize, value: Value) {
        self.words[index] = word(&value, &self.layout);
        self.values[index] = value;
        self.collections[index] = self.collection(index);
    }
}
