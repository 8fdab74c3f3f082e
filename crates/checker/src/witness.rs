//! Runs without delays as proofs. The certificate names the moves, and the checker computes exactly which valuations they lead to.

use crate::ShouldStop;
use crate::certificate::{Firing, Run};
use crate::claim::{PathGoal, Predicate};
use crate::refusal::{Checked, check_limits, unproved, unsupported};
use crate::system::{Start, Stay, System, Transition, Way};
use crate::zone::{Reset, Zone, outside};

pub(crate) const NO_RETURN: &str = "the loop of the run does not lead back to its first state";
pub(crate) const NO_ENDLESS_LOOP: &str =
    "the loop of the run cannot be repeated for ever in a way that shows the verdict";

/// What a move does to some valuations of a state.
pub(crate) struct Step {
    pub departures: Vec<Zone>,
    pub resets: Vec<Reset>,
    pub target: Stay,
}

/// A step of a loop, from every valuation that can take it.
struct LoopStep {
    source: Stay,
    step: Step,
}

/// Where the moves so far lead, with any delay after them.
struct Position {
    stay: Stay,
    reached: Vec<Zone>,
    /// Those with which `always` has held since the start, or since a state with `trigger`.
    keeping: Vec<Zone>,
}

pub(crate) fn check_run_to(system: &mut System, run: &Run, goal: &Predicate) -> Checked<()> {
    let end = follow(system, &run.moves, None)?;
    for zone in end.reached {
        if !system.satisfying(&end.stay, zone, goal)?.is_empty() {
            return Ok(());
        }
    }
    no_goal(system, &end.stay)
}

pub(crate) fn no_goal(system: &System, end: &Stay) -> Checked<()> {
    unproved(format!("the run ends in {}, which does not show the verdict", system.describe_state(&end.state)))
}

pub(crate) fn no_ending(system: &System, end: &Stay) -> Checked<()> {
    let end = system.describe_state(&end.state);
    unproved(format!("the run ends in {end}, where no maximal path that shows the verdict can"))
}

pub(crate) fn check_maximal_run(system: &mut System, run: &Run, path: &PathGoal) -> Checked<()> {
    let (lead, cycle) = run.moves.split_at(run.loop_start.unwrap_or(run.moves.len()));
    let Position { stay, keeping, .. } = follow(system, lead, Some(path))?;
    if cycle.is_empty() {
        for zone in keeping {
            if !system.endings(&stay, zone, &path.always)?.is_empty() {
                return Ok(());
            }
        }
        return no_ending(system, &stay);
    }
    let steps = close_loop(system, &stay, cycle, lead.len())?;
    let endless = endless_valuations(system, &steps, &path.always)?;
    if intersection(&keeping, &endless, system.should_stop())?.is_empty() {
        return unproved(NO_ENDLESS_LOOP);
    }
    Ok(())
}

fn follow(system: &mut System, moves: &[Vec<Firing>], path: Option<&PathGoal>) -> Checked<Position> {
    let Start { stay, zone } = system.start()?;
    let is_kept_from_start = path.is_some_and(|path| path.trigger.is_none());
    let keeping = if is_kept_from_start { vec![zone.clone()] } else { Vec::new() };
    let mut position = wait(system, Position { stay, reached: vec![zone], keeping }, path)?;
    for (index, firings) in moves.iter().enumerate() {
        let step = required_step(system, &position.stay, &position.reached, firings, index)?;
        let after_resets = |zones: Vec<Zone>| zones.into_iter().map(|zone| zone.after(&step.resets)).collect();
        let keeping = after_resets(intersection(&step.departures, &position.keeping, system.should_stop())?);
        let reached = after_resets(step.departures);
        position = wait(system, Position { stay: step.target, reached, keeping }, path)?;
    }
    Ok(position)
}

/// Adds the delays to a position that has only the valuations at its arrival.
fn wait(system: &mut System, arrived: Position, path: Option<&PathGoal>) -> Checked<Position> {
    let Position { stay, reached, keeping: mut beginnings } = arrived;
    let delayed = reached.into_iter().map(|zone| stay.delayed(zone, Way::Forwards)).collect::<Checked<_>>()?;
    let reached = maximal(delayed, system.should_stop())?;
    let mut keeping = Vec::new();
    if let Some(PathGoal { trigger, always }) = path {
        if let Some(trigger) = trigger {
            for zone in &reached {
                beginnings.extend(system.satisfying(&stay, zone.clone(), trigger)?);
            }
        }
        for zone in beginnings {
            keeping.extend(system.delayed_keeping(&stay, zone, always, Way::Forwards)?);
        }
    }
    Ok(Position { stay, reached, keeping: maximal(keeping, system.should_stop())? })
}

/// The move with this index in the run, from the zones. Some valuation has to be able to make it.
pub(crate) fn required_step(
    system: &mut System,
    stay: &Stay,
    zones: &[Zone],
    wanted: &[Firing],
    index: usize,
) -> Checked<Step> {
    let mut departures = Vec::new();
    let mut outcome = unproved("the model cannot make this move");
    for zone in zones {
        check_limits(system.should_stop())?;
        for Transition { firings, departure, arrival } in system.transitions(&stay.state, zone, Some(wanted))? {
            if firings == wanted {
                departures.push(departure);
                outcome = arrival;
            }
        }
    }
    let arrival = outcome.map_err(|refusal| {
        let made = system.describe_move(&stay.state, wanted);
        refusal.within(format!("in {}: step {} of the run, {made}", system.describe_state(&stay.state), index + 1))
    })?;
    Ok(Step { departures, resets: arrival.resets, target: arrival.stay })
}

/// The steps of a cycle that must lead back to `start`. Its first move has `first_index` in the run.
fn close_loop(system: &mut System, start: &Stay, cycle: &[Vec<Firing>], first_index: usize) -> Checked<Vec<LoopStep>> {
    let mut steps = Vec::new();
    let mut source = start.clone();
    for (index, firings) in (first_index..).zip(cycle) {
        let allowed = Vec::from_iter(system.everything().and_all(&source.invariant));
        let step = required_step(system, &source, &allowed, firings, index)?;
        let target = step.target.clone();
        steps.push(LoopStep { source, step });
        source = target;
    }
    if source.state != start.state {
        return unproved(NO_RETURN);
    }
    Ok(steps)
}

/// The valuations from which the loop can be taken again and again while `always` holds: a greatest fixpoint.
fn endless_valuations(system: &mut System, steps: &[LoopStep], always: &Predicate) -> Checked<Vec<Zone>> {
    let mut candidates = Vec::from_iter(system.everything().and_all(&steps[0].source.invariant));
    loop {
        let mut before = candidates.clone();
        for step in steps.iter().rev() {
            before = predecessors(system, step, &before, always)?;
        }
        let holes: Vec<_> = before.iter().map(Zone::constraints).collect();
        let mut is_stable = true;
        for candidate in candidates {
            is_stable &= outside(candidate, &holes, system.should_stop())?.is_empty();
        }
        if is_stable {
            return Ok(before);
        }
        candidates = before;
    }
}

/// The valuations from which a delay and the step lead into the targets, with `always` holding up to the action.
fn predecessors(system: &mut System, step: &LoopStep, targets: &[Zone], always: &Predicate) -> Checked<Vec<Zone>> {
    let LoopStep { source, step } = step;
    let mut zones = Vec::new();
    for target in targets {
        let needed: Vec<_> =
            target.constraints().into_iter().map(|constraint| constraint.before(&step.resets)).collect();
        for departure in step.departures.iter().filter_map(|departure| departure.clone().and_all(&needed)) {
            zones.extend(system.delayed_keeping(source, departure, always, Way::Backwards)?);
        }
    }
    maximal(zones, system.should_stop())
}

fn intersection(first: &[Zone], second: &[Zone], should_stop: ShouldStop) -> Checked<Vec<Zone>> {
    let mut zones = Vec::new();
    for constraints in second.iter().map(Zone::constraints) {
        check_limits(should_stop)?;
        zones.extend(first.iter().filter_map(|zone| zone.clone().and_all(&constraints)));
    }
    Ok(zones)
}

/// The same valuations, without the zones that lie within another.
fn maximal(zones: Vec<Zone>, should_stop: ShouldStop) -> Checked<Vec<Zone>> {
    let mut kept: Vec<Zone> = Vec::new();
    for zone in zones {
        check_limits(should_stop)?;
        if !zone.is_moderate() {
            return unsupported("a run in which a clock grows this large");
        }
        if !kept.iter().any(|other| other.includes(&zone)) {
            kept.retain(|other| !zone.includes(other));
            kept.push(zone);
        }
    }
    Ok(kept)
}
