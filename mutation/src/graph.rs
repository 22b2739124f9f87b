//! The states that a tester can bring the client to, and where each mutant first acts otherwise.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bench::Rig;
use crate::mutant::Mutant;
use crate::tester::{self, Move};
use crate::world::{Aim, World, is_void};
use crate::{key, plant};

pub(crate) struct Graph<'a> {
    pub(crate) rig: &'a Rig,
    pub(crate) aim: Aim,
    /// Breadth first.
    pub(crate) nodes: Vec<Node>,
    /// Whether the moves from every node have been made.
    pub(crate) is_whole: bool,
    /// The mutants that some move offers, the nearest first.
    pub(crate) mutants: Vec<Mutant>,
    edges: Vec<(usize, Move)>,
    offers: FxHashMap<Mutant, Vec<u32>>,
}

pub(crate) struct Node {
    pub(crate) world: World,
    pub(crate) depth: usize,
    parent: Option<(usize, Move)>,
}

/// Hands each move that can be made to `play`, which says whether it restarts a timer.
pub(crate) fn each_move(world: &World, rig: &Rig, mut play: impl FnMut(Move) -> bool) {
    for next in tester::moves(world, rig) {
        // A timer that is restarted at once runs out much as it would have.
        if play(next) && next.pause == 0 {
            play(Move { pause: tester::DELAY, ..next });
        }
    }
}

impl<'a> Graph<'a> {
    /// Makes every move from the `most` states nearest to `start`.
    pub(crate) fn explore(rig: &'a Rig, aim: Aim, start: &World, most: usize) -> Self {
        let mut seen = FxHashSet::from_iter([key::of(start, None, &rig.config)]);
        let nodes = vec![Node { world: start.clone(), depth: 0, parent: None }];
        let (mutants, edges, offers) = Default::default();
        let mut graph = Self { rig, aim, nodes, is_whole: false, mutants, edges, offers };
        let mut from = 0;
        while from < graph.nodes.len().min(most) {
            let (before, depth) = (graph.nodes[from].world.clone(), graph.nodes[from].depth + 1);
            each_move(&before, rig, |next| {
                let (turn, offered) = plant::offered(|| before.play(&next, &rig.config, aim));
                let Some(turn) = turn else { return false };
                graph.add_edge((from, next), offered);
                let restarts = turn.restarts(&before);
                if !is_void(&turn.log) && seen.insert(key::of(&turn.world, None, &rig.config)) {
                    graph.nodes.push(Node { world: turn.world, depth, parent: Some((from, next)) });
                }
                restarts
            });
            from += 1;
        }
        Self { is_whole: from == graph.nodes.len(), ..graph }
    }

    fn add_edge(&mut self, edge: (usize, Move), offered: Vec<Mutant>) {
        let number = self.edges.len() as u32;
        self.edges.extend((!offered.is_empty()).then_some(edge));
        for mutant in offered {
            let edges = self.offers.entry(mutant).or_default();
            self.mutants.extend(edges.is_empty().then_some(mutant));
            edges.extend((edges.last() != Some(&number)).then_some(number));
        }
    }

    /// The moves that offer a mutant, each with its node, the nearest first.
    pub(crate) fn offering(&self, mutant: Mutant) -> impl Iterator<Item = (usize, Move)> {
        self.offers.get(&mutant).into_iter().flatten().map(|edge| self.edges[*edge as usize])
    }

    pub(crate) fn path_to(&self, node: usize) -> Vec<Move> {
        let back = std::iter::successors(self.nodes[node].parent, |it| self.nodes[it.0].parent);
        let mut path: Vec<Move> = back.map(|(_, next)| next).collect();
        path.reverse();
        path
    }
}
