//! The steps that check the client.

use std::time::Duration;

use mcx_specs::case::{Act, Named, Span};

use super::verdict::{End, Failure};
use super::{After, Arrival, Mark, Played, Runner, Taken, real};
use crate::cases::Direction::{FromClient, User};
use crate::cases::events::text;
use crate::cases::report::time;
use crate::cases::values::{Mismatch, difference};
use crate::cases::{network, wire};

/// When something is due.
struct Window {
    /// What its time is counted from.
    from: Duration,
    first: Duration,
    last: Duration,
    words: String,
}

impl Window {
    fn of_timer(from: Duration, length: Duration, tolerance: Duration) -> Self {
        let (due, words) = (from + length, format!("after {} ± {}", time(length), time(tolerance)));
        Self { from, first: due.saturating_sub(tolerance), last: due + tolerance, words }
    }

    /// By how much a time misses it.
    fn miss(&self, at: Duration) -> Option<Duration> {
        Some(self.first.saturating_sub(at) + at.saturating_sub(self.last))
            .filter(|it| !it.is_zero())
    }

    fn when(&self, at: Duration) -> String {
        match at < self.first && at < self.from {
            true => format!("{} too soon", time(self.from - at)),
            false => format!("after {}", time(at.saturating_sub(self.from))),
        }
    }
}

impl<'a> Runner<'a> {
    pub(super) fn expect(&mut self, message: &Named) -> Played<'a> {
        let (name, protocol) = wire::identify(&message.name).map_err(|it| self.case_error(it))?;
        let window = self.window(protocol)?;
        let expected = format!("{} {}", self.counted(name), window.words);
        let index = self.await_message(protocol, &window)?;
        let Some(arrival) = index.and_then(|index| self.queue.remove(index)) else {
            // What came in its place may be of the other protocol.
            let actual = self.queue.front().map_or("nothing", |other| other.packet.name);
            return Err(Failure::new(self.step, window.last, expected, actual.to_owned())
                .since(window.from)
                .into());
        };
        let Arrival { at, packet, .. } = &arrival;
        let failure = |expected, actual| Failure::new(self.step, *at, expected, actual);
        if packet.name != name {
            let wrong = || failure(expected, packet.name.to_owned()).into();
            return Err(self.surplus(&arrival).unwrap_or_else(wrong));
        }
        if packet.protocol != protocol {
            return Err(failure(expected, format!("{name} of MCPTT, without a carrier")).into());
        }
        if let Some(mismatch) = self.mismatch(message, &arrival) {
            return Err(self.wrong_field(*at, &self.counted(name), mismatch).into());
        }
        self.validate(message, &arrival)?;
        if let Some(miss) = window.miss(*at) {
            let reason = format!("expected {expected}, got it {}", window.when(*at));
            return Err(failure(expected, window.when(*at))
                .because(reason)
                .missing_by(miss)
                .into());
        }
        self.add_row(*at, FromClient, expected, window.when(*at));
        self.values.keep(self.step, packet);
        self.mark = Mark { at: *at, after: After::Other, earliest: *at, ..self.mark };
        self.taken.push(Taken { step: self.step, times: self.round.1, packet: arrival.packet });
        Ok(())
    }

    /// Whether the client's next message is the one that the step expects.
    pub(super) fn would_take(&mut self) -> Result<bool, End<'a>> {
        let Act::Expect { message, .. } = &self.step.act else { return Ok(false) };
        let (name, protocol) = wire::identify(&message.name).map_err(|it| self.case_error(it))?;
        let next =
            self.await_message(protocol, &self.window(protocol)?)?.map(|index| &self.queue[index]);
        Ok(next.is_some_and(|it| it.packet.name == name && self.mismatch(message, it).is_none()))
    }

    fn window(&self, protocol: &str) -> Result<Window, End<'a>> {
        let timed = |from, length| Window::of_timer(from, length, self.plan.tolerance_of(length));
        let Mark { at, after, earliest, .. } = self.mark;
        Ok(match (&self.step.act, after) {
            // The step's own `after` was for the first round.
            (_, After::Timer(length)) if self.round.0 > 1 => timed(at - length, length),
            (Act::Expect { after: Some(length), since: Some(number), .. }, _) => {
                let own = self.times.iter().filter(|(step, _)| step.preamble == self.step.preamble);
                let since = own.rev().find(|(step, _)| step.is(number));
                let skipped = || self.in_skipped_branch(&format!("step {number}"));
                timed(since.ok_or_else(skipped)?.1, real(*length))
            }
            (Act::Expect { after: Some(length), .. }, _) => timed(at, real(*length)),
            (_, After::Timer(length)) => timed(at - length, length),
            _ => Window {
                from: at,
                first: match protocol {
                    network::HTTP => self.mark.asked,
                    _ => earliest.saturating_sub(self.plan.least_tolerance),
                },
                last: at + self.plan.patience,
                words: format!("within {}", time(self.plan.patience)),
            },
        })
    }

    /// Waits past a timer's window, so as to tell a late message from a missing one.
    fn await_message(&mut self, protocol: &str, window: &Window) -> Result<Option<usize>, End<'a>> {
        let next = |runner: &Self| {
            runner.queue.iter().position(|it| wire::keep_order(it.packet.protocol, protocol))
        };
        let until = window.last.max(window.first + self.plan.patience);
        self.listen(until, |runner| next(runner).is_some())?;
        Ok(next(self))
    }

    /// A later round must repeat the first.
    fn mismatch(&self, message: &Named, Arrival { at, packet, .. }: &Arrival) -> Option<Mismatch> {
        match self.values.first_of(self.step) {
            Some(first) => difference(&first.fields, &packet.fields),
            None => self.values.mismatch(&message.fields, &packet.fields, self.time_of_day(*at)),
        }
    }

    fn wrong_field(&self, at: Duration, name: &str, mismatch: Mismatch) -> Failure<'a> {
        let Mismatch { key, expected, actual } = mismatch;
        let expected = format!("{name} with {key} {expected}");
        Failure::new(self.step, at, expected, format!("{key} {actual}"))
    }

    pub(super) fn forbid(&mut self, message: &Named, span: &Span) -> Played<'a> {
        let (name, _) = wire::identify(&message.name).map_err(|it| self.case_error(it))?;
        let until = self.end_of(span)?;
        let expected = format!("no {name} for {}", time(until.saturating_sub(self.mark.at)));
        self.listen(until, |runner| !runner.queue.is_empty())?;
        match self.queue.front() {
            Some(Arrival { at, packet, .. }) if packet.name == name => {
                let actual = format!("{name} after {}", time(at.saturating_sub(self.mark.at)));
                Err(Failure::new(self.step, *at, expected, actual).into())
            }
            Some(other) => Err(self.unexpected(other)),
            None => {
                self.add_row(until, FromClient, expected, "nothing".to_owned());
                self.pass_time(until, After::Other)
            }
        }
    }

    pub(super) fn end_of(&self, span: &Span) -> Result<Duration, End<'a>> {
        match span {
            Span::For(length) => Ok(self.mark.at + real(*length)),
            Span::Until(timer) => self.timer(timer).map(|(start, length)| start + length),
        }
    }

    pub(super) fn shows(&mut self, note: &Named) -> Played<'a> {
        let told = |runner: &Self| {
            runner.events.told(runner.mark.first_line, "note", &note.name).next().cloned()
        };
        let until = self.mark.at + self.plan.patience;
        self.listen(until, |runner| told(runner).is_some())?;
        let expected = format!("tells the user: {}", note.name);
        let Some((at, line)) = told(self) else {
            let failure = Failure::new(self.step, until, expected, "no such note".to_owned());
            return Err(failure.since(self.mark.at).towards(User).into());
        };
        if let Some(mismatch) = self.values.mismatch(&note.fields, &line, self.time_of_day(at)) {
            return Err(self.wrong_field(at, &expected, mismatch).towards(User).into());
        }
        self.mark.at = self.mark.at.max(at);
        self.add_row(self.mark.at, User, expected, "told".to_owned());
        Ok(())
    }

    pub(super) fn hides(&mut self, note: &str, length: Duration) -> Played<'a> {
        let until = self.mark.at + length;
        self.listen(until, |_| false)?;
        let expected = format!("does not tell the user: {note}");
        if let Some((at, _)) = self.events.told(self.mark.first_line, "note", note).next() {
            let failure = Failure::new(self.step, *at, expected, "told".to_owned());
            return Err(failure
                .because(format!("expected no note {note}, got one"))
                .towards(User)
                .into());
        }
        self.add_row(until, User, expected, "not told".to_owned());
        self.pass_time(until, After::Other)
    }

    /// The wire does not show that a timer runs out. A client that reports no timers is not asked.
    pub(super) fn reported_expiry(
        &mut self,
        timer: &str,
        start: Duration,
        length: Duration,
    ) -> Played<'a> {
        let window = Window::of_timer(start, length, self.plan.tolerance_of(length));
        let expected = format!("{timer} runs out {}", window.words);
        if !self.events.0.iter().any(|(_, line)| text(line, "event") == "timer") {
            let actual = "not checked: the client reports no timers".to_owned();
            self.add_row(self.mark.at, User, expected, actual);
            return Ok(());
        }
        let expiry = |runner: &Self| {
            let mut lines = runner.events.told(0, "timer", timer);
            lines.find(|(at, line)| *at >= start && text(line, "action") == "expire").map(|it| it.0)
        };
        self.listen(window.last, |runner| expiry(runner).is_some())?;
        let (at, actual, miss) = match expiry(self) {
            Some(at) => (at, format!("a report {}", window.when(at)), window.miss(at)),
            None => (window.last, "no such timer line".to_owned(), Some(Duration::MAX)),
        };
        if let Some(miss) = miss {
            let failure = Failure::new(self.step, at, expected, actual);
            return Err(failure.missing_by(miss).towards(User).into());
        }
        self.add_row(at, User, expected, actual);
        Ok(())
    }
}
