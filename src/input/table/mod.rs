//! Tables, whether text, JSON records or Parquet: their cells, their columns' roles, and what the cells spell.

mod cursor;
mod delimited;
mod frame;
mod json;
mod layout;
mod mapping;
pub(crate) mod number;
#[cfg(feature = "parquet")]
mod parquet;
mod plain;
mod records;
pub(crate) mod role;
mod rows;
mod sample;
mod schema;
pub(crate) mod time;
pub(crate) mod unit;

pub(crate) use cursor::Table;
pub(crate) use delimited::Separator;
pub(crate) use json::begins as begins_as_json;
pub(crate) use mapping::Mapping;
pub(crate) use plain::PlainRow;
pub(crate) use records::{Record, Records};
pub(crate) use role::{Columns, Role, plain};
pub(crate) use sample::Sample;
pub(crate) use schema::{Fit, Schema};
