//! A quick, incomplete search for a time-divergent run from one concrete state: depth first, with the shortest and the
//! longest delay before each move.
//!
//! A run that returns to a region can go round for ever. If it delays a whole unit on the way, then every clock that it
//! does not reset was beyond its ceiling all along, and so the turns need not get shorter.

use rustc_hash::FxHashMap;

use crate::analysis::lu_bounds::Ceilings;
use crate::clock::Ceiling;
use crate::dbm::point::{Differences, Point, TestedClock};
use crate::engine::{Outcome, Task};
use crate::run::{Step, Timer, not_replayed};
use crate::semantics::space::{Space, StateId};

/// The search gives up once it has seen this many.
const MAX_REGIONS: usize = 50_000;

struct Visit {
    state: StateId,
    point: Point,
    /// The delays of a whole unit or more on the way here.
    long_delays: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Region {
    state: StateId,
    clocks: Vec<i64>,
}

enum Job {
    Enter(Visit),
    /// All successors have been searched in vain.
    Finish(Region),
}

enum Status {
    OnStack { long_delays: usize },
    Finished,
}

struct DivergenceFinder<'a> {
    task: Task<'a>,
    space: Space<'a>,
    ceilings: &'a Ceilings,
    jobs: Vec<Job>,
    seen: FxHashMap<Region, Status>,
    /// Room for the ceilings of one state.
    ceilings_in_state: Vec<Ceiling>,
}

/// True only if time can diverge after the steps.
pub(super) fn surely_diverges(task: Task, ceilings: &Ceilings, timer: Timer, steps: &[Step]) -> Outcome<bool> {
    let mut space = task.space()?;
    let actions = steps.iter().filter_map(|step| step.action);
    let state = space.follow(actions).ok_or_else(|| not_replayed("a move fails"))?;
    let start = Visit { state, point: timer.final_point(steps)?, long_delays: 0 };
    let mut finder = DivergenceFinder {
        task,
        space,
        ceilings,
        jobs: vec![Job::Enter(start)],
        seen: FxHashMap::default(),
        ceilings_in_state: Vec::new(),
    };
    finder.search()
}

impl DivergenceFinder<'_> {
    fn search(&mut self) -> Outcome<bool> {
        while self.seen.len() < MAX_REGIONS
            && let Some(job) = self.jobs.pop()
        {
            self.task.budget.check()?;
            match job {
                Job::Enter(visit) => {
                    if self.enter(&visit) {
                        return Ok(true);
                    }
                }
                Job::Finish(region) => {
                    self.seen.insert(region, Status::Finished);
                }
            }
        }
        Ok(false)
    }

    /// Tells whether the visit shows that time can diverge. If not, and its region is new, puts that on the stack.
    fn enter(&mut self, visit: &Visit) -> bool {
        if self.space.stay(visit.state).may_last_forever() {
            return true;
        }
        let region = self.region_of(visit);
        match self.seen.get(&region) {
            Some(&Status::OnStack { long_delays }) => long_delays < visit.long_delays,
            Some(Status::Finished) => false,
            None => {
                self.seen.insert(region.clone(), Status::OnStack { long_delays: visit.long_delays });
                self.jobs.push(Job::Finish(region));
                self.push_successors(visit);
                false
            }
        }
    }

    fn region_of(&mut self, visit: &Visit) -> Region {
        self.ceilings.in_state(self.space.cells(visit.state), &mut self.ceilings_in_state);
        let of_model = &self.ceilings_in_state[..visit.point.dimension()];
        let active = TestedClock::all_active(of_model);
        let differences = if self.ceilings.diagonals.is_empty() { Differences::Untested } else { Differences::Tested };
        Region { state: visit.state, clocks: visit.point.region(&active, differences) }
    }

    /// The first transition ends up on top, with its longest delay.
    fn push_successors(&mut self, visit: &Visit) {
        let stay = self.space.stay(visit.state).clone();
        for transition in self.space.transitions(visit.state).iter().rev() {
            let Ok(target) = transition.target else { continue };
            let required = transition.guard.iter().chain(&stay.invariant).copied();
            let Some(delays) = visit.point.delays_into(required) else { continue };
            let longest = if stay.may_delay { *delays.end() } else { 0 };
            for delay in [*delays.start(), longest] {
                if delays.contains(&delay) && (stay.may_delay || delay == 0) {
                    self.jobs.push(Job::Enter(Visit {
                        state: target,
                        point: visit.point.delayed(delay).after(&transition.resets),
                        long_delays: visit.long_delays + usize::from(delay >= visit.point.unit()),
                    }));
                }
            }
        }
    }
}
