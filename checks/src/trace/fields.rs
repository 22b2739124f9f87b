//! The names and fields that actions and messages have in an event line.

use mcx_model::call_type::{CallType, Record};
use mcx_model::private_call::Setup;
use mcx_model::sds::{Content, Request};
use mcx_model::{Action, Address, Event, Location, Machine, Message, MessageId, Scope};
use mcx_model::{alert, broadcast, group_call, private_call, sds, transmission};
use serde_json::{Value, json};

use super::{Line, connectivity};

/// The checker's messages all say the same.
pub(super) const TEXT: &str = "hello";

/// Adds an object's keys to a line, leaving out those without a value.
pub(super) fn extend(line: &mut Line, keys: Value) {
    if let Value::Object(keys) = keys {
        line.extend(keys.into_iter().filter(|(_, value)| !value.is_null()));
    }
}

pub(super) fn both(first: Value, second: Value) -> Value {
    let mut line = Line::new();
    extend(&mut line, first);
    extend(&mut line, second);
    line.into()
}

pub(super) fn uuid(id: MessageId) -> String {
    let hex = format!("{:032x}", id.0);
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}

pub(super) fn parse_uuid(text: &str) -> Option<MessageId> {
    u128::from_str_radix(&text.replace('-', ""), 16).ok().map(MessageId)
}

pub(super) fn scope(machine: Machine, scope: Scope) -> Value {
    match scope {
        Scope::User(peer) if matches!(machine, Machine::Private | Machine::Link) => {
            json!({ "peer": peer.0 })
        }
        Scope::User(user) | Scope::Transmitter(_, user) => json!({ "user": user.0 }),
        Scope::Message(id) => json!({ "message_id": uuid(id) }),
        Scope::Call(id) => json!({ "ended_call_id": id.0 }),
        Scope::Transaction(request) => connectivity::transaction(request),
        _ => Value::Null,
    }
}

pub(super) fn record(record: Record) -> Value {
    json!({
        "call_type": record.call_type.name(),
        "last_change_ms": record.time.0 * 1000,
        "last_change_user": record.user.0,
    })
}

pub(crate) fn action(action: Action) -> (Machine, &'static str, Value) {
    const UNKNOWN: &str = "unknown";
    match action {
        Action::Sds(sds::Action::Send(draft)) => {
            let (Address::User(mcx_model::UserId(to)) | Address::Group(mcx_model::GroupId(to))) =
                draft.to;
            let content = match draft.content {
                Content::Status(status) => json!({ "status": status }),
                _ => json!({ "text": TEXT }),
            };
            let rest = json!({ "disposition": draft.request.map(Request::name), "message_id": uuid(draft.id) });
            (Machine::Sds, "send", both(both(json!({ "to": to }), content), rest))
        }
        Action::Sds(sds::Action::Display(id)) => {
            (Machine::Sds, "display", json!({ "message_id": uuid(id) }))
        }
        Action::Private(peer, private_call::Action::Initiate(asked)) => {
            (Machine::Private, "initiate", both(json!({ "callee": peer.0 }), setup(asked)))
        }
        Action::Private(peer, action) => {
            use private_call::Action::{Accept, Reject, Release, Talk};
            let names =
                [(Accept, "accept"), (Reject, "reject"), (Release, "release"), (Talk, "talk")];
            (
                Machine::Private,
                name_of(action, &names).unwrap_or(UNKNOWN),
                json!({ "peer": peer.0 }),
            )
        }
        Action::Broadcast(_, action) => {
            use broadcast::Action::{Accept, Initiate, Reject, Release};
            let names = [
                (Initiate, "initiate"),
                (Accept, "accept"),
                (Reject, "reject"),
                (Release, "release"),
            ];
            (Machine::Broadcast, name_of(action, &names).unwrap_or(UNKNOWN), Value::Null)
        }
        Action::Group(_, action) => {
            use group_call::Action::{Accept, Downgrade, Initiate, Reject, Release, Upgrade};
            let names = [
                (Initiate(CallType::Basic), "initiate"),
                (Initiate(CallType::Emergency), "initiate-emergency"),
                (Initiate(CallType::ImminentPeril), "initiate-imminent-peril"),
                (Accept, "accept"),
                (Reject, "reject"),
                (Release, "release"),
                (Upgrade(CallType::Emergency), "upgrade-emergency"),
                (Upgrade(CallType::ImminentPeril), "upgrade-imminent-peril"),
                (Downgrade, "downgrade"),
            ];
            let machine = if matches!(action, Upgrade(_) | Downgrade) {
                Machine::CallType
            } else {
                Machine::Group
            };
            (machine, name_of(action, &names).unwrap_or(UNKNOWN), Value::Null)
        }
        Action::Alert(alert::Action::Raise(_)) => (Machine::Alert, "alert", Value::Null),
        Action::Alert(alert::Action::Cancel) => (Machine::Alert, "alert-cancel", Value::Null),
        Action::Alert(alert::Action::Move(to)) => {
            (Machine::Alert, "move", json!({ "location": location(to) }))
        }
        Action::Transmission(_, action) => {
            use transmission::Action::{Release, Request, Talk};
            let names = [(Request, "transmit"), (Release, "transmit-release"), (Talk, "talk")];
            (Machine::Transmission, name_of(action, &names).unwrap_or(UNKNOWN), Value::Null)
        }
        _ => connectivity::action(action).unwrap_or((Machine::Alert, UNKNOWN, Value::Null)),
    }
}

fn name_of<T: PartialEq>(value: T, names: &[(T, &'static str)]) -> Option<&'static str> {
    names.iter().find(|(named, _)| *named == value).map(|(_, name)| *name)
}

pub(crate) fn message(message: &Message) -> Value {
    let (group, body) = match *message {
        Message::Sds(body) => return short_data(body),
        Message::Private(body) => return private(body),
        Message::Broadcast(group, body) => (group, broadcast(body)),
        Message::Group(group, body) => (group, group_call(body)),
        Message::Alert(group, body) => (group, alert(body)),
        Message::Transmission(Address::Group(group), body) => (group, transmission(body)),
        _ => return connectivity::message(message),
    };
    let call = json!({ "call_id": message.call_id().map(|call| call.0), "group_id": group.0 });
    both(call, body)
}

fn short_data(message: sds::Message) -> Value {
    let head = |id, conversation, time: mcx_model::Stamp, sender: mcx_model::UserId| {
        json!({
            "conversation_id": uuid(conversation), "message_id": uuid(id),
            "time_ms": time.0 * 1000, "sender": sender.0,
        })
    };
    match message {
        sds::Message::Sds(sds) => {
            let to = match sds.to {
                Address::User(user) => json!({ "recipient": user.0 }),
                Address::Group(group) => json!({ "group_id": group.0 }),
            };
            let payload = match sds.content {
                Content::Status(status) => {
                    json!({ "type": "ENHANCED STATUS", "text": status.to_string() })
                }
                _ => json!({ "type": "TEXT", "text": TEXT }),
            };
            let rest =
                json!({ "disposition": sds.request.map(Request::name), "payloads": [payload] });
            both(both(head(sds.id, sds.conversation, sds.time, sds.sender), to), rest)
        }
        sds::Message::Notification(own) => both(
            head(own.id, own.conversation, own.time, own.sender),
            json!({ "disposition": own.disposition.name() }),
        ),
        _ => Value::Null,
    }
}

fn private(message: private_call::Message) -> Value {
    let Some(call) = message.call() else { return Value::Null };
    let rest = match message {
        private_call::Message::SetupRequest(_, asked) => {
            both(json!({ "call_type": CallType::Private.name() }), setup(asked))
        }
        private_call::Message::Reject(_, reason) => json!({ "reason": reason.name() }),
        _ => Value::Null,
    };
    both(json!({ "call_id": call.id.0, "caller": call.caller.0, "callee": call.callee.0 }), rest)
}

fn setup(setup: Setup) -> Value {
    let offer = match setup {
        Setup { media_possible: false, .. } => Some(mcx_specs::Offer::BadMedia),
        Setup { bad_key: true, .. } => Some(mcx_specs::Offer::BadKey),
        _ => None,
    };
    json!({ "mode": setup.mode.name(), "offer": offer.map(mcx_specs::Offer::name) })
}

fn broadcast(message: broadcast::Message) -> Value {
    match message {
        broadcast::Message::Broadcast(call) => {
            json!({ "call_type": CallType::Broadcast.name(), "originator": call.originator.0 })
        }
        broadcast::Message::End { originator, .. } => json!({ "originator": originator.0 }),
        _ => Value::Null,
    }
}

fn group_call(message: group_call::Message) -> Value {
    use group_call::Message::{Accept, Announcement, EmergencyEnd, ImminentPerilEnd};
    match message {
        Announcement(own) => both(
            record(own.record),
            json!({
                "refresh_ms": own.call.refresh_ms, "originator": own.call.originator.0,
                "start_ms": own.call.start.0 * 1000,
                "confirm_mode": own.confirm_mode, "probe_response": own.probe_response,
            }),
        ),
        Accept { call_type, sender, .. } => {
            json!({ "call_type": call_type.name(), "sender": sender.0 })
        }
        EmergencyEnd(end) | ImminentPerilEnd(end) => json!({
            "originator": end.originator.0,
            "last_change_ms": end.last_change.0 * 1000, "last_change_user": end.last_change_user.0,
        }),
        _ => Value::Null,
    }
}

fn alert(message: alert::Message) -> Value {
    let rest = match message {
        alert::Message::Alert { location: at, .. } => json!({ "location": at.map(location) }),
        alert::Message::AlertAck { sender, .. } | alert::Message::CancelAck { sender, .. } => {
            json!({ "sender": sender.0 })
        }
        _ => Value::Null,
    };
    both(json!({ "originator": message.originator().0 }), rest)
}

fn transmission(message: transmission::Message) -> Value {
    use transmission::Body::{ArbitrationRelease, Granted, Rejected};
    let rest = match message.body {
        Granted { user } | Rejected { user } => json!({ "user": user.0 }),
        ArbitrationRelease { next } => json!({ "next_arbitrator": next.map(|user| user.0) }),
        _ => Value::Null,
    };
    let indicator = message.indicator.map(CallType::name);
    both(json!({ "sender": message.sender.0, "indicator": indicator }), rest)
}

fn location(location: Location) -> Value {
    json!([location.0, 0, 0])
}

/// An input's name, without its fields.
pub(crate) fn input_name(event: Event) -> String {
    match event {
        Event::User(own) => format!("user: {}", action(own).1),
        Event::Receive(message) => message.name().to_owned(),
        Event::Expire(timer) => format!("{} expires", timer.name.name()),
        _ => String::new(),
    }
}
