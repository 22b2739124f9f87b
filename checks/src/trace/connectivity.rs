//! The names and fields that ProSe and the network have in an event line.

use mcx_model::network::{self, Body, Envelope, Notice, Notification, Request, Response};
use mcx_model::network::{File, Sds, Transaction};
use mcx_model::{Action, Address, Machine, Message, discovery, link, sds};
use mcx_specs::Offer;
use serde_json::{Value, json};

use super::fields::{TEXT, both, uuid};

pub(super) fn action(action: Action) -> Option<(Machine, &'static str, Value)> {
    Some(match action {
        Action::Link(peer, link::Action::Open { bad_key }) => {
            (Machine::Link, "link", json!({ "peer": peer.0, "offer": offer(bad_key) }))
        }
        Action::Link(peer, _) => (Machine::Link, "link-release", json!({ "peer": peer.0 })),
        Action::Discovery(_, action) => {
            let name = match action {
                discovery::Action::Announce => "announce",
                discovery::Action::Solicit => "solicit",
                _ => "discovery-stop",
            };
            (Machine::Discovery, name, Value::Null)
        }
        Action::Network(action) => {
            let (name, keys) = network_action(action)?;
            (
                action.machine(),
                name,
                both(keys, json!({ "message_id": action.message_id().map(uuid) })),
            )
        }
        _ => return None,
    })
}

fn network_action(action: network::Action) -> Option<(&'static str, Value)> {
    use network::Action::*;
    let number = |to| match to {
        Address::User(user) => user.0,
        Address::Group(group) => group.0,
    };
    Some(match action {
        Send(draft) => (
            "send",
            json!({
                "to": number(draft.to),
                "text": TEXT,
                "disposition": draft.request.map(sds::Request::name),
                "application_id": draft.application,
                "offer": offer(draft.bad_key),
            }),
        ),
        SendFile(draft) => {
            ("send-file", json!({ "to": number(draft.to), "mandatory": draft.mandatory }))
        }
        Display(_) => ("display", Value::Null),
        AcceptFile(_) => ("accept-file", Value::Null),
        RejectFile(_) => ("reject-file", Value::Null),
        DeferFile(_) => ("defer-file", Value::Null),
        ListDeferred => ("list-deferred", Value::Null),
        Register => ("register", Value::Null),
        Refuse => ("refuse", Value::Null),
        _ => return None,
    })
}

pub(super) fn message(message: &Message) -> Value {
    match *message {
        Message::Link(link::Message { from, to, body }) => {
            both(json!({ "sender": from.0, "recipient": to.0 }), link(body))
        }
        Message::Discovery(group, it) => json!({ "group_id": group.0, "sender": it.sender.0 }),
        Message::Network(network::Message { user, body }) => both(
            json!({ "client": user.0 }),
            match body {
                Body::Request(it) => request(it),
                Body::Response(it) => response(it),
            },
        ),
        _ => Value::Null,
    }
}

fn link(body: link::Body) -> Value {
    use link::Body::*;
    match body {
        Request(it) => json!({ "request_id": it.id.0, "offer": offer(it.bad_key) }),
        Reject(cause) | SecurityReject(cause) => json!({ "cause": cause }),
        Keepalive { counter, .. } | KeepaliveAck(counter) => json!({ "counter": counter }),
        Release(reason) => json!({ "release_reason": reason.0 }),
        _ => Value::Null,
    }
}

fn request(request: Request) -> Value {
    match request {
        Request::Sds(it) => short_data(it),
        Request::File(it) => file(it),
        Request::SdsNotification(about, what) => notification(about, what.name()),
        Request::FileNotification(about, what) => notification(about, what.name()),
        Request::Register { credentials } => json!({ "credentials": credentials }),
        _ => json!({ "message_id": request.transaction().message_id().map(uuid) }),
    }
}

fn response(response: Response) -> Value {
    let outcome = json!({ "status_code": response.status, "warning_code": response.warning });
    both(transaction(response.to), outcome)
}

/// What tells one request from the others that are pending.
pub(super) fn transaction(request: Transaction) -> Value {
    let rest = match request {
        Transaction::SdsNotification(_, what) => json!({ "disposition": what.name() }),
        Transaction::FileNotification(_, what) => json!({ "disposition": what.name() }),
        Transaction::Register { credentials } => json!({ "credentials": credentials }),
        _ => Value::Null,
    };
    both(json!({ "request": request.name(), "message_id": request.message_id().map(uuid) }), rest)
}

pub(super) fn notice(notice: Notice) -> Value {
    match notice {
        Notice::Received(it) | Notice::ForApplication(it) => short_data(it),
        Notice::Notified(about, what) => notification(about, what.name()),
        Notice::FileOffered(it) => file(it),
        Notice::Downloaded(id) => json!({ "message_id": uuid(id) }),
        Notice::FileNotified(about, what) => notification(about, what.name()),
        Notice::Failed(it) => response(it),
        _ => Value::Null,
    }
}

fn short_data(message: Sds) -> Value {
    let rest = json!({
        "disposition": message.request.map(sds::Request::name),
        "application_id": message.application,
        "offer": offer(message.bad_key),
        "payloads": [{ "type": "TEXT", "text": TEXT }],
    });
    both(envelope(message.envelope), rest)
}

fn file(file: File) -> Value {
    both(envelope(file.envelope), json!({ "mandatory": file.mandatory }))
}

fn envelope(Envelope { id, conversation, sender, to, time }: Envelope) -> Value {
    let head = json!({
        "conversation_id": uuid(conversation),
        "message_id": uuid(id),
        "time_ms": time.0 * 1000,
        "sender": sender.map(|user| user.0),
    });
    match to {
        Address::User(user) => both(head, json!({ "recipient": user.0 })),
        Address::Group(group) => both(head, json!({ "group_id": group.0 })),
    }
}

fn notification(about: Notification, disposition: &str) -> Value {
    json!({
        "conversation_id": uuid(about.conversation),
        "message_id": uuid(about.id),
        "time_ms": about.time.0 * 1000,
        "peer": about.peer.map(|user| user.0),
        "group_id": about.group.map(|group| group.0),
        "disposition": disposition,
    })
}

fn offer(bad_key: bool) -> Option<&'static str> {
    bad_key.then(|| Offer::BadKey.name())
}
