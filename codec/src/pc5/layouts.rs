//! The layouts of PC5 signalling.

use core::net::Ipv6Addr;

use super::values::*;
use crate::dissect::Quirk;
use crate::wire::element::{lv, v};
use crate::wire::optional::{Optional, Shape, element};
use crate::{Field as F, Octets};

const USER_INFO: Optional = element(1, F::UserInfo, Shape::Tlv);
const LINK_LOCAL_ADDRESS: Optional = element(3, F::LinkLocalAddress, Shape::Fixed(16));
const MAX_INACTIVITY: Optional = element(7, F::MaxInactivity, Shape::Fixed(4));
const PRUK_ID: Optional = element(8, F::PrukId, Shape::Fixed(8));
const AUTS: Optional = element(9, F::Auts, Shape::Fixed(14));
const RAND: Optional = element(10, F::Rand, Shape::Fixed(16));
const KD_ID_LSB: Optional = element(15, F::KdIdLsb, Shape::Fixed(2));
const KD_ID_MSB: Optional = element(16, F::KdIdMsb, Shape::Fixed(2));
const KD_ID: Optional = element(17, F::KdId, Shape::Fixed(4));
const KD_FRESHNESS: Optional = element(18, F::KdFreshness, Shape::Fixed(16));
const AUTH_FLAG: Optional = element(21, F::AuthFlag, Shape::Fixed(1));
const SIGNATURE: Optional = element(22, F::Signature, Shape::Fixed(129));
// The source has a length of one octet, which cannot count the 273 of SAKKE.
const ENCRYPTED_PAYLOAD: Optional = element(23, F::EncryptedPayload, Shape::TlvE);
const GPI: Optional = element(24, F::Gpi, Shape::Tlv);
const RELAY_SERVICE_CODE: Optional = element(25, F::RelayServiceCode, Shape::Fixed(3));
const IMEI: Optional = element(27, F::Imei, Shape::Fixed(8));

/// An identifier says nothing of its element's size, so one that is not listed cannot be skipped.
fn skip(_: u8, _: &[u8], _: &[Optional]) -> (Shape, Quirk) {
    (Shape::Unknown, Quirk::UnknownLayout)
}

layouts! {
    /// Asks for a direct link.
    Request {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// Who sends it.
        user_info: UserInfo<'a> = lv(F::UserInfo),
        /// Who allocates addresses.
        ip_address_config: IpAddressConfig = v(F::IpAddressConfig),
        /// How long the link may be silent.
        max_inactivity: Period = v(F::MaxInactivity),
        /// The requester's part in the new keys.
        nonce_1: Fixed<16> = v(F::Nonce1),
        /// The requester's ciphers, then its integrity algorithms; bit 8 is the null one.
        capabilities: Fixed<2> = v(F::Capabilities),
        /// The requester's half of the session key's identifier.
        kd_sess_id_msb: u8 = v(F::KdSessIdMsb),
    } + form: skip {
        /// The key of an earlier link.
        kd_id: Option<Fixed<4>> = KD_ID,
        /// The service wanted of a relay.
        relay_service_code: Option<Fixed<3>> = RELAY_SERVICE_CODE,
        /// An ECCSI signature (RFC 6507).
        signature: Option<Fixed<129>> = SIGNATURE,
        /// The sender's address on the link.
        link_local_address: Option<Ipv6Addr> = LINK_LOCAL_ADDRESS,
    }

    /// The link is up.
    Accept {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// Who allocates addresses.
        ip_address_config: IpAddressConfig = v(F::IpAddressConfig),
    } + form: skip {
        /// The sender's address on the link.
        link_local_address: Option<Ipv6Addr> = LINK_LOCAL_ADDRESS,
    }

    /// Refuses a link.
    Reject {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// Why.
        cause: Cause = v(F::Pc5Cause),
    } + form: skip {}

    /// Asks whether the peer is still there.
    Keepalive {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// Pairs a keep-alive with its answer.
        counter: u32 = v(F::KeepaliveCounter),
    } + form: skip {
        /// How long the link may be silent.
        max_inactivity: Option<Period> = MAX_INACTIVITY,
    }

    /// Answers a keep-alive.
    KeepaliveAck {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// Pairs a keep-alive with its answer.
        counter: u32 = v(F::KeepaliveCounter),
    } + form: skip {}

    /// Ends a link.
    Release {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// Why.
        reason: ReleaseReason = v(F::ReleaseReason),
    } + form: skip {}

    /// A message that has only the header.
    Bare {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
    } + form: skip {}

    /// Chooses the keys and algorithms of a link.
    SecurityModeCommand {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// The requester's ciphers, then its integrity algorithms; bit 8 is the null one.
        capabilities: Fixed<2> = v(F::Capabilities),
        /// The other side's part in the new keys.
        nonce_2: Fixed<16> = v(F::Nonce2),
        /// What protects the link.
        algorithms: Algorithms = v(F::ChosenAlgorithms),
        /// The other half of the session key's identifier.
        kd_sess_id_lsb: u8 = v(F::KdSessIdLsb),
    } + form: skip {
        /// The high half of the new key's identifier.
        kd_id_msb: Option<u16> = KD_ID_MSB,
        /// For a relay's key.
        kd_freshness: Option<Fixed<16>> = KD_FRESHNESS,
        /// GBA push information.
        gpi: Option<Octets<'a>> = GPI,
        /// Who sends it.
        user_info: Option<UserInfo<'a>> = USER_INFO,
        /// An ECCSI signature (RFC 6507).
        signature: Option<Fixed<129>> = SIGNATURE,
        /// The new key, in SAKKE (RFC 6508).
        encrypted_payload: Option<Octets<'a>> = ENCRYPTED_PAYLOAD,
    }

    /// Takes the keys.
    SecurityModeComplete {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
    } + form: skip {
        /// The low half of the new key's identifier.
        kd_id_lsb: Option<u16> = KD_ID_LSB,
    }

    /// Refuses the keys.
    SecurityModeReject {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// Why.
        cause: Cause = v(F::Pc5Cause),
    } + form: skip {
        /// The challenge that failed.
        rand: Option<Fixed<16>> = RAND,
        /// For resynchronisation.
        auts: Option<Fixed<14>> = AUTS,
    }

    /// Asks for new keys.
    RekeyingRequest {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// The requester's ciphers, then its integrity algorithms; bit 8 is the null one.
        capabilities: Fixed<2> = v(F::Capabilities),
        /// The requester's part in the new keys.
        nonce_1: Fixed<16> = v(F::Nonce1),
        /// The requester's half of the session key's identifier.
        kd_sess_id_msb: u8 = v(F::KdSessIdMsb),
    } + form: skip {
        /// Whether to authenticate anew.
        auth_flag: Option<u8> = AUTH_FLAG,
        /// The remote UE's key for relays.
        pruk_id: Option<Fixed<8>> = PRUK_ID,
    }

    /// A relay asks about its remote UE.
    RemoteUeInfoRequest {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
        /// What is asked for; the values are not known.
        information: u8 = v(F::InformationType),
    } + form: skip {}

    /// The remote UE answers.
    RemoteUeInfoResponse {
        /// The sender's count of its messages.
        sequence_number: u16 = v(F::SequenceNumber),
    } + form: skip {
        /// The equipment's identity, unread.
        imei: Option<Fixed<8>> = IMEI,
    }
}
