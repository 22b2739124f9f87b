//! What a device may have been through before the part of the file that is remembered.

use mcx_model::{
    CallId, Config, Device, Event, Input, Message, Stamp, TimerName, UserId, group_call,
};
use rustc_hash::FxHashSet;

use super::search::{Aired, Deed, Seen};
use super::state::{Rules, State};
use super::{LONG_AGO, PATIENCE, Who};
use crate::fields::addressed;
use crate::fields::{self, ANYONE};
use crate::stamps::Clock;
use crate::step::Way;
use crate::{Micros, hidden};

const MOST_STATES: usize = 4_000;

/// What the file shows that limits the past.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    pub(super) air: &'a [Aired],
    /// The call with whose set-up the channel begins.
    pub(super) first_call: Option<CallId>,
    pub(super) is_group: bool,
}

/// Where a search may start.
#[derive(Default)]
pub(super) struct Past {
    pub(super) states: Vec<State>,
    /// Messages that may still be on their way, each with until when.
    pub(super) unseen: Vec<(Micros, Message)>,
    pub(super) is_cut_short: bool,
}

/// Whom the device may belong to, the likeliest first.
pub(super) fn users(who: &Who, seen: &[Seen]) -> Vec<UserId> {
    if let Who::Logged(_, user) = who {
        return vec![*user];
    }
    let sent = || seen.iter().filter_map(Seen::message);
    let mut all: Vec<UserId> = sent().filter_map(fields::sender).collect();
    if all.is_empty() {
        for message in sent().rev() {
            match *message {
                Message::Private(it) => {
                    all.extend(it.call().into_iter().flat_map(|it| [it.caller, it.callee]))
                }
                Message::Group(_, group_call::Message::Announcement(it)) => {
                    all.extend([it.record.user, it.call.originator])
                }
                Message::Group(
                    _,
                    group_call::Message::EmergencyEnd(it)
                    | group_call::Message::ImminentPerilEnd(it),
                ) => {
                    all.push(it.last_change_user);
                }
                _ => {}
            }
        }
        all.push(ANYONE);
    }
    let mut known = FxHashSet::default();
    all.retain(|user| known.insert(*user));
    all
}

impl Past {
    pub(super) fn none(users: &[UserId]) -> Self {
        Self { states: users.iter().copied().map(State::idle).collect(), ..Self::default() }
    }

    /// Every state that bears on what was seen, and that the device can be in at `since`.
    pub(super) fn of(
        seen: &[Seen],
        users: &[UserId],
        since: Micros,
        known: Known,
        rules: &Rules,
    ) -> Self {
        let mut past = Self::none(users);
        let mut config = rules.settings.config.clone();
        for user in users {
            config.user = *user;
            let (events, id) = events(seen, known, &config);
            for event in &events {
                if let Event::Receive(message) = *event
                    && !past.unseen.iter().any(|it| it.1 == message)
                {
                    past.unseen.push((since + PATIENCE, message));
                }
            }
            past.explore(&events, id, since, rules, &mut config);
        }
        past
    }

    fn explore(
        &mut self,
        events: &[Event],
        id: CallId,
        since: Micros,
        rules: &Rules,
        config: &mut Config,
    ) {
        let mut states = vec![State::idle(config.user)];
        let mut known = FxHashSet::from_iter([(Device::default(), Vec::new())]);
        let (mut effects, mut done) = (Vec::new(), 0);
        while let Some(state) = states.get(done).cloned() {
            done += 1;
            for event in
                state.timers.iter().map(|it| Event::Expire(it.timer)).chain(events.iter().copied())
            {
                let input = Input::new(event, Stamp(1), id);
                for way in
                    Way::all(input, rules.settings.habits, &state.device, config, Clock::Hidden)
                {
                    let mut next = state.clone();
                    way.take(&mut next.device, config, &mut effects);
                    if let Event::Expire(timer) = event {
                        next.stop(timer);
                    } else if effects.is_empty() {
                        continue;
                    }
                    next.run_timers(&effects, (LONG_AGO, since), config, rules);
                    let running: Vec<_> = next.timers.iter().map(|it| it.timer).collect();
                    next.device.forget_unread(config, |timer| running.contains(&timer));
                    if known.insert((next.device.clone(), running)) {
                        next.time = since;
                        next.timers.iter_mut().for_each(|it| it.window.0 = LONG_AGO);
                        states.push(next);
                    }
                }
            }
            if states.len() > MOST_STATES {
                self.is_cut_short = true;
                break;
            }
        }
        self.states.extend(states.drain(1..));
    }
}

/// The inputs that may have led up to the first few messages, and the identifier of their call.
fn events(seen: &[Seen], known: Known, config: &Config) -> (Vec<Event>, CallId) {
    let call = known.first_call.filter(|_| !known.is_group);
    let sent =
        || seen.iter().filter(|it| matches!(it.deed, Deed::Sent(_))).filter_map(Seen::message);
    let all = || seen.iter().filter_map(Seen::message);
    // A device is in one call at a time, so only the first that it sends or hears of can be from before.
    let own = sent().find(|it| it.call_id().is_some()).or(all().find(|it| it.call_id().is_some()));
    let own = call.filter(|_| !own.is_some_and(super::opens)).or(own.and_then(Message::call_id));
    let calls = [None, own, call.or(all().find_map(Message::call_id))];
    let mut seeds: Vec<Message> = Vec::new();
    for message in sent().chain(all()).filter(|it| calls.contains(&it.call_id())) {
        if !seeds.iter().any(|it| it.name() == message.name() && it.call_id() == message.call_id())
        {
            seeds.push(*message);
        }
    }
    if known.is_group && known.first_call.is_some() {
        // Nothing of that call is older than the file, and only an announcement shows another.
        let is_older = |it: &Message| {
            matches!(it, Message::Group(_, group_call::Message::Announcement(_)))
                && it.call_id() != known.first_call
        };
        seeds.retain(|it| it.call_id().is_none() || is_older(it));
        seeds.extend(sent().find(|it| is_older(it)));
    }
    let announced = seeds.iter().find_map(|it| match it {
        Message::Group(_, group_call::Message::Announcement(it)) => Some(it.call),
        _ => None,
    });
    let refresh_ms = announced.map_or(config.duration(TimerName::Tfg2), |it| it.refresh_ms);
    let mut events = Vec::new();
    for seed in &seeds {
        events.extend(hidden::all_actions(seed, config.user).into_iter().map(Event::User));
        for mut message in hidden::forerunners(seed, config.user, refresh_ms) {
            if let (Message::Group(_, group_call::Message::Announcement(it)), Some(call)) =
                (&mut message, announced)
                && it.call.id == call.id
            {
                it.call = call;
            }
            // An earlier copy of a request says what the one in the file says.
            let is_its_copy = |it: &&Aired| {
                super::opens(&message)
                    && it.message.name() == message.name()
                    && it.message.call_id() == message.call_id()
            };
            let copy = known
                .air
                .iter()
                .find(is_its_copy)
                .filter(|_| matches!(message, Message::Sds(_) | Message::Private(_)));
            events.push(Event::Receive(
                copy.map_or(message, |it| addressed(it.message, config.user)),
            ));
        }
    }
    events.sort();
    events.dedup();
    (events, own.unwrap_or(CallId(0)))
}
