//! Limits on work that can change a result. Each says in the debug log when it is hit.

#[derive(Clone, Copy)]
pub struct Limit {
    pub most: usize,
    /// What is counted, in the plural.
    counted: &'static str,
}

impl Limit {
    pub const fn new(most: usize, counted: &'static str) -> Self {
        Self { most, counted }
    }

    pub fn allows(self, count: usize) -> bool {
        let is_within = count <= self.most;
        if !is_within {
            log::debug!("hit the limit of {} {}", self.most, self.counted);
        }
        is_within
    }

    /// Whether one more can be added to `count`.
    pub fn has_room(self, count: usize) -> bool {
        self.allows(count.saturating_add(1))
    }

    pub fn truncate<T>(self, items: &mut Vec<T>) {
        if !self.allows(items.len()) {
            items.truncate(self.most);
        }
    }
}

pub trait TakeWithin: Iterator + Sized {
    /// The same as `take`, but an item that is left out is logged.
    fn take_within(self, limit: Limit) -> impl Iterator<Item = Self::Item> {
        self.enumerate()
            .map_while(move |(taken, item)| limit.has_room(taken).then_some(item))
    }
}

impl<I: Iterator> TakeWithin for I {}
