//! Every policy by name. Help, `optimize list`, the manual's table and the shared tests all come from here.

use super::definition::{Needs, PolicyDefinition};
use super::selector::Selector;
use super::valued::{benefit, future};
use super::{learned, queue, route, valued};
use crate::error::{Error, Result, unknown};

/// The built-in policies, and those a program has added.
#[derive(Clone)]
pub(crate) struct Registry(Vec<PolicyDefinition>);

impl Default for Registry {
    fn default() -> Self {
        let mut all: Vec<PolicyDefinition> =
            queue::all().chain(valued::all()).chain(route::defines()).chain(learned::defines()).collect();
        all.sort_by_key(|definition| definition.needs == Needs::Foresight);
        Self(all)
    }
}

/// A policy as the user writes it: `name`, `name+ilp`, `name:a=1:b=2`, or with the suffix after either part.
struct Written<'a> {
    name: &'a str,
    suffix: Option<&'a str>,
    assignments: Option<&'a str>,
}

impl Registry {
    pub fn all(&self) -> &[PolicyDefinition] {
        &self.0
    }

    pub fn add(&mut self, mut definition: PolicyDefinition) -> Result<()> {
        let yardsticks = Self::yardsticks();
        check_name(&definition.name, "policy", self.0.iter().chain(&yardsticks).map(|taken| taken.name.as_str()))?;
        definition.is_added = true;
        self.0.push(definition);
        Ok(())
    }

    /// The names of the policies that a program added.
    pub fn added(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter(|definition| !definition.is_built_in()).map(|definition| definition.name.as_str())
    }

    /// The policies `names`, each once. `all` stands for all that apply.
    pub fn chosen(&self, names: &[String], has_positions: bool) -> Result<Vec<PolicyDefinition>> {
        let mut chosen: Vec<PolicyDefinition> = Vec::new();
        for name in names {
            let named = match name.eq_ignore_ascii_case("all") {
                true => self.0.iter().filter(|definition| definition.check(has_positions).is_ok()).cloned().collect(),
                false => vec![self.policy(name)?],
            };
            for definition in named {
                definition.check(has_positions)?;
                if chosen.iter().all(|earlier| earlier.name != definition.name) {
                    chosen.push(definition);
                }
            }
        }
        Ok(chosen)
    }

    pub fn policy(&self, text: &str) -> Result<PolicyDefinition> {
        let written = self.split(text);
        let name = written.name;
        let Some(mut definition) = self.find(name).cloned() else {
            let hint = if name.contains('=') {
                "; parameters follow their policy after colons, as in s3fifo:small=0.3:ghost=0.5"
            } else {
                ""
            };
            return Err(Error::usage(
                unknown("policy", name, self.0.iter().map(|definition| definition.name.as_str())) + hint,
            ));
        };
        if let Some(suffix) = written.suffix.map(str::to_ascii_lowercase) {
            if !definition.is_valued() {
                return Err(Error::usage(format!(
                    "`{name}` keeps a queue and puts no value on entries, so it takes no +{suffix}; \
                     `optimize list` shows the policies that do"
                )));
            }
            definition = definition.selecting(match suffix.as_str() {
                "lp" => Selector::Relaxed,
                "ilp" => Selector::Exact,
                _ => return Err(Error::usage(unknown("policy suffix", &suffix, ["lp", "ilp"]))),
            });
            definition.name = format!("{}+{suffix}", definition.name);
        }
        set(definition, "policy", text, written.assignments)
    }

    /// Those that are no policies.
    pub fn yardsticks() -> Vec<PolicyDefinition> {
        vec![benefit::yardstick(), future::yardstick()]
    }

    /// `benefit`, `future`, or a valued policy's own values.
    pub fn yardstick(&self, text: &str) -> Result<PolicyDefinition> {
        let mut known = Self::yardsticks();
        known.extend(self.0.iter().filter(|definition| definition.is_valued()).cloned());
        let written = self.split(text);
        let found = known
            .iter()
            .rfind(|definition| definition.name.eq_ignore_ascii_case(written.name) && written.suffix.is_none());
        let unknown =
            || Error::usage(unknown("yardstick", text, known.iter().map(|definition| definition.name.as_str())));
        set(found.ok_or_else(unknown)?.clone(), "yardstick", text, written.assignments)
    }

    fn find(&self, name: &str) -> Option<&PolicyDefinition> {
        self.0.iter().find(|definition| definition.name.eq_ignore_ascii_case(name))
    }

    fn split<'a>(&self, text: &'a str) -> Written<'a> {
        let parted =
            |text: &'a str, at: char| text.split_once(at).map_or((text, None), |(head, rest)| (head, Some(rest)));
        // A program's own policy may have a colon in its name.
        let is_whole =
            self.find(parted(text, '+').0).is_some() && !parted(text, '+').1.is_some_and(|rest| rest.contains(':'));
        let (head, assignments) = if is_whole { (text, None) } else { parted(text, ':') };
        let (name, suffix) = parted(head, '+');
        // The plus of an exponent is followed by a digit.
        match assignments
            .and_then(|rest| rest.rsplit_once('+'))
            .filter(|(_, last)| last.starts_with(char::is_alphabetic))
        {
            Some((assignments, last)) if suffix.is_none() => {
                Written { name, suffix: Some(last), assignments: Some(assignments) }
            }
            _ => Written { name, suffix, assignments },
        }
    }
}

/// Refuses a name for a program's own policy or prefetcher that is `taken`, or that a list of names could not hold.
pub(crate) fn check_name<'a>(name: &str, kind: &str, mut taken: impl Iterator<Item = &'a str>) -> Result<()> {
    let remedy = match name {
        _ if name.is_empty()
            || name.eq_ignore_ascii_case("all")
            || name.contains([',', '+'])
            || name != name.trim() =>
        {
            "use a word other than `all`, without , or +".into()
        }
        _ if taken.any(|other| other.eq_ignore_ascii_case(name)) => {
            format!("there is one of that name already; use another, such as `my-{name}`")
        }
        _ => return Ok(()),
    };
    Err(Error::usage(format!("`{name}` cannot name a {kind}: {remedy}")))
}

/// `definition` with the `assignments`, if there are any, and then under the name `text` as it was given to `flag`.
fn set(
    mut definition: PolicyDefinition,
    flag: &str,
    text: &str,
    assignments: Option<&str>,
) -> Result<PolicyDefinition> {
    if let Some(assignments) = assignments {
        definition.arguments.set_all(assignments, flag, text)?;
        definition.name = text.into();
    }
    Ok(definition)
}
