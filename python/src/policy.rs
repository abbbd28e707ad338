//! Policies written in Python, behind the library's interfaces.

use std::sync::Arc;

use cachegap::{Entries, EventPolicy, Policy, Situation, Victim};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyString};

use crate::worker::Task;

/// The cache and its client at one query.
#[pyclass(frozen, get_all, module = "cachegap")]
pub struct Now {
    /// The number of this query, from 0.
    query: u64,
    /// Seconds since the run began. A trace without times counts one for each query.
    time: f64,
    /// The bytes that entries may take.
    capacity: u64,
    /// The client's x and y; None if the input has no positions.
    position: Option<(f64, f64)>,
    /// The client's velocity, in units of position a second.
    velocity: Option<(f64, f64)>,
}

impl From<&Situation<'_>> for Now {
    fn from(now: &Situation) -> Self {
        let position = now.client().map(|client| (client.position.x, client.position.y));
        let velocity = now.client().map(|client| (client.velocity.x, client.velocity.y));
        Self { query: now.query(), time: now.time(), capacity: now.capacity(), position, velocity }
    }
}

/// One entry, with the fields that `Entries` has for many.
#[pyclass(frozen, get_all, module = "cachegap")]
pub struct Entry {
    id: u64,
    size: u64,
    hits: u64,
    age: u64,
    idle: u64,
    cost: f64,
    x: f64,
    y: f64,
}

impl From<&cachegap::Entry<'_>> for Entry {
    fn from(entry: &cachegap::Entry) -> Self {
        let (x, y) = entry.position().map_or((f64::NAN, f64::NAN), |point| (point.x, point.y));
        let cost = entry.cost().unwrap_or(f64::NAN);
        Self {
            id: entry.id(),
            size: entry.size(),
            hits: entry.hits(),
            age: entry.age(),
            idle: entry.idle(),
            cost,
            x,
            y,
        }
    }
}

/// One replay's copy of a policy, inside the adapter that `_policy.py` gives it.
pub struct Foreign {
    task: Arc<Task>,
    /// None if making it raised an exception.
    adapter: Option<Py<PyAny>>,
}

impl Foreign {
    pub fn new(task: Arc<Task>, make: &Py<PyAny>) -> Self {
        Self { adapter: task.call(|py| make.call0(py)), task }
    }

    fn call<T>(&self, call: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Option<T> {
        let adapter = self.adapter.as_ref()?;
        self.task.call(|py| call(adapter.bind(py)))
    }

    fn tell(&self, event: fn(Python) -> &Bound<PyString>, entry: &cachegap::Entry, now: &Situation) -> Option<bool> {
        self.call(|adapter| {
            adapter.call_method1(event(adapter.py()), (Entry::from(entry), Now::from(now)))?.is_truthy()
        })
    }
}

impl Policy for Foreign {
    fn score(&self, entry: &cachegap::Entry, now: &Situation) -> f64 {
        let mut score = [0.0];
        self.score_together(std::iter::once(*entry), now, &mut score);
        score[0]
    }

    fn score_all(&mut self, entries: Entries, now: &Situation, scores: &mut [f64]) {
        self.score_together(entries, now, scores);
    }
}

impl Foreign {
    fn score_together<'a>(
        &self,
        entries: impl Iterator<Item = cachegap::Entry<'a>>,
        now: &Situation,
        scores: &mut [f64],
    ) {
        // A row for each field: five of whole numbers, and three of floating point.
        let mut table = vec![[0; 8]; 8 * scores.len()];
        for (at, Entry { id, size, hits, age, idle, cost, x, y }) in
            entries.map(|entry| Entry::from(&entry)).enumerate()
        {
            let fields = [id, size, hits, age, idle, cost.to_bits(), x.to_bits(), y.to_bits()];
            (0..).zip(fields).for_each(|(row, field)| table[row * scores.len() + at] = field.to_ne_bytes());
        }
        self.call(|adapter| {
            let given = adapter.call1((PyByteArray::new(adapter.py(), table.as_flattened()), Now::from(now)))?;
            let (given, _) = given.cast::<PyBytes>()?.as_bytes().as_chunks();
            if given.len() != scores.len() {
                return Err(PyValueError::new_err("expected one score for each entry"));
            }
            scores.iter_mut().zip(given).for_each(|(score, &bytes)| *score = f64::from_ne_bytes(bytes));
            Ok(())
        });
    }
}

impl EventPolicy for Foreign {
    fn hit(&mut self, entry: &cachegap::Entry, now: &Situation) {
        self.tell(|py| intern!(py, "hit"), entry, now);
    }

    fn admit(&mut self, newcomer: &cachegap::Entry, now: &Situation) -> bool {
        self.tell(|py| intern!(py, "admit"), newcomer, now).unwrap_or(true)
    }

    fn victim(&mut self, now: &Situation) -> Option<Victim> {
        let id =
            self.call(|adapter| adapter.call_method1(intern!(adapter.py(), "victim"), (Now::from(now),))?.extract());
        id.flatten().map(Victim::with_id)
    }

    fn insert(&mut self, newcomer: &cachegap::Entry, now: &Situation) {
        self.tell(|py| intern!(py, "insert"), newcomer, now);
    }

    fn remove(&mut self, entry: &cachegap::Entry, now: &Situation) {
        self.tell(|py| intern!(py, "remove"), entry, now);
    }
}
