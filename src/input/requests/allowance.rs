//! Keeps a small file from making a huge trace by its counts of repeats and of blocks.

/// Such counts may make this many requests in all, and some more for each row.
const FREE_REQUESTS: u64 = 1 << 22;
const MAX_REPEATS_PER_ROW: u64 = 1024;
const MAX_BLOCKS_PER_ROW: u64 = 4096;

#[derive(Default)]
pub(crate) struct Allowance {
    earned: u64,
    used: u64,
}

impl Allowance {
    /// Takes a row that stands for `count` requests.
    pub fn repeats(&mut self, count: u64) -> Result<(), String> {
        self.take(count, MAX_REPEATS_PER_ROW).map_err(|limit| format!("the count {count} passes {limit}"))
    }

    /// Takes a request that is cut into `count` blocks.
    pub(super) fn blocks(&mut self, count: u64) -> Result<(), String> {
        self.take(count, MAX_BLOCKS_PER_ROW).map_err(|limit| {
            format!("a request for {count} blocks passes {limit}; give a larger --block-size, or `none`")
        })
    }

    fn take(&mut self, count: u64, per_row: u64) -> Result<(), String> {
        (self.earned, self.used) = (self.earned + per_row, self.used.saturating_add(count));
        match self.used > FREE_REQUESTS + self.earned {
            true => Err(format!("the limit of {FREE_REQUESTS} requests in all and {per_row} more a row")),
            false => Ok(()),
        }
    }
}
