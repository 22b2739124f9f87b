//! The values of PC5 fields.

use alloc::string::String;
use alloc::vec::Vec;
use core::net::Ipv6Addr;

use crate::dissect::{Content, Quirk};
use crate::wire::{IntoOwned, Read, Reader, Value, Write, Writer};
use crate::{Field, Octets, Problem};

const IMSI_TYPE: u8 = 3;
const ODD: u8 = 0x08;
const FILLER: u8 = 0x0f;
const MOST_DIGITS: usize = 15;

open_table! {
    /// IP Address Config.
    IpAddressConfig(u8) {
        NOT_SUPPORTED = 3 "ADDRESS ALLOCATION NOT SUPPORTED",
    }

    /// Why a link or its keys are refused. 7 to 9 refuse keys, and their names are not known.
    Cause(u8) {
        NOT_ALLOWED = 1 "NOT ALLOWED",
        AUTHENTICATION_FAILED = 2 "AUTHENTICATION FAILED",
        LAYER_2_ID_CONFLICT = 3 "LAYER-2 ID CONFLICT",
        NO_RESOURCES = 4 "NO RESOURCES",
        IP_VERSION_MISMATCH = 5 "IP VERSION MISMATCH",
        OTHER_ERROR = 6 "OTHER ERROR",
    }

    /// Why a link is released.
    ReleaseReason(u8) {
        NO_LONGER_NEEDED = 1 "NO LONGER NEEDED",
        NO_LONGER_ALLOWED = 2 "NO LONGER ALLOWED",
        NO_LONGER_AVAILABLE = 3 "NO LONGER AVAILABLE",
    }
}

/// Just so many octets. Hex in JSON.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Fixed<const N: usize>(pub [u8; N]);

/// Whole seconds. Milliseconds in JSON.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Period(pub u32);

/// Chosen Algorithms: the cipher in bits 7 to 5, and the integrity algorithm in bits 3 to 1.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Algorithms(pub u8);

/// The value of User Info. In JSON it has `imsi`, or `hex` if it is anything else.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct UserInfo<'a>(pub Octets<'a>);

impl Algorithms {
    pub(super) const SPARE: u8 = 0x88;

    /// The number of the cipher; 0 is none.
    pub const fn ciphering(self) -> u8 {
        self.0 >> 4 & 7
    }

    /// The number of the integrity algorithm; 0 is none.
    pub const fn integrity(self) -> u8 {
        self.0 & 7
    }
}

impl UserInfo<'_> {
    /// An IMSI of 1 to 15 digits. Each octet holds two halves, the low one first: the type with the
    /// odd/even flag, then the digits, then a filler if their number is even.
    pub fn from_imsi(digits: &str) -> Option<Self> {
        let is_imsi = (1..=MOST_DIGITS).contains(&digits.len())
            && digits.bytes().all(|it| it.is_ascii_digit());
        let head = IMSI_TYPE | if digits.len() % 2 == 1 { ODD } else { 0 };
        let digits = digits.bytes().map(|digit| digit & 0x0f);
        let halves = Vec::from_iter([head].into_iter().chain(digits).chain([FILLER]));
        let octets = halves.chunks_exact(2).map(|pair| pair[1] << 4 | pair[0]);
        is_imsi.then(|| Self(Vec::from_iter(octets).into()))
    }

    /// The digits, if it is an IMSI.
    pub fn imsi(&self) -> Option<String> {
        Some(self.digits()?.map(|digit| char::from(b'0' + digit)).collect())
    }

    fn digits(&self) -> Option<impl Iterator<Item = u8>> {
        let (first, last) = (self.0.first()?, self.0.last()?);
        let is_odd = first & ODD != 0;
        let count = 2 * self.0.len() - if is_odd { 1 } else { 2 };
        let digits = self.0.iter().flat_map(|it| [it & 0x0f, it >> 4]).skip(1).take(count);
        let is_imsi = first & 7 == IMSI_TYPE
            && (1..=MOST_DIGITS).contains(&count)
            && (is_odd || last >> 4 == FILLER)
            && digits.clone().all(|digit| digit < 10);
        is_imsi.then_some(digits)
    }
}

impl<'a> Value<'a> for UserInfo<'a> {
    fn read<const R: bool>(r: &mut Reader<'a, R>, field: Field) -> Read<Self> {
        let info = Self(r.rest().into());
        if info.0.is_empty() {
            return Err(Problem::Empty.at(field, r.offset()));
        } else if R && info.digits().is_none() {
            r.remark(field, Quirk::OddValue);
        }
        r.take_rest(field, Content::Octets);
        Ok(info)
    }

    fn write(&self, w: &mut Writer<'_>, field: Field) -> Write {
        if self.0.is_empty() { Err(Problem::Empty.of(field)) } else { w.put(&self.0) }
    }
}

impl<const N: usize> Value<'_> for Fixed<N> {
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
        Value::read(r, field).map(Self)
    }

    fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
        w.put(&self.0)
    }
}

impl Value<'_> for Ipv6Addr {
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
        let address = Self::from(r.peek_array::<16>(field)?);
        if !address.is_unicast_link_local() {
            r.remark(field, Quirk::OddValue);
        }
        r.take(field, 16, Content::FixedOctets).map(|_| address)
    }

    fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
        w.put(&self.octets())
    }
}

impl Value<'_> for Period {
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
        u32::read(r, field).map(Self)
    }

    fn write(&self, w: &mut Writer<'_>, field: Field) -> Write {
        self.0.write(w, field)
    }
}

impl Value<'_> for Algorithms {
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
        if r.peek(field)? & Self::SPARE != 0 {
            r.remark(field, Quirk::UnknownLayout);
        }
        u8::read(r, field).map(Self)
    }

    fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
        w.put(&[self.0])
    }
}

impl IntoOwned for UserInfo<'_> {
    type Owned = UserInfo<'static>;

    fn owned(self) -> Self::Owned {
        UserInfo(self.0.owned())
    }
}

impl<const N: usize> IntoOwned for Fixed<N> {
    type Owned = Self;

    fn owned(self) -> Self {
        self
    }
}

owns_itself!(Ipv6Addr, Period, Algorithms);
