//! The judge of a log that shows every input: each goes to the machines, and the reactions are compared.
//!
//! After a deviation it is open whether the line or the device was wrong. So the judge keeps a few
//! beliefs about the device, and reports the deviations of the one that needs the fewest.

mod compare;
mod explain;
mod forgetting;
mod inputs;
mod resume;
mod timers;

use mcx_model::{Config, Device, GroupId, Location, Message};

use self::timers::Timers;
use crate::log::Shows;
use crate::log::line::{Line, Says};
use crate::report::{Fault, Record};
use crate::settings::Settings;
use crate::stamps::Clock;
use crate::step::{Habit, Habits, Move};
use crate::{MS, Micros, findings};

const MOST_BELIEFS: usize = 8;
/// What a deviation costs a belief; an explained one costs 1.
const UNEXPLAINED: usize = 4;
/// How many steps beliefs compete for, and how many a new reading is tried on.
const MEMORY: usize = 48;
/// A line later than this after an input is no reaction to it.
const REACTION: Micros = 100 * MS;
/// No reaction has nearly so many lines.
const MOST_REACTION_LINES: usize = 200;

pub(crate) struct Judge {
    name: String,
    ground: Ground,
    step: Step,
    /// The best first.
    beliefs: Vec<Belief>,
    undecided_for: usize,
    named: forgetting::Named,
    /// The moves in which findings have not yet been looked for.
    unsearched: Vec<Move>,
}

/// What is the same in every belief.
struct Ground {
    settings: Settings,
    shows: Shows,
    group: GroupId,
    tolerance: Micros,
    /// The latest moves of whichever belief was best.
    history: Vec<Move>,
    /// The latest messages, sent or received.
    messages: Vec<Message>,
}

/// An input and the lines of its reaction.
#[derive(Default)]
struct Step {
    input: Option<Line>,
    lines: Vec<Line>,
    is_cut_short: bool,
}

/// What the device may be like, if it has made these faults.
#[derive(Clone)]
struct Belief {
    device: Device,
    timers: Timers,
    config: Config,
    habits: Habits,
    clock: Clock,
    faults: Vec<Fault>,
    cost: usize,
    /// Its last move, and the lines of that which could not be compared.
    moved: Option<Move>,
    uncompared: usize,
}

impl Ground {
    fn remember(&mut self, message: Message) {
        self.messages.retain(|it| *it != message);
        self.messages.insert(0, message);
        self.messages.truncate(4);
    }
}

impl Step {
    fn first(&self) -> Option<&Line> {
        self.input.as_ref().or(self.lines.first())
    }

    fn place(&self) -> (u64, Micros) {
        self.first().map_or((0, 0), |line| (line.at, line.time))
    }

    fn sent(&self) -> impl Iterator<Item = Message> {
        self.lines
            .iter()
            .filter_map(|line| if let Says::Tx(it) = &line.says { Some(it.message) } else { None })
    }
}

impl Belief {
    fn charge(&mut self, faults: impl IntoIterator<Item = Fault>) {
        for fault in faults {
            self.cost += if fault.explained_by.is_some() { 1 } else { UNEXPLAINED };
            self.faults.push(fault);
        }
    }
}

impl Judge {
    pub(crate) fn new(
        name: String,
        settings: Settings,
        shows: Shows,
        group: GroupId,
        clock: Clock,
        tolerance: Micros,
    ) -> Self {
        let mut belief = Belief {
            device: Device::default(),
            timers: Timers::default(),
            config: settings.config.clone(),
            habits: settings.habits,
            clock,
            faults: Vec::new(),
            cost: 0,
            moved: None,
            uncompared: 0,
        };
        crate::step::locate(&mut belief.device, Location(0), &belief.config);
        let ground =
            Ground { settings, shows, group, tolerance, history: Vec::new(), messages: Vec::new() };
        Self {
            name,
            ground,
            step: Step::default(),
            beliefs: vec![belief],
            undecided_for: 0,
            named: forgetting::Named::default(),
            unsearched: Vec::new(),
        }
    }

    /// `aired` is the last message that any device has sent.
    pub(crate) fn take(&mut self, line: Line, aired: Option<Message>, record: &mut Record) {
        let gap = line.time - self.step.place().1;
        let is_whole =
            || explain::is_whole(&self.beliefs[0], &self.step, &self.ground, &record.names);
        let is_apart = gap > REACTION.max(self.ground.tolerance)
            || (gap > self.ground.tolerance && !line.says.is_input() && is_whole())
            || self.step.lines.len() >= MOST_REACTION_LINES
            || matches!(line.says, Says::Final(_));
        if line.says.is_input() || is_apart {
            self.close_step(record);
        }
        if line.says.is_input() {
            self.step.input = Some(line);
        } else {
            if self.step.first().is_none() {
                aired.into_iter().for_each(|message| self.ground.remember(message));
            }
            self.step.lines.push(line);
        }
    }

    /// The device has stopped in the middle of a reaction, so the rest is not missing from that.
    pub(crate) fn cut_short(&mut self) {
        self.step.is_cut_short = true;
    }

    /// The log ends with this line, at this time.
    pub(crate) fn finish(mut self, at: u64, time: Micros, record: &mut Record) {
        self.close_step(record);
        for belief in &mut self.beliefs {
            let overdue: Vec<Fault> =
                belief.timers.overdue(at, time, self.ground.tolerance).collect();
            belief.charge(overdue);
        }
        self.beliefs.sort_by_key(|belief| belief.cost);
        self.decide(record);
        self.look_for_findings(record);
        let (stated, found) = (self.ground.settings.habits, self.beliefs[0].habits);
        let assumed = Habit::ALL
            .into_iter()
            .filter(|it| stated.get(*it).is_none() && found.get(*it) == Some(true));
        if let Some(party) = record.party(&self.name) {
            party.assumed = assumed.map(Habit::name).collect();
        }
    }

    fn close_step(&mut self, record: &mut Record) {
        let step = std::mem::take(&mut self.step);
        if step.first().is_none() {
            return;
        }
        let heard = step
            .input
            .iter()
            .filter_map(|it| if let Says::Rx(it) = &it.says { Some(it.message) } else { None });
        for message in heard.chain(step.sent()) {
            self.ground.remember(message);
            self.named.note(&message, step.place().1);
        }
        self.named.forget_old(&mut self.beliefs, step.place().1);
        let follow = |belief| explain::follow(belief, &step, &self.ground, &record.names);
        self.beliefs = fittest(self.beliefs.iter().flat_map(follow).collect());

        let best = &mut self.beliefs[0];
        match step.input {
            Some(Line { says: Says::UnknownInput(reason), .. }) => {
                (0..=step.lines.len()).for_each(|_| record.skip(reason))
            }
            _ => (0..best.uncompared).for_each(|_| record.skip("a note that is not compared")),
        }
        if let Some(moved) = best.moved.take() {
            self.unsearched.extend(record.exchange.as_ref().map(|_| moved.clone()));
            self.ground.history.push(moved);
        }
        if self.ground.history.len() >= 2 * MEMORY {
            self.ground.history.drain(..MEMORY);
        }
        if self.unsearched.len() >= 1_000 {
            self.look_for_findings(record);
        }
        self.undecided_for += 1;
        if self.beliefs.len() == 1 || self.undecided_for >= MEMORY {
            self.decide(record);
        }
    }

    fn decide(&mut self, record: &mut Record) {
        self.beliefs.truncate(1);
        self.undecided_for = 0;
        self.beliefs[0].faults.drain(..).for_each(|fault| record.deviation(&self.name, fault));
    }

    fn look_for_findings(&mut self, record: &mut Record) {
        findings::look_for(
            &std::mem::take(&mut self.unsearched),
            &self.beliefs[0].config,
            &self.name,
            record,
        );
    }
}

/// The cheapest beliefs, without those that no later line could tell from a cheaper one.
fn fittest(mut all: Vec<Belief>) -> Vec<Belief> {
    all.sort_by_key(|belief| belief.cost);
    let least = all.first().map_or(0, |belief| belief.cost);
    let mut kept: Vec<Belief> = Vec::new();
    for belief in all.into_iter().filter(|it| it.cost <= least + 2 * UNEXPLAINED) {
        match kept.iter().position(|it| it.device == belief.device && it.timers == belief.timers) {
            Some(twin) if kept[twin].cost == belief.cost => {
                kept[twin].habits.keep_shared(belief.habits)
            }
            None if kept.len() < MOST_BELIEFS => kept.push(belief),
            _ => {}
        }
    }
    kept
}
