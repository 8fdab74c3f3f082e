//! What an engine is given: the model, the limits and the settings.

use super::answer::{Outcome, Stat, Stats, Stop};
use crate::analysis::learning::Learner;
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::analysis::ranges::Ranges;
use crate::budget::Budget;
use crate::certificate::ProofWriter;
use crate::clock::{Bound, Clock, Constraint};
use crate::network::Network;
use crate::network::select::Choices;
use crate::run::{Path, Run, Timer};
use crate::semantics::assumptions::Assumptions;
use crate::semantics::machine::{Machine, Oversight};
use crate::semantics::names::SpelledNames;
use crate::semantics::space::Space;
use crate::tuning::{Shortcut, ShortcutCounts, Tuning};

/// One engine's work on one query.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub network: &'a Network,
    pub ranges: &'a Ranges,
    pub budget: &'a Budget,
    pub tuning: &'a Tuning,
    pub shortcuts: &'a ShortcutCounts,
    /// At least 1.
    pub threads: usize,
    pub wants_run: bool,
    /// Only the zone engine gives one, for UPPAAL's five forms.
    pub wants_proof: bool,
    /// Without them, ceilings come from the range analysis alone.
    pub assumptions: Option<&'a Assumptions>,
    /// The clocks whose rates count, in order. Only the zone engine takes any.
    pub stopwatches: &'a [Clock],
    pub spelled_names: &'a SpelledNames,
}

impl<'a> Task<'a> {
    pub fn timer(&self) -> Timer<'a> {
        Timer {
            network: self.network,
            ranges: self.ranges,
            observer: None,
            budget: self.budget,
            assumptions: self.assumptions,
            stopwatches: self.stopwatches,
            spelled_names: self.spelled_names,
        }
    }

    /// `None` unless a proof is wanted.
    pub fn proof_writer(&self) -> Option<ProofWriter<'a>> {
        self.wants_proof.then(|| ProofWriter::new(self.network))
    }

    pub fn oversight(&self) -> Oversight<'a> {
        self.timer().oversight()
    }

    pub fn space(&self) -> Outcome<Space<'a>> {
        Ok(Space::new(self.network, self.oversight())?)
    }

    pub fn ceilings(&self, demands: &Demands) -> Ceilings {
        Ceilings::new(self.network, self.ranges, demands, self.assumptions)
    }

    /// Whether all that is computed for this task will be thrown away.
    pub fn is_void(&self) -> bool {
        self.assumptions.is_some_and(Assumptions::has_missed)
    }

    /// Fails if a limit is reached, or the work is void.
    pub fn check(&self) -> Outcome<()> {
        self.budget.check()?;
        if self.is_void() {
            return Err(Stop::Unknown("a clock bound is not among those assumed".into()));
        }
        Ok(())
    }

    /// For work on several queries that is still going on: false if the outcome may be due to a limit.
    pub fn may_deliver(&self, outcome: &Outcome) -> bool {
        let is_cut_short = matches!(outcome, Err(Stop::Unknown(_))) && self.budget.check().is_err();
        !is_cut_short && self.budget.vouch().is_ok()
    }

    /// Makes attempts under ever wider assumptions about the clock bounds, and gives the first that keeps to them.
    pub fn learning<T>(&self, mut attempt: impl FnMut(Task) -> Outcome<T>) -> Outcome<T> {
        if !self.tuning.learning.is_on {
            return attempt(*self);
        }
        let states_before = self.budget.states();
        let mut learner = Learner::new(self.ranges, self.tuning.learning);
        self.shortcuts.raise_to(Shortcut::AssumedBounds, learner.narrowed_sites());
        loop {
            let outcome = attempt(Task { assumptions: Some(&learner.assumptions), ..*self });
            if !learner.assumptions.has_missed() {
                return outcome;
            }
            self.budget.check()?;
            learner.widen(self.budget.states() - states_before);
            self.shortcuts.raise_to(Shortcut::AttemptsAtBounds, learner.attempt);
        }
    }

    /// The shortcuts so far, with those that the compiler took.
    pub(super) fn shortcuts_taken(&self) -> Stats {
        let edges = &self.network.edges;
        let open = edges.iter().filter(|edge| !matches!(edge.choices, Choices::One));
        let sieved = edges.iter().filter(|edge| matches!(edge.choices, Choices::Sieved(_)));
        self.shortcuts.raise_to(Shortcut::OpenSelects, open.count());
        self.shortcuts.raise_to(Shortcut::SievedSelects, sieved.count());
        self.shortcuts.raise_to(Shortcut::SpelledWays, self.spelled_names.count());
        let taken = Shortcut::ALL.into_iter().filter(|&shortcut| self.shortcuts.get(shortcut) > 0);
        taken.map(|shortcut| Stat::new(shortcut.name(), self.shortcuts.get(shortcut))).collect()
    }

    /// Fails if the initial state breaks an invariant. Every engine assumes that it does not.
    pub fn check_initial_state(&self) -> Outcome<()> {
        let mut machine = Machine::new(&self.network.program, self.oversight());
        let holds_at_start =
            |constraint: &Constraint| constraint.before(&self.network.initial_clocks).bound >= Bound::ZERO;
        for process in &self.network.processes {
            let location = machine.state()[process.cell as usize] as usize;
            let mut constraints = Vec::new();
            let variables_fit = process.locations[location].invariant.conjoin(&mut machine, &mut constraints)?;
            if !variables_fit || !constraints.iter().all(holds_at_start) {
                let drawn = &self.network.template_of(process).locations[location];
                let span = drawn.captions.first().map_or(&drawn.span, |caption| &caption.text);
                let message = format!("the initial state breaks the invariant of {}.{}", process.name, drawn.name);
                return Err(span.error(message).into());
            }
        }
        Ok(())
    }

    /// The run of a path, if one is wanted.
    pub fn run(&self, find_path: impl FnOnce() -> Outcome<Option<Path>>) -> Outcome<Option<Run>> {
        if !self.wants_run {
            return Ok(None);
        }
        let Some(path) = find_path()? else { return Ok(None) };
        Ok(Some(self.timer().run(&path, None)?))
    }
}
