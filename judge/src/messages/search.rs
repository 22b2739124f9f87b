//! The search for a run that does just what was seen of one device.
//!
//! Between two things that are seen, the device makes any number of quiet moves: a timer expires, a
//! frame arrives or the user acts, and nothing is sent. The states after the same number of things
//! seen are a layer. The search works on the deepest layer that has work left, so it finds a run
//! fast if there is one, and has tried them all if there is none.

use std::hash::BuildHasher;
use std::rc::Rc;

use mcx_model::alert;
use mcx_model::{
    Action, CallId, Config, Device, Effect, Event, Input, Location, Message, Reading, Rule,
};
use rustc_hash::FxBuildHasher;

use super::state::{NEVER, Rules, State, Trail, Window};
use super::{PATIENCE, opens};
use crate::fields::{self, ANYONE, Difference, Value};
use crate::reactions::addressed;
use crate::stamps::{self, Clock, Resolved};
use crate::step::{self, Move, Way};
use crate::{Micros, SECOND, hidden};

/// A search that takes more steps than this is given up.
const MOST_STEPS: usize = 400_000;
/// For so long, a message that is like the last one is a repeat, and no new call.
const REPEATS_WITHIN: Micros = 30 * SECOND;

/// Something that a device was seen to do.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    pub(super) at: u64,
    pub(super) time: Micros,
    pub(super) deed: Deed,
}

#[derive(Clone, Copy)]
pub(super) enum Deed {
    Sent(Message),
    /// Only a log shows this. With whether the device is in a private call with someone else.
    Heard(Message, bool),
    /// It has sent nothing more until then.
    Silent,
}

/// A frame that any device but its sender may have heard.
#[derive(Clone, Copy)]
pub(super) struct Aired {
    pub(super) at: u64,
    pub(super) time: Micros,
    pub(super) strand: usize,
    pub(super) circle: usize,
    pub(super) message: Message,
}

/// What a search is about.
#[derive(Clone, Copy)]
pub(super) struct Question<'a> {
    /// All that is remembered of the device.
    pub(super) seen: &'a [Seen],
    /// How much of that the states to start from have done.
    pub(super) done: usize,
    pub(super) air: &'a [Aired],
    pub(super) strand: usize,
    pub(super) circle: usize,
    /// Any message of the channel.
    pub(super) sample: Message,
    /// Frames from before this time may have gone unseen.
    pub(super) unseen: &'a [(Micros, Message)],
    /// Whether the last thing seen may come at any time.
    pub(super) is_lax: bool,
    /// Whether a full search follows if this one fails.
    pub(super) is_one_try: bool,
}

/// The step that does the last thing seen.
pub(super) struct Found {
    pub(super) state: State,
    pub(super) cause: Option<(Event, &'static Rule)>,
    /// When a timer that causes it may expire.
    pub(super) window: Option<Window>,
}

/// A step that sends a message of the right name, with wrong fields.
pub(super) struct Miss {
    pub(super) rule: &'static Rule,
    pub(super) differences: Vec<Difference>,
    /// Whether it takes a user's action, which can always be had and so proves little.
    pub(super) is_far_fetched: bool,
}

/// Something that a device must have sent before the last thing seen.
#[derive(Clone, Copy)]
pub(super) struct Debt {
    pub(super) name: &'static str,
    pub(super) rule: &'static Rule,
    /// The timer that calls for it, or else the line.
    pub(super) cause: Result<mcx_model::TimerName, u64>,
    pub(super) by: Micros,
}

#[derive(Default)]
struct Layer {
    states: Vec<State>,
    hashes: Vec<u64>,
    /// The states whose timers and frames are still to be tried, and those whose user is.
    fresh: Vec<usize>,
    waiting: std::collections::VecDeque<usize>,
    has_guessed: bool,
}

/// Buffers that one search leaves to the next, and what the last one came across.
#[derive(Default)]
pub(super) struct Searcher {
    layers: Vec<Layer>,
    effects: Vec<Effect>,
    pub(super) steps: usize,
    pub(super) miss: Option<Miss>,
    pub(super) debt: Option<Debt>,
    /// Whether some run lasts until the last thing seen.
    pub(super) has_lasted: bool,
    pub(super) has_given_up: bool,
}

struct Search<'a> {
    own: &'a mut Searcher,
    question: Question<'a>,
    rules: &'a Rules,
    config: &'a mut Config,
    found: Option<Found>,
}

impl Seen {
    pub(super) fn message(&self) -> Option<&Message> {
        match &self.deed {
            Deed::Sent(message) | Deed::Heard(message, _) => Some(message),
            Deed::Silent => None,
        }
    }
}

impl Question<'_> {
    fn reaches(&self, frame: &Aired) -> bool {
        frame.strand != self.strand && frame.circle == self.circle
    }
}

impl Layer {
    fn add(&mut self, state: State) {
        // Most layers stay small, and hashing a device costs more than comparing a few.
        let hash = |state: &State| FxBuildHasher.hash_one(&state.device);
        let twin = if self.states.len() < 8 {
            self.states.iter().position(|it| it.is_like(&state))
        } else {
            let known = self.hashes.len();
            self.hashes.extend(self.states[known..].iter().map(hash));
            let own = hash(&state);
            (0..self.states.len())
                .find(|it| self.hashes[*it] == own && self.states[*it].is_like(&state))
        };
        let index = match twin {
            Some(index) if !self.states[index].widen(&state) || self.fresh.contains(&index) => {
                return;
            }
            Some(index) => index,
            None => {
                self.states.push(state);
                self.states.len() - 1
            }
        };
        self.fresh.push(index);
    }
}

impl Searcher {
    /// A run from one of the states, the first of which is tried first.
    pub(super) fn run(
        &mut self,
        starts: impl DoubleEndedIterator<Item = State>,
        question: Question,
        rules: &Rules,
        config: &mut Config,
    ) -> Option<Found> {
        let count = question.seen.len() - question.done;
        self.layers.resize_with(self.layers.len().max(count), Layer::default);
        (self.steps, self.miss, self.debt, self.has_lasted, self.has_given_up) =
            (0, None, None, false, false);
        starts.rev().for_each(|state| self.layers[0].add(state));
        let mut search = Search { own: self, question, rules, config, found: None };
        let mut depth = 0;
        while search.found.is_none() && !search.own.has_given_up {
            if depth + 1 < count && !search.own.layers[depth + 1].fresh.is_empty() {
                depth += 1;
            } else if !search.work_on(depth) {
                let Some(above) = depth.checked_sub(1) else { break };
                depth = above;
            }
        }
        let found = search.found;
        for layer in &mut self.layers[..count] {
            layer.states.clear();
            layer.hashes.clear();
            layer.fresh.clear();
            layer.waiting.clear();
            layer.has_guessed = false;
        }
        found
    }
}

fn sent(effects: &[Effect]) -> Option<(&'static Rule, &Message)> {
    step::with_rules(effects).find_map(|(rule, it)| {
        if let Effect::Send(_, message) = it { Some((rule, message)) } else { None }
    })
}

impl Search<'_> {
    fn goal(&self, depth: usize) -> &Seen {
        &self.question.seen[self.question.done + depth]
    }

    fn is_last(&self, depth: usize) -> bool {
        self.question.done + depth + 1 == self.question.seen.len()
    }

    /// Says whether the layer had any work left.
    fn work_on(&mut self, depth: usize) -> bool {
        let layer = &mut self.own.layers[depth];
        if let (false, Some(index)) =
            (layer.has_guessed, if depth == 0 { layer.fresh.last() } else { layer.fresh.first() })
        {
            layer.has_guessed = true;
            let state = layer.states[*index].clone();
            self.config.user = state.user;
            if let Some(state) = self.likeliest(state, depth) {
                self.do_the_deed(&state, depth);
            }
            // The message may name the user, and then the search must start again.
            let names_user = |it: &Difference| it.1 == Value::Identity(ANYONE.0);
            self.own.has_given_up |= self.question.is_one_try
                && self.own.miss.as_ref().is_some_and(|it| it.differences.iter().any(names_user));
            return true;
        }
        let (index, is_fresh) = match layer.fresh.pop() {
            Some(index) => (index, true),
            None => match layer.waiting.pop_front() {
                Some(index) => (index, false),
                None => return false,
            },
        };
        let state = layer.states[index].clone();
        self.config.user = state.user;
        if is_fresh {
            layer.waiting.push_back(index);
            self.do_the_deed(&state, depth);
            if self.found.is_none() {
                self.hear_quietly(&state, depth);
                self.expire_quietly(&state, depth);
            }
        } else {
            self.act_quietly(&state, depth);
        }
        self.own.has_given_up |= self.own.steps > MOST_STEPS;
        true
    }

    fn ways(
        &self,
        state: &State,
        event: Event,
        now: mcx_model::Stamp,
        random: CallId,
    ) -> smallvec::SmallVec<[Way; 2]> {
        let input = Input::new(event, now, random);
        Way::all(input, self.rules.settings.habits, &state.device, self.config, Clock::Hidden)
    }

    /// The device after a step whose effects are left in the buffer, if any rule takes it.
    fn step(&mut self, device: &Device, way: &Way) -> Option<Device> {
        self.own.steps += 1;
        let mut next = device.clone();
        way.take(&mut next, self.config, &mut self.own.effects);
        (!self.own.effects.is_empty()).then_some(next)
    }

    fn after(
        &self,
        state: &State,
        device: Device,
        way: Way,
        at: u64,
        when: Window,
        resolved: Resolved,
    ) -> State {
        let trail = self.rules.keeps_trail.then(|| {
            Rc::new(Trail(
                Move { at, time: when.0, before: state.device.clone(), way, resolved },
                state.trail.clone(),
            ))
        });
        let (timers, answered, owed) =
            (state.timers.clone(), state.answered.clone(), state.owed.clone());
        let mut next =
            State { device, user: state.user, time: state.time, timers, answered, owed, trail };
        if let Event::Expire(timer) = way.input.event {
            next.stop(timer);
        }
        next.run_timers(&self.own.effects, when, self.config, self.rules);
        next
    }

    /// The state at the next thing seen, if the device has heard every frame that needs no answer.
    fn likeliest(&mut self, mut state: State, depth: usize) -> Option<State> {
        let (air, goal, question) = (self.question.air, *self.goal(depth), self.question);
        let after =
            (self.question.done + depth).checked_sub(1).map_or(0, |it| self.question.seen[it].at);
        let mut frames = air[air.partition_point(|it| it.at <= after)..].iter();
        let now = stamps::guess(goal.time - 1000);
        // The last frame, if it has changed nothing but timers. Its effects are still in the buffer.
        let mut last: Option<&Message> = None;
        loop {
            let frame = frames.find(|it| question.reaches(it)).filter(|it| it.at < goal.at);
            while let Some(due) = state.timers.iter().min_by_key(|it| it.window.1).copied()
                && due.window.1 < frame.map_or(goal.time, |it| it.time)
            {
                let way = self.ways(&state, Event::Expire(due.timer), now, CallId(0))[0];
                let device = self.step(&state.device, &way).unwrap_or_else(|| state.device.clone());
                if sent(&self.own.effects).is_some() {
                    return None;
                }
                let when = (due.window.0.max(state.time), due.window.1);
                (state, last) = (
                    self.after(&state, device, way, self.place(depth), when, Resolved::new()),
                    None,
                );
            }
            let Some(frame) = frame else { return Some(state) };
            let when =
                (frame.time.max(state.time), self.limit(&state, depth).min(frame.time + PATIENCE));
            if when.0 > when.1 {
                continue;
            }
            if last == Some(&frame.message) && !self.rules.keeps_trail {
                if sent(&self.own.effects).is_none() {
                    state.run_timers(&self.own.effects, when, self.config, self.rules);
                }
                continue;
            }
            let way = self.ways(
                &state,
                Event::Receive(addressed(frame.message, state.user)),
                now,
                CallId(0),
            )[0];
            last = Some(&frame.message);
            if let Some(device) =
                self.step(&state.device, &way).filter(|_| sent(&self.own.effects).is_none())
            {
                last = last.filter(|_| device == state.device);
                state = self.after(&state, device, way, frame.at, when, Resolved::new());
            }
        }
    }

    /// Tries an event that must send nothing, and says what it would send if it does.
    fn quietly(
        &mut self,
        state: &State,
        event: Event,
        at: u64,
        when: Window,
        depth: usize,
    ) -> Option<(&'static Rule, &'static str)> {
        let mut loud = None;
        for way in self.ways(state, event, stamps::guess(self.goal(depth).time - 1000), CallId(0)) {
            let device = match self.step(&state.device, &way) {
                Some(device) => device,
                None if matches!(event, Event::Expire(_)) => state.device.clone(),
                None if way.has_rivals() => continue,
                None => return None,
            };
            match sent(&self.own.effects) {
                // A request for a call is answered in every way.
                Some((rule, message)) if matches!(message, Message::Private(_)) => {
                    return Some((rule, message.name()));
                }
                Some((rule, message)) => loud = Some((rule, message.name())),
                None => {
                    let mut next = self.after(state, device, way, at, when, Resolved::new());
                    if let Event::Receive(message) = event
                        && next.device == state.device
                    {
                        self.hear_repeats(&mut next, &message, at, when, depth);
                    }
                    self.own.layers[depth].add(next);
                }
            }
        }
        loud
    }

    /// A message that only restarts timers does so each time that it is repeated.
    fn hear_repeats(
        &self,
        state: &mut State,
        message: &Message,
        first: u64,
        mut when: Window,
        depth: usize,
    ) {
        let (air, goal) = (self.question.air, self.goal(depth));
        for frame in &air[air.partition_point(|it| it.at <= first)..] {
            let limit = state.deadline().min(goal.time);
            if frame.time > limit || frame.at >= goal.at {
                break;
            }
            if frame.message == *message && self.question.reaches(frame) {
                when.1 = limit.min(frame.time + PATIENCE);
                state.run_timers(&self.own.effects, when, self.config, self.rules);
            }
        }
    }

    /// The latest time for a quiet move.
    fn limit(&self, state: &State, depth: usize) -> Micros {
        state.deadline().min(self.goal(depth).time)
    }

    /// The line or frame before the goal, for a move that has none of its own.
    fn place(&self, depth: usize) -> u64 {
        self.question.seen[(self.question.done + depth).saturating_sub(1)].at
    }

    fn hear_quietly(&mut self, state: &State, depth: usize) {
        let (air, limit, goal) = (self.question.air, self.limit(state, depth), self.goal(depth).at);
        let first = air.partition_point(|it| it.time + PATIENCE < state.time);
        let frames = air[first..].iter().take_while(|it| it.time <= limit && it.at < goal);
        let mut last: Option<&Aired> = None;
        let question = self.question;
        for frame in frames.filter(|it| question.reaches(it)) {
            // Of two copies that are close, the first stands for both.
            if last.is_some_and(|it| {
                it.message == frame.message && frame.time - it.time < PATIENCE / 4
            }) {
                continue;
            }
            last = Some(frame);
            let when =
                (frame.time.max(state.time), limit.min(frame.time + PATIENCE + PATIENCE / 4));
            self.quietly(
                state,
                Event::Receive(addressed(frame.message, state.user)),
                frame.at,
                when,
                depth,
            );
        }
        for (until, message) in self.question.unseen.iter().filter(|it| state.time <= it.0) {
            self.quietly(
                state,
                Event::Receive(*message),
                self.place(depth),
                (state.time, limit.min(*until)),
                depth,
            );
        }
    }

    fn expire_quietly(&mut self, state: &State, depth: usize) {
        let (limit, goal) = (self.limit(state, depth), self.goal(depth).time);
        for running in state.timers.iter().filter(|it| it.window.0 <= limit) {
            let when = (running.window.0.max(state.time), limit);
            let loud =
                self.quietly(state, Event::Expire(running.timer), self.place(depth), when, depth);
            if let Some((rule, name)) =
                loud.filter(|_| running.window.1 < goal && running.window.1 == limit)
            {
                self.note_debt(
                    Debt { name, rule, cause: Ok(running.timer.name), by: running.window.1 },
                    depth,
                );
            }
        }
    }

    fn act_quietly(&mut self, state: &State, depth: usize) {
        let (when, sample) =
            ((state.time, self.limit(state, depth)), self.goal(depth).message().copied());
        for action in hidden::quiet_actions(&sample.unwrap_or(self.question.sample)) {
            self.quietly(state, Event::User(action), self.place(depth), when, depth);
        }
    }

    /// The run that lasts longest is the one to tell of.
    fn note_debt(&mut self, debt: Debt, depth: usize) {
        if self.is_last(depth) && self.own.debt.is_none_or(|it| it.by <= debt.by) {
            self.own.debt = Some(debt);
        }
    }

    fn reach(&mut self, found: Found, depth: usize) {
        if self.is_last(depth) {
            self.found.get_or_insert(found);
        } else {
            self.own.layers[depth + 1].add(found.state);
        }
    }

    fn do_the_deed(&mut self, state: &State, depth: usize) {
        let goal = *self.goal(depth);
        let is_lax = self.question.is_lax && self.is_last(depth);
        if let Some(owed) = state.owed.first().filter(|it| it.by < goal.time && !is_lax) {
            let debt = Debt {
                name: owed.message.name(),
                rule: owed.rule,
                cause: Err(owed.at),
                by: owed.by,
            };
            return self.note_debt(debt, depth);
        }
        if state.deadline() < goal.time && !is_lax {
            return;
        }
        self.own.has_lasted |= self.is_last(depth);
        match goal.deed {
            Deed::Silent => {
                self.reach(Found { state: state.clone(), cause: None, window: None }, depth)
            }
            Deed::Heard(_, true) if self.config.reads(Reading::OnePrivateCall) => {
                self.reach(Found { state: state.clone(), cause: None, window: None }, depth);
            }
            Deed::Heard(message, _) => self.hear(state, message, goal, depth),
            Deed::Sent(message)
                if state.owed.iter().any(|it| it.message.name() == message.name()) =>
            {
                self.pay(state, &message, depth);
            }
            Deed::Sent(message) => self.send(state, &message, is_lax, depth),
        }
    }

    fn hear(&mut self, state: &State, message: Message, goal: Seen, depth: usize) {
        let event = Event::Receive(addressed(message, state.user));
        for way in self.ways(state, event, stamps::guess(goal.time), CallId(0)) {
            let device = self.step(&state.device, &way).unwrap_or_else(|| state.device.clone());
            let mut state =
                self.after(state, device, way, goal.at, (goal.time, goal.time), Resolved::new());
            state.owe(
                &self.own.effects,
                goal.at,
                if self.rules.is_timeless { NEVER } else { goal.time + 2 * self.rules.tolerance },
            );
            self.reach(Found { state, cause: None, window: None }, depth);
        }
    }

    fn pay(&mut self, state: &State, message: &Message, depth: usize) {
        let mut state = state.clone();
        let Some(index) = state.owed.iter().position(|it| it.message.name() == message.name())
        else {
            return;
        };
        let owed = state.owed.remove(index);
        if let Some(resolved) = self.fits(owed.rule, &owed.message, message, false, depth) {
            stamps::resolve(&mut state.device, &resolved);
            self.reach(
                Found {
                    state,
                    cause: Some((Event::Receive(owed.message), owed.rule)),
                    window: None,
                },
                depth,
            );
        }
    }

    fn fits(
        &mut self,
        rule: &'static Rule,
        due: &Message,
        sent: &Message,
        is_far_fetched: bool,
        depth: usize,
    ) -> Option<Resolved> {
        if due.name() != sent.name() {
            return None;
        }
        let mut resolved = Resolved::new();
        let differences = fields::differences(due, sent, &mut Clock::Hidden, &mut resolved);
        if differences.is_empty() {
            return Some(resolved);
        }
        if self.is_last(depth)
            && self.own.miss.as_ref().is_none_or(|it| {
                (differences.len(), is_far_fetched) < (it.differences.len(), it.is_far_fetched)
            })
        {
            self.own.miss = Some(Miss { rule, differences, is_far_fetched });
        }
        None
    }

    /// Tries every event that could have the message sent.
    fn send(&mut self, state: &State, message: &Message, is_lax: bool, depth: usize) {
        let goal = *self.goal(depth);
        let located = located(state, message, self.config);
        let state = located.as_ref().unwrap_or(state);
        for running in state.timers.iter().filter(|it| is_lax || it.window.0 <= goal.time) {
            self.cause(
                state,
                Event::Expire(running.timer),
                None,
                Some(running.window),
                message,
                depth,
            );
        }
        if is_lax {
            return;
        }
        let (air, question) = (self.question.air, self.question);
        let recent = air
            .iter()
            .rev()
            .skip_while(|it| it.at >= goal.at)
            .take_while(|it| it.time + PATIENCE >= goal.time);
        let mut tried: smallvec::SmallVec<[&Aired; 4]> = smallvec::SmallVec::new();
        for frame in
            recent.filter(|it| question.reaches(it) && !state.answered.contains(&(it.at, it.time)))
        {
            // Of equal frames, the oldest is answered, which leaves most for later.
            match tried.iter_mut().find(|it| it.message == frame.message) {
                Some(twin) => *twin = frame,
                None => tried.push(frame),
            }
        }
        for frame in tried {
            let event = Event::Receive(addressed(frame.message, state.user));
            self.cause(state, event, Some((frame.at, frame.time)), None, message, depth);
        }
        for (_, unseen) in self.question.unseen.iter().filter(|it| goal.time <= it.0) {
            self.cause(state, Event::Receive(*unseen), None, None, message, depth);
        }
        if !self.is_repeat(message, depth) {
            for action in hidden::causes(message, state.user) {
                self.cause(state, Event::User(action), None, None, message, depth);
            }
        }
    }

    /// A new call has a new identifier, and a new message a new ID.
    fn is_repeat(&self, message: &Message, depth: usize) -> bool {
        let (before, time) =
            (&self.question.seen[..self.question.done + depth], self.goal(depth).time);
        let last = before.iter().rev().find(|it| matches!(it.deed, Deed::Sent(_)));
        let last = last.filter(|it| time - it.time < REPEATS_WITHIN).and_then(Seen::message);
        opens(message)
            && !matches!(message, Message::Group(..) | Message::Alert(..))
            && last
                .is_some_and(|it| it.name() == message.name() && it.call_id() == message.call_id())
    }

    fn cause(
        &mut self,
        state: &State,
        event: Event,
        frame: Option<(u64, Micros)>,
        window: Option<Window>,
        message: &Message,
        depth: usize,
    ) {
        let (at, time) = (self.goal(depth).at, self.goal(depth).time);
        for way in
            self.ways(state, event, stamps::guess(time), message.call_id().unwrap_or(CallId(0)))
        {
            if self.found.is_some() {
                return;
            }
            let mut device = match self.step(&state.device, &way) {
                Some(device) => device,
                None if way.has_rivals() => continue,
                None => return,
            };
            let Some((rule, due)) = sent(&self.own.effects).map(|(rule, due)| (rule, *due)) else {
                continue;
            };
            let Some(resolved) =
                self.fits(rule, &due, message, matches!(event, Event::User(_)), depth)
            else {
                continue;
            };
            stamps::resolve(&mut device, &resolved);
            let mut state = self.after(state, device, way, at, (time, time), resolved);
            state.note_answer(frame);
            self.reach(Found { state, cause: Some((event, rule)), window }, depth);
        }
    }
}

/// A user may move at any time. A location of zero agrees with every other.
fn located(state: &State, message: &Message, config: &Config) -> Option<State> {
    let Message::Alert(_, alert::Message::Alert { .. }) = message else { return None };
    let mut state = state.device.alert().location.is_none().then(|| state.clone())?;
    let moves = Event::User(Action::Alert(alert::Action::Move(Location(0))));
    state.device.step(Input::new(moves, stamps::guess(0), CallId(0)), config, &mut Vec::new());
    Some(state)
}
