//! Optional elements: their formats, their free order, and skipping unknown ones (TS 24.379 I.2.2).

use alloc::vec::Vec;

use super::element::{filled, lv, lv_e, lv_e_size};
use super::{Read, Reader, Value, Write, Writer};
use crate::dissect::{Content, Quirk};
use crate::form::Slot;
use crate::{Field, Problem};

/// A row of the optional part of a message's table.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) struct Optional {
    field: Field,
    iei: u8,
    /// The identifier sent by those who read the table's as a decimal number.
    decimal: Option<u8>,
    shape: Shape,
    never_empty: bool,
}

/// What follows an identifier.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Shape {
    /// This many octets: T or TV.
    Fixed(usize),
    /// Nothing: the value is the low half of the identifier's octet.
    Half,
    Tlv,
    TlvE,
    /// One octet, then an LV-E.
    OctetAndLvE,
    /// Nobody knows, so the element cannot be skipped.
    Unknown,
}

pub(crate) const fn element(iei: u8, field: Field, shape: Shape) -> Optional {
    Optional { field, iei, decimal: None, shape, never_empty: false }
}

impl Shape {
    /// The rule for an unknown identifier.
    pub(crate) fn of(iei: u8) -> Self {
        match iei {
            0x80.. => Self::Fixed(0),
            0x78..=0x7f => Self::TlvE,
            _ => Self::Tlv,
        }
    }

    /// The size of the element that `octets` starts with, as far as `octets` tells.
    #[inline(always)]
    fn size(self, octets: &[u8]) -> usize {
        let from = |start| octets.get(start..).unwrap_or_default();
        match self {
            Self::Fixed(size) => 1 + size,
            Self::Half | Self::Unknown => 1,
            Self::Tlv => 2 + usize::from(octets.get(1).copied().unwrap_or(0)),
            Self::TlvE => 1 + lv_e_size(from(1)),
            Self::OctetAndLvE => 2 + lv_e_size(from(2)),
        }
    }
}

impl Optional {
    pub(crate) const fn or_decimal(self, iei: u8) -> Self {
        Self { decimal: Some(iei), ..self }
    }

    pub(crate) const fn never_empty(self) -> Self {
        Self { never_empty: true, ..self }
    }

    #[cfg(feature = "serde")]
    pub(crate) const fn key(self) -> &'static str {
        self.field.key()
    }

    #[inline(always)]
    fn is_usual(&self, iei: u8) -> bool {
        self.iei == if self.shape == Shape::Half { iei & 0xf0 } else { iei }
    }

    #[inline(always)]
    pub(crate) fn read_into<'a, const R: bool>(
        &self,
        place: &mut impl Place<'a>,
        r: &mut Reader<'a, R>,
    ) -> Read<()> {
        if place.is_full() {
            return Err(Problem::Repeated.at(self.field, r.offset()));
        }
        r.need(self.field, self.shape.size(r.rest()))?;
        r.group(
            self.field,
            Content::Element,
            #[inline(always)]
            |r| place.read(self, r),
        )
    }

    #[inline(always)]
    fn read<'a, T: Value<'a>, const R: bool>(&self, r: &mut Reader<'a, R>) -> Read<T> {
        if self.shape != Shape::Half {
            r.take(self.field, 1, Content::Identifier)?;
        }
        match self.shape {
            Shape::TlvE if self.never_empty => filled(self.field).read_counted(r),
            Shape::TlvE => lv_e(self.field).read_counted(r),
            Shape::Tlv => lv(self.field).read_counted(r),
            _ => T::read(r, self.field),
        }
    }

    fn write<'a>(&self, value: &impl Value<'a>, iei: u8, w: &mut Writer<'_>) -> Write {
        if self.shape != Shape::Half {
            w.put(&[iei])?;
        }
        match self.shape {
            Shape::TlvE if self.never_empty => filled(self.field).write(value, w),
            Shape::TlvE => lv_e(self.field).write(value, w),
            Shape::Tlv => lv(self.field).write(value, w),
            _ => value.write(w, self.field),
        }
    }
}

/// Where a message keeps an optional element: a `bool`, an `Option`, or a `Vec` if it may repeat.
pub(crate) trait Place<'a> {
    fn is_full(&self) -> bool;

    fn read<const R: bool>(&mut self, row: &Optional, r: &mut Reader<'a, R>) -> Read<()>
    where
        Self: Sized;

    /// Writes the `n`th value, or returns `None` if there are fewer.
    fn write(&self, n: usize, row: &Optional, iei: u8, w: &mut Writer<'_>) -> Option<Write>;
}

impl<'a> Place<'a> for bool {
    fn is_full(&self) -> bool {
        *self
    }

    #[inline(always)]
    fn read<const R: bool>(&mut self, row: &Optional, r: &mut Reader<'a, R>) -> Read<()> {
        r.take(row.field, 1, Content::Identifier).map(|_| *self = true)
    }

    fn write(&self, n: usize, _: &Optional, iei: u8, w: &mut Writer<'_>) -> Option<Write> {
        (*self && n == 0).then(|| w.put(&[iei]))
    }
}

impl<'a, T: Value<'a>> Place<'a> for Option<T> {
    fn is_full(&self) -> bool {
        self.is_some()
    }

    #[inline(always)]
    fn read<const R: bool>(&mut self, row: &Optional, r: &mut Reader<'a, R>) -> Read<()> {
        row.read(r).map(|value| *self = Some(value))
    }

    fn write(&self, n: usize, row: &Optional, iei: u8, w: &mut Writer<'_>) -> Option<Write> {
        self.as_slice().get(n).map(|value| row.write(value, iei, w))
    }
}

impl<'a, T: Value<'a>> Place<'a> for Vec<T> {
    fn is_full(&self) -> bool {
        false
    }

    #[inline(always)]
    fn read<const R: bool>(&mut self, row: &Optional, r: &mut Reader<'a, R>) -> Read<()> {
        let value = row.read(r)?;
        if self.is_empty() {
            // Most lists hold one value, and this is cheaper than growing an empty one.
            *self = alloc::vec![value];
        } else {
            self.push(value);
        }
        Ok(())
    }

    fn write(&self, n: usize, row: &Optional, iei: u8, w: &mut Writer<'_>) -> Option<Write> {
        self.get(n).map(|value| row.write(value, iei, w))
    }
}

/// How a protocol skips the element that these octets start with, and what it remarks on it.
pub(crate) type Skip = fn(iei: u8, octets: &[u8], &[Optional]) -> (Shape, Quirk);

/// Finds the row of the element that `octets` starts with.
#[inline(always)]
fn find(table: &[Optional], iei: u8, octets: &[u8]) -> Option<usize> {
    // A loop, which unrolls into comparisons with constants where `position` does not.
    for (index, row) in table.iter().enumerate() {
        // A decimal identifier is also a well-formed unknown one; the lengths tell which.
        if row.is_usual(iei) || (row.decimal == Some(iei) && row.shape.size(octets) <= octets.len())
        {
            return Some(index);
        }
    }
    None
}

/// Reads elements until the message ends. `known` reads one that has this row of `table`.
#[inline(always)]
pub(crate) fn read<'a, const R: bool>(
    table: &[Optional],
    skip: Skip,
    r: &mut Reader<'a, R>,
    mut known: impl FnMut(usize, &mut Reader<'a, R>) -> Read<()>,
) -> Read<()> {
    let (all, mut furthest, mut is_usual) = (r.rest(), 0, true);
    while let octets @ &[iei, ..] = r.rest() {
        let Some(index) = find(table, iei, octets) else {
            is_usual = false;
            read_unknown(skip(iei, octets, table), r)?;
            continue;
        };
        let row = &table[index];
        if !row.is_usual(iei) {
            is_usual = false;
            r.remark(row.field, Quirk::DecimalIei);
        }

        if index < furthest {
            is_usual = false;
            r.remark(row.field, Quirk::Reordered);
        }
        furthest = furthest.max(index);
        known(index, r)?;
    }
    if !is_usual {
        r.form.choose().order = order(table, skip, all);
    }
    Ok(())
}

#[cold]
fn read_unknown<const R: bool>((shape, quirk): (Shape, Quirk), r: &mut Reader<'_, R>) -> Read<()> {
    let field = Field::UnknownElement;
    if shape == Shape::Unknown {
        return Err(Problem::Reserved(r.peek(field)?.into()).at(field, r.offset()));
    }
    r.remark(field, quirk);
    let size = r.need(field, shape.size(r.rest()))?.len();
    r.group(field, Content::Element, |r| {
        r.take(field, 1, Content::Identifier)?;
        let (width, content) = match shape {
            Shape::Tlv => (1, Content::Octets),
            Shape::TlvE => (2, Content::Octets),
            _ if size == 1 => return Ok(()),
            _ => return r.take(field, size - 1, Content::FixedOctets).map(drop),
        };
        r.take(field, width, Content::Length)?;
        r.take(field, size - 1 - width, content).map(drop)
    })
}

/// Walks elements that were read without error, to note their order. The usual order is spared this.
#[cold]
fn order<'a>(table: &[Optional], skip: Skip, mut octets: &'a [u8]) -> Vec<Slot<'a>> {
    let mut slots = Vec::new();
    while let &[iei, ..] = octets {
        let row = find(table, iei, octets).map(|index| &table[index]);
        let shape = row.map_or_else(|| skip(iei, octets, table).0, |row| row.shape);
        let Some((element, rest)) = octets.split_at_checked(shape.size(octets)) else { break };
        slots.push(if row.is_some() { Slot::Iei([iei]) } else { Slot::Unknown(element.into()) });
        octets = rest;
    }
    slots
}

/// Writes the elements that the form names in its order, then the others in table order.
pub(crate) fn write<const N: usize>(
    table: &[Optional; N],
    places: [&dyn Place<'_>; N],
    w: &mut Writer<'_>,
) -> Write {
    let mut written = [0; N];
    for slot in w.form.order() {
        match *slot {
            Slot::Unknown(ref element) => w.put(element)?,
            Slot::Iei([iei]) => {
                let index = (table.iter())
                    .position(|row| row.is_usual(iei) || row.decimal == Some(iei))
                    .ok_or(Problem::Misplaced.of(Field::Form))?;
                places[index].write(written[index], &table[index], iei, w).transpose()?;
                written[index] += 1;
            }
        }
    }
    for ((row, place), mut n) in table.iter().zip(places).zip(written) {
        while place.write(n, row, row.iei, w).transpose()?.is_some() {
            n += 1;
        }
    }
    Ok(())
}
