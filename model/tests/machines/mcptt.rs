//! The readings that are ways of NIST's MCPTT. Each test shows the text as written first.

use mcx_model::TimerName::{Tfb1, Tfb2, Tfg1, Tfg6};
use mcx_model::call_type::CallType::{Basic, Emergency};
use mcx_model::call_type::Phase::{T0, T1, T2};
use mcx_model::call_type::Record;
use mcx_model::group_call::Action::{Initiate, Release};
use mcx_model::private_call::{Call, Message::SetupRequest};
use mcx_model::{Machine, Reading, Stamp, alert, broadcast};

use crate::chart::{Step::*, *};
use crate::group_call::{CALL, announce_as};
use crate::private_setup::{AUTOMATIC, OTHER};

/// A chart as written, and one with the reading.
fn both(machine: Machine, reading: Reading) -> [Chart; 2] {
    let mut charts = [Chart::new(machine), Chart::new(machine)];
    charts[1].read(reading);
    charts
}

#[test]
fn busy_device_can_ignore_another_caller() {
    let [mut written, mut busy] = both(Machine::Private, Reading::OnePrivateCall);
    let second = SetupRequest(Call { id: ID, caller: CAROL, callee: BOB }, AUTOMATIC);
    for chart in [&mut written, &mut busy] {
        chart.hear(BOB, SetupRequest(OTHER, AUTOMATIC)).by("automatic_setup_received");
    }
    written.hear(BOB, second).by("automatic_setup_received");
    busy.hear(BOB, second).is_dropped();
}

#[test]
fn broadcast_can_run_out_at_its_originator_without_an_end() {
    let [_, mut chart] = both(Machine::Broadcast, Reading::OriginatorRunsTfb1);
    chart.user(ALICE, broadcast::Action::Initiate).has(|step| step == Start(Tfb1));
    chart.expire(ALICE, Tfb1).does([Stop(Tfb2), EndMedia, EndControl]).is_in(broadcast::State::B1);
}

#[test]
fn start_of_a_call_can_count_as_a_change_of_type() {
    for (mut chart, time) in
        both(Machine::CallType, Reading::StampTypeOnStart).into_iter().zip([100, 101])
    {
        chart.user(ALICE, Initiate(Basic));
        let record = Record { call_type: Basic, time: Stamp(time), user: ALICE };
        chart.at(101).expire(ALICE, Tfg1).stores(Some(record));
    }
}

#[test]
fn type_can_outlive_the_longest_call() {
    for (mut chart, state) in
        both(Machine::CallType, Reading::TypeOutlivesTfg6).into_iter().zip([T0, T2])
    {
        chart.hear(BOB, announce_as(CALL, Basic));
        chart.expire(BOB, Tfg6).is_in(state);
    }
}

#[test]
fn user_who_has_stopped_probing_can_count_as_idle() {
    for (mut chart, state) in
        both(Machine::CallType, Reading::IdleAfterLeaving).into_iter().zip([T0, T2])
    {
        chart.user(BOB, Initiate(Basic)).user(BOB, Release);
        chart.hear(BOB, announce_as(CALL, Basic)).is_in(state);
    }
}

#[test]
fn user_who_ignores_the_call_can_count_as_idle() {
    for (mut chart, state) in
        both(Machine::CallType, Reading::IdleAfterLeaving).into_iter().zip([T0, T2])
    {
        chart.hear(BOB, announce_as(CALL, Basic));
        chart.user(BOB, Release).is_in(T0);
        chart.hear(BOB, announce_as(CALL, Basic)).is_in(state);
    }
}

#[test]
fn first_announcement_after_a_rejoin_need_not_restart_tfg2() {
    let [mut written, mut chart] = both(Machine::Group, Reading::NoTypeAfterRejoining);
    for chart in [&mut written, &mut chart] {
        chart.hear(BOB, announce_as(CALL, Basic));
        chart.user(BOB, Release);
        chart.user(BOB, Initiate(Basic));
    }
    written.hear(BOB, announce_as(CALL, Basic)).by("same_announcement_received");
    chart.hear(BOB, announce_as(CALL, Basic)).is_dropped();
}

#[test]
fn alert_can_change_the_type_of_the_call() {
    let [mut written, mut chart] = both(Machine::CallType, Reading::AlertChangesCallType);
    written.hear(BOB, announce_as(CALL, Basic));
    written.user(BOB, alert::Action::Raise(GROUP)).is_in(T2);
    chart.hear(BOB, announce_as(CALL, Basic));
    chart.user(BOB, alert::Action::Raise(GROUP)).is_in(T1).has(|step| step == Priority(Emergency));
    chart.user(BOB, alert::Action::Cancel).by("user_ends_emergency").is_in(T2);
}
