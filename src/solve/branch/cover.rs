//! Depth-first search for knapsacks with many conflicts, where a node must cost microseconds.
//!
//! Each item pays for its size and its place. What is left of the values is covered by cliques, of which
//! a selection can collect each only once. Only items that the affordable cliques leave uncovered can
//! lead to a better selection, so only they are branched on.

use crate::solve::budget::Budget;
use crate::solve::incumbent::Incumbent;

/// The most items, since the conflicts are held as a matrix of bits.
pub(super) const MAX_ITEMS: usize = 4096;

/// A set of positions, of which the lowest is found first.
#[derive(Clone, Default)]
struct Set(Vec<u64>);

impl Set {
    fn of(length: usize, members: impl Iterator<Item = usize>) -> Self {
        let mut words = vec![0; length.div_ceil(64)];
        members.for_each(|i| words[i / 64] |= 1 << (i % 64));
        Self(words)
    }

    fn first(&self) -> Option<usize> {
        self.0.iter().position(|&word| word != 0).map(|w| 64 * w + self.0[w].trailing_zeros() as usize)
    }

    fn pop_last(&mut self) -> Option<usize> {
        let last = self.0.iter().rposition(|&word| word != 0).map(|w| 64 * w + self.0[w].ilog2() as usize)?;
        self.remove(last);
        Some(last)
    }

    fn remove(&mut self, i: usize) {
        self.0[i / 64] &= !(1 << (i % 64));
    }

    fn copy(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own = *other);
    }

    fn intersect(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own &= other);
    }

    fn retain(&mut self, mut stays: impl FnMut(usize) -> bool) {
        for (w, word) in self.0.iter_mut().enumerate() {
            let mut rest = *word;
            while rest != 0 {
                let bit = rest.trailing_zeros();
                rest &= rest - 1;
                *word ^= u64::from(!stays(64 * w + bit as usize)) << bit;
            }
        }
    }
}

/// A selection, and the ways to extend it that are still to be tried.
#[derive(Clone, Default)]
struct Level {
    last: usize,
    value: i64,
    room: u64,
    candidates: Set,
    branches: Set,
}

/// Items are known by their position, densest first.
pub(super) struct Cover {
    items: Vec<usize>,
    sizes: Vec<u64>,
    values: Vec<i64>,
    conflicts: Vec<Set>,
    /// The price of a place.
    toll: f64,
    levels: Vec<Level>,
    /// How many levels are in use.
    depth: usize,
    uncovered: Vec<f64>,
    clique: Vec<usize>,
    joinable: Set,
}

impl Cover {
    /// A search among `items`, of which none has a parent.
    pub fn new(mut items: Vec<usize>, toll: f64, best: &Incumbent) -> Self {
        let (n, problem) = (items.len(), best.problem);
        let density = |i: usize| (best.values[i] as f64 - toll) / (problem.items[i].size as f64).max(1e-9);
        items.sort_by(|&a, &b| density(b).total_cmp(&density(a)));
        let mut position = vec![None; problem.items.len()];
        items.iter().enumerate().for_each(|(p, &i)| position[i] = Some(p));
        let conflicts = |&i: &usize| Set::of(n, best.graph.neighbours(i).iter().filter_map(|&j| position[j as usize]));
        let all = Set::of(n, 0..n);
        let root = Level { room: problem.capacity, candidates: all.clone(), branches: all.clone(), ..Level::default() };
        let mut cover = Self {
            sizes: items.iter().map(|&i| problem.items[i].size).collect(),
            values: items.iter().map(|&i| best.values[i]).collect(),
            conflicts: items.iter().map(conflicts).collect(),
            items,
            toll,
            levels: vec![root.clone(); n + 1],
            depth: 1,
            uncovered: vec![0.0; n],
            clique: Vec::new(),
            joinable: all,
        };
        let mut root = root;
        cover.choose_branches(&mut root, problem.item_limit(), best.target);
        cover.levels[0] = root;
        cover
    }

    /// Searches on, and says whether nothing is left that could beat `best`.
    pub fn run(&mut self, best: &mut Incumbent, budget: &mut Budget) -> bool {
        let limit = best.problem.item_limit();
        while self.depth > 0 {
            let Some(last) = self.levels[self.depth - 1].branches.pop_last() else {
                self.depth -= 1;
                continue;
            };
            let mut level = std::mem::take(&mut self.levels[self.depth]);
            let above = &mut self.levels[self.depth - 1];
            above.candidates.remove(last);
            (level.last, level.value, level.room) =
                (last, above.value + self.values[last], above.room - self.sizes[last]);
            let words = level.candidates.0.iter_mut().zip(&above.candidates.0).zip(&self.conflicts[last].0);
            words.for_each(|((own, above), conflicts)| *own = above & !conflicts);
            if level.value > best.value {
                let mut kept = vec![false; best.values.len()];
                self.levels[1..self.depth].iter().chain([&level]).for_each(|level| kept[self.items[level.last]] = true);
                best.offer(kept);
            }
            let work = self.choose_branches(&mut level, limit - self.depth, best.target);
            self.levels[self.depth] = level;
            self.depth += 1;
            if !budget.spend(10 + work) {
                return false;
            }
        }
        true
    }

    /// The density at which `room` runs out, if each of a greedy partition's cliques gives its densest item.
    fn price_of_room(&mut self, level: &mut Level) -> f64 {
        let (rest, mut room) = (&mut level.branches, level.room);
        rest.copy(&level.candidates);
        while let Some(head) = rest.first() {
            if self.sizes[head] > room {
                return (self.values[head] as f64 - self.toll).max(0.0) / self.sizes[head] as f64;
            }
            room -= self.sizes[head];
            self.joinable.copy(rest);
            while let Some(member) = self.joinable.first() {
                rest.remove(member);
                self.joinable.intersect(&self.conflicts[member]);
            }
        }
        0.0
    }

    /// Leaves in `level.branches` items of which every extension that reaches `target` has one, and
    /// returns the work done.
    fn choose_branches(&mut self, level: &mut Level, slots: usize, target: i64) -> usize {
        let (room, mut work) = (level.room, 0);
        level.candidates.retain(|i| slots > 0 && self.sizes[i] <= room);
        let needed = (target - level.value) as f64 * (1.0 - 1e-12);
        let (mut price, mut toll) = (self.price_of_room(level), self.toll);
        let charges = price * room as f64 + toll * slots as f64;
        if charges > needed {
            (price, toll) = (price * needed / charges, toll * needed / charges);
        }
        let mut allowance = (needed - charges).max(0.0);
        level.branches.copy(&level.candidates);
        level.branches.retain(|i| {
            work += 2;
            self.uncovered[i] = self.values[i] as f64 - price * self.sizes[i] as f64 - toll;
            self.uncovered[i] > 0.0
        });
        while allowance > 0.0 && level.branches.first().is_some() {
            self.joinable.copy(&level.branches);
            self.clique.clear();
            let mut weight = allowance;
            while let Some(member) = self.joinable.first() {
                self.clique.push(member);
                weight = weight.min(self.uncovered[member]);
                self.joinable.intersect(&self.conflicts[member]);
            }
            for &member in &self.clique {
                self.uncovered[member] -= weight;
                if self.uncovered[member] <= 0.0 {
                    level.branches.remove(member);
                }
            }
            allowance -= weight;
            work += (1 + self.clique.len()) * (2 + self.joinable.0.len() / 4);
        }
        work
    }
}
