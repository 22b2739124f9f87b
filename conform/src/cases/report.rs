//! What came of one run of a case.

use std::net::SocketAddr;
use std::time::Duration;

use mcx_client::{Datagram, Line};

/// One run of a case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// How it ended.
    pub verdict: Verdict,
    /// Where and why, unless it passed.
    pub stop: Option<Stop>,
    /// What was expected and what happened, step by step.
    pub rows: Vec<Row>,
    /// The run as event lines, from a `context` note on. `A` is the client, `B` the test system.
    pub events: Vec<Line>,
    /// The datagrams other than media, each with its time since 1970.
    pub datagrams: Vec<(Duration, Datagram)>,
    /// The SIP messages that went by TCP, likewise.
    pub streams: Vec<(Duration, Datagram)>,
    /// Where the client listened, which tells the runs in one capture apart.
    pub client: SocketAddr,
    /// How long it took, by its own clock.
    pub time: Duration,
}

/// The verdict of a run.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Verdict {
    /// The client did what every step asks.
    Pass,
    /// It did not.
    Fail,
    /// The test system was late, was interrupted or has no radio, so the run says nothing of the client.
    Inconclusive,
}

/// Why a run did not pass.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stop {
    /// The number of the step.
    pub step: String,
    /// What the case says of the step.
    pub says: String,
    /// The test purposes that the step checks.
    pub purposes: Vec<u8>,
    /// What happened. It may hold the client's own words, control characters included.
    pub reason: String,
    /// The case that the step belongs to, if it is one of a preamble.
    pub preamble: Option<String>,
}

/// One thing that the test system did or checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// When, from the start of the run.
    pub at: Duration,
    /// The number of the step.
    pub step: String,
    /// Which way it went.
    pub direction: Direction,
    /// What the case asks for.
    pub expected: String,
    /// What the client did; empty where the test system acts.
    pub actual: String,
    /// Whether the two agree.
    pub agrees: bool,
    /// The case that the step belongs to, if it is one of a preamble.
    pub preamble: Option<String>,
}

/// Which way something went.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Direction {
    /// A message from the client to the test system.
    FromClient,
    /// A message to the client.
    ToClient,
    /// Between the client and its user.
    User,
}

impl Run {
    pub(super) fn without_radio() -> Self {
        let stop = Stop {
            step: String::new(),
            says: String::new(),
            purposes: Vec::new(),
            reason: "it needs a radio, and there is none; `trace` judges a modem's log of it"
                .to_owned(),
            preamble: None,
        };
        Self {
            verdict: Verdict::Inconclusive,
            stop: Some(stop),
            rows: Vec::new(),
            events: Vec::new(),
            datagrams: Vec::new(),
            streams: Vec::new(),
            client: ([0, 0, 0, 0], 0).into(),
            time: Duration::ZERO,
        }
    }
}

impl Stop {
    /// The step and the reason, as a sentence.
    pub fn headline(&self) -> String {
        let Self { step, reason, .. } = self;
        match &self.preamble {
            Some(case) => format!("Preamble {case}, step {step}: {reason}."),
            None if step.is_empty() => format!("Not run: {reason}."),
            None => format!("Step {step}: {reason}."),
        }
    }
}

impl Verdict {
    /// Its name in reports.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
        }
    }
}

/// A time in words, to the millisecond.
pub(super) fn time(time: Duration) -> String {
    match (time + Duration::from_micros(500)).as_millis() {
        ms @ ..1000 => format!("{ms} ms"),
        ms => format!("{} s", ms as f64 / 1000.0),
    }
}
