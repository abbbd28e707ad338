//! Copies a pack's tiles into an MBTiles file of their own.

use std::collections::BTreeMap;
use std::path::Path;

use rusqlite::Connection;
use rusqlite::types::Value;

use super::tiles::{Key, degrees};
use crate::error::{Error, Result};
use crate::geometry::Rect;
use crate::input::sqlite::open_read_only;
use crate::output::write_whole;

/// The application id is that of MBTiles. The user version spells `cgap`, by which the file is known again.
const SCHEMA: &str = "PRAGMA application_id = 0x4d504258; PRAGMA user_version = 0x63676170;
    PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN;
    CREATE TABLE metadata (name TEXT, value TEXT);
    CREATE UNIQUE INDEX name ON metadata (name);
    CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB);
    CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);";

pub(super) fn write(path: &Path, source: &Path, tiles: &[Key]) -> Result<()> {
    let mut draft = tempfile::NamedTempFile::new().map_err(|cause| Error::output(path, cause))?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    copy(source, draft.path(), &name, tiles).map_err(|cause| Error::output(path, std::io::Error::other(cause)))?;
    write_whole(path, |out| std::io::copy(&mut draft, out).map(|_| ()))
}

fn copy(source: &Path, target: &Path, name: &str, tiles: &[Key]) -> rusqlite::Result<()> {
    let (source, target) = (open_read_only(source)?, Connection::open(target)?);
    target.execute_batch(SCHEMA)?;
    let mut read =
        source.prepare("SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?")?;
    let (mut insert, mut format) = (target.prepare("INSERT INTO tiles VALUES (?, ?, ?, ?)")?, "pbf");
    for &(zoom, column, row) in tiles {
        let from_south = (1u32 << zoom) - 1 - row;
        let data: Value = read.query_row((zoom, column, from_south), |row| row.get(0))?;
        if let Value::Blob(bytes) = &data {
            let signs: [(&[u8], _); 3] = [(b"\x89PNG", "png"), (b"\xff\xd8", "jpg"), (b"RIFF", "webp")];
            format = signs.iter().find(|sign| bytes.starts_with(sign.0)).map_or(format, |sign| sign.1);
        }
        insert.execute((zoom, column, from_south, data))?;
    }
    let mut metadata = BTreeMap::from([("name".to_owned(), name.to_owned()), ("format".into(), format.into())]);
    // Some tools write no such table.
    if let Ok(mut rows) = source.prepare("SELECT name, CAST(value AS TEXT) FROM metadata WHERE name || value NOT NULL")
    {
        metadata
            .extend(rows.query_map([], |row| row.try_into())?.collect::<rusqlite::Result<Vec<(String, String)>>>()?);
    }
    // These are digests of the source's tiles.
    metadata.retain(|name, _| !name.starts_with("agg_tiles_hash"));
    let corner = |key: &Key, step: f64| degrees(key.0, f64::from(key.1) + step, f64::from(key.2) + step);
    if let Some(Rect { min, max }) = Rect::around(tiles.iter().flat_map(|key| [corner(key, 0.0), corner(key, 1.0)])) {
        let (least, most) = tiles.iter().fold((u8::MAX, 0), |(least, most), key| (least.min(key.0), most.max(key.0)));
        let best = tiles.iter().find(|key| key.0 == most).map_or(min, |key| corner(key, 0.5));
        let own = [
            ("bounds", format!("{},{},{},{}", min.x, min.y, max.x, max.y)),
            ("center", format!("{},{},{most}", best.x, best.y)),
            ("minzoom", least.to_string()),
            ("maxzoom", most.to_string()),
        ];
        metadata.extend(own.map(|(name, value)| (name.to_owned(), value)));
    }
    for row in metadata {
        target.execute("INSERT INTO metadata VALUES (?, ?)", row)?;
    }
    target.execute_batch("COMMIT")
}
