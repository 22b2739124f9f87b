//! Ordinary messages of every type, with every element. All cases are made from these, so the
//! fuzzer knows no layout but through the codec.

use mcx_codec::dissect::{Quirk, dissect};
use mcx_codec::{Family, Message, Octets, Text, Time, Uuid, call, mcdata, rtcp};

use super::case::Case;

const ALICE: Text<'_> = Text::Borrowed("sip:a@x");
const BOB: Text<'_> = Text::Borrowed("sip:b@x");
const CAROL: Text<'_> = Text::Borrowed("sip:c@x");
const GROUP: Text<'_> = Text::Borrowed("sip:g@x");
const SDP: Text<'_> = Text::Borrowed("v=0\r\ns=-\r\n");
const CALL: u16 = 0x1234;
// No two values are alike or read the same backwards, so that a swap shows.
const EARLIER: Time = Time(0x6553_0100);
const LATER: Time = Time(0x6553_0207);
const CONVERSATION: Uuid = Uuid::from_u128(0x1011_1213_1415_4617_9819_1a1b_1c1d_1e1f);
const MESSAGE: Uuid = Uuid::from_u128(0x2021_2223_2425_4627_a829_2a2b_2c2d_2e2f);
const ANSWERED: Uuid = Uuid::from_u128(0x3031_3233_3435_4637_b839_3a3b_3c3d_3e3f);

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Service {
    Mcvideo,
    Mcdata,
    Mcptt,
    Pc5,
}

impl Service {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Mcvideo => "mcvideo",
            Self::Mcdata => "mcdata",
            Self::Mcptt => "mcptt",
            Self::Pc5 => "pc5",
        }
    }

    pub(super) fn of(family: Family, bytes: &[u8]) -> Self {
        match (family, bytes) {
            (Family::Mcdata, _) | (Family::Monp, [0x15, ..]) => Self::Mcdata,
            (Family::Monp, [0x16, ..]) | (Family::Rtcp, _) => Self::Mcvideo,
            (Family::Pc5, _) => Self::Pc5,
            _ => Self::Mcptt,
        }
    }
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct MessageType {
    pub(super) service: Service,
    pub(super) name: &'static str,
}

#[derive(Clone, Debug)]
pub(super) struct Specimen {
    pub(super) message_type: MessageType,
    pub(super) case: Case,
    /// An on-network message in a carrier: a codec may refuse it, so it gets fewer cases.
    pub(super) is_aside: bool,
}

pub(super) fn of(family: Family) -> Vec<Specimen> {
    let calls = || call_control().into_iter();
    let data = mcdata().into_iter();
    let messages: Vec<Message<'_>> = match family {
        Family::Monp => (calls().map(Message::Mcvideo))
            .chain(data.map(Message::McdataCarrier))
            .chain(calls().map(Message::Mcptt))
            .collect(),
        Family::Mcdata => data.map(Message::Mcdata).collect(),
        Family::Pc5 => super::pc5::specimens().into_iter().map(Message::Pc5).collect(),
        _ => transmission_control().into_iter().map(|it| Message::Rtcp(it.into())).collect(),
    };
    let specimen = |message: &Message<'_>| {
        // Each call control service lacks some messages of the other.
        let bytes = message.encode().ok()?;
        let message_type =
            MessageType { service: Service::of(family, &bytes), name: message.name() };
        let is_aside =
            dissect(family, &bytes).remarks.iter().any(|it| it.quirk == Quirk::OnNetwork);
        Some(Specimen { message_type, case: Case::new(family, &bytes), is_aside })
    };
    messages.iter().filter_map(specimen).collect()
}

pub(super) fn with<T>(mut value: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut value);
    value
}

fn octets(octets: &'static [u8]) -> Octets<'static> {
    octets.into()
}

pub(super) fn announcement() -> call::GroupCallAnnouncement<'static> {
    let basic = call::CallType::BASIC_GROUP;
    call::GroupCallAnnouncement::new(CALL, basic, 10_000, EARLIER, LATER, GROUP, SDP, ALICE, BOB)
}

pub(super) fn alert_cancel() -> call::GroupEmergencyAlertCancel<'static> {
    call::GroupEmergencyAlertCancel::new(GROUP, ALICE, Some(BOB))
}

pub(super) fn notification() -> mcdata::SdsOffNetworkNotification<'static> {
    let delivered = mcdata::SdsNotificationType::Delivered;
    mcdata::SdsOffNetworkNotification::new(delivered, LATER, CONVERSATION, MESSAGE, BOB)
}

fn call_control() -> Vec<call::Message<'static>> {
    use call::{Message as M, *};
    let location = || Some(octets(&[1, 2, 3, 4]));
    let video = || Some(VideoInformation::new(SourceType::User, CAROL));
    let private = || PrivateCall::new(CALL, ALICE, BOB);
    let end = || CallTypeEnd::new(CALL, LATER, BOB, GROUP, ALICE);
    let setup =
        PrivateCallSetupRequest::new(CALL, Mode::Manual, CallType::PRIVATE, ALICE, BOB, SDP);
    let alert = GroupEmergencyAlert::new(GROUP, ALICE, "Rescue".into());
    let broadcast = GroupCallBroadcast::new(CALL, CallType::BROADCAST_GROUP, ALICE, GROUP, SDP);
    let to_user = PrivatePushRequest::new(CALL, ALICE, BOB, CAROL);
    let to_group = GroupPushRequest::new(CALL, ALICE, BOB, GROUP);
    vec![
        M::GroupCallProbe(GroupCallProbe::new(GROUP)),
        M::GroupCallAnnouncement(with(announcement(), |it| {
            (it.confirm_mode, it.probe_response) = (true, true);
        })),
        M::GroupCallAccept(GroupCallAccept::new(CALL, CallType::BASIC_GROUP, GROUP, BOB)),
        M::GroupCallEmergencyEnd(end()),
        M::GroupCallImminentPerilEnd(end()),
        M::GroupCallBroadcast(broadcast),
        M::GroupCallBroadcastEnd(GroupCallBroadcastEnd::new(CALL, GROUP, ALICE)),
        M::PrivateCallSetupRequest(with(setup, |it| it.location = location())),
        M::PrivateCallRinging(private()),
        M::PrivateCallAccept(PrivateCallAccept::new(CALL, ALICE, BOB, SDP)),
        M::PrivateCallReject(PrivateCallReject::new(CALL, Reason::Busy, ALICE, BOB)),
        M::PrivateCallRelease(private()),
        M::PrivateCallReleaseAck(private()),
        M::PrivateCallAcceptAck(private()),
        M::PrivateEmergencyCallCancel(private()),
        M::PrivateEmergencyCallCancelAck(private()),
        M::GroupEmergencyAlert(with(alert, |it| it.location = location())),
        M::GroupEmergencyAlertAck(AlertAck::new(GROUP, ALICE, BOB)),
        M::GroupEmergencyAlertCancel(alert_cancel()),
        M::GroupEmergencyAlertCancelAck(AlertAck::new(GROUP, ALICE, BOB)),
        M::PrivateRemoteVideoPushRequest(to_user.clone()),
        M::PrivateRemoteVideoPushRequest(with(to_user, |it| it.video_information = video())),
        M::GroupRemoteVideoPushRequest(to_group.clone()),
        M::GroupRemoteVideoPushRequest(with(to_group, |it| it.video_information = video())),
        M::VideoPushTryingResponse(VideoPushTryingResponse::new(CALL)),
        M::NotifyVideoPush(with(
            NotifyVideoPush::new(CALL, PushResult::Failure, BOB, ALICE),
            |it| {
                (it.recipient, it.group_id, it.reason) =
                    (Some(CAROL), Some(GROUP), Some(Reason::Busy));
            },
        )),
    ]
}

fn mcdata() -> Vec<mcdata::Message<'static>> {
    use mcdata::{Message as M, *};
    let payload = |content_type, data| Payload { content_type, data: octets(data) };
    let text = || vec![Payload::from_text("hi")];
    let url = || payload(ContentType::FileUrl, b"http://x/f");
    let every_payload = || {
        vec![
            payload(ContentType::Binary, &[1, 2, 3]),
            payload(ContentType::Hyperlinks, b"http://x/"),
            url(),
            payload(ContentType::Location, &[0x40, 1, 2, 0x20, 3, 4]),
            Payload::from_status(1, StatusForm::Integer),
            payload(ContentType::Interworking, &[5, 6]),
            payload(ContentType::LocationAltitude, &[0, 100]),
            payload(ContentType::LocationTimestamp, b"\x192023-11-14 22:13:20.00000"),
            payload(ContentType::CodedText, b"\x00\x6ahi"),
        ]
    };
    let named = || {
        Some(ExtendedApplicationId { content_type: ApplicationIdType::Text, data: octets(b"app") })
    };
    let envelope = |i_message| {
        let (kind, cipher, iv) =
            (ProtectedType(3), Algorithm::AES_128_GCM, Iv(*ANSWERED.as_bytes()));
        let ciphertext = octets(b"ciphertext and a 16-octet tag");
        Protected::new(
            kind,
            LATER,
            0x0102_0304,
            1,
            cipher,
            iv,
            0x0506_0708,
            0,
            ciphertext,
            i_message,
        )
    };
    let security = |i_message| Some(Security::Protected(envelope(i_message).into()));
    let sds = || SdsOffNetworkMessage::new(EARLIER, CONVERSATION, MESSAGE, ALICE);
    let to_bob = |payloads| with(sds(), |it| (it.recipient, it.payloads) = (Some(BOB), payloads));

    let mut all = vec![
        M::SdsOffNetworkMessage(with(to_bob(text()), |it| {
            (it.in_reply_to, it.application_id) = (Some(ANSWERED), Some(1));
            it.disposition = Some(SdsDispositionRequest::Delivery);
        })),
        M::SdsOffNetworkMessage(with(sds(), |it| {
            (it.group_id, it.extended_application_id) = (Some(GROUP), named());
            it.payloads = vec![payload(ContentType::Binary, &[1, 2, 3])];
        })),
        M::SdsOffNetworkMessage(to_bob(every_payload())),
        M::SdsOffNetworkMessage(with(to_bob(text()), |it| {
            it.security = security(Some(octets(&[1, 26])))
        })),
        M::SdsOffNetworkNotification(with(notification(), |it| it.application_id = Some(1))),
        M::SdsOffNetworkNotification(with(notification(), |it| {
            it.extended_application_id = named()
        })),
        M::DataPayload(with(DataPayload::new(), |it| it.payloads = text())),
        M::DataPayload(with(DataPayload::new(), |it| it.payloads = every_payload())),
        M::DataPayload(with(DataPayload::new(), |it| {
            (it.payloads, it.security) = (text(), security(None))
        })),
        M::DeferredListAccessRequest(DeferredListAccessRequest::new()),
        M::DeferredListAccessResponse(with(DeferredListAccessResponse::new(), |it| {
            it.payloads = vec![url()]
        })),
        M::DeferredListAccessResponse(with(DeferredListAccessResponse::new(), |it| {
            (it.security, it.payloads, it.group_id) = (security(None), vec![url()], Some(GROUP));
            it.deferred = vec![octets(&[2])];
        })),
        M::Protected(envelope(None)),
    ];

    let mut it = SdsSignallingPayload::new(EARLIER, CONVERSATION, MESSAGE);
    (it.in_reply_to, it.application_id, it.extended_application_id) =
        (Some(ANSWERED), Some(1), named());
    (it.disposition, it.location) =
        (Some(SdsDispositionRequest::Read), Some(octets(&[1, 2, 3, 4])));
    (it.sender, it.application_metadata) = (Some(ALICE), Some("a=b".into()));
    let mut fd = FdSignallingPayload::new(EARLIER, CONVERSATION, MESSAGE);
    (fd.in_reply_to, fd.application_id, fd.extended_application_id) =
        (Some(ANSWERED), Some(1), named());
    (fd.location, fd.sender) = (it.location.clone(), Some(ALICE));
    (fd.payloads, fd.metadata) = (vec![url()], Some("file-selector:name:\"f\" size:5".into()));
    fd.application_metadata = it.application_metadata.clone();
    fd.disposition = Some(FdDispositionRequest::CompletedUpdate);
    fd.mandatory_download = Some(MandatoryDownload::Mandatory);
    all.extend([M::SdsSignallingPayload(it), M::FdSignallingPayload(fd)]);

    let mut it = SdsNotification::new(SdsNotificationType::Delivered, LATER, CONVERSATION, MESSAGE);
    (it.application_id, it.extended_application_id, it.sender) = (Some(1), named(), Some(BOB));
    all.push(M::SdsNotification(it));
    let mut it = FdNotification::new(FdNotificationType::Accepted, LATER, CONVERSATION, MESSAGE);
    (it.application_id, it.extended_application_id, it.sender) = (Some(1), named(), Some(BOB));
    all.push(M::FdNotification(it));
    let it =
        FdNetworkNotification::new(NetworkNotificationType::Expired, LATER, CONVERSATION, MESSAGE);
    all.push(M::FdNetworkNotification(with(it, |it| it.application_id = Some(1))));
    let mut it = CommunicationRelease::new(ReleaseInformation::IntentToRelease);
    (it.data_query, it.extension_response) =
        (Some(DataQuery::RemainingData), Some(ExtensionResponse::Accepted));
    all.push(M::CommunicationRelease(it));
    let mut it = FdHttpTermination::new(CONVERSATION, MESSAGE, TerminationInformation::Request);
    (it.application_id, it.extended_application_id, it.payloads) = (Some(1), named(), vec![url()]);
    (it.extension_response, it.release_response) =
        (Some(ExtensionResponse::Accepted), Some(ReleaseResponse::Success));
    all.push(M::FdHttpTermination(it));
    all
}

fn transmission_control() -> Vec<rtcp::Packet<'static>> {
    use rtcp::{Cause, FieldValue as F, MessageType as M};
    let user = || F::UserId(ALICE);
    let normal = || F::Indicator(rtcp::Indicator::NORMAL);
    let track = || F::TrackInfo(octets(b"\x01\x04crew\x01\x02\x03\x04"));
    let (priority, ssrc, number) =
        (|| F::Priority(5), || F::AudioSsrc(0x0506_0708), || F::SequenceNumber(0x0102));
    let rejected =
        F::RejectCause(Cause { cause: rtcp::RejectCause::LIMIT_REACHED, phrase: "busy".into() });
    let revoked =
        F::RevokeCause(Cause { cause: rtcp::RevokeCause::PRE_EMPTED, phrase: "stop".into() });
    let queue = F::QueueInfo(rtcp::QueueInfo { position: 1, priority: 2 });
    let (duration, permitted) =
        (F::Duration(rtcp::Seconds(30)), F::Permission(rtcp::Permission::YES));
    let queued = [F::QueueSize(1), F::QueuedUserId(BOB), queue];
    let granted =
        [duration, ssrc(), priority(), user()].into_iter().chain(queued).chain([normal(), track()]);
    let packets = [
        (M::Request, vec![priority(), user(), normal(), F::FunctionalAlias(CAROL), track()]),
        (M::Release, vec![user(), normal(), track()]),
        (M::Granted, granted.collect()),
        (M::Granted, vec![user(), F::VideoSsrc(0x090a_0b0c)]),
        (M::Rejected, vec![rejected, user(), normal(), track()]),
        (
            M::ArbitrationTaken,
            vec![F::GrantedParty(BOB), permitted, user(), number(), normal(), ssrc()],
        ),
        (M::ArbitrationTaken, vec![user(), F::VideoSsrc24(0x090a_0b0c)]),
        (M::ArbitrationRelease, vec![user(), number(), normal()]),
        (M::Revoked, vec![revoked, normal(), track()]),
    ];
    packets
        .map(|(message_type, fields)| rtcp::Packet::new(message_type, 0x0102_0304, fields))
        .into()
}
