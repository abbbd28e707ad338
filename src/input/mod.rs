//! The input layer.

mod source;
pub(crate) mod text;

pub(crate) use text::read_text;
