//! The fields of a packet (TS 24.581 9.2.3): an ID, a length, a value, and padding.

use alloc::vec::Vec;

use super::MessageType::{self, Rejected, Revoked};
use super::codes::{Permission, ReceiveResult, ReceptionMode, RejectCause, RevokeCause, Source};
use super::framing::{self, Spare};
use super::values::{AppName, Cause, Indicator, QueueInfo, Seconds, Unknown};
use crate::wire::{IntoOwned, Read, Reader, Value, Write, Writer};
use crate::{Field, Octets, Text};

/// Each row gives the ID, the messages that it holds for, the name, and the fixed length if any.
macro_rules! fields {
    ($(
        $(#[$doc:meta])*
        $variant:ident($type:ty) = ($id:literal, $message:pat), $field:ident, $size:expr;
    )*) => {
        /// A field and its value.
        #[derive(Clone, Debug, Eq, Hash, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
        #[non_exhaustive]
        pub enum FieldValue<'a> {
            $($(#[$doc])* $variant($type),)*
            /// A field that no source lists.
            Unknown(Unknown<'a>),
        }

        /// The name and the fixed length of the field with this ID.
        #[inline(always)]
        pub(super) fn describe(id: u8, message: MessageType) -> (Field, Option<usize>) {
            match (id, message) {
                $(($id, $message) => (Field::$field, $size),)*
                _ => (Field::UnknownElement, None),
            }
        }

        impl<'a> FieldValue<'a> {
            /// The field's ID on the wire.
            pub fn id(&self) -> u8 {
                match self {
                    $(Self::$variant(_) => $id,)*
                    Self::Unknown(unknown) => unknown.id,
                }
            }

            /// Whether its ID, in this message, would be read as this field.
            pub(super) fn belongs_in(&self, message: MessageType) -> bool {
                match (self.id(), message) {
                    $(($id, $message) => matches!(self, Self::$variant(_)),)*
                    _ => true,
                }
            }

            #[inline(always)]
            pub(super) fn read_into<const R: bool>(
                fields: &mut Vec<Self>,
                id: u8,
                message: MessageType,
                spare: &mut Spare,
                r: &mut Reader<'a, R>,
            ) -> Read<()> {
                match (id, message) {
                    $(($id, $message) => {
                        let value = framing::read(($id, Field::$field, $size), spare, r)?;
                        fields.push(Self::$variant(value));
                    })*
                    _ => {
                        let value = framing::read((id, Field::UnknownElement, None), spare, r)?;
                        fields.push(Self::Unknown(Unknown { id, value }));
                    }
                }
                Ok(())
            }

            pub(super) fn write(&self, w: &mut Writer<'_>) -> Write {
                match self {
                    $(Self::$variant(value) => value.write(w, Field::$field),)*
                    Self::Unknown(unknown) => w.put(&unknown.value),
                }
            }
        }

        impl IntoOwned for FieldValue<'_> {
            type Owned = FieldValue<'static>;

            fn owned(self) -> Self::Owned {
                match self {
                    $(Self::$variant(value) => FieldValue::$variant(value.owned()),)*
                    Self::Unknown(Unknown { id, value }) => {
                        FieldValue::Unknown(Unknown { id, value: value.owned() })
                    }
                }
            }
        }
    };
}

fields! {
    /// Transmission Priority.
    Priority(u8) = (0, _), Priority, Some(2);
    /// How long the transmission may last.
    #[cfg_attr(feature = "serde", serde(rename = "duration_ms"))]
    Duration(Seconds) = (1, _), Duration, Some(2);
    /// Reject Cause in Transmission Rejected.
    RejectCause(Cause<'a, RejectCause>) = (2, Rejected), Cause, None;
    /// Reject Cause in Transmission Revoked.
    RevokeCause(Cause<'a, RevokeCause>) = (2, Revoked), Cause, None;
    /// Reject Cause in any other message.
    Cause(Cause<'a, u16>) = (2, _), Cause, None;
    /// Queue Info.
    QueueInfo(QueueInfo) = (3, _), QueueInfo, Some(2);
    /// Granted Party's Identity; from Release 18, User ID of the Transmitting User.
    GrantedParty(Text<'a>) = (4, _), GrantedParty, None;
    /// Permission to Request the Transmission.
    Permission(Permission) = (5, _), Permission, Some(2);
    /// User ID: who is granted, who is refused, or in other messages the sender.
    UserId(Text<'a>) = (6, _), UserId, None;
    /// Queue Size.
    QueueSize(u16) = (7, _), QueueSize, Some(2);
    /// Message Sequence Number.
    SequenceNumber(u16) = (8, _), SequenceNumber, Some(2);
    /// Queued User ID.
    QueuedUserId(Text<'a>) = (9, _), QueuedUserId, None;
    /// Source.
    Source(Source) = (10, _), Source, Some(2);
    /// Track Info, which only servers look into.
    TrackInfo(Octets<'a>) = (11, _), TrackInfo, None;
    /// Message Type: the subtype that is acknowledged.
    AckedType(u8) = (12, _), AckedType, Some(2);
    /// Transmission Indicator.
    Indicator(Indicator) = (13, _), Indicator, Some(2);
    /// SSRC; from Release 18, Audio SSRC.
    AudioSsrc(u32) = (14, _), AudioSsrc, Some(6);
    /// Result.
    Result(ReceiveResult) = (15, _), Result, Some(2);
    /// Message Name: the name of the packet that is acknowledged.
    AckedName(AppName) = (16, _), AckedName, Some(6);
    /// Overriding ID.
    OverridingId(Text<'a>) = (17, _), OverridingId, None;
    /// Overridden ID.
    OverriddenId(Text<'a>) = (18, _), OverriddenId, None;
    /// Reception Priority.
    ReceptionPriority(u8) = (19, _), ReceptionPriority, Some(2);
    /// MCVideo Group Identity.
    GroupId(Text<'a>) = (20, _), GroupId, None;
    /// Functional Alias.
    FunctionalAlias(Text<'a>) = (21, _), FunctionalAlias, None;
    /// Reception Mode.
    ReceptionMode(ReceptionMode) = (22, _), ReceptionMode, Some(2);
    /// Video SSRC, with ID 23.
    VideoSsrc(u32) = (23, _), VideoSsrc, Some(6);
    /// Video SSRC, with ID 24: the standard's table is said to print both.
    #[cfg_attr(feature = "serde", serde(rename = "video_ssrc_24"))]
    VideoSsrc24(u32) = (24, _), VideoSsrc, Some(6);
}
