//! The input layer.
