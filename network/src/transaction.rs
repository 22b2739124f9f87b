//! Non-INVITE transactions (RFC 3261 17.1.2 and 17.2.2), on a time that the caller gives.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::time::Duration;

use md5::{Digest, Md5};

use crate::sip::Message;
use crate::{Error, limits};

/// The estimate of a round trip, and the first interval of Timer E.
pub const T1: Duration = Duration::from_millis(500);
/// The longest interval of Timer E.
pub const T2: Duration = Duration::from_secs(4);
/// Timer F and Timer J: 64 times T1.
pub const TIMEOUT: Duration = Duration::from_secs(32);

/// The requests that await a final response. `T` is what the caller knows each by.
pub struct Requests<T> {
    by_branch: BTreeMap<String, Pending<T>>,
}

struct Pending<T> {
    tag: T,
    request: Message,
    /// When Timer E fires, and its interval. A reliable transport has none.
    resend: Option<(Duration, Duration)>,
    give_up: Option<Duration>,
}

/// What a timer asks for.
#[derive(Debug, Eq, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "it is taken apart at once")]
pub enum Due<T> {
    /// Timer E: send this request again.
    Resend(T, Message),
    /// Timer F: no final response came.
    TimedOut(T),
}

impl<T> Default for Requests<T> {
    fn default() -> Self {
        Self { by_branch: BTreeMap::new() }
    }
}

impl<T: Clone> Requests<T> {
    /// Starts a transaction, whose first copy the caller sends. Without a `timeout`, Timer F is
    /// the caller's, who ends the transaction with [`Self::abandon`].
    pub fn start(
        &mut self,
        now: Duration,
        tag: T,
        request: &Message,
        reliable: bool,
        timeout: Option<Duration>,
    ) -> Result<(), Error> {
        if self.by_branch.len() >= limits::TRANSACTIONS {
            return Err(Error::new(
                503,
                format!("{} requests are unanswered", limits::TRANSACTIONS),
            ));
        }
        let branch = request.branch().ok_or(Error::bad("the request has no branch"))?;
        let resend = (!reliable).then_some((now + T1, T1));
        let give_up = timeout.map(|timeout| now + timeout);
        self.by_branch.insert(branch, Pending { tag, request: request.clone(), resend, give_up });
        Ok(())
    }

    /// The transaction that `response` ends (17.1.3). A provisional response only slows the
    /// repeats, and one that is repeated or stray does nothing.
    pub fn answered(&mut self, response: &Message) -> Option<(T, Message)> {
        let branch = response.branch()?;
        let pending = self.by_branch.get_mut(&branch)?;
        if response.sequence()?.1 != pending.request.sequence()?.1 {
            return None;
        }
        if response.status()? < 200 {
            pending.resend = pending.resend.map(|(at, _)| (at, T2));
            return None;
        }
        self.by_branch.remove(&branch).map(|pending| (pending.tag, pending.request))
    }

    /// Ends the transactions that `ended` picks, and gives them back.
    pub fn abandon(&mut self, mut ended: impl FnMut(&T, &Message) -> bool) -> Vec<(T, Message)> {
        let mut gone = Vec::new();
        self.by_branch.retain(|_, Pending { tag, request, .. }| {
            let ends = ended(tag, request);
            gone.extend(ends.then(|| (tag.clone(), request.clone())));
            !ends
        });
        gone
    }

    /// When [`Self::due`] next has something.
    pub fn deadline(&self) -> Option<Duration> {
        let times = |pending: &Pending<T>| [pending.resend.map(|(at, _)| at), pending.give_up];
        self.by_branch.values().flat_map(times).flatten().min()
    }

    /// Fires the timers that are due at `now`.
    pub fn due(&mut self, now: Duration) -> Vec<Due<T>> {
        let mut due = Vec::new();
        self.by_branch.retain(|_, pending| {
            if pending.give_up.is_some_and(|at| at <= now) {
                due.push(Due::TimedOut(pending.tag.clone()));
                return false;
            }
            if let Some((at, interval)) = pending.resend.as_mut().filter(|(at, _)| *at <= now) {
                *interval = T2.min(*interval * 2);
                *at = now + *interval;
                due.push(Due::Resend(pending.tag.clone(), pending.request.clone()));
            }
            true
        });
        due
    }
}

/// The final responses given in the last [`TIMEOUT`], so that a repeated request gets the same one
/// and goes no further. When it is full the oldest goes first.
#[derive(Default)]
pub struct Responses {
    by_request: HashMap<[u8; 16], Message>,
    oldest_first: VecDeque<(Duration, [u8; 16])>,
}

impl Responses {
    /// The response that `request` has had, if it is a repeat.
    pub fn repeat(&mut self, now: Duration, request: &Message) -> Option<&Message> {
        self.forget(now, limits::TRANSACTIONS);
        self.by_request.get(&key(request))
    }

    /// Keeps the response to `request`.
    pub fn keep(&mut self, now: Duration, request: &Message, response: &Message) {
        self.forget(now, limits::TRANSACTIONS - 1);
        let key = key(request);
        if self.by_request.insert(key, response.clone()).is_none() {
            self.oldest_first.push_back((now + TIMEOUT, key));
        }
    }

    fn forget(&mut self, now: Duration, room: usize) {
        while let Some(&(until, key)) = self.oldest_first.front()
            && (until <= now || self.oldest_first.len() > room)
        {
            self.oldest_first.pop_front();
            self.by_request.remove(&key);
        }
    }
}

/// The top Via has the branch and the sender (17.2.3). The rest serves senders with no branch.
fn key(request: &Message) -> [u8; 16] {
    let fields = ["Via", "Call-ID", "CSeq"].map(|name| request.values(name).next().unwrap_or(""));
    Md5::digest(fields.join("\n")).into()
}
