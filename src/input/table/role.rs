//! What a column may hold, and the usual names for it.

use std::ops::{Index, IndexMut};

use super::unit;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Lon,
    Lat,
    X,
    Y,
    Wkt,
    /// WKT that is planar whatever its range.
    Xy,
    /// Geometries or pairs that put the latitude first.
    LatLon,
    /// Encoded polylines with so many decimals.
    Polyline5,
    Polyline6,
    Time,
    Date,
    Id,
    Client,
    Sequence,
    Size,
    Query,
    Op,
    /// How many times a row's request is repeated.
    Count,
    Cost,
    /// How long a request's value is cached.
    Ttl,
    /// Where a request begins, on a disk or within its object.
    Offset,
    Status,
    Zoom,
    Bandwidth,
}

use Role::*;

/// The ways to give a position. Naming the columns of one sets aside those of the others.
pub(crate) const COORDINATES: &[&[Role]] =
    &[&[Lon, Lat], &[X, Y], &[Wkt], &[Xy], &[LatLon], &[Polyline5], &[Polyline6]];

/// The roles whose cells show a file's decimal mark.
pub(super) const MEASURES: &[Role] = &[Lon, Lat, X, Y, Time, Size, Cost, Bandwidth];

/// Each role in order, its word in `--columns`, and its usual names, best first, without case or punctuation.
pub(super) const ROLES: &[(Role, &str, &str)] = &[
    (Lon, "lon", "lon longitude lng long stoplon shapeptlon londd"),
    (Lat, "lat", "lat latitude stoplat shapeptlat latdd"),
    (X, "x", "x easting xcoord xcoordinate coordx pointx posx vehiclex"),
    (Y, "y", "y northing ycoord ycoordinate coordy pointy posy vehicley"),
    (
        Wkt,
        "wkt",
        "wkt geometry geom thegeom wktgeom wktgeometry geometrywkt geomwkt wkb wkbgeometry geog geography polyline",
    ),
    (Xy, "xy", ""),
    (LatLon, "latlon", "latlon latlng latlong"),
    (Polyline5, "polyline5", "polyline5"),
    (Polyline6, "polyline6", "polyline6"),
    (
        Time,
        "time",
        "timestamp datetime time t ts basedatetime timeutc utctime utc gpstime localtime unixtime epoch epochtime \
         epochseconds seconds times timesec timemin timems timeus timens epochms millis milliseconds clocktime realtime recordedat \
         trackedat tst when coordtimes timestamps timesteptime",
    ),
    (Date, "date", "date utcdate dateutc gpsdate localdate"),
    (Id, "id", "objid objectid key obj object lbn lba url uri cachekey itemid blockid contentid id item block path"),
    (
        Client,
        "client",
        "client clientid vehicleid vehicle mmsi deviceid device taxiid busid bus carid userid user uid icao24 \
         individuallocalidentifier objectid trackid trajectoryid trajid shapeid tripid track driverid driver imei unitid trackerid \
         vehicleref vehicleno vehiclenumber vin plate licenseplate cabid taxi truckid bikeid vesselid shipid callsign \
         flightid animalid personid agentid id",
    ),
    (Sequence, "sequence", "shapeptsequence sequence seq"),
    (Size, "size", "size objsize objectsize sizebytes bytes requestsize responsesize contentlength filesize"),
    (Query, "query", "query"),
    (Op, "op", "op operation opcode optype command cmd"),
    (Count, "count", "opcount"),
    (Cost, "cost", ""),
    (Ttl, "ttl", "ttl ttls ttlsec ttlsecs ttlseconds ttlms timetolive"),
    (Offset, "offset", ""),
    (Status, "status", ""),
    (Zoom, "zoom", "z zoom zoomlevel"),
    (Bandwidth, "bandwidth", "bandwidth"),
];

impl Role {
    /// What `--columns` calls it.
    pub fn word(self) -> &'static str {
        ROLES[self as usize].1
    }

    pub fn all() -> impl Iterator<Item = Self> {
        ROLES.iter().map(|&(role, ..)| role)
    }

    pub fn is_coordinate(self) -> bool {
        COORDINATES.iter().any(|kind| kind.contains(&self))
    }

    /// The column of `header` with the best of the usual names.
    pub fn usual(self, header: &[String]) -> Option<usize> {
        self.among(header, ROLES[self as usize].2)
    }

    /// The column of `header` with the first of `names`, which are plain and parted by spaces.
    pub fn among(self, header: &[String], names: &str) -> Option<usize> {
        let header: Vec<String> = header.iter().map(|name| plain(name)).collect();
        let find = |test: fn(&str) -> bool| {
            let named = |usual| header.iter().position(|name| name.strip_prefix(usual).is_some_and(test));
            names.split_whitespace().find_map(named)
        };
        find(str::is_empty).or_else(|| find(unit::is_of_size).filter(|_| self == Size))
    }
}

/// A name in lower case, without punctuation or a unit in brackets.
pub(crate) fn plain(name: &str) -> String {
    let stem = name.split(['(', '[']).find(|part| !part.is_empty()).unwrap_or_default();
    stem.chars().take(100).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The column of each role, counted from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Columns([Option<usize>; ROLES.len()]);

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

    /// The columns of two roles, if both are here and differ.
    pub fn pair(&self, first: Role, second: Role) -> Option<(usize, usize)> {
        self[first].zip(self[second]).filter(|(a, b)| a != b)
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flatten().copied()
    }
}
