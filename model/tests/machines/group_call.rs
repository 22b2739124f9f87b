//! The basic group call. Clauses are those of TS 24.281.

use mcx_model::Indication::CallAccepted;
use mcx_model::Role::{Originating, Terminating};
use mcx_model::TimerName::{Tfg1, Tfg2, Tfg3, Tfg4, Tfg5, Tfg6};
use mcx_model::call_type::CallType::{self, Basic, Emergency, ImminentPeril};
use mcx_model::call_type::Record;
use mcx_model::group_call::Action::{Accept, Initiate, Reject, Release};
use mcx_model::group_call::Message::{self, Probe};
use mcx_model::group_call::Phase::{S1, S2, S3, S4, S5, S6, S7};
use mcx_model::group_call::{Announcement, Call};
use mcx_model::{CallId, Machine, Sdp, Stamp};

use crate::chart::{Step::*, *};

/// The call that Alice starts.
pub(crate) const OWN: Call =
    Call { id: ID, originator: ALICE, start: START, refresh_ms: 10_000, sdp: Sdp::OWN };
/// A call that was going on before the chart began.
pub(crate) const CALL: Call = Call { originator: CAROL, start: Stamp(50), sdp: Sdp(3), ..OWN };
pub(crate) const OLDER: Call = Call { id: OTHER_ID, start: Stamp(40), sdp: Sdp(4), ..CALL };
pub(crate) const NEWER: Call = Call { id: CallId(6), start: Stamp(60), sdp: Sdp(5), ..CALL };
const ACCEPT: Message = Message::Accept { call_id: ID, call_type: Basic, sender: BOB };
/// 9.3.2.4.1.1.1 and 9.3.2.4.1.1.2.
const PERIODIC: Step = StartBetween(Tfg2, 6_667, 13_333);
const SOON: Step = StartBetween(Tfg2, 0, 83);

/// The type of a call that has had no other.
pub(crate) fn first_type(call: Call, call_type: CallType) -> Record {
    Record { call_type, time: call.start, user: call.originator }
}

pub(crate) fn announce(call: Call, record: Record) -> Message {
    flagged(call, record, false, false)
}

pub(crate) fn announce_as(call: Call, call_type: CallType) -> Message {
    announce(call, first_type(call, call_type))
}

fn flagged(call: Call, record: Record, confirm_mode: bool, probe_response: bool) -> Message {
    Message::Announcement(Announcement { call, record, confirm_mode, probe_response })
}

fn basic(call: Call) -> Message {
    announce_as(call, Basic)
}

fn confirming(call: Call) -> Message {
    flagged(call, first_type(call, Basic), true, false)
}

fn response(call: Call) -> Message {
    flagged(call, first_type(call, Basic), false, true)
}

fn join(call: Call) -> [Step; 4] {
    [Media(call.sdp), Control(Terminating), StartFrom(Tfg6, call.start), PERIODIC]
}

fn alice_probes() -> Chart {
    let mut chart = Chart::new(Machine::Group);
    chart.user(ALICE, Initiate(Basic)).is_in(S2);
    chart
}

fn bob_in_call(call_type: CallType) -> Chart {
    let mut chart = Chart::new(Machine::Group);
    chart.hear(BOB, announce_as(CALL, call_type)).is_in(S3(CALL));
    chart
}

fn bob_is_asked(announcement: Message) -> Chart {
    let mut chart = Chart::new(Machine::Group);
    chart.config(BOB).acknowledge = true;
    chart.hear(BOB, announcement).does([Start(Tfg4)]);
    chart
}

/// 9.3.2.4.2.1, 9.3.2.4.2.2 and 9.3.2.4.3.1.
#[test]
fn unanswered_probe_starts_a_call() {
    let mut chart = Chart::new(Machine::Group);
    chart
        .user(ALICE, Initiate(Basic))
        .by("user_starts_call")
        .does([send(Probe), Start(Tfg3), Start(Tfg1)])
        .is_in(S2);
    chart.deliver(BOB, Probe).is_dropped();
    chart.expire(ALICE, Tfg3).by("probe_repeats").does([send(Probe), Start(Tfg3)]).is_in(S2);
    chart.expire(ALICE, Tfg1).by("probe_unanswered").is_in(S3(OWN)).does([
        Stop(Tfg3),
        send(basic(OWN)),
        Media(Sdp::OWN),
        Control(Originating),
        StartFrom(Tfg6, START),
        PERIODIC,
    ]);
}

/// 9.3.2.4.3.3.
#[test]
fn idle_member_joins_an_announced_call() {
    let mut chart = Chart::new(Machine::Group);
    chart.hear(BOB, basic(CALL)).by("call_announced").does(join(CALL)).is_in(S3(CALL));
}

/// 9.3.2.4.3.1, 9.3.2.4.3.3, 9.3.2.4.3.6 and 9.3.2.4.4.1.
#[test]
fn only_the_first_announcement_asks_for_an_accept() {
    let mut chart = alice_probes();
    let [media, control, tfg6, tfg2] = join(OWN);
    chart.config(ALICE).confirm_mode = true;
    chart.expire(ALICE, Tfg1).sends(confirming(OWN));
    chart
        .deliver(BOB, confirming(OWN))
        .does([media, control, send(ACCEPT), tfg6, tfg2])
        .is_in(S3(OWN));
    chart
        .deliver(ALICE, ACCEPT)
        .by("accept_received")
        .does([Tell(CallAccepted(BOB))])
        .is_in(S3(OWN));
    chart.expire(ALICE, Tfg2).sends(basic(OWN));
}

/// 9.3.2.4.2.3, 9.3.2.4.4.1 and 9.3.2.4.3.2.
#[test]
fn probe_is_answered_and_the_prober_joins() {
    let mut chart = bob_in_call(Basic);
    let [media, control, tfg6, tfg2] = join(CALL);
    chart.config(ALICE).acknowledge = true;
    chart.user(ALICE, Initiate(Basic)).sends(Probe);
    chart.deliver(BOB, Probe).by("probe_received").does([SOON]).is_in(S3(CALL));
    chart.deliver(BOB, Probe).is_dropped();
    chart
        .expire(BOB, Tfg2)
        .by("announcement_repeats")
        .does([send(response(CALL)), PERIODIC])
        .is_in(S3(CALL));
    chart
        .deliver(ALICE, response(CALL))
        .by("probe_answered")
        .does([Stop(Tfg3), Stop(Tfg1), media, control, tfg6, tfg2])
        .is_in(S3(CALL));
    chart.expire(BOB, Tfg2).sends(basic(CALL));
}

/// 9.3.2.4.3.2.
#[test]
fn defect_prober_joins_without_the_accept_that_was_asked_for() {
    let mut chart = alice_probes();
    let [media, control, tfg6, tfg2] = join(CALL);
    chart.hear(ALICE, confirming(CALL)).does([Stop(Tfg3), Stop(Tfg1), media, control, tfg6, tfg2]);
}

/// 9.3.2.4.4.2.
#[test]
fn same_announcement_from_another_member_postpones_ones_own() {
    let mut chart = bob_in_call(Basic);
    chart.hear(BOB, basic(CALL)).by("same_announcement_received").does([PERIODIC]).is_in(S3(CALL));
    chart.hear(BOB, announce(CALL, Record { user: ALICE, ..first_type(CALL, Basic) })).is_dropped();
    chart.hear(BOB, Probe).does([SOON]);
    chart.hear(BOB, basic(CALL)).is_dropped();
    chart.hear(BOB, response(CALL)).does([PERIODIC]);
    chart.expire(BOB, Tfg2).sends(basic(CALL));
}

/// 9.3.2.4.3.3 and 9.3.2.4.3.5.
#[test]
fn user_who_accepts_joins() {
    let mut chart = bob_is_asked(basic(CALL));
    chart.is_in(S4(CALL));
    chart.user(BOB, Accept).by("user_accepts").does(join(CALL)).is_in(S3(CALL));
    chart.expire(BOB, Tfg4).is_dropped();
}

/// 9.3.2.4.3.3 and 9.3.2.4.3.4.
#[test]
fn user_who_accepts_confirms_if_asked_to() {
    let mut chart = bob_is_asked(confirming(CALL));
    let [media, control, tfg6, tfg2] = join(CALL);
    chart.is_in(S5(CALL));
    chart
        .user(BOB, Accept)
        .by("user_accepts_with_confirm")
        .does([media, control, send(ACCEPT), tfg6, tfg2])
        .is_in(S3(CALL));
}

/// 9.3.2.4.3.7, 9.3.2.4.3.8 and 9.3.2.4.5.1.
#[test]
fn call_that_is_not_accepted_is_ignored() {
    for heard in [basic(CALL), confirming(CALL)] {
        bob_is_asked(heard)
            .user(BOB, Reject)
            .by("user_rejects")
            .does([Stop(Tfg4), Start(Tfg5)])
            .is_in(S6(CALL));
        bob_is_asked(heard)
            .expire(BOB, Tfg4)
            .by("user_does_not_answer")
            .does([Start(Tfg5)])
            .is_in(S6(CALL));
        bob_is_asked(heard)
            .user(BOB, Release)
            .by("user_leaves_while_pending")
            .does([EndMedia, Stop(Tfg4), Stop(Tfg2), Start(Tfg5)])
            .is_in(S6(CALL));
    }
}

/// 9.3.2.4.5.1, 9.3.2.4.5.2 and 9.3.2.4.5.4.
#[test]
fn user_who_leaves_ignores_the_call_until_it_is_no_longer_announced() {
    let mut chart = bob_in_call(Basic);
    chart
        .user(BOB, Release)
        .by("user_leaves")
        .does([EndMedia, Stop(Tfg4), Stop(Tfg2), Start(Tfg5)])
        .is_in(S6(CALL));
    chart.hear(BOB, basic(CALL)).by("ignored_call_announced").does([Start(Tfg5)]).is_in(S6(CALL));
    chart.expire(BOB, Tfg5).by("call_forgotten").does([]).is_in(S1).is_idle(true);
    chart.expire(BOB, Tfg6).is_dropped();
}

/// 9.3.2.4.5.2.
#[test]
fn defect_user_who_left_one_call_misses_a_new_emergency_call() {
    let mut chart = bob_in_call(Basic);
    chart.user(BOB, Release).is_in(S6(CALL));
    chart.hear(BOB, announce_as(NEWER, Emergency)).does([Start(Tfg5)]).is_in(S6(NEWER));
}

/// 9.3.2.4.5.3.
#[test]
fn user_rejoins_without_a_probe() {
    let mut chart = bob_in_call(Basic);
    let [media, control, tfg6, tfg2] = join(CALL);
    chart.user(BOB, Release).is_in(S6(CALL));
    chart
        .user(BOB, Initiate(Basic))
        .by("user_rejoins")
        .does([Stop(Tfg5), media, control, tfg6, tfg2])
        .is_in(S3(CALL));
}

/// 9.3.2.4.5.5, 9.3.2.4.5.6 and 9.3.2.4.5.8.
#[test]
fn user_who_leaves_while_probing_starts_no_call() {
    let mut chart = alice_probes();
    chart.user(ALICE, Release).by("user_leaves_while_probing").does([Stop(Tfg3)]).is_in(S7);
    chart
        .user(ALICE, Initiate(Basic))
        .by("user_probes_again")
        .does([Stop(Tfg1), send(Probe), Start(Tfg3), Start(Tfg1)])
        .is_in(S2);
    chart.user(ALICE, Release).is_in(S7);
    chart.expire(ALICE, Tfg1).by("nothing_announced_after_leaving").does([]).is_in(S1);
}

/// 9.3.2.4.5.7.
#[test]
fn user_who_leaves_while_probing_ignores_the_answer() {
    let mut chart = alice_probes();
    chart.user(ALICE, Release).is_in(S7);
    chart
        .hear(ALICE, response(CALL))
        .by("call_announced_after_leaving")
        .does([Stop(Tfg1), Start(Tfg5)])
        .is_in(S6(CALL));
}

/// 9.3.2.4.5.9.
#[test]
fn longest_call_ends_in_silence() {
    let mut chart = bob_in_call(Basic);
    chart
        .expire(BOB, Tfg6)
        .by("max_duration_reached")
        .does([EndMedia, Stop(Tfg2), Start(Tfg5)])
        .is_in(S6(CALL));
}

/// 9.3.2.4.2.3 and 9.3.2.4.5.1.
#[test]
fn defect_probe_left_unanswered_in_one_call_mutes_probes_in_the_next() {
    let mut chart = bob_in_call(Basic);
    chart.hear(BOB, Probe).does([SOON]);
    chart.user(BOB, Release).is_in(S6(CALL));
    chart.expire(BOB, Tfg5).is_in(S1);
    chart.hear(BOB, basic(NEWER)).is_in(S3(NEWER));
    chart.hear(BOB, Probe).is_dropped();
}

/// 9.3.2.4.6.1.
#[test]
fn earlier_call_wins_a_merge_and_then_the_smaller_identifier() {
    let mut chart = bob_in_call(Basic);
    let smaller = Call { id: CallId(1), ..OLDER };
    chart.hear(BOB, basic(NEWER)).is_dropped();
    chart.hear(BOB, basic(OLDER)).by("older_call_announced").does(join(OLDER)).is_in(S3(OLDER));
    chart.hear(BOB, basic(smaller)).does(join(smaller)).is_in(S3(smaller));
    chart.hear(BOB, basic(OLDER)).is_dropped();
}

/// 9.3.2.4.6.1.
#[test]
fn more_urgent_call_wins_a_merge_whatever_its_age() {
    for (lower, higher) in [(Basic, ImminentPeril), (Basic, Emergency), (ImminentPeril, Emergency)]
    {
        let mut chart = bob_in_call(lower);
        chart
            .hear(BOB, announce_as(NEWER, higher))
            .by("more_urgent_call_announced")
            .does(join(NEWER))
            .is_in(S3(NEWER));
        chart.hear(BOB, announce_as(OLDER, lower)).is_dropped();
    }
}

/// 9.3.2.4.6.1.
#[test]
fn defect_calls_that_differ_only_in_their_originator_never_merge() {
    let mut chart = bob_in_call(Basic);
    chart.hear(BOB, basic(Call { originator: ALICE, ..CALL })).is_dropped().is_in(S3(CALL));
}
