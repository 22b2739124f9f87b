//! An exact set of small states: open addressing, with the state itself in the slot.

use std::hash::Hash;
use std::marker::PhantomData;

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::Cut;
use crate::pool::{hash_of, spread};

/// Growing one part at a time keeps the peak close to the size.
const PARTS: usize = 16;
const FIRST_SLOTS: usize = 512;
/// Small enough to stay in a core's own cache.
const RECENT_BYTES: usize = 1 << 19;

pub(crate) struct StateSet<S> {
    parts: Vec<Part<S>>,
    /// Zeros mark an empty slot, so that one state is kept apart.
    has_zero: bool,
    /// Some of the states offered lately. Most successors repeat a near one, and need no probe.
    recent: Vec<S>,
}

struct Part<S> {
    memory: MmapMut,
    len: usize,
    state: PhantomData<S>,
}

impl<S: Pod + Eq + Hash> StateSet<S> {
    pub(crate) fn new() -> Result<Self, Cut> {
        let parts = (0..PARTS).map(|_| Part::new(FIRST_SLOTS)).collect::<Result<_, _>>()?;
        Ok(Self {
            parts,
            has_zero: false,
            recent: vec![S::zeroed(); RECENT_BYTES / size_of::<S>()],
        })
    }

    /// Adds the states in order, and keeps the items whose state was new.
    ///
    /// The search waits on memory more than on anything else. Reading a block's slots first, with
    /// no branch between the reads, lets their cache misses overlap.
    pub(crate) fn retain_new<T: Copy>(&mut self, items: &mut Vec<(S, T)>) -> Result<(), Cut> {
        const BLOCK: usize = 64;
        self.drop_recent(items);
        let mut kept = 0;
        let mut hashes = [0; BLOCK];
        for start in (0..items.len()).step_by(BLOCK) {
            let block = start..items.len().min(start + BLOCK);
            for part in &mut self.parts {
                part.reserve(BLOCK)?;
            }
            let mut parts = self.parts.iter_mut();
            let tables: [(&mut [S], &mut usize); PARTS] = std::array::from_fn(|_| {
                let part = parts.next().expect("there are that many");
                (bytemuck::cast_slice_mut(&mut part.memory), &mut part.len)
            });
            let mut touched = 0;
            for (hash, (state, _)) in hashes.iter_mut().zip(&items[block.clone()]) {
                *hash = hash_of(state);
                let slots = &tables[*hash as usize % PARTS].0;
                touched ^= bytemuck::bytes_of(&slots[home(*hash, slots.len())])[0];
            }
            std::hint::black_box(touched);
            for (index, hash) in block.zip(hashes) {
                let item = items[index];
                let part = hash as usize % PARTS;
                let new = if item.0 == S::zeroed() {
                    !std::mem::replace(&mut self.has_zero, true)
                } else {
                    insert(tables[part].0, item.0, hash)
                };
                *tables[part].1 += usize::from(new);
                items[kept] = item;
                kept += usize::from(new);
            }
        }
        items.truncate(kept);
        Ok(())
    }

    fn drop_recent<T: Copy>(&mut self, items: &mut Vec<(S, T)>) {
        let mut kept = 0;
        for index in 0..items.len() {
            let item = items[index];
            let slot = home(hash_of(&item.0), self.recent.len());
            let last = std::mem::replace(&mut self.recent[slot], item.0);
            items[kept] = item;
            kept += usize::from((last != item.0) | (last == S::zeroed()));
        }
        items.truncate(kept);
    }
}

impl<S: Pod + Eq + Hash> Part<S> {
    fn new(slots: usize) -> Result<Self, Cut> {
        let memory = MmapMut::map_anon(slots * size_of::<S>()).map_err(|_| Cut::Memory)?;
        // Only a hint, to spare misses in the address translation.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Ok(Self { memory, len: 0, state: PhantomData })
    }

    /// Grows by half when three quarters full.
    fn reserve(&mut self, more: usize) -> Result<(), Cut> {
        let slots = self.memory.len() / size_of::<S>();
        if (self.len + more) * 4 <= slots * 3 {
            return Ok(());
        }
        let mut grown = Self { len: self.len, ..Self::new(slots + slots / 2)? };
        let target = bytemuck::cast_slice_mut(&mut grown.memory);
        for state in bytemuck::cast_slice::<u8, S>(&self.memory) {
            if *state != S::zeroed() {
                insert(target, *state, hash_of(state));
            }
        }
        *self = grown;
        Ok(())
    }
}

fn home(hash: u64, slots: usize) -> usize {
    spread((hash >> 32) as u32, slots)
}

#[inline]
fn insert<S: Pod + Eq>(slots: &mut [S], state: S, hash: u64) -> bool {
    let mut at = home(hash, slots.len());
    loop {
        if slots[at] == state {
            return false;
        }
        if slots[at] == S::zeroed() {
            slots[at] = state;
            return true;
        }
        at = if at + 1 == slots.len() { 0 } else { at + 1 };
    }
}
