//! Keeping the tables within their limits. The standard does not say when to forget anything.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use mcx_model::private_call::{Message::SetupRequest, Phase};
use mcx_model::{Address, Message, MessageId, Scope, UserId, alert};

use super::Client;
use crate::bridge::Body;
use crate::limits;
use crate::timers::Timers;

/// How far past messages that are still being repeated to look for a finished one.
const LOOK_AHEAD: usize = 32;
/// No message names more users.
const USERS_IN_A_MESSAGE: usize = 2;

/// The short data messages that the device has sent or received, the oldest first.
#[derive(Default)]
pub(super) struct Messages {
    order: VecDeque<MessageId>,
    /// Each with its sender, if that is someone else.
    held: BTreeMap<MessageId, (Option<UserId>, Body)>,
}

impl Messages {
    pub(super) fn body(&self, id: MessageId) -> Option<&Body> {
        self.held.get(&id).map(|(_, body)| body)
    }

    pub(super) fn is_received(&self, id: MessageId) -> bool {
        self.held.get(&id).is_some_and(|(sender, _)| sender.is_some())
    }

    pub(super) fn len(&self) -> usize {
        self.held.len()
    }

    /// Drops the payloads of a message that will not be sent again.
    pub(super) fn settle(&mut self, id: MessageId, timers: &Timers) {
        if let Some((_, body)) = self.held.get_mut(&id).filter(|_| !is_busy(id, timers)) {
            (body.payloads, body.sealed) = (Vec::new(), None);
        }
    }
}

fn is_busy(id: MessageId, timers: &Timers) -> bool {
    timers.of(Scope::Message(id)).next().is_some()
}

impl Client {
    /// Enters a message, in place of the oldest finished one if the table is full.
    pub(super) fn remember(
        &mut self,
        id: MessageId,
        sender: Option<UserId>,
        body: Body,
    ) -> Result<(), String> {
        let Messages { order, held } = &mut self.messages;
        if held.contains_key(&id) {
            return Ok(());
        }
        if held.len() >= limits::MESSAGES {
            let place = order.iter().take(LOOK_AHEAD).position(|id| !is_busy(*id, &self.timers));
            let Some(oldest) = place.and_then(|place| order.remove(place)) else {
                order.rotate_left(LOOK_AHEAD);
                return Err(format!("the limit of {} messages is reached", limits::MESSAGES));
            };
            held.remove(&oldest);
            self.device.forget(Scope::Message(oldest));
        }
        order.push_back(id);
        held.insert(id, (sender, body));
        Ok(())
    }

    /// Takes back the message that was entered last.
    pub(super) fn unremember(&mut self, id: MessageId) {
        if self.messages.order.back() == Some(&id) {
            self.messages.order.pop_back();
            self.messages.held.remove(&id);
        }
    }

    /// Refuses a message that would add a call or an alert past its limit. The profile's peers
    /// have a limit of their own, so that strangers cannot crowd them out.
    pub(super) fn admit(&self, message: Message) -> Result<(), String> {
        match message {
            Message::Private(SetupRequest(call, _)) => self.admit_call(call.caller),
            Message::Alert(_, alert::Message::Alert { originator, .. })
                if !self.directory.is_configured(originator) =>
            {
                let others = self.device.users_in_emergency().filter(|it| it.0 != originator);
                within(others.count(), limits::USERS_IN_EMERGENCY, "users in emergency")
            }
            _ => Ok(()),
        }
    }

    pub(super) fn admit_call(&self, peer: UserId) -> Result<(), String> {
        if self.directory.is_configured(peer) {
            return Ok(());
        }
        let others = self.private_calls().filter(|other| *other != peer);
        within(others.count(), limits::PRIVATE_CALLS, "private calls")
    }

    /// The peers with whom a call is being set up, held or released.
    pub(super) fn private_calls(&self) -> impl Iterator<Item = UserId> {
        let peers = self.directory.peers().map(|(peer, _)| peer);
        peers.filter(|peer| !matches!(self.device.private_call(*peer).phase, Phase::P0 | Phase::P1))
    }

    /// Drops from each full table what no machine holds.
    pub(super) fn make_room(&mut self) {
        if self.directory.users.len() + USERS_IN_A_MESSAGE > limits::USERS {
            self.forget_users();
        }
        if self.directory.sdps.len() >= limits::BODIES {
            let device = &self.device;
            let offers = self.private_calls().filter_map(|peer| device.private_call(peer).setup);
            let mut needed: BTreeSet<u32> = offers.map(|setup| setup.sdp.0).collect();
            for group in self.directory.groups() {
                needed.extend(device.group_call(group).phase.call().map(|call| call.sdp.0));
                needed.extend(device.broadcast(group).call().map(|call| call.sdp.0));
            }
            self.directory.sdps.sweep(&needed, usize::MAX);
        }
        if self.directory.locations.len() >= limits::BODIES {
            let listed = self.device.users_in_emergency().map(|(_, location)| location);
            let all = listed.chain([self.device.alert().location]).flatten();
            self.directory.locations.sweep(&all.map(|it| it.0).collect(), usize::MAX);
        }
    }

    fn forget_users(&mut self) {
        let (device, timers) = (&self.device, &self.timers);
        let mut needed = vec![self.directory.own];
        needed.extend(self.directory.configured().chain(self.private_calls()));
        needed.extend(device.users_in_emergency().map(|(user, _)| user));
        for group in self.directory.groups() {
            needed.extend(device.group_call(group).phase.call().map(|call| call.originator));
            needed.extend(device.call_type(group).record.map(|record| record.user));
            needed.extend(device.broadcast(group).call().map(|call| call.originator));
            let control = device.transmission(Address::Group(group));
            needed.extend(control.transmitters().chain(control.arbitrator));
        }
        needed.extend(timers.in_order().filter_map(|(_, timer)| match timer.scope {
            Scope::Message(id) => self.messages.held.get(&id)?.0,
            _ => None,
        }));
        let needed = needed.into_iter().map(|user| user.0).collect();
        let gone = self.directory.users.sweep(&needed, limits::USERS / 4);
        let gone: BTreeSet<UserId> = gone.into_iter().map(UserId).collect();
        if gone.is_empty() {
            return;
        }
        for user in gone.iter().copied() {
            self.device.forget(Scope::User(user));
            self.timers.stop_all(Scope::User(user));
            self.media.forget(user);
            self.directory.forget_address(user);
        }
        let Messages { order, held } = &mut self.messages;
        held.retain(|id, (sender, _)| {
            let stays = sender.is_none_or(|sender| !gone.contains(&sender));
            if !stays {
                self.device.forget(Scope::Message(*id));
            }
            stays
        });
        order.retain(|id| held.contains_key(id));
    }
}

fn within(count: usize, most: usize, what: &str) -> Result<(), String> {
    if count < most { Ok(()) } else { Err(format!("the limit of {most} {what} is reached")) }
}
