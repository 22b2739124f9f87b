//! A scenario: the devices, the radio, the users, the bounds and the properties to check.

use std::collections::BTreeMap;
use std::path::Path;

use mcx_model::sds::Request;
use mcx_model::{Config, Counter, Permission, Reading, TimerName, UserId};

use crate::{Act, Bound, Duration, Error, Family, Offer, Verdict, choose, file, text};

/// The most devices that a search can have, and that can have settings of their own.
pub const MOST_DEVICES: usize = 8;
/// The most devices that a simulation or a replay can have.
pub(crate) const MOST_IN_A_RUN: u8 = 100;
const MOST_FILE_BYTES: u64 = 1 << 20;
/// The one Application ID that devices know.
const KNOWN_APPLICATION: u32 = 1;

/// The name of the device with this index: `A`, `B` and so on. Its user ID is the index plus one.
pub fn device_name(index: usize) -> String {
    match u8::try_from(index) {
        Ok(letter @ ..26) => char::from(b'A' + letter).into(),
        _ => format!("UE{}", index + 1),
    }
}

/// Everything that one check is about.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// Its name; for a file, the file's name without its ending, unless it gives another.
    pub name: String,
    /// What it is about, in a line.
    pub description: String,
    /// Which machines it drives.
    pub family: Family,
    /// How many devices take part, with the server if there is one.
    pub devices: usize,
    /// What one run may use.
    pub bounds: Bounds,
    /// The shortest and the longest delay of a copy of a message.
    pub delay: (Duration, Duration),
    /// The timers that the search lets run out any time after the given one.
    pub loose: BTreeMap<TimerName, Duration>,
    /// Whether group calls have no maximum duration, so that TFG6 is never started.
    pub endless: bool,
    /// Whether to search only the runs that end before TFG6, TFG13 or TFG14 would run out.
    pub short: bool,
    /// The properties to check; all that fit the machine if the file lists none.
    pub claims: Vec<Claim>,
    pub(crate) profile: (BTreeMap<TimerName, Duration>, BTreeMap<Counter, u8>),
    pub(crate) timers: BTreeMap<TimerName, Duration>,
    pub(crate) counters: BTreeMap<Counter, u8>,
    /// One for each device that there could be, so that `devices` can change afterwards.
    pub(crate) users: Vec<User>,
    /// Where each key was last set, for errors that only the whole reveals.
    pub(crate) places: BTreeMap<&'static str, String>,
}

/// How often each thing may happen in one run.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// Copies of messages that the radio loses.
    pub losses: Bound,
    /// Copies that it delivers twice.
    pub duplicates: Bound,
    /// Things that users do.
    pub actions: Bound,
    /// Those of the actions that start a call, a message or an alert.
    pub calls: Bound,
}

/// One user and their device.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct User {
    /// What they may do.
    pub may: Vec<Act>,
    /// The dispositions that they may ask for.
    pub dispositions: Vec<Option<Request>>,
    /// The offers that their private calls may have.
    pub offers: Vec<Offer>,
    pub(crate) acknowledge: bool,
    pub(crate) confirm_mode: bool,
    pub(crate) restrict_failure: bool,
    pub(crate) denied: Vec<Permission>,
    pub(crate) readings: Vec<Reading>,
}

/// A property to check, as the scenario lists it.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    /// The property's name, which the loader does not check.
    pub name: String,
    /// Where it is listed.
    pub place: String,
    /// The verdict that would be no surprise.
    pub expect: Verdict,
    /// Its own time limit, in place of the one it derives from the timers.
    pub within: Option<Duration>,
    /// Its own bounds; the scenario's apply as well.
    pub bounds: Bounds,
}

impl Bounds {
    /// No bound on anything.
    pub const ANY: Self =
        Self { losses: Bound::Any, duplicates: Bound::Any, actions: Bound::Any, calls: Bound::Any };

    /// Each bound with its name, the dearest first.
    pub fn named(mut self) -> [(&'static str, Bound); 4] {
        self.named_mut().map(|(name, bound)| (name, *bound))
    }

    pub(crate) fn named_mut(&mut self) -> [(&'static str, &mut Bound); 4] {
        let Self { losses, duplicates, actions, calls } = self;
        [("losses", losses), ("duplicates", duplicates), ("actions", actions), ("calls", calls)]
    }

    /// The tighter of each pair.
    pub fn and(mut self, other: Self) -> Self {
        for ((_, own), (_, other)) in self.named_mut().into_iter().zip(other.named()) {
            *own = other.min(*own);
        }
        self
    }
}

impl Claim {
    /// The claim that a property holds within the scenario's bounds.
    pub fn new(name: &str) -> Self {
        let (name, place) = (name.trim().to_owned(), String::new());
        Self { name, place, expect: Verdict::Holds, within: None, bounds: Bounds::ANY }
    }
}

impl Scenario {
    /// Two users who may do everything twice, with one loss and the default timers.
    pub fn new(name: &str, family: Family) -> Self {
        let user = User {
            may: family.acts().to_vec(),
            dispositions: [None]
                .into_iter()
                .chain(Request::ALL.iter().copied().map(Some))
                .collect(),
            offers: vec![Offer::Good],
            acknowledge: false,
            confirm_mode: false,
            restrict_failure: false,
            denied: Vec::new(),
            readings: Vec::new(),
        };
        let [losses, duplicates, actions] = [1, 0, 2].map(Bound::AtMost);
        Self {
            name: name.to_owned(),
            description: String::new(),
            family,
            devices: 2 + usize::from(family.has_server()),
            bounds: Bounds { losses, duplicates, actions, calls: Bound::Any },
            delay: (Duration(0), Duration(10)),
            loose: BTreeMap::new(),
            endless: false,
            short: false,
            claims: Vec::new(),
            profile: Default::default(),
            timers: BTreeMap::new(),
            counters: BTreeMap::new(),
            users: vec![user; MOST_DEVICES],
            places: BTreeMap::new(),
        }
    }

    /// Reads a scenario file of at most 1 MiB.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&path.display().to_string(), &text::read(path, MOST_FILE_BYTES)?)
    }

    /// Reads a scenario from the text of the file with this name.
    pub fn parse(file_name: &str, text: &str) -> Result<Self, Error> {
        file::parse(file_name, text)
    }

    /// The user of a device. Devices past the last that can be set are like that one.
    pub fn user(&self, device: usize) -> &User {
        &self.users[device.min(self.users.len() - 1)]
    }

    /// A device's configuration.
    pub fn config(&self, device: usize) -> Config {
        let (user, mut config) = (self.user(device), Config::new(UserId(device as u32 + 1)));
        for (timer, duration) in self.profile.0.iter().chain(&self.timers) {
            config.set_duration(*timer, duration.0);
        }
        for (counter, limit) in self.profile.1.iter().chain(&self.counters) {
            config.set_limit(*counter, *limit);
        }
        config.transmission_control = self.family == Family::TransmissionControl;
        if self.family.has_server() {
            config.server = Some(UserId(1));
            config.members.extend((2..=self.devices as u32).map(UserId));
            config.applications.insert(KNOWN_APPLICATION);
        }
        config.acknowledge = user.acknowledge;
        config.confirm_mode = user.confirm_mode;
        config.restrict_failure = user.restrict_failure;
        config.denied.extend(&user.denied);
        config.readings.extend(&user.readings);
        config
    }

    /// Has every device follow a reading: `as-written` drops all, `repaired` adds every repair.
    pub fn follow(&mut self, reading: &str) -> Result<(), Error> {
        let more = readings(reading)?;
        for user in &mut self.users {
            if more.is_empty() {
                user.readings.clear();
            }
            user.readings.extend(&more);
            user.readings.sort();
            user.readings.dedup();
        }
        Ok(())
    }

    /// Refuses settings that are each right, but together leave no end to a search or no start.
    pub fn validate(&self) -> Result<(), Error> {
        self.devices_within(MOST_DEVICES, &format!("; `simulate` takes {MOST_IN_A_RUN}"))?;
        self.validate_for_runs()
    }

    /// The same, but for where its parts were written, so that two copies of a file are equal.
    pub fn without_places(&self) -> Self {
        let mut bare = Self { places: BTreeMap::new(), ..self.clone() };
        bare.claims.iter_mut().for_each(|claim| claim.place.clear());
        bare
    }

    /// As [`validate`](Self::validate), for a simulation or a replay, which can have 100 devices.
    pub fn validate_for_runs(&self) -> Result<(), Error> {
        self.devices_within(MOST_IN_A_RUN.into(), "")?;
        let users = || (0..self.devices).map(|device| self.user(device));
        let refuse = |key, cause, help: &str| self.refuse(key, cause, help);
        let endless = "could then fill the radio with messages in no time";
        if self.bounds.actions == Bound::Any {
            if self.bounds.calls == Bound::Any {
                let cause = format!("`actions` and `calls` are both `any`, and users {endless}");
                return refuse("actions", cause, "give one of them a number, such as `calls=2`");
            }
            if let Some(act) = users().flat_map(|user| &user.may).find(|act| act.repeats()) {
                let cause = format!("`actions` is `any`, and `{}` {endless}", act.name());
                return refuse(
                    "actions",
                    cause,
                    "give `actions` a number, or take that out of `may`",
                );
            }
        }
        if self.family.starts_in_call() && users().any(|user| user.acknowledge) {
            let cause =
                format!("`{}` starts in a call that nobody has had to accept", self.family.name());
            return refuse("acknowledge", cause, "use the machine `group-call`");
        }
        Ok(())
    }

    fn devices_within(&self, most: usize, otherwise: &str) -> Result<(), Error> {
        if self.devices <= most {
            return Ok(());
        }
        let cause = format!("devices: `{}` is too many", self.devices);
        self.refuse("devices", cause, &format!("use a number from 2 to {most}{otherwise}"))
    }

    fn refuse(&self, key: &str, cause: String, help: &str) -> Result<(), Error> {
        Err(Error::new(cause, help).at(self.places.get(key).unwrap_or(&self.name)))
    }
}

/// The readings that a name stands for.
pub(crate) fn readings(name: &str) -> Result<Vec<Reading>, Error> {
    let repairs = Reading::ALL.iter().copied().filter(|reading| reading.is_repair()).collect();
    let named = Reading::ALL.iter().map(|reading| (reading.name(), vec![*reading]));
    choose(
        "reading",
        name,
        [("as-written", Vec::new()), ("repaired", repairs)].into_iter().chain(named),
    )
}
