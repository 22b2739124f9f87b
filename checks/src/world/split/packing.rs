//! Three small numbers in one word, since the search's speed follows the size of a state.

use mcx_engine::Interner;

const NODE_BITS: u32 = 20;
const SCENE_BITS: u32 = 23;
/// Marks the number of a state whose parts do not fit.
const WIDE: u64 = 1 << (2 * NODE_BITS + SCENE_BITS);

#[derive(Default)]
pub(super) struct Packer {
    wide: Interner<[u32; 3]>,
}

impl Packer {
    #[inline]
    pub(super) fn pack(&self, [first, others, scene]: [u32; 3]) -> u64 {
        if (first | others) >> NODE_BITS != 0 || scene >> SCENE_BITS != 0 {
            return self.number([first, others, scene]);
        }
        u64::from(first) | u64::from(others) << NODE_BITS | u64::from(scene) << (2 * NODE_BITS)
    }

    #[inline]
    pub(super) fn unpack(&self, word: u64) -> [u32; 3] {
        if word & WIDE != 0 {
            return self.wide[word as u32];
        }
        let node = |word: u64| word as u32 & ((1 << NODE_BITS) - 1);
        [node(word), node(word >> NODE_BITS), (word >> (2 * NODE_BITS)) as u32]
    }

    #[cold]
    fn number(&self, state: [u32; 3]) -> u64 {
        WIDE | u64::from(self.wide.intern(state))
    }
}

#[test]
fn every_state_has_one_word_and_comes_back_from_it() {
    let packer = Packer::default();
    let edges = [0, 1, (1 << 20) - 1, 1 << 20, (1 << 23) - 1, 1 << 23, u32::MAX];
    for state in edges.iter().flat_map(|&a| edges.map(|b| edges.map(|c| [a, b, c]))).flatten() {
        assert_eq!(packer.unpack(packer.pack(state)), state);
        assert_eq!(packer.pack(state), packer.pack(state));
    }
}
