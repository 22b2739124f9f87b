//! One step on the machines, compared with the lines of its reaction.

mod messages;
mod states;
mod timing;

use mcx_model::{CallId, Device, Effect, Event, Indication, Machine, Rule};
use mcx_model::{Scope, Session};

use super::timers::{ANY_LENGTH, Running};
use super::{Belief, Ground, Step, inputs};
use crate::fields::{self, Value};
use crate::log::line::{Line, Says, step_words};
use crate::names::{Names, shortened};
use crate::report::Fault;
use crate::stamps::{self, Resolved};
use crate::step::{self, Move, Way};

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
                // Few logs have these notes, so none is missed.
                _ => _ = self.claim(
                    |says| matches!(says, Says::Did(words) if Some(*words) == step_words(effect)),
                ),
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
            Says::Did(words) => (
                step::with_rules(self.effects).next().map_or(Machine::Group, |it| it.0.machine),
                (*words).to_owned(),
            ),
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
        } else if self.event.is_some() {
            ", which is no step of the clause"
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
}
