//! Promises that read the same for several machines.

use mcx_model::{Effect, Event, Machine, Message, Scope, Session};
use mcx_model::{broadcast, group_call, private_call};
use mcx_specs::Family::{self, Alert, Broadcast, CallType, GroupCall, PrivateCall, Sds};

use super::Judgement::{self, Broken, Kept, Open};
use super::{Change, Check, Property};
use crate::fleet::user_of;
use crate::node::{Fact, Node};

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
        name: "back-to-idle",
        families: &[Sds, PrivateCall, Broadcast, CallType, GroupCall, Alert],
        promise: "Once users only hang up and nothing more is lost, every device gets back to idle.",
        witness: "every device gets back to idle after a user has acted",
        harm: "{a} never gets back to idle, though users hang up whenever they can and nothing more is lost.",
        lossless: false,
        check: Check::BackToIdle,
    },
];

/// Whether the instance is setting up, holding or ending a call, rather than idle or ignoring one.
fn is_engaged(node: &Node, session: Session) -> bool {
    use group_call::Phase::{S3, S4, S5};
    match (session.machine, session.scope) {
        (Machine::Private, Scope::User(peer)) => {
            node.device.private_call(peer).phase >= private_call::Phase::P2
        }
        (Machine::Broadcast, Scope::Group(group)) => {
            matches!(
                node.device.broadcast(group),
                broadcast::State::B2(_) | broadcast::State::B3(_)
            )
        }
        (_, Scope::Group(group)) => {
            matches!(node.device.group_call(group).phase, S3(_) | S4(_) | S5(_))
        }
        _ => false,
    }
}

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
    if message.only_informs() || !foreign || !is_engaged(change.old, session) {
        return Open;
    }
    Judgement::kept_if(!change.has_effect())
}

fn media_released(change: &Change) -> Judgement {
    let mut judgement = Open;
    for effect in change.effects {
        if let Effect::Enter(session, ..) = *effect
            && change.old.knows(Fact::MediaOpen(session))
            && !is_engaged(change.node(), session)
        {
            if change.node().knows(Fact::MediaOpen(session)) {
                return Broken;
            }
            judgement = Kept;
        }
    }
    judgement
}
