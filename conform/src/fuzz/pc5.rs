//! The specimens of PC5: every message, with every element.

use mcx_codec::pc5::{DiscoveryType as T, Message as M, *};

use super::specimens::with;

const NUMBER: u16 = 0x0102;
const CAPABILITIES: Fixed<2> = Fixed([0x7f, 0x70]);

/// Octets that count up, so that a shift or a swap shows.
fn from<const N: usize>(first: u8) -> Fixed<N> {
    Fixed(std::array::from_fn(|index| first.wrapping_add(index as u8)))
}

pub(super) fn specimens() -> Vec<M<'static>> {
    let user = |digits| UserInfo::from_imsi(digits).expect("these are digits");
    let (config, period) = (IpAddressConfig::NOT_SUPPORTED, Period(512));
    let address = Some(std::net::Ipv6Addr::new(0xfe80, 0, 0, 0, 1, 2, 3, 4));

    let mut request = Request::new(
        NUMBER,
        user("001010123456789"),
        config,
        period,
        from(0x10),
        CAPABILITIES,
        0x21,
    );
    (request.kd_id, request.relay_service_code) = (Some(from(0x30)), Some(from(0x40)));
    (request.signature, request.link_local_address) = (Some(from(0x50)), address);

    let mut command =
        SecurityModeCommand::new(NUMBER, CAPABILITIES, from(0x20), Algorithms(0x12), 0x22);
    (command.kd_id_msb, command.kd_freshness) = (Some(0x3031), Some(from(0x40)));
    (command.gpi, command.user_info) = (Some(vec![1, 2, 3].into()), Some(user("00101012345678")));
    command.signature = Some(from(0x50));
    command.encrypted_payload = Some(from::<273>(4).0.to_vec().into());

    let refusal = SecurityModeReject::new(NUMBER, Cause::AUTHENTICATION_FAILED);
    let rekeying = RekeyingRequest::new(NUMBER, CAPABILITIES, from(0x10), 0x21);
    let signalling = [
        M::Request(request),
        M::Accept(with(Accept::new(NUMBER, config), |it| it.link_local_address = address)),
        M::Reject(Reject::new(NUMBER, Cause::NO_RESOURCES)),
        M::Keepalive(with(Keepalive::new(NUMBER, 0x0304_0506), |it| {
            it.max_inactivity = Some(period)
        })),
        M::KeepaliveAck(KeepaliveAck::new(NUMBER, 0x0304_0506)),
        M::Release(Release::new(NUMBER, ReleaseReason::NO_LONGER_NEEDED)),
        M::ReleaseAccept(Bare::new(NUMBER)),
        M::SecurityModeCommand(command),
        M::SecurityModeComplete(with(SecurityModeComplete::new(NUMBER), |it| {
            it.kd_id_lsb = Some(0x3233)
        })),
        M::SecurityModeReject(with(refusal, |it| {
            (it.rand, it.auts) = (Some(from(0x10)), Some(from(0x20)))
        })),
        M::RekeyingRequest(with(rekeying, |it| {
            (it.auth_flag, it.pruk_id) = (Some(1), Some(from(0x30)))
        })),
        M::RekeyingResponse(Bare::new(NUMBER)),
        M::RekeyingTrigger(Bare::new(NUMBER)),
        M::RemoteUeInfoRequest(RemoteUeInfoRequest::new(NUMBER, 1)),
        M::RemoteUeInfoResponse(with(RemoteUeInfoResponse::new(NUMBER), |it| {
            it.imei = Some(from(0x10))
        })),
    ];
    let protected =
        |it| with(it, |it: &mut Discovery<'_>| (it.mic, it.utc_counter) = (from(0x60), 7));
    signalling.into_iter().chain(discovery().into_iter().map(protected).map(M::Discovery)).collect()
}

fn discovery() -> Vec<Discovery<'static>> {
    let coded = |kind| with(Discovery::new(kind), |it| it.code = Some(from(1)));
    let user = |kind| with(Discovery::new(kind), |it| it.user_info_id = Some(from(0x10)));
    let relay = |kind| with(user(kind), |it| it.relay_service_code = Some(from(0x20)));
    let member = |kind| with(user(kind), |it| it.discovery_group_id = Some(from(0x30)));
    let addressed = |it| with(it, |it: &mut Discovery<'_>| it.prose_ue_id = Some(from(0x40)));
    let offer = |kind| with(addressed(relay(kind)), |it| it.status = Some(1));
    let seeking = |it, whom| with(it, |it: &mut Discovery<'_>| it.composition = Some(whom));
    let solicitation = |whom| seeking(member(T::GroupMemberSolicitation), whom);
    vec![
        coded(T::OpenAnnouncement),
        coded(T::RestrictedQuery),
        coded(T::RestrictedResponse),
        offer(T::RelayAnnouncement),
        offer(T::RelayResponse),
        seeking(relay(T::RelaySolicitation), 0),
        addressed(seeking(relay(T::RelaySolicitation), 1)),
        addressed(member(T::GroupMemberAnnouncement)),
        addressed(member(T::GroupMemberResponse)),
        solicitation(0),
        with(solicitation(1), |it| it.target_user = Some(from(0x50))),
        with(solicitation(2), |it| it.target_group = Some(from(0x50))),
    ]
}
