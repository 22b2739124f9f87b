//! A rule's request as the bodies of a SIP MESSAGE.

use mcx_codec::mcdata::{self, ContentType, Message as Data, Payload};
use mcx_codec::{Message as Wire, Time, Uuid};
use mcx_model::network::{Envelope, File, Notification, Request, Sds};
use mcx_model::{Address, MessageId};
use mcx_network::info::Info;
use mcx_network::mcdata::{Bodies, FD, SDS};
use serde_json::{Value, json};

use super::Outgoing;
use super::held::Incoming;
use crate::client::Client;
use crate::client::lines::{fields, merged};
use crate::directory::identity;

/// A MESSAGE without its headers.
pub(super) struct Composed {
    pub(super) feature: &'static str,
    pub(super) bodies: Bodies,
    pub(super) fields: Value,
}

const FORGOTTEN: &str = "the message has been forgotten";

/// The codec's value that has the model's name. Both take their names from the standard.
fn named<T: serde::de::DeserializeOwned>(name: &str) -> Result<T, String> {
    serde_json::from_value(name.into()).map_err(|error| error.to_string())
}

fn uuid(id: MessageId) -> Uuid {
    Uuid::from_u128(id.0)
}

impl Composed {
    fn new(
        feature: &'static str,
        info: Option<Info>,
        target: Option<String>,
        fields: Value,
    ) -> Self {
        let bodies = Bodies { info, targets: Vec::from_iter(target), ..Bodies::default() };
        Self { feature, bodies, fields }
    }

    fn with(mut self, message: Data) -> Result<Self, String> {
        let list = match message {
            Data::DataPayload(_) => &mut self.bodies.payloads,
            _ => &mut self.bodies.signalling,
        };
        let wire = Wire::Mcdata(message);
        list.push(wire.encode().map_err(|error| error.to_string())?);
        self.fields = merged(self.fields, fields(&wire));
        Ok(self)
    }
}

impl Client {
    pub(super) fn compose(&mut self, request: Request) -> Result<Composed, String> {
        let time = |about: Notification| Time(about.time.0);
        match request {
            Request::Sds(sds) => self.compose_short_data(sds),
            Request::File(file) => self.compose_offer(file),
            Request::SdsNotification(about, what) => {
                let held = self.network.messages.held.get(&about.id);
                let to = held.and_then(|it| it.short_data.as_ref()).ok_or(FORGOTTEN)?;
                let (conversation, id) = (uuid(about.conversation), uuid(about.id));
                let mut it = mcdata::SdsNotification::new(
                    named(what.name())?,
                    time(about),
                    conversation,
                    id,
                );
                it.application_id = to.application_id;
                it.extended_application_id.clone_from(&to.extended_application_id);
                answering(SDS, to).with(Data::SdsNotification(it))
            }
            Request::FileNotification(about, what) => {
                let held = self.network.messages.held.get(&about.id);
                let to = held.and_then(|it| it.file.as_ref()).ok_or(FORGOTTEN)?;
                let (conversation, id) = (uuid(about.conversation), uuid(about.id));
                let mut it =
                    mcdata::FdNotification::new(named(what.name())?, time(about), conversation, id);
                it.application_id = to.application_id;
                it.extended_application_id.clone_from(&to.extended_application_id);
                answering(FD, to).with(Data::FdNotification(it))
            }
            Request::FindStore(id, group) => {
                let to = self.outgoing(id)?.to.clone();
                Ok(self.compose_discovery(group.map(|_| to)))
            }
            Request::ListDeferred => Composed::new(FD, None, None, Value::Null)
                .with(Data::DeferredListAccessRequest(mcdata::DeferredListAccessRequest::new())),
            _ => Err("only a server sends it".to_owned()),
        }
    }

    /// TS 24.282 10.2.1.3.2.
    pub(super) fn compose_discovery(&self, group: Option<String>) -> Composed {
        let fields = json!({ "group_id": group.as_deref().map(identity) });
        let info = Info {
            request_type: Some("msf-disc-req".to_owned()),
            calling_user_id: Some(self.own_uri().to_owned()),
            calling_group_id: group,
            ..Info::default()
        };
        Composed::new(FD, Some(info), None, fields)
    }

    pub(super) fn outgoing(&mut self, id: MessageId) -> Result<&mut Outgoing, &'static str> {
        self.network.messages.held.get_mut(&id).and_then(|it| it.sent.as_mut()).ok_or(FORGOTTEN)
    }

    fn compose_short_data(&mut self, sds: Sds) -> Result<Composed, String> {
        let Envelope { id, conversation, time, .. } = sds.envelope;
        let mut it = mcdata::SdsSignallingPayload::new(Time(time.0), uuid(conversation), uuid(id));
        let sent = self.outgoing(id)?;
        let (data, mikey) = sent.data.take().ok_or(FORGOTTEN)?;
        it.in_reply_to = sent.in_reply_to;
        it.application_id = sds.application.and_then(|id| id.try_into().ok());
        it.disposition = sds.request.map(|request| named(request.name())).transpose()?;
        let mut composed = self.addressed(SDS, "sds", sds.envelope)?;
        composed.bodies.mikey = mikey;
        composed.with(Data::SdsSignallingPayload(it))?.with(Data::DataPayload(data))
    }

    /// TS 24.282 10.2.4.2.1.
    fn compose_offer(&mut self, file: File) -> Result<Composed, String> {
        let Envelope { id, conversation, time, .. } = file.envelope;
        let mut it = mcdata::FdSignallingPayload::new(Time(time.0), uuid(conversation), uuid(id));
        let sent = self.outgoing(id)?;
        let (url, size) = sent.stored.take().ok_or(FORGOTTEN)?;
        it.disposition =
            file.wants_completion.then_some(mcdata::FdDispositionRequest::CompletedUpdate);
        it.mandatory_download = file.mandatory.then_some(mcdata::MandatoryDownload::Mandatory);
        it.payloads =
            vec![Payload { content_type: ContentType::FileUrl, data: url.into_bytes().into() }];
        // The escapes of RFC 5547.
        let escape = |c: char| match c {
            '"' | '%' | ..' ' => format!("%{:02X}", u32::from(c)),
            _ => c.into(),
        };
        let name = sent.path.file_name().unwrap_or_default().to_string_lossy();
        let name: String = name.chars().map(escape).collect();
        it.metadata = Some(format!("file-selector:name:\"{name}\" size:{size}").into());
        self.addressed(FD, "fd", file.envelope)?.with(Data::FdSignallingPayload(it))
    }

    /// A group is named in the info body, and a user in a resource list.
    fn addressed(
        &mut self,
        feature: &'static str,
        kind: &str,
        envelope: Envelope,
    ) -> Result<Composed, String> {
        let to = self.outgoing(envelope.id)?.to.clone();
        let mut info =
            Info { request_type: Some(request_type(envelope.to, kind)), ..Info::default() };
        Ok(if let Address::Group(_) = envelope.to {
            let fields = json!({ "group_id": identity(&to) });
            (info.request_uri, info.client_id) = (Some(to), Some(self.network.client_id.clone()));
            Composed::new(feature, Some(info), None, fields)
        } else {
            let fields = json!({ "recipient": identity(&to) });
            Composed::new(feature, Some(info), Some(to), fields)
        })
    }
}

pub(super) fn request_type(to: Address, kind: &str) -> String {
    format!("{}-{kind}", if matches!(to, Address::Group(_)) { "group" } else { "one-to-one" })
}

/// Steps 3) to 5) of TS 24.282 12.2.1.1. What the message lacked, its notification lacks too.
fn answering(feature: &'static str, message: &Incoming) -> Composed {
    let Incoming { sender, group, controller, .. } = message.clone();
    let [recipient, group_id] = [&sender, &group].map(|it| it.as_deref().map(identity));
    let info = Info { controller_psi: controller, calling_group_id: group, ..Info::default() };
    Composed::new(
        feature,
        Some(info),
        sender,
        json!({ "recipient": recipient, "group_id": group_id }),
    )
}
