//! The quick way through rows that have no quotes, padding or comments, as nearly all rows of a large file are. It is
//! several times as fast as the CSV parser.
//!
//! It finds the marks in 64 bytes at once, which spares the branch that a search byte by byte mispredicts at each cell's end.

use crate::input::source::Lines;

const BLOCK: usize = 64;
const ONES: u64 = u64::MAX / 255;

/// A row whose cells are just what stands between its separators.
pub(crate) struct PlainRow<'a> {
    text: &'a str,
    /// Where each cell begins, and where one more would.
    starts: &'a [usize],
}

impl<'a> PlainRow<'a> {
    #[inline]
    pub fn cell(&self, column: usize) -> &'a str {
        &self.text[self.starts[column]..self.starts[column + 1] - 1]
    }

    /// The cell's first byte, or the separator after it.
    #[inline]
    pub fn initial(&self, column: usize) -> u8 {
        self.text.as_bytes()[self.starts[column]]
    }

    /// The value of a cell of up to 19 digits, the first not 0. It may give `None` for one at the very end of the text.
    #[inline(always)]
    pub fn number(&self, column: usize) -> Option<u64> {
        if self.initial(column) == b'0' { None } else { self.whole(column) }
    }

    /// The same for a cell that may begin with 0.
    #[inline(always)]
    pub fn whole(&self, column: usize) -> Option<u64> {
        let (start, end) = (self.starts[column], self.starts[column + 1] - 1);
        if !(1..20).contains(&(end - start)) {
            return None;
        }
        let mut at = start + (end - start - 1) % 8 + 1;
        let mut value = digits(self.text.as_bytes(), start, at - start)?;
        while at < end {
            (value, at) = (value * 100_000_000 + digits(self.text.as_bytes(), at, 8)?, at + 8);
        }
        Some(value)
    }
}

/// The value of one to eight digits, by adding up neighbours in pairs, fours and eights.
#[inline]
fn digits(bytes: &[u8], at: usize, count: usize) -> Option<u64> {
    let word = (u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) ^ (0x30 * ONES)) << (64 - 8 * count);
    if (word | word.wrapping_add(0x76 * ONES)) & (0x80 * ONES) != 0 {
        return None;
    }
    let pairs = (word * 10 + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff)
}

/// A bit for each byte that is the separator, or sorts no later than `#`, as line ends, blanks and quotes do.
#[inline]
fn marks(block: &[u8; BLOCK], separator: u8) -> u64 {
    let mut flags = [0; BLOCK];
    flags.iter_mut().zip(block).for_each(|(flag, &byte)| *flag = u8::from((byte <= b'#') | (byte == separator)));
    let eights = flags.as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080));
    eights.enumerate().fold(0, |bits, (at, eight)| bits | (eight >> 56) << (8 * at))
}

/// Hands `take` the plain rows of `width` cells that come next in `lines`, until it declines one, and says how many it
/// took. A space as the separator stands for any run of blanks.
#[inline]
pub(super) fn take_rows(lines: &mut Lines, separator: u8, width: usize, mut take: impl FnMut(PlainRow) -> bool) -> u64 {
    // No row within so many bytes is too long.
    let text = &lines.following()[..lines.following().floor_char_boundary(1 << 17)];
    let (bytes, mut starts, mut cells, mut taken) = (text.as_bytes(), vec![0; width + 1], 0, 0);
    // The byte after each block can be looked at.
    let blocks = bytes[..bytes.len().saturating_sub(1)].as_chunks().0;
    'blocks: for (block, offset) in blocks.iter().zip((0..).step_by(BLOCK)) {
        let mut bits = marks(block, separator);
        while bits != 0 {
            let at = offset + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            let byte = bytes[at];
            if byte == separator {
                if cells + 1 == width || separator == b' ' && at == starts[cells] {
                    break 'blocks;
                }
                cells += 1;
                starts[cells] = at + 1;
            } else if byte == b'\n' {
                let end = at - usize::from(at > starts[cells] && bytes[at - 1] == b'\r');
                starts[width] = end + 1;
                let is_whole = cells + 1 == width && (separator != b' ' || end > starts[cells]);
                if !is_whole || !take(PlainRow { text, starts: &starts }) {
                    break 'blocks;
                }
                (starts[0], cells, taken) = (at + 1, 0, taken + 1);
            } else {
                let is_harmless = match (byte, bytes[at + 1]) {
                    (b'\r', next) => next == b'\n',
                    (b'\t', _) => false,
                    (b' ', next) => at > starts[cells] && next > b' ' && next != separator,
                    _ => at > starts[cells],
                };
                if !is_harmless {
                    break 'blocks;
                }
            }
        }
    }
    lines.pass(starts[0], taken);
    taken
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_those_that_the_standard_library_reads_and_writes() {
        let odd = ["", "0", "07", "+7", "1:", "1/", "é1", "1234567x9", "12345678.", "18446744073709551615"];
        let all = (1..20).flat_map(|length| ["9".repeat(length), "1234567890123456789"[..length].into()]);
        for cell in all.chain(odd.map(String::from)) {
            let text = format!("{cell},99999999");
            let right = cell.parse().ok().filter(|&n: &u64| n.to_string() == cell && n > 0 && cell.len() < 20);
            assert_eq!(PlainRow { text: &text, starts: &[0, cell.len() + 1] }.number(0), right, "{cell}");
        }
    }
}
