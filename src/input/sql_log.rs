//! A file of SQL statements: a query log, or a script that builds a database.

use std::io::BufRead;
use std::path::{Path, PathBuf};

use super::source::{Text, is_raw_byte};
use crate::error::{Error, Result};

/// The text that is looked at to tell how statements end.
const LOOKAHEAD: usize = 256 << 10;
const MAX_STATEMENT_BYTES: usize = 256 << 20;

const CONTROL: [&str; 6] = ["BEGIN", "COMMIT", "END", "ROLLBACK", "SAVEPOINT", "RELEASE"];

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

    pub fn controls_transaction(&self) -> bool {
        self.starts_with_any(&CONTROL)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Script {
    pub path: PathBuf,
    pub statements: Vec<Statement>,
}

impl Script {
    pub fn read(path: &Path) -> Result<Self> {
        let mut statements = Vec::new();
        read_statements(path, &mut |statement| {
            statements.push(statement);
            Ok(())
        })?;
        Ok(Self { path: path.into(), statements })
    }

    pub fn parse(path: &Path, text: &str) -> Self {
        Self { path: path.into(), statements: split(text, 1, has_a_statement_a_line(text), true).0 }
    }
}

/// Gives `each` the statements of the file at `path`, without holding it whole.
pub(crate) fn read_statements(path: &Path, each: &mut dyn FnMut(Statement) -> Result<()>) -> Result<()> {
    let (mut text, mut pending, mut line) = (Text::open(path)?, String::new(), 1);
    let (mut ended, mut any, mut layout) = (false, false, None);
    while !ended {
        let wanted = LOOKAHEAD.max(2 * pending.len());
        while !ended && pending.len() < wanted {
            pending.push_str(text.ahead());
            text.consume(text.ahead().len());
            ended = !text.read_more()?;
        }
        // SQLite ends a comment only at a line feed, so one comment would swallow the rest of a file that has none.
        let lacks_feeds = layout.map_or_else(|| !pending.contains('\n') && pending.contains('\r'), |(lacks, _)| lacks);
        if lacks_feeds {
            pending = pending.replace('\r', "\n");
        }
        let (_, by_line) = *layout.get_or_insert_with(|| (lacks_feeds, has_a_statement_a_line(&pending)));
        let (statements, used) = split(&pending, line, by_line, ended);
        any |= !statements.is_empty();
        // A literal in another encoding would silently match no row.
        if let Some(foreign) = statements.iter().find(|statement| statement.sql.contains(is_raw_byte)) {
            return Err(Error::at_line(path, foreign.line, "the statement is not UTF-8; save the file as UTF-8"));
        }
        statements.into_iter().try_for_each(&mut *each)?;
        line += pending[..used].matches('\n').count() as u64;
        pending.drain(..used);
        if pending.len() > MAX_STATEMENT_BYTES {
            return Err(Error::at_line(path, line, "a statement of over 256 MiB; is a quote or a semicolon missing?"));
        }
    }
    if any { Ok(()) } else { Err(Error::in_file(path, "no SQL statements in this file")) }
}

/// The statements of `text`, which starts on `line`, and the bytes they take. Unless the text has `ended`, the last
/// may go on and is left.
fn split(text: &str, line: u64, by_line: bool, ended: bool) -> (Vec<Statement>, usize) {
    let (mut statements, mut current, mut used) = (Vec::new(), Vec::<Token>::new(), 0);
    let mut finish = |current: &mut Vec<Token>| {
        if let (Some(first), Some(last)) = (current.first(), current.last()) {
            statements.push(Statement { sql: text[first.start..last.end()].into(), line: line + first.line });
        }
        current.clear();
    };
    for token in tokens(text) {
        if let Some(last) = current.last().filter(|last| by_line && text[last.end()..token.start].contains('\n')) {
            used = last.end();
            finish(&mut current);
        }
        if token.text == ";" && !inside_trigger(&current) {
            used = token.end();
            finish(&mut current);
        } else {
            current.push(token);
        }
    }
    if ended {
        finish(&mut current);
    }
    (statements, used)
}

/// Whether `text` has no semicolons, and its first two lines start a statement each. Later lines have no say, so that
/// a slip in one is blamed on it.
fn has_a_statement_a_line(text: &str) -> bool {
    let starts = |token: &Token| {
        token.is_any(&CONTROL) || token.is_any(&["SELECT", "INSERT", "UPDATE", "DELETE", "PRAGMA", "CREATE", "DROP"])
    };
    let mut tokens = tokens(text).peekable();
    let Some(line) = tokens.peek().map(|first| first.line) else { return false };
    let opening: Vec<_> = std::iter::from_fn(|| tokens.next_if(|token| token.line == line)).collect();
    let goes_on = opening[opening.len() - 1].is_any(&["(", "UNION", "ALL", "INTERSECT", "EXCEPT", "AS"])
        || opening[0].is_any(&["INSERT"]) && !opening.iter().any(|token| token.is_any(&["VALUES", "SELECT"]));
    let second = tokens.peek().is_some_and(starts);
    starts(&opening[0]) && second && !goes_on && opening.into_iter().chain(tokens).all(|token| token.text != ";")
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
pub(crate) struct Token<'a> {
    pub text: &'a str,
    pub start: usize,
    /// Counted from 0.
    line: u64,
}

impl Token<'_> {
    pub fn is_any(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(self.text))
    }

    pub fn unquoted(&self) -> &str {
        self.text.trim_matches(['"', '\'', '`', '[', ']'])
    }

    fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

pub(crate) fn has_word(sql: &str, word: &str) -> bool {
    tokens(sql).any(|token| token.is_any(&[word]))
}

/// The tokens that no brackets enclose.
pub(crate) fn outer_tokens(sql: &str) -> impl Iterator<Item = Token<'_>> {
    let mut depth = 0;
    tokens(sql).filter(move |token| {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        depth == 0
    })
}

/// Skips space and comments. A doubled quote needs no care: it reads as two quoted runs side by side.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (mut start, mut line) = (0, 0);
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$".contains(byte) || !byte.is_ascii();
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
        let script = Script::parse(Path::new("log.sql"), text);
        script.statements.into_iter().map(|statement| (statement.line, statement.sql)).collect()
    }

    #[test]
    fn semicolons_in_quotes_and_comments_end_nothing() {
        let text = "-- a; b\n;\nSELECT 'it''s;', \"a;\" /* ; */, [b;]\r\nFROM t;;\n\nselect `c;` -- é;\n;";
        let first = "SELECT 'it''s;', \"a;\" /* ; */, [b;]\r\nFROM t";
        assert_eq!(split(text), [(3, first.into()), (6, "select `c;`".into())]);
    }

    #[test]
    fn a_log_without_semicolons_is_read_by_line_only_if_it_opens_with_two_statements() {
        assert_eq!(split("SELECT 1\n\nselect 2 -- two\n"), [(1, "SELECT 1".into()), (3, "select 2".into())]);
        assert_eq!(split("BEGIN\nDELETE FROM t\nCOMMIT").len(), 3);
        assert_eq!(split("INSERT INTO t\nSELECT 1").len(), 1);
        assert_eq!(split("SELECT a\nFROM t\n"), [(1, "SELECT a\nFROM t".into())]);
        assert_eq!(split("SELECT 1 UNION\nSELECT 2"), [(1, "SELECT 1 UNION\nSELECT 2".into())]);
    }

    #[test]
    fn a_long_file_is_split_as_it_would_be_whole() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for text in ["SELECT 'a;\nb' /* ; */\n, 2; -- c;\n", "SELECT 'a;\nb', 22 -- c;\n\n"] {
            let text = "SELECT 1\n".repeat(2 * usize::from(text.ends_with("\n\n"))) + &text.repeat(40_000);
            std::fs::write(&file, &text).unwrap();
            let statements = Script::read(file.path()).unwrap().statements;
            assert!(statements.len() >= 40_000 && statements == Script::parse(file.path(), &text).statements);
        }
    }

    #[test]
    fn a_lone_carriage_return_ends_a_comment() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "SELECT 1; -- one\rSELECT 2;\r").unwrap();
        assert_eq!(Script::read(file.path()).unwrap().statements.len(), 2);
    }

    #[test]
    fn only_a_comment_may_be_in_another_encoding() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, b"-- caf\xe9\nSELECT 1;\nSELECT 'caf\xe9';").unwrap();
        assert!(Script::read(file.path()).unwrap_err().to_string().contains("line 3: the statement is not UTF-8"));
    }

    #[test]
    fn a_trigger_keeps_its_body() {
        let trigger = "CREATE TRIGGER g AFTER INSERT ON t BEGIN SELECT CASE 1 WHEN 1 THEN 2 END; SELECT 3; END";
        assert_eq!(split(&format!("{trigger};\nSELECT 4")), [(1, trigger.into()), (2, "SELECT 4".into())]);
    }

    #[test]
    fn a_file_of_comments_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "-- nothing\n;").unwrap();
        assert!(Script::read(file.path()).unwrap_err().to_string().ends_with(": no SQL statements in this file"));
    }
}
