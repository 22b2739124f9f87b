//! Setting up a private call. Clauses are those of TS 24.281.

use mcx_model::Counter::{Cfp1, Cfp4};
use mcx_model::Role::Terminating;
use mcx_model::TimerName::{Tfp1, Tfp2, Tfp4, Tfp5, Tfp7};
use mcx_model::call_type::CallType::Private;
use mcx_model::private_call::Action::{Accept, Initiate, Reject, Talk};
use mcx_model::private_call::Message::{self, AcceptAck, Ringing, RtpMedia, SetupRequest};
use mcx_model::private_call::Phase::{P0, P1, P2, P4, P5};
use mcx_model::private_call::{Call, Mode, Reason, Setup};
use mcx_model::{Machine, Permission, Reading, Sdp};

use crate::chart::{Step::*, *};

pub(crate) const CALL: Call = Call { id: ID, caller: ALICE, callee: BOB };
pub(crate) const OTHER: Call = Call { id: OTHER_ID, ..CALL };
/// The offer is [`Sdp::OWN`], like the answer, so the charts do not tell the two apart.
pub(crate) const AUTOMATIC: Setup =
    Setup { mode: Mode::Automatic, sdp: Sdp::OWN, media_possible: true, bad_key: false };
pub(crate) const MANUAL: Setup = Setup { mode: Mode::Manual, ..AUTOMATIC };
pub(crate) const ACCEPT: Message = Message::Accept(CALL, Sdp::OWN);

fn reject(reason: Reason) -> Message {
    Message::Reject(CALL, reason)
}

pub(crate) fn calling(setup: Setup) -> Chart {
    let mut chart = Chart::new(Machine::Private);
    chart.user(ALICE, Initiate(setup)).is_in(P2);
    chart
}

pub(crate) fn called(setup: Setup) -> Chart {
    let mut chart = calling(setup);
    chart.deliver(BOB, SetupRequest(CALL, setup));
    chart
}

/// 10.3.2.4.2.8 7).
#[test]
fn a_repair_makes_the_caller_the_originating_participant() {
    let mut chart = called(AUTOMATIC);
    chart.read(Reading::CallerOriginatesTransmission);
    chart.deliver(ALICE, ACCEPT).has(|step| step == Control(mcx_model::Role::Originating));
}

/// 10.3.2.4.2.1, 10.3.2.4.3.2, 10.3.2.4.2.8 and 10.3.2.4.3.4.
#[test]
fn automatic_call_is_set_up_in_three_messages() {
    let (mut chart, setup) = (Chart::new(Machine::Private), SetupRequest(CALL, AUTOMATIC));
    chart
        .user(ALICE, Initiate(AUTOMATIC))
        .by("user_calls")
        .does([Priority(Private), send(setup), Count(Cfp1, 1), Start(Tfp1)])
        .is_in(P2);
    chart
        .deliver(BOB, setup)
        .by("automatic_setup_received")
        .does([Priority(Private), send(ACCEPT), Media(Sdp::OWN), Count(Cfp4, 1), Start(Tfp4)])
        .is_in(P5);
    chart.hear(ALICE, Message::Accept(CALL, Sdp(3))).by("accept_received").is_in(P4).does([
        send(AcceptAck(CALL)),
        Stop(Tfp1),
        Stop(Tfp2),
        Media(Sdp(3)),
        Control(Terminating),
        Start(Tfp5),
    ]);
    chart
        .deliver(BOB, AcceptAck(CALL))
        .by("automatic_call_confirmed")
        .does([Stop(Tfp4), Control(Terminating), Start(Tfp5)])
        .is_in(P4);
}

/// 10.3.2.4.4.1, 10.3.2.4.2.3, 10.3.2.4.4.3 and 10.3.2.4.4.5.
#[test]
fn manual_call_rings_until_the_user_accepts() {
    let mut chart = called(MANUAL);
    chart
        .by("manual_setup_received")
        .does([Priority(Private), send(Ringing(CALL)), Start(Tfp2)])
        .is_in(P5);
    chart.deliver(ALICE, Ringing(CALL)).by("ringing_received").does([]).is_in(P2);
    chart
        .user(BOB, Accept)
        .by("user_accepts")
        .does([send(ACCEPT), Media(Sdp::OWN), Stop(Tfp2), Count(Cfp4, 1), Start(Tfp4)])
        .is_in(P5);
    chart.deliver(ALICE, ACCEPT).is_in(P4);
    chart
        .deliver(BOB, AcceptAck(CALL))
        .by("manual_call_confirmed")
        .does([Stop(Tfp4), Control(Terminating), Start(Tfp5)])
        .is_in(P4);
}

/// 10.3.2.4.2.1.
#[test]
fn permissions_decide_the_call_and_its_mode() {
    let mut chart = Chart::new(Machine::Private);
    chart.deny(BOB, Permission::PrivateCall);
    chart.deny(ALICE, Permission::AutoCommence);
    chart.user(BOB, Initiate(MANUAL)).is_dropped().is_in(P0);
    chart.user(ALICE, Initiate(AUTOMATIC)).sends(SetupRequest(CALL, MANUAL));
}

/// 10.3.2.4.2.2 and 10.3.2.4.2.4.
#[test]
fn automatic_call_is_given_up_after_three_requests() {
    let mut chart = calling(AUTOMATIC);
    for count in [2, 3] {
        chart
            .expire(ALICE, Tfp1)
            .by("setup_repeats")
            .does([Count(Cfp1, count), send(SetupRequest(CALL, AUTOMATIC)), Start(Tfp1)])
            .is_in(P2);
    }
    chart.expire(ALICE, Tfp1).by("automatic_call_unanswered").does([Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.2.5 and 10.3.2.4.2.6.
#[test]
fn manual_call_waits_after_three_requests_and_is_given_up_in_silence() {
    let mut chart = calling(MANUAL);
    chart.expire(ALICE, Tfp1).sends(SetupRequest(CALL, MANUAL));
    chart.expire(ALICE, Tfp1).sends(SetupRequest(CALL, MANUAL));
    chart.expire(ALICE, Tfp1).by("manual_call_starts_waiting").does([Start(Tfp2)]).is_in(P2);
    chart.expire(ALICE, Tfp2).by("manual_call_unanswered").does([Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.2.7 and 10.3.2.4.2.8.
#[test]
fn caller_ignores_answers_to_another_call() {
    let mut chart = calling(AUTOMATIC);
    chart.hear(ALICE, Message::Accept(OTHER, Sdp::OWN)).is_dropped();
    chart.hear(ALICE, Message::Reject(OTHER, Reason::Reject)).is_dropped().is_in(P2);
}

/// 10.3.2.4.3.2.
#[test]
fn request_for_someone_else_is_dropped() {
    let mut chart = Chart::new(Machine::Private);
    let request = SetupRequest(Call { callee: CAROL, ..CALL }, AUTOMATIC);
    chart.hear(BOB, request).is_dropped();
    chart.hear(ALICE, request).is_dropped();
}

/// 10.3.2.4.4.7, 10.3.2.4.2.7 and 10.3.2.4.4.1.
#[test]
fn rejected_call_is_ignored_but_a_new_one_rings() {
    let mut chart = called(MANUAL);
    chart
        .user(BOB, Reject)
        .by("user_rejects")
        .does([send(reject(Reason::Reject)), Start(Tfp7)])
        .is_in(P1);
    chart
        .deliver(ALICE, reject(Reason::Reject))
        .by("reject_received")
        .does([Stop(Tfp1), Stop(Tfp2), Start(Tfp7)])
        .is_in(P1);
    chart.deliver(BOB, SetupRequest(CALL, MANUAL)).is_dropped();
    chart.draw(OTHER_ID).user(ALICE, Initiate(MANUAL)).is_in(P2);
    chart.deliver(BOB, SetupRequest(OTHER, MANUAL)).sends(Ringing(OTHER)).is_in(P5);
}

/// 10.3.2.4.4.7.
#[test]
fn reason_is_hidden_if_the_user_asks_and_may() {
    for (allowed, reason) in [(true, Reason::Failed), (false, Reason::Reject)] {
        let mut chart = called(MANUAL);
        chart.config(BOB).restrict_failure = true;
        if !allowed {
            chart.deny(BOB, Permission::FailRestrict);
        }
        chart.user(BOB, Reject).sends(reject(reason));
    }
}

/// 10.3.2.4.4.2.
#[test]
fn call_that_nobody_answers_fails() {
    let mut chart = called(MANUAL);
    chart
        .expire(BOB, Tfp2)
        .by("user_does_not_answer")
        .does([send(reject(Reason::Failed)), Start(Tfp7)])
        .is_in(P1);
}

/// 10.3.2.4.3.1.
#[test]
fn impossible_media_is_rejected_in_either_mode() {
    for setup in [AUTOMATIC, MANUAL] {
        let mut chart = called(Setup { media_possible: false, ..setup });
        chart
            .by("media_impossible")
            .does([send(reject(Reason::MediaFailure)), Start(Tfp7)])
            .is_in(P1);
    }
}

/// 10.3.2.4.3.4 and 10.3.2.4.4.5.
#[test]
fn media_stands_in_for_a_lost_accept_ack() {
    let mut chart = called(AUTOMATIC);
    chart.user(BOB, Talk).is_dropped();
    chart.deliver(ALICE, ACCEPT).is_in(P4);
    chart.user(ALICE, Talk).by("user_talks").does([send(RtpMedia { sender: ALICE })]).is_in(P4);
    chart.hear(BOB, RtpMedia { sender: CAROL }).is_dropped();
    chart
        .deliver(BOB, RtpMedia { sender: ALICE })
        .does([Stop(Tfp4), Control(Terminating), Start(Tfp5)])
        .is_in(P4);
}

/// 10.3.2.4.2.8, 10.3.2.4.3.3 and 10.3.2.4.3.5.
#[test]
fn defect_one_lost_accept_ack_leaves_the_caller_alone_in_the_call() {
    let mut chart = called(AUTOMATIC);
    chart.deliver(ALICE, ACCEPT).sends(AcceptAck(CALL));
    for count in [2, 3] {
        chart
            .expire(BOB, Tfp4)
            .by("automatic_accept_repeats")
            .does([send(ACCEPT), Count(Cfp4, count), Start(Tfp4)])
            .is_in(P5);
        chart.deliver(ALICE, ACCEPT).is_dropped().is_in(P4);
    }
    chart.expire(BOB, Tfp4).by("automatic_accept_unanswered").does([Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.2.8, repaired.
#[test]
fn repeated_accept_can_be_acknowledged_again() {
    let mut chart = called(AUTOMATIC);
    chart.read(Reading::RepeatAcceptAck);
    chart.deliver(ALICE, ACCEPT).is_in(P4);
    chart
        .deliver(ALICE, ACCEPT)
        .by("repeated_accept_received")
        .does([send(AcceptAck(CALL))])
        .is_in(P4);
    chart.hear(ALICE, Message::Accept(OTHER, Sdp::OWN)).is_dropped();
}

/// 10.3.2.4.4.4 and 10.3.2.4.4.6.
#[test]
fn defect_callee_who_gives_up_keeps_the_media_session() {
    let mut chart = called(MANUAL);
    chart.user(BOB, Accept).sends(ACCEPT);
    for count in [2, 3] {
        chart
            .expire(BOB, Tfp4)
            .by("manual_accept_repeats")
            .does([send(ACCEPT), Count(Cfp4, count), Start(Tfp4)])
            .is_in(P5);
    }
    chart.expire(BOB, Tfp4).by("manual_accept_unanswered").does([Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.3.5, repaired.
#[test]
fn callee_who_gives_up_can_end_the_media_session() {
    let mut chart = called(AUTOMATIC);
    chart.read(Reading::EndMediaOnLeavingP5);
    chart.config(BOB).set_limit(Cfp4, 1);
    chart.expire(BOB, Tfp4).does([EndMedia, Start(Tfp7)]).is_in(P1);
}

/// 10.3.2.4.3.2 step 6) d).
#[test]
fn defect_bad_key_in_an_automatic_call_leaves_its_identifier_stored_in_p0() {
    let setup = Setup { bad_key: true, ..AUTOMATIC };
    let mut chart = called(setup);
    chart.does([Priority(Private), send(reject(Reason::SecurityContextFailure))]).is_in(P0);
    chart.deliver(BOB, SetupRequest(CALL, setup)).is_dropped();
    chart.hear(BOB, SetupRequest(CALL, AUTOMATIC)).is_dropped();
}

/// 10.3.2.4.4.3 step 1) d).
#[test]
fn defect_bad_key_in_a_manual_call_enters_p1_without_tfp7() {
    let mut chart = called(Setup { bad_key: true, ..MANUAL });
    chart.user(BOB, Accept).does([send(reject(Reason::SecurityContextFailure))]).is_in(P1);
    chart.expire(BOB, Tfp2).is_dropped().is_idle(false);
}

/// 10.3.2.4.3.2 and 10.3.2.4.4.3, repaired.
#[test]
fn bad_key_can_start_tfp7() {
    let rejection = send(reject(Reason::SecurityContextFailure));
    let mut chart = called(Setup { bad_key: true, ..MANUAL });
    chart.read(Reading::StartTfp7OnKeyFailure);
    chart.read(Reading::EnterP1OnKeyFailure);
    chart.user(BOB, Accept).does([rejection, Start(Tfp7)]).is_in(P1);
    chart.expire(BOB, Tfp7).is_in(P0);
    chart
        .hear(BOB, SetupRequest(CALL, Setup { bad_key: true, ..AUTOMATIC }))
        .does([Priority(Private), rejection, Start(Tfp7)])
        .is_in(P1);
}

/// 10.3.2.4.4.5.
#[test]
fn defect_ringing_call_is_connected_without_the_user() {
    for stray in [AcceptAck(OTHER), RtpMedia { sender: ALICE }] {
        let mut chart = called(MANUAL);
        chart.hear(BOB, stray).does([Stop(Tfp4), Control(Terminating), Start(Tfp5)]).is_in(P4);
    }
}

/// 10.3.2.4.4.7 and 10.3.2.4.4.2.
#[test]
fn defect_tfp2_of_a_rejected_call_fails_the_next() {
    let mut chart = called(MANUAL);
    chart.user(BOB, Reject).is_in(P1);
    chart.hear(BOB, SetupRequest(OTHER, AUTOMATIC)).is_in(P5);
    chart.expire(BOB, Tfp2).sends(Message::Reject(OTHER, Reason::Failed)).is_in(P1);
}

/// 10.3.2.4.4.7 and 10.3.2.4.4.4.
#[test]
fn defect_tfp4_of_a_rejected_call_accepts_the_next_without_the_user() {
    let mut chart = called(MANUAL);
    chart.user(BOB, Accept).is_in(P5);
    chart.user(BOB, Reject).is_in(P1);
    chart.hear(BOB, SetupRequest(OTHER, MANUAL)).sends(Ringing(OTHER));
    chart.expire(BOB, Tfp4).sends(Message::Accept(OTHER, Sdp::OWN));
}

/// 10.3.2.4.4.7, repaired.
#[test]
fn rejecting_can_stop_the_setup_timers() {
    let mut chart = called(MANUAL);
    chart.read(Reading::StopTimersOnReject);
    chart
        .user(BOB, Reject)
        .does([send(reject(Reason::Reject)), Stop(Tfp2), Stop(Tfp4), Start(Tfp7)])
        .is_in(P1);
}

/// 10.3.2.4.2.1 and 10.3.2.4.3.2.
#[test]
fn defect_users_who_call_each_other_are_not_connected() {
    let mut chart = calling(AUTOMATIC);
    let back = Call { id: OTHER_ID, caller: BOB, callee: ALICE };
    chart.draw(OTHER_ID).user(BOB, Initiate(AUTOMATIC)).is_in(P2);
    chart.deliver(BOB, SetupRequest(CALL, AUTOMATIC)).is_dropped();
    chart.deliver(ALICE, SetupRequest(back, AUTOMATIC)).is_dropped();
}
