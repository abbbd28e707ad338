//! Policies that are a formula over an entry and the client's status.

mod access;
pub(super) mod benefit;
pub(super) mod cluster_lru;
pub(super) mod dprp;
pub(super) mod far;
pub(super) mod future;
pub(super) mod gas;
pub(super) mod manhattan;
pub(super) mod mars;
pub(super) mod pa;
pub(super) mod paid;
pub(super) mod pprrp;
#[cfg(test)]
mod tests;
pub(super) mod watchman;
