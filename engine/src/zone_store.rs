//! The zones reached with each discrete state, kept free of those that others cover.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::Spent;
use crate::zone::{self, Zone};

/// The states of one thread's share.
pub(crate) struct ZoneStore<S> {
    buckets: FxHashMap<S, Bucket>,
    zones: u64,
}

/// Records of one length, back to back: what was spent, the node, whether it waits, the cells.
struct Bucket {
    words: Vec<i32>,
    record: usize,
}

/// What became of a zone that was offered to the store.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Fate {
    Covered,
    Stored,
    /// Stored in place of one that has been expanded, whose successors it will replace too.
    Overtakes,
}

const SPENT: usize = 0;
const NODE: usize = 1;
const WAITS: usize = 2;
const CELLS: usize = 3;

fn spent_of(record: &[i32]) -> Spent {
    bytemuck::cast(record[SPENT])
}

impl<S> Default for ZoneStore<S> {
    fn default() -> Self {
        Self { buckets: FxHashMap::default(), zones: 0 }
    }
}

impl<S: Copy + Eq + Hash> ZoneStore<S> {
    pub(crate) fn states(&self) -> u64 {
        self.buckets.len() as u64
    }

    pub(crate) fn zones(&self) -> u64 {
        self.zones
    }

    pub(crate) fn zones_of(&self, state: &S) -> impl Iterator<Item = (Spent, &[i32])> {
        let records =
            self.buckets.get(state).map(|bucket| bucket.words.chunks_exact(bucket.record));
        records.into_iter().flatten().map(|record| (spent_of(record), &record[CELLS..]))
    }

    /// Whether a stored zone has all these moments, reached with no more spent.
    pub(crate) fn covers(&self, state: &S, spent: Spent, cells: &[i32]) -> bool {
        self.buckets.get(state).is_some_and(|bucket| bucket.covers(spent, cells))
    }

    /// Stores a zone as waiting, unless it is covered. It takes the place of the zones that it
    /// covers, and grows by those that it joins exactly, whose nodes go to `absorbed`.
    pub(crate) fn insert(
        &mut self,
        state: S,
        (spent, node): (Spent, u32),
        cells: &mut [i32],
        mut absorbed: impl FnMut(u32),
    ) -> Fate {
        let record = CELLS + cells.len();
        let bucket = self.buckets.entry(state).or_insert(Bucket { words: Vec::new(), record });
        debug_assert_eq!(bucket.record, record, "a state has a fixed number of clocks");
        if bucket.covers(spent, cells) {
            return Fate::Covered;
        }
        let (mut at, mut fate) = (0, Fate::Stored);
        while let Some(old) = bucket.words.get(at..at + record) {
            let covered = spent.within(spent_of(old)) && zone::includes(cells, &old[CELLS..]);
            let joined = !covered
                && spent == spent_of(old)
                && Zone::new(cells).joins(Zone::new(&old[CELLS..]));
            if !covered && !joined {
                at += record;
                continue;
            }
            if joined {
                zone::hull(cells, &old[CELLS..]);
                absorbed(old[NODE] as u32);
            }
            if old[WAITS] == 0 {
                fate = Fate::Overtakes;
            }
            let last = bucket.words.len() - record;
            bucket.words.copy_within(last.., at);
            bucket.words.truncate(last);
            self.zones -= 1;
            if joined {
                at = 0;
            }
        }
        // Most states have one or two zones, so doubling would waste much.
        if bucket.words.capacity() < bucket.words.len() + record {
            bucket.words.reserve_exact(record.max(bucket.words.len() / 4));
        }
        bucket.words.extend([bytemuck::cast(spent), node as i32, 1]);
        bucket.words.extend_from_slice(cells);
        self.zones += 1;
        fate
    }

    /// Hands over the state's waiting zones that spent just so much, or all of them.
    pub(crate) fn take_waiting(
        &mut self,
        state: &S,
        only: Option<Spent>,
        mut take: impl FnMut(Spent, u32, &[i32]),
    ) {
        let Some(bucket) = self.buckets.get_mut(state) else { return };
        for record in bucket.words.chunks_exact_mut(bucket.record) {
            if record[WAITS] == 1 && only.is_none_or(|spent| spent == spent_of(record)) {
                record[WAITS] = 0;
                take(spent_of(record), record[NODE] as u32, &record[CELLS..]);
            }
        }
    }
}

impl Bucket {
    fn covers(&self, spent: Spent, cells: &[i32]) -> bool {
        let mut newest_first = self.words.rchunks_exact(self.record);
        newest_first.any(|old| spent_of(old).within(spent) && zone::includes(&old[CELLS..], cells))
    }
}
