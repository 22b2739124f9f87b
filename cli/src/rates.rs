//! A simulation's failure rates, for people and for programs.

use std::fmt::Write;
use std::path::PathBuf;

use indicatif::HumanCount;
use mcx_checks::simulation::{Options, Rate, Simulation};
use mcx_specs::{Bounds, Scenario};
use serde_json::{Value, json};

use crate::terminal::plain;
use crate::verdicts::{self, BOLD};

/// One scenario, simulated.
pub(crate) struct Simulated {
    pub(crate) scenario: Scenario,
    pub(crate) options: Options,
    pub(crate) simulation: Simulation,
    pub(crate) seconds: f64,
    /// For each property, where its failing run was saved.
    pub(crate) files: Vec<Option<PathBuf>>,
}

impl Simulated {
    pub(crate) fn json(&self) -> Value {
        let Self { scenario, options, simulation, .. } = self;
        let property = |(rate, file): (&Rate, &Option<PathBuf>)| {
            json!({
                "name": rate.name,
                "promise": rate.promise,
                "failures": rate.failures,
                "runs": simulation.runs,
                "rate": self.share(rate),
                "interval": rate.interval,
                "undecided": rate.undecided,
                "tested": rate.tested,
                "expected": rate.expected.name(),
                "bounds": verdicts::bounds_json(rate.bounds),
                "failures_within_bounds": rate.failures_within_bounds,
                "reason": rate.trace.as_ref().and_then(|trace| trace.as_ref().err()),
                "file": file.as_ref().map(|file| file.display().to_string()),
                "trace": rate.trace.as_ref().and_then(|trace| trace.as_ref().ok()),
            })
        };
        json!({
            "scenario": scenario.name,
            "complete": simulation.incomplete.is_none(),
            "reason": simulation.incomplete,
            "runs": simulation.runs,
            "loss": options.loss,
            "seed": options.seed,
            "pause_ms": options.pause.0,
            "confidence": 0.95,
            "devices": scenario.devices,
            "settings": verdicts::settings_json(scenario),
            "properties": Vec::from_iter(simulation.properties.iter().zip(&self.files).map(property)),
        })
    }

    /// The rates, then unless `brief` a failing run of each property, then a summary.
    pub(crate) fn text(&self, brief: bool) -> String {
        let rates = &self.simulation.properties;
        let width = rates.iter().map(|rate| rate.name.len()).max().unwrap_or(0).max(8);
        let row = |[name, failures, rate, interval, undecided, tested]: [&str; 6]| {
            format!(
                "  {name:width$} {failures:>11} {rate:>9}  {interval:22} {undecided:>9} {tested:>11}\n"
            )
        };
        let mut out = self.heading()
            + &row(["property", "failures", "rate", "95% interval", "undecided", "tested"]);
        for rate in rates {
            let [failures, undecided, tested] =
                [rate.failures, rate.undecided, rate.tested].map(|n| HumanCount(n).to_string());
            let share = self.share(rate).map_or("-".to_owned(), percent);
            let interval = rate.interval.map(percent).join(" to ");
            out += &row([rate.name, &failures, &share, &interval, &undecided, &tested]);
            for remark in self.remarks(rate) {
                let _ = writeln!(out, "      {remark}");
            }
        }
        for (rate, file) in rates.iter().zip(&self.files).filter(|_| !brief) {
            if let Some(Ok(trace)) = &rate.trace {
                out += &verdicts::with_replay(trace, file.as_deref());
            }
        }
        format!("{out}\n{}\n", self.summary())
    }

    fn share(&self, rate: &Rate) -> Option<f64> {
        (self.simulation.runs > 0).then(|| rate.failures as f64 / self.simulation.runs as f64)
    }

    fn heading(&self) -> String {
        let Self { scenario, options, simulation, seconds, .. } = self;
        let (devices, Bounds { actions, calls, .. }) = (scenario.devices, scenario.bounds);
        let fleet = format!(
            "{devices} devices; actions: {actions}, calls: {calls}; pauses of up to {}",
            options.pause
        );
        let runs = format!(
            "{} from seed {}, each copy lost with probability {}; {seconds:.1} s",
            HumanCount(simulation.runs),
            options.seed,
            options.loss
        );
        let rows =
            [("fleet", fleet), ("settings", verdicts::settings_text(scenario)), ("runs", runs)];
        verdicts::heading(scenario, &rows)
    }

    fn remarks(&self, rate: &Rate) -> Vec<String> {
        let bounds = || verdicts::bounds_text(rate.bounds, Bounds::ANY);
        let remarks = [
            rate.is_surprise().then(|| {
                format!(
                    "{BOLD}UNEXPECTED{BOLD:#}: the scenario expects `holds`, but {} failed within its bounds ({})",
                    HumanCount(rate.failures_within_bounds),
                    bounds()
                )
            }),
            (rate.failures > 0 && rate.failures_within_bounds == 0)
                .then(|| format!("each failing run went past the bounds of `check` ({})", bounds())),
            (rate.tested == 0 && rate.undecided < self.simulation.runs)
                .then(|| "perhaps VACUOUS: no run put it to the test".to_owned()),
            rate.trace.as_ref().and_then(|trace| trace.as_ref().err()).map(|why| format!("no trace: {}", plain(why))),
        ];
        remarks.into_iter().flatten().collect()
    }

    fn summary(&self) -> String {
        let rates = &self.simulation.properties;
        let count = |test: fn(&Rate) -> bool| rates.iter().filter(|rate| test(rate)).count();
        let failed = count(|rate| rate.failures > 0);
        let mut out = format!("{failed} of {} properties failed in some run.", rates.len());
        if count(|rate| rate.undecided > 0) > 0 {
            out += " An undecided run is no pass: the interval's upper end counts it as a failure.";
        }
        if let Some(why) = &self.simulation.incomplete {
            let [done, all] = [self.simulation.runs, self.options.runs].map(HumanCount);
            let _ = write!(out, " INCOMPLETE, as {why}: {done} of {all} runs were made.");
        }
        match count(Rate::is_surprise) {
            0 => out + " No failure is a surprise.",
            surprises => format!(
                "{out} UNEXPECTED: {surprises}; what a scenario expects is for its own settings."
            ),
        }
    }
}

/// With three significant digits, or as many as tell it from 100%.
pub(crate) fn percent(share: f64) -> String {
    let percent = 100.0 * share;
    if share <= 0.0 || share >= 1.0 {
        return format!("{percent:.0}%");
    }
    let decimals = (2.0 - percent.log10().floor()).max(-(100.0 - percent).log10().floor());
    format!("{percent:.*}%", decimals as usize)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_rate_is_never_rounded_to_none_or_all() {
        let shown = [0.0, 1.234e-7, 0.03125, 0.5, 0.99996, 1.0].map(super::percent);
        assert_eq!(shown, ["0%", "0.0000123%", "3.12%", "50.0%", "99.996%", "100%"]);
    }
}
