//! The built-in CTL checker. As in the exported file, any path may stop, so only `EG` is bound by fairness.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use untime_nusmv::Ctl;

use super::kripke::{INITIAL_NODE, Kripke};
use crate::budget::{Budget, GaveUp};
use crate::engine::shared::graph::{Route, Set, complement};

pub(super) struct Checker<'k> {
    kripke: &'k Kripke,
    formula: &'k Rc<Ctl>,
    /// By the address of a subformula, so that one that is shared is labelled once.
    sets: FxHashMap<*const Ctl, Set>,
}

impl<'k> Checker<'k> {
    /// Labels the nodes with the formula, from its innermost parts outwards.
    pub fn new(kripke: &'k Kripke, formula: &'k Rc<Ctl>, budget: &Budget) -> Result<Checker<'k>, GaveUp> {
        let mut checker = Checker { kripke, formula, sets: FxHashMap::default() };
        checker.label(formula, budget)?;
        Ok(checker)
    }

    /// The nodes that satisfy the formula.
    pub fn satisfying(&self) -> &Set {
        self.set(self.formula)
    }

    pub fn verdict(&self) -> bool {
        self.satisfying()[INITIAL_NODE]
    }

    /// A route from the initial node that shows the verdict, if one can.
    pub fn explain_verdict(&self) -> Option<Route> {
        self.explain(self.formula, INITIAL_NODE)
    }

    fn set(&self, formula: &Rc<Ctl>) -> &Set {
        &self.sets[&Rc::as_ptr(formula)]
    }

    fn label(&mut self, formula: &Rc<Ctl>, budget: &Budget) -> Result<(), GaveUp> {
        if self.sets.contains_key(&Rc::as_ptr(formula)) {
            return Ok(());
        }
        for operand in formula.operands() {
            self.label(operand, budget)?;
        }
        budget.check()?;
        let set = self.evaluate(formula);
        self.sets.insert(Rc::as_ptr(formula), set);
        Ok(())
    }

    /// The operands are labelled.
    fn evaluate(&self, formula: &Ctl) -> Set {
        let graph = &self.kripke.graph;
        match formula {
            Ctl::True => graph.all_nodes(),
            Ctl::Proposition(index) => graph.nodes_where(|node| self.kripke.propositions[*index].holds[node]),
            Ctl::Not(operand) => complement(self.set(operand).clone()),
            Ctl::And(operands) => operands.iter().fold(graph.all_nodes(), |set, operand| &set & self.set(operand)),
            Ctl::Or(operands) => {
                operands.iter().fold(complement(graph.all_nodes()), |set, operand| &set | self.set(operand))
            }
            Ctl::Next(operand) => {
                let set = self.set(operand);
                graph.nodes_where(|node| graph.successors(node).any(|next| set[next]))
            }
            Ctl::Until(left, right) => graph.until(self.set(left), self.set(right).clone()),
            Ctl::Always(operand) => self.kripke.fairly_always(self.set(operand)),
        }
    }

    /// A route from the node that shows why the formula has its truth there, if one can.
    fn explain(&self, formula: &Rc<Ctl>, node: usize) -> Option<Route> {
        let graph = &self.kripke.graph;
        let holds = self.set(formula)[node];
        match &**formula {
            Ctl::Not(operand) => self.explain(operand, node),
            Ctl::And(operands) | Ctl::Or(operands) => {
                let mut agreeing = operands.iter().filter(|operand| self.set(operand)[node] == holds);
                agreeing.find_map(|operand| self.explain(operand, node))
            }
            Ctl::Next(operand) if holds => {
                let edge = graph.edges(node).find(|&edge| self.set(operand)[graph.target(edge)]);
                let edge = edge.expect("some successor satisfies the operand");
                Some(self.explain_after(node, vec![edge], operand))
            }
            Ctl::Until(left, right) if holds => {
                let edges = graph.path(node, self.set(left), self.set(right));
                Some(self.explain_after(node, edges, right))
            }
            Ctl::Always(_) if holds && self.kripke.is_divergence(formula) => Some(Route::default()),
            Ctl::Always(operand) if holds => Some(self.kripke.fair_lasso(node, self.set(operand))),
            _ => None,
        }
    }

    /// The edges from the node, and then whatever explains the formula where they end.
    fn explain_after(&self, node: usize, edges: Vec<usize>, formula: &Rc<Ctl>) -> Route {
        let end = self.kripke.graph.end_of(node, &edges);
        let mut route = Route { edges, loop_start: None };
        if let Some(rest) = self.explain(formula, end) {
            route.append(rest);
        }
        route
    }
}
