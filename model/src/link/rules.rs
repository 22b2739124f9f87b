//! The rules of the link with one peer. An inferred one cites the procedure that it belongs to.

use super::Phase::{Probing, Releasing, Up};
use super::{Action, Asking, Body, Link, Message, Notice, Reason, Request, State, Trigger};
use crate::Counter::{C4100, C4101, C4103};
use crate::TimerName::{T4100, T4101, T4102, T4103, T4108, T4111};
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::{Table, table, when};
use crate::{Address, Indication, Reading, Span, UserId};

type Ue<'a> = crate::rule::Ue<'a, UserId>;

pub(crate) static RULES: Table<State, Trigger, UserId> = table! { Link, "36.579-1":
    Quoted "5.4.5.3" user_opens,
    Inferred "5.4.5.3" request_repeats,
    Inferred "5.4.5.3" request_unanswered,
    Quoted "5.4.5.3" command_received,
    Inferred "5.4.5.3" bad_command_received,
    Quoted "5.4.5.3" accept_received,
    Inferred "5.4.5.3" accept_replaces_link,
    Inferred "5.4.5.3" reject_received,
    Inferred "5.4.5.3" keepalive_due,
    Inferred "5.4.5.3" keepalive_repeats,
    Inferred "5.4.5.3" keepalive_unanswered,
    Inferred "5.4.5.3" keepalive_answered,
    Quoted "5.4.6.3" request_received,
    Inferred "5.4.6.3" further_request_received,
    Inferred "5.4.6.3" accepted_request_repeated,
    Inferred "5.4.6.3" bad_request_received,
    Quoted "5.4.6.3" complete_received,
    Inferred "5.4.6.3" complete_replaces_link,
    Inferred "5.4.6.3" command_rejected,
    Inferred "5.4.6.3" command_unanswered,
    Quoted "5.4.6.3" keepalive_received,
    Inferred "5.4.6.3" keepalive_received_on_own_link if AnswerAnyKeepalive,
    Inferred "5.4.6.3" peer_inactive,
    Quoted "5.4.7.3" release_received,
    Inferred "5.4.7.3" release_received_without_link if AnswerReleaseWithoutLink,
    Quoted "5.4.8.3" user_releases,
    Quoted "5.4.8.3" release_accepted,
    Inferred "5.4.8.3" releases_cross,
    Inferred "5.4.8.3" release_repeats,
    Inferred "5.4.8.3" release_unanswered,
};

/// The cause of a REJECT.
const AUTHENTICATION_FAILED: u8 = 2;
/// The first of the causes that end an attempt. Their names are not known.
const SECURITY_MODE_REJECTED: u8 = 7;

fn user_opens(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let User(Action::Open { bad_key }) = on else { return None };
    when(state == State::default())?;
    let request = Request { id: ue.random, inactivity_ms: ue.duration(T4108), bad_key };
    send(Body::Request(request), ue, out); // 4
    let c4100 = out.initialise(C4100);
    out.start(T4100);
    Some(State { asking: Some(Asking { request, secured: false, c4100 }), ..state })
}

/// The security exchange starts again.
fn request_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(asking), Expire(T4100)) = (state.asking, on) else { return None };
    when(asking.c4100 < ue.limit(C4100))?;
    send(Body::Request(asking.request), ue, out);
    let c4100 = out.increment(C4100, asking.c4100);
    out.start(T4100);
    Some(State { asking: Some(Asking { secured: false, c4100, ..asking }), ..state })
}

fn request_unanswered(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(asking), Expire(T4100)) = (state.asking, on) else { return None };
    when(asking.c4100 >= ue.limit(C4100))?;
    Some(give_up(state, ue, out))
}

/// Only the first since the last REQUEST counts. T4100 runs on.
fn command_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(asking), Receive(Body::Command { bad_key: false })) = (state.asking, on) else {
        return None;
    };
    when(!asking.secured)?;
    send(Body::Complete, ue, out); // 6
    Some(State { asking: Some(Asking { secured: true, ..asking }), ..state })
}

fn bad_command_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(asking), Receive(Body::Command { bad_key: true })) = (state.asking, on) else {
        return None;
    };
    when(!asking.secured)?;
    send(Body::SecurityReject(SECURITY_MODE_REJECTED), ue, out);
    out.stop(T4100);
    Some(give_up(state, ue, out))
}

fn accept_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(state.link.is_none())?;
    take_accept(state, on, ue, out) // 7
}

/// After TS 24.334 10.4.2.6.2, as NIST quotes it: the old link goes once the new one is up.
fn accept_replaces_link(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(state.link.is_some())?;
    take_accept(state, on, ue, out)
}

fn take_accept(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(asking), Receive(Body::Accept)) = (state.asking, on) else { return None };
    when(asking.secured)?;
    out.stop(T4100);
    let state = bring_up(State { asking: None, ..state }, asking.request, true, ue, out);
    out.start(T4102);
    Some(state)
}

fn reject_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(_), Receive(Body::Reject(_))) = (state.asking, on) else { return None };
    out.stop(T4100);
    Some(give_up(state, ue, out))
}

fn keepalive_due(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(link @ Link { phase: Up, .. }), Expire(T4102)) = (state.link, on) else {
        return None;
    };
    send_keepalive(link, ue, out); // 9a1
    let c4101 = out.initialise(C4101);
    out.start(T4101);
    Some(with(state, Link { phase: Probing(c4101), ..link }))
}

fn keepalive_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(link @ Link { phase: Probing(c4101), .. }), Expire(T4101)) = (state.link, on) else {
        return None;
    };
    when(c4101 < ue.limit(C4101))?;
    send_keepalive(link, ue, out);
    let c4101 = out.increment(C4101, c4101);
    out.start(T4101);
    Some(with(state, Link { phase: Probing(c4101), ..link }))
}

fn keepalive_unanswered(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(link @ Link { phase: Probing(c4101), .. }), Expire(T4101)) = (state.link, on) else {
        return None;
    };
    when(c4101 >= ue.limit(C4101))?;
    Some(with(state, release(link, Reason::NOT_AVAILABLE, ue, out)))
}

/// An answer to any KEEPALIVE shows that the peer is there.
fn keepalive_answered(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(link @ Link { phase: Probing(_), .. }), Receive(Body::KeepaliveAck(_))) =
        (state.link, on)
    else {
        return None;
    };
    out.stop(T4101); // 9a2
    out.start(T4102);
    Some(with(state, Link { phase: Up, counter: link.counter.wrapping_add(1), ..link }))
}

fn request_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(state == State::default())?;
    secure(state, on, ue, out) // 4
}

/// One that is repeated, that crosses the device's own, or that comes beside a link.
fn further_request_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    when(state != State::default())?;
    when(!was_accepted(state, on) || (state.is_up() && ue.reads(Reading::AnswerRepeatedRequest)))?;
    secure(state, on, ue, out)
}

fn accepted_request_repeated(state: State, on: Trigger, ue: &Ue, _: &mut Effects) -> Option<State> {
    when(was_accepted(state, on) && !(state.is_up() && ue.reads(Reading::AnswerRepeatedRequest)))?;
    Some(state)
}

fn was_accepted(state: State, on: Trigger) -> bool {
    matches!((state.link, on), (Some(link), Receive(Body::Request(request)))
        if !link.is_own && link.request.id == request.id && !request.bad_key)
}

fn secure(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Request(request @ Request { bad_key: false, .. })) = on else { return None };
    send(Body::Command { bad_key: false }, ue, out);
    out.start(T4111);
    Some(State { securing: Some(request), ..state })
}

fn bad_request_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Request(Request { bad_key: true, .. })) = on else { return None };
    send(Body::Reject(AUTHENTICATION_FAILED), ue, out);
    Some(state)
}

fn complete_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(state.link.is_none())?;
    accept(state, on, ue, out) // 6
}

/// As [`accept_replaces_link`].
fn complete_replaces_link(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(state.link.is_some())?;
    accept(state, on, ue, out)
}

fn accept(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(request), Receive(Body::Complete)) = (state.securing, on) else { return None };
    out.stop(T4111);
    send(Body::Accept, ue, out);
    let state = bring_up(State { securing: None, ..state }, request, false, ue, out);
    out.start_with(T4108, Span::For(request.inactivity_ms));
    Some(state)
}

fn command_rejected(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(_), Receive(Body::SecurityReject(_))) = (state.securing, on) else { return None };
    out.stop(T4111);
    Some(State { securing: None, ..state })
}

/// The COMMAND is not repeated.
fn command_unanswered(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(_), Expire(T4111)) = (state.securing, on) else { return None };
    if !ue.reads(Reading::AwaitRepeatedRequest) {
        send(Body::Reject(AUTHENTICATION_FAILED), ue, out);
    }
    Some(State { securing: None, ..state })
}

fn keepalive_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(mut link), Receive(Body::Keepalive { counter, inactivity_ms })) = (state.link, on)
    else {
        return None;
    };
    when(state.is_up() && !link.is_own)?;
    send(Body::KeepaliveAck(counter), ue, out); // 9
    link.request.inactivity_ms = inactivity_ms.unwrap_or(link.request.inactivity_ms);
    out.start_with(T4108, Span::For(link.request.inactivity_ms));
    Some(with(state, link))
}

fn keepalive_received_on_own_link(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (Some(link), Receive(Body::Keepalive { counter, .. })) = (state.link, on) else {
        return None;
    };
    when(state.is_up() && link.is_own)?;
    send(Body::KeepaliveAck(counter), ue, out);
    Some(state)
}

fn peer_inactive(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(link), Expire(T4108)) = (state.link, on) else { return None };
    when(state.is_up())?;
    Some(with(state, release(link, Reason::NOT_AVAILABLE, ue, out)))
}

fn release_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(state.is_up() && matches!(on, Receive(Body::Release(_))))?;
    send(Body::ReleaseAccept, ue, out); // 2
    Some(take_down(state, ue, out))
}

fn release_received_without_link(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    when(state.link.is_none() && matches!(on, Receive(Body::Release(_))))?;
    send(Body::ReleaseAccept, ue, out);
    // The ACCEPT of the released link may still be behind this RELEASE.
    Some(State { asking: state.asking.map(|asking| Asking { secured: false, ..asking }), ..state })
}

fn user_releases(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(link), User(Action::Release)) = (state.link, on) else { return None };
    when(state.is_up())?;
    Some(with(state, release(link, Reason::NOT_NEEDED, ue, out))) // 1
}

fn release_accepted(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Releasing(..), Receive(Body::ReleaseAccept)) = (state.link?.phase, on) else {
        return None;
    };
    Some(take_down(state, ue, out)) // 2
}

fn releases_cross(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Releasing(..), Receive(Body::Release(_))) = (state.link?.phase, on) else { return None };
    send(Body::ReleaseAccept, ue, out);
    Some(take_down(state, ue, out))
}

fn release_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let link = state.link?;
    let (Releasing(reason, c4103), Expire(T4103)) = (link.phase, on) else { return None };
    when(c4103 < ue.limit(C4103))?;
    send(Body::Release(reason), ue, out);
    let c4103 = out.increment(C4103, c4103);
    out.start(T4103);
    Some(with(state, Link { phase: Releasing(reason, c4103), ..link }))
}

fn release_unanswered(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Releasing(_, c4103), Expire(T4103)) = (state.link?.phase, on) else { return None };
    when(c4103 >= ue.limit(C4103))?;
    Some(take_down(state, ue, out))
}

fn with(state: State, link: Link) -> State {
    State { link: Some(link), ..state }
}

fn bring_up(state: State, request: Request, is_own: bool, ue: &Ue, out: &mut Effects) -> State {
    state.link.into_iter().for_each(|old| stop_timer_of(old, out));
    if !state.is_up() {
        out.tell(Indication::Link(ue.beside, Notice::Up));
    }
    with(state, Link { request, is_own, phase: Up, counter: 0 })
}

fn give_up(state: State, ue: &Ue, out: &mut Effects) -> State {
    if !state.is_up() {
        out.tell(Indication::Link(ue.beside, Notice::Failed));
    }
    State { asking: None, ..state }
}

fn release(link: Link, reason: Reason, ue: &Ue, out: &mut Effects) -> Link {
    stop_timer_of(link, out);
    send(Body::Release(reason), ue, out);
    let c4103 = out.initialise(C4103);
    out.start(T4103);
    Link { phase: Releasing(reason, c4103), ..link }
}

fn take_down(state: State, ue: &Ue, out: &mut Effects) -> State {
    state.link.into_iter().for_each(|link| stop_timer_of(link, out));
    out.tell(Indication::Link(ue.beside, Notice::Down));
    State { link: None, ..state }
}

fn stop_timer_of(link: Link, out: &mut Effects) {
    out.stop(match link.phase {
        Up if link.is_own => T4102,
        Up => T4108,
        Probing(_) => T4101,
        Releasing(..) => T4103,
    });
}

fn send_keepalive(link: Link, ue: &Ue, out: &mut Effects) {
    let inactivity_ms = Some(link.request.inactivity_ms);
    send(Body::Keepalive { counter: link.counter, inactivity_ms }, ue, out);
}

fn send(body: Body, ue: &Ue, out: &mut Effects) {
    let (from, to) = (ue.user, ue.beside);
    out.send(Address::User(to), crate::Message::Link(Message { from, to, body }));
}
