//! Ending a call, at either end: 10.3.2.4.5. No rule here stops TFP5 or transmission control.

use super::Phase::{P0, P1, P3, P4};
use super::{Action, Message, State, Trigger, Ue, counts, may_repeat, send};
use crate::Counter::Cfp3;
use crate::Reading;
use crate::TimerName::{Tfp3, Tfp5, Tfp7};
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::when;

pub(super) fn user_releases(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P4, call), User(Action::Release)) = (state.with_call()?, on) else {
        return None;
    };
    send(ue, out, Message::Release(call)); // 1) 2)
    let cfp3 = out.initialise(Cfp3); // 3)
    out.start(Tfp3); // 4)
    out.stop_if(Reading::StopTfp5OnRelease, &[Tfp5]);
    Some(State { phase: P3, cfp3, ..state })
}

pub(super) fn release_repeats(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P3, call), Expire(Tfp3)) = (state.with_call()?, on) else {
        return None;
    };
    may_repeat(state.cfp3, Cfp3, Reading::RepeatReleaseBelowLimit, ue)?;
    send(ue, out, Message::Release(call));
    let cfp3 = out.increment(Cfp3, state.cfp3);
    out.start(Tfp3);
    Some(State { cfp3, ..state })
}

pub(super) fn release_unanswered(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (P3, Expire(Tfp3)) = (state.phase, on) else {
        return None;
    };
    when(state.cfp3 >= ue.limit(Cfp3) && !ue.reads(Reading::RepeatReleaseAtLimit))?;
    Some(state.end_call(ue, out))
}

pub(super) fn release_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P4, call), Receive(Message::Release(released))) = (state.with_call()?, on) else {
        return None;
    };
    when(counts(released, call, Reading::MatchReleaseCallId, ue))?;
    send(ue, out, Message::ReleaseAck(call)); // 1) 2)
    Some(state.end_call(ue, out)) // 3) to 5)
}

/// The clause speaks of the answer to the RELEASE, but tests no call identifier.
pub(super) fn release_ack_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P3, call), Receive(Message::ReleaseAck(acked))) = (state.with_call()?, on) else {
        return None;
    };
    when(counts(acked, call, Reading::MatchReleaseAckCallId, ue))?;
    out.stop(Tfp3); // 1)
    Some(state.end_call(ue, out)) // 2) to 4)
}

/// Nothing is sent.
pub(super) fn max_duration_reached(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (P4, Expire(Tfp5)) = (state.phase, on) else {
        return None;
    };
    Some(state.end_call(ue, out))
}

pub(super) fn call_id_forgotten(
    state: State,
    on: Trigger,
    _: &Ue,
    _: &mut Effects,
) -> Option<State> {
    let (P1, Expire(Tfp7)) = (state.phase, on) else {
        return None;
    };
    Some(State { phase: P0, call: None, setup: None, ..state }) // 1) 2)
}
