//! The search for a run that does just what was seen of one device.
//!
//! Between two things that are seen, the device makes any number of quiet moves: a timer expires, a
//! frame arrives or the user acts, and nothing is sent. The states after the same number of things
//! seen are a layer. The search works on the deepest layer that has work left, so it finds a run
//! fast if there is one, and has tried them all if there is none.

mod deed;
mod quiet;

use std::hash::BuildHasher;
use std::rc::Rc;

use mcx_model::{CallId, Config, Device, Effect, Event, Input, Message, Rule};
use rustc_hash::FxBuildHasher;

use super::state::{Rules, State, Trail, Window};
use crate::Micros;
use crate::fields::{ANYONE, Difference, Value};
use crate::stamps::{Clock, Resolved};
use crate::step::{self, Move, Way};

/// A search that takes more steps than this is given up.
const MOST_STEPS: usize = 400_000;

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

    /// The run that lasts longest is the one to tell of.
    fn note_debt(&mut self, debt: Debt, depth: usize) {
        let rank = |it: &Debt| (it.by, !it.name.ends_with("REJECT"));
        if self.is_last(depth) && self.own.debt.is_none_or(|it| rank(&it) <= rank(&debt)) {
            self.own.debt = Some(debt);
        }
    }
}
