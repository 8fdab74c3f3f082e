//! The built-in CTL checker. As in the exported file, any path may stop, so only `EG` is bound by fairness.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use untime_nusmv::Ctl;

use super::kripke::Kripke;
use super::observer::Observer;
use crate::budget::{Budget, GaveUp};
use crate::engine::shared::graph::{Route, Set, complement};

pub(super) struct Checker<'k> {
    kripke: &'k Kripke,
    sets: FxHashMap<*const Ctl, Set>,
}

impl<'k> Checker<'k> {
    pub fn new(kripke: &'k Kripke, formula: &Rc<Ctl>, budget: &Budget) -> Result<Checker<'k>, GaveUp> {
        let mut checker = Checker { kripke, sets: FxHashMap::default() };
        checker.label(formula, budget)?;
        Ok(checker)
    }

    /// The nodes that satisfy the formula, or a part of it.
    pub fn set(&self, formula: &Rc<Ctl>) -> &Set {
        &self.sets[&Rc::as_ptr(formula)]
    }

    fn label(&mut self, formula: &Rc<Ctl>, budget: &Budget) -> Result<(), GaveUp> {
        if self.sets.contains_key(&Rc::as_ptr(formula)) {
            return Ok(());
        }
        formula.operands().into_iter().try_for_each(|operand| self.label(operand, budget))?;
        budget.check()?;
        let (kripke, graph) = (self.kripke, &self.kripke.graph);
        let all = graph.nodes_where(|_| true);
        let set = match &**formula {
            Ctl::True => all,
            Ctl::Proposition(index) => graph.nodes_where(|node| kripke.propositions[*index].holds[node]),
            Ctl::Not(operand) => complement(self.set(operand).clone()),
            Ctl::And(operands) => operands.iter().fold(all, |set, operand| &set & self.set(operand)),
            Ctl::Or(operands) => operands.iter().fold(complement(all), |set, operand| &set | self.set(operand)),
            Ctl::Next(operand) => {
                let set = self.set(operand);
                graph.nodes_where(|node| graph.successors(node).any(|next| set[next]))
            }
            Ctl::Until(left, right) => graph.until(self.set(left), self.set(right).clone()),
            Ctl::Always(operand) => kripke.with_fairness(|fairness| graph.always(self.set(operand), fairness)),
        };
        self.sets.insert(Rc::as_ptr(formula), set);
        Ok(())
    }

    /// A route from the node that shows why the formula has its truth there, if one can.
    pub fn explain(&self, formula: &Rc<Ctl>, node: usize, observer: &Observer) -> Option<Route> {
        let (graph, holds) = (&self.kripke.graph, self.set(formula)[node]);
        let then = |edges: Vec<usize>, rest: &Rc<Ctl>| {
            let rest = self.explain(rest, graph.end_of(node, &edges), observer);
            let mut route = Route { edges, loop_start: None };
            route.append(rest.unwrap_or_default());
            route
        };
        match &**formula {
            Ctl::Not(operand) => self.explain(operand, node, observer),
            Ctl::And(operands) | Ctl::Or(operands) => operands
                .iter()
                .filter(|operand| self.set(operand)[node] == holds)
                .find_map(|operand| self.explain(operand, node, observer)),
            Ctl::Next(operand) if holds => Some(then(
                graph.edges(node).find(|&edge| self.set(operand)[graph.target(edge)]).into_iter().collect(),
                operand,
            )),
            Ctl::Until(left, right) if holds => Some(then(graph.path(node, self.set(left), self.set(right)), right)),
            Ctl::Always(_) if holds && observer.is_live(formula) => Some(Route::default()),
            Ctl::Always(operand) if holds => {
                Some(self.kripke.with_fairness(|fairness| graph.lasso(node, self.set(operand), fairness)))
            }
            _ => None,
        }
    }
}
