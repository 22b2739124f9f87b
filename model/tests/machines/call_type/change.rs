//! Upgrade, downgrade and lapse during a call.

use mcx_model::Counter::{Cfg11, Cfg12};
use mcx_model::TimerName::{Tfg11, Tfg12, Tfg13, Tfg14};
use mcx_model::call_type::CallType::{Basic, Emergency, ImminentPeril};
use mcx_model::call_type::Phase::{T1, T2, T3};
use mcx_model::group_call::Action::{Downgrade, Upgrade};
use mcx_model::group_call::End;
use mcx_model::group_call::Message::{EmergencyEnd, ImminentPerilEnd};
use mcx_model::{Permission, Reading, Stamp};

use super::{URGENT, bob_in_call, record};
use crate::chart::{ALICE, BOB, CAROL, ID, OTHER_ID, START, Step::*, send};
use crate::group_call::{CALL, announce, announce_as, first_type};

const END: End = End { call_id: ID, originator: CAROL, last_change: START, last_change_user: BOB };
const STALE_END: End = End { call_id: OTHER_ID, last_change: Stamp(10), ..END };

/// 9.3.3.4.7.1. The time of day stands still, since the clause starts the timer before it
/// stores the time that the timer counts from.
#[test]
fn user_upgrades_step_by_step() {
    let mut chart = bob_in_call(Basic);
    let [peril, emergency] = [ImminentPeril, Emergency].map(|to| record(to, 50, BOB));
    chart.at(50).user(BOB, Upgrade(ImminentPeril)).by("user_upgrades").is_in(T3).does([
        Priority(ImminentPeril),
        StartFrom(Tfg14, Stamp(50)),
        send(announce(CALL, peril)),
    ]);
    chart.user(BOB, Upgrade(Emergency)).is_in(T1).does([
        Priority(Emergency),
        StartFrom(Tfg13, Stamp(50)),
        Stop(Tfg14),
        send(announce(CALL, emergency)),
    ]);
    chart.user(BOB, Upgrade(Emergency)).is_dropped();
    chart.user(BOB, Upgrade(ImminentPeril)).is_dropped();
}

/// 9.3.3.4.7.1 steps 3) to 6).
#[test]
fn upgrade_records_who_and_when() {
    for (urgent, state, _) in URGENT {
        let upgraded = record(urgent, 100, BOB);
        bob_in_call(Basic)
            .user(BOB, Upgrade(urgent))
            .sends(announce(CALL, upgraded))
            .is_in(state)
            .stores(Some(upgraded));
    }
}

/// 9.3.3.4.7.1.
#[test]
fn defect_unauthorised_upgrade_is_recorded_and_announced() {
    for (urgent, permission) in [
        (Emergency, Permission::EmergencyCallChange),
        (ImminentPeril, Permission::ImminentPerilCallChange),
    ] {
        let (mut chart, changed) = (bob_in_call(Basic), record(Basic, 100, BOB));
        chart.deny(BOB, permission);
        chart
            .user(BOB, Upgrade(urgent))
            .does([send(announce(CALL, changed))])
            .is_in(T2)
            .stores(Some(changed));
    }
}

/// 9.3.3.4.7.1, repaired.
#[test]
fn unauthorised_upgrade_can_be_ignored() {
    let mut chart = bob_in_call(Basic);
    chart.read(Reading::IgnoreUnauthorisedUpgrade);
    chart.deny(BOB, Permission::EmergencyCallChange);
    chart.user(BOB, Upgrade(Emergency)).is_dropped().stores(Some(first_type(CALL, Basic)));
    chart.user(BOB, Upgrade(ImminentPeril)).is_in(T3);
}

/// 9.3.3.4.7.1 steps 1) c) and 3), taken in order.
#[test]
fn upgrade_can_count_its_lapse_from_the_change_before() {
    let mut chart = bob_in_call(Basic);
    chart.read(Reading::LapseFromPreviousChange);
    let before = first_type(CALL, Basic).time;
    let upgraded = record(Emergency, 100, BOB);
    chart
        .at(100)
        .user(BOB, Upgrade(Emergency))
        .does([
            Priority(Emergency),
            StartFrom(Tfg13, before),
            Stop(Tfg14),
            send(announce(CALL, upgraded)),
        ])
        .stores(Some(upgraded));
}

/// 9.3.3.4.7.2 step 1).
#[test]
fn later_change_by_the_same_user_is_followed() {
    let mut chart = bob_in_call(Basic);
    let changed = |to, time| announce(CALL, record(to, time, CAROL));
    chart
        .hear(BOB, changed(Emergency, 51))
        .by("own_call_announced")
        .does([Priority(Emergency), Stop(Tfg14), StartFrom(Tfg13, Stamp(51))])
        .is_in(T1);
    chart.hear(BOB, changed(Emergency, 52)).does([]).stores(Some(record(Emergency, 52, CAROL)));
    chart.hear(BOB, changed(Basic, 51)).does([]).is_in(T1);
    chart
        .hear(BOB, changed(ImminentPeril, 53))
        .does([Priority(ImminentPeril), StartFrom(Tfg14, Stamp(53))])
        .is_in(T3);
    chart
        .hear(BOB, changed(Basic, 54))
        .does([Priority(Basic), Stop(Tfg13)])
        .is_in(T2)
        .stores(Some(record(Basic, 54, CAROL)));
}

/// 9.3.3.4.7.2 step 1).
#[test]
fn defect_second_change_within_a_second_is_not_followed() {
    let mut chart = bob_in_call(Basic);
    chart.hear(BOB, announce_as(CALL, Emergency)).does([]).is_in(T2);
}

/// 9.3.3.4.7.2 step 2).
#[test]
fn change_by_another_user_is_followed_upwards() {
    let mut chart = bob_in_call(Basic);
    let (peril, emergency) = (record(ImminentPeril, 61, CAROL), record(Emergency, 62, ALICE));
    chart
        .hear(BOB, announce(CALL, record(Basic, 50, ALICE)))
        .does([])
        .stores(Some(record(Basic, 50, CAROL)));
    chart
        .hear(BOB, announce(CALL, record(Basic, 60, ALICE)))
        .does([])
        .stores(Some(record(Basic, 60, ALICE)));
    chart
        .hear(BOB, announce(CALL, peril))
        .does([Priority(ImminentPeril), StartFrom(Tfg14, peril.time)])
        .is_in(T3)
        .stores(Some(peril));
    chart
        .hear(BOB, announce(CALL, emergency))
        .does([Priority(Emergency), Stop(Tfg14), StartFrom(Tfg13, emergency.time)])
        .is_in(T1)
        .stores(Some(emergency));
    chart.hear(BOB, announce(CALL, record(ImminentPeril, 63, CAROL))).does([]).is_in(T1);
}

/// 9.3.3.4.7.2 step 2).
#[test]
fn defect_member_who_missed_the_end_ignores_the_downgrade() {
    for (urgent, state, _) in URGENT {
        let mut chart = bob_in_call(urgent);
        chart
            .hear(BOB, announce(CALL, record(Basic, 90, ALICE)))
            .does([])
            .is_in(state)
            .stores(Some(first_type(CALL, urgent)));
    }
}

/// 9.3.3.4.7.2 steps 2) b) and 2) c).
#[test]
fn defect_old_announcement_undoes_a_downgrade() {
    for (urgent, state, _) in URGENT {
        let mut chart = bob_in_call(urgent);
        chart.user(BOB, Downgrade).is_in(T2);
        chart
            .hear(BOB, announce_as(CALL, urgent))
            .is_in(state)
            .stores(Some(first_type(CALL, urgent)));
    }
}

/// 9.3.3.4.8.1 and 9.3.3.4.8.2.
#[test]
fn emergency_end_is_sent_five_times() {
    let (mut chart, end) = (bob_in_call(Emergency), send(EmergencyEnd(END)));
    chart
        .user(BOB, Downgrade)
        .by("user_ends_emergency")
        .does([Priority(Basic), end, Stop(Tfg13), Count(Cfg11, 1), Start(Tfg11)])
        .is_in(T2)
        .stores(Some(record(Basic, 100, BOB)));
    for count in 2..5 {
        chart.at(101).expire(BOB, Tfg11).does([end, Count(Cfg11, count), Start(Tfg11)]);
    }
    chart.expire(BOB, Tfg11).by("emergency_end_repeats").does([end, Count(Cfg11, 5)]).is_in(T2);
}

/// 9.3.3.4.8.4 and 9.3.3.4.8.5.
#[test]
fn imminent_peril_end_is_sent_five_times() {
    let (mut chart, end) = (bob_in_call(ImminentPeril), send(ImminentPerilEnd(END)));
    chart
        .user(BOB, Downgrade)
        .by("user_ends_imminent_peril")
        .does([Priority(Basic), end, Stop(Tfg14), Count(Cfg12, 1), Start(Tfg12)])
        .is_in(T2)
        .stores(Some(record(Basic, 100, BOB)));
    for count in 2..5 {
        chart.at(101).expire(BOB, Tfg12).does([end, Count(Cfg12, count), Start(Tfg12)]);
    }
    chart
        .expire(BOB, Tfg12)
        .by("imminent_peril_end_repeats")
        .does([end, Count(Cfg12, 5)])
        .is_in(T2);
}

/// 9.3.3.4.8.1 and 9.3.3.4.8.4.
#[test]
fn only_ones_own_upgrade_can_be_ended_without_permission() {
    for (urgent, permission) in [
        (Emergency, Permission::EmergencyCallCancel),
        (ImminentPeril, Permission::ImminentPerilCallCancel),
    ] {
        let mut chart = bob_in_call(urgent);
        chart.deny(BOB, permission);
        chart.user(BOB, Downgrade).is_dropped();
        chart.hear(BOB, announce(CALL, record(Basic, 60, CAROL))).is_in(T2);
        chart.user(BOB, Upgrade(urgent));
        chart.user(BOB, Downgrade).is_in(T2);
    }
}

/// 9.3.3.4.8.3.
#[test]
fn emergency_end_ends_an_emergency() {
    let mut chart = bob_in_call(Emergency);
    let end = End { last_change: Stamp(90), last_change_user: ALICE, ..END };
    chart.hear(BOB, ImminentPerilEnd(end)).is_dropped();
    chart
        .hear(BOB, EmergencyEnd(end))
        .by("emergency_end_received")
        .does([Priority(Basic), Stop(Tfg13)])
        .is_in(T2)
        .stores(Some(record(Basic, 90, ALICE)));
    chart.hear(BOB, EmergencyEnd(end)).is_dropped();
}

/// 9.3.3.4.8.6.
#[test]
fn imminent_peril_end_ends_an_imminent_peril() {
    let mut chart = bob_in_call(ImminentPeril);
    let end = End { last_change: Stamp(90), last_change_user: ALICE, ..END };
    chart.hear(BOB, EmergencyEnd(end)).is_dropped();
    chart
        .hear(BOB, ImminentPerilEnd(end))
        .by("imminent_peril_end_received")
        .does([Priority(Basic), Stop(Tfg14)])
        .is_in(T2)
        .stores(Some(record(Basic, 90, ALICE)));
}

/// 9.3.3.4.8.3 and 9.3.3.4.8.6.
#[test]
fn defect_end_counts_whatever_its_call_and_its_time() {
    let stale = Some(record(Basic, 10, BOB));
    bob_in_call(Emergency).hear(BOB, EmergencyEnd(STALE_END)).is_in(T2).stores(stale);
    bob_in_call(ImminentPeril).hear(BOB, ImminentPerilEnd(STALE_END)).is_in(T2).stores(stale);
}

/// 9.3.3.4.8.3 and 9.3.3.4.8.6, repaired.
#[test]
fn end_can_be_matched_to_its_call() {
    let ends = [STALE_END, END];
    for (urgent, [stale, end]) in
        [(Emergency, ends.map(EmergencyEnd)), (ImminentPeril, ends.map(ImminentPerilEnd))]
    {
        let mut chart = bob_in_call(urgent);
        chart.read(Reading::MatchGroupCallId);
        chart.hear(BOB, stale).is_dropped();
        chart.hear(BOB, end).is_in(T2);
    }
}

/// 9.3.3.4.8.7 and 9.3.3.4.8.8.
#[test]
fn urgent_type_lapses_in_silence_in_the_originators_name() {
    let (mut chart, lapsed) = (bob_in_call(Basic), |time| Some(record(Basic, time, CAROL)));
    chart.user(BOB, Upgrade(Emergency));
    chart
        .at(355)
        .expire(BOB, Tfg13)
        .by("emergency_lapses")
        .does([Priority(Basic)])
        .is_in(T2)
        .stores(lapsed(355));
    chart.user(BOB, Upgrade(ImminentPeril));
    chart
        .at(610)
        .expire(BOB, Tfg14)
        .by("imminent_peril_lapses")
        .does([Priority(Basic)])
        .is_in(T2)
        .stores(lapsed(610));
}
