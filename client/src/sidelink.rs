//! What stands in for the radio and the USIM: where PC5 messages go, and the identities in them.

use std::collections::BTreeMap;
use std::net::{Ipv6Addr, SocketAddr};

use mcx_codec::pc5::{Fixed, UserInfo};
use mcx_model::{Address, GroupId, UserId};
use mcx_specs::{Error, quoted};
use sha2::{Digest, Sha256};

use crate::Profile;
use crate::datagram::{same_address, with_port};
use crate::directory::Directory;
use crate::media::Local;
use crate::profile::pc5;

/// The test network's country and network codes.
const TEST_NETWORK: &str = "00101";

/// Empty unless the profile has `pc5`.
#[derive(Default)]
pub(crate) struct Sidelink {
    /// The peers of the profile. An address stands for a layer-2 ID, so no two share one.
    peers: Vec<(UserId, SocketAddr)>,
    /// The same, and the client's own user, by User Info ID.
    users: BTreeMap<Fixed<6>, UserId>,
    /// By Discovery Group ID, each with its multicast address if it has one.
    groups: BTreeMap<Fixed<3>, (GroupId, Option<SocketAddr>)>,
}

/// An identity that would be provisioned: the first octets of the SHA-256 of a URI.
pub(crate) fn id<const N: usize>(uri: &str) -> Fixed<N> {
    let hash = Sha256::digest(uri);
    Fixed(std::array::from_fn(|index| hash[index]))
}

pub(crate) fn imsi(uri: &str) -> Option<UserInfo<'static>> {
    let subscriber = u64::from_be_bytes(id(uri).0) % 10_u64.pow(10);
    UserInfo::from_imsi(&format!("{TEST_NETWORK}{subscriber:010}"))
}

pub(crate) fn link_local_address(uri: &str) -> Ipv6Addr {
    (0xfe80 << 112 | u128::from(u64::from_be_bytes(id(uri).0))).into()
}

impl Sidelink {
    pub(crate) fn new(
        profile: &Profile,
        locals: &[Local],
        directory: &Directory,
    ) -> Result<Self, Error> {
        let Some(port) = profile.pc5.port else {
            let unused =
                Error::new("a peer has a PC5 port, and the client has none", "add `--pc5`");
            return if profile.pc5.peers.is_empty() { Ok(Self::default()) } else { Err(unused) };
        };
        if locals.iter().any(|local| local.pc5 == Some(local.address.port())) {
            return Err(Error::new("PC5 needs a port of its own", "give another with `--pc5`"));
        }
        let users = || directory.configured().chain([directory.own]);
        let is_known = |uri: &String| users().any(|user| directory.user(user) == uri);
        if let Some((uri, _)) = profile.pc5.peers.iter().find(|(uri, _)| !is_known(uri)) {
            let cause = format!("{} has a PC5 port, and is no peer", quoted(uri));
            return Err(Error::new(cause, "write the whole URI, as in `--peer`"));
        }
        let users = users().map(|user| (id(directory.user(user)), user)).collect();
        let mut sidelink = Self { users, ..Self::default() };
        for (user, at) in directory.peers() {
            let uri = directory.user(user);
            let given = profile.pc5.peers.iter().find(|(own, _)| own == uri).map(|it| it.1);
            let at = with_port(at, given.unwrap_or(if port == 0 { pc5::PORT } else { port }));
            if locals.iter().any(|local| local.has(at)) || sidelink.peer_at(at).is_some() {
                let cause = format!("{} would have PC5 at {at}, which is taken", quoted(uri));
                return Err(Error::new(cause, "give that peer's port with `--pc5-peer URI=PORT`"));
            }
            sidelink.peers.push((user, at));
        }
        for group in directory.groups() {
            // Not the client's own port, in which members on one machine differ.
            let next_port = |at: SocketAddr| with_port(at, at.port() % u16::MAX + 1);
            let (uri, at) = (directory.group(group), directory.multicast(group).map(next_port));
            if let Some((other, _)) = sidelink.groups.insert(id(uri), (group, at)) {
                let both = format!("{} and {}", quoted(directory.group(other)), quoted(uri));
                return Err(Error::new(
                    format!("{both} have one Discovery Group ID"),
                    "rename one",
                ));
            }
        }
        Ok(sidelink)
    }

    pub(crate) fn peer_at(&self, address: SocketAddr) -> Option<UserId> {
        self.peers.iter().find(|(_, at)| same_address(*at, address)).map(|(user, _)| *user)
    }

    pub(crate) fn user(&self, id: Fixed<6>) -> Option<UserId> {
        self.users.get(&id).copied()
    }

    pub(crate) fn group(&self, id: Fixed<3>) -> Option<GroupId> {
        self.groups.get(&id).map(|(group, _)| *group)
    }

    /// The multicast addresses of discovery.
    pub(crate) fn memberships(&self) -> impl Iterator<Item = SocketAddr> {
        self.groups.values().filter_map(|(_, at)| *at)
    }

    /// Where a message goes: a group without a multicast address has every peer.
    pub(crate) fn route(&self, to: Address) -> Vec<SocketAddr> {
        let group = self.groups.values().find(|(group, _)| to == Address::Group(*group));
        let is_meant = |user| group.is_some() || to == Address::User(user);
        match group {
            Some((_, Some(multicast))) => vec![*multicast],
            _ => self.peers.iter().filter(|(user, _)| is_meant(*user)).map(|it| it.1).collect(),
        }
    }
}
