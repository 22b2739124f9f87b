//! Upgrade, downgrade and lapse during a call: 9.3.3.4.7 and 9.3.3.4.8.

use super::CallType::{Basic, Emergency, ImminentPeril};
use super::Phase::{T1, T2, T3};
use super::{CallType, Ended, Record, State};
use crate::Counter::{Cfg11, Cfg12};
use crate::TimerName::{Tfg11, Tfg12, Tfg13, Tfg14};
use crate::effect::Effects;
use crate::group_call::{Action, Announcement, End, Message, Trigger, Ue, send};
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::when;
use crate::{Permission, Reading};

/// Only steps 1) and 2) test the permission; the rest happen either way.
pub(super) fn user_upgrades(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (asked, permission) = match (state.phase, on) {
        (T2 | T3, User(Action::Upgrade(Emergency))) => (Emergency, Permission::EmergencyCallChange),
        (T2, User(Action::Upgrade(ImminentPeril))) => {
            (ImminentPeril, Permission::ImminentPerilCallChange)
        }
        _ => return None,
    };
    let allowed = ue.allows(permission);
    when(allowed || !ue.reads(Reading::IgnoreUnauthorisedUpgrade))?;
    let call_type = if allowed { asked } else { state.record?.call_type };
    let record = Record { call_type, time: ue.now, user: ue.user }; // 3) 4)
    // 1) c) starts TFG13 before 3) stores the time it counts from. Like NIST's MCPTT we take the
    // steps as one, unless told to take them in order.
    let from = if ue.reads(Reading::LapseFromPreviousChange) { state.record?.time } else { ue.now };
    let changed = if allowed { state.adopt(Record { time: from, ..record }, out)? } else { state }; // 1) 2)
    let next = changed.store(record);
    if allowed && asked == Emergency {
        out.stop(Tfg14); // 1) d)
    }
    let call = ue.beside.basic.call()?;
    let upgraded = Announcement { call, record, confirm_mode: false, probe_response: false }; // 5)
    send(ue, out, Message::Announcement(upgraded)); // 6)
    Some(next)
}

pub(super) fn own_call_announced(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T1 | T2 | T3, Receive(Message::Announcement(announcement))) = (state.phase, on) else {
        return None;
    };
    when(announcement.call.id == ue.beside.basic.call()?.id)?;
    let (stored, heard) = (state.record?, announcement.record);
    if state.has_ended(heard) {
        if ue.reads(Reading::AnswerEndedType) {
            send(ue, out, state.end_again(heard.call_type, ue)?);
        }
        if ue.reads(Reading::RememberEndedType) {
            return Some(state);
        }
    }
    let newer = stored.time < heard.time;
    if heard.call_type == stored.call_type {
        // 1) a), 2) a): the time moves on, but TFG13 or TFG14 runs as it was started.
        if newer && ue.reads(Reading::RestartLapseTimer) {
            return state.adopt(heard, out);
        }
        return Some(if newer { state.store(heard) } else { state });
    }
    match (heard.user == stored.user, heard.call_type) {
        (true, _) if !newer => return Some(state),
        (_, Emergency) => out.stop(Tfg14), // 1) b); 2) b), whatever the time
        (true, ImminentPeril) => {}        // 1) c), which does not stop TFG13
        (true, Basic) => out.stop(Tfg13),  // 1) d), which does not stop TFG14
        (false, ImminentPeril) if stored.call_type == Basic => {} // 2) c), whatever the time
        _ => return Some(state),
    }
    out.stop_if(Reading::StopLapseTimers, stored.call_type.lapse_timer().as_slice());
    // A less urgent type from the same user says that they have ended the stored one.
    let ends = heard.call_type.urgency() < stored.call_type.urgency();
    let state =
        if ends { state.remember(stored.call_type, Ended::before(heard.time), ue) } else { state };
    state.adopt(heard, out)
}

pub(super) fn user_ends_emergency(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T1, User(Action::Downgrade)) = (state.phase, on) else {
        return None;
    };
    when(upgraded_by_own_user(state, ue) || ue.allows(Permission::EmergencyCallCancel))?;
    let next = state.adopt(Record { call_type: Basic, time: ue.now, user: ue.user }, out)?; // 1) to 4)
    send(ue, out, Message::EmergencyEnd(end(next, ue)?)); // 5) 6)
    out.stop(Tfg13); // 7)
    let cfg11 = out.initialise(Cfg11); // 8)
    out.start(Tfg11); // 9)
    Some(State { cfg11, ..next.remember(Emergency, Ended::before(ue.now), ue) })
}

pub(super) fn emergency_end_repeats(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T2, Expire(Tfg11)) = (state.phase, on) else {
        return None;
    };
    send(ue, out, Message::EmergencyEnd(end(state, ue)?));
    let cfg11 = out.increment(Cfg11, state.cfg11);
    if cfg11 < ue.limit(Cfg11) {
        out.start(Tfg11);
    }
    Some(State { cfg11, ..state })
}

pub(super) fn emergency_end_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T1, Receive(Message::EmergencyEnd(end))) = (state.phase, on) else {
        return None;
    };
    let next = obey(state, Emergency, end, ue, out)?; // 1) to 4)
    out.stop(Tfg13); // 5)
    Some(next)
}

pub(super) fn user_ends_imminent_peril(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T3, User(Action::Downgrade)) = (state.phase, on) else {
        return None;
    };
    when(upgraded_by_own_user(state, ue) || ue.allows(Permission::ImminentPerilCallCancel))?;
    let next = state.adopt(Record { call_type: Basic, time: ue.now, user: ue.user }, out)?; // 1) to 4)
    send(ue, out, Message::ImminentPerilEnd(end(next, ue)?)); // 5) 6)
    out.stop(Tfg14); // 7)
    let cfg12 = out.initialise(Cfg12); // 8)
    out.start(Tfg12); // 9)
    Some(State { cfg12, ..next.remember(ImminentPeril, Ended::before(ue.now), ue) })
}

pub(super) fn imminent_peril_end_repeats(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T2, Expire(Tfg12)) = (state.phase, on) else {
        return None;
    };
    send(ue, out, Message::ImminentPerilEnd(end(state, ue)?));
    let cfg12 = out.increment(Cfg12, state.cfg12);
    if cfg12 < ue.limit(Cfg12) {
        out.start(Tfg12);
    }
    Some(State { cfg12, ..state })
}

pub(super) fn imminent_peril_end_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T3, Receive(Message::ImminentPerilEnd(end))) = (state.phase, on) else {
        return None;
    };
    let next = obey(state, ImminentPeril, end, ue, out)?; // 1) to 4)
    out.stop(Tfg14); // 5)
    Some(next)
}

pub(super) fn emergency_lapses(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T1, Expire(Tfg13)) = (state.phase, on) else {
        return None;
    };
    lapse(state, ue, out)
}

pub(super) fn imminent_peril_lapses(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T3, Expire(Tfg14)) = (state.phase, on) else {
        return None;
    };
    lapse(state, ue, out)
}

/// Nothing is sent, and the change is put down to the call's originator.
fn lapse(state: State, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (old, user) = (state.record?, ue.beside.basic.call()?.originator);
    let kept = ue.reads(Reading::LapseKeepsChangeTime);
    let change = if kept { old } else { Record { time: ue.now, user, ..old } };
    let state = state.remember(old.call_type, Ended::through(old.time), ue);
    state.adopt(Record { call_type: Basic, ..change }, out)
}

/// No clause stores who upgraded the call. The last user to change the type is all that a device
/// knows, so the originator of an urgent call passes too, and whoever last tried an upgrade.
fn upgraded_by_own_user(state: State, ue: &Ue) -> bool {
    state.record.is_some_and(|record| record.user == ue.user)
}

fn end(state: State, ue: &Ue) -> Option<End> {
    let (call, record) = (ue.beside.basic.call()?, state.record?);
    Some(End {
        call_id: call.id,
        originator: call.originator,
        last_change: record.time,
        last_change_user: record.user,
    })
}

/// As written, an END counts whatever its call identifier and its time.
fn obey(state: State, ended: CallType, end: End, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(!ue.reads(Reading::MatchGroupCallId) || end.call_id == ue.beside.basic.call()?.id)?;
    let stored = state.record?.time;
    when(!ue.reads(Reading::IgnoreStaleEnd) || end.last_change >= stored)?;
    when(!ue.reads(Reading::OrderSameSecond) || end.last_change != stored)?;
    let state = state.remember(ended, Ended::before(end.last_change), ue);
    state.adopt(Record { call_type: Basic, time: end.last_change, user: end.last_change_user }, out)
}
