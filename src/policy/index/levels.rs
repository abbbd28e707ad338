//! Nested shortlists of the entries whose keys are, or will soon be, the lowest.
//!
//! A key only falls while its entry is unused, so its value at a later query bounds it until then. Each level holds a
//! fraction of the one above, and knows a floor for the keys that it left out. A decision reads the deepest level, and
//! is proved if it lies under all floors. A level is chosen anew when its time is up or its floor is reached, and
//! learns from that how far to look ahead. So a decision costs about the same at each of the log n levels.

use crate::store::{Slot, grown};

/// Each level is about this many times smaller than the one above.
const RATIO: f64 = 6.0;
/// A level holds while the scale stays within this share of what it was.
const BAND: f64 = 1.0 / 64.0;
/// Keys are below this; a vacant slot's is above.
pub(super) const MAX_KEY: f64 = 1e100;
const NO_FLOOR: f64 = 1e140;

/// What all keys depend on.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub query: f64,
    pub scale: f64,
}

/// One entry's key: `lasting` × the scale + `fading` / the queries since `start`.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Row {
    pub lasting: f64,
    pub fading: f64,
    pub start: f64,
    pub size: u64,
}

impl Row {
    const VACANT: Self = Self { lasting: 0.0, fading: 1e170, start: -1.0, size: 0 };

    #[inline(always)]
    pub fn key(&self, clock: Clock) -> f64 {
        self.lasting * clock.scale + self.fading / (clock.query - self.start)
    }
}

#[derive(Clone, Default)]
struct Level {
    members: Vec<Slot>,
    quota: usize,
    /// The queries from and until which it holds.
    made: f64,
    until: f64,
    span: f64,
    /// At the least and the greatest scale, the least key of those left out.
    scales: [f64; 2],
    floors: [f64; 2],
}

impl Level {
    #[inline(always)]
    fn least_keys(&self, row: &Row) -> [f64; 2] {
        let rest = row.fading / (self.until - row.start);
        self.scales.map(|scale| row.lasting * scale + rest)
    }

    /// The least of lines is concave, so it lies above its chord.
    fn floor(&self, clock: Clock) -> f64 {
        let ([low, high], [at_low, at_high]) = (self.scales, self.floors);
        at_low + (at_high - at_low) * ((clock.scale - low) / (high - low))
    }

    fn holds_at(&self, clock: Clock) -> bool {
        clock.query <= self.until && (self.scales[0]..=self.scales[1]).contains(&clock.scale)
    }
}

/// The start of [`Levels::rated`], in ascending order.
#[derive(Clone, Copy)]
pub(super) struct Front {
    /// The fewest that free enough.
    pub needed: usize,
    /// Those, and all whose keys are within the tolerance of the last of them.
    pub close: usize,
}

pub(super) struct Levels {
    /// By slot.
    pub rows: Vec<Row>,
    /// By slot, the deepest level that has it. A slot stays a member when its entry leaves.
    depths: Vec<u8>,
    /// The first has every slot.
    levels: Vec<Level>,
    /// The keys and slots of one level.
    pub rated: Vec<(f64, Slot)>,
    sample: Vec<f64>,
    planned_for: usize,
    deepest_quota: usize,
}

impl Levels {
    pub fn new(deepest_quota: usize) -> Self {
        let (rows, depths, rated, sample) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let levels = vec![Level::default()];
        Self { rows, depths, levels, rated, sample, planned_for: 0, deepest_quota }
    }

    #[inline]
    pub fn add(&mut self, slot: Slot, row: Row) {
        if slot as usize >= self.rows.len() {
            self.levels[0].members.extend(self.rows.len() as Slot..=slot);
            grown(&mut self.rows, slot, Row::VACANT);
            grown(&mut self.depths, slot, 0);
        }
        self.rows[slot as usize] = row;
        let depth = &mut self.depths[slot as usize];
        for level in &mut self.levels[usize::from(*depth) + 1..] {
            let keys = level.least_keys(&row);
            if level.until > row.start && keys[0] >= level.floors[0] && keys[1] >= level.floors[1] {
                break;
            }
            level.members.push(slot);
            *depth += 1;
        }
    }

    /// The new key may never be below the old.
    #[inline]
    pub fn raise(&mut self, slot: Slot, row: Row) {
        self.rows[slot as usize] = row;
    }

    #[inline]
    pub fn vacate(&mut self, slot: Slot) {
        if let Some(row) = self.rows.get_mut(slot as usize) {
            *row = Row::VACANT;
        }
    }

    /// Finds the entries of lowest key that free `need` bytes; none if all would not.
    pub fn front(&mut self, need: u64, tolerance: f64, clock: Clock, entries: usize) -> Option<Front> {
        self.keep_up(clock, entries);
        let mut depth = self.levels.len() - 1;
        loop {
            self.rate(depth, clock);
            let front = self.select(need, tolerance);
            let bar = front.map_or(f64::INFINITY, |front| self.rated[front.needed - 1].0 * (1.0 + tolerance));
            let Some(failed) = (1..=depth).rfind(|&depth| self.levels[depth].floor(clock) <= bar) else { return front };
            if !self.renew_early(failed, clock) {
                depth -= 1;
            }
        }
    }

    /// Has `rated` hold the entries whose keys are under `bar`, in any order.
    pub fn under(&mut self, bar: f64, clock: Clock, entries: usize) {
        self.keep_up(clock, entries);
        let depth = self.levels[1..].iter().take_while(|level| level.floor(clock) >= bar).count();
        let (members, mut count) = (&self.levels[depth].members, 0);
        self.rated.resize(members.len(), (0.0, 0));
        for &slot in members {
            let key = self.rows[slot as usize].key(clock);
            self.rated[count] = (key, slot);
            count += usize::from(key < bar.min(MAX_KEY));
        }
        self.rated.truncate(count);
        if self.levels.get(depth + 1).is_some_and(|next| 3 * count < next.quota) {
            self.renew_early(depth + 1, clock);
        }
    }

    /// A key that none is under, and the clock until which that holds: `wanted`, or one nearer to `clock`.
    pub fn least(&mut self, clock: Clock, wanted: Clock, entries: usize) -> (f64, Clock) {
        self.keep_up(clock, entries);
        let (mut least, mut until) = (f64::INFINITY, wanted);
        for level in &self.levels[1..] {
            least = least.min(level.floors[0]);
            until = Clock { query: until.query.min(level.until), scale: until.scale.max(level.scales[0]) };
        }
        let keys = self.levels[self.levels.len() - 1].members.iter().map(|&slot| self.rows[slot as usize].key(until));
        (keys.fold(least, |least, key| if key < least { key } else { least }), until)
    }

    /// Chooses anew a level whose floor was reached before its time was up. False if it is new already.
    fn renew_early(&mut self, depth: usize, clock: Clock) -> bool {
        let level = &mut self.levels[depth];
        let is_old = level.made < clock.query;
        if is_old {
            level.span = (0.8 * (clock.query - level.made)).clamp(0.5 * level.span, 0.9 * level.span);
            self.choose_from(depth, clock);
        }
        is_old
    }

    fn rate(&mut self, depth: usize, clock: Clock) {
        self.rated.clear();
        self.rated.extend(self.levels[depth].members.iter().map(|&slot| (self.rows[slot as usize].key(clock), slot)));
    }

    /// Brings the lowest of `rated` to its start.
    fn select(&mut self, need: u64, tolerance: f64) -> Option<Front> {
        /// So many are picked one by one before the rest is sorted.
        const FEW: usize = 12;
        let (mut freed, mut front, mut bar) = (0, None::<Front>, MAX_KEY);
        for at in 0..self.rated.len() {
            let rest = &mut self.rated[at..];
            if at < FEW {
                let least = |best: (f64, usize), (at, next): (usize, &(f64, Slot))| {
                    if next.0 < best.0 { (next.0, at) } else { best }
                };
                rest.swap(0, rest.iter().enumerate().fold((f64::INFINITY, 0), least).1);
            } else if at == FEW {
                rest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            }
            let (key, slot) = rest[0];
            if key > bar {
                break;
            }
            freed += self.rows[slot as usize].size;
            match &mut front {
                Some(front) => front.close += 1,
                None if freed >= need => {
                    (front, bar) = (Some(Front { needed: at + 1, close: at + 1 }), key * (1.0 + tolerance))
                }
                None => {}
            }
        }
        front
    }

    /// Lays the levels out anew if the cache has doubled or halved, and renews those that no longer hold.
    fn keep_up(&mut self, clock: Clock, entries: usize) {
        if !(self.planned_for / 2..=2 * self.planned_for).contains(&entries) {
            self.planned_for = entries;
            let shrinkage = entries as f64 / self.deepest_quota as f64;
            let count = shrinkage.log(RATIO).round().max(0.0);
            let level = |depth: u8| {
                let quota = entries as f64 / shrinkage.powf(f64::from(depth) / count);
                Level { quota: quota as usize, span: quota / 2.0, ..Level::default() }
            };
            self.levels.splice(1.., (1..=count as u8).map(level));
            self.depths.fill(0);
            return self.choose_from(1, clock);
        }
        let is_due = |level: &Level| {
            !level.holds_at(clock) || level.members.len() > 8 * level.quota && level.made + 8.0 < clock.query
        };
        if let Some(due) = (1..self.levels.len()).find(|&depth| is_due(&self.levels[depth])) {
            let level = &mut self.levels[due];
            level.span = if clock.query > level.until { level.span * 1.15 + 0.1 } else { level.span };
            self.choose_from(due, clock);
        }
    }

    /// Chooses the members of the level at `first` and of all below it.
    fn choose_from(&mut self, first: usize, clock: Clock) {
        for slot in self.levels.get(first).into_iter().flat_map(|level| &level.members) {
            self.depths[*slot as usize] = first as u8 - 1;
        }
        for depth in first..self.levels.len() {
            let [.., parent, level] = &mut self.levels[..=depth] else { continue };
            (level.made, level.until) = (clock.query, clock.query + level.span.floor());
            level.scales = [clock.scale * (1.0 - BAND), clock.scale * (1.0 + BAND)];
            let then = Clock { query: level.until, ..clock };

            let stride = (parent.members.len() / (24 + parent.members.len() / 32)).max(1);
            let keys = parent.members.iter().step_by(stride).map(|&slot| self.rows[slot as usize].key(then));
            self.sample.clear();
            self.sample.extend(keys.chain([MAX_KEY]));
            let at = (level.quota / stride).min(self.sample.len() - 1);
            let threshold = self.sample.select_nth_unstable_by(at, f64::total_cmp).1.min(MAX_KEY);

            let (mut members, mut count, mut floors) = (std::mem::take(&mut level.members), 0, [NO_FLOOR; 2]);
            members.resize(parent.members.len(), 0);
            for &slot in &parent.members {
                let keys = level.least_keys(&self.rows[slot as usize]);
                let is_in = keys[0] + keys[1] <= 2.0 * threshold;
                let lift = if is_in { NO_FLOOR } else { 0.0 };
                floors = [0, 1].map(|end| if keys[end] + lift < floors[end] { keys[end] + lift } else { floors[end] });
                members[count] = slot;
                count += usize::from(is_in);
            }
            members.truncate(count);
            members.iter().for_each(|&slot| self.depths[slot as usize] = depth as u8);
            (level.members, level.floors) = (members, floors);
        }
    }
}
