//! Which column holds what: the usual names, and `--columns`.

use std::ops::{Index, IndexMut};

use crate::error::{Error, Result, unknown};

/// What a file is read as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    Places,
    Tracks,
    Trace,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Lon,
    Lat,
    X,
    Y,
    Wkt,
    /// WKT that is planar whatever its range.
    Xy,
    Time,
    Date,
    Id,
    Client,
    Sequence,
    Size,
    Query,
}

use Role::*;

const COORDINATES: [Role; 6] = [Lon, Lat, X, Y, Wkt, Xy];

/// Each role, its word in `--columns`, and its usual names, best first, without case or punctuation.
const ROLES: [(Role, &str, &str); 13] = [
    (Lon, "lon", "lon longitude lng long stoplon shapeptlon londd"),
    (Lat, "lat", "lat latitude stoplat shapeptlat latdd"),
    (X, "x", "x easting xcoord xcoordinate coordx pointx posx"),
    (Y, "y", "y northing ycoord ycoordinate coordy pointy posy"),
    (Wkt, "wkt", "wkt geometry geom thegeom wktgeom wktgeometry geometrywkt geomwkt"),
    (Xy, "xy", ""),
    (
        Time,
        "time",
        "timestamp datetime time t ts basedatetime timeutc utctime utc gpstime localtime unixtime epoch epochtime \
         epochseconds seconds times timesec timemin timems timeus timens epochms millis milliseconds clocktime realtime recordedat \
         trackedat when coordtimes timestamps",
    ),
    (Date, "date", "date"),
    (Id, "id", "objid objectid key obj object lbn lba url uri cachekey itemid blockid contentid id item block path"),
    (
        Client,
        "client",
        "client clientid vehicleid vehicle mmsi deviceid device taxiid busid bus carid userid user uid icao24 \
         individuallocalidentifier objectid trackid trajectoryid trajid shapeid tripid track id",
    ),
    (Sequence, "sequence", "shapeptsequence sequence seq"),
    (
        Size,
        "size",
        "size objsize objectsize sizebytes bytes requestsize responsesize contentlength filesize sizekb sizekib sizemb \
         sizemib",
    ),
    (Query, "query", "query"),
];

impl Purpose {
    fn uses(self, role: Role) -> bool {
        match self {
            Self::Places => role == Size || COORDINATES.contains(&role),
            Self::Tracks => matches!(role, Time | Date | Client | Sequence) || COORDINATES.contains(&role),
            Self::Trace => matches!(role, Time | Id | Size | Client | Query),
        }
    }
}

/// A name in lower case, without punctuation or a unit in brackets.
pub(super) fn plain(name: &str) -> String {
    let stem = name.split(['(', '[']).find(|part| !part.is_empty()).unwrap_or_default();
    stem.chars().take(100).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What the first word of `name` that is among `units` stands for, as in `size (KB)`, `time_ms` or `sizeKiB`.
fn unit_in<T: Copy>(name: &str, stem: &str, units: &[(&str, T)]) -> Option<T> {
    let name = name.to_lowercase();
    let mut words = name.split(|c: char| !c.is_alphabetic()).map(|word| word.strip_prefix(stem).unwrap_or(word));
    words.find_map(|word| Some(units.iter().find(|unit| unit.0.split(' ').any(|spelling| spelling == word))?.1))
}

/// The bytes that 1 stands for in a column of sizes.
pub(super) fn size_unit(name: &str) -> u64 {
    let units = [("kb kib kbytes kilobytes", 10), ("mb mib mbytes megabytes", 20), ("gb gib gigabytes", 30)];
    1 << unit_in(name, "size", &units).unwrap_or(0)
}

/// How many of a time column's numbers make a second, if its name says so.
pub(super) fn ticks_a_second(name: &str) -> Option<f64> {
    let units = [
        ("ns nanos nanoseconds", 1e9),
        ("us µs μs micros microseconds", 1e6),
        ("ms msec millis millisec milliseconds", 1e3),
        ("min mins minutes", 1.0 / 60.0),
        ("h hr hrs hours", 1.0 / 3600.0),
    ];
    // `Time (US Eastern)` and `time (h:mm)` name no unit.
    let lone = name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).count() <= 2;
    unit_in(name, "time", if lone { &units } else { &units[2..3] })
}

/// The column of each role, counted from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Columns([Option<usize>; ROLES.len()]);

impl Index<Role> for Columns {
    type Output = Option<usize>;
    fn index(&self, role: Role) -> &Option<usize> {
        &self.0[role as usize]
    }
}

impl IndexMut<Role> for Columns {
    fn index_mut(&mut self, role: Role) -> &mut Option<usize> {
        &mut self.0[role as usize]
    }
}

impl Columns {
    /// The columns of a file that holds `roles` in that order.
    pub fn in_order(roles: &[Role]) -> Self {
        let mut columns = Self::default();
        roles.iter().enumerate().for_each(|(column, &role)| columns[role] = Some(column));
        columns
    }

    /// The columns in `header` that have a usual name.
    pub fn usual(header: &[String], purpose: Purpose) -> Self {
        let names: Vec<String> = header.iter().map(|name| plain(name)).collect();
        let mut columns = Self::default();
        for (role, _, usual) in ROLES.into_iter().filter(|&(role, ..)| purpose.uses(role)) {
            let exact = usual.split(' ').find_map(|usual| names.iter().position(|n| n == usual && !n.is_empty()));
            let mut alike = (0..names.len()).filter(|&column| resembles(role, &header[column], &names[column]));
            columns[role] = exact.or_else(|| alike.next().filter(|_| alike.next().is_none()));
        }
        // A shared cache sees all users' requests, so only an exported trace is split by client unasked.
        if purpose == Purpose::Trace
            && !["time", "client", "query", "id", "size"].iter().all(|&n| names.contains(&n.into()))
        {
            (columns[Client], columns[Query]) = (None, None);
        }
        columns
    }

    /// Whether the roles that `purpose` cannot do without are here.
    pub fn suffice(&self, purpose: Purpose) -> bool {
        match purpose {
            Purpose::Trace => self[Id].is_some(),
            _ => self.pair(Lon, Lat).or(self.pair(X, Y)).is_some() || self[Wkt].or(self[Xy]).is_some(),
        }
    }

    /// The columns of two roles, if both are here and differ.
    pub fn pair(&self, first: Role, second: Role) -> Option<(usize, usize)> {
        self[first].zip(self[second]).filter(|(a, b)| a != b)
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flatten().copied()
    }
}

/// Whether a name such as `gps_lat` says what its column holds.
fn resembles(role: Role, name: &str, plain: &str) -> bool {
    let has_word = |word: &str| name.split(|c: char| !c.is_alphabetic()).any(|part| part.eq_ignore_ascii_case(word));
    match role {
        Lon => plain.contains("longitude") || ["lon", "lng", "long"].into_iter().any(has_word),
        Lat => plain.contains("latitude") || has_word("lat"),
        Time => plain.contains("timestamp") || plain.contains("datetime"),
        _ => false,
    }
}

/// One part of `--columns`.
#[derive(Clone, Debug)]
struct Entry {
    role: Role,
    /// As the user typed it.
    text: String,
    name: Option<String>,
    number: Option<usize>,
}

/// `--columns`, parsed.
#[derive(Clone, Debug, Default)]
pub(super) struct Mapping {
    entries: Vec<Entry>,
    /// The length of a plain list such as `time,id,size`.
    listed: Option<usize>,
}

/// A mapping applied to one file.
#[derive(Default)]
pub(super) struct Fit {
    pub columns: Columns,
    /// The parts of `--columns` that the file has a column for.
    pub fitted: Vec<String>,
    /// The roles that `--columns` settled.
    pub chosen: Vec<Role>,
}

impl Mapping {
    pub fn parse(text: Option<&str>) -> Result<Self> {
        let Some(text) = text.filter(|text| !text.trim().is_empty()) else { return Ok(Self::default()) };
        let wrong = |cause: String| Error::usage(format!("--columns {text}: {cause}"));
        let words = || ROLES.iter().map(|&(_, word, _)| word);
        let parts: Vec<&str> = text.split(',').map(str::trim).collect();
        let listed = (!text.contains('=')).then_some(parts.len());
        let mut entries = Vec::new();
        for (column, &part) in parts.iter().enumerate().filter(|(_, part)| !part.is_empty()) {
            let (word, target) = match part.split_once('=') {
                Some((word, target)) if !target.trim().is_empty() => (plain(word), target.trim()),
                None if listed.is_some() => (plain(part), part),
                _ => return Err(wrong(format!("write `{part}` as ROLE=COLUMN, such as lat=3 or time=recorded"))),
            };
            let by_word = ROLES.iter().find(|(_, known, _)| *known == word);
            let by_name = || ROLES.iter().find(|(.., usual)| !word.is_empty() && usual.split(' ').any(|n| n == word));
            let Some(&(role, ..)) = by_word.or_else(by_name) else {
                // A list may name columns that are of no use here, but a near miss is a typing error.
                let near = |known: &str| known.len() > 2 && strsim::damerau_levenshtein(known, &word) == 1;
                if listed.is_some() && !words().any(near) {
                    continue;
                }
                return Err(wrong(unknown("role", &word, words())));
            };
            let (name, number) = match target.parse::<usize>() {
                _ if listed.is_some() => (Some(target.into()), Some(column)),
                Ok(0) => return Err(wrong("columns are numbered from 1".into())),
                Ok(number) => (None, Some(number - 1)),
                Err(_) => (Some(target.to_owned()).filter(|name| !name.eq_ignore_ascii_case("none")), None),
            };
            entries.push(Entry { role, text: part.into(), name, number });
        }
        match entries.is_empty() {
            true => Err(wrong(format!("name at least one of {}", words().collect::<Vec<_>>().join(", ")))),
            false => Ok(Self { entries, listed }),
        }
    }

    /// Each part as the user typed it.
    pub fn parts(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.text.as_str())
    }

    /// Whether the user said that a whole line is an id.
    pub fn is_lone_id(&self) -> bool {
        self.listed == Some(1) && self.entries[0].role == Id
    }

    /// The usual columns of `header`, which may be empty, overridden by whatever fits.
    /// Numbers count only if the file's `width` is given.
    pub fn fit(&self, header: &[String], width: Option<usize>, purpose: Purpose) -> Fit {
        let usual = Columns::usual(header, purpose);
        let find = |name: &String| {
            let alike = || header.iter().position(|other| !plain(name).is_empty() && plain(other) == plain(name));
            header.iter().position(|other| other == name).or_else(alike)
        };
        let by_name = self.listed.is_none() || self.entries.iter().all(|e| e.name.as_ref().and_then(find).is_some());
        let by_number = width.is_some_and(|width| self.numbers_fit(&usual, width, purpose));
        let (mut fit, mut given) = (Fit::default(), Columns::default());
        for entry in &self.entries {
            let column = match (&entry.name, entry.number) {
                (Some(name), _) if by_name => find(name),
                (_, number) => number.filter(|&number| by_number && Some(number) < width),
            };
            if column.is_none() && (entry.name.is_some() || entry.number.is_some()) {
                continue;
            }
            let role = if (entry.role, purpose) == (Id, Purpose::Tracks) { Client } else { entry.role };
            if purpose.uses(role) && !fit.chosen.contains(&role) {
                given[role] = column;
                fit.chosen.push(role);
            }
            if purpose.uses(role) || role == Id || self.listed.is_some() {
                fit.fitted.push(entry.text.clone());
            }
        }
        // Naming coordinates of one kind sets aside those of the others.
        let kinds: [&[Role]; 4] = [&[Lon, Lat], &[X, Y], &[Wkt], &[Xy]];
        let kind = kinds.into_iter().find(|kind| kind.iter().any(|&role| given[role].is_some()));
        for (role, ..) in ROLES {
            let set_aside = COORDINATES.contains(&role) && kind.is_some_and(|kind| !kind.contains(&role));
            let free = usual[role].filter(|&column| !set_aside && given.all().all(|taken| taken != column));
            fit.columns[role] = if fit.chosen.contains(&role) { given[role] } else { free };
        }
        fit
    }

    /// Numbers meant for a file without a header must not garble another that names its coordinates.
    fn numbers_fit(&self, usual: &Columns, width: usize, purpose: Purpose) -> bool {
        let own = |number| !usual.suffice(purpose) || COORDINATES.iter().any(|&role| usual[role] == Some(number));
        let mut coordinates = self.entries.iter().filter(|entry| COORDINATES.contains(&entry.role));
        self.listed.is_none_or(|listed| listed <= width)
            && coordinates.all(|entry| entry.number.is_none_or(|number| number < width && own(number)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(columns: &str, header: &str, purpose: Purpose) -> Columns {
        let header: Vec<String> = header.split(',').map(String::from).collect();
        Mapping::parse(Some(columns)).unwrap().fit(&header, Some(header.len()), purpose).columns
    }

    #[test]
    fn usual_names_are_found_in_any_dress_but_rivals_are_not_guessed_between() {
        let found = fit("", "Vehicle ID,GPS_Lon,Latitude (deg),TimeStamp", Purpose::Tracks);
        assert_eq!(found, Columns::in_order(&[Client, Lon, Lat, Time]));
        assert!(!fit("", "from_lat,from_lon,to_lat,to_lon", Purpose::Places).suffice(Purpose::Places));
        assert_eq!(fit("", "time,key,size,client", Purpose::Trace), Columns::in_order(&[Time, Id, Size]));
    }

    #[test]
    fn a_mapping_changes_only_the_files_it_fits() {
        let named = Columns::in_order(&[Client, Time, Lon, Lat]);
        for columns in ["lon=a,lat=b", "lon=1,lat=2", "lat,lon", "x,y,size"] {
            assert_eq!(fit(columns, "mmsi,time,lon,lat", Purpose::Tracks), named, "{columns}");
        }
        for (columns, header) in [("lat=lon,lon=lat", "lon,lat"), ("lat=1,lon=2", "lon,lat"), ("lat,lon", "x,y")] {
            assert_eq!(fit(columns, header, Purpose::Places), Columns::in_order(&[Lat, Lon]), "{columns}");
        }
        assert_eq!(fit("size=none", "x,y,size", Purpose::Places), Columns::in_order(&[X, Y]));
    }

    #[test]
    fn a_wrong_mapping_is_refused() {
        for columns in ["latt=1", "time,id,szie", "lat=0", "lat=", "lat=1,lon", "foo,bar"] {
            assert!(Mapping::parse(Some(columns)).is_err(), "{columns}");
        }
    }
}
