//! The rows of delimited text.
//!
//! The `csv` crate's parser is given one cell at a time. Between cells, padding and further blanks are passed over, which
//! it has no setting for.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::records::{Record, Records};
use crate::error::Result;
use crate::input::source::{Lines, MAX_LINE_BYTES, Text};

pub(super) const MAX_CELLS: usize = 1 << 16;

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// Each line is one cell, quotes and all.
    Nothing,
}

impl Separator {
    pub fn name(self) -> &'static str {
        match self {
            Self::Byte(b',') => "commas",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b'\t') => "tabs",
            Self::Byte(b'|') => "bars",
            Self::Blanks => "spaces",
            Self::Byte(_) | Self::Nothing => "line ends",
        }
    }
}

/// The rows that are not empty.
pub(super) struct Delimited {
    pub lines: Lines,
    separator: Separator,
    delimiter: u8,
    parser: Reader,
    /// What the parser has made of the present cell.
    unquoted: Vec<u8>,
}

impl Delimited {
    pub fn new(text: Text, separator: Separator) -> Self {
        let delimiter = match separator {
            Separator::Byte(byte) => byte,
            Separator::Blanks => b' ',
            Separator::Nothing => 0,
        };
        let mut parser = ReaderBuilder::new().delimiter(delimiter).build();
        // After an empty line, the parser no longer looks for a byte-order mark.
        parser.read_field(b"\n", &mut [0]);
        Self { lines: text.into(), separator, delimiter, parser, unquoted: Vec::new() }
    }

    /// Adds the cells of the row that begins on the present line. A quoted cell may go on over further lines.
    fn split(&mut self, record: &mut Record) -> Result<()> {
        record.clear(0);
        let (first_line, offset) = (self.lines.number(), self.lines.offset());
        let never_closed = |lines: &Lines| {
            let limit = format!("or the row passes the limit of {} MiB", MAX_LINE_BYTES >> 20);
            lines.error_at(first_line, format!("a quote is never closed in the row at offset {offset}, {limit}"))
        };
        let (has_blanks, delimiter) = (self.separator == Separator::Blanks, self.delimiter);
        let is_padding = |c: char| c == ' ' || c == '\t' && delimiter != b'\t';
        // The bytes that earlier lines have given to a cell whose quote is still open.
        let mut carried = 0;
        loop {
            let mut rest = self.lines.padded();
            let spaced = (has_blanks && rest.contains('\t')).then(|| rest.replace('\t', " "));
            rest = spaced.as_deref().unwrap_or(rest);
            rest = if has_blanks { rest.trim_end_matches(' ') } else { rest };
            self.unquoted.resize(self.unquoted.len().max(carried + rest.len() + 1), 0);
            loop {
                rest = if carried == 0 { rest.trim_start_matches(is_padding) } else { rest };
                let output = &mut self.unquoted[carried..];
                // To the parser, no input means the end of the text.
                let (mut result, taken, mut length) = match rest.is_empty() {
                    true => (ReadFieldResult::InputEmpty, 0, 0),
                    false => self.parser.read_field(rest.as_bytes(), output),
                };
                let is_last = result == ReadFieldResult::InputEmpty;
                if is_last {
                    let (at_end, _, line_feed) = self.parser.read_field(b"\n", &mut output[length..]);
                    (result, length) = (at_end, length + line_feed);
                }
                if result == ReadFieldResult::InputEmpty {
                    carried += length;
                    break;
                }
                let padded = &rest[..taken - usize::from(!is_last)];
                let written = padded.trim_end_matches(is_padding);
                // Text after the closing quote shows that the quotes are part of the cell.
                let is_opened =
                    if carried > 0 { written.matches('"').count() % 2 == 1 } else { written.starts_with('"') };
                if is_opened && written.ends_with('"') {
                    let length = std::mem::take(&mut carried) + length - (padded.len() - written.len());
                    record.push(&String::from_utf8_lossy(&self.unquoted[..length]));
                } else if carried > 0 {
                    return Err(never_closed(&self.lines));
                } else {
                    record.push(written);
                }
                if record.cells.len() > MAX_CELLS {
                    return Err(self.lines.error(format!("the row passes the limit of {MAX_CELLS} cells")));
                } else if is_last {
                    return Ok(());
                }
                rest = &rest[taken..];
            }
            if carried + record.text.len() > MAX_LINE_BYTES || !self.lines.step()? {
                return Err(never_closed(&self.lines));
            }
        }
    }
}

/// Adds the cells of a `line` that has no padding, and no quotes but those round a whole cell; false for any other.
/// With the parser alone, a trace of such lines takes up to twice as long to read.
fn split_simple(line: &str, separator: u8, record: &mut Record) -> bool {
    let (bytes, mut start) = (line.as_bytes(), 0);
    for end in memchr::memchr_iter(separator, bytes).chain([bytes.len()]).take(MAX_CELLS) {
        record.cells.push(match &bytes[start..end] {
            [b'"', inside @ .., b'"'] if !inside.iter().fold(false, |any, &byte| any | (byte == b'"')) => {
                start + 1..end - 1
            }
            [b'"' | b' ' | b'\t', ..] | [.., b' ' | b'\t'] => return false,
            _ => start..end,
        });
        start = end + 1;
    }
    record.text.push_str(line);
    start > bytes.len()
}

impl Records for Delimited {
    fn kind(&self) -> &'static str {
        "text"
    }

    /// The table's layout tells which row is the header, if any is.
    fn header(&self) -> &[String] {
        &[]
    }

    fn next(&mut self, record: &mut Record) -> Result<bool> {
        while self.lines.advance()? {
            record.clear(0);
            (record.line, record.offset) = (Some(self.lines.number()), Some(self.lines.offset()));
            match self.separator {
                Separator::Nothing => record.push(self.lines.line()),
                Separator::Byte(byte) if split_simple(self.lines.padded(), byte, record) => {}
                _ => self.split(record)?,
            }
            record.is_unterminated = self.lines.is_unterminated();
            if record.cells.iter().any(|cell| !cell.is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn delimited(&mut self) -> Option<(&mut Lines, u8)> {
        Some((&mut self.lines, self.delimiter))
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read};
    use std::path::Path;

    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::input::source::Source;
    use crate::input::table::plain;

    fn open(raw: impl Read + 'static, separator: Separator) -> Result<(Delimited, Record)> {
        Ok((Delimited::new(Text::new(Source::new(Path::new("a.csv"), raw)?)?, separator), Record::default()))
    }

    fn rows_of(raw: impl Read + 'static, separator: Separator) -> Result<Vec<(u64, Vec<String>)>> {
        let ((mut rows, mut record), mut all) = (open(raw, separator)?, Vec::new());
        while rows.next(&mut record)? {
            all.push((record.line.unwrap(), record.cells().map(String::from).collect()));
        }
        Ok(all)
    }

    #[test]
    fn what_the_csv_crate_writes_comes_back_with_its_line_numbers() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
        let (mut expected, mut line) = (Vec::new(), 1);
        for _ in 0..30_000 {
            let mut letter = || ["a", "é", ",", "\"", "\n", "b c"][random.random_range(0..6)];
            let cells: Vec<String> = (1..4).map(|length| (0..length).map(|_| letter()).collect()).collect();
            writer.write_record(&cells).unwrap();
            let next = line + 1 + cells.concat().matches('\n').count() as u64;
            expected.push((std::mem::replace(&mut line, next), cells));
        }
        assert!(rows_of(Cursor::new(writer.into_inner().unwrap()), Separator::Byte(b',')).unwrap() == expected);
    }

    #[test]
    fn the_quick_way_through_plain_rows_finds_the_same_cells_on_the_same_lines() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let odd = [" ", "\t", "\r", "\n", "\r\n", ",", "#", "é", "\"x\"", "a b", "!", ""];
        let kinds = [(Separator::Byte(b','), ",", 3), (Separator::Byte(b'\t'), "\t", 2), (Separator::Blanks, " ", 3)];
        for (separator, mark, width) in kinds.into_iter().chain([(Separator::Nothing, "", 1)]) {
            let mut piece = || odd.get(random.random_range(0..120)).copied().unwrap_or("17");
            let mut row = |_| (0..width).map(|_| [piece(), piece()].concat()).collect::<Vec<_>>().join(mark) + "\n";
            let text: String = (0..20_000).map(&mut row).collect();
            let slow = rows_of(Cursor::new(text.clone()), separator).unwrap();
            let (mut rows, mut record) = open(Cursor::new(text), separator).unwrap();
            let (mut expected, mut quick) = (slow.iter(), 0);
            while rows.next(&mut record).unwrap() {
                assert_eq!(record.line.unwrap(), expected.next().unwrap().0);
                quick += plain::take_rows(&mut rows.lines, rows.delimiter, width, |row| {
                    let cells: Vec<_> = (0..width).map(|column| row.cell(column)).collect();
                    !cells[0].is_empty() && {
                        assert_eq!(cells, expected.next().unwrap().1);
                        true
                    }
                });
            }
            assert!(expected.next().is_none() && quick > 5000, "{separator:?}: {quick}");
        }
    }

    #[test]
    fn a_simple_line_has_the_cells_that_the_parser_finds() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        let mut piece = |_| ["a", "é", ",", ",", "\"", "\"b\"", " "][random.random_range(0..7)];
        let lines: Vec<String> = (0..6000).map(|_| (0..6).map(&mut piece).collect()).collect();
        let mut compared = 0;
        for line in lines {
            let mut simple = Record::default();
            if split_simple(&line, b',', &mut simple) {
                let (mut rows, mut parsed) = open(Cursor::new(line.clone()), Separator::Byte(b',')).unwrap();
                assert!(rows.lines.advance().unwrap() && rows.split(&mut parsed).is_ok());
                assert!(simple.cells().eq(parsed.cells()), "{line}");
                compared += 1;
            }
        }
        assert!(compared > 500);
    }

    #[test]
    fn padding_and_empty_rows_go_and_stray_quotes_stay() {
        let rows = rows_of(&b" a , \"b,c\" \r,,\r\r\"5\" nail,6\" nail"[..], Separator::Byte(b',')).unwrap();
        assert_eq!(rows, [(1, vec!["a".into(), "b,c".into()]), (4, vec!["\"5\" nail".into(), "6\" nail".into()])]);
        assert_eq!(rows_of(&b"  1 \t 2 \n"[..], Separator::Blanks).unwrap()[0].1, ["1", "2"]);
    }

    #[test]
    fn an_open_quote_swallows_no_rows() {
        for text in ["a,1\r\r\"b,2\rc,3\r", "a,1\n\n\"b,2\n\"c,3\n", "a,1\n\n\"b,2\n\"c\",3\n"] {
            let message = rows_of(text.as_bytes(), Separator::Byte(b',')).unwrap_err().to_string();
            assert!(message.contains("line 3: a quote is never closed"), "{message}");
        }
    }

    #[test]
    fn an_endless_line_is_refused() {
        for byte in *b"a,\"" {
            let message = rows_of(std::io::repeat(byte), Separator::Byte(b',')).unwrap_err().to_string();
            assert!(message.contains("line 1") && message.contains("limit"), "{message}");
        }
    }
}
