//! MCData: short data, file distribution and their notifications (TS 24.282 clause 15).

mod codes;
mod elements;
mod layouts;
mod metadata;
mod payload;
mod protected;

use alloc::vec::Vec;

pub use codes::*;
pub use layouts::*;
pub use metadata::FileMetadata;
pub use payload::{ExtendedApplicationId, Payload, StatusForm};
pub use protected::{Iv, Protected, ProtectedType, Security};

use crate::dissect::{Content, Quirk};
use crate::wire::element::read_count;
use crate::wire::{Read, Reader, Writer};
use crate::{EncodeError, Field, Form, Problem};

const PROTECTED: u8 = 0x40;
const SIGNED: u8 = 0x80;

message_types! {
    /// An MCData message. Types 4 and 14 to 16 are reserved.
    SdsSignallingPayload(SdsSignallingPayload) = 1 "SDS SIGNALLING PAYLOAD",
    FdSignallingPayload(FdSignallingPayload) = 2 "FD SIGNALLING PAYLOAD",
    DataPayload(DataPayload) = 3 "DATA PAYLOAD",
    SdsNotification(SdsNotification) = 5 "SDS NOTIFICATION",
    FdNotification(FdNotification) = 6 "FD NOTIFICATION",
    SdsOffNetworkMessage(SdsOffNetworkMessage) = 7 "SDS OFF-NETWORK MESSAGE",
    SdsOffNetworkNotification(SdsOffNetworkNotification) = 8 "SDS OFF-NETWORK NOTIFICATION",
    FdNetworkNotification(FdNetworkNotification) = 9 "FD NETWORK NOTIFICATION",
    CommunicationRelease(CommunicationRelease) = 10 "COMMUNICATION RELEASE",
    DeferredListAccessRequest(DeferredListAccessRequest) = 11 "DEFERRED LIST ACCESS REQUEST",
    DeferredListAccessResponse(DeferredListAccessResponse) = 12 "DEFERRED LIST ACCESS RESPONSE",
    FdHttpTermination(FdHttpTermination) = 13 "FD HTTP TERMINATION",
    GroupEmergencyAlert(Opaque) = 17 "GROUP EMERGENCY ALERT",
    GroupEmergencyAlertAck(Opaque) = 18 "GROUP EMERGENCY ALERT ACK",
    GroupEmergencyAlertCancel(Opaque) = 19 "GROUP EMERGENCY ALERT CANCEL",
    GroupEmergencyAlertCancelAck(Opaque) = 20 "GROUP EMERGENCY ALERT CANCEL ACK",
    Protected(Protected) = 0x40 "PROTECTED PAYLOAD",
}

/// Whether this type octet names a message that is sent in a carrier, in the clear.
pub(crate) fn is_off_network(octet: u8) -> bool {
    matches!(octet, 7 | 8 | 17..=20)
}

/// What Number of payloads is about, in the messages that have it.
struct Counted {
    payloads: usize,
    /// The least number, when only payloads count.
    least: usize,
    /// Whether there are elements that the sources may or may not count too.
    has_others: bool,
}

impl Counted {
    /// What this crate sends. A protected payload in place of the others counts as one.
    fn usual(&self) -> usize {
        self.payloads.max(self.has_others.into())
    }
}

impl<'a> Message<'a> {
    #[inline(always)]
    pub(crate) fn read<const R: bool>(r: &mut Reader<'a, R>) -> Read<Self> {
        let octet = r.peek(Field::MessageType)?;
        if octet & SIGNED != 0 {
            return Err(Problem::Signed.at(Field::MessageType, r.offset()));
        }
        if octet & PROTECTED == 0 {
            return Self::read_clear(octet, r);
        }
        // TS 36.579-7 6.2.13 sets the bit on the two deferred list messages, but not their layout.
        let is_clear = match r.rest() {
            [0x4b] => true,
            all @ [0x4c, ..] => {
                !Protected::fills(all) && Self::read_clear(0x0c, &mut Reader::new(all)).is_ok()
            }
            _ => false,
        };
        if is_clear {
            r.remark(Field::MessageType, Quirk::MarkedProtected);
            r.form.choose().marked_protected = true;
            return Self::read_clear(octet & !PROTECTED, r);
        }
        let message = Self::read_body(PROTECTED, r)?;
        r.end(Field::IMessage)?;
        message.review(r);
        Ok(message)
    }

    #[inline(always)]
    fn read_clear<const R: bool>(code: u8, r: &mut Reader<'a, R>) -> Read<Self> {
        let field = Field::MessageType;
        let name =
            Self::name_of(code).ok_or(Problem::Reserved(code.into()).at(field, r.offset()))?;
        r.take(field, 1, Content::Code(code.into(), Some(name)))?;
        if matches!(code, 3 | 12) {
            read_count(r)?;
        }
        let mut message = Self::read_body(code, r)?;
        if let (Some((offset, stated)), Some(counted)) = (r.count, message.counted()) {
            let found = counted.payloads;
            let problem = match usize::from(stated) {
                _ if counted.has_others && found <= 255 => None,
                stated if stated != found => Some(Problem::Count { stated, found }),
                stated if stated < counted.least => Some(Problem::Reserved(0)),
                _ => None,
            };
            problem.map_or(Ok(()), |problem| Err(problem.at(Field::PayloadCount, offset)))?;
            if usize::from(stated) != found {
                r.remark_at(Field::PayloadCount, offset, Quirk::Uncounted);
            }
            if usize::from(stated) != counted.usual() {
                message.keep_count(stated);
            }
        }
        if R {
            message.review(r);
        }
        Ok(message)
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) -> Result<&Form<'a>, EncodeError> {
        let (code, choices) = (self.code(), self.form().choices());
        let mut w = Writer::new(out, self.form());
        if let Some(counted) = self.counted() {
            if counted.usual() < counted.least {
                return Err(Problem::Empty.of(Field::Payload));
            }
            let usual = u8::try_from(counted.usual())
                .map_err(|_| Problem::TooLarge { most: 255 }.of(Field::PayloadCount))?;
            w.count = choices.and_then(|it| it.payload_count).unwrap_or(usual);
        }
        let mark = if choices.is_some_and(|it| it.marked_protected) { PROTECTED } else { 0 };
        match code {
            // The envelope starts with the type of what it protects.
            PROTECTED => {}
            3 | 12 => w.put(&[code | mark, w.count])?,
            _ => w.put(&[code | mark])?,
        }
        self.write_body(&mut w).map(|()| self.form())
    }

    #[inline(always)]
    fn counted(&self) -> Option<Counted> {
        let (payloads, least, has_others) = match self {
            Self::DataPayload(it) => (&it.payloads, 1, it.security.is_some()),
            Self::SdsOffNetworkMessage(it) => (&it.payloads, 0, it.security.is_some()),
            Self::DeferredListAccessResponse(it) => {
                (&it.payloads, 0, it.security.is_some() || !it.deferred.is_empty())
            }
            _ => return None,
        };
        Some(Counted { payloads: payloads.len(), least, has_others })
    }

    fn keep_count(&mut self, count: u8) {
        if let Self::DataPayload(DataPayload { form, .. })
        | Self::SdsOffNetworkMessage(SdsOffNetworkMessage { form, .. })
        | Self::DeferredListAccessResponse(DeferredListAccessResponse { form, .. }) = self
        {
            form.choose().payload_count = Some(count);
        }
    }

    /// Remarks on what the tables allow and the procedures never send.
    fn review<const R: bool>(&self, r: &mut Reader<'_, R>) {
        let mut remark = |applies: bool, field, quirk| {
            if applies {
                r.remark_on(field, quirk);
            }
        };
        let other_than_urls = |payloads: &[Payload<'_>]| {
            payloads.iter().any(|it| it.content_type != ContentType::FileUrl)
        };
        match self {
            // TS 24.282 9.3.2.2
            Self::SdsOffNetworkMessage(it) => {
                let (user, group) = (it.recipient.is_some(), it.group_id.is_some());
                remark(user && group, Field::Recipient, Quirk::Conflicting);
                remark(!user && !group, Field::Recipient, Quirk::Missing);
                remark(
                    it.payloads.is_empty() && it.security.is_none(),
                    Field::Payload,
                    Quirk::Missing,
                );
                let both = it.application_id.is_some() && it.extended_application_id.is_some();
                remark(both, Field::ExtendedApplicationId, Quirk::Conflicting);
            }
            Self::FdSignallingPayload(FdSignallingPayload { payloads, .. })
            | Self::FdHttpTermination(FdHttpTermination { payloads, .. }) => {
                remark(payloads.len() > 1, Field::Payload, Quirk::Conflicting);
                remark(other_than_urls(payloads), Field::Payload, Quirk::OddValue);
            }
            Self::DeferredListAccessResponse(it) => {
                remark(other_than_urls(&it.payloads), Field::Payload, Quirk::OddValue);
                remark(!it.deferred.is_empty(), Field::DeferredFd, Quirk::UnknownLayout);
            }
            Self::Protected(it) => {
                remark(
                    it.ciphertext.len() < protected::TAG_SIZE,
                    Field::Ciphertext,
                    Quirk::OddValue,
                );
                remark(it.i_message.is_some(), Field::IMessage, Quirk::Foreign);
            }
            _ => remark(matches!(self.code(), 17..=20), Field::Body, Quirk::UnknownLayout),
        }
    }
}
