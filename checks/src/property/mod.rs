//! The promises that users rely on, and the terms in which they are judged.

mod alert;
mod broadcast;
mod call_type;
mod discovery;
mod every_call;
mod file;
mod group_call;
mod link;
mod network;
mod network_sds;
mod nodes;
mod private_call;
mod registration;
mod sds;
mod transmission;

use mcx_model::reduce::{Name, Names};
use mcx_model::{CallId, Device, Effect, Event, Indication, Message, MessageId, Stamp};
use mcx_model::{TimerName, UserId};
use mcx_specs::Family;

use crate::fleet::{Fleet, user_of};
use crate::node::Node;
pub(crate) use nodes::Nodes;

/// One promise.
#[non_exhaustive]
pub struct Property {
    /// Its name, which another machine may use for its own form of the promise.
    pub name: &'static str,
    /// The machines that it can be checked on.
    pub families: &'static [Family],
    /// The promise, with `{within}` for its time limit.
    pub(crate) promise: &'static str,
    /// What a run must do to put the promise to the test.
    pub(crate) witness: &'static str,
    /// What has gone wrong at the end of a counterexample, with `{a}` and `{b}` for devices,
    /// and brackets around what a run with losses must not say.
    pub(crate) harm: &'static str,
    /// Whether it is promised only when nothing is lost.
    pub(crate) lossless: bool,
    pub(crate) check: Check,
}

impl Property {
    /// The promise in one sentence, with `T` for a time limit, which depends on the timers.
    pub fn promise(&self) -> String {
        self.promise.replace("{within}", "T")
    }
}

/// Every property.
pub fn properties() -> impl Iterator<Item = &'static Property> {
    [
        sds::PROPERTIES,
        private_call::PROPERTIES,
        broadcast::PROPERTIES,
        group_call::PROPERTIES,
        call_type::PROPERTIES,
        alert::PROPERTIES,
        transmission::PROPERTIES,
        link::PROPERTIES,
        discovery::PROPERTIES,
        registration::PROPERTIES,
        network_sds::PROPERTIES,
        file::PROPERTIES,
        every_call::PROPERTIES,
    ]
    .into_iter()
    .flatten()
}

#[derive(Clone, Copy)]
pub(crate) enum Check {
    /// Safety: each change is judged by itself.
    Always(fn(&Change) -> Judgement),
    /// Bounded response: no pair of devices stays `pending` for longer than `within`.
    Resolves { pending: fn(Party, Party) -> bool, within: fn(&Fleet) -> u64 },
    /// A change `starts` subjects, and later ones decide them, in time if there is a limit.
    Watch {
        starts: fn(&Change, &mut dyn FnMut(Subject)),
        follows: fn(&Change, &mut Subject) -> Judgement,
        within: Option<fn(&Fleet) -> u64>,
    },
    /// Liveness: once users only hang up and nothing more is lost, all end up idle.
    BackToIdle,
    /// No reaction shows the fleet's focus: see [`crate::sign`].
    Sign,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Judgement {
    /// Nothing to say yet.
    Open,
    /// The promise was put to the test and kept, which is its witness.
    Kept,
    Broken,
    /// The promise no longer applies to this subject.
    Excused,
}

impl Judgement {
    pub(crate) fn kept_if(kept: bool) -> Self {
        if kept { Self::Kept } else { Self::Broken }
    }
}

/// One instance of a promise: whom and what it is about.
#[derive(
    Clone, Copy, Debug, Default, Eq, Hash, PartialEq, serde::Deserialize, serde::Serialize,
)]
pub(crate) struct Subject {
    a: u8,
    b: u8,
    /// For the property's own use, such as a set of devices.
    bits: u128,
    call: Option<CallId>,
    message: Option<MessageId>,
    /// When an emergency was declared.
    declared: Option<Stamp>,
}

impl Subject {
    pub(crate) fn pair(a: usize, b: usize) -> Self {
        Self { a: a as u8, b: b as u8, ..Self::default() }
    }

    pub(crate) fn a(self) -> usize {
        self.a.into()
    }

    pub(crate) fn b(self) -> usize {
        self.b.into()
    }

    /// Moves `a` and the set in `bits`. Where devices change places, a watch's `b` is only a name.
    pub(crate) fn with_places(self, place: impl Fn(usize) -> usize) -> Self {
        let devices = crate::world::members(self.bits as u64);
        let bits = devices.fold(0, |set, device| set | 1 << place(device as usize));
        Self { a: place(self.a()) as u8, bits, ..self }
    }

    /// What tells a device from the others in this subject.
    pub(crate) fn role_of(self, device: usize) -> impl Ord {
        (self.bits >> device & 1, self.a() != device, self.b() != device)
    }
}

impl Names for Subject {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        self.call.iter_mut().for_each(|call| visit(Name::Call(call)));
        self.message.iter_mut().for_each(|message| visit(Name::Message(message)));
        self.declared
            .iter_mut()
            .for_each(|stamp| visit(Name::Stamp(stamp, Some(TimerName::Tfg13))));
    }
}

/// One device's reaction to one event.
pub(crate) struct Change<'a> {
    pub(crate) fleet: &'a Fleet,
    pub(crate) device: usize,
    pub(crate) event: Event,
    pub(crate) effects: &'a [Effect],
    /// The device before the event.
    pub(crate) old: &'a Node,
    /// Every device after it.
    pub(crate) nodes: Nodes<'a>,
    pub(crate) around: &'a dyn Surroundings,
    /// Whether the reaction shows the sign that the fleet is focused on.
    pub(crate) shows_sign: bool,
}

/// The radio and the clock, just after a change and before any of its copies is lost.
pub(crate) trait Surroundings {
    /// Whether some copy in flight, with its receiver, passes the test.
    fn in_air(&self, test: &dyn Fn(&Message, usize) -> bool) -> bool;

    /// The same, for a copy that is still to arrive. An untimed radio never knows that.
    fn surely_in_air(&self, test: &dyn Fn(&Message, usize) -> bool) -> bool {
        self.in_air(test)
    }

    /// Whether a timer that counts from this time of day would have run out.
    fn time_is_up(&self, stamp: Stamp, timer: TimerName) -> bool;
}

/// A device with its user.
#[derive(Clone, Copy)]
pub(crate) struct Party<'a> {
    user: UserId,
    device: &'a Device,
    node: &'a Node,
}

impl<'a> Party<'a> {
    pub(crate) fn new(device: usize, node: &'a Node) -> Self {
        Self { user: user_of(device), device: &node.device, node }
    }
}

impl<'a> Change<'a> {
    pub(crate) fn before(&self, device: usize) -> Party<'a> {
        Party::new(device, if device == self.device { self.old } else { self.nodes[device] })
    }

    pub(crate) fn after(&self, device: usize) -> Party<'a> {
        Party::new(device, self.nodes[device])
    }

    /// The device after the event.
    fn node(&self) -> &'a Node {
        self.nodes[self.device]
    }

    fn sent(&self) -> impl Iterator<Item = &'a Message> + use<'a> {
        self.effects.iter().filter_map(|effect| match effect {
            Effect::Send(_, message) => Some(message),
            _ => None,
        })
    }

    fn told(&self) -> impl Iterator<Item = Indication> + use<'a> {
        self.effects.iter().filter_map(|effect| match effect {
            Effect::Tell(indication) => Some(*indication),
            _ => None,
        })
    }

    /// Whether the device did anything at all.
    fn has_effect(&self) -> bool {
        self.effects.iter().any(|effect| !matches!(effect, Effect::Rule(_)))
    }
}
