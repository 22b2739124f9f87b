//! Turning a message into datagrams.

use std::net::SocketAddr;

use mcx_codec::Message as Wire;
use mcx_codec::rtcp::FieldValue;
use mcx_model::private_call::Message::{Accept, RtpMedia, SetupRequest};
use mcx_model::{Address, CallId, Message, MessageId, Rule, Sdp, UserId};
use mcx_model::{broadcast, group_call, sds, transmission};
use serde_json::{Value, json};

use super::lines::{fields, merged};
use super::{Client, Output};
use crate::Datagram;
use crate::bridge::{Writer, control};
use crate::media::{GROUP_PORTS, Local};
use crate::sdp::{NO_I_MESSAGE, Part, Site};

/// A message as it goes out.
struct Packet {
    bytes: Vec<u8>,
    fields: Value,
    /// The part of the call's media that it is, if any.
    part: Option<Part>,
}

impl Client {
    pub(super) fn send(&mut self, rule: &Rule, to: Address, message: Message) {
        let packet = match message {
            Message::Link(_) | Message::Discovery(..) => return self.send_pc5(rule, to, message),
            Message::Private(RtpMedia { .. }) => self.test_packet(to),
            Message::Transmission(_, message) => self.transmission_packet(to, message),
            _ => self.encode(to, message),
        };
        let Packet { bytes, fields, part } = match packet {
            Ok(packet) => packet,
            Err(cause) => return self.unsent(format!("{}: {cause}", message.name())),
        };
        let (destinations, own_port) = match part {
            None => (self.directory.route(to), None),
            Some(part) => (
                self.media.route(to, part, &self.directory),
                Some(part).filter(|_| !self.media.is_multiplexed(to, &self.directory)),
            ),
        };
        let addresses: Vec<String> = destinations.iter().map(SocketAddr::to_string).collect();
        let wire = json!({ "dst": addresses, "hex": hex::encode(&bytes) });
        self.emit(rule, self.line(message.machine().name(), "tx", message.name(), [fields, wire]));
        for to in destinations {
            let Some(local) = self.local_for(to) else {
                self.unsent(format!("{}: no address of the IP version of {to}", message.name()));
                continue;
            };
            let from = own_port.map_or(local.address, |part| local.of(part));
            self.tally.sent += 1;
            self.out.push_back(Output::Send(Datagram::new(from, to, bytes.clone())));
        }
    }

    pub(super) fn local_for(&self, to: SocketAddr) -> Option<Local> {
        self.locals.iter().copied().find(|local| local.address.is_ipv6() == to.is_ipv6())
    }

    fn test_packet(&mut self, to: Address) -> Result<Packet, String> {
        let packet = self.media.test_packet(to, self.now);
        let (part, bytes) = packet.ok_or("the call's SDP has no audio or video over RTP/AVP")?;
        Ok(Packet { bytes, fields: self.party(to), part: Some(part) })
    }

    fn transmission_packet(
        &mut self,
        to: Address,
        message: transmission::Message,
    ) -> Result<Packet, String> {
        let keys = merged(self.party(to), self.transmission_keys(message));
        let Some(mut packet) = control::write(message, self.media.ssrc, &self.directory) else {
            return self.test_packet(to).map(|packet| Packet { fields: keys, ..packet });
        };
        if let Address::Group(group) = to
            && self.directory.shares_route(group)
        {
            packet.fields.push(FieldValue::GroupId(self.directory.group(group).into()));
        }
        let wire = Wire::Rtcp(packet.into());
        let bytes = wire.encode().map_err(|error| error.to_string())?;
        Ok(Packet { bytes, fields: merged(keys, fields(&wire)), part: Some(Part::Control) })
    }

    fn encode(&self, to: Address, message: Message) -> Result<Packet, String> {
        let writer = Writer {
            directory: &self.directory,
            organization: &self.profile.organization,
            sdp: &self.sdp_in(to, message).unwrap_or_default(),
            body: message_id(message).and_then(|id| self.messages.body(id)),
        };
        let wire = writer.message(message).ok_or("it has no coding")?;
        let bytes = wire.encode().map_err(|error| error.to_string())?;
        Ok(Packet { bytes, fields: fields(&wire), part: None })
    }

    fn sdp_in(&self, to: Address, message: Message) -> Option<String> {
        let site = || self.site(to, message.call_id()?);
        let of_group = |sdp| match sdp {
            Sdp::OWN => Some(site()?.offer(true, None)),
            Sdp(stored) => self.directory.sdps.get(stored).cloned(),
        };
        match message {
            Message::Private(SetupRequest(call, it)) => {
                let key = self.protection.attribute(call.callee);
                Some(site()?.offer(it.media_possible, key.or(it.bad_key.then_some(NO_I_MESSAGE))))
            }
            Message::Private(Accept(call, _)) => {
                Some(site()?.answer(self.offer_of(call.caller).unwrap_or_default()))
            }
            Message::Group(_, group_call::Message::Announcement(it)) => of_group(it.call.sdp),
            Message::Broadcast(_, broadcast::Message::Broadcast(call)) => of_group(call.sdp),
            _ => None,
        }
    }

    /// The offer that a caller has sent.
    pub(super) fn offer_of(&self, caller: UserId) -> Option<&str> {
        let setup = self.device.private_call(caller).setup?;
        self.directory.sdps.get(setup.sdp.0).map(String::as_str)
    }

    /// Where this client wants the media of a call with a peer or a group.
    pub(super) fn site(&self, with: Address, call: CallId) -> Option<Site> {
        let to = self.directory.route(with).first().copied();
        let local = to.and_then(|to| self.local_for(to)).or(self.locals.first().copied())?;
        let own = local.address.ip();
        let (connection, ports) = match to {
            Some(group) if group.ip().is_multicast() => (group.ip(), GROUP_PORTS),
            _ if self.media.is_multiplexed(with, &self.directory) => {
                (own, Local::multiplexed(local.address).ports)
            }
            _ => (own, local.ports),
        };
        Some(Site { own, connection, ports, call })
    }
}

fn message_id(message: Message) -> Option<MessageId> {
    match message {
        Message::Sds(sds::Message::Sds(it)) => Some(it.id),
        Message::Sds(sds::Message::Notification(it)) => Some(it.id),
        _ => None,
    }
}
