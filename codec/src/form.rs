//! The choices of a sender that change no value.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::Octets;
use crate::wire::IntoOwned;

/// How a message stood on the wire, where that differs from what this crate sends: the order of
/// its optional elements, unknown elements, another source's coding, spare bits that were set.
///
/// Encoding follows the form, also after the values were changed. Set it to `Form::default()` to
/// send the usual form.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Form<'a>(Option<Box<Choices<'a>>>);

#[derive(Clone, Debug, Default, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
pub(crate) struct Choices<'a> {
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::json::is_default"))]
    pub(crate) order: Vec<Slot<'a>>,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::json::is_default"))]
    pub(crate) tagged_sender: bool,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::json::is_default"))]
    pub(crate) marked_protected: bool,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::json::is_default"))]
    pub(crate) payload_count: Option<u8>,
    /// Every spare and padding octet of a packet, in order.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "crate::json::is_default"))]
    pub(crate) spare: Octets<'a>,
}

/// One place in the order of optional elements.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Slot<'a> {
    /// The next value of the element with this identifier.
    Iei(#[cfg_attr(feature = "serde", serde(with = "crate::json::array"))] [u8; 1]),
    /// A whole element that was skipped.
    Unknown(Octets<'a>),
}

impl<'a> Form<'a> {
    pub(crate) const USUAL: &'static Form<'static> = &Form(None);

    /// Whether this is the form that the crate sends by itself.
    pub fn is_usual(&self) -> bool {
        self.0.is_none()
    }

    /// The elements that were skipped as unknown, each with its identifier and length.
    pub fn unknown_elements(&self) -> impl Iterator<Item = &[u8]> {
        self.order().iter().filter_map(|slot| match slot {
            Slot::Unknown(element) => Some(&**element),
            Slot::Iei(_) => None,
        })
    }

    pub(crate) fn order(&self) -> &[Slot<'a>] {
        self.choices().map_or(&[], |choices| &choices.order)
    }

    pub(crate) fn choices(&self) -> Option<&Choices<'a>> {
        self.0.as_deref()
    }

    pub(crate) fn choose(&mut self) -> &mut Choices<'a> {
        self.0.get_or_insert_default()
    }
}

impl IntoOwned for Form<'_> {
    type Owned = Form<'static>;

    fn owned(self) -> Self::Owned {
        let slot = |slot| match slot {
            Slot::Iei(iei) => Slot::Iei(iei),
            Slot::Unknown(element) => Slot::Unknown(Octets::owned(element)),
        };
        Form(self.0.map(|choices| {
            let Choices { order, tagged_sender, marked_protected, payload_count, spare } = *choices;
            let (order, spare) = (order.into_iter().map(slot).collect(), spare.owned());
            Box::new(Choices { order, tagged_sender, marked_protected, payload_count, spare })
        }))
    }
}
