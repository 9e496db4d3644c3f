//! The compiled part of the Python package: the engine, with the bundled models.

use pyo3::prelude::*;

#[pymodule]
fn _engine(module: &Bound<PyModule>) -> PyResult<()> {
    bevy_abm_python::offer(module, bevy_abm_scenarios::all())
}
