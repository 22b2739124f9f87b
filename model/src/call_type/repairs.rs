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
        let is_read = match ended.included {
            true => ue.reads(Reading::RememberLapsedType),
            false => ue.reads(Reading::RememberEndedType) || ue.reads(Reading::AnswerEndedType),
        };
        if let Some(slot) = slot(call_type).filter(|_| is_read) {
            self.ended[slot] = self.ended[slot].max(Some(ended));
        }
        self
    }

    /// Meets the announcement of a type that may be over, and says whether to discard it.
    pub(super) fn refuses(self, heard: Announcement, ue: &Ue, out: &mut Effects) -> bool {
        let Record { call_type, time, .. } = heard.record;
        let ended = slot(call_type).and_then(|slot| self.ended[slot]);
        let Some(ended) = ended.filter(|ended| Ended::before(time) < *ended) else {
            return false;
        };
        if ended.included {
            return ue.reads(Reading::RememberLapsedType);
        }
        if ue.reads(Reading::AnswerEndedType) {
            let (call_id, originator) = (heard.call.id, heard.call.originator);
            let end =
                End { call_id, originator, last_change: ended.time, last_change_user: ue.user };
            let is_emergency = call_type == Emergency;
            send(
                ue,
                out,
                if is_emergency {
                    Message::EmergencyEnd(end)
                } else {
                    Message::ImminentPerilEnd(end)
                },
            );
        }
        ue.reads(Reading::RememberEndedType)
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
