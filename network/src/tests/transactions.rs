use std::time::Duration;

use super::{ORIGIN, request, resent};
use crate::limits::TRANSACTIONS;
use crate::sip::{Message, Origin};
use crate::transaction::{Due, Requests, Responses, TIMEOUT};

fn started(reliable: bool) -> Requests<()> {
    let mut requests = Requests::default();
    requests.start(Duration::ZERO, (), &request(), reliable, Some(TIMEOUT)).unwrap();
    requests
}

/// The times of the repeats in ms, and of the timeout.
fn run(mut requests: Requests<()>) -> (Vec<u128>, u128) {
    let mut repeats = Vec::new();
    loop {
        let now = requests.deadline().unwrap();
        match &requests.due(now)[..] {
            [Due::Resend((), copy)] if *copy == request() => repeats.push(now.as_millis()),
            [Due::TimedOut(())] => return (repeats, now.as_millis()),
            other => panic!("{other:?}"),
        }
    }
}

fn numbered(sequence: usize) -> Message {
    Message::request("MESSAGE", "sip:a", &Origin { sequence: sequence as u32, ..ORIGIN }).unwrap()
}

/// RFC 3261 17.1.2.2.
#[test]
fn only_udp_repeats_and_a_provisional_response_slows_it() {
    let udp = vec![500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500];
    assert_eq!(run(started(false)), (udp, 32000));
    assert_eq!(run(started(true)), (vec![], 32000));
    let mut requests = started(false);
    assert_eq!(requests.answered(&request().response(100, 1)), None);
    assert_eq!(run(requests).0[..3], [500, 4500, 8500]);
}

#[test]
fn only_its_own_final_response_ends_a_transaction_and_only_once() {
    let (mut requests, accepted) = (started(false), resent(&request().response(202, 1)));
    assert_eq!(requests.answered(&numbered(2).response(200, 1)), None);
    assert_eq!(requests.answered(&accepted), Some(((), request())));
    assert_eq!((requests.answered(&accepted), requests.deadline()), (None, None));
}

/// RFC 3261 17.2.2.
#[test]
fn a_repeated_request_gets_the_same_response_until_timer_j() {
    let (mut responses, ok) = (Responses::default(), request().response(200, 1));
    responses.keep(Duration::ZERO, &request(), &ok);
    assert_eq!(responses.repeat(TIMEOUT / 2, &resent(&request())), Some(&ok));
    assert_eq!(responses.repeat(TIMEOUT / 2, &numbered(2)), None);
    assert_eq!(responses.repeat(TIMEOUT, &request()), None);
}

#[test]
fn the_tables_stay_within_their_limit() {
    let (mut requests, mut responses, now) = (Requests::default(), Responses::default(), TIMEOUT);
    for number in 0..=TRANSACTIONS {
        let request = numbered(number);
        assert_eq!(requests.start(now, (), &request, true, None).is_ok(), number < TRANSACTIONS);
        responses.keep(now, &request, &request);
    }
    assert!(responses.repeat(now, &numbered(0)).is_none());
    assert!(responses.repeat(now, &numbered(1)).is_some());
}
