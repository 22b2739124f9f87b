//! What any tester could do: the rules that it reaches, their mutants, and those that it can tell
//! from the original. No test case has a part in this.

use mcx_model::{Event, Rule};
use mcx_specs::Error;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::bench::{BENCHES, Bench, Rig};
use crate::graph::Graph;
use crate::mutant::{Change, Mutant, words, written_rules};
use crate::search::{Found, Search};
use crate::tester;
use crate::ue::input;
use crate::world::{Aim, World};

/// The states of one bench.
pub(crate) const MOST_STATES: usize = 20_000;

/// The mutants of the rules as written, and which of them can be seen from outside.
pub struct Survey {
    pub(crate) rigs: Vec<Rig>,
    pub(crate) rules: Vec<Surveyed>,
    pub(crate) bounds: Bounds,
}

pub(crate) struct Surveyed {
    pub(crate) rule: &'static Rule,
    /// Why no tester reaches it.
    pub(crate) unreached: Option<String>,
    pub(crate) mutants: Vec<(Mutant, Sight)>,
}

/// What the search says of a mutant.
#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sight {
    /// Some run differs in a message, its fields or its time, or in what the user is told.
    Visible,
    /// No run on any bench differs.
    Alike,
    /// None differs within the bound on moves.
    Undecided,
}

/// How far the search went.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// The settings of the client, each with a choice of moves for the tester.
    pub benches: usize,
    /// The states of the client as written, on all of them.
    pub states: usize,
    /// The moves tried for a mutant on each bench.
    pub moves: usize,
}

impl Survey {
    /// The usual bound on the moves that are tried for a mutant on each bench.
    pub const MOVES: usize = 3000;

    /// Searches every bench, with that bound.
    ///
    /// # Errors
    /// Only if a bench has a setting that the client does not.
    pub fn new(moves: usize) -> Result<Self, Error> {
        Self::of(BENCHES.iter(), moves)
    }

    pub(crate) fn of(
        benches: impl Iterator<Item = &'static Bench>,
        moves: usize,
    ) -> Result<Self, Error> {
        let rigs = benches.map(Bench::rig).collect::<Result<Vec<_>, _>>()?;
        let explore = |rig| Graph::explore(rig, Aim::See, &World::default(), MOST_STATES);
        let graphs: Vec<Graph> = rigs.par_iter().map(explore).collect();
        let offered: FxHashSet<Mutant> = graphs.iter().flat_map(|it| it.mutants.clone()).collect();
        let survey = |rule| Surveyed {
            rule,
            unreached: (!offered.contains(&Mutant::never(rule))).then(|| why_not(rule, &graphs)),
            mutants: (mutants(rule, &offered).into_par_iter())
                .map(|mutant| (mutant, sight(mutant, &graphs, moves)))
                .collect(),
        };
        let rules = written_rules().collect::<Vec<_>>().into_par_iter().map(survey).collect();
        let states = graphs.iter().map(|graph| graph.nodes.len()).sum();
        let bounds = Bounds { benches: rigs.len(), states, moves };
        Ok(Self { rigs, rules, bounds })
    }

    pub(crate) fn visible(&self) -> impl Iterator<Item = Mutant> {
        let all = self.rules.iter().flat_map(|rule| &rule.mutants);
        all.filter(|(_, sight)| *sight == Sight::Visible).map(|(mutant, _)| *mutant)
    }
}

/// Every change that the rule has offered, and those that only lack the occasion.
fn mutants(rule: &'static Rule, offered: &FxHashSet<Mutant>) -> Vec<Mutant> {
    let own = offered.iter().filter(|mutant| std::ptr::eq(mutant.rule, rule));
    let mut changes: Vec<Change> = own.map(|mutant| mutant.change).collect();
    let ignored = changes.iter().filter_map(|change| match change {
        Change::Negate(number) => Some(Change::Ignore(*number)),
        _ => None,
    });
    changes.extend(ignored.chain([Change::Never]).collect::<Vec<_>>());
    changes.sort();
    changes.dedup();
    // In a rule with one state, these are the same as `Never` and as one `Enter`.
    if changes.iter().filter(|change| matches!(change, Change::NotIn(_))).count() == 1 {
        changes.retain(|change| !matches!(change, Change::NotIn(_) | Change::Stay));
    }
    changes.into_iter().map(|change| Mutant { rule, change }).collect()
}

fn sight(mutant: Mutant, graphs: &[Graph], moves: usize) -> Sight {
    let mut sight = Sight::Alike;
    // Most show at once on some bench, and need no long search on the others.
    for moves in [moves.div_ceil(16), moves] {
        sight = Sight::Alike;
        for graph in graphs {
            match Search::in_graph(graph, mutant, moves) {
                Found::Run(_) => return Sight::Visible,
                Found::Bound => sight = Sight::Undecided,
                Found::Nothing => {}
            }
        }
        if sight == Sight::Alike {
            break;
        }
    }
    sight
}

fn why_not(rule: &'static Rule, graphs: &[Graph]) -> String {
    let tested = Mutant { rule, change: Change::Negate(1) };
    let takes_place = |graph: &Graph, node: &World, event: Event| {
        let visits = node.ue.device.explain(input(event, node.now), &graph.rig.config);
        let mut fits = visits.iter().map(|visit| &visit.fits);
        Some(fits.find(|fits| fits.iter().any(|fit| fit.rule == rule))?[0].rule)
    };
    let winner = graphs.iter().find_map(|graph| {
        let has_machine = graph.mutants.iter().any(|it| it.rule.machine == rule.machine);
        graph.nodes.iter().take(if has_machine { SHADOW_STATES } else { 0 }).find_map(|node| {
            let moves = tester::moves(&node.world, graph.rig);
            moves.iter().find_map(|next| takes_place(graph, &node.world, next.event?))
        })
    });
    match winner {
        Some(other) => format!(
            "wherever it fits, an earlier rule does too, such as {} ({})",
            words(other),
            other.clause
        ),
        None if graphs.iter().any(|graph| graph.offering(tested).next().is_some()) => {
            "its state and its input meet, but its conditions never hold".to_owned()
        }
        None => "its input never comes in its state".to_owned(),
    }
}

/// How many states of a bench are asked for a rule that takes another's place.
const SHADOW_STATES: usize = 300;
