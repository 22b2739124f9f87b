//! Where known findings occur: a twin with one repair takes the same inputs, and does otherwise.

use mcx_model::{Config, Device, Effect, Event, Reading, Span, Timer};

use crate::report::Record;
use crate::step::{self, Move, Way};
use crate::{MS, Micros, stamps};

/// Notes each of the moves at which a repair would have made a difference that shows.
pub(crate) fn look_for(moves: &[Move], config: &Config, device: &str, record: &mut Record) {
    let Some(first) = moves.first() else { return };
    let (mut config, mut real) = (config.clone(), Vec::new());
    let repairs = Reading::ALL.iter().filter(|it| it.is_repair() && !config.reads(**it));
    let mut twins: Vec<Twin> = repairs.map(|it| Twin::new(*it, &config, &first.before)).collect();
    let mut after = first.before.clone();
    for own in moves {
        // The judge has picked up again elsewhere.
        if own.before != after {
            twins.iter_mut().for_each(|twin| twin.catch_up(&own.before));
            after.clone_from(&own.before);
        }
        own.way.take(&mut after, &mut config, &mut real);
        stamps::resolve(&mut after, &own.resolved);
        for twin in &mut twins {
            if !twin.follows(own, &real) {
                record.occurrence(own.at, device, twin.repair);
                twin.catch_up(&after);
            }
        }
    }
}

struct Twin {
    repair: Reading,
    config: Config,
    device: Device,
    /// The timers that it has started or stopped where the real device has not.
    apart: Vec<Timer>,
    /// The timers that only the repair has, with when they run out.
    own: Vec<(Timer, Micros)>,
}

impl Twin {
    fn new(repair: Reading, config: &Config, device: &Device) -> Self {
        let config = step::toggled(config, repair);
        Self { repair, config, device: device.clone(), apart: Vec::new(), own: Vec::new() }
    }

    fn catch_up(&mut self, real: &Device) {
        self.device.clone_from(real);
        self.apart.clear();
        self.own.clear();
    }

    fn follows(&mut self, own: &Move, real: &[Effect]) -> bool {
        let mut effects = Vec::new();
        while let Some(index) = self.own.iter().position(|(_, due)| *due <= own.time) {
            let (timer, due) = self.own.swap_remove(index);
            let mut way = Way { settles: None, ..own.way };
            way.input.event = Event::Expire(timer);
            way.take(&mut self.device, &mut self.config, &mut effects);
            self.start_own(&effects, due);
        }
        effects.clear();
        if !matches!(own.way.input.event, Event::Expire(timer) if self.apart.contains(&timer)) {
            own.way.take(&mut self.device, &mut self.config, &mut effects);
        }
        stamps::resolve(&mut self.device, &own.resolved);
        self.start_own(&effects, own.time);
        for effect in real.iter().chain(&effects) {
            if let Effect::Start(timer, _) | Effect::Stop(timer) = effect {
                self.apart.retain(|it| it != timer);
                if !(real.contains(effect) && effects.contains(effect)) {
                    self.apart.push(*timer);
                }
            }
        }
        step::look_alike(real, &effects)
    }

    fn start_own(&mut self, effects: &[Effect], now: Micros) {
        for effect in effects {
            if let Effect::Start(timer, Span::For(ms)) = *effect
                && timer.name.repair() == Some(self.repair)
            {
                self.own.retain(|(it, _)| *it != timer);
                self.own.push((timer, now + Micros::from(ms) * MS));
            }
        }
    }
}
