//! The standard's defects, each found by search, explained, and put down to one cause.
//!
//! `docs/finding-defects.md` describes the method.

mod blame;
mod cause;
mod choices;
mod contradiction;
mod lab;
mod outline;
mod repairable;
mod report;
mod residual;
mod shown;
mod survey;

use std::sync::atomic::{AtomicUsize, Ordering};

use mcx_engine::Control;
use mcx_model::Reading;
use mcx_specs::{Error, Scenario};
use rayon::prelude::*;

use cause::Cause;
use lab::{Lab, Setup};
pub use report::{Cell, Choice, Consequence, Finding, Findings, Live, Outline, Pairing};
pub use report::{RepairCheck, RuleUse, Searched, Severity};

/// Searches the scenarios as they are, and with repairs on and off.
///
/// `progress` hears how many of how many steps are done, and of which the last was. The result
/// does not depend on the threads.
pub fn find(
    scenarios: &[Scenario],
    control: &Control,
    progress: &(dyn Fn(usize, usize, &str) + Sync),
) -> Result<Findings, Error> {
    scenarios.iter().try_for_each(crate::validate)?;
    let lab = Lab::new(scenarios, control);
    let search = || search(&lab, progress);
    // If the system refuses these threads, the shared ones give the same result.
    let threads = rayon::ThreadPoolBuilder::new().num_threads(control.threads.max(1)).build();
    Ok(threads.map_or_else(|_| search(), |threads| threads.install(search)))
}

fn search(lab: &Lab, progress: &(dyn Fn(usize, usize, &str) + Sync)) -> Findings {
    let is_run = |own: &Reading| !own.is_mcptt() && lab.probes_of(*own).next().is_some();
    let (repairs, choices): (Vec<_>, Vec<_>) =
        Reading::ALL.iter().copied().filter(is_run).partition(|reading| reading.is_repair());
    let (done, all) = (AtomicUsize::new(0), lab.probes.len() + repairs.len() + choices.len());
    let step = |name: &str| progress(done.fetch_add(1, Ordering::Relaxed) + 1, all, name);

    let (remnants, unconfirmed): (Vec<_>, Vec<_>) =
        (lab.probes.par_iter().enumerate().with_max_len(1))
            .map(|(probe, scenario)| {
                lab.survey(&Setup::as_given(probe));
                let left = residual::remnants(lab, probe);
                step(&scenario.name);
                left
            })
            .unzip();
    let (mut causes, mut unconfirmed) = (Vec::new(), unconfirmed.concat());
    for found in each(&repairs, &step, |repair| repairable::cause(lab, repair)) {
        match found {
            Ok(cause) => causes.push(cause),
            Err(words) => unconfirmed.push(words),
        }
    }
    causes.extend(residual::causes(remnants.into_iter().flatten()));
    let readings = each(&choices, &step, |choice| choices::judge(lab, choice));

    let mut findings: Vec<Finding> = causes.into_iter().map(Cause::into_finding).collect();
    sort(&mut findings);
    Findings {
        machines: outline::outlines(lab, &findings),
        findings,
        unconfirmed,
        readings,
        scenarios: (0..lab.probes.len()).map(|probe| searched(lab, probe)).collect(),
        incomplete: lab.cut().map(|cut| cut.to_string()),
    }
}

/// Defects come first, and among them the grave ones that need least.
fn sort(findings: &mut [Finding]) {
    findings.sort_by_cached_key(|own| {
        let status = ["defect", "question", cause::LIMIT].iter().position(|it| *it == own.status);
        let needs = (own.losses, own.effects[0].readings.len(), own.actions);
        (status, own.severity, own.kind == contradiction::KIND, needs, own.id.clone())
    });
}

fn each<T: Send>(
    readings: &[Reading],
    step: &(impl Fn(&str) + Sync),
    judge: impl Fn(Reading) -> Option<T> + Sync,
) -> Vec<T> {
    let judged = readings.par_iter().with_max_len(1).filter_map(|reading| {
        let result = judge(*reading);
        step(reading.name());
        result
    });
    judged.collect()
}

fn searched(lab: &Lab, probe: usize) -> Searched {
    let (scenario, (searches, states)) = (&lab.probes[probe], lab.effort(probe));
    let bounds = scenario.bounds.named().map(|(name, bound)| format!("{name} {bound}"));
    Searched {
        name: scenario.name.clone(),
        description: scenario.description.clone(),
        bounds: format!(
            "devices {}, {}{}",
            scenario.devices,
            bounds.join(", "),
            if scenario.short { ", short" } else { "" }
        ),
        searches,
        states,
    }
}

/// Puts 9.4.2.4.9 before 9.4.2.4.10, and both before 10.3.
fn clause_order(clause: &str) -> Vec<u32> {
    clause.split([' ', '.']).filter_map(|number| number.parse().ok()).collect()
}

/// Words as a part of an id.
fn slug(words: &str) -> String {
    let words = words.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_ascii_lowercase()
}
