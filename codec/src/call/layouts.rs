//! The layouts of call control. Clauses are those of TS 24.281.

use super::{CallType, Mode, PushResult, Reason, SourceType};
use crate::dissect::Quirk;
use crate::wire::element::{filled, lv_e, v};
use crate::wire::optional::Shape::{Fixed, OctetAndLvE, TlvE};
use crate::wire::optional::{Optional, Shape, element};
use crate::{Field as F, Octets, Text, Time};

const LOCATION: Optional = element(0x78, F::Location, TlvE).or_decimal(78);
const VIDEO_INFORMATION: Optional = element(0x79, F::VideoInformation, OctetAndLvE);

fn skip(iei: u8, _: &[u8], _: &[Optional]) -> (Shape, Quirk) {
    let is_assigned = matches!(iei, 0x20 | 0x4e | 0x50 | 0x51 | 0x78..=0x7b | 0x80 | 0x81);
    (Shape::of(iei), if is_assigned { Quirk::Foreign } else { Quirk::Unknown })
}

layouts! {
    /// Asks whether a group has a call (17.1.2).
    GroupCallProbe {
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
    } + form: skip {}

    /// Announces a group call (17.1.3).
    GroupCallAnnouncement {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Its type.
        call_type: CallType = v(F::CallType),
        /// The period of announcements, in milliseconds.
        refresh_ms: u16 = v(F::RefreshInterval),
        /// When the call started.
        start: Time = v(F::StartTime),
        /// When its type last changed.
        last_change: Time = v(F::LastChangeTime),
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
        /// The session description.
        sdp: Text<'a> = filled(F::Sdp),
        /// Who started it.
        originator: Text<'a> = filled(F::Originator),
        /// Who last changed its type.
        last_change_user: Text<'a> = filled(F::LastChangeUser),
    } + form: skip {
        /// Whether those who join are to answer.
        confirm_mode: bool = element(0x80, F::ConfirmMode, Fixed(0)).or_decimal(80),
        /// Whether this answers a probe.
        probe_response: bool = element(0x81, F::ProbeResponse, Fixed(0)).or_decimal(81),
    }

    /// Confirms that a user joined (17.1.4).
    GroupCallAccept {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Its type.
        call_type: CallType = v(F::CallType),
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
        /// Who sends this message.
        sender: Text<'a> = filled(F::Sender),
    } + form: skip {}

    /// Ends a group call's imminent peril (17.1.12) or emergency (17.1.13).
    CallTypeEnd {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// When its type last changed.
        last_change: Time = v(F::LastChangeTime),
        /// Who last changed its type.
        last_change_user: Text<'a> = filled(F::LastChangeUser),
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
        /// Who started it.
        originator: Text<'a> = filled(F::Originator),
    } + form: skip {}

    /// Announces a broadcast call (17.1.18).
    GroupCallBroadcast {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Its type.
        call_type: CallType = v(F::CallType),
        /// Who started it.
        originator: Text<'a> = filled(F::Originator),
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
        /// The session description.
        sdp: Text<'a> = filled(F::Sdp),
    } + form: skip {}

    /// Ends a broadcast call (17.1.19).
    GroupCallBroadcastEnd {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
        /// Who started it.
        originator: Text<'a> = filled(F::Originator),
    } + form: skip {}

    /// Asks for a private call (17.1.5).
    PrivateCallSetupRequest {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Whether the callee is asked.
        mode: Mode = v(F::Mode),
        /// Its type.
        call_type: CallType = v(F::CallType),
        /// Who calls.
        caller: Text<'a> = filled(F::Caller),
        /// Who is called.
        callee: Text<'a> = filled(F::Callee),
        /// The session description.
        sdp: Text<'a> = filled(F::Sdp),
    } + form: skip {
        /// Where the user is, in a coding that no source gives.
        location: Option<Octets<'a>> = LOCATION,
    }

    /// Names a private call and says no more (17.1.6, 17.1.9 to 17.1.11).
    PrivateCall {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Who calls.
        caller: Text<'a> = filled(F::Caller),
        /// Who is called.
        callee: Text<'a> = filled(F::Callee),
    } + form: skip {}

    /// Accepts a private call (17.1.7).
    PrivateCallAccept {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Who calls.
        caller: Text<'a> = filled(F::Caller),
        /// Who is called.
        callee: Text<'a> = filled(F::Callee),
        /// The session description.
        sdp: Text<'a> = filled(F::Sdp),
    } + form: skip {}

    /// Rejects a private call (17.1.8).
    PrivateCallReject {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Why.
        reason: Reason = v(F::Reason),
        /// Who calls.
        caller: Text<'a> = filled(F::Caller),
        /// Who is called.
        callee: Text<'a> = filled(F::Callee),
    } + form: skip {}

    /// Raises an alert (17.1.14).
    GroupEmergencyAlert {
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
        /// Who started it.
        originator: Text<'a> = filled(F::Originator),
        /// The user's organization.
        organization: Text<'a> = lv_e(F::Organization),
    } + form: skip {
        /// Where the user is, in a coding that no source gives.
        location: Option<Octets<'a>> = LOCATION,
    }

    /// Acknowledges an alert (17.1.15) or its cancellation (17.1.17).
    AlertAck {
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
        /// Who started it.
        originator: Text<'a> = filled(F::Originator),
        /// Who sends this message.
        sender: Text<'a> = filled(F::Sender),
    } + form: skip {}

    /// Cancels an alert (17.1.16).
    GroupEmergencyAlertCancel {
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
        /// Who started it.
        originator: Text<'a> = filled(F::Originator),
        /// Who sends this message. Send it; an MCVideo peer may leave it out.
        sender: Option<Text<'a>> = v(F::Sender),
    } + form: skip {}

    /// Asks a user to push video to another (17.1.20).
    PrivatePushRequest {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Who asks for the push.
        requester: Text<'a> = filled(F::Requester),
        /// Who is to make the call.
        originator: Text<'a> = filled(F::Originator),
        /// Who is to get the video.
        recipient: Text<'a> = filled(F::Recipient),
    } + form: skip {
        /// Whose video is to be pushed.
        video_information: Option<VideoInformation<'a>> = VIDEO_INFORMATION,
    }

    /// Asks a user to push video to a group (17.1.21).
    GroupPushRequest {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// Who asks for the push.
        requester: Text<'a> = filled(F::Requester),
        /// Who is to make the call.
        originator: Text<'a> = filled(F::Originator),
        /// The group.
        group_id: Text<'a> = filled(F::GroupId),
    } + form: skip {
        /// Whose video is to be pushed.
        video_information: Option<VideoInformation<'a>> = VIDEO_INFORMATION,
    }

    /// Says that a push is being tried (17.1.22).
    VideoPushTryingResponse {
        /// The call.
        call_id: u16 = v(F::CallId),
    } + form: skip {}

    /// Says how a push ended (17.1.23).
    NotifyVideoPush {
        /// The call.
        call_id: u16 = v(F::CallId),
        /// How the push ended.
        result: PushResult = v(F::Result),
        /// Who sends this message.
        notifier: Text<'a> = filled(F::Notifier),
        /// Who is told.
        notification_recipient: Text<'a> = filled(F::NotificationRecipient),
    } + form: skip {
        /// The user who was to get the video.
        recipient: Option<Text<'a>> = element(0x7a, F::Recipient, TlvE).never_empty(),
        /// The group that was to get it.
        group_id: Option<Text<'a>> = element(0x7b, F::GroupId, TlvE).never_empty(),
        /// Why it failed.
        reason: Option<Reason> = element(0x20, F::Reason, Fixed(1)),
    }

    /// The source of a pushed video.
    VideoInformation {
        /// What the source is.
        source_type: SourceType = v(F::SourceType),
        /// Its identity.
        source_id: Text<'a> = filled(F::SourceId),
    }
}
