//! NumPy's `.npy` file of one row of whole numbers, which are the ids.
//!
//! The crate `npyz` is not used, since it allocates whatever length a damaged header claims, and brings a parser generator.

use super::format::{Format, label};
use super::readers::binary;
use crate::error::{Error, Result};
use crate::input::requests::{Fields, TraceBuilder};
use crate::input::source::Source;
use crate::input::table::Mapping;

pub(super) const FORMAT: Format = Format { label: label("npy", "a NumPy array of ids"), recognise, read };

const MAGIC: &[u8] = b"\x93NUMPY";

struct Header {
    length: usize,
    ids: u64,
    width: usize,
    is_big_endian: bool,
}

fn recognise(source: &Source) -> bool {
    source.head().starts_with(MAGIC)
}

/// After the mark come a version, a length of two bytes in version 1 and four since, and a Python dictionary.
fn header(head: &[u8]) -> Option<Header> {
    let start = if *head.strip_prefix(MAGIC)?.first()? == 1 { 10 } else { 12 };
    let length = start + head.get(8..start)?.iter().rfold(0, |high, &low| high << 8 | usize::from(low));
    let text = std::str::from_utf8(head.get(start..length)?).ok()?.replace(' ', "");
    let between = |from: &str, to: &str| Some(text.split_once(from)?.1.split_once(to)?.0);
    let &[order, b'i' | b'u', width @ (b'1' | b'2' | b'4' | b'8')] = between("'descr':'", "'")?.as_bytes() else {
        return None;
    };
    let ids = between("'shape':(", ",)")?.parse().ok()?;
    Some(Header { length, ids, width: usize::from(width - b'0'), is_big_endian: order == b'>' })
}

fn add<const WIDTH: usize>(block: &[u8], is_big_endian: bool, builder: &mut TraceBuilder) -> Result<usize> {
    let id = |bytes: &[u8; WIDTH]| {
        let mut word = [0; 8];
        word[..WIDTH].copy_from_slice(bytes);
        if is_big_endian { u64::from_be_bytes(word) >> (64 - 8 * WIDTH) } else { u64::from_le_bytes(word) }
    };
    builder.push_reads(block.as_chunks().0.iter().map(|bytes| (id(bytes), 1)))
}

fn read(mut source: Source, _: &Mapping, builder: &mut TraceBuilder) -> Result<()> {
    let path = source.path.clone();
    let Some(Header { length, ids, width, is_big_endian }) = header(source.head()) else {
        let cause = "this is no NumPy array of whole numbers in one dimension; save the ids alone, or a table as CSV";
        return Err(Error::in_file(&path, cause));
    };
    source.next_block(length, &mut Vec::new())?;
    builder.expect(Fields::default())?;
    let add = [add::<1>, add::<2>, add::<4>, add::<8>][width.ilog2() as usize];
    match binary::for_blocks(source, width, |block| add(block, is_big_endian, builder).map(drop))? {
        found if found == ids => Ok(()),
        found => {
            Err(Error::in_file(&path, format!("the header promises {ids} ids, but {found} follow; is it cut short?")))
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::input::{Reading, read_trace};

    fn read(kind: &str, shape: &str, body: &[u8]) -> Result<Vec<u64>, String> {
        let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': {shape}, }}\n");
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, [super::MAGIC, &[1, 0, header.len() as u8, 0], header.as_bytes(), body].concat())
            .unwrap();
        let (trace, _) = read_trace(&[file.path().into()], &Reading::default()).map_err(|error| error.to_string())?;
        Ok(vec![trace.requests.keys.len() as u64, trace.sizes.len() as u64])
    }

    #[test]
    fn ids_of_each_width_are_counted_and_anything_else_is_refused() {
        let body = b"abababababababac";
        assert_eq!(read("|u1", "(16,)", body), Ok(vec![16, 3]));
        assert_eq!(read(">i2", "(8,)", body), Ok(vec![8, 2]));
        assert_eq!(read("<u8", "(2,)", body), Ok(vec![2, 2]));
        assert!(read("<u8", "(3,)", body).unwrap_err().contains("promises 3 ids, but 2 follow"));
        for (kind, shape) in [("<f8", "(2,)"), ("<u4", "(2, 2)"), ("|O", "(2,)")] {
            assert!(read(kind, shape, body).unwrap_err().contains("no NumPy array of whole numbers"));
        }
    }
}
