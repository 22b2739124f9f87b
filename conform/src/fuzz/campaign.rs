//! A run: asks the target in batches, judges the answers, and looks into each new failure.

use std::collections::{HashMap, VecDeque};
use std::io;

use mcx_codec::Field;

use super::case::Case;
use super::cause::{Clue, Flaw, Trait, clues};
use super::dialect::Dialects;
use super::generate::Generator;
use super::oracle::{Doubt, Duty, Facts, Failure, Verdict};
use super::plan::Plan;
use super::report::{End, Fault, Kind, Open, Report};
use super::shrink::shrink;
use super::target::{Answer, Patience, Target, ask_one};

const BATCH: usize = 64;
/// Each death costs a restart, and each hang a wait too. After this much of that for one trait in
/// one field, such cases are skipped.
const DEATHS: u32 = 2;
/// The questions that the shrinking of one failure may ask; a hang counts as several.
pub(super) const SHRINK_BUDGET: u32 = 2000;
pub(super) const HANG_COST: u32 = 50;
const MOST_UNREPEATABLE: u64 = 50;
const MOST_SKIPPED_IN_A_ROW: u64 = 20_000;

/// Runs the plan. `progress` gets the number of cases so far, and stops the run by returning false.
///
/// # Errors
/// If the target cannot be started.
pub fn run(
    plan: &Plan,
    target: &mut dyn Target,
    mut progress: impl FnMut(u64) -> bool,
) -> io::Result<Report> {
    let mut campaign = Campaign {
        plan,
        target,
        progress: &mut progress,
        report: Report::default(),
        causes: HashMap::new(),
        floors: Vec::new(),
        deaths: HashMap::new(),
        dialects: Dialects::default(),
    };
    campaign.report.end = campaign.run()?;
    Ok(campaign.report)
}

struct Campaign<'c> {
    plan: &'c Plan,
    target: &'c mut dyn Target,
    progress: &'c mut dyn FnMut(u64) -> bool,
    report: Report,
    /// The index in the report of the fault that a trait is put down to.
    causes: HashMap<(Kind, Mark), usize>,
    /// For each fault, the least floor of the cases that were shrunk for it.
    floors: Vec<usize>,
    deaths: HashMap<(Mark, Field), u32>,
    dialects: Dialects,
}

/// A trait, and the message's name if the trait is one that every message has.
type Mark = (Trait, Option<&'static str>);

#[derive(Clone)]
struct Trial {
    case: Case,
    input: Vec<u8>,
    facts: Facts,
}

impl Trial {
    fn new(plan: &Plan, case: Case) -> Self {
        let input = case.to_bytes();
        Self { facts: Facts::of(plan, &input), case, input }
    }

    fn mark(&self, clue: &Clue) -> Mark {
        (clue.what, (clue.what == Trait::Plain).then(|| self.facts.name().unwrap_or_default()))
    }
}

impl Campaign<'_> {
    fn run(&mut self) -> io::Result<End> {
        if !self.greet()? {
            return Ok(End::NeverAnswered);
        }
        let plan = self.plan;
        let mut trials = Generator::new(plan).map(|case| Trial::new(plan, case));
        let mut queue = VecDeque::new();
        // The last case is the empty one. It goes alone, as a target may pass over a blank line.
        let has_blank = plan.cases > plan.specimens.len() as u64;
        while let left @ 1.. = plan.cases - u64::from(has_blank) - self.report.cases {
            if let Some(end) = self.reason_to_stop() {
                return Ok(end);
            }
            let size = left.min(BATCH as u64) as usize;
            let skipped = self.report.skipped;
            let mut batch = Vec::with_capacity(size);
            while batch.len() < size {
                let trial = queue.pop_front().or_else(|| trials.next()).expect("cases never end");
                if self.is_deadly(&trial) {
                    self.report.skipped += 1;
                } else if plan.sends(&trial.facts) {
                    batch.push(trial);
                }
                if self.report.skipped - skipped > MOST_SKIPPED_IN_A_ROW {
                    return Ok(End::TooManyFailures);
                }
            }
            self.try_batch(batch)?.rev().for_each(|trial| queue.push_front(trial));
        }
        if has_blank {
            let blank = Trial::new(plan, Case { parts: Vec::new(), tail: Vec::new() });
            self.try_batch(vec![blank]).map(drop)?;
        }
        Ok(End::Complete)
    }

    /// Whether the target answers anything at all, asked one line at a time: one that does not
    /// flush would answer a part of a batch. If it does not, that is the only fault.
    fn greet(&mut self) -> io::Result<bool> {
        let mut cases: Vec<Case> = self.plan.specimens.iter().map(|it| it.case.clone()).collect();
        cases.insert(1, cases[0].with_leaf(0, |leaf| leaf.cut = Some(1)));
        let (mut failures, mut hangs) = (Vec::new(), 0);
        for trial in cases.into_iter().map(|case| Trial::new(self.plan, case)) {
            let answer = ask_one(self.target, &trial.input, Patience::Full)?;
            if !answer.is_fatal() || !(self.progress)(0) {
                return Ok(true);
            }
            hangs += u32::from(answer == Answer::Hang);
            if let Verdict::Fail(failure) = self.judge(&trial, answer) {
                failures.push((trial, failure));
            }
            if hangs > DEATHS {
                break;
            }
        }
        for (trial, failure) in failures {
            self.count(&trial);
            let index = self.file(&trial, &failure, &Clue::silence());
            self.report.faults[index].count += 1;
        }
        Ok(false)
    }

    fn reason_to_stop(&mut self) -> Option<End> {
        let erratic = self.report.faults.iter().filter(|fault| !fault.repeatable);
        if erratic.map(|fault| fault.count).sum::<u64>() >= MOST_UNREPEATABLE {
            return Some(End::TooManyFailures);
        }
        (!(self.progress)(self.report.cases)).then_some(End::Interrupted)
    }

    fn count(&mut self, trial: &Trial) {
        self.report.cases += 1;
        self.report.valid += u64::from(trial.facts.duty == Duty::Keep);
        self.report.malformed += u64::from(matches!(trial.facts.duty, Duty::Refuse(_)));
    }

    fn is_deadly(&self, trial: &Trial) -> bool {
        let kills = |clue: &Clue| {
            self.deaths.get(&(trial.mark(clue), clue.field)).is_some_and(|&it| it >= DEATHS)
        };
        !self.deaths.is_empty() && clues(&trial.case, &trial.facts, None).iter().any(kills)
    }

    /// Returns the trials that are left to ask again.
    fn try_batch(&mut self, batch: Vec<Trial>) -> io::Result<std::vec::IntoIter<Trial>> {
        let has_hung = self.report.faults.iter().any(|it| it.kind == Kind::Hang && it.repeatable);
        let patience = if has_hung { Patience::Short } else { Patience::Full };
        let inputs: Vec<&[u8]> = batch.iter().map(|trial| &trial.input[..]).collect();
        let answers = self.target.ask(&inputs, patience)?;

        let mut batch = batch.into_iter();
        for (answer, trial) in answers.into_iter().zip(batch.by_ref()) {
            self.count(&trial);
            let is_in_step = match self.judge(&trial, answer) {
                Verdict::Pass => true,
                Verdict::Open(doubt, choice) => {
                    self.note(&trial, doubt, choice);
                    true
                }
                Verdict::Fail(failure) => self.fail(&trial, failure, patience)?,
            };
            if !is_in_step {
                break;
            }
        }
        Ok(batch)
    }

    fn judge(&self, trial: &Trial, answer: Answer) -> Verdict {
        trial.facts.judge(self.plan.family, &trial.input, answer)
    }

    fn note(&mut self, trial: &Trial, Doubt { field, question }: Doubt, choice: &'static str) {
        let open = &mut self.report.open;
        match open.iter_mut().find(|it| (it.question, it.choice) == (question, choice)) {
            None => {
                open.push(Open { field, question, choice, input: trial.input.clone(), count: 1 })
            }
            Some(known) => {
                known.count += 1;
                if trial.input.len() < known.input.len() {
                    (known.field, known.input) = (field, trial.input.clone());
                }
            }
        }
    }

    /// Files a failure. Returns whether the later answers of its batch can still be trusted.
    fn fail(&mut self, trial: &Trial, failure: Failure, patience: Patience) -> io::Result<bool> {
        let kind = failure.kind;
        if !kind.is_fatal()
            && let Some(doubt) =
                self.dialects.excuse(self.plan.family, &trial.case, &trial.facts, self.target)?
        {
            self.note(trial, doubt, if kind == Kind::Changed { "rewrote" } else { kind.name() });
            return Ok(true);
        }
        let clues = clues(&trial.case, &trial.facts, Some(&failure));
        let known = |causes: &HashMap<_, usize>| {
            clues.iter().find_map(|clue| Some((*causes.get(&(kind, trial.mark(clue)))?, clue)))
        };
        let (index, clue) = match known(&self.causes) {
            Some((index, clue)) => {
                self.improve(index, trial, &failure)?;
                (index, clue)
            }

            None => {
                self.target.reset();
                if self.retry(trial, kind, Patience::Full)?.is_none() {
                    if kind != Kind::Hang || patience == Patience::Full {
                        let index = self.file(trial, &failure, &Clue::history());
                        self.report.faults[index].count += 1;
                    }
                    self.target.reset();
                    return Ok(false);
                }
                let (shrunk, failure, cause) = self.investigate(trial, &failure)?;
                let index = self.file(&shrunk, &failure, &cause);
                // Shrinking can bring out a trait that the case lacked; its own then stands for it.
                known(&self.causes).unwrap_or_else(|| {
                    self.causes.insert((kind, trial.mark(&clues[0])), index);
                    (index, &clues[0])
                })
            }
        };
        let fault = &mut self.report.faults[index];
        fault.count += 1;
        fault.messages.extend(trial.facts.name());
        fault.fields.insert(failure.field.unwrap_or(clue.field));
        if kind.is_fatal() {
            *self.deaths.entry((trial.mark(clue), clue.field)).or_default() +=
                if kind == Kind::Hang { DEATHS } else { 1 };
        }
        Ok(true)
    }

    /// The failure, if this trial fails in this way.
    fn retry(
        &mut self,
        trial: &Trial,
        kind: Kind,
        patience: Patience,
    ) -> io::Result<Option<Failure>> {
        let answer = ask_one(self.target, &trial.input, patience)?;
        Ok(match self.judge(trial, answer) {
            Verdict::Fail(failure) if failure.kind == kind => Some(failure),
            _ => None,
        })
    }

    /// Shrinks another case of a known fault, if its type of message can be shorter.
    fn improve(&mut self, index: usize, trial: &Trial, failure: &Failure) -> io::Result<()> {
        let floor = trial.case.floor();
        if floor >= self.floors[index] || failure.kind == Kind::Hang {
            return Ok(());
        }
        self.floors[index] = floor;
        let (shrunk, failure, cause) = self.investigate(trial, failure)?;
        let fault = &mut self.report.faults[index];
        if self.causes.get(&(failure.kind, shrunk.mark(&cause))) == Some(&index)
            && shrunk.input.len() < fault.input.len()
        {
            (fault.field, fault.message) =
                (failure.field.unwrap_or(cause.field), shrunk.facts.name());
            (fault.input, fault.output) = (shrunk.input, failure.output);
            (fault.cause, fault.detail) = (cause.words, failure.detail);
        }
        Ok(())
    }

    /// Shrinks a failure that is repeatable, and finds its cause in what is left.
    fn investigate(
        &mut self,
        trial: &Trial,
        failure: &Failure,
    ) -> io::Result<(Trial, Failure, Clue)> {
        let (plan, kind, mut budget) = (self.plan, failure.kind, SHRINK_BUDGET);
        let flaw = trial.facts.error.map(Flaw::of);
        let shrunk = shrink(trial.case.clone(), flaw.is_some(), &mut |case| {
            let candidate = Trial::new(plan, case.clone());
            let is_worth_asking = candidate.facts.can_show(kind)
                && plan.sends(&candidate.facts)
                // With a new flaw, the case would slip to another fault.
&& candidate.facts.error.is_none_or(|error| Some(Flaw::of(error)) == flaw)
                && (candidate.facts.duty == Duty::Keep || trial.facts.duty != Duty::Keep);
            if !is_worth_asking || budget == 0 || !(self.progress)(self.report.cases) {
                return Ok(false);
            }
            let fails = self.retry(&candidate, kind, Patience::Short)?.is_some();
            budget = budget.saturating_sub(if fails && kind == Kind::Hang { HANG_COST } else { 1 });
            Ok(fails)
        })?;
        let shrunk = Trial::new(plan, shrunk);
        self.target.reset();
        let (trial, failure) = match self.retry(&shrunk, kind, Patience::Full)? {
            Some(again) => (shrunk, again),
            None => (trial.clone(), failure.clone()),
        };
        let clue = self.cause(&trial, &failure)?;
        Ok((trial, failure, clue))
    }

    /// The most telling trait that the case does not have merely to stay valid.
    fn cause(&self, trial: &Trial, failure: &Failure) -> io::Result<Clue> {
        let mut found = clues(&trial.case, &trial.facts, Some(failure));
        if trial.facts.duty == Duty::Keep {
            let is_valid =
                |case: &Case| Trial::new(self.plan, case.clone()).facts.duty == Duty::Keep;
            let plainest = Trial::new(
                self.plan,
                shrink(trial.case.clone(), false, &mut |it| Ok(is_valid(it)))?,
            );
            let needed = clues(&plainest.case, &plainest.facts, None);
            found.retain(|clue| {
                clue.what >= Trait::Always(Field::Carrier)
                    || !needed.iter().any(|it| (it.what, it.field) == (clue.what, clue.field))
            });
        }
        // An element or a type that is misread fails in several ways, and all else about it is chance.
        let is_misread = |clue: &Clue| {
            let fails = |kind| self.causes.contains_key(&(kind, trial.mark(clue)));
            matches!(clue.what, Trait::Present(_) | Trait::Unusual(_) | Trait::Plain)
                && [Kind::Refused, Kind::Changed].into_iter().any(fails)
        };
        Ok(found.swap_remove(found.iter().position(is_misread).unwrap_or(0)))
    }

    /// The index of the fault with this cause, which is added if it is new.
    fn file(&mut self, trial: &Trial, failure: &Failure, clue: &Clue) -> usize {
        let (faults, first_case) = (&mut self.report.faults, self.report.cases);
        // Types that fail alike are one fault, though each has to show that it does.
        let index = *self.causes.entry((failure.kind, (clue.what, None))).or_insert_with(|| {
            let field = failure.field.unwrap_or(clue.field);
            faults.push(Fault {
                kind: failure.kind,
                cause: clue.words.clone(),
                field,
                message: trial.facts.name(),
                input: trial.input.clone(),
                output: failure.output.clone(),
                detail: failure.detail.clone(),
                repeatable: clue.what != Trait::History,
                count: 0,
                first_case,
                messages: trial.facts.name().into_iter().collect(),
                fields: [field].into(),
            });
            self.floors.push(trial.case.floor());
            faults.len() - 1
        });
        self.causes.insert((failure.kind, trial.mark(clue)), index);
        index
    }
}
