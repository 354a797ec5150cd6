//! The limit on the work of reading the build files of one directory. Every reader draws on it, so that no small file
//! can ask for much time or memory.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::limit::Limit;

/// A unit is about one byte that is read, compared or produced.
const LIMIT: Limit = Limit::new(
    512 << 20,
    "units of work for the build files of one directory",
);
/// What it costs to make or to copy one value, besides its text.
pub const VALUE_COST: usize = 64;
/// What it costs to look for one file.
pub const LOOKUP_COST: usize = 512;
/// The further cost of looking for a file, if the disk has to be asked.
pub const DISK_COST: usize = 16 * LOOKUP_COST;

const MOST_UNPAID: usize = 1 << 16;

#[derive(Default)]
pub struct Budget {
    spent: AtomicUsize,
}

impl Budget {
    pub fn spend(&self, units: usize) {
        self.spent.fetch_add(units, Ordering::Relaxed);
    }

    pub fn is_exhausted(&self) -> bool {
        !LIMIT.allows(self.spent.load(Ordering::Relaxed))
    }
}

/// One thread's share of the spending. Threads that all wrote to the budget at every step would slow each other down.
pub struct BudgetShare<'a> {
    budget: &'a Budget,
    unpaid: Cell<usize>,
}

impl<'a> BudgetShare<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            budget,
            unpaid: Cell::new(0),
        }
    }

    pub fn spend(&self, units: usize) {
        self.unpaid.update(|unpaid| unpaid + units);
        if self.unpaid.get() > MOST_UNPAID {
            self.budget.spend(self.unpaid.take());
        }
    }
}

impl Drop for BudgetShare<'_> {
    fn drop(&mut self) {
        self.budget.spend(self.unpaid.get());
    }
}
