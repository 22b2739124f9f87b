//! The direct link between the model's messages and the codec's: numbers, nonces and addresses.

use std::mem::discriminant;
use std::net::SocketAddr;

use mcx_codec::pc5::{self, Fixed, IpAddressConfig, Message as Pc5, Period};
use mcx_model::link::{self, Body, Reason, Request};
use mcx_model::{CallId, Message, UserId};
use serde_json::{Value, json};

use super::security::{CAPABILITIES, Offered};
use crate::bridge::Unfit;
use crate::client::Client;
use crate::client::arrival::Arrival;
use crate::security::Refusal;
use crate::sidelink;

/// What the messages of one peer's links have, and the model's lack.
#[derive(Default)]
pub(super) struct Context {
    /// That of the next new message.
    sequence_number: u16,
    /// The last message of each kind that a timer repeats.
    sent: Vec<(Body, Pc5<'static>)>,
    /// Of the peer's last good request.
    offered: Option<Offered>,
}

impl Context {
    /// The next link's keep-alives and release are new messages. A request may still be repeated.
    pub(super) fn forget_but_the_request(&mut self) {
        self.sent.retain(|(body, _)| matches!(body, Body::Request(_)));
    }

    fn own_nonce(&self) -> Option<Fixed<16>> {
        self.sent.iter().find_map(|(_, wire)| match wire {
            Pc5::Request(request) => Some(request.nonce_1),
            _ => None,
        })
    }
}

/// The keys that a counterexample gives it.
pub(super) fn keys(body: Body) -> Value {
    match body {
        Body::Request(request) => json!({ "request_id": request.id.0 }),
        Body::Reject(cause) | Body::SecurityReject(cause) => json!({ "cause": cause }),
        Body::Release(reason) => json!({ "release_reason": reason.0 }),
        _ => Value::Null,
    }
}

fn period(ms: u32) -> Period {
    Period(ms.div_ceil(1000))
}

fn ms(Period(seconds): Period) -> u32 {
    seconds.saturating_mul(1000)
}

impl Client {
    pub(super) fn read_link(&mut self, wire: &Pc5, from: SocketAddr) -> Result<Arrival, Unfit> {
        let stranger =
            || "a direct link needs a `--peer` whose PC5 port is at this address".to_owned();
        let peer = self.prose.sidelink.peer_at(from).ok_or_else(stranger)?;
        let checked = match wire {
            Pc5::Request(request) => Some(self.check_request(peer, request)),
            Pc5::SecurityModeCommand(command) => {
                let is_asking = self.device.link(peer).asking.is_some();
                let nonce = self.context(peer).own_nonce().filter(|_| is_asking);
                nonce.map(|nonce| self.check_command(peer, command, nonce))
            }
            _ => None,
        };
        let bad_key = !matches!(checked, Some(Ok(())));
        let fields = match checked {
            None => Value::Null,
            Some(Ok(())) => json!({ "verified": self.keyring.is_some() }),
            Some(Err(Refusal::Wrong(cause))) => json!({ "verified": false, "refused": cause }),
            Some(Err(busy)) => return Err(busy.to_string().into()),
        };
        let body = match wire {
            Pc5::Request(it) => {
                if !bad_key {
                    self.context(peer).offered = Some(Offered::of(it));
                }
                let id = CallId(u16::from_be_bytes([it.nonce_1.0[0], it.nonce_1.0[1]]));
                Body::Request(Request { id, inactivity_ms: ms(it.max_inactivity), bad_key })
            }
            Pc5::SecurityModeCommand(_) => Body::Command { bad_key },
            Pc5::SecurityModeComplete(_) => Body::Complete,
            Pc5::SecurityModeReject(it) => Body::SecurityReject(it.cause.0),
            Pc5::Accept(_) => Body::Accept,
            Pc5::Reject(it) => Body::Reject(it.cause.0),
            Pc5::Keepalive(it) => {
                Body::Keepalive { counter: it.counter, inactivity_ms: it.max_inactivity.map(ms) }
            }
            Pc5::KeepaliveAck(it) => Body::KeepaliveAck(it.counter),
            Pc5::Release(it) => Body::Release(Reason(it.reason.0)),
            Pc5::ReleaseAccept(_) => Body::ReleaseAccept,
            other => return Err(format!("{} is not supported", other.name()).into()),
        };
        let message = Message::Link(link::Message { from: peer, to: self.directory.own, body });
        Ok(Arrival { message, fields, sender: Some(peer) })
    }

    /// A repeat has the octets of the first, and any other message the next number.
    pub(super) fn write_link(&mut self, peer: UserId, body: Body) -> Result<Pc5<'static>, String> {
        let context = self.context(peer);
        if let Some((_, first)) = context.sent.iter().find(|(sent, _)| *sent == body) {
            return Ok(first.clone());
        }
        let number = context.sequence_number;
        context.sequence_number = number.wrapping_add(1);
        let wire = self.new_message(peer, number, body)?;
        if matches!(body, Body::Request(_) | Body::Keepalive { .. } | Body::Release(_)) {
            let sent = &mut self.context(peer).sent;
            sent.retain(|(earlier, _)| discriminant(earlier) != discriminant(&body));
            sent.push((body, wire.clone()));
        }
        Ok(wire)
    }

    fn new_message(
        &mut self,
        peer: UserId,
        number: u16,
        body: Body,
    ) -> Result<Pc5<'static>, String> {
        let own = self.directory.user(self.directory.own);
        let (address, user_info) = (sidelink::link_local_address(own), sidelink::imsi(own));
        let user_info = user_info.ok_or("the user has no IMSI")?;
        let (config, offered) = (IpAddressConfig::NOT_SUPPORTED, self.context(peer).offered);
        let mut nonce = Fixed(self.random.u128(..).to_be_bytes());
        Ok(match body {
            Body::Request(Request { id, inactivity_ms, bad_key }) => {
                nonce.0[..2].copy_from_slice(&id.0.to_be_bytes());
                let (period, half) = (period(inactivity_ms), self.random.u8(..));
                let mut it =
                    pc5::Request::new(number, user_info, config, period, nonce, CAPABILITIES, half);
                it.link_local_address = Some(address);
                self.sign_request(&mut it, bad_key)?;
                Pc5::Request(it)
            }
            Body::Command { .. } => {
                let offered = offered.ok_or("there is no request to answer")?;
                let (algorithms, half) = (offered.algorithms(), self.random.u8(..));
                let mut it = pc5::SecurityModeCommand::new(
                    number,
                    offered.capabilities,
                    nonce,
                    algorithms,
                    half,
                );
                (it.kd_id_msb, it.user_info) = (Some(self.random.u16(..)), Some(user_info));
                self.key_command(peer, &mut it, offered.nonce)?;
                Pc5::SecurityModeCommand(it)
            }
            Body::Accept => {
                let mut it = pc5::Accept::new(number, config);
                it.link_local_address =
                    offered.is_some_and(|it| it.config == config).then_some(address);
                Pc5::Accept(it)
            }
            Body::Keepalive { counter, inactivity_ms } => {
                let mut it = pc5::Keepalive::new(number, counter);
                it.max_inactivity = inactivity_ms.map(period);
                Pc5::Keepalive(it)
            }
            Body::Complete => Pc5::SecurityModeComplete(pc5::SecurityModeComplete::new(number)),
            Body::SecurityReject(cause) => {
                Pc5::SecurityModeReject(pc5::SecurityModeReject::new(number, pc5::Cause(cause)))
            }
            Body::Reject(cause) => Pc5::Reject(pc5::Reject::new(number, pc5::Cause(cause))),
            Body::KeepaliveAck(counter) => {
                Pc5::KeepaliveAck(pc5::KeepaliveAck::new(number, counter))
            }
            Body::Release(Reason(code)) => {
                Pc5::Release(pc5::Release::new(number, pc5::ReleaseReason(code)))
            }
            Body::ReleaseAccept => Pc5::ReleaseAccept(pc5::Bare::new(number)),
            _ => return Err("it has no coding".to_owned()),
        })
    }

    /// Before a request of the user's, which needs a new nonce whatever its handle.
    pub(in crate::client) fn forget_request(&mut self, peer: UserId) {
        self.context(peer).sent.clear();
    }

    pub(in crate::client) fn link_state(&self, peer: UserId) -> &'static str {
        match self.device.link(peer) {
            state if state.is_up() => "up",
            state if state.link.is_some() => "releasing",
            state if state == link::State::default() => "idle",
            _ => "setting up",
        }
    }

    fn context(&mut self, peer: UserId) -> &mut Context {
        self.prose.links.entry(peer).or_default()
    }
}
