//! ProSe: the way of PC5 messages between their port and the link and discovery machines.

mod discovery;
mod link;
mod security;

use std::collections::{BTreeMap, VecDeque};

use mcx_codec::{Family, Message as Wire, pc5};
use mcx_model::{Address, GroupId, Indication, Message, Rule, UserId};
use serde_json::{Value, json};

use super::arrival::Arrival;
use super::lines::{fields, merged};
use super::{Client, Output};
use crate::Datagram;
use crate::bridge::Unfit;
use crate::datagram::same_address;
use crate::sidelink::Sidelink;

/// What the driver holds beside the two machines.
pub(super) struct Prose {
    pub(super) sidelink: Sidelink,
    /// Only for peers of the profile.
    links: BTreeMap<UserId, link::Context>,
    /// The members that the user has been told of, the first one first.
    members: VecDeque<(GroupId, String)>,
}

impl Prose {
    pub(super) fn new(sidelink: Sidelink) -> Self {
        Self { sidelink, links: BTreeMap::new(), members: VecDeque::new() }
    }
}

impl Client {
    /// Only the port tells: the first octets of PC5 are also those of MCPTT and of RTP.
    pub(super) fn is_pc5(&self, datagram: &Datagram) -> bool {
        let own = self.locals.iter().filter_map(|local| local.pc5_address());
        own.chain(self.prose.sidelink.memberships()).any(|at| same_address(at, datagram.to))
    }

    pub(super) fn pc5_arrival(&mut self, datagram: &Datagram) -> Result<Arrival, Unfit> {
        let wire = Wire::decode(Family::Pc5, &datagram.bytes).map_err(|it| it.to_string())?;
        let arrival = match &wire {
            Wire::Pc5(pc5::Message::Discovery(it)) => self.read_discovery(it)?,
            Wire::Pc5(it) => self.read_link(it, datagram.from)?,
            _ => return Err(Unfit::ForOthers),
        };
        let keys = merged(self.pc5_keys(arrival.message), arrival.fields);
        Ok(Arrival { fields: merged(keys, fields(&wire)), ..arrival })
    }

    pub(super) fn send_pc5(&mut self, rule: &Rule, to: Address, message: Message) {
        let written = match message {
            Message::Link(it) => self.write_link(it.to, it.body),
            Message::Discovery(group, it) => Ok(self.write_discovery(group, it.kind)),
            _ => return,
        };
        self.catch_up_with_keys();
        let encoded = written.map(Wire::Pc5).and_then(|wire| {
            Ok((wire.encode().map_err(|error| error.to_string())?, fields(&wire)))
        });
        let (bytes, fields) = match encoded {
            Ok(encoded) => encoded,
            Err(cause) => return self.unsent(format!("{}: {cause}", message.name())),
        };
        let destinations = self.prose.sidelink.route(to);
        let addresses = Vec::from_iter(destinations.iter().map(ToString::to_string));
        let wire = json!({ "dst": addresses, "hex": hex::encode(&bytes) });
        let keys = [self.pc5_keys(message), fields, wire];
        self.emit(rule, self.line(message.machine().name(), "tx", message.name(), keys));
        for to in destinations {
            if let Some(from) = self.local_for(to).and_then(|local| local.pc5_address()) {
                self.tally.sent += 1;
                self.out.push_back(Output::Send(Datagram::new(from, to, bytes.clone())));
            }
        }
    }

    /// The keys that a counterexample gives the message.
    fn pc5_keys(&self, message: Message) -> Value {
        match message {
            Message::Link(it) => merged(
                json!({ "sender": self.user_id(it.from), "recipient": self.user_id(it.to) }),
                link::keys(it.body),
            ),
            Message::Discovery(group, it) => merged(
                self.party(Address::Group(group)),
                json!({ "sender": self.user_id(it.sender) }),
            ),
            _ => Value::Null,
        }
    }

    /// `fields` are those of the message that brings the news, if one does.
    pub(super) fn indicate_prose(&mut self, rule: &Rule, indication: Indication, fields: &Value) {
        match indication {
            Indication::Link(peer, notice) => {
                self.prose.links.entry(peer).or_default().forget_but_the_request();
                let why = json!({ "cause": fields["cause"], "reason": fields["reason"] });
                self.tell(rule, notice.name(), [self.party(Address::User(peer)), why]);
            }
            Indication::Discovered(group, None) => {
                self.tell(rule, "nobody-discovered", [self.party(Address::Group(group))]);
            }
            Indication::Discovered(group, Some(user)) if self.is_new_member(group, user) => {
                let user = json!({ "user": self.user_id(user) });
                self.tell(rule, "discovered", [user, self.party(Address::Group(group))]);
            }
            _ => {}
        }
    }

    /// The keys that the notes about the client have if it uses PC5.
    pub(super) fn prose_summary(&self) -> Value {
        if self.profile.pc5.port.is_none() {
            return Value::Null;
        }
        let own = self.locals.iter().filter_map(|local| local.pc5_address());
        let link = |peer| json!({ "peer": self.user_id(peer), "state": self.link_state(peer) });
        let member = |(group, user): &(GroupId, String)| {
            merged(
                json!({ "user": crate::directory::identity(user) }),
                self.party(Address::Group(*group)),
            )
        };
        json!({
            "pc5": Vec::from_iter(own.map(|at| at.to_string())),
            "links": Vec::from_iter(self.device.linked_peers().map(link)),
            "members": Vec::from_iter(self.prose.members.iter().map(member)),
        })
    }
}
