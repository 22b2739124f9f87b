//! Taking out of a failing run all that it can fail without.

use std::collections::BTreeSet;

use super::Options;
use super::chance::Chance;
use super::player::{Failure, Player};
use super::script::{Cursor, Fate, Script};
use super::stage::Stage;
use crate::trace::{Shows, Trace, replay};

/// The effort to spend on one trace: steps, each weighed by the devices that it is judged among.
/// It is no time, so that the trace depends on the seed alone.
const EFFORT: u64 = 30_000_000;
/// What an attempt costs before its first step.
const OVERHEAD: u64 = 20;
/// A longer run has more inputs than a replay takes, and its log would fill the memory.
const MOST_STEPS: u64 = 100_000;

/// The trace of run `number`, which breaks `monitor`, or why there is none.
pub(super) fn trace(
    stage: &Stage,
    options: &Options,
    number: u64,
    monitor: usize,
    must_end: &(dyn Fn() -> bool + Sync),
) -> Result<Trace, String> {
    let chance = Chance::new(stage, options, number).recording(stage.fleet.len());
    let mut player = Player::new(stage, chance, must_end);
    player.target = Some(monitor);
    player.play();
    let failure = player.failures[monitor].ok_or("there was no time left to make one")?;
    let script = player.source.into_script();
    let mut shrinker = Shrinker { stage, monitor, must_end, script, failure, effort: 0 };
    shrinker.shrink();
    shrinker.write().map_err(|why| format!("the shrunk run does not replay: {why}"))
}

struct Shrinker<'a> {
    stage: &'a Stage,
    monitor: usize,
    must_end: &'a dyn Fn() -> bool,
    /// The smallest so far, and how it fails.
    script: Script,
    failure: Failure,
    effort: u64,
}

impl Shrinker<'_> {
    fn shrink(&mut self) {
        loop {
            let before = self.script.clone();
            self.remove_devices();
            self.remove(
                |script| Vec::from_iter(0..script.turns.len()),
                |script, gone| gone.iter().rev().for_each(|turn| _ = script.turns.remove(*turn)),
            );
            self.remove_devices();
            for losses_only in [true, false] {
                let goes = |fate: &Fate| !losses_only || *fate == Fate::Lost;
                self.remove(
                    |script| {
                        script.fates.iter().filter(|own| goes(own.1)).map(|own| *own.0).collect()
                    },
                    |script, gone| gone.iter().for_each(|hop| _ = script.fates.remove(hop)),
                );
            }
            self.remove(
                |script| script.shares.keys().copied().collect(),
                |script, gone| gone.iter().for_each(|draw| _ = script.shares.remove(draw)),
            );
            self.shorten_pauses();
            if self.script == before || self.is_spent() {
                break;
            }
        }
        let mut numbered = self.script.clone();
        numbered.number_calls();
        self.attempt(numbered);
    }

    /// First all the bystanders at once, which is what usually works.
    fn remove_devices(&mut self) {
        let subject = self.failure.subject;
        let mut needed: BTreeSet<_> =
            self.script.actors().chain([subject.a(), subject.b()]).collect();
        needed.extend(self.stage.fleet.starts_in_call().then_some(0));
        for first in [0, 1, 2] {
            let kept = needed.iter().copied().chain(0..first).collect::<BTreeSet<_>>();
            if kept.len() < self.script.devices
                && self.attempt(self.script.only(&Vec::from_iter(kept)))
            {
                break;
            }
        }
        self.remove(
            |script| Vec::from_iter(0..script.devices),
            |script, gone| {
                let kept = (0..script.devices).filter(|device| !gone.contains(device));
                *script = script.only(&Vec::from_iter(kept));
            },
        );
    }

    /// Tries without all of the `parts`, then without each half, and so on down to each one.
    fn remove<T>(&mut self, parts: impl Fn(&Script) -> Vec<T>, take: impl Fn(&mut Script, &[T])) {
        let mut left = parts(&self.script);
        let mut size = left.len();
        while size > 0 {
            // From the back, since most of a run's end is not needed, and no place in front moves.
            let mut end = left.len();
            while end > 0 && !self.is_spent() {
                let (start, mut script) = (end.saturating_sub(size), self.script.clone());
                take(&mut script, &left[start..end]);
                if self.attempt(script) {
                    left = parts(&self.script);
                }
                end = start;
            }
            size = if size == 1 { 0 } else { size.div_ceil(2).min(left.len()) };
        }
    }

    /// Moves each turn closer to the one before, and all later ones with it.
    fn shorten_pauses(&mut self) {
        for turn in 0..self.script.turns.len() {
            let before = turn.checked_sub(1).map_or(0, |last| self.script.turns[last].0);
            let pause = self.script.turns[turn].0 - before;
            let mut shorter = vec![1000, pause % 1000, 1000 + pause % 1000, pause / 1000 * 1000];
            shorter.retain(|own| (1..pause).contains(own));
            for shorter in shorter {
                let mut script = self.script.clone();
                script.turns[turn..].iter_mut().for_each(|(at, _)| *at -= pause - shorter);
                if self.is_spent() || self.attempt(script) {
                    break;
                }
            }
        }
    }

    fn is_spent(&self) -> bool {
        self.effort > EFFORT || (self.must_end)()
    }

    /// Keeps the script if it still fails: within the bounds if it did, and not much later.
    fn attempt(&mut self, script: Script) -> bool {
        let Ok(stage) = self.stage_for(&script) else { return false };
        let mut player = Player::new(&stage, Cursor::new(&script, &stage.fleet), self.must_end);
        player.target = Some(self.monitor);
        player.most_steps = self.failure.steps + self.failure.steps / 4 + 16;
        player.play();
        let size = (script.fates.len() / 64) as u64;
        self.effort += (player.steps + size + OVERHEAD) * (script.devices as u64 + 16);
        let is_as_good = |new: &Failure| new.within_bounds || !self.failure.within_bounds;
        let Some(failure) = player.failures[self.monitor].filter(is_as_good) else { return false };
        (self.script, self.failure) = (script, failure);
        true
    }

    fn stage_for(&self, script: &Script) -> Result<Stage, String> {
        if script.devices < 2 {
            return Err("too few devices".to_owned());
        }
        let mut scenario = self.stage.fleet.scenario.clone();
        scenario.devices = script.devices;
        Stage::new(&scenario).map_err(|error| error.cause)
    }

    fn write(&self) -> Result<Trace, String> {
        if self.failure.steps > MOST_STEPS {
            return Err(format!("it still has {} steps", self.failure.steps));
        }
        let stage = self.stage_for(&self.script)?;
        let mut player = Player::new(&stage, Cursor::new(&self.script, &stage.fleet), &|| false);
        (player.target, player.run.logs) = (Some(self.monitor), true);
        player.play();
        let shows = player.run.broken[self.monitor].map(Shows::Violation);
        let trace = Trace::of(&player.run, self.monitor, shows, player.loop_start);
        let again = replay(&trace, |_| Ok(())).map_err(|error| error.cause)?;
        again.difference.map_or(Ok(trace), Err)
    }
}
