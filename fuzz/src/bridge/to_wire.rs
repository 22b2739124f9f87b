//! What a device sends, as the codec's message.

use mcx_codec::call::{self, Message as Call};
use mcx_codec::mcdata::{self, Message as Data, Payload, StatusForm};
use mcx_codec::{Message as Wire, Octets, Text, Time, Uuid};
use mcx_model::call_type::CallType;
use mcx_model::{
    Address, CallId, Message, MessageId, UserId, alert, broadcast, group_call, private_call, sds,
};

use super::Bridge;

fn unbridged(what: impl std::fmt::Debug) -> ! {
    panic!("the model has grown {what:?}; add it to the bridge")
}

/// The codec's value that has the model's name for it. Both take their names from the standard.
fn named<T: Copy>(values: &[T], name_of: fn(T) -> &'static str, name: &str) -> T {
    *values.iter().find(|&&value| name_of(value) == name).expect(name)
}

fn call_type(call_type: CallType) -> call::CallType {
    (1..=6).map(call::CallType).find(|it| it.name() == Some(call_type.name())).expect("a code")
}

impl Bridge {
    /// `None` for media, which is no message of the codec.
    pub(crate) fn to_wire(&self, message: Message, own: UserId) -> Option<Wire<'_>> {
        let user = |user: UserId| self.text(user.0);
        Some(Wire::Mcvideo(match message {
            Message::Sds(message) => return Some(Wire::McdataCarrier(self.sds_to_wire(message))),
            Message::Private(message) => self.private_to_wire(message)?,
            Message::Group(group, message) => self.group_to_wire(self.text(group.0), message),
            Message::Broadcast(group, broadcast::Message::Broadcast(it)) => {
                let (kind, group, sdp) =
                    (call::CallType::BROADCAST_GROUP, self.text(group.0), self.text(it.sdp.0));
                Call::GroupCallBroadcast(call::GroupCallBroadcast::new(
                    it.id.0,
                    kind,
                    user(it.originator),
                    group,
                    sdp,
                ))
            }
            Message::Broadcast(group, broadcast::Message::End { call_id, originator }) => {
                Call::GroupCallBroadcastEnd(call::GroupCallBroadcastEnd::new(
                    call_id.0,
                    self.text(group.0),
                    user(originator),
                ))
            }
            Message::Alert(group, message) => {
                let group = self.text(group.0);
                match message {
                    alert::Message::Alert { originator, location } => {
                        let mut alert =
                            call::GroupEmergencyAlert::new(group, user(originator), "".into());
                        alert.location =
                            location.map(|it| Octets::from(&self.locations[it.0 as usize][..]));
                        Call::GroupEmergencyAlert(alert)
                    }
                    alert::Message::Cancel { originator } => {
                        Call::GroupEmergencyAlertCancel(call::GroupEmergencyAlertCancel::new(
                            group,
                            user(originator),
                            Some(user(own)),
                        ))
                    }
                    alert::Message::AlertAck { originator, sender } => {
                        Call::GroupEmergencyAlertAck(call::AlertAck::new(
                            group,
                            user(originator),
                            user(sender),
                        ))
                    }
                    alert::Message::CancelAck { originator, sender } => {
                        Call::GroupEmergencyAlertCancelAck(call::AlertAck::new(
                            group,
                            user(originator),
                            user(sender),
                        ))
                    }
                    other => unbridged(other),
                }
            }
            other => unbridged(other),
        }))
    }

    fn sds_to_wire(&self, message: sds::Message) -> Data<'_> {
        use mcdata::{SdsDispositionRequest as R, SdsNotificationType as N};
        let uuid = |id: MessageId| Uuid::from_u128(id.0);
        match message {
            sds::Message::Sds(it) => {
                let mut sds = mcdata::SdsOffNetworkMessage::new(
                    Time(it.time.0),
                    uuid(it.conversation),
                    uuid(it.id),
                    self.text(it.sender.0),
                );
                match it.to {
                    Address::User(user) => sds.recipient = Some(self.text(user.0)),
                    Address::Group(group) => sds.group_id = Some(self.text(group.0)),
                }
                sds.disposition = it.request.map(|it| {
                    named(&[R::Delivery, R::Read, R::DeliveryAndRead], R::name, it.name())
                });
                sds.payloads = match it.content {
                    sds::Content::Payload(handle) => self.payloads[handle as usize].clone(),
                    sds::Content::Status(id) => {
                        vec![Payload::from_status(id as u16, StatusForm::Integer)]
                    }
                    other => unbridged(other),
                };
                Data::SdsOffNetworkMessage(sds)
            }
            sds::Message::Notification(it) => {
                let kind = named(
                    &[N::Delivered, N::Read, N::DeliveredAndRead],
                    N::name,
                    it.disposition.name(),
                );
                let (time, sender) = (Time(it.time.0), self.text(it.sender.0));
                Data::SdsOffNetworkNotification(mcdata::SdsOffNetworkNotification::new(
                    kind,
                    time,
                    uuid(it.conversation),
                    uuid(it.id),
                    sender,
                ))
            }
            other => unbridged(other),
        }
    }

    fn private_to_wire(&self, message: private_call::Message) -> Option<Call<'_>> {
        use call::{Mode, Reason as R};
        use private_call::Message as P;
        let private_call::Call { id: CallId(id), caller, callee } = message.call()?;
        let (caller, callee) = (self.text(caller.0), self.text(callee.0));
        let plain = call::PrivateCall::new(id, caller.clone(), callee.clone());
        Some(match message {
            P::SetupRequest(_, setup) => {
                let mode = named(&[Mode::Automatic, Mode::Manual], Mode::name, setup.mode.name());
                let (kind, sdp) = (call::CallType::PRIVATE, self.text(setup.sdp.0));
                Call::PrivateCallSetupRequest(call::PrivateCallSetupRequest::new(
                    id, mode, kind, caller, callee, sdp,
                ))
            }
            P::Accept(_, sdp) => Call::PrivateCallAccept(call::PrivateCallAccept::new(
                id,
                caller,
                callee,
                self.text(sdp.0),
            )),
            P::Reject(_, reason) => {
                let all =
                    [R::Reject, R::MediaFailure, R::Busy, R::E2eSecurityContextFailure, R::Failed];
                Call::PrivateCallReject(call::PrivateCallReject::new(
                    id,
                    named(&all, R::name, reason.name()),
                    caller,
                    callee,
                ))
            }
            P::Ringing(_) => Call::PrivateCallRinging(plain),
            P::AcceptAck(_) => Call::PrivateCallAcceptAck(plain),
            P::Release(_) => Call::PrivateCallRelease(plain),
            P::ReleaseAck(_) => Call::PrivateCallReleaseAck(plain),
            P::RtpMedia { .. } => return None,
            other => unbridged(other),
        })
    }

    fn group_to_wire<'b>(&'b self, group: Text<'b>, message: group_call::Message) -> Call<'b> {
        let end = |it: group_call::End| {
            let (changer, originator) =
                (self.text(it.last_change_user.0), self.text(it.originator.0));
            call::CallTypeEnd::new(
                it.call_id.0,
                Time(it.last_change.0),
                changer,
                group.clone(),
                originator,
            )
        };
        match message {
            group_call::Message::EmergencyEnd(it) => Call::GroupCallEmergencyEnd(end(it)),
            group_call::Message::ImminentPerilEnd(it) => Call::GroupCallImminentPerilEnd(end(it)),
            group_call::Message::Probe => Call::GroupCallProbe(call::GroupCallProbe::new(group)),
            group_call::Message::Accept { call_id, call_type: kind, sender } => {
                Call::GroupCallAccept(call::GroupCallAccept::new(
                    call_id.0,
                    call_type(kind),
                    group,
                    self.text(sender.0),
                ))
            }
            group_call::Message::Announcement(it) => {
                let mut announcement = call::GroupCallAnnouncement::new(
                    it.call.id.0,
                    call_type(it.record.call_type),
                    it.call.refresh_ms as u16,
                    Time(it.call.start.0),
                    Time(it.record.time.0),
                    group,
                    self.text(it.call.sdp.0),
                    self.text(it.call.originator.0),
                    self.text(it.record.user.0),
                );
                (announcement.confirm_mode, announcement.probe_response) =
                    (it.confirm_mode, it.probe_response);
                Call::GroupCallAnnouncement(announcement)
            }
            other => unbridged(other),
        }
    }
}
