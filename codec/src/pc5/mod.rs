//! ProSe over PC5: the signalling of a direct link, and discovery (TS 24.334).
//!
//! The standard's layouts were not at hand. These rest on one simulator and on the test tables of
//! TS 36.579-1, so nothing here is known to work with real devices.

mod discovery;
#[cfg(feature = "serde")]
mod json;
mod layouts;
mod values;

use alloc::vec::Vec;

pub use discovery::{Discovery, DiscoveryType};
pub use layouts::*;
pub use values::*;

use crate::dissect::Content;
use crate::wire::{Read, Reader, Writer};
use crate::{EncodeError, Field, Form, Problem};

/// On the radio the channel tells the two kinds apart. Here the first octet does: a discovery type
/// has one of its two high bits set, and no signalling code has.
const FIRST_DISCOVERY_TYPE: u8 = 0x40;

message_types! {
    /// A message over PC5.
    Request(Request) = 1 "DIRECT_COMMUNICATION_REQUEST",
    Accept(Accept) = 2 "DIRECT_COMMUNICATION_ACCEPT",
    Reject(Reject) = 3 "DIRECT_COMMUNICATION_REJECT",
    Keepalive(Keepalive) = 4 "DIRECT_COMMUNICATION_KEEPALIVE",
    KeepaliveAck(KeepaliveAck) = 5 "DIRECT_COMMUNICATION_KEEPALIVE_ACK",
    Release(Release) = 6 "DIRECT_COMMUNICATION_RELEASE",
    ReleaseAccept(Bare) = 7 "DIRECT_COMMUNICATION_RELEASE_ACCEPT",
    SecurityModeCommand(SecurityModeCommand) = 12 "DIRECT_SECURITY_MODE_COMMAND",
    SecurityModeComplete(SecurityModeComplete) = 13 "DIRECT_SECURITY_MODE_COMPLETE",
    SecurityModeReject(SecurityModeReject) = 14 "DIRECT_SECURITY_MODE_REJECT",
    RekeyingRequest(RekeyingRequest) = 15 "DIRECT_REKEYING_REQUEST",
    RekeyingResponse(Bare) = 16 "DIRECT_REKEYING_RESPONSE",
    RekeyingTrigger(Bare) = 17 "DIRECT_REKEYING_TRIGGER",
    RemoteUeInfoRequest(RemoteUeInfoRequest) = 18 "REMOTE_UE_INFO_REQUEST",
    RemoteUeInfoResponse(RemoteUeInfoResponse) = 19 "REMOTE_UE_INFO_RESPONSE",
    Discovery(Discovery) = 0x40 "PC5_DISCOVERY",
}

impl<'a> Message<'a> {
    pub(crate) fn read<const R: bool>(r: &mut Reader<'a, R>) -> Read<Self> {
        let field = Field::MessageType;
        let code = r.peek(field)?;
        if code < FIRST_DISCOVERY_TYPE {
            let name = Self::name_of(code).ok_or(Problem::Reserved(code.into()).at(field, 0))?;
            r.take(field, 1, Content::Code(code.into(), Some(name)))?;
        }
        Self::read_body(code.min(FIRST_DISCOVERY_TYPE), r)
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) -> Result<&Form<'a>, EncodeError> {
        out.extend(Some(self.code()).filter(|code| *code < FIRST_DISCOVERY_TYPE));
        self.write_body(&mut Writer::new(out, self.form())).map(|()| self.form())
    }
}
