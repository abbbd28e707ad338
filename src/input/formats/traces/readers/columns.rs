//! Which columns of a table hold requests.

use rustc_hash::FxHashSet;

use super::names::{self, find, is_among};
use super::{exported, log, offsets, unnamed};
use crate::input::requests::is_operation;
use crate::input::table::Role::*;
use crate::input::table::number::{is_number, shown};
use crate::input::table::{Columns, Fit, Role, Sample, Schema, plain};

const TILE: [Role; 3] = [Zoom, X, Y];

/// The columns that a trace wants.
#[derive(Default)]
pub(crate) struct Wanted {
    /// Whether the table is known to be an access log. Others may turn out to be.
    pub is_log: bool,
    /// Whether it is a table in memory, whose only column holds ids whatever its name.
    pub is_frame: bool,
}

impl Schema for Wanted {
    fn takes(&self, role: Role) -> Option<Role> {
        Some(role).filter(|role| {
            matches!(
                role,
                Time | Date | Id | Size | Client | Query | Op | Count | Cost | Ttl | Offset | Status | Zoom | X | Y
            )
        })
    }

    fn usual(&self, header: &[String]) -> Columns {
        let mut columns = Columns::default();
        columns[Id] = Id.usual(header);
        if header.len() == 1 {
            columns[Id] = columns[Id].or(self.is_frame.then_some(0));
            return columns;
        }
        let exported = exported::is_export(header);
        [Time, Date, Count, Ttl].into_iter().for_each(|role| columns[role] = role.usual(header));
        columns[Time] = columns[Time].or_else(|| Time.among(header, names::OTHER_TIMES));
        columns[Status] = find(header, names::STATUS);
        columns[Op] =
            Op.usual(header).or_else(|| find(header, names::METHOD)).or_else(|| find(header, names::OTHER_OPS));
        // Of a request and its response, the response is what a cache holds.
        let size =
            Size.usual(header).filter(|&at| plain(&header[at]) != "requestsize" || find(header, names::SENT).is_none());
        columns[Size] = size.or_else(|| find(header, names::SENT)).or_else(|| Size.among(header, names::OTHER_SIZES));
        if TILE.iter().all(|&role| tile_column(role, header).is_some()) {
            TILE.into_iter().for_each(|role| columns[role] = tile_column(role, header));
        } else if columns[Id].is_none() {
            columns[Id] = find(header, names::URL).or_else(|| find(header, names::OTHER_IDS));
        }
        // A shared cache sees all users' requests, so only an exported trace is split by client unasked.
        if exported && columns[Status].is_none() {
            [Client, Query].into_iter().for_each(|role| columns[role] = role.usual(header));
            columns[Cost] = header.iter().position(|name| name == exported::COST);
        }
        columns
    }

    fn suffice(&self, columns: &Columns) -> bool {
        columns[Id].or(columns[Offset]).is_some() || TILE.iter().all(|&role| columns[role].is_some())
    }

    fn settle(&self, sample: &Sample, fit: &mut Fit) -> Result<Vec<String>, String> {
        let mut notes = Vec::new();
        fit.columns[Id] = fit.columns[Id].or(fit.columns[Offset]);
        if !self.suffice(&fit.columns) {
            notes.extend(unnamed::settle(sample, fit)?);
        } else if !sample.header.is_empty() {
            self.settle_log(sample, fit);
            settle_op(sample, fit);
            notes.extend(settle_id(sample, fit).into_iter().chain(settle_size(sample, fit)));
            settle_offset(sample, fit);
        }
        // Columns that number tiles stand in for an id, or else play no part.
        if let (None, [Some(zoom), Some(x), Some(y)]) = (fit.columns[Id], TILE.map(|role| fit.columns[role])) {
            fit.columns[Id] = Some(zoom);
            fit.joined.extend([(Id, x), (Id, y)]);
        } else {
            fit.columns[Zoom] = None;
        }
        (fit.columns[X], fit.columns[Y]) = (None, None);
        Ok(notes)
    }

    fn also_called(&self, name: &str, header: &[String]) -> Option<usize> {
        let lists = [names::RESPONSE_TIME, names::HOST, names::URL];
        lists.into_iter().find(|list| is_among(name, list)).and_then(|list| find(header, list))
    }

    fn joins(&self, role: Role) -> bool {
        matches!(role, Id | Size)
    }

    fn reads_lists(&self) -> bool {
        true
    }

    fn is_table(&self, sample: &Sample) -> bool {
        unnamed::is_table(sample)
    }
}

fn tile_column(role: Role, header: &[String]) -> Option<usize> {
    let names = match role {
        Zoom => "z zoom zoomlevel tilez tilezoom tilematrix level",
        X => "x tilex tilecolumn tilecol column col",
        _ => "y tiley tilerow row",
    };
    role.among(header, names)
}

impl Wanted {
    /// A table is an access log if it has HTTP's statuses for its addresses. Only then does it keep the role.
    fn settle_log(&self, sample: &Sample, fit: &mut Fit) {
        let url = find(&sample.header, names::URL).filter(|&url| self.is_log || sample.mostly(url, log::is_address));
        let has_statuses = |column| self.is_log || sample.mostly(column, |cell| log::status(cell).is_some());
        let has_methods = fit.columns[Op].is_some_and(|op| sample.mostly(op, log::is_method));
        if !fit.chosen.contains(&Status) {
            fit.columns[Status] = fit.columns[Status].filter(|&at| has_statuses(at) && (url.is_some() || has_methods));
        }
        if fit.columns[Status].is_some() {
            let sent = find(&sample.header, names::SENT).or_else(|| find(&sample.header, "size bytes"));
            for (role, column) in [(Id, url), (Size, sent), (Op, find(&sample.header, names::METHOD))] {
                fit.columns[role] = column.filter(|_| !fit.chosen.contains(&role)).or(fit.columns[role]);
            }
        }
    }
}

/// `type` is too common a name to be taken at its word.
fn settle_op(sample: &Sample, fit: &mut Fit) {
    if fit.columns[Op].is_none() && !fit.chosen.contains(&Op) {
        fit.columns[Op] = find(&sample.header, "type").filter(|&column| sample.mostly(column, is_operation));
    }
}

/// Passes over an `id` that numbers the rows, and adds the columns without which an id is not unique.
fn settle_id(sample: &Sample, fit: &mut Fit) -> Option<String> {
    let id = fit.columns[Id].filter(|_| !fit.chosen.contains(&Id) && fit.columns[Query].is_none())?;
    let repeats = |column| sample.column(column).collect::<FxHashSet<_>>().len() < sample.rows.len();
    if plain(&sample.header[id]) == "id" && (sample.counts_rows(id) || sample.rows.len() > 9 && !repeats(id)) {
        let mut addresses = (0..sample.width).filter(|&column| column != id && sample.mostly(column, log::is_address));
        let lone_address = addresses.next().filter(|_| addresses.next().is_none());
        let named =
            [names::URL, "item block", names::OTHER_IDS].into_iter().find_map(|list| find(&sample.header, list));
        let other = named.or(lone_address).filter(|&other| sample.counts_rows(id) || repeats(other));
        if other.is_some() || fit.columns[Zoom].is_some() {
            fit.columns[Id] = other;
            let other = other.map_or("the tile".into(), |other| shown(&sample.header[other]));
            return Some(format!("`id` differs in every row, so the id is {other}; see --columns id=NAME"));
        }
    }
    let (_, scopes) =
        [names::ON_A_DISK, names::IN_A_BUCKET].into_iter().find(|kind| is_among(&sample.header[id], kind.0))?;
    let columns: Vec<usize> = scopes.iter().filter_map(|scope| find(&sample.header, scope)).chain([id]).collect();
    let labels: Vec<String> = columns.iter().map(|&column| sample.label(column)).collect();
    fit.columns[Id] = Some(columns[0]);
    fit.joined.extend(columns[1..].iter().map(|&column| (Id, column)));
    (columns.len() > 1).then(|| format!("the id is {}; see --columns id=NAME", labels.join("+").escape_debug()))
}

/// Finds where requests begin: the id itself may be a place on a disk, or else a column gives a place within the object.
fn settle_offset(sample: &Sample, fit: &mut Fit) {
    if fit.chosen.contains(&Offset) || fit.columns[Query].is_some() {
        return;
    }
    let on_a_disk = fit.of(Id).last().filter(|&id| is_among(&sample.header[id], names::ON_A_DISK.0));
    // The `offset` of a log is the line's place in its file.
    let in_an_object = || Offset.among(&sample.header, names::OFFSET).filter(|_| fit.columns[Status].is_none());
    let offset =
        on_a_disk.or_else(in_an_object).filter(|&at| sample.column(at).any(|cell| offsets::offset(cell).is_some()));
    let first_byte =
        || find(&sample.header, names::FIRST_BYTE).filter(|_| find(&sample.header, names::LAST_BYTE).is_some());
    fit.columns[Offset] = offset.or_else(first_byte);
}

/// Sums a key's size and its value's, and says which column is taken where there are two.
fn settle_size(sample: &Sample, fit: &mut Fit) -> Option<String> {
    if fit.chosen.contains(&Size) || sample.header.len() == 1 {
        return None;
    }
    let [key, value] = ["keysize", names::VALUE_SIZE].map(|names| Size.among(&sample.header, names));
    let Some(size) = fit.columns[Size] else {
        fit.columns[Size] = key.filter(|_| value.is_some()).or(value);
        fit.joined.extend(key.and(value).map(|value| (Size, value)));
        let sum = key.zip(value).map(|(key, value)| format!("{}+{}", sample.label(key), sample.label(value)));
        return match (sum, value) {
            (Some(sum), _) => Some(format!("the size is {}; see --columns size=NAME", sum.escape_debug())),
            (None, Some(_)) => None,
            (None, None) if fit.columns[Zoom].is_some() && sample.width == 3 => None,
            (None, None) => Some("no column has a usual name for sizes; --columns size=NAME names one".into()),
        };
    };
    let is_rival = |&column: &usize| {
        let rivals = "size objsize objectsize bytes requestsize responsesize contentlength filesize keysize valuesize";
        column != size && is_among(&sample.header[column], rivals) && sample.mostly(column, is_number)
    };
    let rival = (0..sample.header.len()).find(is_rival)?;
    let [size, rival] = [size, rival].map(|column| shown(&sample.header[column]));
    Some(format!("the size is {size}, without {rival}; --columns size=A picks a column, and size=A+B a sum"))
}
