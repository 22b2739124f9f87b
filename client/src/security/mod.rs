//! The user's keys, and what is done with them (TS 33.180, by way of `mcx-mikey`).
//!
//! Each `now` is the time since 1970. No cause holds a secret, and nothing here is `Debug` but
//! for the [`KeyFile`], which shows only URIs.

mod bare;
mod budget;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use mcx_codec::Time;
use mcx_codec::mcdata::{Protected, ProtectedType};
use mcx_mikey::{IMessage, Key, Keys, Offer, Purpose, Random};
use mcx_specs::{Error, text};

use crate::limits;
use budget::Budget;

/// A key file that has been read.
#[derive(Clone, Debug)]
pub(crate) struct KeyFile {
    path: PathBuf,
    keys: Arc<Keys>,
}

/// One user's keys, with the shared keys that are in use.
pub(crate) struct Keyring {
    keys: Arc<Keys>,
    user: String,
    /// The system's, since the client's own generator is seeded and its draws are public.
    random: Random,
    /// The security contexts of the data that was sealed lately, the oldest first.
    sent: VecDeque<Context>,
    /// What came of each well-signed I_MESSAGE, so that a repeat costs nothing.
    taken: VecDeque<(String, IMessage, Result<Key, String>)>,
    signatures: Budget,
    pairings: Budget,
}

/// A PCK, and the message that carries it to a peer.
#[derive(Clone)]
pub(crate) struct Context {
    peer: String,
    made: Duration,
    pub(crate) key: Key,
    pub(crate) i_message: IMessage,
}

/// A peer's PCK.
pub(crate) struct Taken {
    pub(crate) key: Key,
    /// False if that I_MESSAGE has come before.
    pub(crate) is_new: bool,
}

/// Why something that came is not taken.
#[derive(Debug, Eq, PartialEq)]
pub(crate) enum Refusal {
    /// It was not looked at, as too many came at once. Treat it as lost, and not as wrong.
    Busy,
    /// It is wrong, for this cause.
    Wrong(String),
}

impl KeyFile {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let text = text::read(path, limits::KEY_FILE_OCTETS);
        let text = text.map_err(|error| unfit(path, &error.cause))?;
        let keys = Keys::parse(&text).map_err(|error| unfit(path, &error))?;
        Ok(Self { path: path.to_owned(), keys: Arc::new(keys) })
    }
}

fn unfit(path: &Path, error: &impl fmt::Display) -> Error {
    let help = "`mcxcheck keys --user URI --user URI --out FILE` makes test keys";
    Error::new(format!("{}: {error}", path.display()), help)
}

fn time(now: Duration) -> Time {
    Time(now.as_secs())
}

impl Keyring {
    /// Fails unless the file has valid keys of `user` for the present key period.
    pub(crate) fn new(file: &KeyFile, user: &str, now: Duration) -> Result<Self, Error> {
        let (keys, now) = (Arc::clone(&file.keys), time(now));
        keys.sign(user, now, b"")
            .and_then(|_| keys.encapsulate(user, now, &[0; 16]))
            .and_then(|data| keys.decapsulate(user, now, &data))
            .map_err(|error| unfit(&file.path, &error))?;
        Ok(Self {
            keys,
            user: user.to_owned(),
            random: Random::system().map_err(|error| Error::new(error.to_string(), ""))?,
            sent: VecDeque::new(),
            taken: VecDeque::new(),
            signatures: Budget::new(limits::SIGNATURE_CHECKS),
            pairings: Budget::new(limits::KEYS_OPENED),
        })
    }

    /// A new PCK for `peer`, in a signed I_MESSAGE (TS 24.281 10.3.2.4.2.1 step 6).
    pub(crate) fn offer(&mut self, peer: &str, now: Duration) -> Result<Context, String> {
        let key = Key::new(Purpose::Pck, &mut self.random);
        let offer = Offer::new(&self.user, peer, time(now));
        let i_message = self.keys.offer(&offer, &key, &mut self.random);
        let i_message = i_message.map_err(|error| error.to_string())?;
        Ok(Context { peer: peer.to_owned(), made: now, key, i_message })
    }

    /// Protects the octets of an MCData message for `peer`, and gives the I_MESSAGE to go with
    /// them. One PCK serves for a while, so that a burst of messages costs either side one pairing.
    pub(crate) fn seal(
        &mut self,
        peer: &str,
        now: Duration,
        message: &[u8],
    ) -> Result<(Protected<'static>, IMessage), String> {
        self.sent.retain(|it| now < it.made + limits::PCK_LIFETIME);
        let Context { key, i_message, .. } = match self.sent.iter().find(|it| it.peer == peer) {
            Some(context) => context.clone(),
            None => {
                let context = self.offer(peer, now)?;
                keep(&mut self.sent, context.clone());
                context
            }
        };
        let message_type = ProtectedType(message.first().copied().unwrap_or_default());
        let envelope = key.seal(message_type, time(now), message, &mut self.random);
        Ok((envelope.map_err(|error| error.to_string())?, i_message))
    }

    /// Who has signed an I_MESSAGE, by its IDRi, for when nothing else names the sender.
    pub(crate) fn signer(&mut self, i_message: &[u8], now: Duration) -> Result<String, Refusal> {
        let message = IMessage::decode(i_message).map_err(|it| Refusal::Wrong(it.to_string()))?;
        spend(&mut self.signatures, now)?;
        let signer = self.keys.verify(&message, None)?.initiator().map(str::to_owned);
        signer.ok_or(Refusal::Wrong("the I_MESSAGE names its signer only by a UID".to_owned()))
    }

    /// The PCK of an I_MESSAGE, if `sender` has signed it lately and made it for this user.
    pub(crate) fn take(
        &mut self,
        i_message: &[u8],
        sender: &str,
        now: Duration,
    ) -> Result<Taken, Refusal> {
        let message = IMessage::decode(i_message)
            .map_err(|error| Refusal::Wrong(format!("not an I_MESSAGE: {error}")))?;
        let off = message.time().map_or(u64::MAX, |made| made.0.abs_diff(now.as_secs()));
        if off > limits::CLOCK_SKEW_SECONDS {
            let most = limits::CLOCK_SKEW_SECONDS;
            let cause = format!("the I_MESSAGE's time is more than {most} s from this clock");
            return Err(Refusal::Wrong(cause));
        } else if Purpose::of(message.csb_id()) != Some(Purpose::Pck) {
            return Err(Refusal::Wrong("the I_MESSAGE's key is not a PCK".to_owned()));
        }
        let known = self.taken.iter().find(|(from, it, _)| from == sender && *it == message);
        if let Some((.., outcome)) = known {
            return outcome.clone().map(|key| Taken { key, is_new: false }).map_err(Refusal::Wrong);
        }
        // The cheap check goes first, so only a user of the key server can cause a pairing.
        spend(&mut self.signatures, now)?;
        let verified = self.keys.verify(&message, Some(sender))?;
        spend(&mut self.pairings, now)?;
        let outcome = verified.open(Some(&self.user));
        let outcome = outcome.map(|opened| opened.key).map_err(|error| error.to_string());
        keep(&mut self.taken, (sender.to_owned(), message, outcome.clone()));
        outcome.map(|key| Taken { key, is_new: true }).map_err(Refusal::Wrong)
    }
}

impl Taken {
    /// The octets of the MCData message in an envelope under this key.
    pub(crate) fn open(&self, envelope: &Protected<'_>) -> Result<Vec<u8>, Refusal> {
        Ok(self.key.open(envelope)?)
    }
}

fn spend(budget: &mut Budget, now: Duration) -> Result<(), Refusal> {
    budget.spend(now).then_some(()).ok_or(Refusal::Busy)
}

fn keep<T>(recent: &mut VecDeque<T>, new: T) {
    if recent.len() == limits::SHARED_KEYS {
        recent.pop_front();
    }
    recent.push_back(new);
}

impl From<mcx_mikey::Error> for Refusal {
    fn from(error: mcx_mikey::Error) -> Self {
        Self::Wrong(error.to_string())
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Busy => "too many signatures or keys came at once to check this one",
            Self::Wrong(cause) => cause,
        })
    }
}
