//! What the results come to: the policy to deploy, what is left to gain, and what would help.

use super::prefetching;
use super::reading::percent;
use crate::experiment::{Metric, Outcome, Report};
use crate::units::significant;

/// Misses that a policy or more space could avoid are not worth the trouble below both this share of all that is
/// requested and this share of all that is missed.
const SLIGHT: (f64, f64) = (0.01, 0.1);

/// A curve that changes its remedy more often than this is summed up by counts.
const MAX_STRETCHES: usize = 4;
const MAX_NAMED: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Remedy {
    Policy,
    Space,
    Neither,
    /// Neither, because nothing was ever evicted.
    NeverFills,
}

/// The policies at one size.
struct Group<'a> {
    report: &'a Report,
    metric: Metric,
    lru: &'a Outcome,
    /// Those that were asked for and could be deployed.
    rivals: Vec<&'a Outcome>,
}

impl<'a> Group<'a> {
    fn rate(&self, outcome: &Outcome) -> f64 {
        outcome.value(self.metric).unwrap_or(0.0)
    }

    fn named(&self, policy: &str) -> &'a Outcome {
        self.rivals.iter().find(|rival| rival.policy == policy).map_or(self.lru, |rival| rival)
    }

    fn is_lru(&self, policy: &str) -> bool {
        policy == self.lru.policy
    }

    fn ties(&self, one: &Outcome, other: &Outcome) -> bool {
        one.lead_over(other, self.metric).is_none_or(|(lead, noise)| lead.abs() <= noise.unwrap_or(0.0))
    }

    fn fills(&self) -> bool {
        self.lru.filled || self.rivals.iter().any(|rival| rival.filled)
    }

    /// How far the bound lies above `outcome`.
    fn room(&self, outcome: &Outcome) -> Option<f64> {
        Some((outcome.value(self.report.measure().bound)? - self.rate(outcome)).max(0.0))
    }

    /// What `outcome` loses by its policy's choices, and what any cache of its size loses for lack of space.
    fn losses(&self, outcome: &Outcome) -> Option<(f64, f64)> {
        match outcome.value(Metric::CostHitBound) {
            Some(bound) => Some((
                self.room(outcome)?,
                (1.0 - bound - self.first_requests(outcome)? - outcome.value(Metric::StaleCostMissRate)?).max(0.0),
            )),
            None => outcome.value(Metric::ByteMissesPolicy).zip(outcome.value(Metric::ByteMissesCapacity)),
        }
    }

    fn first_requests(&self, outcome: &Outcome) -> Option<f64> {
        outcome.value(if self.report.has_costs() {
            Metric::CompulsoryCostMissRate
        } else {
            Metric::ByteMissesCompulsory
        })
    }

    fn remedy(&self, outcome: &Outcome) -> Option<Remedy> {
        if !self.fills() {
            return Some(Remedy::NeverFills);
        }
        Some(match self.losses(outcome)? {
            (policy, space) if policy + space <= SLIGHT.0.min(SLIGHT.1 * (1.0 - self.rate(outcome))) => Remedy::Neither,
            (policy, space) if policy >= space => Remedy::Policy,
            _ => Remedy::Space,
        })
    }

    fn size(&self) -> String {
        self.report.size_as_given(self.lru)
    }
}

/// A difference of two rates. Only nothing at all reads as nothing.
fn points(share: f64) -> String {
    match 100.0 * share.abs() {
        0.0 => "nothing".into(),
        points if points >= 0.995 => format!("{points:.1} points"),
        points => format!("{} points", significant(points, if points >= 0.0995 { 2 } else { 1 })),
    }
}

fn list(names: &[&str]) -> String {
    match names {
        [] => String::new(),
        [only] => (*only).into(),
        _ if names.len() > MAX_NAMED + 1 => {
            format!("{} and {} more", names[..MAX_NAMED].join(", "), names.len() - MAX_NAMED)
        }
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

pub(crate) fn verdict(report: &Report) -> String {
    let ahead = prefetching::verdict(report);
    let on_demand = (ahead.is_none() || !report.results.iter().all(Outcome::prefetches)).then(|| on_demand(report));
    match (on_demand, ahead) {
        (Some(on_demand), Some(ahead)) => {
            format!("{ahead} Without prefetching, {}{}", on_demand[..1].to_lowercase(), &on_demand[1..])
        }
        (on_demand, ahead) => on_demand.or(ahead).unwrap_or_default(),
    }
}

/// Of the results without prefetching.
fn on_demand(report: &Report) -> String {
    let metric = report.measure().metric;
    let group = |(block, lru): (Vec<_>, _)| Group {
        report,
        metric,
        lru,
        rivals: block.into_iter().filter(|rival: &&Outcome| !rival.foresees && !rival.prefetches()).collect(),
    };
    let mut groups: Vec<Group> = report.by_size().into_iter().zip(&report.baseline).map(group).collect();
    groups.sort_by_key(|group| group.lru.size_bytes);
    groups.dedup_by_key(|group| group.lru.size_bytes);
    let Some(smallest) = groups.first().filter(|group| group.lru.value(metric).is_some()) else {
        return "No query asked for anything, so there is nothing to compare. Check the inputs, or widen the queries."
            .into();
    };
    if !groups.iter().any(Group::fills) {
        return never_fills(smallest, groups.len() > 1);
    }
    let total = |policy: &str| groups.iter().map(|group| group.rate(group.named(policy))).sum::<f64>();
    // Of equals, the first in the table.
    let asked = smallest.rivals.iter().rev().map(|rival| &*rival.policy).max_by(|a, b| total(a).total_cmp(&total(b)));
    let lru = &*smallest.lru.policy;
    let best = asked.filter(|asked| total(asked) > total(lru)).unwrap_or(lru);
    let sentences = match &groups[..] {
        [only] => {
            let best = only.named(best);
            [choice(only, best), room(only, best), remedy(only, best)]
        }
        _ => [choice_on_a_curve(&groups, best, asked), room_on_a_curve(&groups, best), remedies(&groups, best)],
    };
    sentences.join(" ").trim_end().into()
}

fn never_fills(group: &Group, is_the_smallest: bool) -> String {
    format!(
        "The cache never fills{} at a size of {}, so all policies are alike and {} {} of {}. Neither a better policy \
         nor more space would help; to tell policies apart, give a smaller --size or more queries.",
        if is_the_smallest { ", even" } else { "" },
        group.size(),
        group.report.measure().verb,
        percent(group.rate(group.lru)),
        group.report.measure().whole,
    )
}

fn choice(group: &Group, best: &Outcome) -> String {
    let measure = group.report.measure();
    let others =
        || group.rivals.iter().copied().filter(|rival| rival.policy != best.policy && !group.is_lru(&rival.policy));
    let lead = |other: &Outcome, name: &str| match best.lead_over(other, group.metric) {
        Some((lead, Some(noise))) if lead > noise => {
            format!("{} (±{:.2}) more than {name}", points(lead), 100.0 * noise)
        }
        Some((lead, None)) if lead > 0.0 => format!("{} more than {name}", points(lead)),
        Some((lead, Some(_))) if lead > 0.0 => {
            format!("a tie with {name}, since its lead of {} is inside the 95% interval", points(lead))
        }
        _ => format!("a tie with {name}"),
    };
    let runner_up =
        others().rev().max_by(|a, b| group.rate(a).total_cmp(&group.rate(b))).filter(|_| group.is_lru(&best.policy));
    let gain = match runner_up {
        Some(next) => format!(", {}", lead(next, &next.policy)),
        None if group.is_lru(&best.policy) => ", and no other was run".into(),
        None => format!(", {}", lead(group.lru, "LRU")),
    };
    let is_untold = |rival: &&Outcome| runner_up.is_none_or(|next| next.policy != rival.policy);
    let tied: Vec<&str> =
        others().filter(is_untold).filter(|rival| group.ties(best, rival)).map(|o| &*o.policy).collect();
    let ties = if tied.is_empty() { String::new() } else { format!("; it ties with {}", list(&tied)) };
    let (policy, rate) = (&best.policy, percent(group.rate(best)));
    format!(
        "The best policy that could be deployed is {policy}: it {}s {rate} of {}{gain}{ties}.",
        measure.verb, measure.whole
    )
}

fn room(group: &Group, best: &Outcome) -> String {
    let Some(room) = group.room(best) else { return without_a_bound([best].into_iter()) };
    let bound = percent(group.rate(best) + room);
    match best
        .value(Metric::ByteMissesFalse)
        .filter(|&unproved| unproved >= 5e-4 && group.metric == Metric::ByteHitRate)
    {
        _ if room == 0.0 => "It reaches the bound, so no policy could gain anything on it.".into(),
        Some(unproved) => format!(
            "No policy could gain more than another {}, up to the bound of {bound}, and {} of that are false misses, \
             which the cache model causes.",
            points(room),
            points(unproved)
        ),
        None => format!("No policy could gain more than another {}, up to the bound of {bound}.", points(room)),
    }
}

fn without_a_bound<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> String {
    let repeats = |outcome: &Outcome| {
        Some(1.0 - outcome.value(Metric::ByteHitRate)? - outcome.value(Metric::ByteMissesCompulsory)?)
    };
    let advice = "without --bound none it would show whether a better policy or more space is needed.";
    match outcomes.filter(|outcome| outcome.value(Metric::CostHitRate).is_none()).filter_map(repeats).reduce(f64::max) {
        Some(most) => format!("Of the bytes, first requests leave at most {} to gain; {advice}", points(most)),
        None => format!("What is left to gain is not known; {advice}"),
    }
}

fn remedy(group: &Group, best: &Outcome) -> String {
    let (Some(remedy), Some((policy, space))) = (group.remedy(best), group.losses(best)) else {
        return String::new();
    };
    let (policy, space, both) = (points(policy), points(space), points(policy + space));
    match remedy {
        Remedy::Policy => {
            format!("A better policy would help most: its choices lose {policy}, and lack of space {space}.")
        }
        Remedy::Space => {
            format!("More space would help most: lack of it loses {space}, and the policy's choices {policy}.")
        }
        Remedy::Neither | Remedy::NeverFills => format!(
            "Neither a better policy nor more space would help much: together they could save {both}, while first \
             requests are {}.",
            percent(group.first_requests(best).unwrap_or(0.0))
        ),
    }
}

fn greatest<'a, 'b>(groups: &'a [Group<'b>], of: impl Fn(&Group) -> Option<f64>) -> Option<(f64, &'a Group<'b>)> {
    groups.iter().rev().filter_map(|group| Some((of(group)?, group))).max_by(|a, b| a.0.total_cmp(&b.0))
}

/// `asked` is the best of the policies that were asked for.
fn choice_on_a_curve(groups: &[Group], best: &str, asked: Option<&str>) -> String {
    let (first, last, measure) = (&groups[0], &groups[groups.len() - 1], groups[0].report.measure());
    let [least, most] = [first, last].map(|group| percent(group.rate(group.named(best))));
    let head = format!(
        "Over {} sizes the best policy that could be deployed is {best}: it {}s {least} to {most} of {}",
        groups.len(),
        measure.verb,
        measure.whole
    );
    let gain = |group: &Group, policy: &str| group.rate(group.named(policy)) - group.rate(group.lru);
    let clear_gain = |group: &Group, policy: &str| {
        Some(gain(group, policy)).filter(|&gain| gain > 0.0 && !group.ties(group.named(policy), group.lru))
    };
    let mean = |policy: &str| groups.iter().map(|group| gain(group, policy)).sum::<f64>() / groups.len() as f64;
    let rival = asked
        .into_iter()
        .chain(first.rivals.iter().map(|rival| &*rival.policy))
        .filter(|&policy| !first.is_lru(policy));
    let Some(rival) = rival.reduce(|a, b| if mean(b) > mean(a) { b } else { a }) else {
        return format!("{head}, and no other was run.");
    };
    match greatest(groups, |group| clear_gain(group, rival)) {
        _ if first.is_lru(best) && groups.iter().all(|group| group.ties(group.named(rival), group.lru)) => {
            format!("{head}, a tie with {rival}.")
        }
        _ if first.is_lru(best) => format!("{head}, on average {} more than {rival}.", points(mean(rival))),
        None => format!("{head}, a tie with LRU, since no lead is outside its 95% interval."),
        Some((most, at)) => {
            format!(
                "{head}, on average {} more than LRU and at most {} (at {}).",
                points(mean(best)),
                points(most),
                at.size()
            )
        }
    }
}

fn room_on_a_curve(groups: &[Group], best: &str) -> String {
    match greatest(groups, |group| group.room(group.named(best))) {
        Some((0.0, _)) => "It reaches the bound at every size, so no policy could gain anything on it.".into(),
        Some((most, at)) => format!("No policy could gain more than another {} (at {}).", points(most), at.size()),
        None => without_a_bound(groups.iter().map(|group| group.named(best))),
    }
}

fn remedies(groups: &[Group], best: &str) -> String {
    let found: Option<Vec<_>> = groups.iter().map(|group| Some((group.remedy(group.named(best))?, group))).collect();
    let Some(found) = found else {
        let roomy = groups.iter().find(|group| !group.fills());
        return roomy.map_or(String::new(), |group| format!("From {} on the cache never fills.", group.size()));
    };
    let name = |remedy| match remedy {
        Remedy::Policy => "a better policy",
        Remedy::Space => "more space",
        Remedy::Neither => "neither a better policy nor more space",
        Remedy::NeverFills => "neither, since the cache never fills,",
    };
    let stretches: Vec<_> = found.chunk_by(|a, b| a.0 == b.0).collect();
    let parts: Vec<String> = if stretches.len() > MAX_STRETCHES {
        let count = |remedy| (remedy, found.iter().filter(|found| found.0 == remedy).count());
        let counts = [Remedy::Space, Remedy::Policy, Remedy::Neither, Remedy::NeverFills].map(count);
        counts
            .iter()
            .filter(|(_, count)| *count > 0)
            .map(|&(remedy, count)| format!("{} at {count} sizes", name(remedy)))
            .collect()
    } else {
        let told = |stretch: &&[(Remedy, &Group)]| match *stretch {
            [(remedy, _), ..] if stretches.len() == 1 => format!("{} at every size", name(*remedy)),
            [(remedy, from), .., (_, to)] => format!("{} from {} to {}", name(*remedy), from.size(), to.size()),
            _ => format!("{} at {}", name(stretch[0].0), stretch[0].1.size()),
        };
        stretches.iter().map(told).collect()
    };
    format!("What would help most is {}.", parts.join("; "))
}
