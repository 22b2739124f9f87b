//! The sequences as one graph, whose paths are the logs that are right.

use mcx_specs::sequence::{Condition, Sequence, Step};

/// The node between procedures.
pub(super) const IDLE: usize = 0;

pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
}

pub(super) struct Node {
    /// `None` outside the procedures.
    pub(super) within: Option<&'static Sequence>,
    pub(super) edges: Vec<(Edge, usize)>,
}

#[derive(Clone, Copy)]
pub(super) enum Edge {
    Begin(&'static Sequence),
    End,
    /// Starts an exchange that belongs to no procedure.
    Digress,
    Pass,
    /// Open unless the log has shown otherwise.
    If(Condition, bool),
    /// The message with this index comes.
    Take(&'static Step, usize),
    /// The step is left without some of its messages, which have a bit each.
    Lack(&'static Step, usize),
}

impl Graph {
    pub(super) fn of(procedures: impl Iterator<Item = &'static Sequence>) -> Self {
        let mut graph = Self { nodes: Vec::new() };
        graph.node(None);
        for procedure in procedures {
            let first = graph.node(Some(procedure));
            graph.link(IDLE, Edge::Begin(procedure), first);
            let last = graph.steps(first, &procedure.steps);
            graph.link(last, Edge::End, IDLE);
        }
        for exchange in &Sequence::bearer_rules().between {
            let first = graph.node(None);
            graph.link(IDLE, Edge::Digress, first);
            let last = graph.step(first, exchange);
            graph.link(last, Edge::Pass, IDLE);
        }
        graph
    }

    fn node(&mut self, within: Option<&'static Sequence>) -> usize {
        self.nodes.push(Node { within, edges: Vec::new() });
        self.nodes.len() - 1
    }

    fn link(&mut self, from: usize, edge: Edge, to: usize) {
        self.nodes[from].edges.push((edge, to));
    }

    fn after(&mut self, from: usize, edge: Edge) -> usize {
        let to = self.node(self.nodes[from].within);
        self.link(from, edge, to);
        to
    }

    fn steps(&mut self, from: usize, steps: &'static [Step]) -> usize {
        steps.iter().fold(from, |from, step| self.step(from, step))
    }

    /// Adds a step behind `from`, and gives the node behind it.
    fn step(&mut self, from: usize, step: &'static Step) -> usize {
        let gate = |holds| step.when.map_or(Edge::Pass, |it| Edge::If(it, holds));
        let may_skip = step.is_optional || step.when.is_some();
        let is_plain = !may_skip && !step.repeats;
        let first = if is_plain { from } else { self.after(from, gate(true)) };
        let last = match step.steps[..] {
            [] => self.messages(first, step),
            _ => self.steps(first, &step.steps),
        };
        if is_plain {
            return last;
        }
        let end = self.after(last, Edge::Pass);
        if step.repeats {
            self.link(last, Edge::Pass, first);
        }
        if may_skip {
            self.link(from, gate(false), end);
        }
        end
    }

    /// A modem may log a message before or after the one that carries it, so there is a node for
    /// each set of the step's messages.
    fn messages(&mut self, first: usize, step: &'static Step) -> usize {
        let (all, within) = ((1 << step.messages.len()) - 1, self.nodes[first].within);
        let nodes: Vec<usize> =
            [first].into_iter().chain((0..all).map(|_| self.node(within))).collect();
        for seen in 0..all {
            for index in (0..step.messages.len()).filter(|index| seen >> index & 1 == 0) {
                self.link(nodes[seen], Edge::Take(step, index), nodes[seen | 1 << index]);
            }
            if within.is_some() {
                self.link(nodes[seen], Edge::Lack(step, all ^ seen), nodes[all]);
            }
        }
        nodes[all]
    }
}
