//! The recent messages on one topic, and the devices that have sent them.

use std::net::SocketAddr;

use mcx_model::{CallId, Config, Event, Input, Message, UserId, group_call, private_call};
use smallvec::SmallVec;

use super::diagnosis::{Inquiry, Verdict};
use super::hosts::Hosts;
use super::past::{self, Known, Past};
use super::search::{Aired, Deed, Question, Searcher, Seen};
use super::state::{Rules, State};
use super::{LONG_AGO, PATIENCE, Sighting, TOLERANCE, Who};
use crate::fields::{self, ANYONE};
use crate::report::Record;
use crate::settings::Settings;
use crate::step::{Move, Way};
use crate::{MS, Micros, Options, SECOND, findings, stamps};

/// Each is cut to half when it has so many.
const MOST_AIRED: usize = 128;
const MOST_SEEN: usize = 48;
/// The quietest device of a channel is forgotten to make room for one more.
const MOST_STRANDS: usize = 1_024;
/// Each deviation costs many searches, and so many say that the settings are wrong.
const MOST_DEVIATIONS: u64 = 1_000;

/// What all channels of a judge share.
pub(super) struct Court {
    pub(super) rules: Rules,
    config: Config,
    searcher: Searcher,
    deviations: u64,
}

pub(super) struct Channel {
    air: Vec<Aired>,
    strands: Vec<Strand>,
    hosts: Hosts,
    /// What came before this time is unknown. With none, every device was idle.
    since: Option<Micros>,
    /// Whether `since` is the start of the file.
    is_whole: bool,
    /// The call with whose request or first announcement the channel begins.
    first_call: Option<CallId>,
    sample: Option<Message>,
    /// The last line or frame, and its time.
    pub(super) last: (u64, Micros),
}

struct Strand {
    who: Who,
    circle: usize,
    seen: Vec<Seen>,
    since: Option<Micros>,
    /// After all that is seen, in one run that explains it.
    state: Option<State>,
    /// Where its last message has gone.
    destinations: SmallVec<[SocketAddr; 1]>,
    /// The moves of that run, in which findings have not yet been looked for.
    moves: Vec<Move>,
}

impl Court {
    pub(super) fn new(settings: Settings, options: &Options) -> Self {
        let (config, tolerance) = (settings.config.clone(), options.tolerance_or(TOLERANCE));
        let rules = Rules { settings, tolerance, is_timeless: false, keeps_trail: options.chart };
        Self { rules, config, searcher: Searcher::default(), deviations: 0 }
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.deviations >= MOST_DEVIATIONS
    }
}

impl Channel {
    pub(super) fn new(since: Option<Micros>, is_whole: bool) -> Self {
        let (air, strands) = (Vec::new(), Vec::with_capacity(2));
        Self {
            air,
            strands,
            hosts: Hosts::default(),
            since,
            is_whole,
            first_call: None,
            sample: None,
            last: (0, LONG_AGO),
        }
    }

    fn add_strand(&mut self, who: Who) -> usize {
        let (seen, destinations, moves) = Default::default();
        let strand = Strand { who, circle: 0, seen, since: None, state: None, destinations, moves };
        if self.strands.len() < MOST_STRANDS {
            self.strands.push(strand);
            return self.strands.len() - 1;
        }
        let last_seen = |index: &usize| self.strands[*index].seen.last().map(|it| it.time);
        let quietest = (0..MOST_STRANDS).min_by_key(last_seen).unwrap_or(0);
        self.since = self.since.max(last_seen(&quietest));
        self.air
            .iter_mut()
            .filter(|it| it.strand == quietest)
            .for_each(|it| it.strand = MOST_STRANDS);
        self.strands[quietest] = strand;
        quietest
    }

    pub(super) fn strand_for(&mut self, who: &Who) -> usize {
        if self.strands.is_empty() { self.add_strand(who.clone()) } else { 0 }
    }

    /// The sender's strand, and whether it is new. A device may send each message from another port.
    pub(super) fn strand_of(&mut self, frame: &Sighting) -> (usize, bool) {
        let (from, to) = (frame.source.ip(), frame.destination.ip());
        let is_on_host = |it: &Strand| {
            let user = it.state.as_ref().map(|it| it.user);
            matches!(it.who, Who::At(own) if own.ip() == from)
                && from != to
                && fields::sender(&frame.message)
                    .map_or(!to.is_multicast() && !from.is_loopback(), |named| user == Some(named))
        };
        let known = self.strands.iter().position(|it| it.who == Who::At(frame.source));
        match known.or_else(|| self.strands.iter().position(is_on_host)) {
            Some(index) => (index, false),
            None => (self.add_strand(Who::At(frame.source)), true),
        }
    }

    pub(super) fn guess_user(&mut self, strand: usize, user: Option<UserId>) {
        self.strands[strand].state = user
            .filter(|_| matches!(self.sample, None | Some(Message::Group(..))))
            .map(State::idle);
    }

    pub(super) fn connect(&mut self, strand: usize, frame: &Sighting) {
        let (circle, joined) = self.hosts.connect(frame.source.ip(), frame.destination.ip());
        self.strands[strand].circle = circle;
        if let Some(joined) = joined {
            let all = self
                .strands
                .iter_mut()
                .map(|it| &mut it.circle)
                .chain(self.air.iter_mut().map(|it| &mut it.circle));
            all.filter(|it| **it == joined).for_each(|it| *it = circle);
        }
    }

    /// The device whose broadcast a frame is of, if that is not the sender. Only it sends such frames.
    pub(super) fn broadcaster(&self, strand: usize, frame: &Sighting) -> Option<String> {
        let Message::Broadcast(..) = frame.message else { return None };
        let is_its_call = |it: &&Aired| {
            it.circle == self.strands[strand].circle
                && it.message.call_id() == frame.message.call_id()
                && fields::sender(&it.message) == fields::sender(&frame.message)
        };
        let last = self
            .air
            .iter()
            .rev()
            .take_while(|it| frame.time - it.time < 30 * SECOND)
            .find(is_its_call)?;
        Some(self.strands.get(last.strand).filter(|_| last.strand != strand)?.who.name())
    }

    /// Whether a frame is the last message again: to one more member, or captured twice.
    pub(super) fn is_copy(&mut self, strand: usize, frame: &Sighting) -> bool {
        let strand = &mut self.strands[strand];
        let last = strand.seen.last().filter(|it| it.message() == Some(&frame.message));
        let is_known = strand.destinations.contains(&frame.destination);
        let within = if is_known { MS } else { SECOND / 4 };
        let is_copy =
            last.is_some_and(|it| frame.time - it.time < within && (frame.is_timed || !is_known));
        if !is_copy {
            strand.destinations.clear();
        }
        if !(is_copy && is_known) && strand.destinations.len() < MOST_STRANDS {
            strand.destinations.push(frame.destination);
        }
        is_copy
    }

    /// Lets the other devices hear a frame.
    pub(super) fn air(
        &mut self,
        strand: usize,
        frame: &Sighting,
        court: &mut Court,
        record: &mut Record,
    ) {
        // A repair answers RINGING.
        if frame.message.only_informs(&court.config)
            && !matches!(frame.message, Message::Private(_))
        {
            return;
        }
        if self.air.len() >= MOST_AIRED {
            // Those who have only listened must hear the old frames while they are there.
            let oldest_kept = self.air[MOST_AIRED / 2].at;
            for index in 0..self.strands.len() {
                let Strand { seen, state, .. } = &self.strands[index];
                if state.as_ref().is_some_and(|it| !it.timers.is_empty())
                    && seen.last().is_some_and(|it| it.at < oldest_kept)
                {
                    self.judge(
                        index,
                        Seen { at: frame.at - 1, time: frame.time, deed: Deed::Silent },
                        court,
                        record,
                    );
                }
            }
            self.since =
                self.air.drain(..MOST_AIRED / 2).next_back().map(|it| it.time).max(self.since);
            (self.is_whole, self.first_call) = (false, None);
        }
        let is_its_probe = |it: &Aired| {
            it.strand == strand
                && matches!(it.message, Message::Group(_, group_call::Message::Probe))
        };
        if self.is_whole && !self.air.is_empty() && self.air.iter().all(is_its_probe) {
            self.first_call = frame.message.call_id();
        }
        let circle = self.strands[strand].circle;
        self.air.push(Aired {
            at: frame.at,
            time: frame.time,
            strand,
            circle,
            message: frame.message,
        });
    }

    pub(super) fn has_private_call(&self) -> bool {
        let mut devices = self.strands.iter().filter_map(|it| Some(&it.state.as_ref()?.device));
        matches!(self.sample, Some(Message::Private(_)))
            && devices
                .any(|device| device.standings().iter().any(|it| device.is_engaged(it.session)))
    }

    /// Whether a call may still be going on.
    pub(super) fn is_live(&self, time: Micros) -> bool {
        let waits = |strand: &Strand| {
            let timers = strand.state.iter().flat_map(|state| &state.timers);
            // After its last message, a device is most likely done in a moment or in its call.
            timers.map(|it| it.window.1).min().is_some_and(|deadline| deadline >= time)
        };
        let has_ended =
            matches!(self.sample, Some(Message::Private(private_call::Message::ReleaseAck(_))));
        let quiet_for = time - self.last.1;
        quiet_for < PATIENCE / 10 || (!has_ended && self.strands.iter().any(waits))
    }

    /// Judges that each device has sent nothing more until this time.
    pub(super) fn close(&mut self, time: Micros, court: &mut Court, record: &mut Record) {
        for index in 0..self.strands.len() {
            let strand = &self.strands[index];
            // A user can leave a group call at any time, and nothing is sent.
            let may_leave = matches!(self.sample, Some(Message::Group(..)));
            let owes =
                |state: &State| (state.deadline() < time && !may_leave) || !state.owed.is_empty();
            if strand.state.as_ref().is_some_and(owes)
                && !strand.seen.is_empty()
                && !court.has_given_up()
            {
                self.judge(index, Seen { at: u64::MAX, time, deed: Deed::Silent }, court, record);
            }
            self.look_for_findings(index, court, record);
        }
    }

    /// Judges one more thing that a device has done. Gives its user, if it took a full search to find.
    pub(super) fn judge(
        &mut self,
        index: usize,
        mut seen: Seen,
        court: &mut Court,
        record: &mut Record,
    ) -> Option<UserId> {
        seen.time = seen.time.max(self.last.1);
        if let Some(message) = seen.message() {
            if self.sample.is_none()
                && self.is_whole
                && matches!(message, Message::Private(private_call::Message::SetupRequest(..)))
            {
                self.first_call = message.call_id();
            }
            (self.sample, self.last) = (Some(*message), (seen.at, seen.time));
        }
        let strand = &mut self.strands[index];
        if strand.seen.len() >= MOST_SEEN {
            strand.since = strand.seen.drain(..MOST_SEEN / 2).next_back().map(|it| it.time);
        }
        strand.seen.push(seen);
        if strand.seen.len() == 1 && strand.since.is_none() {
            let named = seen.message().and_then(fields::sender);
            let user = if let Who::Logged(_, user) = strand.who { Some(user) } else { named };
            let guess = strand.state.take().map(|it| it.user);
            strand.state = Some(State::idle(user.or(guess).unwrap_or(ANYONE)));
        }
        if let Some(state) = strand.state.take() {
            let question = Question {
                is_one_try: true,
                ..self.question(index, self.strands[index].seen.len() - 1)?
            };
            if let Some(found) =
                court.searcher.run([state].into_iter(), question, &court.rules, &mut court.config)
            {
                self.strands[index].settle(found.state);
                if self.strands[index].moves.len() > 1_000 {
                    self.look_for_findings(index, court, record);
                }
                return None;
            }
        }
        self.reconsider(index, court, record);
        self.strands[index].state.as_ref().map(|it| it.user)
    }

    fn question(&self, strand: usize, done: usize) -> Option<Question<'_>> {
        let Strand { seen, circle, .. } = &self.strands[strand];
        Some(Question {
            seen,
            done,
            air: &self.air,
            strand,
            circle: *circle,
            sample: self.sample?,
            unseen: &[],
            is_lax: false,
            is_one_try: false,
        })
    }

    /// Searches all runs for what is remembered of a strand. With none, it reports and starts afresh.
    fn reconsider(&mut self, index: usize, court: &mut Court, record: &mut Record) {
        let mut is_reported = false;
        loop {
            let strand = &mut self.strands[index];
            let since = strand.since.max(self.since);
            let last = strand.seen.len() - 1;
            strand.seen.drain(..strand.seen[..last].partition_point(|it| Some(it.time) < since));
            let (strand, Some(question)) = (&self.strands[index], self.question(index, 0)) else {
                return;
            };
            let users = past::users(&strand.who, &strand.seen);
            let Court { rules, config, searcher, .. } = court;
            let mut found =
                searcher.run(Past::none(&users).states.into_iter(), question, rules, config);
            let mut verdict = None;
            if found.is_none() {
                let first_call = self.first_call.filter(|_| strand.since.is_none());
                let air: Vec<Aired> =
                    self.air.iter().filter(|it| it.circle == strand.circle).copied().collect();
                let known = Known {
                    air: &air,
                    first_call,
                    is_group: matches!(self.sample, Some(Message::Group(..))),
                };
                let past = since.map_or_else(
                    || Past::none(&users),
                    |since| Past::of(&strand.seen, &users, since, known, rules),
                );
                let mut inquiry = Inquiry {
                    past: &past,
                    question,
                    rules,
                    searcher,
                    names: &record.names,
                    steps: 0,
                };
                found = inquiry.search(&rules.settings.config, false);
                if found.is_some() && self.is_whole && strand.since.is_none() {
                    record
                        .unseen_past
                        .get_or_insert(strand.seen[strand.seen.len() - 1].at.min(self.last.0));
                }
                verdict = (found.is_none() && !is_reported).then(|| inquiry.verdict());
            }
            if let Some(found) = found {
                let first = strand.seen[0].time;
                let strand = &mut self.strands[index];
                strand.moves.retain(|it| it.time < first);
                return strand.settle(found.state);
            }
            let (name, seen) = (strand.who.name(), strand.seen[strand.seen.len() - 1]);
            let is_about_the_last = !matches!(verdict, Some(Verdict::Earlier(_)));
            // A message that was only mistimed is still the one that the next is timed from.
            let keeps_time =
                matches!(&verdict, Some(Verdict::Last(it)) if matches!(it.kind, "early" | "late"));
            match verdict {
                Some(Verdict::Undecided) => {
                    court.deviations += 10;
                    record.leave_open(format!(
                        "no verdict on {name} at {} {}: the search is too large",
                        record.report.source.unit(),
                        seen.at.min(self.last.0)
                    ));
                }
                Some(Verdict::Earlier(fault) | Verdict::Last(fault)) => {
                    court.deviations += 1;
                    record.deviation(&name, fault);
                }
                None => {}
            }
            self.look_for_findings(index, court, record);
            // From here on the device may be in any state.
            let strand = &mut self.strands[index];
            let was_alone = strand.seen.len() == 1 && strand.since == Some(seen.time);
            (strand.since, strand.state) = (Some(seen.time), None);
            strand.seen.clear();
            if was_alone || is_about_the_last && !keeps_time {
                return;
            }
            strand.seen.push(seen);
            is_reported = is_about_the_last;
        }
    }

    /// The run may have missed frames that it ignores anyway, and a repair may not ignore those.
    fn look_for_findings(&mut self, index: usize, court: &Court, record: &mut Record) {
        let strand = &mut self.strands[index];
        let own = std::mem::take(&mut strand.moves);
        let Some(first) = own.first() else { return };
        let (mut config, mut effects, mut all) = (court.config.clone(), Vec::new(), Vec::new());
        config.user = strand.state.as_ref().map_or(config.user, |it| it.user);
        let mut frames = self
            .air
            .iter()
            .filter(|it| it.strand != index && it.circle == strand.circle && it.time >= first.time)
            .peekable();
        for (place, done) in own.iter().enumerate() {
            all.push(done.clone());
            let mut device = done.before.clone();
            done.way.take(&mut device, &mut config, &mut effects);
            stamps::resolve(&mut device, &done.resolved);
            while let Some(frame) =
                frames.next_if(|it| own.get(place + 1).is_none_or(|next| it.time < next.time))
            {
                let input =
                    Input::new(Event::Receive(frame.message), stamps::guess(frame.time), CallId(0));
                let way = Way { input, settles: None, ..done.way };
                way.take(&mut device.clone(), &mut config, &mut effects);
                let is_taken = |it: &Move| {
                    it.way.input.event == input.event && (it.time - frame.time).abs() < 20 * MS
                };
                if effects.is_empty() && !own.iter().any(is_taken) {
                    all.push(Move {
                        at: frame.at,
                        time: frame.time,
                        before: device.clone(),
                        way,
                        resolved: Default::default(),
                    });
                }
            }
        }
        findings::look_for(&all, &config, &strand.who.name(), record);
    }
}

impl Strand {
    fn settle(&mut self, mut state: State) {
        self.moves.extend(state.take_trail());
        self.state = Some(state);
    }
}
