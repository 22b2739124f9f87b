//! The emergency alert. Clauses are those of TS 24.281.

use mcx_model::Indication::{Listed, Unlisted};
use mcx_model::TimerName::{Tfe1, Tfe2};
use mcx_model::alert::Action::{Cancel, Move, Raise};
use mcx_model::alert::Message;
use mcx_model::{Location, Machine, Permission, Reading};

use crate::chart::Emergency::{E1, E2};
use crate::chart::{Step::*, *};

const HERE: Location = Location(1);
const THERE: Location = Location(2);
const ACK: Message = Message::AlertAck { originator: ALICE, sender: BOB };
const CANCEL: Message = Message::Cancel { originator: ALICE };
const CANCEL_ACK: Message = Message::CancelAck { originator: ALICE, sender: BOB };

fn alert(location: Location) -> Message {
    Message::Alert { originator: ALICE, location: Some(location) }
}

fn alice_listed() -> Chart {
    let mut chart = Chart::new(Machine::Alert);
    chart.user(ALICE, Move(HERE));
    chart.user(ALICE, Raise(GROUP)).is_in(E2);
    chart.deliver(BOB, alert(HERE)).stores(vec![(ALICE, Some(HERE))]);
    chart
}

/// 11.3.3.1 and 11.3.3.3.
#[test]
fn alert_is_listed_and_acknowledged() {
    let mut chart = Chart::new(Machine::Alert);
    let alert = Message::Alert { originator: ALICE, location: None };
    chart
        .user(ALICE, Raise(GROUP))
        .by("user_raises_alert")
        .does([send(alert), Start(Tfe2)])
        .is_in(E2);
    chart.user(ALICE, Raise(GROUP)).is_dropped();
    chart
        .deliver(BOB, alert)
        .by("first_alert_received")
        .does([Tell(Listed(ALICE)), send(ACK), Start(Tfe1)])
        .is_in(E1)
        .stores(vec![(ALICE, None)]);
}

/// 11.3.3.3.
#[test]
fn user_in_emergency_lists_others_too() {
    let mut chart = Chart::new(Machine::Alert);
    chart.user(BOB, Raise(GROUP)).is_in(E2);
    chart.hear(BOB, alert(HERE)).sends(ACK).is_in(E2).stores(vec![(ALICE, Some(HERE))]);
}

/// 11.3.3.2.
#[test]
fn alert_repeats_although_acknowledged() {
    let mut chart = alice_listed();
    chart.deliver(ALICE, ACK).is_dropped();
    for _ in 0..10 {
        chart
            .expire(ALICE, Tfe2)
            .by("alert_repeats")
            .does([send(alert(HERE)), Start(Tfe2)])
            .is_in(E2);
    }
}

/// 11.3.3.2 and 11.3.3.4.
#[test]
fn alert_from_a_new_location_keeps_the_user_listed() {
    let mut chart = alice_listed();
    chart.user(ALICE, Move(THERE)).by("user_moves").does([]).is_in(E2);
    chart.expire(ALICE, Tfe2).sends(alert(THERE));
    chart
        .deliver(BOB, alert(THERE))
        .by("alert_received_from_elsewhere")
        .does([Start(Tfe1)])
        .stores(vec![(ALICE, Some(THERE))]);
}

/// 11.3.3.5 and 11.3.3.6.
#[test]
fn cancel_unlists_the_user() {
    let mut chart = alice_listed();
    chart.user(ALICE, Cancel).by("user_cancels_alert").does([send(CANCEL), Stop(Tfe2)]).is_in(E1);
    chart
        .deliver(BOB, CANCEL)
        .by("cancel_received")
        .does([Tell(Unlisted(ALICE)), send(CANCEL_ACK), Stop(Tfe1)])
        .stores(vec![])
        .is_idle(true);
    chart.deliver(BOB, CANCEL).is_dropped();
    chart.deliver(ALICE, CANCEL_ACK).is_dropped().is_idle(true);
}

/// 11.3.3.1 and 11.3.3.5.
#[test]
fn raising_and_cancelling_need_permission() {
    let mut chart = alice_listed();
    chart.deny(BOB, Permission::ActivateAlert);
    chart.deny(ALICE, Permission::CancelAlert);
    chart.user(BOB, Raise(GROUP)).is_dropped().is_in(E1);
    chart.user(ALICE, Cancel).is_dropped().is_in(E2);
}

/// 11.3.3.4 and 11.3.3.7.
#[test]
fn defect_user_who_stays_in_one_place_drops_off_the_list() {
    let mut chart = alice_listed();
    chart.expire(ALICE, Tfe2).sends(alert(HERE));
    chart.deliver(BOB, alert(HERE)).is_dropped();
    chart
        .expire(BOB, Tfe1)
        .by("listed_user_times_out")
        .does([Tell(Unlisted(ALICE))])
        .stores(vec![]);
}

/// 11.3.3.4, repaired.
#[test]
fn any_alert_can_restart_tfe1() {
    let mut chart = alice_listed();
    chart.read(Reading::RestartTfe1OnAnyAlert);
    chart.deliver(BOB, alert(HERE)).does([Start(Tfe1)]).stores(vec![(ALICE, Some(HERE))]);
}

/// 11.3.3.3 and 11.3.3.6.
#[test]
fn defect_late_alert_lists_a_user_who_has_cancelled() {
    let mut chart = alice_listed();
    chart.expire(ALICE, Tfe2).sends(alert(HERE));
    chart.user(ALICE, Cancel).sends(CANCEL);
    chart.deliver(BOB, CANCEL).stores(vec![]);
    chart.deliver(BOB, alert(HERE)).stores(vec![(ALICE, Some(HERE))]);
}
