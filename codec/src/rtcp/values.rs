//! The values of fields that are more than a number or a text.

use crate::dissect::{Content, Quirk};
use crate::wire::{IntoOwned, Read, Reader, Value, Write, Writer};
use crate::{Field, Octets, Text};

/// Why a transmission is refused or ended: a code of table `C`, and words for the user.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Cause<'a, C> {
    /// The code.
    pub cause: C,
    /// The words, which may be none.
    #[cfg_attr(feature = "serde", serde(default))]
    pub phrase: Text<'a>,
}

/// A place in the queue.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct QueueInfo {
    /// The position; 254 is not queued, and 255 unknown.
    pub position: u8,
    /// The priority in the queue.
    pub priority: u8,
}

/// A duration in seconds. Milliseconds in JSON.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Seconds(pub u16);

/// The bit map that says what kind of call this is.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Indicator(pub u16);

/// The name of an acknowledged packet, such as `MCV1`. Hex in JSON.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct AppName(#[cfg_attr(feature = "serde", serde(with = "crate::json::array"))] pub [u8; 4]);

/// A field with an ID that no source lists.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Unknown<'a> {
    /// Its ID. From 192 on, the length takes two octets.
    pub id: u8,
    /// Its value.
    #[cfg_attr(feature = "serde", serde(rename = "hex"))]
    pub value: Octets<'a>,
}

impl Indicator {
    /// A normal call. The release procedures mark one with no bit at all.
    pub const NORMAL: Self = Self(0x8000);
    /// A broadcast group call.
    pub const BROADCAST: Self = Self(0x4000);
    /// A system call.
    pub const SYSTEM: Self = Self(0x2000);
    /// An emergency call.
    pub const EMERGENCY: Self = Self(0x1000);
    /// An imminent peril call.
    pub const IMMINENT_PERIL: Self = Self(0x0800);

    /// The names of the bits that are set.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let names = ["normal", "broadcast", "system", "emergency", "imminent peril"];
        (0..).zip(names).filter(move |(n, _)| self.0 & (0x8000 >> n) != 0).map(|(_, name)| name)
    }
}

impl<'a, C: Value<'a>> Value<'a> for Cause<'a, C> {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'a, R>, field: Field) -> Read<Self> {
        Ok(Self { cause: C::read(r, field)?, phrase: Text::read(r, Field::Phrase)? })
    }

    fn write(&self, w: &mut Writer<'_>, field: Field) -> Write {
        self.cause.write(w, field)?;
        self.phrase.write(w, field)
    }
}

impl Value<'_> for QueueInfo {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'_, R>, _: Field) -> Read<Self> {
        let position = u8::read(r, Field::QueuePosition)?;
        Ok(Self { position, priority: u8::read(r, Field::QueuePriority)? })
    }

    fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
        w.put(&[self.position, self.priority])
    }
}

impl Value<'_> for Indicator {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
        let bits = u16::from_be_bytes(r.peek_array(field)?);
        if bits % Self::IMMINENT_PERIL.0 != 0 {
            r.remark(field, Quirk::UnlistedValue);
        }
        r.take(field, 2, Content::Number(bits.into())).map(|_| Self(bits))
    }

    fn write(&self, w: &mut Writer<'_>, field: Field) -> Write {
        self.0.write(w, field)
    }
}

macro_rules! wrappers {
    ($($wrapper:ty),*) => {$(
        impl Value<'_> for $wrapper {
            #[inline(always)]
            fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
                Value::read(r, field).map(Self)
            }

            fn write(&self, w: &mut Writer<'_>, field: Field) -> Write {
                self.0.write(w, field)
            }
        }
    )*};
}

wrappers!(Seconds, AppName);
owns_itself!(QueueInfo, Seconds, Indicator, AppName);

impl<C: 'static> IntoOwned for Cause<'_, C> {
    type Owned = Cause<'static, C>;

    fn owned(self) -> Self::Owned {
        Cause { cause: self.cause, phrase: self.phrase.owned() }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Seconds {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_u32(u32::from(self.0) * 1000)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Seconds {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        crate::json::whole_seconds(from, u16::MAX.into()).map(|seconds| Self(seconds as u16))
    }
}
