//! The rules of the basic group call. None of them stops transmission control.

use super::Phase::{self, S1, S2, S3, S4, S5, S6, S7};
use super::{Action, Announcement, Beside, Call, Merge, Message, State, Trigger, Ue, send};
use crate::TimerName::{Tfg1, Tfg2, Tfg3, Tfg4, Tfg5, Tfg6};
use crate::call_type::CallType;
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::{Table, table, when};
use crate::{Indication, Reading, Role, Sdp, Span};

pub(crate) static RULES: Table<State, Trigger, Beside> = table! { Group, "24.281":
    Quoted "9.3.2.4.2.1" user_starts_call,
    Quoted "9.3.2.4.2.2" probe_repeats,
    Digest "9.3.2.4.2.3" probe_received,
    Quoted "9.3.2.4.3.1" probe_unanswered,
    Digest "9.3.2.4.3.2" probe_answered,
    Quoted "9.3.2.4.3.3" call_announced,
    Digest "9.3.2.4.3.4" user_accepts_with_confirm,
    Digest "9.3.2.4.3.5" user_accepts,
    Quoted "9.3.2.4.3.6" accept_received,
    Digest "9.3.2.4.3.7" user_rejects,
    Digest "9.3.2.4.3.8" user_does_not_answer,
    Digest "9.3.2.4.4.1" announcement_repeats,
    Inferred "9.3.2.4.4.2" same_announcement_received,
    Digest "9.3.2.4.5.1" user_leaves,
    Inferred "9.3.2.4.5.1" user_leaves_while_pending,
    Digest "9.3.2.4.5.2" ignored_call_announced,
    Inferred "9.3.2.4.5.3" user_rejoins,
    Digest "9.3.2.4.5.4" call_forgotten,
    Digest "9.3.2.4.5.5" user_leaves_while_probing,
    Inferred "9.3.2.4.5.6" user_probes_again,
    Digest "9.3.2.4.5.7" call_announced_after_leaving,
    Digest "9.3.2.4.5.8" nothing_announced_after_leaving,
    Digest "9.3.2.4.5.9" max_duration_reached,
    Digest "9.3.2.4.6.1" older_call_announced,
    Inferred "9.3.2.4.6.1" more_urgent_call_announced,
};

/// Repairs that forget an ignored call. [`RULES`] then takes the same event in S1.
pub(crate) static MAKE_WAY: Table<State, Trigger, Beside> = table! { Group, "24.281":
    Inferred "9.3.2.4.5.2" new_call_announced if HearNewCallInS6,
    Inferred "9.3.2.4.5.3" user_starts_afresh if ProbeBeforeRejoining,
};

/// TFG2 after a probe, 9.3.2.4.1.1.2: up to a twelfth of a second.
const PROBE_RESPONSE: Span = Span::Between(0, 83);

fn user_starts_call(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S1, User(Action::Initiate(_))) = (state.phase, on) else {
        return None;
    };
    Some(state.enter(start_probing(ue, out))) // 3) to 7)
}

fn probe_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S2, Expire(Tfg3)) = (state.phase, on) else {
        return None;
    };
    send(ue, out, Message::Probe); // 1) 2)
    out.start(Tfg3); // 3)
    Some(state)
}

fn probe_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S3(_), false, Receive(Message::Probe)) = (state.phase, state.probed, on) else {
        return None;
    };
    out.start_with(Tfg2, PROBE_RESPONSE);
    Some(State { probed: true, ..state })
}

fn probe_unanswered(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S2, Expire(Tfg1)) = (state.phase, on) else {
        return None;
    };
    out.stop(Tfg3); // 1)
    let refresh_ms = ue.duration(Tfg2); // 4)
    let call =
        Call { id: ue.random, originator: ue.user, start: ue.now, refresh_ms, sdp: Sdp::OWN };
    let first = Announcement { confirm_mode: ue.confirm_mode, ..announcement(call, ue, out) }; // 7)
    send(ue, out, Message::Announcement(first)); // 8)
    out.establish_media(call.sdp); // 9)
    out.start_transmission_control(Role::Originating); // 10)
    Some(state.enter(start_call_timers(call, out))) // 11) to 13)
}

/// The user is not asked, and no ACCEPT is sent.
fn probe_answered(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S2, Receive(Message::Announcement(heard))) = (state.phase, on) else {
        return None;
    };
    out.stop(Tfg3);
    out.stop(Tfg1);
    Some(state.enter(join(heard.call, out)))
}

fn call_announced(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S1, Receive(Message::Announcement(heard))) = (state.phase, on) else {
        return None;
    };
    let call = heard.call; // 1) to 6)
    if ue.acknowledge {
        out.start(Tfg4); // 8) a)
        return Some(state.enter(if heard.confirm_mode { S5(call) } else { S4(call) }));
    }
    start_media(call, out); // 9) a) b)
    if heard.confirm_mode {
        // 9) c) The stored type is the one that 9.3.3.4.5 takes from this announcement.
        confirm(call, heard.record.call_type, ue, out);
    }
    Some(state.enter(start_call_timers(call, out))) // 9) d) to f)
}

/// TFG4 is not stopped.
fn user_accepts_with_confirm(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (S5(call), User(Action::Accept)) = (state.phase, on) else {
        return None;
    };
    start_media(call, out);
    confirm(call, ue.beside.record_for(call).call_type, ue, out);
    out.stop_if(Reading::StopTfg4OnAccept, &[Tfg4]);
    Some(state.enter(start_call_timers(call, out)))
}

/// TFG4 is not stopped.
fn user_accepts(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S4(call), User(Action::Accept)) = (state.phase, on) else {
        return None;
    };
    out.stop_if(Reading::StopTfg4OnAccept, &[Tfg4]);
    Some(state.enter(join(call, out)))
}

fn accept_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S3(_), Receive(Message::Accept { sender, .. })) = (state.phase, on) else {
        return None;
    };
    out.tell(Indication::CallAccepted(sender)); // 1)
    Some(state)
}

fn user_rejects(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S4(call) | S5(call), User(Action::Reject)) = (state.phase, on) else {
        return None;
    };
    out.stop(Tfg4);
    Some(state.enter(start_ignoring(call, out)))
}

fn user_does_not_answer(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S4(call) | S5(call), Expire(Tfg4)) = (state.phase, on) else {
        return None;
    };
    Some(state.enter(start_ignoring(call, out)))
}

fn announcement_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S3(call), Expire(Tfg2)) = (state.phase, on) else {
        return None;
    };
    let repeat = Announcement { probe_response: state.probed, ..announcement(call, ue, out) };
    send(ue, out, Message::Announcement(repeat));
    out.start_with(Tfg2, periodic(call));
    Some(State { probed: false, ..state })
}

/// Someone else has just said what this device would have said.
fn same_announcement_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (S3(call), Receive(Message::Announcement(heard))) = (state.phase, on) else {
        return None;
    };
    when((heard.call.id, heard.call.start) == (call.id, call.start))?;
    let has_type = ue.beside.record.is_some() || !ue.reads(Reading::NoTypeAfterRejoining);
    when(has_type && heard.record == ue.beside.record_for(call))?;
    when(!state.probed || heard.probe_response)?;
    out.start_with(Tfg2, periodic(call));
    Some(State { probed: false, ..state })
}

fn user_leaves(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S3(call), User(Action::Release)) = (state.phase, on) else {
        return None;
    };
    let next = state.enter(leave(call, out));
    out.stop_if(Reading::StopTfg6OnLeave, &[Tfg6]);
    Some(tidy_up(next, ue, out))
}

fn user_leaves_while_pending(
    state: State,
    on: Trigger,
    _: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (S4(call) | S5(call), User(Action::Release)) = (state.phase, on) else {
        return None;
    };
    Some(state.enter(leave(call, out)))
}

/// Any call of the group counts, a new one too.
fn ignored_call_announced(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S6(_), Receive(Message::Announcement(heard))) = (state.phase, on) else {
        return None;
    };
    Some(state.enter(start_ignoring(heard.call, out)))
}

fn user_rejoins(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S6(call), User(Action::Initiate(_))) = (state.phase, on) else {
        return None;
    };
    out.stop(Tfg5);
    Some(state.enter(join(call, out)))
}

fn call_forgotten(state: State, on: Trigger, _: &Ue, _: &mut Effects) -> Option<State> {
    let (S6(_), Expire(Tfg5)) = (state.phase, on) else {
        return None;
    };
    Some(state.enter(S1))
}

fn user_leaves_while_probing(
    state: State,
    on: Trigger,
    _: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (S2, User(Action::Release)) = (state.phase, on) else {
        return None;
    };
    out.stop(Tfg3);
    Some(state.enter(S7))
}

fn user_probes_again(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S7, User(Action::Initiate(_))) = (state.phase, on) else {
        return None;
    };
    out.stop(Tfg1);
    Some(state.enter(start_probing(ue, out)))
}

fn call_announced_after_leaving(
    state: State,
    on: Trigger,
    _: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (S7, Receive(Message::Announcement(heard))) = (state.phase, on) else {
        return None;
    };
    out.stop(Tfg1);
    Some(state.enter(start_ignoring(heard.call, out)))
}

fn nothing_announced_after_leaving(
    state: State,
    on: Trigger,
    _: &Ue,
    _: &mut Effects,
) -> Option<State> {
    let (S7, Expire(Tfg1)) = (state.phase, on) else {
        return None;
    };
    Some(state.enter(S1))
}

fn max_duration_reached(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S3(call), Expire(Tfg6)) = (state.phase, on) else {
        return None;
    };
    out.release_media();
    out.stop(Tfg2);
    Some(tidy_up(state.enter(start_ignoring(call, out)), ue, out))
}

fn older_call_announced(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (S3(_), Receive(Message::Announcement(rival))) = (state.phase, on) else {
        return None;
    };
    when(ue.beside.merge(rival)? == Merge::Older)?;
    Some(state.enter(join(rival.call, out)))
}

fn more_urgent_call_announced(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (S3(_), Receive(Message::Announcement(rival))) = (state.phase, on) else {
        return None;
    };
    when(ue.beside.merge(rival)? == Merge::MoreUrgent)?;
    Some(state.enter(join(rival.call, out)))
}

fn new_call_announced(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S6(ignored), Receive(Message::Announcement(heard))) = (state.phase, on) else {
        return None;
    };
    when(heard.call.id != ignored.id)?;
    out.stop(Tfg5);
    Some(state.enter(S1))
}

fn user_starts_afresh(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (S6(_), User(Action::Initiate(_))) = (state.phase, on) else {
        return None;
    };
    out.stop(Tfg5);
    Some(state.enter(S1))
}

/// What repairs add to both ways out of S3.
fn tidy_up(state: State, ue: &Ue, out: &mut Effects) -> State {
    if ue.reads(Reading::StopGroupTransmission) {
        out.stop_transmission_control();
    }
    State { probed: state.probed && !ue.reads(Reading::ClearProbeResponse), ..state }
}

impl State {
    fn enter(self, phase: Phase) -> Self {
        Self { phase, ..self }
    }
}

fn announcement(call: Call, ue: &Ue, out: &mut Effects) -> Announcement {
    if ue.beside.record.is_none() {
        out.unset = Some("the call type");
    }
    let record = ue.beside.record_for(call);
    Announcement { call, record, confirm_mode: false, probe_response: false }
}

fn confirm(call: Call, call_type: CallType, ue: &Ue, out: &mut Effects) {
    send(ue, out, Message::Accept { call_id: call.id, call_type, sender: ue.user });
}

fn start_probing(ue: &Ue, out: &mut Effects) -> Phase {
    send(ue, out, Message::Probe);
    out.start(Tfg3);
    out.start(Tfg1);
    S2
}

fn join(call: Call, out: &mut Effects) -> Phase {
    start_media(call, out);
    start_call_timers(call, out)
}

fn start_media(call: Call, out: &mut Effects) {
    out.establish_media(call.sdp);
    out.start_transmission_control(Role::Terminating);
}

fn start_call_timers(call: Call, out: &mut Effects) -> Phase {
    out.start_from(Tfg6, call.start); // 9.3.2.4.1.2
    out.start_with(Tfg2, periodic(call));
    S3(call)
}

/// Nothing is sent, and TFG6 is not stopped.
fn leave(call: Call, out: &mut Effects) -> Phase {
    out.release_media();
    out.stop(Tfg4);
    out.stop(Tfg2);
    start_ignoring(call, out)
}

fn start_ignoring(call: Call, out: &mut Effects) -> Phase {
    out.start(Tfg5);
    S6(call)
}

/// TFG2, 9.3.2.4.1.1.1: a third either side of the refresh interval, in whole milliseconds.
fn periodic(call: Call) -> Span {
    let third = call.refresh_ms / 3;
    Span::Between(call.refresh_ms - third, call.refresh_ms.saturating_add(third))
}
