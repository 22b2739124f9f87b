//! Any message, and the carriers that tell the services apart.

use alloc::vec::Vec;

use crate::dissect::{Content, Quirk};
use crate::wire::{IntoOwned, Read, Reader};
use crate::{DecodeError, EncodeError, Field, Form, Problem, call, mcdata, pc5, rtcp};

const MCDATA_CARRIER: u8 = 0x15;
const MCVIDEO_CARRIER: u8 = 0x16;

/// Where bytes were found, which the bytes themselves do not say.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum Family {
    /// A UDP payload of the off-network protocol, port 8809.
    Monp,
    /// An MCData message without a carrier, as in a SIP body.
    Mcdata,
    /// A UDP payload of transmission control.
    Rtcp,
    /// PC5 signalling, or a PC5_DISCOVERY message.
    Pc5,
}

/// Any message of any family.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(tag = "protocol", rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Message<'a> {
    /// Call control in an MCVIDEO MESSAGE CARRIER.
    Mcvideo(call::Message<'a>),
    /// MCPTT call control, which has no carrier.
    Mcptt(call::Message<'a>),
    /// A message in an MCDATA MESSAGE CARRIER.
    McdataCarrier(mcdata::Message<'a>),
    /// An MCData message by itself.
    Mcdata(mcdata::Message<'a>),
    /// Transmission control.
    Rtcp(rtcp::Datagram<'a>),
    /// The direct link, or discovery.
    Pc5(pc5::Message<'a>),
}

impl<'a> Message<'a> {
    /// Reads the one message that fills `bytes`.
    ///
    /// # Errors
    /// The first field that is cut short or holds what it must not.
    pub fn decode(family: Family, bytes: &'a [u8]) -> Result<Self, DecodeError> {
        Self::read(family, &mut Reader::new(bytes))
    }

    /// Writes the message, with its carrier.
    ///
    /// # Errors
    /// The first value that does not fit its field. Nothing is ever cut to fit.
    pub fn encode(&self) -> Result<Vec<u8>, EncodeError> {
        let mut out = Vec::with_capacity(128);
        let form = match self {
            Self::Mcvideo(message) => {
                out.push(MCVIDEO_CARRIER);
                message.write(call::Service::Mcvideo, &mut out)?
            }
            Self::Mcptt(message) => message.write(call::Service::Mcptt, &mut out)?,
            Self::McdataCarrier(message) => {
                out.push(MCDATA_CARRIER);
                message.write(&mut out)?
            }
            Self::Mcdata(message) => message.write(&mut out)?,
            Self::Pc5(message) => message.write(&mut out)?,
            Self::Rtcp(datagram) => return datagram.write(&mut out).map(|()| out),
        };
        // A form holds raw octets, which could pass for values of the message.
        if !form.is_usual() {
            let read_back = Message::decode(self.family(), &out).map(Message::in_usual_form);
            if read_back != Ok(self.clone().in_usual_form()) {
                return Err(Problem::Ambiguous.of(Field::Form));
            }
        }
        Ok(out)
    }

    /// The name in the standard; of the first packet, if there are several.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Mcvideo(message) | Self::Mcptt(message) => message.name(),
            Self::McdataCarrier(message) | Self::Mcdata(message) => message.name(),
            Self::Rtcp(datagram) => datagram.first.message_type.name(),
            Self::Pc5(message) => message.name(),
        }
    }

    /// The family that decodes this message.
    pub fn family(&self) -> Family {
        match self {
            Self::Mcvideo(_) | Self::Mcptt(_) | Self::McdataCarrier(_) => Family::Monp,
            Self::Mcdata(_) => Family::Mcdata,
            Self::Rtcp(_) => Family::Rtcp,
            Self::Pc5(_) => Family::Pc5,
        }
    }

    /// The same values with the default [`Form`], for comparing or passing on.
    #[must_use]
    pub fn in_usual_form(mut self) -> Self {
        match &mut self {
            Self::Mcvideo(message) | Self::Mcptt(message) => message.forget_form(),
            Self::McdataCarrier(message) | Self::Mcdata(message) => message.forget_form(),
            Self::Pc5(message) => message.forget_form(),
            Self::Rtcp(rtcp::Datagram { first, more }) => {
                more.iter_mut().chain([first]).for_each(|packet| packet.form = Form::default());
            }
        }
        self
    }

    /// Copies what the message borrows, so that it can outlive its bytes.
    pub fn into_owned(self) -> Message<'static> {
        match self {
            Self::Mcvideo(message) => Message::Mcvideo(message.owned()),
            Self::Mcptt(message) => Message::Mcptt(message.owned()),
            Self::McdataCarrier(message) => Message::McdataCarrier(message.owned()),
            Self::Mcdata(message) => Message::Mcdata(message.owned()),
            Self::Rtcp(datagram) => Message::Rtcp(datagram.owned()),
            Self::Pc5(message) => Message::Pc5(message.owned()),
        }
    }

    #[inline(always)]
    pub(crate) fn read<const R: bool>(family: Family, r: &mut Reader<'a, R>) -> Read<Self> {
        let carrier = |r: &mut Reader<'a, R>, name| {
            r.fixed(Field::Carrier, |[octet]| Content::Code(octet.into(), Some(name)))
        };
        match (family, r.rest().first()) {
            (Family::Monp, Some(&MCVIDEO_CARRIER)) => {
                carrier(r, "MCVIDEO MESSAGE CARRIER")?;
                call::Message::read(call::Service::Mcvideo, r).map(Self::Mcvideo)
            }
            (Family::Monp, Some(&MCDATA_CARRIER)) => {
                carrier(r, "MCDATA MESSAGE CARRIER")?;
                if !mcdata::is_off_network(r.peek(Field::MessageType)?) {
                    r.remark(Field::MessageType, Quirk::OnNetwork);
                }
                mcdata::Message::read(r).map(Self::McdataCarrier)
            }
            (Family::Monp, _) => call::Message::read(call::Service::Mcptt, r).map(Self::Mcptt),
            (Family::Mcdata, _) => mcdata::Message::read(r).map(Self::Mcdata),
            (Family::Rtcp, _) => rtcp::Datagram::read(r).map(Self::Rtcp),
            (Family::Pc5, _) => pc5::Message::read(r).map(Self::Pc5),
        }
    }
}
