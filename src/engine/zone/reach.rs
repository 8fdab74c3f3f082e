//! UPPAAL's path queries by forward search.
//!
//! Lower and upper ceilings do not preserve `deadlock`: a widened zone may hold a stuck valuation that no run reaches.
//! But it holds every one that a run does reach. So the coarse search comes first, a deadlock that it finds is
//! confirmed on the exact path, and only if that fails is the search repeated with two-sided ceilings, which are exact.

use super::forward::{Hit, Setup};
use super::hulls::Hulls;
use crate::engine::{Answer, Outcome, Stop, Task};
use crate::model::ceilings::Demands;
use crate::model::condition::Condition;
use crate::run::{Ending, Path, not_replayed};

/// A condition that is to be reachable or, if the flag is set, is not.
pub(crate) type Goal<'a> = (&'a Condition, bool);

pub(crate) fn reach(task: Task, goal: Goal) -> Outcome {
    let mut only = None;
    reach_all(task, &[goal], &mut |_, outcome| only = Some(outcome));
    only.expect("each goal gets an outcome")
}

/// Decides all goals in one exploration, and delivers each outcome, with its index, as soon as it is known.
pub(crate) fn reach_all(task: Task, goals: &[Goal], deliver: &mut dyn FnMut(usize, Outcome)) {
    let mut undelivered: Vec<_> = goals.iter().map(|&(goal, _)| Some(goal)).collect();
    let attempts = task.learning(|task| {
        attempt(task, undelivered.clone(), &mut |index, outcome| {
            if !task.is_void() {
                undelivered[index] = None;
                deliver(index, outcome.map(|answer| Answer { holds: answer.holds != goals[index].1, ..answer }));
            }
        });
        Ok(())
    });
    if let Err(stop) = attempts {
        (0..goals.len())
            .filter(|&index| undelivered[index].is_some())
            .for_each(|index| deliver(index, Err(stop.clone())));
    }
}

/// Delivers for each goal that is not `None` whether it is reachable.
fn attempt(task: Task, goals: Vec<Option<&Condition>>, deliver: &mut dyn FnMut(usize, Outcome)) {
    let mut undecided = goals.clone();
    for two_sided in [false, true] {
        let mut open = std::mem::replace(&mut undecided, vec![None; goals.len()]);
        let conditions: Vec<_> = open.iter().flatten().copied().collect();
        if conditions.is_empty() || task.is_void() {
            return;
        }
        let observed: Vec<_> = conditions.iter().flat_map(|condition| condition.codes()).collect();
        let setup =
            Setup::new(task, None, &Demands { conditions, two_sided, observer_clocks: 0 }).observing_only(observed);
        let rest = explore(&setup, &mut open, &mut |index, outcome| match outcome {
            None if !two_sided => undecided[index] = goals[index],
            _ => deliver(index, outcome.unwrap_or_else(|| Err(not_replayed("no delays fit").into()))),
        });
        (0..goals.len()).filter(|&index| open[index].is_some()).for_each(|index| deliver(index, rest.clone()));
    }
}

/// The exact search pauses at this many zones, and whenever they have doubled, to give the shortcuts their turn.
const FIRST_PAUSE: usize = if cfg!(test) { 4 } else { 1000 };
/// Hulls get as many zones as the exact search and a head start, if that has this many for each discrete state.
const CROWDED: f64 = if cfg!(test) { 1.1 } else { 2.5 };
const HEAD_START: usize = 16 * FIRST_PAUSE;
/// Random walks give long runs, so they start late. They then get one step for every so many zones.
const FIRST_WALK: usize = if cfg!(test) { 16 } else { 100_000 };
const ZONES_PER_STEP: usize = if cfg!(test) { 1 } else { 128 };

/// Closes the goals that are decided, with an outcome unless a hit is spurious, and gives the outcome of the others.
fn explore<'s>(
    setup: &'s Setup,
    open: &mut [Option<&'s Condition>],
    close: &mut dyn FnMut(usize, Option<Outcome>),
) -> Outcome {
    let (mut exploration, mut hulls, mut pause) = (setup.start()?, Hulls::new(setup, open), FIRST_PAUSE);
    while open.iter().any(Option::is_some) {
        let (hits, search) = (exploration.hits_within(open, pause)?, exploration.search());
        let hits = match hits {
            Some(hits) if hits.is_empty() => break,
            Some(hits) => hits,
            None => {
                let is_crowded = search.stored_zones() as f64 >= CROWDED * search.discrete_states() as f64;
                for (goal, answer) in is_crowded.then(|| hulls.advance(open, pause + HEAD_START)).into_iter().flatten()
                {
                    open[goal] = None;
                    close(goal, Some(Ok(answer)));
                }
                let walks = pause >= FIRST_WALK && open.iter().any(Option::is_some);
                let hit = walks.then(|| search.wander(open, pause / ZONES_PER_STEP)).flatten();
                pause *= if hit.is_some() { 1 } else { 2 };
                Vec::from_iter(hit)
            }
        };
        for hit in hits {
            let (index, goal) = (hit.goal, open[hit.goal].take().expect("only open goals are hit"));
            let outcome = confirm(setup.task, hit, goal).transpose();
            close(index, outcome.map(|outcome| outcome.map(|answer| Answer { stats: search.stats(), ..answer })));
        }
    }
    Ok(Answer { holds: false, stats: exploration.search().stats(), ..Answer::default() })
}

/// Every witness is replayed, whether or not it is shown.
fn confirm(task: Task, Hit { steps, fault, .. }: Hit, goal: &Condition) -> Outcome<Option<Answer>> {
    let timer = task.timer();
    if let Some(fault) = fault {
        return Err(Stop::fault_after(timer, steps, fault));
    }
    let path = Path { steps, ending: Ending::Here };
    match timer.run(&path, Some(goal)) {
        Ok(run) => Ok(Some(Answer { holds: true, run: task.wants_run.then_some(run), ..Answer::default() })),
        Err(_) if goal.mentions_deadlock() && task.budget.check().is_ok() => Ok(None),
        Err(gave_up) => Err(gave_up.into()),
    }
}

/// Whether some maximal path keeps `always`, from the start or from a reachable state with `trigger`.
pub(super) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    let attempt = |two_sided| -> Outcome<Option<Answer>> {
        let observed = trigger.into_iter().chain([always]).flat_map(Condition::codes);
        let setup = Setup::new(task, None, &Demands { two_sided, ..Demands::default() }).observing_only(observed);
        let mut exploration = setup.start()?;
        let path = exploration.persistent_path(trigger, always)?;
        match path.as_ref().map(|path| task.timer().run(path, None)).transpose() {
            Ok(run) => Ok(Some(Answer {
                holds: run.is_some(),
                run: run.filter(|_| task.wants_run),
                stats: exploration.search().stats(),
                ..Answer::default()
            })),
            Err(_) if !two_sided && matches!(path, Some(Path { ending: Ending::Stuck, .. })) => Ok(None),
            Err(gave_up) => Err(gave_up.into()),
        }
    };
    attempt(false).transpose().or_else(|| attempt(true).transpose()).expect("the exact attempt has an outcome")
}
