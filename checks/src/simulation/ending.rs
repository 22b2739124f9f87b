//! The end of a run for `back-to-idle`: users only hang up, and nothing more is left to chance.
//!
//! No time limit proves that a device never gets idle. A state of rest does, and so does a loop.

use mcx_model::MessageId;

use super::player::{End, Next, Player, Showing, Stepped};
use super::script::Source;
use crate::property::Judgement;
use crate::run::Run;
use crate::trace::{never_idle, recurs};

/// Between two users' hanging up, in milliseconds.
const PAUSE: u64 = 1000;
/// A loop keeps the run after each of its events.
const LONGEST_LOOP: usize = 500;

/// The users take turns, so that each of them who can hang up does.
#[derive(Clone, Copy)]
struct Turns {
    /// None while nothing has happened since nobody could.
    at: Option<u64>,
    first: usize,
}

/// A run as it stood, and the length of its log.
type Snapshot<'a> = (Run<'a>, usize);

impl<'a, S: Source> Player<'a, S> {
    pub(super) fn hang_up(&mut self, monitor: usize) -> Stepped<Showing> {
        (self.calm, self.run.ends_freely) = (true, true);
        let mut turns = Turns { at: Some(self.run.now + PAUSE), first: 0 };
        // Brent's search for a cycle: compare with a mark that moves ever more rarely.
        let mut mark: Option<(Run, Turns)> = None;
        for events in 1u64.. {
            if self.is_idle() {
                return Ok(Showing::Passed { tested: self.run.acts.iter().any(|acts| *acts > 0) });
            }
            let round = if !self.go_on(&mut turns)? {
                vec![self.run.snapshot()]
            } else if mark.as_ref().is_some_and(|(run, then)| self.is_as(turns, run, *then)) {
                self.go_round(&mut turns)?
            } else {
                if events >= 8 && events.is_power_of_two() {
                    mark = Some((self.run.snapshot().0, turns));
                }
                continue;
            };
            let Ok(subject) = never_idle(&round) else { break };
            self.loop_start = Some(round[0].1);
            self.run.record(monitor, Judgement::Broken, subject);
            // That this was the monitor to break changes nothing any more.
            let _ = self.note_failures();
            break;
        }
        Ok(self.failures[monitor].map_or(Showing::Undecided, Showing::Failed))
    }

    fn is_idle(&self) -> bool {
        let Run { nodes, air, fleet, .. } = &self.run;
        nodes.iter().all(|node| node.device.is_idle())
            && air.iter().all(|copy| fleet.only_informs(&copy.message))
    }

    fn is_as(&self, turns: Turns, earlier: &Run, then: Turns) -> bool {
        let left = |turns: Turns, run: &Run| (turns.at.map(|at| at - run.now), turns.first);
        self.run.now > earlier.now
            && left(turns, &self.run) == left(then, earlier)
            && recurs(earlier, &self.run)
    }

    fn go_round(&mut self, turns: &mut Turns) -> Stepped<Vec<Snapshot<'a>>> {
        let (mut round, then) = (vec![self.run.snapshot()], *turns);
        while round.len() <= LONGEST_LOOP && self.go_on(turns)? {
            round.push(self.run.snapshot());
            if self.is_as(*turns, &round[0].0, then) {
                return Ok(round);
            }
        }
        Err(End::GivenUp)
    }

    /// Plays the next input, if there is one.
    fn go_on(&mut self, turns: &mut Turns) -> Stepped<bool> {
        while let Some((at, next)) = self.next(turns.at) {
            if !matches!(next, Next::Turn) {
                self.wait(at)?;
                self.take(next)?;
                turns.at.get_or_insert(at + PAUSE);
                return Ok(true);
            }
            turns.at = None;
            let devices = self.run.fleet.len();
            for device in (0..devices).map(|place| (turns.first + place) % devices) {
                let mut choices = self.run.choices(device, MessageId(0)).into_iter();
                if let Some(choice) =
                    choices.find(|own| own.ends() && self.run.would_act(device, own.action))
                {
                    self.wait(at)?;
                    self.act(device, choice)?;
                    *turns = Turns { at: Some(at + PAUSE), first: (device + 1) % devices };
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
