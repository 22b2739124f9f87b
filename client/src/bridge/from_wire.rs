//! What arrives, as the model's message.

use mcx_codec::call::{self, Message as Call};
use mcx_codec::mcdata::{Message as Data, StatusForm};
use mcx_codec::{Message as Wire, Uuid};
use mcx_model::call_type::{CallType, Record};
use mcx_model::{Address, CallId, GroupId, Location, Message, MessageId, Sdp, Stamp, UserId};
use mcx_model::{alert, broadcast, group_call, private_call, sds};

use crate::directory::Directory;
use crate::limits;
use crate::sdp::Description;

/// Why a message that decodes reaches no machine.
#[derive(Debug)]
pub(crate) enum Unfit {
    /// It is for another user or group, as much on a shared address is.
    ForOthers,
    Refused(String),
}

impl From<String> for Unfit {
    fn from(cause: String) -> Self {
        Self::Refused(cause)
    }
}

pub(crate) struct Reader<'a> {
    pub(crate) directory: &'a mut Directory,
    pub(crate) status_form: StatusForm,
    pub(crate) least_refresh_ms: u32,
}

type Read<T> = Result<T, Unfit>;

fn unsupported(what: &str) -> Unfit {
    Unfit::Refused(format!("no machine takes {what}"))
}

fn call_type(code: call::CallType) -> Read<CallType> {
    let known = code.name().and_then(CallType::from_name);
    known.ok_or_else(|| unsupported(&format!("call type {}", code.0)))
}

impl Reader<'_> {
    pub(crate) fn message(&mut self, message: &Wire) -> Read<Message> {
        match message {
            Wire::Mcvideo(call) => self.call_control(call),
            Wire::McdataCarrier(data) => self.short_data(data).map(Message::Sds),
            _ => Err(unsupported(&format!("MCPTT's {}", message.name()))),
        }
    }

    fn user(&mut self, uri: &str) -> Read<UserId> {
        Ok(self.directory.intern_user(uri)?)
    }

    /// A user who must be someone else.
    fn other(&mut self, uri: &str) -> Read<UserId> {
        Some(self.user(uri)?).filter(|user| *user != self.directory.own).ok_or(Unfit::ForOthers)
    }

    fn is_own(&self, uri: &str) -> bool {
        self.directory.user(self.directory.own) == uri
    }

    fn group(&self, uri: &str) -> Read<GroupId> {
        self.directory.group_named(uri).ok_or(Unfit::ForOthers)
    }

    fn sdp(&mut self, text: &str) -> Read<Sdp> {
        if text.len() > limits::SDP_OCTETS {
            return Err(format!("the SDP has more than {} octets", limits::SDP_OCTETS).into());
        }
        Ok(Sdp(self.directory.sdps.intern(text.to_owned())))
    }

    fn short_data(&mut self, message: &Data) -> Read<sds::Message> {
        let id = |uuid: Uuid| MessageId(uuid.as_u128());
        Ok(match message {
            Data::SdsOffNetworkMessage(it) => {
                let to = match (&it.group_id, &it.recipient) {
                    (Some(group), _) => Address::Group(self.group(group)?),
                    (None, Some(user)) if !self.is_own(user) => return Err(Unfit::ForOthers),
                    // It came to this user's address, which says as much as a recipient would.
                    (None, _) => Address::User(self.directory.own),
                };
                let first = it.payloads.first();
                let first = first.ok_or_else(|| unsupported("a message with no clear payload"))?;
                sds::Message::Sds(sds::Sds {
                    id: id(it.message_id),
                    conversation: id(it.conversation_id),
                    sender: self.other(&it.sender)?,
                    to,
                    time: Stamp(it.time.0),
                    request: it.disposition.and_then(|it| sds::Request::from_name(it.name())),
                    // The user is told at once or never, so the payloads need not be kept.
                    content: first
                        .status(self.status_form)
                        .map_or(sds::Content::Payload(0), |id| sds::Content::Status(id.into())),
                })
            }
            Data::SdsOffNetworkNotification(it) => sds::Message::Notification(sds::Notification {
                disposition: sds::Disposition::from_name(it.disposition.name())
                    .ok_or_else(|| unsupported(it.disposition.name()))?,
                id: id(it.message_id),
                conversation: id(it.conversation_id),
                sender: self.other(&it.sender)?,
                time: Stamp(it.time.0),
            }),
            other => return Err(unsupported(&format!("MCData's {}", other.name()))),
        })
    }

    fn call_control(&mut self, message: &Call) -> Read<Message> {
        use {alert::Message as A, group_call::Message as G, private_call::Message as P};
        Ok(match message {
            Call::PrivateCallSetupRequest(it) if !self.is_own(&it.callee) => Err(Unfit::ForOthers)?,
            Call::PrivateCallSetupRequest(it) => Message::Private(self.setup_request(it)?),
            Call::PrivateCallAccept(it) => {
                let call = self.private(it.call_id, &it.caller, &it.callee)?;
                Message::Private(P::Accept(call, self.sdp(&it.sdp)?))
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
            Call::GroupCallProbe(it) => Message::Group(self.group(&it.group_id)?, G::Probe),
            Call::GroupCallAnnouncement(it) => {
                Message::Group(self.group(&it.group_id)?, G::Announcement(self.announcement(it)?))
            }
            Call::GroupCallAccept(it) => Message::Group(
                self.group(&it.group_id)?,
                G::Accept {
                    call_id: CallId(it.call_id),
                    call_type: call_type(it.call_type)?,
                    sender: self.other(&it.sender)?,
                },
            ),
            Call::GroupCallEmergencyEnd(it) => self.end(it, G::EmergencyEnd)?,
            Call::GroupCallImminentPerilEnd(it) => self.end(it, G::ImminentPerilEnd)?,
            Call::GroupCallBroadcast(it) => Message::Broadcast(
                self.group(&it.group_id)?,
                broadcast::Message::Broadcast(broadcast::Call {
                    id: CallId(it.call_id),
                    originator: self.other(&it.originator)?,
                    sdp: self.sdp(&it.sdp)?,
                }),
            ),
            Call::GroupCallBroadcastEnd(it) => Message::Broadcast(
                self.group(&it.group_id)?,
                broadcast::Message::End {
                    call_id: CallId(it.call_id),
                    originator: self.other(&it.originator)?,
                },
            ),
            Call::GroupEmergencyAlert(it) => Message::Alert(
                self.group(&it.group_id)?,
                A::Alert {
                    location: it.location.as_deref().map(|it| self.location(it)).transpose()?,
                    originator: self.other(&it.originator)?,
                },
            ),
            Call::GroupEmergencyAlertCancel(it) => Message::Alert(
                self.group(&it.group_id)?,
                A::Cancel { originator: self.other(&it.originator)? },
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
        if self.is_own(caller) == self.is_own(callee) {
            return Err(Unfit::ForOthers);
        }
        let (caller, callee) = (self.user(caller)?, self.user(callee)?);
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
        let mode = private_call::Mode::from_name(it.mode.name());
        let mode = mode.ok_or_else(|| unsupported(it.mode.name()))?;
        let call = self.private(it.call_id, &it.caller, &it.callee)?;
        let (sdp, offer) = (self.sdp(&it.sdp)?, Description::read(&it.sdp));
        // The client holds no key material, so no signature verifies.
        let (media_possible, bad_key) = (offer.has_media(), offer.has_key);
        let setup = private_call::Setup { mode, sdp, media_possible, bad_key };
        Ok(private_call::Message::SetupRequest(call, setup))
    }

    fn announcement(&mut self, it: &call::GroupCallAnnouncement) -> Read<group_call::Announcement> {
        let (call_type, refresh_ms) = (call_type(it.call_type)?, it.refresh_ms.into());
        if refresh_ms < self.least_refresh_ms {
            return Err(
                format!("the refresh interval is under {} ms", self.least_refresh_ms).into()
            );
        }
        let call = group_call::Call {
            id: CallId(it.call_id),
            sdp: self.sdp(&it.sdp)?,
            originator: self.user(&it.originator)?,
            start: Stamp(it.start.0),
            refresh_ms,
        };
        let (time, user) = (Stamp(it.last_change.0), self.user(&it.last_change_user)?);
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
        let group = self.group(&it.group_id)?;
        let end = group_call::End {
            call_id: CallId(it.call_id),
            originator: self.user(&it.originator)?,
            last_change: Stamp(it.last_change.0),
            last_change_user: self.user(&it.last_change_user)?,
        };
        Ok(Message::Group(group, kind(end)))
    }

    fn location(&mut self, octets: &[u8]) -> Read<Location> {
        if octets.len() > limits::LOCATION_OCTETS {
            let most = limits::LOCATION_OCTETS;
            return Err(format!("the location has more than {most} octets").into());
        }
        Ok(Location(self.directory.locations.intern(octets.to_vec())))
    }

    fn ack(
        &mut self,
        it: &call::AlertAck,
        kind: fn(UserId, UserId) -> alert::Message,
    ) -> Read<Message> {
        let group = self.group(&it.group_id)?;
        Ok(Message::Alert(group, kind(self.user(&it.originator)?, self.other(&it.sender)?)))
    }
}
