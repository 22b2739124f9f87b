//! When each copy in a run's air arrives.
//!
//! A hundred devices can have ten thousand copies in flight, so none is ever searched for.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::run::InFlight;

/// A time, and a rank among the events of that millisecond.
pub(super) type Moment = (u64, u16);

/// Goes with one list of copies in the air, which only it may take from.
#[derive(Default)]
pub(super) struct Radio {
    /// The copies by their numbers, the first to arrive on top.
    arrivals: BinaryHeap<Reverse<(Moment, usize)>>,
    /// For each number, its copy's place in the air; and the reverse.
    places: Vec<usize>,
    numbers: Vec<usize>,
}

impl Radio {
    /// Takes out the copies that have been sent since the last call, which have no time yet.
    pub(super) fn take_new(&self, air: &mut Vec<InFlight>) -> Vec<InFlight> {
        air.split_off(self.numbers.len())
    }

    pub(super) fn carry(&mut self, air: &mut Vec<InFlight>, copy: InFlight, until: Moment) {
        let number = self.places.len();
        self.arrivals.push(Reverse((until, number)));
        self.places.push(air.len());
        self.numbers.push(number);
        air.push(copy);
    }

    pub(super) fn next_arrival(&self) -> Option<Moment> {
        self.arrivals.peek().map(|Reverse((moment, _))| *moment)
    }

    pub(super) fn take_next(&mut self, air: &mut Vec<InFlight>) -> Option<InFlight> {
        let Reverse((_, number)) = self.arrivals.pop()?;
        let place = self.places[number];
        self.numbers.swap_remove(place);
        if let Some(moved) = self.numbers.get(place) {
            self.places[*moved] = place;
        }
        Some(air.swap_remove(place))
    }
}
