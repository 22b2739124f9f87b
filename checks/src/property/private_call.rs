//! Promises of the private call.

use mcx_model::Counter::{Cfp1, Cfp3, Cfp4};
use mcx_model::TimerName::{Tfp1, Tfp3, Tfp4};
use mcx_model::private_call::Phase::{P2, P3, P4, P5};
use mcx_model::private_call::{self, Mode, Phase, Setup, State};
use mcx_model::{Action, CallId, Effect, Event, Machine, Message, Scope, Session, UserId};
use mcx_specs::Family;

use super::Judgement::{self, Excused, Kept, Open};
use super::{Change, Check, Party, Property, Subject};
use crate::fleet::{Fleet, device_of};
use crate::node::Fact;

const PRIVATE: &[Family] = &[Family::PrivateCall];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "call-connects",
        families: PRIVATE,
        promise: "With nothing lost, a call to a willing user rings or connects within {within}.",
        witness: "a call connects at both ends",
        harm: "{within} on, {a}'s call has not got through to {b}, though [nothing was lost and ]nobody hung up.",
        lossless: true,
        check: Check::Watch {
            starts: on_calling,
            follows: connects,
            within: Some(|fleet| {
                fleet.repeats(Tfp1, Cfp1) + fleet.repeats(Tfp4, Cfp4) + 3 * fleet.longest_delay()
            }),
        },
    },
    Property {
        name: "ends-agree",
        families: PRIVATE,
        promise: "If one end is in a call and the other is not, that is over within {within}.",
        witness: "the two ends differ for a while and then agree",
        harm: "For more than {within}, {a} has been in a call (P4) that {b} is not in.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, b| is_in(a, b, &[P4]).is_some_and(|call| is_in(b, a, &[P4]) != Some(call)),
            within: retries,
        },
    },
    Property {
        name: "no-lingering",
        families: PRIVATE,
        promise: "Nobody rings, waits or talks for more than {within} in a call that the other end has left.",
        witness: "one end outstays the other for a while and then leaves",
        harm: "For more than {within}, {a} has stayed in a call that {b} has left.",
        lossless: false,
        check: Check::Watch {
            starts: on_being_left,
            follows: |change, subject| {
                let (a, b) = (change.after(subject.a()), change.after(subject.b()));
                if is_in(a, b, ENGAGED) == subject.call { Open } else { Kept }
            },
            within: Some(retries),
        },
    },
    Property {
        name: "user-consents",
        families: PRIVATE,
        promise: "A manual call is neither answered nor connected until its user accepts it.",
        witness: "a manual call that the user accepted is answered",
        harm: "{a} takes a manual call that its user has not accepted.",
        lossless: false,
        check: Check::Always(|change| match taken(change) {
            Some((peer, Setup { mode: Mode::Manual, .. })) => {
                let answered = Fact::Answered(peer);
                Judgement::kept_if(change.old.knows(answered) || change.node().knows(answered))
            }
            _ => Open,
        }),
    },
    Property {
        name: "bad-offer-refused",
        families: PRIVATE,
        promise: "A call whose key does not verify, or whose media cannot be set up, is never taken.",
        witness: "such a call is rejected",
        harm: "{a} takes a call whose offer it should have refused.",
        lossless: false,
        check: Check::Always(bad_offer_refused),
    },
    Property {
        name: "release-answered",
        families: PRIVATE,
        promise: "A RELEASE of the stored call is answered with RELEASE ACK.",
        witness: "a RELEASE is answered",
        harm: "{a} does not answer a RELEASE of the call that it has stored.",
        lossless: false,
        check: Check::Always(release_answered),
    },
];

const ENGAGED: &[Phase] = &[P2, P3, P4, P5];

/// Time for every retransmission of ACCEPT and then of RELEASE.
fn retries(fleet: &Fleet) -> u64 {
    let spare = u64::from(fleet.timer(Tfp3));
    fleet.repeats(Tfp4, Cfp4) + fleet.repeats(Tfp3, Cfp3) + spare + 2 * fleet.longest_delay()
}

fn call(own: Party, peer: Party) -> State {
    own.device.private_call(peer.user)
}

/// The call that `own` has with `peer`, if it is in one of these states.
fn is_in(own: Party, peer: Party, phases: &[Phase]) -> Option<CallId> {
    let state = call(own, peer);
    state.call.filter(|_| phases.contains(&state.phase)).map(|call| call.id)
}

fn is_good(setup: Setup) -> bool {
    setup.media_possible && !setup.bad_key
}

/// [`Subject::bits`] of a manual call that need only ring.
const RINGS: u128 = 1;

/// A callee is willing who lets automatic calls in, or has accepted this one.
fn on_calling(change: &Change, open: &mut dyn FnMut(Subject)) {
    let Event::User(Action::Private(peer, action)) = change.event else { return };
    let (own, peer) = (change.device, device_of(peer));
    let (caller, callee) = match action {
        private_call::Action::Initiate(_) => (own, peer),
        private_call::Action::Accept => (peer, own),
        _ => return,
    };
    let (a, b) = (change.after(caller), change.after(callee));
    if let (Some(id), Some(setup)) = (is_in(a, b, &[P2]), call(a, b).setup)
        && is_good(setup)
        && (own == caller || is_in(b, a, &[P5]) == Some(id))
    {
        let bits = if own == caller && setup.mode == Mode::Manual { RINGS } else { 0 };
        open(Subject { call: Some(id), bits, ..Subject::pair(caller, callee) });
    }
}

fn connects(change: &Change, subject: &mut Subject) -> Judgement {
    use private_call::Action::{Reject, Release};
    let (a, b) = (change.after(subject.a()), change.after(subject.b()));
    let pair = [subject.a(), subject.b()];
    match change.event {
        Event::User(Action::Private(peer, Reject | Release))
            if pair.contains(&change.device) && pair.contains(&device_of(peer)) =>
        {
            Excused
        }
        _ if subject.bits == RINGS && is_in(b, a, &[P5]) == subject.call => Excused,
        // If both call at once, either call will do.
        _ if is_in(a, b, &[P5]).is_some_and(|call| is_in(b, a, &[P2]) == Some(call))
            && call(a, b).setup.is_some_and(|setup| setup.mode == Mode::Manual) =>
        {
            Excused
        }
        _ if is_in(a, b, &[P4]).is_some_and(|call| is_in(b, a, &[P4]) == Some(call)) => Kept,
        _ => Open,
    }
}

/// Either the other end leaves, or the callee takes up a call that its caller has left.
fn on_being_left(change: &Change, open: &mut dyn FnMut(Subject)) {
    let own = change.device;
    for peer in (0..change.nodes.len()).filter(|peer| *peer != own) {
        let (was, now, other) = (change.before(own), change.after(own), change.after(peer));
        let (old, new) = (is_in(was, other, ENGAGED), is_in(now, other, ENGAGED));
        let theirs = is_in(other, now, ENGAGED);
        let stored = |state: State| state.call.map(|call| call.id);
        let refused = stored(call(was, other)) != theirs && stored(call(now, other)) == theirs;
        if theirs.is_some() && new != theirs && (old == theirs || refused) {
            open(Subject { call: theirs, ..Subject::pair(peer, own) });
        }
        if new != old && call(now, other).phase == P5 && theirs != new {
            open(Subject { call: new, ..Subject::pair(own, peer) });
        }
    }
}

/// The peer and the request of a pending call that this change answers or connects.
fn taken(change: &Change) -> Option<(UserId, Setup)> {
    let peer = change.effects.iter().find_map(|effect| match *effect {
        Effect::Send(_, Message::Private(private_call::Message::Accept(call, _))) => {
            Some(call.caller)
        }
        Effect::Enter(
            Session { machine: Machine::Private, scope: Scope::User(peer) },
            "P5",
            "P4",
        ) => Some(peer),
        _ => None,
    })?;
    let pending = [change.old, change.node()].map(|node| node.device.private_call(peer));
    Some((peer, pending.into_iter().find(|state| state.phase == P5)?.setup?))
}

fn bad_offer_refused(change: &Change) -> Judgement {
    use private_call::Reason::{MediaFailure, SecurityContextFailure};
    let refuses = |message: &Message| {
        matches!(
            message,
            Message::Private(private_call::Message::Reject(
                _,
                MediaFailure | SecurityContextFailure
            ))
        )
    };
    match taken(change) {
        Some((_, setup)) if !is_good(setup) => Judgement::Broken,
        _ if change.sent().any(refuses) => Kept,
        _ => Open,
    }
}

fn release_answered(change: &Change) -> Judgement {
    use private_call::Message::{Release, ReleaseAck};
    let Event::Receive(Message::Private(Release(released))) = change.event else { return Open };
    let stores = |peer| change.old.device.private_call(peer).call == Some(released);
    if !stores(released.caller) && !stores(released.callee) {
        return Open;
    }
    Judgement::kept_if(change.sent().any(|sent| *sent == Message::Private(ReleaseAck(released))))
}
