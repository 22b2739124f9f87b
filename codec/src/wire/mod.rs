//! What every layout is made of: a reader, a writer, and the element formats of TS 24.379 annex I.

#[macro_use]
mod codes;
#[macro_use]
mod layout;
pub(crate) mod element;
pub(crate) mod optional;
mod reader;
mod writer;

use alloc::vec::Vec;

pub(crate) use codes::name_in;
pub(crate) use reader::Reader;
pub(crate) use writer::Writer;

use crate::{DecodeError, EncodeError, Field, Form};

pub(crate) type Read<T> = Result<T, DecodeError>;
pub(crate) type Write = Result<(), EncodeError>;

/// The value part of an element. One without a size of its own takes all that is left.
pub(crate) trait Value<'a>: Sized {
    fn read<const R: bool>(r: &mut Reader<'a, R>, field: Field) -> Read<Self>;

    fn write(&self, w: &mut Writer<'_>, field: Field) -> Write;
}

/// A layout. One without optional elements has only the usual form.
pub(crate) trait HasForm<'a> {
    fn form(&self) -> &Form<'a> {
        Form::USUAL
    }

    fn forget_form(&mut self) {}
}

/// A value that can be parted from the bytes it was read from.
pub(crate) trait IntoOwned {
    type Owned;

    fn owned(self) -> Self::Owned;
}

impl<T: IntoOwned> IntoOwned for Option<T> {
    type Owned = Option<T::Owned>;

    fn owned(self) -> Self::Owned {
        self.map(T::owned)
    }
}

impl<T: IntoOwned> IntoOwned for Vec<T> {
    type Owned = Vec<T::Owned>;

    fn owned(self) -> Self::Owned {
        self.into_iter().map(T::owned).collect()
    }
}

macro_rules! owns_itself {
    ($($plain:ty),*) => {$(
        impl $crate::wire::IntoOwned for $plain {
            type Owned = Self;

            fn owned(self) -> Self {
                self
            }
        }
    )*};
}
