//! Follows a symbolic trace of a model that reads stopwatches. UPPAAL's zones then hold more than is reachable, and its
//! moves may have no delays at all. So the trace fits if some delays take a run through all of its zones.

use super::discrete::{DiscreteFollower, FittingMove};
use super::layout::Layout;
use super::{Followed, Halt, Recording, Undecided};
use crate::budget::GaveUp;
use crate::clock::Constraint;
use crate::run::{Ending, Path, Step, Timer, Valuation};

const NO_START: &str = "no run starts in the zone of the trace";
const NO_DELAYS: &str =
    "no delays take a run this far within the zones of the trace; with stopwatches, UPPAAL may show what is no run";

/// One recorded state whose locations and variables fit.
struct Stage {
    /// The moves that may lead here, which differ only in their clocks. At least one; `None` for the start.
    actions: Vec<Option<u32>>,
    /// Its zone, in our numbering of the clocks.
    recorded: Vec<Constraint>,
}

struct Follower<'a> {
    timer: Timer<'a>,
    stages: Vec<Stage>,
}

pub(super) fn follow(
    timer: Timer,
    recording: &Recording,
    zones: &[Vec<Constraint>],
    layout: Layout,
) -> Result<Followed, Undecided> {
    let mut follower = Follower { timer, stages: Vec::new() };
    let mut halt = follower.find_stages(recording, zones, layout).err();
    let choices = follower.furthest_choices()?;
    if choices.len() < follower.stages.len() {
        halt = Some(Halt::Differs(if choices.is_empty() { NO_START } else { NO_DELAYS }.into()));
    }
    let difference = halt.map(|halt| recording.difference(choices.len(), halt)).transpose()?;
    if choices.is_empty() {
        return Ok(Followed { run: None, difference });
    }
    let path = Path { steps: follower.steps(&choices), ending: Ending::Here };
    Ok(Followed { run: Some(timer.run(&path, None)?), difference })
}

/// A list of *choices* picks one of the actions of each of the first stages, by its position.
impl Follower<'_> {
    fn find_stages(&mut self, recording: &Recording, zones: &[Vec<Constraint>], layout: Layout) -> Result<(), Halt> {
        let mut discrete = DiscreteFollower::start(self.timer, &recording.start)?;
        if let Some(fault) = discrete.fault_at_start.take() {
            return Err(fault.into());
        }
        if !Valuation::at_start(self.timer.network, 1).satisfies(&discrete.stay.invariant) {
            return Err(Halt::Differs("the initial state breaks an invariant".into()));
        }
        let mut zone = layout.zone(&zones[0], &self.timer)?;
        self.stages.push(Stage { actions: vec![None], recorded: zone.constraints().collect() });
        for (step, recorded) in recording.steps.iter().zip(&zones[1..]) {
            let fits = discrete.take(step, &|guard| zone.clone().and_all(guard).is_some())?;
            let arrives = |fit: &&FittingMove| {
                let leaving = zone.clone().and_all(&fit.guard);
                leaving.and_then(|zone| zone.after(&fit.resets).and_all(&discrete.stay.invariant)).is_some()
            };
            let actions: Vec<_> = fits.iter().filter(arrives).map(|fit| fit.action).collect();
            if actions.is_empty() {
                return Err(Halt::Differs("the clocks break the invariant of the new state".into()));
            }
            zone = layout.zone(recorded, &self.timer)?;
            self.stages.push(Stage { actions, recorded: zone.constraints().collect() });
        }
        Ok(())
    }

    /// The longest that have delays. The search is depth first, and mostly there is only one way.
    fn furthest_choices(&self) -> Result<Vec<usize>, GaveUp> {
        let mut furthest = Vec::new();
        let mut choices = vec![0; self.stages.len()];
        loop {
            let length = self.feasible_length(&choices)?;
            if length > furthest.len() {
                furthest = choices[..length].to_vec();
            }
            if length == choices.len() {
                return Ok(furthest);
            }
            let has_another = |&stage: &usize| choices[stage] + 1 < self.stages[stage].actions.len();
            let Some(stage) = (0..=length).rev().find(has_another) else { return Ok(furthest) };
            choices[stage] += 1;
            choices[stage + 1..].fill(0);
        }
    }

    /// How many of them have delays. If some have, so have fewer.
    fn feasible_length(&self, choices: &[usize]) -> Result<usize, GaveUp> {
        let mut feasible = 0;
        let mut infeasible = choices.len() + 1;
        let mut length = choices.len();
        while length > feasible {
            if self.timer.is_feasible(&self.steps(&choices[..length]))? {
                feasible = length;
            } else {
                infeasible = length;
            }
            length = feasible.midpoint(infeasible);
        }
        Ok(feasible)
    }

    /// Each state is left from within its zone, and the last ends there.
    fn steps(&self, choices: &[usize]) -> Vec<Step> {
        let mut steps: Vec<Step> = Vec::new();
        for (stage, &choice) in self.stages.iter().zip(choices) {
            if let Some(leaving) = steps.last_mut() {
                leaving.action = stage.actions[choice];
            }
            steps.push(Step::wait_until(stage.recorded.clone()));
        }
        steps
    }
}
