//! Everything that can happen next: time, timers, the radio and the users.

use mcx_engine::{Goals, Spent, Step};
use mcx_model::{Action, Event, Machine, Message, Reading, Stamp, TimerName};
use smallvec::SmallVec;

use super::fairness::Duties;
use super::names::{FRESH, anchor_kind};
use super::source::Source;
use super::successor::Successor;
use super::tables::{Caches, Prompt, Reaction};
use super::{ACTIONS, CALLS, Cause, DUPLICATES, Detail, Emit, LOSSES, Move, Timing, symmetry};
use crate::node::Node;
use crate::property::{Change, Judgement, Nodes, Subject, Surroundings};

pub(super) fn from(source: &Source, caches: &mut Caches, emit: &mut Emit) {
    let (gate, notes) = (source.gate, source.notes);
    if source.monitor.is_some_and(|monitor| monitor.goals() & gate.wanted == Goals::NONE) {
        return;
    }
    let has_timers = !source.world.calm || source.air.is_empty();
    let duties = Duties::pending(source, caches);
    let mut moves = Moves { source, caches, emit, duties };
    if notes.times_second() && gate.is_due(0) {
        moves.tick(Cause::Second, Some(0));
    }
    for (clock, (kind, stamp)) in (usize::from(notes.times_second())..).zip(notes.anchors()) {
        if has_timers && gate.is_due(clock) && source.may_be_up(kind, stamp) {
            moves.tick(Cause::TimeUp { kind: kind as u8, stamp: stamp as u8 }, Some(clock));
        }
    }
    if let Some((clock, monitor)) = source.watch_clock.zip(source.monitor)
        && gate.is_due(clock)
    {
        moves.conclude(
            Move::new(Cause::Overdue),
            Some(clock),
            gate.spent,
            Goals::one(monitor.broken),
        );
    }
    if has_timers {
        moves.timers();
    }
    moves.arrivals();
    moves.choices();
    let is_stuck = || {
        source.clock_count() == 0 && source.residents.iter().any(|own| !own.node.device.is_idle())
    };
    if duties.is_some_and(Duties::is_empty) && is_stuck() {
        moves.tick(Cause::Rest, None);
    }
}

impl Move {
    pub(super) fn new(cause: Cause) -> Self {
        Self { cause, random: FRESH, lost: 0, doubled: 0, opens: None }
    }
}

struct Moves<'a, 'e> {
    source: &'a Source<'a>,
    caches: &'a mut Caches,
    emit: &'a mut Emit<'e>,
    /// While winding down, what fairness says must happen some time.
    duties: Option<Duties>,
}

impl<'a> Moves<'a, '_> {
    fn timers(&mut self) {
        let source = self.source;
        for (device, resident) in source.residents.iter().enumerate() {
            for index in 0..resident.node.timers.len() {
                let clock = source.timer_clock(device, index);
                if clock.is_some_and(|clock| source.gate.is_due(clock)) {
                    let cause = Cause::Timer { device: device as u8, index: index as u16 };
                    self.react(
                        device,
                        cause,
                        Prompt::Timer(index as u16),
                        clock,
                        source.gate.spent,
                    );
                }
            }
        }
    }

    fn arrivals(&mut self) {
        let source = self.source;
        for (place, copy) in source.air.iter().enumerate() {
            let clock = source.first_copy_clock + place;
            if !source.gate.is_due(clock) {
                continue;
            }
            let nth =
                source.air[..place].iter().rev().take_while(|earlier| *earlier == copy).count();
            // Of equal copies, the older can always be taken for the one that arrives first.
            if nth > 0 && source.tables.fleet.reduce {
                continue;
            }
            let cause = Cause::Arrival { to: copy.to, message: copy.message, nth: nth as u8 };
            self.react(
                copy.to.into(),
                cause,
                Prompt::Message(copy.message),
                Some(clock),
                source.gate.spent,
            );
        }
    }

    fn choices(&mut self) {
        let Source { world, gate, notes, .. } = *self.source;
        let acted = world.spend(gate.spent, ACTIONS, gate);
        let called = acted.and_then(|spent| world.spend(spent, CALLS, gate));
        for (device, resident) in self.source.residents.iter().enumerate() {
            if self.source.has_earlier_twin(device) {
                continue;
            }
            for (index, choice) in (0..).zip(&resident.choices) {
                let spent = if notes.setting_up {
                    choice.sets_up(device).then_some(gate.spent)
                } else if self.source.is_winding_down() {
                    choice.ends().then_some(gate.spent)
                } else {
                    if choice.act.starts() { called } else { acted }.filter(|_| choice.allowed)
                };
                if let Some(spent) = spent {
                    let cause = Cause::Choice { device: device as u8, index };
                    self.react(device, cause, Prompt::Choice(index), None, spent);
                }
            }
        }
    }

    /// A step in which no device takes part.
    fn tick(&mut self, cause: Cause, fires: Option<usize>) {
        if !self.source.wants(0) {
            return;
        }
        let mut next = Successor::new(self.source, Move::new(cause), fires, self.source.gate.spent);
        next.waits = self.duties.map(|duties| duties.after_tick(self.source));
        next.emit(self.caches, self.emit);
    }

    /// A step that decides the followed subject, which ends this branch.
    fn conclude(&mut self, label: Move, fires: Option<usize>, spent: Spent, goals: Goals) {
        let mut step = Step::new(label, None, &[], spent);
        (step.fires, step.reaches) = (fires, goals);
        (self.emit)(&step, Detail::default());
    }

    fn reaction(&mut self, device: usize, prompt: Prompt, random: u8) -> &'a Reaction {
        self.source.tables.react(self.caches, self.source.stimulus(device, prompt, random))
    }

    fn react(
        &mut self,
        device: usize,
        cause: Cause,
        prompt: Prompt,
        fires: Option<usize>,
        spent: Spent,
    ) {
        let source = self.source;
        if !source.wants(device) {
            return;
        }
        let reaction = self.reaction(device, prompt, FRESH);
        source.note(reaction, spent);
        if matches!(prompt, Prompt::Choice(_)) && reaction.effects.is_empty() {
            return;
        }
        self.judge(device, reaction, Successor::new(source, Move::new(cause), fires, spent));
        // Only a merge, or private calls that cross, ask which of two identifiers is smaller.
        let draws = source.tables.nodes[reaction.node].uses.ids >> FRESH == 1;
        if draws
            && match reaction.event {
                Event::Expire(timer) => timer.name.machine() == Machine::Group,
                Event::User(Action::Private(..)) => {
                    source.tables.fleet.reads(Reading::ResolveCrossingCalls)
                }
                _ => false,
            }
        {
            for random in (0..source.uses.ids.count_ones() as u8).map(|below| 2 * below + 1) {
                let reaction = self.reaction(device, prompt, random);
                source.note(reaction, spent);
                let label = Move { random, ..Move::new(cause) };
                self.judge(device, reaction, Successor::new(source, label, fires, spent));
            }
        }
        // So that the rules for them count as reached.
        for copy in &reaction.skipped {
            source.note(self.reaction(copy.to.into(), Prompt::Message(copy.message), FRESH), spent);
        }
    }

    /// Lets the monitors see a reaction. With no subject followed, the search branches: one
    /// branch for each subject that opens here, and one that follows none.
    fn judge(&mut self, device: usize, reaction: &'a Reaction, mut next: Successor<'a>) {
        let source = self.source;
        if reaction.is_banned
            || source.monitor.is_some_and(|monitor| !next.spent.within(monitor.limit))
        {
            return;
        }
        if source.is_nameless(device) && !source.tables.is_anonymous(reaction) {
            self.conclude(next.label, next.fires, next.spent, Goals::one(symmetry::BROKEN));
        }
        next.reacted = Some((device, reaction));
        let mut nodes: SmallVec<[&Node; 8]> =
            source.residents.iter().map(|own| &own.node).collect();
        nodes[device] = &source.tables.nodes[reaction.node].node;
        let change = Change {
            fleet: &source.tables.fleet,
            device,
            event: reaction.event,
            effects: &reaction.effects,
            old: &source.residents[device].node,
            nodes: Nodes::new(&nodes, device),
            around: &next.clone(),
            shows_sign: reaction.shows_sign,
        };
        let mut opened: SmallVec<[(u8, u8, Subject); 4]> = SmallVec::new();
        if let Some(((_, subject), monitor)) = next.watch.as_mut().zip(source.monitor) {
            let judgement = monitor.follow(&change, subject);
            source.judged(monitor, &change);
            match judgement {
                Judgement::Open => {
                    next.waits = self
                        .duties
                        .map(|duties| duties.after(source, self.caches, device, reaction))
                }
                Judgement::Excused => return,
                judgement => {
                    let goals = monitor.goal(judgement);
                    return self.conclude(next.label, next.fires, next.spent, goals);
                }
            }
        } else if !source.notes.setting_up {
            for (index, monitor) in (0..).zip(&change.fleet.monitors) {
                if monitor.goals() & source.gate.wanted == Goals::NONE
                    || !next.spent.within(monitor.limit)
                {
                    continue;
                }
                let mut nth = 0..;
                let mut open = |subject| opened.push((index, nth.next().unwrap_or(0), subject));
                next.reaches = next.reaches | monitor.goal(monitor.meet(&change, &mut open));
                if monitor.is_liveness()
                    && monitor.follow(&change, &mut Subject::default()) == Judgement::Open
                {
                    open(Subject::default());
                }
                source.judged(monitor, &change);
            }
        }
        self.scatter(next, 0, &opened);
    }

    /// Decides the fate of the reaction's copies from `first` on: each arrives, is lost, or
    /// arrives twice.
    fn scatter(&mut self, mut next: Successor<'a>, first: usize, opened: &[(u8, u8, Subject)]) {
        let source = self.source;
        let monitors = &source.tables.fleet.monitors;
        if source.monitor.is_some_and(|monitor| !next.spent.within(monitor.limit)) {
            return;
        }
        next.emit(self.caches, self.emit);
        next.reaches = Goals::NONE;
        let spends = matches!(next.label.cause, Cause::Choice { .. }) || first > 0;
        for &(index, nth, subject) in opened {
            let monitor = &monitors[usize::from(index)];
            // Every run that settles down has a last step that spends, so start there.
            if next.spent.within(monitor.limit) && (spends || !monitor.is_liveness()) {
                let label = Move { opens: Some((index, nth)), ..next.label };
                Successor { label, watch: Some((index, subject)), ..next.clone() }
                    .emit(self.caches, self.emit);
            }
        }
        if source.notes.setting_up
            || source.is_winding_down()
            || source.world.timing == Timing::Untimed
        {
            return;
        }
        let copies = next.reacted.map_or(&[][..], |(_, reaction)| &reaction.copies);
        for (copy, flight) in copies.iter().enumerate().skip(first) {
            let lost = Move { lost: next.label.lost | 1 << copy, ..next.label };
            let doubled = Move { doubled: next.label.doubled | 1 << copy, ..next.label };
            for (budget, label) in [(LOSSES, lost), (DUPLICATES, doubled)] {
                if let Some(spent) = source.world.spend(next.spent, budget, source.gate)
                    && (budget == LOSSES
                        || source.tables.fleet.may_come_twice(
                            &source.tables.messages[flight.message].0,
                            flight.to.into(),
                        ))
                {
                    self.scatter(Successor { label, spent, ..next.clone() }, copy + 1, opened);
                }
            }
        }
    }
}

impl Surroundings for Successor<'_> {
    fn in_air(&self, test: &dyn Fn(&Message, usize) -> bool) -> bool {
        self.source.air_was_read.set(true);
        let passes = |copy: &super::tables::Flight| {
            test(&self.source.tables.messages[copy.message].0, copy.to.into())
        };
        let mut sent = self.reacted.iter().flat_map(|(_, reaction)| &reaction.copies);
        self.copies_left().any(|(_, copy)| passes(copy)) || sent.any(passes)
    }

    fn surely_in_air(&self, test: &dyn Fn(&Message, usize) -> bool) -> bool {
        self.source.world.timing != Timing::Untimed && self.in_air(test)
    }

    fn time_is_up(&self, stamp: Stamp, timer: TimerName) -> bool {
        let running_from =
            anchor_kind(timer).map_or(0, |kind| self.source.notes.running_from[kind]);
        running_from >> stamp.0 & 1 == 0
    }
}
