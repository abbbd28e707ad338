//! Reports only the panics that end the command.
//!
//! The `parquet` crate panics on some damaged files, and the library turns that into an error which names the file.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

static REPORTS: Mutex<String> = Mutex::new(String::new());

/// The exit status that `command` gives, or Rust's usual one if it panics.
pub fn reported_if_fatal(command: impl FnOnce() -> u8) -> u8 {
    let reports = || REPORTS.lock().unwrap_or_else(PoisonError::into_inner);
    panic::set_hook(Box::new(move |panic| {
        let trace = Some(Backtrace::capture()).filter(|trace| trace.status() == BacktraceStatus::Captured);
        reports().push_str(&format!("{panic}\n{}", trace.map(|trace| trace.to_string()).unwrap_or_default()));
    }));
    let outcome = panic::catch_unwind(AssertUnwindSafe(command));
    drop(panic::take_hook());
    outcome.unwrap_or_else(|_| {
        _ = write!(std::io::stderr(), "error: a bug in optimize: {}", reports());
        101
    })
}
