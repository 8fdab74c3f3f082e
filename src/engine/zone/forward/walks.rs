//! Random walks through the zone graph. They store nothing, and reach depths that breadth first never will.

use super::Hit;
use super::batch::{Batch, Record};
use super::expander::{Expander, Successor};
use crate::dbm::lanes::Entry;
use crate::network::condition::Condition;
use crate::run::Step;

/// A walk has this many steps, halved up to five times.
const LONGEST_WALK: usize = 4096;

/// Looks for a goal in about `effort` zones. Run-time errors are left for the complete search to report.
pub(super) fn walk_randomly<E: Entry>(
    expander: &mut Expander<E>,
    goals: &[Option<&Condition>],
    effort: usize,
) -> Option<Hit> {
    let mut rng = fastrand::Rng::with_seed(effort as u64);
    let mut choices = Batch::<E>::new(expander.setup.packing.words);
    let mut steps = Vec::new();
    let mut length = 0;
    for _ in 0..effort {
        expander.setup.task.budget.check().ok()?;
        let starts_again = choices.len() == 0 || steps.len() >= length;
        if starts_again {
            steps.clear();
            length = LONGEST_WALK >> rng.u32(..6);
            choices.truncate(0);
            expander.initial(&mut |successor| offer(&mut choices, &successor)).ok()?;
        }
        let chosen = choices.get(rng.choice(0..choices.len())?);
        if !starts_again {
            steps.push(Step::action(chosen.action));
        }
        expander.load(chosen.key, chosen.zone);
        for (goal, condition) in goals.iter().enumerate() {
            if let Some(condition) = condition
                && let Ok(Some(cuts)) = expander.witness(condition)
            {
                steps.push(Step::wait_until(cuts));
                return Some(Hit { goal, steps, fault: None });
            }
        }
        choices.truncate(0);
        expander.successors(&mut |successor| offer(&mut choices, &successor)).ok()?;
    }
    None
}

fn offer<E: Entry>(choices: &mut Batch<E>, successor: &Successor<E>) {
    choices.push(Record::without_parent(successor.key, successor.zone, successor.action));
}
