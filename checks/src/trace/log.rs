//! Writing a run's events as lines. `docs/traces.md` lists the keys.

use mcx_model::{Action, CallId, Effect, Indication, Machine, Message, Role, Rule, Session};
use mcx_model::{Timer, group_call};
use mcx_specs::device_name;
use serde_json::{Value, json};

use super::Line;
use super::fields::{self, extend};
use crate::fleet::GROUP;
use crate::node::{Fact, Node};
use crate::run::InFlight;

#[derive(Clone, Default)]
pub(crate) struct Log(pub(crate) Vec<Line>);

impl Log {
    pub(crate) fn push(
        &mut self,
        (now, device): (u64, usize),
        machine: Machine,
        event: &str,
        name: &str,
        rest: Value,
    ) {
        let mut line = Line::new();
        let head = json!({
            "t_ms": now, "ue": device_name(device), "machine": machine.name(), "event": event, "name": name,
        });
        extend(&mut line, head);
        extend(&mut line, rest);
        self.0.push(line);
    }

    pub(crate) fn user(&mut self, now: u64, device: usize, action: Action) {
        let (machine, name, rest) = fields::action(action);
        self.push((now, device), machine, "user", name, rest);
    }

    pub(crate) fn expiry(&mut self, now: u64, device: usize, timer: Timer) {
        self.timer((now, device), timer, "expire");
    }

    /// A copy's arrival or loss, at its receiver.
    pub(crate) fn copy(&mut self, now: u64, event: &str, copy: &InFlight) {
        let message = &copy.message;
        let source = json!({ "src": device_name(copy.from), "seq": copy.seq });
        self.push((now, copy.to), message.machine(), event, message.name(), source);
        self.add(fields::message(message));
    }

    pub(crate) fn duplicate(&mut self, now: u64, copy: &InFlight) {
        let rest = json!({ "src": device_name(copy.from), "seq": copy.seq, "message": copy.message.name() });
        self.push((now, copy.to), copy.message.machine(), "note", "duplicate", rest);
    }

    /// Completes the input's line, which is the last, with the call identifier that was `drawn`
    /// for it, and starts on the lines of its reaction.
    pub(crate) fn reaction<'a>(
        &'a mut self,
        now: u64,
        device: usize,
        effects: &[Effect],
        old: &'a Node,
        new: Node,
        drawn: Option<CallId>,
    ) -> Reaction<'a> {
        let rules = effects.iter().filter_map(|effect| match effect {
            Effect::Rule(rule) => {
                let repair = rule.reading.filter(|own| own.is_repair()).map(|own| own.name());
                let mut keys = Line::new();
                extend(
                    &mut keys,
                    json!({ "clause": rule.clause, "basis": rule.basis.name(), "repair": repair }),
                );
                Some(keys)
            }
            _ => None,
        });
        self.add(json!({ "rules": rules.collect::<Vec<_>>() }));
        self.add(drawn.map_or(Value::Null, |call| json!({ "call_id": call.0 })));
        Reaction { log: self, at: (now, device), old, new, rule: None }
    }

    fn timer(&mut self, at: (u64, usize), timer: Timer, action: &str) {
        self.push(
            at,
            timer.name.machine(),
            "timer",
            timer.name.name(),
            json!({ "action": action }),
        );
        self.add(fields::scope(timer.name.machine(), timer.scope));
    }

    /// Adds keys to the last line.
    fn add(&mut self, keys: Value) {
        if let Some(line) = self.0.last_mut() {
            extend(line, keys);
        }
    }
}

/// The lines of one reaction, each with the clause of the rule that it comes from.
pub(crate) struct Reaction<'a> {
    log: &'a mut Log,
    at: (u64, usize),
    old: &'a Node,
    new: Node,
    rule: Option<&'static Rule>,
}

impl Reaction<'_> {
    pub(crate) fn send(&mut self, message: &Message, seq: u32) {
        self.log.push(self.at, message.machine(), "tx", message.name(), json!({ "seq": seq }));
        self.end(fields::message(message));
    }

    /// A timer that may still expire anywhere in its range has no duration.
    pub(crate) fn start(&mut self, timer: Timer, duration: Option<u64>) {
        self.log.timer(self.at, timer, "start");
        self.end(json!({ "duration_ms": duration }));
    }

    pub(crate) fn stop(&mut self, timer: Timer) {
        self.log.timer(self.at, timer, "stop");
        self.end(Value::Null);
    }

    /// Any effect that is neither a message nor a timer.
    pub(crate) fn other(&mut self, effect: &Effect) {
        match *effect {
            Effect::Rule(rule) => {
                self.finish();
                self.rule = Some(rule);
            }
            Effect::Count(counter, value) => self.note(counter.name(), json!({ "value": value })),
            Effect::Tell(indication) => self.tell(indication),
            Effect::EstablishMedia(..) => self.note("media", json!({ "action": "establish" })),
            Effect::ReleaseMedia(session) if self.old.knows(Fact::MediaOpen(session)) => {
                self.note("media", json!({ "action": "release" }));
            }
            Effect::StartTransmissionControl(_, role) => {
                let role = if role == Role::Originating { "originating" } else { "terminating" };
                self.note("transmission-control", json!({ "action": "start", "role": role }));
            }
            Effect::StopTransmissionControl(_) => {
                self.note("transmission-control", json!({ "action": "stop" }))
            }
            Effect::Enter(Session { machine, scope }, from, to) => {
                self.log.push(self.at, machine, "state", to, json!({ "from": from, "to": to }));
                self.log.add(fields::scope(machine, scope));
                let call = self.new.call_of(machine, scope).or(self.old.call_of(machine, scope));
                self.log.add(call.map_or(Value::Null, |call| json!({ "call_id": call.0 })));
                let record = self
                    .new
                    .device
                    .call_type(GROUP)
                    .record
                    .filter(|_| machine == Machine::CallType);
                self.end(record.map_or(Value::Null, fields::record));
                self.rule = None;
            }
            _ => {}
        }
    }

    /// Notes what the last rule has stored, if it changed no state and so no line shows it.
    pub(crate) fn finish(&mut self) {
        let (old, new) = (&self.old.device, &self.new.device);
        match self.rule.map(|rule| rule.machine) {
            Some(Machine::Group) => {
                let calls = [old, new].map(|device| device.group_call(GROUP).phase);
                if let [group_call::Phase::S3(old), group_call::Phase::S3(new)] = calls
                    && old.id != new.id
                {
                    self.note("merged", json!({ "call_id": new.id.0 }));
                }
            }
            Some(Machine::CallType) => {
                if let Some(record) = new.call_type(GROUP).record
                    && Some(record) != old.call_type(GROUP).record
                {
                    self.note("stored", fields::record(record));
                }
            }
            _ => {}
        }
        self.rule = None;
    }

    fn tell(&mut self, indication: Indication) {
        use mcx_model::sds::Message::{Notification, Sds};
        match indication {
            Indication::Received(sds) => {
                self.note("received", fields::message(&Message::Sds(Sds(sds))))
            }
            Indication::Notified(notification) => {
                self.note("notified", fields::message(&Message::Sds(Notification(notification))));
            }
            Indication::Transmission(_, notice) => {
                let rest = match notice {
                    mcx_model::transmission::Notice::Taken { user, broadcast } => {
                        json!({ "user": user.0, "broadcast": broadcast })
                    }
                    _ => Value::Null,
                };
                self.note(notice.name(), rest);
            }
            Indication::Link(peer, notice) => self.note(notice.name(), json!({ "peer": peer.0 })),
            Indication::Discovered(_, Some(user)) => {
                self.note("discovered", json!({ "user": user.0 }))
            }
            Indication::Discovered(_, None) => self.note("nobody-discovered", Value::Null),
            Indication::Network(notice) => {
                self.note(notice.name(), super::connectivity::notice(notice))
            }
            Indication::CallAccepted(user) => self.note("accepted", json!({ "user": user.0 })),
            _ => {
                let users: Vec<u32> =
                    self.new.device.users_in_emergency().map(|(user, _)| user.0).collect();
                self.note("users-in-emergency", json!({ "users": users }));
            }
        }
    }

    fn note(&mut self, name: &str, rest: Value) {
        if let Some(rule) = self.rule {
            self.log.push(self.at, rule.machine, "note", name, Value::Null);
            self.end(rest);
        }
    }

    fn end(&mut self, rest: Value) {
        self.log.add(rest);
        self.log.add(json!({ "clause": self.rule.map(|rule| rule.clause) }));
    }
}
