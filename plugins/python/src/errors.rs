//! The engine's errors as Python's exceptions.

use std::error::Error as _;

use bevy_abm::{Error, ErrorKind};
use pyo3::prelude::*;

/// An error that becomes an exception when it reaches Python.
pub(crate) struct Failure(Error);

pub(crate) type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<PyErr> for Failure {
    fn from(exception: PyErr) -> Self {
        Self(from_python(exception))
    }
}

/// The exception travels as the source, so that Python gets back the same one.
pub(crate) fn from_python(exception: PyErr) -> Error {
    Error::model(exception.to_string()).with_source(exception)
}

impl From<Failure> for PyErr {
    fn from(Failure(error): Failure) -> Self {
        Python::attach(|py| {
            if let Some(exception) = error.source().and_then(|source| source.downcast_ref::<Self>())
            {
                return exception.clone_ref(py);
            }
            let kind = match error.kind() {
                ErrorKind::Input => "input",
                ErrorKind::Model => "model",
                _ => "system",
            };
            let errors = py.import("bevy_abm._errors");
            let made = errors
                .and_then(|errors| errors.call_method1("from_engine", (kind, error.to_string())));
            made.map_or_else(|failure| failure, Self::from_value)
        })
    }
}
