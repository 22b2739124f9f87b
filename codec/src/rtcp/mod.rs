//! MCVideo transmission control, in RTCP APP packets (TS 24.581 clause 9).
//!
//! These are packets in the clear: remove SRTCP protection first.

mod codes;
mod fields;
mod framing;
mod values;

use alloc::vec::Vec;

pub use codes::*;
pub use fields::FieldValue;
pub use values::*;

use self::framing::{Spare, length_width, padding};
use crate::dissect::{Content, Quirk};
use crate::wire::{IntoOwned, Read, Reader, Value, Write, Writer};
use crate::{Field, Form, Problem};

const VERSION: u8 = 2;
const PADDING_BIT: u8 = 0x20;
const ACK_BIT: u8 = 0x10;
const APP: u8 = 204;
const HEADER_SIZE: usize = 12;
const NAMES: [&str; 3] = ["MCV0", "MCV1", "MCV2"];

/// The packets of one UDP payload: nearly always one (TS 24.581 9.1.1).
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Datagram<'a> {
    /// The first packet.
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub first: Packet<'a>,
    /// Those after it.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub more: Vec<Packet<'a>>,
}

/// One message.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub struct Packet<'a> {
    /// Which message it is.
    pub message_type: MessageType,
    /// Whether the sender wants an acknowledgement.
    pub ack_required: bool,
    /// The sender's SSRC.
    pub ssrc: u32,
    /// The fields, in wire order. One may occur more than once.
    pub fields: Vec<FieldValue<'a>>,
    /// How the packet stood on the wire.
    pub form: Form<'a>,
}

keyed_serde!(Packet {
    message_type: "name",
    ack_required: "ack_required",
    ssrc: "ssrc",
    fields: "fields",
    form: "form",
});

impl<'a> From<Packet<'a>> for Datagram<'a> {
    fn from(first: Packet<'a>) -> Self {
        Self { first, more: Vec::new() }
    }
}

impl<'a> Datagram<'a> {
    #[inline(always)]
    pub(crate) fn read<const R: bool>(r: &mut Reader<'a, R>) -> Read<Self> {
        let mut datagram = Self::from(Packet::read(r)?);
        while !r.rest().is_empty() {
            r.remark(Field::Packet, Quirk::SeveralPackets);
            datagram.more.push(Packet::read(r)?);
        }
        Ok(datagram)
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) -> Write {
        [&self.first].into_iter().chain(&self.more).try_for_each(|packet| packet.write(out))
    }
}

impl<'a> Packet<'a> {
    /// Makes a packet that asks for no acknowledgement.
    pub fn new(message_type: MessageType, ssrc: u32, fields: Vec<FieldValue<'a>>) -> Self {
        Self { message_type, ack_required: false, ssrc, fields, form: Form::default() }
    }

    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'a, R>) -> Read<Self> {
        let start = r.offset();
        let (message_type, size) = check_header(r)?;
        let ids = message_type.field_ids();
        if ids.is_empty() {
            r.remark(Field::MessageType, Quirk::OnNetwork);
        }
        r.group(
            Field::Packet,
            Content::Group,
            #[inline(always)]
            |r| {
                let mut packet = Self::read_header(message_type, r)?;
                let mut spare = Spare::default();
                r.within(
                    Field::Packet,
                    size - HEADER_SIZE,
                    #[inline(always)]
                    |r| {
                        // Room for the usual few, and never for more than the octets that are there.
                        packet.fields = Vec::with_capacity((r.rest().len() / 4).min(8));
                        let mut seen = 0;
                        while let &[id, ..] = r.rest() {
                            if R {
                                review_field(id, message_type, &mut seen, r);
                            }
                            FieldValue::read_into(
                                &mut packet.fields,
                                id,
                                message_type,
                                &mut spare,
                                r,
                            )?;
                        }
                        Ok(())
                    },
                )?;
                if !spare.kept.is_empty() {
                    packet.form.choose().spare = spare.kept.into();
                }
                if R && ids.contains(&2) && !packet.fields.iter().any(|it| it.id() == 2) {
                    r.remark_at(Field::Cause, start, Quirk::Missing);
                }
                Ok(packet)
            },
        )
    }

    #[inline(always)]
    fn read_header<const R: bool>(message_type: MessageType, r: &mut Reader<'a, R>) -> Read<Self> {
        let code = |value: u8, name| Content::Code(value.into(), Some(name));
        let [first] = r.fixed(Field::MessageType, |[it]| code(it & 0x1f, message_type.name()))?;
        r.take(Field::PacketType, 1, code(APP, "APP"))?;
        r.take(Field::Length, 2, Content::Words)?;
        let ssrc = u32::read(r, Field::Ssrc)?;
        let name = NAMES[usize::from(message_type.code().0)];
        r.fixed(Field::AppName, |it| Content::Code(u32::from_be_bytes(it), Some(name)))?;
        Ok(Self { ack_required: first & ACK_BIT != 0, ..Self::new(message_type, ssrc, Vec::new()) })
    }

    fn write(&self, out: &mut Vec<u8>) -> Write {
        let (start, (app, subtype)) = (out.len(), self.message_type.code());
        let w = &mut Writer::new(out, &self.form);
        w.put(&[VERSION << 6 | if self.ack_required { ACK_BIT } else { 0 } | subtype, APP, 0, 0])?;
        w.put(&self.ssrc.to_be_bytes())?;
        w.put(NAMES[usize::from(app)].as_bytes())?;
        let kept = self.form.choices().map_or(&[][..], |choices| &choices.spare);
        let mut spare = kept.iter().copied().chain(core::iter::repeat(0));
        for value in &self.fields {
            let (field, size) = fields::describe(value.id(), self.message_type);
            if !value.belongs_in(self.message_type) {
                return Err(Problem::Misplaced.of(field));
            }
            w.put(&[value.id()])?;
            w.counted(field, length_width(value.id()), |w| {
                let end = size.map_or(0, |size| w.out.len() + size);
                value.write(w)?;
                w.out.extend(spare.by_ref().take(end.saturating_sub(w.out.len())));
                Ok(())
            })?;
            w.out.extend(spare.by_ref().take(padding(w.out.len() - start)));
        }
        let found = out.len() - start;
        let too_long = Problem::TooLong { found, most: 4 << 16 }.of(Field::Packet);
        let words = u16::try_from(found / 4 - 1).map_err(|_| too_long)?;
        out[start + 2..start + 4].copy_from_slice(&words.to_be_bytes());
        Ok(())
    }
}

/// Finds the message and the size of the next packet, and that all of it is there.
#[inline(always)]
fn check_header<const R: bool>(r: &Reader<'_, R>) -> Read<(MessageType, usize)> {
    let start = r.offset();
    let reserved = |value: u32, field, at| Problem::Reserved(value).at(field, start + at);
    let [first, packet_type, high, low, _, _, _, _, name @ ..]: [u8; HEADER_SIZE] =
        r.peek_array(Field::Packet)?;
    if first >> 6 != VERSION {
        return Err(reserved((first >> 6).into(), Field::Version, 0));
    }
    if first & PADDING_BIT != 0 {
        return Err(reserved(1, Field::PaddingBit, 0));
    }
    if packet_type != APP {
        return Err(reserved(packet_type.into(), Field::PacketType, 1));
    }
    let [b'M', b'C', b'V', digit @ b'0'..=b'2'] = name else {
        return Err(reserved(u32::from_be_bytes(name), Field::AppName, 8));
    };
    let subtype = first & 0x0f;
    let message_type = MessageType::from_code(digit - b'0', subtype).ok_or(reserved(
        subtype.into(),
        Field::MessageType,
        0,
    ))?;
    let (size, left) = (4 * (usize::from(u16::from_be_bytes([high, low])) + 1), r.rest().len());
    if size < HEADER_SIZE || size > left {
        let cut = Problem::Cut { needs: size.max(HEADER_SIZE), found: size.min(left) };
        return Err(cut.at(Field::Length, start + 2));
    }
    Ok((message_type, size))
}

/// `seen` has a bit for each known ID so far.
fn review_field<const R: bool>(
    id: u8,
    message: MessageType,
    seen: &mut u32,
    r: &mut Reader<'_, R>,
) {
    let (field, _) = fields::describe(id, message);
    if field == Field::UnknownElement {
        return r.remark(field, Quirk::Unknown);
    }
    let ids = message.field_ids();
    if !ids.is_empty() && !ids.contains(&id) {
        r.remark(field, Quirk::Foreign);
    }
    if *seen & 1 << id != 0 {
        r.remark(field, Quirk::Repeated);
    }
    if field == Field::VideoSsrc {
        r.remark(field, Quirk::DisputedId);
    }
    *seen |= 1 << id;
}

impl IntoOwned for Packet<'_> {
    type Owned = Packet<'static>;

    fn owned(self) -> Self::Owned {
        let Self { message_type, ack_required, ssrc, fields, form } = self;
        Packet { message_type, ack_required, ssrc, fields: fields.owned(), form: form.owned() }
    }
}

impl IntoOwned for Datagram<'_> {
    type Owned = Datagram<'static>;

    fn owned(self) -> Self::Owned {
        Datagram { first: self.first.owned(), more: self.more.owned() }
    }
}
