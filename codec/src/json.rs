//! The serde forms of plain values: hex for octets, milliseconds for times, names for codes.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use serde::de::{self, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Form, Octets, Text, Time, Uuid};

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The value of one key of a message.
pub(crate) trait Member: Sized {
    /// What a missing key means, if it may be missing.
    fn missing() -> Option<Self> {
        None
    }

    fn is_left_out(&self) -> bool {
        false
    }
}

impl Member for u8 {}
impl Member for u16 {}
impl Member for u32 {}
impl Member for Time {}
impl Member for Uuid {}
impl Member for Text<'_> {}
impl Member for Octets<'_> {}

impl Member for bool {
    fn missing() -> Option<Self> {
        Some(false)
    }
}

impl<T> Member for Vec<T> {
    fn missing() -> Option<Self> {
        Some(Self::new())
    }
}

impl<T> Member for Option<T> {
    fn missing() -> Option<Self> {
        Some(None)
    }

    fn is_left_out(&self) -> bool {
        self.is_none()
    }
}

impl Member for Form<'_> {
    fn missing() -> Option<Self> {
        Some(Self::default())
    }

    fn is_left_out(&self) -> bool {
        self.is_usual()
    }
}

/// Reads the value of `key` into `slot`. An error names the key, which serde's own do not.
pub(crate) fn fill<'de, T: Deserialize<'de>, M: MapAccess<'de>>(
    slot: &mut Option<T>,
    key: &'static str,
    map: &mut M,
) -> Result<(), M::Error> {
    let value = map.next_value().map_err(|e| M::Error::custom(format_args!("{key}: {e}")))?;
    slot.replace(value).map_or(Ok(()), |_| Err(M::Error::duplicate_field(key)))
}

impl Serialize for Octets<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(&**self))
    }
}

impl<'de> Deserialize<'de> for Octets<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let octets = hex::decode(String::deserialize(deserializer)?);
        octets.map(Self::from).map_err(|e| D::Error::custom(format_args!("not hex: {e}")))
    }
}

/// A fixed number of octets, as hex.
pub(crate) mod array {
    use super::{Deserialize, Deserializer, Octets, Serialize, Serializer, de::Error};

    pub(crate) fn serialize<S: Serializer>(octets: &[u8], to: S) -> Result<S::Ok, S::Error> {
        Octets::from(octets).serialize(to)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>, const N: usize>(
        from: D,
    ) -> Result<[u8; N], D::Error> {
        let octets = Octets::deserialize(from)?;
        let found = octets.len();
        (*octets)
            .try_into()
            .map_err(|_| D::Error::custom(format_args!("needs {N} octets, found {found}")))
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let ms = self.0.checked_mul(1000).ok_or_else(|| serde::ser::Error::custom("too late"))?;
        serializer.serialize_u64(ms)
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        whole_seconds(deserializer, Self::MAX.0).map(Self)
    }
}

/// Reads milliseconds that the wire holds as seconds. To round them would change the value.
pub(crate) fn whole_seconds<'de, D: Deserializer<'de>>(
    from: D,
    most: u64,
) -> Result<u64, D::Error> {
    match u64::deserialize(from)? {
        ms if ms > most * 1000 => Err(D::Error::custom(format_args!("must be at most {most}000"))),
        ms if ms % 1000 != 0 => {
            Err(D::Error::custom(format_args!("{ms} ms is not a whole number of seconds")))
        }
        ms => Ok(ms / 1000),
    }
}

/// Reads a code of this table by its name, in any letter case, or by its number.
pub(crate) struct CodeOf<T: 'static>(pub(crate) &'static [(T, &'static str)]);

impl<T: Copy + TryFrom<u64>> Visitor<'_> for CodeOf<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(_, name)| write!(f, "\"{name}\", "))?;
        f.write_str("or the number of one")
    }

    fn visit_u64<E: de::Error>(self, code: u64) -> Result<T, E> {
        T::try_from(code).map_err(|_| E::invalid_value(de::Unexpected::Unsigned(code), &self))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        let row = self.0.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
        row.map(|row| row.0).ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}
