//! Off-network call control: TS 24.281 clause 17 for MCVideo, TS 24.379 clause 15 for MCPTT.
//!
//! The services share their layouts and differ in their type codes.

mod codes;
mod layouts;

use alloc::vec::Vec;

pub use codes::*;
pub use layouts::*;

use crate::dissect::{Content, Quirk};
use crate::wire::{Read, Reader, Writer};
use crate::{EncodeError, Field, Form, Problem};

// The codes are MCVideo's, but for the two messages that only MCPTT has.
message_types! {
    /// A call control message. The video push messages are MCVideo's alone, and the private
    /// emergency cancel and its acknowledgement are MCPTT's.
    GroupCallProbe(GroupCallProbe) = 0x81 "GROUP CALL PROBE",
    GroupCallAnnouncement(GroupCallAnnouncement) = 0x82 "GROUP CALL ANNOUNCEMENT",
    GroupCallAccept(GroupCallAccept) = 0x83 "GROUP CALL ACCEPT",
    GroupCallEmergencyEnd(CallTypeEnd) = 0x84 "GROUP CALL EMERGENCY END",
    GroupCallImminentPerilEnd(CallTypeEnd) = 0x85 "GROUP CALL IMMINENT PERIL END",
    GroupCallBroadcast(GroupCallBroadcast) = 0x86 "GROUP CALL BROADCAST",
    GroupCallBroadcastEnd(GroupCallBroadcastEnd) = 0x87 "GROUP CALL BROADCAST END",
    PrivateCallSetupRequest(PrivateCallSetupRequest) = 0x88 "PRIVATE CALL SETUP REQUEST",
    PrivateCallRinging(PrivateCall) = 0x89 "PRIVATE CALL RINGING",
    PrivateCallAccept(PrivateCallAccept) = 0x8a "PRIVATE CALL ACCEPT",
    PrivateCallReject(PrivateCallReject) = 0x8b "PRIVATE CALL REJECT",
    PrivateCallRelease(PrivateCall) = 0x8c "PRIVATE CALL RELEASE",
    PrivateCallReleaseAck(PrivateCall) = 0x8d "PRIVATE CALL RELEASE ACK",
    PrivateCallAcceptAck(PrivateCall) = 0x8e "PRIVATE CALL ACCEPT ACK",
    PrivateEmergencyCallCancel(PrivateCall) = 0x0f "PRIVATE EMERGENCY CALL CANCEL",
    PrivateEmergencyCallCancelAck(PrivateCall) = 0x10 "PRIVATE EMERGENCY CALL CANCEL ACK",
    GroupEmergencyAlert(GroupEmergencyAlert) = 0x8f "GROUP EMERGENCY ALERT",
    GroupEmergencyAlertAck(AlertAck) = 0x90 "GROUP EMERGENCY ALERT ACK",
    GroupEmergencyAlertCancel(GroupEmergencyAlertCancel) = 0x91 "GROUP EMERGENCY ALERT CANCEL",
    GroupEmergencyAlertCancelAck(AlertAck) = 0x92 "GROUP EMERGENCY ALERT CANCEL ACK",
    PrivateRemoteVideoPushRequest(PrivatePushRequest) = 0x93 "PRIVATE REMOTE VIDEO PUSH REQUEST",
    GroupRemoteVideoPushRequest(GroupPushRequest) = 0x94 "GROUP REMOTE VIDEO PUSH REQUEST",
    VideoPushTryingResponse(VideoPushTryingResponse) = 0x95 "VIDEO PUSH TRYING RESPONSE",
    NotifyVideoPush(NotifyVideoPush) = 0x96 "NOTIFY VIDEO PUSH",
}

#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Service {
    Mcvideo,
    Mcptt,
}

impl Service {
    /// The code above of this service's type octet.
    #[inline(always)]
    fn code(self, octet: u8) -> Option<u8> {
        match (self, octet) {
            (Self::Mcvideo, 0x81..) | (Self::Mcptt, 0x0f | 0x10) => Some(octet),
            (Self::Mcptt, 0x01..=0x0e) => Some(octet + 0x80),
            // MCVideo numbers its alerts on without a gap for the two that it lacks.
            (Self::Mcptt, 0x11..=0x14) => Some(octet + 0x7e),
            _ => None,
        }
    }

    fn octet(self, code: u8) -> Option<u8> {
        [code, code.wrapping_sub(0x80), code.wrapping_sub(0x7e)]
            .into_iter()
            .find(|&octet| self.code(octet) == Some(code))
    }
}

impl<'a> Message<'a> {
    #[inline(always)]
    pub(crate) fn read<const R: bool>(service: Service, r: &mut Reader<'a, R>) -> Read<Self> {
        let field = Field::MessageType;
        let octet = r.peek(field)?;
        let reserved = Problem::Reserved(octet.into()).at(field, r.offset());
        let code = service.code(octet).ok_or(reserved)?;
        let name = Self::name_of(code).ok_or(reserved)?;
        r.take(field, 1, Content::Code(octet.into(), Some(name)))?;
        let message = Self::read_body(code, r)?;
        if message.lacks_sender() {
            if service == Service::Mcptt {
                r.need(Field::Sender, 2)?;
            }
            r.remark(Field::Sender, Quirk::NoSender);
        }
        Ok(message)
    }

    pub(crate) fn write(
        &self,
        service: Service,
        out: &mut Vec<u8>,
    ) -> Result<&Form<'a>, EncodeError> {
        if service == Service::Mcptt && self.lacks_sender() {
            return Err(Problem::Empty.of(Field::Sender));
        }
        out.push(service.octet(self.code()).ok_or(Problem::Misplaced.of(Field::MessageType))?);
        self.write_body(&mut Writer::new(out, self.form())).map(|()| self.form())
    }

    fn lacks_sender(&self) -> bool {
        matches!(self, Self::GroupEmergencyAlertCancel(cancel) if cancel.sender.is_none())
    }
}
