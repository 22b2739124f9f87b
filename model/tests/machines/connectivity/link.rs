//! The direct link. Procedures are those of TS 36.579-1.

use mcx_model::TimerName::{T4100, T4101, T4102, T4103, T4108, T4111};
use mcx_model::link::{self, Body};
use mcx_model::{Action, Counter, Effect, Message, Reading, Span, UserId};

use super::{ALICE, BOB, Chart};

fn open(peer: UserId) -> Action {
    Action::Link(peer, link::Action::Open { bad_key: false })
}

fn release(peer: UserId) -> Action {
    Action::Link(peer, link::Action::Release)
}

fn from(from: UserId, body: Body) -> Message {
    Message::Link(link::Message { from, to: if from == ALICE { BOB } else { ALICE }, body })
}

/// With each message sent twice at most, and Alice's ACCEPT still on its way.
fn accepted(readings: &[Reading]) -> Chart {
    let mut chart = Chart::with(|config| {
        config.readings.extend(readings);
        for counter in [Counter::C4100, Counter::C4101, Counter::C4103] {
            config.set_limit(counter, 2);
        }
    });
    chart.user(ALICE, open(BOB)).by("user_opens").does("REQUEST, start T4100");
    chart.deliver(BOB, "REQUEST").by("request_received").does("COMMAND, start T4111");
    chart.deliver(ALICE, "COMMAND").by("command_received").does("COMPLETE");
    chart.deliver(BOB, "COMPLETE").by("complete_received");
    chart.does("stop T4111, ACCEPT, link-up, start T4108");
    chart
}

fn up() -> Chart {
    let mut chart = accepted(&[]);
    chart.deliver(ALICE, "ACCEPT").by("accept_received").does("stop T4100, link-up, start T4102");
    chart
}

/// 5.4.5 and 5.4.6.
#[test]
fn keep_alives_count_up_from_zero_and_are_echoed() {
    let mut chart = up();
    for counter in [0, 1] {
        chart.expire(ALICE, T4102).by("keepalive_due").does("KEEPALIVE, start T4101");
        chart.deliver(BOB, "KEEPALIVE").by("keepalive_received").does("KEEPALIVE_ACK, start T4108");
        assert_eq!(chart.air, [(ALICE, from(BOB, Body::KeepaliveAck(counter)))]);
        chart.deliver(ALICE, "ACK").by("keepalive_answered").does("stop T4101, start T4102");
    }
}

/// Table 5.4.6.4-4.
#[test]
fn the_peer_sets_the_inactivity_period() {
    let mut chart = up();
    for inactivity_ms in [Some(512_000), None] {
        chart.hear(BOB, from(ALICE, Body::Keepalive { counter: 0, inactivity_ms }));
        assert!(chart.effects.iter().any(|it| matches!(it, Effect::Start(_, Span::For(512_000)))));
    }
}

/// 5.4.7 and 5.4.8.
#[test]
fn either_end_releases_and_releases_may_cross() {
    let mut chart = up();
    chart.user(BOB, release(ALICE)).by("user_releases").does("stop T4108, RELEASE, start T4103");
    chart.deliver(ALICE, "RELEASE").by("release_received");
    chart.does("RELEASE_ACCEPT, stop T4102, link-down").is_idle();
    chart.deliver(BOB, "ACCEPT").by("release_accepted").does("stop T4103, link-down").is_idle();

    let mut chart = up();
    chart.user(ALICE, release(BOB)).user(BOB, release(ALICE));
    chart.deliver(BOB, "RELEASE").by("releases_cross");
    chart.does("RELEASE_ACCEPT, stop T4103, link-down").is_idle();
}

#[test]
fn a_peer_that_is_gone_is_given_up_at_either_end() {
    let mut chart = up();
    chart.expire(ALICE, T4102);
    chart.expire(ALICE, T4101).by("keepalive_repeats").does("KEEPALIVE, start T4101");
    chart.expire(ALICE, T4101).by("keepalive_unanswered").does("stop T4101, RELEASE, start T4103");
    chart.expire(ALICE, T4103).by("release_repeats").does("RELEASE, start T4103");
    chart.expire(ALICE, T4103).by("release_unanswered").does("stop T4103, link-down").is_idle();
    chart.expire(BOB, T4108).by("peer_inactive");
    assert_eq!(chart.lose(ALICE, "RELEASE"), from(BOB, Body::Release(link::Reason(3))));
}

#[test]
fn a_bad_signature_ends_the_attempt_at_either_end() {
    let mut chart = Chart::new();
    chart.user(ALICE, Action::Link(BOB, link::Action::Open { bad_key: true }));
    chart.deliver(BOB, "REQUEST").by("bad_request_received").does("REJECT").is_idle();
    chart.deliver(ALICE, "REJECT").by("reject_received").does("stop T4100, link-failed").is_idle();

    chart.user(ALICE, open(BOB)).deliver(BOB, "REQUEST");
    chart.hear(ALICE, from(BOB, Body::Command { bad_key: true })).by("bad_command_received");
    chart.does("REJECT, stop T4100, link-failed").is_idle();
    chart.deliver(BOB, "SECURITY_MODE_REJECT").by("command_rejected").does("stop T4111").is_idle();
}

#[test]
fn an_accept_before_the_security_mode_is_ignored() {
    Chart::new().user(ALICE, open(BOB)).hear(ALICE, from(BOB, Body::Accept)).does("");
}

#[test]
fn defect_a_lost_accept_leaves_the_link_half_open() {
    let mut chart = accepted(&[]);
    chart.expire(ALICE, T4100).by("request_repeats").does("REQUEST, start T4100");
    chart.deliver(BOB, "REQUEST").by("accepted_request_repeated").does("");
    chart.expire(ALICE, T4100).by("request_unanswered").does("link-failed").is_idle();

    let mut repaired = accepted(&[Reading::AnswerRepeatedRequest]);
    repaired.expire(ALICE, T4100).deliver(BOB, "REQUEST").does("COMMAND, start T4111");
}

#[test]
fn defect_a_lost_command_is_answered_with_a_reject() {
    let mut chart = Chart::new();
    chart.user(ALICE, open(BOB)).deliver(BOB, "REQUEST");
    chart.expire(BOB, T4111).by("command_unanswered").does("REJECT").is_idle();
}

#[test]
fn defect_after_crossing_requests_nobody_answers_a_keep_alive() {
    let mut chart = Chart::new();
    chart.user(ALICE, open(BOB)).user(BOB, open(ALICE));
    for name in ["REQUEST", "COMMAND", "COMPLETE", "ACCEPT"] {
        chart.deliver(ALICE, name).deliver(BOB, name);
        if name == "REQUEST" {
            chart.by("further_request_received");
        }
    }
    chart.by("accept_replaces_link").does("stop T4100, stop T4108, start T4102");
    chart.expire(ALICE, T4102).deliver(BOB, "KEEPALIVE").does("");
}

/// TS 24.334 10.4.2.6.2.
#[test]
fn an_old_link_stays_until_the_new_one_is_up() {
    let mut chart = up();
    let request = link::Request { id: crate::chart::OTHER_ID, inactivity_ms: 1, bad_key: false };
    chart.hear(BOB, from(ALICE, Body::Request(request))).does("COMMAND, start T4111");
    assert!(chart.ues[1].0.link(ALICE).is_up());
    chart.hear(BOB, from(ALICE, Body::Complete)).by("complete_replaces_link");
    chart.does("stop T4111, ACCEPT, stop T4108, start T4108");
}
