//! `--ops`: which operations are requests, and a count of those that a trace holds.

use crate::input::table::number::shown;

/// Spellings of one operation. The numbers are SCSI commands, in hexadecimal.
const READ: [&str; 8] = ["read", "r", "rs", "08", "8", "28", "a8", "88"];
const WRITE: [&str; 8] = ["write", "w", "ws", "0a", "a", "2a", "aa", "8a"];
/// The other words that traces have for operations.
const OTHERS: &str = "get gets get_lease head l load set set_lease add cas replace append prepend delete del incr decr \
                      touch put post update insert s store";
/// A column with more kinds than this holds something else.
const MAX_KINDS: usize = 32;

fn is_among(op: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(op))
}

pub(crate) fn is_operation(word: &str) -> bool {
    is_among(word, &READ[..3]) || is_among(word, &WRITE[..3]) || OTHERS.split(' ').any(|op| is_among(word, &[op]))
}

fn is_read(op: &str) -> bool {
    is_among(op, &READ) || is_among(op, &["get", "gets", "get_lease", "l", "load"])
}

fn means(wanted: &str, op: &str) -> bool {
    let is_spelling = |spellings: [&str; 8]| is_among(wanted, &spellings[..2]) && is_among(op, &spellings);
    wanted.eq_ignore_ascii_case(op) || is_spelling(READ) || is_spelling(WRITE)
}

struct Kind {
    name: String,
    is_wanted: bool,
    count: u64,
}

#[derive(Default)]
pub(crate) struct Ops {
    /// All if empty.
    wanted: Vec<String>,
    seen: Vec<Kind>,
}

impl Ops {
    pub(super) fn new(wanted: &[String]) -> Self {
        Self { wanted: wanted.into(), seen: Vec::new() }
    }

    /// Whether the user has named the operations.
    pub fn are_chosen(&self) -> bool {
        !self.wanted.is_empty()
    }

    pub fn wants(&self, op: &str) -> bool {
        self.wanted.is_empty() || self.wanted.iter().any(|wanted| means(wanted, op))
    }

    /// Notes `count` of `op`, and says whether they are requests.
    pub fn admit(&mut self, op: &str, count: u64) -> bool {
        if let Some(kind) = self.seen.iter_mut().find(|kind| kind.name.eq_ignore_ascii_case(op)) {
            kind.count += count;
            return kind.is_wanted;
        }
        let is_wanted = self.wants(op);
        if self.seen.len() < MAX_KINDS {
            self.seen.push(Kind { name: op.into(), is_wanted, count });
        }
        is_wanted
    }

    /// Says that writes count as requests, or that `--ops` names what is not there.
    pub(super) fn note(&self) -> Option<String> {
        let mut kinds: Vec<&Kind> = self.seen.iter().collect();
        kinds.sort_by_key(|kind| std::cmp::Reverse(kind.count));
        let listed: Vec<_> = kinds.iter().take(8).map(|kind| format!("{} {}", kind.count, shown(&kind.name))).collect();
        let listed = listed.join(", ");
        if let Some(absent) = self.wanted.iter().find(|wanted| !kinds.iter().any(|kind| means(wanted, &kind.name))) {
            return (!kinds.is_empty()).then(|| format!("--ops names {}, but there are only {listed}", shown(absent)));
        }
        let reads = kinds.iter().filter(|kind| is_read(&kind.name));
        let reads =
            reads.map(|kind| if is_among(&kind.name, &READ) { "read".into() } else { kind.name.to_lowercase() });
        let mut reads: Vec<String> = reads.collect();
        let has_others = reads.len() < kinds.len() && (kinds.len() > 1 || is_operation(&kinds[0].name));
        reads.dedup();
        let remedy = match reads.is_empty() {
            true => "--ops keeps only those that it names".into(),
            false => format!("--ops {} keeps only the reads", reads.join(",")),
        };
        (has_others && !self.are_chosen()).then(|| format!("every operation counts as a request ({listed}); {remedy}"))
    }
}
