//! What a search for the standard's defects found. `docs/cli.md` lists the same as JSON.

use serde::Serialize;

use crate::Trace;

/// The whole result.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// Why the search ended early, if it did. Then findings may be missing.
    pub incomplete: Option<String>,
    /// One for each cause: defects first, the gravest at the top, then questions and limits.
    pub findings: Vec<Finding>,
    /// What a search with loose timers met, and no exact run confirmed.
    pub unconfirmed: Vec<String>,
    /// The ways to read the text.
    pub readings: Vec<Choice>,
    /// Each machine as written, as far as the searches reached it.
    pub machines: Vec<Outline>,
    /// The scenarios searched.
    pub scenarios: Vec<Searched>,
}

/// One cause.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The machine and the cause. It stays the same from run to run and release to release.
    pub id: String,
    /// What is wrong, in a line.
    pub title: String,
    /// What is wrong and what comes of it.
    pub summary: String,
    /// `overlap`, `ambiguity`, `gap`, `violation`, `contradiction`, `limit`, or the name of a sign.
    pub kind: &'static str,
    /// `defect`; `question` if it needs an inferred rule; `limit` if no protocol escapes it.
    pub status: &'static str,
    /// How much it matters.
    pub severity: Severity,
    /// The machine at fault.
    pub machine: &'static str,
    /// The clauses at fault.
    pub clauses: Vec<String>,
    /// The least sure rule that it needs.
    pub basis: &'static str,
    /// For a gap, the state and the input that has no rule there.
    pub gap: Option<(&'static str, String)>,
    /// The fewest lost copies that `trace` needs.
    pub losses: u8,
    /// The fewest user actions that it needs with those.
    pub actions: u8,
    /// The reading that cures it.
    pub repair: Option<&'static str>,
    /// What was checked of that repair.
    pub repair_check: Option<RepairCheck>,
    /// Everything that it leads to. `trace` shows the first.
    pub effects: Vec<Consequence>,
    /// What came of playing `trace` between real clients, if that was tried.
    pub live: Option<Live>,
    /// The shortest run that shows it.
    pub trace: Trace,
}

/// A finding's run on the wire.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Live {
    /// Whether real clients did just what the trace says.
    pub reproduced: bool,
    /// If not, why.
    pub reason: Option<String>,
}

impl Live {
    /// From the first difference between the clients and the trace, if there was one.
    pub fn new(difference: Option<String>) -> Self {
        Self { reproduced: difference.is_none(), reason: difference }
    }
}

/// How much a finding matters.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// An emergency is dropped, or never made known.
    Critical,
    /// A user's call, message or list goes wrong.
    Major,
    /// The text is faulty, and no run showed a user harmed.
    Minor,
}

/// A broken property or a sign, confirmed by a run that replays.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Consequence {
    /// The property's or the sign's name.
    pub name: &'static str,
    /// What has gone wrong at the end of the run.
    pub text: String,
    /// The least sure rule that the run needs.
    pub basis: &'static str,
    /// The copies lost in it.
    pub losses: u8,
    /// The user actions in it.
    pub actions: u8,
    /// The readings that it needs. A repair here clears away a defect that hides this one.
    pub readings: Vec<&'static str>,
}

/// The three checks of a repair. That the finding goes is why the repair is named at all.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RepairCheck {
    /// The proposed change to the clause.
    pub change: &'static str,
    /// What appears when it joins all the other repairs, in any scenario.
    pub new_with_all: Vec<String>,
    /// What appears when it is the only repair, in the finding's scenario.
    pub new_alone: Vec<String>,
    /// What appears when only some devices have it, and with neither all nor none.
    pub new_beside_unrepaired: Vec<String>,
    /// Whether the finding goes when only `A`, or only `the others`, have it.
    pub suffices_at: Vec<&'static str>,
    /// The finding's run with the repair: the same users, and the same radio.
    pub trace: Trace,
}

/// One way to read the text, against the default one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Choice {
    /// The reading.
    pub name: &'static str,
    /// Its machine.
    pub machine: &'static str,
    /// What it says.
    pub summary: &'static str,
    /// The first message that differs, in a run where one does.
    pub on_the_wire: Option<String>,
    /// What breaks beside a device that follows each reading of the machine, `default` first.
    pub beside: Vec<Pairing>,
}

/// Two readings in one scenario, with every other defect repaired.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Pairing {
    /// The other device's reading.
    pub reading: &'static str,
    /// The properties that break, and that hold when both follow the default.
    pub breaks: Vec<&'static str>,
}

/// A machine's rules, and its matrix of states and inputs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outline {
    /// The machine.
    pub name: &'static str,
    /// Its rule table, as written.
    pub rules: Vec<RuleUse>,
    /// Each state with each input that reached it.
    pub cells: Vec<Cell>,
}

/// A rule, and what it was seen to do.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleUse {
    /// Its name.
    pub name: &'static str,
    /// Its clause.
    pub clause: &'static str,
    /// How well it is known.
    pub basis: &'static str,
    /// Each state that it applied in, with the state after. With none, nothing reaches the rule.
    pub moves: Vec<(&'static str, &'static str)>,
}

/// An input in a state.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cell {
    /// The state.
    pub state: &'static str,
    /// The input.
    pub input: String,
    /// The clauses that took it.
    pub clauses: Vec<&'static str>,
    /// Whether it ever found no rule.
    pub dropped: bool,
    /// The findings in which dropping it does harm.
    pub findings: Vec<String>,
}

/// A scenario, and the work done on it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Searched {
    /// Its name.
    pub name: String,
    /// What it is about.
    pub description: String,
    /// Its devices and bounds.
    pub bounds: String,
    /// How many sets of readings it was searched under.
    pub searches: u64,
    /// The zones that they stored, in all.
    pub states: u64,
}
