//! Nested TCTL with transient states, from the innermost operator outwards.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::clock::Clock;
use crate::dbm::federation::Federation;
use crate::engine::zone::backward::Reachable;
use crate::engine::zone::backward::fixpoint::Solution;
use crate::engine::zone::backward::product::{Product, Scope};
use crate::engine::zone::backward::walk::Walk;
use crate::engine::{Answer, Outcome, Task, VACUOUS};
use crate::query::formula::{Aim, Formula, Temporal};
use crate::query::monitor::Monitor;
use crate::run::{Ending, Path};
use crate::semantics::space::{Space, StateId};

struct Evaluation {
    /// By state: where time can diverge.
    fair: Vec<Federation>,
    solutions: FxHashMap<*const Temporal, Rc<Solution>>,
}

pub(super) fn check(task: Task, formula: &Formula) -> Outcome {
    let clocks =
        formula.operators().into_iter().map(|temporal| Monitor::new(temporal, 0).clock_count()).max().unwrap_or(0);
    let reachable = &mut Reachable::new(task, &formula.conditions(), clocks)?;
    let fair = reachable.diverging(Scope::EVERYWHERE, |_, _| Ok(Federation::default()))?;
    let fair = (0..reachable.universes.len() as StateId)
        .map(|state| task.budget.check().map(|()| fair.at_start(state)))
        .collect::<Result<_, _>>()?;
    let mut evaluation = Evaluation { fair, solutions: FxHashMap::default() };
    evaluation.solve_operators(reachable, formula, Scope::INITIAL)?;
    let mut walk = Walk::new(reachable);
    let holds = walk.is_in(&evaluation.set(reachable, formula, Space::INITIAL)?);
    let warnings = (!walk.is_in(&evaluation.fair[0])).then(|| VACUOUS.into()).into_iter().collect();
    let run = task.run(|| {
        let ending = evaluation.explain(
            reachable,
            &if holds { formula.clone() } else { formula.clone().negated() },
            &mut walk,
        )?;
        Ok(ending.map(|ending| Path { steps: walk.steps, ending }))
    })?;
    let mut stats = std::mem::take(&mut reachable.stats);
    stats.push(("backward_zones", evaluation.solutions.values().map(|solution| solution.size() as u64).sum()));
    Ok(Answer { holds, run, stats, warnings, ..Answer::default() })
}

impl Evaluation {
    fn solve_operators(&mut self, reachable: &mut Reachable, formula: &Formula, scope: Scope) -> Outcome<()> {
        match formula {
            Formula::Atom(_) => Ok(()),
            Formula::Not(operand) => self.solve_operators(reachable, operand, scope),
            Formula::And(operands) | Formula::Or(operands) => {
                operands.iter().try_for_each(|operand| self.solve_operators(reachable, operand, scope))
            }
            Formula::Exists(temporal) if self.solutions.contains_key(&(&raw const **temporal)) => Ok(()),
            Formula::Exists(temporal) => {
                let Temporal { left, right, .. } = &**temporal;
                [left, right]
                    .into_iter()
                    .try_for_each(|operand| self.solve_operators(reachable, operand, Scope::EVERYWHERE))?;
                let monitor = Monitor::new(temporal, reachable.task.network.dimension() as Clock);
                let product = Product::build(reachable, monitor, scope, |own, state| {
                    Ok([self.set(own, left, state)?, self.set(own, right, state)?])
                })?;
                let fair_part = |state: StateId, zone: &_| self.fair[state as usize].within(zone).collect();
                let solution = Solution::solve(reachable, product, &fair_part, monitor.succeeds_by_waiting())?;
                self.solutions.insert(&raw const **temporal, Rc::new(solution));
                Ok(())
            }
        }
    }

    /// The valuations of the state that satisfy a formula whose operators are solved.
    fn set(&self, reachable: &mut Reachable, formula: &Formula, state: StateId) -> Outcome<Federation> {
        match formula {
            Formula::Atom(atom) => reachable.satisfying(state, &atom.condition),
            Formula::Exists(temporal) => Ok(self.solutions[&(&raw const **temporal)].at_start(state)),
            Formula::Not(operand) => {
                let set = self.set(reachable, operand, state)?;
                reachable.complement(state, &set)
            }
            Formula::And(operands) => {
                let everything: Federation = [reachable.universe(state).clone()].into_iter().collect();
                operands.iter().try_fold(everything, |set, operand| {
                    Ok(if set.is_empty() { set } else { set.intersection(&self.set(reachable, operand, state)?) })
                })
            }
            Formula::Or(operands) => operands.iter().try_fold(Federation::default(), |mut set, operand| {
                set.extend(self.set(reachable, operand, state)?.into_zones());
                Ok(set)
            }),
        }
    }

    /// Continues the walk along a run that shows the formula, which holds where the walk is; `None` if no run can.
    fn explain(&self, reachable: &mut Reachable, formula: &Formula, walk: &mut Walk) -> Outcome<Option<Ending>> {
        match formula {
            Formula::Atom(_) | Formula::Not(_) => Ok(None),
            Formula::And(operands) | Formula::Or(operands) => {
                for operand in operands {
                    if walk.is_in(&self.set(reachable, operand, walk.state)?)
                        && let Some(ending) = self.explain(reachable, operand, walk)?
                    {
                        return Ok(Some(ending));
                    }
                }
                Ok(None)
            }
            Formula::Exists(temporal) => {
                let ending = self.solutions[&(&raw const **temporal)].follow(walk)?;
                let goes_on = temporal.aim == Aim::Until && temporal.transient.is_none();
                Ok(if goes_on { self.explain(reachable, &temporal.right, walk)? } else { None }.or(Some(ending)))
            }
        }
    }
}
