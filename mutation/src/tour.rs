//! One case in the making: a run that goes from each mutant that it tells apart to the nearest next.

use crate::bench::Rig;
use crate::difference::{Difference, follow, messages};
use crate::graph::Graph;
use crate::mutant::Mutant;
use crate::plant;
use crate::script::Script;
use crate::search::{Found, Search};
use crate::tester::Move;
use crate::ue::{Ms, SECOND, Ue};
use crate::world::{Aim, World};

/// A case is not extended past these.
const LONGEST: Ms = 20 * SECOND;
const MOST_STEPS: usize = 200;
/// The states around the end of the run in which the next mutant is looked for, and the moves
/// that are tried for each.
const REACHES: [(usize, usize); 3] = [(16, 40), (300, 400), (3000, 3000)];

pub(crate) struct Tour<'a> {
    rig: &'a Rig,
    world: World,
    script: Script,
    /// The mutants that are still wanted, each with its own state once that differs.
    wanted: Vec<(Mutant, Option<Ue>)>,
    /// Those that the run tells apart, as far as the model knows.
    pub(crate) shown: Vec<Mutant>,
}

impl<'a> Tour<'a> {
    pub(crate) fn new(rig: &'a Rig, wanted: impl Iterator<Item = Mutant>) -> Self {
        let wanted = wanted.map(|mutant| (mutant, None)).collect();
        Self { rig, world: World::default(), script: Script::default(), wanted, shown: Vec::new() }
    }

    pub(crate) fn bench(&self) -> &'static str {
        self.rig.bench.name
    }

    pub(crate) fn file(&self, name: &str) -> String {
        self.script.clone().file(name, self.rig, &self.world)
    }

    /// Goes on until the case is long enough, or no mutant is near.
    pub(crate) fn extend(&mut self) {
        while self.world.now < LONGEST
            && self.script.len() < MOST_STEPS
            && let Some(run) = REACHES.into_iter().find_map(|reach| self.nearest(reach))
        {
            self.play(&run);
        }
    }

    pub(crate) fn play(&mut self, run: &[Move]) {
        let config = &self.rig.config;
        for next in run {
            let (turn, offered) = plant::offered(|| self.world.play(next, config, Aim::Catch));
            let turn = turn.expect("the search has made this move from this state");
            self.wanted.retain_mut(|(mutant, own)| {
                if own.is_none() && !offered.contains(mutant) {
                    return true;
                }
                let mut ue = own.take().unwrap_or_else(|| self.world.ue.clone());
                let (difference, log) = follow((*mutant, &mut ue), &turn, config, Aim::Catch);
                self.script.stray =
                    messages(&log).next().map(|it| it.1.name()).or(self.script.stray);
                *own = Some(ue).filter(|ue| !ue.is_like(&turn.world.ue));
                self.shown.extend((difference == Difference::Caught).then_some(*mutant));
                difference < Difference::Unsure
            });
            self.script.add(next, &turn);
            self.world = turn.world;
        }
    }

    /// A mutant that has already gone its own way comes first, since it may soon be alike again.
    fn nearest(&self, (states, moves): (usize, usize)) -> Option<Vec<Move>> {
        let astray = self.wanted.iter().filter_map(|(mutant, own)| Some((*mutant, own.as_ref()?)));
        let mut runs = astray.map(|own| Search::beside(self.rig, &self.world, own, moves));
        runs.find_map(Found::run).or_else(|| {
            let graph = Graph::explore(self.rig, Aim::Catch, &self.world, states);
            let is_wanted =
                |mutant: &&Mutant| self.wanted.iter().any(|it| it.0 == **mutant && it.1.is_none());
            let mut near = graph.mutants.iter().filter(is_wanted);
            near.find_map(|mutant| Search::in_graph(&graph, *mutant, moves).run())
        })
    }
}
