//! A datagram's way to the machines, and the count of those that do not get there.

use std::time::Duration;

use mcx_codec::mcdata::{ExtendedApplicationId, Message as Data};
use mcx_codec::{Family, Message as Wire};
use mcx_model::{Event, Message, TimerName, UserId};
use mcx_model::{alert, broadcast, group_call, sds};
use serde_json::{Value, json};

use super::Client;
use super::lines::fields;
use crate::bridge::{self, Admission, Body, Unfit};
use crate::{Datagram, limits};

const RTCP_APP: u8 = 204;

/// What became of the datagrams.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) received: u64,
    pub(super) for_others: u64,
    pub(super) bad: u64,
    pub(super) sent: u64,
    pub(super) unsent: u64,
    /// The start of the second in which complaints are being counted, and their number.
    complaints: (Duration, u32),
}

impl Tally {
    pub(super) fn may_complain(&mut self, now: Duration) -> bool {
        let (since, count) = &mut self.complaints;
        if now >= *since + Duration::from_secs(1) {
            (*since, *count) = (now, 0);
        }
        *count = count.saturating_add(1);
        *count <= limits::COMPLAINTS_A_SECOND
    }
}

/// A message on its way in.
pub(super) struct Arrival {
    pub(super) message: Message,
    pub(super) fields: Value,
    /// Who sent it, if that can be told.
    pub(super) sender: Option<UserId>,
}

impl Client {
    pub(super) fn arrive(&mut self, datagram: &Datagram) {
        if self.is_echo(datagram) {
            return;
        }
        self.make_room();
        // RTP and RTCP start with version 2; nothing of call control or short data does.
        let arrivals = match datagram.bytes[..] {
            _ if self.is_pc5(datagram) => self.pc5_arrival(datagram).map(|one| vec![one]),
            [0x80..0xc0, RTCP_APP, ..] => self.control(datagram),
            [0x80..0xc0, 192..224, ..] => Err(Unfit::ForOthers),
            [0x80..0xc0, ..] => self.rtp(datagram).map(|one| vec![one]),
            _ => self.signalling(datagram).map(|one| vec![one]),
        };
        match arrivals {
            Ok(arrivals) => {
                self.catch_up_with_keys();
                self.tally.received += 1;
                arrivals.into_iter().for_each(|arrival| self.deliver(arrival, datagram));
            }
            Err(Unfit::ForOthers) => self.tally.for_others += 1,
            Err(Unfit::Refused(cause)) => {
                self.tally.bad += 1;
                if self.tally.may_complain(self.now) {
                    let (address, count) = (datagram.from.to_string(), self.tally.bad);
                    self.note(
                        "bad-datagram",
                        json!({ "address": address, "text": cause, "count": count }),
                    );
                }
            }
        }
    }

    fn deliver(&mut self, Arrival { message, fields, sender }: Arrival, datagram: &Datagram) {
        let address = datagram.from.to_string();
        let src = sender.map_or_else(|| address.as_str().into(), |it| self.user_id(it));
        let wire = json!({ "address": address, "hex": hex::encode(&datagram.bytes) });
        let keys = [json!({ "src": src }), fields.clone(), wire];
        let line = self.line(message.machine().name(), "rx", message.name(), keys);
        let step = self.step(Event::Receive(message));
        self.react(line, &step, &fields);
    }

    /// Whether it is the client's own, come back by multicast.
    pub(crate) fn is_echo(&self, datagram: &Datagram) -> bool {
        self.locals.iter().any(|local| local.has(datagram.from))
    }

    pub(crate) fn unsent(&mut self, cause: String) {
        self.tally.unsent += 1;
        if self.tally.may_complain(self.now) {
            self.note("unsent", json!({ "text": cause, "count": self.tally.unsent }));
        }
    }

    fn signalling(&mut self, datagram: &Datagram) -> Result<Arrival, Unfit> {
        let mut wire = Wire::decode(Family::Monp, &datagram.bytes).map_err(|it| it.to_string())?;
        let key_id = self.unseal(&mut wire)?;
        let mut admission = Admission {
            directory: &mut self.directory,
            status_form: self.profile.status_form,
            least_refresh_ms: limits::LEAST_REFRESH_MS.min(self.config.duration(TimerName::Tfg2)),
        };
        let mut message = bridge::read(&wire, &mut admission)?;
        self.admit(message)?;
        self.check_offer(&wire, &mut message)?;
        if let Message::Sds(sds::Message::Sds(sds)) = message {
            self.remember(sds.id, Some(sds.sender), to_answer_with(&wire)?)?;
        }
        let sender = sender_of(message, self.directory.own);
        if let Some(sender) = sender {
            self.directory.learn(sender, datagram.from);
        }
        let sender = sender.or_else(|| self.directory.peer_at(datagram.from));
        let mut fields = fields(&wire);
        if let Some(id) = key_id {
            fields["key_id"] = id.into();
        }
        Ok(Arrival { message, fields, sender })
    }
}

/// What the notifications of a message repeat of it (TS 24.282 9.3.2.4).
fn to_answer_with(message: &Wire) -> Result<Body, String> {
    let Wire::McdataCarrier(Data::SdsOffNetworkMessage(it)) = message else {
        return Ok(Body::default());
    };
    let extended = it.extended_application_id.as_ref();
    if extended.is_some_and(|id| id.data.len() > limits::IDENTITY_OCTETS) {
        return Err(format!("the application ID has more than {} octets", limits::IDENTITY_OCTETS));
    }
    let extended_application_id = extended.map(|id| ExtendedApplicationId {
        content_type: id.content_type,
        data: id.data.to_vec().into(),
    });
    Ok(Body { application_id: it.application_id, extended_application_id, ..Body::default() })
}

/// Who sends a message, if it says so. Any member may send an announcement.
fn sender_of(message: Message, own: UserId) -> Option<UserId> {
    use alert::Message::{AlertAck, CancelAck};
    Some(match message {
        Message::Sds(sds::Message::Sds(it)) => it.sender,
        Message::Sds(sds::Message::Notification(it)) => it.sender,
        Message::Private(it) => {
            it.call().map(|call| if call.caller == own { call.callee } else { call.caller })?
        }
        Message::Broadcast(_, broadcast::Message::Broadcast(call)) => call.originator,
        Message::Group(_, group_call::Message::Accept { sender, .. })
        | Message::Alert(_, AlertAck { sender, .. } | CancelAck { sender, .. }) => sender,
        Message::Alert(_, it) => it.originator(),
        _ => return None,
    })
}
