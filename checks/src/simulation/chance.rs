//! The distributions of the users' actions, the radio and the devices' draws.

use std::ops::RangeInclusive;

use fastrand::Rng;
use mcx_model::{CallId, MessageId};

use super::Options;
use super::script::{Fate, Hops, Script, Source};
use super::stage::Stage;
use crate::run::{InFlight, Run};
use crate::users::Choice;
use crate::world::{ACTIONS, CALLS};

/// The users are done after so many turns in a row at which none of them could act.
const MOST_VAIN_TURNS: u32 = 8;
/// The largest number that `actions` can be, which stands in for `any`.
const MOST_ACTIONS: u8 = 200;
/// A script keeps the upper half for the identifiers that it lacks.
const CALL_IDS: RangeInclusive<u16> = 1..=0x7fff;

pub(super) struct Chance {
    random: Rng,
    loss: f64,
    delay: RangeInclusive<u64>,
    longest_pause: u64,
    turns: u32,
    vain_turns: u32,
    calls: Vec<CallId>,
    record: Option<(Script, Hops)>,
}

impl Chance {
    /// Each run has a stream of its own, so it does not matter which thread makes it.
    pub(super) fn new(stage: &Stage, options: &Options, run: u64) -> Self {
        let mix = |seed| Rng::with_seed(seed).u64(..);
        let (least, most) = stage.fleet.scenario.delay;
        Self {
            random: Rng::with_seed(mix(mix(options.seed) ^ mix(!run))),
            loss: options.loss,
            delay: least.0.into()..=most.0.into(),
            longest_pause: options.pause.0.max(1).into(),
            turns: 0,
            vain_turns: 0,
            calls: Vec::new(),
            record: None,
        }
    }

    pub(super) fn recording(self, devices: usize) -> Self {
        Self { record: Some((Script { devices, ..Script::default() }, Hops::default())), ..self }
    }

    pub(super) fn into_script(self) -> Script {
        self.record.unwrap_or_default().0
    }

    /// Races take milliseconds and timers take seconds, so each doubling is as likely as another.
    fn pause(&mut self) -> u64 {
        let least = 1 << self.random.u32(..=self.longest_pause.ilog2());
        self.random.u64(least..=self.longest_pause.min(2 * least - 1))
    }

    /// One of the user's kinds of action, and then one of its forms.
    fn choose(&mut self, run: &Run, device: usize) -> Option<Choice> {
        let may_start = run.fleet.scenario.bounds.calls.allows(usize::from(run.spent.0[CALLS]) + 1);
        let mut choices = run.choices(device, MessageId(u128::from(run.spent.0[CALLS]) + 1));
        choices.retain(|own| own.allowed && (may_start || !own.act.starts()));
        let mut kinds: Vec<_> = choices.chunk_by_mut(|a, b| a.act == b.act).collect();
        self.random.shuffle(&mut kinds);
        kinds.into_iter().find_map(|forms| {
            self.random.shuffle(forms);
            forms.iter().copied().find(|own| run.would_act(device, own.action))
        })
    }

    fn note(&mut self, write: impl FnOnce(&mut Script, &mut Hops)) {
        if let Some((script, hops)) = &mut self.record {
            write(script, hops);
        }
    }
}

impl Source for Chance {
    fn next_turn(&mut self, run: &Run) -> Option<u64> {
        let done = run.spent.0[ACTIONS];
        let may = run.fleet.scenario.bounds.actions.allows(usize::from(done) + 1);
        if !may || done >= MOST_ACTIONS || self.vain_turns >= MOST_VAIN_TURNS {
            return None;
        }
        // Times of day are whole seconds, so it matters where in a second the users start.
        let phase = if self.turns == 0 { self.random.u64(..1000) } else { 0 };
        self.turns += 1;
        Some(run.now + phase + self.pause())
    }

    fn deed(&mut self, run: &Run) -> Option<(usize, Choice)> {
        let mut devices = Vec::from_iter(0..run.fleet.len());
        self.random.shuffle(&mut devices);
        let deed = devices.into_iter().find_map(|own| Some((own, self.choose(run, own)?)));
        self.vain_turns = if deed.is_some() { 0 } else { self.vain_turns + 1 };
        let turn = (run.now, deed.map(|(device, choice)| (device, choice.action)));
        self.note(|script, _| script.turns.push(turn));
        deed
    }

    fn fate(&mut self, copy: &InFlight) -> Fate {
        let fate = match self.random.f64() < self.loss {
            true => Fate::Lost,
            false => Fate::Arrives {
                delay: self.random.u64(self.delay.clone()),
                rank: self.random.u16(..),
            },
        };
        self.note(|script, hops| _ = script.fates.insert(hops.next(copy), fate));
        fate
    }

    fn share(&mut self, device: usize, nth: u32) -> u32 {
        let share = self.random.u32(..);
        self.note(|script, _| _ = script.shares.insert((device, nth), share));
        share
    }

    /// As in the search, no two calls draw the same.
    fn call(&mut self, device: usize, nth: u32) -> CallId {
        if self.calls.len() > CALL_IDS.len() / 2 {
            self.calls.clear();
        }
        let call = loop {
            let call = CallId(self.random.u16(CALL_IDS));
            if !self.calls.contains(&call) {
                break call;
            }
        };
        self.calls.push(call);
        self.note(|script, _| _ = script.calls.insert((device, nth), call));
        call
    }
}
