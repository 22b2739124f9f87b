//! Tables of named values. Each is a type of its own, so none is named from another's table.

pub(crate) fn name_in<T: PartialEq>(table: &[(T, &'static str)], code: T) -> Option<&'static str> {
    table.iter().find(|row| row.0 == code).map(|row| row.1)
}

/// A table whose other values are reserved: an enum.
///
/// `in 0x80` makes it the low half of an octet whose high half is that identifier.
macro_rules! closed_table {
    ($(
        $(#[$doc:meta])*
        $table:ident $(in $iei:literal)? { $($variant:ident = $code:literal $name:literal,)* }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[non_exhaustive]
        pub enum $table {
            $(#[doc = $name] $variant = $code,)*
        }

        impl $table {
            /// The value's name in the standard.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            const fn from_code(code: u8) -> Option<Self> {
                match code { $($code => Some(Self::$variant),)* _ => None }
            }
        }

        const _: () = {
            use $crate::dissect::Content;
            use $crate::wire::{Read, Reader, Value, Write, Writer};
            use $crate::{Field, Problem};

            const HIGH_HALF: u8 = 0 $(| $iei)?;

            impl Value<'_> for $table {
                #[inline(always)]
                fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
                    let code = r.peek(field)? ^ HIGH_HALF;
                    let reserved = Problem::Reserved(code.into()).at(field, r.offset());
                    let value = Self::from_code(code).ok_or(reserved)?;
                    r.fixed(field, |[_]| Content::Code(code.into(), Some(value.name())))?;
                    Ok(value)
                }

                fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
                    w.put(&[*self as u8 | HIGH_HALF])
                }
            }
        };

        owns_itself!($table);
        table_serde!($table, u8, &[$(($code, $name)),*], |it: Self| it as u8, Self::from_code);
    )*};
}

/// A table that the sources do not give whole: a number, with a constant for each known value.
macro_rules! open_table {
    ($(
        $(#[$doc:meta])*
        $table:ident($number:ty) { $($constant:ident = $code:literal $name:literal,)* }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        pub struct $table(pub $number);

        impl $table {
            $(#[doc = $name] pub const $constant: Self = Self($code);)*

            const NAMES: &[($number, &str)] = &[$(($code, $name)),*];

            /// The value's name in the standard, if it is known.
            pub fn name(self) -> Option<&'static str> {
                $crate::wire::name_in(Self::NAMES, self.0)
            }
        }

        const _: () = {
            use $crate::Field;
            use $crate::dissect::{Content, Quirk};
            use $crate::wire::{Read, Reader, Value, Write, Writer};

            impl Value<'_> for $table {
                #[inline(always)]
                fn read<const R: bool>(r: &mut Reader<'_, R>, field: Field) -> Read<Self> {
                    let value = Self(<$number>::from_be_bytes(r.peek_array(field)?));
                    let name = if R { value.name() } else { None };
                    if R && name.is_none() {
                        r.remark(field, Quirk::UnlistedValue);
                    }
                    r.take(field, size_of::<$number>(), Content::Code(value.0.into(), name))?;
                    Ok(value)
                }

                fn write(&self, w: &mut Writer<'_>, _: Field) -> Write {
                    w.put(&self.0.to_be_bytes())
                }
            }
        };

        owns_itself!($table);
        table_serde!($table, $number, Self::NAMES, |it: Self| it.0, |code| Some(Self(code)));
    )*};
}

/// A value is its name in JSON, or its number if it has no name.
macro_rules! table_serde {
    ($table:ident, $number:ty, $names:expr, $to_code:expr, $from_code:expr) => {
        #[cfg(feature = "serde")]
        const _: () = {
            use serde::de::{Error, Unexpected};
            use $crate::json::{CodeOf, Member};

            impl Member for $table {}

            impl serde::Serialize for $table {
                fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                    let code: $number = $to_code(*self);
                    match $crate::wire::name_in($names, code) {
                        Some(name) => to.serialize_str(name),
                        None => code.serialize(to),
                    }
                }
            }

            impl<'de> serde::Deserialize<'de> for $table {
                fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                    let code = from.deserialize_any(CodeOf::<$number>($names))?;
                    $from_code(code).ok_or_else(|| {
                        let unexpected = Unexpected::Unsigned(code.into());
                        D::Error::invalid_value(unexpected, &CodeOf::<$number>($names))
                    })
                }
            }
        };
    };
}
