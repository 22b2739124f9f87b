//! The moves of the private call and the broadcast.

use mcx_model::private_call::{self, Call, Mode, Reason, Setup};
use mcx_model::transmission::Body;
use mcx_model::{Action, Message, Sdp, broadcast};

use super::{Menu, SDP};
use crate::ue::{GROUP, SS, UE};

fn usable(mode: Mode, sdp: Sdp) -> Setup {
    Setup { mode, sdp, media_possible: true, bad_key: false }
}

pub(crate) fn call_peer(menu: &mut Menu) {
    for mode in Mode::ALL {
        let call = private_call::Action::Initiate(usable(*mode, Sdp::OWN));
        menu.user(Action::Private(SS, call), "The user calls the test system.");
    }
}

/// The shortest way into a private call.
pub(crate) fn enter_private_call(menu: &mut Menu) {
    use private_call::Message::{AcceptAck, SetupRequest};
    match menu.world.memory.private {
        None => {
            let call = Call { id: menu.new_id(), caller: SS, callee: UE };
            let request = SetupRequest(call, usable(Mode::Automatic, SDP));
            menu.send(Message::Private(request), "The test system calls.");
        }
        Some(call) => menu.send(Message::Private(AcceptAck(call)), "The test system confirms."),
    }
}

pub(crate) fn talk_to_peer(menu: &mut Menu) {
    menu.user(Action::Private(SS, private_call::Action::Talk), "The user has media to send.");
}

pub(crate) fn private_call(menu: &mut Menu) {
    use private_call::Action::{Accept, Reject, Release};
    use private_call::Message as M;
    call_peer(menu);
    menu.user(Action::Private(SS, Accept), "The user accepts the call.");
    menu.user(Action::Private(SS, Reject), "The user rejects the call.");
    menu.user(Action::Private(SS, Release), "The user hangs up.");
    let (id, last) = (menu.new_id(), menu.world.memory.private);
    let mut send = |message, says| menu.send(Message::Private(message), says);
    for mode in Mode::ALL {
        let (call, offer) = (Call { id, caller: SS, callee: UE }, usable(*mode, SDP));
        send(M::SetupRequest(call, offer), "The test system calls.");
        let unusable = Setup { media_possible: false, ..offer };
        send(M::SetupRequest(call, unusable), "The test system calls, and offers no media.");
        let forged = Setup { bad_key: true, ..offer };
        send(M::SetupRequest(call, forged), "The test system calls, with a key that is forged.");
        if let Some(call @ Call { caller: SS, .. }) = last {
            send(M::SetupRequest(call, offer), "The test system calls with the last identifier.");
            send(M::SetupRequest(call, unusable), "It offers no media, with the last identifier.");
        }
    }
    let Some(call) = last else { return };
    send(M::Release(call), "The test system hangs up.");
    send(M::ReleaseAck(call), "The test system confirms the release.");
    if call.caller == UE {
        send(M::Ringing(call), "The test system rings.");
        send(M::Accept(call, SDP), "The test system accepts the call.");
        send(M::Reject(call, Reason::Reject), "The test system rejects the call.");
        send(M::Accept(Call { id, ..call }, SDP), "The test system accepts another call.");
        send(
            M::Reject(Call { id, ..call }, Reason::Reject),
            "The test system rejects another call.",
        );
    } else {
        send(M::AcceptAck(call), "The test system confirms the call.");
        menu.send_control(SS, Body::Rtp, "The test system sends media.");
    }
}

/// The shortest way into a broadcast, at either end.
pub(crate) fn enter_broadcast(menu: &mut Menu) {
    if menu.world.memory.broadcast.is_none() {
        start_broadcast(menu);
    }
}

fn start_broadcast(menu: &mut Menu) {
    menu.user(
        Action::Broadcast(GROUP, broadcast::Action::Initiate),
        "The user starts a broadcast.",
    );
    let call = broadcast::Call { id: menu.new_id(), originator: SS, sdp: SDP };
    let message = Message::Broadcast(GROUP, broadcast::Message::Broadcast(call));
    menu.send(message, "The test system starts a broadcast.");
}

pub(crate) fn broadcast(menu: &mut Menu) {
    use broadcast::Action::{Accept, Reject, Release};
    start_broadcast(menu);
    menu.user(Action::Broadcast(GROUP, Accept), "The user accepts the broadcast.");
    menu.user(Action::Broadcast(GROUP, Reject), "The user rejects the broadcast.");
    menu.user(Action::Broadcast(GROUP, Release), "The user ends or leaves the broadcast.");
    let Some(call @ broadcast::Call { originator: SS, .. }) = menu.world.memory.broadcast else {
        return;
    };
    let end = |call_id| broadcast::Message::End { call_id, originator: SS };
    for (message, says) in [
        (broadcast::Message::Broadcast(call), "The test system repeats its broadcast."),
        (end(call.id), "The test system ends its broadcast."),
        (end(menu.new_id()), "The test system ends another broadcast."),
    ] {
        menu.send(Message::Broadcast(GROUP, message), says);
    }
}
