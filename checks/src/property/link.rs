//! Promises of the direct link.

use mcx_model::Counter::{C4100, C4101, C4103};
use mcx_model::TimerName::{T4100, T4101, T4102, T4103, T4108};
use mcx_model::link::{self, Body, Reason};
use mcx_model::{Action, Event, Message, Scope, Timer};
use mcx_specs::Family;

use super::Judgement::{self, Broken, Excused, Kept, Open};
use super::{Change, Check, Party, Property, Subject};
use crate::fleet::device_of;

const LINK: &[Family] = &[Family::DirectLink];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "link-connects",
        families: LINK,
        promise: "Within {within} of a request with a good key, the link is up at both ends, unless a user releases it.",
        witness: "a link comes up at both ends",
        harm: "{within} after {a} asked for a link with {b}, it is not up at both ends.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                if let Event::User(Action::Link(peer, link::Action::Open { bad_key: false })) =
                    change.event
                {
                    open(Subject::pair(change.device, device_of(peer)));
                }
            },
            follows: connects,
            within: Some(|fleet| fleet.repeats(T4100, C4100)),
        },
    },
    Property {
        name: "link-stays-up",
        families: LINK,
        promise: "A link that is up at both ends is not released for want of a keep-alive.",
        witness: "a keep-alive is answered",
        harm: "{a} releases the link as if the peer were gone, though it is up at both ends.",
        lossless: false,
        check: Check::Always(stays_up),
    },
    Property {
        name: "ends-agree",
        families: LINK,
        promise: "A link is not up at one end alone for longer than {within}.",
        witness: "a link is up at one end alone, and then at both or at neither",
        harm: "For {within}, {a} has held a link that {b} does not have.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, b| with(a, b).is_up() && !with(b, a).is_up(),
            within: |fleet| {
                let probing = u64::from(fleet.timer(T4102)) + fleet.repeats(T4101, C4101);
                probing.max(fleet.timer(T4108).into())
                    + fleet.repeats(T4100, C4100)
                    + fleet.repeats(T4103, C4103)
            },
        },
    },
    Property {
        name: "bad-key-refused",
        families: LINK,
        promise: "A request whose signature does not verify is rejected, and changes nothing.",
        witness: "a request with a bad signature is rejected",
        harm: "{a} does not just reject a request whose signature does not verify.",
        lossless: false,
        check: Check::Always(|change| match received(change) {
            Some(Body::Request(request)) if request.bad_key => Judgement::kept_if(
                change.old.device == change.node().device
                    && sent(change).any(|it| matches!(it.body, Body::Reject(_))),
            ),
            _ => Open,
        }),
    },
    Property {
        name: "release-answered",
        families: LINK,
        promise: "A release is answered before its repeats are used up.",
        witness: "a release is answered",
        harm: "{a} has sent RELEASE C4103 times, and gives up without an answer.",
        lossless: false,
        check: Check::Always(|change| match change.event {
            Event::Expire(Timer { name: T4103, scope: Scope::User(peer) })
                if change.node().device.link(peer).link.is_none() =>
            {
                Broken
            }
            _ if received(change) == Some(Body::ReleaseAccept) && change.has_effect() => Kept,
            _ => Open,
        }),
    },
];

fn with(own: Party, peer: Party) -> link::State {
    own.device.link(peer.user)
}

fn received(change: &Change) -> Option<Body> {
    match change.event {
        Event::Receive(Message::Link(message)) => Some(message.body),
        _ => None,
    }
}

fn sent<'a>(change: &Change<'a>) -> impl Iterator<Item = link::Message> + use<'a> {
    change.sent().filter_map(|message| match message {
        Message::Link(message) => Some(*message),
        _ => None,
    })
}

/// A release that comes in the meantime excuses it, also that of an earlier link.
fn connects(change: &Change, subject: &mut Subject) -> Judgement {
    let (a, b) = (change.after(subject.a()), change.after(subject.b()));
    let is_ours =
        |it: link::Message| [it.from, it.to].iter().all(|it| [a.user, b.user].contains(it));
    let releases = |it: link::Message| it.body == Body::Release(Reason::NOT_NEEDED) && is_ours(it);
    match change.event {
        _ if with(a, b).is_up() && with(b, a).is_up() => Kept,
        Event::Receive(Message::Link(message)) if releases(message) => Excused,
        _ if sent(change).any(releases) => Excused,
        _ => Open,
    }
}

fn stays_up(change: &Change) -> Judgement {
    let gives_up = sent(change).find(|it| it.body == Body::Release(Reason::NOT_AVAILABLE));
    match gives_up.map(|it| (change.before(change.device), change.before(device_of(it.to)))) {
        Some((own, peer)) if with(own, peer).is_up() && with(peer, own).is_up() => Broken,
        _ if matches!(received(change), Some(Body::KeepaliveAck(_))) && change.has_effect() => Kept,
        _ => Open,
    }
}
