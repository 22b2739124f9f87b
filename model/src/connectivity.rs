//! The machines that connect a device to others, by ProSe or by a server, and the way of an event
//! to them.

use alloc::vec::Vec;
use core::hash::{Hash, Hasher};

use crate::device::Instances;
use crate::input::Trigger::{Expire, Receive, User};
use crate::network::store::{self, Store};
use crate::network::transaction::{self, Pending};
use crate::network::{self, Body, Request, Response, Transaction, file, server, short_data};
use crate::rule::{Instance, Reaction};
use crate::{Action, Device, Effect, Event, GroupId, Machine, Message, MessageId, Scope, Timer};
use crate::{UserId, discovery, link, registration};

/// All of them, once one has left its first state. Most devices use none.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize, serde::Serialize))]
pub(crate) struct Connectivity(pub(crate) Option<alloc::boxed::Box<Machines>>);

#[derive(Clone, Debug, Default, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize, serde::Serialize))]
pub(crate) struct Machines {
    pub(crate) links: Instances<UserId, link::State>,
    pub(crate) discovery: Instances<GroupId, discovery::State>,
    pub(crate) registration: registration::State,
    pub(crate) short_data: Instances<MessageId, short_data::State>,
    pub(crate) files: Instances<MessageId, file::State>,
    pub(crate) store: Store,
    pub(crate) pending: Instances<Transaction, Pending>,
    pub(crate) server: server::Refusing,
}

/// A device that uses none pays nothing for them.
impl Hash for Connectivity {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|machines| machines.hash(state));
    }
}

impl Connectivity {
    pub(crate) fn edit(&mut self, change: impl FnOnce(&mut Machines)) {
        change(self.0.get_or_insert_default());
        self.0.take_if(|machines| **machines == Machines::default());
    }

    /// Takes an event of one of these machines, and says whether it is one.
    pub(crate) fn take(&mut self, reaction: &mut Reaction) -> bool {
        let machine = match reaction.input.event {
            Event::User(Action::Link(..)) => Machine::Link,
            Event::User(Action::Discovery(..)) => Machine::Discovery,
            Event::User(Action::Network(action)) => action.machine(),
            Event::User(_) => return false,
            Event::Receive(message) => message.machine(),
            Event::Expire(timer) => timer.name.machine(),
        };
        if !machine.is_off_network_service() {
            self.edit(|machines| machines.react(reaction));
        }
        !machine.is_off_network_service()
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.0.as_deref().is_none_or(|own| {
            own.links.0.is_empty()
                && own.discovery.0.is_empty()
                && own.pending.0.is_empty()
                && own.short_data.0.values().all(Instance::rests)
                && own.files.0.values().all(Instance::rests)
        })
    }
}

impl Device {
    /// The direct link with a peer.
    pub fn link(&self, peer: UserId) -> link::State {
        self.connectivity.0.as_ref().map(|own| own.links.get(peer)).unwrap_or_default()
    }

    /// The peers with whom a link is being set up, held or released.
    pub fn linked_peers(&self) -> impl Iterator<Item = UserId> {
        self.connectivity.0.iter().flat_map(|own| own.links.0.keys().copied())
    }

    /// What it sends for the discovery of a group's members.
    pub fn discovery(&self, group: GroupId) -> discovery::State {
        self.connectivity.0.as_ref().map(|own| own.discovery.get(group)).unwrap_or_default()
    }

    /// The registration with the server.
    pub fn registration(&self) -> registration::State {
        self.connectivity.0.as_ref().map(|own| own.registration).unwrap_or_default()
    }

    /// The requests to the server whose final response is awaited.
    pub fn pending_requests(&self) -> impl Iterator<Item = Transaction> {
        self.connectivity.0.iter().flat_map(|own| own.pending.0.keys().copied())
    }
}

impl Machines {
    fn react(&mut self, to: &mut Reaction) {
        let own = to.config.user;
        let (peer, trigger) = match to.input.event {
            Event::User(Action::Link(peer, action)) => (peer, User(action)),
            Event::Receive(Message::Link(it)) if it.to == own => (it.from, Receive(it.body)),
            Event::Expire(Timer { name, scope: Scope::User(peer) })
                if name.machine() == Machine::Link =>
            {
                (peer, Expire(name))
            }
            _ => return self.discover(to),
        };
        if peer != own {
            self.links.step(peer, Scope::User, link::RULES, trigger, peer, to);
        }
    }

    fn discover(&mut self, to: &mut Reaction) {
        let (group, trigger) = match to.input.event {
            Event::User(Action::Discovery(group, action)) => (group, User(action)),
            Event::Receive(Message::Discovery(group, it)) if it.sender != to.config.user => {
                (group, Receive(it))
            }
            Event::Expire(Timer { name, scope: Scope::Group(group) }) => (group, Expire(name)),
            _ if to.config.is_server() => return self.serve(to),
            _ if to.config.server.is_some() => return self.use_network(to),
            _ => return,
        };
        self.discovery.step(group, Scope::Group, discovery::RULES, trigger, group, to);
    }

    fn serve(&mut self, to: &mut Reaction) {
        let (trigger, machine) = match to.input.event {
            Event::User(Action::Network(action)) => (User(action), Machine::Server),
            Event::Receive(all @ Message::Network(it)) => (Receive(it), all.machine()),
            _ => return,
        };
        let registers = machine == Machine::Registration && self.server == Default::default();
        let rules = if registers { server::REGISTRAR_RULES } else { server::RULES };
        self.server = to.apply(rules, Scope::Device, self.server, trigger, ());
    }

    fn use_network(&mut self, to: &mut Reaction) {
        let first = to.effects.len();
        match to.input.event {
            Event::User(Action::Network(action)) => {
                self.dispatch(action.machine(), action.message_id(), User(action), to);
            }
            Event::Receive(Message::Network(network::Message { user, body }))
                if user == to.config.user =>
            {
                match body {
                    Body::Request(_) => self.receive(body, to),
                    Body::Response(response) => self.conclude(response, Receive(response), to),
                }
            }
            Event::Expire(Timer { name, scope: Scope::Transaction(request) }) => {
                self.conclude(Response::new(request, 408), Expire(name), to);
            }
            Event::Expire(Timer { name, scope }) => {
                let id = if let Scope::Message(id) = scope { Some(id) } else { None };
                self.dispatch(name.machine(), id, Expire(name), to);
            }
            _ => {}
        }
        for index in first..to.effects.len() {
            if let Effect::Send(_, Message::Network(sent)) = to.effects[index]
                && let Body::Request(request) = sent.body
            {
                self.step_pending(request.transaction(), User(()), to);
            }
        }
    }

    /// Only the first outcome of a request reaches the machine that sent it.
    fn conclude(&mut self, outcome: Response, trigger: transaction::On, to: &mut Reaction) {
        let was_pending = self.pending.get(outcome.to).0;
        self.step_pending(outcome.to, trigger, to);
        if was_pending {
            self.receive(Body::Response(outcome), to);
        }
    }

    fn step_pending(&mut self, key: Transaction, trigger: transaction::On, to: &mut Reaction) {
        self.pending.step(key, Scope::Transaction, transaction::RULES, trigger, key, to);
    }

    fn receive(&mut self, body: Body, to: &mut Reaction) {
        let about = body.transaction();
        self.dispatch(about.machine(), about.message_id(), Receive(body), to);
        if let Body::Request(Request::Store(_)) = body {
            let waits = |id: &MessageId| matches!(self.files.get(*id), file::State::Discovering(_));
            for id in self.files.0.keys().copied().filter(waits).collect::<Vec<_>>() {
                self.dispatch(Machine::File, Some(id), Receive(body), to);
            }
        }
    }

    fn dispatch(
        &mut self,
        machine: Machine,
        id: Option<MessageId>,
        trigger: network::Trigger,
        to: &mut Reaction,
    ) {
        match (machine, id) {
            (Machine::NetworkSds, Some(id)) => {
                self.short_data.step(id, Scope::Message, short_data::RULES, trigger, (), to);
            }
            (Machine::File, Some(id)) => {
                let store = self.store.0.or(to.config.store);
                self.files.step(id, Scope::Message, file::RULES, trigger, store, to);
            }
            (Machine::File, None) => {
                self.store = to.apply(store::RULES, Scope::Device, self.store, trigger, ());
            }
            (Machine::Registration, _) => {
                let state = self.registration;
                self.registration =
                    to.apply(registration::RULES, Scope::Device, state, trigger, ());
            }
            _ => {}
        }
    }
}
