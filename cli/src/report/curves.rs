//! How often the gravest findings strike as the radio gets worse, by simulation.

use std::time::{Duration, Instant};

use mcx_checks::findings::{Finding, Findings, Severity};
use mcx_checks::simulation::{Options, simulate};
use mcx_engine::Control;
use mcx_specs::{Error, Scenario};
use serde::Serialize;

use super::plot::{self, Curve, Sample};
use crate::picture::Picture;
use crate::rates::percent;

const LOSSES: [f64; 6] = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5];
const RUNS: u64 = 500;
const MOST_PLOTS: usize = 9;
/// The shipped findings take a small part of this; a user's own timers could take any time.
const MOST_TIME: Duration = Duration::from_secs(60);

#[derive(Default, Serialize)]
pub(crate) struct Curves {
    /// Whether some plots are missing.
    pub(crate) cut_short: bool,
    runs: u64,
    plots: Vec<Plot>,
}

#[derive(Serialize)]
struct Plot {
    /// The finding's place in the report.
    finding: usize,
    promise: String,
    picture: Picture,
    /// For each loss, that and then each curve's failures and undecided runs.
    table: Vec<(String, Vec<(u64, u64)>)>,
}

impl Curves {
    pub(crate) fn of(report: &Findings, control: &Control) -> Result<Self, Error> {
        let mut options = Options::default();
        (options.runs, options.traces, options.control) = (RUNS, false, control.clone());
        let own_deadline = Instant::now() + MOST_TIME;
        options.control.deadline = control.deadline.into_iter().chain([own_deadline]).min();

        let mut curves = Self { cut_short: false, runs: RUNS, plots: Vec::new() };
        let chosen = report.findings.iter().enumerate().filter(|(_, own)| matters_most(own));
        for (place, finding) in chosen.take(MOST_PLOTS) {
            match Plot::of(place, finding, &mut options)? {
                Some(plot) => curves.plots.push(plot),
                None => curves.cut_short = true,
            }
        }
        Ok(curves)
    }
}

/// A defect with a repair that breaks a promise as written, and drops an emergency or needs a loss.
fn matters_most(finding: &Finding) -> bool {
    let breaks_as_written = finding.effects.first().is_some_and(|effect| {
        effect.readings.is_empty() && mcx_checks::properties().any(|own| own.name == effect.name)
    });
    let is_grave = finding.severity == Severity::Critical || finding.losses > 0;
    finding.status == "defect" && finding.repair.is_some() && breaks_as_written && is_grave
}

impl Plot {
    /// Gives nothing if it was cut short.
    fn of(place: usize, finding: &Finding, options: &mut Options) -> Result<Option<Self>, Error> {
        let variants = [
            ("as written", None),
            ("its repair", finding.repair),
            ("every repair", Some("repaired")),
        ];
        let mut curves = Vec::new();
        for (name, reading) in variants {
            let mut scenario = finding.trace.scenario()?;
            reading.into_iter().try_for_each(|reading| scenario.follow(reading))?;
            let Some(samples) = samples(&scenario, options)? else { return Ok(None) };
            curves.push(Curve { name, samples });
        }
        let row = |(at, loss): (usize, f64)| {
            let counts = curves.iter().map(|curve| curve.samples[at].counts);
            (format!("{:.0}%", 100.0 * loss), counts.collect())
        };
        let ends = |curve: &Curve| {
            let [first, last] = [0, LOSSES.len() - 1].map(|at| percent(curve.samples[at].rate));
            format!("{}: from {first} to {last}", curve.name)
        };
        let label = Vec::from_iter(curves.iter().map(ends)).join("; ");
        Ok(Some(Self {
            finding: place,
            promise: finding.trace.lines()[0]["promise"].as_str().unwrap_or_default().to_owned(),
            picture: plot::draw(&format!("Failure against loss; {label}"), &curves),
            table: LOSSES.into_iter().enumerate().map(row).collect(),
        }))
    }
}

fn samples(scenario: &Scenario, options: &mut Options) -> Result<Option<Vec<Sample>>, Error> {
    let sample = |loss| {
        options.loss = loss;
        let simulation = simulate(scenario, options, &|_| ())?;
        let rate = simulation.properties.first().filter(|_| simulation.incomplete.is_none());
        Ok(rate.map(|rate| Sample {
            loss,
            rate: rate.failures as f64 / simulation.runs as f64,
            interval: rate.interval,
            counts: (rate.failures, rate.undecided),
        }))
    };
    LOSSES.into_iter().map(sample).collect()
}
