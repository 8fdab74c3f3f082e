//! Follows a symbolic trace on exact zones. Each recorded zone must lie inside what the model reaches by the recorded
//! edges, and one run must pass through all of them.

use super::discrete::{DiscreteFollower, FittingMove};
use super::layout::{Layout, TIME};
use super::{Difference, Followed, Halt, RecordedStep, Recording, Undecided, approximate};
use crate::clock::Constraint;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::network::Network;
use crate::run::during_stay;
use crate::run::{Ending, Path, Step, Timer};
use crate::semantics::stay::Stay;

/// Valuations that a run has while it keeps to the recorded zones.
struct Passage {
    zone: Zone,
    /// The passage that it comes from, among those of the state before.
    parent: usize,
    /// The move that leads here from the parent.
    action: Option<u32>,
}

/// One recorded state that fits.
struct Stage {
    /// Its zone, in our numbering of the clocks.
    recorded: Vec<Constraint>,
    /// At least one, and none includes another.
    passages: Vec<Passage>,
}

struct Follower<'a> {
    timer: Timer<'a>,
    layout: Layout,
    /// All that the edges so far lead to.
    reached: Federation,
    stages: Vec<Stage>,
}

/// Tries the layout that the first zone suggests. If the trace does not fit, the other counts where it gets further.
pub(super) fn follow(timer: Timer, recording: &Recording, zones: &[Vec<Constraint>]) -> Result<Followed, Undecided> {
    let layout = Layout::suggested_by(&zones[0], timer.network);
    let follow_as = if timer.stopwatches.is_empty() { follow_exactly } else { approximate::follow };
    let likely = follow_as(timer, recording, zones, layout)?;
    let Some(Difference { step, .. }) = likely.difference else { return Ok(likely) };
    let unlikely = follow_as(timer, recording, zones, layout.other())?;
    let gets_further = unlikely.difference.as_ref().is_none_or(|difference| difference.step > step);
    Ok(if gets_further { unlikely } else { likely })
}

fn follow_exactly(
    timer: Timer,
    recording: &Recording,
    zones: &[Vec<Constraint>],
    layout: Layout,
) -> Result<Followed, Undecided> {
    let mut follower = Follower { timer, layout, reached: Federation::default(), stages: Vec::new() };
    let difference = match follower.follow(recording, zones) {
        Ok(()) => None,
        Err(halt) => Some(recording.difference(follower.stages.len(), halt)?),
    };
    let Some(path) = follower.path() else { return Ok(Followed { run: None, difference }) };
    Ok(Followed { run: Some(timer.run(&path, None)?), difference })
}

impl<'a> Follower<'a> {
    fn network(&self) -> &'a Network {
        self.timer.network
    }

    /// Adds a stage for each state that fits.
    fn follow(&mut self, recording: &Recording, zones: &[Vec<Constraint>]) -> Result<(), Halt> {
        let mut discrete = DiscreteFollower::start(self.timer, &recording.start)?;
        let start = Zone::origin(self.network().dimension() + 1).after(&self.network().initial_clocks);
        let mut passages = Vec::new();
        if let Some(zone) = self.staying(start, &discrete.stay) {
            self.reached.add(zone.clone());
            passages.push(Passage { zone, parent: 0, action: None });
        }
        self.enter(&zones[0], passages)?;
        for (step, zone) in recording.steps.iter().zip(&zones[1..]) {
            self.take(&mut discrete, step, zone)?;
        }
        Ok(())
    }

    /// Takes every move that fits the step, from all that is reached and from each passage.
    fn take(
        &mut self,
        discrete: &mut DiscreteFollower,
        step: &RecordedStep,
        recorded: &[Constraint],
    ) -> Result<(), Halt> {
        let admits =
            |guard: &[Constraint]| self.reached.zones().iter().any(|zone| zone.clone().and_all(guard).is_some());
        let fits = discrete.take(step, &admits)?;
        let mut reached = Federation::default();
        let mut passages = Vec::new();
        let earlier = &self.stages.last().expect("the start is a stage").passages;
        for fit in &fits {
            self.timer.budget.check()?;
            reached.extend(self.reached.zones().iter().filter_map(|zone| self.successor(zone, fit, &discrete.stay)));
            for (parent, passage) in earlier.iter().enumerate() {
                if let Some(zone) = self.successor(&passage.zone, fit, &discrete.stay) {
                    passages.push(Passage { zone, parent, action: fit.action });
                }
            }
        }
        self.reached = reached;
        self.enter(recorded, passages)
    }

    /// `stay` is that of the move's target.
    fn successor(&self, zone: &Zone, fit: &FittingMove, stay: &Stay) -> Option<Zone> {
        let arrival = zone.clone().and_all(&fit.guard)?.after(&fit.resets);
        self.staying(arrival, stay)
    }

    /// The valuations that a state has from those that arrive, until it is left.
    fn staying(&self, arrival: Zone, stay: &Stay) -> Option<Zone> {
        let zone = during_stay(arrival, stay)?;
        Some(self.layout.followed_part(zone, self.network()))
    }

    /// Compares the recorded zone of a state with `reached`, and keeps the passages that meet it.
    fn enter(&mut self, recorded: &[Constraint], arriving: Vec<Passage>) -> Result<(), Halt> {
        if self.reached.is_empty() {
            return Err(Halt::Differs("the clocks break the invariant of the new state".into()));
        }
        let recorded = self.layout.zone(recorded, &self.timer)?;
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

    /// In what the recorded zone goes beyond `reached`.
    fn excess(&self, recorded: &Zone) -> String {
        let zones = self.reached.zones();
        let hull = zones.iter().fold(zones[0].clone(), |hull, zone| hull.hull(zone));
        let Some(broken) = hull.constraints().find(|&constraint| !recorded.implies(constraint)) else {
            return "the zone in the trace has valuations that the model does not reach".into();
        };
        let describe = |constraint: Constraint| self.network().describe_constraints(&[constraint], &[TIME]);
        let in_trace = describe(broken.negated());
        let in_model = describe(broken);
        format!("the zone in the trace allows `{in_trace}`, and the model has `{in_model}`")
    }

    /// A path through all the stages, if there are any. It goes back from the first passage of the last.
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
