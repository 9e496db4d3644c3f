//! A job on a server.

use std::path::PathBuf;

use bevy_abm::Error;
use bevy_abm_server::{Client, Submission};
use pyo3::prelude::*;

use crate::errors::Outcome;

#[pyclass(frozen, module = "bevy_abm._engine")]
pub(crate) struct Job {
    pub(crate) client: Client,
    pub(crate) id: String,
}

impl Job {
    pub(crate) fn submit(
        url: &str,
        submission: Submission,
        name: Option<&str>,
    ) -> Result<Self, Error> {
        let client = Client::new(url)?;
        let id = client.submit(&name.into_iter().fold(submission, Submission::with_name))?.id;
        Ok(Self { client, id })
    }
}

#[pymethods]
impl Job {
    fn id(&self) -> &str {
        &self.id
    }

    fn page(&self) -> String {
        self.client.page(&self.id)
    }

    /// As JSON.
    fn status(&self, py: Python) -> Outcome<String> {
        Ok(serde_json::json!(py.detach(|| self.client.status(&self.id))?).to_string())
    }

    fn cancel(&self, py: Python) -> Outcome<()> {
        Ok(py.detach(|| self.client.cancel(&self.id).map(drop))?)
    }

    fn resume(&self, py: Python) -> Outcome<()> {
        Ok(py.detach(|| self.client.resume(&self.id).map(drop))?)
    }

    /// Calls `report(done, planned)` now and then.
    fn wait(&self, py: Python, report: Py<PyAny>) -> Outcome<()> {
        let mut exception = None;
        let waited = py.detach(|| {
            self.client.wait(&self.id, |status| {
                let call = |py: Python| {
                    py.check_signals()
                        .and_then(|()| report.call1(py, (status.done, status.planned)))
                };
                exception = Python::attach(call).err();
                exception.is_none()
            })
        });
        exception.map_or(Ok(()), Err)?;
        Ok(waited.map(drop)?)
    }

    fn download(&self, py: Python, name: &str, path: PathBuf) -> Outcome<()> {
        Ok(py.detach(|| self.client.download(&self.id, name, path))?)
    }
}
