//! What the driver holds of each message and file on the network, within a limit.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::PathBuf;

use mcx_codec::Uuid;
use mcx_codec::mcdata::{DataPayload, ExtendedApplicationId};
use mcx_model::{MessageId, Scope};

use crate::client::Client;
use crate::limits;

#[derive(Default)]
pub(in crate::client) struct Table {
    oldest_first: VecDeque<MessageId>,
    pub(in crate::client) held: BTreeMap<MessageId, Held>,
}

/// A user may send a message to themselves, so one ID can have both sides.
#[derive(Default)]
pub(in crate::client) struct Held {
    pub(in crate::client) sent: Option<Outgoing>,
    pub(in crate::client) short_data: Option<Incoming>,
    pub(in crate::client) file: Option<Incoming>,
}

#[derive(Default)]
pub(in crate::client) struct Outgoing {
    /// The recipient or the group.
    pub(in crate::client) to: String,
    pub(in crate::client) in_reply_to: Option<Uuid>,
    /// With its I_MESSAGE, until it is sent.
    pub(in crate::client) data: Option<(DataPayload<'static>, Option<Vec<u8>>)>,
    pub(in crate::client) path: PathBuf,
    /// The file's URL and size, once it is uploaded.
    pub(in crate::client) stored: Option<(String, u64)>,
}

/// What a notification repeats (TS 24.282 12.2.1.1, 6.2.3.1), and what a download needs.
#[derive(Clone, Default)]
pub(in crate::client) struct Incoming {
    pub(super) sender: Option<String>,
    pub(super) group: Option<String>,
    pub(super) controller: Option<String>,
    pub(super) application_id: Option<u8>,
    pub(super) extended_application_id: Option<ExtendedApplicationId<'static>>,
    pub(super) url: String,
    /// Safe to use in the downloads folder.
    pub(super) file_name: String,
}

impl Client {
    /// The entry of a message. A new one takes the place of the oldest finished one if need be.
    pub(in crate::client) fn hold(&mut self, id: MessageId) -> Result<&mut Held, String> {
        let Table { oldest_first, held } = &mut self.network.messages;
        if !held.contains_key(&id) {
            if held.len() >= limits::MESSAGES {
                let asked: BTreeSet<_> =
                    self.device.pending_requests().filter_map(|it| it.message_id()).collect();
                let is_finished = |id: &MessageId| {
                    !asked.contains(id) && self.timers.of(Scope::Message(*id)).next().is_none()
                };
                let oldest = oldest_first.iter().position(is_finished);
                let oldest =
                    oldest.and_then(|place| oldest_first.remove(place)).ok_or_else(|| {
                        format!("the limit of {} messages is reached", limits::MESSAGES)
                    })?;
                held.remove(&oldest);
                self.device.forget(Scope::Message(oldest));
            }
            oldest_first.push_back(id);
        }
        Ok(held.entry(id).or_default())
    }
}
