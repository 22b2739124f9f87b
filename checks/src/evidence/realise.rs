//! Turning a path of the search into a concrete run: times, identifiers, and then the real thing.

use mcx_engine::{Clock, Gate, Point, Spent, Timed, Timeline};
use mcx_model::{CallId, MessageId, Scope, Timer};

use crate::property::Judgement;
use crate::run::{Draws, InFlight, Refused, Run};
use crate::trace::{Shows, Trace, never_idle};
use crate::world::{Caches, Cause, FRESH, Meaning, Move, World, members};

/// The run that takes these steps, then `round` for ever, if it really reaches the goal.
pub(super) fn trace(world: &World, goal: u32, path: &[Move], round: &[Move]) -> Option<Trace> {
    let fleet = &world.tables.fleet;
    let monitor = fleet.monitors.iter().position(|monitor| monitor.goals().has(goal))?;
    let labels = [path, round].concat();
    let (mut steps, mut timeline) = plan(world, &labels)?;
    if round.iter().any(|label| label.cause != Cause::Rest) {
        let moments = |step: &Planned| [&[step.at][..], &step.deadlines].concat();
        timeline.repeat(&moments(&steps[path.len() - 1]), &moments(steps.last()?))?;
    }
    prefer_readable_times(world, &steps, &mut timeline);
    number_identifiers(&mut steps);

    let mut player = Player { run: Run::new(fleet), timeline, copies: Vec::new() };
    player.run.ends_freely = fleet.monitors[monitor].is_liveness();
    let mut snapshots = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        player.play(step).ok()?;
        snapshots
            .extend((!round.is_empty() && index + 1 >= path.len()).then(|| player.run.snapshot()));
    }
    let run = &mut player.run;
    if !round.is_empty() {
        run.record(monitor, Judgement::Broken, never_idle(&snapshots).ok()?);
    }
    let shows = match goal == fleet.monitors[monitor].broken {
        true => Shows::Violation(run.broken[monitor]?),
        false => run.kept[monitor].then_some(Shows::Witness)?,
    };
    Some(Trace::of(run, monitor, Some(shows), snapshots.first().map(|(_, lines)| *lines)))
}

/// One step of the path, with its place on the timeline.
struct Planned {
    label: Move,
    fires: Option<usize>,
    clocks: Vec<(Clock, Meaning)>,
    live_ids: u64,
    /// For an expiry: the timer, and how many of its name the device runs before it.
    timer: Option<(Timer, usize)>,
    at: Point,
    deadlines: Vec<Point>,
    /// The number of the call or message that it starts.
    fresh: u16,
}

fn plan(world: &World, labels: &[Move]) -> Option<(Vec<Planned>, Timeline)> {
    let (caches, mut timeline) = (&mut Caches::default(), Timeline::default());
    let (mut state, mut spent) = (world.initial(caches), Spent::default());
    let mut steps = Vec::new();
    for &label in labels {
        let timer = match label.cause {
            Cause::Timer { device, index } => {
                let own: Vec<Timer> =
                    world.timers(state, device.into()).take(usize::from(index) + 1).collect();
                let (timer, earlier) = own.split_last()?;
                Some((*timer, earlier.iter().filter(|other| other.name == timer.name).count()))
            }
            _ => None,
        };
        let mut found = None;
        world.detailed_steps(caches, state, &Gate::open(spent), &mut |step, detail| {
            if step.label == label {
                let clocks: Vec<_> =
                    step.clocks.iter().copied().zip(detail.meanings.iter().copied()).collect();
                found = Some((step.fires, clocks, detail.live_ids));
                (state, spent) = (step.target.unwrap_or(state), step.spent);
            }
        });
        let (fires, clocks, live_ids) = found?;
        let at =
            timeline.step(fires, &clocks.iter().map(|(clock, _)| *clock).collect::<Vec<_>>())?;
        let deadlines = timeline.deadlines().to_vec();
        if let Some((Clock::Start(..), Meaning::Second)) = clocks.first() {
            timeline.align(deadlines[0], 1000).then_some(())?;
        }
        steps.push(Planned { label, fires, clocks, live_ids, timer, at, deadlines, fresh: 0 });
    }
    Some((steps, timeline))
}

/// The earliest times put most events into one instant. Where the path allows it, and in this
/// order: keep off the very end of a second, let no two events coincide, give the radio its
/// middle delay, and let users take a moment.
fn prefer_readable_times(world: &World, steps: &[Planned], timeline: &mut Timeline) {
    for (before, step) in steps.iter().zip(&steps[1..]) {
        if matches!(before.clocks.first(), Some((_, Meaning::Second)))
            && step.label.cause != Cause::Second
        {
            timeline.at_least(step.at, before.deadlines[0], 1);
        }
    }
    let is_seen =
        |step: &&Planned| !matches!(step.label.cause, Cause::Second | Cause::TimeUp { .. });
    let seen: Vec<_> = steps.iter().filter(is_seen).collect();
    for pair in seen.windows(2) {
        timeline.at_least(pair[0].at, pair[1].at, 1);
    }
    for step in steps {
        for (_, arrival) in step
            .clocks
            .iter()
            .zip(&step.deadlines)
            .filter(|(own, _)| matches!(own.1, Meaning::Copy(Some(_))))
        {
            timeline.at_least(step.at, *arrival, world.tables.fleet.middle_delay() as i64);
        }
    }
    for pair in seen.windows(2).filter(|pair| matches!(pair[1].label.cause, Cause::Choice { .. })) {
        _ = [1000, 100, 10]
            .into_iter()
            .any(|pause| timeline.at_least(pair[0].at, pair[1].at, pause));
    }
}

/// Numbers the calls and messages from 1, in the order that the search chose for them.
fn number_identifiers(steps: &mut [Planned]) {
    // Each identifier goes by the step that made it.
    let (mut live, mut order) = (Vec::<usize>::new(), Vec::new());
    for (index, step) in steps.iter().enumerate() {
        let random = u32::from(step.label.random);
        let above = live.get(random as usize / 2).filter(|_| step.label.random != FRESH);
        let is_last = index + 1 == steps.len();
        if step.live_ids >> random & 1 == 1 || is_last {
            let place = order.iter().position(|own| Some(own) == above);
            order.insert(place.unwrap_or(order.len()), index);
        }
        live = members(step.live_ids)
            .map(|id| if id == random { index } else { live[id as usize / 2 - 1] })
            .collect();
    }
    (1..).zip(order).for_each(|(number, step)| steps[step].fresh = number);
}

struct Player<'a> {
    run: Run<'a>,
    timeline: Timeline,
    /// For each running clock of the search, the copy whose arrival it is.
    copies: Vec<Option<InFlight>>,
}

impl Player<'_> {
    fn play(&mut self, step: &Planned) -> Result<(), Refused> {
        let now = self.timeline.time(step.at);
        self.catch_up(now)?;
        let drawn =
            step.clocks.iter().zip(&step.deadlines).find_map(|(clock, deadline)| match clock {
                (Clock::Start(least, most), Meaning::Timer) if least < most => {
                    Some(self.timeline.time(*deadline) - now)
                }
                _ => None,
            });
        let draws = Draws { call: CallId(step.fresh), duration: drawn };
        let (run, lost) = (&mut self.run, || "the search and the run disagree".to_owned());
        let last_seq = run.last_seq();
        match step.label.cause {
            Cause::Timer { device, .. } => {
                let (timer, nth) = step.timer.ok_or_else(lost)?;
                // The search has other numbers for the messages and calls, in the same order.
                let mut alike = run.nodes[usize::from(device)]
                    .timers
                    .iter()
                    .map(|own| own.0)
                    .filter(|own| own.name == timer.name);
                let timer = if matches!(
                    timer.scope,
                    Scope::Message(_) | Scope::Call(_) | Scope::Transaction(_)
                ) {
                    alike.nth(nth).ok_or_else(lost)?
                } else {
                    timer
                };
                run.expire(device.into(), timer, draws)?;
            }
            Cause::Arrival { .. } => run.deliver(
                step.fires.and_then(|clock| self.copies[clock]).ok_or_else(lost)?,
                draws,
            )?,
            Cause::Choice { device, index } => {
                let choices = run.choices(device.into(), MessageId(step.fresh.into()));
                run.act(device.into(), *choices.get(usize::from(index)).ok_or_else(lost)?, draws)?;
            }
            Cause::Second | Cause::TimeUp { .. } | Cause::Overdue | Cause::Rest => {}
        }
        let is_new = |copy: &&InFlight| copy.seq > last_seq && !run.fleet.skips(&copy.message);
        let sent: Vec<InFlight> = run.air.iter().filter(is_new).copied().collect();
        for (place, copy) in sent.iter().enumerate() {
            if step.label.lost >> place & 1 == 1 {
                run.lose(*copy)?;
            } else if step.label.doubled >> place & 1 == 1 {
                run.duplicate(*copy);
            }
        }
        let follow = |(clock, meaning): &(Clock, Meaning)| match (clock, meaning) {
            (Clock::Keep(old), _) => self.copies[*old],
            (_, Meaning::Copy(Some(place))) => sent.get(usize::from(*place)).copied(),
            _ => None,
        };
        self.copies = step.clocks.iter().map(follow).collect();
        Ok(())
    }

    /// Plays what the search leaves out, up to a time: the arrival of messages that only inform,
    /// and the expiry of timers that no rule awaits.
    fn catch_up(&mut self, until: u64) -> Result<(), Refused> {
        let (run, draws) = (&mut self.run, Draws { call: CallId(0), duration: None });
        loop {
            let fleet = run.fleet;
            let skipped = run.air.iter().find(|copy| fleet.skips(&copy.message));
            let arrival = skipped
                .map(|copy| (copy.sent + fleet.middle_delay(), *copy))
                .filter(|own| own.0 < until);
            let dead = run.timers.iter().filter(|own| {
                own.latest < until && !run.nodes[own.device].may_await(fleet, own.device, own.timer)
            });
            match (arrival, dead.min_by_key(|own| own.latest).copied()) {
                (Some((at, copy)), expiry) if expiry.is_none_or(|own| at <= own.latest) => {
                    run.advance(at)?;
                    run.deliver(copy, draws)?;
                }
                (_, Some(own)) => {
                    run.advance(own.latest)?;
                    run.expire(own.device, own.timer, draws)?;
                }
                _ => return run.advance(until),
            }
        }
    }
}
