//! Plays the test system: walks a case's script, and keeps the time that the script has reached.
//!
//! Messages are queued with the time at which they came and judged by that time, so a step may
//! take one that came while an earlier step waited.

mod acting;
mod checking;
mod hearing;
mod media;
mod serving;
mod sidelink;
mod verdict;

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use mcx_client::Datagram;
use mcx_specs::Error;
use mcx_specs::case::{Act, Branch, Item, Step};

use super::events::Events;
use super::link::Link;
use super::network::{self, Server};
use super::values::Values;
use super::wire::{self, Packet};
use super::{Direction, Plan, Row, Run, prose};
use sidelink::Sidelink;
use verdict::End;

struct Runner<'a> {
    plan: &'a Plan<'a>,
    link: &'a mut dyn Link,
    /// In a case on the network.
    server: Option<Server>,
    step: &'a Step,
    /// Which round of how many.
    round: (u8, u8),
    mark: Mark,
    /// When each step last happened.
    times: Vec<(&'a Step, Duration)>,
    /// When each timer was started, and for how long.
    timers: HashMap<&'a str, (Duration, Duration)>,
    /// The messages that no step has taken yet.
    queue: VecDeque<Arrival<'a>>,
    /// While steps run alongside later ones, those will take what is queued.
    is_holding: bool,
    /// What the steps have taken since the user last acted.
    taken: Vec<Taken<'a>>,
    /// Where the client wants transmission control, if its SDP has said.
    control_port: Option<u16>,
    /// The port and the payload type of its video, likewise.
    video: Option<(u16, u8)>,
    /// When RTP first came since the test system last acted.
    media_heard: Option<Duration>,
    media_sent: u16,
    sidelink: Sidelink<'a>,
    values: Values<'a>,
    events: Events,
    rows: Vec<Row>,
    datagrams: Vec<(Duration, Datagram)>,
    streams: Vec<(Duration, Datagram)>,
}

/// The point that the script has reached.
#[derive(Clone, Copy, Default)]
struct Mark {
    at: Duration,
    after: After,
    /// The next message cannot rightly have come before this.
    earliest: Duration,
    /// The first event line that may answer what the test system last did.
    first_line: usize,
    /// When it last did more than respond. No HTTP request can rightly have come before this.
    asked: Duration,
}

/// What happened at the mark.
#[derive(Clone, Copy, Default)]
enum After {
    /// The test system acted.
    Action,
    /// A timer of this length, which the client has too, ran out.
    Timer(Duration),
    #[default]
    Other,
}

struct Arrival<'a> {
    at: Duration,
    packet: Packet,
    during: &'a Step,
}

struct Taken<'a> {
    step: &'a Step,
    times: u8,
    packet: Packet,
}

type Played<'a> = Result<(), End<'a>>;

pub(super) fn run(plan: &Plan, link: &mut dyn Link) -> Result<Run, Error> {
    let script = plan.case.script(|step| plan.is_printed(step))?;
    let Some(step) = plan.case.parts().into_iter().find_map(|part| part.steps.first()) else {
        return Err(Error::new("the case has no steps", "").at(&plan.case.name));
    };
    let (own, seed) = (link.ends().ss, link.epoch().as_nanos() as u64);
    let mut runner = Runner {
        plan,
        values: Values::new(own, link.kit(), seed),
        server: link.kit().map(|kit| Server::new(kit, own, seed)),
        link,
        step,
        round: (1, 1),
        mark: Mark::default(),
        times: Vec::new(),
        timers: HashMap::new(),
        queue: VecDeque::new(),
        is_holding: false,
        taken: Vec::new(),
        control_port: None,
        video: None,
        media_heard: None,
        media_sent: 0,
        sidelink: Sidelink::new(&script),
        events: Events::default(),
        rows: Vec::new(),
        datagrams: Vec::new(),
        streams: Vec::new(),
    };
    let played =
        runner.await_ready().and_then(|()| runner.play(&script)).and_then(|()| runner.wind_up());
    runner.report(played)
}

fn real(time: mcx_specs::Duration) -> Duration {
    Duration::from_millis(time.0.into())
}

impl<'a> Runner<'a> {
    fn play(&mut self, items: &'a [Item<'a>]) -> Played<'a> {
        items.iter().try_for_each(|item| match item {
            Item::Rounds { steps, times, alongside } => self.play_rounds(steps, *times, *alongside),
            Item::Choice(branches) => {
                self.choose(branches)?.map_or(Ok(()), |it| self.play(&it.items))
            }
            _ => Err(self.unknown()),
        })
    }

    fn play_rounds(&mut self, steps: &[&'a Step], times: u8, alongside: bool) -> Played<'a> {
        let mut first = None;
        for round in 1..=times {
            for step in steps {
                self.enter(step, (round, times))?;
                self.play_step()?;
                self.times.push((step, self.mark.at));
                first.get_or_insert(self.mark);
                self.is_holding = alongside;
            }
        }
        self.is_holding = false;
        self.mark = first.filter(|_| alongside).unwrap_or(self.mark);
        Ok(())
    }

    /// A case and its preamble number their steps apart, so neither refers to the other's.
    fn enter(&mut self, step: &'a Step, round: (u8, u8)) -> Played<'a> {
        if step.preamble != self.step.preamble {
            self.values.forget_steps();
        }
        (self.step, self.round) = (step, round);
        self.sidelink.reach(Some(step));
        self.set_aside()
    }

    fn play_step(&mut self) -> Played<'a> {
        match &self.step.act {
            Act::Idle => Ok(()),
            Act::Send(message) | Act::Expect { message, .. } | Act::Forbid(message, _)
                if wire::is_media(&message.name) =>
            {
                self.play_media(message)
            }
            Act::Send(message)
                if wire::identify(&message.name).is_ok_and(|it| it.1 == prose::PROTOCOL) =>
            {
                self.send_pc5(message)
            }
            Act::User(event) => self.tell(event),
            Act::Send(message) => match network::identify(&message.name) {
                Some(id) => self.serve(message, id.map_err(|it| self.case_error(it))?),
                None => self.send(message),
            },
            Act::Expect { message, .. } => self.expect(message),
            Act::Forbid(message, span) => self.forbid(message, span),
            Act::Shows(note) => self.shows(note),
            Act::Hides(note, time) => self.hides(note, real(*time)),
            Act::Start(timer, time) => {
                self.timers.insert(timer, (self.mark.at, real(*time)));
                Ok(())
            }
            Act::Expire { timer, reported } => self.expire(timer, *reported),
            Act::Wait(time) => self.pass_time(self.mark.at + real(*time), After::Other),
            _ => Err(self.unknown()),
        }
    }

    /// The settings decide, or else the client's next message. If no branch expects that, the
    /// first one says what is wrong with it.
    fn choose(&mut self, branches: &'a [Branch<'a>]) -> Result<Option<&'a Branch<'a>>, End<'a>> {
        let open = branches.iter().filter(|it| it.when.is_none_or(|when| self.plan.has(when)));
        let open: Vec<_> = open.collect();
        // Until one is chosen, any of them may want what has come.
        for branch in &open {
            self.enter(open[0].first, (1, 1))?;
            self.step = branch.first;
            let is_silent = matches!(branch.first.act, Act::Idle) && self.queue.is_empty();
            if branch.when.is_some() || is_silent || self.would_take()? {
                return Ok(Some(branch));
            }
        }
        Ok(open.first().copied())
    }

    fn expire(&mut self, timer: &'a str, reported: bool) -> Played<'a> {
        let (start, length) = self.timer(timer)?;
        let is_shared = self.plan.case.settings.iter().any(|setting| setting.is(timer));
        self.pass_time(
            start + length,
            if is_shared { After::Timer(length) } else { After::Other },
        )?;
        if reported { self.reported_expiry(timer, start, length) } else { Ok(()) }
    }

    fn timer(&self, timer: &str) -> Result<(Duration, Duration), End<'a>> {
        let skipped = || self.in_skipped_branch(&format!("the start of {timer}"));
        self.timers.get(timer).copied().ok_or_else(skipped)
    }

    fn pass_time(&mut self, at: Duration, after: After) -> Played<'a> {
        self.listen(at, |_| false)?;
        self.mark = Mark { at, after, earliest: at, ..self.mark };
        Ok(())
    }

    /// A message too many may come after the last step, and a client may hang in its last wait.
    fn wind_up(&mut self) -> Played<'a> {
        self.sidelink.reach(None);
        self.set_aside()?;
        let until = self.mark.at + real(self.plan.case.listen);
        self.listen(until, |runner| !runner.queue.is_empty())?;
        self.refuse_before(Duration::MAX)?;
        self.link.close().map_err(|how| self.client_fault(&how))
    }

    fn add_row(&mut self, at: Duration, direction: Direction, expected: String, actual: String) {
        let (step, preamble) = (self.step.number.clone(), self.step.preamble.clone());
        self.rows.push(Row { at, step, direction, expected, actual, agrees: true, preamble });
    }

    /// A message's name, with the round if the step repeats.
    fn counted(&self, name: &str) -> String {
        match self.round {
            (_, 1) => name.to_owned(),
            (round, times) => format!("{name} ({round} of {times})"),
        }
    }

    fn time_of_day(&self, at: Duration) -> Duration {
        self.link.epoch() + at
    }

    fn case_error(&self, error: Error) -> End<'a> {
        End::Trouble(error.at(&self.step.place))
    }

    fn in_skipped_branch(&self, what: &str) -> End<'a> {
        let cause = format!("{what} is in a branch that did not run");
        self.case_error(Error::new(cause, "move it out of the branch"))
    }

    fn unknown(&self) -> End<'a> {
        self.case_error(Error::new("this runner does not know such a step", "update mcxcheck"))
    }
}
