//! The names of lines, written at their ends.

use super::frame::{Frame, SMALL};

use super::model::{Chart, Role, Series, in_order};
use super::scene::{Anchor, FAINT_INK, INK, Scene};
use super::style::Look;
use super::text::{width, wrap};

/// From the plot's edge to the names, for the lines that lead to them and for their markers.
const GAP: f64 = 72.0;
const MAX_WIDTH: f64 = 270.0;
const MAX_LINES: usize = 8;
const LINE_HEIGHT: f64 = 25.0;
/// Between one name and the next.
const SPACING: f64 = 6.0;

fn lines(series: &Series) -> Vec<String> {
    let is_named = matches!(series.role, Role::Measured | Role::Reference) && !in_order(series).is_empty();
    if is_named { wrap(&series.name, SMALL, MAX_WIDTH, MAX_LINES) } else { Vec::new() }
}

fn height(lines: &[String]) -> f64 {
    if lines.is_empty() { 0.0 } else { lines.len() as f64 * LINE_HEIGHT + SPACING }
}

/// The width and the height that the names need beside the plot.
pub(super) fn room(chart: &Chart) -> (f64, f64) {
    let widest = chart.series.iter().flat_map(lines).map(|line| width(&line, SMALL)).fold(0.0, f64::max);
    (GAP + widest, chart.series.iter().map(|series| height(&lines(series))).sum())
}

pub(super) fn name(scene: &mut Scene, chart: &Chart, frame: &Frame) {
    let right = frame.corner.0 + frame.size.0;
    let measured = chart.with_role(Role::Measured).enumerate().map(|(i, s)| (s, Some(Look(scene.look_of(i, &s.name)))));
    let mut names = Vec::new();
    for (series, look) in chart.with_role(Role::Reference).map(|series| (series, None)).chain(measured) {
        let (data, lines) = (in_order(series), lines(series));
        let Some(last) = data.last().filter(|_| !lines.is_empty()) else { continue };
        let is_a_rule = look.is_none() && data.len() == 1;
        names.push((frame.place(if is_a_rule { f64::MAX } else { last.x }, last.y), lines, look));
    }
    names.sort_by(|a, b| a.0.1.total_cmp(&b.0.1));
    let wanted: Vec<_> =
        names.iter().map(|(end, lines, _)| (end.1 - (LINE_HEIGHT + SPACING) / 2.0, height(lines))).collect();
    let tops = spread(&wanted, frame.corner.1 - LINE_HEIGHT / 2.0, frame.corner.1 + frame.size.1);
    for ((end, lines, look), top) in names.into_iter().zip(tops) {
        let y = top + (LINE_HEIGHT + SPACING) / 2.0;
        let leader = [end, (right + 4.0, end.1), (right + GAP - 36.0, y), (right + GAP - 10.0, y)];
        scene.stroke(leader, look.map_or(FAINT_INK, Look::colour), 1.0);
        look.into_iter().for_each(|look| look.marker(scene, (right + GAP - 20.0, y)));
        for (i, line) in lines.into_iter().enumerate() {
            scene.text(line, (right + GAP, y + i as f64 * LINE_HEIGHT), SMALL, Anchor::Start, INK);
        }
    }
}

/// The tops of boxes that keep their order, do not overlap, and lie between `top` and `bottom` as near as they can to where
/// they are `wanted`. Each is given as its top and its height. Boxes that would collide move as one block.
fn spread(wanted: &[(f64, f64)], top: f64, bottom: f64) -> Vec<f64> {
    struct Block {
        boxes: usize,
        height: f64,
        /// Of the tops that its boxes want for it.
        sum: f64,
    }
    let start = |block: &Block| (block.sum / block.boxes as f64).min(bottom - block.height).max(top);
    let mut blocks: Vec<Block> = Vec::new();
    for &(sum, height) in wanted {
        let mut block = Block { boxes: 1, height, sum };
        while let Some(above) = blocks.pop_if(|above| start(above) + above.height > start(&block)) {
            let sum = above.sum + block.sum - block.boxes as f64 * above.height;
            block = Block { boxes: above.boxes + block.boxes, height: above.height + block.height, sum };
        }
        blocks.push(block);
    }
    let mut tops = Vec::new();
    for block in &blocks {
        let mut y = start(block);
        for &(_, height) in &wanted[tops.len()..][..block.boxes] {
            tops.push(y);
            y += height;
        }
    }
    tops
}
