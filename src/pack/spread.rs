//! Spreads each tile's share over its neighbours, at three ranges.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::tiles::{Key, Tileset, Values};

/// No share goes further than so many tiles. It is also the side of the blocks in which tiles are kept.
const REACH: i64 = 16;
const WIDTH: i64 = 2 * REACH + 1;

/// In tiles: where each kernel has fallen to a quarter of its peak.
const RANGES: [f64; 3] = [1.0, 3.0, 8.0];

/// Past so many blocks, which take 50 MB, the tiles with the least shares are not spread.
const MAX_BLOCKS: usize = 25_000;

/// For each offset, row after row, what each kernel gives it. Each kernel sums to 1.
static KERNELS: LazyLock<Vec<[f64; 3]>> = LazyLock::new(|| {
    let squares = (0..WIDTH * WIDTH).map(|at| (at / WIDTH - REACH).pow(2) + (at % WIDTH - REACH).pow(2));
    let fall =
        |square: i64, range: f64| f64::from(square <= REACH * REACH) / (1.0 + square as f64 / (range * range)).powi(2);
    let raw: Vec<[f64; 3]> = squares.map(|square| RANGES.map(|range| fall(square, range))).collect();
    let sums = [0, 1, 2].map(|kernel| raw.iter().map(|at| at[kernel]).sum::<f64>());
    raw.iter().map(|at| [0, 1, 2].map(|kernel| at[kernel] / sums[kernel])).collect()
});

type Block = (u8, i64, i64);

fn blocks_around((zoom, column, row): Key) -> impl Iterator<Item = Block> {
    (0..9).map(move |at| (zoom, i64::from(column) / REACH + at % 3 - 1, i64::from(row) / REACH + at / 3 - 1))
}

/// For every tile, its own share and what each kernel brings it, summed with these `weights`.
pub(super) fn spread(shares: &Values, [own, weights @ ..]: [f64; 4], tileset: &Tileset) -> Values {
    let kernel: Vec<f64> =
        KERNELS.iter().map(|at| at[0] * weights[0] + at[1] * weights[1] + at[2] * weights[2]).collect();
    let mut sources: Vec<_> = shares.iter().filter(|(key, _)| tileset.spreads(**key)).collect();
    sources.sort_unstable_by(|a, b| b.1.total_cmp(a.1).then(a.0.cmp(b.0)));
    let mut blocks = FxHashMap::<Block, Vec<f64>>::default();
    for (&key, &share) in sources {
        if blocks.len() > MAX_BLOCKS {
            break;
        }
        for block in blocks_around(key) {
            let cells = blocks.entry(block).or_insert_with(|| vec![0.0; (REACH * REACH) as usize]);
            // Where the block's corner lies in the kernel.
            let (left, top) = ((block.1 + 1) * REACH - i64::from(key.1), (block.2 + 1) * REACH - i64::from(key.2));
            let (first, end) = (left.max(0), (left + REACH).min(WIDTH));
            for row in top.max(0)..(top + REACH).min(WIDTH) {
                let parts = &kernel[(row * WIDTH + first) as usize..(row * WIDTH + end) as usize];
                let cells = &mut cells[((row - top) * REACH + first - left) as usize..];
                cells.iter_mut().zip(parts).for_each(|(cell, part)| *cell += share * part);
            }
        }
    }
    let mut values: Values = shares.iter().map(|(&key, share)| (key, own * share)).collect();
    for ((zoom, across, down), cells) in blocks {
        for (at, value) in (0..).zip(cells).filter(|cell| cell.1 > 0.0) {
            let (column, row) = ((across * REACH + at % REACH).rem_euclid(1 << zoom), down * REACH + at / REACH);
            let key = (zoom, column as u32, row as u32);
            if (0..1 << zoom).contains(&row) && tileset.size(key).is_some() {
                *values.entry(key).or_default() += value;
            }
        }
    }
    values
}

/// The terms that [`spread`] weighs, for a few tiles at a time.
pub(super) struct Terms<'a> {
    shares: &'a Values,
    blocks: FxHashMap<Block, Vec<(Key, f64)>>,
    /// Of each term, over all tiles.
    pub totals: [f64; 4],
}

impl<'a> Terms<'a> {
    pub fn new(shares: &'a Values, tileset: &Tileset) -> Self {
        let (mut blocks, mut spread) = (FxHashMap::<Block, Vec<_>>::default(), 0.0);
        for (&key, &share) in shares.iter().filter(|(key, _)| tileset.spreads(**key)) {
            blocks.entry((key.0, i64::from(key.1) / REACH, i64::from(key.2) / REACH)).or_default().push((key, share));
            spread += share;
        }
        Self { shares, blocks, totals: [shares.values().sum(), spread, spread, spread] }
    }

    pub fn at(&self, key: Key) -> [f64; 4] {
        let mut terms = [self.shares.get(&key).copied().unwrap_or(0.0), 0.0, 0.0, 0.0];
        let kernels = &**KERNELS;
        for &(source, share) in blocks_around(key).filter_map(|block| self.blocks.get(&block)).flatten() {
            let (across, down) = (i64::from(key.1.abs_diff(source.1)), i64::from(key.2.abs_diff(source.2)));
            if across <= REACH && down <= REACH {
                let [near, middle, far] = kernels[((down + REACH) * WIDTH + across + REACH) as usize];
                terms = [terms[0], terms[1] + share * near, terms[2] + share * middle, terms[3] + share * far];
            }
        }
        terms
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spreading_all_tiles_agrees_with_summing_for_each_and_loses_nothing() {
        let tileset = Tileset {
            listed: Default::default(),
            usual: Some(1),
            zooms: 9..=9,
            root_zoom: 9,
            asks_for_ancestors: true,
        };
        let shares: Values = (0..40).map(|at| ((9, 90 + at * 7 % 45, 200 + at * at % 37), f64::from(at + 1))).collect();
        let (weights, terms) = ([0.4, 0.3, 0.2, 0.1], Terms::new(&shares, &tileset));
        let values = spread(&shares, weights, &tileset);
        for (&key, value) in &values {
            let sum: f64 = terms.at(key).iter().zip(weights).map(|(term, weight)| term * weight).sum();
            assert!((value - sum).abs() < 1e-9, "{key:?}");
        }
        assert!((values.values().sum::<f64>() - 820.0).abs() < 1e-6);
    }
}
