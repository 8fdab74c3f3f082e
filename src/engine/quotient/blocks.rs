//! The bisimulation quotient for some queries: from their observer, through refinement, to a graph and back to runs.

use super::bisimulation::Bisimulation;
use super::ctl::Checker;
use super::forgetting::{Forgetter, with_closed_loop};
use super::kripke::Founded;
use super::labelled::Labelled;
use super::observer::{CLOCK_NAMES, Observer};
use super::refinement::{Allowance, refine};
use super::translation::{Evaluated, observe_atom, observe_formula, observe_properties};
use super::witness;
use crate::clock::Clock;
use crate::engine::shared::graph::Route;
use crate::engine::{Outcome, Task};
use crate::query::formula::Formula;
use crate::query::{Atom, Property};
use crate::run::Run;
use crate::semantics::space::Space;

pub(super) struct Blocks<'a, 'q> {
    pub space: Space<'a>,
    pub observer: Observer<'q>,
    pub bisimulation: Bisimulation,
    pub forgets_variables: bool,
}

/// The discrete states that the quotients of one query and of its operands share.
pub(super) struct Builder<'a> {
    task: Task<'a>,
    space: Space<'a>,
    forgetter: Forgetter,
}

impl<'a> Builder<'a> {
    pub fn new(task: Task<'a>, forgetter: Forgetter) -> Outcome<Builder<'a>> {
        Ok(Builder { task, space: task.space()?, forgetter })
    }

    /// The queries have UPPAAL's five forms, or are one of TCTL. `None` beyond the allowance.
    pub fn for_properties<'q>(
        mut self,
        properties: &[&'q Property],
        allowance: Allowance,
    ) -> Outcome<Option<Founded<Blocks<'a, 'q>>>> {
        let clock = first_observer_clock(self.task);
        let observer = observe_properties(properties, clock, &mut |operand| self.label(operand))?;
        self.finish(observer, allowance)
    }

    /// A quotient that only tells where the atom holds. `None` beyond the allowance.
    pub fn for_atom<'q>(self, atom: &'q Atom, allowance: Allowance) -> Outcome<Option<Founded<Blocks<'a, 'q>>>> {
        self.finish(observe_atom(atom), allowance)
    }

    fn finish<'q>(mut self, observer: Observer<'q>, allowance: Allowance) -> Outcome<Option<Founded<Blocks<'a, 'q>>>> {
        let Some(Founded { kripke, basis: bisimulation }) = self.quotient(&observer, allowance)? else {
            return Ok(None);
        };
        let forgets_variables = self.forgetter.forgets_any;
        let basis = Blocks { space: self.space, observer, bisimulation, forgets_variables };
        Ok(Some(Founded { kripke, basis }))
    }

    fn quotient(&mut self, observer: &Observer, allowance: Allowance) -> Outcome<Option<Founded<Bisimulation>>> {
        let Some(partition) = refine(self.task, &mut self.space, &mut self.forgetter, observer, allowance)? else {
            return Ok(None);
        };
        Ok(Some(Bisimulation::with_graph(self.task.network, partition, observer, self.task.budget)?))
    }

    /// Decides a temporal operand of a `^k` operator in every reachable state, on a quotient of its own.
    fn label(&mut self, formula: &Formula) -> Outcome<Labelled> {
        let clock = first_observer_clock(self.task);
        let observer = observe_formula(formula, Evaluated::Everywhere, clock, &mut |operand| self.label(operand))?;
        let quotient = self.quotient(&observer, Allowance::Unlimited)?;
        let Founded { kripke, basis: bisimulation } = quotient.expect("there is no limit");
        let checker = Checker::new(&kripke, &kripke.formulas[0], self.task.budget)?;

        let block_count = bisimulation.partition.blocks.len();
        let mut truth_by_class = vec![false; block_count];
        for node in checker.satisfying().ones() {
            truth_by_class[bisimulation.nodes[node].class as usize] = true;
        }
        let truth = (0..block_count).map(|block| truth_by_class[bisimulation.classes.of(block)]).collect();
        Ok(Labelled { partition: bisimulation.partition, truth })
    }
}

impl Blocks<'_, '_> {
    /// The route starts in the initial node.
    pub fn run_along(&self, task: Task, route: &Route) -> Outcome<Run> {
        let first_clock = first_observer_clock(task);
        let mut path = witness::path(&self.bisimulation, route, first_clock);
        if self.forgets_variables {
            path = with_closed_loop(task, path, usize::MAX)?.expect("only the limits end the repetition");
        }
        if self.observer.is_fair {
            let spare_clock = first_clock + CLOCK_NAMES.len() as Clock;
            path = task.timer().with_progress(path, spare_clock)?;
        }
        Ok(task.timer().run(&path, None)?)
    }
}

fn first_observer_clock(task: Task) -> Clock {
    task.network.dimension() as Clock
}
