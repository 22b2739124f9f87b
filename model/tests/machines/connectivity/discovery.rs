//! Group member discovery, TS 36.579-1 5.4.10 and 5.4.11.

use mcx_model::Action::Discovery;
use mcx_model::TimerName::{Tannounce, Tsolicit};
use mcx_model::discovery::Action::{Announce, Solicit, Stop};

use super::{ALICE, BOB, Chart};
use crate::chart::GROUP;

#[test]
fn model_a_announces_until_the_user_stops() {
    let mut chart = Chart::new();
    chart.user(ALICE, Discovery(GROUP, Announce)).by("user_announces");
    chart.does("ANNOUNCEMENT, start Tannounce");
    chart.deliver(BOB, "ANNOUNCEMENT").by("announcement_received").does("found 0");
    chart.expire(ALICE, Tannounce).by("announcement_repeats").does("ANNOUNCEMENT, start Tannounce");
    chart.user(ALICE, Discovery(GROUP, Stop)).by("user_stops").is_idle();
}

#[test]
fn model_b_solicits_until_a_member_answers() {
    let mut chart = Chart::new();
    chart.user(ALICE, Discovery(GROUP, Solicit)).by("user_solicits");
    chart.does("SOLICITATION, start Tsolicit");
    chart.deliver(BOB, "SOLICITATION").by("solicitation_received").does("RESPONSE");
    chart
        .deliver(ALICE, "RESPONSE")
        .by("response_received")
        .does("stop Tsolicit, found 1")
        .is_idle();
}

#[test]
fn ten_solicitations_are_the_most() {
    let mut chart = Chart::new();
    chart.user(ALICE, Discovery(GROUP, Solicit));
    for _ in 1..10 {
        chart.expire(ALICE, Tsolicit).by("solicitation_repeats");
    }
    chart.expire(ALICE, Tsolicit).by("nobody_answers").does("found nobody").is_idle();
    assert_eq!(chart.air.len(), 10);
}
