//! The scenarios and profiles that come with mcxcheck.

use crate::{Error, Scenario, choose, file};

/// A set of scenarios that are run together.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Set {
    /// One for each machine; what `check` runs by default.
    Quick,
    /// Larger bounds, for minutes rather than seconds.
    Deep,
    /// Small ones, each aimed at a few things, that `findings` searches under many readings.
    Probes,
    /// Ones made for `simulate`, whose failure rate is known in closed form.
    Simulation,
    /// Ones that other checkers search too, to compare counts and speed.
    Benchmark,
}

/// A scenario that comes with mcxcheck.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shipped {
    /// Its name.
    pub name: &'static str,
    /// The set that it is in.
    pub set: Set,
    /// Its file, comments included.
    pub text: &'static str,
}

macro_rules! shipped {
    ($folder:literal: $($set:ident $name:literal,)+) => {
        &[$(Shipped {
            name: $name,
            set: Set::$set,
            text: include_str!(concat!("../", $folder, "/", $name, ".toml")),
        }),+]
    };
}

impl Shipped {
    /// All but the probes.
    pub const ALL: &'static [Self] = shipped!["scenarios":
        Quick "sds",
        Quick "private-call",
        Quick "broadcast",
        Quick "call-type",
        Quick "group-call",
        Quick "alert",
        Quick "transmission-control",
        Quick "direct-link",
        Quick "discovery",
        Quick "registration",
        Quick "sds-on-network",
        Quick "file-distribution",
        Deep "sds-deep",
        Deep "private-call-deep",
        Deep "broadcast-deep",
        Deep "call-type-deep",
        Deep "call-type-three",
        Deep "group-call-deep",
        Deep "group-call-three",
        Deep "alert-deep",
        Simulation "sds-delivery",
        Benchmark "private-call-large",
    ];

    /// The probes.
    pub const PROBES: &'static [Self] = shipped!["probes":
        Probes "sds-one-message",
        Probes "sds-two-messages",
        Probes "sds-sent-once",
        Probes "sds-all-lost",
        Probes "private-one-call",
        Probes "private-bad-offers",
        Probes "private-call-again",
        Probes "private-call-back",
        Probes "private-talk",
        Probes "private-no-mode",
        Probes "private-all-lost",
        Probes "broadcast-two-calls",
        Probes "broadcast-all-lost",
        Probes "type-two-changes",
        Probes "type-lapses",
        Probes "type-declared-again",
        Probes "type-one-user",
        Probes "type-lost-end",
        Probes "type-three-devices",
        Probes "group-one-call",
        Probes "group-confirmed",
        Probes "group-two-callers",
        Probes "group-rival-ends",
        Probes "group-leave-and-return",
        Probes "alert-one-user",
        Probes "alert-all-lost",
        Probes "transmission-two-users",
        Probes "transmission-three-users",
        Probes "link-one-request",
        Probes "link-crossing",
        Probes "discovery-one-user",
        Probes "registration-one-user",
        Probes "network-one-message",
        Probes "file-one-offer",
        Probes "file-two-offers",
    ];

    /// Those of a set.
    pub fn of(set: Set) -> impl Iterator<Item = &'static Self> {
        Self::ALL.iter().chain(Self::PROBES).filter(move |shipped| shipped.set == set)
    }

    /// The one of that name.
    pub fn named(name: &str) -> Result<Self, Error> {
        choose(
            "scenario",
            name,
            Self::ALL.iter().chain(Self::PROBES).map(|shipped| (shipped.name, *shipped)),
        )
    }

    /// Loads it.
    pub fn scenario(&self) -> Result<Scenario, Error> {
        Scenario::parse(&format!("{}.toml", self.name), self.text)
    }
}

impl Set {
    /// Its name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Quick => "quick",
            Self::Deep => "deep",
            Self::Probes => "probes",
            Self::Simulation => "simulation",
            Self::Benchmark => "benchmark",
        }
    }
}

/// A profile's timers and counters. The defaults are the model's own, so their file is empty.
pub(crate) fn profile(name: &str) -> Result<Scenario, Error> {
    let profiles = [("defaults", ""), ("test", include_str!("../profiles/test.toml"))];
    file::parse_profile(name, choose("profile", name, profiles)?)
}
