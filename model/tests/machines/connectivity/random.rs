//! Random inputs for these machines, most of which are fit for the state that they meet.

use arbitrary::{Result, Unstructured};
use mcx_model::network::{self, Body, Response};
use mcx_model::*;

pub(crate) fn event(machine: Machine, device: &Device, u: &mut Unstructured) -> Result<Event> {
    let (peer, group, by_user) = (UserId(1), GroupId(0), u.ratio(1, 3)?);
    let received = |body| Message::Network(network::Message { user: UserId(0), body });
    Ok(match (machine, by_user) {
        (Machine::Link, true) => Event::User(Action::Link(peer, u.arbitrary()?)),
        (Machine::Link, false) => Event::Receive(Message::Link(link::Message {
            from: peer,
            to: UserId(0),
            body: u.arbitrary()?,
        })),
        (Machine::Discovery, true) => Event::User(Action::Discovery(group, u.arbitrary()?)),
        (Machine::Discovery, false) => Event::Receive(Message::Discovery(group, u.arbitrary()?)),
        (_, true) => Event::User(Action::Network(u.arbitrary()?)),
        _ => match Vec::from_iter(device.pending_requests()) {
            pending if !pending.is_empty() && u.arbitrary()? => {
                let mut response: Response = u.arbitrary()?;
                (response.to, response.status) =
                    (*u.choose(&pending)?, *u.choose(&[200, 200, 201, 401, 407])?);
                Event::Receive(received(Body::Response(response)))
            }
            _ => Event::Receive(received(u.arbitrary()?)),
        },
    })
}
