//! Promises of file distribution.

use mcx_model::MessageId;
use mcx_model::TimerName::{Thttp, TimerF, Tstore};
use mcx_model::network::{Action, File, FileDisposition, Notice, Request, Transaction};
use mcx_specs::Family;

use super::Judgement::{self, Broken, Kept, Open};
use super::network::hops;
use super::{Change, Check, Property};
use crate::node::Fact;

const FILES: &[Family] = &[Family::FileDistribution];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "file-offered",
        families: FILES,
        promise: "With nothing lost, a file is offered to each recipient within {within}, unless the server refuses it.",
        witness: "a file is uploaded, and offered to a recipient",
        harm: "{within} after {a} sent it, {b}'s user has not been offered the file[, though nothing was lost].",
        lossless: true,
        check: Check::Watch {
            starts: |change, open| {
                if let Some(Action::SendFile(draft)) = change.network_action() {
                    change.follow_to(draft.to, draft.id, open);
                }
            },
            follows: |change, subject| {
                let id = offered(change).map(|it| it.envelope.id);
                change
                    .unless_refused(subject, change.device == subject.b() && id == subject.message)
            },
            within: Some(|fleet| hops(fleet, 6)),
        },
    },
    Property {
        name: "outcome-known",
        families: FILES,
        promise: "Within {within}, the server has taken the offer of a file, or its sender is told of a failure.",
        witness: "the server takes the offer of a file, or its sender is told of a failure",
        harm: "{within} after {a}'s user sent the file, it has not gone out, and they are not told.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                if let Some(Action::SendFile(draft)) = change.network_action() {
                    change.follow_user(Some(draft.id), open);
                }
            },
            follows: |change, subject| {
                let taken = change.response_received().filter(|it| it.is_success());
                let is_taken = taken.map(|it| it.to) == subject.message.map(Transaction::File);
                if is_taken || change.tells_failure(subject) { Kept } else { Open }
            },
            within: Some(|fleet| {
                let discovery = fleet.timer(TimerF).max(fleet.timer(Tstore));
                [discovery, fleet.timer(Thttp), fleet.timer(TimerF)].map(u64::from).iter().sum()
            }),
        },
    },
    Property {
        name: "shown-once",
        families: FILES,
        promise: "A file is offered to a user once, however often the server delivers the offer.",
        witness: "an offer comes again, and is only answered",
        harm: "{a}'s user is offered the same file a second time.",
        lossless: false,
        check: Check::Always(|change| match change.request_received() {
            Some(Request::File(copy)) if change.old.knows(Fact::Shown(copy.envelope.id)) => {
                Judgement::kept_if(offered(change).is_none())
            }
            _ => Open,
        }),
    },
    Property {
        name: "user-consents",
        families: FILES,
        promise: "A file is downloaded only if the user has accepted it, or the download is mandatory.",
        witness: "a file is downloaded",
        harm: "{a} downloads a file that its user has not accepted.",
        lossless: false,
        check: Check::Always(|change| {
            let download = change.requests_sent().find_map(|request| match request {
                Request::Download(id, _) => Some(change.node().knows(Fact::Accepted(id))),
                _ => None,
            });
            download.map_or(Open, Judgement::kept_if)
        }),
    },
    Property {
        name: "disposition-true",
        families: FILES,
        promise: "Each notification says what the user has just done, or that the download has just ended well.",
        witness: "a finished download is reported",
        harm: "{a} sends a notification of a file that is not true.",
        lossless: false,
        check: Check::Always(disposition_true),
    },
    Property {
        name: "completion-reported",
        families: FILES,
        promise: "With nothing lost, a sender who asked is told of a finished download within {within}, unless the server refuses.",
        witness: "a sender is told of a finished download",
        harm: "{within} after {a} downloaded the file, its sender has not been told[, though nothing was lost].",
        lossless: true,
        check: Check::Watch {
            // The checker's files all ask.
            starts: |change, open| {
                if let Some(id) = downloaded(change) {
                    change.follow_user(Some(id), open);
                }
            },
            follows: |change, subject| {
                let is_its = |it| matches!(it, Notice::FileNotified(about, FileDisposition::Completed) if subject.is_about(about));
                change.unless_refused(subject, change.notices().any(is_its))
            },
            within: Some(|fleet| hops(fleet, 2)),
        },
    },
    Property {
        name: "list-shown",
        families: FILES,
        promise: "With nothing lost, the list of deferred files is shown within {within}, unless the server refuses it.",
        witness: "the list of deferred files is shown",
        harm: "{within} after {a} asked for the deferred files, no list is shown[, though nothing was lost].",
        lossless: true,
        check: Check::Watch {
            starts: |change, open| {
                if change.network_action() == Some(Action::ListDeferred) {
                    change.follow_user(None, open);
                }
            },
            follows: |change, subject| {
                let is_shown = change.notices().any(|it| it == Notice::DeferredList);
                change.unless_refused(subject, change.device == subject.a() && is_shown)
            },
            within: Some(|fleet| hops(fleet, 2)),
        },
    },
];

fn offered(change: &Change) -> Option<File> {
    change
        .notices()
        .find_map(|it| if let Notice::FileOffered(file) = it { Some(file) } else { None })
}

/// The file whose download has just been answered with a 2xx.
fn downloaded(change: &Change) -> Option<MessageId> {
    match change.response_received().filter(|it| it.is_success())?.to {
        Transaction::Download(id) => Some(id),
        _ => None,
    }
}

fn disposition_true(change: &Change) -> Judgement {
    let Some((id, disposition)) = change.requests_sent().find_map(|request| match request {
        Request::FileNotification(about, disposition) => Some((about.id, disposition)),
        _ => None,
    }) else {
        return Open;
    };
    let is_true = match disposition {
        FileDisposition::Accepted => {
            change.node().knows(Fact::Accepted(id)) && !change.old.knows(Fact::Accepted(id))
        }
        FileDisposition::Rejected => change.network_action() == Some(Action::RejectFile(id)),
        FileDisposition::Deferred => change.network_action() == Some(Action::DeferFile(id)),
        _ => return Judgement::kept_if(downloaded(change) == Some(id)),
    };
    if is_true { Open } else { Broken }
}
