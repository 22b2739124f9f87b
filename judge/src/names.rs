//! Handles for identities and bodies. They are hashes, so that no table grows with the file.

use std::hash::{BuildHasher, Hash};

use mcx_client::bridge::{Handles, Unfit, preferred_handle};
use mcx_codec::mcdata::{ContentType, Payload};
use mcx_model::{GroupId, Location, Sdp, UserId, sds};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Names are kept for messages only, in two generations of this many.
const GENERATION: usize = 4_096;
const MOST_SHOWN: usize = 80;

#[derive(Default)]
pub(crate) struct Names {
    recent: FxHashMap<u32, Box<str>>,
    older: FxHashMap<u32, Box<str>>,
}

/// A handle for something that is only compared. Zero stands for what is not known.
pub(crate) fn opaque(value: impl Hash) -> u32 {
    let hash = FxBuildHasher.hash_one(value);
    ((hash >> 32) as u32 ^ hash as u32).max(1)
}

pub(crate) fn shortened(text: &str) -> String {
    let shown: String = text.chars().take(MOST_SHOWN).collect();
    if shown.len() < text.len() { shown + "..." } else { shown }
}

impl Names {
    pub(crate) fn handle(&mut self, name: &str) -> u32 {
        let handle = preferred_handle(name.as_bytes());
        if !self.recent.contains_key(&handle) {
            if self.recent.len() >= GENERATION {
                std::mem::swap(&mut self.recent, &mut self.older);
                self.recent.clear();
            }
            let kept = self.older.remove(&handle);
            self.recent.insert(handle, kept.unwrap_or_else(|| shortened(name).into()));
        }
        handle
    }

    pub(crate) fn name(&self, handle: u32) -> String {
        let name = self.recent.get(&handle).or(self.older.get(&handle));
        name.map_or_else(|| handle.to_string(), |name| name.to_string())
    }
}

type Read<T> = Result<T, Unfit>;

/// A judge takes every message, whomever it is for.
impl Handles for Names {
    fn user(&mut self, uri: &str) -> Read<UserId> {
        Ok(UserId(self.handle(uri)))
    }

    fn sender(&mut self, uri: &str) -> Read<UserId> {
        self.user(uri)
    }

    fn recipient(&mut self, uri: Option<&str>) -> Read<UserId> {
        uri.map_or(Ok(crate::fields::ANYONE), |uri| self.user(uri))
    }

    fn parties(&mut self, caller: &str, callee: &str) -> Read<(UserId, UserId)> {
        Ok((self.user(caller)?, self.user(callee)?))
    }

    fn group(&mut self, uri: &str) -> Read<GroupId> {
        Ok(GroupId(self.handle(uri)))
    }

    fn sdp(&mut self, text: &str) -> Read<Sdp> {
        Ok(Sdp(opaque(text)))
    }

    /// That is for the callee to say, and its answer shows it.
    fn offer(&mut self, _: &str) -> (bool, bool) {
        (true, false)
    }

    fn location(&mut self, octets: &[u8]) -> Read<Location> {
        Ok(Location(opaque(octets)))
    }

    fn content(&mut self, payloads: &[Payload]) -> Read<sds::Content> {
        let is_status =
            payloads.first().is_some_and(|it| it.content_type == ContentType::EnhancedStatus);
        Ok(if is_status { sds::Content::Status } else { sds::Content::Payload }(opaque(payloads)))
    }

    fn refresh(&mut self, ms: u32) -> Read<u32> {
        Ok(ms)
    }
}
