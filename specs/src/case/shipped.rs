//! The test cases that come with mcxcheck.

use super::Case;
use crate::sequence::Sequence;
use crate::{Error, choose};

macro_rules! shipped {
    ($($spec:literal: $($number:literal)+;)*) => {
        &[$($((
            concat!($spec, "/", $number),
            include_str!(concat!("../../cases/", $spec, "_", $number, ".toml")),
        )),+),*]
    };
}

const FILES: &[(&str, &str)] = shipped! {
    "36.579-7": "7.1.1" "7.1.2" "7.1.3" "7.1.4" "7.2.1" "7.2.2";
    "36.579-6": "7.1.1.1" "7.1.1.2" "7.1.1.3" "7.1.1.4" "7.1.1.5" "7.1.1.6" "7.1.2.1" "7.1.2.2"
        "7.2.1" "7.2.2" "7.2.3" "7.2.4" "7.3.1" "7.3.2";
};

/// The generic procedures and the on-network cases.
const FURTHER: &[(&str, &str)] = shipped! {
    "36.579-1": "5.4.2" "5.4.2A" "5.4.2B" "5.4.5" "5.4.6" "5.4.7" "5.4.8" "5.4.10" "5.4.11";
    "36.579-7": "6.1.4" "6.2.13";
    "mcxcheck": "sds-sent" "sds-read" "sds-application" "sds-keys" "file-received" "file-refused";
};

const GENERATED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/generated.rs"));

impl Case {
    /// The 20 off-network cases of the standard.
    pub fn shipped() -> Result<Vec<Self>, Error> {
        FILES.iter().map(|(name, _)| Self::named(name)).collect()
    }

    /// The other cases: the generic procedures, and those on the network with some of our own.
    pub fn further() -> Result<Vec<Self>, Error> {
        FURTHER.iter().map(|(name, _)| Self::named(name)).collect()
    }

    /// The procedures that [need a radio](Self::needs_radio). They have no steps.
    pub fn below_ip() -> Vec<Self> {
        let case = |it: &Sequence| Self {
            needs_radio: true,
            ..Self::blank(it.name.to_owned(), it.title.clone())
        };
        Sequence::all().iter().map(case).collect()
    }

    /// The shipped cases that were generated from the model.
    pub fn generated() -> Result<Vec<Self>, Error> {
        GENERATED.iter().map(|(name, _)| Self::named(name)).collect()
    }

    /// The names of all that have a file: off-network, further and generated.
    pub fn names() -> impl Iterator<Item = &'static str> {
        FILES.iter().chain(FURTHER).chain(GENERATED).map(|(name, _)| *name)
    }

    /// The shipped case of that name.
    pub fn named(name: &str) -> Result<Self, Error> {
        Self::parse(&format!("{}.toml", name.replace('/', "_")), Self::text_of(name)?)
    }

    /// The file of the shipped case of that name, comments included.
    pub fn text_of(name: &str) -> Result<&'static str, Error> {
        let is_generated = name.trim().to_lowercase().starts_with("gen");
        let lists: &[_] = if is_generated { &[GENERATED] } else { &[FILES, FURTHER] };
        choose("case", name, lists.concat())
    }
}
