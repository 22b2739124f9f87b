//! Why no run does what was seen: the least change after which one does.

use mcx_model::{CallId, Config, Counter, Device, Effect, Event, Input, Machine, Message};
use mcx_model::{Reading, Rule, Stamp, TimerName, group_call};

use super::LONG_AGO;
use super::past::Past;
use super::search::{Debt, Deed, Found, Miss, Question, Searcher, Seen};
use super::state::Rules;
use crate::names::Names;
use crate::report::{Fault, explanation};
use crate::{MS, Micros, fields, hidden, span, step};

/// After so many steps for one deviation, changes are tried only on a device that was idle.
const THOROUGH_STEPS: usize = 40_000;

pub(super) enum Verdict {
    /// The last thing seen is at fault.
    Last(Fault),
    /// Something is missing before it.
    Earlier(Fault),
    Undecided,
}

pub(super) struct Inquiry<'a> {
    pub(super) past: &'a Past,
    pub(super) question: Question<'a>,
    pub(super) rules: &'a Rules,
    pub(super) searcher: &'a mut Searcher,
    pub(super) names: &'a Names,
    /// How many steps the searches have taken so far.
    pub(super) steps: usize,
}

impl Inquiry<'_> {
    pub(super) fn search(&mut self, config: &Config, is_lax: bool) -> Option<Found> {
        let is_thorough = self.steps < THOROUGH_STEPS;
        let unseen = if is_thorough { &self.past.unseen[..] } else { &[] };
        let question = Question { unseen, is_lax, ..self.question };
        let starts = self.past.states.iter().filter(|it| is_thorough || it.time == LONG_AGO);
        let found = self.searcher.run(starts.cloned(), question, self.rules, &mut config.clone());
        self.steps += self.searcher.steps;
        found
    }

    /// To be asked right after the search has failed.
    pub(super) fn verdict(&mut self) -> Verdict {
        if self.searcher.has_given_up || self.past.is_cut_short {
            return Verdict::Undecided;
        }
        self.steps = 0;
        let (miss, debt, has_lasted) =
            (self.searcher.miss.take(), self.searcher.debt, self.searcher.has_lasted);
        let last = self.question.seen[self.question.seen.len() - 1];
        let is_near = miss.as_ref().is_some_and(|it| !it.is_far_fetched);
        let mut verdict = match (last.deed, debt.filter(|_| !has_lasted)) {
            (Deed::Sent(message), _) if is_near => {
                Verdict::Last(self.unwanted(last.at, &message, miss))
            }
            (Deed::Sent(message), Some(due)) if due.name != message.name() => {
                Verdict::Earlier(self.missing(due))
            }
            (Deed::Sent(message), due) => match (self.mistimed(last, &message, debt), due) {
                (Some(verdict), _) => verdict,
                (None, Some(due)) => Verdict::Earlier(self.missing(due)),
                (None, None) => Verdict::Last(self.unwanted(last.at, &message, miss)),
            },
            (_, Some(due)) => Verdict::Earlier(self.missing(due)),
            (_, None) => Verdict::Undecided,
        };
        if let Verdict::Last(fault) | Verdict::Earlier(fault) = &mut verdict {
            self.explain(fault);
        }
        verdict
    }

    fn is_its(&self, machine: Machine) -> bool {
        let family = |machine| if machine == Machine::CallType { Machine::Group } else { machine };
        family(machine) == family(self.question.sample.machine())
    }

    fn explain(&mut self, fault: &mut Fault) {
        let asked = &self.rules.settings.config;
        let readings: Vec<Reading> =
            Reading::ALL.iter().copied().filter(|it| self.is_its(it.machine())).collect();
        for reading in readings {
            if let Some(found) = self.search(&step::toggled(asked, reading), false) {
                fault.explained_by = Some(explanation(reading, asked.readings.contains(&reading)));
                if let Some((_, rule)) = found.cause.filter(|_| fault.kind == "extra") {
                    (fault.rule, fault.section) = (Some(rule), rule.clause);
                }
                return;
            }
        }
    }

    /// The device's last message before the last thing seen.
    fn previous(&self) -> Option<&Seen> {
        let (_, earlier) = self.question.seen.split_last()?;
        earlier.iter().rfind(|it| matches!(it.deed, Deed::Sent(_))).or(earlier.last())
    }

    fn missing(&self, debt: Debt) -> Fault {
        let (at, cause) = match debt.cause {
            Ok(timer) => {
                let length = span(Micros::from(self.rules.settings.config.duration(timer)) * MS);
                let at = self.previous().map_or(self.question.seen[0].at, |it| it.at);
                (at, format!("when {} expires, {length} after this", timer.name()))
            }
            Err(line) => (line, "in answer to this".to_owned()),
        };
        Fault::new(at, "missing", debt.rule, format!("does not send {} {cause}", debt.name))
    }

    /// What is wrong, if the message is right but for the timers.
    fn mistimed(&mut self, last: Seen, message: &Message, debt: Option<Debt>) -> Option<Verdict> {
        let config = &self.rules.settings.config;
        let found = self.search(config, true)?;
        let (name, (event, rule)) = (message.name(), found.cause?);
        let (Event::Expire(timer), Some(window)) = (event, found.window) else {
            let words = format!("sends {name} late, not at once on what calls for it");
            return Some(Verdict::Last(Fault::new(last.at, "late", rule, words)));
        };
        // A timer from before the file is a guess, which says nothing of when the message was due.
        if window.0 == LONG_AGO {
            return None;
        }
        // Its own timer is on time, so another is overdue.
        if (window.0..=window.1).contains(&last.time) {
            return debt.map(|debt| Verdict::Earlier(self.missing(debt)));
        }
        let kind = if last.time < window.0 { "early" } else { "late" };
        let after = self
            .previous()
            .map(|it| format!(", {} after its last message", span(last.time - it.time)));
        let timing = match timer.name {
            TimerName::Tfg2 => "TFG2, which any announcement of the call restarts".to_owned(),
            name => {
                format!("{}, of {}", name.name(), span(Micros::from(config.duration(name)) * MS))
            }
        };
        let words =
            format!("sends {name}{}, which is {kind} for {timing}", after.unwrap_or_default());
        Some(Verdict::Last(Fault::new(last.at, kind, rule, words)))
    }

    fn unwanted(&mut self, at: u64, message: &Message, miss: Option<Miss>) -> Fault {
        let name = message.name();
        let counters: Vec<Counter> =
            Counter::ALL.iter().copied().filter(|it| self.is_its(it.machine())).collect();
        for counter in counters {
            let mut config = self.rules.settings.config.clone();
            let limit = config.limit(counter);
            config.set_limit(counter, limit.saturating_add(1));
            if let Some((Event::Expire(_), rule)) =
                self.search(&config, false).and_then(|it| it.cause)
            {
                let words = format!(
                    "sends {name} once more than the {limit} times that {} allows",
                    counter.name()
                );
                return Fault::new(at, "extra", rule, words);
            }
        }
        let Some(Miss { rule, differences, .. }) = miss else {
            let words = format!(
                "sends {name}, which nothing that it may have heard and no action of its user calls for"
            );
            return match usual_rule(message, &self.rules.settings.config) {
                Some(rule) => Fault::new(at, "extra", rule, words),
                None => Fault::under(at, "extra", fields::section(message.machine()), words),
            };
        };
        let words: Vec<String> =
            differences.into_iter().map(|it| fields::describe(it, self.names)).collect();
        Fault::new(at, "wrong", rule, format!("sends {name} with {}", words.join(", and ")))
    }
}

/// The rule that sends a message of this name in the shortest run.
fn usual_rule(message: &Message, config: &Config) -> Option<&'static Rule> {
    let mut config = config.clone();
    config.user = fields::sender(message).unwrap_or(match message {
        Message::Private(it) => it.call()?.caller,
        _ => fields::ANYONE,
    });
    let actions = hidden::all_actions(message, config.user).into_iter().map(Event::User);
    // An announcement is first sent by a device that has heard none.
    let is_announcement =
        matches!(message, Message::Group(_, group_call::Message::Announcement(_)));
    let heard =
        hidden::forerunners(message, config.user, 0).into_iter().filter(|_| !is_announcement);
    let events: Vec<Event> = actions.chain(heard.map(Event::Receive)).collect();
    let (mut level, mut effects) = (vec![(Device::default(), Vec::new())], Vec::new());
    for _ in 0..3 {
        for (device, expiries) in std::mem::take(&mut level) {
            for event in expiries.iter().chain(&events) {
                let mut next = device.clone();
                effects.clear();
                next.step(
                    Input::new(*event, Stamp(1), message.call_id().unwrap_or(CallId(0))),
                    &config,
                    &mut effects,
                );
                let mut expiries = Vec::new();
                for (rule, effect) in step::with_rules(&effects) {
                    match effect {
                        Effect::Send(_, sent) if sent.name() == message.name() => {
                            return Some(rule);
                        }
                        Effect::Start(timer, _) => expiries.push(Event::Expire(*timer)),
                        _ => {}
                    }
                }
                level.extend((next != device).then_some((next, expiries)));
            }
        }
    }
    None
}
