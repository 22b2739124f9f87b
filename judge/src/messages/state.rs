//! A device in a search, with a window of time for each of its timers.
//!
//! The windows are not tied to each other, and two states whose windows overlap are joined. Both only
//! add runs, so no deviation is found that some real run would explain.

use std::rc::Rc;

use mcx_model::{Config, Device, Effect, Message, Rule, Span, Timer, UserId};
use smallvec::SmallVec;

use super::{LONG_AGO, PATIENCE};
use crate::settings::Settings;
use crate::stamps;
use crate::step::{self, Move};
use crate::{MS, Micros, SECOND};

use crate::NEVER;

/// The earliest and the latest time.
pub(super) type Window = (Micros, Micros);

/// What a search goes by.
#[derive(Clone)]
pub(super) struct Rules {
    pub(super) settings: Settings,
    pub(super) tolerance: Micros,
    pub(super) is_timeless: bool,
    pub(super) keeps_trail: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Running {
    pub(super) timer: Timer,
    pub(super) window: Window,
}

/// A message that a logged input has called for.
#[derive(Clone)]
pub(super) struct Owed {
    pub(super) message: Message,
    pub(super) rule: &'static Rule,
    /// The line of the input, and the time by which it is due.
    pub(super) at: u64,
    pub(super) by: Micros,
}

/// The moves that have led to a state, the last first.
pub(super) struct Trail(pub(super) Move, pub(super) Option<Rc<Trail>>);

#[derive(Clone)]
pub(super) struct State {
    pub(super) device: Device,
    pub(super) user: UserId,
    /// The earliest time at which it can be so.
    pub(super) time: Micros,
    /// Sorted.
    pub(super) timers: SmallVec<[Running; 2]>,
    /// The recent frames that it has answered, and so cannot answer again.
    pub(super) answered: SmallVec<[(u64, Micros); 1]>,
    pub(super) owed: Vec<Owed>,
    pub(super) trail: Option<Rc<Trail>>,
}

impl State {
    pub(super) fn idle(user: UserId) -> Self {
        let (timers, answered) = Default::default();
        Self {
            device: Device::default(),
            user,
            time: LONG_AGO,
            timers,
            answered,
            owed: Vec::new(),
            trail: None,
        }
    }

    /// The time by which a timer must have expired.
    pub(super) fn deadline(&self) -> Micros {
        self.timers.iter().map(|it| it.window.1).min().unwrap_or(NEVER)
    }

    pub(super) fn stop(&mut self, timer: Timer) {
        self.timers.retain(|it| it.timer != timer);
    }

    /// Carries out what a step at some time in the window does to the timers.
    pub(super) fn run_timers(
        &mut self,
        effects: &[Effect],
        when: Window,
        config: &Config,
        rules: &Rules,
    ) {
        self.time = when.0;
        for effect in effects {
            match *effect {
                Effect::Stop(timer) => self.stop(timer),
                Effect::Start(timer, given) if !rules.settings.never.contains(&timer.name) => {
                    self.stop(timer);
                    let place = self.timers.partition_point(|it| it.timer < timer);
                    self.timers
                        .insert(place, Running { timer, window: rules.window(timer, given, when) });
                }
                _ => {}
            }
        }
        self.timers.retain(|it| self.device.may_await(it.timer, config));
    }

    pub(super) fn note_answer(&mut self, frame: Option<(u64, Micros)>) {
        self.answered.retain(|it| it.1 + PATIENCE >= self.time);
        self.answered.extend(frame);
    }

    pub(super) fn owe(&mut self, effects: &[Effect], at: u64, by: Micros) {
        for (rule, effect) in step::with_rules(effects) {
            if let Effect::Send(_, message) = *effect {
                self.owed.push(Owed { message, rule, at, by });
            }
        }
    }

    /// Whether the two differ at most in their times, and each timer has a time that fits both.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.user == other.user
            && self.timers.iter().map(|it| it.timer).eq(other.timers.iter().map(|it| it.timer))
            && self.timers.iter().zip(&other.timers).all(|(own, other)| {
                own.window.0 <= other.window.1 && other.window.0 <= own.window.1
            })
            && self.answered == other.answered
            && self.owed.iter().map(|it| it.message).eq(other.owed.iter().map(|it| it.message))
            && self.device == other.device
    }

    /// Takes in the times of a state like it, and says whether that adds any.
    pub(super) fn widen(&mut self, other: &Self) -> bool {
        let mut grows = other.time < self.time;
        self.time = self.time.min(other.time);
        for (own, other) in self.timers.iter_mut().zip(&other.timers) {
            let both = (own.window.0.min(other.window.0), own.window.1.max(other.window.1));
            grows |= both != own.window;
            own.window = both;
        }
        grows
    }

    /// The moves that have led to it, the first first. It forgets them.
    pub(super) fn take_trail(&mut self) -> Vec<Move> {
        let (mut moves, mut next) = (Vec::new(), self.trail.take());
        while let Some(trail) = next {
            moves.push(trail.0.clone());
            next = trail.1.clone();
        }
        moves.reverse();
        moves
    }
}

impl Rules {
    pub(super) fn slack(&self, length: Micros) -> Micros {
        self.tolerance.max(length / 20)
    }

    /// When a timer may expire that starts in this window.
    fn window(&self, timer: Timer, given: Span, (earliest, latest): Window) -> Window {
        let micros = |ms: u32| Micros::from(ms) * MS;
        let (least, most) = match given {
            _ if self.is_timeless || self.settings.loose.iter().any(|it| it.0 == timer.name) => {
                return (earliest, NEVER);
            }
            Span::For(ms) => (micros(ms), micros(ms)),
            Span::Between(least, most) => (micros(least), micros(most)),
            Span::Until(stamp, ms) => {
                // The stamp is by another clock. If that seems to be the file's, it says how much is left.
                let age = earliest.max(0) - stamps::millis(stamp) * MS;
                let left = if age < -SECOND { 0 } else { micros(ms) - age - 2 * SECOND };
                (left.max(0), micros(ms) + SECOND)
            }
            _ => return (earliest, NEVER),
        };
        (
            earliest + (least - self.slack(least)).max(0),
            (latest + most + self.slack(most)).min(NEVER),
        )
    }
}
