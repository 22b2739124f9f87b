//! The ring with two callers, two retransmissions and real timers.

use mcx_engine::{Clock, Gate, Step, Timed};

use crate::device::{Device, MESSAGES, Network, Phase};

/// The timed ring. A message stays readable for up to 10 ms after it was last sent.
pub struct TimedRing {
    /// How long a call may last, in milliseconds. The count of states does not depend on it.
    pub longest_call: u32,
}

impl TimedRing {
    /// The reachable control states that TChecker counts.
    pub const CONTROL_STATES: u64 = 4_906;

    fn timer(&self, device: Device) -> Option<u32> {
        match device.phase {
            Phase::Idle => None,
            Phase::Calling | Phase::Releasing | Phase::Pending => Some(40),
            Phase::Talk | Phase::Answered => Some(self.longest_call),
            Phase::Holdoff => Some(1_000),
        }
    }

    /// The running clocks: the devices' as 0 to 2, then the messages' from 3.
    fn clocks(&self, (devices, network): ([Device; 3], Network)) -> Vec<usize> {
        let timers = (0..3).filter(|index| self.timer(devices[*index]).is_some());
        let messages = (0..MESSAGES.into()).filter(|message| network >> message & 1 == 1);
        timers.chain(messages.map(|message: usize| message + 3)).collect()
    }
}

impl Timed for TimedRing {
    type State = ([Device; 3], Network);
    type Label = u8;
    type Worker = ();

    fn initial(&self, _: &mut ()) -> Self::State {
        Default::default()
    }

    fn steps(
        &self,
        _: &mut (),
        state: Self::State,
        gate: &Gate,
        emit: &mut dyn FnMut(&Step<Self>),
    ) {
        let ((devices, network), running, mut labels) = (state, self.clocks(state), 0..);
        let place = |clock| running.iter().position(|own| *own == clock);
        let mut step = |target: Self::State, fires: Option<usize>, sends: Network| {
            let clock = |clock: usize| match (clock.checked_sub(3), place(clock)) {
                (None, Some(kept)) if target.0[clock] == devices[clock] => Clock::Keep(kept),
                (None, _) => self
                    .timer(target.0[clock])
                    .map_or(Clock::Start(0, 0), |ms| Clock::Start(ms, ms)),
                (Some(message), Some(kept)) if sends >> message & 1 == 0 => Clock::Keep(kept),
                (Some(_), _) => Clock::Start(0, 10),
            };
            let clocks: Vec<Clock> = self.clocks(target).into_iter().map(clock).collect();
            let mut step = Step::new(labels.next().unwrap_or(0), Some(target), &clocks, gate.spent);
            step.fires = fires.and_then(place);
            emit(&step);
        };
        for (index, device) in devices.into_iter().enumerate() {
            for own in device
                .moves(index, index < 2, 2)
                .into_iter()
                .filter(|own| network & own.needs == own.needs)
            {
                let mut next = devices;
                next[index] = own.next;
                step((next, network | own.sends), own.by_timer.then_some(index), own.sends);
            }
        }
        for &clock in running.iter().filter(|clock| **clock >= 3) {
            step((devices, network & !(1 << (clock - 3))), Some(clock), 0);
        }
    }
}
