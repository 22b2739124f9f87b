//! The plain values that fields hold, and their octets.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Deref;

use crate::dissect::{Content, Quirk};
use crate::wire::{IntoOwned, Read, Reader, Value, Write, Writer};
use crate::{Field, Problem, Uuid};

/// UTF-8 text, borrowed from the input or owned.
pub type Text<'a> = Cow<'a, str>;

/// Octets that the codec does not look into, borrowed from the input or owned. Hex in JSON.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Octets<'a>(pub Cow<'a, [u8]>);

/// Whole seconds since 1970-01-01 UTC, without leap seconds. Milliseconds in JSON.
#[derive(Clone, Copy, Debug, Default, Eq, Hash, Ord, PartialEq, PartialOrd)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Time(
    #[cfg_attr(feature = "arbitrary", arbitrary(with = |u: &mut arbitrary::Unstructured| u.int_in_range(0..=Time::MAX.0)))]
    pub u64,
);

impl Time {
    /// The latest time that five octets hold.
    pub const MAX: Self = Self((1 << 40) - 1);
}

impl Deref for Octets<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl<'a> From<&'a [u8]> for Octets<'a> {
    fn from(octets: &'a [u8]) -> Self {
        Self(octets.into())
    }
}

impl From<Vec<u8>> for Octets<'_> {
    fn from(octets: Vec<u8>) -> Self {
        Self(octets.into())
    }
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Value<'_> for $number {
            #[inline(always)]
            fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
                let number = |octets| <$number>::from_be_bytes(octets);
                r.fixed(field, |octets| Content::Number(number(octets).into())).map(number)
            }

            fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
                w.put(&self.to_be_bytes())
            }
        }
    )*};
}

numbers!(u8, u16, u32);

impl<const N: usize> Value<'_> for [u8; N] {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
        r.fixed(field, |_| Content::FixedOctets)
    }

    fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
        w.put(self)
    }
}

impl Value<'_> for Uuid {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
        r.fixed(field, |octets| Content::Uuid(Self::from_bytes(octets))).map(Self::from_bytes)
    }

    fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
        w.put(self.as_bytes())
    }
}

impl Value<'_> for Time {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
        let time = |[a, b, c, d, e]: [u8; 5]| Self(u64::from_be_bytes([0, 0, 0, a, b, c, d, e]));
        r.fixed(field, |octets| Content::Time(time(octets))).map(time)
    }

    fn write(&self, w: &mut Writer<'_>, field: Field) -> Write {
        match self.0.to_be_bytes() {
            [0, 0, 0, octets @ ..] => w.put(&octets),
            _ => Err(Problem::TooLarge { most: Self::MAX.0 }.of(field)),
        }
    }
}

impl<'a> Value<'a> for Text<'a> {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'a, R>, field: Field) -> Read<Self> {
        let text = str::from_utf8(r.rest())
            .map_err(|error| Problem::NotUtf8.at(field, r.offset() + error.valid_up_to()))?;
        let may_be_empty = matches!(
            field,
            Field::Organization | Field::Metadata | Field::ApplicationMetadata | Field::Phrase
        );
        if text.is_empty() && !may_be_empty {
            r.remark(field, Quirk::EmptyIdentity);
        }
        r.take_rest(field, Content::Text);
        Ok(text.into())
    }

    fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
        w.put(self.as_bytes())
    }
}

impl<'a> Value<'a> for Octets<'a> {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'a, R>, field: Field) -> Read<Self> {
        Ok(r.take_rest(field, Content::Octets).into())
    }

    fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
        w.put(self)
    }
}

impl IntoOwned for Text<'_> {
    type Owned = Text<'static>;

    fn owned(self) -> Text<'static> {
        self.into_owned().into()
    }
}

impl IntoOwned for Octets<'_> {
    type Owned = Octets<'static>;

    fn owned(self) -> Self::Owned {
        self.0.into_owned().into()
    }
}

owns_itself!(bool, u8, u16, u32, Time, Uuid);
