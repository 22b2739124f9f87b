//! The timers that a log says are running.

use mcx_model::{Rule, Span, Timer, TimerName};

use super::Ground;
use crate::log::line::Whose;
use crate::report::Fault;
use crate::stamps::{self, Clock};
use crate::{MS, Micros, fields, span};

use crate::NEVER;

/// The least and the most time.
pub(super) type Range = (Micros, Micros);

#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) struct Running {
    pub(super) timer: Timer,
    /// The line that started it, and its time.
    pub(super) started: (u64, Micros),
    pub(super) length: Range,
    /// The rule that started it. Without one, the log and the model disagree on whether it runs.
    pub(super) rule: Option<&'static Rule>,
}

#[derive(Clone, Default, Eq, PartialEq)]
pub(super) struct Timers(Vec<Running>);

/// How long a timer that starts now should run.
pub(super) fn length(
    name: TimerName,
    given: Span,
    time: Micros,
    clock: Clock,
    ground: &Ground,
) -> Range {
    let micros = |ms: u32| Micros::from(ms) * MS;
    if let Some((_, least)) = ground.settings.loose.iter().find(|(it, _)| *it == name) {
        return (micros(*least).min(micros(ground.settings.config.duration(name))), NEVER);
    }
    match given {
        Span::For(ms) => (micros(ms), micros(ms)),
        Span::Between(least, most) => (micros(least), micros(most)),
        Span::Until(stamp, ms) => match clock.age(stamp, time) {
            Some(age) => {
                let cut_off = if stamps::is_guess(stamp) { 1000 } else { 0 };
                let left = |age: i64| ((i64::from(ms) - age) * MS).max(0);
                (left(age + cut_off + clock.doubt() + 1), left(age - clock.doubt()))
            }
            None => (0, micros(ms)),
        },
        _ => (0, NEVER),
    }
}

pub(super) fn shown((least, most): Range) -> String {
    match most - least {
        _ if most == NEVER => format!("at least {}", span(least)),
        ..=3000 => span(most),
        _ => format!("{} to {}", span(least), span(most)),
    }
}

impl Running {
    fn fault(&self, at: u64, kind: &'static str, message: String) -> Fault {
        let section =
            self.rule.map_or(fields::section(self.timer.name.machine()), |rule| rule.clause);
        Fault { rule: self.rule, ..Fault::under(at, kind, section, message) }
    }

    /// What is wrong with its expiry in this line.
    pub(super) fn mistimed(&self, at: u64, time: Micros, tolerance: Micros) -> Option<Fault> {
        let after = time - self.started.1;
        let kind = if after < self.length.0 - tolerance {
            "early"
        } else if after > self.length.1 + tolerance {
            "late"
        } else {
            return None;
        };
        let (name, line) = (self.timer.name.name(), self.started.0);
        let message = format!(
            "has {name} expire {kind}: {} after line {line}, not {}",
            span(after),
            shown(self.length)
        );
        Some(self.fault(at, kind, message))
    }

    /// The fault, if it should have expired before this line.
    pub(super) fn overdue(&self, at: u64, time: Micros, tolerance: Micros) -> Option<Fault> {
        let (line, after) = (self.started.0, time - self.started.1);
        (self.rule.is_some() && after > self.length.1 + tolerance).then(|| {
            let (name, length, after) = (self.timer.name.name(), shown(self.length), span(after));
            let message = format!(
                "starts {name} for {length}, and it has not expired {after} later, in line {at}"
            );
            self.fault(line, "late", message)
        })
    }
}

impl Timers {
    pub(super) fn named(&self, name: TimerName, whose: Whose) -> impl Iterator<Item = &Running> {
        self.0.iter().filter(move |it| it.timer.name == name && whose.may_be(it.timer.scope))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = Timer> {
        self.0.iter().map(|it| it.timer)
    }

    pub(super) fn take(&mut self, timer: Timer) -> Option<Running> {
        Some(self.0.remove(self.0.iter().position(|it| it.timer == timer)?))
    }

    pub(super) fn put(&mut self, running: Running) {
        self.take(running.timer);
        // Each deviation can leave one behind that never expires.
        if self.0.len() >= 256
            && let Some(oldest) = self.0.iter().position(|it| it.rule.is_none())
        {
            self.0.remove(oldest);
        }
        self.0.push(running);
    }

    /// From now on it may expire or not.
    pub(super) fn doubt(&mut self, running: Running) {
        self.put(Running { rule: None, ..running });
    }

    pub(super) fn overdue(
        &self,
        at: u64,
        time: Micros,
        tolerance: Micros,
    ) -> impl Iterator<Item = Fault> {
        self.0.iter().filter_map(move |it| it.overdue(at, time, tolerance))
    }
}

/// For a timer whose start gives no duration.
pub(super) const ANY_LENGTH: Range = (0, NEVER);
