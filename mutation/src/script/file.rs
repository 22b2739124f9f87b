//! A script as the text of a case file, with a step on each line.

use std::collections::{BTreeMap, BTreeSet};

use super::fields::{Fields, quote};
use super::{Script, Step, time};
use crate::bench::Rig;
use crate::mutant::words;
use crate::world::{PAUSE, World};

impl Script {
    /// `end` is the state after the last move.
    pub(crate) fn file(mut self, name: &str, rig: &Rig, end: &World) -> String {
        // The runner must stop listening before the client's next timer.
        let mut listen = end.now - self.mark + end.slack().min(4 * PAUSE);
        if let Some(stray) = self.stray
            && self.steps.iter().all(|step| step.acts() || step.act == "wait")
        {
            self.push("forbid", stray, vec![("time", time(listen - 1))], Fields::new());
            listen = 1;
        }
        let mut lines = vec![
            "# Written by `mcxcheck generate`. docs/case-files.md describes the format.\n".into(),
            "format = 1".to_owned(),
            format!("name = {}", quote(name)),
            format!("title = {}", quote(rig.bench.title)),
            "clauses = [".to_owned(),
        ];
        let clauses: BTreeSet<_> = self.purposes.iter().map(|rule| quote(rule.clause)).collect();
        lines.extend(Vec::from_iter(clauses).chunks(4).map(|row| format!("  {},", row.join(", "))));
        lines.push(format!("]\nlisten = {}\n\nstep = [", time(listen)));
        let contents = self.contents();
        for (step, number) in self.steps.iter().zip(1..) {
            let shared = contents.get(&*step.name).map_or(&[][..], |fields| fields);
            let with: Fields =
                step.with.iter().filter(|it| !shared.contains(it)).cloned().collect();
            let mut keys = vec![("n", format!("\"{number}\"")), (step.act, quote(&step.name))];
            keys.extend(step.details.iter().cloned());
            keys.extend((!with.is_empty()).then(|| ("with", inline(&with))));
            lines.push(format!("  {},", inline(&keys)));
        }
        lines.push("]\n\n[purposes]".to_owned());
        for (rule, number) in self.purposes.iter().zip(1..) {
            let (clause, basis) = (rule.clause, rule.basis.name());
            lines.push(format!("{number} = \"{clause}: {} ({basis}).\"", words(rule)));
        }
        lines.push("\n[set]".to_owned());
        lines.extend(rig.settings.iter().map(|(key, value)| format!("{key} = {}", quote(value))));
        for (name, fields) in contents.iter().filter(|(_, fields)| !fields.is_empty()) {
            lines.push(format!("\n[contents.{}]", quote(name)));
            lines.extend(fields.iter().map(|(key, value)| format!("{key} = {value}")));
        }
        lines.join("\n") + "\n"
    }

    /// The fields that all steps with a message have alike, if it has several steps.
    fn contents(&self) -> BTreeMap<&str, Fields> {
        let mut steps: BTreeMap<&str, Vec<&Step>> = BTreeMap::new();
        for step in self.steps.iter().filter(|step| matches!(step.act, "send" | "expect")) {
            steps.entry(&step.name).or_default().push(step);
        }
        let shared = |steps: &[&Step]| {
            let is_shared = |field: &&_| steps.iter().all(|step| step.with.contains(field));
            steps[0].with.iter().filter(is_shared).cloned().collect()
        };
        steps.retain(|_, steps| steps.len() > 1);
        steps.iter().map(|(name, steps)| (*name, shared(steps))).collect()
    }
}

fn inline(fields: &Fields) -> String {
    let pairs: Vec<_> = fields.iter().map(|(key, value)| format!("{key} = {value}")).collect();
    format!("{{ {} }}", pairs.join(", "))
}
