//! RTP and transmission control on their way in: which call they are for, and who sent them.

use std::net::SocketAddr;

use mcx_codec::rtcp::{FieldValue, Packet};
use mcx_codec::{Family, Message as Wire};
use mcx_model::transmission::{self, Body};
use mcx_model::{Address, Message, UserId, private_call};
use rtp_types::RtpPacket;
use serde_json::json;

use super::Client;
use super::arrival::Arrival;
use super::lines::{fields, merged};
use crate::Datagram;
use crate::bridge::Unfit;
use crate::bridge::control::{self, Control};

impl Client {
    pub(super) fn rtp(&mut self, datagram: &Datagram) -> Result<Arrival, Unfit> {
        let packet = RtpPacket::parse(&datagram.bytes).map_err(|it| format!("not RTP: {it}"))?;
        let (ssrc, from) = (packet.ssrc(), datagram.from);
        let known = self.directory.source(ssrc, from);
        let transmits_in =
            |with| self.device.transmission(with).transmitters().any(|it| Some(it) == known);
        let with = self.call_of(datagram, transmits_in)?;
        if self.media.excludes(with, packet.payload_type()) {
            return Err(
                format!("RTP payload type {} is not in the SDP", packet.payload_type()).into()
            );
        }
        let mut arrival = match with {
            Address::User(sender) if !self.config.transmission_control => Arrival {
                message: Message::Private(private_call::Message::RtpMedia { sender }),
                fields: self.party(with),
                sender: Some(sender),
            },
            _ => {
                let media = Control { body: Body::Rtp, indicator: None, sender: None };
                self.attribute(with, media, ssrc, from)?
            }
        };
        arrival.fields["ssrc"] = ssrc.into();
        Ok(arrival)
    }

    /// A datagram may hold several messages (TS 24.581 9.1.1).
    pub(super) fn control(&mut self, datagram: &Datagram) -> Result<Vec<Arrival>, Unfit> {
        let wire = Wire::decode(Family::Rtcp, &datagram.bytes).map_err(|it| it.to_string())?;
        let Wire::Rtcp(packets) = wire else { return Err(Unfit::ForOthers) };
        let packets = [packets.first].into_iter().chain(packets.more);
        packets.map(|packet| self.control_packet(packet, datagram)).collect()
    }

    fn control_packet(&mut self, packet: Packet, datagram: &Datagram) -> Result<Arrival, Unfit> {
        let group = packet.fields.iter().find_map(|field| match field {
            FieldValue::GroupId(uri) => Some(self.directory.group_named(uri)),
            _ => None,
        });
        let with = match group {
            Some(group) => Address::Group(group.ok_or(Unfit::ForOthers)?),
            None => self.call_of(datagram, |_| false)?,
        };
        let control = control::read(&packet, &mut self.directory)?;
        let mut arrival = self.attribute(with, control, packet.ssrc, datagram.from)?;
        arrival.fields = merged(arrival.fields, fields(&Wire::Rtcp(packet.into())));
        Ok(arrival)
    }

    /// The call that a packet belongs to. Of several at its addresses, a `likely` one.
    fn call_of(
        &self,
        datagram: &Datagram,
        likely: impl Fn(Address) -> bool,
    ) -> Result<Address, Unfit> {
        // Where the profile multiplexes, a packet can be placed before its call has any media.
        let early = || {
            let peer = Address::User(self.directory.peer_at(datagram.from)?);
            let mut groups = self.directory.groups().map(Address::Group);
            let group = groups.find(|_| self.config.transmission_control);
            let is_called = self.private_calls().any(|other| Address::User(other) == peer);
            Some(group.filter(|_| !is_called).unwrap_or(peer))
        };
        let found = self.media.call_of(datagram, &self.locals, &self.directory, likely);
        found.or_else(|| early().filter(|_| self.profile.multiplex)).ok_or(Unfit::ForOthers)
    }

    fn attribute(
        &mut self,
        with: Address,
        Control { body, indicator, sender }: Control,
        ssrc: u32,
        from: SocketAddr,
    ) -> Result<Arrival, Unfit> {
        let (to, sender) = match (with, sender) {
            (Address::User(peer), _) => (Address::User(self.directory.own), peer),
            (_, Some(own)) if own == self.directory.own => return Err(Unfit::ForOthers),
            (_, Some(sender)) => (with, sender),
            (_, None) => (with, self.member(body, ssrc, from)?),
        };
        self.directory.learn_ssrc(sender, ssrc);
        let message = transmission::Message { sender, indicator, body };
        let fields = merged(self.party(with), self.transmission_keys(message));
        Ok(Arrival { message: Message::Transmission(to, message), fields, sender: Some(sender) })
    }

    /// The standard binds no SSRC to a user, so this goes by what has been heard before.
    fn member(&mut self, body: Body, ssrc: u32, from: SocketAddr) -> Result<UserId, String> {
        match (self.directory.source(ssrc, from), body) {
            (Some(known), _) => Ok(known),
            // Whoever never asked has granted themselves, as an originator does (7.2.3.2.2).
            (None, Body::Granted { user })
                if user != self.directory.own && !self.directory.has_ssrc(user) =>
            {
                Ok(user)
            }
            (None, _) => self.directory.intern_user(&format!("ssrc:{ssrc:08x}")),
        }
    }

    pub(super) fn transmission_keys(&self, message: transmission::Message) -> serde_json::Value {
        let (user, next) = match message.body {
            Body::Granted { user } | Body::Rejected { user } => (Some(user), None),
            Body::ArbitrationRelease { next } => (None, next),
            _ => (None, None),
        };
        json!({
            "sender": self.user_id(message.sender),
            "indicator": message.indicator.map(|kind| kind.name()),
            "user": user.map(|it| self.user_id(it)),
            "next_arbitrator": next.map(|it| self.user_id(it)),
        })
    }
}
