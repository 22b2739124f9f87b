//! Which scenarios a command is about, and what the command line changes in them.

use std::path::Path;

use mcx_specs::{Error, Scenario, Set, Shipped};

/// `--set` and `--reading`.
#[derive(clap::Args)]
pub(crate) struct Changes {
    /// Change a timer, counter, bound or user: TFP1=2s, CFS1=5, devices=3, losses=2, profile=test
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Follow a reading: as-written, repaired, or one that `list` names
    #[arg(long = "reading", value_name = "NAME")]
    readings: Vec<String>,
}

impl Changes {
    pub(crate) fn is_empty(&self) -> bool {
        self.settings.is_empty() && self.readings.is_empty()
    }

    pub(crate) fn apply(&self, scenario: &mut Scenario) -> Result<(), Error> {
        self.apply_to(scenario, Scenario::set, Scenario::follow)
    }

    pub(crate) fn apply_to<T>(
        &self,
        target: &mut T,
        set: fn(&mut T, &str, &str, &str) -> Result<(), Error>,
        follow: fn(&mut T, &str) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for setting in &self.settings {
            let place = format!("--set {}", setting.chars().take(80).collect::<String>());
            let Some((key, value)) = setting.split_once('=') else {
                return Err(
                    Error::new("there is no `=`", "write KEY=VALUE, such as `TFP1=2s`").at(place)
                );
            };
            set(target, key, value, &place)?;
        }
        self.readings
            .iter()
            .try_for_each(|name| follow(target, name).map_err(|error| error.at("--reading")))
    }

    /// The scenarios that an argument names, if a search can take them.
    pub(crate) fn load(&self, argument: &Path) -> Result<Vec<Scenario>, Error> {
        let scenarios = self.read(argument)?;
        scenarios.iter().try_for_each(mcx_checks::validate)?;
        Ok(scenarios)
    }

    /// The scenarios that an argument names: a set, a shipped scenario or a file.
    pub(crate) fn read(&self, argument: &Path) -> Result<Vec<Scenario>, Error> {
        let name = argument.to_string_lossy();
        let set = [Set::Quick, Set::Deep, Set::Probes, Set::Simulation, Set::Benchmark]
            .into_iter()
            .find(|set| set.name().eq_ignore_ascii_case(&name));
        let is_path = argument.extension().is_some() || argument.components().count() > 1;
        let mut scenarios = match (set, Shipped::named(&name)) {
            (Some(set), _) => Shipped::of(set).map(Shipped::scenario).collect::<Result<_, _>>()?,
            (None, Ok(shipped)) => vec![shipped.scenario()?],
            (None, Err(_)) if is_path || argument.exists() => vec![Scenario::read(argument)?],
            (None, Err(unknown)) => return Err(unknown),
        };
        scenarios.iter_mut().try_for_each(|scenario| self.apply(scenario))?;
        Ok(scenarios)
    }
}
