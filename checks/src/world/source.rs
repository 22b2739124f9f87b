//! A state, unpacked for finding the steps out of it.

use std::cell::Cell;

use arrayvec::ArrayVec;
use mcx_engine::{Gate, Goals, Spent};
use mcx_model::{Stamp, Timer};
use mcx_specs::MOST_DEVICES;
use smallvec::SmallVec;

use super::names::{ANCHORED, FRESH, Uses, anchor_kind, members};
use super::tables::{Flight, Notes, Prompt, Reaction, Resident, Second, Stimulus, Tables};
use super::{ACTIONS, World};
use crate::monitor::Monitor;
use crate::property::Change;

pub(super) struct Source<'a> {
    pub(super) world: &'a World,
    pub(super) tables: &'a Tables,
    pub(super) gate: &'a Gate<'a>,
    pub(super) state: [u32; 3],
    pub(super) ids: &'a [u32],
    pub(super) residents: ArrayVec<&'a Resident, MOST_DEVICES>,
    pub(super) air: &'a [Flight],
    pub(super) notes: &'a Notes,
    pub(super) uses: Uses,
    /// The monitor of the followed subject.
    pub(super) monitor: Option<&'a Monitor>,
    pub(super) watch_clock: Option<usize>,
    /// Each device's first place in `timer_clocks`.
    timers_at: SmallVec<[usize; 8]>,
    timer_clocks: SmallVec<[Option<usize>; 24]>,
    pub(super) first_copy_clock: usize,
    /// The one device whose steps are wanted. The first also takes those of no device.
    pub(super) alone: Option<usize>,
    /// The goals of the monitors that have read the radio, or a device that did not react.
    pub(super) read_around: Cell<Goals>,
    pub(super) air_was_read: Cell<bool>,
}

impl<'a> Source<'a> {
    pub(super) fn new(world: &'a World, state: [u32; 3], gate: &'a Gate) -> Self {
        let tables = &*world.tables;
        let (ids, air, notes) =
            (&*tables.fleets[state[0]], &*tables.airs[state[1]], &tables.notes[state[2]]);
        let residents: ArrayVec<_, MOST_DEVICES> =
            ids.iter().map(|id| &tables.nodes[*id]).collect();
        let in_air = air.iter().map(|copy| tables.messages[copy.message].1);
        let followed = notes.watch.map(|(_, mut subject)| Uses::of(&mut subject, &tables.fleet));
        let all = residents.iter().map(|resident| resident.uses).chain(in_air).chain(followed);
        let uses = all.fold(Uses::default(), |all, more| all | more);
        let monitor = notes.watch.map(|(monitor, _)| &tables.fleet.monitors[usize::from(monitor)]);

        let mut clocks = usize::from(notes.times_second()) + notes.anchors().count()..;
        let watch_clock = monitor.and_then(|monitor| monitor.within).and_then(|_| clocks.next());
        let (mut timers_at, mut timer_clocks) = (SmallVec::new(), SmallVec::new());
        for resident in &residents {
            timers_at.push(timer_clocks.len());
            for timer in &resident.node.timers {
                timer_clocks.push(if notes.waits_for_anchor(timer) { None } else { clocks.next() });
            }
        }
        let first_copy_clock = clocks.start;
        Self {
            world,
            tables,
            gate,
            state,
            ids,
            residents,
            air,
            notes,
            uses,
            monitor,
            watch_clock,
            timers_at,
            timer_clocks,
            first_copy_clock,
            alone: None,
            read_around: Cell::default(),
            air_was_read: Cell::default(),
        }
    }

    pub(super) fn wants(&self, device: usize) -> bool {
        self.alone.is_none_or(|alone| alone == device)
    }

    pub(super) fn stimulus(&self, device: usize, prompt: Prompt, random: u8) -> Stimulus {
        let now = if self.notes.second == Second::Read {
            self.uses.stamps.count_ones() as u8
        } else {
            FRESH
        };
        Stimulus { node: self.ids[device], prompt, now, random }
    }

    /// Takes note of what a monitor has just read.
    pub(super) fn judged(&self, monitor: &Monitor, change: &Change) {
        if change.nodes.others_were_read() | self.air_was_read.take() {
            self.read_around.set(self.read_around.get() | monitor.goals());
        }
    }

    /// A timer has no clock of its own while it waits for its anchor.
    pub(super) fn timer_clock(&self, device: usize, timer: usize) -> Option<usize> {
        self.timer_clocks[self.timers_at[device] + timer]
    }

    pub(super) fn anchor_clock(&self, kind: usize, stamp: u32) -> Option<usize> {
        let place = self.notes.anchors().position(|anchor| anchor == (kind, stamp))?;
        Some(usize::from(self.notes.times_second()) + place)
    }

    /// Whether this anchor's time can be the next thing to be up.
    pub(super) fn may_be_up(&self, kind: usize, stamp: u32) -> bool {
        let whole = |kind: usize| self.tables.fleet.timer(ANCHORED[kind]);
        let is_sooner = |(other, earlier): (usize, u32)| {
            earlier <= stamp
                && whole(other) <= whole(kind)
                && (earlier, whole(other), other) < (stamp, whole(kind), kind)
                && !self.world.outlasts_run(ANCHORED[other])
        };
        !self.world.outlasts_run(ANCHORED[kind])
            && !(self.world.keeps_seconds()
                && (self.notes.second == Second::Read || self.notes.anchors().any(is_sooner)))
    }

    pub(super) fn clock_count(&self) -> usize {
        self.first_copy_clock + self.air.len()
    }

    /// Until some user has acted, a device that is set up like an earlier one could only start
    /// the same runs under another name.
    pub(super) fn has_earlier_twin(&self, device: usize) -> bool {
        let fleet = &self.tables.fleet;
        let untouched = (self.world.ceiling.0[ACTIONS] > 0 && self.gate.spent.0[ACTIONS] == 0)
            || (self.air.is_empty() && self.residents.iter().all(|own| own.is_new));
        // Transmission control compares SSRCs, so there no two devices are alike.
        let is_twin = |earlier| {
            !fleet.configs[device].transmission_control
                && fleet.scenario.user(earlier) == fleet.scenario.user(device)
        };
        let mut earlier =
            usize::from(fleet.starts_in_call() || fleet.scenario.family.has_server())..device;
        untouched && fleet.reduce && self.monitor.is_none() && earlier.any(is_twin)
    }

    /// Whether the device here may be another, which has changed places with it.
    pub(super) fn is_nameless(&self, device: usize) -> bool {
        !self.notes.setting_up
            && self.world.names_are_over(self.gate.spent, self.monitor)
            && !self.residents[device].will_sign
    }

    /// Whether nothing but a lapse will read the time of day any more.
    pub(super) fn only_lapses(&self) -> bool {
        (0..self.ids.len()).all(|device| self.is_nameless(device))
    }

    /// Counts a reaction as met, in the branch that follows no subject and so has every run.
    pub(super) fn note(&self, reaction: &Reaction, spent: Spent) {
        if self.monitor.is_none() && !self.notes.setting_up {
            reaction.met_after(spent);
        }
    }

    /// Whether users only hang up from here on, and nothing is lost.
    pub(super) fn is_winding_down(&self) -> bool {
        self.monitor.is_some_and(Monitor::is_liveness)
    }
}

impl Notes {
    /// Whether some live emergency or imminent peril has had its time.
    pub(super) fn may_lapse(&self, live: Uses) -> bool {
        live.anchors[1..] != self.running_from[1..]
    }

    /// Whether the first clock is the end of the current second.
    pub(super) fn times_second(&self) -> bool {
        self.second != Second::Unknown
    }

    /// Each kind of anchored timer with each time of day from which it would still be running.
    /// Every device's timer shares that one clock.
    pub(super) fn anchors(&self) -> impl Iterator<Item = (usize, u32)> {
        let kinds = self.running_from.into_iter().enumerate();
        kinds.flat_map(|(kind, stamps)| members(stamps).map(move |stamp| (kind, stamp)))
    }

    pub(super) fn waits_for_anchor(&self, (timer, from): &(Timer, Option<Stamp>)) -> bool {
        let anchor = from.zip(anchor_kind(timer.name));
        anchor.is_some_and(|(stamp, kind)| self.running_from[kind] >> stamp.0 & 1 == 1)
    }
}
