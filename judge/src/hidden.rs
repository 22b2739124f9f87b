//! The inputs that a device may have had unseen, guessed from the messages that are seen.

use mcx_model::call_type::{CallType, Record};
use mcx_model::{Action, Address, Message, Sdp, Stamp, UserId};
use mcx_model::{alert, broadcast, group_call, private_call, sds};
use smallvec::{SmallVec, smallvec};

use crate::fields::ANYONE;

pub(crate) type Actions = SmallVec<[Action; 5]>;

/// Guesses for the times of an unseen announcement, which are long ago.
const UNSEEN_START: Stamp = Stamp(3);
const UNSEEN_CHANGE: Stamp = Stamp(5);

pub(crate) fn peer(call: private_call::Call, user: UserId) -> UserId {
    if call.caller == user { call.callee } else { call.caller }
}

/// What a user may have done to have this message sent at once.
pub(crate) fn causes(message: &Message, user: UserId) -> Actions {
    use {group_call::Action as G, private_call::Action as A, private_call::Message as P};
    let action = match *message {
        Message::Sds(sds::Message::Sds(sds::Sds {
            id,
            conversation,
            to,
            request,
            content,
            ..
        })) => {
            Action::Sds(sds::Action::Send(sds::Draft { id, conversation, to, request, content }))
        }
        Message::Sds(sds::Message::Notification(it)) => Action::Sds(sds::Action::Display(it.id)),
        Message::Private(P::SetupRequest(call, setup)) => {
            Action::Private(peer(call, user), A::Initiate(setup))
        }
        Message::Private(P::Accept(call, _)) => Action::Private(peer(call, user), A::Accept),
        Message::Private(P::Reject(call, _)) => {
            return [A::Reject, A::Accept]
                .map(|it| Action::Private(peer(call, user), it))
                .into_iter()
                .collect();
        }
        Message::Private(P::Release(call)) => Action::Private(peer(call, user), A::Release),
        Message::Broadcast(group, broadcast::Message::Broadcast(_)) => {
            Action::Broadcast(group, broadcast::Action::Initiate)
        }
        Message::Broadcast(group, _) => Action::Broadcast(group, broadcast::Action::Release),
        Message::Group(group, group_call::Message::Probe) => {
            let types = [CallType::Basic, CallType::Emergency, CallType::ImminentPeril];
            return types.map(|it| Action::Group(group, G::Initiate(it))).into_iter().collect();
        }
        Message::Group(group, group_call::Message::Announcement(it)) => {
            Action::Group(group, G::Upgrade(it.record.call_type))
        }
        Message::Group(group, group_call::Message::Accept { .. }) => {
            Action::Group(group, G::Accept)
        }
        Message::Group(group, _) => Action::Group(group, G::Downgrade),
        Message::Alert(group, alert::Message::Alert { .. }) => {
            Action::Alert(alert::Action::Raise(group))
        }
        Message::Alert(_, alert::Message::Cancel { .. }) => Action::Alert(alert::Action::Cancel),
        _ => return Actions::new(),
    };
    smallvec![action]
}

/// What a user may do, in the exchange that this message is of, with no message to show for it.
pub(crate) fn quiet_actions(message: &Message) -> Actions {
    use {broadcast::Action as B, group_call::Action as G};
    match *message {
        Message::Sds(sds::Message::Notification(it)) => {
            smallvec![Action::Sds(sds::Action::Display(it.id))]
        }
        Message::Broadcast(group, _) => [B::Accept, B::Reject, B::Release]
            .map(|it| Action::Broadcast(group, it))
            .into_iter()
            .collect(),
        Message::Group(group, _) => {
            [G::Accept, G::Release, G::Reject, G::Initiate(CallType::Basic)]
                .map(|it| Action::Group(group, it))
                .into_iter()
                .collect()
        }
        _ => Actions::new(),
    }
}

/// Every action that bears on the exchange that this message is of.
pub(crate) fn all_actions(message: &Message, user: UserId) -> Vec<Action> {
    let related = forerunners(message, user, 0).into_iter().chain([*message]);
    let mut all: Vec<Action> =
        related.flat_map(|it| causes(&it, user)).chain(quiet_actions(message)).collect();
    all.sort();
    all.dedup();
    all
}

/// The messages that may have come before this one, in its exchange. The others' have no sender.
pub(crate) fn forerunners(message: &Message, user: UserId, refresh_ms: u32) -> Vec<Message> {
    match *message {
        Message::Sds(sds::Message::Notification(it)) => {
            let request = |request: &sds::Request| sds::Sds {
                id: it.id,
                conversation: it.conversation,
                sender: ANYONE,
                to: Address::User(user),
                time: UNSEEN_START,
                request: Some(*request),
                content: sds::Content::Payload(0),
            };
            sds::Request::ALL
                .iter()
                .map(|it| Message::Sds(sds::Message::Sds(request(it))))
                .collect()
        }
        Message::Private(body) => {
            let all = body.call().into_iter().flat_map(of_private_call);
            all.map(Message::Private).collect()
        }
        Message::Broadcast(group, body) => {
            let call = match body {
                broadcast::Message::Broadcast(call) => call,
                broadcast::Message::End { call_id: id, originator } => {
                    broadcast::Call { id, originator, sdp: Sdp::OWN }
                }
                _ => return Vec::new(),
            };
            let end = broadcast::Message::End { call_id: call.id, originator: call.originator };
            [broadcast::Message::Broadcast(call), end]
                .map(|it| Message::Broadcast(group, it))
                .into()
        }
        Message::Group(group, body) => {
            let all =
                of_group_call(body, refresh_ms).into_iter().chain([group_call::Message::Probe]);
            all.map(|it| Message::Group(group, it)).collect()
        }
        Message::Alert(group, body) => {
            let originator = body.originator();
            let location =
                if let alert::Message::Alert { location, .. } = body { location } else { None };
            let all = [
                alert::Message::Alert { originator, location },
                alert::Message::Cancel { originator },
            ];
            all.map(|it| Message::Alert(group, it)).into()
        }
        _ => Vec::new(),
    }
}

fn of_private_call(call: private_call::Call) -> [private_call::Message; 7] {
    use private_call::{Message as P, Mode, Reason, Setup};
    let request = |mode| {
        P::SetupRequest(call, Setup { mode, sdp: Sdp::OWN, media_possible: true, bad_key: false })
    };
    [
        request(Mode::Automatic),
        request(Mode::Manual),
        P::Accept(call, Sdp::OWN),
        P::AcceptAck(call),
        P::Reject(call, Reason::Reject),
        P::Release(call),
        P::ReleaseAck(call),
    ]
}

fn of_group_call(message: group_call::Message, refresh_ms: u32) -> Vec<group_call::Message> {
    use group_call::{Announcement, Call, Message as G};
    let announce = |call, record, confirm_mode| {
        G::Announcement(Announcement { call, record, confirm_mode, probe_response: false })
    };
    let unseen =
        |id, originator| Call { id, originator, start: UNSEEN_START, refresh_ms, sdp: Sdp::OWN };
    let record = |call_type, user| Record { call_type, time: UNSEEN_CHANGE, user };
    match message {
        G::Announcement(it) => vec![announce(it.call, it.record, false)],
        G::Accept { call_id, call_type, .. } => {
            vec![announce(unseen(call_id, ANYONE), record(call_type, ANYONE), true)]
        }
        G::EmergencyEnd(end) | G::ImminentPerilEnd(end) => {
            let ended = if matches!(message, G::EmergencyEnd(_)) {
                CallType::Emergency
            } else {
                CallType::ImminentPeril
            };
            vec![
                announce(
                    unseen(end.call_id, end.originator),
                    record(ended, end.last_change_user),
                    false,
                ),
                message,
            ]
        }
        _ => Vec::new(),
    }
}
