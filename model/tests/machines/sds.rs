//! Short data. Clauses are those of TS 24.282.

use mcx_model::Counter::{Cfs1, Cfs2};
use mcx_model::Indication::{Notified, Received};
use mcx_model::TimerName::{Tfs1, Tfs2, Tfs3};
use mcx_model::sds::Disposition::{self, Delivered, DeliveredAndRead, Read};
use mcx_model::sds::{Action, Content, Draft, Message, Notification, Request, Sds};
use mcx_model::{Address, Machine, MessageId, Permission, Reading, Stamp};

use crate::chart::{Step::*, *};

const TEXT: Sds = Sds {
    id: SDS_ID,
    conversation: MessageId(5),
    sender: ALICE,
    to: Address::User(BOB),
    time: START,
    request: None,
    content: Content::Payload(1),
};
const GROUP_TEXT: Sds = Sds { to: Address::Group(GROUP), ..TEXT };
const STATUS: Sds = Sds { content: Content::Status(4), ..GROUP_TEXT };
const DISPLAY: Action = Action::Display(SDS_ID);

fn write(Sds { id, conversation, to, request, content, .. }: Sds) -> Action {
    Action::Send(Draft { id, conversation, to, request, content })
}

fn asking(request: Request) -> Sds {
    Sds { request: Some(request), ..TEXT }
}

fn notification(disposition: Disposition, time: u64) -> Notification {
    let Sds { id, conversation, .. } = TEXT;
    Notification { id, conversation, sender: BOB, time: Stamp(time), disposition }
}

fn notify(disposition: Disposition, time: u64) -> Step {
    send(Message::Notification(notification(disposition, time)))
}

/// Bob has the message at 101.
fn delivered(sds: Sds) -> Chart {
    let mut chart = Chart::new(Machine::Sds);
    chart.user(ALICE, write(sds)).sends(Message::Sds(sds));
    chart.at(101).deliver(BOB, Message::Sds(sds));
    chart
}

/// 9.3.2.2 and 9.3.2.3.
#[test]
fn message_is_sent_five_times_unchanged() {
    for sds in [TEXT, GROUP_TEXT] {
        let mut chart = Chart::new(Machine::Sds);
        let message = send(Message::Sds(sds));
        chart.user(ALICE, write(sds)).by("user_sends").does([message, Count(Cfs1, 1), Start(Tfs1)]);
        for count in 2..5 {
            chart
                .at(101)
                .expire(ALICE, Tfs1)
                .does([message, Count(Cfs1, count), Start(Tfs1)])
                .is_idle(false);
        }
        chart
            .expire(ALICE, Tfs1)
            .by("message_repeats")
            .does([message, Count(Cfs1, 5)])
            .is_idle(true);
    }
}

/// 9.3.2.2 and 14.3.1.
#[test]
fn group_can_forbid_short_data_but_not_one_to_one() {
    let mut chart = Chart::new(Machine::Sds);
    chart.deny(ALICE, Permission::GroupSds);
    chart.user(ALICE, write(GROUP_TEXT)).is_dropped();
    chart.user(ALICE, write(STATUS)).is_dropped();
    chart.user(ALICE, write(TEXT)).sends(Message::Sds(TEXT));
}

/// 9.3.2.4.
#[test]
fn message_without_a_request_is_not_answered() {
    let mut chart = delivered(TEXT);
    chart.by("plain_message_received").does([Tell(Received(TEXT))]).is_idle(true);
    chart.user(BOB, DISPLAY).is_dropped();
}

/// 9.3.2.2 step 11) b).
#[test]
fn message_for_someone_else_is_dropped() {
    let mut chart = Chart::new(Machine::Sds);
    chart.hear(BOB, Message::Sds(Sds { to: Address::User(CAROL), ..TEXT })).is_dropped();
}

/// 9.3.2.4, 12.3.2 and 12.3.5.
#[test]
fn delivery_is_reported_five_times_to_the_sender_alone() {
    for to in [TEXT.to, GROUP_TEXT.to] {
        let sds = Sds { to, ..asking(Request::Delivery) };
        let (mut chart, report) = (delivered(sds), notify(Delivered, 101));
        chart.by("request_received").does([
            Tell(Received(sds)),
            report,
            Count(Cfs2, 1),
            Start(Tfs2),
        ]);
        chart.user(BOB, DISPLAY).is_dropped();
        for count in 2..5 {
            chart
                .at(102)
                .expire(BOB, Tfs2)
                .does([report, Count(Cfs2, count), Start(Tfs2)])
                .is_idle(false);
        }
        chart
            .expire(BOB, Tfs2)
            .by("notification_repeats")
            .does([report, Count(Cfs2, 5)])
            .is_idle(true);
    }
}

/// 9.3.2.4 and 12.3.3.
#[test]
fn reading_is_reported_on_display() {
    let mut chart = delivered(asking(Request::Read));
    chart.does([Tell(Received(asking(Request::Read)))]);
    chart.at(105).user(BOB, DISPLAY).by("displayed").does([
        notify(Read, 105),
        Count(Cfs2, 1),
        Start(Tfs2),
    ]);
}

/// 9.3.2.5 and 12.3.4.
#[test]
fn quick_display_reports_delivery_and_reading_at_once() {
    let mut chart = delivered(asking(Request::DeliveryAndRead));
    chart.does([Tell(Received(asking(Request::DeliveryAndRead))), Start(Tfs3)]).is_idle(false);
    chart.at(102).user(BOB, DISPLAY).by("displayed_before_tfs3").does([
        Stop(Tfs3),
        notify(DeliveredAndRead, 102),
        Count(Cfs2, 1),
        Start(Tfs2),
    ]);
}

/// 9.3.2.6, 12.3.3 and 12.3.5.
#[test]
fn defect_read_cuts_the_repeats_of_delivered_short() {
    let mut chart = delivered(asking(Request::DeliveryAndRead));
    chart.at(102).expire(BOB, Tfs3).by("not_displayed_in_time").does([
        notify(Delivered, 101),
        Count(Cfs2, 1),
        Start(Tfs2),
    ]);
    chart.user(BOB, DISPLAY).does([notify(Read, 102), Count(Cfs2, 1), Start(Tfs2)]);
    chart.expire(BOB, Tfs2).does([notify(Read, 102), Count(Cfs2, 2), Start(Tfs2)]);
}

/// 12.3.3, repaired.
#[test]
fn read_can_wait_for_the_last_repeat_of_delivered() {
    let mut chart = delivered(asking(Request::DeliveryAndRead));
    chart.read(Reading::FinishDeliveredFirst);
    chart.config(BOB).set_limit(Cfs2, 2);
    chart.expire(BOB, Tfs3);
    chart.at(102).user(BOB, DISPLAY).does([]);
    chart.at(103).expire(BOB, Tfs2).does([
        notify(Delivered, 101),
        Count(Cfs2, 2),
        notify(Read, 102),
        Count(Cfs2, 1),
        Start(Tfs2),
    ]);
    chart.expire(BOB, Tfs2).does([notify(Read, 102), Count(Cfs2, 2)]).is_idle(true);
}

/// The note in 9.3.2.4.
#[test]
fn duplicate_is_processed_only_if_the_note_is_not_followed() {
    let sds = asking(Request::Delivery);
    let mut chart = delivered(sds);
    chart.at(102).deliver(BOB, Message::Sds(sds)).by("duplicate_received").does([]);
    chart.read(Reading::ProcessDuplicates);
    chart.deliver(BOB, Message::Sds(sds)).does([
        Tell(Received(sds)),
        notify(Delivered, 102),
        Count(Cfs2, 1),
        Start(Tfs2),
    ]);
}

/// 9.3.2.3 and 12.2.1.2.
#[test]
fn defect_notification_does_not_stop_the_repeats() {
    let mut chart = delivered(asking(Request::Delivery));
    let report = notification(Delivered, 101);
    chart
        .deliver(ALICE, Message::Notification(report))
        .by("notification_received")
        .does([Tell(Notified(report))]);
    chart.expire(ALICE, Tfs1).sends(Message::Sds(asking(Request::Delivery)));
}

/// 9.3.2.2 and 9.3.2.3.
#[test]
fn defect_limit_of_one_sends_twice() {
    let mut chart = Chart::new(Machine::Sds);
    chart.config(ALICE).set_limit(Cfs1, 1);
    chart.user(ALICE, write(TEXT)).sends(Message::Sds(TEXT));
    chart.expire(ALICE, Tfs1).does([send(Message::Sds(TEXT)), Count(Cfs1, 2)]);
}

/// 14.3.1 and 14.3.2.
#[test]
fn known_status_is_shown() {
    let mut chart = Chart::new(Machine::Sds);
    chart.config(BOB).statuses.insert(4);
    chart.user(ALICE, write(STATUS)).by("user_shares_status").does([
        send(Message::Sds(STATUS)),
        Count(Cfs1, 1),
        Start(Tfs1),
    ]);
    chart.deliver(BOB, Message::Sds(STATUS)).by("status_received").does([Tell(Received(STATUS))]);
}

/// 14.3.2.
#[test]
fn defect_unknown_status_is_reported_delivered_but_not_shown() {
    let mut chart = delivered(Sds { request: Some(Request::Delivery), ..STATUS });
    chart.does([notify(Delivered, 101), Count(Cfs2, 1), Start(Tfs2)]);
}

/// 14.3.1.
#[test]
fn status_needs_a_group_that_allows_it() {
    let mut chart = Chart::new(Machine::Sds);
    chart.user(ALICE, write(Sds { to: Address::User(BOB), ..STATUS })).is_dropped();
    chart.deny(ALICE, Permission::EnhancedStatus);
    chart.user(ALICE, write(STATUS)).is_dropped();
}
