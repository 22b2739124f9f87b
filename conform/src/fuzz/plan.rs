//! What to test: the family, the message types, how many cases, and the seed.

use std::fmt;

use mcx_codec::Family;

use super::generate::Generator;
use super::oracle::Facts;
use super::specimens::{self, MessageType, Service, Specimen};

/// The settings of a run. The same plan gives the same cases.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) family: Family,
    pub(super) cases: u64,
    pub(super) seed: u64,
    pub(super) specimens: Vec<Specimen>,
    is_limited: bool,
}

/// A name that is no message type of the family.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct UnknownName {
    name: String,
    known: Vec<&'static str>,
}

impl Plan {
    /// 20,000 cases from seed 1, of every message that the family has a layout for, but MCPTT's.
    pub fn new(family: Family) -> Self {
        let mut specimens = specimens::of(family);
        specimens.retain(|it| it.message_type.service != Service::Mcptt);
        Self { family, cases: 20_000, seed: 1, specimens, is_limited: false }
    }

    /// Sets the number of cases.
    #[must_use]
    pub fn cases(self, cases: u64) -> Self {
        Self { cases, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sends only these message types, and reserved ones. A name is a message's, in any letter case
    /// and with any punctuation, or `mcvideo`, `mcdata` or `mcptt` for all of that service.
    /// No names change nothing.
    ///
    /// # Errors
    /// The first name that is neither.
    pub fn only<'n>(self, names: impl IntoIterator<Item = &'n str>) -> Result<Self, UnknownName> {
        let letters = |name: &str| -> String {
            name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase()).collect()
        };
        // MCPTT shares its names with MCVideo, so it is chosen only as a whole.
        let names_of = |MessageType { service, name }| {
            [service.name()].into_iter().chain((service != Service::Mcptt).then_some(name))
        };
        let is_named = |specimen: &Specimen, name: &str| {
            names_of(specimen.message_type).any(|its| letters(its) == letters(name))
        };
        let names: Vec<&str> = names.into_iter().collect();
        if names.is_empty() {
            return Ok(self);
        }
        let mut specimens = specimens::of(self.family);
        if let Some(name) = names.iter().find(|name| !specimens.iter().any(|it| is_named(it, name)))
        {
            let mut known: Vec<_> =
                specimens.iter().flat_map(|it| names_of(it.message_type)).collect();
            known.sort_unstable();
            known.dedup();
            return Err(UnknownName { name: (*name).to_owned(), known });
        }
        specimens.retain(|specimen| names.iter().any(|name| is_named(specimen, name)));
        Ok(Self { specimens, is_limited: true, ..self })
    }

    /// The cases, as a corpus for another fuzzer.
    pub fn inputs(&self) -> impl Iterator<Item = Vec<u8>> {
        let inputs = Generator::new(self).map(|case| case.to_bytes());
        let wanted = inputs.filter(|input| self.sends(&Facts::of(self, input)));
        wanted.take(usize::try_from(self.cases).unwrap_or(usize::MAX))
    }

    pub(super) fn covers(&self, message_type: MessageType) -> bool {
        self.specimens.iter().any(|it| it.message_type == message_type)
    }

    /// A mutation can turn one type into another, which a limited target need not survive.
    pub(super) fn sends(&self, facts: &Facts) -> bool {
        !self.is_limited || facts.message_type.is_none_or(|it| self.covers(it))
    }
}

impl fmt::Display for UnknownName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` is not in this family, which has: {}", self.name, self.known.join(", "))
    }
}

impl std::error::Error for UnknownName {}
