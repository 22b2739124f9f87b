//! A message as named fields, to compare and to describe.

use mcx_model::call_type::Record;
use mcx_model::{Address, Machine, Message, MessageId, Stamp, UserId};
use mcx_model::{alert, broadcast, group_call, private_call, sds};
use smallvec::SmallVec;

use crate::names::Names;
use crate::report::Fault;
use crate::stamps::{self, Clock, Resolved};

/// A user whom no message has named.
pub(crate) const ANYONE: UserId = UserId(u32::MAX);

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Value {
    Number(u32),
    /// A user or a group.
    Identity(u32),
    Stamp(Stamp),
    Word(&'static str),
    Flag(bool),
    Uuid(MessageId),
    /// A body that is only compared. Zero is one that is not known, and agrees with any.
    Body(u32),
    Absent,
}

pub(crate) type Fields = SmallVec<[(&'static str, Value); 12]>;

/// A field, with what it should be and what it is.
pub(crate) type Difference = (&'static str, Value, Value);

fn user(user: UserId) -> Value {
    Value::Identity(user.0)
}

pub(crate) fn of_record(record: Record) -> [(&'static str, Value); 3] {
    [
        ("call_type", Value::Word(record.call_type.name())),
        ("last_change_ms", Value::Stamp(record.time)),
        ("last_change_user", user(record.user)),
    ]
}

/// Messages of one name have the same keys, in the same order.
pub(crate) fn of(message: &Message) -> Fields {
    let mut all = Fields::new();
    all.extend(message.call_id().map(|id| ("call_id", Value::Number(id.0.into()))));
    if let Message::Broadcast(group, _) | Message::Group(group, _) | Message::Alert(group, _) =
        message
    {
        all.push(("group_id", Value::Identity(group.0)));
    }
    match *message {
        Message::Sds(body) => of_short_data(body, &mut all),
        Message::Private(body) => of_private(body, &mut all),
        Message::Group(_, body) => of_group(body, &mut all),
        Message::Broadcast(_, broadcast::Message::Broadcast(call)) => {
            all.extend([("originator", user(call.originator)), ("sdp", Value::Body(call.sdp.0))]);
        }
        Message::Broadcast(_, broadcast::Message::End { originator, .. }) => {
            all.push(("originator", user(originator)));
        }
        Message::Alert(_, body) => {
            all.push(("originator", user(body.originator())));
            match body {
                alert::Message::Alert { location, .. } => {
                    all.push(("location", location.map_or(Value::Absent, |it| Value::Body(it.0))));
                }
                alert::Message::AlertAck { sender, .. }
                | alert::Message::CancelAck { sender, .. } => {
                    all.push(("sender", user(sender)));
                }
                _ => {}
            }
        }
        _ => {}
    }
    all
}

fn of_short_data(message: sds::Message, all: &mut Fields) {
    let head = |id, conversation, sender, time| {
        [
            ("message_id", Value::Uuid(id)),
            ("conversation_id", Value::Uuid(conversation)),
            ("sender", user(sender)),
            ("time_ms", Value::Stamp(time)),
        ]
    };
    match message {
        sds::Message::Sds(it) => {
            all.extend(head(it.id, it.conversation, it.sender, it.time));
            let (recipient, group) = match it.to {
                Address::User(to) => (user(to), Value::Absent),
                Address::Group(to) => (Value::Absent, Value::Identity(to.0)),
            };
            all.extend([("recipient", recipient), ("group_id", group)]);
            all.push((
                "disposition",
                it.request.map_or(Value::Absent, |it| Value::Word(it.name())),
            ));
            if let sds::Content::Payload(body) | sds::Content::Status(body) = it.content {
                all.push(("payloads", Value::Body(body)));
            }
        }
        sds::Message::Notification(it) => {
            all.extend(head(it.id, it.conversation, it.sender, it.time));
            all.push(("disposition", Value::Word(it.disposition.name())));
        }
        _ => {}
    }
}

fn of_private(message: private_call::Message, all: &mut Fields) {
    let Some(call) = message.call() else { return };
    all.extend([("caller", user(call.caller)), ("callee", user(call.callee))]);
    match message {
        private_call::Message::SetupRequest(_, setup) => {
            all.push(("mode", Value::Word(setup.mode.name())));
        }
        private_call::Message::Reject(_, reason) => {
            all.push(("reason", Value::Word(reason.name())))
        }
        _ => {}
    }
}

fn of_group(message: group_call::Message, all: &mut Fields) {
    use group_call::Message::{Accept, Announcement, EmergencyEnd, ImminentPerilEnd};
    match message {
        Announcement(it) => {
            all.extend(of_record(it.record));
            all.extend([
                ("originator", user(it.call.originator)),
                ("start_ms", Value::Stamp(it.call.start)),
                ("refresh_ms", Value::Number(it.call.refresh_ms)),
                ("sdp", Value::Body(it.call.sdp.0)),
                ("confirm_mode", Value::Flag(it.confirm_mode)),
                ("probe_response", Value::Flag(it.probe_response)),
            ]);
        }
        Accept { call_type, sender, .. } => {
            all.extend([("call_type", Value::Word(call_type.name())), ("sender", user(sender))]);
        }
        EmergencyEnd(end) | ImminentPerilEnd(end) => all.extend([
            ("originator", user(end.originator)),
            ("last_change_ms", Value::Stamp(end.last_change)),
            ("last_change_user", user(end.last_change_user)),
        ]),
        _ => {}
    }
}

/// Whether a device may show `found` for `expected`. If that settles a guess, it is noted.
pub(crate) fn agree(
    expected: Value,
    found: Value,
    clock: &mut Clock,
    resolved: &mut Resolved,
) -> bool {
    match (expected, found) {
        (Value::Body(0), _) | (_, Value::Body(0)) => true,
        (Value::Stamp(guess), Value::Stamp(value)) if stamps::is_guess(guess) => {
            if let Some((_, settled)) = resolved.iter().find(|(own, _)| *own == guess) {
                return *settled == value;
            }
            let fits = clock.fits(guess, value);
            resolved.extend(fits.then_some((guess, value)));
            fits
        }
        _ => expected == found,
    }
}

/// Of two messages of one name.
pub(crate) fn differences(
    expected: &Message,
    found: &Message,
    clock: &mut Clock,
    resolved: &mut Resolved,
) -> Vec<Difference> {
    if expected == found {
        return Vec::new();
    }
    let (expected, found) = (of(expected), of(found));
    let pairs =
        expected.iter().zip(&found).map(|((key, expected), (_, found))| (*key, *expected, *found));
    pairs.filter(|(_, expected, found)| !agree(*expected, *found, clock, resolved)).collect()
}

impl Value {
    pub(crate) fn shown(self, names: &Names) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Identity(handle) if handle == ANYONE.0 => "its own user".to_owned(),
            Self::Identity(handle) => names.name(handle),
            Self::Stamp(stamp) => stamps::millis(stamp).to_string(),
            Self::Word(word) => word.to_owned(),
            Self::Flag(flag) => flag.to_string(),
            Self::Uuid(id) => uuid::Uuid::from_u128(id.0).to_string(),
            Self::Body(_) => "one".to_owned(),
            Self::Absent => "none".to_owned(),
        }
    }
}

/// The words after "with".
pub(crate) fn describe((key, expected, found): Difference, names: &Names) -> String {
    match (expected, found) {
        (Value::Body(_), Value::Body(_)) => format!("other `{key}` than is stored"),
        _ => format!("`{key}` {}, not {}", found.shown(names), expected.shown(names)),
    }
}

/// The fields that tell a message from others of its name, for a chart.
pub(crate) fn details(message: &Message, names: &Names) -> String {
    let words = of(message).into_iter().filter_map(|(key, value)| match (key, value) {
        ("call_id", _) => Some(format!("call {}", value.shown(names))),
        ("message_id", Value::Uuid(id)) => Some(format!("message ..{:04x}", id.0 as u16)),
        (_, Value::Word(word)) => Some(word.trim_end_matches(" GROUP CALL").to_lowercase()),
        (_, Value::Flag(true)) => Some(key.replace('_', " ")),
        _ => None,
    });
    words.collect::<Vec<_>>().join(", ")
}

/// The clause that holds a machine's rules, to cite for what none of them does.
pub(crate) fn section(machine: Machine) -> &'static str {
    match machine {
        Machine::Sds => "24.282 9.3.2",
        Machine::Private => "24.281 10.3.2.4",
        Machine::Broadcast => "24.281 9.4.2.4",
        Machine::CallType => "24.281 9.3.3.4",
        Machine::Alert => "24.281 11.3.3",
        Machine::Transmission => "24.581 7.2.3",
        _ => "24.281 9.3.2.4",
    }
}

/// The user that a message names as its sender.
pub(crate) fn sender(message: &Message) -> Option<UserId> {
    use private_call::Message as P;
    Some(match *message {
        Message::Sds(sds::Message::Sds(it)) => it.sender,
        Message::Sds(sds::Message::Notification(it)) => it.sender,
        Message::Private(P::SetupRequest(call, _) | P::AcceptAck(call)) => call.caller,
        Message::Private(P::Ringing(call) | P::Accept(call, _) | P::Reject(call, _)) => call.callee,
        Message::Broadcast(_, broadcast::Message::Broadcast(call)) => call.originator,
        Message::Broadcast(_, broadcast::Message::End { originator, .. }) => originator,
        Message::Group(_, group_call::Message::Accept { sender, .. })
        | Message::Alert(_, alert::Message::AlertAck { sender, .. })
        | Message::Alert(_, alert::Message::CancelAck { sender, .. }) => sender,
        Message::Alert(_, it) => it.originator(),
        _ => return None,
    })
}

/// The model's BROADCAST has no such field, since it never varies.
pub(crate) fn wrong_broadcast_type(at: u64, found: &str) -> Fault {
    let words =
        format!("sends GROUP CALL BROADCAST with `call_type` {found}, not BROADCAST GROUP CALL");
    Fault::under(at, "wrong", "24.281 9.4.2.4.1", words)
}

/// A short data message that names no recipient is for whoever gets it.
pub(crate) fn addressed(message: Message, user: UserId) -> Message {
    match message {
        Message::Sds(sds::Message::Sds(it @ sds::Sds { to: Address::User(ANYONE), .. })) => {
            Message::Sds(sds::Message::Sds(sds::Sds { to: Address::User(user), ..it }))
        }
        _ => message,
    }
}
