//! The moves of short data, the emergency alert and transmission control.

use mcx_model::call_type::CallType;
use mcx_model::sds::{self, Content, Disposition, Draft, Notification, Request, Sds};
use mcx_model::transmission::{self, Body};
use mcx_model::{Action, Address, Event, Location, Message, MessageId, UserId, alert};

use super::Menu;
use crate::difference::STALE;
use crate::ue::{GROUP, Media, SS, THIRD, UE};

const TEXT: Content = Content::Payload(0);
/// The benches know this one.
const STATUS: Content = Content::Status(1);
/// Whose conversation a message belongs to makes no difference to any rule.
const CONVERSATION: MessageId = MessageId(0);

/// One message at a time, since the text does not say whether two share their timers.
pub(crate) fn short_data(menu: &mut Menu) {
    let (id, time) = (MessageId(menu.now().0.into()), menu.now());
    let (conversation, group) = (CONVERSATION, Address::Group(GROUP));
    if menu.world.ue.timers.is_empty() {
        for (to, request, content, says) in [
            (Address::User(SS), Some(Request::Delivery), TEXT, "The user sends a message."),
            (group, None, TEXT, "The user sends a message to the group."),
            (group, None, STATUS, "The user shares a status."),
        ] {
            let draft = Draft { id, conversation, to, request, content };
            menu.user(Action::Sds(sds::Action::Send(draft)), says);
        }
        for request in Request::ALL.iter().copied().map(Some).chain([None]) {
            for (to, content, says) in [
                (Address::User(UE), TEXT, "A new message arrives."),
                (group, STATUS, "A new status arrives."),
            ] {
                let message = Sds { id, conversation, sender: SS, to, time, request, content };
                menu.send(Message::Sds(sds::Message::Sds(message)), says);
            }
        }
    }
    match menu.world.memory.message {
        Some(last @ Sds { sender: SS, id, .. }) => {
            menu.send(Message::Sds(sds::Message::Sds(last)), "The same message arrives again.");
            for pause in [0, STALE] {
                let display = Event::User(Action::Sds(sds::Action::Display(id)));
                menu.after(pause, display, "The user looks at the message.");
            }
        }
        Some(Sds { id, request: Some(_), .. }) => {
            let disposition = Disposition::Delivered;
            let report = Notification { id, conversation, sender: SS, time, disposition };
            menu.send(
                Message::Sds(sds::Message::Notification(report)),
                "Its delivery is reported.",
            );
        }
        _ => {}
    }
}

pub(crate) fn raise_alert(menu: &mut Menu) {
    menu.user(Action::Alert(alert::Action::Raise(GROUP)), "The user raises an alert.");
}

pub(crate) fn own_alert(menu: &mut Menu) {
    raise_alert(menu);
    menu.user(Action::Alert(alert::Action::Cancel), "The user cancels the alert.");
    let elsewhere =
        Location(if menu.device().alert().location == Some(Location(1)) { 2 } else { 1 });
    menu.user(Action::Alert(alert::Action::Move(elsewhere)), "The user moves.");
}

pub(crate) fn peers_alert(menu: &mut Menu) {
    for place in [1, 2] {
        let alert = alert::Message::Alert { originator: SS, location: Some(Location(place)) };
        menu.send(Message::Alert(GROUP, alert), "The test system sends an alert.");
    }
    let cancel = alert::Message::Cancel { originator: SS };
    menu.send(Message::Alert(GROUP, cancel), "The test system cancels its alert.");
}

/// Enough to tell whether transmission control runs, and in which role.
pub(crate) fn ask_to_transmit(menu: &mut Menu) {
    menu.control(transmission::Action::Request, "The user asks to transmit.");
    menu.control(transmission::Action::Release, "The user stops transmitting, or asking to.");
}

/// Enough to tell whether the client listens to the call's media.
pub(crate) fn hear_grant(menu: &mut Menu) {
    menu.send_control(SS, Body::Granted { user: SS }, "The test system says that it transmits.");
}

/// With the test system's own user.
pub(crate) fn transmit(menu: &mut Menu) {
    ask_to_transmit(menu);
    hear_grant(menu);
    menu.control(transmission::Action::Talk, "The user has media to send.");
    let request = Body::Request { priority: 1, ssrc: u32::MAX };
    for (body, says) in [
        (request, "The test system asks to transmit, with a higher priority."),
        (Body::Granted { user: UE }, "The test system lets the user transmit."),
        (Body::Rejected { user: UE }, "The test system refuses the user."),
        (Body::Taken, "The test system says that it arbitrates."),
        (Body::Rtp, "The test system sends media."),
        (Body::Release, "The test system stops transmitting."),
        (Body::ArbitrationRelease { next: Some(UE) }, "The test system hands over to the user."),
    ] {
        menu.send_control(SS, body, says);
    }
}

pub(crate) fn third_member(menu: &mut Menu) {
    let request = Body::Request { priority: 0, ssrc: 0 };
    menu.send_control(THIRD, request, "A third member asks to transmit, with the lowest SSRC.");
    menu.send_control(THIRD, Body::Taken, "A third member says that they arbitrate.");
    let release = Body::ArbitrationRelease { next: Some(UE) };
    menu.send_control(THIRD, release, "A third member hands over to the user.");
    if menu.world.memory.knows_third {
        menu.send_control(
            THIRD,
            Body::Granted { user: UE },
            "A third member lets the user transmit.",
        );
    }
}

impl Menu<'_> {
    fn is_private(&self) -> bool {
        self.world.memory.private.is_some()
    }

    fn control(&mut self, action: transmission::Action, says: &'static str) {
        let with = if self.is_private() { Address::User(SS) } else { Address::Group(GROUP) };
        self.user(Action::Transmission(with, action), says);
    }

    pub(super) fn send_control(&mut self, sender: UserId, body: Body, says: &'static str) {
        let to = if self.is_private() { Address::User(UE) } else { Address::Group(GROUP) };
        let is_broadcast = self.world.memory.broadcast.is_some() && body != Body::Rtp;
        let indicator = is_broadcast.then_some(CallType::Broadcast);
        if self.world.ue.media != Media::Unknown {
            let message = transmission::Message { sender, indicator, body };
            self.send(Message::Transmission(to, message), says);
        }
    }
}
