//! Short data on the network. Clauses are those of TS 24.282.

use mcx_model::TimerName::Tdu1;
use mcx_model::network::{self, Body, Draft};
use mcx_model::sds::Request::{self, Delivery, DeliveryAndRead, Read};
use mcx_model::{Action, Address, Message, Reading};

use super::{ALICE, BOB, Chart, SERVER};
use crate::chart::{GROUP, SDS_ID};

const DISPLAY: Action = Action::Network(network::Action::Display(SDS_ID));

fn draft(request: Request, application: Option<u32>) -> Draft {
    let (id, to, request) = (SDS_ID, Address::Group(GROUP), Some(request));
    Draft { id, conversation: id, to, request, application, bad_key: false }
}

fn arrives(mut chart: Chart, draft: Draft) -> Chart {
    chart.user(ALICE, Action::Network(network::Action::Send(draft))).by("user_sends");
    chart.does("SDS SIGNALLING PAYLOAD, start TimerF");
    chart.deliver(SERVER, "PAYLOAD").by("passes_message_on");
    chart.does("SIP 202, SDS SIGNALLING PAYLOAD");
    chart.deliver(ALICE, "202").does("stop TimerF").is_idle();
    let message = chart.lose(BOB, "PAYLOAD");
    chart.air.push((BOB, message));
    chart.hear(BOB, message);
    chart
}

/// 9.2.2.2.2, 9.2.1.2, 9.2.1.3 a) and 12.2.1, as in TS 36.579-7 6.1.4.
#[test]
fn a_message_is_answered_shown_once_and_reported_to_its_sender() {
    let mut chart = arrives(Chart::new(), draft(Delivery, None));
    chart.by("received_for_user").does("SIP 200, received, DELIVERED, start TimerF");
    chart.deliver(BOB, "PAYLOAD").by("duplicate_received").does("SIP 200");
    let report = chart.lose(SERVER, "NOTIFICATION");
    assert!(matches!(report, Message::Network(network::Message {
        body: Body::Request(network::Request::SdsNotification(it, _)), ..
    }) if (it.id, it.peer, it.group) == (SDS_ID, Some(ALICE), Some(GROUP))));
    chart.hear(SERVER, report).by("passes_notification_on").does("SIP 202, DELIVERED");
    chart.deliver(ALICE, "NOTIFICATION").by("notification_received").does("SIP 200, notified");
}

/// 9.2.1.3 b) and c).
#[test]
fn reading_is_reported_once_and_with_the_delivery_if_tdu1_still_runs() {
    let mut chart = arrives(Chart::new(), draft(Read, None));
    chart.does("SIP 200, received").is_idle();
    chart.user(BOB, DISPLAY).by("displayed").does("READ, start TimerF");
    chart.user(BOB, DISPLAY).does("");

    let mut chart = arrives(Chart::new(), draft(DeliveryAndRead, None));
    chart.does("SIP 200, received, start TDU1");
    chart.user(BOB, DISPLAY).by("displayed_before_tdu1");
    chart.does("stop TDU1, DELIVERED AND READ, start TimerF");

    let mut chart = arrives(Chart::new(), draft(DeliveryAndRead, None));
    chart.expire(BOB, Tdu1).by("not_displayed_in_time").does("DELIVERED, start TimerF");
    chart.user(BOB, DISPLAY).does("READ, start TimerF");
}

/// 9.2.1.2 7) d).
#[test]
fn a_known_application_gets_its_message() {
    let chart = Chart::with(|config| _ = config.applications.insert(1));
    let mut chart = arrives(chart, draft(Delivery, Some(1)));
    chart.by("received_for_application").does("SIP 200, to-application, DELIVERED, start TimerF");
}

/// 9.2.1.2 7) c) and 9).
#[test]
fn defect_a_discarded_message_is_reported_as_delivered() {
    let mut chart = arrives(Chart::new(), draft(Delivery, Some(1)));
    chart.by("received_for_unknown_application").does("SIP 200, DELIVERED, start TimerF");

    let repaired = Chart::with(|config| _ = config.readings.insert(Reading::NoReportOfDiscarded));
    arrives(repaired, draft(Delivery, Some(1))).does("SIP 200");
}

/// 9.2.2.2.2 3) d).
#[test]
fn a_bad_signature_gets_606_with_warning_136() {
    let mut chart = arrives(Chart::new(), Draft { bad_key: true, ..draft(Delivery, None) });
    chart.by("bad_key_received").does("SIP 606").is_idle();
    assert!(matches!(chart.lose(SERVER, "606"), Message::Network(network::Message {
        body: Body::Response(it), ..
    }) if it.warning == Some(136)));
}

#[test]
fn a_refusal_reaches_the_user() {
    let mut chart = Chart::new();
    chart.user(SERVER, Action::Network(network::Action::Refuse)).by("told_to_refuse");
    chart.user(ALICE, Action::Network(network::Action::Send(draft(Read, None))));
    chart.deliver(SERVER, "PAYLOAD").by("refuses").does("SIP 403");
    chart.deliver(ALICE, "403").by("request_failed").does("stop TimerF, failed 403").is_idle();
}

#[test]
fn without_a_server_nothing_happens() {
    let mut chart = Chart::with(|config| config.server = None);
    chart.user(ALICE, Action::Network(network::Action::Send(draft(Read, None))));
    assert_eq!(chart.effects, []);
}
