//! "O: silence" and "O: has no permission": 7.2.3.3 and 7.2.3.4.

use super::Phase::{HasNoPermission, Silence, StartStop};
use super::Trigger::{Expire, Receive};
use super::{Body, Message, Notice, State, Trigger, Ue, send, tell};
use crate::TimerName::{T203, T230};
use crate::call_type::CallType;
use crate::effect::Effects;
use crate::rule::when;

pub(super) fn granted_in_silence(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (Silence, Receive(Message { body: Body::Granted { user }, indicator, .. })) =
        (state.phase, on)
    else {
        return None;
    };
    when(user != ue.user)?;
    tell(ue, out, Notice::Taken { user, broadcast: indicator == Some(CallType::Broadcast) }); // 1. 2.
    out.stop(T230); // 3.
    Some(state.list(user, ue, out).enter(HasNoPermission)) // 4.
}

pub(super) fn media_in_silence(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (Silence, Receive(Message { body: Body::Rtp, sender, .. })) = (state.phase, on) else {
        return None;
    };
    out.stop(T230);
    Some(state.list(sender, ue, out).enter(HasNoPermission))
}

pub(super) fn taken_in_silence(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (Silence, Receive(Message { body: Body::Taken, sender, .. })) = (state.phase, on) else {
        return None;
    };
    out.stop(T230);
    Some(State { arbitrator: Some(sender), ..state.list(sender, ue, out).enter(HasNoPermission) })
}

/// The digest has the answer. The rest is what 7.2.3.3.4 does on hearing that answer.
pub(super) fn peer_requests_in_silence(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (Silence, Receive(Message { body: Body::Request { .. }, sender, .. })) = (state.phase, on)
    else {
        return None;
    };
    when(ue.beside.call_type == CallType::Private)?;
    send(ue, out, Body::Granted { user: sender });
    out.stop(T230);
    Some(state.list(sender, ue, out).enter(HasNoPermission))
}

pub(super) fn silence_lasts(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (Silence, Expire(T230, _)) = (state.phase, on) else {
        return None;
    };
    tell(ue, out, Notice::Inactive);
    Some(State { call: state.call, ..State::default() }.enter(StartStop))
}

pub(super) fn granted_to_another(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (HasNoPermission, Receive(Message { body: Body::Granted { user }, indicator, .. })) =
        (state.phase, on)
    else {
        return None;
    };
    when(user != ue.user)?;
    let next = state.list(user, ue, out); // 1. 2.
    tell(ue, out, Notice::Taken { user, broadcast: indicator == Some(CallType::Broadcast) }); // 3. 4.
    Some(next)
}

/// The digest stores the arbitrator only if there is none. We also follow a change of arbitrator.
pub(super) fn taken_by_another(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (HasNoPermission, Receive(Message { body: Body::Taken, sender, .. })) = (state.phase, on)
    else {
        return None;
    };
    Some(State { arbitrator: Some(sender), ..state.list(sender, ue, out) })
}

pub(super) fn media_heard(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (HasNoPermission, Receive(Message { body: Body::Rtp, sender, .. })) = (state.phase, on)
    else {
        return None;
    };
    Some(state.list(sender, ue, out))
}

/// A release, or the end of someone's media. Silence begins when the list is empty.
pub(super) fn transmitter_stops(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    when(state.phase == HasNoPermission)?;
    let next = match on {
        Expire(T203, None) => state,
        _ => state.without_leaver(on, ue, out)?,
    };
    if next.transmitters.first().is_some() {
        return Some(next);
    }
    out.start(T230);
    Some(next.enter(Silence))
}
