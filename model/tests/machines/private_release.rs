//! Ending a private call. Clauses are those of TS 24.281.

use mcx_model::Counter::Cfp3;
use mcx_model::Reading;
use mcx_model::TimerName::{Tfp1, Tfp2, Tfp3, Tfp4, Tfp5, Tfp7};
use mcx_model::private_call::Action::{Initiate, Release};
use mcx_model::private_call::Message::{self, AcceptAck, ReleaseAck, SetupRequest};
use mcx_model::private_call::Phase::{P0, P1, P2, P3, P4, P5};

use crate::chart::{Step::*, *};
use crate::private_setup::{ACCEPT, AUTOMATIC, CALL, MANUAL, OTHER, called, calling};

const RELEASE: Message = Message::Release(CALL);
const ACK: Message = ReleaseAck(CALL);

fn connected() -> Chart {
    let mut chart = called(AUTOMATIC);
    chart.deliver(ALICE, ACCEPT).is_in(P4);
    chart.deliver(BOB, AcceptAck(CALL)).is_in(P4);
    chart
}

/// Alice has given up on RELEASE ACK and is making another call.
fn calling_after_an_unanswered_release() -> Chart {
    let mut chart = connected();
    chart.user(ALICE, Release);
    for _ in 0..3 {
        chart.expire(ALICE, Tfp3);
    }
    chart.draw(OTHER_ID).user(ALICE, Initiate(MANUAL)).is_in(P2);
    chart
}

/// 10.3.2.4.5.1, 10.3.2.4.5.4, 10.3.2.4.5.5 and 10.3.2.4.5.7.
#[test]
fn either_side_releases_the_call() {
    for (one, other) in [(ALICE, BOB), (BOB, ALICE)] {
        let mut chart = connected();
        chart
            .user(one, Release)
            .by("user_releases")
            .does([send(RELEASE), Count(Cfp3, 1), Start(Tfp3)])
            .is_in(P3);
        chart
            .deliver(other, RELEASE)
            .by("release_received")
            .does([send(ACK), EndMedia, Start(Tfp7)])
            .is_in(P1);
        chart
            .deliver(one, ACK)
            .by("release_ack_received")
            .does([Stop(Tfp3), EndMedia, Start(Tfp7)])
            .is_in(P1);
        chart.expire(one, Tfp7).by("call_id_forgotten").does([]).is_in(P0).is_idle(true);
        chart.expire(one, Tfp5).is_dropped();
    }
}

/// 10.3.2.4.5.2 and 10.3.2.4.5.3.
#[test]
fn release_is_given_up_after_three_messages() {
    let mut chart = connected();
    chart.user(ALICE, Release).is_in(P3);
    for count in [2, 3] {
        chart
            .expire(ALICE, Tfp3)
            .by("release_repeats")
            .does([send(RELEASE), Count(Cfp3, count), Start(Tfp3)])
            .is_in(P3);
    }
    chart.expire(ALICE, Tfp3).by("release_unanswered").does([EndMedia, Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.5.6.
#[test]
fn longest_call_ends_in_silence() {
    let mut chart = connected();
    chart.expire(BOB, Tfp5).by("max_duration_reached").does([EndMedia, Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.2.9 and 10.3.2.4.4.8.
#[test]
fn cancel_stops_the_ringing_and_is_acknowledged_each_time() {
    let mut chart = called(MANUAL);
    chart.user(ALICE, Release).by("user_cancels").does([send(RELEASE), Start(Tfp3)]).is_in(P3);
    chart.expire(ALICE, Tfp1).is_dropped();
    chart
        .deliver(BOB, RELEASE)
        .by("cancel_received")
        .does([send(ACK), Stop(Tfp2), Stop(Tfp4), Start(Tfp7)])
        .is_in(P1);
    chart.deliver(BOB, RELEASE).does([send(ACK), Stop(Tfp2), Stop(Tfp4)]).is_in(P1);
    chart.deliver(ALICE, ACK).is_in(P1);
}

/// 10.3.2.4.5.4 and 10.3.2.4.4.8.
#[test]
fn defect_caller_acknowledges_a_release_only_once() {
    let mut chart = connected();
    chart.user(BOB, Release).sends(RELEASE);
    chart.deliver(ALICE, RELEASE).sends(ACK).is_in(P1);
    chart.expire(BOB, Tfp3).sends(RELEASE);
    chart.deliver(ALICE, RELEASE).is_dropped();
}

/// 10.3.2.4.5.1 and 10.3.2.4.5.4.
#[test]
fn defect_releases_that_cross_are_not_acknowledged() {
    let mut chart = connected();
    chart.user(ALICE, Release).sends(RELEASE);
    chart.user(BOB, Release).sends(RELEASE);
    chart.deliver(ALICE, RELEASE).is_dropped().is_in(P3);
    chart.deliver(BOB, RELEASE).is_dropped().is_in(P3);
}

/// 10.3.2.4.2.9 and 10.3.2.4.3.2.
#[test]
fn defect_request_that_follows_its_cancel_is_answered() {
    let mut chart = calling(AUTOMATIC);
    chart.user(ALICE, Release).sends(RELEASE);
    chart.deliver(BOB, RELEASE).is_dropped().is_in(P0);
    chart.deliver(BOB, SetupRequest(CALL, AUTOMATIC)).sends(ACCEPT).is_in(P5);
}

/// 10.3.2.4.5.4 and 10.3.2.4.5.5.
#[test]
fn defect_messages_of_another_call_end_this_one() {
    let mut chart = connected();
    chart.hear(BOB, Message::Release(OTHER)).sends(ACK).is_in(P1);
    chart.user(ALICE, Release).is_in(P3);
    chart.hear(ALICE, ReleaseAck(OTHER)).is_in(P1);
}

/// 10.3.2.4.3.4, 10.3.2.4.4.8, 10.3.2.4.5.4 and 10.3.2.4.5.5, repaired.
#[test]
fn call_identifier_can_be_matched() {
    let mut chart = called(AUTOMATIC);
    for repair in
        [Reading::MatchAcceptAckCallId, Reading::MatchReleaseCallId, Reading::MatchReleaseAckCallId]
    {
        chart.read(repair);
    }
    chart.hear(BOB, AcceptAck(OTHER)).is_dropped();
    chart.hear(BOB, Message::Release(OTHER)).is_dropped();
    chart.hear(BOB, AcceptAck(CALL)).is_in(P4);
    chart.hear(BOB, Message::Release(OTHER)).is_dropped();
    chart.user(BOB, Release).is_in(P3);
    chart.hear(BOB, ReleaseAck(OTHER)).is_dropped();
    chart.hear(BOB, ACK).is_in(P1);
}

/// 10.3.2.4.2.9 and 10.3.2.4.5.3.
#[test]
fn defect_cancel_is_not_repeated_after_an_unanswered_release() {
    let mut chart = calling_after_an_unanswered_release();
    chart.user(ALICE, Release).sends(Message::Release(OTHER));
    chart.expire(ALICE, Tfp3).does([EndMedia, Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.2.9, repaired.
#[test]
fn cancel_can_set_cfp3() {
    let mut chart = calling_after_an_unanswered_release();
    let cancel = send(Message::Release(OTHER));
    chart.read(Reading::SetCfp3OnCancel);
    chart.user(ALICE, Release).does([cancel, Count(Cfp3, 1), Start(Tfp3)]).is_in(P3);
    chart.expire(ALICE, Tfp3).does([cancel, Count(Cfp3, 2), Start(Tfp3)]).is_in(P3);
}

/// 10.3.2.4.2.9 and 10.3.2.4.2.6.
#[test]
fn defect_tfp2_of_a_cancelled_call_ends_the_next() {
    let mut chart = calling(MANUAL);
    for _ in 0..3 {
        chart.expire(ALICE, Tfp1);
    }
    chart.user(ALICE, Release).is_in(P3);
    chart.hear(ALICE, ACK).is_in(P1);
    chart.draw(OTHER_ID).user(ALICE, Initiate(AUTOMATIC)).is_in(P2);
    chart.expire(ALICE, Tfp2).does([Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.2.9, repaired.
#[test]
fn cancel_can_stop_the_setup_timers() {
    let mut chart = calling(MANUAL);
    chart.read(Reading::StopTimersOnCancel);
    chart.user(ALICE, Release).does([send(RELEASE), Stop(Tfp1), Stop(Tfp2), Start(Tfp3)]).is_in(P3);
}
