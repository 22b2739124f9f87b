//! Everything that chance decided in a run, in a form that still plays with parts taken out.

use std::collections::BTreeMap;

use mcx_model::{Action, Address, CallId, MessageId, network, sds};

use crate::fleet::{Fleet, device_of, user_of};
use crate::run::{InFlight, Run};
use crate::users::Choice;

/// What decides a run: chance, or a script.
pub(super) trait Source {
    /// When the users next have a turn, unless they are done.
    fn next_turn(&mut self, run: &Run) -> Option<u64>;
    /// Who acts at that turn, and how.
    fn deed(&mut self, run: &Run) -> Option<(usize, Choice)>;
    fn fate(&mut self, copy: &InFlight) -> Fate;
    /// Where in its range a device's `nth` timer with a range runs out.
    fn share(&mut self, device: usize, nth: u32) -> u32;
    /// The `nth` call identifier that a device draws.
    fn call(&mut self, device: usize, nth: u32) -> CallId;
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Lost,
    /// `rank` orders the events of one millisecond.
    Arrives {
        delay: u64,
        rank: u16,
    },
}

/// Timers have this rank.
pub(super) const MIDDLE_RANK: u16 = 1 << 15;

impl Fate {
    pub(super) fn plain(fleet: &Fleet) -> Self {
        Self::Arrives { delay: fleet.middle_delay(), rank: 0 }
    }
}

/// A copy's sender, receiver and message, and how many such came before it.
type Hop = (usize, usize, &'static str, u32);

#[derive(Default)]
pub(super) struct Hops(BTreeMap<(usize, usize, &'static str), u32>);

impl Hops {
    pub(super) fn next(&mut self, copy: &InFlight) -> Hop {
        let count = self.0.entry((copy.from, copy.to, copy.message.name())).or_default();
        *count += 1;
        (copy.from, copy.to, copy.message.name(), *count - 1)
    }
}

/// What it does not name takes a middle value.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Script {
    pub(super) devices: usize,
    /// In the order of their times. At some, nobody could act.
    pub(super) turns: Vec<(u64, Option<(usize, Action)>)>,
    pub(super) fates: BTreeMap<Hop, Fate>,
    pub(super) shares: BTreeMap<(usize, u32), u32>,
    pub(super) calls: BTreeMap<(usize, u32), CallId>,
}

impl Script {
    /// The same with only these devices, which move up in their order.
    pub(super) fn only(&self, kept: &[usize]) -> Self {
        let new = |device: usize| kept.binary_search(&device).ok();
        let deed = |(device, mut action): (usize, Action)| {
            if let Some(peer) = peer(&mut action) {
                *peer = user_of(new(device_of(*peer))?);
            }
            Some((new(device)?, action))
        };
        let fate = |(&(from, to, name, nth), fate): (&Hop, &Fate)| {
            Some(((new(from)?, new(to)?, name, nth), *fate))
        };
        let draw = |&(device, nth): &(usize, u32)| Some((new(device)?, nth));
        Self {
            devices: kept.len(),
            turns: self.turns.iter().map(|(at, own)| (*at, own.and_then(deed))).collect(),
            fates: self.fates.iter().filter_map(fate).collect(),
            shares: self.shares.iter().filter_map(|(key, own)| Some((draw(key)?, *own))).collect(),
            calls: self.calls.iter().filter_map(|(key, own)| Some((draw(key)?, *own))).collect(),
        }
    }

    /// The devices that act, or that an action names.
    pub(super) fn actors(&self) -> impl Iterator<Item = usize> {
        let deeds = self.turns.iter().filter_map(|(_, deed)| *deed);
        deeds.flat_map(|(device, mut action)| {
            [device, peer(&mut action).map_or(device, |peer| device_of(*peer))]
        })
    }

    /// Numbers the call identifiers from 1, in their order.
    pub(super) fn number_calls(&mut self) {
        let mut calls: Vec<_> = self.calls.values_mut().collect();
        calls.sort();
        (1..).zip(calls).for_each(|(number, call)| *call = CallId(number));
    }
}

fn peer(action: &mut Action) -> Option<&mut mcx_model::UserId> {
    match action {
        Action::Private(peer, _)
        | Action::Link(peer, _)
        | Action::Network(
            network::Action::Send(network::Draft { to: Address::User(peer), .. })
            | network::Action::SendFile(network::FileDraft { to: Address::User(peer), .. }),
        )
        | Action::Sds(sds::Action::Send(sds::Draft { to: Address::User(peer), .. })) => Some(peer),
        _ => None,
    }
}

/// A script on its way through a run.
pub(super) struct Cursor<'a> {
    script: &'a Script,
    turn: usize,
    hops: Hops,
    plain: Fate,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(script: &'a Script, fleet: &Fleet) -> Self {
        Self { script, turn: 0, hops: Hops::default(), plain: Fate::plain(fleet) }
    }
}

impl Source for Cursor<'_> {
    fn next_turn(&mut self, run: &Run) -> Option<u64> {
        self.script.turns.get(self.turn).map(|(at, _)| run.now.max(*at))
    }

    /// An action that is no longer possible is left out.
    fn deed(&mut self, run: &Run) -> Option<(usize, Choice)> {
        self.turn += 1;
        let (device, action) = self.script.turns[self.turn - 1].1?;
        let fresh = match action {
            Action::Sds(sds::Action::Send(draft)) => draft.id,
            Action::Network(action) => action.message_id().unwrap_or(MessageId(0)),
            _ => MessageId(0),
        };
        let mut choices = run.choices(device, fresh).into_iter();
        let choice = choices.find(|own| own.action == action && own.allowed)?;
        run.would_act(device, action).then_some((device, choice))
    }

    fn fate(&mut self, copy: &InFlight) -> Fate {
        self.script.fates.get(&self.hops.next(copy)).copied().unwrap_or(self.plain)
    }

    fn share(&mut self, device: usize, nth: u32) -> u32 {
        self.script.shares.get(&(device, nth)).copied().unwrap_or_else(|| plain_share(device))
    }

    fn call(&mut self, device: usize, nth: u32) -> CallId {
        let unused = || CallId(0x8000 | (device as u16) << 8 | u16::from(nth as u8));
        self.script.calls.get(&(device, nth)).copied().unwrap_or_else(unused)
    }
}

/// Near the middle. Devices differ, or they would all announce at once.
pub(super) fn plain_share(device: usize) -> u32 {
    (1 << 31) + device as u32 * (u32::MAX / 200)
}
