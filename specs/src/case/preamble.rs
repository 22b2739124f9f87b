//! A shipped case whose steps run before those of another.

use super::{Case, Step};
use crate::Error;
use crate::error::same_name;

impl Case {
    /// The case with its optional preamble in force, if it has one.
    pub fn with_preamble(mut self) -> Result<Self, Error> {
        match self.optional_preamble.take() {
            Some(name) => Ok(self.after(Self::named(&name)?)),
            None => Ok(self),
        }
    }

    /// Its preambles in the order in which they run, and then itself.
    pub fn parts(&self) -> Vec<&Self> {
        let before = self.preamble.iter().flat_map(|preamble| preamble.parts());
        before.chain([self]).collect()
    }

    /// Where both have a setting or an option, the case's own holds.
    pub(super) fn after(mut self, mut preamble: Self) -> Self {
        preamble.steps.iter_mut().for_each(|step| mark(step, &preamble.name));
        let is_set = |key: &str| self.settings.iter().any(|own| own.is(key));
        let settings = preamble.settings.iter().filter(|it| !is_set(&it.key));
        self.settings = settings.chain(&self.settings).cloned().collect();
        for option in &preamble.options {
            if !self.options.iter().any(|own| same_name(&own.0, &option.0)) {
                self.options.push(option.clone());
            }
        }
        for reading in &preamble.readings {
            if !self.readings.iter().any(|own| own.0 == reading.0) {
                self.readings.push(reading.clone());
            }
        }
        Self { preamble: Some(Box::new(preamble)), ..self }
    }
}

fn mark(step: &mut Step, case: &str) {
    step.preamble = Some(case.to_owned());
    let corrections = step.errata.iter_mut().filter_map(|erratum| erratum.instead.as_mut());
    corrections.flatten().for_each(|step| mark(step, case));
}
