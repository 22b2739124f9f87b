//! The envelope of a protected payload (TS 33.180 8.5.4). Nothing here encrypts or decrypts.

use super::{Algorithm, Message, PROTECTED};
use crate::dissect::{Content, Quirk};
use crate::wire::element::{lv_e, v};
use crate::wire::{IntoOwned, Read, Reader, Value, Write, Writer};
use crate::{Field as F, Octets, Problem, Time};

pub(super) const TAG_SIZE: usize = 16;

layouts! {
    /// An encrypted message. Its first 32 octets are the associated data of the cipher.
    Protected {
        /// The type of the message inside.
        message_type: ProtectedType = v(F::MessageType),
        /// When it was protected.
        time: Time = v(F::Time),
        /// Identifies the payload.
        payload_id: u32 = v(F::PayloadId),
        /// Its place among the parts of a payload.
        sequence_number: u8 = v(F::SequenceNumber),
        /// The cipher.
        algorithm: Algorithm = v(F::Algorithm),
        /// The nonce.
        iv: Iv = v(F::Iv),
        /// The DPPK-ID.
        key_id: u32 = v(F::KeyId),
        /// No value is assigned; peers send 0 or 0x78.
        ciphertext_iei: u8 = v(F::CiphertextIei),
        /// The ciphertext, then its tag of 16 octets.
        ciphertext: Octets<'a> = lv_e(F::Ciphertext),
        /// The key exchange that goes with it off network.
        i_message: Option<Octets<'a>> = v(F::IMessage),
    }
}

/// The type of a protected message, without the bit that says so: 3 for DATA PAYLOAD.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct ProtectedType(pub u8);

/// An initialisation vector. All 16 octets are the nonce, not the usual 12.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Iv(#[cfg_attr(feature = "serde", serde(with = "crate::json::array"))] pub [u8; 16]);

/// The value of Security parameters and Payload.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Security<'a> {
    /// The envelope that peers send.
    Protected(alloc::boxed::Box<Protected<'a>>),
    /// Anything else, such as an envelope with the standard's unmarked optional octet.
    #[cfg_attr(feature = "serde", serde(rename = "hex"))]
    Opaque(Octets<'a>),
}

impl Protected<'_> {
    /// Whether `octets` are exactly one envelope.
    pub(super) fn fills(octets: &[u8]) -> bool {
        let r = &mut Reader::new(octets);
        Protected::read(r, F::Security).is_ok() && r.rest().is_empty()
    }
}

impl ProtectedType {
    /// The name of that message, unless the type is reserved.
    pub fn name(self) -> Option<&'static str> {
        Message::name_of(self.0).filter(|_| self.0 < PROTECTED)
    }
}

impl Value<'_> for ProtectedType {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: F) -> Read<Self> {
        let octet = r.peek(field)?;
        let value = Self(octet ^ PROTECTED);
        let name = value.name().ok_or(Problem::Reserved(octet.into()).at(field, r.offset()))?;
        r.take(field, 1, Content::Code(octet.into(), Some(name))).map(|_| value)
    }

    fn write(&self, w: &mut Writer<'_>, field: F) -> Write {
        self.name().ok_or(Problem::Reserved(self.0.into()).of(field))?;
        w.put(&[self.0 | PROTECTED])
    }
}

impl Value<'_> for Iv {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'_, R>, field: F) -> Read<Self> {
        Value::read(r, field).map(Self)
    }

    fn write(&self, w: &mut Writer<'_>, _: F) -> Write {
        w.put(&self.0)
    }
}

impl<'a> Value<'a> for Security<'a> {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'a, R>, field: F) -> Read<Self> {
        if Protected::fills(r.rest()) {
            return Protected::read(r, field).map(|envelope| Self::Protected(envelope.into()));
        }
        r.remark(field, Quirk::UnknownLayout);
        Octets::read(r, field).map(Self::Opaque)
    }

    fn write(&self, w: &mut Writer<'_>, field: F) -> Write {
        match self {
            Self::Protected(envelope) => envelope.write(w, field),
            Self::Opaque(octets) if Protected::fills(octets) => Err(Problem::Ambiguous.of(field)),
            Self::Opaque(octets) => w.put(octets),
        }
    }
}

impl IntoOwned for Security<'_> {
    type Owned = Security<'static>;

    fn owned(self) -> Self::Owned {
        match self {
            Self::Protected(envelope) => Security::Protected(envelope.owned().into()),
            Self::Opaque(octets) => Security::Opaque(octets.owned()),
        }
    }
}

owns_itself!(Iv, ProtectedType);

#[cfg(feature = "serde")]
impl crate::json::Member for Iv {}

table_serde!(ProtectedType, u8, Message::TYPES, |it: Self| it.0, |code| Some(Self(code)));
