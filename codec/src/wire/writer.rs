//! A growing buffer that fills in lengths, and refuses what they cannot say.

use alloc::vec::Vec;

use super::Write;
use crate::{Field, Form, Problem};

pub(crate) struct Writer<'w> {
    pub(crate) out: &'w mut Vec<u8>,
    pub(crate) form: &'w Form<'w>,
    /// What to write as Number of payloads.
    pub(crate) count: u8,
}

impl<'w> Writer<'w> {
    pub(crate) fn new(out: &'w mut Vec<u8>, form: &'w Form<'w>) -> Self {
        Self { out, form, count: 0 }
    }

    /// Cannot fail; the result lets it end a function that can.
    pub(crate) fn put(&mut self, octets: &[u8]) -> Write {
        self.out.extend_from_slice(octets);
        Ok(())
    }

    /// Writes a length of `width` octets, one or two, then the value that it counts.
    pub(crate) fn counted(
        &mut self,
        field: Field,
        width: usize,
        value: impl FnOnce(&mut Self) -> Write,
    ) -> Write {
        let start = self.out.len() + width;
        self.out.resize(start, 0);
        value(self)?;
        let (found, most) = (self.out.len() - start, (1 << (8 * width)) - 1);
        if found > most {
            return Err(Problem::TooLong { found, most }.of(field));
        }
        let length = found.to_be_bytes();
        self.out[start - width..start].copy_from_slice(&length[length.len() - width..]);
        Ok(())
    }
}
