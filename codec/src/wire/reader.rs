//! A cursor over bytes that checks every length, and can record what it reads.

use alloc::vec::Vec;

use super::Read;
use crate::dissect::{Content, Node, Quirk, Record, Remark};
use crate::{Field, Form, Problem};

/// With `R`, it records. That is a parameter of the type so that plain decoding pays nothing for it.
pub(crate) struct Reader<'a, const R: bool> {
    /// What is left of the innermost element.
    rest: &'a [u8],
    offset: usize,
    /// The form of the message so far.
    pub(crate) form: Form<'a>,
    /// The offset and value of Number of payloads, which can be checked only at the end.
    pub(crate) count: Option<(usize, u8)>,
    record: Record,
}

impl<'a> Reader<'a, false> {
    #[inline(always)]
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self::start(bytes)
    }
}

impl<'a> Reader<'a, true> {
    pub(crate) fn recording(bytes: &'a [u8]) -> Self {
        Self::start(bytes)
    }

    pub(crate) fn into_record(self) -> Record {
        self.record
    }
}

impl<'a, const R: bool> Reader<'a, R> {
    #[inline(always)]
    fn start(rest: &'a [u8]) -> Self {
        Self { rest, offset: 0, form: Form::default(), count: None, record: Record::default() }
    }

    #[inline(always)]
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline(always)]
    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    /// Fails unless `needs` octets are left.
    #[inline(always)]
    pub(crate) fn need(&self, field: Field, needs: usize) -> Read<&'a [u8]> {
        let cut = Problem::Cut { needs, found: self.rest.len() };
        self.rest.get(..needs).ok_or(cut.at(field, self.offset))
    }

    #[inline(always)]
    pub(crate) fn peek_array<const N: usize>(&self, field: Field) -> Read<[u8; N]> {
        let cut = Problem::Cut { needs: N, found: self.rest.len() };
        self.rest.first_chunk().copied().ok_or(cut.at(field, self.offset))
    }

    #[inline(always)]
    pub(crate) fn peek(&self, field: Field) -> Read<u8> {
        self.peek_array(field).map(|[octet]| octet)
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, field: Field, size: usize, content: Content) -> Read<&'a [u8]> {
        self.need(field, size)?;
        Ok(self.advance(field, size, || content))
    }

    #[inline(always)]
    pub(crate) fn take_rest(&mut self, field: Field, content: Content) -> &'a [u8] {
        self.advance(field, self.rest.len(), || content)
    }

    #[inline(always)]
    pub(crate) fn fixed<const N: usize>(
        &mut self,
        field: Field,
        content: impl FnOnce([u8; N]) -> Content,
    ) -> Read<[u8; N]> {
        let octets = self.peek_array(field)?;
        self.advance(field, N, || content(octets));
        Ok(octets)
    }

    /// Lets `read` see only the next `size` octets, all of which it must take.
    #[inline(always)]
    pub(crate) fn within<T>(
        &mut self,
        field: Field,
        size: usize,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        let inner = self.need(field, size)?;
        let after = &self.rest[size..];
        self.rest = inner;
        let value = read(self)?;
        self.end(field)?;
        self.rest = after;
        Ok(value)
    }

    /// Fails if anything follows `field`.
    #[inline(always)]
    pub(crate) fn end(&self, field: Field) -> Read<()> {
        match self.rest.len() {
            0 => Ok(()),
            left => Err(Problem::Trailing(left).at(field, self.offset)),
        }
    }

    /// Records what `read` takes as the children of one node.
    #[inline(always)]
    pub(crate) fn group<T>(
        &mut self,
        field: Field,
        content: Content,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        let (start, first) = (self.offset, self.record.nodes.len());
        let value = read(self);
        if R {
            self.record(field, start, content, Some(first));
        }
        value
    }

    /// Notes something unusual about the field that starts here.
    #[inline(always)]
    pub(crate) fn remark(&mut self, field: Field, quirk: Quirk) {
        self.remark_at(field, self.offset, quirk);
    }

    pub(crate) fn remark_at(&mut self, field: Field, offset: usize, quirk: Quirk) {
        if R {
            self.record.remarks.push(Remark { field, offset, quirk });
        }
    }

    /// Notes something unusual about a field that was read, or should have been.
    pub(crate) fn remark_on(&mut self, field: Field, quirk: Quirk) {
        let nodes = self.record.nodes.iter();
        let offset = nodes.filter(|node| node.field == field).map(|node| node.range.start).next();
        self.remark_at(field, offset.unwrap_or(0), quirk);
    }

    /// The callers have checked that `size` octets are left.
    #[inline(always)]
    fn advance(
        &mut self,
        field: Field,
        size: usize,
        content: impl FnOnce() -> Content,
    ) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(size);
        self.rest = rest;
        self.offset += size;
        if R {
            self.record(field, self.offset - size, content(), None);
        }
        taken
    }

    fn record(&mut self, field: Field, start: usize, content: Content, first_child: Option<usize>) {
        let nodes = &mut self.record.nodes;
        let children = first_child.map_or_else(Vec::new, |first| nodes.split_off(first));
        nodes.push(Node { field, range: start..self.offset, content, children });
    }
}
