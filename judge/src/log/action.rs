//! A `user` line, and the actions of the model that it may stand for.

use mcx_model::call_type::CallType::{Basic, Emergency, ImminentPeril};
use mcx_model::{Action, Address, Device, GroupId, Location, Machine, Message, MessageId, Scope};
use mcx_model::{Sdp, UserId, alert, broadcast, group_call, private_call, sds};

use super::keys::Keys;
use super::message;

const NAMES: [&str; 15] = [
    "send",
    "display",
    "initiate",
    "initiate-emergency",
    "initiate-imminent-peril",
    "accept",
    "reject",
    "release",
    "talk",
    "upgrade-emergency",
    "upgrade-imminent-peril",
    "downgrade",
    "alert",
    "alert-cancel",
    "move",
];

/// What a user has asked for. What the line leaves open, the reaction may show.
#[derive(Clone, Debug)]
pub(crate) struct Asked {
    pub(crate) name: &'static str,
    pub(crate) machine: Option<Machine>,
    /// The peer or the group that it names.
    party: Option<u32>,
    group: GroupId,
    mode: Option<private_call::Mode>,
    id: Option<MessageId>,
    request: Option<sds::Request>,
    content: Option<sds::Content>,
    location: Option<Location>,
}

pub(super) fn read(
    name: &str,
    machine: Option<Machine>,
    keys: &mut Keys,
) -> Result<Option<Asked>, String> {
    let name = name.replace('_', "-");
    let Some(name) = NAMES.into_iter().find(|it| it.eq_ignore_ascii_case(&name)) else {
        return Ok(None);
    };
    let peer = keys.identity("callee")?.or(keys.identity("peer")?);
    let group = keys.identity("group_id")?;
    Ok(Some(Asked {
        name,
        machine: machine.or(peer.map(|_| Machine::Private)),
        party: peer.or(keys.identity("to")?).or(group),
        group: group.map_or(keys.group, GroupId),
        mode: keys.choice("mode", private_call::Mode::from_name)?,
        id: keys.uuid("message_id")?,
        request: message::request(keys)?,
        content: keys.text("text")?.map(message::text_content),
        location: keys.body("location").map(Location),
    }))
}

impl Asked {
    /// Each action that it may be, on a device that then sends these messages.
    pub(crate) fn actions(&self, device: &Device, sent: &[Message]) -> Vec<Action> {
        let alert = |action| vec![Action::Alert(action)];
        match self.name {
            "send" => self.drafts(sent).map(|it| Action::Sds(sds::Action::Send(it))).collect(),
            "display" => {
                let ids = device.short_data().map(|(id, _)| id);
                let ids = self.id.map_or_else(|| ids.collect(), |id| vec![id]);
                ids.into_iter().map(|id| Action::Sds(sds::Action::Display(id))).collect()
            }
            "alert" => alert(alert::Action::Raise(self.group)),
            "alert-cancel" => alert(alert::Action::Cancel),
            "move" => alert(alert::Action::Move(self.location.unwrap_or(Location(0)))),
            _ => self.in_calls(device, sent),
        }
    }

    fn in_calls(&self, device: &Device, sent: &[Message]) -> Vec<Action> {
        use {broadcast::Action as B, group_call::Action as G, private_call::Action as P};
        let request = sent.iter().find_map(|it| match it {
            Message::Private(private_call::Message::SetupRequest(call, setup)) => {
                Some((call.callee, setup.mode))
            }
            _ => None,
        });
        let mode = self.mode.or(request.map(|it| it.1)).unwrap_or(private_call::Mode::Automatic);
        let call = P::Initiate(private_call::Setup {
            mode,
            sdp: Sdp::OWN,
            media_possible: true,
            bad_key: false,
        });
        let (private, broadcast, group) = match self.name {
            "initiate" => (Some(call), Some(B::Initiate), Some(G::Initiate(Basic))),
            "initiate-emergency" => (Some(call), None, Some(G::Initiate(Emergency))),
            "initiate-imminent-peril" => (None, None, Some(G::Initiate(ImminentPeril))),
            "accept" => (Some(P::Accept), Some(B::Accept), Some(G::Accept)),
            "reject" => (Some(P::Reject), Some(B::Reject), Some(G::Reject)),
            "release" => (Some(P::Release), Some(B::Release), Some(G::Release)),
            "talk" => (Some(P::Talk), None, None),
            "upgrade-emergency" => (None, None, Some(G::Upgrade(Emergency))),
            "upgrade-imminent-peril" => (None, None, Some(G::Upgrade(ImminentPeril))),
            _ => (None, None, Some(G::Downgrade)),
        };
        let is_for = |machines: &[Machine]| self.machine.is_none_or(|it| machines.contains(&it));
        let mut all = Vec::new();
        if let Some(action) = private.filter(|_| is_for(&[Machine::Private])) {
            let named = self.party.map(UserId).or(request.map(|it| it.0));
            let peers = named.map_or_else(|| peers(device), |peer| vec![peer]);
            all.extend(peers.into_iter().map(|peer| Action::Private(peer, action)));
        }
        let group = group.filter(|_| is_for(&[Machine::Group, Machine::CallType]));
        all.extend(group.map(|it| Action::Group(self.group, it)));
        let broadcast = broadcast.filter(|_| is_for(&[Machine::Broadcast]));
        all.extend(broadcast.map(|it| Action::Broadcast(self.group, it)));
        all
    }

    /// The line does not say whether it names a user or a group.
    fn drafts(&self, sent: &[Message]) -> impl Iterator<Item = sds::Draft> {
        let shown = sent.iter().find_map(|it| match it {
            Message::Sds(sds::Message::Sds(sds)) => Some(*sds),
            _ => None,
        });
        let draft = |to| sds::Draft {
            id: self.id.or(shown.map(|it| it.id)).unwrap_or(MessageId(0)),
            conversation: shown.map_or(MessageId(0), |it| it.conversation),
            to,
            request: self.request,
            content: self
                .content
                .filter(|_| shown.is_none_or(|it| it.content != message::SEALED))
                .or(shown.map(|it| it.content))
                .unwrap_or(sds::Content::Payload(0)),
        };
        let addresses = match self.party {
            Some(party) => vec![Address::User(UserId(party)), Address::Group(GroupId(party))],
            None => vec![shown.map_or(Address::Group(self.group), |it| it.to)],
        };
        addresses.into_iter().map(draft).collect::<Vec<_>>().into_iter()
    }
}

/// The peers with whom a device has a private call, those that it is engaged in if there are any.
pub(crate) fn peers(device: &Device) -> Vec<UserId> {
    let sessions = device.standings().into_iter().map(|it| it.session);
    let mut sessions: Vec<_> = sessions.filter(|it| it.machine == Machine::Private).collect();
    if sessions.iter().any(|it| device.is_engaged(*it)) {
        sessions.retain(|it| device.is_engaged(*it));
    }
    let peer = |scope| if let Scope::User(peer) = scope { Some(peer) } else { None };
    sessions.into_iter().filter_map(|it| peer(it.scope)).collect()
}
