//! File distribution by HTTP, TS 24.282 10.2 and 12.2. One instance for each file.

use super::FileDisposition::{self, Accepted, Completed, Deferred, Rejected};
use super::{Action, Body, Envelope, File, FileDraft, Notice, Request, Response, Transaction};
use super::{Trigger, Url, group_of};
use crate::Reading;
use crate::TimerName::{Tdu2, Tstore};
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::{Instance, Table, table, when};
use State::{Discovering, Held, Unknown, Uploading};

/// Beside it is the media storage function's URL, if that is known.
type Ue<'a> = crate::rule::Ue<'a, Option<Url>>;

values! {
    /// What a device holds of one file.
    #[derive(Default)]
    pub(crate) enum State {
        #[default]
        Unknown,
        Discovering(FileDraft),
        Uploading(FileDraft),
        Held(File, Phase),
    }

    /// Where an offered file stands.
    pub(crate) enum Phase {
        /// TDU2 runs.
        Offered,
        /// It can still be accepted or rejected, but not deferred.
        Undecided,
        Downloading,
        NotDownloaded,
        Done,
    }
}

impl Instance for State {
    fn label(&self) -> &'static str {
        match self {
            Unknown => "no file",
            Discovering(_) => "discovering",
            Uploading(_) => "uploading",
            Held(_, Phase::Offered) => "offered",
            Held(_, Phase::Undecided) => "undecided",
            Held(_, Phase::Downloading) => "downloading",
            Held(_, Phase::NotDownloaded) => "not downloaded",
            Held(_, Phase::Done) => "done",
        }
    }

    fn rests(&self) -> bool {
        matches!(self, Unknown | Held(_, Phase::Undecided | Phase::NotDownloaded | Phase::Done))
    }
}

pub(crate) static RULES: Table<State, Trigger, Option<Url>> = table! { File, "24.282":
    Quoted "10.2.1.3.2" user_sends_without_store,
    Quoted "10.2.2.1" store_found,
    Inferred "10.2.1.3.2" discovery_failed,
    Inferred "10.2.1.3.2" store_not_named if LimitWaitForStore,
    Quoted "10.2.2.1" user_sends_file,
    Quoted "10.2.4.2.1" upload_done,
    Inferred "10.2.2.1" upload_failed,
    Inferred "10.2.4.2.1" request_failed,
    Quoted "12.2.1.2" notification_received,
    Digest "10.2.1.2.3" offer_received,
    Inferred "10.2.1.2" mandatory_offer_received,
    Inferred "10.2.1.2.3" duplicate_received,
    Digest "10.2.1.2.3" user_accepts,
    Digest "10.2.1.2.3" user_rejects,
    Digest "10.2.1.2.3" user_defers,
    Digest "10.2.1.2.3" user_does_not_answer,
    Inferred "10.2.1.2" download_done,
    Inferred "10.2.1.2.3" download_failed,
    Inferred "10.2.1.2.3" user_tries_again,
};

/// The clause starts no timer for the server's MESSAGE.
fn user_sends_without_store(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (Unknown, User(Action::SendFile(draft)), None) = (state, on, ue.beside) else {
        return None;
    };
    out.request(Request::FindStore(draft.id, group_of(draft.to))); // 1) to 5)
    if ue.reads(Reading::LimitWaitForStore) {
        out.start(Tstore);
    }
    Some(Discovering(draft))
}

/// The server's MESSAGE names no file, so every file that waits goes on.
fn store_found(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Discovering(draft), Receive(Body::Request(Request::Store(_)))) = (state, on) else {
        return None;
    };
    out.stop_if(Reading::LimitWaitForStore, &[Tstore]);
    upload(draft, ue, out)
}

fn discovery_failed(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Discovering(draft), Receive(Body::Response(response))) = (state, on) else { return None };
    when(response.to == Transaction::FindStore(draft.id) && !response.is_success())?;
    out.stop_if(Reading::LimitWaitForStore, &[Tstore]);
    out.notice(Notice::Failed(response));
    Some(Unknown)
}

fn store_not_named(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Discovering(draft), Expire(Tstore)) = (state, on) else { return None };
    out.notice(Notice::Failed(Response::new(Transaction::FindStore(draft.id), 408)));
    Some(Unknown)
}

fn user_sends_file(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Unknown, User(Action::SendFile(draft))) = (state, on) else { return None };
    upload(draft, ue, out)
}

/// The steps of 10.2.2.1.
fn upload(draft: FileDraft, ue: &Ue, out: &mut Effects) -> Option<State> {
    out.request(Request::Upload(draft.id, draft.to, ue.beside?));
    Some(Uploading(draft))
}

fn upload_done(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (draft, response) = upload_answered(state, on)?;
    let url = stored_at(response)?;
    let FileDraft { id, conversation, to, wants_completion, mandatory } = draft;
    let envelope = Envelope { id, conversation, sender: Some(ue.user), to, time: ue.now };
    out.request(Request::File(File { envelope, url, wants_completion, mandatory })); // 1) to 5)
    Some(Unknown)
}

fn upload_failed(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (_, response) = upload_answered(state, on)?;
    when(stored_at(response).is_none())?;
    out.notice(Notice::Failed(response));
    Some(Unknown)
}

fn upload_answered(state: State, on: Trigger) -> Option<(FileDraft, Response)> {
    let (Uploading(draft), Receive(Body::Response(response))) = (state, on) else { return None };
    response.to.is_http().then_some((draft, response))
}

fn stored_at(response: Response) -> Option<Url> {
    response.location.filter(|_| response.status == 201)
}

/// An offer or a notification. Nothing at hand has it sent again.
fn request_failed(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Response(response)) = on else { return None };
    when(matches!(response.to, Transaction::File(_) | Transaction::FileNotification(..)))?;
    when(!response.is_success())?;
    out.notice(Notice::Failed(response));
    Some(state)
}

fn notification_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Request(request @ Request::FileNotification(about, disposition))) = on else {
        return None;
    };
    out.answer_ok(request);
    out.notice(Notice::FileNotified(about, disposition)); // 2)
    Some(state)
}

fn offer_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let file = take(state, on, out)?;
    when(!file.mandatory)?;
    out.start(Tdu2);
    Some(Held(file, Phase::Offered))
}

fn mandatory_offer_received(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let file = take(state, on, out)?;
    when(file.mandatory)?;
    notify(file, Accepted, ue, out);
    Some(download(file, out))
}

fn take(state: State, on: Trigger, out: &mut Effects) -> Option<File> {
    let (Unknown, Receive(Body::Request(request @ Request::File(file)))) = (state, on) else {
        return None;
    };
    out.answer_ok(request);
    out.notice(Notice::FileOffered(file));
    Some(file)
}

/// A server may deliver an offer again. We go by the Message ID.
fn duplicate_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Request(request @ Request::File(_))) = on else { return None };
    when(state != Unknown)?;
    out.answer_ok(request);
    Some(state)
}

fn user_accepts(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Held(file, Phase::Offered | Phase::Undecided), User(Action::AcceptFile(_))) = (state, on)
    else {
        return None;
    };
    out.stop(Tdu2);
    notify(file, Accepted, ue, out);
    Some(download(file, out))
}

fn user_rejects(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Held(file, Phase::Offered | Phase::Undecided), User(Action::RejectFile(_))) = (state, on)
    else {
        return None;
    };
    out.stop(Tdu2);
    notify(file, Rejected, ue, out);
    Some(Held(file, Phase::Done))
}

fn user_defers(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Held(file, Phase::Offered), User(Action::DeferFile(_))) = (state, on) else { return None };
    out.stop(Tdu2);
    notify(file, Deferred, ue, out);
    Some(Held(file, Phase::Undecided))
}

/// Nothing is sent.
fn user_does_not_answer(state: State, on: Trigger, _: &Ue, _: &mut Effects) -> Option<State> {
    let (Held(file, Phase::Offered), Expire(Tdu2)) = (state, on) else { return None };
    Some(Held(file, Phase::Undecided))
}

fn download_done(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (file, response) = download_answered(state, on)?;
    when(response.is_success())?;
    out.notice(Notice::Downloaded(file.envelope.id));
    if file.wants_completion {
        notify(file, Completed, ue, out);
    }
    Some(Held(file, Phase::Done))
}

fn download_failed(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (file, response) = download_answered(state, on)?;
    when(!response.is_success())?;
    out.notice(Notice::Failed(response));
    Some(Held(file, Phase::NotDownloaded))
}

fn download_answered(state: State, on: Trigger) -> Option<(File, Response)> {
    let (Held(file, Phase::Downloading), Receive(Body::Response(response))) = (state, on) else {
        return None;
    };
    response.to.is_http().then_some((file, response))
}

fn user_tries_again(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Held(file, Phase::NotDownloaded), User(Action::AcceptFile(_))) = (state, on) else {
        return None;
    };
    Some(download(file, out))
}

fn download(file: File, out: &mut Effects) -> State {
    out.request(Request::Download(file.envelope.id, file.url));
    Held(file, Phase::Downloading)
}

/// The steps of 12.2.1.1.
fn notify(file: File, disposition: FileDisposition, ue: &Ue, out: &mut Effects) {
    out.request(Request::FileNotification(file.envelope.notification(ue.now), disposition));
}
