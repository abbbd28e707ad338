//! A file of SQL statements: a query log, or a script that builds a database.

use std::path::{Path, PathBuf};

use rusqlite::Connection;

use super::text::read_text;
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Statement {
    /// From its first word to its last, without the semicolon.
    pub sql: String,
    /// Where it starts, counted from 1.
    pub line: u64,
}

impl Statement {
    pub fn starts_with_any(&self, keywords: &[&str]) -> bool {
        tokens(&self.sql).next().is_some_and(|first| first.is_any(keywords))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Script {
    pub path: PathBuf,
    pub statements: Vec<Statement>,
}

impl Script {
    pub fn read(path: &Path) -> Result<Self> {
        let text = read_text(path)?;
        // SQLite ends a comment only at a line feed, so one comment would swallow the rest of such a file.
        Self::parse(path, &if text.contains('\n') { text } else { text.replace('\r', "\n") })
    }

    /// Splits `text` at its semicolons. If it has none and opens with two queries, each line is a statement.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        if let Some(offset) = text.find('\0') {
            let line = text[..offset].matches('\n').count() as u64 + 1;
            return Err(Error::at_line(path, line, "a NUL byte; this is not a text file of SQL statements"));
        }
        let by_line = opens_with_a_query_a_line(text) && tokens(text).all(|token| token.text != ";");
        let (mut statements, mut current) = (Vec::new(), Vec::<Token>::new());
        let mut finish = |current: &mut Vec<Token>| {
            if let (Some(first), Some(last)) = (current.first(), current.last()) {
                statements
                    .push(Statement { sql: text[first.start..last.start + last.text.len()].into(), line: first.line });
            }
            current.clear();
        };
        for token in tokens(text) {
            if by_line && current.last().is_some_and(|last| last.line != token.line) {
                finish(&mut current);
            }
            if token.text == ";" && !inside_trigger(&current) { finish(&mut current) } else { current.push(token) }
        }
        finish(&mut current);
        if statements.is_empty() {
            return Err(Error::in_file(path, "no SQL statements in this file"));
        }
        Ok(Self { path: path.into(), statements })
    }

    /// Without the statements that only open and close transactions, which are not queries.
    pub fn into_queries(mut self) -> Result<Self> {
        const CONTROL: [&str; 6] = ["BEGIN", "COMMIT", "END", "ROLLBACK", "SAVEPOINT", "RELEASE"];
        // One that does not compile stays, to be reported: it may have swallowed the next for want of a semicolon.
        let db =
            Connection::open_in_memory().map_err(|error| Error::Failed(format!("cannot start SQLite: {error}")))?;
        self.statements.retain(|statement| !statement.starts_with_any(&CONTROL) || db.prepare(&statement.sql).is_err());
        match self.statements.is_empty() {
            true => Err(Error::in_file(&self.path, "no queries in this file")),
            false => Ok(self),
        }
    }
}

/// Whether the first two lines start a `SELECT` each. Later lines have no say, so that a slip in one is blamed on it.
fn opens_with_a_query_a_line(text: &str) -> bool {
    let starts_query = |token: &Token| token.is_any(&["SELECT"]);
    let line_break = tokens(text).zip(tokens(text).skip(1)).find(|(last, next)| last.line != next.line);
    tokens(text).next().is_some_and(|first| starts_query(&first))
        && line_break.is_some_and(|(last, next)| {
            starts_query(&next) && !last.is_any(&["(", "UNION", "ALL", "INTERSECT", "EXCEPT"])
        })
}

/// The body of a trigger has semicolons of its own, up to `; END`.
fn inside_trigger(so_far: &[Token]) -> bool {
    let is_trigger = so_far.first().is_some_and(|first| first.is_any(&["CREATE"]))
        && so_far[1..]
            .iter()
            .find(|token| !token.is_any(&["TEMP", "TEMPORARY"]))
            .is_some_and(|t| t.is_any(&["TRIGGER"]));
    is_trigger && !matches!(so_far, [.., semicolon, end] if semicolon.text == ";" && end.is_any(&["END"]))
}

/// A word, a quoted run or one other character.
struct Token<'a> {
    text: &'a str,
    start: usize,
    line: u64,
}

impl Token<'_> {
    fn is_any(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(self.text))
    }
}

/// Skips space and comments. A doubled quote needs no care: it reads as two quoted runs side by side.
fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (mut start, mut line) = (0, 1);
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    std::iter::from_fn(move || {
        loop {
            let rest = &text[start..];
            let through =
                |skip: usize, end: &str| rest[skip..].find(end).map_or(rest.len(), |at| skip + at + end.len());
            let (length, blank) = match rest.as_bytes() {
                [] => return None,
                [b'-', b'-', ..] => (through(2, "\n"), true),
                [b'/', b'*', ..] => (through(2, "*/"), true),
                [b'\'' | b'"' | b'`', ..] => (through(1, &rest[..1]), false),
                [b'[', ..] => (through(1, "]"), false),
                [first, ..] if in_word(first) => (rest.bytes().take_while(in_word).count(), false),
                [first, ..] => (1, first.is_ascii_whitespace()),
            };
            let token = Token { text: &rest[..length], start, line };
            start += length;
            line += token.text.bytes().filter(|&byte| byte == b'\n').count() as u64;
            if !blank {
                return Some(token);
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(text: &str) -> Vec<(u64, String)> {
        let script = Script::parse(Path::new("log.sql"), text).and_then(Script::into_queries).unwrap();
        script.statements.into_iter().map(|statement| (statement.line, statement.sql)).collect()
    }

    #[test]
    fn semicolons_in_quotes_and_comments_end_nothing() {
        let text = "-- a; b\nBEGIN;\nSELECT 'it''s;', \"a;\" /* ; */, [b;]\r\nFROM t;;\n\nselect `c;` -- é;\n; COMMIT";
        let first = "SELECT 'it''s;', \"a;\" /* ; */, [b;]\r\nFROM t";
        assert_eq!(split(text), [(3, first.into()), (6, "select `c;`".into())]);
    }

    #[test]
    fn a_log_without_semicolons_is_read_by_line_only_if_it_opens_with_two_queries() {
        assert_eq!(split("SELECT 1\n\nselect 2 -- two\n"), [(1, "SELECT 1".into()), (3, "select 2".into())]);
        assert_eq!(split("SELECT a\nFROM t\n"), [(1, "SELECT a\nFROM t".into())]);
        assert_eq!(split("SELECT 1 UNION\nSELECT 2"), [(1, "SELECT 1 UNION\nSELECT 2".into())]);
    }

    #[test]
    fn every_way_to_open_or_close_a_transaction_is_skipped() {
        let text = "BEGIN IMMEDIATE TRANSACTION; SAVEPOINT \"a b\"; ROLLBACK TO a; RELEASE SAVEPOINT a; end; SELECT 1";
        assert_eq!(split(text), [(1, "SELECT 1".into())]);
    }

    #[test]
    fn a_lone_carriage_return_ends_a_comment() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "SELECT 1; -- one\rSELECT 2;\r").unwrap();
        assert_eq!(Script::read(file.path()).unwrap().statements.len(), 2);
    }

    #[test]
    fn a_trigger_keeps_its_body() {
        let trigger = "CREATE TRIGGER g AFTER INSERT ON t BEGIN SELECT CASE 1 WHEN 1 THEN 2 END; SELECT 3; END";
        assert_eq!(split(&format!("{trigger};\nSELECT 4")), [(1, trigger.into()), (2, "SELECT 4".into())]);
    }

    #[test]
    fn a_file_of_comments_is_refused() {
        let error = Script::parse(Path::new("log.sql"), "-- nothing\n;").unwrap_err();
        assert_eq!(error.to_string(), "log.sql: no SQL statements in this file");
    }
}
