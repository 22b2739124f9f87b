//! Turns the table of a message into its struct, its decoder, its encoder and its JSON form, so
//! that the four cannot disagree.

/// Declares messages: the mandatory fields in wire order, then after `form:` the protocol's rule
/// for unknown elements and the optional elements in sending order.
macro_rules! layouts {
    ($(
        $(#[$doc:meta])*
        $message:ident {
            $($(#[$field_doc:meta])* $field:ident: $type:ty = $row:expr,)*
        }
        $(+ $form:ident: $skip:ident {
            $($(#[$option_doc:meta])* $option:ident: $option_type:ty = $option_row:expr,)*
        })?
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Eq, Hash, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[non_exhaustive]
        pub struct $message<'a> {
            $($(#[$field_doc])* pub $field: $type,)*
            $(
                $($(#[$option_doc])* pub $option: $option_type,)*
                /// How the message stood on the wire.
                pub $form: $crate::Form<'a>,
            )?
        }

        impl<'a> $message<'a> {
            /// Makes one from its mandatory fields, given in wire order.
            #[allow(clippy::too_many_arguments, clippy::new_without_default)]
            pub fn new($($field: $type),*) -> Self {
                Self { $($field,)* $($($option: Default::default(),)* $form: Default::default())? }
            }
        }

        #[allow(unused_mut, unused_variables, reason = "some layouts have no optional element")]
        const _: () = {
            use $crate::wire::{IntoOwned, Read, Reader, Value, Write, Writer};

            impl<'a> Value<'a> for $message<'a> {
                #[inline]
                fn read<const R: bool>(r: &mut Reader<'a, R>, _: $crate::Field) -> Read<Self> {
                    let mut message = Self::new($($row.read(r)?),*);
                    $(
                        if !r.rest().is_empty() {
                            let table = const { &[$($option_row),*] };
                            $crate::wire::optional::read(table, $skip, r, |index, r| {
                                let mut rows = 0..;
                                $(if rows.next() == Some(index) {
                                    return const { $option_row }.read_into(&mut message.$option, r);
                                })*
                                Ok(())
                            })?;
                        }
                        message.$form = core::mem::take(&mut r.form);
                    )?
                    Ok(message)
                }

                fn write(&self, w: &mut Writer<'_>, _: $crate::Field) -> Write {
                    $($row.write(&self.$field, w)?;)*
                    $(
                        let table = const { &[$($option_row),*] };
                        $crate::wire::optional::write(table, [$(&self.$option),*], w)?;
                    )?
                    Ok(())
                }
            }

            impl IntoOwned for $message<'_> {
                type Owned = $message<'static>;

                fn owned(self) -> Self::Owned {
                    $message {
                        $($field: self.$field.owned(),)*
                        $($($option: self.$option.owned(),)* $form: self.$form.owned())?
                    }
                }
            }

            impl<'a> $crate::wire::HasForm<'a> for $message<'a> {
                $(
                    fn form(&self) -> &$crate::Form<'a> {
                        &self.$form
                    }

                    fn forget_form(&mut self) {
                        self.$form = Default::default();
                    }
                )?
            }
        };

        keyed_serde!($message {
            $($field: $row.key(),)*
            $($($option: $option_row.key(),)* $form: "form",)?
        });
    )*};
}

/// Gives a struct the JSON form of an object with these keys and no others.
macro_rules! keyed_serde {
    ($message:ident { $($field:ident: $key:expr,)* }) => {
        #[cfg(feature = "serde")]
        const _: () = {
            use core::marker::PhantomData;
            use serde::de::{Error, MapAccess, Visitor};
            use serde::ser::SerializeMap;
            use $crate::json::{Member, fill};

            impl serde::Serialize for $message<'_> {
                fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                    let mut map = to.serialize_map(None)?;
                    $(if !self.$field.is_left_out() {
                        map.serialize_entry($key, &self.$field)?;
                    })*
                    map.end()
                }
            }

            struct Keys<'a>(PhantomData<$message<'a>>);

            impl<'de, 'a> Visitor<'de> for Keys<'a> {
                type Value = $message<'a>;

                fn expecting(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    f.write_str("an object")
                }

                fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
                    $(let mut $field = None;)*
                    while let Some(key) = map.next_key::<alloc::string::String>()? {
                        match key.as_str() {
                            $(key if key == $key => fill(&mut $field, $key, &mut map)?,)*
                            key => return Err(Error::unknown_field(key, const { &[$($key),*] })),
                        }
                    }
                    Ok($message {$(
                        $field: ($field.or_else(Member::missing))
                            .ok_or_else(|| M::Error::missing_field($key))?,
                    )*})
                }
            }

            impl<'de> serde::Deserialize<'de> for $message<'_> {
                fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                    from.deserialize_map(Keys(PhantomData))
                }
            }
        };
    };
}

/// Declares a protocol's `Message`: for each type its layout, its code and its name.
macro_rules! message_types {
    ($(#[$doc:meta])* $($variant:ident($layout:ident) = $code:literal $name:literal,)*) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Eq, Hash, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(tag = "name"))]
        #[non_exhaustive]
        pub enum Message<'a> {$(
            #[doc = $name]
            #[cfg_attr(feature = "serde", serde(rename = $name))]
            $variant($layout<'a>),
        )*}

        const _: () = {
            use $crate::wire::{HasForm, IntoOwned, Read, Reader, Value, Write, Writer};
            use $crate::{Field, Form};

            impl<'a> Message<'a> {
                /// The names of all these messages.
                pub const NAMES: &'static [&'static str] = &[$($name),*];

                /// The message's name in the standard.
                pub const fn name(&self) -> &'static str {
                    match self { $(Self::$variant(_) => $name,)* }
                }

                const fn code(&self) -> u8 {
                    match self { $(Self::$variant(_) => $code,)* }
                }

                #[allow(dead_code, reason = "only the envelope of MCData names types in JSON")]
                const TYPES: &'static [(u8, &'static str)] = &[$(($code, $name)),*];

                #[inline]
                const fn name_of(code: u8) -> Option<&'static str> {
                    match code { $($code => Some($name),)* _ => None }
                }

                /// Reads what follows the type octet.
                #[inline(always)]
                fn read_body<const R: bool>(code: u8, r: &mut Reader<'a, R>) -> Read<Self> {
                    match code {
                        $($code => Value::read(r, Field::Body).map(Self::$variant),)*
                        _ => Err($crate::Problem::Reserved(code.into()).at(Field::MessageType, 0)),
                    }
                }

                fn write_body(&self, w: &mut Writer<'_>) -> Write {
                    match self { $(Self::$variant(body) => body.write(w, Field::Body),)* }
                }

                fn form(&self) -> &Form<'a> {
                    match self { $(Self::$variant(body) => body.form(),)* }
                }

                pub(crate) fn forget_form(&mut self) {
                    match self { $(Self::$variant(body) => body.forget_form(),)* }
                }
            }

            impl IntoOwned for Message<'_> {
                type Owned = Message<'static>;

                fn owned(self) -> Self::Owned {
                    match self { $(Self::$variant(body) => Message::$variant(body.owned()),)* }
                }
            }
        };
    };
}
