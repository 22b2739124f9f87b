//! Setting up a call, at the caller: 10.3.2.4.2.

use super::Phase::{P0, P1, P2, P3, P4};
use super::{Action, Call, Message, Mode, Setup, State, Trigger, Ue, may_repeat, send};
use crate::Counter::{Cfp1, Cfp3};
use crate::TimerName::{Tfp1, Tfp2, Tfp3, Tfp5};
use crate::call_type::CallType;
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::when;
use crate::{Permission, Reading, Role};

pub(super) fn user_calls(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (P0 | P1, User(Action::Initiate(asked))) = (state.phase, on) else {
        return None;
    };
    when(ue.allows(Permission::PrivateCall))?;
    let call = Call { id: ue.random, caller: ue.user, callee: ue.beside }; // 1) to 3)
    // 4) With neither permission it stores no mode, yet 10) must send one: the one asked for.
    let automatic = asked.mode == Mode::Automatic && ue.allows(Permission::AutoCommence);
    let manual = !automatic && ue.allows(Permission::ManualCommence);
    if !automatic && !manual {
        when(!ue.reads(Reading::RefuseCallWithoutMode))?;
        out.unset = Some("the commencement mode");
    }
    let setup = if manual { Setup { mode: Mode::Manual, ..asked } } else { asked };
    let state = state.take_up(call, setup, ue, out);
    out.priority(CallType::Private); // 8)
    send(ue, out, Message::SetupRequest(call, setup)); // 10) 11)
    let cfp1 = out.initialise(Cfp1); // 12)
    out.start(Tfp1); // 13)
    Some(State { cfp1, ..state.enter(P2) })
}

pub(super) fn setup_repeats(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P2, call), Expire(Tfp1)) = (state.with_call()?, on) else {
        return None;
    };
    may_repeat(state.cfp1, Cfp1, Reading::RepeatSetupBelowLimit, ue)?;
    let cfp1 = out.increment(Cfp1, state.cfp1); // 2)
    send(ue, out, Message::SetupRequest(call, state.setup?)); // 3) 4)
    out.start(Tfp1); // 5)
    Some(State { cfp1, ..state })
}

pub(super) fn ringing_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    _: &mut Effects,
) -> Option<State> {
    let ((P2, call), Receive(Message::Ringing(ringing))) = (state.with_call()?, on) else {
        return None;
    };
    when(ringing.id == call.id || !ue.reads(Reading::ReleaseStrayCall))?;
    Some(state)
}

pub(super) fn automatic_call_unanswered(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (P2, Mode::Automatic, Expire(Tfp1)) = (state.phase, state.mode()?, on) else {
        return None;
    };
    when(state.cfp1 >= ue.limit(Cfp1) && !ue.reads(Reading::RepeatSetupAtLimit))?;
    Some(state.start_ignoring(out)) // 1) 2)
}

pub(super) fn manual_call_starts_waiting(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (P2, Mode::Manual, Expire(Tfp1)) = (state.phase, state.mode()?, on) else {
        return None;
    };
    when(state.cfp1 >= ue.limit(Cfp1) && !ue.reads(Reading::RepeatSetupAtLimit))?;
    out.start(Tfp2);
    Some(state)
}

/// Nothing is sent.
pub(super) fn manual_call_unanswered(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (P2, Expire(Tfp2)) = (state.phase, on) else {
        return None;
    };
    Some(release_machine(state, ue, out))
}

/// .2.6 and .2.7 release the machine and then enter P1. We take the release to change nothing.
fn release_machine(state: State, ue: &Ue, out: &mut Effects) -> State {
    if ue.reads(Reading::ReleaseForgetsCall) { State::default() } else { state.start_ignoring(out) }
}

pub(super) fn reject_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P2, call), Receive(Message::Reject(rejected, _))) = (state.with_call()?, on) else {
        return None;
    };
    when(rejected.id == call.id)?;
    out.stop(Tfp1); // 1)
    out.stop(Tfp2); // 2)
    Some(release_machine(state, ue, out)) // 3) to 5)
}

pub(super) fn accept_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let ((P2, call), Receive(Message::Accept(accepted, answer))) = (state.with_call()?, on) else {
        return None;
    };
    when(accepted.id == call.id)?;
    send(ue, out, Message::AcceptAck(call)); // 2) 3)
    out.stop(Tfp1); // 4)
    out.stop(Tfp2); // 5)
    out.establish_media(answer); // 6)
    let originates = ue.reads(Reading::CallerOriginatesTransmission);
    // 7) gives the caller the callee's role.
    out.start_transmission_control(if originates { Role::Originating } else { Role::Terminating });
    out.start(Tfp5); // 8)
    Some(state.enter(P4))
}

/// Media flows in the session that step 6) set up, under transmission control.
pub(super) fn user_talks(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (P4, User(Action::Talk)) = (state.phase, on) else {
        return None;
    };
    send(ue, out, Message::RtpMedia { sender: ue.user });
    Some(state)
}

/// Unlike .5.1 this leaves CFP3 as it was, taken as 0 if never set, and it stops no timer.
pub(super) fn user_cancels(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let ((P2, call), User(Action::Release)) = (state.with_call()?, on) else {
        return None;
    };
    send(ue, out, Message::Release(call)); // 1) 2)
    out.stop_if(Reading::StopTimersOnCancel, &[Tfp1, Tfp2]);
    let cfp3 = if ue.reads(Reading::SetCfp3OnCancel) { out.initialise(Cfp3) } else { state.cfp3 };
    out.start(Tfp3); // 3)
    Some(State { phase: P3, cfp3, ..state })
}
