//! One run, event by event, and what it shows of each property.

use mcx_model::TimerName::{self, Tfb2, Tfe2, Tfg2, Tfg6, Tfg13, Tfg14};
use mcx_model::{CallId, MessageId};

use super::radio::Radio;
use super::script::{Fate, MIDDLE_RANK, Source, plain_share};
use super::stage::Stage;
use crate::monitor::limit_of;
use crate::property::Subject;
use crate::run::{Deadline, Draws, Refused, Run};
use crate::users::Choice;

/// These restart themselves for as long as a call, an alert, a link or a registration lasts, or a
/// user announces.
const PERIODIC: [TimerName; 6] =
    [Tfg2, Tfb2, Tfe2, TimerName::T4102, TimerName::Tannounce, TimerName::Tregister];
/// A `short` run ends before one of these does.
const LONG: [TimerName; 3] = [Tfg6, Tfg13, Tfg14];
/// A run is given up after so many steps for each device. A step is an input or a copy sent.
const MOST_STEPS: u64 = 40_000;

/// What one run shows of one property.
#[derive(Clone, Copy)]
pub(super) enum Showing {
    Passed { tested: bool },
    Failed(Failure),
    Undecided,
}

#[derive(Clone, Copy)]
pub(super) struct Failure {
    pub(super) subject: Subject,
    /// Whether a search with the property's own bounds covers the run up to there.
    pub(super) within_bounds: bool,
    pub(super) steps: u64,
}

/// Why a run does not go on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    /// Nothing more can happen.
    Rest,
    /// It has been followed for long enough.
    Horizon,
    /// It took too many steps, or its call was never set up.
    GivenUp,
    /// The monitor that it was played for is broken.
    Shown,
    Interrupted,
}

#[derive(Clone, Copy)]
pub(super) enum Next {
    Arrival,
    Expiry(Deadline),
    /// The users'.
    Turn,
}

/// The draws that a device will take next, and how many of each it has taken.
#[derive(Clone, Copy, Default)]
struct Hand {
    call: (u32, Option<CallId>),
    share: (u32, Option<u32>),
}

pub(super) struct Player<'a, S> {
    pub(super) run: Run<'a>,
    pub(super) source: S,
    pub(super) steps: u64,
    pub(super) most_steps: u64,
    pub(super) failures: Vec<Option<Failure>>,
    /// The monitor whose failure ends the run.
    pub(super) target: Option<usize>,
    /// Whether chance is over: nothing is lost, and delays and timers take middle values.
    pub(super) calm: bool,
    /// The line of the log from which the run repeats for ever.
    pub(super) loop_start: Option<usize>,
    stage: &'a Stage,
    radio: Radio,
    hands: Vec<Hand>,
    inputs: u64,
    is_cut: &'a dyn Fn() -> bool,
}

impl<'a, S: Source> Player<'a, S> {
    pub(super) fn new(stage: &'a Stage, source: S, is_cut: &'a dyn Fn() -> bool) -> Self {
        let mut run = Run::new(&stage.fleet);
        run.logs = false;
        Self {
            run,
            source,
            steps: 0,
            most_steps: MOST_STEPS * stage.fleet.len() as u64,
            failures: vec![None; stage.bounds.len()],
            target: None,
            calm: false,
            loop_start: None,
            stage,
            radio: Radio::default(),
            hands: vec![Hand::default(); stage.fleet.len()],
            inputs: 0,
            is_cut,
        }
    }

    /// What the run shows of each monitor, unless it was interrupted.
    pub(super) fn play(&mut self) -> Option<Vec<Showing>> {
        let monitors = &self.stage.fleet.monitors;
        let end = self.set_up().and_then(|()| self.use_devices()).unwrap_or_else(|end| end);
        if end == End::Interrupted {
            return None;
        }
        let mut results: Vec<_> = (0..monitors.len()).map(|own| self.result(own, end)).collect();
        // Hanging up is no action of the scenario's, so the other results stand as they are.
        if let Some(liveness) = monitors.iter().position(|own| own.is_liveness())
            && self.target.is_none_or(|target| target == liveness)
            && end != End::GivenUp
        {
            results[liveness] = match self.hang_up(liveness) {
                Ok(result) => result,
                Err(End::Interrupted) => return None,
                Err(_) => Showing::Undecided,
            };
        }
        Some(results)
    }

    /// At rest, what has no time limit can no longer be broken.
    fn result(&self, monitor: usize, end: End) -> Showing {
        match (self.failures[monitor], end) {
            (Some(failure), _) => Showing::Failed(failure),
            (None, End::Horizon) if self.run.awaits(monitor) => Showing::Undecided,
            (None, End::Rest | End::Horizon) => Showing::Passed { tested: self.run.kept[monitor] },
            (None, _) => Showing::Undecided,
        }
    }

    fn set_up(&mut self) -> Stepped {
        if self.run.setting_up {
            let mut choices = self.run.choices(0, MessageId(0)).into_iter();
            let call = choices.find(|own| own.sets_up(0) && self.run.would_act(0, own.action));
            self.act(0, call.ok_or(End::GivenUp)?)?;
        }
        while self.run.setting_up {
            let (at, next) = self.next(None).ok_or(End::GivenUp)?;
            self.wait(at)?;
            self.take(next)?;
        }
        Ok(())
    }

    /// The users' turns, and what follows from them.
    fn use_devices(&mut self) -> Stepped<End> {
        let mut turn = self.source.next_turn(&self.run);
        let mut horizon = self.run.now + self.stage.settling;
        while let Some((at, next)) = self.next(turn) {
            let is_long = matches!(next, Next::Expiry(own) if LONG.contains(&own.timer.name));
            if is_long && self.stage.fleet.scenario.short {
                // A time limit that runs out on the way there still counts.
                self.wait(at.saturating_sub(1).max(self.run.now))?;
                return Ok(End::Horizon);
            }
            if turn.is_none() && at > horizon && self.has_gone_on_enough(horizon) {
                return Ok(End::Horizon);
            }
            self.wait(at)?;
            self.take(next)?;
            if let Next::Turn = next {
                if let Some((device, choice)) = self.source.deed(&self.run) {
                    self.act(device, choice)?;
                }
                turn = self.source.next_turn(&self.run);
                horizon = self.run.now + self.stage.settling;
            }
        }
        while let Some(limit) = self.run.next_limit() {
            self.wait(limit)?;
        }
        Ok(End::Rest)
    }

    /// Past the horizon, a run goes on only to come to rest or to see a time limit out.
    fn has_gone_on_enough(&self, horizon: u64) -> bool {
        self.run.timers.iter().any(|own| PERIODIC.contains(&own.timer.name))
            && (self.run.now > horizon + self.stage.longest_limit
                || self.run.next_limit().is_none())
    }

    /// The next event and its time, if the users' next turn is at `turn`.
    pub(super) fn next(&self, turn: Option<u64>) -> Option<(u64, Next)> {
        let timer = self.run.timers.iter().min_by_key(|own| own.latest);
        let events = [
            self.radio.next_arrival().map(|moment| (moment, Next::Arrival)),
            timer.map(|own| ((own.latest, MIDDLE_RANK), Next::Expiry(*own))),
            turn.map(|at| ((at, u16::MAX), Next::Turn)),
        ];
        let ((at, _), next) = events.into_iter().flatten().min_by_key(|(moment, _)| *moment)?;
        Some((at, next))
    }

    /// Stops at each time limit on the way, so that a trace ends where its limit does.
    pub(super) fn wait(&mut self, until: u64) -> Stepped {
        while self.run.now < until {
            let to = self.run.next_limit().map_or(until, |limit| limit.min(until));
            self.run.advance(to).map_err(refused)?;
            self.note_failures()?;
            self.run.close_broken();
        }
        Ok(())
    }

    pub(super) fn take(&mut self, next: Next) -> Stepped {
        match next {
            Next::Arrival => {
                let copy = self.radio.take_next(&mut self.run.air).ok_or(End::GivenUp)?;
                self.input(copy.to, |run, draws| run.arrive(copy, draws))
            }
            Next::Expiry(Deadline { device, timer, .. }) => {
                self.input(device, |run, draws| run.expire(device, timer, draws))
            }
            Next::Turn => Ok(()),
        }
    }

    pub(super) fn act(&mut self, device: usize, choice: Choice) -> Stepped {
        self.input(device, |run, draws| run.act(device, choice, draws))?;
        // A repair may store the identifier now and send it later.
        if choice.act.starts() {
            self.hands[device].use_call();
        }
        Ok(())
    }

    fn input(
        &mut self,
        device: usize,
        give: impl FnOnce(&mut Run, Draws) -> Result<(), Refused>,
    ) -> Stepped {
        if self.inputs.is_multiple_of(256) && (self.is_cut)() {
            return Err(End::Interrupted);
        }
        if self.steps > self.most_steps {
            return Err(End::GivenUp);
        }
        let (hand, source) = (&mut self.hands[device], &mut self.source);
        let call = *hand.call.1.get_or_insert_with(|| source.call(device, hand.call.0));
        let share = *hand.share.1.get_or_insert_with(|| source.share(device, hand.share.0));
        self.run.share = Some(if self.calm { plain_share(device) } else { share });
        let may_lose = !self.run.setting_up;
        give(&mut self.run, Draws { call, duration: None }).map_err(refused)?;
        if self.run.share.is_none() {
            hand.share = (hand.share.0 + 1, None);
        }
        (self.inputs, self.steps) = (self.inputs + 1, self.steps + 1);
        self.note_failures()?;
        for copy in self.radio.take_new(&mut self.run.air) {
            self.steps += 1;
            if copy.message.call_id() == Some(call) {
                self.hands[device].use_call();
            }
            let plain = Fate::plain(&self.stage.fleet);
            let fate = match if self.calm { plain } else { self.source.fate(&copy) } {
                Fate::Lost if !may_lose => plain,
                fate => fate,
            };
            match fate {
                Fate::Lost => self.run.miss(copy),
                Fate::Arrives { delay, rank } => {
                    self.radio.carry(&mut self.run.air, copy, (copy.sent + delay, rank));
                }
            }
        }
        Ok(())
    }

    pub(super) fn note_failures(&mut self) -> Stepped {
        for (monitor, failure) in self.failures.iter_mut().enumerate() {
            if let (Some(subject), None) = (self.run.broken[monitor], &failure) {
                let within_bounds = self.run.spent.within(limit_of(self.stage.bounds[monitor]));
                *failure = Some(Failure { subject, within_bounds, steps: self.steps });
            }
        }
        match self.target.is_some_and(|target| self.failures[target].is_some()) {
            true => Err(End::Shown),
            false => Ok(()),
        }
    }
}

impl Hand {
    fn use_call(&mut self) {
        if self.call.1.take().is_some() {
            self.call.0 += 1;
        }
    }
}

pub(super) type Stepped<T = ()> = Result<T, End>;

/// The player offers only what the run allows. If it ever did not, no property would pass by it.
fn refused(why: Refused) -> End {
    debug_assert!(false, "{why}");
    End::GivenUp
}
