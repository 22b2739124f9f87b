//! A `user` line as an action of the model.

mod keys;
mod network;
mod prose;
mod short_data;

use std::time::Duration;

use mcx_model::call_type::CallType::{Basic, Emergency, ImminentPeril};
use mcx_model::private_call::{Mode, Setup};
use mcx_model::{Action, Address, Event, GroupId, Location, Machine, Scope, Sdp, Session};
use mcx_model::{alert, broadcast, group_call, private_call, sds, transmission};
use mcx_specs::{Error, Offer, choose, quoted};
use serde_json::{Value, json};

use super::Client;
use super::reaction::party_of;
use crate::directory::identity;
use crate::{Line, limits};
use keys::{Keys, wrong};

const NAMES: [&str; 23] = [
    "send",
    "display",
    "initiate",
    "initiate-emergency",
    "initiate-imminent-peril",
    "accept",
    "reject",
    "release",
    "transmit",
    "transmit-release",
    "talk",
    "upgrade-emergency",
    "upgrade-imminent-peril",
    "downgrade",
    "alert",
    "alert-cancel",
    "move",
    "link",
    "link-release",
    "announce",
    "solicit",
    "discovery-stop",
    "show",
];

/// What a user event of this name is in a call, if it is anything there.
fn in_call(name: &str, Session { machine, scope }: Session) -> Option<Action> {
    use {broadcast::Action as B, group_call::Action as G, private_call::Action as P};
    let (private, broadcast, group) = match name {
        "initiate" => (None, Some(B::Initiate), Some(G::Initiate(Basic))),
        "initiate-emergency" => (None, None, Some(G::Initiate(Emergency))),
        "initiate-imminent-peril" => (None, None, Some(G::Initiate(ImminentPeril))),
        "accept" => (Some(P::Accept), Some(B::Accept), Some(G::Accept)),
        "reject" => (Some(P::Reject), Some(B::Reject), Some(G::Reject)),
        "release" => (Some(P::Release), Some(B::Release), Some(G::Release)),
        "talk" => (Some(P::Talk), None, None),
        "upgrade-emergency" => (None, None, Some(G::Upgrade(Emergency))),
        "upgrade-imminent-peril" => (None, None, Some(G::Upgrade(ImminentPeril))),
        "downgrade" => (None, None, Some(G::Downgrade)),
        _ => return None,
    };
    match (machine, party_of(scope)?) {
        (Machine::Private, Address::User(peer)) => Some(Action::Private(peer, private?)),
        (Machine::Broadcast, Address::Group(id)) => Some(Action::Broadcast(id, broadcast?)),
        (Machine::Group, Address::Group(id)) => Some(Action::Group(id, group?)),
        _ => None,
    }
}

/// What a user event of this name asks of transmission control.
fn in_transmission(name: &str) -> Option<transmission::Action> {
    match name {
        "transmit" => Some(transmission::Action::Request),
        "transmit-release" => Some(transmission::Action::Release),
        "talk" => Some(transmission::Action::Talk),
        _ => None,
    }
}

pub(super) fn machine_of(action: Action) -> Machine {
    use group_call::Action::{Downgrade, Upgrade};
    match action {
        Action::Sds(_) => Machine::Sds,
        Action::Private(..) => Machine::Private,
        Action::Broadcast(..) => Machine::Broadcast,
        Action::Group(_, Upgrade(_) | Downgrade) => Machine::CallType,
        Action::Group(..) => Machine::Group,
        Action::Transmission(..) => Machine::Transmission,
        Action::Link(..) => Machine::Link,
        Action::Discovery(..) => Machine::Discovery,
        _ => Machine::Alert,
    }
}

impl Client {
    pub(super) fn request(&mut self, line: &Line) -> Result<(), Error> {
        let keys = Keys(line);
        keys.choice("event", [("user".to_owned(), ())])?;
        keys.check_spelling()?;
        let names = NAMES.into_iter().chain(network::NAMES);
        let name = keys.choice("name", names.map(|name| (name.to_owned(), name)))?;
        let name =
            name.ok_or(wrong("name", "say what the user does, such as `\"name\":\"send\"`"))?;
        let machines = Machine::ALL.iter().map(|machine| (machine.name(), *machine));
        let machine = keys.text("machine")?.filter(|_| name != "show");
        let machine = machine.map(|word| choose("machine", word, machines)).transpose()?;
        if self.is_on_network(name, machine, keys) {
            return self.network_request(name, keys);
        }
        self.make_room();
        let time = keys.number::<u32>("duration_ms")?.filter(|_| name == "talk");
        let (action, echo) = match name {
            "show" => {
                self.summarise("summary");
                return Ok(());
            }
            "send" => self.send_request(keys)?,
            "display" => self.display_request(keys)?,
            "alert" | "alert-cancel" | "move" => self.alert_request(name, keys)?,
            "link" | "link-release" | "announce" | "solicit" | "discovery-stop" => {
                self.prose_request(name, keys)?
            }
            _ if name.starts_with("initiate") => self.initiate_request(name, machine, keys)?,
            _ => self.call_request(name, machine, keys)?,
        };
        let key = self.key_for(action)?;
        let step = self.step(Event::User(action));
        // Looking at a message that asks for nothing is no mistake.
        if step.effects.is_empty() && name != "display" {
            if let Action::Sds(sds::Action::Send(draft)) = action {
                self.unremember(draft.id);
            }
            return Err(self.no_rule(name, &echo));
        }
        if let Some(key) = key {
            self.store_key(key);
        }
        let line = self.line(machine_of(action).name(), "user", name, [echo]);
        self.react(line, &step, &Value::Null);
        let with = match action {
            Action::Private(peer, _) => Some(Address::User(peer)),
            Action::Transmission(with, _) => Some(with),
            _ => None,
        };
        if let (Some(with), Some(ms)) = (with, time) {
            self.talks.start(with, action, self.now, Duration::from_millis(ms.into()));
        }
        Ok(())
    }

    fn alert_request(&mut self, name: &str, keys: Keys) -> Result<(Action, Value), Error> {
        let (action, echo) = match name {
            "alert" => {
                let group = self.group(keys)?;
                self.check_route(Address::Group(group))?;
                (alert::Action::Raise(group), self.party(Address::Group(group)))
            }
            "alert-cancel" => (alert::Action::Cancel, Value::Null),
            _ => {
                let octets = keys.octets("location")?;
                if !(1..=limits::LOCATION_OCTETS).contains(&octets.len()) {
                    let help = format!("give 1 to {} octets", limits::LOCATION_OCTETS);
                    return Err(wrong("location", &help));
                }
                let echo = json!({ "location": hex::encode(&octets) });
                (alert::Action::Move(Location(self.directory.locations.intern(octets))), echo)
            }
        };
        Ok((Action::Alert(action), echo))
    }

    fn initiate_request(
        &self,
        name: &str,
        machine: Option<Machine>,
        keys: Keys,
    ) -> Result<(Action, Value), Error> {
        let with = match self.named_party(keys)? {
            Some(with) => with,
            None if machine == Some(Machine::Private) => Err(wrong("callee", "name a peer"))?,
            None => Address::Group(self.group(keys)?),
        };
        self.check_route(with)?;
        let found = match (with, machine) {
            (Address::User(peer), None | Some(Machine::Private)) if name == "initiate" => {
                self.admit_call(peer).map_err(|cause| Error::new(cause, "release one"))?;
                let (setup, mut echo) = setup(keys)?;
                echo["callee"] = self.user_id(peer);
                return Ok((Action::Private(peer, private_call::Action::Initiate(setup)), echo));
            }
            (Address::Group(group), _) => {
                let machine =
                    machine.filter(|it| *it != Machine::CallType).unwrap_or(Machine::Group);
                in_call(name, Session { machine, scope: Scope::Group(group) })
            }
            _ => None,
        };
        let cause = format!("no such call can be made to {}", quoted(self.directory.name(with)));
        let help = "a private call goes to a peer; any other call, emergencies too, to a group";
        Ok((found.ok_or(Error::new(cause, help))?, self.party(with)))
    }

    /// The keys may leave the call open, if a rule takes the action in just one.
    fn call_request(
        &mut self,
        name: &str,
        machine: Option<Machine>,
        keys: Keys,
    ) -> Result<(Action, Value), Error> {
        let party = self.named_party(keys)?;
        let machine = machine.map(|it| if it == Machine::CallType { Machine::Group } else { it });
        let machine = machine.filter(|it| *it != Machine::Transmission);
        let control = in_transmission(name).filter(|_| self.config.transmission_control);
        let action = |session, with| match control {
            Some(action) => Some((Action::Transmission(with, action), with)),
            None => Some((in_call(name, session)?, with)),
        };
        let mut meant: Vec<(Action, Address)> = (self.calls())
            .filter(|(session, _)| machine.is_none_or(|machine| machine == session.machine))
            .filter_map(|(session, _)| action(session, party_of(session.scope)?))
            .filter(|(_, with)| party.is_none_or(|party| party == *with))
            .collect();
        meant.dedup();
        if meant.len() > 1 {
            meant.retain(|(action, _)| self.would_act(*action));
        }
        match meant[..] {
            [(action, with)] => Ok((action, self.party(with))),
            [] => Err(self.no_rule(name, &party.map_or(Value::Null, |with| self.party(with)))),
            _ => Err(Error::new(
                format!("`{name}` could be for {} calls", meant.len()),
                format!("say which: {}", self.states(|with| meant.iter().any(|it| it.1 == with))),
            )),
        }
    }

    fn would_act(&mut self, action: Action) -> bool {
        let (input, mut effects) = (self.input(Event::User(action)), Vec::new());
        self.device.clone().step(input, &self.config, &mut effects);
        !effects.is_empty()
    }

    fn named_party(&self, keys: Keys) -> Result<Option<Address>, Error> {
        let mut names =
            ["callee", "peer", "group_id", "to"].into_iter().map(|it| keys.identity(it));
        let name = names.find_map(Result::transpose).transpose()?;
        name.map(|name| self.directory.find(&name)).transpose()
    }

    /// The group that the line names, or else the only one.
    fn group(&self, keys: Keys) -> Result<GroupId, Error> {
        let all: Vec<GroupId> = self.directory.groups().collect();
        match (self.named_party(keys)?, &all[..]) {
            (Some(Address::Group(group)), _) | (None, &[group]) => Ok(group),
            (Some(peer), _) => {
                let cause = format!("{} is not a group", quoted(self.directory.name(peer)));
                Err(Error::new(cause, "name a group"))
            }
            (None, []) => Err(Error::new("the user is in no group", "start with `--group URI`")),
            (None, _) => Err(Error::new("the user is in several groups", "name one")),
        }
    }

    fn check_route(&self, to: Address) -> Result<(), Error> {
        if self.directory.route(to).is_empty() {
            let cause = format!("{} has no address", quoted(self.directory.name(to)));
            let help =
                "start with `--group URI=IP` for multicast, or with a `--peer` for each member";
            return Err(Error::new(cause, help));
        }
        Ok(())
    }

    /// `echo` has the keys of the user's line, which name the peer or group if there is one.
    fn no_rule(&self, name: &str, echo: &Value) -> Error {
        let named = ["peer", "callee", "group_id"].into_iter().find_map(|key| echo.get(key));
        let is_meant = |with| named.is_none_or(|it| *it == identity(self.directory.name(with)));
        let mut help = match name {
            "send" => String::new(),
            "alert" | "alert-cancel" => match self.device.alert().emergency {
                Some(_) => "the user's alert is raised (E2)".to_owned(),
                None => "the user has no alert (E1)".to_owned(),
            },
            "talk" if self.config.transmission_control => format!(
                "media needs the permission that `transmit` asks for; {}",
                self.states(is_meant)
            ),
            _ => self.states(is_meant),
        };
        if !self.config.denied.is_empty() {
            let denied: Vec<_> = self.config.denied.iter().map(|it| it.name()).collect();
            help += if help.is_empty() { "" } else { "; " };
            help += &format!("the profile denies {}", denied.join(", "));
        }
        Error::new(format!("no rule takes `{name}` now"), help)
    }

    fn states(&self, is_meant: impl Fn(Address) -> bool) -> String {
        let words = self.calls().filter_map(|(Session { machine, scope }, mut state)| {
            let with = party_of(scope).filter(|with| is_meant(*with))?;
            if let (Machine::Group, Address::Group(group)) = (machine, with) {
                state += &format!(" and {:?}", self.device.call_type(group).phase);
            }
            let name = quoted(self.directory.name(with));
            Some(format!("the {} call with {name} is in {state}", machine.name()))
        });
        let words: Vec<String> = words.take(8).collect();
        if words.is_empty() { "there is no such call".to_owned() } else { words.join("; ") }
    }
}

fn setup(keys: Keys) -> Result<(Setup, Value), Error> {
    let short = Mode::ALL.iter().map(|mode| (mode.name().to_owned(), *mode));
    let long = short.clone().map(|(name, mode)| (name + " COMMENCEMENT MODE", mode));
    let mode = keys.choice("mode", short.chain(long))?.unwrap_or(Mode::Automatic);
    let offer: Option<Offer> = keys.text("offer")?.map(str::parse).transpose()?;
    let (media_possible, bad_key) = (offer != Some(Offer::BadMedia), offer == Some(Offer::BadKey));
    let echo = json!({ "callee": null, "mode": mode.name(), "offer": offer.map(Offer::name) });
    Ok((Setup { mode, sdp: Sdp::OWN, media_possible, bad_key }, echo))
}
