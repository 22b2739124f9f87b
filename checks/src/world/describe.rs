//! States and steps in words, for the Explorer.

use std::fmt::Write;

use mcx_model::{Machine, Message, Scope};
use mcx_specs::{Family, device_name};
use serde_json::Value;

use super::{Cause, Move, World};
use crate::fleet::{GROUP, user_of};
use crate::node::Node;
use crate::trace::fields;

impl World {
    pub(crate) fn describe_state(&self, [devices, air, notes]: [u32; 3]) -> String {
        let (tables, mut text) = (&self.tables, String::new());
        for (device, id) in tables.fleets[devices].iter().enumerate() {
            let node = &tables.nodes[*id].node;
            let timers: Vec<_> = node.timers.iter().map(|(timer, _)| timer.name.name()).collect();
            let machines = self.describe_machines(device, node).join("\n   ");
            let _ = writeln!(
                text,
                "{}: {machines}\n   timers: {}",
                device_name(device),
                timers.join(", ")
            );
        }
        for copy in &tables.airs[air] {
            let message = message(&tables.messages[copy.message].0);
            let _ = writeln!(text, "may reach {}: {message}", device_name(copy.to.into()));
        }
        if let Some((monitor, _)) = tables.notes[notes].watch {
            let _ = writeln!(
                text,
                "following: {}",
                tables.fleet.monitors[usize::from(monitor)].property.name
            );
        }
        text
    }

    /// Each device of a state with the copies on their way to it, unless a subject is followed.
    #[cfg(test)]
    pub(crate) fn devices(
        &self,
        [devices, air, notes]: [u32; 3],
    ) -> Option<Vec<(Node, Vec<Message>)>> {
        let tables = &self.tables;
        let with_inbox = |(device, id): (u8, &u32)| {
            let inbox = tables.airs[air].iter().filter(|copy| copy.to == device);
            (
                tables.nodes[*id].node.clone(),
                inbox.map(|copy| tables.messages[copy.message].0).collect(),
            )
        };
        tables.notes[notes]
            .watch
            .is_none()
            .then(|| (0..).zip(&tables.fleets[devices]).map(with_inbox).collect())
    }

    pub(crate) fn describe_move(&self, state: [u32; 3], label: Move) -> String {
        let tables = &self.tables;
        let resident = |device: u8| &tables.nodes[tables.fleets[state[0]][usize::from(device)]];
        let name = |device: u8| device_name(device.into());
        let mut text = match label.cause {
            Cause::Timer { device, index } => {
                format!(
                    "{}: {} expires",
                    name(device),
                    resident(device).node.timers[usize::from(index)].0.name.name()
                )
            }
            Cause::Arrival { to, message: id, .. } => {
                format!("{}: receives {}", name(to), message(&tables.messages[id].0))
            }
            Cause::Choice { device, index } => {
                let (_, action, keys) =
                    fields::action(resident(device).choices[usize::from(index)].action);
                format!("{}: user: {}", name(device), with_fields(action, &keys))
            }
            Cause::Second => "the second ends".to_owned(),
            _ => "a time limit passes".to_owned(),
        };

        if let Some((monitor, _)) = label.opens {
            let _ = write!(
                text,
                "; follow {}",
                tables.fleet.monitors[usize::from(monitor)].property.name
            );
        }
        text
    }

    fn describe_machines(&self, device: usize, node: &Node) -> Vec<String> {
        let own = &node.device;
        let peers = (0..self.tables.fleet.len()).filter(|peer| *peer != device);
        let with = |peer| {
            let call = node.call_of(Machine::Private, Scope::User(user_of(peer)));
            let call = call.map(|call| format!(", call {}", call.0)).unwrap_or_default();
            format!("{:?} with {}{call}", own.private_call(user_of(peer)).phase, device_name(peer))
        };
        match self.tables.fleet.scenario.family {
            Family::Sds => own.short_data().map(|(_, state)| format!("{state:?}")).collect(),
            Family::PrivateCall => peers.map(with).collect(),
            Family::Broadcast => vec![format!("{:?}", own.broadcast(GROUP))],
            Family::TransmissionControl => {
                vec![format!("{:?}", own.transmission(mcx_model::Address::Group(GROUP)))]
            }
            Family::DirectLink => peers
                .map(|peer| format!("with {}: {:?}", device_name(peer), own.link(user_of(peer))))
                .collect(),
            family if !family.machines()[0].is_off_network_service() => own
                .standings()
                .iter()
                .map(|it| format!("{}: {:?}", it.state, it.session.scope))
                .collect(),
            Family::Alert => {
                let listed: Vec<_> = own.users_in_emergency().collect();
                vec![format!("{:?}", own.alert()), format!("lists {listed:?}")]
            }
            _ => vec![
                format!("{:?}", own.group_call(GROUP).phase),
                format!("{:?}", own.call_type(GROUP)),
            ],
        }
    }
}

fn message(message: &Message) -> String {
    with_fields(message.name(), &fields::message(message))
}

fn with_fields(name: &str, keys: &Value) -> String {
    if keys.is_null() { name.to_owned() } else { format!("{name} {keys}") }
}
