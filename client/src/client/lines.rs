//! The keys of event lines. They are those of a counterexample, with URIs for numbers.

use mcx_codec::{Message as Wire, Uuid};
use mcx_model::call_type::Record;
use mcx_model::{Address, Machine, MessageId, Rule, Scope, Timer, UserId};
use serde_json::{Value, json};

use super::Client;
use crate::Line;
use crate::directory::identity;

/// The keys of a message that hold a user or a group.
const IDENTITIES: [&str; 7] =
    ["sender", "recipient", "group_id", "caller", "callee", "originator", "last_change_user"];

/// Adds an object's keys to a line, but for those that have no value or are there already.
pub(super) fn add(line: &mut Line, keys: Value) {
    let Value::Object(keys) = keys else { return };
    for (key, value) in keys.into_iter().filter(|(_, value)| !value.is_null()) {
        line.entry(key).or_insert(value);
    }
}

pub(super) fn merged(first: Value, second: Value) -> Value {
    let mut line = Line::new();
    add(&mut line, first);
    add(&mut line, second);
    line.into()
}

/// Whether a line contradicts none of these keys.
pub(super) fn agrees(keys: &Line, line: &Line) -> bool {
    keys.iter().all(|(key, value)| line.get(key).is_none_or(|own| own == value))
}

pub(super) fn uuid(id: MessageId) -> Value {
    Uuid::from_u128(id.0).to_string().into()
}

pub(super) fn cite(rule: &Rule) -> Value {
    let repair = rule.reading.filter(|it| it.is_repair()).map(|it| it.name());
    merged(
        json!({ "clause": rule.clause, "basis": rule.basis.name() }),
        json!({ "repair": repair }),
    )
}

/// The keys that `decode --json` gives a message.
pub(super) fn fields(message: &Wire) -> Value {
    let mut fields = serde_json::to_value(message).unwrap_or_default();
    for key in IDENTITIES {
        if let Some(value) = fields.get_mut(key)
            && let Some(name) = value.as_str()
        {
            *value = identity(name);
        }
    }
    fields
}

impl Client {
    pub(super) fn line(
        &self,
        machine: &str,
        event: &str,
        name: &str,
        rest: impl IntoIterator<Item = Value>,
    ) -> Line {
        let micros = self.now.as_micros() as u64;
        let time: Value = match micros % 1000 {
            0 => (micros / 1000).into(),
            _ => (micros as f64 / 1000.0).into(),
        };
        let head =
            [time, self.user_id(self.directory.own), machine.into(), event.into(), name.into()];
        let keys = ["t_ms", "ue", "machine", "event", "name"].map(str::to_owned);
        let mut line: Line = keys.into_iter().zip(head).collect();
        rest.into_iter().for_each(|keys| add(&mut line, keys));
        line
    }

    pub(super) fn timer_line(&self, timer: Timer, keys: Value) -> Line {
        let (machine, name) = (timer.name.machine(), timer.name.name());
        self.line(machine.name(), "timer", name, [keys, self.scope(machine, timer.scope)])
    }

    pub(super) fn user_id(&self, user: UserId) -> Value {
        identity(self.directory.user(user))
    }

    /// The key that says which instance of a machine is meant.
    pub(super) fn scope(&self, machine: Machine, scope: Scope) -> Value {
        match scope {
            Scope::User(user) if machine == Machine::Alert => json!({ "user": self.user_id(user) }),
            Scope::User(peer) => self.party(Address::User(peer)),
            Scope::Group(group) => self.party(Address::Group(group)),
            Scope::Transmitter(with, user) => {
                merged(self.party(with), json!({ "user": self.user_id(user) }))
            }
            Scope::Call(id) => json!({ "ended_call_id": id.0 }),
            Scope::Transaction(request) => super::network::timer_keys(request),
            Scope::Message(id) => json!({ "message_id": uuid(id) }),
            _ => Value::Null,
        }
    }

    /// The key that says whom a call is with.
    pub(super) fn party(&self, with: Address) -> Value {
        let key = if matches!(with, Address::User(_)) { "peer" } else { "group_id" };
        json!({ key: identity(self.directory.name(with)) })
    }

    pub(super) fn record(&self, Record { call_type, time, user }: Record) -> Value {
        let (call_type, time, user) = (call_type.name(), time.0 * 1000, self.user_id(user));
        json!({ "call_type": call_type, "last_change_ms": time, "last_change_user": user })
    }

    pub(super) fn users_in_emergency(&self) -> Value {
        self.device.users_in_emergency().map(|(user, _)| self.user_id(user)).collect()
    }
}
