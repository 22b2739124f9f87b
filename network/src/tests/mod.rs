mod bodies;
mod digest;
mod messages;
mod mutated;
mod transactions;

use crate::sip::{Message, Origin};

const ORIGIN: Origin<'_> = Origin {
    from: "sip:alice@example.org",
    to: "sip:pf@example.org",
    sent_by: "127.0.0.1:5062",
    tcp: false,
    call: 7,
    sequence: 1,
};

fn request() -> Message {
    Message::request("MESSAGE", "sip:pf@example.org", &ORIGIN).unwrap()
}

#[track_caller]
fn resent(message: &Message) -> Message {
    Message::parse(&message.to_bytes()).unwrap()
}
