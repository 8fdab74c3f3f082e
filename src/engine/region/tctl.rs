//! Labels regions with the subformulas that hold in them, after Bel Mokadem, Bérard, Bouyer and Laroussinie.
//!
//! Each temporal operator is decided on the product of the region graph with its monitor, where plain CTL is left.

use std::ops::Range;

use super::monitor::{History, Monitor, Operands};
use super::region_graph::{Explored, Node, RegionGraph, System};
use crate::clock::Reset;
use crate::engine::shared::graph::{Route, Set, complement};
use crate::engine::{Answer, Outcome, VACUOUS};
use crate::query::formula::{Aim, Formula, Temporal};
use crate::run::{Ending, Path, Step};

struct Labeller<'s, 'a> {
    system: &'s mut System<'a>,
    base: &'s mut RegionGraph,
    /// The regions from which time can diverge.
    diverging: Set,
}

/// One operator's graph. Its first nodes are the starts, in the order of the regions that they start from.
struct Product {
    explored: Explored<History>,
    /// A run that gets here meets the aim.
    goal: Set,
    /// Where the until has not been met. A run that stays here for ever meets the aim `NotUntil`.
    unmet: Set,
}

pub(super) fn check(system: &mut System, base: &mut RegionGraph, formula: &Formula) -> Outcome {
    let task = system.task;
    let diverging = base.diverging_within(&base.graph.all_nodes(), task.network.dimension());
    let mut warnings = Vec::new();
    if !diverging[0] {
        warnings.push(VACUOUS.into());
    }
    let mut labeller = Labeller { system, base, diverging };
    let holds = labeller.holds_in(formula, 0)?;
    let run = task.run(|| {
        let true_formula = if holds { formula.clone() } else { formula.clone().negated() };
        labeller.path_showing(&true_formula)
    })?;
    Ok(Answer { holds, run, warnings, ..Answer::default() })
}

impl Labeller<'_, '_> {
    /// The model's clocks and the monitor's.
    fn dimension(&self) -> usize {
        self.system.spare_clocks().end as usize
    }

    fn holds_in(&mut self, formula: &Formula, region: usize) -> Outcome<bool> {
        Ok(self.label(formula, region + 1)?[region])
    }

    /// Where the formula holds. Only the first `count` regions are labelled rightly.
    fn label(&mut self, formula: &Formula, count: usize) -> Outcome<Set> {
        match formula {
            Formula::Atom(atom) => Ok(self.system.satisfying(self.base, &atom.condition)),
            Formula::Not(operand) => Ok(complement(self.label(operand, count)?)),
            Formula::And(operands) => {
                let mut holding = self.base.graph.all_nodes();
                for operand in operands {
                    holding &= self.label(operand, count)?;
                }
                Ok(holding)
            }
            Formula::Or(operands) => {
                let mut holding = Set::with_capacity(self.base.graph.len());
                for operand in operands {
                    holding |= self.label(operand, count)?;
                }
                Ok(holding)
            }
            Formula::Exists(temporal) => self.label_operator(temporal, count),
        }
    }

    fn label_operator(&mut self, temporal: &Temporal, count: usize) -> Outcome<Set> {
        let Product { explored, goal, unmet } = self.product(temporal, 0..count)?;
        let mut meets_aim = explored.graph.until(&unmet, goal);
        if temporal.aim == Aim::NotUntil {
            meets_aim |= explored.diverging_within(&unmet, self.dimension());
        }
        Ok(self.base.graph.nodes_where(|region| region < count && meets_aim[region]))
    }

    fn product(&mut self, temporal: &Temporal, from_regions: Range<usize>) -> Outcome<Product> {
        let region_count = self.base.nodes.len();
        let left = self.label(&temporal.left, region_count)?;
        let right = self.label(&temporal.right, region_count)?;
        let monitor = Monitor::new(self.system, self.base, temporal, Operands { left, right });
        let starts: Vec<_> = from_regions.map(|region| monitor.start(self.system, &self.base.nodes[region])).collect();
        let explored = self.system.explore(starts, |system, node| monitor.successors(system, node))?;

        let is_goal = |node: &Node<History>| monitor.has_met_aim(node.memory) && self.diverging[self.region_of(node)];
        let goal = explored.graph.nodes_where(|node| is_goal(&explored.nodes[node]));
        let unmet = explored.graph.nodes_where(|node| !explored.nodes[node].memory.until_met);
        Ok(Product { explored, goal, unmet })
    }

    fn region_of(&self, node: &Node<History>) -> usize {
        self.base.index_of(node, self.system.spare_clocks())
    }

    /// For a formula that holds in the initial state; `None` if no run can show it.
    fn path_showing(&mut self, formula: &Formula) -> Outcome<Option<Path>> {
        let mut path = Path::default();
        if !self.explain(formula, 0, &mut path)? {
            return Ok(None);
        }
        let unused_clock = self.system.spare_clocks().end;
        Ok(Some(self.system.task.timer().with_progress(path, unused_clock)?))
    }

    /// Continues the path, which ends in the region, to show a formula that holds there; false if no run can.
    fn explain(&mut self, formula: &Formula, region: usize, path: &mut Path) -> Outcome<bool> {
        match formula {
            Formula::Atom(_) | Formula::Not(_) => Ok(false),
            Formula::And(operands) | Formula::Or(operands) => {
                for operand in operands {
                    if self.holds_in(operand, region)? && self.explain(operand, region, path)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Formula::Exists(temporal) => {
                self.explain_operator(temporal, region, path)?;
                Ok(true)
            }
        }
    }

    /// After a plain until, the path goes on to show the right operand.
    fn explain_operator(&mut self, temporal: &Temporal, region: usize, path: &mut Path) -> Outcome<()> {
        let Product { explored, goal, unmet } = self.product(temporal, region..region + 1)?;
        let reaches_goal = explored.graph.until(&unmet, goal.clone())[0];
        let route = if reaches_goal {
            Route { edges: explored.graph.path(0, &unmet, &goal), loop_start: None }
        } else {
            explored.diverging_lasso(&unmet, self.dimension())
        };
        let resets = self.system.spare_clocks().map(Reset::to_zero).collect();
        path.steps.push(Step { is_instant: true, resets, ..Step::default() });
        path.append(self.system.path(&explored, &route));

        let is_plain_until = temporal.aim == Aim::Until && temporal.transient.is_none();
        if is_plain_until && matches!(path.ending, Ending::Here) {
            let end = &explored.nodes[explored.graph.end_of(0, &route.edges)];
            self.explain(&temporal.right, self.region_of(end), path)?;
        }
        Ok(())
    }
}
