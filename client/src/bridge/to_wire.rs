//! What a device sends, as the codec's message.

use mcx_codec::call::{self, Message as Call};
use mcx_codec::mcdata::{self, ExtendedApplicationId, Message as Data, Payload};
use mcx_codec::{Message as Wire, Octets, Text, Time, Uuid};
use mcx_model::call_type::CallType;
use mcx_model::{Address, CallId, Message, MessageId, UserId};
use mcx_model::{alert, broadcast, group_call, private_call, sds};

use crate::directory::Directory;

/// What a short data message says, which the model passes on unread.
#[derive(Default)]
pub(crate) struct Body {
    pub(crate) payloads: Vec<Payload<'static>>,
    /// What is sent in their place, if they are protected.
    pub(crate) sealed: Option<mcdata::Protected<'static>>,
    pub(crate) in_reply_to: Option<Uuid>,
    pub(crate) application_id: Option<u8>,
    pub(crate) extended_application_id: Option<ExtendedApplicationId<'static>>,
}

/// Writes one message, with what its handles stand for.
pub(crate) struct Writer<'a> {
    pub(crate) directory: &'a Directory,
    pub(crate) organization: &'a str,
    /// The message's SDP, if it has one.
    pub(crate) sdp: &'a str,
    pub(crate) body: Option<&'a Body>,
}

/// The codec's value that has the model's name. Both take their names from the standard.
fn named<T: Copy>(values: &[T], name_of: fn(T) -> &'static str, name: &str) -> Option<T> {
    values.iter().copied().find(|value| name_of(*value) == name)
}

fn call_type(call_type: CallType) -> Option<call::CallType> {
    (1..=6).map(call::CallType).find(|code| code.name() == Some(call_type.name()))
}

impl<'a> Writer<'a> {
    /// `None` for what is no message of call control or short data.
    pub(crate) fn message(&self, message: Message) -> Option<Wire<'a>> {
        let group = |group| Text::from(self.directory.group(group));
        Some(Wire::Mcvideo(match message {
            Message::Sds(body) => return self.short_data(body).map(Wire::McdataCarrier),
            Message::Private(body) => self.private(body)?,
            Message::Group(id, body) => self.group_call(group(id), body)?,
            Message::Broadcast(id, body) => self.broadcast(group(id), body)?,
            Message::Alert(id, body) => self.alert(group(id), body)?,
            _ => return None,
        }))
    }

    fn user(&self, user: UserId) -> Text<'a> {
        self.directory.user(user).into()
    }

    fn short_data(&self, message: sds::Message) -> Option<Data<'a>> {
        use mcdata::{SdsDispositionRequest as R, SdsNotificationType as N};
        let uuid = |id: MessageId| Uuid::from_u128(id.0);
        Some(match message {
            sds::Message::Sds(it) => {
                let (body, to) = (self.body?, Some(self.directory.name(it.to).into()));
                let mut sds = mcdata::SdsOffNetworkMessage::new(
                    Time(it.time.0),
                    uuid(it.conversation),
                    uuid(it.id),
                    self.user(it.sender),
                );
                match it.to {
                    Address::User(_) => sds.recipient = to,
                    Address::Group(_) => sds.group_id = to,
                }
                let requests = [R::Delivery, R::Read, R::DeliveryAndRead];
                sds.disposition = it.request.and_then(|it| named(&requests, R::name, it.name()));
                match body.sealed.clone() {
                    Some(it) => sds.security = Some(mcdata::Security::Protected(it.into())),
                    None => sds.payloads.clone_from(&body.payloads),
                }
                (sds.in_reply_to, sds.application_id) = (body.in_reply_to, body.application_id);
                Data::SdsOffNetworkMessage(sds)
            }
            sds::Message::Notification(it) => {
                let kinds = [N::Delivered, N::Read, N::DeliveredAndRead];
                let mut notification = mcdata::SdsOffNetworkNotification::new(
                    named(&kinds, N::name, it.disposition.name())?,
                    Time(it.time.0),
                    uuid(it.conversation),
                    uuid(it.id),
                    self.user(it.sender),
                );
                notification.application_id = self.body?.application_id;
                notification.extended_application_id = self.body?.extended_application_id.clone();
                Data::SdsOffNetworkNotification(notification)
            }
            _ => return None,
        })
    }

    fn private(&self, message: private_call::Message) -> Option<Call<'a>> {
        use call::{Mode, Reason as R};
        use private_call::Message as P;
        let private_call::Call { id: CallId(id), caller, callee } = message.call()?;
        let (caller, callee, sdp) = (self.user(caller), self.user(callee), self.sdp.into());
        let plain = call::PrivateCall::new(id, caller.clone(), callee.clone());
        Some(match message {
            P::SetupRequest(_, setup) => {
                let mode = named(&[Mode::Automatic, Mode::Manual], Mode::name, setup.mode.name())?;
                let kind = call::CallType::PRIVATE;
                let it = call::PrivateCallSetupRequest::new(id, mode, kind, caller, callee, sdp);
                Call::PrivateCallSetupRequest(it)
            }
            P::Accept(..) => {
                Call::PrivateCallAccept(call::PrivateCallAccept::new(id, caller, callee, sdp))
            }
            P::Reject(_, reason) => {
                let all =
                    [R::Reject, R::MediaFailure, R::Busy, R::E2eSecurityContextFailure, R::Failed];
                let reason = named(&all, R::name, reason.name())?;
                Call::PrivateCallReject(call::PrivateCallReject::new(id, reason, caller, callee))
            }
            P::Ringing(_) => Call::PrivateCallRinging(plain),
            P::AcceptAck(_) => Call::PrivateCallAcceptAck(plain),
            P::Release(_) => Call::PrivateCallRelease(plain),
            P::ReleaseAck(_) => Call::PrivateCallReleaseAck(plain),
            _ => return None,
        })
    }

    fn group_call(&self, group: Text<'a>, message: group_call::Message) -> Option<Call<'a>> {
        let end = |it: group_call::End, group| {
            let (time, changer) = (Time(it.last_change.0), self.user(it.last_change_user));
            call::CallTypeEnd::new(it.call_id.0, time, changer, group, self.user(it.originator))
        };
        Some(match message {
            group_call::Message::EmergencyEnd(it) => Call::GroupCallEmergencyEnd(end(it, group)),
            group_call::Message::ImminentPerilEnd(it) => {
                Call::GroupCallImminentPerilEnd(end(it, group))
            }
            group_call::Message::Probe => Call::GroupCallProbe(call::GroupCallProbe::new(group)),
            group_call::Message::Accept { call_id, call_type: kind, sender } => {
                let (kind, sender) = (call_type(kind)?, self.user(sender));
                Call::GroupCallAccept(call::GroupCallAccept::new(call_id.0, kind, group, sender))
            }
            group_call::Message::Announcement(it) => {
                let mut announcement = call::GroupCallAnnouncement::new(
                    it.call.id.0,
                    call_type(it.record.call_type)?,
                    it.call.refresh_ms.try_into().ok()?,
                    Time(it.call.start.0),
                    Time(it.record.time.0),
                    group,
                    self.sdp.into(),
                    self.user(it.call.originator),
                    self.user(it.record.user),
                );
                announcement.confirm_mode = it.confirm_mode;
                announcement.probe_response = it.probe_response;
                Call::GroupCallAnnouncement(announcement)
            }
            _ => return None,
        })
    }

    fn broadcast(&self, group: Text<'a>, message: broadcast::Message) -> Option<Call<'a>> {
        Some(match message {
            broadcast::Message::Broadcast(it) => {
                let (kind, from) = (call::CallType::BROADCAST_GROUP, self.user(it.originator));
                let it = call::GroupCallBroadcast::new(it.id.0, kind, from, group, self.sdp.into());
                Call::GroupCallBroadcast(it)
            }
            broadcast::Message::End { call_id, originator } => {
                let it = call::GroupCallBroadcastEnd::new(call_id.0, group, self.user(originator));
                Call::GroupCallBroadcastEnd(it)
            }
            _ => return None,
        })
    }

    fn alert(&self, group: Text<'a>, message: alert::Message) -> Option<Call<'a>> {
        let originator = self.user(message.originator());
        Some(match message {
            alert::Message::Alert { location, .. } => {
                let mut alert =
                    call::GroupEmergencyAlert::new(group, originator, self.organization.into());
                let octets = location.and_then(|it| self.directory.locations.get(it.0));
                alert.location = octets.map(|octets| Octets::from(&octets[..]));
                Call::GroupEmergencyAlert(alert)
            }
            alert::Message::Cancel { .. } => {
                Call::GroupEmergencyAlertCancel(call::GroupEmergencyAlertCancel::new(
                    group,
                    originator,
                    Some(self.user(self.directory.own)),
                ))
            }
            alert::Message::AlertAck { sender, .. } => Call::GroupEmergencyAlertAck(
                call::AlertAck::new(group, originator, self.user(sender)),
            ),
            alert::Message::CancelAck { sender, .. } => Call::GroupEmergencyAlertCancelAck(
                call::AlertAck::new(group, originator, self.user(sender)),
            ),
            _ => return None,
        })
    }
}
