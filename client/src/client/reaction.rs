//! Carrying out the effects of one input, and writing a line for each.

use std::time::Duration;

use mcx_model::call_type::Record;
use mcx_model::transmission::Notice;
use mcx_model::{Action, Address, CallId, Effect, Event, Indication, Machine, Message, Role, Rule};
use mcx_model::{Scope, Sdp, Session, Span, Timer, group_call};
use serde_json::{Value, json};

use super::lines::{add, cite};
use super::network::notice_keys;
use super::{Client, Output, Step};
use crate::Line;
use crate::sdp::Description;

/// What the machines that an event goes to hold of their call.
#[derive(Clone, Copy, Default)]
pub(super) struct Stored {
    scope: Option<Scope>,
    call: Option<CallId>,
    /// Whether the device takes part in the group call.
    is_joined: bool,
    record: Option<Record>,
    event: Option<Event>,
}

pub(super) fn party_of(scope: Scope) -> Option<Address> {
    match scope {
        Scope::User(peer) => Some(Address::User(peer)),
        Scope::Group(group) => Some(Address::Group(group)),
        _ => None,
    }
}

impl Client {
    pub(super) fn stored(&self, event: Event) -> Stored {
        let (machine, scope) = match event {
            Event::User(Action::Private(peer, _)) => (Machine::Private, Scope::User(peer)),
            Event::Receive(Message::Private(message)) => {
                let Some(call) = message.call() else { return Stored::default() };
                let peer =
                    if call.caller == self.directory.own { call.callee } else { call.caller };
                (Machine::Private, Scope::User(peer))
            }
            Event::User(Action::Broadcast(group, _))
            | Event::Receive(Message::Broadcast(group, _)) => {
                (Machine::Broadcast, Scope::Group(group))
            }
            Event::User(Action::Group(group, _)) | Event::Receive(Message::Group(group, _)) => {
                (Machine::Group, Scope::Group(group))
            }
            Event::Expire(timer) => (timer.name.machine(), timer.scope),
            _ => return Stored::default(),
        };
        let (call, event) = (self.call_id(Session { machine, scope }), Some(event));
        let mut stored = Stored { scope: Some(scope), call, event, ..Stored::default() };
        if let Scope::Group(group) = scope {
            stored.record = self.device.call_type(group).record;
            stored.is_joined =
                matches!(self.device.group_call(group).phase, group_call::Phase::S3(_));
        }
        stored
    }

    pub(super) fn call_id(&self, Session { machine, scope }: Session) -> Option<CallId> {
        match (party_of(scope)?, machine) {
            (Address::User(peer), Machine::Private) => {
                self.device.private_call(peer).call.map(|call| call.id)
            }
            (Address::Group(group), Machine::Broadcast) => {
                self.device.broadcast(group).call().map(|call| call.id)
            }
            (Address::Group(group), Machine::Group | Machine::CallType) => {
                self.device.group_call(group).phase.call().map(|call| call.id)
            }
            _ => None,
        }
    }

    /// Writes the line of an input, and carries out its step. `fields` are a received message's.
    pub(super) fn react(&mut self, mut input: Line, step: &Step, fields: &Value) {
        let is_rule = |effect: &Effect| matches!(effect, Effect::Rule(_));
        let rules = || {
            step.effects.chunk_by(|_, next| !is_rule(next)).filter_map(|own| match own {
                [Effect::Rule(rule), steps @ ..] => Some((*rule, steps)),
                _ => None,
            })
        };
        input.insert("rules".to_owned(), rules().map(|(rule, _)| cite(rule)).collect());
        self.out.push_back(Output::Event(input));
        for (rule, steps) in rules() {
            steps.iter().for_each(|effect| self.carry_out(rule, *effect, step.before, fields));
            if !steps.iter().any(|effect| matches!(effect, Effect::Enter(..))) {
                self.note_what_was_stored(rule, step.before);
            }
        }
        if let Some(Scope::Message(id)) = step.before.scope {
            self.messages.settle(id, &self.timers);
        }
        self.report_failures();
    }

    pub(super) fn emit(&mut self, rule: &Rule, mut line: Line) {
        line.insert("clause".to_owned(), rule.clause.into());
        self.out.push_back(Output::Event(line));
    }

    pub(super) fn tell(&mut self, rule: &Rule, name: &str, keys: impl IntoIterator<Item = Value>) {
        self.emit(rule, self.line(rule.machine.name(), "note", name, keys));
    }

    fn carry_out(&mut self, rule: &Rule, effect: Effect, before: Stored, fields: &Value) {
        let about = |session: Session, name, keys| {
            self.line(
                rule.machine.name(),
                "note",
                name,
                [keys, self.scope(session.machine, session.scope)],
            )
        };
        match effect {
            Effect::Send(_, Message::Network(message)) => self.send_on_network(rule, message.body),
            Effect::Send(to, message) => self.send(rule, to, message),
            Effect::Start(timer, span) => self.start(rule, timer, span),
            Effect::Stop(timer) => self.stop(rule, timer),
            Effect::Count(counter, value) => {
                self.tell(rule, counter.name(), [json!({ "value": value })]);
            }
            Effect::Tell(indication) => self.indicate(rule, indication, before, fields),
            Effect::EstablishMedia(session, sdp) => {
                self.emit(rule, about(session, "media", json!({ "action": "establish" })));
                self.establish_media(session, sdp);
            }
            Effect::ReleaseMedia(session) => {
                let line = about(session, "media", json!({ "action": "release" }));
                if party_of(session.scope).is_some_and(|it| self.media.release(it, session.machine))
                {
                    self.emit(rule, line);
                }
            }
            Effect::StartTransmissionControl(session, role) => {
                let role = if role == Role::Originating { "originating" } else { "terminating" };
                let keys = json!({ "action": "start", "role": role });
                self.emit(rule, about(session, "transmission-control", keys));
            }
            Effect::StopTransmissionControl(session) => {
                self.emit(
                    rule,
                    about(session, "transmission-control", json!({ "action": "stop" })),
                );
            }
            Effect::Enter(session, from, to) => self.enter(rule, session, (from, to), before),
            _ => {}
        }
    }

    fn establish_media(&mut self, session: Session, sdp: Sdp) {
        let Some(with) = party_of(session.scope) else { return };
        let text = match with {
            // The clause names our own answer, but the media goes where the offer says.
            Address::User(peer) if sdp == Sdp::OWN => self.offer_of(peer).map(str::to_owned),
            _ if sdp == Sdp::OWN => self.site(with, CallId(0)).map(|it| it.offer(true, None)),
            _ => self.directory.sdps.get(sdp.0).cloned(),
        };
        self.media.establish(with, session.machine, Description::read(&text.unwrap_or_default()));
    }

    fn start(&mut self, rule: &Rule, timer: Timer, span: Span) {
        if self.profile.never_starts(timer.name) {
            return;
        }
        let ms = match span {
            Span::For(ms) => ms.into(),
            Span::Between(least, most) => match self.draws.durations.get(&timer.name) {
                Some(given) => (*given).clamp(least, most).into(),
                None => self.random.u32(least..=most).into(),
            },
            Span::Until(stamp, ms) => {
                let now = (self.time_of_day + self.now).as_millis() as u64;
                (stamp.0 * 1000 + u64::from(ms)).saturating_sub(now)
            }
            _ => return,
        };
        self.stop(rule, timer);
        self.timers.start(timer, self.now + Duration::from_millis(ms));
        self.emit(rule, self.timer_line(timer, json!({ "action": "start", "duration_ms": ms })));
    }

    fn stop(&mut self, rule: &Rule, timer: Timer) {
        if self.timers.stop(timer) {
            self.emit(rule, self.timer_line(timer, json!({ "action": "stop" })));
        }
    }

    fn indicate(&mut self, rule: &Rule, indication: Indication, before: Stored, fields: &Value) {
        match indication {
            Indication::Received(message) => {
                let status = match message.content {
                    mcx_model::sds::Content::Status(id) => u16::try_from(id).ok(),
                    _ => None,
                };
                let words = status.and_then(|id| self.profile.statuses.get(&id));
                let words = words.filter(|words| !words.is_empty());
                let status = json!({ "status": status, "status_text": words });
                self.tell(rule, "received", [fields.clone(), status]);
            }
            Indication::Network(notice) => {
                self.tell(rule, notice.name(), [notice_keys(notice, fields)])
            }
            Indication::Notified(_) => self.tell(rule, "notified", [fields.clone()]),
            Indication::CallAccepted(user) => {
                let group = before.scope.map_or(Value::Null, |it| self.scope(rule.machine, it));
                self.tell(rule, "accepted", [json!({ "user": self.user_id(user) }), group]);
            }
            Indication::Transmission(with, notice) => {
                let keys = match notice {
                    Notice::Taken { user, broadcast } => {
                        json!({ "user": self.user_id(user), "broadcast": broadcast })
                    }
                    _ => Value::Null,
                };
                self.tell(rule, notice.name(), [keys, self.party(with)]);
            }
            Indication::Link(..) | Indication::Discovered(..) => {
                self.indicate_prose(rule, indication, fields)
            }
            Indication::Listed(_) | Indication::Unlisted(_) => {
                let users = json!({ "users": self.users_in_emergency() });
                self.tell(rule, "users-in-emergency", [users]);
            }
            _ => {}
        }
    }

    fn enter(&mut self, rule: &Rule, session: Session, (from, to): (&str, &str), before: Stored) {
        let Session { machine, scope } = session;
        let has_call = !matches!(machine, Machine::Sds | Machine::Alert);
        let call = self.call_id(session).or(before.call).filter(|_| has_call);
        let keys = [
            json!({ "from": from, "to": to }),
            self.scope(machine, scope),
            json!({ "call_id": call.map(|call| call.0) }),
        ];
        let mut line = self.line(machine.name(), "state", to, keys);
        if let (Machine::CallType, Scope::Group(group)) = (machine, scope)
            && let Some(record) = self.device.call_type(group).record
        {
            add(&mut line, self.record(record));
        }
        self.emit(rule, line);
    }

    /// A rule that changes no state may still change what its machine holds.
    fn note_what_was_stored(&mut self, rule: &Rule, before: Stored) {
        let (Some(event), Some(scope)) = (before.event, before.scope) else { return };
        let (after, group) = (self.stored(event), self.scope(rule.machine, scope));
        match (rule.machine, after.call, after.record) {
            (Machine::Group, Some(call), _)
                if before.is_joined && after.is_joined && before.call != after.call =>
            {
                self.tell(rule, "merged", [json!({ "call_id": call.0 }), group]);
            }
            (Machine::CallType, _, Some(record)) if before.record != after.record => {
                self.tell(rule, "stored", [self.record(record), group]);
            }
            _ => {}
        }
    }
}
