//! Figures fit for a paper. A [`Chart`] says what to show; `layout` turns it into a scene, which `render` paints.

mod boxes;
mod cells;
mod curves;
mod dots;
mod figure;
mod frame;
mod layout;
mod legend;
mod map;
mod marks;
mod model;
mod render;
mod scene;
mod style;
mod text;
mod ticks;
mod tree;
mod whisker;

#[cfg(test)]
mod tests;

pub(crate) use boxes::QUANTILES;
pub(crate) use figure::{Figure, Panel};
pub(crate) use model::{Axis, Chart, Datum, Kind, Role, Scale, Series};
