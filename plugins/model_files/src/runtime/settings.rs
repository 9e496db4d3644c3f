//! The values of a file's parameters.

use std::sync::Arc;

use bevy_abm::{Param, Value, prelude::*};
use bevy_abm_store::Layout;

use crate::ir::Program;

#[derive(Resource, Default)]
pub(crate) struct Settings {
    specs: Vec<Param>,
    layout: Arc<Layout>,
    pub(super) values: Vec<Value>,
    pub(super) words: Vec<u64>,
}

impl Settings {
    pub(crate) fn defaults(program: &Program) -> Self {
        let specs = program.parameters.clone();
        let layout = program.layout.clone();
        let values: Vec<_> = specs.iter().map(|spec| spec.default().clone()).collect();
        let words = values.iter().map(|value| word(value, &layout)).collect();
        Self { specs, layout, values, words }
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
    }
}
