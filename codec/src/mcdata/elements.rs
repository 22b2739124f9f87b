//! The optional elements of MCData, and how those that a message does not list are skipped.

use crate::Field as F;
use crate::dissect::Quirk;
use crate::wire::optional::Shape::{Fixed, Half, TlvE};
use crate::wire::optional::{Optional, Shape, element};

pub(super) const IN_REPLY_TO: Optional = element(0x21, F::InReplyTo, Fixed(16));
pub(super) const APPLICATION_ID: Optional = element(0x22, F::ApplicationId, Fixed(1));
pub(super) const SENDER: Optional = element(0x51, F::Sender, TlvE);
pub(super) const DEFERRED: Optional = element(0x52, F::DeferredFd, TlvE);
pub(super) const APPLICATION_METADATA: Optional = element(0x53, F::ApplicationMetadata, TlvE);
pub(super) const PAYLOAD: Optional = element(0x78, F::Payload, TlvE);
pub(super) const METADATA: Optional = element(0x79, F::Metadata, TlvE);
pub(super) const SECURITY: Optional = element(0x7a, F::Security, TlvE);
pub(super) const GROUP_ID: Optional = element(0x7b, F::GroupId, TlvE);
pub(super) const RECIPIENT: Optional = element(0x7c, F::Recipient, TlvE);
pub(super) const EXTENDED_APPLICATION_ID: Optional = element(0x7d, F::ExtendedApplicationId, TlvE);
pub(super) const LOCATION: Optional = element(0x7e, F::Location, TlvE);
pub(super) const SDS_DISPOSITION: Optional = element(0x80, F::SdsDispositionRequest, Half);
pub(super) const FD_DISPOSITION: Optional = element(0x90, F::FdDispositionRequest, Half);
pub(super) const MANDATORY_DOWNLOAD: Optional = element(0xa0, F::MandatoryDownload, Half);
pub(super) const DATA_QUERY: Optional = element(0xb0, F::DataQuery, Half);
pub(super) const EXTENSION_RESPONSE: Optional = element(0xc0, F::ExtensionResponse, Half);
pub(super) const RELEASE_RESPONSE: Optional = element(0xd0, F::ReleaseResponse, Half);

pub(super) fn skip(iei: u8, octets: &[u8], table: &[Optional]) -> (Shape, Quirk) {
    match iei {
        // The general rule would take these five for TLV, and lose its place.
        0x21 => (Fixed(16), Quirk::Foreign),
        0x22 => (Fixed(1), Quirk::Foreign),
        0x51..=0x53 => (TlvE, Quirk::Foreign),
        0x78..=0x7e | 0x80..=0xdf => (Shape::of(iei), Quirk::Foreign),
        // Only the off-network message has a recipient.
        0x03 if octets.get(2) == Some(&0x78) && table.contains(&RECIPIENT) => {
            (Fixed(1), Quirk::WrappedPayload)
        }
        _ => (Shape::of(iei), Quirk::Unknown),
    }
}
