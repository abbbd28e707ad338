//! A comparison as Python describes it, and what it found.

use std::path::PathBuf;
use std::sync::Arc;

use cachegap::embedding::Column;
use cachegap::{Config, Report, embedding};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::policy::Foreign;
use crate::worker::{self, Task, exception};

/// A column of a frame.
#[derive(FromPyObject)]
pub enum Values {
    /// NumPy's letter for the kind of the values, and eight bytes for each.
    Array(char, PyBackedBytes),
    Texts(Vec<String>),
}

impl From<Values> for Column {
    fn from(values: Values) -> Self {
        fn unpack<T>(bytes: &[u8], value: impl Fn([u8; 8]) -> T) -> Vec<T> {
            bytes.as_chunks().0.iter().copied().map(value).collect()
        }
        match values {
            Values::Array('u', bytes) => Self::Unsigned(unpack(&bytes, u64::from_ne_bytes)),
            Values::Array('i', bytes) => Self::Signed(unpack(&bytes, i64::from_ne_bytes)),
            Values::Array('M', bytes) => Self::Instants(unpack(&bytes, i64::from_ne_bytes)),
            Values::Array(_, bytes) => Self::Reals(unpack(&bytes, f64::from_ne_bytes)),
            Values::Texts(texts) => Self::Texts(texts),
        }
    }
}

/// Runs settings with tables in memory, each a name, a header and columns, and with policies, each
/// a name, whether it takes events, and what makes an adapter.
#[pyfunction]
pub fn compare(
    py: Python,
    file: Option<PathBuf>,
    settings: Vec<(String, String)>,
    held: Vec<(String, Vec<String>, Vec<Values>)>,
    policies: Vec<(String, bool, Py<PyAny>)>,
    call: String,
) -> PyResult<Findings> {
    let mut config = file.map_or_else(|| Ok(Config::default()), Config::from_file).map_err(exception)?;
    settings.iter().try_for_each(|(name, value)| config.set(name, value).map(drop)).map_err(exception)?;
    let (task, mut comparison) = (Arc::<Task>::default(), embedding::Comparison::new(config, call));
    for (name, header, columns) in held {
        comparison.hold(&name, header, columns.into_iter().map(Column::from).collect());
    }
    for (name, takes_events, adapter) in policies {
        let task = task.clone();
        let make = move || Foreign::new(task.clone(), &adapter);
        match takes_events {
            true => comparison.config.add_event_policy(&name, make).map(drop),
            false => comparison.config.add_policy(&name, make).map(drop),
        }
        .map_err(exception)?;
    }
    task.run(py, move |stop| comparison.run(stop).map(Arc::new)).map(Findings)
}

/// The library's report.
#[pyclass(frozen, module = "cachegap._engine")]
pub struct Findings(Arc<Report>);

#[pymethods]
impl Findings {
    fn json(&self) -> PyResult<String> {
        serde_json::to_string(&*self.0).map_err(|cause| PyRuntimeError::new_err(cause.to_string()))
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn page(&self, py: Python) -> PyResult<String> {
        let report = self.0.clone();
        worker::run(py, move |_| embedding::page(&report))
    }

    fn plot(&self, py: Python, folder: PathBuf) -> PyResult<()> {
        let report = self.0.clone();
        worker::run(py, move |_| embedding::plot(&report, &folder))
    }
}
