//! What a client is told before it runs: its user, groups, peers, permissions and timers.

pub(crate) mod address;
mod file;
mod network;
pub(crate) mod pc5;

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use mcx_codec::mcdata::StatusForm;
use mcx_model::{Config, Counter, TimerName};
use mcx_specs::{Error, Family, Scenario, choose, quoted};

use crate::limits;
use crate::security::KeyFile;

/// The keys that mean here what they mean in a scenario, beside the timers and counters.
const SCENARIO_KEYS: [&str; 6] =
    ["profile", "acknowledge", "confirm_mode", "restrict_failure", "denied", "readings"];
const OWN_KEYS: [&str; 14] = [
    "user",
    "bind",
    "group",
    "peer",
    "organization",
    "statuses",
    "status_form",
    "multiplex",
    "transmission_control",
    "ssrc",
    "keys",
    "end_to_end",
    "pc5",
    "pc5_peer",
];

/// A client's settings. The default has no user yet, every permission and every repair.
#[derive(Clone, Debug)]
pub struct Profile {
    pub(crate) user: Option<String>,
    /// At most one address of each IP version.
    pub(crate) binds: Vec<SocketAddr>,
    /// Each with its multicast address, if it has one.
    pub(crate) groups: Vec<(String, Option<SocketAddr>)>,
    pub(crate) peers: Vec<(String, SocketAddr)>,
    pub(crate) organization: String,
    /// The enhanced status IDs, each with its words or none.
    pub(crate) statuses: BTreeMap<u16, String>,
    pub(crate) status_form: StatusForm,
    /// Whether private calls, too, keep their media on the port of call control.
    pub(crate) multiplex: bool,
    /// Drawn at random unless it is given.
    pub(crate) ssrc: Option<u32>,
    pub(crate) keys: Option<KeyFile>,
    /// Whether the keys protect what it sends off network, or serve only the direct link.
    pub(crate) end_to_end: bool,
    pub(crate) pc5: pc5::Pc5,
    pub(crate) network: network::Settings,
    transmission_control: bool,
    /// Holds the settings of the machines, as those of its `device`.
    machines: Scenario,
    device: usize,
    has_readings: bool,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            user: None,
            binds: Vec::new(),
            groups: Vec::new(),
            peers: Vec::new(),
            organization: String::new(),
            statuses: (0..=255).map(|id| (id, String::new())).collect(),
            status_form: StatusForm::Integer,
            multiplex: false,
            machines: Scenario::new("client", Family::GroupCall),
            device: 0,
            ssrc: None,
            keys: None,
            end_to_end: true,
            pc5: pc5::Pc5::default(),
            network: network::Settings::default(),
            transmission_control: true,
            has_readings: false,
        }
    }
}

impl Profile {
    /// One device of a scenario, with the numbers that the checker gives it, and no addresses.
    pub(crate) fn of_device(scenario: &Scenario, device: usize) -> Self {
        let config = scenario.config(device);
        Self {
            user: Some(config.user.0.to_string()),
            ssrc: Some(config.ssrc),
            transmission_control: config.transmission_control,
            machines: scenario.clone(),
            device,
            has_readings: true,
            ..Self::default()
        }
    }

    /// Changes one setting; `bind`, `group` and `peer` add one. `place` is for errors.
    pub fn set(&mut self, key: &str, value: &str, place: &str) -> Result<(), Error> {
        let key = Self::key(key).map_err(|error| error.at(place))?;
        if OWN_KEYS.contains(&key) {
            return self.set_own(key, value).map_err(|error| error.at(place));
        }
        if network::KEYS.contains(&key) {
            return self.network.set(key, value).map_err(|error| error.at(place));
        }
        self.has_readings |= key == "readings";
        self.machines.set(key, value, place)?;
        if self.machines.config(0).duration(TimerName::Tfg2) > u16::MAX.into() {
            let cause = "TFG2: the refresh interval does not fit in an announcement";
            return Err(Error::new(cause, "use at most `65535ms`").at(place));
        }
        Ok(())
    }

    /// Follows a reading, `repaired` or `as-written`. The first one replaces the default.
    pub fn follow(&mut self, reading: &str) -> Result<(), Error> {
        self.machines.follow(reading)?;
        self.has_readings = true;
        Ok(())
    }

    /// The key of this name.
    pub(crate) fn key(name: &str) -> Result<&'static str, Error> {
        let timers = TimerName::ALL.iter().map(|timer| timer.name());
        let counters = Counter::ALL.iter().map(|counter| counter.name());
        let keys = OWN_KEYS
            .into_iter()
            .chain(network::KEYS)
            .chain(SCENARIO_KEYS)
            .chain(timers)
            .chain(counters);
        choose("key", name, keys.map(|key| (key, key)))
    }

    pub(crate) fn config(&self) -> Result<Config, Error> {
        let mut machines = self.machines.clone();
        if !self.has_readings {
            machines.follow("repaired")?;
        }
        let mut config = machines.config(self.device);
        config.transmission_control = self.transmission_control;
        config.statuses = self.statuses.keys().map(|id| u32::from(*id)).collect();
        Ok(config)
    }

    /// The timers that a scenario leaves out: TFG6 if it is `never`, and TFG2 where only
    /// transmission control is checked.
    pub(crate) fn never_starts(&self, timer: TimerName) -> bool {
        match timer {
            TimerName::Tfg6 => self.machines.endless,
            TimerName::Tfg2 => self.machines.family == Family::TransmissionControl,
            _ => false,
        }
    }

    /// Every address that is sent to, with its owner.
    pub(crate) fn destinations(&self) -> impl Iterator<Item = (&str, SocketAddr)> {
        let groups = self.groups.iter().filter_map(|(uri, address)| Some((&**uri, (*address)?)));
        let peers = self.peers.iter().filter(|(uri, _)| Some(uri) != self.user.as_ref());
        groups.chain(peers.map(|(uri, address)| (&**uri, *address)))
    }

    /// The addresses to listen on: loopback, in the IP versions that are needed, if none is given.
    pub(crate) fn addresses(&self) -> Result<Vec<SocketAddr>, Error> {
        let mut own = self.binds.clone();
        if own.is_empty() {
            let needs = |ipv6| self.destinations().any(|(_, to)| to.is_ipv6() == ipv6);
            // Clients that only use a server should not get in each other's way.
            let is_unused = self.network.server.is_some() && self.destinations().next().is_none();
            if is_unused {
                own.push((Ipv4Addr::LOCALHOST, 0).into());
            } else if needs(false) || !needs(true) {
                own.push((Ipv4Addr::LOCALHOST, address::PORT).into());
            }
            own.extend(
                needs(true).then_some(SocketAddr::from((Ipv6Addr::LOCALHOST, address::PORT))),
            );
        }
        for (uri, to) in self.destinations() {
            let (uri, version) = (quoted(uri), if to.is_ipv6() { 6 } else { 4 });
            let Some(from) = own.iter().find(|from| from.is_ipv6() == to.is_ipv6()) else {
                let cause = format!("{uri} is at {to}, and no IPv{version} address is bound");
                return Err(Error::new(cause, "add one with `--bind`"));
            };
            if *from == to {
                let cause = format!("{uri} is at {to}, which is this client's own address");
                return Err(Error::new(cause, "give each client its own IP or port with `--bind`"));
            }
            if from.ip().is_loopback() && !to.ip().is_loopback() && !to.ip().is_multicast() {
                let cause = format!("{uri} is at {to}, which cannot be reached from loopback");
                return Err(Error::new(cause, "give this machine's address with `--bind`"));
            }
        }
        Ok(own)
    }

    fn set_own(&mut self, key: &str, value: &str) -> Result<(), Error> {
        match key {
            "user" => self.user = Some(address::identity(value)?),
            "bind" => {
                let address = address::socket(value)?;
                if address.ip().is_multicast() {
                    let help = "bind this machine's own address, and use `--group URI=IP`";
                    return Err(Error::new(format!("{} is multicast", address.ip()), help));
                }
                self.binds.retain(|bound| bound.is_ipv6() != address.is_ipv6());
                self.binds.push(address);
            }
            "group" => {
                let (uri, address) = address::split(value);
                let address = address.map(address::destination).transpose()?;
                if let Some(address) = address.filter(|address| !address.ip().is_multicast()) {
                    let help =
                        "use one such as `239.1.1.1`, or none and a `--peer` for each member";
                    return Err(Error::new(format!("{} is not multicast", address.ip()), help));
                }
                put(&mut self.groups, uri, address, limits::GROUPS)?;
            }
            "peer" => {
                let help = "write URI=IP, such as `sip:bob@example.org=127.0.0.2`";
                let (uri, Some(address)) = address::split(value) else {
                    return Err(Error::new("the peer has no address", help));
                };
                let address = address::destination(address)?;
                if address.ip().is_multicast() {
                    return Err(Error::new(format!("{} is multicast", address.ip()), help));
                }
                put(&mut self.peers, uri, address, limits::CONFIGURED_PEERS)?;
            }
            "organization" if value.len() > limits::IDENTITY_OCTETS => {
                let help = format!("use at most {} octets", limits::IDENTITY_OCTETS);
                return Err(Error::new("the organization's name is too long", help));
            }
            "organization" => value.clone_into(&mut self.organization),
            "statuses" => {
                let entries = value.split(',').filter(|entry| !entry.trim().is_empty());
                let entries = entries.map(|entry| entry.split_once(':').unwrap_or((entry, "")));
                self.statuses =
                    entries.map(|(id, words)| status(id, words)).collect::<Result<_, _>>()?;
            }
            "status_form" => {
                let forms = [("integer", StatusForm::Integer), ("text", StatusForm::Text)];
                self.status_form = choose("form", value, forms)?;
            }
            "ssrc" => {
                let cause = format!("{} is not an SSRC", quoted(value));
                let wrong = |_| Error::new(cause, "use a number from 0 to 4294967295");
                self.ssrc = Some(value.trim().parse().map_err(wrong)?);
            }
            "keys" => self.keys = Some(KeyFile::read(value.as_ref())?),
            "end_to_end" => self.end_to_end = switch(value)?,
            "pc5" => self.set_pc5(value)?,
            "pc5_peer" => self.set_pc5_peer(value)?,
            "multiplex" => self.multiplex = switch(value)?,
            _ => self.transmission_control = switch(value)?,
        }
        Ok(())
    }
}

/// Adds an entry, or replaces the one of that URI.
fn put<T>(list: &mut Vec<(String, T)>, uri: &str, value: T, most: usize) -> Result<(), Error> {
    let uri = address::identity(uri)?;
    list.retain(|(known, _)| *known != uri);
    if list.len() == most {
        return Err(Error::new(format!("more than the limit of {most}"), "leave some out"));
    }
    list.push((uri, value));
    Ok(())
}

fn switch(value: &str) -> Result<bool, Error> {
    choose("value", value, [("true", true), ("false", false), ("yes", true), ("no", false)])
}

fn status(id: &str, words: &str) -> Result<(u16, String), Error> {
    let help = "use numbers from 0 to 65535, with or without words: `1:Available,2:En route,3`";
    let wrong = |_| Error::new(format!("{} is not a status ID", quoted(id.trim())), help);
    Ok((id.trim().parse().map_err(wrong)?, words.trim().to_owned()))
}
