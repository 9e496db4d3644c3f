//! Single values between Python and the engine. Anything nested goes as JSON.

use bevy_abm::{Error, Json, Measure, Value};
use pyo3::{IntoPyObjectExt, prelude::*};
use serde::de::DeserializeOwned;

pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    serde_json::from_str(text)
        .map_err(|cause| Error::input(format!("a value cannot be used: {cause}")))
}

/// An object of parameters, in its order.
pub(crate) fn parameters(text: &str) -> Result<Vec<(String, Value)>, Error> {
    let entries: serde_json::Map<String, Json> = from_json(text)?;
    // A list or a map is given to its parameter as JSON text.
    let value = |json: Json| {
        serde_json::from_value(json.clone()).unwrap_or_else(|_| Value::Text(json.to_string()))
    };
    Ok(entries.into_iter().map(|(name, json)| (name, value(json))).collect())
}

pub(crate) fn measure(py: Python, measure: Measure) -> PyResult<Py<PyAny>> {
    match measure {
        Measure::Whole(whole) => whole.into_py_any(py),
        other => other.as_f64().into_py_any(py),
    }
}
