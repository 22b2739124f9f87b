//! Into a call and out of it.

use mcx_model::TimerName::{Tfg1, Tfg4, Tfg5, Tfg6, Tfg11, Tfg12, Tfg13, Tfg14};
use mcx_model::alert::Action::Raise;
use mcx_model::call_type::CallType::{Basic, Emergency, ImminentPeril};
use mcx_model::call_type::Phase::{T0, T1, T2, T3};
use mcx_model::group_call::Action::{Accept, Downgrade, Initiate, Reject, Release, Upgrade};
use mcx_model::group_call::Phase::S3;
use mcx_model::{Machine, Permission, Reading};

use super::{URGENT, bob_in_call, record};
use crate::chart::{ALICE, BOB, CAROL, Chart, GROUP, START, Step, Step::*};
use crate::group_call::{CALL, NEWER, OLDER, announce, announce_as, first_type};

const DESTROY: [Step; 4] = [Stop(Tfg11), Stop(Tfg12), Stop(Tfg13), Stop(Tfg14)];

fn bob_must_acknowledge() -> Chart {
    let mut chart = Chart::new(Machine::CallType);
    chart.config(BOB).acknowledge = true;
    chart
}

/// 9.3.3.4.2 and 9.3.3.4.6.
#[test]
fn own_basic_call_starts_with_its_announcement() {
    let mut chart = Chart::new(Machine::CallType);
    let asked = Some(record(Basic, 100, ALICE));
    chart
        .user(ALICE, Initiate(Basic))
        .by("user_asks_for_basic_call")
        .does([Priority(Basic)])
        .is_in(T0)
        .stores(asked);
    chart.at(101).expire(ALICE, Tfg1).by("basic_call_starts").does([]).is_in(T2).stores(asked);
}

/// 9.3.3.4.2 and 9.3.3.4.6.
#[test]
fn own_urgent_call_counts_from_when_it_was_asked_for() {
    for (urgent, state, timer) in URGENT {
        let mut chart = Chart::new(Machine::CallType);
        chart
            .user(ALICE, Initiate(urgent))
            .by("user_asks_for_urgent_call")
            .does([Priority(urgent)])
            .is_in(T0)
            .stores(Some(record(urgent, 100, ALICE)));
        chart
            .at(101)
            .expire(ALICE, Tfg1)
            .by("urgent_call_starts")
            .has(|step| step == StartFrom(timer, START))
            .is_in(state);
    }
}

/// 9.3.3.4.2.
#[test]
fn call_of_a_user_in_emergency_is_an_emergency_call() {
    let mut chart = Chart::new(Machine::CallType);
    chart.user(ALICE, Raise(GROUP));
    chart
        .user(ALICE, Initiate(Basic))
        .does([Priority(Emergency)])
        .stores(Some(record(Emergency, 100, ALICE)));
}

/// 9.3.3.4.2.
#[test]
fn urgent_call_needs_permission() {
    let mut chart = Chart::new(Machine::CallType);
    chart.deny(ALICE, Permission::EmergencyCall);
    chart.deny(BOB, Permission::ImminentPerilCall);
    chart.user(ALICE, Initiate(Emergency)).does([Priority(Basic)]);
    chart.user(BOB, Initiate(ImminentPeril)).does([Priority(Basic)]);
}

/// 9.3.3.4.3.
#[test]
fn prober_takes_the_type_of_the_call_that_answers() {
    let mut chart = Chart::new(Machine::CallType);
    chart.user(ALICE, Initiate(Basic));
    chart
        .hear(ALICE, announce_as(CALL, Basic))
        .by("probe_answered_with_basic_call")
        .does([])
        .is_in(T2)
        .stores(Some(first_type(CALL, Basic)));
    for (urgent, state, timer) in URGENT {
        let mut chart = Chart::new(Machine::CallType);
        chart.user(ALICE, Initiate(Basic));
        chart
            .hear(ALICE, announce_as(CALL, urgent))
            .by("probe_answered_with_urgent_call")
            .does([Priority(urgent), StartFrom(timer, CALL.start)])
            .is_in(state)
            .stores(Some(first_type(CALL, urgent)));
    }
}

/// 9.3.3.4.3.
#[test]
fn defect_emergency_caller_who_finds_a_basic_call_is_stuck_in_t0() {
    let mut chart = Chart::new(Machine::CallType);
    chart.user(ALICE, Initiate(Emergency));
    chart.hear(ALICE, announce_as(CALL, Basic)).is_dropped().is_in(T0).stores(S3(CALL));
    chart.hear(ALICE, announce_as(CALL, Basic)).is_dropped();
    chart.user(ALICE, Upgrade(Emergency)).is_dropped();
    chart.user(ALICE, Downgrade).is_dropped();
}

/// 9.3.2.4.5.3 and 9.3.3.4.3.
#[test]
fn defect_user_who_rejoins_cannot_upgrade_until_the_next_announcement() {
    let mut chart = bob_in_call(Basic);
    chart.user(BOB, Release).is_in(T0);
    chart.user(BOB, Initiate(Emergency)).is_dropped().stores(S3(CALL));
    chart.user(BOB, Upgrade(Emergency)).is_dropped();
    chart
        .hear(BOB, announce_as(CALL, Basic))
        .by("type_learnt_in_call")
        .does([Priority(Basic)])
        .is_in(T2)
        .stores(Some(first_type(CALL, Basic)));
}

/// 9.3.3.4.4 and 9.3.3.4.6.
#[test]
fn basic_call_starts_when_the_user_accepts() {
    let mut chart = bob_must_acknowledge();
    chart
        .hear(BOB, announce_as(CALL, Basic))
        .by("basic_call_awaits_user")
        .does([Priority(Basic)])
        .is_in(T0);
    chart.user(BOB, Accept).does([]).is_in(T2).stores(Some(first_type(CALL, Basic)));
}

/// 9.3.3.4.4 and 9.3.3.4.6.
#[test]
fn urgent_call_starts_when_the_user_accepts() {
    for (urgent, state, timer) in URGENT {
        let mut chart = bob_must_acknowledge();
        chart
            .hear(BOB, announce_as(CALL, urgent))
            .by("urgent_call_awaits_user")
            .does([Priority(urgent)])
            .is_in(T0);
        chart.user(BOB, Accept).has(|step| step == StartFrom(timer, CALL.start)).is_in(state);
    }
}

/// 9.3.3.4.5.
#[test]
fn idle_member_takes_the_announced_type() {
    bob_in_call(Basic)
        .by("call_announced")
        .does([Priority(Basic)])
        .is_in(T2)
        .stores(Some(first_type(CALL, Basic)));
    for (urgent, state, timer) in URGENT {
        let (mut chart, heard) = (Chart::new(Machine::CallType), record(urgent, 70, ALICE));
        chart
            .hear(BOB, announce(CALL, heard))
            .does([Priority(urgent), StartFrom(timer, heard.time)])
            .is_in(state)
            .stores(Some(heard));
    }
}

/// 9.3.3.4.9.
#[test]
fn merge_takes_the_type_of_the_call_that_wins() {
    let mut chart = bob_in_call(Basic);
    chart.hear(BOB, announce_as(NEWER, Basic)).is_dropped();
    chart
        .hear(BOB, announce_as(OLDER, Basic))
        .by("merged_into_basic_call")
        .does([])
        .is_in(T2)
        .stores(Some(record(Basic, 40, CAROL)));
    chart
        .hear(BOB, announce_as(CALL, ImminentPeril))
        .has(|step| step == StartFrom(Tfg14, CALL.start))
        .is_in(T3);
    chart
        .hear(BOB, announce_as(NEWER, Emergency))
        .by("merged_into_urgent_call")
        .does([Priority(Emergency), Stop(Tfg14), StartFrom(Tfg13, NEWER.start)])
        .is_in(T1)
        .stores(Some(record(Emergency, 60, CAROL)));
}

/// 9.3.3.4.9.
#[test]
fn merge_can_leave_the_lapse_timers_alone() {
    for (urgent, state, _) in URGENT {
        let mut chart = bob_in_call(Basic);
        chart.read(Reading::MergeLeavesLapseTimers);
        chart
            .hear(BOB, announce_as(NEWER, urgent))
            .does([Priority(urgent)])
            .is_in(state)
            .stores(Some(first_type(NEWER, urgent)));
    }
}

/// 9.3.3.4.10 and 9.3.2.4.5.4.
#[test]
fn type_is_forgotten_with_the_call() {
    for call_type in [Basic, Emergency, ImminentPeril] {
        bob_in_call(call_type).expire(BOB, Tfg6).does([]).is_in(T0).stores(None);
        let mut chart = bob_in_call(call_type);
        chart.user(BOB, Release).by("call_released").does([]).is_in(T0).stores(None);
        chart.expire(BOB, Tfg5).by("destroyed_after_ignoring").does(DESTROY).is_in(T0);
    }
}

/// 9.3.3.4.11 and 9.3.2.4.5.8.
#[test]
fn type_is_forgotten_when_the_user_leaves_or_rejects_early() {
    let mut chart = bob_must_acknowledge();
    chart.user(ALICE, Initiate(Emergency));
    chart.user(ALICE, Release).by("call_left_before_it_started").does([]).is_in(T0).stores(None);
    chart.expire(ALICE, Tfg1).by("destroyed_after_probing").does(DESTROY).is_in(T0);
    chart.hear(BOB, announce_as(CALL, Emergency));
    chart.user(BOB, Reject).does([]).is_in(T0).stores(None);
}

/// 9.3.3.4.11.
#[test]
fn defect_type_of_an_unanswered_call_passes_to_another_call() {
    let mut chart = bob_must_acknowledge();
    let stale = Some(first_type(CALL, Emergency));
    chart.hear(BOB, announce_as(CALL, Emergency));
    chart.expire(BOB, Tfg4).is_dropped().stores(stale);
    chart.hear(BOB, announce_as(NEWER, Basic)).is_dropped();
    chart.user(BOB, Initiate(Basic)).stores(S3(NEWER)).stores(stale);
}
