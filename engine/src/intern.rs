//! Numbering the parts of a state, and remembering their steps.

use std::hash::Hash;
use std::ops::Index;

use hashbrown::HashTable;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::pool::{hash_of, spread};

const SHARDS: usize = 64;

/// Gives equal values one number, from any thread.
///
/// Which number depends on the threads' timing, so nothing may be ordered by it.
pub struct Interner<T> {
    values: boxcar::Vec<T>,
    /// Each entry is a number, with the half of its hash that spares most comparisons.
    shards: Vec<Mutex<HashTable<(u32, u32)>>>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { values: boxcar::Vec::new(), shards: (0..SHARDS).map(|_| Mutex::default()).collect() }
    }
}

impl<T> Interner<T> {
    /// The number of the value that `key` stands for. `make` builds the value if it is new.
    pub fn intern_with<K: Hash>(
        &self,
        key: K,
        is: impl Fn(&T, &K) -> bool,
        make: impl FnOnce(K) -> T,
    ) -> u32 {
        let hash = hash_of(&key);
        let (tag, widen) = (hash as u32, |tag: u32| u64::from(tag) << 32 | u64::from(tag));
        let mut shard = self.shards[spread((hash >> 32) as u32, SHARDS)].lock();
        let same = |&(id, stored): &(u32, u32)| stored == tag && is(&self[id], &key);
        if let Some(&(id, _)) = shard.find(widen(tag), same) {
            return id;
        }
        let id = u32::try_from(self.values.push(make(key))).expect("fewer values than states");
        shard.insert_unique(widen(tag), (id, tag), |&(_, tag)| widen(tag));
        id
    }

    /// Every value, in no order that means anything.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.values.iter().map(|(_, value)| value)
    }
}

impl<T: Eq + Hash> Interner<T> {
    /// The number of a value.
    pub fn intern(&self, value: T) -> u32 {
        self.intern_with(value, T::eq, |value| value)
    }
}

impl<T: Clone + Eq + Hash> Interner<Box<[T]>> {
    /// The number of a list, which is copied only if it is new.
    pub fn intern_slice(&self, items: &[T]) -> u32 {
        self.intern_with(items, |stored, items| **stored == **items, Box::from)
    }
}

impl<T> Index<u32> for Interner<T> {
    type Output = T;

    fn index(&self, id: u32) -> &T {
        &self.values[id as usize]
    }
}

/// One thread's memory of a pure function.
pub struct Memo<K, V>(FxHashMap<K, V>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Eq + Hash, V: Copy> Memo<K, V> {
    /// The value for `key`, computed the first time only.
    #[inline]
    pub fn get(&mut self, key: K, compute: impl FnOnce() -> V) -> V {
        match self.0.get(&key) {
            Some(value) => *value,
            None => *self.0.entry(key).or_insert(compute()),
        }
    }
}
