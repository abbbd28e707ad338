//! A recorded request trace.
