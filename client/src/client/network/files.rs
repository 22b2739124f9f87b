//! The rules' uploads and downloads, as work for whoever runs the client.

use std::time::Duration;

use mcx_model::network::{Body, Response, Transaction};
use mcx_model::{Address, MessageId, Rule, TimerName};
use mcx_network::info::Info;
use mcx_network::syntax::escape;
use serde_json::{Value, json};

use super::arrival::warning_code;
use super::compose::request_type;
use super::{Asker, URL, about};
use crate::client::lines::{merged, uuid};
use crate::client::{Client, Output};
use crate::https::{Failure, same_server};

use crate::transfer::{Done, Job, Transfer};

impl Client {
    /// TS 24.282 10.2.2.1.
    pub(super) fn upload(&mut self, rule: &Rule, id: MessageId, to: Address) -> Result<(), String> {
        let url = self.network.store.clone().ok_or("the store is not known")?;
        let calling_user_id = Some(self.own_uri().to_owned());
        let sent = self.outgoing(id)?;
        let info = Info {
            request_type: Some(request_type(to, "fd")),
            request_uri: matches!(to, Address::Group(_)).then(|| sent.to.clone()),
            calling_user_id,
            ..Info::default()
        };
        let job = Job::Upload { path: sent.path.clone(), info: info.to_xml() };
        self.log_transfer(rule, Transaction::Upload(id), &url);
        self.transfer(Transaction::Upload(id), url, job)
    }

    pub(super) fn download(&mut self, rule: &Rule, id: MessageId) -> Result<(), String> {
        let held = self.network.messages.held.get(&id).and_then(|it| it.file.clone());
        let file = held.ok_or("the file has been forgotten")?;
        self.log_transfer(rule, Transaction::Download(id), &file.url);
        if self.network.store.is_some() {
            return self.fetch(id);
        }
        if self.network.waiting.is_none() {
            let request = self.message(&self.compose_discovery(file.group))?;
            let note = |client: &mut Self, wire| client.note("finding-store", wire);
            self.start_transaction(Asker::Downloads, request, note)?;
        }
        let until =
            self.now + Duration::from_millis(self.config.duration(TimerName::Tstore).into());
        self.network.waiting.get_or_insert((until, Vec::new())).1.push(id);
        Ok(())
    }

    /// The sender chooses the URL, and must not get the token by it.
    fn fetch(&mut self, id: MessageId) -> Result<(), String> {
        let held = self.network.messages.held.get(&id).and_then(|it| it.file.clone());
        let file = held.ok_or("the file has been forgotten")?;
        let store = self.network.store.as_deref().unwrap_or_default();
        // A sender may leave the spaces and letters of a file's name as they are.
        let url = escape(&file.url);
        if !same_server(&url, store) {
            return Err(format!("the file is not at the media storage function, {store}"));
        }
        let job =
            Job::Download { folder: self.profile.network.downloads.clone(), name: file.file_name };
        self.transfer(Transaction::Download(id), url, job)
    }

    pub(super) fn resume_waiting(&mut self) {
        for id in self.take_waiting() {
            if let Err(cause) = self.fetch(id) {
                self.fail(Transaction::Download(id), cause);
            }
        }
    }

    pub(super) fn fail_waiting(&mut self, cause: &str) {
        for id in self.take_waiting() {
            self.fail(Transaction::Download(id), format!("the store is not known: {cause}"));
        }
    }

    fn take_waiting(&mut self) -> Vec<MessageId> {
        self.network.requests.abandon(|asker, _| *asker == Asker::Downloads);
        self.network.waiting.take().map(|(_, all)| all).unwrap_or_default()
    }

    fn log_transfer(&mut self, rule: &Rule, request: Transaction, url: &str) {
        let keys = json!({ "message_id": request.message_id().map(uuid), "url": url });
        self.emit(rule, self.line(rule.machine.name(), "tx", request.name(), [keys]));
    }

    fn transfer(&mut self, request: Transaction, url: String, job: Job) -> Result<(), String> {
        let settings = &self.profile.network;
        let token =
            settings.token.clone().ok_or("there is no access token: give `--token-file`")?;
        self.out.push_back(Output::Transfer(Transfer {
            request,
            url,
            job,
            token,
            ca: settings.ca.clone(),
        }));
        Ok(())
    }

    /// Takes what [`Transfer::run`] has given.
    #[doc(hidden)]
    pub fn transferred(
        &mut self,
        now: Duration,
        transfer: &Transfer,
        result: Result<Done, Failure>,
    ) {
        self.set_time(now);
        self.conclude_transfer(transfer.request, result);
    }

    pub(crate) fn conclude_transfer(
        &mut self,
        request: Transaction,
        result: Result<Done, Failure>,
    ) {
        let mut answer = Response::new(request, 200);
        let keys = match result {
            Ok(Done::Uploaded { url, size }) => {
                (answer.status, answer.location) = (201, Some(URL));
                if let Some(Ok(sent)) = request.message_id().map(|id| self.outgoing(id)) {
                    sent.stored = Some((url.clone(), size));
                }
                json!({ "url": url, "size": size })
            }
            Ok(Done::Downloaded { path, size }) => {
                json!({ "path": path.to_string_lossy(), "size": size })
            }
            Err(Failure { status: Some(status @ 300..), text }) => {
                (answer.status, answer.warning) = (status, warning_code(&text));
                json!({ "warning": answer.warning, "text": text })
            }
            Err(failure) => return self.fail(request, failure.to_string()),
        };
        let fields: Value =
            merged(merged(about(request), json!({ "status": answer.status })), keys);
        let name = format!("HTTP {}", answer.status);
        self.hand_up(Body::Response(answer), &name, &fields, json!({ "src": "server" }));
    }
}
