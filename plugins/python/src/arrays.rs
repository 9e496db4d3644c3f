//! Columns and fields as NumPy's arrays.

use bevy_abm::{Error, Json, Value};
use bevy_abm_model_files::Column;
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::{IntoPyObjectExt, prelude::*};

use crate::values::from_json;

/// Each column's name, its form, and its values in that form.
pub(crate) type Columns = Vec<(String, &'static str, Py<PyAny>)>;

/// Numbers are handed over without a copy.
pub(crate) fn columns(py: Python, columns: Vec<(String, Column)>) -> PyResult<Columns> {
    let convert = |(name, column)| {
        let (form, values) = match column {
            Column::Numbers(all) => ("array", all.into_pyarray(py).into_py_any(py)),
            Column::Wholes(all) => ("array", all.into_pyarray(py).into_py_any(py)),
            Column::Bools(all) => ("array", all.into_pyarray(py).into_py_any(py)),
            Column::Agents(all) => ("agents", all.into_pyarray(py).into_py_any(py)),
            // As pandas would make them, more slowly.
            Column::Labels(codes, texts) if texts.len() < i8::MAX as usize => {
                let small: Vec<_> = codes.iter().map(|&code| code as i8).collect();
                ("labels", (small.into_pyarray(py), texts).into_py_any(py))
            }
            Column::Labels(codes, texts) => {
                ("labels", (codes.into_pyarray(py), texts).into_py_any(py))
            }
            Column::Other(all) => ("json", Json::Array(all).to_string().into_py_any(py)),
            _ => ("json", "[]".into_py_any(py)),
        };
        Ok((name, form, values?))
    };
    columns.into_iter().map(convert).collect()
}

pub(crate) fn field(py: Python, (values, shape): (Vec<f64>, Vec<usize>)) -> PyResult<Py<PyAny>> {
    values.into_pyarray(py).reshape(shape)?.into_py_any(py)
}

/// A column from Python: numbers, or else a list in JSON.
#[derive(FromPyObject)]
pub(crate) enum Given<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Json(String),
}

impl Given<'_> {
    pub(crate) fn into_column(self) -> Result<Column, Error> {
        match self {
            Self::Numbers(all) => Ok(Column::Numbers(all.as_array().to_vec())),
            Self::Json(text) => from_json(&text).map(Column::Other),
        }
    }
}

/// The narrowest form that holds them all.
pub(crate) fn column_of(values: Vec<Value>) -> Column {
    let whole = |value: &Value| if let Value::Int(whole) = *value { Some(whole) } else { None };
    let truth = |value: &Value| if let Value::Bool(truth) = *value { Some(truth) } else { None };
    let number =
        |value: &Value| if *value == Value::Nothing { Some(f64::NAN) } else { value.as_f64() };
    let all = || values.iter();
    (all().map(whole).collect::<Option<_>>().map(Column::Wholes))
        .or_else(|| all().map(truth).collect::<Option<_>>().map(Column::Bools))
        .or_else(|| all().map(number).collect::<Option<_>>().map(Column::Numbers))
        .unwrap_or_else(|| Column::Other(all().map(|value| serde_json::json!(value)).collect()))
}
