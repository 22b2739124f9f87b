//! The untimed ring, built as the real models are: interned devices and memoised steps.

use mcx_engine::{Goals, Graph, Interner};

use crate::device::{Device, Network};

/// `models/ring.pml`. A state is the network in 16 bits, then each device's number in 16 more.
#[derive(Default)]
pub struct Ring {
    devices: Interner<(usize, Device)>,
}

impl Ring {
    /// The states that SPIN, TLC and stateright count.
    pub const STATES: u64 = 13_713_945;
    /// The transitions that they count.
    pub const TRANSITIONS: u64 = 157_830_579;

    fn packed(&self, index: usize, device: Device) -> u64 {
        u64::from(self.devices.intern((index, device))) << (16 * (index + 1))
    }

    /// Each move of a device: the message that it needs, and the bits that it sets.
    #[cold]
    fn moves(&self, id: usize) -> Box<[(u64, u64)]> {
        let (index, device) = self.devices[id as u32];
        let moves = device.moves(index, true, 1).into_iter();
        moves
            .map(|own| (own.needs.into(), self.packed(index, own.next) | u64::from(own.sends)))
            .collect()
    }
}

impl Graph for Ring {
    type State = u64;
    type Worker = Vec<Option<Box<[(u64, u64)]>>>;

    fn initial(&self, _: &mut Self::Worker) -> u64 {
        (0..3).map(|index| self.packed(index, Device::default())).sum()
    }

    #[inline]
    fn successors(&self, memo: &mut Self::Worker, state: u64, mut emit: impl FnMut(u64, Goals)) {
        for shift in [16, 32, 48] {
            let id = usize::from((state >> shift) as u16);
            if memo.len() <= id {
                memo.resize(id + 1, None);
            }
            for &(needs, sets) in memo[id].get_or_insert_with(|| self.moves(id)).iter() {
                if state & needs == needs {
                    emit(state & !(0xffff << shift) | sets, Goals::NONE);
                }
            }
        }
        let mut left = state as Network;
        while left != 0 {
            emit(state & !(1 << left.trailing_zeros()), Goals::NONE);
            left &= left - 1;
        }
    }
}
