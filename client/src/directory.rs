//! What the model's handles stand for: users, groups, SDP bodies and locations.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;

use mcx_model::{Address, GroupId, UserId};
use mcx_specs::{Error, quoted};
use serde_json::Value;

use crate::datagram::same_address;
use crate::{Profile, limits};

pub(crate) struct Directory {
    /// The client's own user.
    pub(crate) own: UserId,
    pub(crate) users: Table<String>,
    pub(crate) sdps: Table<String>,
    pub(crate) locations: Table<Vec<u8>>,
    /// A group's handle is its place here.
    groups: Vec<(String, Option<SocketAddr>)>,
    /// The peers of the profile, in its order.
    configured: Vec<(UserId, SocketAddr)>,
    /// Where each other user was last heard from.
    learnt: BTreeMap<UserId, SocketAddr>,
    ssrcs: BTreeMap<UserId, u32>,
}

/// Values under handles, none of which is 0.
#[derive(Default)]
pub(crate) struct Table<T> {
    handles: BTreeMap<T, u32>,
    /// Each with the turn at which it was last asked for.
    values: BTreeMap<u32, (T, u64)>,
    turn: u64,
}

/// A number, or else FNV-1a. A rule may break a tie by user ID, so handles must have the same
/// order in every client, whoever it heard of first.
pub fn preferred_handle(value: &[u8]) -> u32 {
    let number = str::from_utf8(value).ok().and_then(|text| text.parse().ok());
    let mix = |hash: u32, octet: &u8| (hash ^ u32::from(*octet)).wrapping_mul(0x0100_0193);
    number.unwrap_or_else(|| value.iter().fold(0x811c_9dc5, mix))
}

impl<T: AsRef<[u8]> + Clone + Ord> Table<T> {
    pub(crate) fn intern(&mut self, value: T) -> u32 {
        self.turn += 1;
        let handle = self.handles.get(&value).copied().unwrap_or_else(|| {
            let mut handle = preferred_handle(value.as_ref());
            while handle == 0 || self.values.contains_key(&handle) {
                handle = handle.wrapping_add(1);
            }
            self.handles.insert(value.clone(), handle);
            handle
        });
        self.values.insert(handle, (value, self.turn));
        handle
    }

    pub(crate) fn get(&self, handle: u32) -> Option<&T> {
        self.values.get(&handle).map(|(value, _)| value)
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    /// Drops up to `most` values that are not `needed`, the stalest first, and gives their handles.
    pub(crate) fn sweep(&mut self, needed: &BTreeSet<u32>, most: usize) -> Vec<u32> {
        let mut spare: Vec<u32> =
            self.values.keys().copied().filter(|handle| !needed.contains(handle)).collect();
        spare.sort_by_cached_key(|handle| self.values[handle].1);
        spare.truncate(most);
        for (value, _) in spare.iter().filter_map(|handle| self.values.remove(handle)) {
            self.handles.remove(&value);
        }
        spare
    }
}

impl Directory {
    pub(crate) fn new(profile: &Profile) -> Result<Self, Error> {
        let help = "give one, such as `--user sip:alice@example.org`";
        let own = profile.user.clone().ok_or(Error::new("the client has no user", help))?;
        let is_user = |uri: &String| *uri == own || profile.peers.iter().any(|peer| peer.0 == *uri);
        if let Some((uri, _)) = profile.groups.iter().find(|(uri, _)| is_user(uri)) {
            let cause = format!("{} is both a user and a group", quoted(uri));
            return Err(Error::new(cause, "give each its own identity"));
        }
        let mut users = Table::default();
        let own = UserId(users.intern(own));
        let peers = profile.peers.iter().map(|(uri, at)| (UserId(users.intern(uri.clone())), *at));
        // So that every client can be given the same list of peers.
        let configured = peers.filter(|(user, _)| *user != own).collect();
        Ok(Self {
            own,
            users,
            sdps: Table::default(),
            locations: Table::default(),
            groups: profile.groups.clone(),
            configured,
            learnt: BTreeMap::new(),
            ssrcs: BTreeMap::new(),
        })
    }

    /// The handle of a user whom a message names.
    pub(crate) fn intern_user(&mut self, uri: &str) -> Result<UserId, String> {
        if uri.is_empty() || uri.len() > limits::IDENTITY_OCTETS {
            return Err(format!("a user ID must have 1 to {} octets", limits::IDENTITY_OCTETS));
        }
        if self.users.len() >= limits::USERS && !self.users.handles.contains_key(uri) {
            return Err(format!("the limit of {} users is reached", limits::USERS));
        }
        Ok(UserId(self.users.intern(uri.to_owned())))
    }

    pub(crate) fn user(&self, user: UserId) -> &str {
        self.users.get(user.0).map_or("unknown", String::as_str)
    }

    pub(crate) fn group(&self, group: GroupId) -> &str {
        &self.groups[group.0 as usize].0
    }

    pub(crate) fn groups(&self) -> impl Iterator<Item = GroupId> + use<> {
        (0..self.groups.len() as u32).map(GroupId)
    }

    pub(crate) fn group_named(&self, uri: &str) -> Option<GroupId> {
        self.groups().find(|group| self.group(*group) == uri)
    }

    pub(crate) fn multicast(&self, group: GroupId) -> Option<SocketAddr> {
        self.groups[group.0 as usize].1
    }

    pub(crate) fn name(&self, address: Address) -> &str {
        match address {
            Address::User(user) => self.user(user),
            Address::Group(group) => self.group(group),
        }
    }

    /// The users who have an address, those of the profile first.
    pub(crate) fn peers(&self) -> impl Iterator<Item = (UserId, SocketAddr)> {
        self.configured.iter().copied().chain(self.learnt.iter().map(|(user, at)| (*user, *at)))
    }

    pub(crate) fn configured(&self) -> impl Iterator<Item = UserId> {
        self.configured.iter().map(|(user, _)| *user)
    }

    pub(crate) fn is_configured(&self, user: UserId) -> bool {
        self.configured().any(|known| known == user)
    }

    pub(crate) fn peer_at(&self, address: SocketAddr) -> Option<UserId> {
        self.peers().find(|(_, at)| same_address(*at, address)).map(|(user, _)| user)
    }

    /// Where a message goes: a group without a multicast address has every configured peer.
    pub(crate) fn route(&self, to: Address) -> Vec<SocketAddr> {
        match to {
            Address::User(user) => {
                let configured = self.configured.iter().find(|(known, _)| *known == user);
                Vec::from_iter(configured.map(|(_, at)| at).or(self.learnt.get(&user)).copied())
            }
            Address::Group(group) => self.multicast(group).map_or_else(
                || {
                    let mut seen = BTreeSet::new();
                    self.configured
                        .iter()
                        .map(|(_, at)| *at)
                        .filter(|at| seen.insert(*at))
                        .collect()
                },
                |address| vec![address],
            ),
        }
    }

    /// Notes where a user's message came from, unless the profile says where they are.
    pub(crate) fn learn(&mut self, user: UserId, address: SocketAddr) {
        if user != self.own && !self.is_configured(user) {
            self.learnt.insert(user, address);
        }
    }

    pub(crate) fn forget_address(&mut self, user: UserId) {
        self.learnt.remove(&user);
        self.ssrcs.remove(&user);
    }

    pub(crate) fn learn_ssrc(&mut self, user: UserId, ssrc: u32) {
        if self.ssrcs.insert(user, ssrc) != Some(ssrc) {
            self.ssrcs.retain(|other, own| *other == user || *own != ssrc);
        }
    }

    pub(crate) fn has_ssrc(&self, user: UserId) -> bool {
        self.ssrcs.contains_key(&user)
    }

    /// Who sent a media packet: the user of its SSRC, or else the only peer at its address.
    pub(crate) fn source(&self, ssrc: u32, from: SocketAddr) -> Option<UserId> {
        let known = self.ssrcs.iter().find(|(_, own)| **own == ssrc).map(|(user, _)| *user);
        known.or_else(|| self.peer_at(from)).or_else(|| {
            let mut there = self.peers().filter(|(_, at)| at.ip() == from.ip());
            there.next().filter(|_| there.next().is_none()).map(|(user, _)| user)
        })
    }

    /// Whether another group's messages go to the same addresses as this one's.
    pub(crate) fn shares_route(&self, group: GroupId) -> bool {
        let ip = |group| self.multicast(group).map(|at| at.ip());
        self.groups().any(|other| other != group && ip(other) == ip(group))
    }

    /// The peer or group that a user means: by its URI, or by the part before the `@`.
    pub(crate) fn find(&self, word: &str) -> Result<Address, Error> {
        let all = || {
            let peers = self.peers().map(|(user, _)| Address::User(user));
            self.groups().map(Address::Group).chain(peers)
        };
        if let Some(exact) = all().find(|one| self.name(*one) == word) {
            return Ok(exact);
        }
        let fits = |one: &Address| {
            let uri = self.name(*one);
            let bare = uri.split_once(':').map_or(uri, |(_, rest)| rest);
            let short = bare.split_once('@').map_or(bare, |(name, _)| name);
            [uri, bare, short].iter().any(|form| form.eq_ignore_ascii_case(word))
        };
        let list = |some: &[Address]| {
            some.iter().take(8).map(|one| quoted(self.name(*one))).collect::<Vec<_>>().join(", ")
        };
        match &all().filter(fits).collect::<Vec<_>>()[..] {
            [one] => Ok(*one),
            [] => {
                let known = list(&all().take(8).collect::<Vec<_>>());
                let known = if known.is_empty() { known } else { format!("; known are {known}") };
                let help = format!("start the client with `--peer URI=IP` or `--group URI`{known}");
                Err(Error::new(format!("unknown peer or group {}", quoted(word)), help))
            }
            several => {
                let cause = format!("{} could be {}", quoted(word), list(several));
                Err(Error::new(cause, "write the whole URI"))
            }
        }
    }
}

/// An identity in an event line: a number if it is one, and otherwise a string.
pub(crate) fn identity(name: &str) -> Value {
    let number = name.parse::<u32>().ok().filter(|number| number.to_string() == name);
    number.map_or_else(|| name.into(), Value::from)
}
