//! The timers of a reaction.

use super::Comparison;
use crate::log::line::{Line, Says, Whose};
use crate::reactions::timers::{self, ANY_LENGTH, Running};
use crate::step::{self};
use crate::{MS, Micros, span};
use mcx_model::{Effect, Event, Rule};
use mcx_model::{Span, Timer};

impl Comparison<'_> {
    pub(super) fn expiry(&mut self) {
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

    pub(super) fn timers(&mut self) {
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
            let is_its = |name: &_, whose: &Whose| *name == timer.name && whose.may_be(timer.scope);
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

    /// How long a timer may still run.
    pub(super) fn left(&self, timer: Timer, time: Micros) -> Option<Micros> {
        let running = self.belief.timers.named(timer.name, Whose(Some(timer.scope))).next();
        running.map(|it| it.started.1 + it.length.1 - time)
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
}
