//! Rules and stored values that repairs add.

use super::CallType::{self, Emergency, ImminentPeril};
use super::Phase::T0;
use super::{Record, State, user_ends_emergency, user_ends_imminent_peril, user_upgrades};
use crate::TimerName::Tdefer;
use crate::effect::Effects;
use crate::group_call::Phase::S2;
use crate::group_call::{Announcement, End, Message, Trigger, Ue, send};
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::when;
use crate::{Reading, Stamp};

values! {
    /// Which changes to an urgent type are over: those before a time, or those through it.
    pub(crate) struct Ended {
        pub(crate) time: Stamp,
        included: bool,
    }
}

impl Ended {
    pub(super) fn before(time: Stamp) -> Self {
        Self { time, included: false }
    }

    pub(super) fn through(time: Stamp) -> Self {
        Self { time, included: true }
    }
}

fn slot(call_type: CallType) -> Option<usize> {
    [Emergency, ImminentPeril].iter().position(|urgent| *urgent == call_type)
}

impl State {
    pub(super) fn remember(mut self, call_type: CallType, ended: Ended, ue: &Ue) -> Self {
        let is_read = ue.reads(Reading::RememberEndedType) || ue.reads(Reading::AnswerEndedType);
        if let Some(slot) = slot(call_type).filter(|_| is_read) {
            self.ended[slot] = self.ended[slot].max(Some(ended));
        }
        self
    }

    pub(super) fn has_ended(self, heard: Record) -> bool {
        slot(heard.call_type).is_some_and(|slot| Some(Ended::before(heard.time)) < self.ended[slot])
    }

    /// The END of a type that is over.
    pub(super) fn end_again(self, call_type: CallType, ue: &Ue) -> Option<Message> {
        let call = ue.beside.basic.call()?;
        let end = End {
            call_id: call.id,
            originator: call.originator,
            last_change: self.ended[slot(call_type)?]?.time,
            last_change_user: ue.user,
        };
        let wrap =
            if call_type == Emergency { Message::EmergencyEnd } else { Message::ImminentPerilEnd };
        Some(wrap(end))
    }
}

/// The END may have overtaken the announcement of what it ends.
pub(super) fn end_of_other_type_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    _: &mut Effects,
) -> Option<State> {
    let (call_type, end) = match on {
        Receive(Message::EmergencyEnd(end)) => (Emergency, end),
        Receive(Message::ImminentPerilEnd(end)) => (ImminentPeril, end),
        _ => return None,
    };
    when(state.phase != T0 && end.call_id == ue.beside.basic.call()?.id)?;
    when(state.record?.call_type != call_type)?;
    Some(state.remember(call_type, Ended::before(end.last_change), ue))
}

pub(super) fn joined_call_upgraded(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (T0, S2, Receive(Message::Announcement(heard))) = (state.phase, ue.beside.basic, on) else {
        return None;
    };
    let record = Record { time: ue.now, ..state.record? };
    when(record.call_type.urgency() > heard.record.call_type.urgency())?;
    let upgraded = Announcement { record, confirm_mode: false, probe_response: false, ..heard };
    send(ue, out, Message::Announcement(upgraded));
    state.adopt(record, out)
}

/// Messages carry whole seconds, so nobody could tell two changes of one second apart.
pub(super) fn change_put_off(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let User(action) = on else {
        return None;
    };
    when(state.record?.time == ue.now)?;
    let steps = out.list.len();
    change(state, on, ue, out)?;
    out.list.truncate(steps);
    out.start(Tdefer);
    Some(State { deferred: Some(action), ..state })
}

pub(super) fn change_made_late(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (Some(action), Expire(Tdefer)) = (state.deferred, on) else {
        return None;
    };
    let (state, on) = (State { deferred: None, ..state }, User(action));
    change_put_off(state, on, ue, out).or_else(|| change(state, on, ue, out)).or(Some(state))
}

fn change(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    user_upgrades(state, on, ue, out)
        .or_else(|| user_ends_emergency(state, on, ue, out))
        .or_else(|| user_ends_imminent_peril(state, on, ue, out))
}
