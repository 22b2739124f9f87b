//! What a user can do with ProSe and on the network.

use mcx_model::network::{self, Draft, FileDraft};
use mcx_model::{Action, Address, MessageId, UserId, discovery, link};
use mcx_specs::{Act, Offer};

use crate::fleet::{Fleet, GROUP, user_of};
use crate::node::{Fact, Node};

/// Devices know the first, and not the second.
const APPLICATIONS: [u32; 2] = [1, 2];

/// Each form of one kind of action.
pub(super) fn actions(
    fleet: &Fleet,
    device: usize,
    node: &Node,
    act: Act,
    id: MessageId,
) -> Vec<Action> {
    let others = (0..fleet.len()).filter(|it| *it != device && !fleet.configs[*it].is_server());
    let peers: Vec<UserId> = others.map(user_of).collect();
    let user = fleet.scenario.user(device);
    let has = |bad_key: &bool| user.offers.iter().any(|it| (*it == Offer::BadKey) == *bad_key);
    let keys = || [false, true].into_iter().filter(has);
    let to_peers = |action| peers.iter().map(move |peer| Action::Link(*peer, action));
    let conversation = MessageId(0);
    let drafts = |to: Address, application| {
        // Only one-to-one data has an I_MESSAGE.
        let keys = move || keys().filter(move |bad| !bad || matches!(to, Address::User(_)));
        user.dispositions.iter().flat_map(move |&request| {
            keys().map(move |bad_key| {
                network::Action::Send(Draft { id, conversation, to, request, application, bad_key })
            })
        })
    };
    let file = |to, mandatory| {
        let draft = FileDraft { id, conversation, to, wants_completion: true, mandatory };
        network::Action::SendFile(draft)
    };
    let addresses = || peers.iter().copied().map(Address::User);
    let shown = node.facts.iter().filter_map(|fact| match *fact {
        Fact::Shown(id) => Some(id),
        _ => None,
    });
    let on_network: Vec<network::Action> = match act {
        Act::Link => {
            return keys().flat_map(|bad_key| to_peers(link::Action::Open { bad_key })).collect();
        }
        Act::LinkRelease => return to_peers(link::Action::Release).collect(),
        Act::Announce => return vec![Action::Discovery(GROUP, discovery::Action::Announce)],
        Act::Solicit => return vec![Action::Discovery(GROUP, discovery::Action::Solicit)],
        Act::DiscoveryStop => return vec![Action::Discovery(GROUP, discovery::Action::Stop)],
        _ if fleet.configs[device].is_server() != (act == Act::Refuse) => Vec::new(),
        Act::Refuse => vec![network::Action::Refuse],
        Act::Register => vec![network::Action::Register],
        Act::Send => addresses().flat_map(|to| drafts(to, None)).collect(),
        Act::SendGroup => drafts(Address::Group(GROUP), None).collect(),
        Act::SendApplication => addresses()
            .flat_map(|to| APPLICATIONS.into_iter().flat_map(move |it| drafts(to, Some(it))))
            .collect(),
        Act::Display => super::unread(node).map(network::Action::Display).collect(),
        Act::SendFile => addresses().map(|to| file(to, false)).collect(),
        Act::SendGroupFile => vec![file(Address::Group(GROUP), true)],
        Act::AcceptFile => shown.map(network::Action::AcceptFile).collect(),
        Act::RejectFile => shown.map(network::Action::RejectFile).collect(),
        Act::DeferFile => shown.map(network::Action::DeferFile).collect(),
        Act::ListDeferred => vec![network::Action::ListDeferred],
        _ => Vec::new(),
    };
    on_network.into_iter().map(Action::Network).collect()
}
