//! The bodies of a SIP MESSAGE as the model's requests.

use mcx_codec::mcdata::{self, ContentType, FileMetadata, Message as Data, Payload, Security};
use mcx_codec::{Family, Message as Wire, Time, Uuid};
use mcx_model::network::{Envelope, File, FileDisposition, Notification, Request, Sds};
use mcx_model::{Address, GroupId, MessageId, Stamp, UserId, sds};
use mcx_network::Error;
use mcx_network::info::Info;
use mcx_network::mcdata::Bodies;
use mcx_network::sip::Message;
use serde_json::{Value, json};

use super::held::Incoming;
use super::{URL, handle};
use crate::client::Client;
use crate::client::lines::{fields, merged};
use crate::directory::identity;
use crate::security::Refusal;
use crate::{limits, transfer};

const MISSING: &str = "199 expected MIME bodies not in the request";

/// One thing that a MESSAGE says.
pub(super) struct Read {
    /// None for a notification that the model does not have.
    pub(super) request: Option<Request>,
    pub(super) name: &'static str,
    pub(super) fields: Value,
}

impl Read {
    fn new(request: Request, fields: Value) -> Self {
        Self { request: Some(request), name: request.transaction().name(), fields }
    }
}

fn decode(what: &str, octets: &[u8]) -> Result<Data<'static>, Error> {
    match Wire::decode(Family::Mcdata, octets).map(Wire::into_owned) {
        Ok(Wire::Mcdata(message)) => Ok(message),
        Ok(_) => Err(Error::bad(format!("the {what} body is no MCData message"))),
        Err(error) => Err(Error::bad(format!("the {what} body: {error}"))),
    }
}

fn within(what: &str, size: usize, most: usize) -> Result<(), Error> {
    let long = || Error::bad(format!("{what} has more than {most} octets"));
    (size <= most).then_some(()).ok_or_else(long)
}

fn urls<'a>(payloads: &'a [Payload]) -> impl Iterator<Item = &'a str> {
    payloads.iter().filter(|it| it.content_type == ContentType::FileUrl).filter_map(Payload::text)
}

impl Incoming {
    /// `sender` is what the signalling body says, which stands in for a missing calling user.
    fn new(info: &Info, sender: Option<&str>) -> Result<Self, Error> {
        let is_group = info.request_type.as_ref().is_some_and(|it| it.starts_with("group"));
        let incoming = Self {
            sender: info.calling_user_id.clone().or(sender.map(str::to_owned)),
            group: info.calling_group_id.clone().or(info.request_uri.clone().filter(|_| is_group)),
            controller: info.controller_psi.clone(),
            ..Self::default()
        };
        for uri in [&incoming.sender, &incoming.group, &incoming.controller].into_iter().flatten() {
            within("an identity", uri.len(), limits::IDENTITY_OCTETS)?;
        }
        Ok(incoming)
    }

    fn for_application(
        self,
        application_id: Option<u8>,
        extended_application_id: Option<mcdata::ExtendedApplicationId<'static>>,
    ) -> Result<Self, Error> {
        let size = extended_application_id.as_ref().map_or(0, |id| id.data.len());
        within("the application ID", size, limits::IDENTITY_OCTETS)?;
        Ok(Self { application_id, extended_application_id, ..self })
    }

    fn notification(&self, time: Time, conversation: Uuid, id: Uuid) -> Notification {
        Notification {
            id: MessageId(id.as_u128()),
            conversation: MessageId(conversation.as_u128()),
            peer: self.sender.as_deref().map(|it| UserId(handle(it))),
            group: self.group.as_deref().map(|it| GroupId(handle(it))),
            time: Stamp(time.0),
        }
    }

    fn envelope(&self, own: UserId, time: Time, conversation: Uuid, id: Uuid) -> Envelope {
        let Notification { id, conversation, peer, group, time } =
            self.notification(time, conversation, id);
        Envelope {
            id,
            conversation,
            sender: peer,
            to: group.map_or(Address::User(own), Address::Group),
            time,
        }
    }

    fn keys(&self, own: &str) -> Value {
        let [sender, group] = [&self.sender, &self.group].map(|it| it.as_deref().map(identity));
        let recipient = group.is_none().then(|| identity(own));
        json!({ "sender": sender, "group_id": group, "recipient": recipient })
    }
}

impl Client {
    /// Nothing reaches the machines unless the whole request can be read.
    pub(super) fn read(&mut self, request: &Message) -> Result<Vec<Read>, Error> {
        let bodies = request.bodies()?;
        let info = bodies.info.clone().unwrap_or_default();
        let has_location =
            bodies.other.iter().any(|part| part.kind.ends_with("-location-info+xml"));
        if has_location && bodies.signalling.is_empty() {
            return Ok(vec![Read::new(Request::ConfigureLocation, Value::Null)]);
        }
        if !info.encrypted.is_empty() {
            return Err(Error::new(403, "140 unable to decrypt XML content"));
        }
        let signalling = bodies.signalling.iter().map(|octets| decode("signalling", octets));
        let signalling = signalling.collect::<Result<Vec<_>, _>>()?;
        let own = |message: &Data| fields(&Wire::Mcdata(message.clone()));
        let read = match &signalling[..] {
            [] => self.read_store(&bodies, info)?,
            [all @ Data::SdsSignallingPayload(it)] => {
                self.read_short_data(it, own(all), &info, &bodies)?
            }
            [all @ Data::FdSignallingPayload(it)] => self.read_offer(it, own(all), &info)?,
            [all @ Data::DeferredListAccessResponse(it)] => {
                let mut list: Vec<String> = urls(&it.payloads).map(str::to_owned).collect();
                for offer in &it.deferred {
                    if let Ok(Data::FdSignallingPayload(offer)) = decode("deferred", offer) {
                        list.extend(urls(&offer.payloads).map(str::to_owned));
                    }
                }
                Read::new(Request::DeferredList, merged(own(all), json!({ "urls": list })))
            }
            all => {
                return all.iter().map(|it| self.read_notification(it, own(it), &info)).collect();
            }
        };
        Ok(vec![read])
    }

    /// The test tables give the result the request's type, and a server gives it its own.
    fn read_store(&mut self, bodies: &Bodies, info: Info) -> Result<Read, Error> {
        match (info.request_type.as_deref(), info.controller_psi) {
            (Some("msf-disc-req" | "msf-disc-res"), Some(url)) => {
                within("the store's URL", url.len(), limits::URL_OCTETS)?;
                let fields = json!({ "url": url });
                // The token goes there, so the user's own choice stands.
                self.network.store = self.profile.network.store.clone().or(Some(url));
                Ok(Read::new(Request::Store(URL), fields))
            }
            _ if bodies.info.is_none() && !bodies.other.is_empty() => {
                Err(Error::new(415, "no body is of MCData"))
            }
            _ => Err(Error::bad(MISSING)),
        }
    }

    fn read_short_data(
        &mut self,
        it: &mcdata::SdsSignallingPayload<'static>,
        fields: Value,
        info: &Info,
        bodies: &Bodies,
    ) -> Result<Read, Error> {
        let mut from = Incoming::new(info, it.sender.as_deref())?
            .for_application(it.application_id, it.extended_application_id.clone())?;
        let key = bodies.mikey.as_ref().map(|it| self.take_key(it, &mut from.sender));
        let extended = it.extended_application_id.as_ref().map(|_| u32::from(u8::MAX) + 1);
        let mut sds = Sds {
            envelope: from.envelope(self.config.user, it.time, it.conversation_id, it.message_id),
            request: it.disposition.and_then(|it| sds::Request::from_name(it.name())),
            application: it.application_id.map(u32::from).or(extended),
            bad_key: false,
        };
        let fields = merged(from.keys(self.own_uri()), fields);
        let key = match key {
            Some(Err(Refusal::Wrong(_))) => {
                sds.bad_key = true;
                return Ok(Read::new(Request::Sds(sds), fields));
            }
            key => key.transpose().map_err(|busy| Error::new(503, busy.to_string()))?,
        };
        let (mut clear, mut sealed) = (Vec::new(), Vec::new());
        for octets in &bodies.payloads {
            match decode("payload", octets)? {
                Data::Protected(envelope) => sealed.push(envelope),
                Data::DataPayload(data) => match data.security {
                    None => clear.extend(data.payloads),
                    Some(Security::Protected(envelope)) => sealed.push(*envelope),
                    Some(_) => return Err(Error::new(488, "its protection has an unknown layout")),
                },
                _ => return Err(Error::bad("the payload body is no DATA PAYLOAD")),
            }
        }
        let mut opened = Vec::new();
        for envelope in &sealed {
            let key =
                key.as_ref().ok_or(Error::new(488, "the payload is protected, and has no key"))?;
            let payloads = self.open_payloads(key, envelope, it.message_id);
            opened.extend(payloads.map_err(|why| Error::new(488, format!("the payload: {why}")))?);
        }
        // What is clear must not pass for protected.
        let payloads = if sealed.is_empty() { clear } else { opened };
        if payloads.is_empty() {
            return Err(Error::bad(MISSING));
        }
        let key_id = key.filter(|_| !sealed.is_empty()).map(|it| it.key.id());
        let status = payloads.iter().find_map(|it| it.status(self.profile.status_form));
        let words =
            status.and_then(|id| self.profile.statuses.get(&id)).filter(|it| !it.is_empty());
        let more = json!({ "payloads": payloads, "key_id": key_id, "status": status, "status_text": words });
        let held = self.hold(sds.envelope.id).map_err(|cause| Error::new(503, cause))?;
        held.short_data.get_or_insert(from);
        Ok(Read::new(Request::Sds(sds), merged(fields, more)))
    }

    fn read_offer(
        &mut self,
        it: &mcdata::FdSignallingPayload<'static>,
        fields: Value,
        info: &Info,
    ) -> Result<Read, Error> {
        let mut from = Incoming::new(info, it.sender.as_deref())?
            .for_application(it.application_id, it.extended_application_id.clone())?;
        let url =
            urls(&it.payloads).next().ok_or(Error::bad("211 the payload is not a FILEURL"))?;
        within("the file's URL", url.len(), limits::URL_OCTETS)?;
        let about = FileMetadata::parse(it.metadata.as_deref().unwrap_or_default());
        let name = about.name.unwrap_or_else(|| url.split(['?', '#']).next().unwrap_or(url));
        (from.url, from.file_name) = (url.to_owned(), transfer::safe_name(name));
        let file = File {
            envelope: from.envelope(self.config.user, it.time, it.conversation_id, it.message_id),
            url: URL,
            wants_completion: it.disposition.is_some(),
            mandatory: it.mandatory_download.is_some(),
        };
        let more = json!({
            "url": url, "file_name": from.file_name, "size": about.size, "mandatory": file.mandatory,
        });
        let fields = merged(merged(from.keys(self.own_uri()), fields), more);
        let held = self.hold(file.envelope.id).map_err(|cause| Error::new(503, cause))?;
        held.file.get_or_insert(from);
        Ok(Read::new(Request::File(file), fields))
    }

    fn read_notification(&self, message: &Data, fields: Value, info: &Info) -> Result<Read, Error> {
        let mut from = Incoming::new(info, None)?;
        // In a merged request each body names its own sender.
        from.sender = fields
            .get("sender")
            .map(|it| it.as_str().map_or(it.to_string(), str::to_owned))
            .or(from.sender);
        let (request, more) = match message {
            Data::SdsNotification(it) => {
                let about = from.notification(it.time, it.conversation_id, it.message_id);
                let what = sds::Disposition::from_name(it.disposition.name());
                (what.map(|what| Request::SdsNotification(about, what)), Value::Null)
            }
            Data::FdNotification(it) => {
                let about = from.notification(it.time, it.conversation_id, it.message_id);
                let what = FileDisposition::from_name(it.disposition.name());
                (what.map(|what| Request::FileNotification(about, what)), Value::Null)
            }
            Data::FdNetworkNotification(it) => {
                (None, json!({ "disposition": it.notification.name() }))
            }
            Data::Protected(_) => return Err(Error::new(488, "the signalling body is protected")),
            _ => return Err(Error::new(488, format!("{} is not taken here", message.name()))),
        };
        let fields = merged(merged(from.keys(self.own_uri()), fields), more);
        Ok(Read { request, name: message.name(), fields })
    }
}
