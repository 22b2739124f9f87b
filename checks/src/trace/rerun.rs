//! Giving a trace's users and radio to devices that may react otherwise.
//!
//! Unlike a replay, this passes over what can no longer happen, and plays what the trace does
//! not know of: new timers expire, and new messages arrive.

use mcx_model::CallId;
use serde_json::Value;

use super::Trace;
use super::replay::{Recorded, cause, draws};
use crate::fleet::Fleet;
use crate::run::{Draws, InFlight, Run};

/// Ends a rerun in which a message repeats for ever.
const MOST_LINES: usize = 5_000;

/// A run on its way through a trace.
pub(crate) struct Rerun<'a> {
    pub(crate) run: Run<'a>,
    /// Whether to stop once the first monitor is broken.
    until_broken: bool,
    /// The transmissions whose fate the trace tells: sender, name and time.
    told: Vec<(usize, String, u64)>,
}

/// Runs the inputs of a trace that the machines have made.
pub(crate) fn rerun<'a>(fleet: &'a Fleet, trace: &Trace, until_broken: bool) -> Rerun<'a> {
    let events = Recorded::all(trace, fleet.len()).unwrap_or_default();
    let sent = events.iter().filter(|own| own.event == "tx");
    let told = sent.map(|own| (own.device, own.name.to_owned(), own.time)).collect();
    let mut rerun = Rerun { run: Run::new(fleet), until_broken, told };
    rerun.run.ends_freely = fleet.monitors[0].is_liveness();
    rerun.run.turns = Some(Vec::new());
    for group in Recorded::groups(&events) {
        rerun.go_on(group[0].time);
        if !rerun.is_over() {
            rerun.play(group);
        }
    }
    rerun
}

impl Rerun<'_> {
    fn is_over(&self) -> bool {
        (self.until_broken && self.run.broken[0].is_some()) || self.run.lines().len() > MOST_LINES
    }

    fn play(&mut self, group: &[Recorded]) {
        let (event, run) = (&group[0], &mut self.run);
        // Transmissions are numbered from 1 in the order sent.
        let seq = event.line.get("seq").and_then(Value::as_u64);
        let told = seq.and_then(|seq| self.told.get((seq as usize).checked_sub(1)?));
        let means =
            |copy: &&InFlight| copy.to == event.device && told.is_some_and(|told| is(told, copy));
        // What cannot happen any more is left out.
        let _ = match (event.event, run.air.iter().find(means).copied()) {
            ("rx", Some(copy)) => run.deliver(copy, draws(group)),
            ("drop", Some(copy)) => run.lose(copy),
            ("note", Some(copy)) => {
                run.duplicate(copy);
                Ok(())
            }
            ("user" | "timer", _) => cause(run, event, group),
            _ => Ok(()),
        };
    }

    /// Lets time pass, with every expiry and arrival that falls due before `until`.
    pub(crate) fn go_on(&mut self, until: u64) {
        while !self.is_over() {
            let run = &mut self.run;
            let delay = |copy: &InFlight| match self.told.iter().any(|told| is(told, copy)) {
                true => run.fleet.longest_delay(),
                false => run.fleet.middle_delay(),
            };
            let arrival = run.air.iter().map(|copy| (copy.sent + delay(copy), *copy));
            let arrival = arrival.filter(|(at, _)| *at < until).min_by_key(|(at, _)| *at);
            let expiry = run.timers.iter().filter(|own| own.latest < until);
            let expiry = expiry.min_by_key(|own| own.latest).copied();
            let draws = Draws { call: CallId(1000 + run.last_seq() as u16), duration: None };
            let played = match (arrival, expiry) {
                (Some((at, copy)), _) if expiry.is_none_or(|own| at <= own.latest) => {
                    run.advance(at.max(run.now)).and_then(|()| run.deliver(copy, draws))
                }
                (_, Some(own)) => {
                    run.advance(own.latest).and_then(|()| run.expire(own.device, own.timer, draws))
                }
                _ => {
                    let _ = run.advance(until);
                    return;
                }
            };
            if played.is_err() {
                return;
            }
        }
    }
}

fn is((from, name, time): &(usize, String, u64), copy: &InFlight) -> bool {
    (*from, name.as_str(), *time) == (copy.from, copy.message.name(), copy.sent)
}
