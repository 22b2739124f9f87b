//! What a device reacts to.

use crate::{Address, CallId, GroupId, Machine, Stamp, Timer, TimerName, UserId};
use crate::{alert, broadcast, discovery, group_call, link, network, private_call};
use crate::{sds, transmission};

values! {
    /// An event, with what the rules may need to know of the world when it happens.
    #[non_exhaustive]
    pub struct Input {
        /// What happened.
        pub event: Event,
        /// The time of day.
        pub now: Stamp,
        /// The identifier to use if the event starts a call.
        pub random: CallId,
    }

    /// Something that happens to a device.
    #[non_exhaustive]
    pub enum Event {
        /// Its user acts.
        User(Action),
        /// A message arrives.
        Receive(Message),
        /// A timer that it started runs out.
        Expire(Timer),
    }

    /// Something that a user does.
    #[non_exhaustive]
    pub enum Action {
        /// With short data.
        Sds(sds::Action),
        /// In the private call with this peer.
        Private(UserId, private_call::Action),
        /// In this group's broadcast call.
        Broadcast(GroupId, broadcast::Action),
        /// In this group's call, its type included.
        Group(GroupId, group_call::Action),
        /// With their own emergency alert.
        Alert(alert::Action),
        /// With the permission to transmit, in the call with this group or peer.
        Transmission(Address, transmission::Action),
        /// With the direct link to this peer.
        Link(UserId, link::Action),
        /// In the discovery of this group's members.
        Discovery(GroupId, discovery::Action),
        /// On the network.
        Network(network::Action),
    }

    /// A message between devices.
    #[non_exhaustive]
    pub enum Message {
        /// Short data.
        Sds(sds::Message),
        /// Private call control.
        Private(private_call::Message),
        /// Broadcast call control for this group.
        Broadcast(GroupId, broadcast::Message),
        /// Group call and call type control for this group.
        Group(GroupId, group_call::Message),
        /// An emergency alert to this group.
        Alert(GroupId, alert::Message),
        /// Transmission control or media, to this group or user.
        Transmission(Address, transmission::Message),
        /// PC5 signalling of a direct link.
        Link(link::Message),
        /// The discovery of this group's members.
        Discovery(GroupId, discovery::Message),
        /// SIP or HTTP, to or from the server.
        Network(network::Message),
    }
}

impl Input {
    /// An event at a time of day. `random` should be drawn uniformly.
    pub const fn new(event: Event, now: Stamp, random: CallId) -> Self {
        Self { event, now, random }
    }
}

impl Message {
    /// The message's name in the standard.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Sds(message) => message.name(),
            Self::Private(message) => message.name(),
            Self::Broadcast(_, message) => message.name(),
            Self::Group(_, message) => message.name(),
            Self::Alert(_, message) => message.name(),
            Self::Transmission(_, message) => message.name(),
            Self::Link(message) => message.body.name(),
            Self::Discovery(_, message) => message.kind.name(),
            Self::Network(message) => message.body.name(),
        }
    }

    /// The machine whose clauses define the message.
    pub const fn machine(&self) -> Machine {
        match self {
            Self::Sds(_) => Machine::Sds,
            Self::Private(_) => Machine::Private,
            Self::Broadcast(..) => Machine::Broadcast,
            Self::Group(_, group_call::Message::EmergencyEnd(_))
            | Self::Group(_, group_call::Message::ImminentPerilEnd(_)) => Machine::CallType,
            Self::Group(..) => Machine::Group,
            Self::Alert(..) => Machine::Alert,
            Self::Transmission(..) => Machine::Transmission,
            Self::Link(_) => Machine::Link,
            Self::Discovery(..) => Machine::Discovery,
            Self::Network(message) => message.body.transaction().machine(),
        }
    }

    /// The call identifier that the message carries.
    pub const fn call_id(&self) -> Option<CallId> {
        match self {
            Self::Private(message) => match message.call() {
                Some(call) => Some(call.id),
                None => None,
            },
            Self::Broadcast(_, message) => Some(message.call_id()),
            Self::Group(_, message) => message.call_id(),
            _ => None,
        }
    }
}

/// An [`Event`] as one instance of one machine sees it.
#[derive(Clone, Copy)]
pub(crate) enum Trigger<A, M> {
    User(A),
    Receive(M),
    Expire(TimerName),
}
