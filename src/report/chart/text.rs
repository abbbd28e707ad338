//! The built-in font, and fitting text into a width.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};

pub(super) static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("DejaVu Sans is a valid font"));

/// More than any line of a figure holds.
const MAX_CHARACTERS: usize = 600;

/// The glyphs of `text` along a baseline from the origin, and where they end. `size` is that of an em.
pub(super) fn typeset(text: &str, size: f64) -> (Vec<Glyph>, f64) {
    let font = FONT.as_scaled(size as f32 * FONT.height_unscaled() / FONT.units_per_em().unwrap_or(2048.0));
    let mut glyphs: Vec<Glyph> = Vec::new();
    let mut pen = 0.0;
    for mut glyph in text.chars().map(|c| font.scaled_glyph(c)) {
        pen += glyphs.last().map_or(0.0, |last| font.kern(last.id, glyph.id));
        glyph.position = point(pen, 0.0);
        pen += font.h_advance(glyph.id);
        glyphs.push(glyph);
    }
    (glyphs, pen.into())
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    typeset(text, size).1
}

/// `text` on one line of at most `room`, without the characters that XML forbids. A long text loses its middle,
/// since names tend to differ at their ends.
pub(super) fn fit(text: &str, size: f64, room: f64) -> String {
    let allowed = |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
    let letters: Vec<char> = text.chars().map(allowed).collect();
    let shortened = |keep: usize| match keep < letters.len() {
        true => letters[..keep.div_ceil(2)].iter().chain(&['…']).chain(&letters[letters.len() - keep / 2..]).collect(),
        false => String::from_iter(&letters),
    };
    let mut candidates = (1..=letters.len().min(MAX_CHARACTERS)).rev().map(shortened);
    candidates.find(|line| width(line, size) <= room).unwrap_or_default()
}

/// `text` broken between words into at most `most` lines; the last takes what is left.
pub(super) fn wrap(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let is_full = lines.len() == most;
        match lines.last_mut() {
            Some(line) if is_full || width(&format!("{line} {word}"), size) <= room => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| fit(line, size, room)).collect()
}
