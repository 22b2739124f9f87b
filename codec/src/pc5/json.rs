//! The serde forms of PC5 values.

use alloc::string::String;
use core::net::Ipv6Addr;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Algorithms, Fixed, Period, UserInfo};
use crate::Octets;
use crate::json::{Member, array, is_default, whole_seconds};

impl<const N: usize> Member for Fixed<N> {}
impl Member for Algorithms {}
impl Member for Ipv6Addr {}
impl Member for Period {}
impl Member for UserInfo<'_> {}

impl<const N: usize> Serialize for Fixed<N> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        array::serialize(&self.0, to)
    }
}

impl<'de, const N: usize> Deserialize<'de> for Fixed<N> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        array::deserialize(from).map(Self)
    }
}

impl Serialize for Period {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_u64(u64::from(self.0) * 1000)
    }
}

impl<'de> Deserialize<'de> for Period {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        whole_seconds(from, u32::MAX.into()).map(|seconds| Self(seconds as u32))
    }
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Chosen {
    ciphering: u8,
    integrity: u8,
    #[serde(default, skip_serializing_if = "is_default")]
    spare: u8,
}

impl Serialize for Algorithms {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let spare = self.0 & Self::SPARE;
        Chosen { ciphering: self.ciphering(), integrity: self.integrity(), spare }.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Algorithms {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match Chosen::deserialize(from)? {
            Chosen { spare, .. } if spare & !Self::SPARE != 0 => {
                Err(D::Error::custom("spare: has only bits 8 and 4"))
            }
            Chosen { ciphering: ciphering @ ..8, integrity: integrity @ ..8, spare } => {
                Ok(Self(ciphering << 4 | integrity | spare))
            }
            _ => Err(D::Error::custom("an algorithm must be at most 7")),
        }
    }
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Identity<'a> {
    Imsi(String),
    Hex(Octets<'a>),
}

impl Serialize for UserInfo<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.imsi().map_or_else(|| Identity::Hex(self.0.clone()), Identity::Imsi).serialize(to)
    }
}

impl<'de> Deserialize<'de> for UserInfo<'_> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match Identity::deserialize(from)? {
            Identity::Hex(octets) => Ok(Self(octets)),
            Identity::Imsi(digits) => Self::from_imsi(&digits)
                .ok_or_else(|| D::Error::custom("imsi: needs 1 to 15 digits")),
        }
    }
}
