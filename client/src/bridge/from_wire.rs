//! What arrives, as the model's message.

use mcx_codec::call::{self, Message as Call};
use mcx_codec::mcdata::{Message as Data, Payload};
use mcx_codec::{Message as Wire, Uuid};
use mcx_model::call_type::{CallType, Record};
use mcx_model::{Address, CallId, GroupId, Location, Message, MessageId, Sdp, Stamp, UserId};
use mcx_model::{alert, broadcast, group_call, private_call, sds};

/// Why a message that decodes reaches no machine.
#[derive(Debug)]
pub enum Unfit {
    /// It is for another user or group, as much on a shared address is.
    ForOthers,
    /// With the cause.
    Refused(String),
}

impl From<String> for Unfit {
    fn from(cause: String) -> Self {
        Self::Refused(cause)
    }
}

/// Gives out the handles for what a message holds, or refuses the message.
#[allow(missing_docs, reason = "each is named for its field")]
pub trait Handles {
    fn user(&mut self, uri: &str) -> Read<UserId>;
    /// A user who has sent the message.
    fn sender(&mut self, uri: &str) -> Read<UserId>;
    /// The user for whom a short data message or a request for a call is.
    fn recipient(&mut self, uri: Option<&str>) -> Read<UserId>;
    fn parties(&mut self, caller: &str, callee: &str) -> Read<(UserId, UserId)>;
    fn group(&mut self, uri: &str) -> Read<GroupId>;
    fn sdp(&mut self, text: &str) -> Read<Sdp>;
    /// Whether an offer's media can be set up, and whether it has a key that does not verify.
    fn offer(&mut self, text: &str) -> (bool, bool);
    fn location(&mut self, octets: &[u8]) -> Read<Location>;
    fn content(&mut self, payloads: &[Payload]) -> Read<sds::Content>;
    fn refresh(&mut self, ms: u32) -> Read<u32>;
}

/// The model's message for one of the codec's.
pub fn read(message: &Wire, handles: &mut impl Handles) -> Read<Message> {
    match message {
        Wire::Mcvideo(call) => Reader(handles).call_control(call),
        Wire::McdataCarrier(data) => Reader(handles).short_data(data).map(Message::Sds),
        _ => Err(unsupported(&format!("MCPTT's {}", message.name()))),
    }
}

struct Reader<'a, H>(&'a mut H);

pub(super) type Read<T> = Result<T, Unfit>;

pub(super) fn unsupported(what: &str) -> Unfit {
    Unfit::Refused(format!("no machine takes {what}"))
}

fn call_type(code: call::CallType) -> Read<CallType> {
    let known = code.name().and_then(CallType::from_name);
    known.ok_or_else(|| unsupported(&format!("call type {}", code.0)))
}

impl<H: Handles> Reader<'_, H> {
    fn short_data(&mut self, message: &Data) -> Read<sds::Message> {
        let id = |uuid: Uuid| MessageId(uuid.as_u128());
        Ok(match message {
            Data::SdsOffNetworkMessage(it) => {
                let to = match &it.group_id {
                    Some(group) => Address::Group(self.0.group(group)?),
                    None => Address::User(self.0.recipient(it.recipient.as_deref())?),
                };
                let content = self.0.content(&it.payloads)?;
                sds::Message::Sds(sds::Sds {
                    id: id(it.message_id),
                    conversation: id(it.conversation_id),
                    sender: self.0.sender(&it.sender)?,
                    to,
                    time: Stamp(it.time.0),
                    request: it.disposition.and_then(|it| sds::Request::from_name(it.name())),
                    content,
                })
            }
            Data::SdsOffNetworkNotification(it) => sds::Message::Notification(sds::Notification {
                disposition: sds::Disposition::from_name(it.disposition.name())
                    .ok_or_else(|| unsupported(it.disposition.name()))?,
                id: id(it.message_id),
                conversation: id(it.conversation_id),
                sender: self.0.sender(&it.sender)?,
                time: Stamp(it.time.0),
            }),
            other => return Err(unsupported(&format!("MCData's {}", other.name()))),
        })
    }

    fn call_control(&mut self, message: &Call) -> Read<Message> {
        use {alert::Message as A, group_call::Message as G, private_call::Message as P};
        Ok(match message {
            Call::PrivateCallSetupRequest(it) => Message::Private(self.setup_request(it)?),
            Call::PrivateCallAccept(it) => {
                let call = self.private(it.call_id, &it.caller, &it.callee)?;
                Message::Private(P::Accept(call, self.0.sdp(&it.sdp)?))
            }
            Call::PrivateCallReject(it) => {
                let reason = private_call::Reason::from_name(it.reason.name());
                let reason = reason.ok_or_else(|| unsupported(it.reason.name()))?;
                Message::Private(P::Reject(
                    self.private(it.call_id, &it.caller, &it.callee)?,
                    reason,
                ))
            }
            Call::PrivateCallRinging(it) => self.plain(it, P::Ringing)?,
            Call::PrivateCallAcceptAck(it) => self.plain(it, P::AcceptAck)?,
            Call::PrivateCallRelease(it) => self.plain(it, P::Release)?,
            Call::PrivateCallReleaseAck(it) => self.plain(it, P::ReleaseAck)?,
            Call::GroupCallProbe(it) => Message::Group(self.0.group(&it.group_id)?, G::Probe),
            Call::GroupCallAnnouncement(it) => {
                Message::Group(self.0.group(&it.group_id)?, G::Announcement(self.announcement(it)?))
            }
            Call::GroupCallAccept(it) => Message::Group(
                self.0.group(&it.group_id)?,
                G::Accept {
                    call_id: CallId(it.call_id),
                    call_type: call_type(it.call_type)?,
                    sender: self.0.sender(&it.sender)?,
                },
            ),
            Call::GroupCallEmergencyEnd(it) => self.end(it, G::EmergencyEnd)?,
            Call::GroupCallImminentPerilEnd(it) => self.end(it, G::ImminentPerilEnd)?,
            Call::GroupCallBroadcast(it) => Message::Broadcast(
                self.0.group(&it.group_id)?,
                broadcast::Message::Broadcast(broadcast::Call {
                    id: CallId(it.call_id),
                    originator: self.0.sender(&it.originator)?,
                    sdp: self.0.sdp(&it.sdp)?,
                }),
            ),
            Call::GroupCallBroadcastEnd(it) => Message::Broadcast(
                self.0.group(&it.group_id)?,
                broadcast::Message::End {
                    call_id: CallId(it.call_id),
                    originator: self.0.sender(&it.originator)?,
                },
            ),
            Call::GroupEmergencyAlert(it) => Message::Alert(
                self.0.group(&it.group_id)?,
                A::Alert {
                    location: it.location.as_deref().map(|it| self.0.location(it)).transpose()?,
                    originator: self.0.sender(&it.originator)?,
                },
            ),
            Call::GroupEmergencyAlertCancel(it) => Message::Alert(
                self.0.group(&it.group_id)?,
                A::Cancel { originator: self.0.sender(&it.originator)? },
            ),
            Call::GroupEmergencyAlertAck(it) => {
                self.ack(it, |originator, sender| A::AlertAck { originator, sender })?
            }
            Call::GroupEmergencyAlertCancelAck(it) => {
                self.ack(it, |originator, sender| A::CancelAck { originator, sender })?
            }
            other => return Err(unsupported(other.name())),
        })
    }

    fn private(&mut self, id: u16, caller: &str, callee: &str) -> Read<private_call::Call> {
        let (caller, callee) = self.0.parties(caller, callee)?;
        Ok(private_call::Call { id: CallId(id), caller, callee })
    }

    fn plain(
        &mut self,
        it: &call::PrivateCall,
        kind: fn(private_call::Call) -> private_call::Message,
    ) -> Read<Message> {
        Ok(Message::Private(kind(self.private(it.call_id, &it.caller, &it.callee)?)))
    }

    fn setup_request(&mut self, it: &call::PrivateCallSetupRequest) -> Read<private_call::Message> {
        self.0.recipient(Some(&it.callee))?;
        let mode = private_call::Mode::from_name(it.mode.name());
        let mode = mode.ok_or_else(|| unsupported(it.mode.name()))?;
        let call = self.private(it.call_id, &it.caller, &it.callee)?;
        let (sdp, (media_possible, bad_key)) = (self.0.sdp(&it.sdp)?, self.0.offer(&it.sdp));
        let setup = private_call::Setup { mode, sdp, media_possible, bad_key };
        Ok(private_call::Message::SetupRequest(call, setup))
    }

    fn announcement(&mut self, it: &call::GroupCallAnnouncement) -> Read<group_call::Announcement> {
        let (call_type, refresh_ms) =
            (call_type(it.call_type)?, self.0.refresh(it.refresh_ms.into())?);
        let call = group_call::Call {
            id: CallId(it.call_id),
            sdp: self.0.sdp(&it.sdp)?,
            originator: self.0.user(&it.originator)?,
            start: Stamp(it.start.0),
            refresh_ms,
        };
        let (time, user) = (Stamp(it.last_change.0), self.0.user(&it.last_change_user)?);
        Ok(group_call::Announcement {
            call,
            record: Record { call_type, time, user },
            confirm_mode: it.confirm_mode,
            probe_response: it.probe_response,
        })
    }

    fn end(
        &mut self,
        it: &call::CallTypeEnd,
        kind: fn(group_call::End) -> group_call::Message,
    ) -> Read<Message> {
        let group = self.0.group(&it.group_id)?;
        let end = group_call::End {
            call_id: CallId(it.call_id),
            originator: self.0.user(&it.originator)?,
            last_change: Stamp(it.last_change.0),
            last_change_user: self.0.user(&it.last_change_user)?,
        };
        Ok(Message::Group(group, kind(end)))
    }

    fn ack(
        &mut self,
        it: &call::AlertAck,
        kind: fn(UserId, UserId) -> alert::Message,
    ) -> Read<Message> {
        let group = self.0.group(&it.group_id)?;
        Ok(Message::Alert(group, kind(self.0.user(&it.originator)?, self.0.sender(&it.sender)?)))
    }
}
