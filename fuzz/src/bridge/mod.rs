//! Between the codec's messages, which hold text, and the model's, which hold handles to it.

mod to_wire;

use mcx_codec::call::{self, Message as Call};
use mcx_codec::mcdata::{Message as Data, Payload, StatusForm};
use mcx_codec::{Message as Wire, Text, Uuid};
use mcx_model::call_type::{CallType, Record};
use mcx_model::{Address, CallId, GroupId, Location, Message, MessageId, Sdp, Stamp, UserId};
use mcx_model::{alert, broadcast, group_call, private_call, sds};

// The identities are those of the cases of `mcxcheck fuzz --corpus`.
const TEXTS: [&str; 4] = ["v=0", "sip:a@x", "sip:b@x", "sip:g@x"];
pub(crate) const USERS: [UserId; 2] = [UserId(1), UserId(2)];
pub(crate) const GROUP: GroupId = GroupId(3);

/// A handle is an index into one of these lists.
pub(crate) struct Bridge {
    texts: Vec<String>,
    locations: Vec<Vec<u8>>,
    payloads: Vec<Vec<Payload<'static>>>,
}

fn handle<T: PartialEq>(list: &mut Vec<T>, value: T) -> u32 {
    let index = list.iter().position(|known| *known == value).unwrap_or_else(|| {
        list.push(value);
        list.len() - 1
    });
    index as u32
}

impl Bridge {
    pub(crate) fn new() -> Self {
        let payloads = vec![vec![Payload::from_text("hi")]];
        Self { texts: TEXTS.map(str::to_owned).into(), locations: vec![vec![1]], payloads }
    }

    fn intern(&mut self, text: Text<'_>) -> u32 {
        handle(&mut self.texts, text.into_owned())
    }

    fn user(&mut self, text: Text<'_>) -> UserId {
        UserId(self.intern(text))
    }

    fn group(&mut self, text: Text<'_>) -> GroupId {
        GroupId(self.intern(text))
    }

    fn text(&self, handle: u32) -> Text<'_> {
        self.texts[handle as usize].as_str().into()
    }

    /// `None` for what no machine takes.
    pub(crate) fn take_in(&mut self, message: Wire<'_>) -> Option<Message> {
        match message.into_owned() {
            Wire::Mcvideo(call) => self.call_control(call),
            Wire::McdataCarrier(data) => self.short_data(data).map(Message::Sds),
            _ => None,
        }
    }

    fn short_data(&mut self, message: Data<'static>) -> Option<sds::Message> {
        let id = |uuid: Uuid| MessageId(uuid.as_u128());
        Some(match message {
            Data::SdsOffNetworkMessage(it) => sds::Message::Sds(sds::Sds {
                id: id(it.message_id),
                conversation: id(it.conversation_id),
                sender: self.user(it.sender),
                to: match it.group_id {
                    Some(group) => Address::Group(self.group(group)),
                    None => Address::User(self.user(it.recipient?)),
                },
                time: Stamp(it.time.0),
                request: it.disposition.and_then(|it| sds::Request::from_name(it.name())),
                content: match it.payloads.first()?.status(StatusForm::Integer) {
                    Some(status) => sds::Content::Status(status.into()),
                    None => sds::Content::Payload(handle(&mut self.payloads, it.payloads)),
                },
            }),
            Data::SdsOffNetworkNotification(it) => sds::Message::Notification(sds::Notification {
                id: id(it.message_id),
                conversation: id(it.conversation_id),
                sender: self.user(it.sender),
                time: Stamp(it.time.0),
                disposition: sds::Disposition::from_name(it.disposition.name())?,
            }),
            _ => return None,
        })
    }

    fn call_control(&mut self, message: Call<'_>) -> Option<Message> {
        use {alert::Message as A, group_call::Message as G, private_call::Message as P};
        let of_type = |code: call::CallType| CallType::from_name(code.name()?);
        let mut private = |id, caller, callee| private_call::Call {
            id: CallId(id),
            caller: self.user(caller),
            callee: self.user(callee),
        };
        Some(match message {
            Call::PrivateCallSetupRequest(it) => {
                let call = private(it.call_id, it.caller, it.callee);
                // A stand-in for looking into the offer, so that both kinds of failure can be reached.
                let (media_possible, bad_key) = (it.sdp.starts_with("v=0"), it.sdp.ends_with('k'));
                let (mode, sdp) =
                    (private_call::Mode::from_name(it.mode.name())?, Sdp(self.intern(it.sdp)));
                Message::Private(P::SetupRequest(
                    call,
                    private_call::Setup { mode, sdp, media_possible, bad_key },
                ))
            }
            Call::PrivateCallAccept(it) => {
                let call = private(it.call_id, it.caller, it.callee);
                Message::Private(P::Accept(call, Sdp(self.intern(it.sdp))))
            }
            Call::PrivateCallReject(it) => {
                let reason = private_call::Reason::from_name(it.reason.name())?;
                Message::Private(P::Reject(private(it.call_id, it.caller, it.callee), reason))
            }
            Call::PrivateCallRinging(it) => {
                Message::Private(P::Ringing(private(it.call_id, it.caller, it.callee)))
            }
            Call::PrivateCallAcceptAck(it) => {
                Message::Private(P::AcceptAck(private(it.call_id, it.caller, it.callee)))
            }
            Call::PrivateCallRelease(it) => {
                Message::Private(P::Release(private(it.call_id, it.caller, it.callee)))
            }
            Call::PrivateCallReleaseAck(it) => {
                Message::Private(P::ReleaseAck(private(it.call_id, it.caller, it.callee)))
            }
            Call::GroupCallProbe(it) => Message::Group(self.group(it.group_id), G::Probe),
            Call::GroupCallAnnouncement(it) => {
                let call = group_call::Call {
                    id: CallId(it.call_id),
                    originator: self.user(it.originator),
                    start: Stamp(it.start.0),
                    refresh_ms: it.refresh_ms.into(),
                    sdp: Sdp(self.intern(it.sdp)),
                };
                let (time, user) = (Stamp(it.last_change.0), self.user(it.last_change_user));
                let record = Record { call_type: of_type(it.call_type)?, time, user };
                let (confirm_mode, probe_response) = (it.confirm_mode, it.probe_response);
                let announcement =
                    group_call::Announcement { call, record, confirm_mode, probe_response };
                Message::Group(self.group(it.group_id), G::Announcement(announcement))
            }
            Call::GroupCallAccept(it) => {
                let (call_id, call_type, sender) =
                    (CallId(it.call_id), of_type(it.call_type)?, self.user(it.sender));
                Message::Group(self.group(it.group_id), G::Accept { call_id, call_type, sender })
            }
            Call::GroupCallEmergencyEnd(it) => self.end(it, G::EmergencyEnd),
            Call::GroupCallImminentPerilEnd(it) => self.end(it, G::ImminentPerilEnd),
            Call::GroupCallBroadcast(it) => {
                let (id, originator, sdp) =
                    (CallId(it.call_id), self.user(it.originator), Sdp(self.intern(it.sdp)));
                Message::Broadcast(
                    self.group(it.group_id),
                    broadcast::Message::Broadcast(broadcast::Call { id, originator, sdp }),
                )
            }
            Call::GroupCallBroadcastEnd(it) => {
                let end = broadcast::Message::End {
                    call_id: CallId(it.call_id),
                    originator: self.user(it.originator),
                };
                Message::Broadcast(self.group(it.group_id), end)
            }
            Call::GroupEmergencyAlert(it) => {
                let location =
                    it.location.map(|it| Location(handle(&mut self.locations, it.to_vec())));
                Message::Alert(
                    self.group(it.group_id),
                    A::Alert { originator: self.user(it.originator), location },
                )
            }
            Call::GroupEmergencyAlertCancel(it) => Message::Alert(
                self.group(it.group_id),
                A::Cancel { originator: self.user(it.originator) },
            ),
            Call::GroupEmergencyAlertAck(it) => {
                self.ack(it, |originator, sender| A::AlertAck { originator, sender })
            }
            Call::GroupEmergencyAlertCancelAck(it) => {
                self.ack(it, |originator, sender| A::CancelAck { originator, sender })
            }
            _ => return None,
        })
    }

    fn end(
        &mut self,
        it: call::CallTypeEnd<'_>,
        kind: fn(group_call::End) -> group_call::Message,
    ) -> Message {
        let end = group_call::End {
            call_id: CallId(it.call_id),
            originator: self.user(it.originator),
            last_change: Stamp(it.last_change.0),
            last_change_user: self.user(it.last_change_user),
        };
        Message::Group(self.group(it.group_id), kind(end))
    }

    fn ack(
        &mut self,
        it: call::AlertAck<'_>,
        kind: fn(UserId, UserId) -> alert::Message,
    ) -> Message {
        Message::Alert(
            self.group(it.group_id),
            kind(self.user(it.originator), self.user(it.sender)),
        )
    }
}
