//! How a run ends, and whether the test system kept time well enough to say so.

use std::ops::Range;
use std::time::Duration;

use mcx_specs::Error;
use mcx_specs::case::Step;

use super::{Played, Runner};
use crate::cases::report::time;
use crate::cases::{Direction, Row, Run, Stop, Verdict};

/// Being held up for so long at any step voids even a run without a failure.
const LONG_STALL: Duration = Duration::from_millis(100);
/// How long before a failure a stall can have caused it: a few retransmission periods.
const REACH: Duration = Duration::from_millis(250);

/// Why a script did not run to its end.
pub(super) enum End<'a> {
    Failed(Box<Failure<'a>>),
    Interrupted,
    Trouble(Error),
}

pub(super) struct Failure<'a> {
    step: &'a Step,
    row: Row,
    reason: String,
    /// From when on a stall could be its cause.
    since: Duration,
    /// By how much the client missed its time; `None` if no stall excuses what it did.
    miss: Option<Duration>,
}

impl<'a> Failure<'a> {
    pub(super) fn new(step: &'a Step, at: Duration, expected: String, actual: String) -> Self {
        let reason = format!("expected {expected}, got {actual}");
        let (number, direction) = (step.number.clone(), Direction::FromClient);
        let preamble = step.preamble.clone();
        let row = Row { at, step: number, direction, expected, actual, agrees: false, preamble };
        Self { step, row, reason, since: at, miss: Some(Duration::MAX) }
    }

    pub(super) fn because(self, reason: String) -> Self {
        Self { reason, ..self }
    }

    /// For something that never came: when the wait for it began.
    pub(super) fn since(mut self, since: Duration) -> Self {
        self.since = since;
        self
    }

    pub(super) fn missing_by(self, miss: Duration) -> Self {
        Self { miss: Some(miss), ..self }
    }

    pub(super) fn towards(mut self, direction: Direction) -> Self {
        self.row.direction = direction;
        self
    }
}

impl<'a> From<Failure<'a>> for End<'a> {
    fn from(failure: Failure<'a>) -> Self {
        Self::Failed(Box::new(failure))
    }
}

fn length(stall: &Range<Duration>) -> Duration {
    stall.end - stall.start
}

impl<'a> Runner<'a> {
    /// The client has died, hung or sent nonsense.
    pub(super) fn client_fault(&mut self, how: &str) -> End<'a> {
        let how = self.server.as_ref().map_or(how.to_owned(), |server| server.kit.scrub(how));
        let failure = Failure::new(self.step, self.link.now(), String::new(), how.clone());
        Failure { miss: None, ..failure }.because(format!("the client {how}")).into()
    }

    pub(super) fn report(mut self, played: Played<'a>) -> Result<Run, Error> {
        let stop = |step: &Step, reason| {
            let Step { number, says, purposes, preamble, .. } = step.clone();
            Some(Stop { step: number, says, purposes, reason, preamble })
        };
        let late = |by| format!("the test system was {} late", time(by));
        let (verdict, stop) = match played {
            Err(End::Trouble(error)) => return Err(error),
            Err(End::Interrupted) => {
                (Verdict::Inconclusive, stop(self.step, "the run was interrupted".to_owned()))
            }
            Err(End::Failed(failure)) => {
                let excuse = self.excuse(&failure);
                let Failure { step, row, reason, .. } = *failure;
                self.rows.push(row);
                match excuse {
                    Some(by) => {
                        (Verdict::Inconclusive, stop(step, format!("{}; {reason}", late(by))))
                    }
                    None => (Verdict::Fail, stop(step, reason)),
                }
            }
            Ok(()) => match self.long_stall() {
                Some((step, by)) => (Verdict::Inconclusive, stop(step, late(by))),
                None => (Verdict::Pass, None),
            },
        };
        let time = self.link.now();
        let last_note = if verdict == Verdict::Fail { "violation" } else { "end" };
        let events = self.events.finish(self.plan, time, stop.as_ref().map(|it| (last_note, it)));
        let (rows, datagrams, streams) = (self.rows, self.datagrams, self.streams);
        let sip =
            self.server.and(datagrams.first().or(streams.first())).map(|(_, first)| first.from);
        let client = sip.unwrap_or(self.link.ends().ue);
        Ok(Run { verdict, stop, rows, events, datagrams, streams, client, time })
    }

    /// The stall that may have caused a failure. One as long as the miss counts wherever it was,
    /// since a machine that holds up the test system does the same to the client.
    fn excuse(&self, failure: &Failure) -> Option<Duration> {
        let miss = failure.miss?;
        let excuses = |stall: &&Range<Duration>| {
            let is_near = stall.start <= failure.row.at && stall.end + REACH >= failure.since;
            length(stall) >= miss || (is_near && length(stall) >= self.plan.least_tolerance)
        };
        let longest = self.link.stalls().iter().filter(excuses).map(length).max();
        longest.or(self.long_stall().map(|(_, by)| by))
    }

    /// A long stall in which a step fell due, or which a message had to wait out.
    fn long_stall(&self) -> Option<(&'a Step, Duration)> {
        let least = LONG_STALL.max(self.plan.least_tolerance);
        let steps = &self.times[self.times.iter().take_while(|it| !acts(it.0)).count()..];
        self.link.stalls().iter().filter(|stall| length(stall) >= least).find_map(|stall| {
            let span = stall.start..stall.end + self.plan.least_tolerance;
            steps.iter().find(|(_, at)| span.contains(at)).map(|(step, _)| (*step, length(stall)))
        })
    }
}

/// The steps before the first such one only wait for the client to start.
fn acts(step: &Step) -> bool {
    !matches!(step.act, mcx_specs::case::Act::Idle)
}
