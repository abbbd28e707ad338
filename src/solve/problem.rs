//! One replacement decision, and the checks that make it safe to solve.

use super::grid;

/// The most items in a problem.
pub(crate) const MAX_ITEMS: usize = 10_000_000;
/// The largest total size, so that a size times a value fits 128 bits with room for sums.
pub(crate) const MAX_SIZE: u64 = 1 << 62;

/// Something that may be kept.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Item {
    /// The room it takes.
    pub size: u64,
    /// What keeping it is worth: finite, and not negative.
    pub value: f64,
    /// The index of an item without which this one cannot be kept.
    pub parent: Option<usize>,
    /// `[x0, y0, x1, y1]`. Two items conflict if the interiors of their rectangles overlap.
    pub rect: Option<[f64; 4]>,
}

impl Item {
    /// An item with no parent and no rectangle.
    pub fn new(size: u64, value: f64) -> Self {
        Self { size, value, parent: None, rect: None }
    }

    /// The same item, which now needs the item at index `parent`.
    pub fn with_parent(self, parent: usize) -> Self {
        Self { parent: Some(parent), ..self }
    }

    /// The same item, which now covers `[x0, y0, x1, y1]`.
    pub fn with_rect(self, rect: [f64; 4]) -> Self {
        Self { rect: Some(rect), ..self }
    }

    /// Value per unit of size. What is worth nothing has density 0 even if it takes no room.
    pub(crate) fn density(&self) -> f64 {
        if self.value == 0.0 { 0.0 } else { self.value / self.size as f64 }
    }
}

/// A knapsack: keep the items of the greatest total value that meet every constraint.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Problem {
    /// The largest total size that may be kept.
    pub capacity: u64,
    /// The items, which are known by their index here.
    pub items: Vec<Item>,
    /// The most items that may be kept.
    pub max_items: Option<usize>,
    /// Pairs of items of which at most one may be kept.
    pub conflicts: Vec<(usize, usize)>,
    /// The most runs of consecutive items that may be kept.
    pub max_intervals: Option<usize>,
    /// Sizes and the capacity count units of 10<sup>−`size_decimals`</sup>, which keeps a file's
    /// fractional sizes exact. Only printing and export look at this.
    pub size_decimals: u32,
}

/// What one quick pass over the items shows.
#[derive(Clone, Copy)]
pub(super) struct Survey {
    /// The total size, if the problem is sound.
    pub size: u64,
    /// Whether the capacity is the only constraint.
    pub is_plain: bool,
    pub may_conflict: bool,
    /// Whether it is clear without [`Problem::check`] that the problem is sound.
    pub is_sound: bool,
}

impl Problem {
    /// A plain 0-1 knapsack, or one with the precedence and overlaps that `items` carry.
    pub fn new(capacity: u64, items: Vec<Item>) -> Self {
        Self { capacity, items, ..Self::default() }
    }

    /// Keep at most `capacity` elements of a sequence of `values`, in at most `max_intervals` intervals.
    pub fn sequence(capacity: u64, max_intervals: usize, values: impl IntoIterator<Item = f64>) -> Self {
        let items = values.into_iter().map(|value| Item::new(1, value)).collect();
        Self { max_intervals: Some(max_intervals), ..Self::new(capacity, items) }
    }

    /// `size` as a decimal number in the units of the file that the problem came from.
    pub fn size_text(&self, size: u64) -> String {
        let decimals = self.size_decimals.min(400) as usize;
        let digits = format!("{size:0>width$}", width = decimals + 1);
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        format!("{whole}.{}", fraction.trim_end_matches('0')).trim_end_matches('.').into()
    }

    pub(crate) fn item_limit(&self) -> usize {
        self.max_items.unwrap_or(usize::MAX).min(self.items.len())
    }

    pub(crate) fn may_conflict(&self) -> bool {
        !self.conflicts.is_empty() || self.items.iter().any(|item| item.rect.is_some())
    }

    pub(crate) fn has_parents(&self) -> bool {
        self.items.iter().any(|item| item.parent.is_some())
    }

    pub(crate) fn densities(&self) -> Vec<f64> {
        self.items.iter().map(Item::density).collect()
    }

    /// The indices of all items, each after its parent's.
    pub(crate) fn top_down(&self) -> Vec<usize> {
        if self.items.iter().enumerate().all(|(i, item)| item.parent.is_none_or(|p| p < i)) {
            return (0..self.items.len()).collect();
        }
        let mut order = Vec::with_capacity(self.items.len());
        let mut placed = vec![false; self.items.len()];
        for i in 0..self.items.len() {
            let start = order.len();
            order.extend(self.path(i).take_while(|&j| !std::mem::replace(&mut placed[j], true)));
            order[start..].reverse();
        }
        order
    }

    /// `item`, its parent, and so on up to the root.
    pub(crate) fn path(&self, item: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(item), |&i| self.items[i].parent)
    }

    /// For each item, whether it is too much to keep even with nothing but its ancestors.
    pub(crate) fn out_of_reach(&self, top_down: &[usize]) -> Vec<bool> {
        let limit = self.item_limit();
        let mut paths = vec![(0, 0); self.items.len()];
        for &i in top_down {
            let (size, count) = self.items[i].parent.map_or((0, 0), |p| paths[p]);
            paths[i] = (size + self.items[i].size, count + 1);
        }
        paths.iter().map(|&(size, count)| size > self.capacity || count > limit).collect()
    }

    pub(super) fn survey(&self) -> Survey {
        let (mut size, mut size_bits, mut value_bits) = (0u64, 0, 0);
        let (mut has_parents, mut has_rects, mut is_top_down) = (false, false, true);
        for (i, item) in self.items.iter().enumerate() {
            (size, size_bits) = (size.wrapping_add(item.size), size_bits | item.size);
            // As bits, negative numbers and NaN lie above every sound value.
            value_bits = item.value.to_bits().max(value_bits);
            if item.parent.is_some() | item.rect.is_some() {
                has_parents |= item.parent.is_some();
                has_rects |= item.rect.is_some();
                is_top_down &= item.parent.is_none_or(|parent| parent < i);
            }
        }
        let n = self.items.len();
        let may_conflict = has_rects || !self.conflicts.is_empty();
        let is_small = n <= MAX_ITEMS
            && size_bits.saturating_mul(n as u64) <= MAX_SIZE
            && value_bits < (grid::MAX_TOTAL as f64 / (2 * n + 1) as f64).to_bits();
        let is_plain = !has_parents && !may_conflict && self.max_intervals.is_none() && self.item_limit() == n;
        Survey { size, is_plain, may_conflict, is_sound: is_small && is_top_down && !may_conflict }
    }

    /// The first thing wrong with the problem, naming the item.
    pub(crate) fn check(&self) -> Result<(), String> {
        let n = self.items.len();
        if n > MAX_ITEMS {
            return Err(format!("{n} items are more than the limit of {MAX_ITEMS}"));
        }
        let range = || format!("there are {n} items, numbered from 0");
        let mut total = 0u64;
        for (i, item) in self.items.iter().enumerate() {
            if !(0.0..=1e290).contains(&item.value) {
                return Err(format!("item {i} has value {:?}; a value must be a number from 0 to 1e290", item.value));
            }
            if let Some(parent) = item.parent.filter(|&p| p >= n) {
                return Err(format!("item {i} has parent {parent}, which is out of range: {}", range()));
            }
            if let Some(r) = item.rect.filter(|r| !(r.iter().all(|c| c.is_finite()) && r[0] <= r[2] && r[1] <= r[3])) {
                return Err(format!("item {i} has rect {r:?}; write finite [x0, y0, x1, y1] with x0 <= x1, y0 <= y1"));
            }
            total = total.saturating_add(item.size);
            if total > MAX_SIZE {
                return Err(format!("item {i} takes the total size past 2^62; give sizes in a larger unit"));
            }
        }
        for &(a, b) in &self.conflicts {
            if a.max(b) >= n {
                return Err(format!("conflict [{a}, {b}] names item {}, which is out of range: {}", a.max(b), range()));
            }
            if a == b {
                return Err(format!("item {a} is in conflict with itself; remove the pair or the item"));
            }
        }
        if let Some(i) = self.item_on_cycle() {
            return Err(format!("item {i} is its own ancestor; parents must form a forest, with no cycle"));
        }
        grid::check_exact(self.items.iter().map(|item| item.value))
    }

    fn item_on_cycle(&self) -> Option<usize> {
        let mut reached_from = vec![usize::MAX; self.items.len()];
        (0..self.items.len()).find_map(|start| {
            for i in self.path(start) {
                if reached_from[i] != usize::MAX {
                    return (reached_from[i] == start).then_some(i);
                }
                reached_from[i] = start;
            }
            None
        })
    }
}
