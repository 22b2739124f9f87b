//! What the rules do not depend on, for a driver that must tell equivalent states apart.
//!
//! Each claim here is tested by running the reduced and the whole device side by side.

mod connectivity;

use crate::TimerName::*;
use crate::call_type::{Phase as T, Record};
use crate::group_call::Phase as S;
use crate::private_call::Phase as P;
use crate::{Action, CallId, Config, Device, Event, Message, MessageId, Reading, Scope, Stamp};
use crate::{Timer, TimerName, alert, broadcast, group_call, private_call, sds};

/// A value that the rules only copy and compare, so that any renumbering in order is harmless.
#[non_exhaustive]
pub enum Name<'a> {
    /// A call identifier.
    Call(&'a mut CallId),
    /// The ID of a short data message.
    Message(&'a mut MessageId),
    /// A time of day that rules compare, with the timer that may count from it. Under
    /// [`Reading::LapseFromPreviousChange`], TFG13 and TFG14 may count from any but a start time.
    Stamp(&'a mut Stamp, Option<TimerName>),
    /// A time of day that is only passed on.
    Date(&'a mut Stamp),
    /// A number that is only counted up and passed on.
    Count(&'a mut u32),
}

/// Something with [`Name`]s in it.
pub trait Names {
    /// Offers each name for reading or changing.
    fn names(&mut self, visit: &mut dyn FnMut(Name));
}

impl Message {
    /// Whether receiving it can, in any state, do no more than tell the user.
    pub fn only_informs(&self, config: &Config) -> bool {
        if matches!(self, Self::Private(private_call::Message::Ringing(_))) {
            return !config.reads(Reading::ReleaseStrayCall);
        }
        matches!(
            self,
            Self::Sds(sds::Message::Notification(_))
                | Self::Group(_, group_call::Message::Accept { .. })
                | Self::Alert(
                    _,
                    alert::Message::AlertAck { .. } | alert::Message::CancelAck { .. }
                )
        )
    }
}

impl Device {
    /// Whether a rule could meet this timer's expiry before some rule restarts it.
    pub fn may_await(&self, timer: Timer, config: &Config) -> bool {
        match timer.scope {
            Scope::User(peer) => {
                let call = self.private_call(peer);
                match timer.name {
                    Tfp1 => call.phase == P::P2,
                    Tfp3 => call.phase == P::P3,
                    Tfp5 => call.phase == P::P4,
                    // A failed key check enters P1 without starting TFP7.
                    Tfp7 => {
                        let bad_key = call.setup.is_some_and(|setup| setup.bad_key);
                        call.phase == P::P1 || (call.phase == P::P5 && bad_key)
                    }
                    _ => true,
                }
            }
            Scope::Group(group) => {
                let (basic, call_type) =
                    (self.group_call(group).phase, self.call_type(group).phase);
                let merge_keeps = config.reads(Reading::MergeLeavesLapseTimers);
                match timer.name {
                    Tfg4 => matches!(basic, S::S4(_) | S::S5(_)),
                    T205 => self.transmission(crate::Address::Group(group)).named.is_some(),
                    Tfg6 => matches!(basic, S::S3(_)),
                    Tfg13 => call_type == T::T1 || merge_keeps,
                    Tfg14 => call_type == T::T3 || merge_keeps,
                    _ => true,
                }
            }
            Scope::Device
            | Scope::Message(_)
            | Scope::Transmitter(..)
            | Scope::Call(_)
            | Scope::Transaction(_) => true,
        }
    }

    /// Clears each stored value that no rule will read before some rule sets it again.
    pub fn forget_unread(&mut self, config: &Config, is_running: impl Fn(Timer) -> bool) {
        self.private.edit(|peer, call| {
            let runs = |name| is_running(Timer { name, scope: Scope::User(peer) });
            if !(call.phase == P::P2 && (runs(Tfp1) || config.reads(Reading::ResolveCrossingCalls)))
            {
                call.cfp1 = 0;
            }
            // As written, a cancel goes on counting from the last release.
            if call.phase != P::P3 && config.reads(Reading::SetCfp3OnCancel) {
                call.cfp3 = 0;
            }
            if !runs(Tfp4) {
                call.cfp4 = 0;
            }
            if !matches!(call.phase, P::P2 | P::P5) {
                call.setup = None;
            }
        });
        self.call_type.edit(|group, call_type| {
            let runs = |name| is_running(Timer { name, scope: Scope::Group(group) });
            if !runs(Tfg11) {
                call_type.cfg11 = 0;
            }
            if !runs(Tfg12) {
                call_type.cfg12 = 0;
            }
        });
    }
}

impl Names for Device {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        for (mut id, mut state) in core::mem::take(&mut self.sds.0) {
            visit(Name::Message(&mut id));
            state.names(visit);
            self.sds.0.insert(id, state);
        }
        for call in self.private.0.values_mut().filter_map(|state| state.call.as_mut()) {
            visit(Name::Call(&mut call.id));
        }
        for state in self.broadcast.0.values_mut() {
            use broadcast::State::{B2, B3, B4};
            if let B2(call) | B3(call) | B4(call) = state {
                visit(Name::Call(&mut call.id));
            }
        }
        for call in self.group.0.values_mut().filter_map(|state| state.phase.call_mut()) {
            call.names(visit);
        }
        for state in self.call_type.0.values_mut() {
            state.record.iter_mut().for_each(|record| record.names(visit));
            for ended in state.ended.iter_mut().flatten() {
                visit(Name::Stamp(&mut ended.time, None));
            }
        }
        for (mut timer, mut state) in core::mem::take(&mut self.repeats.0) {
            timer.names(visit);
            state.0.iter_mut().for_each(|(_, message, _)| message.names(visit));
            self.repeats.0.insert(timer, state);
        }
        for (mut timer, state) in core::mem::take(&mut self.ended.0) {
            timer.names(visit);
            self.ended.0.insert(timer, state);
        }
        self.connectivity.names(visit);
    }
}

impl Names for Event {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        match self {
            Self::User(Action::Sds(
                sds::Action::Send(sds::Draft { id, .. }) | sds::Action::Display(id),
            )) => visit(Name::Message(id)),
            Self::User(Action::Network(action)) => action.names(visit),
            Self::User(_) => {}
            Self::Receive(message) => message.names(visit),
            Self::Expire(timer) => timer.names(visit),
        }
    }
}

impl Names for Timer {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        match &mut self.scope {
            Scope::Message(id) => visit(Name::Message(id)),
            Scope::Call(id) => visit(Name::Call(id)),
            Scope::Transaction(request) => request.names(visit),
            _ => {}
        }
    }
}

impl Names for Message {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        use group_call::Message::{Accept, Announcement, EmergencyEnd, ImminentPerilEnd, Probe};
        match self {
            Self::Sds(sds::Message::Sds(message)) => message.names(visit),
            Self::Sds(sds::Message::Notification(notification)) => notification.names(visit),
            Self::Private(message) => {
                if let Some(call) = message.call_mut() {
                    visit(Name::Call(&mut call.id));
                }
            }
            Self::Broadcast(_, broadcast::Message::Broadcast(broadcast::Call { id, .. }))
            | Self::Broadcast(_, broadcast::Message::End { call_id: id, .. })
            | Self::Group(_, Accept { call_id: id, .. }) => visit(Name::Call(id)),
            Self::Group(_, Announcement(announcement)) => {
                announcement.call.names(visit);
                announcement.record.names(visit);
            }
            Self::Group(_, EmergencyEnd(end) | ImminentPerilEnd(end)) => {
                visit(Name::Call(&mut end.call_id));
                visit(Name::Stamp(&mut end.last_change, None));
            }
            Self::Link(message) => message.body.names(visit),
            Self::Network(message) => message.body.names(visit),
            Self::Group(_, Probe)
            | Self::Alert(..)
            | Self::Transmission(..)
            | Self::Discovery(..) => {}
        }
    }
}

impl Names for group_call::Call {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        visit(Name::Call(&mut self.id));
        visit(Name::Stamp(&mut self.start, Some(Tfg6)));
    }
}

impl Names for Record {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        visit(Name::Stamp(&mut self.time, self.call_type.lapse_timer()));
    }
}

impl Names for sds::State {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        match self {
            Self::Unknown => {}
            Self::Sending(message, _) => message.names(visit),
            Self::Received(receipt) => {
                receipt.message.names(visit);
                visit(Name::Date(&mut receipt.time));
                if let Some((notification, _)) = &mut receipt.repeating {
                    notification.names(visit);
                }
            }
        }
    }
}

impl Names for sds::Sds {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        visit(Name::Message(&mut self.id));
        visit(Name::Date(&mut self.time));
    }
}

impl Names for sds::Notification {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        visit(Name::Message(&mut self.id));
        visit(Name::Date(&mut self.time));
    }
}
