//! Payloads and extended application IDs: one octet of content type, then data.

use alloc::string::ToString;

use super::{ApplicationIdType, ContentType};
use crate::dissect::{Content, Quirk};
use crate::wire::{IntoOwned, Read, Reader, Value, Write, Writer};
use crate::{Field, Octets};

macro_rules! typed_data {
    ($($(#[$doc:meta])* $name:ident($content_type:ident))*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Eq, Hash, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        pub struct $name<'a> {
            /// What the data is.
            pub content_type: $content_type,
            /// The data, without the octet of its content type.
            pub data: Octets<'a>,
        }

        impl $name<'_> {
            /// The data as text, if its type is a kind of text and it is UTF-8.
            pub fn text(&self) -> Option<&str> {
                str::from_utf8(&self.data).ok().filter(|_| self.is_text())
            }
        }

        impl<'a> Value<'a> for $name<'a> {
            #[inline(always)]
            fn read<const R: bool>(r: &mut Reader<'a, R>, field: Field) -> Read<Self> {
                r.need(field, 1)?;
                let content_type = Value::read(r, Field::ContentType)?;
                let value = Self { content_type, data: r.rest().into() };
                if R && !value.is_well_formed() {
                    r.remark(field, Quirk::OddValue);
                }
                r.take_rest(field, if value.is_text() { Content::Text } else { Content::Octets });
                Ok(value)
            }

            fn write(&self, w: &mut Writer<'_>, field: Field) -> Write {
                self.content_type.write(w, field)?;
                w.put(&self.data)
            }
        }

        impl IntoOwned for $name<'_> {
            type Owned = $name<'static>;

            fn owned(self) -> Self::Owned {
                $name { content_type: self.content_type, data: self.data.owned() }
            }
        }

        #[cfg(feature = "serde")]
        impl serde::Serialize for $name<'_> {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                let text = self.text().map(Into::into);
                let hex = text.is_none().then(|| Octets::from(&*self.data));
                Json { r#type: self.content_type, text, hex }.serialize(to)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de> serde::Deserialize<'de> for $name<'_> {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                let Json { r#type: content_type, text, hex } = Json::deserialize(from)?;
                let data = match (text, hex) {
                    (Some(text), None) => text.into_owned().into_bytes().into(),
                    (None, Some(data)) => data,
                    _ => return Err(serde::de::Error::custom("needs either `text` or `hex`")),
                };
                Ok(Self { content_type, data })
            }
        }
    )*};
}

typed_data! {
    /// One piece of data. Its length on the wire counts the content type too.
    Payload(ContentType)

    /// Names an application.
    ExtendedApplicationId(ApplicationIdType)
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Json<'a, T> {
    r#type: T,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    text: Option<crate::Text<'a>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    hex: Option<Octets<'a>>,
}

/// How an ENHANCED STATUS payload holds its ID. The sources disagree, and the octets do not tell.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum StatusForm {
    /// A big-endian integer, sent in two octets.
    Integer,
    /// Decimal digits.
    Text,
}

impl<'a> Payload<'a> {
    /// A TEXT payload, in UTF-8.
    pub fn from_text(text: &'a str) -> Self {
        Self { content_type: ContentType::Text, data: text.as_bytes().into() }
    }

    /// An ENHANCED STATUS payload.
    pub fn from_status(id: u16, form: StatusForm) -> Self {
        let data = match form {
            StatusForm::Integer => id.to_be_bytes().to_vec(),
            StatusForm::Text => id.to_string().into_bytes(),
        };
        Self { content_type: ContentType::EnhancedStatus, data: data.into() }
    }

    /// The ID of an ENHANCED STATUS payload, if it can be read in this form.
    pub fn status(&self, form: StatusForm) -> Option<u16> {
        if self.content_type != ContentType::EnhancedStatus || self.data.is_empty() {
            return None;
        }
        self.data.iter().try_fold(0_u16, |id, &octet| match (form, octet) {
            (StatusForm::Integer, _) => id.checked_mul(256)?.checked_add(octet.into()),
            (StatusForm::Text, b'0'..=b'9') => {
                id.checked_mul(10)?.checked_add((octet - b'0').into())
            }
            (StatusForm::Text, _) => None,
        })
    }

    /// The latitude and longitude of a LOCATION payload, in degrees north and east.
    pub fn location(&self) -> Option<(f64, f64)> {
        let (ContentType::Location, &[a, b, c, d, e, f]) = (self.content_type, &*self.data) else {
            return None;
        };
        // The latitude has a sign bit; the longitude is two's complement.
        let north = i32::from_be_bytes([0, a & 0x7f, b, c]) * if a < 0x80 { 1 } else { -1 };
        let east = i32::from_be_bytes([d, e, f, 0]) >> 8;
        let degrees = |steps: i32, range: f64| f64::from(steps) * range / f64::from(1 << 23);
        Some((degrees(north, 90.0), degrees(east, 180.0)))
    }

    fn is_text(&self) -> bool {
        matches!(
            self.content_type,
            ContentType::Text | ContentType::Hyperlinks | ContentType::FileUrl
        )
    }

    fn is_well_formed(&self) -> bool {
        let size = self.data.len();
        match self.content_type {
            ContentType::Text | ContentType::Hyperlinks | ContentType::FileUrl => {
                self.text().is_some()
            }
            ContentType::Binary | ContentType::Interworking => true,
            ContentType::Location => size == 6,
            ContentType::EnhancedStatus => size == 2 || self.status(StatusForm::Text).is_some(),
            ContentType::LocationAltitude => size == 2,
            ContentType::LocationTimestamp => size == 26 && self.data.first() == Some(&25),
            ContentType::CodedText => size >= 2,
        }
    }
}

impl ExtendedApplicationId<'_> {
    fn is_text(&self) -> bool {
        matches!(self.content_type, ApplicationIdType::Text | ApplicationIdType::Uri)
    }

    fn is_well_formed(&self) -> bool {
        self.text().is_some_and(|text| !text.is_empty())
    }
}
