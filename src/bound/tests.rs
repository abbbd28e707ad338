//! The bounds against slow, obvious code.
