//! The interned parts of the world's states, and the memoised reactions of its devices.

use std::hash::BuildHasher;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use mcx_engine::{Interner, Memo, Spent};
use mcx_model::{CallId, Effect, Event, Input, Message, MessageId, Rule, Span, Stamp};

use super::names::{FRESH, Ranking, Uses};
use super::symmetry;
use crate::fleet::{Aid, Fleet};
use crate::node::{Fact, Node};
use crate::property::Subject;
use crate::sign::{Switch, shows_focus};
use crate::users::{Choice, choices};

/// Shared by every search of one scenario, and by all their threads.
pub(crate) struct Tables {
    pub(crate) fleet: Fleet,
    /// See [`symmetry::classes`].
    pub(super) classes: Vec<u8>,
    pub(super) nodes: Interner<Resident>,
    pub(super) messages: Interner<(Message, Uses)>,
    /// The three words of a state: its devices, its copies in flight and its notes.
    pub(super) fleets: Interner<Box<[u32]>>,
    pub(super) airs: Interner<Box<[Flight]>>,
    pub(super) notes: Interner<Notes>,
    reactions: Interner<(Stimulus, Reaction)>,
    fired: Vec<(&'static Rule, AtomicBool)>,
    /// Set if a state had more live names than can be numbered, and was left out.
    pub(crate) overflowed: AtomicBool,
}

/// One thread's shortcuts into the tables.
#[derive(Default)]
pub(crate) struct Caches {
    reactions: Memo<Stimulus, u32>,
    nodes: Memo<(u32, Ranking), u32>,
    moved: Memo<(u32, usize), u32>,
    pub(super) duties: rustc_hash::FxHashMap<u32, u16>,
    messages: Memo<(u32, Ranking), u32>,
    pub(super) hashes: super::content::Hashes,
}

/// A node, with what is worked out once for it.
pub(super) struct Resident {
    pub(super) index: usize,
    pub(super) node: Node,
    pub(super) uses: Uses,
    /// Whether it is as it was before anything happened.
    pub(super) is_new: bool,
    /// The identifiers that only its facts name.
    pub(super) remembered: u64,
    /// A hash of the node, whichever device it is.
    pub(super) shape: u64,
    pub(super) will_sign: bool,
    pub(super) choices: Vec<Choice>,
}

/// A copy of a message on its way to one device.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(super) struct Flight {
    pub(super) message: u32,
    pub(super) to: u8,
}

/// The rest of a state.
#[derive(
    Clone, Copy, Debug, Default, Eq, Hash, PartialEq, serde::Deserialize, serde::Serialize,
)]
pub(super) struct Notes {
    /// The call that the scenario starts in is still being set up.
    pub(super) setting_up: bool,
    pub(super) second: Second,
    /// For each anchored timer, the times of day from which it would still be running.
    pub(super) running_from: [u64; 3],
    /// The one subject that this branch of the search follows, with its monitor.
    pub(super) watch: Option<(u8, Subject)>,
}

/// What is known of the current second.
#[derive(
    Clone, Copy, Debug, Default, Eq, Hash, PartialEq, serde::Deserialize, serde::Serialize,
)]
pub(super) enum Second {
    /// It is later than every live time of day.
    #[default]
    Unknown,
    /// The same, but a clock says when it ends: it began as a lapse timer's time was up.
    Begun,
    /// It is the latest time of day, and has that clock.
    Read,
}

/// An input to a node, in the node's own terms.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(super) struct Stimulus {
    pub(super) node: u32,
    pub(super) prompt: Prompt,
    pub(super) now: u8,
    pub(super) random: u8,
}

#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(super) enum Prompt {
    Timer(u16),
    Message(u32),
    Choice(u16),
}

pub(super) struct Reaction {
    pub(super) node: u32,
    pub(super) event: Event,
    pub(super) effects: Vec<Effect>,
    /// The copies that go into the air, in the order sent.
    pub(super) copies: Vec<Flight>,
    /// Those that are delivered at once.
    pub(super) skipped: Vec<Flight>,
    /// Where each of the new node's timers comes from.
    pub(super) timers: Vec<Origin>,
    pub(super) shows_sign: bool,
    pub(super) is_banned: bool,
    /// The node before.
    old: u32,
    /// Most searches never ask.
    is_anonymous: OnceLock<bool>,
    input: Input,
    /// The least that a run has spent on getting here, as the bytes of a [`Spent`].
    least: AtomicU32,
}

impl Reaction {
    pub(super) fn met_after(&self, spent: Spent) {
        let spent = u32::from_be_bytes(spent.0);
        // Most steps are no cheaper, and need not take the cache line from another thread.
        if spent < self.least.load(Ordering::Relaxed) {
            self.least.fetch_min(spent, Ordering::Relaxed);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    Kept(usize),
    Started(Span),
}

impl Tables {
    pub(crate) fn new(fleet: Fleet) -> Self {
        let (nodes, messages, fleets, airs, notes, reactions, overflowed) = Default::default();
        let fired = mcx_model::rules().map(|rule| (rule, AtomicBool::new(false))).collect();
        Self {
            classes: symmetry::classes(&fleet),
            fleet,
            nodes,
            messages,
            fleets,
            airs,
            notes,
            reactions,
            fired,
            overflowed,
        }
    }

    /// Every rule, and whether a search has applied it.
    pub(crate) fn coverage(&self) -> impl Iterator<Item = (&'static Rule, bool)> {
        self.fired.iter().map(|(rule, fired)| (*rule, fired.load(Ordering::Relaxed)))
    }

    /// What a search sets, besides its own result.
    pub(crate) fn flags(&self) -> impl Iterator<Item = &AtomicBool> {
        self.fired.iter().map(|(_, fired)| fired).chain([&self.overflowed])
    }

    /// Each input that a device has met and, if it has after the set-up, the least spent on that.
    pub(crate) fn inputs_met(&self) -> impl Iterator<Item = (usize, &Node, Input, Option<Spent>)> {
        self.reactions.values().map(|(stimulus, reaction)| {
            let (least, at) = (reaction.least.load(Ordering::Relaxed), &self.nodes[stimulus.node]);
            (
                at.index,
                &at.node,
                reaction.input,
                (least != u32::MAX).then_some(Spent(least.to_be_bytes())),
            )
        })
    }

    pub(super) fn intern_node(&self, index: usize, mut node: Node) -> u32 {
        let uses = Uses::of(&mut node, &self.fleet);
        let is =
            |stored: &Resident, key: &(usize, Node)| stored.index == key.0 && stored.node == key.1;
        self.nodes.intern_with((index, node), is, |(index, node)| {
            let remembered = node.facts.iter().fold(0, |ids, fact| match fact {
                Fact::LeftOnEnd(call) => ids | 1 << call.0,
                _ => ids,
            });
            let choices = choices(&self.fleet, index, &node, MessageId(FRESH.into()));
            Resident {
                index,
                is_new: node == Node::default(),
                shape: rustc_hash::FxBuildHasher.hash_one(&node),
                will_sign: symmetry::will_sign(&node),
                node,
                uses,
                remembered,
                choices,
            }
        })
    }

    pub(super) fn intern_message(&self, mut message: Message) -> u32 {
        let uses = Uses::of(&mut message, &self.fleet);
        self.messages.intern((message, uses))
    }

    pub(super) fn react(&self, caches: &mut Caches, stimulus: Stimulus) -> &Reaction {
        let id = caches.reactions.get(stimulus, || {
            let is = |(stored, _): &(Stimulus, Reaction), key: &Stimulus| stored == key;
            self.reactions.intern_with(stimulus, is, |key| (key, self.compute(key)))
        });
        &self.reactions[id].1
    }

    /// See [`symmetry::is_anonymous`].
    pub(super) fn is_anonymous(&self, reaction: &Reaction) -> bool {
        *reaction.is_anonymous.get_or_init(|| {
            let Resident { index, node, .. } = &self.nodes[reaction.old];
            symmetry::is_anonymous(&self.fleet, self.classes[*index], node, reaction.input)
        })
    }

    pub(super) fn rename_node(&self, caches: &mut Caches, id: u32, ranking: Ranking) -> u32 {
        caches.nodes.get((id, ranking), || {
            let Resident { index, node, .. } = &self.nodes[id];
            let mut node = node.clone();
            ranking.apply(&mut node);
            node.facts.retain_mut(|fact| match fact {
                Fact::LeftOnEnd(call) => ranking.id(*call).map(|new| *call = new).is_some(),
                _ => true,
            });
            self.intern_node(*index, node)
        })
    }

    /// The same node as another device's.
    pub(super) fn move_node(&self, caches: &mut Caches, id: u32, to: usize) -> u32 {
        caches.moved.get((id, to), || self.intern_node(to, self.nodes[id].node.clone()))
    }

    pub(super) fn rename_message(&self, caches: &mut Caches, id: u32, ranking: Ranking) -> u32 {
        caches.messages.get((id, ranking), || {
            let mut message = self.messages[id].0;
            ranking.apply(&mut message);
            self.intern_message(message)
        })
    }

    fn compute(&self, stimulus: Stimulus) -> Reaction {
        let Resident { index, node: old, choices, .. } = &self.nodes[stimulus.node];
        let event = match stimulus.prompt {
            Prompt::Timer(timer) => Event::Expire(old.timers[usize::from(timer)].0),
            Prompt::Message(message) => Event::Receive(self.messages[message].0),
            Prompt::Choice(choice) => Event::User(choices[usize::from(choice)].action),
        };
        let input = Input::new(event, Stamp(stimulus.now.into()), CallId(stimulus.random.into()));
        let (mut node, effects) = old.step(&self.fleet, *index, input);
        node.reduce(&self.fleet, *index);

        let (mut copies, mut skipped) = (Vec::new(), Vec::new());
        for effect in &effects {
            match effect {
                Effect::Send(to, sent) => {
                    let message = self.intern_message(*sent);
                    let flight = |to: usize| Flight { message, to: to as u8 };
                    let list = if self.fleet.skips(sent) { &mut skipped } else { &mut copies };
                    list.extend(self.fleet.receivers(*index, *to).map(flight));
                }
                Effect::Rule(rule) => {
                    let own = self.fired.iter().filter(|(known, _)| known == rule);
                    own.for_each(|(_, fired)| fired.store(true, Ordering::Relaxed));
                }
                _ => {}
            }
        }
        let origin = |timer| {
            let started = effects.iter().rev().find_map(|effect| match effect {
                Effect::Start(started, span) if *started == timer => Some(Origin::Started(*span)),
                _ => None,
            });
            let kept = || old.timers.iter().position(|(old, _)| *old == timer).map(Origin::Kept);
            started.or_else(kept).expect("a running timer was started at some time")
        };
        let timers = node.timers.iter().map(|(timer, _)| origin(*timer)).collect();
        let is_banned = self.fleet.bans.iter().any(|aid| match *aid {
            Aid::Rule(rule) => effects.contains(&Effect::Rule(rule)),
            Aid::Repair(repair) => {
                Switch::new(&self.fleet.configs[*index], repair).matters(old, input)
            }
        });
        Reaction {
            node: self.intern_node(*index, node),
            event,
            effects,
            copies,
            skipped,
            timers,
            is_banned,
            old: stimulus.node,
            is_anonymous: OnceLock::new(),
            shows_sign: shows_focus(&self.fleet, *index, old, input),
            input,
            least: u32::MAX.into(),
        }
    }
}
