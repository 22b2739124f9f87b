//! The part of a learnt step that must be done in each state anew.

use arrayvec::ArrayVec;
use mcx_engine::Goals;
use mcx_model::{Message, Stamp, TimerName};
use mcx_specs::MOST_DEVICES;

use super::{Split, State};
use crate::property::{Change, Nodes, Surroundings};
use crate::world::successor::Successor;
use crate::world::tables::{Caches, Prompt, Reaction, Stimulus};
use crate::world::{Cause, Move};

/// A reaction whose judges read other devices or the radio, or that informs other devices at once.
pub(super) struct Glance {
    pub(super) on: Stimulus,
    /// The goals of those judges.
    pub(super) readers: Goals,
}

impl Split<'_> {
    /// Does the part of a reaction that concerns the rest of a state, and returns the goals reached.
    pub(super) fn glance(
        &self,
        state: State,
        &Glance { on, readers }: &Glance,
        caches: &mut Caches,
    ) -> Goals {
        let (tables, ids) = (self.tables, self.ids(state));
        let (old, reaction) = (&tables.nodes[on.node], tables.react(caches, on));
        for copy in &reaction.skipped {
            // So that the rules for them count as reached.
            let (node, prompt) = (ids[usize::from(copy.to)], Prompt::Message(copy.message));
            tables.react(caches, Stimulus { node, prompt, ..on });
        }
        let after = ids.iter().map(|&id| if id == on.node { reaction.node } else { id });
        let nodes: ArrayVec<_, MOST_DEVICES> = after.map(|id| &tables.nodes[id].node).collect();
        let change = Change {
            fleet: &tables.fleet,
            device: old.index,
            event: reaction.event,
            effects: &reaction.effects,
            old: &old.node,
            nodes: Nodes::new(&nodes, old.index),
            around: &Around { split: self, state, reacted: (old.index, reaction) },
            shows_sign: reaction.shows_sign,
        };
        let monitors = tables.fleet.monitors.iter().filter(|own| readers.has(own.broken));
        monitors.fold(Goals::NONE, |all, own| all | own.goal(own.meet(&change, |_| ())))
            & self.wanted
    }
}

/// The surroundings of a reaction, unpacked only if a monitor asks.
struct Around<'a> {
    split: &'a Split<'a>,
    state: State,
    reacted: (usize, &'a Reaction),
}

impl Around<'_> {
    fn ask(&self, question: impl FnOnce(&Successor) -> bool) -> bool {
        self.split.with_source(self.state, |source| {
            let next = Successor::new(&source, Move::new(Cause::Rest), None, source.gate.spent);
            question(&Successor { reacted: Some(self.reacted), ..next })
        })
    }
}

impl Surroundings for Around<'_> {
    fn in_air(&self, test: &dyn Fn(&Message, usize) -> bool) -> bool {
        self.ask(|next| next.in_air(test))
    }

    fn surely_in_air(&self, test: &dyn Fn(&Message, usize) -> bool) -> bool {
        self.ask(|next| next.surely_in_air(test))
    }

    fn time_is_up(&self, stamp: Stamp, timer: TimerName) -> bool {
        self.ask(|next| next.time_is_up(stamp, timer))
    }
}
