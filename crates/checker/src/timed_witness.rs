//! Runs with their delays as proofs. The checker follows them on exact values.
//!
//! **A loop** is followed twice. Call a clock *growing* if the first turn does not bring it back to its value. The second
//! turn must not set such a clock, and so it adds as much to it, and as each later turn would. It is checked with all
//! larger values of the growing clocks at once, and thereby stands for all turns after it.

use crate::certificate::{Firing, Run};
use crate::claim::{PathGoal, Predicate};
use crate::linear::Number;
use crate::point::{Moment, Point};
use crate::refusal::{Checked, check_limits, unproved};
use crate::system::{Start, Stay, System};
use crate::witness::{NO_ENDLESS_LOOP, NO_RETURN, no_ending, no_goal, required_step};
use crate::zone::{Clock, Zone, outside};

struct Follower<'f, 'n, 's> {
    system: &'f mut System<'n, 's>,
    run: &'f Run,
    path: Option<&'f PathGoal>,
    stay: Stay,
    point: Point,
    /// Whether `always` has held since the start, or since a moment with `trigger`.
    is_keeping: bool,
    /// Only in the second turn of a loop: its growing clocks.
    growing: Option<Vec<Clock>>,
}

pub(crate) fn check_run_to(system: &mut System, run: &Run, goal: &Predicate) -> Checked<()> {
    let mut follower = Follower::start(system, run, None)?;
    follower.follow(0..run.moves.len())?;
    let Follower { stay, point, .. } = follower;
    if system.satisfying(&stay, point.region()?, goal)?.is_empty() {
        return no_goal(system, &stay);
    }
    Ok(())
}

pub(crate) fn check_maximal_run(system: &mut System, run: &Run, path: &PathGoal) -> Checked<()> {
    let turn = run.loop_start.unwrap_or(run.moves.len())..run.moves.len();
    let mut follower = Follower::start(system, run, Some(path))?;
    follower.follow(0..turn.start)?;
    if turn.is_empty() {
        follower.wait(&Number::ZERO)?;
        let Follower { stay, point, is_keeping, .. } = follower;
        if !is_keeping || system.endings(&stay, point.region()?, &path.always)?.is_empty() {
            return no_ending(system, &stay);
        }
        return Ok(());
    }
    if run.moves[turn.clone()].iter().all(Vec::is_empty) {
        return unproved("the loop of the run has no move");
    }
    let state_before = follower.stay.state.clone();
    let values_before = follower.point.values.clone();
    follower.follow(turn.clone())?;
    if follower.stay.state != state_before {
        return unproved(NO_RETURN);
    }
    let has_changed = |&clock: &Clock| values_before[usize::from(clock)] != follower.point.values[usize::from(clock)];
    follower.growing = Some((0..).take(values_before.len()).filter(has_changed).collect());
    follower.follow(turn).map_err(|refusal| refusal.within("when the loop is repeated".into()))?;
    if follower.is_keeping { Ok(()) } else { unproved(NO_ENDLESS_LOOP) }
}

impl<'f, 'n, 's> Follower<'f, 'n, 's> {
    fn start(system: &'f mut System<'n, 's>, run: &'f Run, path: Option<&'f PathGoal>) -> Checked<Self> {
        let Start { stay, zone } = system.start()?;
        let point = Point { values: zone.lowest_values().into_iter().map(Number::Whole).collect() };
        let is_keeping = path.is_some_and(|path| path.trigger.is_none());
        Ok(Follower { system, run, path, stay, point, is_keeping, growing: None })
    }

    fn is_growing(&self, clock: Clock) -> bool {
        self.growing.as_ref().is_some_and(|growing| growing.binary_search(&clock).is_ok())
    }

    /// A zone that holds the point, and its like in each later turn.
    fn around(&self) -> Checked<Zone> {
        Ok(self.point.region()?.with_larger(self.growing.as_deref().unwrap_or_default()))
    }

    /// The steps with these indices in the run.
    fn follow(&mut self, steps: impl Iterator<Item = usize>) -> Checked<()> {
        let run = self.run;
        for index in steps {
            check_limits(self.system.should_stop())?;
            let zone = self.wait(&run.delays[index]).map_err(|refusal| {
                let state = self.system.describe_state(&self.stay.state);
                refusal.within(format!("in {state}: step {} of the run, a delay of {}", index + 1, run.delays[index]))
            })?;
            if !run.moves[index].is_empty() {
                self.make_move(zone, &run.moves[index], index)?;
            }
        }
        Ok(())
    }

    /// Gives what `around` does afterwards. An invariant is convex, so it holds between the ends of a delay.
    fn wait(&mut self, delay: &Number) -> Checked<Zone> {
        if *delay != Number::ZERO && !self.stay.may_delay {
            return unproved("time cannot pass");
        }
        if let Some(path) = self.path {
            self.watch(path, delay)?;
        }
        self.point.wait(&self.stay, delay);
        let zone = self.around()?;
        if !zone.is_within(&self.stay.invariant) {
            return unproved("it breaks an invariant");
        }
        Ok(zone)
    }

    /// Brings `is_keeping` to the end of a delay that is about to be made.
    fn watch(&mut self, path: &PathGoal, delay: &Number) -> Checked<()> {
        let last_trigger = match &path.trigger {
            Some(trigger) if self.growing.is_none() => self.last_moment(trigger, delay)?,
            _ => None,
        };
        if self.is_keeping || last_trigger.is_some() {
            let last_lapse = self.last_moment(&path.always.negated(), delay)?;
            self.is_keeping = last_lapse.is_none() || last_trigger > last_lapse;
        }
        Ok(())
    }

    /// The last one of the delay at which the predicate holds. With growing clocks, at which it may in some turn.
    fn last_moment(&mut self, predicate: &Predicate, delay: &Number) -> Checked<Option<Moment>> {
        let allowed = self.system.allowed(&self.stay);
        let mut last = None;
        for zone in self.system.satisfying(&self.stay, allowed.clone(), predicate)? {
            check_limits(self.system.should_stop())?;
            let mut constraints = zone.constraints();
            constraints.retain(|&constraint| !allowed.implies(constraint) && !self.is_growing(constraint.right));
            last = last.max(self.point.last_moment(&self.stay, delay, &constraints));
        }
        Ok(last)
    }

    /// Every valuation of the zone has to be able to make it.
    fn make_move(&mut self, zone: Zone, firings: &[Firing], index: usize) -> Checked<()> {
        let step = required_step(self.system, &self.stay, std::slice::from_ref(&zone), firings, index)?;
        if !step.departures.iter().any(|departure| departure.includes(&zone)) {
            let holes: Vec<_> = step.departures.iter().map(Zone::constraints).collect();
            if !outside(zone, &holes, self.system.should_stop())?.is_empty() {
                return unproved(NO_ENDLESS_LOOP);
            }
        }
        if step.resets.iter().any(|reset| self.is_growing(reset.clock)) {
            return unproved("it sets a clock that does not return to its value");
        }
        self.point.reset(&step.resets);
        self.stay = step.target;
        Ok(())
    }
}
