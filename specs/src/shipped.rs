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
    ($($set:ident $name:literal,)+) => {
        &[$(Shipped {
            name: $name,
            set: Set::$set,
            text: include_str!(concat!("../scenarios/", $name, ".toml")),
        }),+]
    };
}

impl Shipped {
    /// Every one.
    pub const ALL: &'static [Self] = shipped![
        Quick "sds",
        Quick "private-call",
        Quick "broadcast",
        Quick "call-type",
        Quick "group-call",
        Quick "alert",
        Quick "transmission-control",
        Deep "sds-deep",
        Deep "private-call-deep",
        Deep "broadcast-deep",
        Deep "call-type-deep",
        Deep "call-type-three",
        Deep "group-call-deep",
        Deep "group-call-three",
        Deep "alert-deep",
    ];

    /// The one of that name.
    pub fn named(name: &str) -> Result<Self, Error> {
        choose("scenario", name, Self::ALL.iter().map(|shipped| (shipped.name, *shipped)))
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
        }
    }
}

/// A profile's timers and counters. The defaults are the model's own, so their file is empty.
pub(crate) fn profile(name: &str) -> Result<Scenario, Error> {
    let profiles = [("defaults", ""), ("test", include_str!("../profiles/test.toml"))];
    file::parse_profile(name, choose("profile", name, profiles)?)
}
