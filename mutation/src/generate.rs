//! Cases for the mutants that can be seen: the search proposes, and the case runner decides.

use mcx_model::Rule;
use mcx_specs::Error;
use mcx_specs::case::Case;
use rayon::prelude::*;

use crate::bench::Rig;
use crate::graph::Graph;
use crate::mutant::Mutant;
use crate::search::Search;
use crate::survey::{MOST_STATES, Survey};
use crate::tester::Move;
use crate::tour::Tour;
use crate::trial::{SEEDS, Trial};
use crate::world::{Aim, World};

/// A case is kept only if the client as written passes it with so many seeds.
const SEEDS_TO_PASS: u16 = 8;

/// A case that has been generated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generated {
    /// The name of its file, such as `private.1.toml`.
    pub file_name: String,
    /// The file.
    pub text: String,
    /// The case in it.
    pub case: Case,
}

/// What some case is to do.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Fire(&'static Rule),
    Catch(Mutant),
}

/// A case, with the goals that it is kept for.
struct Draft<'a> {
    tour: Tour<'a>,
    case: Case,
    goals: Vec<Goal>,
}

impl Survey {
    /// Writes cases until each rule fires and each visible mutant is caught, or no bench has a
    /// run that does it. The same rules give the same cases.
    ///
    /// # Errors
    /// If our client fails one of them: the search and the client then disagree.
    pub fn generate(&self) -> Result<Vec<Generated>, Error> {
        let fire = self.rules.iter().map(|it| Goal::Fire(it.rule));
        let mut wanted: Vec<Goal> = fire.chain(self.visible().map(Goal::Catch)).collect();
        let mut drafts = Vec::new();
        for rig in &self.rigs {
            drafts.extend(self.on_bench(rig, &mut wanted)?);
        }
        let needed = without_the_spare(&drafts)?;
        let benches = needed.chunk_by(|a, b| a.bench() == b.bench());
        benches.flat_map(|tours| tours.iter().zip(1..)).map(|(tour, n)| write(tour, n)).collect()
    }

    fn on_bench<'a>(&self, rig: &'a Rig, wanted: &mut Vec<Goal>) -> Result<Vec<Draft<'a>>, Error> {
        let graph = Graph::explore(rig, Aim::Catch, &World::default(), MOST_STATES);
        let with_run = |goal: &Goal| Some((*goal, goal.run(&graph, self.bounds.moves)?));
        let mut open: Vec<(Goal, Vec<Move>)> = wanted.par_iter().filter_map(with_run).collect();
        // The longest run starts a case, since no other case is likely to pass that way. Most
        // rules fire on the way to their mutants.
        open.sort_by_key(|(goal, run)| (goal.mutant().is_some(), run.len()));
        let mut drafts = Vec::new();
        while let Some((first, run)) = open.pop() {
            let mut goals: Vec<Goal> = open.iter().map(|it| it.0).chain([first]).collect();
            let mut tour = Tour::new(rig, goals.iter().filter_map(|goal| goal.mutant()));
            tour.play(&run);
            tour.extend();
            let case = write(&tour, drafts.len() + 1)?.case;
            let trial = Trial::new(&case, SEEDS_TO_PASS)?;
            goals.retain(|goal| goal.mutant().is_none_or(|it| tour.shown.contains(&it)));
            let goals: Vec<Goal> = goals.into_par_iter().filter(|it| it.is_met(&trial)).collect();
            wanted.retain(|goal| !goals.contains(goal));
            open.retain(|(goal, _)| !goals.contains(goal));
            drafts.push(Draft { tour, case, goals });
        }
        Ok(drafts)
    }
}

impl Goal {
    fn mutant(self) -> Option<Mutant> {
        if let Self::Catch(mutant) = self { Some(mutant) } else { None }
    }

    fn run(self, graph: &Graph, moves: usize) -> Option<Vec<Move>> {
        match self {
            Self::Catch(mutant) => Search::in_graph(graph, mutant, moves).run(),
            Self::Fire(rule) => {
                let (node, last) = graph.offering(Mutant::never(rule)).next()?;
                Some([graph.path_to(node), vec![last]].concat())
            }
        }
    }

    fn is_met(self, trial: &Trial) -> bool {
        match self {
            Self::Catch(mutant) => trial.catches(mutant),
            Self::Fire(rule) => trial.fires(rule),
        }
    }
}

/// Leaves out each case whose goals the others meet too.
fn without_the_spare<'a, 'b>(drafts: &'b [Draft<'a>]) -> Result<Vec<&'b Tour<'a>>, Error> {
    let trials = drafts.par_iter().map(|draft| Trial::new(&draft.case, SEEDS));
    let trials = trials.collect::<Result<Vec<_>, _>>()?;
    let mut goals: Vec<Vec<Goal>> = drafts.iter().map(|draft| draft.goals.clone()).collect();
    let mut kept: Vec<usize> = (0..drafts.len()).collect();
    for spare in 0..drafts.len() {
        let heir = |goal: &Goal| {
            let meets = |other: &&usize| **other != spare && goal.is_met(&trials[**other]);
            kept.par_iter().find_first(meets).map(|other| (*other, *goal))
        };
        // The last goals are the hardest, and so the quickest to show that a case is needed.
        if let Some(heirs) = goals[spare].iter().rev().map(heir).collect::<Option<Vec<_>>>() {
            heirs.into_iter().for_each(|(other, goal)| goals[other].push(goal));
            kept.retain(|other| *other != spare);
        }
    }
    Ok(kept.into_iter().map(|index| &drafts[index].tour).collect())
}

fn write(tour: &Tour, number: usize) -> Result<Generated, Error> {
    let name = format!("{}.{number}", tour.bench());
    let (file_name, text) = (format!("{name}.toml"), tour.file(&format!("generated/{name}")));
    Ok(Generated { case: Case::parse(&file_name, &text)?, file_name, text })
}
