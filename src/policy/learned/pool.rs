//! The likeliest victims among numbered slots, without scoring them all.
//!
//! A hand goes round the slots and scores the next stretch for several victims at once. The lowest stay in a pool, where they
//! compete with newcomers. Unlike a random sample, this reads memory in order and overlooks no entry for long.

/// The slots that the hand passes for each victim.
const SWEPT: usize = 24;
/// One stretch serves a victim for every so many slots, up to a limit.
const SLOTS_PER_VICTIM: usize = 32;
const MAX_VICTIMS: usize = 16;

/// A score that is not negative and its slot, in one number that sorts by the score.
type Candidate = u64;

#[inline(always)]
fn candidate(slot: u32, score: f32) -> Candidate {
    u64::from(score.to_bits()) << 32 | u64::from(slot)
}

#[inline(always)]
fn score_of(candidate: Candidate) -> f32 {
    f32::from_bits((candidate >> 32) as u32)
}

#[derive(Default)]
pub(super) struct Pool {
    /// Highest first. Their scores may be out of date.
    candidates: Vec<Candidate>,
    hand: usize,
    /// The victims until the next stretch.
    due: usize,
}

impl Pool {
    /// Takes in a slot that the hand has not passed, unless it is no likely victim.
    #[inline]
    pub fn offer(&mut self, slot: u32, score: f32) {
        let new = candidate(slot, score);
        if self.candidates.first().is_some_and(|&highest| new < highest) {
            self.candidates.insert(self.candidates.partition_point(|&other| other > new), new);
        }
    }

    /// The next victim of so many `slots`. One that cannot go has an infinite `score`.
    #[inline(always)]
    pub fn take(&mut self, slots: usize, score: impl Fn(u32) -> f32) -> Option<u32> {
        let mut swept = 0;
        loop {
            if self.due == 0 || self.candidates.is_empty() {
                if swept > 2 * slots {
                    return None;
                }
                swept += self.sweep(slots, &score).max(1);
            }
            let Some(lowest) = self.candidates.pop() else { continue };
            let (slot, now) = (lowest as u32, score(lowest as u32));
            if now <= score_of(*self.candidates.last().unwrap_or(&lowest)) {
                self.due -= 1;
                return Some(slot);
            }
            self.offer(slot, now);
        }
    }

    /// Scores the pool anew and the next stretch, and keeps the lowest. Gives the slots passed.
    #[inline(always)]
    fn sweep(&mut self, slots: usize, score: impl Fn(u32) -> f32) -> usize {
        self.due = (slots / SLOTS_PER_VICTIM).clamp(1, MAX_VICTIMS);
        let (count, kept) = ((SWEPT * self.due).min(slots), 2 * self.due + 3);
        let (from, to) = (self.hand, self.hand + count);
        self.hand = if to >= slots { to - slots } else { to };
        self.candidates.iter_mut().for_each(|old| *old = candidate(*old as u32, score(*old as u32)));
        for stretch in [from..to.min(slots), 0..to.saturating_sub(slots)] {
            self.candidates.extend(stretch.map(|slot| candidate(slot as u32, score(slot as u32))));
        }
        if self.candidates.len() > kept {
            self.candidates.select_nth_unstable(kept);
            self.candidates.truncate(kept);
        }
        self.candidates.sort_unstable_by(|a, b| b.cmp(a));
        self.candidates.dedup();
        self.candidates.retain(|&candidate| score_of(candidate) < f32::INFINITY);
        count
    }
}
