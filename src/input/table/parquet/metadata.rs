//! What Arrow and GeoParquet say of a column beside Parquet's own schema, which has no type for it.

use base64::Engine;
use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

fn value<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    file.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

/// The reference system of a geometry, or of its x or y: a name, well-known text or PROJJSON.
pub(super) fn reference_system(file: &FileMetaData, column: &ColumnDescriptor) -> Option<Value> {
    let usual = || Value::from("OGC:CRS84");
    let geo: Value = value(file, "geo").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    if let Some(about) = geo["columns"].get(column.path().parts().first()?) {
        // Without the member the system is the usual one, while null says that it is unknown.
        return Some(about.get("crs").cloned().unwrap_or_else(usual)).filter(|system| !system.is_null());
    }
    let text = match column.logical_type_ref()? {
        LogicalType::Geometry(geometry) => geometry.crs.as_deref(),
        LogicalType::Geography(geography) => geography.crs.as_deref(),
        _ => return None,
    };
    let text = text.map(|text| text.strip_prefix("projjson:").and_then(|key| value(file, key)).unwrap_or(text));
    Some(text.map_or_else(usual, |text| serde_json::from_str(text).unwrap_or_else(|_| text.into())))
}

/// If the column is one of Arrow's durations, which are stored as bare integers, how many of them make a second.
pub(super) fn ticks_a_second(file: &FileMetaData, column: &ColumnDescriptor) -> Option<f64> {
    // The places of members in the tables of Arrow's Message.fbs and Schema.fbs.
    const SCHEMA: usize = 2;
    const FIELDS: usize = 1;
    const NAME: usize = 0;
    const KIND: usize = 2;
    const TYPE: usize = 3;
    const CHILDREN: usize = 5;
    const UNIT: usize = 0;
    const DURATION: u8 = 18;

    let stored = base64::engine::general_purpose::STANDARD.decode(value(file, "ARROW:schema")?).ok()?;
    // A length comes first, and since Arrow 0.15 a mark before that.
    let buffer = FlatBuffer(stored.get(if stored.starts_with(&[255; 4]) { 8 } else { 4 }..)?);
    let (mut field, mut list) = (buffer.child(buffer.follow(0)?, SCHEMA)?, FIELDS);
    for name in column.path().parts() {
        let fields = buffer.child(field, list)?;
        let has_name = |&field: &usize| {
            let text = buffer.child(field, NAME);
            text.and_then(|at| buffer.0.get(at + 4..)?.get(..buffer.number(at)?)) == Some(name.as_bytes())
        };
        field = (1..=buffer.number(fields)?).map_while(|at| buffer.follow(fields + 4 * at)).find(has_name)?;
        list = CHILDREN;
    }
    buffer.0.get(buffer.member(field, KIND)?).filter(|&&kind| kind == DURATION)?;
    // Milliseconds are the default, and are left out.
    let unit = buffer.member(buffer.child(field, TYPE)?, UNIT).map_or(Some(&1), |at| buffer.0.get(at))?;
    [1.0, 1e3, 1e6, 1e9].get(usize::from(*unit)).copied()
}

/// Just enough of FlatBuffers to find one value. Arrow's own crates would be many dependencies for that.
struct FlatBuffer<'a>(&'a [u8]);

impl FlatBuffer<'_> {
    fn bytes<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    fn number(&self, at: usize) -> Option<usize> {
        self.bytes(at).map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    /// Where the offset at `at` leads.
    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(self.number(at)?).filter(|&to| to < self.0.len())
    }

    /// Where the member at `place` of a table is stored, unless it has its default.
    fn member(&self, table: usize, place: usize) -> Option<usize> {
        let layout = table.checked_add_signed(-(i32::from_le_bytes(self.bytes(table)?) as isize))?;
        let short = |at: usize| self.bytes(layout + at).map(|bytes| usize::from(u16::from_le_bytes(bytes)));
        let at = 4 + 2 * place;
        short(at).filter(|&offset| offset > 0 && Some(at) < short(0)).map(|offset| table + offset)
    }

    /// The table, list or text that is a member of `table`.
    fn child(&self, table: usize, place: usize) -> Option<usize> {
        self.follow(self.member(table, place)?)
    }
}
