//! The client as written, and a tester that never races with its timers.

use mcx_model::{Config, Device, Effect, Event, Message, Timer};

use crate::plant;
use crate::script::is_talk;
use crate::tester::{Memory, Move};
use crate::ue::{Happening, Media, Moment, Ms, Ue, input};

/// The runner's pause between two actions.
pub(crate) const PAUSE: Ms = 50;
/// How far an action keeps from a timer, and two timers from each other if their order matters.
pub(crate) const MARGIN: Ms = 100;
/// The runner waits a second for a message that has no fixed time.
pub(crate) const PATIENCE: Ms = 1000;
/// Timers that run out one after the other for longer than this leave the tester no turn.
const MOST_EXPIRIES: usize = 12;

#[derive(Clone)]
pub(crate) struct World {
    pub(crate) ue: Ue,
    pub(crate) memory: Memory,
    /// When the tester may act. No timer can run out within [`MARGIN`] of that.
    pub(crate) now: Ms,
}

/// What came of a move.
pub(crate) struct Turn {
    pub(crate) world: World,
    pub(crate) log: Vec<Happening>,
}

/// What a search is for.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Aim {
    /// Any difference that a tester could see.
    See,
    /// One that a case can state, and may hold against another implementation.
    Catch,
}

impl Default for World {
    fn default() -> Self {
        Self { ue: Ue::default(), memory: Memory::default(), now: PAUSE }
    }
}

impl World {
    /// Makes a move, and waits until the tester may act again. `None` if the outcome would hang on
    /// a race.
    pub(crate) fn play(&self, next: &Move, config: &Config, aim: Aim) -> Option<Turn> {
        let mut turn = Turn { world: self.clone(), log: Vec::new() };
        turn.world.now += next.pause;
        if let Some(event) = next.event {
            let now = turn.world.now;
            (next.pause <= self.slack()).then_some(())?;
            turn.react(event, Moment::exact(now), config, aim)?;
            // It takes a step of its own to see that no media comes.
            turn.world.now += if is_talk(event) { 2 * PAUSE } else { PAUSE };
        }
        while turn.world.slack() < 0 {
            let (timer, at) = turn.world.ue.timers[0];
            (turn.log.len() < MOST_EXPIRIES && !turn.world.races(config)).then_some(())?;
            let is_heard = turn.react(Event::Expire(timer), at, config, aim)?;
            let now = &mut turn.world.now;
            *now = match is_heard {
                true => (*now + at.due - at.early).max(at.due + MARGIN),
                false => (*now).max(at.late + MARGIN),
            };
        }
        Some(turn)
    }

    /// How long the tester can put off its next action.
    pub(crate) fn slack(&self) -> Ms {
        let early = self.ue.timers.iter().map(|(_, at)| at.early).min();
        early.map_or(Ms::MAX, |early| early - MARGIN - self.now)
    }

    /// Whether the first timer may run out after another one, and that would show.
    fn races(&self, config: &Config) -> bool {
        let [(first, at), others @ ..] = &self.ue.timers[..] else { return false };
        let mut close = others.iter().filter(|(_, other)| other.early < at.late + MARGIN);
        close.any(|(other, _)| !commute(&self.ue.device, [*first, *other], at.due, config))
    }
}

impl Turn {
    /// Whether the move has started a timer that was running.
    pub(crate) fn restarts(&self, before: &World) -> bool {
        let restarts = |effect: &Effect| match effect {
            Effect::Start(timer, _) => before.ue.timers.iter().any(|(own, _)| own == timer),
            _ => false,
        };
        self.log.first().is_some_and(|action| action.effects.iter().any(restarts))
    }

    /// Says whether the client sends a message.
    fn react(&mut self, event: Event, at: Moment, config: &Config, aim: Aim) -> Option<bool> {
        let World { ue, memory, .. } = &mut self.world;
        let before = (aim == Aim::Catch).then(|| ue.device.clone());
        let happening = ue.react(event, at, config);
        let sends = happening.sends();
        if let Some(before) = before.filter(|_| !happening.effects.is_empty()) {
            let is_foreseen = at.since.is_some() || at.late - at.early <= PATIENCE - 2 * MARGIN;
            let is_fair = !is_without_media(&happening, ue.media)
                && (!sends || (is_foreseen && !guesses(&before, &happening, config)));
            is_fair.then_some(())?;
        }
        memory.learn(&happening, &ue.device);
        self.log.push(happening);
        Some(sends)
    }
}

/// Whether all that happened is that an action was dropped.
pub(crate) fn is_void(log: &[Happening]) -> bool {
    log.iter().all(|it| it.effects.is_empty() && !it.is_expiry())
}

/// What becomes of transmission control outside a media session is up to the implementation.
fn is_without_media(happening: &Happening, media: Media) -> bool {
    let is_control = |effect: &Effect| matches!(effect, Effect::Send(_, Message::Transmission(..)));
    media != Media::Open
        && (matches!(happening.event, Event::Receive(Message::Transmission(..)))
            || happening.effects.iter().any(is_control))
}

/// Whether a rule reads a value that no step of the text has set.
fn guesses(device: &Device, happening: &Happening, config: &Config) -> bool {
    let visits = plant::aside(|| device.explain(input(happening.event, happening.at.due), config));
    visits.iter().filter_map(|visit| visit.fits.first()).any(|fit| fit.unset.is_some())
}

/// Whether the order in which two timers run out makes no difference.
fn commute(device: &Device, [first, second]: [Timer; 2], now: Ms, config: &Config) -> bool {
    let run = |timers: [Timer; 2]| {
        let mut device = device.clone();
        let steps = timers.map(|timer| {
            let mut effects = Vec::new();
            device.step(input(Event::Expire(timer), now), config, &mut effects);
            effects
        });
        (device, steps)
    };
    let ((one, [a, b]), (other, [b_first, a_second])) =
        plant::aside(|| (run([first, second]), run([second, first])));
    let disturbs = |own: &[Effect], timer: Timer, others: &[Effect]| {
        own.iter().any(|effect| match effect {
            Effect::Start(touched, _) | Effect::Stop(touched) => {
                *touched == timer && !others.is_empty()
            }
            Effect::Send(..) => others.iter().any(|it| matches!(it, Effect::Send(..))),
            _ => false,
        })
    };
    (one, &a, &b) == (other, &a_second, &b_first)
        && !disturbs(&a, second, &b)
        && !disturbs(&b, first, &a)
}
