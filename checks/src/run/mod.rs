//! One concrete run: real times and identifiers, nothing forgotten and nothing renumbered.
//!
//! It shares only the devices and the monitors with the search, and refuses any event that the
//! timers or the radio do not allow. A counterexample is shown only once it has run here.

mod judging;

use mcx_engine::Spent;
use mcx_model::{Action, Basis, CallId, Effect, Event, Input, Message, MessageId, Span};
use mcx_model::{Stamp, Timer};
use mcx_specs::device_name;

use self::judging::Open;
use crate::fleet::Fleet;
use crate::node::Node;
use crate::property::Subject;
use crate::trace::{Line, Log};
use crate::users::{Choice, all_in_call, choices};
use crate::world::{ACTIONS, CALLS, DUPLICATES, LOSSES};

/// Why an event cannot happen, in words.
pub(crate) type Refused = String;

#[derive(Clone)]
pub(crate) struct Run<'a> {
    pub(crate) fleet: &'a Fleet,
    pub(crate) now: u64,
    pub(crate) nodes: Vec<Node>,
    pub(crate) timers: Vec<Deadline>,
    pub(crate) air: Vec<InFlight>,
    pub(crate) spent: Spent,
    /// The least sure of the rules applied.
    pub(crate) basis: Basis,
    pub(crate) log: Log,
    /// Whether to write the log, which takes most of a run's time.
    pub(crate) logs: bool,
    /// For each monitor, the first subject broken, and whether one has been kept.
    pub(crate) broken: Vec<Option<Subject>>,
    pub(crate) kept: Vec<bool>,
    /// Whether ending a call is free, as it is for liveness.
    pub(crate) ends_freely: bool,
    /// How often each user has acted.
    pub(crate) acts: Vec<u32>,
    /// Every input after the set-up, if this was `Some` from the start.
    pub(crate) turns: Option<Vec<Turn>>,
    /// Whether the call that the scenario starts in is still to be set up.
    pub(crate) setting_up: bool,
    /// If set, a timer with a range and no drawn duration runs for this share of 2^32 of the range.
    /// The timer takes it.
    pub(crate) share: Option<u32>,
    open: Vec<Open>,
    sent: u32,
}

/// An input, with the device as it was before.
#[derive(Clone)]
pub(crate) struct Turn {
    pub(crate) device: usize,
    pub(crate) old: Node,
    pub(crate) input: Input,
}

/// When a running timer may expire.
#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    pub(crate) device: usize,
    pub(crate) timer: Timer,
    pub(crate) earliest: u64,
    pub(crate) latest: u64,
}

/// A copy of a transmission on its way to one device.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) struct InFlight {
    /// The transmission's number in the run.
    pub(crate) seq: u32,
    pub(crate) message: Message,
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) sent: u64,
}

/// The random values that a reaction may need.
#[derive(Clone, Copy)]
pub(crate) struct Draws {
    pub(crate) call: CallId,
    /// The duration of a timer that has a range; with none, any of the range will do.
    pub(crate) duration: Option<u64>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(fleet: &'a Fleet) -> Self {
        Self {
            fleet,
            now: 0,
            nodes: vec![Node::default(); fleet.len()],
            timers: Vec::new(),
            air: Vec::new(),
            spent: Spent::default(),
            basis: Basis::Quoted,
            log: Log::default(),
            logs: true,
            broken: vec![None; fleet.monitors.len()],
            kept: vec![false; fleet.monitors.len()],
            ends_freely: false,
            acts: vec![0; fleet.len()],
            turns: None,
            share: None,
            open: Vec::new(),
            setting_up: fleet.starts_in_call(),
            sent: 0,
        }
    }

    pub(crate) fn lines(&self) -> &[Line] {
        &self.log.0
    }

    /// The run as it stands, without its log, and how many lines that has.
    pub(crate) fn snapshot(&mut self) -> (Self, usize) {
        let log = std::mem::take(&mut self.log);
        let copy = self.clone();
        self.log = log;
        (copy, self.log.0.len())
    }

    /// The number of the latest transmission.
    pub(crate) fn last_seq(&self) -> u32 {
        self.sent
    }

    /// Lets time pass, which it cannot past a timer's expiry or a copy's latest arrival.
    pub(crate) fn advance(&mut self, to: u64) -> Result<(), Refused> {
        if to < self.now {
            return Err(format!("time runs backwards from {} ms", self.now));
        }
        if let Some(late) =
            self.timers.iter().filter(|timer| timer.latest < to).min_by_key(|timer| timer.latest)
        {
            let (name, device) = (late.timer.name.name(), device_name(late.device));
            return Err(format!(
                "{device}'s {name} would have expired before this, at {} ms",
                late.latest
            ));
        }
        if let Some(late) = self.air.iter().find(|copy| copy.sent + self.fleet.longest_delay() < to)
        {
            let (name, device) = (late.message.name(), device_name(late.to));
            return Err(format!(
                "{name} #{} would have reached {device} before this, or been lost",
                late.seq
            ));
        }
        self.now = to;
        self.judge_limits();
        Ok(())
    }

    /// What a user could do now. A new message gets `fresh`.
    pub(crate) fn choices(&self, device: usize, fresh: MessageId) -> Vec<Choice> {
        choices(self.fleet, device, &self.nodes[device], fresh)
    }

    /// Whether some rule would act on it.
    pub(crate) fn would_act(&self, device: usize, action: Action) -> bool {
        let input = Input::new(Event::User(action), Stamp(self.now / 1000), CallId(0));
        !self.nodes[device].step(self.fleet, device, input).1.is_empty()
    }

    pub(crate) fn act(
        &mut self,
        device: usize,
        choice: Choice,
        draws: Draws,
    ) -> Result<(), Refused> {
        let free = if self.setting_up {
            choice.sets_up(device)
        } else {
            self.ends_freely && choice.ends()
        };
        if !free && (self.setting_up || !choice.allowed) {
            return Err(format!(
                "the scenario does not let this user `{}` here",
                choice.act.name()
            ));
        }
        if !self.would_act(device, choice.action) {
            return Err(format!("no rule takes `{}` in this state", choice.act.name()));
        }
        if !free {
            self.spend(ACTIONS);
            if choice.act.starts() {
                self.spend(CALLS);
            }
        }
        self.acts[device] += 1;
        self.write(|log, now| log.user(now, device, choice.action));
        self.react(device, Event::User(choice.action), draws)
    }

    pub(crate) fn expire(
        &mut self,
        device: usize,
        timer: Timer,
        draws: Draws,
    ) -> Result<(), Refused> {
        let name = timer.name.name();
        match self.timers.iter().find(|own| (own.device, own.timer) == (device, timer)) {
            None => return Err(format!("{name} is not running")),
            Some(own) if self.now < own.earliest => {
                return Err(format!("{name} runs until {} ms", own.earliest));
            }
            Some(_) => self.stop(device, timer),
        };
        self.write(|log, now| log.expiry(now, device, timer));
        self.react(device, Event::Expire(timer), draws)
    }

    pub(crate) fn deliver(&mut self, copy: InFlight, draws: Draws) -> Result<(), Refused> {
        if self.now < copy.sent + u64::from(self.fleet.scenario.delay.0.0) {
            return Err("the copy arrives sooner than the radio's shortest delay".to_owned());
        }
        self.take(copy)?;
        self.arrive(copy, draws)
    }

    /// Delivers a copy that the caller has taken out of the air, when it was due.
    pub(crate) fn arrive(&mut self, copy: InFlight, draws: Draws) -> Result<(), Refused> {
        self.write(|log, now| log.copy(now, "rx", &copy));
        self.react(copy.to, Event::Receive(copy.message), draws)
    }

    pub(crate) fn lose(&mut self, copy: InFlight) -> Result<(), Refused> {
        self.take(copy).map(|copy| self.miss(copy))
    }

    /// Loses a copy that the caller has taken out of the air.
    pub(crate) fn miss(&mut self, copy: InFlight) {
        self.spend(LOSSES);
        self.write(|log, now| log.copy(now, "drop", &copy));
    }

    pub(crate) fn duplicate(&mut self, copy: InFlight) {
        self.air.push(copy);
        self.spend(DUPLICATES);
        self.write(|log, now| log.duplicate(now, &copy));
    }

    fn write(&mut self, line: impl FnOnce(&mut Log, u64)) {
        if self.logs {
            line(&mut self.log, self.now);
        }
    }

    fn take(&mut self, copy: InFlight) -> Result<InFlight, Refused> {
        let place = self.air.iter().position(|own| *own == copy);
        place.map(|at| self.air.remove(at)).ok_or_else(|| "no such copy is in flight".to_owned())
    }

    fn spend(&mut self, budget: usize) {
        self.spent.0[budget] = self.spent.0[budget].saturating_add(1);
    }

    /// Says whether it was running.
    fn stop(&mut self, device: usize, timer: Timer) -> bool {
        let before = self.timers.len();
        self.timers.retain(|own| (own.device, own.timer) != (device, timer));
        self.timers.len() < before
    }

    fn react(&mut self, device: usize, event: Event, draws: Draws) -> Result<(), Refused> {
        let input = Input::new(event, Stamp(self.now / 1000), draws.call);
        let (node, effects) = self.nodes[device].step(self.fleet, device, input);
        let old = std::mem::replace(&mut self.nodes[device], node);
        let mut log = std::mem::take(&mut self.log);
        let mut lines = self.logs.then(|| {
            let new = self.nodes[device].clone();
            let other = Input::new(event, input.now, CallId(!draws.call.0));
            let drawn = (old.step(self.fleet, device, other).0 != new).then_some(draws.call);
            log.reaction(self.now, device, &effects, &old, new, drawn)
        });
        let mut refused = None;
        for effect in &effects {
            match *effect {
                Effect::Rule(rule) if rule.reading.is_none_or(|own| !own.is_repair()) => {
                    self.basis = self.basis.max(rule.basis)
                }
                Effect::Send(to, message) => {
                    self.sent += 1;
                    let (seq, from, sent) = (self.sent, device, self.now);
                    let copy = |to| InFlight { seq, message, from, to, sent };
                    self.air.extend(self.fleet.receivers(device, to).map(copy));
                    lines.iter_mut().for_each(|lines| lines.send(&message, seq));
                }
                Effect::Stop(timer) | Effect::Start(timer, _) if self.stop(device, timer) => {
                    lines.iter_mut().for_each(|lines| lines.stop(timer))
                }
                _ => {}
            }
            if let Effect::Start(timer, span) = *effect {
                let (least, most) = self.duration(timer, span, draws).unwrap_or_else(|why| {
                    refused = Some(why);
                    (0, 0)
                });
                self.timers.push(Deadline {
                    device,
                    timer,
                    earliest: self.now + least,
                    latest: self.now + most,
                });
                let duration = (least == most).then_some(most);
                lines.iter_mut().for_each(|lines| lines.start(timer, duration));
            }
            lines.iter_mut().for_each(|lines| lines.other(effect));
        }
        lines.iter_mut().for_each(|lines| lines.finish());
        self.log = log;
        refused.map_or(Ok(()), Err)?;
        if self.setting_up {
            self.setting_up = !all_in_call(&self.nodes);
        } else {
            self.observe(device, input, &effects, &old);
            if let Some(turns) = &mut self.turns {
                turns.push(Turn { device, old, input });
            }
        }
        Ok(())
    }

    fn duration(&mut self, timer: Timer, span: Span, draws: Draws) -> Result<(u64, u64), Refused> {
        let exactly = |ms| Ok((ms, ms));
        match (span, draws.duration) {
            (Span::For(ms), _) => exactly(ms.into()),
            (Span::Until(stamp, ms), _) => {
                exactly((stamp.0 * 1000 + u64::from(ms)).saturating_sub(self.now))
            }
            (Span::Between(least, most), None) => match self.share.take() {
                Some(share) => {
                    let values = u64::from(most - least) + 1;
                    exactly(u64::from(least) + ((values * u64::from(share)) >> 32))
                }
                None => Ok((least.into(), most.into())),
            },
            (Span::Between(least, most), Some(ms))
                if (least.into()..=most.into()).contains(&ms) =>
            {
                exactly(ms)
            }
            _ => Err(format!("{} cannot run for that long here", timer.name.name())),
        }
    }
}
