//! What two sets of cases exercise and catch, rule by rule.

use mcx_model::Machine;
use mcx_specs::Error;
use mcx_specs::case::Case;
use rayon::prelude::*;
use serde::Serialize;

use crate::mutant::Mutant;
use crate::survey::{Bounds, Sight, Survey, Surveyed};
use crate::trial::{SEEDS, Trial};

/// A measurement of the standard's cases and of further ones.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// Whether the further cases exercise every reachable rule, and catch [`Self::TARGET`].
    pub meets_target: bool,
    /// How far the search for visible mutants went.
    pub bounds: Bounds,
    /// How many cases there are.
    pub cases: Sets<usize>,
    /// The counts of all machines.
    pub total: Tally,
    /// Those of each.
    pub machines: Vec<Tally>,
    /// Every rule of the text as written.
    pub rules: Vec<RuleCoverage>,
}

/// A value for each set of cases.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Sets<T> {
    /// For the standard's cases.
    pub standard: T,
    /// For the further ones, without the standard's.
    pub generated: T,
}

/// Counts of rules and mutants.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// A machine, or `all`.
    pub name: &'static str,
    /// Its rules.
    pub rules: usize,
    /// Those that a tester can make fire.
    pub reachable: usize,
    /// Those that fire in some case.
    pub exercised: Sets<usize>,
    /// The mutants of its rules.
    pub mutants: usize,
    /// Those that are [`Sight::Visible`].
    pub visible: usize,
    /// Those that are [`Sight::Undecided`].
    pub undecided: usize,
    /// Those that some case fails.
    pub caught: Sets<usize>,
}

/// A rule and its mutants.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleCoverage {
    /// Its machine.
    pub machine: &'static str,
    /// Its name.
    pub name: &'static str,
    /// Its clause.
    pub clause: &'static str,
    /// How well it is known.
    pub basis: &'static str,
    /// Why no tester reaches it, if none does.
    pub unreachable: Option<String>,
    /// The cases in which it fires.
    pub exercised_by: Sets<Vec<String>>,
    /// Its mutants.
    pub mutants: Vec<MutantCoverage>,
}

/// A change to a rule, and what became of it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MutantCoverage {
    /// What the rule then does, in words.
    pub change: String,
    /// `step`, `guard` or `state`.
    pub kind: &'static str,
    /// Whether it can be seen from outside.
    pub sight: Sight,
    /// The first case that fails.
    pub caught_by: Sets<Option<String>>,
}

impl Coverage {
    /// The share of the visible mutants that the further cases are to catch, in per cent.
    pub const TARGET: usize = 95;
}

impl Survey {
    /// Runs both sets of cases against every mutant that they meet.
    ///
    /// # Errors
    /// If a case has a fault, or our client fails it as written.
    pub fn measure(&self, standard: &[Case], generated: &[Case]) -> Result<Coverage, Error> {
        let cases = Sets { standard, generated };
        let trials =
            cases.map(|set| Vec::from_par_iter(set.par_iter().map(|it| Trial::new(it, SEEDS))));
        let trials: Sets<Vec<Trial>> = Sets {
            standard: trials.standard.into_iter().collect::<Result<_, _>>()?,
            generated: trials.generated.into_iter().collect::<Result<_, _>>()?,
        };
        let rules: Vec<_> = self.rules.par_iter().map(|rule| measure(rule, &trials)).collect();
        let of_machine = |machine: &Machine| {
            let own = rules.iter().filter(|rule| rule.machine == machine.name());
            tally(machine.name(), &own.collect::<Vec<_>>())
        };
        let total = tally("all", &Vec::from_iter(&rules));
        Ok(Coverage {
            meets_target: total.exercised.generated == total.reachable
                && 100 * total.caught.generated >= Coverage::TARGET * total.visible,
            bounds: self.bounds.clone(),
            cases: cases.map(|set| set.len()),
            total,
            machines: Machine::ALL
                .iter()
                .filter(|it| it.is_off_network_service())
                .map(of_machine)
                .collect(),
            rules,
        })
    }
}

impl<T> Sets<T> {
    fn map<'a, U>(&'a self, each: impl Fn(&'a T) -> U) -> Sets<U> {
        Sets { standard: each(&self.standard), generated: each(&self.generated) }
    }
}

/// What a case has shown overrules a search that has not found it.
fn measure(surveyed: &Surveyed, trials: &Sets<Vec<Trial>>) -> RuleCoverage {
    let rule = surveyed.rule;
    let exercised_by: Sets<Vec<String>> = trials.map(|set| {
        let firing = set.iter().filter(|trial| trial.fires(rule));
        firing.map(|trial| trial.name().to_owned()).collect()
    });
    let mutant = |&(mutant, sight): &(Mutant, Sight)| {
        let caught_by = trials
            .map(|set| set.iter().find(|it| it.catches(mutant)).map(|it| it.name().to_owned()));
        let is_caught = caught_by.standard.is_some() || caught_by.generated.is_some();
        let sight = if is_caught { Sight::Visible } else { sight };
        let (change, kind) = (mutant.change.to_string(), mutant.change.kind());
        MutantCoverage { change, kind, sight, caught_by }
    };
    let is_idle = exercised_by.standard.is_empty() && exercised_by.generated.is_empty();
    RuleCoverage {
        machine: rule.machine.name(),
        name: rule.name,
        clause: rule.clause,
        basis: rule.basis.name(),
        unreachable: surveyed.unreached.clone().filter(|_| is_idle),
        exercised_by,
        mutants: surveyed.mutants.par_iter().map(mutant).collect(),
    }
}

fn tally(name: &'static str, rules: &[&RuleCoverage]) -> Tally {
    let mutants: Vec<_> = rules.iter().flat_map(|rule| &rule.mutants).collect();
    let with_sight = |sight| mutants.iter().filter(|mutant| mutant.sight == sight).count();
    Tally {
        name,
        rules: rules.len(),
        reachable: rules.iter().filter(|rule| rule.unreachable.is_none()).count(),
        exercised: count(rules.iter().map(|rule| rule.exercised_by.map(|it| !it.is_empty()))),
        mutants: mutants.len(),
        visible: with_sight(Sight::Visible),
        undecided: with_sight(Sight::Undecided),
        caught: count(mutants.iter().map(|mutant| mutant.caught_by.map(Option::is_some))),
    }
}

fn count(all: impl Iterator<Item = Sets<bool>>) -> Sets<usize> {
    all.fold(Sets { standard: 0, generated: 0 }, |sum, one| Sets {
        standard: sum.standard + usize::from(one.standard),
        generated: sum.generated + usize::from(one.generated),
    })
}
