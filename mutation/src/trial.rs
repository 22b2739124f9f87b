//! A case against the client with a mutant in it. Only this decides what is caught.

use mcx_conform::cases::{Plan, Verdict};
use mcx_model::Rule;
use mcx_specs::Error;
use mcx_specs::case::Case;
use rustc_hash::FxHashSet;

use crate::mutant::Mutant;
use crate::plant;

/// A case must fail with each of so many seeds, so that luck with a random timer does not count.
pub(crate) const SEEDS: u16 = 2;

pub(crate) struct Trial<'a> {
    /// One for each choice that the case leaves to the test system.
    plans: Vec<Plan<'a>>,
    /// With any other mutant the client runs as written, and passes.
    offered: FxHashSet<Mutant>,
}

impl<'a> Trial<'a> {
    /// Refuses a case that the client as written fails with any of so many seeds.
    pub(crate) fn new(case: &'a Case, seeds: u16) -> Result<Self, Error> {
        let choices = case.options.iter().flat_map(|(key, values)| {
            values.iter().skip(1).map(|value| Plan::new(case).set(key, value, &case.name))
        });
        let plans: Vec<Plan> = [Plan::new(case)].into_iter().chain(choices).collect();
        let passes = |plan: Plan| {
            plan.simulate()?.stop.map_or(Ok(()), |stop| {
                let cause = format!("our client fails step {}: {}", stop.step, stop.reason);
                Err(Error::new(cause, "only a case that it passes can be measured").at(&case.name))
            })
        };
        let (passed, offered) =
            plant::offered(|| plans.iter().flat_map(|it| seeded(it, seeds)).try_for_each(passes));
        passed.map(|()| Self { plans, offered: offered.into_iter().collect() })
    }

    pub(crate) fn name(&self) -> &'a str {
        &self.plans[0].case().name
    }

    pub(crate) fn fires(&self, rule: &'static Rule) -> bool {
        self.offered.contains(&Mutant::never(rule))
    }

    pub(crate) fn catches(&self, mutant: Mutant) -> bool {
        let fails = |plan: Plan| plan.simulate().is_ok_and(|run| run.verdict == Verdict::Fail);
        self.offered.contains(&mutant)
            && plant::with(mutant, || self.plans.iter().any(|it| seeded(it, SEEDS).all(fails)))
    }
}

fn seeded<'a>(plan: &Plan<'a>, seeds: u16) -> impl Iterator<Item = Plan<'a>> {
    (0..seeds).map(|seed| plan.clone().seed(seed))
}
