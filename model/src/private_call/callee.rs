//! Setting up a call, at the callee: 10.3.2.4.3 (automatic) and 10.3.2.4.4 (manual).
//!
//! Both modes wait in P5, and their clauses for it read the same. The mode of the request
//! decides only which of the two is cited.

use super::Mode::{Automatic, Manual};
use super::Phase::{P0, P1, P4, P5};
use super::{Action, Call, Message, Reason, Setup, State, Trigger, Ue, counts, may_repeat, send};
use crate::Counter::Cfp4;
use crate::TimerName::{Tfp2, Tfp4, Tfp5, Tfp7};
use crate::call_type::CallType;
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::when;
use crate::{Permission, Reading, Role, Sdp};

/// The guard and the storing steps that the three clauses on SETUP REQUEST share.
fn new_request(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<(State, Call, Setup)> {
    let (P0 | P1, Receive(Message::SetupRequest(call, setup))) = (state.phase, on) else {
        return None;
    };
    when(state.call.is_none_or(|stored| stored.id != call.id))?;
    Some((state.take_up(call, setup, ue, out), call, setup))
}

pub(super) fn media_impossible(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (state, call, setup) = new_request(state, on, ue, out)?;
    when(!setup.media_possible)?;
    when(setup.mode == Automatic || !ue.reads(Reading::RingBeforeMediaCheck))?;
    reject(call, Reason::MediaFailure, ue, out);
    Some(state.start_ignoring(out))
}

pub(super) fn automatic_setup_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (state, call, setup) = new_request(state, on, ue, out)?; // 1) 4) 5)
    when(setup.mode == Automatic && setup.media_possible)?;
    out.priority(CallType::Private); // 3)
    if setup.bad_key {
        reject(call, Reason::SecurityContextFailure, ue, out); // 6) d)
        if ue.reads(Reading::EnterP1OnKeyFailure) {
            return Some(state.start_ignoring(out));
        }
        // The state stays as it is, so P1 must get back the timer that a repair has stopped.
        if state.phase == P1 && ue.reads(Reading::StopTfp7OnNewCall) {
            out.start(Tfp7);
        }
        return Some(state);
    }
    send(ue, out, Message::Accept(call, Sdp::OWN)); // 7) a) to c), the same in 6) e)
    out.establish_media(Sdp::OWN); // 7) d)
    let cfp4 = out.initialise(Cfp4); // 7) e)
    out.start(Tfp4); // 7) f)
    Some(State { phase: P5, cfp4, accepted: ue.reads(Reading::ConnectOnlyAfterAccept), ..state })
}

pub(super) fn manual_setup_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (state, call, setup) = new_request(state, on, ue, out)?; // 1) 4) 5)
    when(setup.mode == Manual)?;
    when(setup.media_possible || !ue.reads(Reading::CheckMediaBeforeRinging))?;
    out.priority(CallType::Private); // 3)
    send(ue, out, Message::Ringing(call)); // 6) 7)
    out.start(Tfp2); // 8)
    Some(state.enter(P5))
}

pub(super) fn user_does_not_answer(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P5, call), Expire(Tfp2)) = (state.with_call()?, on) else {
        return None;
    };
    send(ue, out, Message::Reject(call, Reason::Failed));
    Some(leave_p5(state, ue, out))
}

pub(super) fn user_accepts(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let ((P5, call), setup, User(Action::Accept)) = (state.with_call()?, state.setup?, on) else {
        return None;
    };
    if setup.bad_key {
        reject(call, Reason::SecurityContextFailure, ue, out); // 1) d)
        out.stop_if(Reading::StopTimersOnReject, &[Tfp2, Tfp4]);
        let repaired = ue.reads(Reading::StartTfp7OnKeyFailure);
        return Some(if repaired { state.start_ignoring(out) } else { state.enter(P1) });
    }
    send(ue, out, Message::Accept(call, Sdp::OWN)); // 2) a) to c), the same in 1) e)
    out.establish_media(setup.sdp); // 2) d)
    out.stop(Tfp2); // 2) e)
    let cfp4 = out.initialise(Cfp4); // 2) f)
    out.start(Tfp4); // 2) g)
    Some(State { cfp4, accepted: ue.reads(Reading::ConnectOnlyAfterAccept), ..state })
}

pub(super) fn user_rejects(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let ((P5, call), User(Action::Reject)) = (state.with_call()?, on) else {
        return None;
    };
    reject(call, Reason::Reject, ue, out); // 1) 2)
    out.stop_if(Reading::StopTimersOnReject, &[Tfp2, Tfp4]);
    Some(leave_p5(state, ue, out)) // 3) 4)
}

/// The clause and its states are known for MCVideo; the steps are MCPTT's.
pub(super) fn cancel_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P5 | P1, call), Receive(Message::Release(released))) = (state.with_call()?, on) else {
        return None;
    };
    when(released.callee == ue.user && counts(released, call, Reading::MatchReleaseCallId, ue))?;
    send(ue, out, Message::ReleaseAck(call));
    out.stop(Tfp2);
    out.stop(Tfp4);
    Some(if state.phase == P5 { leave_p5(state, ue, out) } else { state })
}

/// Declares the automatic and the manual clause of one rule for P5.
macro_rules! in_both_modes {
    ($($rule:ident: $automatic:ident, $manual:ident;)+) => {$(
        pub(super) fn $automatic(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
            when(state.mode()? == Automatic)?;
            $rule(state, on, ue, out)
        }

        pub(super) fn $manual(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
            when(state.mode()? == Manual)?;
            $rule(state, on, ue, out)
        }
    )+};
}

in_both_modes! {
    accept_repeats: automatic_accept_repeats, manual_accept_repeats;
    accept_unanswered: automatic_accept_unanswered, manual_accept_unanswered;
    call_confirmed: automatic_call_confirmed, manual_call_confirmed;
}

fn accept_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let ((P5, call), Expire(Tfp4)) = (state.with_call()?, on) else {
        return None;
    };
    may_repeat(state.cfp4, Cfp4, Reading::RepeatAcceptBelowLimit, ue)?;
    send(ue, out, Message::Accept(call, Sdp::OWN));
    let cfp4 = out.increment(Cfp4, state.cfp4);
    out.start(Tfp4);
    Some(State { cfp4, ..state })
}

fn accept_unanswered(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (P5, Expire(Tfp4)) = (state.phase, on) else {
        return None;
    };
    when(state.cfp4 >= ue.limit(Cfp4) && !ue.reads(Reading::RepeatAcceptAtLimit))?;
    Some(leave_p5(state, ue, out))
}

fn call_confirmed(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    match (state.with_call()?, on) {
        ((P5, call), Receive(Message::AcceptAck(acked)))
            if counts(acked, call, Reading::MatchAcceptAckCallId, ue) => {}
        ((P5, _), Receive(Message::RtpMedia { .. })) => {}
        _ => return None,
    }
    when(state.accepted || !ue.reads(Reading::ConnectOnlyAfterAccept))?;
    out.stop(Tfp4); // 1)
    out.start_transmission_control(Role::Terminating); // 2)
    out.start(Tfp5); // 3)
    Some(state.enter(P4))
}

pub(super) fn reject(call: Call, reason: Reason, ue: &Ue, out: &mut Effects) {
    let hidden = ue.restrict_failure && ue.allows(Permission::FailRestrict);
    send(ue, out, Message::Reject(call, if hidden { Reason::Failed } else { reason }));
}

/// No way from P5 to P1 ends the media that sending ACCEPT set up.
fn leave_p5(state: State, ue: &Ue, out: &mut Effects) -> State {
    if ue.reads(Reading::EndMediaOnLeavingP5) {
        out.release_media();
    }
    state.start_ignoring(out)
}
