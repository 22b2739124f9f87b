//! Rules that repairs add where the text has none.

use super::Phase::{P1, P2, P3, P4};
use super::{Call, Message, Reason, Setup, State, Trigger, Ue, reject, send};
use crate::TimerName::{Tfp1, Tfp2, Tfp3};
use crate::effect::Effects;
use crate::input::Trigger::Receive;
use crate::rule::when;

pub(super) fn repeated_accept_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P4, call), Receive(Message::Accept(accepted, _))) = (state.with_call()?, on) else {
        return None;
    };
    when(accepted.id == call.id)?;
    send(ue, out, Message::AcceptAck(call));
    Some(state)
}

pub(super) fn reject_received_in_call(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P4, call), Receive(Message::Reject(rejected, _))) = (state.with_call()?, on) else {
        return None;
    };
    when(rejected.id == call.id)?;
    Some(state.end_call(ue, out))
}

pub(super) fn releases_cross(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    when(state.phase == P3)?;
    answer_release(state, on, ue, out)
}

pub(super) fn repeated_release_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    when(state.phase == P1)?;
    answer_release(state, on, ue, out)
}

fn answer_release(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (call, Receive(Message::Release(released))) = (state.call?, on) else {
        return None;
    };
    when(released.id == call.id)?;
    send(ue, out, Message::ReleaseAck(call));
    Some(state)
}

pub(super) fn stray_call_answered(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let Receive(Message::Ringing(stray) | Message::Accept(stray, _)) = on else {
        return None;
    };
    let is_held = state.phase > P1 && state.call.is_some_and(|call| call.id == stray.id);
    when(stray.caller == ue.user && !is_held)?;
    send(ue, out, Message::Release(stray));
    Some(state)
}

pub(super) fn request_received_while_releasing(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (_, setup) = rival(state, on)?;
    when(state.phase == P3 && refusal(setup).is_none())?;
    out.stop(Tfp3);
    Some(state.end_call(ue, out))
}

/// Before its own request has been repeated, the rival may be a late copy of a cancelled call.
pub(super) fn calls_cross(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (theirs, setup) = rival(state, on)?;
    when(state.phase == P2 && refusal(setup).is_none())?;
    when(state.cfp1 >= 2 && theirs.id < state.call?.id)?;
    out.stop(Tfp1);
    out.stop(Tfp2);
    Some(state.start_ignoring(out))
}

pub(super) fn unusable_call_crosses(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (theirs, setup) = rival(state, on)?;
    when(state.phase == P2)?;
    reject(theirs, refusal(setup)?, ue, out);
    Some(state)
}

/// The request of another call than the stored one.
fn rival(state: State, on: Trigger) -> Option<(Call, Setup)> {
    let (own, Receive(Message::SetupRequest(theirs, setup))) = (state.call?, on) else {
        return None;
    };
    (theirs.id != own.id).then_some((theirs, setup))
}

fn refusal(setup: Setup) -> Option<Reason> {
    match setup {
        Setup { media_possible: false, .. } => Some(Reason::MediaFailure),
        Setup { bad_key: true, .. } => Some(Reason::SecurityContextFailure),
        _ => None,
    }
}
