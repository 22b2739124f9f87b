//! An exact set of small states: open addressing by cache lines, with the state in the slot.

use std::hash::Hash;
use std::marker::PhantomData;

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::Cut;
use crate::pool::{hash_of, spread};

const CACHE_LINE: usize = 64;
const FIRST_BUCKETS: usize = 64;
/// How many probes ahead a bucket is asked for.
const AHEAD: usize = 32;

/// Buckets that fill from their first slot, and spill into the next bucket.
pub(crate) struct StateSet<S> {
    memory: MmapMut,
    buckets: usize,
    len: usize,
    /// Zeros mark an empty slot, so that one state is kept apart.
    has_zero: bool,
    state: PhantomData<S>,
}

impl<S: Pod + Eq + Hash> StateSet<S> {
    const BUCKET_BYTES: usize = size_of::<S>().next_multiple_of(CACHE_LINE);
    const SLOTS: usize = Self::BUCKET_BYTES / size_of::<S>();

    pub(crate) fn new() -> Result<Self, Cut> {
        Self::with_buckets(FIRST_BUCKETS)
    }

    /// Adds the states in order, and keeps the items whose state was new.
    ///
    /// The search waits on memory more than on anything else, so many buckets are on their way
    /// while one is probed.
    pub(crate) fn retain_new<T: Copy>(&mut self, items: &mut Vec<(S, T)>) -> Result<(), Cut> {
        self.reserve(items.len())?;
        let (memory, buckets) = (&mut *self.memory, self.buckets);
        let mut homes = [0; AHEAD];
        let mut kept = 0;
        for ahead in 0..items.len() + AHEAD {
            let home = homes[ahead % AHEAD];
            if let Some((state, _)) = items.get(ahead) {
                homes[ahead % AHEAD] = home_of(state, buckets);
                prefetch(&memory[homes[ahead % AHEAD] * Self::BUCKET_BYTES]);
            }
            let Some(index) = ahead.checked_sub(AHEAD) else { continue };
            let is_new = match items[index].0 {
                state if state == S::zeroed() => !std::mem::replace(&mut self.has_zero, true),
                state => Self::insert(memory, home, state),
            };
            if is_new {
                items[kept] = items[index];
                kept += 1;
            }
        }
        items.truncate(kept);
        self.len += kept;
        Ok(())
    }

    fn with_buckets(buckets: usize) -> Result<Self, Cut> {
        let memory = MmapMut::map_anon(buckets * Self::BUCKET_BYTES).map_err(|_| Cut::Memory)?;
        // Only a hint, to spare misses in the address translation.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Ok(Self { memory, buckets, len: 0, has_zero: false, state: PhantomData })
    }

    #[inline(always)]
    fn insert(memory: &mut [u8], home: usize, state: S) -> bool {
        let mut at = home * Self::BUCKET_BYTES;
        loop {
            let slots: &mut [S] =
                bytemuck::cast_slice_mut(&mut memory[at..][..Self::SLOTS * size_of::<S>()]);
            // The whole bucket is compared, since where a scan would stop cannot be predicted.
            if slots.iter().fold(false, |found, slot| found | (*slot == state)) {
                return false;
            }
            let used = slots.iter().filter(|slot| **slot != S::zeroed()).count();
            if let Some(free) = slots.get_mut(used) {
                *free = state;
                return true;
            }
            at += Self::BUCKET_BYTES;
            at = if at == memory.len() { 0 } else { at };
        }
    }

    /// Grows by half when three quarters full.
    fn reserve(&mut self, more: usize) -> Result<(), Cut> {
        let mut buckets = self.buckets;
        while (self.len + more) * 4 > buckets * Self::SLOTS * 3 {
            buckets += buckets / 2;
        }
        if buckets > self.buckets {
            let mut grown = Self::with_buckets(buckets)?.memory;
            for bucket in self.memory.chunks_exact(Self::BUCKET_BYTES) {
                let slots: &[S] = bytemuck::cast_slice(&bucket[..Self::SLOTS * size_of::<S>()]);
                for state in slots.iter().take_while(|state| **state != S::zeroed()) {
                    Self::insert(&mut grown, home_of(state, buckets), *state);
                }
            }
            (self.memory, self.buckets) = (grown, buckets);
        }
        Ok(())
    }
}

#[inline]
fn home_of(state: &impl Hash, buckets: usize) -> usize {
    spread((hash_of(state) >> 32) as u32, buckets)
}

#[inline]
fn prefetch(byte: &u8) {
    #[cfg(target_arch = "x86_64")]
    safe_arch::prefetch_t0(byte);
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*byte);
}
