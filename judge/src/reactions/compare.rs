//! One step on the machines, compared with the lines of its reaction.

use mcx_model::{CallId, Device, Effect, Event, Indication, Location, Machine, Message, Rule};
use mcx_model::{Scope, Session, Span, Timer, UserId, alert, sds};

use super::timers::{self, ANY_LENGTH, Running};
use super::{Belief, Ground, Step, inputs};
use crate::fields::{self, Value};
use crate::log::EMERGENCY;
use crate::log::line::{Carried, Change, Line, Says, Standing};
use crate::names::{Names, shortened};
use crate::report::Fault;
use crate::stamps::{self, Resolved};
use crate::step::{self, Move, Way};
use crate::{MS, Micros, span};

/// A belief after a step, which has not yet been charged with the step's faults.
pub(super) struct Outcome {
    pub(super) belief: Belief,
    pub(super) faults: Vec<Fault>,
    pub(super) first_rule: Option<&'static Rule>,
}

/// With no way, the device has had no input.
pub(super) fn attempt(
    before: &Belief,
    way: Option<Way>,
    step: &Step,
    ground: &Ground,
    names: &Names,
) -> Outcome {
    let (mut belief, mut effects) = (before.clone(), Vec::new());
    if let Some(way) = way {
        belief.habits = way.habits;
        way.take(&mut belief.device, &mut belief.config, &mut effects);
    }
    belief.uncompared = 0;
    let mut it = Comparison {
        before: &before.device,
        belief,
        effects: &effects,
        event: way.map(|way| way.input.event),
        step,
        ground,
        names,
        unmatched: step.lines.iter().collect(),
        resolved: Resolved::new(),
        faults: Vec::new(),
    };
    it.expiry();
    it.messages();
    it.states();
    it.timers();
    it.notes();
    std::mem::take(&mut it.unmatched).into_iter().for_each(|line| it.extra(line));
    let Comparison { mut belief, resolved, mut faults, .. } = it;
    faults.retain(|it| !step.is_cut_short || it.kind != "missing");
    stamps::resolve(&mut belief.device, &resolved);
    let (at, time) = step.place();
    belief.moved = way.map(|way| Move { at, time, before: before.device.clone(), way, resolved });
    Outcome { belief, faults, first_rule: step::with_rules(&effects).next().map(|it| it.0) }
}

struct Comparison<'a> {
    before: &'a Device,
    belief: Belief,
    effects: &'a [Effect],
    event: Option<Event>,
    step: &'a Step,
    ground: &'a Ground,
    names: &'a Names,
    unmatched: Vec<&'a Line>,
    resolved: Resolved,
    faults: Vec<Fault>,
}

/// The call identifier that an instance has stored.
pub(super) fn stored_call(device: &Device, session: Session) -> Option<CallId> {
    match (session.machine, session.scope) {
        (Machine::Private, Scope::User(peer)) => device.private_call(peer).call.map(|it| it.id),
        (Machine::Broadcast, Scope::Group(group)) => device.broadcast(group).call().map(|it| it.id),
        (_, Scope::Group(group)) => device.group_call(group).phase.call().map(|it| it.id),
        _ => None,
    }
}

/// What a state line may say of an instance's stored values.
pub(super) fn stored(device: &Device, session: Session, state: &str) -> Vec<(&'static str, Value)> {
    let call = stored_call(device, session).filter(|_| !matches!(state, "P0" | "T0"));
    let mut all = Vec::from_iter(call.map(|id| ("call_id", Value::Number(id.0.into()))));
    if let (Machine::CallType, Scope::Group(group), false) =
        (session.machine, session.scope, state == "T0")
    {
        all.extend(device.call_type(group).record.into_iter().flat_map(fields::of_record));
    }
    all
}

/// The states of a machine's instances; its first state if none has left that.
pub(super) fn states_of(device: &Device, machine: Machine) -> Vec<(Option<Session>, &'static str)> {
    let first = match machine {
        Machine::Private => "P0",
        Machine::Broadcast => "B1",
        Machine::Group => "S1",
        Machine::CallType => "T0",
        _ => "E1",
    };
    let own = device.standings().into_iter().filter(|it| it.session.machine == machine);
    let own = own.filter(|it| it.state.len() == 2 && it.state != first);
    let all: Vec<_> = own.map(|it| (Some(it.session), it.state)).collect();
    if all.is_empty() { vec![(None, first)] } else { all }
}

impl<'a> Comparison<'a> {
    fn claim(&mut self, is: impl Fn(&Says) -> bool) -> Option<&'a Line> {
        Some(self.unmatched.remove(self.unmatched.iter().position(|line| is(&line.says))?))
    }

    /// The input and the state that it met, for a message.
    fn occasion(&self, machine: Machine) -> String {
        let Some(event) = self.event else { return "with no input that calls for it".to_owned() };
        match (machine, &states_of(self.before, machine)[..]) {
            (Machine::Sds | Machine::Alert, _) | (_, [_, _, ..] | []) => {
                format!("on {}", inputs::shown(event))
            }
            (_, [(_, state)]) => format!("on {} in {state}", inputs::shown(event)),
        }
    }

    fn missing(&mut self, rule: &'static Rule, what: String) {
        let message = format!("does not {what} {}", self.occasion(rule.machine));
        self.faults.push(Fault::new(self.step.place().0, "missing", rule, message));
    }

    fn wrong(&mut self, line: &Line, rule: &'static Rule, message: String) {
        self.faults.push(Fault::new(line.at, "wrong", rule, message));
    }

    /// A fault that no step of a rule is about. It is against the rule that applies, if one does.
    fn beside(&mut self, at: u64, kind: &'static str, machine: Machine, message: String) {
        let rules = || step::with_rules(self.effects).map(|it| it.0);
        self.faults.push(match rules().find(|rule| rule.machine == machine).or(rules().next()) {
            Some(rule) => Fault::new(at, kind, rule, message),
            None => Fault::under(at, kind, fields::section(machine), message),
        });
    }

    fn expiry(&mut self) {
        let Some(Event::Expire(timer)) = self.event else { return };
        let (at, time) = self.step.place();
        match self.belief.timers.take(timer) {
            Some(running) => self.faults.extend(running.mistimed(at, time, self.ground.tolerance)),
            None => {
                let message = format!("has {} expire, which is not running", timer.name.name());
                self.beside(at, "extra", timer.name.machine(), message);
            }
        }
    }

    fn messages(&mut self) {
        for (rule, effect) in step::with_rules(self.effects) {
            let Effect::Send(_, due) = effect else { continue };
            let named =
                self.claim(|says| matches!(says, Says::Tx(it) if it.message.name() == due.name()));
            // One message in place of another is one fault.
            let is_due = |name| {
                self.effects
                    .iter()
                    .any(|it| matches!(it, Effect::Send(_, due) if due.name() == name))
            };
            match named.or_else(|| {
                self.claim(|says| matches!(says, Says::Tx(it) if !is_due(it.message.name())))
            }) {
                Some(line @ Line { says: Says::Tx(sent), .. }) => {
                    self.message(line, rule, due, sent)
                }
                _ => self.missing(rule, format!("send {}", due.name())),
            }
        }
    }

    fn message(&mut self, line: &Line, rule: &'static Rule, due: &Message, sent: &Carried) {
        let name = sent.message.name();
        if name != due.name() {
            return self.wrong(line, rule, format!("sends {name} in place of {}", due.name()));
        }
        let due = &match *due {
            // The recipient may be left out.
            Message::Sds(sds::Message::Sds(it))
                if matches!(it.to, mcx_model::Address::User(_))
                    && inputs::addressed(sent.message, UserId(0)) != sent.message =>
            {
                Message::Sds(sds::Message::Sds(sds::Sds {
                    to: mcx_model::Address::User(fields::ANYONE),
                    ..it
                }))
            }
            due => due,
        };
        let differences =
            fields::differences(due, &sent.message, &mut self.belief.clock, &mut self.resolved);
        let mut words: Vec<String> =
            differences.into_iter().map(|it| fields::describe(it, self.names)).collect();
        if let Some(odd) =
            sent.odd_type.as_ref().filter(|it| *it != EMERGENCY || !self.is_in_emergency())
        {
            words.push(format!("`call_type` {odd}"));
        }
        words.extend(
            sent.odd_sender
                .map(|it| format!("`sender` {}, not its own user", self.names.name(it.0))),
        );
        words
            .into_iter()
            .for_each(|words| self.wrong(line, rule, format!("sends {name} with {words}")));
        if let Message::Alert(_, alert::Message::Alert { location: Some(location), .. }) =
            sent.message
            && self.belief.device.alert().location == Some(Location(0))
        {
            self.belief.locate(location);
        }
    }

    /// MCPTT has emergency private calls, which are set up like others.
    fn is_in_emergency(&self) -> bool {
        self.before.alert().emergency.is_some()
            || matches!(self.event, Some(Event::Expire(_)))
            || matches!(&self.step.input, Some(Line { says: Says::User(it), .. }) if it.name == "initiate-emergency")
    }

    fn states(&mut self) {
        let mut entered: Vec<(&Rule, Session, &str, &str)> = Vec::new();
        for (rule, effect) in step::with_rules(self.effects) {
            if let Effect::Enter(session, from, to) = *effect {
                entered.push((rule, session, from, to));
            }
        }
        for (index, (rule, session, from, to)) in entered.iter().copied().enumerate() {
            let is_last = entered[index + 1..].iter().all(|later| later.1 != session);
            let is_its =
                |it: &Change| it.machine == session.machine && it.whose.may_be(session.scope);
            let exact =
                self.claim(|says| matches!(says, Says::State(it) if is_its(it) && it.to == to));
            match exact.or_else(|| {
                self.claim(|says| is_last && matches!(says, Says::State(it) if is_its(it)))
            }) {
                Some(line @ Line { says: Says::State(change), .. }) if change.to != to => {
                    let occasion = self.occasion(session.machine);
                    self.wrong(
                        line,
                        rule,
                        format!("enters {}, not {to}, {occasion}", shortened(&change.to)),
                    );
                }
                Some(line @ Line { says: Says::State(change), .. }) => {
                    if let Some(named) = change.from.as_ref().filter(|it| *it != from) {
                        self.wrong(
                            line,
                            rule,
                            format!("enters {to} from {}, not from {from}", shortened(named)),
                        );
                    }
                    if is_last {
                        self.stored_values(line, rule, session, change);
                    }
                }
                _ if self.ground.shows.states => self.missing(rule, format!("enter {to}")),
                _ => {}
            }
        }
    }

    fn stored_values(
        &mut self,
        line: &Line,
        rule: &'static Rule,
        session: Session,
        change: &Change,
    ) {
        let due = stored(&self.belief.device, session, &change.to);
        for (key, found) in change.stored.iter().copied() {
            let words = match due.iter().find(|(own, _)| *own == key) {
                Some((_, due))
                    if !fields::agree(*due, found, &mut self.belief.clock, &mut self.resolved) =>
                {
                    fields::describe((key, *due, found), self.names)
                }
                None if key == "name" => "another state as its `name`".to_owned(),
                _ => continue,
            };
            self.wrong(line, rule, format!("enters {} with {words}", change.to));
        }
    }

    fn timers(&mut self) {
        // Only the last thing that a reaction does to a timer counts.
        let mut last: Vec<(&Rule, Timer, Option<Span>)> = Vec::new();
        for (rule, effect) in step::with_rules(self.effects) {
            let (timer, given) = match *effect {
                Effect::Start(timer, given)
                    if !self.ground.settings.never.contains(&timer.name) =>
                {
                    (timer, Some(given))
                }
                Effect::Stop(timer) => (timer, None),
                _ => continue,
            };
            last.retain(|it| it.1 != timer);
            last.push((rule, timer, given));
        }
        let (at, time) = self.step.place();
        for (rule, timer, given) in last {
            let is_its = |name: &_, whose: &crate::log::line::Whose| {
                *name == timer.name && whose.may_be(timer.scope)
            };
            let was_running = self.belief.timers.take(timer);
            self.faults
                .extend(was_running.and_then(|it| it.overdue(at, time, self.ground.tolerance)));
            let mut is_stopped = false;
            // A stop of one that is not running may be another instance's.
            while (was_running.is_some()
                || self.started(timer) > 1
                || given.is_none() && self.started(timer) > 0)
                && self
                    .claim(|says| matches!(says, Says::Stop(name, whose) if is_its(name, whose)))
                    .is_some()
            {
                is_stopped = true;
            }
            let mut start = None;
            for _ in 0..self.started(timer) {
                start = self
                    .claim(
                        |says| matches!(says, Says::Start(name, whose, _) if is_its(name, whose)),
                    )
                    .or(start);
            }
            match (given, was_running) {
                (Some(given), _) => self.start(rule, timer, given, start),
                (None, Some(running)) if !is_stopped => {
                    self.belief.timers.doubt(running);
                    if running.rule.is_some() {
                        self.missing(rule, format!("stop {}", timer.name.name()));
                    }
                }
                _ => {}
            }
        }
        // Stopping what is not running does nothing, also before it is started.
        let starts = |name| {
            self.effects
                .iter()
                .any(|it| matches!(it, Effect::Start(timer, _) if timer.name == name))
        };
        self.unmatched.retain(|line| !matches!(line.says, Says::Stop(name, _) if starts(name)));
    }

    /// How often the rules start a timer.
    fn started(&self, timer: Timer) -> usize {
        self.effects
            .iter()
            .filter(|it| matches!(it, Effect::Start(own, _) if *own == timer))
            .count()
    }

    fn start(&mut self, rule: &'static Rule, timer: Timer, mut given: Span, line: Option<&Line>) {
        if let Span::Until(stamp, _) = &mut given {
            *stamp = self.resolved.iter().find(|it| it.0 == *stamp).map_or(*stamp, |it| it.1);
        }
        let (name, started) =
            (timer.name.name(), line.map_or(self.step.place(), |it| (it.at, it.time)));
        let due = timers::length(timer.name, given, started.1, self.belief.clock, self.ground);
        let mut running = Running { timer, started, length: due, rule: Some(rule) };
        match line {
            Some(line @ Line { says: Says::Start(_, _, Some(length)), .. }) => {
                running.length = (*length, *length);
                if !(due.0 - MS + 1..due.1 + MS).contains(length) {
                    self.wrong(
                        line,
                        rule,
                        format!("starts {name} for {}, not {}", span(*length), timers::shown(due)),
                    );
                    running.length = (due.0.min(*length), due.1.max(*length));
                }
            }
            Some(_) => {}
            None => {
                self.missing(rule, format!("start {name}"));
                (running.rule, running.length) = (None, ANY_LENGTH);
            }
        }
        self.belief.timers.put(running);
    }

    fn notes(&mut self) {
        for (rule, effect) in step::with_rules(self.effects) {
            match *effect {
                Effect::Count(counter, due) => {
                    if let Some(line @ Line { says: Says::Count(_, value), .. }) =
                        self.claim(|says| matches!(says, Says::Count(own, _) if *own == counter))
                        && *value != u32::from(due)
                    {
                        self.wrong(
                            line,
                            rule,
                            format!("sets {} to {value}, not {due}", counter.name()),
                        );
                    }
                }
                Effect::Tell(Indication::Received(message)) => {
                    let line = self.claim(|says| matches!(says, Says::Received(id) if id.is_none_or(|id| id == message.id)));
                    if line.is_none() && self.ground.shows.receipts {
                        self.missing(rule, "hand the message to its user".to_owned());
                    }
                }
                _ => {}
            }
        }
        // Which statuses a device shows is a matter of its group's configuration.
        if step::with_rules(self.effects).any(|(rule, _)| rule.name == "status_received") {
            self.claim(|says| matches!(says, Says::Received(_)));
        }
    }

    /// A line that no step of a rule has called for.
    fn extra(&mut self, line: &Line) {
        let (machine, what) = match &line.says {
            Says::Tx(sent) => (sent.message.machine(), format!("sends {}", sent.message.name())),
            Says::State(change) => (change.machine, format!("enters {}", shortened(&change.to))),
            Says::Received(_) => (Machine::Sds, "hands a message to its user".to_owned()),
            Says::Start(name, whose, length) => {
                let timer = inputs::timer(*name, *whose, &self.belief.device, self.ground);
                // If it should have gone on as it was, either time will do.
                let left = self.left(timer, line.time);
                let length = length.map_or(ANY_LENGTH, |it| {
                    (it.min(left.unwrap_or(it)), it.max(left.unwrap_or(it)))
                });
                self.belief.timers.put(Running {
                    timer,
                    started: (line.at, line.time),
                    length,
                    rule: None,
                });
                (name.machine(), format!("starts {}", name.name()))
            }
            Says::Stop(name, whose) => {
                let Some(running) = self.belief.timers.named(*name, *whose).next().copied() else {
                    return;
                };
                self.belief.timers.doubt(running);
                let restarts = |it: &Line| matches!(it.says, Says::Start(own, ..) if own == *name);
                if running.rule.is_none() || self.step.lines.iter().any(restarts) {
                    return;
                }
                (name.machine(), format!("stops {}", name.name()))
            }
            Says::Count(..) => return self.belief.uncompared += 1,
            Says::Listed(users) => return self.listed(line, users),
            Says::Merged(id) => return self.merged(line, *id),
            Says::Final(standing) => return self.standing(line, standing),
            _ => return,
        };
        let dropped = if self.effects.is_empty() && self.event.is_some() {
            ", which no rule takes"
        } else {
            ""
        };
        self.beside(
            line.at,
            "extra",
            machine,
            format!("{what} {}{dropped}", self.occasion(machine)),
        );
    }

    /// How long a timer may still run.
    fn left(&self, timer: Timer, time: Micros) -> Option<Micros> {
        let running =
            self.belief.timers.named(timer.name, crate::log::line::Whose(Some(timer.scope))).next();
        running.map(|it| it.started.1 + it.length.1 - time)
    }

    fn listed(&mut self, line: &Line, users: &[UserId]) {
        let due: Vec<UserId> = self.belief.device.users_in_emergency().map(|it| it.0).collect();
        if due.len() != users.len() || due.iter().any(|it| !users.contains(it)) {
            let [found, due] = [users, &due].map(|users| {
                shortened(
                    &users.iter().map(|it| self.names.name(it.0)).collect::<Vec<_>>().join(", "),
                )
            });
            self.beside(
                line.at,
                "wrong",
                Machine::Alert,
                format!("lists [{found}] as in emergency, not [{due}]"),
            );
        }
    }

    fn merged(&mut self, line: &Line, id: u32) {
        let sessions =
            states_of(&self.belief.device, Machine::Group).into_iter().filter_map(|it| it.0);
        if !sessions
            .filter_map(|it| stored_call(&self.belief.device, it))
            .any(|it| u32::from(it.0) == id)
        {
            self.beside(
                line.at,
                "wrong",
                Machine::Group,
                format!("merges into call {id}, which has not won"),
            );
        }
    }

    fn standing(&mut self, line: &Line, standing: &Standing) {
        for (machine, state) in &standing.states {
            let due = states_of(&self.belief.device, *machine);
            if due.iter().all(|it| it.1 != state) {
                self.beside(
                    line.at,
                    "wrong",
                    *machine,
                    format!("ends in {state}, not {}", due[0].1),
                );
            }
        }
        standing.users.iter().for_each(|users| self.listed(line, users));
    }
}
