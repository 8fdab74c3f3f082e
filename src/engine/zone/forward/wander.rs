//! Random walks through the zone graph. They store nothing, and reach depths that breadth first never will.

use super::Hit;
use super::batch::{Batch, Record};
use super::expander::{Expander, Successor};
use crate::dbm::lanes::Entry;
use crate::model::condition::Condition;
use crate::run::Step;

const LONGEST_WALK: usize = 4096;

/// Looks for a goal in about `effort` zones. Run-time errors are left for the complete search to report.
pub(super) fn wander<E: Entry>(expander: &mut Expander<E>, goals: &[Option<&Condition>], effort: usize) -> Option<Hit> {
    let (mut rng, mut choices) =
        (fastrand::Rng::with_seed(effort as u64), Batch::<E>::new(expander.setup.packing.words));
    let (mut steps, mut length) = (Vec::new(), 0);
    for _ in 0..effort {
        expander.setup.task.budget.check().ok()?;
        let starts_again = choices.len() == 0 || steps.len() >= length;
        if starts_again {
            (steps, length) = (Vec::new(), LONGEST_WALK >> rng.u32(..6));
            choices.truncate(0);
            expander.initial(&mut |successor| offer(&mut choices, &successor)).ok()?;
        }
        let chosen = choices.get(rng.choice(0..choices.len())?);
        steps.extend((!starts_again).then(|| Step::action(chosen.action)));
        expander.load(chosen.key, chosen.zone);
        for (goal, condition) in goals.iter().enumerate() {
            if let Some(Ok(Some(cuts))) = condition.map(|condition| expander.witness(condition)) {
                steps.push(Step::wait_until(cuts));
                return Some(Hit { goal, steps, fault: None });
            }
        }
        choices.truncate(0);
        expander.successors(&mut |successor| offer(&mut choices, &successor)).ok()?;
    }
    None
}

fn offer<E: Entry>(choices: &mut Batch<E>, &Successor { key, zone, action, .. }: &Successor<E>) {
    choices.push(Record { key, hash: 0, zone, parent: 0, action });
}
