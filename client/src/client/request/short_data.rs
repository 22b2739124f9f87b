//! The user events of short data.

use mcx_codec::Uuid;
use mcx_codec::mcdata::{ContentType, Payload};
use mcx_model::sds::{self, Content, Draft, Request};
use mcx_model::{Action, Address, MessageId};
use mcx_specs::{Error, choose};
use serde_json::{Value, json};

use super::keys::{Keys, wrong};
use crate::bridge::Body;
use crate::client::Client;
use crate::client::lines::uuid;
use crate::directory::identity;
use crate::limits;

impl Client {
    pub(super) fn send_request(&mut self, keys: Keys) -> Result<(Action, Value), Error> {
        let named = keys.identity("to")?.or(keys.identity("group_id")?);
        let to = match named {
            Some(name) => self.directory.find(&name)?,
            None if keys.get("status").is_some() => Address::Group(self.group(keys)?),
            None => return Err(wrong("to", "name a peer or a group")),
        };
        let requests = Request::ALL.iter().map(|it| (it.name().to_owned(), Some(*it)));
        let request =
            keys.choice("disposition", requests.chain([("NONE".into(), None)]))?.flatten();
        let (content, payloads) = self.content(keys, to)?;
        let id = keys.uuid("message_id")?.unwrap_or_else(|| self.new_uuid());
        if self.messages.body(id).is_some() {
            return Err(Error::new("that `message_id` is in use", "leave it out to get a new one"));
        }
        let conversation = keys.uuid("conversation_id")?.unwrap_or_else(|| self.new_uuid());
        let sealed = self.seal(to, &payloads)?;
        let key_id = sealed.as_ref().map(|it| it.key_id);
        let body = Body {
            sealed,
            payloads,
            in_reply_to: keys.uuid("in_reply_to")?.map(|id| Uuid::from_u128(id.0)),
            application_id: keys.number("application_id")?,
            ..Body::default()
        };
        self.check_route(to)?;
        self.remember(id, None, body).map_err(|cause| Error::new(cause, "send more slowly"))?;
        let echo = json!({
            "to": identity(self.directory.name(to)),
            "text": keys.get("text"),
            "status": if let Content::Status(id) = content { Some(id) } else { None },
            "disposition": request.map(Request::name),
            "message_id": uuid(id),
            "key_id": key_id,
        });
        Ok((Action::Sds(sds::Action::Send(Draft { id, conversation, to, request, content })), echo))
    }

    pub(super) fn display_request(&self, keys: Keys) -> Result<(Action, Value), Error> {
        let help = "give the one of a `received` note";
        let id = keys.uuid("message_id")?.ok_or(wrong("message_id", help))?;
        if !self.messages.is_received(id) {
            return Err(Error::new("no message with that `message_id` is held", help));
        }
        Ok((Action::Sds(sds::Action::Display(id)), json!({ "message_id": uuid(id) })))
    }

    pub(super) fn content(
        &self,
        keys: Keys,
        to: Address,
    ) -> Result<(Content, Vec<Payload<'static>>), Error> {
        let payloads = match (keys.text("text")?, keys.get("status"), keys.get("payloads")) {
            (Some(text), None, None) => {
                let data = text.as_bytes().to_vec().into();
                vec![Payload { content_type: ContentType::Text, data }]
            }
            (None, Some(_), None) if matches!(to, Address::User(_)) => {
                return Err(Error::new("an enhanced status goes to a group", "name a group"));
            }
            (None, Some(_), None) => {
                let id = self.status(keys)?;
                let payload = Payload::from_status(id, self.profile.status_form);
                return Ok((Content::Status(id.into()), vec![payload]));
            }
            (None, None, Some(list)) => serde_json::from_value(list.clone())
                .map_err(|error| wrong("payloads", &error.to_string()))?,
            _ => return Err(wrong("text", "give one of `text`, `status` and `payloads`")),
        };
        let size: usize = payloads.iter().map(|payload| payload.data.len()).sum();
        if size > limits::PAYLOAD_OCTETS || !(1..=255).contains(&payloads.len()) {
            let help = format!("use 1 to 255, of {} octets in all", limits::PAYLOAD_OCTETS);
            return Err(Error::new("the payloads do not fit one datagram", help));
        }
        Ok((Content::Payload(0), payloads))
    }

    /// A status by its ID or by its words.
    fn status(&self, keys: Keys) -> Result<u16, Error> {
        let named = self.profile.statuses.iter().filter(|(_, words)| !words.is_empty());
        let named: Vec<_> = named.map(|(id, words)| (words, *id)).collect();
        match (keys.number("status"), keys.text("status")) {
            (Ok(Some(id)), _) => Ok(id),
            (Err(_), Ok(Some(words))) if !named.is_empty() => choose("status", words, named),
            _ => Err(wrong("status", "give an ID from 0 to 65535")),
        }
    }

    pub(super) fn new_uuid(&mut self) -> MessageId {
        let random = uuid::Builder::from_random_bytes(self.random.u128(..).to_be_bytes());
        MessageId(random.into_uuid().as_u128())
    }
}
