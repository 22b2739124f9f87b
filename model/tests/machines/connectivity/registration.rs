//! Registration, TS 36.579-1 table 5.4.2.3-2.

use mcx_model::TimerName::{TimerF, Tregister};
use mcx_model::network::{self, Body, Response, Transaction};
use mcx_model::{Action, Effect, Message, Span};

use super::{ALICE, Chart, SERVER};

const REGISTER: Action = Action::Network(network::Action::Register);

fn challenged(mut chart: Chart) -> Chart {
    chart.user(ALICE, REGISTER).by("user_registers").by("request_sent");
    chart.does("stop Tregister, SIP REGISTER, start TimerF");
    chart.deliver(SERVER, "REGISTER").by("challenges").does("SIP 401");
    chart.deliver(ALICE, "401").by("response_received").by("challenged");
    chart.does("stop TimerF, SIP REGISTER, start TimerF");
    chart
}

fn answer(status: u16, expires: Option<u32>) -> Message {
    let mut response = Response::new(Transaction::Register { credentials: true }, status);
    response.expires = expires;
    Message::Network(network::Message { user: ALICE, body: Body::Response(response) })
}

#[test]
fn the_steps_of_the_table_and_then_a_refresh_without_news() {
    let mut chart = challenged(Chart::new());
    chart.deliver(SERVER, "REGISTER").by("registers").does("SIP 200");
    chart.deliver(ALICE, "200").by("accepted");
    chart.does("stop TimerF, start Tregister, SIP PUBLISH, start TimerF");
    chart.expire(ALICE, Tregister).by("refresh_put_off").does("start Tregister");
    chart.deliver(SERVER, "PUBLISH").by("authorises").does("SIP 200, LOCATION CONFIGURATION");
    chart.deliver(ALICE, "200").by("authorised").does("stop TimerF, registered");
    chart.deliver(ALICE, "CONFIGURATION").by("location_configured").does("SIP 200");

    chart.expire(ALICE, Tregister).by("refresh_due").does("SIP REGISTER, start TimerF");
    chart.deliver(SERVER, "REGISTER").deliver(ALICE, "401").deliver(SERVER, "REGISTER");
    chart.deliver(ALICE, "200").does("stop TimerF, start Tregister");
}

#[test]
fn the_refresh_comes_at_half_the_time_granted_but_not_at_once() {
    for (granted, ms) in [(Some(60), 30_000), (Some(1), 1_000), (None, 1_800_000)] {
        let mut chart = challenged(Chart::with(|config| config.has_token = false));
        chart.hear(ALICE, answer(200, granted)).does("stop TimerF, start Tregister, registered");
        assert!(
            chart
                .effects
                .iter()
                .any(|it| matches!(*it, Effect::Start(_, it) if it == Span::For(ms)))
        );
    }
}

#[test]
fn a_second_challenge_no_time_or_no_answer_is_a_failure() {
    challenged(Chart::new()).hear(ALICE, answer(200, Some(0))).by("refused").is_idle();

    let mut chart = challenged(Chart::new());
    chart.hear(ALICE, answer(401, None)).by("refused");
    chart.does("stop TimerF, stop Tregister, failed 401").is_idle();

    let mut chart = challenged(Chart::new());
    chart.expire(ALICE, TimerF).by("timed_out").does("stop Tregister, failed 408").is_idle();
    chart.hear(ALICE, answer(200, None)).does("");
}

#[test]
fn a_proxy_may_challenge_too() {
    let body = Body::Response(Response::new(Transaction::Register { credentials: false }, 407));
    let mut chart = Chart::new();
    chart
        .user(ALICE, REGISTER)
        .hear(ALICE, Message::Network(network::Message { user: ALICE, body }));
    chart.by("challenged_by_proxy").does("stop TimerF, SIP REGISTER, start TimerF");
}
