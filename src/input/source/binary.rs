//! Tells binary data from text, and names the binary formats that are not read.

/// Binary formats that users may try where they are not read, by an offset and the bytes there, each with the remedy.
const FOREIGN: [(usize, &[u8], &str); 11] = [
    (0, b"\xd0\xcf\x11\xe0", "a spreadsheet; save the sheet as CSV"),
    (0, b"SQLite format 3\0", "an SQLite database; export the table as CSV"),
    (0, b"PAR1\x15", "a Parquet table"),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it first"),
    (0, b"Rar!\x1a\x07", "a RAR archive; unpack it first"),
    (0, b"\x04\x22\x4d\x18", "an LZ4 archive; unpack it first"),
    (257, b"ustar", "a tar archive; unpack it first"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"\x7fELF", "a program"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
];

pub(super) fn foreign_format(head: &[u8]) -> Option<&'static str> {
    // A text may have any letters at an offset, but a tar header is padded with zeros.
    let has = |at: usize, magic| head.get(at..).is_some_and(|rest| rest.starts_with(magic));
    let known = FOREIGN.iter().find(|&&(at, magic, _)| has(at, magic) && (at == 0 || head[..at].contains(&0)));
    // Such text must be refused by name, since it could pass for a binary trace of small ids.
    let pairs = head.as_chunks::<2>().0;
    let is_wide_letter = |pair: &&[u8; 2]| matches!(pair, [0, 9..=13 | 32..127] | [9..=13 | 32..127, 0]);
    let is_wide = 10 * pairs.iter().filter(is_wide_letter).count() > 7 * pairs.len() && !pairs.contains(&[0, 0]);
    let lacks_mark = is_wide && encoding_rs::Encoding::for_bom(head).is_none();
    known.map(|format| format.2).or(lacks_mark.then_some("UTF-16 without a byte-order mark; save it as UTF-8"))
}

/// Whether the start of a file, once decoded, has no zero byte and few other control characters.
pub(super) fn is_text(start: &str) -> bool {
    let sample = &start[..start.floor_char_boundary(4096)];
    let controls = sample.bytes().filter(|byte| matches!(byte, 0x01..=0x08 | 0x0e..=0x19 | 0x1c | 0x1d | 0x1f));
    !sample.contains(['\0', '\u{ffff}']) && controls.count() * 50 <= sample.len()
}
