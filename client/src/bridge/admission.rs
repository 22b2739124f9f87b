//! The handles of a client, which takes only what is for its user and within its limits.

use mcx_codec::mcdata::{Payload, StatusForm};
use mcx_model::{GroupId, Location, Sdp, UserId, sds};

use super::from_wire::{Handles, Read, Unfit, unsupported};
use crate::directory::Directory;
use crate::limits;
use crate::sdp::Description;

pub(crate) struct Admission<'a> {
    pub(crate) directory: &'a mut Directory,
    pub(crate) status_form: StatusForm,
    pub(crate) least_refresh_ms: u32,
}

impl Admission<'_> {
    fn is_own(&self, uri: &str) -> bool {
        self.directory.user(self.directory.own) == uri
    }
}

impl Handles for Admission<'_> {
    fn user(&mut self, uri: &str) -> Read<UserId> {
        Ok(self.directory.intern_user(uri)?)
    }

    fn sender(&mut self, uri: &str) -> Read<UserId> {
        Some(self.user(uri)?).filter(|user| *user != self.directory.own).ok_or(Unfit::ForOthers)
    }

    /// With none, it came to this user's address, which says as much.
    fn recipient(&mut self, uri: Option<&str>) -> Read<UserId> {
        uri.is_none_or(|uri| self.is_own(uri)).then_some(self.directory.own).ok_or(Unfit::ForOthers)
    }

    fn parties(&mut self, caller: &str, callee: &str) -> Read<(UserId, UserId)> {
        if self.is_own(caller) == self.is_own(callee) {
            return Err(Unfit::ForOthers);
        }
        Ok((self.user(caller)?, self.user(callee)?))
    }

    fn group(&mut self, uri: &str) -> Read<GroupId> {
        self.directory.group_named(uri).ok_or(Unfit::ForOthers)
    }

    fn sdp(&mut self, text: &str) -> Read<Sdp> {
        if text.len() > limits::SDP_OCTETS {
            return Err(format!("the SDP has more than {} octets", limits::SDP_OCTETS).into());
        }
        Ok(Sdp(self.directory.sdps.intern(text.to_owned())))
    }

    /// A key counts as bad until a client that has keys of its own has checked it.
    fn offer(&mut self, text: &str) -> (bool, bool) {
        let offer = Description::read(text);
        (offer.has_media(), offer.has_key)
    }

    fn location(&mut self, octets: &[u8]) -> Read<Location> {
        if octets.len() > limits::LOCATION_OCTETS {
            let most = limits::LOCATION_OCTETS;
            return Err(format!("the location has more than {most} octets").into());
        }
        Ok(Location(self.directory.locations.intern(octets.to_vec())))
    }

    /// The user is told at once or never, so the payloads need not be kept.
    fn content(&mut self, payloads: &[Payload]) -> Read<sds::Content> {
        let first = payloads.first();
        let first = first.ok_or_else(|| unsupported("a message with no clear payload"))?;
        let status = first.status(self.status_form);
        Ok(status.map_or(sds::Content::Payload(0), |id| sds::Content::Status(id.into())))
    }

    fn refresh(&mut self, ms: u32) -> Read<u32> {
        if ms < self.least_refresh_ms {
            let least = self.least_refresh_ms;
            return Err(format!("the refresh interval is under {least} ms").into());
        }
        Ok(ms)
    }
}
