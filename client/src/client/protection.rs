//! End-to-end security off network: the key of a private call, and sealed one-to-one short data.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use mcx_codec::call::Message as Call;
use mcx_codec::mcdata::{DataPayload, Iv, Message as Data, Payload, Protected, Security};
use mcx_codec::{Family, Message as Wire, Uuid};
use mcx_mikey::{IMessage, sdp};
use mcx_model::private_call::{self, Message::SetupRequest};
use mcx_model::{Action, Address, Message, UserId};
use mcx_specs::Error;
use serde_json::{Value, json};

use super::Client;
use crate::bridge::Unfit;
use crate::directory::identity;
use crate::limits;
use crate::security::{Refusal, Taken};

/// What a client with keys remembers of its calls and messages.
#[derive(Default)]
pub(super) struct Protection {
    /// The key of the last call to each peer.
    offers: BTreeMap<UserId, CallKey>,
    /// The message that each envelope first came in. Its tag does not cover the message ID.
    opened: VecDeque<(Iv, Uuid)>,
}

/// The I_MESSAGE that is stored for a call's offer (TS 24.281 10.3.2.4.2.1 step 6 g).
pub(super) struct CallKey {
    peer: UserId,
    id: u32,
    attribute: String,
}

impl Protection {
    /// The line of SDP with the key for the call to this peer.
    pub(super) fn attribute(&self, peer: UserId) -> Option<&str> {
        self.offers.get(&peer).map(|key| &*key.attribute)
    }
}

pub(super) fn unprotected(cause: String) -> Error {
    Error::new(format!("it cannot be protected: {cause}"), "start again with other `--keys`")
}

/// The same message with one bit of its signature wrong.
pub(super) fn damaged(message: &IMessage) -> Result<IMessage, String> {
    let mut octets = message.as_bytes().to_vec();
    // The last octet of s, which the 65 of the PVT follow.
    let at = octets.len() - 66;
    octets[at] ^= 1;
    IMessage::decode(&octets).map_err(|error| error.to_string())
}

impl Client {
    /// The time since 1970, as the keyring wants it.
    pub(crate) fn clock(&self) -> Duration {
        self.time_of_day + self.now
    }

    /// Makes the key before the call starts, so that a failure leaves no call without one.
    pub(super) fn key_for(&mut self, action: Action) -> Result<Option<CallKey>, Error> {
        let now = self.clock();
        let (Action::Private(peer, private_call::Action::Initiate(setup)), Some(keyring)) =
            (action, self.keyring.as_mut().filter(|_| self.profile.end_to_end))
        else {
            return Ok(None);
        };
        let offer = keyring.offer(self.directory.user(peer), now).map_err(unprotected)?;
        let message = match setup.bad_key {
            true => damaged(&offer.i_message).map_err(unprotected)?,
            false => offer.i_message,
        };
        Ok(Some(CallKey { peer, id: offer.key.id(), attribute: sdp::attribute(&message) }))
    }

    pub(super) fn store_key(&mut self, key: CallKey) {
        let peer = self.directory.user(key.peer).to_owned();
        self.note_key("made", "call", &peer, json!({ "key_id": key.id }));
        let calls: Vec<UserId> = self.private_calls().collect();
        self.protection.offers.retain(|peer, _| calls.contains(peer));
        self.protection.offers.insert(key.peer, key);
    }

    /// Gives a request for a call the fact of its key (TS 24.281 10.3.2.4.3.2 step 6).
    pub(super) fn check_offer(&mut self, wire: &Wire, message: &mut Message) -> Result<(), Unfit> {
        let now = self.clock();
        let (
            Wire::Mcvideo(Call::PrivateCallSetupRequest(request)),
            Message::Private(SetupRequest(_, setup)),
            Some(keyring),
        ) = (wire, message, &mut self.keyring)
        else {
            return Ok(());
        };
        // So far it says only that the offer has a key.
        if !setup.bad_key {
            return Ok(());
        }
        let taken = sdp::find(&request.sdp).map_err(Refusal::from).and_then(|found| {
            let found = found.ok_or_else(|| wrong("its `a=key-mgmt` is not for MIKEY"))?;
            keyring.take(&found, &request.caller, now)
        });
        match taken {
            Ok(taken) => {
                setup.bad_key = false;
                self.note_taken(&taken, "call", &request.caller);
            }
            Err(Refusal::Wrong(cause)) if self.tally.may_complain(self.now) => {
                self.note_key("refused", "call", &request.caller, json!({ "text": cause }));
            }
            Err(Refusal::Wrong(_)) => {}
            Err(busy) => return Err(busy.to_string().into()),
        }
        Ok(())
    }

    /// The value of Security parameters and Payload, if these payloads are to be protected
    /// (TS 24.282 9.3.2.2 step 11 i).
    pub(super) fn seal(
        &mut self,
        to: Address,
        payloads: &[Payload<'static>],
    ) -> Result<Option<Protected<'static>>, Error> {
        let now = self.clock();
        let keyring = self.keyring.as_mut().filter(|_| self.profile.end_to_end);
        let (Address::User(peer), Some(keyring)) = (to, keyring) else { return Ok(None) };
        let mut inner = DataPayload::new();
        inner.payloads = payloads.to_vec();
        let inner = Wire::Mcdata(Data::DataPayload(inner)).encode();
        let inner = inner.map_err(|error| unprotected(error.to_string()))?;
        let sealed = keyring.seal(self.directory.user(peer), now, &inner);
        let (mut envelope, i_message) = sealed.map_err(unprotected)?;
        envelope.i_message = Some(i_message.as_bytes().to_vec().into());
        Ok(Some(envelope))
    }

    /// Puts the payloads of a sealed message for this user in place of any clear ones, and gives
    /// the ID of their key.
    pub(super) fn unseal(&mut self, wire: &mut Wire) -> Result<Option<u32>, Unfit> {
        let (now, own) = (self.clock(), self.directory.user(self.directory.own));
        let (Wire::McdataCarrier(Data::SdsOffNetworkMessage(sds)), Some(keyring)) =
            (wire, &mut self.keyring)
        else {
            return Ok(None);
        };
        let is_for_us =
            sds.group_id.is_none() && sds.recipient.as_ref().is_none_or(|it| **it == *own);
        let Some(security) = sds.security.as_ref().filter(|_| is_for_us) else { return Ok(None) };
        let refused = |why: Refusal| format!("protected short data is not shown: {why}");
        let Security::Protected(envelope) = security else {
            return Err(refused(wrong("its security parameters have an unknown layout")).into());
        };
        let i_message = envelope.i_message.as_deref();
        let i_message = i_message.ok_or_else(|| refused(wrong("it has no I_MESSAGE")))?;
        let taken = keyring.take(i_message, &sds.sender, now).map_err(refused)?;
        self.note_taken(&taken, "short data", &sds.sender);
        let payloads = taken.open(envelope).and_then(|inner| payloads_of(&inner));
        let payloads = payloads.map_err(refused)?;
        self.protection.tie(envelope.iv, sds.message_id).map_err(refused)?;
        sds.payloads = payloads;
        Ok(Some(taken.key.id()))
    }

    pub(super) fn note_taken(&mut self, taken: &Taken, purpose: &str, peer: &str) {
        if taken.is_new {
            self.note_key("opened", purpose, peer, json!({ "key_id": taken.key.id() }));
        }
    }

    pub(super) fn note_key(&mut self, action: &str, purpose: &str, peer: &str, more: Value) {
        let keys = json!({ "action": action, "for": purpose, "peer": identity(peer) });
        self.note("key", super::lines::merged(keys, more));
    }
}

impl Protection {
    pub(super) fn tie(&mut self, iv: Iv, message: Uuid) -> Result<(), Refusal> {
        match self.opened.iter().rev().find(|(known, _)| *known == iv) {
            Some((_, first)) if *first == message => {}
            Some(_) => return Err(wrong("its payload has come before, in another message")),
            None => {
                if self.opened.len() == limits::MESSAGES {
                    self.opened.pop_front();
                }
                self.opened.push_back((iv, message));
            }
        }
        Ok(())
    }
}

pub(super) fn wrong(cause: &str) -> Refusal {
    Refusal::Wrong(cause.to_owned())
}

pub(super) fn payloads_of(plaintext: &[u8]) -> Result<Vec<Payload<'static>>, Refusal> {
    match Wire::decode(Family::Mcdata, plaintext).map(Wire::into_owned) {
        Ok(Wire::Mcdata(Data::DataPayload(it))) if !it.payloads.is_empty() => Ok(it.payloads),
        _ => Err(wrong("it holds no DATA PAYLOAD with a payload")),
    }
}
