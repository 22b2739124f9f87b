//! Where each field of a message lies, for tools that show or alter bytes.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use crate::wire::Reader;
use crate::{DecodeError, Family, Field, Message, Time, Uuid};

/// Decodes `bytes` as [`Message::decode`] does, and records what it met on the way.
pub fn dissect(family: Family, bytes: &[u8]) -> Dissection<'_> {
    let mut reader = Reader::recording(bytes);
    let message = Message::read(family, &mut reader);
    let Record { nodes, remarks } = reader.into_record();
    Dissection { message, nodes, remarks }
}

/// A message and its parts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dissection<'a> {
    /// The message, or why there is none.
    pub message: Result<Message<'a>, DecodeError>,
    /// The parts in wire order. They cover every octet once, or those before an error.
    pub nodes: Vec<Node>,
    /// What was accepted although it is unusual.
    pub remarks: Vec<Remark>,
}

/// A field, or a part of one.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The field that these octets are or belong to.
    pub field: Field,
    /// Their place in the input.
    pub range: Range<usize>,
    /// What they hold.
    pub content: Content,
    /// The parts of a [`Content::Group`] or a [`Content::Element`].
    pub children: Vec<Node>,
}

/// What the octets of a [`Node`] hold.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// A mandatory field with parts.
    Group,
    /// An optional element, or a field of an RTCP packet.
    Element,
    /// The identifier of an element.
    Identifier,
    /// The number of octets after it in its group, without padding.
    Length,
    /// The size of its RTCP packet in 32-bit words, less one.
    Words,
    /// The number of Payload elements.
    Count,
    /// An unsigned number.
    Number(u32),
    /// A value from a table, and its name if the table lists it.
    Code(u32, Option<&'static str>),
    /// A date and time.
    Time(Time),
    /// A UUID.
    Uuid(Uuid),
    /// Text of any length. It is UTF-8, except perhaps in a payload.
    Text,
    /// Octets of any length.
    Octets,
    /// Octets of a fixed length.
    FixedOctets,
    /// Spare octets inside a value.
    Spare,
    /// Octets up to the next multiple of four.
    Padding,
}

/// Something unusual, and where it is.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Remark {
    /// The field concerned.
    pub field: Field,
    /// Where that field starts, or its message if the field is missing.
    pub offset: usize,
    /// What is unusual.
    pub quirk: Quirk,
}

macro_rules! quirks {
    ($($quirk:ident $text:literal,)*) => {
        /// Something that the decoder accepts although it is unusual.
        #[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
        #[non_exhaustive]
        pub enum Quirk {
            $(#[doc = concat!("It ", $text, ".")] $quirk,)*
        }

        impl Quirk {
            /// What is unusual, in words that follow the name of a field.
            pub const fn text(self) -> &'static str {
                match self { $(Self::$quirk => $text,)* }
            }
        }
    };
}

quirks! {
    Reordered "is out of table order",
    Unknown "is in no table, and is skipped by its shape",
    Foreign "belongs to another message",
    Repeated "occurs again",
    DecimalIei "has the identifier that reads the standard's table as decimal",
    TaggedSender "is tagged 51, where most sources have no tag",
    NoSender "is left out, and the sources do not say whether it may be",
    WrappedPayload "follows a DATA PAYLOAD header, as only the test tables have it",
    MarkedProtected "says protected, but the fields are in the clear, as in the test tables",
    Uncounted "is not the number of Payload elements; how other elements count is not known",
    UnknownLayout "has a layout that no source gives",
    UnlistedValue "has a value that no source lists",
    EmptyIdentity "is empty, and the sources do not say whether it may be",
    OddValue "does not have the size, shape or type that the sources give it",
    Missing "is left out, although the procedures send it",
    Conflicting "stands beside an element that the procedures never send with it",
    OnNetwork "names a message that is not sent off network",
    SpareBits "has spare bits or padding that are not zero",
    DisputedId "has field ID 23 in one source and 24 in another",
    SeveralPackets "follows another packet in the same datagram",
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at offset {} {}", self.field, self.offset, self.quirk.text())
    }
}

#[derive(Default)]
pub(crate) struct Record {
    pub(crate) nodes: Vec<Node>,
    pub(crate) remarks: Vec<Remark>,
}
