//! Follows a symbolic trace on exact zones. Each recorded zone must lie inside what the model reaches by the recorded
//! edges, and one run must pass through all of them.

use super::walk::{Fit, Walk};
use super::{Difference, Followed, Halt, RecordedStep, Recording, Undecided};
use crate::clock::{Clock, Constraint};
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::network::Network;
use crate::run::{Ending, Path, Step, Timer};
use crate::semantics::stay::Stay;

/// The clock that newer versions of UPPAAL add, and never reset. Ours comes after the model's.
const TIME: &str = "#time";

/// The file does not say whether it has that clock.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    TimeFirst,
    WithoutTime,
}

/// Valuations that a run has while it keeps to the recorded zones.
struct Passage {
    zone: Zone,
    /// The passage that it comes from, among those of the state before.
    parent: usize,
    action: Option<u32>,
}

/// One recorded state that fits.
struct Stage {
    recorded: Vec<Constraint>,
    passages: Vec<Passage>,
}

struct Follower<'a> {
    timer: Timer<'a>,
    layout: Layout,
    /// All that the edges so far lead to.
    reached: Federation,
    stages: Vec<Stage>,
}

pub(super) fn follow(timer: Timer, recording: &Recording, zones: &[Vec<Constraint>]) -> Result<Followed, Undecided> {
    let clocks = zones[0].iter().flat_map(|constraint| [constraint.left, constraint.right]);
    let layouts = match clocks.max().is_some_and(|largest| largest as usize >= timer.network.dimension()) {
        true => [Layout::TimeFirst, Layout::WithoutTime],
        false => [Layout::WithoutTime, Layout::TimeFirst],
    };
    let likely = follow_as(timer, recording, zones, layouts[0])?;
    let Some(Difference { step, .. }) = likely.difference else { return Ok(likely) };
    let other = follow_as(timer, recording, zones, layouts[1])?;
    Ok(if other.difference.as_ref().is_none_or(|difference| difference.step > step) { other } else { likely })
}

fn follow_as(
    timer: Timer,
    recording: &Recording,
    zones: &[Vec<Constraint>],
    layout: Layout,
) -> Result<Followed, Undecided> {
    let mut follower = Follower { timer, layout, reached: Federation::default(), stages: Vec::new() };
    let halt = follower.follow(recording, zones).err();
    let difference = halt.map(|halt| recording.difference(follower.stages.len(), halt)).transpose()?;
    let run = follower.path().map(|path| timer.run(&path, None)).transpose()?;
    Ok(Followed { run, difference })
}

impl<'a> Follower<'a> {
    fn network(&self) -> &'a Network {
        self.timer.network
    }

    fn follow(&mut self, recording: &Recording, zones: &[Vec<Constraint>]) -> Result<(), Halt> {
        let mut walk = Walk::start(self.timer, &recording.start)?;
        let start = Zone::origin(self.network().dimension() + 1).after(&self.network().initial_clocks);
        let start = self.staying(start, &walk.stay);
        self.reached = start.clone().into_iter().collect();
        self.enter(&zones[0], start.map(|zone| Passage { zone, parent: 0, action: None }).into_iter().collect())?;
        recording.steps.iter().zip(&zones[1..]).try_for_each(|(step, zone)| self.take(&mut walk, step, zone))
    }

    fn take(&mut self, walk: &mut Walk, step: &RecordedStep, recorded: &[Constraint]) -> Result<(), Halt> {
        let admits =
            |guard: &[Constraint]| self.reached.zones().iter().any(|zone| zone.clone().and_all(guard).is_some());
        let fits = walk.take(step, &admits)?;
        let after =
            |zone: &Zone, fit: &Fit| self.staying(zone.clone().and_all(&fit.guard)?.after(&fit.resets), &walk.stay);
        let mut reached = Federation::default();
        let mut passages = Vec::new();
        let earlier = &self.stages.last().expect("the start is a stage").passages;
        for fit in &fits {
            self.timer.budget.check()?;
            reached.extend(self.reached.zones().iter().filter_map(|zone| after(zone, fit)));
            for (parent, passage) in earlier.iter().enumerate() {
                passages.extend(after(&passage.zone, fit).map(|zone| Passage { zone, parent, action: fit.action }));
            }
        }
        self.reached = reached;
        self.enter(recorded, passages)
    }

    fn staying(&self, arrival: Zone, stay: &Stay) -> Option<Zone> {
        let mut zone = arrival.and_all(&stay.invariant)?;
        if stay.may_delay {
            zone = zone.future().and_all(&stay.invariant)?;
        }
        Some(self.followed_part(zone))
    }

    /// Frees `#time` unless the trace has it, and stopwatches, which nothing in a supported model reads.
    fn followed_part(&self, zone: Zone) -> Zone {
        let time = self.network().dimension() as Clock;
        let zone = if self.layout == Layout::WithoutTime { zone.without(time) } else { zone };
        self.network().stopwatches.iter().fold(zone, |zone, (clock, _)| zone.without(*clock))
    }

    /// Compares the recorded zone of a state with `reached`, and keeps the passages that meet it.
    fn enter(&mut self, recorded: &[Constraint], arriving: Vec<Passage>) -> Result<(), Halt> {
        if self.reached.is_empty() {
            return Err(Halt::Differs("the clocks break the invariant of the new state".into()));
        }
        let recorded = self.own_zone(recorded)?;
        if !self.reached.covers(&recorded, self.timer.budget)? {
            return Err(Halt::Differs(self.excess(&recorded)));
        }
        let mut passages = Vec::<Passage>::new();
        for passage in arriving {
            self.timer.budget.check()?;
            let Some(zone) = passage.zone.intersection(&recorded) else { continue };
            if !passages.iter().any(|kept| kept.zone.includes(&zone)) {
                passages.retain(|kept| !zone.includes(&kept.zone));
                passages.push(Passage { zone, ..passage });
            }
        }
        if passages.is_empty() {
            return Err(Halt::Differs("no run leads from the zones before into the zone of this step".into()));
        }
        self.stages.push(Stage { recorded: recorded.constraints().collect(), passages });
        Ok(())
    }

    /// A recorded zone in our numbering of the clocks.
    fn own_zone(&self, recorded: &[Constraint]) -> Result<Zone, Halt> {
        let time = self.network().dimension() as Clock;
        let own = |clock: Clock| match (self.layout, clock) {
            (_, 0) => Ok(0),
            (Layout::WithoutTime, _) if clock < time => Ok(clock),
            (Layout::TimeFirst, 1) => Ok(time),
            (Layout::TimeFirst, _) if clock <= time => Ok(clock - 1),
            _ => Err(Halt::Differs(format!(
                "the trace has a clock number {clock}, and the model has {} clocks",
                time - 1
            ))),
        };
        let mut zone = Zone::everything(time as usize + 1);
        for constraint in recorded {
            self.timer.budget.check()?;
            let constraint = Constraint::new(own(constraint.left)?, own(constraint.right)?, constraint.bound);
            zone = zone.and(constraint).ok_or_else(|| Halt::Differs("the zone in the trace is empty".into()))?;
        }
        Ok(self.followed_part(zone))
    }

    /// In what the recorded zone goes beyond `reached`.
    fn excess(&self, recorded: &Zone) -> String {
        let zones = self.reached.zones();
        let hull = zones.iter().fold(zones[0].clone(), |hull, zone| hull.hull(zone));
        let Some(own) = hull.constraints().find(|&constraint| !recorded.implies(constraint)) else {
            return "the zone in the trace has valuations that the model does not reach".into();
        };
        let describe = |constraint: Constraint| self.network().describe_constraints(&[constraint], &[TIME]);
        format!("the zone in the trace allows `{}`, and the model has `{}`", describe(own.negated()), describe(own))
    }

    /// A path through all the stages, if there are any.
    fn path(&self) -> Option<Path> {
        let mut steps = vec![Step::wait_until(self.stages.last()?.recorded.clone())];
        let mut position = 0;
        for [earlier, later] in self.stages.array_windows().rev() {
            let passage = &later.passages[position];
            steps.push(Step { require: earlier.recorded.clone(), action: passage.action, ..Step::default() });
            position = passage.parent;
        }
        steps.reverse();
        Some(Path { steps, ending: Ending::Here })
    }
}
