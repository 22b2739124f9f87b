//! How a device runs transmission control beside call control.

use super::{Beside, Body, Message, RULES, State, Trigger};
use crate::call_type::CallType;
use crate::rule::Reaction;
use crate::{Address, Device, Effect, Machine, Scope, Session, Timer, private_call};

impl Device {
    /// Transmission control in the call with a group or a peer.
    pub fn transmission(&self, with: Address) -> State {
        self.transmission.get(with)
    }

    /// Starts and ends instances as the effects from `first` on ask. 7.2.3.2 speaks of a call
    /// that is established, so call control finishes its steps first.
    pub(crate) fn follow_call_control(&mut self, first: usize, reaction: &mut Reaction) {
        for index in first..reaction.effects.len() {
            let (Session { machine, scope }, role) = match reaction.effects[index] {
                Effect::StartTransmissionControl(session, role) => (session, Some(role)),
                Effect::StopTransmissionControl(session) | Effect::ReleaseMedia(session) => {
                    (session, None)
                }
                _ => continue,
            };
            let Some(with) = address(scope) else { continue };
            // A group's call and its broadcast share the instance, and the later one has it.
            let owner = self.transmission(with).call.map(|(owner, _)| owner);
            if owner.is_some_and(|owner| owner == machine || role.is_some()) {
                self.step_transmission(with, Trigger::CallReleased, reaction);
            }
            if let Some(role) = role {
                self.step_transmission(with, Trigger::Start(machine, role), reaction);
            }
        }
    }

    pub(crate) fn receive_transmission(&mut self, to: Address, body: Message, on: &mut Reaction) {
        let (own, sender) = (on.config.user, body.sender);
        let with = match to {
            _ if sender == own => return,
            Address::Group(_) => to,
            Address::User(user) if user == own => Address::User(sender),
            Address::User(_) => return,
        };
        if body.body == Body::Rtp && with != to {
            // Media also stands for a lost ACCEPT ACK, which may start this very instance.
            let first = on.effects.len();
            let media = private_call::Message::RtpMedia { sender };
            self.step_private(sender, crate::input::Trigger::Receive(media), on);
            if on.config.transmission_control {
                self.follow_call_control(first, on);
            }
        }
        self.step_transmission(with, Trigger::Receive(body), on);
    }

    pub(crate) fn expire_transmission(&mut self, timer: Timer, reaction: &mut Reaction) {
        let user = if let Scope::Transmitter(_, user) = timer.scope { Some(user) } else { None };
        if let Some(with) = address(timer.scope) {
            self.step_transmission(with, Trigger::Expire(timer.name, user), reaction);
        }
    }

    pub(crate) fn step_transmission(&mut self, with: Address, on: Trigger, to: &mut Reaction) {
        let owner = match on {
            Trigger::Start(machine, _) => Some(machine),
            _ => self.transmission(with).call.map(|(owner, _)| owner),
        };
        let call_type = match (with, owner) {
            (Address::User(_), _) => CallType::Private,
            (_, Some(Machine::Broadcast)) => CallType::Broadcast,
            (Address::Group(group), _) => {
                self.call_type(group).record.map_or(CallType::Basic, |record| record.call_type)
            }
        };
        self.transmission.step(with, scope, RULES, on, Beside { to: with, call_type }, to);
    }
}

pub(crate) fn scope(with: Address) -> Scope {
    match with {
        Address::User(peer) => Scope::User(peer),
        Address::Group(group) => Scope::Group(group),
    }
}

fn address(scope: Scope) -> Option<Address> {
    match scope {
        Scope::User(peer) => Some(Address::User(peer)),
        Scope::Group(group) => Some(Address::Group(group)),
        Scope::Transmitter(with, _) => Some(with),
        Scope::Device | Scope::Message(_) | Scope::Call(_) | Scope::Transaction(_) => None,
    }
}
