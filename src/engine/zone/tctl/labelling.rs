//! Nested TCTL with transient states, from the innermost operator outwards.
//!
//! Each temporal operator is solved once, by a backward fixpoint in product with its monitor. Its solution then serves
//! the operator around it like an atom.

use rustc_hash::FxHashMap;

use crate::clock::Clock;
use crate::dbm::federation::Federation;
use crate::engine::zone::backward::{Coverage, Operands, Reachable, Solution, WitnessBuilder};
use crate::engine::{Answer, Outcome, Stat, Task, VACUOUS};
use crate::query::formula::{Aim, Formula, Temporal};
use crate::query::monitor::Monitor;
use crate::run::Ending;
use crate::semantics::space::{Space, StateId};

struct Labelling {
    /// By state: where time can diverge.
    fair: Vec<Federation>,
    /// By the address of the operator, which a formula may have in several places.
    solutions: FxHashMap<*const Temporal, Solution>,
}

pub(super) fn check(task: Task, formula: &Formula) -> Outcome {
    let mut reachable = Reachable::new(task, &formula.conditions(), most_monitor_clocks(formula))?;
    let mut labelling = Labelling { fair: fair_sets(&mut reachable)?, solutions: FxHashMap::default() };
    labelling.solve_operators(&mut reachable, formula, Coverage::INITIAL)?;

    let mut witness = WitnessBuilder::new(&reachable);
    let holds = witness.is_in(&labelling.satisfying(&mut reachable, formula, Space::INITIAL)?);
    let mut warnings = Vec::new();
    if !witness.is_in(&labelling.fair[Space::INITIAL as usize]) {
        warnings.push(VACUOUS.into());
    }
    let run = task.run(|| {
        let shown = if holds { formula.clone() } else { formula.clone().negated() };
        let ending = labelling.explain(&mut reachable, &shown, &mut witness)?;
        Ok(ending.map(|ending| witness.into_path(ending)))
    })?;
    let mut stats = reachable.stats;
    stats.push(Stat::new("backward_zones", labelling.solutions.values().map(|solution| solution.size() as u64).sum()));
    Ok(Answer { holds, run, stats, warnings, ..Answer::default() })
}

/// All monitors use the same clocks, since each has a product of its own.
fn most_monitor_clocks(formula: &Formula) -> usize {
    formula.operators().into_iter().map(|temporal| Monitor::new(temporal, 0).clock_count()).max().unwrap_or(0)
}

fn fair_sets(reachable: &mut Reachable) -> Outcome<Vec<Federation>> {
    let fair = Solution::fair(reachable)?;
    let mut sets = Vec::new();
    for state in 0..reachable.state_count() as StateId {
        reachable.task.budget.check()?;
        sets.push(fair.at_start(state));
    }
    Ok(sets)
}

fn address(temporal: &Temporal) -> *const Temporal {
    temporal
}

impl Labelling {
    /// `coverage` is that of the outermost operators.
    fn solve_operators(&mut self, reachable: &mut Reachable, formula: &Formula, coverage: Coverage) -> Outcome<()> {
        match formula {
            Formula::Atom(_) => Ok(()),
            Formula::Not(operand) => self.solve_operators(reachable, operand, coverage),
            Formula::And(operands) | Formula::Or(operands) => {
                for operand in operands {
                    self.solve_operators(reachable, operand, coverage)?;
                }
                Ok(())
            }
            Formula::Exists(temporal) => self.solve(reachable, temporal, coverage),
        }
    }

    fn solve(&mut self, reachable: &mut Reachable, temporal: &Temporal, coverage: Coverage) -> Outcome<()> {
        if self.solutions.contains_key(&address(temporal)) {
            return Ok(());
        }
        self.solve_operators(reachable, &temporal.left, Coverage::EVERYWHERE)?;
        self.solve_operators(reachable, &temporal.right, Coverage::EVERYWHERE)?;
        let monitor = Monitor::new(temporal, reachable.task.network.dimension() as Clock);
        let operands = Operands {
            left: &|reachable, state| self.satisfying(reachable, &temporal.left, state),
            right: &|reachable, state| self.satisfying(reachable, &temporal.right, state),
        };
        let solution = Solution::of_operator(reachable, monitor, coverage, operands, &self.fair)?;
        self.solutions.insert(address(temporal), solution);
        Ok(())
    }

    /// The valuations of the state that satisfy a formula whose operators are solved.
    fn satisfying(&self, reachable: &mut Reachable, formula: &Formula, state: StateId) -> Outcome<Federation> {
        match formula {
            Formula::Atom(atom) => reachable.satisfying(state, &atom.condition),
            Formula::Exists(temporal) => Ok(self.solutions[&address(temporal)].at_start(state)),
            Formula::Not(operand) => {
                let set = self.satisfying(reachable, operand, state)?;
                reachable.complement(state, &set)
            }
            Formula::And(operands) => {
                let mut set = reachable.everything(state);
                for operand in operands {
                    if set.is_empty() {
                        break;
                    }
                    set = set.intersection(&self.satisfying(reachable, operand, state)?);
                }
                Ok(set)
            }
            Formula::Or(operands) => {
                let mut set = Federation::default();
                for operand in operands {
                    set.extend(self.satisfying(reachable, operand, state)?.into_zones());
                }
                Ok(set)
            }
        }
    }

    /// Continues the witness along a run that shows the formula, which holds where it is; `None` if no run can.
    fn explain(
        &self,
        reachable: &mut Reachable,
        formula: &Formula,
        witness: &mut WitnessBuilder,
    ) -> Outcome<Option<Ending>> {
        match formula {
            Formula::Atom(_) | Formula::Not(_) => Ok(None),
            Formula::And(operands) | Formula::Or(operands) => {
                for operand in operands {
                    if witness.is_in(&self.satisfying(reachable, operand, witness.state())?)
                        && let Some(ending) = self.explain(reachable, operand, witness)?
                    {
                        return Ok(Some(ending));
                    }
                }
                Ok(None)
            }
            Formula::Exists(temporal) => {
                let ending = self.solutions[&address(temporal)].lead(witness)?;
                let ends_in_right_operand = temporal.aim == Aim::Until && temporal.transient.is_none();
                if ends_in_right_operand && let Some(later) = self.explain(reachable, &temporal.right, witness)? {
                    return Ok(Some(later));
                }
                Ok(Some(ending))
            }
        }
    }
}
