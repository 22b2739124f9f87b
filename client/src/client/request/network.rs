//! The user events on the network.

use mcx_codec::Uuid;
use mcx_codec::mcdata::FdDispositionRequest::CompletedUpdate;
use mcx_model::network::{Action, Draft, FileDraft};
use mcx_model::{Address, GroupId, Machine, MessageId, UserId, sds};
use mcx_specs::{Error, Offer};
use serde_json::{Value, json};

use super::keys::{Keys, wrong};
use crate::client::Client;
use crate::client::lines::{merged, uuid};
use crate::client::network::{Outgoing, handle};
use crate::directory::identity;
use crate::profile::address;

pub(super) const NAMES: [&str; 6] =
    ["send-file", "accept-file", "reject-file", "defer-file", "list-deferred", "register"];

impl Client {
    /// Whether a user event is for the machines on the network.
    pub(super) fn is_on_network(&self, name: &str, machine: Option<Machine>, keys: Keys) -> bool {
        let held = |id| self.network.messages.held.get(&id);
        match (name, machine) {
            ("send" | "display", Some(machine)) => machine == Machine::NetworkSds,
            ("send", None) => self.config.server.is_some(),
            ("display", None) => keys
                .uuid("message_id")
                .ok()
                .flatten()
                .and_then(held)
                .is_some_and(|it| it.short_data.is_some()),
            _ => NAMES.contains(&name),
        }
    }

    pub(super) fn network_request(&mut self, name: &str, keys: Keys) -> Result<(), Error> {
        if self.config.server.is_none() {
            return Err(Error::new(
                format!("`{name}` needs a server"),
                "start with `--server HOST:PORT`",
            ));
        }
        let about = |action: fn(MessageId) -> Action| {
            let note = if name == "display" { "received" } else { "file-offered" };
            let help = format!("give the one of a `{note}` note");
            let id = keys.uuid("message_id")?.ok_or(wrong("message_id", &help))?;
            let held = self.network.messages.held.get(&id);
            match held
                .and_then(|it| if name == "display" { &it.short_data } else { &it.file }.as_ref())
            {
                Some(_) => Ok((action(id), json!({ "message_id": uuid(id) }))),
                None => Err(Error::new("no message with that `message_id` is held", help)),
            }
        };
        let (action, echo) = match name {
            "display" => about(Action::Display)?,
            "accept-file" => about(Action::AcceptFile)?,
            "reject-file" => about(Action::RejectFile)?,
            "defer-file" => about(Action::DeferFile)?,
            "list-deferred" => (Action::ListDeferred, Value::Null),
            "register" => (Action::Register, Value::Null),
            "send" => self.draft_short_data(keys)?,
            _ => self.draft_file(keys)?,
        };
        if self.act_on_network(name, action, echo) {
            return Ok(());
        }
        let help = match action {
            Action::Register => "a registration is under way",
            Action::DeferFile(_) => "a file is deferred at most once, before TDU2 ends",
            Action::AcceptFile(_) | Action::RejectFile(_) => "the file has had its answer",
            _ => {
                action.message_id().and_then(|id| self.hold(id).ok()?.sent.take());
                return Err(self.no_rule("send", &Value::Null));
            }
        };
        Err(Error::new(format!("no rule takes `{name}` now"), help))
    }

    fn draft_short_data(&mut self, keys: Keys) -> Result<(Action, Value), Error> {
        let (to, uri) = self.addressee(keys)?;
        let requests = sds::Request::ALL.iter().map(|it| (it.name().to_owned(), Some(*it)));
        let request =
            keys.choice("disposition", requests.chain([("NONE".into(), None)]))?.flatten();
        let application = keys.number::<u8>("application_id")?.map(u32::from);
        let bad_key = keys.text("offer")?.map(str::parse).transpose()? == Some(Offer::BadKey);
        let (_, payloads) = self.content(keys, to)?;
        let peer = matches!(to, Address::User(_)).then_some(&*uri);
        let data = Some(self.data_for(peer, payloads, bad_key)?);
        let in_reply_to = keys.uuid("in_reply_to")?.map(|id| Uuid::from_u128(id.0));
        let sent = Outgoing { to: uri, in_reply_to, data, ..Outgoing::default() };
        let (id, conversation, echo) = self.enter_draft(keys, sent)?;
        let more = json!({
            "text": keys.get("text"),
            "status": keys.get("status"),
            "disposition": request.map(sds::Request::name),
            "application_id": application,
        });
        let draft = Draft { id, conversation, to, request, application, bad_key };
        Ok((Action::Send(draft), merged(echo, more)))
    }

    fn draft_file(&mut self, keys: Keys) -> Result<(Action, Value), Error> {
        let (to, uri) = self.addressee(keys)?;
        let path = keys.text("path")?.ok_or(wrong("path", "name the file to send"))?;
        let names = [CompletedUpdate.name(), "FILE DOWNLOAD COMPLETE UPDATE", "COMPLETED", "NONE"];
        let wants_completion =
            keys.choice("disposition", names.map(|it| (it.to_owned(), it != "NONE")))?;
        let wants_completion = wants_completion.unwrap_or(false);
        let mandatory = keys.get("mandatory").map_or(Some(false), Value::as_bool);
        let mandatory = mandatory.ok_or(wrong("mandatory", "give `true` or `false`"))?;
        let sent = Outgoing { to: uri, path: path.into(), ..Outgoing::default() };
        let (id, conversation, echo) = self.enter_draft(keys, sent)?;
        let disposition = wants_completion.then_some(CompletedUpdate.name());
        let more = json!({ "path": path, "disposition": disposition, "mandatory": mandatory });
        let draft = FileDraft { id, conversation, to, wants_completion, mandatory };
        Ok((Action::SendFile(draft), merged(echo, more)))
    }

    /// Gives the IDs of the message and of its conversation, and keys for the user's line.
    fn enter_draft(
        &mut self,
        keys: Keys,
        sent: Outgoing,
    ) -> Result<(MessageId, MessageId, Value), Error> {
        let id = keys.uuid("message_id")?.unwrap_or_else(|| self.new_uuid());
        let conversation = keys.uuid("conversation_id")?.unwrap_or_else(|| self.new_uuid());
        let echo = json!({ "to": identity(&sent.to), "message_id": uuid(id) });
        let held = self.hold(id).map_err(|cause| Error::new(cause, "send more slowly"))?;
        if held.sent.is_some() || held.short_data.is_some() || held.file.is_some() {
            return Err(Error::new("that `message_id` is in use", "leave it out to get a new one"));
        }
        held.sent = Some(sent);
        Ok((id, conversation, echo))
    }

    /// A group of the profile, or else any user: the server knows where they are.
    fn addressee(&self, keys: Keys) -> Result<(Address, String), Error> {
        let (to, group) = (keys.identity("to")?, keys.identity("group_id")?);
        let Some(word) = to.as_ref().or(group.as_ref()) else {
            keys.get("status").ok_or(wrong("to", "name a user or a group"))?;
            let uri = self.directory.group(self.group(keys)?);
            return Ok((Address::Group(GroupId(handle(uri))), uri.to_owned()));
        };
        let own = self.directory.user(self.directory.own);
        let (is_group, uri) = match (self.directory.find(word), own.rsplit_once('@')) {
            (Ok(known), _) => {
                (matches!(known, Address::Group(_)), self.directory.name(known).to_owned())
            }
            (Err(error), _) if error.help == "write the whole URI" => return Err(error),
            (Err(_), _) if word.contains(':') || word.is_empty() => (to.is_none(), word.clone()),
            (Err(_), _) if word.contains('@') => (to.is_none(), format!("sip:{word}")),
            (Err(_), Some((_, domain))) => (to.is_none(), format!("sip:{word}@{domain}")),
            (Err(_), None) => (to.is_none(), word.clone()),
        };
        let (uri, id) = (address::identity(&uri)?, handle(&uri));
        Ok((if is_group { Address::Group(GroupId(id)) } else { Address::User(UserId(id)) }, uri))
    }
}
