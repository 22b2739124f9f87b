//! Group member discovery between the model's messages and the codec's.

use mcx_codec::pc5::{self, Discovery, DiscoveryType};
use mcx_model::discovery::{self, Kind};
use mcx_model::{GroupId, Message, UserId};
use serde_json::Value;

use crate::bridge::Unfit;
use crate::client::Client;
use crate::client::arrival::Arrival;
use crate::limits;
use crate::sidelink::id;

impl Client {
    pub(super) fn read_discovery(&mut self, wire: &Discovery) -> Result<Arrival, Unfit> {
        let kind = match wire.kind {
            DiscoveryType::GroupMemberAnnouncement => Kind::Announcement,
            DiscoveryType::GroupMemberSolicitation => Kind::Solicitation,
            DiscoveryType::GroupMemberResponse => Kind::Response,
            _ => return Err(Unfit::ForOthers),
        };
        let (sidelink, own) = (&self.prose.sidelink, Some(self.directory.own));
        let is_addressed = wire.target_user.is_none_or(|it| sidelink.user(it) == own)
            && wire.target_group.is_none_or(|it| sidelink.group(it).is_some());
        let group = wire.discovery_group_id.and_then(|it| sidelink.group(it));
        let (Some(group), Some(info), true) = (group, wire.user_info_id, is_addressed) else {
            return Err(Unfit::ForOthers);
        };
        let sender = match sidelink.user(info) {
            user if user == own => return Err(Unfit::ForOthers),
            Some(peer) => peer,
            None => self.directory.intern_user(&format!("user-info:{}", hex::encode(info.0)))?,
        };
        let message = Message::Discovery(group, discovery::Message { sender, kind });
        Ok(Arrival { message, fields: Value::Null, sender: Some(sender) })
    }

    /// Without the algorithms that protect it, the MIC stays zero.
    pub(super) fn write_discovery(&self, group: GroupId, kind: Kind) -> pc5::Message<'static> {
        let own = self.directory.user(self.directory.own);
        let mut wire = Discovery::new(match kind {
            Kind::Announcement => DiscoveryType::GroupMemberAnnouncement,
            Kind::Solicitation => DiscoveryType::GroupMemberSolicitation,
            _ => DiscoveryType::GroupMemberResponse,
        });
        match kind {
            Kind::Solicitation => wire.composition = Some(0),
            _ => wire.prose_ue_id = Some(id(own)),
        }
        wire.user_info_id = Some(id(own));
        wire.discovery_group_id = Some(id(self.directory.group(group)));
        wire.utc_counter = self.clock().as_secs() as u8;
        pc5::Message::Discovery(wire)
    }

    /// Notes a member, and says whether the user has yet to hear of them.
    pub(super) fn is_new_member(&mut self, group: GroupId, user: UserId) -> bool {
        let (members, user) = (&mut self.prose.members, self.directory.user(user));
        if members.iter().any(|known| known.0 == group && known.1 == user) {
            return self.profile.pc5.tells_again;
        }
        if members.len() == limits::MEMBERS {
            members.pop_front();
        }
        members.push_back((group, user.to_owned()));
        true
    }

    /// A user who asks who is there wants to hear of everybody again.
    pub(in crate::client) fn forget_members(&mut self, group: GroupId) {
        self.prose.members.retain(|(own, _)| *own != group);
    }
}
