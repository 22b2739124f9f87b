//! The moves of the group call and its type.
//!
//! A tester does not know in which second the client reads its clock, or which identifier it
//! draws. So a time of day is copied or is a good second later, and a rival wins by its type, or
//! by its identifier against one that the tester chose.

use mcx_model::call_type::CallType::{self, Basic, Emergency, ImminentPeril};
use mcx_model::call_type::Record;
use mcx_model::group_call::Action::{Accept, Downgrade, Initiate, Reject, Release, Upgrade};
use mcx_model::group_call::{self, Announcement, Call, End};
use mcx_model::{Action, CallId, Event, Message, Stamp, TimerName};

use super::{LATER, Menu, SDP};
use crate::ue::{GROUP, Ms, SS, THIRD};

const TYPES: [CallType; 3] = [Basic, Emergency, ImminentPeril];
const GREATEST_ID: CallId = CallId(u16::MAX);

/// The shortest way into a basic call, at either end, and out of it.
pub(crate) fn enter_and_leave(menu: &mut Menu) {
    if menu.stored().is_none() {
        menu.announce(menu.new_call(Basic), "The test system announces a new call.");
    }
    menu.user(Action::Group(GROUP, Initiate(Basic)), "The user asks for a group call.");
    menu.user(Action::Group(GROUP, Release), "The user leaves the call.");
}

/// An announcement shows all that the client has stored of its call.
pub(crate) fn probe(menu: &mut Menu) {
    menu.send(Message::Group(GROUP, group_call::Message::Probe), "The test system probes.");
}

pub(crate) fn answer(menu: &mut Menu) {
    menu.user(Action::Group(GROUP, Accept), "The user accepts the call.");
    menu.user(Action::Group(GROUP, Reject), "The user rejects the call.");
}

pub(crate) fn confirm(menu: &mut Menu) {
    let Some((call, Record { call_type, .. })) = menu.stored() else {
        let asking = Announcement { confirm_mode: true, ..menu.new_call(Basic) };
        return menu.announce(asking, "The test system announces a new call, to be confirmed.");
    };
    let accept = group_call::Message::Accept { call_id: call.id, call_type, sender: SS };
    menu.send(Message::Group(GROUP, accept), "The test system accepts the call.");
}

pub(crate) fn repeat(menu: &mut Menu) {
    if let Some((call, record)) = menu.stored() {
        menu.announce(plain(call, record), "The test system announces the same call.");
    }
}

pub(crate) fn basic_rivals(menu: &mut Menu) {
    menu.rivals(Basic);
}

pub(crate) fn urgent_rivals(menu: &mut Menu) {
    menu.rivals(Emergency);
    menu.rivals(ImminentPeril);
}

pub(crate) fn urgent_calls(menu: &mut Menu) {
    menu.user(Action::Group(GROUP, Initiate(Emergency)), "The user asks for an emergency call.");
    let peril = Action::Group(GROUP, Initiate(ImminentPeril));
    menu.user(peril, "The user asks for an imminent peril call.");
    if menu.stored().is_none() {
        for call_type in [Emergency, ImminentPeril] {
            menu.announce(menu.new_call(call_type), "The test system announces a new call.");
        }
    }
}

pub(crate) fn own_changes(menu: &mut Menu) {
    menu.user(Action::Group(GROUP, Upgrade(Emergency)), "The user declares an emergency.");
    menu.user(Action::Group(GROUP, Upgrade(ImminentPeril)), "The user declares an imminent peril.");
    menu.user(Action::Group(GROUP, Downgrade), "The user downgrades the call.");
}

pub(crate) fn peers_changes(menu: &mut Menu) {
    use group_call::Message::{EmergencyEnd, ImminentPerilEnd};
    let Some((call, record)) = menu.stored() else { return };
    let end = End {
        call_id: call.id,
        originator: call.originator,
        last_change: menu.now(),
        last_change_user: SS,
    };
    menu.send(Message::Group(GROUP, EmergencyEnd(end)), "The test system ends the emergency.");
    menu.send(Message::Group(GROUP, ImminentPerilEnd(end)), "The test system ends the peril.");
    let last =
        menu.device().call_type(GROUP).record.map_or(record.time, |it| it.time.max(record.time));
    let pause = (last.0 as Ms + LATER - menu.world.now).max(0);
    for call_type in TYPES {
        let time = Stamp((menu.world.now + pause) as u64);
        let change =
            group_call::Message::Announcement(plain(call, Record { call_type, time, user: SS }));
        let says = "The test system announces a later change of the call's type.";
        menu.after(pause, Event::Receive(Message::Group(GROUP, change)), says);
    }
    if call.id != GREATEST_ID {
        let (time, loser) = (
            Stamp((menu.world.now + pause) as u64),
            Call { id: GREATEST_ID, originator: SS, sdp: SDP, ..call },
        );
        let other =
            group_call::Message::Announcement(plain(loser, Record { time, user: SS, ..record }));
        let says = "Another call is announced, with a higher identifier and a later change.";
        menu.after(pause, Event::Receive(Message::Group(GROUP, other)), says);
    }
}

fn plain(call: Call, record: Record) -> Announcement {
    Announcement { call, record, confirm_mode: false, probe_response: false }
}

impl Menu<'_> {
    /// The call that the client is in, is asked about or ignores.
    fn stored(&self) -> Option<(Call, Record)> {
        self.device().group_call(GROUP).phase.call().and(self.world.memory.group)
    }

    fn announce(&mut self, announcement: Announcement, says: &'static str) {
        self.send(Message::Group(GROUP, group_call::Message::Announcement(announcement)), says);
    }

    fn new_call(&self, call_type: CallType) -> Announcement {
        let (start, refresh_ms) = (self.now(), self.config.duration(TimerName::Tfg2));
        let call = Call { id: self.new_id(), originator: SS, start, refresh_ms, sdp: SDP };
        plain(call, Record { call_type, time: start, user: SS })
    }

    /// Other calls of the group that started in the same second.
    fn rivals(&mut self, call_type: CallType) {
        let Some((own, record)) = self.stored() else { return };
        let user = if record.user == SS { THIRD } else { SS };
        let rival = |id| {
            plain(
                Call { id, originator: SS, sdp: SDP, ..own },
                Record { call_type, user, ..record },
            )
        };
        if own.originator == SS {
            let lower = rival(CallId(own.id.0.saturating_sub(1)));
            self.announce(lower, "Another call is announced, with a lower identifier.");
        }
        if own.id != GREATEST_ID {
            self.announce(
                rival(GREATEST_ID),
                "Another call is announced, with a higher identifier.",
            );
        }
    }
}
