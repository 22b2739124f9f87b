//! Renumbering identifiers and times of day by rank, which makes the states finite in number.
//!
//! Rules only copy and compare these, so their order is all that counts. Live identifiers are
//! 2, 4, 6 and so on, which leaves a place for a new one between any two. Live times of day are
//! 1, 2, 3, and equal seconds stay equal.

use std::ops::BitOr;

use mcx_model::reduce::{Name, Names};
use mcx_model::{CallId, MessageId, Stamp, TimerName};

use crate::fleet::Fleet;

/// The number of a new identifier or time of day, above all the live ones.
pub(crate) const FRESH: u8 = 63;

/// The timers that count from a time of day.
pub(crate) const ANCHORED: [TimerName; 3] = [TimerName::Tfg6, TimerName::Tfg13, TimerName::Tfg14];

/// The names in something, as sets of their numbers.
#[derive(Clone, Copy, Debug, Default, Eq, Hash, PartialEq)]
pub(crate) struct Uses {
    pub(crate) ids: u64,
    pub(crate) stamps: u64,
    /// For each of [`ANCHORED`], the times of day that it may count from.
    pub(crate) anchors: [u64; 3],
}

impl Uses {
    /// Also blanks the dates and counts that are only passed on.
    pub(crate) fn of(value: &mut impl Names, fleet: &Fleet) -> Self {
        let mut uses = Self::default();
        value.names(&mut |name| match name {
            Name::Call(id) => uses.ids |= 1 << id.0,
            Name::Message(id) => uses.ids |= 1 << id.0,
            Name::Stamp(start, Some(TimerName::Tfg6)) if fleet.start_is_unread => *start = Stamp(0),
            Name::Stamp(stamp, timer) => {
                uses.stamps |= 1 << stamp.0;
                if let Some(kind) = timer.and_then(anchor_kind) {
                    uses.anchors[kind] |= 1 << stamp.0;
                }
                if fleet.lapses_from_any_change && timer != Some(TimerName::Tfg6) {
                    uses.anchors[1..].iter_mut().for_each(|stamps| *stamps |= 1 << stamp.0);
                }
            }
            Name::Date(date) => *date = Stamp(0),
            Name::Count(count) => *count = 0,
            _ => {}
        });
        if fleet.scenario.endless {
            uses.anchors[0] = 0;
        }
        uses
    }
}

pub(crate) fn anchor_kind(timer: TimerName) -> Option<usize> {
    ANCHORED.iter().position(|anchored| *anchored == timer)
}

impl BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        let anchors = std::array::from_fn(|kind| self.anchors[kind] | other.anchors[kind]);
        Self { ids: self.ids | other.ids, stamps: self.stamps | other.stamps, anchors }
    }
}

/// The renumbering that closes the gaps among these live names.
#[derive(Clone, Copy, Eq, Hash, PartialEq)]
pub(crate) struct Ranking {
    ids: u64,
    stamps: u64,
}

impl Ranking {
    pub(crate) fn new(live: Uses) -> Self {
        Self { ids: live.ids, stamps: live.stamps }
    }

    /// Whether the ranks leave room for [`FRESH`].
    pub(crate) fn fits(self) -> bool {
        2 * self.ids.count_ones() < FRESH.into() && self.stamps.count_ones() < FRESH.into()
    }

    pub(crate) fn changes_nothing(self) -> bool {
        const EVENS: u64 = 0x5555_5555_5555_5554;
        self.ids == EVENS & ((2 << (2 * self.ids.count_ones())) - 1)
            && self.stamps == (2 << self.stamps.count_ones()) - 2
    }

    /// An identifier's new number, unless it is no longer live.
    pub(crate) fn id(self, old: CallId) -> Option<CallId> {
        (self.ids >> old.0 & 1 == 1).then(|| CallId(2 * rank(self.ids, old.0.into()) as u16))
    }

    /// Renumbers a set of times of day.
    pub(crate) fn stamp_set(self, old: u64) -> u64 {
        members(old).fold(0, |set, stamp| set | 1 << rank(self.stamps, stamp.into()))
    }

    pub(crate) fn apply(self, value: &mut impl Names) {
        value.names(&mut |name| match name {
            Name::Call(id) => *id = CallId(2 * rank(self.ids, id.0.into()) as u16),
            Name::Message(id) => *id = MessageId((2 * rank(self.ids, id.0 as u64)).into()),
            Name::Stamp(stamp, _) => *stamp = Stamp(rank(self.stamps, stamp.0)),
            _ => {}
        });
    }
}

/// A member's place in its set, from 1.
fn rank(set: u64, member: u64) -> u64 {
    u64::from((set & ((1 << member) - 1)).count_ones()) + 1
}

pub(crate) fn members(set: u64) -> impl Iterator<Item = u32> {
    let rest = std::iter::successors(Some(set), |bits| Some(bits & bits.wrapping_sub(1)));
    rest.take_while(|bits| *bits != 0).map(u64::trailing_zeros)
}
