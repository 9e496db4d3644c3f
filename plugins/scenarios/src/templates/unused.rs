//! Parameters that a later template has no more use for.

use std::ops::Deref;

use bevy_abm::{Param, Value, prelude::*};

/// A struct of parameters, of which one may be described as unused.
///
/// It stays in its place, so that scripts, checkpoints and databases that name it still work.
/// Tools do not show a parameter whose meaning starts with "Unused:".
#[derive(Resource, Default)]
pub(super) struct WithUnused<P: Params> {
    parameters: P,
    /// Its name, and what has taken its place.
    unused: Option<(&'static str, &'static str)>,
}

impl<P: Params> WithUnused<P> {
    pub(super) fn new(name: &'static str, why: &'static str) -> Self {
        Self { parameters: P::default(), unused: Some((name, why)) }
    }
}

impl<P: Params> Params for WithUnused<P> {
    fn specs(&self) -> Vec<Param> {
        let describe = |spec: Param| match (self.unused, spec.default().as_f64(), spec.range()) {
            (Some((name, why)), Some(default), Some(range)) if name == spec.name() => {
                Param::new(name, &format!("Unused: {why}"), default).with_range(range).live()
            }
            _ => spec,
        };
        self.parameters.specs().into_iter().map(describe).collect()
    }

    fn values(&self) -> Vec<Value> {
        self.parameters.values()
    }

    fn store(&mut self, index: usize, value: Value) {
        self.parameters.store(index, value);
    }
}

impl<P: Params> Deref for WithUnused<P> {
    type Target = P;

    fn deref(&self) -> &P {
        &self.parameters
    }
}
