//! Checking that the end of a concrete run can repeat for ever, fairly, with a device never idle.

use mcx_model::MessageId;
use mcx_model::reduce::{Name, Names};

use crate::property::Subject;
use crate::run::{Refused, Run};

/// `round` is the run at the start of the loop and after each of its inputs. Names a device that
/// is not idle on it.
pub(crate) fn never_idle(round: &[(Run, usize)]) -> Result<Subject, Refused> {
    let round: Vec<&Run> = round.iter().map(|(run, _)| run).collect();
    let (Some(first), Some(last)) = (round.first(), round.last()) else {
        return Err("the loop is missing".to_owned());
    };
    let at_rest = (0..last.nodes.len()).all(|device| future(last, device).1.is_empty())
        && pending(last).is_empty();
    if first.spent != last.spent {
        return Err(
            "the loop has a loss, a duplicate, or an action that does not hang up".to_owned()
        );
    }
    if !recurs(first, last) {
        return Err("the loop does not end as it began".to_owned());
    }
    if first.now == last.now && !at_rest {
        return Err("no time passes in the loop".to_owned());
    }
    for device in 0..last.nodes.len() {
        let can_end = |run: &Run| {
            let mut choices = run.choices(device, MessageId(0)).into_iter();
            choices.any(|choice| choice.ends() && run.would_act(device, choice.action))
        };
        if first.acts[device] == last.acts[device] && round.iter().copied().all(can_end) {
            return Err(format!(
                "{}'s user could hang up all along",
                mcx_specs::device_name(device)
            ));
        }
    }
    let busy = |run: &Run| run.nodes.iter().position(|node| !node.device.is_idle());
    if round.iter().any(|run| busy(run).is_none() && pending(run).is_empty()) {
        return Err("every device gets back to idle".to_owned());
    }
    let device = round.into_iter().find_map(busy).unwrap_or(0);
    Ok(Subject::pair(device, device))
}

/// Whether the devices and the radio will go on from `last` as they did from `first`.
pub(crate) fn recurs(first: &Run, last: &Run) -> bool {
    (0..last.nodes.len()).all(|device| future(first, device) == future(last, device))
        && pending(first) == pending(last)
}

/// All of a device that bears on what it will do: its state, and the time left on each timer.
fn future(run: &Run, device: usize) -> (mcx_model::Device, Vec<(mcx_model::Timer, u64, u64)>) {
    let mut node = run.nodes[device].clone();
    node.reduce(run.fleet, device);
    let live = run.timers.iter().filter(|own| own.device == device && node.runs(own.timer));
    let left = |at: u64| at.saturating_sub(run.now);
    let mut timers: Vec<_> =
        live.map(|own| (own.timer, left(own.earliest), left(own.latest))).collect();
    timers.sort();
    (uncounted(node.device), timers)
}

/// The copies in flight that can change something, each with its receiver and age.
fn pending(run: &Run) -> Vec<(mcx_model::Message, usize, u64)> {
    let live = run.air.iter().filter(|copy| !run.fleet.only_informs(&copy.message));
    let mut copies: Vec<_> =
        live.map(|copy| (uncounted(copy.message), copy.to, run.now - copy.sent)).collect();
    copies.sort();
    copies
}

/// A keep-alive counter rises in each round, and no rule tests it.
fn uncounted<T: Names>(mut value: T) -> T {
    value.names(&mut |name| {
        if let Name::Count(count) = name {
            *count = 0;
        }
    });
    value
}
