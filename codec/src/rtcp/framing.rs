//! What is around the value of a field: an ID, a length, spare octets and padding.

use alloc::vec::Vec;

use crate::dissect::{Content, Quirk};
use crate::wire::{Read, Reader, Value};
use crate::{Field, Problem};

#[inline(always)]
pub(super) fn length_width(id: u8) -> usize {
    if id < 192 { 1 } else { 2 }
}

/// The octets that bring `size` to a multiple of four. They are counted, never searched for:
/// a zero after a field may be the ID of Transmission Priority.
#[inline(always)]
pub(super) fn padding(size: usize) -> usize {
    size.wrapping_neg() % 4
}

/// Reads a whole field with this ID, name and fixed length.
#[inline(always)]
pub(super) fn read<'a, T: Value<'a>, const R: bool>(
    (id, field, fixed): (u8, Field, Option<usize>),
    spare: &mut Spare,
    r: &mut Reader<'a, R>,
) -> Read<T> {
    let width = length_width(id);
    let header = r.need(field, 1 + width)?;
    let found = header[1..].iter().fold(0, |size, &octet| size << 8 | usize::from(octet));
    let size = fixed.unwrap_or(found);
    if size != found {
        return Err(Problem::Size { needs: size, found }.at(field, r.offset()));
    }
    let padding = padding(header.len() + size);
    r.need(field, header.len() + size + padding)?;
    r.group(
        field,
        Content::Element,
        #[inline(always)]
        |r| {
            r.take(field, 1, Content::Identifier)?;
            r.take(field, width, Content::Length)?;
            let value = r.within(
                field,
                size,
                #[inline(always)]
                |r| {
                    if R && field == Field::TrackInfo && !is_track_info(r.rest()) {
                        r.remark(field, Quirk::OddValue);
                    }
                    let value = T::read(r, field)?;
                    if !r.rest().is_empty() {
                        spare.read(field, r.rest().len(), Content::Spare, r)?;
                    }
                    Ok(value)
                },
            )?;
            spare.read(field, padding, Content::Padding, r).map(|()| value)
        },
    )
}

/// A capability, a counted and padded participant type, then references of four octets.
fn is_track_info(value: &[u8]) -> bool {
    matches!(value, [0 | 1, size, rest @ ..]
        if rest.len() % 4 == 0 && usize::from(*size).next_multiple_of(4) < rest.len())
}

/// The spare and padding octets of a packet, kept only if one of them is not zero.
#[derive(Default)]
pub(super) struct Spare {
    count: usize,
    pub(super) kept: Vec<u8>,
}

impl Spare {
    #[inline(always)]
    fn read<const R: bool>(
        &mut self,
        field: Field,
        size: usize,
        content: Content,
        r: &mut Reader<'_, R>,
    ) -> Read<()> {
        let offset = r.offset();
        let octets = r.take(field, size, content)?;
        if octets.iter().any(|&octet| octet != 0) {
            r.remark_at(field, offset, Quirk::SpareBits);
            self.keep(octets);
        }
        self.count += size;
        Ok(())
    }

    #[cold]
    fn keep(&mut self, octets: &[u8]) {
        self.kept.resize(self.count, 0);
        self.kept.extend(octets);
    }
}
