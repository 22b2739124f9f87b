//! Promises that read the same for several machines.

use mcx_model::{Effect, Event, Message, Role, Scope, Session, Timer};
use mcx_model::{broadcast, group_call};
use mcx_specs::Family::{self, Alert, Broadcast, CallType, GroupCall, PrivateCall, Sds};

use super::Judgement::{self, Broken, Kept, Open};
use super::{Change, Check, Property};
use crate::fleet::{GROUP, device_of, user_of};
use crate::node::Fact;

const CALLS: &[Family] = &[PrivateCall, Broadcast, GroupCall];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "own-messages-only",
        families: CALLS,
        promise: "A message of one call does nothing to another call.",
        witness: "a message of another call arrives during a call, and is ignored",
        harm: "{a}'s call is changed by a message that belongs to another call.",
        lossless: false,
        check: Check::Always(own_messages_only),
    },
    Property {
        name: "own-timers-only",
        families: CALLS,
        promise: "A timer started in one call does nothing to a later call.",
        witness: "a timer acts on the call that started it",
        harm: "A timer left over from an earlier call acts on {a}'s present call.",
        lossless: false,
        check: Check::Always(|change| match change.event {
            Event::Expire(timer)
                if change.has_effect()
                    && change.old.call_of(timer.name.machine(), timer.scope).is_some() =>
            {
                Judgement::kept_if(!change.old.knows(Fact::Stale(timer)))
            }
            _ => Open,
        }),
    },
    Property {
        name: "media-released",
        families: CALLS,
        promise: "A device that leaves a call ends its media session.",
        witness: "a device leaves a call and ends its media session",
        harm: "{a} has left the call with its media session still open.",
        lossless: false,
        check: Check::Always(media_released),
    },
    Property {
        name: "roles-differ",
        families: CALLS,
        promise: "One end of a call starts transmission control as its originator, and no other does.",
        witness: "two ends of a call take different roles",
        harm: "{a} starts transmission control in the same role as the other end.",
        lossless: false,
        check: Check::Always(roles_differ),
    },
    Property {
        name: "new-call-heard",
        families: &[Broadcast, GroupCall],
        promise: "Having left or refused one call does not make a device ignore the next.",
        witness: "a device that is in no call takes up one that it hears of",
        harm: "{a} ignores a new call, because it has left or refused an earlier one.",
        lossless: false,
        check: Check::Always(new_call_heard),
    },
    Property {
        name: "back-to-idle",
        families: &[
            Sds,
            PrivateCall,
            Broadcast,
            CallType,
            GroupCall,
            Alert,
            Family::DirectLink,
            Family::Discovery,
            Family::Registration,
            Family::SdsOnNetwork,
            Family::FileDistribution,
        ],
        promise: "Once users only hang up and nothing more is lost, every device gets back to idle.",
        witness: "every device gets back to idle after a user has acted",
        harm: "{a} never gets back to idle, though users hang up whenever they can and nothing more is lost.",
        lossless: false,
        check: Check::BackToIdle,
    },
];

/// Merging two calls into one is what a rival's announcement is for, so that does not count.
fn own_messages_only(change: &Change) -> Judgement {
    let Event::Receive(message) = change.event else { return Open };
    let scope = match message {
        Message::Broadcast(group, _) | Message::Group(group, _) => Scope::Group(group),
        Message::Private(private) => match private.call() {
            Some(call) if call.caller == user_of(change.device) => Scope::User(call.callee),
            Some(call) => Scope::User(call.caller),
            None => return Open,
        },
        _ => return Open,
    };
    let session = Session { machine: message.machine(), scope };
    let [stored, then] =
        [change.old, change.node()].map(|node| node.call_of(session.machine, scope));
    let foreign = message.call_id().is_some_and(|id| Some(id) != stored && Some(id) != then);
    if change.fleet.only_informs(&message) || !foreign || !change.old.is_engaged(session) {
        return Open;
    }
    // Answering the other call, under its own identifier, does nothing to this one.
    let is_theirs = |effect: &Effect| match *effect {
        Effect::Rule(_) => true,
        Effect::Send(_, answer) => answer.call_id() == message.call_id(),
        Effect::Start(Timer { scope: Scope::Call(id), .. }, _) => Some(id) == message.call_id(),
        _ => false,
    };
    Judgement::kept_if(change.effects.iter().all(is_theirs))
}

fn roles_differ(change: &Change) -> Judgement {
    let started = change.effects.iter().find_map(|effect| match *effect {
        Effect::StartTransmissionControl(session, role) => Some((session, role)),
        _ => None,
    });
    let Some((session @ Session { machine, scope }, role)) = started else { return Open };
    let (their_scope, peer) = match scope {
        Scope::User(peer) => (Scope::User(user_of(change.device)), Some(device_of(peer))),
        _ => (scope, None),
    };
    let call = change.node().call_of(machine, scope);
    let mut judgement = Open;
    for (other, node) in change.nodes.iter().enumerate() {
        let together = other != change.device
            && peer.is_none_or(|peer| peer == other)
            && node.call_of(machine, their_scope) == call;
        match node.role(Session { scope: their_scope, ..session }).filter(|_| together) {
            Some(theirs) if theirs != role => judgement = Kept,
            // Any number of a group's members may listen.
            Some(_) if peer.is_some() || role == Role::Originating => return Broken,
            _ => {}
        }
    }
    judgement
}

/// Only a call that somebody is in counts.
fn new_call_heard(change: &Change) -> Judgement {
    let (message, id) = match change.event {
        Event::Receive(message @ Message::Broadcast(_, broadcast::Message::Broadcast(call))) => {
            (message, call.id)
        }
        Event::Receive(message @ Message::Group(_, group_call::Message::Announcement(heard))) => {
            (message, heard.call.id)
        }
        _ => return Open,
    };
    let session = Session { machine: message.machine(), scope: Scope::Group(GROUP) };
    let stored = |node: &crate::node::Node| node.call_of(session.machine, session.scope);
    let is_in = |node: &&crate::node::Node| node.is_engaged(session) && stored(node) == Some(id);
    match stored(change.old) {
        _ if change.old.is_engaged(session) => Open,
        None if is_in(&change.node()) => Kept,
        Some(ignored) if ignored != id && change.nodes.iter().any(is_in) => {
            Judgement::kept_if(is_in(&change.node()))
        }
        _ => Open,
    }
}

fn media_released(change: &Change) -> Judgement {
    let mut judgement = Open;
    for effect in change.effects {
        if let Effect::Enter(session, ..) = *effect
            && change.old.knows(Fact::MediaOpen(session))
            && !change.node().is_engaged(session)
        {
            if change.node().knows(Fact::MediaOpen(session)) {
                return Broken;
            }
            judgement = Kept;
        }
    }
    judgement
}
