//! One client's downlink over time.

/// A rate that holds until the next step's.
#[derive(Clone, Copy, Debug)]
struct Step {
    time: f64,
    bytes_a_second: f64,
    /// Before `time`: the bytes that the link could have carried, and the seconds that it was dead.
    carried: f64,
    dead: f64,
}

/// The first rate also holds before its time, and the last for ever.
#[derive(Clone, Debug)]
pub(crate) struct Downlink(Vec<Step>);

/// The seconds that a transfer spends on the air, and waiting for a dead link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Passage {
    pub on_air: f64,
    pub stalled: f64,
}

impl Downlink {
    /// From at least one time with the bits a second from then on, in order of time.
    pub fn new(rates: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut steps: Vec<Step> = Vec::new();
        for (time, bits) in rates {
            steps.pop_if(|last| last.time >= time);
            let mut step = Step { time, bytes_a_second: bits / 8.0, carried: 0.0, dead: 0.0 };
            if let Some(last) = steps.last() {
                if last.bytes_a_second == step.bytes_a_second {
                    continue;
                }
                step.carried = last.carried + last.bytes_a_second * (time - last.time);
                step.dead = last.dead + if last.bytes_a_second == 0.0 { time - last.time } else { 0.0 };
            }
            steps.push(step);
        }
        Self(steps)
    }

    fn step_at(&self, time: f64) -> usize {
        self.0.partition_point(|step| step.time <= time).saturating_sub(1)
    }

    /// The whole bytes that it carries from one time to a later one.
    pub fn bytes_between(&self, from: f64, to: f64) -> u64 {
        let steps = &self.0[self.step_at(from)..=self.step_at(to.max(from))];
        let (mut bytes, mut start) = (0.0, from);
        for (step, end) in steps.iter().zip(steps[1..].iter().map(|next| next.time).chain([to])) {
            bytes += step.bytes_a_second * (end - std::mem::replace(&mut start, end));
        }
        // Times are differences of decimals, so a product that should be whole may fall just short.
        (bytes * (1.0 + 1e-12)).min((1u64 << 60) as f64) as u64
    }

    /// The first moment from `time` on at which the link is alive, and its bytes a second then.
    pub fn alive_from(&self, time: f64) -> Option<(f64, f64)> {
        let at = self.step_at(time);
        match self.0[at].bytes_a_second {
            0.0 => self.0.get(at + 1).map(|next| (next.time, next.bytes_a_second)),
            rate => Some((time, rate)),
        }
    }

    /// Whether it is dead at any moment from one time until a later one.
    pub fn is_dead_between(&self, from: f64, to: f64) -> bool {
        let (first, last) = (self.0[self.step_at(from)], self.0[self.step_at(to.next_down().max(from))]);
        last.dead > first.dead || last.bytes_a_second == 0.0
    }

    /// How so many `bytes`, more than none, come down from `time` on. None if the link dies for good first.
    pub fn passage(&self, time: f64, bytes: f64) -> Option<Passage> {
        let at = self.step_at(time);
        let (first, later) = (self.0[at], &self.0[at + 1..]);
        let goal = first.carried + first.bytes_a_second * (time - first.time) + bytes;
        let Some(last) = later[..later.partition_point(|step| step.carried < goal)].last() else {
            return (first.bytes_a_second > 0.0)
                .then(|| Passage { on_air: bytes / first.bytes_a_second, stalled: 0.0 });
        };
        let stalled = last.dead - first.dead - if first.bytes_a_second == 0.0 { time - first.time } else { 0.0 };
        let end = last.time + (goal - last.carried) / last.bytes_a_second;
        (last.bytes_a_second > 0.0).then_some(Passage { on_air: end - time - stalled, stalled })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 10 bytes a second, a tunnel from 2 to 5, 2 bytes a second, and nothing from 10 on.
    fn commute() -> Downlink {
        Downlink::new([(0.0, 80.0), (1.0, 80.0), (2.0, 0.0), (3.0, 0.0), (5.0, 999.0), (5.0, 16.0), (10.0, 0.0)])
    }

    #[test]
    fn each_rate_holds_until_the_next() {
        let between =
            [(0.5, 1.5), (2.0, 5.0), (1.0, 7.0), (9.0, 99.0)].map(|(from, to)| commute().bytes_between(from, to));
        assert_eq!(between, [10, 0, 14, 2]);
        assert_eq!(
            [1.0, 2.0, 10.0].map(|time| commute().alive_from(time)),
            [Some((1.0, 10.0)), Some((5.0, 2.0)), None]
        );
    }

    #[test]
    fn a_transfer_waits_out_a_tunnel_and_may_never_end() {
        let passage = |time, bytes| commute().passage(time, bytes).map(|passage| (passage.on_air, passage.stalled));
        assert_eq!(
            [passage(0.0, 20.0), passage(1.0, 14.0), passage(3.0, 2.0)],
            [(2.0, 0.0), (3.0, 3.0), (1.0, 2.0)].map(Some)
        );
        assert_eq!([passage(9.0, 3.0), passage(11.0, 1.0)], [None, None]);
    }
}
