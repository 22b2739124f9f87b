//! What a user can do at a device, at any moment.

mod connectivity;

use mcx_model::call_type::CallType::{Basic, Emergency, ImminentPeril};
use mcx_model::private_call::{Mode, Phase, Setup};
use mcx_model::sds::{Content, Draft};
use mcx_model::{Action, Address, Location, MessageId, Sdp, UserId};
use mcx_model::{alert, broadcast, group_call, private_call, sds, transmission};
use mcx_specs::{Act, Family, Offer};

use crate::fleet::{Fleet, GROUP, STATUS, user_of};
use crate::node::{Fact, Node};

/// One thing to do. The rules may still have no use for it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub(crate) act: Act,
    pub(crate) action: Action,
    /// Whether the scenario lets this user do it.
    pub(crate) allowed: bool,
}

impl Choice {
    /// Whether it is a way toward idle. Liveness lets every user take those, for free.
    pub(crate) fn ends(&self) -> bool {
        matches!(
            self.act,
            Act::Release | Act::Reject | Act::AlertCancel | Act::LinkRelease | Act::DiscoveryStop
        )
    }

    /// Whether it is the action that sets up the call of a scenario that starts in one.
    pub(crate) fn sets_up(&self, device: usize) -> bool {
        device == 0 && self.act == Act::Initiate
    }
}

/// Every choice, in an order that renumbering does not change. A new message gets `fresh`.
pub(crate) fn choices(fleet: &Fleet, device: usize, node: &Node, fresh: MessageId) -> Vec<Choice> {
    let (family, user) = (fleet.scenario.family, fleet.scenario.user(device));
    let peers = || (0..fleet.len()).filter(move |peer| *peer != device).map(user_of);
    let mut all = Vec::new();
    for &act in family.acts() {
        let mut add = |action| all.push(Choice { act, action, allowed: user.may.contains(&act) });
        if !family.machines()[0].is_off_network_service() {
            connectivity::actions(fleet, device, node, act, fresh).into_iter().for_each(add);
            continue;
        }
        let mut send = |to, content| {
            for &request in &user.dispositions {
                let draft = Draft { id: fresh, conversation: MessageId(0), to, request, content };
                add(Action::Sds(sds::Action::Send(draft)));
            }
        };
        match (family, act) {
            (_, Act::Send) => {
                peers().for_each(|peer| send(Address::User(peer), Content::Payload(0)))
            }
            (_, Act::SendGroup) => send(Address::Group(GROUP), Content::Payload(0)),
            (_, Act::SendStatus) => send(Address::Group(GROUP), Content::Status(STATUS)),
            (_, Act::Display) => {
                unread(node).for_each(|id| add(Action::Sds(sds::Action::Display(id))))
            }
            (_, Act::Alert) => add(Action::Alert(alert::Action::Raise(GROUP))),
            (_, Act::AlertCancel) => add(Action::Alert(alert::Action::Cancel)),
            (_, Act::Move) => {
                // Two places are enough: rules only ask whether a location is the stored one.
                let here = node.device.alert().location;
                let there = Location(if here == Some(Location(1)) { 2 } else { 1 });
                add(Action::Alert(alert::Action::Move(there)));
            }
            (Family::TransmissionControl, Act::Transmit | Act::TransmitRelease | Act::Talk) => {
                let action = match act {
                    Act::Transmit => transmission::Action::Request,
                    Act::TransmitRelease => transmission::Action::Release,
                    _ => transmission::Action::Talk,
                };
                add(Action::Transmission(Address::Group(GROUP), action));
            }
            (Family::PrivateCall, _) => {
                for peer in peers() {
                    private(act, &user.offers, node, peer, |action| {
                        add(Action::Private(peer, action))
                    });
                }
            }
            (Family::Broadcast, _) => {
                broadcast(act).into_iter().for_each(|a| add(Action::Broadcast(GROUP, a)))
            }
            _ => group(act).into_iter().for_each(|action| add(Action::Group(GROUP, action))),
        }
    }
    all
}

fn unread(node: &Node) -> impl Iterator<Item = MessageId> {
    node.facts.iter().filter_map(|fact| match *fact {
        Fact::Shown(id) if !node.knows(Fact::Displayed(id)) => Some(id),
        _ => None,
    })
}

/// A user is asked only in manual mode, and accepts once; they can still reject after that.
fn private(
    act: Act,
    offers: &[Offer],
    node: &Node,
    peer: UserId,
    mut add: impl FnMut(private_call::Action),
) {
    use private_call::Action::{Accept, Initiate, Reject, Release, Talk};
    let call = node.device.private_call(peer);
    let asked =
        call.phase == Phase::P5 && call.setup.is_some_and(|setup| setup.mode == Mode::Manual);
    let mut initiate = |mode| {
        for &offer in offers {
            let (media_possible, bad_key) = (offer != Offer::BadMedia, offer == Offer::BadKey);
            add(Initiate(Setup { mode, sdp: Sdp::OWN, media_possible, bad_key }));
        }
    };
    match act {
        Act::InitiateAutomatic => initiate(Mode::Automatic),
        Act::InitiateManual => initiate(Mode::Manual),
        Act::Accept if asked && !node.knows(Fact::Answered(peer)) => add(Accept),
        Act::Reject if asked => add(Reject),
        Act::Release => add(Release),
        Act::Talk => add(Talk),
        _ => {}
    }
}

fn broadcast(act: Act) -> Option<broadcast::Action> {
    use broadcast::Action::{Accept, Initiate, Reject, Release};
    Some(match act {
        Act::Initiate => Initiate,
        Act::Accept => Accept,
        Act::Reject => Reject,
        Act::Release => Release,
        _ => return None,
    })
}

fn group(act: Act) -> Option<group_call::Action> {
    use group_call::Action::{Accept, Downgrade, Initiate, Reject, Release, Upgrade};
    Some(match act {
        Act::Initiate => Initiate(Basic),
        Act::InitiateEmergency => Initiate(Emergency),
        Act::InitiateImminentPeril => Initiate(ImminentPeril),
        Act::Accept => Accept,
        Act::Reject => Reject,
        Act::Release => Release,
        Act::UpgradeEmergency => Upgrade(Emergency),
        Act::UpgradeImminentPeril => Upgrade(ImminentPeril),
        Act::Downgrade => Downgrade,
        _ => return None,
    })
}

/// Whether the call that a scenario starts in has been set up.
pub(crate) fn all_in_call<'a>(nodes: impl IntoIterator<Item = &'a Node>) -> bool {
    let in_call =
        |node: &Node| matches!(node.device.group_call(GROUP).phase, group_call::Phase::S3(_));
    nodes.into_iter().all(in_call)
}
