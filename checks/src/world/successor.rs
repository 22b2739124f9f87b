//! Building one step's target: its parts, their renumbering, and its clocks.

use std::sync::atomic::Ordering;

use arrayvec::ArrayVec;
use mcx_engine::{Clock, Goals, Spent, Step, Waiting};
use mcx_model::{Span, TimerName};
use mcx_specs::MOST_DEVICES;
use smallvec::SmallVec;

use super::names::{ANCHORED, FRESH, Ranking, Uses};
use super::source::Source;
use super::tables::{Caches, Flight, Notes, Origin, Reaction, Second};
use super::{Cause, Detail, Emit, Meaning, Move, Timing, symmetry};
use crate::property::Subject;
use crate::users::all_in_call;

const SECOND: u32 = 1000;

#[derive(Clone)]
pub(super) struct Successor<'a> {
    pub(super) source: &'a Source<'a>,
    pub(super) label: Move,
    pub(super) fires: Option<usize>,
    pub(super) spent: Spent,
    pub(super) reacted: Option<(usize, &'a Reaction)>,
    pub(super) watch: Option<(u8, Subject)>,
    pub(super) reaches: Goals,
    pub(super) waits: Option<Waiting>,
}

#[derive(Default)]
struct Clocks {
    clocks: SmallVec<[Clock; 24]>,
    meanings: SmallVec<[Meaning; 24]>,
}

impl Clocks {
    fn push(&mut self, clock: Clock, meaning: Meaning) {
        self.clocks.push(clock);
        self.meanings.push(meaning);
    }
}

type Air = SmallVec<[(Flight, Clock, Meaning); 16]>;
type Copies = SmallVec<[Flight; 16]>;
pub(super) type Ids = ArrayVec<u32, MOST_DEVICES>;

impl<'a> Successor<'a> {
    pub(super) fn new(source: &'a Source, label: Move, fires: Option<usize>, spent: Spent) -> Self {
        let watch = source.notes.watch;
        Self {
            source,
            label,
            fires,
            spent,
            reacted: None,
            watch,
            reaches: Goals::NONE,
            waits: None,
        }
    }

    /// The source's copies that are still in flight, with their clocks.
    pub(super) fn copies_left(&self) -> impl Iterator<Item = (usize, &'a Flight)> {
        let stays = self.source.world.timing == Timing::Untimed;
        let copies = (self.source.first_copy_clock..).zip(self.source.air);
        copies.filter(move |(clock, _)| stays || Some(*clock) != self.fires)
    }

    pub(super) fn emit(&self, caches: &mut Caches, emit: &mut Emit) {
        let (source, tables) = (self.source, self.source.tables);
        let mut ids: Ids = source.ids.iter().copied().collect();
        let mut residents = source.residents.clone();
        if let Some((device, reaction)) = self.reacted {
            (ids[device], residents[device]) = (reaction.node, &tables.nodes[reaction.node]);
        }
        let air = self.air();
        let in_air = air.iter().map(|(copy, ..)| tables.messages[copy.message].1);
        let followed = self.watch.map(|(_, mut subject)| Uses::of(&mut subject, &tables.fleet));
        let all = residents.iter().map(|resident| resident.uses).chain(in_air).chain(followed);
        let uses = all.fold(Uses::default(), |all, more| all | more);

        let mut clocks = Clocks::default();
        let monitor = self.watch.map(|(monitor, _)| &tables.fleet.monitors[usize::from(monitor)]);
        let is_over = !source.notes.setting_up && source.world.names_are_over(self.spent, monitor);
        let only_lapses = is_over && !residents.iter().any(|own| own.will_sign);
        let mut notes = self.time_of_day(uses, only_lapses, &mut clocks);
        notes.setting_up =
            source.notes.setting_up && !all_in_call(residents.iter().map(|own| &own.node));
        self.watch_clock(&mut clocks);

        let mut copies: Copies = air.iter().map(|(copy, ..)| *copy).collect();
        let ranking = Ranking::new(uses);
        if !ranking.fits() {
            return tables.overflowed.store(true, Ordering::Relaxed);
        }
        if !ranking.changes_nothing() || residents.iter().any(|own| own.remembered & !uses.ids != 0)
        {
            for (id, resident) in ids.iter_mut().zip(&mut residents) {
                *id = tables.rename_node(caches, *id, ranking);
                *resident = &tables.nodes[*id];
            }
            for copy in &mut copies {
                copy.message = tables.rename_message(caches, copy.message, ranking);
            }
            notes.watch.iter_mut().for_each(|(_, subject)| ranking.apply(subject));
            notes.running_from = notes.running_from.map(|stamps| ranking.stamp_set(stamps));
        }

        let order = match is_over {
            true => self.order(&residents, &copies),
            false => (0..ids.len()).collect(),
        };
        for &device in &order {
            for (index, timer) in residents[device].node.timers.iter().enumerate() {
                if !notes.waits_for_anchor(timer) {
                    clocks.push(self.timer_clock(device, index, timer.0.name), Meaning::Timer);
                }
            }
        }
        if order.is_sorted() {
            air.iter().for_each(|(_, clock, meaning)| clocks.push(*clock, *meaning));
        } else {
            let (old_ids, old_copies) = (ids.clone(), std::mem::take(&mut copies));
            for (place, &device) in order.iter().enumerate() {
                ids[place] = tables.move_node(caches, old_ids[device], place);
                let all = old_copies.iter().zip(&air);
                for (copy, (_, clock, meaning)) in all.filter(|own| usize::from(own.0.to) == device)
                {
                    copies.push(Flight { to: place as u8, ..*copy });
                    clocks.push(*clock, *meaning);
                }
            }
            if let Some(((_, subject), monitor)) = notes.watch.as_mut().zip(monitor) {
                *subject = monitor.reorder(*subject, &order, |device| &residents[device].node);
            }
        }
        let target = [
            if *ids == *source.ids { source.state[0] } else { tables.fleets.intern_slice(&ids) },
            if *copies == *source.air {
                source.state[1]
            } else {
                tables.airs.intern_slice(&copies)
            },
            if notes == *source.notes { source.state[2] } else { tables.notes.intern(notes) },
        ];
        let mut step = Step::new(self.label, Some(target), &clocks.clocks, self.spent);
        (step.fires, step.reaches, step.waits) = (self.fires, self.reaches, self.waits);
        if uses.stamps >> FRESH == 1 && source.only_lapses() && !source.notes.may_lapse(source.uses)
        {
            step.reaches = step.reaches | Goals::one(symmetry::BROKEN);
        }

        emit(&step, Detail { meanings: &clocks.meanings, live_ids: uses.ids });
    }

    /// The copies in flight, by receiver and content, and oldest first among equals. The
    /// interned numbers depend on the threads, so they must not decide the order.
    fn air(&self) -> Air {
        let Source { tables, world, .. } = *self.source;
        let kept =
            |(clock, copy): (usize, &Flight)| (*copy, Clock::Keep(clock), Meaning::Copy(None));
        let mut air: Air = self.copies_left().map(kept).collect();
        let (least, most) = tables.fleet.scenario.delay;
        let key = |copy: &Flight| (copy.to, &tables.messages[copy.message].0);
        for (place, new) in
            (0..).zip(self.reacted.iter().flat_map(|(_, reaction)| &reaction.copies))
        {
            for _ in 0..1 + (self.label.doubled >> place & 1) - (self.label.lost >> place & 1) {
                let at = air.partition_point(|(old, ..)| key(old) <= key(new));
                if world.timing != Timing::Untimed
                    || air[..at].last().is_none_or(|(old, ..)| old != new)
                {
                    air.insert(
                        at,
                        (*new, Clock::Start(least.0, most.0), Meaning::Copy(Some(place))),
                    );
                }
            }
        }
        air
    }

    /// Follows the current second and the anchors of the live times of day.
    fn time_of_day(&self, uses: Uses, only_lapses: bool, clocks: &mut Clocks) -> Notes {
        let source = self.source;
        let mut notes = Notes { watch: self.watch, ..Notes::default() };
        for (kind, running) in notes.running_from.iter_mut().enumerate() {
            let known = source.uses.anchors[kind];
            *running = uses.anchors[kind] & (source.notes.running_from[kind] | !known);
        }
        if let Cause::TimeUp { kind, stamp } = self.label.cause {
            notes.running_from[usize::from(kind)] &= !(1 << stamp);
        }
        let may_lapse = notes.may_lapse(uses);
        let second = self.second(uses, may_lapse && source.world.keeps_seconds());
        let current = second.and_then(|(_, stamp)| stamp);
        // Nothing lapses in this second. Its end still keeps one lapse apart from the next.
        let is_unread =
            only_lapses && !may_lapse && (!source.only_lapses() || uses.anchors[1..] == [0, 0]);
        if let Some((clock, stamp)) = second.filter(|_| !is_unread) {
            clocks.push(clock, Meaning::Second);
            notes.second = stamp.map_or(Second::Begun, |_| Second::Read);
        }
        for (kind, stamp) in notes.anchors() {
            let timer = ANCHORED[kind];
            let whole = source.tables.fleet.timer(timer);
            let clock = match source.anchor_clock(kind, stamp) {
                Some(clock) => Clock::Keep(clock),
                None if Some(stamp) != current || source.world.outlasts_run(timer) => {
                    Clock::Start(0, whole)
                }
                None => match self.loosened(timer, whole) {
                    least if least < whole => Clock::Start(least - SECOND, whole),
                    _ if is_unread => Clock::Start(whole - SECOND + 1, whole),
                    _ => Clock::After(0, whole - SECOND),
                },
            };
            clocks.push(clock, Meaning::Other);
        }
        notes
    }

    /// The clock of the current second, and its number if it is live. It is kept for a device that
    /// `may_lapse`, so that all who lapse together read one time.
    ///
    /// When a second with no clock is read, it may have any part left to run. In truth seconds end
    /// a whole number of seconds apart, so this adds runs; giving a trace its times sorts them out.
    fn second(&self, uses: Uses, may_lapse: bool) -> Option<(Clock, Option<u32>)> {
        let before = self.source.notes.second;
        let clock = match self.label.cause {
            Cause::TimeUp { .. } if may_lapse => Some(Clock::Start(SECOND, SECOND)),
            Cause::Second => None,
            _ => (before != Second::Unknown).then_some(Clock::Keep(0)),
        };
        let now = if before == Second::Read {
            self.source.uses.stamps.count_ones()
        } else {
            FRESH.into()
        };
        match (uses.stamps >> now & 1 == 1, clock) {
            (true, None) if before == Second::Unknown => Some((Clock::Start(1, SECOND), Some(now))),
            (true, Some(clock)) => Some((clock, Some(now))),
            (_, clock) => clock.filter(|_| may_lapse).map(|clock| (clock, None)),
        }
    }

    /// All bounds are whole milliseconds and closed, so a wait that can pass the limit at all can
    /// pass it by a whole one.
    fn watch_clock(&self, clocks: &mut Clocks) {
        let monitors = &self.source.tables.fleet.monitors;
        if let Some(within) =
            self.watch.and_then(|(monitor, _)| monitors[usize::from(monitor)].within)
        {
            let start = Clock::Start(within + 1, within + 1);
            clocks.push(self.source.watch_clock.map_or(start, Clock::Keep), Meaning::Other);
        }
    }

    fn timer_clock(&self, device: usize, index: usize, name: TimerName) -> Clock {
        let origin = match self.reacted {
            Some((reacting, reaction)) if reacting == device => reaction.timers[index],
            _ => Origin::Kept(index),
        };
        let due_now = Clock::Start(0, 0);
        match origin {
            Origin::Kept(old) => self.source.timer_clock(device, old).map_or(due_now, Clock::Keep),
            Origin::Started(Span::For(whole)) => Clock::Start(self.loosened(name, whole), whole),
            Origin::Started(Span::Between(least, most)) => {
                Clock::Start(self.loosened(name, least), most)
            }
            // With a clock of its own, it counts from a time of day whose time is up.
            Origin::Started(_) => due_now,
        }
    }

    fn loosened(&self, timer: TimerName, least: u32) -> u32 {
        match self.source.tables.fleet.scenario.loose.get(&timer) {
            Some(loose) if self.source.world.timing == Timing::Loose => loose.0.min(least),
            _ => least,
        }
    }
}
