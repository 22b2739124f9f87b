//! The notes about the client as a whole.

use mcx_model::{Address, Counter, Machine, Scope, Session, TimerName};
use mcx_model::{broadcast, group_call, private_call};
use mcx_specs::Duration;
use serde_json::{Value, json};

use super::lines::{add, merged};
use super::reaction::party_of;
use super::{Client, Output};
use crate::Line;
use crate::directory::identity;

impl Client {
    /// The first two lines of a log: what it must be judged under, and where the client listens.
    pub(crate) fn introduce(&mut self) {
        let config = &self.config;
        let timers = TimerName::ALL.iter().map(|it| match it {
            _ if self.profile.never_starts(*it) => (it.name(), "never".into()),
            _ => (it.name(), Duration(config.duration(*it)).to_string().into()),
        });
        let counters = Counter::ALL.iter().map(|it| (it.name(), config.limit(*it).into()));
        let mut settings: Line =
            timers.chain(counters).map(|(key, value)| (key.to_owned(), value)).collect();
        let readings: Vec<_> = config.readings.iter().map(|it| it.name()).collect();
        let denied: Vec<_> = config.denied.iter().map(|it| it.name()).collect();
        let user = json!({
            "acknowledge": config.acknowledge, "confirm_mode": config.confirm_mode,
            "restrict_failure": config.restrict_failure,
            "transmission_control": config.transmission_control,
            "denied": denied.join(","), "readings": readings.join(","),
        });
        add(&mut settings, user);
        let readings = if readings.is_empty() { vec!["as-written"] } else { readings };
        let start = self.time_of_day.as_millis() as u64;
        let context =
            json!({ "format": 1, "settings": settings, "readings": readings, "start_ms": start });
        self.note("context", context);
        let addresses: Vec<_> = self.locals.iter().map(|it| it.address.to_string()).collect();
        let ready =
            json!({ "addresses": addresses, "groups": self.groups(), "peers": self.peers() });
        let sip = json!({ "sip": self.network.address().map(|own| own.to_string()) });
        self.note("ready", merged(merged(ready, sip), self.prose_summary()));
    }

    /// A note with the calls, the tables and the counts.
    pub(crate) fn summarise(&mut self, name: &str) {
        let tally = &self.tally;
        let keys = json!({
            "calls": self.calls().map(|(session, state)| self.call(session, state)).collect::<Value>(),
            "alert_state": if self.device.alert().emergency.is_some() { "E2" } else { "E1" },
            "users": self.users_in_emergency(),
            "groups": self.groups(),
            "peers": self.peers(),
            "tables": {
                "users": self.directory.users.len(), "messages": self.messages.len(),
                "sdp_bodies": self.directory.sdps.len(), "locations": self.directory.locations.len(),
                "timers": self.timers.len(),
            },
            "datagrams": {
                "received": tally.received, "for_others": tally.for_others, "bad": tally.bad,
                "sent": tally.sent, "unsent": tally.unsent,
            },
        });
        self.out.push_back(Output::Event(self.line(
            "client",
            "note",
            name,
            [keys, self.prose_summary()],
        )));
    }

    /// Each call machine that is not in its start-stop state, with the state's name.
    pub(super) fn calls(&self) -> impl Iterator<Item = (Session, String)> {
        let peers = self.directory.peers().map(|(peer, _)| (Machine::Private, Scope::User(peer)));
        let groups = self.directory.groups().flat_map(|group| {
            [Machine::Group, Machine::Broadcast].map(|machine| (machine, Scope::Group(group)))
        });
        let sessions = peers.chain(groups).map(|(machine, scope)| Session { machine, scope });
        sessions.filter_map(|session| Some((session, self.state(session)?)))
    }

    /// The name of a call machine's state, unless that is start-stop.
    pub(super) fn state(&self, session: Session) -> Option<String> {
        fn name<S: std::fmt::Debug + PartialEq>(state: S, idle: S) -> Option<String> {
            // The variants have the names of the states.
            (state != idle).then(|| format!("{state:?}").chars().take(2).collect())
        }
        match (session.machine, session.scope) {
            (Machine::Private, Scope::User(peer)) => {
                name(self.device.private_call(peer).phase, private_call::Phase::P0)
            }
            (Machine::Broadcast, Scope::Group(group)) => {
                name(self.device.broadcast(group), broadcast::State::B1)
            }
            (Machine::Group | Machine::CallType, Scope::Group(group)) => {
                name(self.device.group_call(group).phase, group_call::Phase::S1)
            }
            _ => None,
        }
    }

    fn call(&self, session: Session, state: String) -> Value {
        let mut call = Line::new();
        add(&mut call, json!({ "machine": session.machine.name(), "state": state }));
        add(&mut call, self.scope(session.machine, session.scope));
        add(&mut call, json!({ "call_id": self.call_id(session).map(|call| call.0) }));
        if let (Machine::Group, Scope::Group(group)) = (session.machine, session.scope) {
            add(
                &mut call,
                self.device.call_type(group).record.map_or(Value::Null, |it| self.record(it)),
            );
        }
        let with =
            party_of(session.scope).filter(|with| self.media.is_open(*with, session.machine));
        let control = with.map(|with| self.device.transmission(with));
        add(&mut call, json!({ "may_transmit": control.map(|it| it.may_transmit()) }));
        call.into()
    }

    fn groups(&self) -> Value {
        let entry = |group| {
            let address = self.directory.multicast(group).map(|address| address.to_string());
            let id = identity(self.directory.name(Address::Group(group)));
            json!({ "group_id": id, "address": address })
        };
        self.directory.groups().map(entry).collect()
    }

    fn peers(&self) -> Value {
        let peers = self.directory.peers();
        peers
            .map(|(it, at)| json!({ "peer": self.user_id(it), "address": at.to_string() }))
            .collect()
    }
}
