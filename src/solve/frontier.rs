//! The lists of undominated partial selections on which the dynamic programmes work.

/// No item, node or trail.
pub(super) const NONE: u32 = u32::MAX;
/// The most states held at once. With their copies and trails they stay below 2 GB.
pub(super) const MAX_STATES: usize = 8_000_000;
const MAX_LINKS: usize = 48_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    pub size: i64,
    pub value: i64,
    /// What a second limit counts. It stays 0 if there is none.
    pub count: i32,
    /// The last of the marks that tell how this state came about.
    pub trail: u32,
}

/// A change to a state, and the mark that it leaves on the trail.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub size: i64,
    pub value: i64,
    pub count: i32,
    pub mark: u32,
}

impl Step {
    pub const STAY: Self = Self { size: 0, value: 0, count: 0, mark: NONE };
}

impl State {
    /// The state after `step`, with its trail not yet marked.
    pub fn after(self, step: Step) -> Self {
        Self { size: self.size + step.size, value: self.value + step.value, count: self.count + step.count, ..self }
    }
}

/// The histories of all states, sharing their common beginnings.
#[derive(Default)]
pub(super) struct Trails {
    /// A mark and the link before it, which has a lower index.
    links: Vec<(u32, u32)>,
    live: usize,
}

impl Trails {
    pub fn extend(&mut self, trail: u32, mark: u32) -> u32 {
        if mark == NONE {
            return trail;
        }
        self.links.push((mark, trail));
        self.links.len() as u32 - 1
    }

    /// The marks of `trail`, last first.
    pub fn marks(&self, trail: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(self.links.get(trail as usize), |link| self.links.get(link.1 as usize)).map(|link| link.0)
    }

    pub fn is_untidy(&self) -> bool {
        self.links.len() > (3 * self.live + (1 << 20)).min(MAX_LINKS)
    }

    /// Forgets what none of `trails` leads to, and says whether that left room to go on.
    pub fn tidy(&mut self, trails: Vec<&mut u32>) -> bool {
        let mut moved = vec![NONE; self.links.len()];
        for trail in trails.iter().filter(|trail| ***trail != NONE) {
            moved[**trail as usize] = 0;
        }
        for (i, &(_, before)) in self.links.iter().enumerate().rev() {
            if moved[i] != NONE && before != NONE {
                moved[before as usize] = 0;
            }
        }
        self.live = 0;
        for i in 0..self.links.len() {
            if moved[i] != NONE {
                let (mark, before) = self.links[i];
                self.links[self.live] = (mark, moved.get(before as usize).copied().unwrap_or(NONE));
                moved[i] = self.live as u32;
                self.live += 1;
            }
        }
        self.links.truncate(self.live);
        for trail in trails {
            *trail = moved.get(*trail as usize).copied().unwrap_or(NONE);
        }
        self.live < MAX_LINKS * 3 / 4
    }

    /// Fills `out` with the states of `stay`, and those of `go` after `step`, that are `promising` and not
    /// dominated by one of the same count. All three lists ascend by count, then size.
    pub fn merge(
        &mut self,
        stay: &[State],
        go: &[State],
        step: Step,
        out: &mut Vec<State>,
        promising: impl Fn(&State) -> bool,
    ) {
        out.clear();
        let (mut count, mut most) = (i32::MIN, i64::MIN);
        let mut offer = |state: State, mark: u32| {
            if state.value > most || state.count != count {
                (count, most) = (state.count, state.value);
                if promising(&state) {
                    out.push(State { trail: self.extend(state.trail, mark), ..state });
                }
            }
        };
        let order = |state: &State| i128::from(state.count) << 64 | i128::from(state.size as u64);
        let mut stay = stay;
        for state in go {
            let moved = state.after(step);
            let place = order(&moved);
            while let [first, rest @ ..] = stay
                && order(first) <= place
            {
                stay = rest;
                if order(first) == place && first.value < moved.value {
                    break;
                }
                offer(*first, NONE);
            }
            offer(moved, step.mark);
        }
        stay.iter().for_each(|&state| offer(state, NONE));
    }
}
