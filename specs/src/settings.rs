//! A scenario as flat keys and values: what `--set` changes, and what a trace records.

use std::ops::Range;

use mcx_model::sds::Request;
use mcx_model::{Counter, Permission, TimerName};

use crate::error::{quoted, same_name};
use crate::scenario::{MOST_DEVICES, MOST_IN_A_RUN, readings};
use crate::value::{self, count, list, switch};
use crate::{Duration, Error, Scenario, User, choose, device_name, shipped};

/// Something that can be set.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Key {
    Devices,
    Profile,
    Delay,
    Bound(usize),
    Short,
    Timer(TimerName),
    Counter(Counter),
    NoLoose,
    Loose(TimerName),
    /// Of one device, or of all.
    User(Option<usize>, UserKey),
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum UserKey {
    May,
    Dispositions,
    Offers,
    Acknowledge,
    ConfirmMode,
    RestrictFailure,
    Denied,
    Readings,
}

pub(crate) type Keys = Vec<(&'static str, Key)>;

impl Key {
    pub(crate) fn bounds() -> Keys {
        let names = crate::Bounds::ANY.named().into_iter().enumerate();
        names
            .map(|(index, (name, _))| (name, Self::Bound(index)))
            .chain([("short", Self::Short)])
            .collect()
    }

    pub(crate) fn timers(key: fn(TimerName) -> Self) -> Keys {
        TimerName::ALL.iter().map(|timer| (timer.name(), key(*timer))).collect()
    }

    pub(crate) fn counters() -> Keys {
        Counter::ALL.iter().map(|counter| (counter.name(), Self::Counter(*counter))).collect()
    }

    pub(crate) fn of_user(device: Option<usize>) -> Keys {
        USER_KEYS.iter().map(|(name, key)| (*name, Self::User(device, *key))).collect()
    }

    /// Every key that needs no prefix.
    pub(crate) fn plain() -> Keys {
        let own = [("devices", Self::Devices), ("profile", Self::Profile), ("delay", Self::Delay)];
        let groups =
            [Self::bounds(), Self::timers(Self::Timer), Self::counters(), Self::of_user(None)];
        own.into_iter().chain(groups.concat()).chain([("loose", Self::NoLoose)]).collect()
    }

    fn parse(key: &str) -> Result<(&'static str, Self), Error> {
        let (keys, name) = match key.trim().split_once('.') {
            None => (Self::plain(), key),
            Some((prefix, name)) if same_name(prefix, "loose") => (Self::timers(Self::Loose), name),
            Some((device, name)) => (Self::of_user(Some(device_index(device)?)), name),
        };
        choose("key", name, keys.into_iter().map(|named| (named.0, named)))
    }
}

const NEVER: &str = "never";

const USER_KEYS: [(&str, UserKey); 8] = [
    ("may", UserKey::May),
    ("dispositions", UserKey::Dispositions),
    ("offers", UserKey::Offers),
    ("acknowledge", UserKey::Acknowledge),
    ("confirm_mode", UserKey::ConfirmMode),
    ("restrict_failure", UserKey::RestrictFailure),
    ("denied", UserKey::Denied),
    ("readings", UserKey::Readings),
];

pub(crate) fn device_index(name: &str) -> Result<usize, Error> {
    choose("device", name, (0..MOST_DEVICES).map(|index| (device_name(index), index)))
}

fn request_name(request: Option<Request>) -> &'static str {
    request.map_or("NONE", Request::name)
}

impl Scenario {
    /// Changes one setting. `place` says where the user asked for it, for errors.
    pub fn set(&mut self, key: &str, value: &str, place: &str) -> Result<(), Error> {
        self.apply(Key::parse(key).map_err(|error| error.at(place))?, value, place)
    }

    /// Every setting that bears on how the devices and the radio behave in a run. Setting them
    /// on a new scenario of the same machine gives the same behaviour.
    pub fn settings(&self) -> Vec<(String, String)> {
        let (config, machines) = (self.config(0), self.family.machines());
        let mut all = vec![("devices".to_owned(), self.devices.to_string())];
        let mut add = |key: &str, value: String| all.push((key.to_owned(), value));
        self.bounds.named().into_iter().for_each(|(name, bound)| add(name, bound.to_string()));
        add("delay", format!("{}..{}", self.delay.0, self.delay.1));
        let alerts =
            (0..self.devices).any(|device| self.user(device).may.contains(&crate::Act::Alert));
        let used = |machine| {
            machines.contains(&machine)
                || (alerts && machine == mcx_model::Machine::Alert)
                || (self.family.starts_in_call() && machine == mcx_model::Machine::Group)
        };
        let reads = |repair| (0..self.devices).any(|own| self.user(own).readings.contains(&repair));
        let runs = |timer: &&TimerName| used(timer.machine()) && timer.repair().is_none_or(reads);
        for timer in TimerName::ALL.iter().filter(runs) {
            let endless = self.endless && *timer == TimerName::Tfg6;
            add(
                timer.name(),
                if endless {
                    NEVER.to_owned()
                } else {
                    Duration(config.duration(*timer)).to_string()
                },
            );
        }
        for counter in Counter::ALL.iter().filter(|counter| used(counter.machine())) {
            add(counter.name(), config.limit(*counter).to_string());
        }
        let fresh = Self::new("", self.family);
        for (name, key) in USER_KEYS {
            let users = self.users.iter().take(self.devices);
            let values: Vec<String> = users.map(|user| user.get(key)).collect();
            if values[0] != fresh.user(0).get(key) {
                add(name, values[0].clone());
            }
            for (device, value) in
                values.iter().enumerate().filter(|(_, value)| **value != values[0])
            {
                add(&format!("{}.{name}", device_name(device)), value.clone());
            }
        }
        all
    }

    pub(crate) fn apply(
        &mut self,
        (name, key): (&'static str, Key),
        value: &str,
        place: &str,
    ) -> Result<(), Error> {
        self.places.insert(name, place.to_owned());
        self.change(key, value)
            .map_err(|error| Error { cause: format!("{name}: {}", error.cause), ..error }.at(place))
    }

    fn change(&mut self, key: Key, value: &str) -> Result<(), Error> {
        match key {
            Key::Devices => self.devices = count(value, 2..=MOST_IN_A_RUN)?.into(),
            Key::Profile => {
                let profile = shipped::profile(value)?;
                self.profile = (profile.timers, profile.counters);
            }
            Key::Short => self.short = switch(value)?,
            Key::Delay => self.delay = value::delay(value)?,
            Key::Bound(index) => {
                let bound = value.parse()?;
                let (name, slot) = &mut self.bounds.named_mut()[index];
                **slot = if *name == "duplicates" {
                    crate::Bound::AtMost(count(value, 0..=200)?)
                } else {
                    bound
                };
            }
            Key::Timer(TimerName::Tfg6) if same_name(value.trim(), NEVER) => self.endless = true,
            Key::Timer(timer) => {
                self.timers.insert(timer, timer_value(timer, value)?);
                self.endless &= timer != TimerName::Tfg6;
            }
            Key::Counter(counter) => _ = self.counters.insert(counter, count(value, 1..=255)?),
            Key::NoLoose => choose("value", value, [("none", ())]).map(|()| self.loose.clear())?,
            Key::Loose(timer) if same_name(value.trim(), "none") => _ = self.loose.remove(&timer),
            Key::Loose(timer) => _ = self.loose.insert(timer, timer_value(timer, value)?),
            Key::User(device, key) => {
                let devices: Range<usize> = device.map_or(0..self.users.len(), |one| one..one + 1);
                for user in &mut self.users[devices] {
                    user.set(key, value, self.family)?;
                }
            }
        }
        Ok(())
    }
}

fn timer_value(timer: TimerName, value: &str) -> Result<Duration, Error> {
    let duration: Duration = value.parse()?;
    if duration.0 == 0 {
        return Err(Error::new("a timer cannot be zero", "use at least `1ms`"));
    }
    let is_sent = timer == TimerName::T4108;
    if (timer.counts_from_stamp() || is_sent) && !duration.0.is_multiple_of(1000) {
        let why = if is_sent { "is sent" } else { "counts from a time of day" };
        let help = format!("it {why} in seconds; write `{}s`", duration.0.div_ceil(1000));
        return Err(Error::new(format!("{} is not whole seconds", quoted(value)), help));
    }
    Ok(duration)
}

impl User {
    fn set(&mut self, key: UserKey, value: &str, family: crate::Family) -> Result<(), Error> {
        match key {
            UserKey::May => {
                let acts = || family.acts().iter().map(|act| (act.name(), *act));
                self.may =
                    list(value, |word| choose(&format!("{} action", family.name()), word, acts()))?;
            }
            UserKey::Dispositions => {
                let requests = || [None].into_iter().chain(Request::ALL.iter().copied().map(Some));
                let named = || requests().map(|request| (request_name(request), request));
                self.dispositions = list(value, |word| {
                    choose("disposition", &word.replace(['-', '_'], " "), named())
                })?;
            }
            UserKey::Offers => self.offers = list(value, str::parse)?,
            UserKey::Acknowledge => self.acknowledge = switch(value)?,
            UserKey::ConfirmMode => self.confirm_mode = switch(value)?,
            UserKey::RestrictFailure => self.restrict_failure = switch(value)?,
            UserKey::Denied => {
                let named =
                    || Permission::ALL.iter().map(|permission| (permission.name(), *permission));
                self.denied = list(value, |word| choose("permission", word, named()))?;
            }
            UserKey::Readings => {
                self.readings = list(value, readings)?.concat();
                self.readings.sort();
                self.readings.dedup();
            }
        }
        Ok(())
    }

    fn get(&self, key: UserKey) -> String {
        fn join<T: Copy>(items: &[T], name: fn(T) -> &'static str) -> String {
            items.iter().map(|item| name(*item)).collect::<Vec<_>>().join(",")
        }
        match key {
            UserKey::May => join(&self.may, crate::Act::name),
            UserKey::Dispositions => join(&self.dispositions, request_name),
            UserKey::Offers => join(&self.offers, crate::Offer::name),
            UserKey::Acknowledge => self.acknowledge.to_string(),
            UserKey::ConfirmMode => self.confirm_mode.to_string(),
            UserKey::RestrictFailure => self.restrict_failure.to_string(),
            UserKey::Denied => join(&self.denied, Permission::name),
            UserKey::Readings => join(&self.readings, mcx_model::Reading::name),
        }
    }
}
