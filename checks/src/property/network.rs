//! The terms that the promises on the network share.

use mcx_model::network::{self, Body, Notice, Request, Response};
use mcx_model::{Action, Address, Event, Indication, Message, MessageId};

use super::Judgement::{self, Excused, Kept, Open};
use super::{Change, Subject};
use crate::fleet::{Fleet, user_of};

impl<'a> Change<'a> {
    /// What the user did, if anything.
    pub(super) fn network_action(&self) -> Option<network::Action> {
        match self.event {
            Event::User(Action::Network(action)) => Some(action),
            _ => None,
        }
    }

    /// The request that a client received.
    pub(super) fn request_received(&self) -> Option<Request> {
        match self.event {
            Event::Receive(message) => self.of_client(message).and_then(as_request),
            _ => None,
        }
    }

    /// The response that a client received.
    pub(super) fn response_received(&self) -> Option<Response> {
        match self.event {
            Event::Receive(message) => self.of_client(message).and_then(as_response),
            _ => None,
        }
    }

    /// The requests that a client sent.
    pub(super) fn requests_sent(&self) -> impl Iterator<Item = Request> {
        self.sent().filter_map(|message| self.of_client(*message).and_then(as_request))
    }

    /// The response that a client sent.
    pub(super) fn response_sent(&self) -> Option<Response> {
        self.sent().find_map(|message| self.of_client(*message).and_then(as_response))
    }

    pub(super) fn notices(&self) -> impl Iterator<Item = Notice> + use<'a> {
        self.told().filter_map(|indication| match indication {
            Indication::Network(notice) => Some(notice),
            _ => None,
        })
    }

    /// Whether the subject's first user is told that a request for its message has failed.
    pub(super) fn tells_failure(&self, subject: &Subject) -> bool {
        let is_its = |it| matches!(it, Notice::Failed(it) if it.to.message_id() == subject.message);
        self.device == subject.a() && self.notices().any(is_its)
    }

    /// Opens a subject about the user who has acted.
    pub(super) fn follow_user(&self, message: Option<MessageId>, open: &mut dyn FnMut(Subject)) {
        open(Subject { message, ..Subject::pair(self.device, self.device) });
    }

    /// Opens a subject for each recipient.
    pub(super) fn follow_to(&self, to: Address, id: MessageId, open: &mut dyn FnMut(Subject)) {
        let recipients = self.fleet.receivers(self.device, to);
        for recipient in recipients.filter(|it| !self.fleet.configs[*it].is_server()) {
            open(Subject { message: Some(id), ..Subject::pair(self.device, recipient) });
        }
    }

    /// A promise that a refusal by the server excuses.
    pub(super) fn unless_refused(&self, subject: &Subject, is_kept: bool) -> Judgement {
        let is_refusal = self.response_received().is_some_and(|it| it.status == 403);
        match is_kept {
            true => Kept,
            false if is_refusal && self.tells_failure(subject) => Excused,
            false => Open,
        }
    }

    fn of_client(&self, message: Message) -> Option<Body> {
        match message {
            Message::Network(it) if !self.fleet.configs[self.device].is_server() => Some(it.body),
            _ => None,
        }
    }
}

impl Subject {
    /// Whether a notification from the server is the first user's, of the subject's message.
    pub(super) fn is_about(&self, about: network::Notification) -> bool {
        Some(about.id) == self.message && about.peer == Some(user_of(self.a()))
    }
}

fn as_request(body: Body) -> Option<Request> {
    if let Body::Request(request) = body { Some(request) } else { None }
}

fn as_response(body: Body) -> Option<Response> {
    if let Body::Response(response) = body { Some(response) } else { None }
}

/// The time for so many messages, one after the other.
pub(super) fn hops(fleet: &Fleet, count: u64) -> u64 {
    count * fleet.longest_delay()
}
