//! What the comparison has exercised.

use std::collections::BTreeMap;
use std::fmt;

use crate::engine::INCONCLUSIVE_RUN;
use crate::tuning::Shortcut;
use crate::{Decision, Engine, Verdict};

#[derive(Default)]
pub(super) struct Tally {
    /// By the name of an engine, and then of a verdict.
    verdicts: BTreeMap<&'static str, BTreeMap<&'static str, usize>>,
    /// By the name of a shortcut: the verdicts that came with it.
    shortcuts: BTreeMap<&'static str, usize>,
    /// Queries on which the run of some verdict was left out. Where temporal operators nest, an engine may explain the wrong one.
    pub inconclusive_runs: usize,
}

/// Those that the decision's statistics count.
pub(super) fn shortcuts_of(decision: &Decision) -> Vec<Shortcut> {
    let is_counted = |shortcut: &Shortcut| decision.stats.iter().any(|stat| stat.name == shortcut.name());
    Shortcut::ALL.into_iter().filter(is_counted).collect()
}

impl Tally {
    /// The decisions on one query.
    pub fn add<'d>(&mut self, decisions: impl Iterator<Item = &'d Decision>) {
        let mut has_inconclusive_run = false;
        for decision in decisions {
            let of_engine = self.verdicts.entry(decision.engine.name()).or_default();
            *of_engine.entry(decision.verdict.name()).or_default() += 1;
            for shortcut in shortcuts_of(decision) {
                *self.shortcuts.entry(shortcut.name()).or_default() += 1;
            }
            has_inconclusive_run |= decision.warnings.iter().any(|warning| warning.message() == INCONCLUSIVE_RUN);
        }
        self.inconclusive_runs += usize::from(has_inconclusive_run);
    }

    pub fn verdicts(&self, engine: Engine, verdict: Verdict) -> usize {
        let count = self.verdicts.get(engine.name()).and_then(|of_engine| of_engine.get(verdict.name()));
        count.copied().unwrap_or(0)
    }

    pub fn answers(&self, engine: Engine) -> usize {
        self.verdicts.get(engine.name()).map_or(0, |of_engine| of_engine.values().sum())
    }

    pub fn verdicts_with(&self, shortcut: Shortcut) -> usize {
        self.shortcuts.get(shortcut.name()).copied().unwrap_or(0)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (engine, verdicts) in &self.verdicts {
            writeln!(f, "{engine}: {verdicts:?}")?;
        }
        for shortcut in Shortcut::ALL {
            writeln!(f, "{}: {}", shortcut.name(), self.verdicts_with(shortcut))?;
        }
        write!(f, "inconclusive runs: {}", self.inconclusive_runs)
    }
}
