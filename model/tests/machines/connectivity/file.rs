//! File distribution. Clauses are those of TS 24.282.

use mcx_model::Action::Network;
use mcx_model::TimerName::{Tdu2, Thttp, TimerF, Tstore};
use mcx_model::network::Action::{
    AcceptFile, DeferFile, ListDeferred, Refuse, RejectFile, SendFile,
};
use mcx_model::network::{FileDraft, Url};
use mcx_model::{Address, MessageId, Reading};

use super::{ALICE, BOB, Chart, SERVER};
use crate::chart::SDS_ID as ID;

const DRAFT: FileDraft = FileDraft {
    id: ID,
    conversation: ID,
    to: Address::User(BOB),
    wants_completion: true,
    mandatory: false,
};

fn uploading(draft: FileDraft) -> Chart {
    let mut chart = Chart::with(|config| config.store = Some(Url(5)));
    chart
        .user(ALICE, Network(SendFile(draft)))
        .by("user_sends_file")
        .does("HTTP POST, start Thttp");
    chart
}

/// The offer's copy is still on its way.
fn offered(draft: FileDraft) -> Chart {
    let mut chart = uploading(draft);
    chart.deliver(SERVER, "POST").by("serves_file").does("HTTP 201");
    chart.deliver(ALICE, "201").by("upload_done");
    chart.does("stop Thttp, FD SIGNALLING PAYLOAD, start TimerF").deliver(SERVER, "PAYLOAD");
    let offer = chart.lose(BOB, "PAYLOAD");
    chart.air.push((BOB, offer));
    chart.hear(BOB, offer);
    chart
}

/// 10.2.1.3.2 and 10.2.2.1.
#[test]
fn the_store_is_discovered_once_for_all_files() {
    let mut chart = Chart::new();
    chart.user(ALICE, Network(SendFile(DRAFT))).by("user_sends_without_store");
    chart.does("MSF DISCOVERY REQUEST, start TimerF");
    chart.user(ALICE, Network(SendFile(FileDraft { id: MessageId(1), ..DRAFT })));
    chart.deliver(SERVER, "REQUEST").by("names_store").does("SIP 200, MSF DISCOVERY RESPONSE");
    chart.deliver(ALICE, "RESPONSE").by("store_named").by("store_found");
    chart.does("SIP 200, HTTP POST, HTTP POST, start Thttp, start Thttp");
    chart.expire(ALICE, TimerF).does("");
    chart.user(ALICE, Network(SendFile(FileDraft { id: MessageId(2), ..DRAFT })));
    chart.does("HTTP POST, start Thttp");
}

#[test]
fn defect_nothing_limits_the_wait_for_the_store() {
    let mut chart = Chart::new();
    chart.user(ALICE, Network(SendFile(DRAFT))).deliver(SERVER, "REQUEST").deliver(ALICE, "200");
    assert!(!chart.ues[0].0.is_idle() && chart.ues[0].2.is_empty());

    let mut chart = Chart::with(|config| _ = config.readings.insert(Reading::LimitWaitForStore));
    chart.user(ALICE, Network(SendFile(DRAFT))).deliver(SERVER, "REQUEST").deliver(ALICE, "200");
    chart.expire(ALICE, Tstore).does("failed 408").is_idle();
}

#[test]
fn each_failure_of_the_sender_reaches_the_user() {
    let mut chart = Chart::new();
    chart.user(ALICE, Network(SendFile(DRAFT)));
    chart.expire(ALICE, TimerF).by("discovery_failed").does("failed 408").is_idle();
    chart.user(ALICE, Network(ListDeferred));
    chart.expire(ALICE, TimerF).by("deferred_request_failed").does("failed 408").is_idle();

    let mut chart = uploading(DRAFT);
    chart.user(SERVER, Network(Refuse)).deliver(SERVER, "POST");
    chart.deliver(ALICE, "HTTP 403").by("upload_failed").does("stop Thttp, failed 403").is_idle();

    offered(DRAFT).expire(ALICE, TimerF).by("request_failed").does("failed 408").is_idle();
}

/// 10.2.1.2.3 and 12.2.1.
#[test]
fn an_accepted_file_is_downloaded_and_its_completion_reported() {
    let mut chart = offered(DRAFT);
    chart.by("offer_received").does("SIP 200, file-offered, start TDU2");
    chart.deliver(BOB, "PAYLOAD").by("duplicate_received").does("SIP 200");
    chart.user(BOB, Network(AcceptFile(ID))).by("user_accepts");
    chart.does("stop TDU2, ACCEPTED, HTTP GET, start TimerF, start Thttp");
    chart.expire(BOB, Thttp).by("download_failed").does("failed 408");
    chart.user(BOB, Network(AcceptFile(ID))).by("user_tries_again").does("HTTP GET, start Thttp");
    chart.deliver(SERVER, "GET").deliver(BOB, "HTTP 200").by("download_done");
    chart.does("stop Thttp, downloaded, COMPLETED, start TimerF");
    chart.deliver(SERVER, "NOTIFICATION").deliver(ALICE, "NOTIFICATION");
    chart.by("notification_received").does("SIP 200, notified");
}

#[test]
fn a_mandatory_file_asks_nobody_and_completion_is_reported_only_if_wanted() {
    let mut chart = offered(FileDraft { mandatory: true, wants_completion: false, ..DRAFT });
    chart.by("mandatory_offer_received");
    chart.does("SIP 200, file-offered, ACCEPTED, HTTP GET, start TimerF, start Thttp");
    chart.deliver(SERVER, "GET").deliver(BOB, "HTTP 200").does("stop Thttp, downloaded");
}

#[test]
fn a_file_can_be_deferred_only_while_tdu2_runs_and_rejected_later() {
    let mut chart = offered(DRAFT);
    chart
        .user(BOB, Network(DeferFile(ID)))
        .by("user_defers")
        .does("stop TDU2, DEFERRED, start TimerF");

    let mut chart = offered(DRAFT);
    chart.expire(BOB, Tdu2).by("user_does_not_answer").does("").is_idle();
    chart.user(BOB, Network(DeferFile(ID))).does("");
    chart
        .user(BOB, Network(RejectFile(ID)))
        .by("user_rejects")
        .does("stop TDU2, REJECTED, start TimerF");
    chart.user(BOB, Network(AcceptFile(ID))).does("");
}

/// 11.3.2.
#[test]
fn the_deferred_list_is_asked_for_and_shown() {
    let mut chart = Chart::new();
    chart.user(ALICE, Network(ListDeferred)).by("user_asks_for_deferred");
    chart.deliver(SERVER, "REQUEST").by("lists_deferred").does("SIP 200, DEFERRED DATA RESPONSE");
    chart.deliver(ALICE, "RESPONSE").by("deferred_list_received").does("SIP 200, deferred-list");
}
