//! Picking up after a deviation: a state of the model that fits what the log says of the device.

use mcx_model::reduce::{Name, Names as _};
use mcx_model::{
    CallId, Device, Event, Input, Machine, Message, Scope, Session, TimerName, group_call,
};
use rustc_hash::FxHashSet;

use super::compare::{self, Outcome, attempt};
use super::{Belief, Ground, Step, inputs};
use crate::log::line::{Says, Whose};
use crate::names::Names;
use crate::report::Fault;
use crate::stamps::{self, Clock, Resolved};
use crate::step::Way;
use crate::{fields, hidden};

/// How many unseen inputs may lie between a known state and the one that is looked for.
const DEPTH: usize = 4;
const MOST_DEVICES: usize = 300;
const MACHINES: [Machine; 5] =
    [Machine::Private, Machine::Broadcast, Machine::Group, Machine::CallType, Machine::Alert];

/// The inputs that the device may have had, going by its latest messages.
fn unseen_events(belief: &Belief, step: &Step, ground: &Ground) -> Vec<Event> {
    let (user, refresh_ms) = (belief.config.user, belief.config.duration(TimerName::Tfg2));
    let mut seeds = ground.messages.clone();
    for id in inputs::call_ids(step) {
        seeds.extend(ground.messages.first().map(|it| renumbered(*it, id)));
    }
    let mut events: Vec<Event> = belief.timers.all().take(32).map(Event::Expire).collect();
    for seed in &seeds {
        events.push(Event::Receive(*seed));
        events.extend(hidden::all_actions(seed, user).into_iter().map(Event::User));
        events.extend(hidden::forerunners(seed, user, refresh_ms).into_iter().map(Event::Receive));
    }
    // A call can end on a timer that the log has not shown.
    for name in
        [TimerName::Tfp5, TimerName::Tfp7, TimerName::Tfb1, TimerName::Tfg1, TimerName::Tfg5]
    {
        events.push(Event::Expire(inputs::timer(name, Whose(None), &belief.device, ground)));
    }
    let mut seen = FxHashSet::default();
    events.retain(|event| seen.insert(*event));
    events
}

fn renumbered(mut message: Message, id: CallId) -> Message {
    message.names(&mut |name| {
        if let Name::Call(call) = name {
            *call = id;
        }
    });
    message
}

/// For lines that follow no input: one fault, if they are the reaction to some input.
pub(super) fn unlogged_input(
    belief: &Belief,
    step: &Step,
    ground: &Ground,
    names: &Names,
) -> Option<Outcome> {
    let ways = inputs::ways(belief, &unseen_events(belief, step, ground), step);
    let outcomes =
        ways.into_iter().map(|way| (way, attempt(belief, Some(way), step, ground, names)));
    let (way, mut outcome) =
        outcomes.filter(|it| it.1.first_rule.is_some()).min_by_key(|it| it.1.faults.len())?;
    // What is left may be the device's way of reading the text, which another input will show.
    if 3 * std::mem::take(&mut outcome.faults).len() > step.lines.len() {
        return None;
    }
    let message =
        format!("reacts as to {}, which the log does not show", inputs::shown(way.input.event));
    outcome.belief.habits = belief.habits;
    outcome.faults.push(Fault::new(step.place().0, "extra", outcome.first_rule?, message));
    Some(outcome)
}

/// What the device may be in place of `after`'s, if the lines are right and it has gone astray.
pub(super) fn other_devices(
    before: &Belief,
    after: &Belief,
    step: &Step,
    ground: &Ground,
) -> Vec<Device> {
    let distance = |device: &Device| distance(device, &before.device, step, ground);
    let mut least = distance(&after.device);
    if least == 0 {
        return Vec::new();
    }
    let events = unseen_events(before, step, ground);
    let mut blank = after.device.clone();
    for machine in step.sent().map(|it| it.machine()).chain(changes(step).map(|it| it.machine)) {
        blank.restore(machine, &Device::default());
        if matches!(machine, Machine::Group | Machine::CallType) {
            [Machine::Group, Machine::CallType]
                .into_iter()
                .for_each(|it| blank.restore(it, &Device::default()));
        }
    }
    let (mut config, mut effects, mut best) = (after.config.clone(), Vec::new(), None);
    let (now, ids) = (after.clock.read(step.place().1), inputs::call_ids(step));
    let mut level = vec![before.device.clone(), after.device.clone(), blank];
    let mut seen: FxHashSet<Device> = level.iter().cloned().collect();
    for _ in 0..=DEPTH {
        for device in std::mem::take(&mut level) {
            if distance(&device) < least {
                least = distance(&device);
                best = Some(device.clone());
            }
            if least == 0 {
                return Vec::from_iter(best);
            }
            for event in events.iter().take_while(|_| seen.len() < MOST_DEVICES).collect::<Vec<_>>()
            {
                let input = Input::new(*event, now, ids.first().copied().unwrap_or(CallId(0)));
                for way in Way::all(input, after.habits, &device, &config, after.clock) {
                    let mut next = device.clone();
                    way.take(&mut next, &mut config, &mut effects);
                    level
                        .extend((!effects.is_empty() && seen.insert(next.clone())).then_some(next));
                }
            }
        }
    }
    Vec::from_iter(best)
}

fn changes(step: &Step) -> impl DoubleEndedIterator<Item = &crate::log::line::Change> {
    step.lines
        .iter()
        .filter_map(|line| if let Says::State(change) = &line.says { Some(change) } else { None })
}

/// In how many points a device is not as the lines say. A wrong state counts most.
fn distance(device: &Device, before: &Device, step: &Step, ground: &Ground) -> usize {
    let differs = |due, found| !fields::agree(due, found, &mut Clock::Hidden, &mut Resolved::new());
    let mut points = 0;
    for machine in MACHINES.into_iter().filter(|_| ground.shows.states) {
        let states = compare::states_of(device, machine);
        let Some(change) = changes(step).rfind(|it| it.machine == machine) else {
            points += 10 * usize::from(states != compare::states_of(before, machine));
            continue;
        };
        match states.iter().find(|(_, state)| *state == change.to) {
            Some((Some(session), state)) => {
                let due = compare::stored(device, *session, state);
                let is_wrong = |(key, found): &&(_, _)| {
                    due.iter().any(|(own, due)| own == key && differs(*due, *found))
                };
                points += change.stored.iter().filter(is_wrong).count();
            }
            Some(_) => {}
            None => points += 10,
        }
    }
    for message in step.sent() {
        points += usize::from(!holds(device, &message));
    }
    points
}

/// Whether a device has stored what it would need to send a message.
fn holds(device: &Device, message: &Message) -> bool {
    let call = |machine, group| {
        compare::stored_call(device, Session { machine, scope: Scope::Group(group) })
    };
    match *message {
        Message::Private(body) => body.call().is_none_or(|call| {
            [call.caller, call.callee]
                .into_iter()
                .any(|peer| device.private_call(peer).call == Some(call))
        }),
        Message::Group(group, group_call::Message::Announcement(sent)) => {
            let (Some(call), Some(record)) =
                (device.group_call(group).phase.call(), device.call_type(group).record)
            else {
                return false;
            };
            let own = Message::Group(
                group,
                group_call::Message::Announcement(group_call::Announcement {
                    call,
                    record,
                    ..sent
                }),
            );
            !stamps::is_guess(call.start)
                && fields::differences(&own, message, &mut Clock::Hidden, &mut Resolved::new())
                    .is_empty()
        }
        Message::Broadcast(group, mcx_model::broadcast::Message::Broadcast(sent)) => {
            call(Machine::Broadcast, group) == Some(sent.id)
        }
        _ => true,
    }
}
