//! The tables in `FROM`, and which column a name means.

use sqlparser::ast::{Expr, ObjectName, TableFactor};

use crate::sql::plan::Place;
use crate::sql::reason::Reason;
use crate::sql::schema::{Column, Schema, Table};
use crate::sql::tuple::Columns;
use crate::sql::value::Collation;

const MAX_TABLES: usize = 8;

pub(super) struct Source {
    /// The alias, or else the table's name.
    pub name: String,
    pub table: usize,
    /// Columns that `USING` or `NATURAL` has merged into an earlier table's, which `*` leaves out.
    pub merged: Columns,
}

pub(super) struct Scope<'a> {
    pub schema: &'a Schema,
    pub sources: Vec<Source>,
}

/// The last part of `name`, if nothing but `main` comes before it.
pub(super) fn simple_name(name: &ObjectName) -> Option<&str> {
    match name.0.as_slice() {
        [only] => Some(&only.as_ident()?.value),
        [schema, last] if schema.as_ident()?.value.eq_ignore_ascii_case("main") => Some(&last.as_ident()?.value),
        _ => None,
    }
}

pub(super) fn unbracketed(mut expr: &Expr) -> &Expr {
    while let Expr::Nested(inner) = expr {
        expr = inner;
    }
    expr
}

impl<'a> Scope<'a> {
    pub fn add(&mut self, factor: &TableFactor) -> Result<(), Reason> {
        let TableFactor::Table { name, alias, args: None, sample: None, version: None, .. } = factor else {
            return Err(Reason::Table);
        };
        let table = simple_name(name).and_then(|name| self.schema.table(name)).ok_or(Reason::Table)?;
        let name = alias.as_ref().map_or(&self.schema.tables[table].name, |alias| &alias.name.value).clone();
        if self.source(&name).is_some() || self.sources.len() == MAX_TABLES {
            return Err(Reason::LooseJoin);
        }
        self.sources.push(Source { name, table, merged: Columns::default() });
        Ok(())
    }

    pub fn source(&self, name: &str) -> Option<usize> {
        self.sources.iter().position(|source| source.name.eq_ignore_ascii_case(name))
    }

    pub fn table(&self, source: usize) -> &'a Table {
        &self.schema.tables[self.sources[source].table]
    }

    pub fn column(&self, place: Place) -> &'a Column {
        &self.table(place.source).columns[place.column]
    }

    /// The leftmost declared column called `name`. SQLite has already refused a name that is ambiguous.
    pub fn first(&self, name: &str) -> Option<Place> {
        (0..self.sources.len())
            .find_map(|source| Some(Place { source, column: self.table(source).declared_column(name)? }))
    }

    /// The column that `expr` names, if it is just a name.
    pub fn place(&self, expr: &Expr) -> Option<Place> {
        let within = |source, name: &str| Some(Place { source, column: self.table(source).column(name)? });
        match unbracketed(expr) {
            Expr::Identifier(name) if self.sources.len() == 1 => within(0, &name.value),
            Expr::Identifier(name) => self.first(&name.value),
            Expr::CompoundIdentifier(parts) => match parts.as_slice() {
                [table, name] => within(self.source(&table.value)?, &name.value),
                _ => None,
            },
            _ => None,
        }
    }

    /// `expr` without its `COLLATE`, and that collation. None if the collation is not built in.
    pub fn collated<'e>(&self, expr: &'e Expr) -> Option<(&'e Expr, Option<Collation>)> {
        match unbracketed(expr) {
            Expr::Collate { expr, collation } => {
                Some((unbracketed(expr), Some(Collation::named(simple_name(collation)?, self.schema.binary)?)))
            }
            plain => Some((plain, None)),
        }
    }
}
