//! A device: one instance of each machine for each peer, group and message.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use crate::call_type::CallType;
use crate::input::Trigger::{self, Expire, Receive, User};
use crate::rule::{Instance, Reaction, Table};
use crate::{Action, Address, Config, Effect, Event, GroupId, Input, Machine, Message, MessageId};
use crate::{Reading, TimerName, aftermath};
use crate::{Scope, Timer, UserId, alert, broadcast, call_type, group_call, private_call, sds};

/// Every machine of one off-network device. It starts idle.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize, serde::Serialize))]
pub struct Device {
    pub(crate) sds: Instances<MessageId, sds::State>,
    pub(crate) private: Instances<UserId, private_call::State>,
    pub(crate) broadcast: Instances<GroupId, broadcast::State>,
    pub(crate) group: Instances<GroupId, group_call::State>,
    pub(crate) call_type: Instances<GroupId, call_type::State>,
    pub(crate) alert: alert::State,
    pub(crate) in_emergency: Instances<UserId, alert::Entry>,
    pub(crate) transmission: Instances<Address, crate::transmission::State>,
    pub(crate) repeats: Instances<Timer, aftermath::Repeats>,
    pub(crate) ended: Instances<Timer, aftermath::Ended>,
    pub(crate) connectivity: crate::connectivity::Connectivity,
}

impl Device {
    /// Reacts to one input, appending every effect to `effects`.
    ///
    /// An input that no rule fits is dropped and appends nothing. No input causes a panic.
    /// The driver passes on only what is sent to this user or to one of their groups.
    pub fn step(&mut self, input: Input, config: &Config, effects: &mut Vec<Effect>) {
        self.react(&mut Reaction { input, config, effects, visits: None });
    }

    pub(crate) fn react(&mut self, reaction: &mut Reaction) {
        let (first, input, config) = (reaction.effects.len(), reaction.input, reaction.config);
        if self.connectivity.take(reaction) || self.take_aftermath(reaction) {
            return;
        }
        match input.event {
            Event::User(action) => self.act(action, reaction),
            Event::Receive(message) => self.receive(message, reaction),

            Event::Expire(timer) => self.expire(timer, reaction),
        }
        self.follow_last_words(first, reaction);
        // Media does this by itself, between the two machines that it goes to.
        if config.transmission_control
            && !matches!(input.event, Event::Receive(Message::Transmission(..)))
        {
            self.follow_call_control(first, reaction);
        }
    }

    /// The short data messages that the device is sending or has received.
    pub fn short_data(&self) -> impl Iterator<Item = (MessageId, sds::State)> {
        self.sds.0.iter().map(|(id, state)| (*id, *state))
    }

    /// The private call with a peer.
    pub fn private_call(&self, peer: UserId) -> private_call::State {
        self.private.get(peer)
    }

    /// A group's broadcast call.
    pub fn broadcast(&self, group: GroupId) -> broadcast::State {
        self.broadcast.get(group)
    }

    /// A group's call.
    pub fn group_call(&self, group: GroupId) -> group_call::State {
        self.group.get(group)
    }

    /// The type of a group's call.
    pub fn call_type(&self, group: GroupId) -> call_type::State {
        self.call_type.get(group)
    }

    /// The user's own emergency alert.
    pub fn alert(&self) -> alert::State {
        self.alert
    }

    /// The list of users in emergency, each with the stored location.
    pub fn users_in_emergency(&self) -> impl Iterator<Item = (UserId, Option<crate::Location>)> {
        self.in_emergency.0.iter().filter_map(|(user, entry)| match entry {
            alert::Entry::Listed(location, _) => Some((*user, *location)),
            alert::Entry::Unlisted => None,
        })
    }

    /// Whether every machine is in its start-stop state, with nothing left to send or to list.
    pub fn is_idle(&self) -> bool {
        self.sds.0.values().all(sds::State::is_idle)
            && self.private.0.values().all(|call| call.phase == private_call::Phase::P0)
            && self.broadcast.0.is_empty()
            && self.group.0.values().all(|call| call.phase == group_call::Phase::S1)
            && self.alert.emergency.is_none()
            && self.in_emergency.0.is_empty()
            && self.transmission.0.is_empty()
            && self.repeats.0.is_empty()
            && self.ended.0.is_empty()
            && self.connectivity.is_idle()
    }

    /// Drops what is stored for a short data message, a file or a peer, so that a driver can
    /// limit its tables. The driver stops that scope's timers. Any other scope is left alone.
    pub fn forget(&mut self, scope: Scope) {
        match scope {
            Scope::Message(id) => {
                self.sds.0.remove(&id);
                self.connectivity.edit(|own| {
                    own.short_data.0.remove(&id);
                    own.files.0.remove(&id);
                });
            }
            Scope::User(peer) => {
                self.private.0.remove(&peer);
                self.transmission.0.remove(&Address::User(peer));
                self.connectivity.edit(|own| _ = own.links.0.remove(&peer));
            }
            _ => {}
        }
    }

    fn act(&mut self, action: Action, reaction: &mut Reaction) {
        match action {
            Action::Sds(action) => self.step_sds(action.message_id(), User(action), reaction),
            Action::Private(peer, action) => self.step_private(peer, User(action), reaction),
            Action::Broadcast(group, action) => self.step_broadcast(group, User(action), reaction),
            Action::Group(group, action) => self.step_group(group, User(action), reaction),
            Action::Alert(action) => self.act_on_alert(action, reaction),
            Action::Transmission(with, action) => {
                self.step_transmission(with, crate::transmission::Trigger::User(action), reaction);
            }
            Action::Link(..) | Action::Discovery(..) | Action::Network(_) => {}
        }
    }

    fn act_on_alert(&mut self, action: alert::Action, reaction: &mut Reaction) {
        let before = self.alert.emergency;
        self.step_alert(User(action), reaction);
        if !reaction.config.reads(Reading::AlertChangesCallType) {
            return;
        }
        let (group, change) = match (before, self.alert.emergency) {
            (None, Some(group)) => (group, group_call::Action::Upgrade(CallType::Emergency)),
            (Some(group), None) if self.call_type(group).phase == call_type::Phase::T1 => {
                (group, group_call::Action::Downgrade)
            }
            _ => return,
        };
        self.step_group(group, User(change), reaction);
    }

    fn receive(&mut self, message: Message, reaction: &mut Reaction) {
        let own = reaction.config.user;
        match message {
            Message::Sds(sds::Message::Sds(sds::Sds { to: Address::User(user), .. }))
                if user != own => {}
            Message::Sds(sds) => self.step_sds(sds.message_id(), Receive(sds), reaction),
            Message::Private(private) => {
                if let Some(peer) = private.peer_of(own) {
                    self.step_private(peer, Receive(private), reaction);
                }
            }
            Message::Broadcast(group, body) => self.step_broadcast(group, Receive(body), reaction),
            Message::Group(group, body) => self.step_group(group, Receive(body), reaction),
            Message::Alert(group, body) => {
                self.step_list(body.originator(), Receive((group, body)), reaction);
            }
            Message::Transmission(to, body) => self.receive_transmission(to, body, reaction),
            Message::Link(_) | Message::Discovery(..) | Message::Network(_) => {}
        }
    }

    fn expire(&mut self, Timer { name, scope }: Timer, reaction: &mut Reaction) {
        match (name.machine(), scope) {
            (Machine::Sds, Scope::Message(id)) => self.step_sds(id, Expire(name), reaction),
            (Machine::Private, Scope::User(peer)) => {
                self.step_private(peer, Expire(name), reaction)
            }
            (Machine::Broadcast, Scope::Group(group)) => {
                self.step_broadcast(group, Expire(name), reaction);
            }
            (Machine::Group | Machine::CallType, Scope::Group(group)) => {
                self.step_group(group, Expire(name), reaction);
            }
            (Machine::Alert, Scope::Device) => self.step_alert(Expire(name), reaction),
            (Machine::Alert, Scope::User(user)) => self.step_list(user, Expire(name), reaction),
            (Machine::Transmission, _) => self.expire_transmission(Timer { name, scope }, reaction),
            _ => {}
        }
    }

    fn step_sds(&mut self, id: MessageId, trigger: sds::Trigger, reaction: &mut Reaction) {
        let before = self.sds.get(id);
        self.sds.step(id, Scope::Message, sds::RULES, trigger, (), reaction);
        if before == sds::State::Unknown && reaction.config.reads(Reading::OneStoredMessage) {
            let new = self.sds.get(id);
            let others: Vec<_> = self.sds.0.keys().copied().filter(|other| *other != id).collect();
            for other in others {
                self.sds.step(other, Scope::Message, sds::DISPLACING_RULES, new, (), reaction);
            }
        }
    }

    pub(crate) fn step_private(
        &mut self,
        peer: UserId,
        trigger: private_call::Trigger,
        to: &mut Reaction,
    ) {
        if matches!(trigger, Receive(private_call::Message::SetupRequest(..)))
            && to.config.reads(Reading::OnePrivateCall)
            && self.private.0.iter().any(|(other, call)| *other != peer && call.is_engaged())
        {
            return;
        }
        self.private.step(peer, Scope::User, private_call::MAKE_WAY, trigger, peer, to);
        self.private.step(peer, Scope::User, private_call::RULES, trigger, peer, to);
    }

    fn step_broadcast(&mut self, group: GroupId, trigger: broadcast::Trigger, to: &mut Reaction) {
        self.broadcast.step(group, Scope::Group, broadcast::MAKE_WAY, trigger, group, to);
        self.broadcast.step(group, Scope::Group, broadcast::RULES, trigger, group, to);
    }

    /// The text does not say which of the two machines goes first, so each sees the other as
    /// it was before the event.
    fn step_group(&mut self, group: GroupId, trigger: group_call::Trigger, to: &mut Reaction) {
        let first = self.beside(group);
        self.group.step(group, Scope::Group, group_call::MAKE_WAY, trigger, first, to);
        if self.group.get(group).phase != first.basic {
            // The type machine goes with the forgotten call, as when TFG5 expires.
            let forgotten = Expire(TimerName::Tfg5);
            self.call_type.step(group, Scope::Group, call_type::RULES, forgotten, first, to);
        }
        let before = self.beside(group);
        if to.config.reads(Reading::CallTypeFirst) {
            self.call_type.step(group, Scope::Group, call_type::RULES, trigger, before, to);
            let after = self.beside(group);
            self.group.step(group, Scope::Group, group_call::RULES, trigger, after, to);
        } else {
            self.group.step(group, Scope::Group, group_call::RULES, trigger, before, to);
            self.call_type.step(group, Scope::Group, call_type::RULES, trigger, before, to);
        }
    }

    fn beside(&self, group: GroupId) -> group_call::Beside {
        group_call::Beside {
            group,
            basic: self.group.get(group).phase,
            record: self.call_type.get(group).record,
            in_emergency: self.alert.emergency.is_some(),
        }
    }

    fn step_alert(&mut self, trigger: Trigger<alert::Action, ()>, reaction: &mut Reaction) {
        self.alert = reaction.apply(alert::OWN_RULES, Scope::Device, self.alert, trigger, ());
    }

    fn step_list(&mut self, user: UserId, trigger: alert::ListTrigger, reaction: &mut Reaction) {
        self.in_emergency.step(user, Scope::User, alert::LIST_RULES, trigger, user, reaction);
    }
}

/// The instances of one machine. One in its default state is not stored.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize, serde::Serialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(deserialize = "K: serde::Deserialize<'de> + Ord, S: serde::Deserialize<'de>"))
)]
pub(crate) struct Instances<K, S>(pub(crate) BTreeMap<K, S>);

impl<K, S> Default for Instances<K, S> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<K: Copy + Ord, S: Instance> Instances<K, S> {
    pub(crate) fn get(&self, key: K) -> S {
        self.0.get(&key).copied().unwrap_or_default()
    }

    pub(crate) fn step<I: Copy, B>(
        &mut self,
        key: K,
        scope: fn(K) -> Scope,
        table: Table<S, I, B>,
        trigger: I,
        beside: B,
        reaction: &mut Reaction,
    ) {
        let next = reaction.apply(table, scope(key), self.get(key), trigger, beside);
        if next == S::default() {
            self.0.remove(&key);
        } else {
            self.0.insert(key, next);
        }
    }

    /// Changes every instance in place.
    pub(crate) fn edit(&mut self, mut change: impl FnMut(K, &mut S)) {
        self.0.retain(|key, state| {
            change(*key, state);
            *state != S::default()
        });
    }
}
