//! The random choices behind a case. Any others give a case with the same change and duty.

use std::ops::{Bound, RangeBounds};

use fastrand::Rng;

/// Each choice is kept as its distance from the least of its range.
pub(super) struct Draws<'r> {
    /// Without it, the choices are replayed.
    rng: Option<&'r mut Rng>,
    values: Vec<u64>,
    used: usize,
}

macro_rules! draw {
    ($($kind:ident)+) => {$(
        pub(super) fn $kind(&mut self, range: impl RangeBounds<$kind>) -> $kind {
            let least = if let Bound::Included(least) = range.start_bound() { *least } else { 0 };
            let most = match range.end_bound() {
                Bound::Included(most) => *most,
                Bound::Excluded(end) => end - 1,
                Bound::Unbounded => $kind::MAX,
            };
            let fresh = self.rng.as_mut().map(|rng| (rng.$kind(least..=most) - least) as u64);
            least + self.next(fresh, (most - least) as u64) as $kind
        }
    )+};
}

impl<'r> Draws<'r> {
    pub(super) fn from(rng: &'r mut Rng) -> Self {
        Self { rng: Some(rng), values: Vec::new(), used: 0 }
    }

    /// Past their end, each choice is the least.
    pub(super) fn again(values: Vec<u64>) -> Self {
        Self { rng: None, values, used: 0 }
    }

    pub(super) fn made(mut self) -> Vec<u64> {
        self.values.truncate(self.used);
        self.values
    }

    draw!(u8 u32 usize);

    pub(super) fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|index| items.swap(index, self.usize(..=index)));
    }

    fn next(&mut self, fresh: Option<u64>, most: u64) -> u64 {
        if self.used == self.values.len() {
            self.values.push(fresh.unwrap_or(0));
        }
        let value = &mut self.values[self.used];
        (*value, self.used) = (most.min(*value), self.used + 1);
        *value
    }
}
