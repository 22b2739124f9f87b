//! A case with everything that decides how it runs.

use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use mcx_client::Profile;
use mcx_specs::case::{Case, Setting, Step};
use mcx_specs::{Error, choose};

use super::link::{Ends, Iut, Live, Simulated};
use super::network::{Kit, OWN_KEYS};
use super::prose::{self, LinkKeys};
use super::{GROUP, Run, SS, UE, runner, wire};

/// A case, ready to run.
#[derive(Clone, Debug)]
pub struct Plan<'a> {
    pub(super) case: &'a Case,
    /// The case's, then the caller's. The last one of a key wins.
    settings: Vec<Setting>,
    pub(super) readings: Vec<String>,
    /// The steps that run without their errata.
    pub(super) printed: Vec<String>,
    pub(super) least_tolerance: Duration,
    pub(super) patience: Duration,
    pub(super) seed: u16,
    /// Whether the names in the steps are known. The copies of a plan share the answer.
    names: Arc<OnceLock<Result<(), Error>>>,
    /// Made when they are first needed, and shared likewise.
    link_keys: Arc<OnceLock<Result<Option<LinkKeys>, Error>>>,
}

impl<'a> Plan<'a> {
    /// With its errata, and the client set as the case says.
    pub fn new(case: &'a Case) -> Self {
        let needed = case.readings.iter().map(|(name, _)| *name);
        Self {
            case,
            settings: case.settings.clone(),
            readings: ["as-written"].into_iter().chain(needed).map(str::to_owned).collect(),
            printed: Vec::new(),
            least_tolerance: Duration::from_millis(15),
            patience: Duration::from_secs(1),
            seed: 0,
            names: Arc::default(),
            link_keys: Arc::default(),
        }
    }

    /// Chooses one of the case's options, or else sets the client differently. The steps expect
    /// what they did before. `place` is for errors.
    #[must_use]
    pub fn set(mut self, key: &str, value: &str, place: &str) -> Self {
        self.settings.push(Setting::new(key, value, place));
        self
    }

    /// Has the client follow one more reading; `as-written` drops those before it.
    #[must_use]
    pub fn follow(mut self, reading: &str) -> Self {
        self.readings.push(reading.to_owned());
        self
    }

    /// Runs the step of this number without its errata.
    #[must_use]
    pub fn step_as_printed(mut self, number: &str) -> Self {
        self.printed.push(number.to_owned());
        self
    }

    /// Runs every step without its errata.
    #[must_use]
    pub fn as_printed(self) -> Self {
        let corrected = self.case.steps.iter().filter(|step| step.correction().is_some());
        corrected.fold(self, |plan, step| plan.step_as_printed(&step.number))
    }

    /// Lets a timer be off by 5%, or by this if it is more. The default is 15 ms.
    #[must_use]
    pub fn tolerance(self, least_tolerance: Duration) -> Self {
        Self { least_tolerance, ..self }
    }

    /// How long the client may take to answer. The default is 1 s.
    #[must_use]
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Varies a virtual run: the client's random draws, and when in a second it starts.
    #[must_use]
    pub fn seed(self, seed: u16) -> Self {
        Self { seed, ..self }
    }

    /// The case.
    pub fn case(&self) -> &'a Case {
        self.case
    }

    /// Whether this step runs without its errata.
    pub fn is_printed(&self, step: &Step) -> bool {
        self.printed.iter().any(|number| step.is(number))
    }

    /// Runs the case against this project's client, on a virtual clock. Only a file's HTTPS uses
    /// sockets, on loopback.
    ///
    /// # Errors
    /// A fault in the case or in the settings. A client's fault is a verdict.
    pub fn simulate(&self) -> Result<Run, Error> {
        if self.case.needs_radio {
            return Ok(Run::without_radio());
        }
        self.check()?;
        runner::run(self, &mut Simulated::new(self)?)
    }

    /// Runs the case against a client process, over UDP on loopback. Setting `interrupt` ends the
    /// run as inconclusive.
    ///
    /// # Errors
    /// As [`simulate`](Self::simulate); also if there is no socket or no such program.
    pub fn run(&self, iut: &Iut, interrupt: &AtomicBool) -> Result<Run, Error> {
        if self.case.needs_radio {
            return Ok(Run::without_radio());
        }
        self.check()?;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let kit = Kit::new(self, now)?.map(Rc::new);
        self.profile(Simulated::ENDS, kit.as_deref())?;
        let flags = |ends| self.flags(ends, kit.as_deref());
        runner::run(
            self,
            &mut Live::start(iut, flags, kit.clone(), prose::is_needed(self.case), interrupt)?,
        )
    }

    fn check(&self) -> Result<(), Error> {
        for (key, values) in &self.case.options {
            for setting in self.settings.iter().filter(|setting| setting.is(key)) {
                choose(key, &setting.value, values.iter().map(|value| (value, ())))
                    .map_err(|error| error.at(&setting.place))?;
            }
        }
        let mut steps = super::steps::all(self.case);
        self.names.get_or_init(|| steps.try_for_each(wire::check_names)).clone()?;
        self.link_keys().map(drop)
    }

    pub(super) fn link_keys(&self) -> Result<Option<&LinkKeys>, Error> {
        let made = self.link_keys.get_or_init(|| LinkKeys::for_case(self.case));
        made.as_ref().map(Option::as_ref).map_err(Error::clone)
    }

    /// The keys of the profile that the test system sets, which are also flags.
    fn identity(&self, ends: Ends, kit: Option<&Kit>) -> Vec<(&'static str, String)> {
        let (mut all, [ue, ss]) = (identity(ends, kit), ends.pc5);
        if prose::is_needed(self.case) {
            all.extend([("pc5", ue.to_string()), ("pc5_peer", format!("{SS}={ss}"))]);
        }
        let keys = self.link_keys().ok().flatten();
        all.extend(keys.map(|keys| ("keys", keys.file.path().display().to_string())));
        all
    }

    /// Whether an option, or a setting of the client, has this value, or one of those between `|`.
    pub(super) fn has(&self, (key, value): &(String, String)) -> bool {
        let mut values = value.split('|').map(str::trim).chain([value.as_str()]);
        self.option(key).is_some_and(|chosen| values.any(|it| chosen.eq_ignore_ascii_case(it)))
    }

    /// The value of an option, or of a setting of the client.
    pub(super) fn option(&self, key: &str) -> Option<&str> {
        let set = self.settings.iter().rfind(|setting| setting.is(key)).map(|it| &it.value);
        let option = self.case.options.iter().find(|(own, _)| own.eq_ignore_ascii_case(key));
        set.or(option.and_then(|(_, values)| values.first())).map(|chosen| chosen.trim())
    }

    pub(super) fn client_settings(&self) -> impl Iterator<Item = &Setting> {
        let is_option = |it: &Setting| self.case.options.iter().any(|(key, _)| it.is(key));
        self.settings.iter().filter(move |setting| !is_option(setting))
    }

    /// How far off a timer of this length may be.
    pub(super) fn tolerance_of(&self, time: Duration) -> Duration {
        self.least_tolerance.max(time / 20)
    }

    pub(super) fn profile(&self, ends: Ends, kit: Option<&Kit>) -> Result<Profile, Error> {
        let (mut profile, identity) = (Profile::default(), self.identity(ends, kit));
        for (key, value) in &identity {
            profile.set(key, value, &self.case.name)?;
        }
        for setting in self.client_settings() {
            // Without a server of the run's own, `server` would send the client elsewhere.
            let of_server = OWN_KEYS.into_iter().filter(|key| kit.is_some() || *key == "server");
            if identity.iter().map(|it| it.0).chain(of_server).any(|key| setting.is(key)) {
                let cause = format!("the test system sets `{}` itself", setting.key);
                return Err(Error::new(cause, "leave it out").at(&setting.place));
            }
            profile.set(&setting.key, &setting.value, &setting.place)?;
        }
        for reading in &self.readings {
            profile.follow(reading).map_err(|error| error.at("--reading"))?;
        }
        Ok(profile)
    }

    /// What `mcxcheck client` would be started with.
    fn flags(&self, ends: Ends, kit: Option<&Kit>) -> Vec<String> {
        let flag = |(key, value): (&str, _)| [format!("--{}", key.replace('_', "-")), value];
        let identity = self.identity(ends, kit).into_iter().map(flag);
        let settings = self
            .client_settings()
            .map(|it| ["--set".to_owned(), format!("{}={}", it.key, it.value)]);
        let readings = self.readings.iter().map(|name| ["--reading".to_owned(), name.clone()]);
        let pairs = identity.chain(settings).chain(readings);
        ["--json".to_owned()].into_iter().chain(pairs.flatten()).collect()
    }
}

fn identity(Ends { ue, ss, .. }: Ends, kit: Option<&Kit>) -> Vec<(&'static str, String)> {
    let short = |address: SocketAddr| match address.port() {
        wire::PORT => address.ip().to_string(),
        _ => address.to_string(),
    };
    let peer = || vec![("peer", format!("{SS}={}", short(ss)))];
    let own = vec![("user", UE.into()), ("bind", short(ue)), ("group", GROUP.into())];
    [own, kit.map_or_else(peer, |kit| kit.settings(ss))].concat()
}
