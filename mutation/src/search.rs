//! The search for a run that tells a mutant from the client as written.
//!
//! Until a move offers the mutant, the two run alike, and the [`Graph`] has those runs. From each
//! such move on they are followed as a pair, breadth first, until they differ or are alike again.

use rustc_hash::FxHashSet;

use crate::bench::Rig;
use crate::difference::{Difference, follow};
use crate::graph::{Graph, each_move};
use crate::key;
use crate::mutant::Mutant;
use crate::tester::Move;
use crate::ue::Ue;
use crate::world::{Aim, PAUSE, World, is_void};

pub(crate) enum Found {
    /// These moves tell the two apart.
    Run(Vec<Move>),
    /// No run on this bench does.
    Nothing,
    /// None does within the bound.
    Bound,
}

impl Found {
    pub(crate) fn run(self) -> Option<Vec<Move>> {
        if let Self::Run(moves) = self { Some(moves) } else { None }
    }
}

pub(crate) struct Search<'a> {
    rig: &'a Rig,
    aim: Aim,
    mutant: Mutant,
    /// How many more moves may be tried.
    budget: usize,
    pairs: Vec<Pair>,
    seen: FxHashSet<u64>,
    /// The last move of the run that has been found.
    end: Option<(Origin, Move)>,
}

struct Pair {
    world: World,
    ue: Ue,
    depth: usize,
    parent: Option<(Origin, Move)>,
}

#[derive(Clone, Copy)]
enum Origin {
    Node(usize),
    Pair(usize),
}

impl<'a> Search<'a> {
    fn new(rig: &'a Rig, aim: Aim, mutant: Mutant, budget: usize) -> Self {
        let (pairs, seen, end) = Default::default();
        Self { rig, aim, mutant, budget, pairs, seen, end }
    }

    /// From the graph's first state, where the mutant is still like the original.
    pub(crate) fn in_graph(graph: &'a Graph, mutant: Mutant, budget: usize) -> Found {
        Self::new(graph.rig, graph.aim, mutant, budget).run(Some(graph))
    }

    /// From a state in which it has gone its own way.
    pub(crate) fn beside(rig: &'a Rig, world: &World, own: (Mutant, &Ue), budget: usize) -> Found {
        let mut search = Self::new(rig, Aim::Catch, own.0, budget);
        search.pairs.push(Pair { world: world.clone(), ue: own.1.clone(), depth: 0, parent: None });
        search.run(None)
    }

    fn run(mut self, graph: Option<&Graph>) -> Found {
        let mutant = self.mutant;
        let offers = graph.into_iter().flat_map(|graph| {
            graph.offering(mutant).map(move |(index, next)| (index, &graph.nodes[index], next))
        });
        let (mut offers, mut expanded) = (offers.peekable(), 0);
        while self.end.is_none() && self.budget > 0 {
            let depth = self.pairs.get(expanded).map_or(usize::MAX, |pair| pair.depth);
            if let Some((index, node, next)) = offers.next_if(|(_, node, _)| node.depth < depth) {
                self.play((Origin::Node(index), next), (&node.world, &node.world.ue), node.depth);
            } else if expanded < self.pairs.len() {
                self.expand(expanded);
                expanded += 1;
            } else {
                return if graph.is_none_or(|it| it.is_whole) {
                    Found::Nothing
                } else {
                    Found::Bound
                };
            }
        }
        self.path(graph).map_or(Found::Bound, Found::Run)
    }

    fn expand(&mut self, index: usize) {
        let Pair { world, ue, depth, .. } = &self.pairs[index];
        let (world, ue, depth) = (world.clone(), ue.clone(), *depth);
        let rig = self.rig;
        let mut play = |next| self.play((Origin::Pair(index), next), (&world, &ue), depth);
        each_move(&world, rig, &mut play);
        // The tester may also wait for a timer that only the mutant runs.
        let is_own = |(timer, at): &&(_, crate::ue::Moment)| {
            !world.ue.timers.iter().any(|(other, its)| (other, its.due) == (timer, at.due))
        };
        if let Some((_, at)) = ue.timers.iter().find(is_own) {
            let end = if at.since.is_some() { at.due } else { at.late };
            play(Move::wait((end + PAUSE - world.now).max(PAUSE)));
        }
    }

    /// Says whether the move restarts a timer.
    fn play(&mut self, edge: (Origin, Move), (before, ue): (&World, &Ue), depth: usize) -> bool {
        if self.end.is_some() {
            return false;
        }
        self.budget = self.budget.saturating_sub(1);
        let config = &self.rig.config;
        let Some(turn) = before.play(&edge.1, config, self.aim) else { return false };
        let mut ue = ue.clone();
        let (difference, log) = follow((self.mutant, &mut ue), &turn, config, self.aim);
        let restarts = turn.restarts(before);
        match (difference, self.aim) {
            (Difference::None, _) | (Difference::Unchecked, Aim::Catch) => {
                let is_idle = is_void(&turn.log) && is_void(&log);
                let is_new = !is_idle
                    && !ue.is_like(&turn.world.ue)
                    && self.seen.insert(key::of(&turn.world, Some(&ue), config));
                let pair = Pair { world: turn.world, ue, depth: depth + 1, parent: Some(edge) };
                self.pairs.extend(is_new.then_some(pair));
            }
            (Difference::Unsure, Aim::Catch) => {}
            _ => self.end = Some(edge),
        }
        restarts
    }

    fn path(&self, graph: Option<&Graph>) -> Option<Vec<Move>> {
        let mut path = Vec::new();
        let mut edge = Some(self.end?);
        while let Some((origin, next)) = edge {
            path.push(next);
            edge = match origin {
                Origin::Pair(index) => self.pairs[index].parent,
                Origin::Node(index) => {
                    path.extend(graph?.path_to(index).into_iter().rev());
                    None
                }
            };
        }
        path.reverse();
        Some(path)
    }
}
