//! The test cases that come with mcxcheck.

use super::Case;
use crate::{Error, choose};

macro_rules! shipped {
    ($($spec:literal: $($number:literal)+;)+) => {
        &[$($((
            concat!($spec, "/", $number),
            include_str!(concat!("../../cases/", $spec, "_", $number, ".toml")),
        )),+),+]
    };
}

const FILES: &[(&str, &str)] = shipped! {
    "36.579-7": "7.1.1" "7.1.2" "7.1.3" "7.1.4" "7.2.1" "7.2.2";
    "36.579-6": "7.1.1.1" "7.1.1.2" "7.1.1.3" "7.1.1.4" "7.1.1.5" "7.1.1.6" "7.1.2.1" "7.1.2.2"
        "7.2.1" "7.2.2" "7.2.3" "7.2.4" "7.3.1" "7.3.2";
};

const GENERATED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/generated.rs"));

impl Case {
    /// The shipped cases of the standard.
    pub fn shipped() -> Result<Vec<Self>, Error> {
        FILES.iter().map(|(name, _)| Self::named(name)).collect()
    }

    /// The shipped cases that were generated from the model.
    pub fn generated() -> Result<Vec<Self>, Error> {
        GENERATED.iter().map(|(name, _)| Self::named(name)).collect()
    }

    /// The names of both sets.
    pub fn names() -> impl Iterator<Item = &'static str> {
        FILES.iter().chain(GENERATED).map(|(name, _)| *name)
    }

    /// The shipped case of that name.
    pub fn named(name: &str) -> Result<Self, Error> {
        Self::parse(&format!("{}.toml", name.replace('/', "_")), Self::text_of(name)?)
    }

    /// The file of the shipped case of that name, comments included.
    pub fn text_of(name: &str) -> Result<&'static str, Error> {
        let is_generated = name.trim().to_lowercase().starts_with("gen");
        choose("case", name, if is_generated { GENERATED } else { FILES }.iter().copied())
    }
}
