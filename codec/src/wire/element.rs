//! The formats of mandatory elements (TS 24.379 I.2.2).

use super::{Read, Reader, Value, Write, Writer};
use crate::dissect::{Content, Quirk};
use crate::{Field, Problem};

/// A row of the mandatory part of a message's table.
#[derive(Clone, Copy)]
pub(crate) struct Mandatory {
    field: Field,
    format: Format,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Format {
    V,
    VAfterCount,
    Lv,
    LvE,
    FilledLvE,
    LvEOrTagged(u8),
}

/// The value alone.
pub(crate) const fn v(field: Field) -> Mandatory {
    Mandatory { field, format: Format::V }
}

/// Number of payloads, which no message keeps, then the value.
pub(crate) const fn v_after_count(field: Field) -> Mandatory {
    Mandatory { field, format: Format::VAfterCount }
}

/// A length of one octet, then the value.
pub(crate) const fn lv(field: Field) -> Mandatory {
    Mandatory { field, format: Format::Lv }
}

/// A length of two octets, then the value.
pub(crate) const fn lv_e(field: Field) -> Mandatory {
    Mandatory { field, format: Format::LvE }
}

/// LV-E with a value that is never empty.
pub(crate) const fn filled(field: Field) -> Mandatory {
    Mandatory { field, format: Format::FilledLvE }
}

/// LV-E, which some send with this identifier before it.
pub(crate) const fn lv_e_or_tagged(field: Field, iei: u8) -> Mandatory {
    Mandatory { field, format: Format::LvEOrTagged(iei) }
}

/// The size of the LV-E that `octets` starts with, or of its length if that is cut.
#[inline]
pub(crate) fn lv_e_size(octets: &[u8]) -> usize {
    2 + octets.first_chunk().map_or(0, |length| usize::from(u16::from_be_bytes(*length)))
}

pub(crate) fn read_count<const R: bool>(r: &mut Reader<'_, R>) -> Read<()> {
    let offset = r.offset();
    let [count] = r.fixed(Field::PayloadCount, |_| Content::Count)?;
    r.count = Some((offset, count));
    Ok(())
}

impl Mandatory {
    #[cfg(feature = "serde")]
    pub(crate) const fn key(self) -> &'static str {
        self.field.key()
    }

    #[inline(always)]
    pub(crate) fn read<'a, T: Value<'a>, const R: bool>(self, r: &mut Reader<'a, R>) -> Read<T> {
        let Self { field, format } = self;
        match format {
            Format::V => T::read(r, field),
            Format::VAfterCount => read_count(r).and_then(|()| T::read(r, field)),
            _ => r.group(
                field,
                Content::Group,
                #[inline(always)]
                |r| self.read_counted(r),
            ),
        }
    }

    /// Reads the length and the value into the current group.
    #[inline(always)]
    pub(crate) fn read_counted<'a, T: Value<'a>, const R: bool>(
        self,
        r: &mut Reader<'a, R>,
    ) -> Read<T> {
        let Self { field, format } = self;
        if format == Format::Lv {
            let size = r.need(field, 1 + usize::from(r.peek(field)?))?.len() - 1;
            r.take(field, 1, Content::Length)?;
            return r.within(field, size, |r| T::read(r, field));
        }
        // As a length, the tag would promise over 20,000 octets.
        if let Format::LvEOrTagged(iei) = format
            && r.rest().first() == Some(&iei)
            && lv_e_size(r.rest()) > r.rest().len()
        {
            r.remark(field, Quirk::TaggedSender);
            r.take(field, 1, Content::Identifier)?;
            r.form.choose().tagged_sender = true;
        }
        let size = r.need(field, lv_e_size(r.rest()))?.len() - 2;
        if size == 0 && format == Format::FilledLvE {
            return Err(Problem::Empty.at(field, r.offset()));
        }
        r.take(field, 2, Content::Length)?;
        r.within(field, size, |r| T::read(r, field))
    }

    pub(crate) fn write<'a>(self, value: &impl Value<'a>, w: &mut Writer<'_>) -> Write {
        let Self { field, format } = self;
        match format {
            Format::V => return value.write(w, field),
            Format::Lv => return w.counted(field, 1, |w| value.write(w, field)),
            Format::VAfterCount => return w.put(&[w.count]).and_then(|()| value.write(w, field)),
            Format::LvEOrTagged(iei) if w.form.choices().is_some_and(|it| it.tagged_sender) => {
                w.put(&[iei])?;
            }
            _ => {}
        }
        let start = w.out.len();
        w.counted(field, 2, |w| value.write(w, field))?;
        if w.out.len() == start + 2 && format == Format::FilledLvE {
            return Err(Problem::Empty.of(field));
        }
        Ok(())
    }
}

/// An untagged field that only the end of the message shows to be absent: it is LV-E if present.
impl<'a, T: Value<'a>> Value<'a> for Option<T> {
    #[inline(always)]
    fn read<const R: bool>(r: &mut Reader<'a, R>, field: Field) -> Read<Self> {
        if r.rest().is_empty() {
            return Ok(None);
        }
        filled(field).read(r).map(Some)
    }

    fn write(&self, w: &mut Writer<'_>, field: Field) -> Write {
        self.as_ref().map_or(Ok(()), |value| filled(field).write(value, w))
    }
}
