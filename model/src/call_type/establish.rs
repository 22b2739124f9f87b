//! Into a call and out of it: 9.3.3.4.2 to .6, and .9 to .11.

use super::CallType::{self, Basic, Emergency, ImminentPeril};
use super::Phase::{T0, T1, T2, T3};
use super::{Record, State};
use crate::TimerName::{Tdefer, Tfg1, Tfg5, Tfg6, Tfg11, Tfg12, Tfg13, Tfg14};
use crate::effect::Effects;
use crate::group_call::Phase::{S1, S2, S3, S4, S5, S6, S7};
use crate::group_call::{Action, Message, Trigger, Ue};
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::when;
use crate::{Permission, Reading};

pub(super) fn user_asks_for_basic_call(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T0, S1 | S7, User(Action::Initiate(Basic))) = (state.phase, ue.beside.basic, on) else {
        return None;
    };
    when(!ue.beside.in_emergency)?;
    Some(choose(state, Basic, ue, out))
}

/// What a user gets who may not have the type they ask for is not known; we give a basic call.
pub(super) fn user_asks_for_urgent_call(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T0, S1 | S7, User(Action::Initiate(asked))) = (state.phase, ue.beside.basic, on) else {
        return None;
    };
    when(asked != Basic || ue.beside.in_emergency)?;
    let call_type = match asked {
        _ if ue.beside.in_emergency && ue.allows(Permission::GroupEmergencyCall) => Emergency,
        Emergency
            if [Permission::EmergencyCall, Permission::GroupEmergencyCall]
                .map(|own| ue.allows(own))
                == [true; 2] =>
        {
            Emergency
        }
        ImminentPeril if ue.allows(Permission::ImminentPerilCall) => ImminentPeril,
        _ => Basic,
    };
    Some(choose(state, call_type, ue, out))
}

fn choose(state: State, call_type: CallType, ue: &Ue, out: &mut Effects) -> State {
    out.priority(call_type);
    state.store(Record { call_type, time: ue.now, user: ue.user })
}

/// The type in an announcement that finds the machine in T0.
fn announced_in_t0(state: State, on: Trigger) -> Option<Record> {
    let (T0, Receive(Message::Announcement(heard))) = (state.phase, on) else {
        return None;
    };
    Some(heard.record)
}

/// If the user asked for more than a basic call no branch applies, and the machine stays in T0
/// while the basic machine joins.
pub(super) fn probe_answered_with_basic_call(
    state: State,
    on: Trigger,
    ue: &Ue,
    _: &mut Effects,
) -> Option<State> {
    let heard = announced_in_t0(state, on)?;
    when(ue.beside.basic == S2 && heard.call_type == Basic && state.record?.call_type == Basic)?;
    Some(State { phase: T2, ..state.store(heard) })
}

pub(super) fn probe_answered_with_urgent_call(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let heard = announced_in_t0(state, on)?;
    when(ue.beside.basic == S2 && heard.call_type != Basic)?;
    state.adopt(heard, out)
}

/// No known clause takes the machine out of T0 after a rejoin from S6. NIST's MCPTT lets the
/// next announcement do it, with the branches of .3.
pub(super) fn type_learnt_in_call(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (heard, S3(call)) = (announced_in_t0(state, on)?, ue.beside.basic) else {
        return None;
    };
    let Receive(Message::Announcement(announcement)) = on else {
        return None;
    };
    when(announcement.call.id == call.id || ue.beside.merge(announcement).is_some())?;
    when(heard.call_type != Basic || ue.beside.record_for(call).call_type == Basic)?;
    state.adopt(heard, out)
}

pub(super) fn basic_call_awaits_user(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let heard = announced_in_t0(state, on)?;
    when(ue.beside.basic == S1 && ue.acknowledge && heard.call_type == Basic)?;
    out.priority(Basic);
    Some(state.store(heard))
}

pub(super) fn urgent_call_awaits_user(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let heard = announced_in_t0(state, on)?;
    when(ue.beside.basic == S1 && ue.acknowledge && heard.call_type.lapse_timer().is_some())?;
    out.priority(heard.call_type);
    Some(state.store(heard))
}

pub(super) fn call_announced(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let heard = announced_in_t0(state, on)?;
    let has_left = matches!(ue.beside.basic, S6(_) | S7) && ue.reads(Reading::IdleAfterLeaving);
    let idle = ue.beside.basic == S1 || has_left;
    when(idle && !ue.acknowledge)?;
    state.adopt(heard, out) // 1) to 5)
}

/// The stored type, when the user accepts or the device announces a call of its own.
fn starting(state: State, on: Trigger, ue: &Ue) -> Option<Record> {
    let stored = match (state.phase, ue.beside.basic, on) {
        (T0, S4(_) | S5(_), User(Action::Accept)) | (T0, S2, Expire(Tfg1)) => state.record?,
        _ => return None,
    };
    Some(if ue.reads(Reading::StampTypeOnStart) {
        Record { time: ue.now, ..stored }
    } else {
        stored
    })
}

pub(super) fn basic_call_starts(
    state: State,
    on: Trigger,
    ue: &Ue,
    _: &mut Effects,
) -> Option<State> {
    let stored = starting(state, on, ue)?;
    when(stored.call_type == Basic)?;
    Some(State { phase: T2, ..state.store(stored) })
}

pub(super) fn urgent_call_starts(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let stored = starting(state, on, ue)?;
    when(stored.call_type != Basic)?;
    state.adopt(stored, out)
}

pub(super) fn merged_into_basic_call(
    state: State,
    on: Trigger,
    ue: &Ue,
    _: &mut Effects,
) -> Option<State> {
    let (T2, Receive(Message::Announcement(rival))) = (state.phase, on) else {
        return None;
    };
    when(ue.beside.merge(rival).is_some() && rival.record.call_type == Basic)?;
    Some(State { ended: [None; 2], ..state.store(rival.record) })
}

/// The summary of this clause is only an outline, silent on TFG13 and TFG14. We take the kinder
/// guess, so that no violation rests on the gap.
pub(super) fn merged_into_urgent_call(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T1 | T2 | T3, Receive(Message::Announcement(rival))) = (state.phase, on) else {
        return None;
    };
    let record = rival.record;
    when(ue.beside.merge(rival).is_some() && record.call_type != Basic)?;
    let state = State { ended: [None; 2], ..state };
    if ue.reads(Reading::MergeLeavesLapseTimers) {
        out.priority(record.call_type);
        return Some(State { phase: record.call_type.phase()?, ..state.store(record) });
    }
    out.stop(Tfg14);
    state.adopt(record, out)
}

/// No timer is stopped.
pub(super) fn call_released(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T1 | T2 | T3, S3(_), User(Action::Release) | Expire(Tfg6)) =
        (state.phase, ue.beside.basic, on)
    else {
        return None;
    };
    when(matches!(on, User(_)) || !ue.reads(Reading::TypeOutlivesTfg6))?;
    out.stop_if(Reading::StopTypeTimersOnRelease, &[Tfg11, Tfg12, Tfg13, Tfg14]);
    out.stop_if(Reading::OrderSameSecond, &[Tdefer]);
    Some(State { phase: T0, record: None, deferred: None, ended: [None; 2], ..state })
}

/// The clause does not list the expiry of TFG4.
pub(super) fn call_left_before_it_started(
    state: State,
    on: Trigger,
    ue: &Ue,
    _: &mut Effects,
) -> Option<State> {
    match (state.phase, ue.beside.basic, on) {
        (T0, S2 | S3(_) | S4(_) | S5(_), User(Action::Release))
        | (T0, S4(_) | S5(_), User(Action::Reject)) => Some(State { record: None, ..state }),
        _ => None,
    }
}

pub(super) fn destroyed_after_ignoring(
    _: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (S6(_), Expire(Tfg5)) = (ue.beside.basic, on) else {
        return None;
    };
    Some(destroy(out))
}

pub(super) fn destroyed_after_probing(
    _: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (S7, Expire(Tfg1)) = (ue.beside.basic, on) else {
        return None;
    };
    Some(destroy(out))
}

/// A machine's timers are taken to go with it.
fn destroy(out: &mut Effects) -> State {
    for timer in [Tfg11, Tfg12, Tfg13, Tfg14] {
        out.stop(timer);
    }
    State::default()
}
