//! The broadcast group call. Clauses are those of TS 24.281.

use mcx_model::Role::{Originating, Terminating};
use mcx_model::TimerName::{Tfb1, Tfb2, Tfb3};
use mcx_model::broadcast::Action::{Accept, Initiate, Reject, Release};
use mcx_model::broadcast::State::{B1, B2, B3, B4};
use mcx_model::broadcast::{Call, Message};
use mcx_model::call_type::CallType;
use mcx_model::{Machine, Reading, Sdp};

use crate::chart::{Step::*, *};

const CALL: Call = Call { id: ID, originator: ALICE, sdp: Sdp::OWN };
const BROADCAST: Message = Message::Broadcast(CALL);
const END: Message = Message::End { call_id: ID, originator: ALICE };
const OTHER: Call = Call { id: OTHER_ID, originator: CAROL, sdp: Sdp(3) };
const OTHER_END: Message = Message::End { call_id: OTHER_ID, originator: CAROL };

fn bob_listens() -> Chart {
    let mut chart = Chart::new(Machine::Broadcast);
    chart.user(ALICE, Initiate);
    chart.deliver(BOB, BROADCAST).is_in(B2(CALL));
    chart
}

fn bob_is_asked() -> Chart {
    let mut chart = Chart::new(Machine::Broadcast);
    chart.config(BOB).acknowledge = true;
    chart.user(ALICE, Initiate);
    chart.deliver(BOB, BROADCAST).does([Start(Tfb3)]).is_in(B3(CALL));
    chart
}

/// 9.4.2.4.1 and 9.4.2.4.9.
#[test]
fn originator_announces_the_broadcast_and_repeats_it() {
    let mut chart = Chart::new(Machine::Broadcast);
    chart.user(ALICE, Initiate).by("user_starts_call").is_in(B2(CALL)).does([
        Priority(CallType::Broadcast),
        Control(Originating),
        send(BROADCAST),
        Media(Sdp::OWN),
        Start(Tfb2),
    ]);
    chart
        .expire(ALICE, Tfb2)
        .by("broadcast_repeats")
        .does([send(BROADCAST), Start(Tfb2)])
        .is_in(B2(CALL));
}

/// 9.4.2.4.2.
#[test]
fn listener_joins_without_being_asked() {
    let mut chart = Chart::new(Machine::Broadcast);
    chart
        .hear(BOB, Message::Broadcast(OTHER))
        .by("broadcast_received")
        .does([Media(OTHER.sdp), Control(Terminating), Start(Tfb1)])
        .is_in(B2(OTHER));
}

/// 9.4.2.4.3.
#[test]
fn listener_who_accepts_joins() {
    let mut chart = bob_is_asked();
    chart
        .user(BOB, Accept)
        .by("user_accepts")
        .does([Media(CALL.sdp), Control(Terminating), Stop(Tfb3), Start(Tfb1)])
        .is_in(B2(CALL));
}

/// 9.4.2.4.4 and 9.4.2.4.8.
#[test]
fn listener_who_rejects_ignores_the_call_until_it_ends() {
    let mut chart = bob_is_asked();
    chart.user(BOB, Reject).by("user_rejects").does([Stop(Tfb3), Start(Tfb1)]).is_in(B4(CALL));
    chart.deliver(BOB, BROADCAST).does([Start(Tfb1)]);
    chart.hear(BOB, END).does([EndMedia, EndControl]).is_in(B1);
}

/// 9.4.2.4.5 and 9.4.2.4.7.
#[test]
fn listener_who_does_not_answer_ignores_the_call_until_tfb1() {
    let mut chart = bob_is_asked();
    chart.expire(BOB, Tfb3).by("user_does_not_answer").does([Start(Tfb1)]).is_in(B4(CALL));
    chart.expire(BOB, Tfb1).does([EndMedia, EndControl]).is_in(B1);
}

/// 9.4.2.4.6.
#[test]
fn listener_leaves_in_silence() {
    let mut chart = bob_listens();
    chart.user(BOB, Release).by("receiver_leaves").does([EndMedia, EndControl]).is_in(B4(CALL));
}

/// 9.4.2.4.7 and 9.4.2.4.8.
#[test]
fn end_counts_only_for_its_own_call() {
    let mut chart = bob_listens();
    chart.hear(BOB, OTHER_END).is_dropped();
    chart
        .user(ALICE, Release)
        .by("originator_releases")
        .does([EndMedia, send(END), Stop(Tfb2), EndControl])
        .is_in(B1);
    chart.deliver(BOB, END).by("end_received").does([EndMedia, EndControl]).is_in(B1);
}

/// 9.4.2.4.2 and 9.4.2.4.7.
#[test]
fn defect_listener_is_cut_off_by_tfb1_and_joins_again() {
    let mut chart = bob_listens();
    chart.deliver(BOB, BROADCAST).is_dropped();
    chart.expire(BOB, Tfb1).by("max_duration_reached").does([EndMedia, EndControl]).is_in(B1);
    chart.expire(ALICE, Tfb2).sends(BROADCAST);
    chart.deliver(BOB, BROADCAST).is_in(B2(CALL));
}

/// TS 24.379 10.3.2.4.10 and 10.3.2.4.12.
#[test]
fn repeats_can_restart_tfb1() {
    let mut chart = bob_listens();
    chart.read(Reading::RestartTfb1OnRepeat);
    chart.deliver(BOB, BROADCAST).by("repeat_received").does([Start(Tfb1)]).is_in(B2(CALL));
}

/// 9.4.2.4.10.
#[test]
fn call_is_ignored_for_as_long_as_it_is_repeated() {
    let mut chart = bob_listens();
    chart.user(BOB, Release).is_in(B4(CALL));
    chart.deliver(BOB, BROADCAST).by("ignored_call_repeated").does([Start(Tfb1)]).is_in(B4(CALL));
}

/// 9.4.2.4.2 and 9.4.2.4.8.
#[test]
fn defect_late_repeat_revives_an_ended_call() {
    let mut chart = bob_listens();
    chart.expire(ALICE, Tfb2).sends(BROADCAST);
    chart.user(ALICE, Release).sends(END);
    chart.deliver(BOB, END).is_in(B1);
    chart.deliver(BOB, BROADCAST).is_in(B2(CALL));
}

/// 9.4.2.4.8, 9.4.2.4.1 and 9.4.2.4.7.
#[test]
fn defect_tfb1_of_an_ended_call_cuts_off_the_next_without_an_end() {
    let mut chart = bob_listens();
    chart.hear(BOB, END).is_in(B1);
    chart.draw(OTHER_ID).user(BOB, Initiate);
    chart.expire(BOB, Tfb1).does([EndMedia, EndControl]).is_in(B1);
    chart.expire(BOB, Tfb2).is_dropped();
}

/// 9.4.2.4.8, repaired.
#[test]
fn end_can_stop_tfb1() {
    let mut chart = bob_listens();
    chart.read(Reading::StopTfb1OnEnd);
    chart.hear(BOB, END).does([EndMedia, EndControl, Stop(Tfb1)]).is_in(B1);
}

/// 9.4.2.4.8 and 9.4.2.4.3.
#[test]
fn defect_user_can_accept_a_call_that_has_ended() {
    let mut chart = bob_is_asked();
    chart.user(ALICE, Release).sends(END);
    chart.deliver(BOB, END).is_dropped();
    chart.user(BOB, Accept).is_in(B2(CALL));
}

/// TS 24.379 10.3.2.4.13.
#[test]
fn end_can_reach_a_user_who_is_being_asked() {
    let mut chart = bob_is_asked();
    chart.read(Reading::EndBroadcastInB3);
    chart.hear(BOB, OTHER_END).is_dropped();
    chart.hear(BOB, END).by("end_received_while_pending").does([Stop(Tfb3)]).is_in(B1);
}
