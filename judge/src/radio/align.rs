//! The path through the graph that explains a run of messages with the fewest faults.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bearers::Facts;
use super::graph::{Edge, Graph, IDLE};
use super::message::Message;

// Each fault costs about ten. The small differences only break ties: for a wrong value over a
// missing step, for a procedure that goes on over a new one, and for one that is whole.
const WRONG: u32 = 9;
const GAP: u32 = 10;
const LONGER_GAP: u32 = 1;
const PART_OF_A_STEP: u32 = 1;
const EXTRA: u32 = 10;
const STRAY: u32 = 12;
const BEGIN: u32 = 1;
const DIGRESS: u32 = 2;
const UNFINISHED: u32 = 2;

/// One move along a path, from a node.
#[derive(Clone, Copy)]
pub(super) enum Move {
    Along(Edge),
    /// A message that may come at any time.
    Again,
    Extra,
}

impl Move {
    pub(super) fn takes_a_message(self) -> bool {
        matches!(self, Self::Along(Edge::Take(..)) | Self::Again | Self::Extra)
    }
}

/// The cheapest way so far to a state, which is twice a node, and one more just after a gap.
#[derive(Clone, Copy)]
struct Way {
    cost: u32,
    /// The last move, and the state before it.
    last: Option<(Move, usize)>,
}

/// The ways after so many messages.
struct Layer(Vec<Way>);

impl Layer {
    fn new(graph: &Graph) -> Self {
        Self(vec![Way { cost: u32::MAX, last: None }; graph.nodes.len() * 2])
    }

    fn reached(&self) -> impl Iterator<Item = (usize, u32)> {
        self.0.iter().map(|way| way.cost).enumerate().filter(|(_, cost)| *cost < u32::MAX)
    }

    fn improve(&mut self, state: usize, cost: u32, last: (Move, usize)) -> bool {
        let is_better = cost < self.0[state].cost;
        if is_better {
            self.0[state] = Way { cost, last: Some(last) };
        }
        is_better
    }

    /// Follows the edges that take no message.
    fn spread(&mut self, graph: &Graph, facts: Facts) {
        let mut open: BinaryHeap<_> =
            self.reached().map(|(it, cost)| Reverse((cost, it))).collect();
        while let Some(Reverse((cost, state))) = open.pop() {
            if cost > self.0[state].cost {
                continue;
            }
            let in_gap = state % 2;
            for &(edge, to) in &graph.nodes[state / 2].edges {
                let (price, next) = match edge {
                    Edge::Begin(_) => (BEGIN, to * 2),
                    Edge::Digress => (DIGRESS, to * 2),
                    Edge::End => (0, to * 2),
                    Edge::If(condition, holds) if facts.of(condition) == Some(!holds) => continue,
                    Edge::If(..) | Edge::Pass => (0, to * 2 + in_gap),
                    Edge::Lack(step, bits) => {
                        let is_part = bits.count_ones() < step.messages.len() as u32;
                        let price = if in_gap == 1 { LONGER_GAP } else { GAP };
                        (price + if is_part { PART_OF_A_STEP } else { 0 }, to * 2 + 1)
                    }
                    Edge::Take(..) => continue,
                };
                if self.improve(next, cost + price, (Move::Along(edge), state)) {
                    open.push(Reverse((cost + price, next)));
                } else if matches!(edge, Edge::End) && in_gap == 1 && cost == self.0[next].cost {
                    // Of two gaps that explain as much, the later one is taken.
                    self.0[next].last = Some((Move::Along(edge), state));
                }
            }
        }
    }

    fn after(&self, graph: &Graph, message: &Message) -> Self {
        let mut next = Self::new(graph);
        for (state, cost) in self.reached() {
            let node = &graph.nodes[state / 2];
            for &(edge, to) in &node.edges {
                if let Edge::Take(step, index) = edge
                    && step.messages[index] == message.name
                {
                    let is_right = message.against(step, index).is_none();
                    if is_right || node.within.is_some() {
                        let price = if is_right { 0 } else { WRONG };
                        next.improve(to * 2, cost + price, (Move::Along(edge), state));
                    }
                }
            }
        }
        for (state, cost) in self.reached() {
            let (price, kind) = match graph.nodes[state / 2].within {
                Some(it) if !message.is_tx && it.any_time.iter().any(|it| it == message.name) => {
                    (0, Move::Again)
                }
                Some(_) => (EXTRA, Move::Extra),
                None => (STRAY, Move::Extra),
            };
            // It wins a tie, so that of two messages that are alike the later is the extra one.
            let same = &mut next.0[state / 2 * 2];
            if cost + price < same.cost || (cost + price == same.cost && price > 0) {
                *same = Way { cost: cost + price, last: Some((kind, state)) };
            }
        }
        next
    }
}

/// The moves from `start`, each with the node that it leads to. `last` holds after the messages.
pub(super) fn align(
    graph: &Graph,
    start: usize,
    messages: &[Message],
    last: Facts,
) -> Vec<(Move, usize)> {
    let (mut layers, mut layer) = (Vec::new(), Layer::new(graph));
    layer.0[start * 2].cost = 0;
    for message in messages {
        layer.spread(graph, message.before);
        let next = layer.after(graph, message);
        layers.push(std::mem::replace(&mut layer, next));
    }
    layer.spread(graph, last);
    let total =
        |(state, cost): &(usize, u32)| cost + if state / 2 == IDLE { 0 } else { UNFINISHED };
    let mut state = layer.reached().min_by_key(total).map_or(start * 2, |(state, _)| state);
    let mut moves = Vec::new();
    while let Some((last, before)) = layer.0[state].last {
        moves.push((last, state / 2));
        state = before;
        if last.takes_a_message()
            && let Some(earlier) = layers.pop()
        {
            layer = earlier;
        }
    }
    moves.reverse();
    moves
}
