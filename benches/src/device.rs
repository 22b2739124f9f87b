//! One device of the ring, as in `models/ring.pml`.

#[derive(Clone, Copy, Debug, Default, Eq, Hash, PartialEq)]
pub(crate) enum Phase {
    #[default]
    Idle,
    Calling,
    Talk,
    Releasing,
    Pending,
    Answered,
    Holdoff,
}

#[derive(Clone, Copy, Debug, Default, Eq, Hash, PartialEq)]
pub struct Device {
    pub(crate) phase: Phase,
    retries: u8,
    has_called: bool,
}

/// A set of messages: five for each caller.
pub(crate) type Network = u16;
pub(crate) const MESSAGES: u8 = 15;

const SETUP: Network = 1;
const ACK: Network = 2;
const RELEASE: Network = 4;
const ACCEPT: Network = 8;
const RELEASE_ACK: Network = 16;

#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub(crate) by_timer: bool,
    /// The message that it reads, if any.
    pub(crate) needs: Network,
    pub(crate) sends: Network,
    pub(crate) next: Device,
}

impl Device {
    /// Every move of the device at `index`, which repeats a message at most `retries` times.
    pub(crate) fn moves(self, index: usize, may_call: bool, retries: u8) -> Vec<Move> {
        use Phase::*;
        let (own, caller) =
            (|kind: Network| kind << (5 * index), |kind: Network| kind << (5 * ((index + 2) % 3)));
        let to = |phase| Self { phase, retries: 0, ..self };
        let on = |needs, sends, next| Move { by_timer: false, needs, sends, next };
        let timeout = |sends, next| Move { by_timer: true, needs: 0, sends, next };
        let retry = |message| match self.retries < retries {
            true => timeout(message, Self { retries: self.retries + 1, ..self }),
            false => timeout(0, to(Holdoff)),
        };
        let accepted = on(own(ACCEPT), own(ACK), to(Talk));
        let released = on(caller(RELEASE), caller(RELEASE_ACK), to(Holdoff));
        match self.phase {
            Idle => {
                let call = on(0, own(SETUP), Self { has_called: true, ..to(Calling) });
                let answer = on(caller(SETUP), caller(ACCEPT), to(Pending));
                if may_call && !self.has_called { vec![call, answer] } else { vec![answer] }
            }
            Calling => vec![retry(own(SETUP)), accepted],
            Talk => vec![on(0, own(RELEASE), to(Releasing)), timeout(0, to(Holdoff)), accepted],
            Releasing => vec![retry(own(RELEASE)), on(own(RELEASE_ACK), 0, to(Holdoff))],
            Pending => vec![retry(caller(ACCEPT)), on(caller(ACK), 0, to(Answered)), released],
            Answered => vec![timeout(0, to(Holdoff)), released],
            Holdoff => vec![timeout(0, to(Idle))],
        }
    }
}
