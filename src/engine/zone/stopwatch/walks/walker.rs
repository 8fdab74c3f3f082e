//! One walk. Each step takes any move that is possible now or later, and then one of the delays that allow it.

use fastrand::Rng;

use crate::clock::Constraint;
use crate::engine::Task;
use crate::network::Firing;
use crate::network::condition::{Condition, Predicate, TimedLeaf};
use crate::run::{Timing, Valuation, Window};
use crate::semantics::stay::Stay;
use crate::semantics::stepper::{Selection, Stepper};

/// Delays are whole numbers of this part of a unit of time.
const DENOMINATOR: i128 = 1000;
const SEED: u64 = 0;

/// How often in 100 a walk takes the longest delay that it may, and how often any. Otherwise it takes the shortest.
#[derive(Clone, Copy)]
struct Taste {
    longest: u32,
    any: u32,
}

const TASTES: [Taste; 8] = [
    Taste { longest: 40, any: 20 },
    Taste { longest: 0, any: 0 },
    Taste { longest: 100, any: 0 },
    Taste { longest: 10, any: 0 },
    Taste { longest: 90, any: 0 },
    Taste { longest: 30, any: 0 },
    Taste { longest: 70, any: 0 },
    Taste { longest: 0, any: 100 },
];

/// One that has met a goal.
pub(super) struct Walk {
    /// Its index.
    pub goal: usize,
    /// The edges of each. The last has none, and only waits.
    pub moves: Vec<Vec<Firing>>,
    pub timing: Timing,
    /// Constraints under which the goal holds in the last discrete state; `None` if it speaks of `deadlock`.
    pub cuts: Option<Vec<Constraint>>,
}

pub(super) enum Progress {
    Moved,
    /// No move is possible, or the chosen one faults. Run-time errors are left for the searches to report.
    Ended,
    Met(Walk),
}

pub(super) struct Walker<'a> {
    stepper: Stepper<'a>,
    rng: Rng,
    taste: Taste,
    clocks: Valuation,
    stay: Stay,
    /// The longest that any move has had to wait, which is the measure for a wait without a limit.
    longest_wait: i128,
    /// Those of all moves so far, and by move where its own end.
    edges: Vec<Firing>,
    ends: Vec<usize>,
    /// Of the start and of each move.
    instants: Vec<i128>,
    /// Working space.
    candidates: Vec<usize>,
    enabling: Vec<Constraint>,
}

impl<'a> Walker<'a> {
    pub fn new(task: Task<'a>) -> Walker<'a> {
        Walker {
            stepper: task.timer().stepper(),
            rng: Rng::with_seed(SEED),
            taste: TASTES[0],
            clocks: Valuation::at_start(task.network, DENOMINATOR),
            stay: Stay::default(),
            longest_wait: 0,
            edges: Vec::new(),
            ends: Vec::new(),
            instants: vec![0],
            candidates: Vec::new(),
            enabling: Vec::new(),
        }
    }

    /// The moves so far.
    pub fn length(&self) -> u64 {
        self.ends.len() as u64
    }

    pub fn begin(&mut self) {
        self.stepper.start().expect("only an observer can fault at the start");
        self.taste = TASTES[self.rng.usize(..TASTES.len())];
        self.clocks = Valuation::at_start(self.stepper.network, DENOMINATOR);
        self.edges.clear();
        self.ends.clear();
        self.instants.truncate(1);
    }

    /// Looks for the goals in the present state, and else makes a move.
    pub fn step(&mut self, goals: &[Option<&Condition>]) -> Progress {
        self.stay.invariant.clear();
        if self.stepper.invariant(&mut self.stay.invariant).is_err() || self.stepper.find_pace(&mut self.stay).is_err()
        {
            return Progress::Ended;
        }
        let delays = self.clocks.delays(&self.stay);
        let can_be_met = |guard: &[Constraint]| !self.clocks.narrowed(delays, guard, &self.stay).is_empty();
        let move_count = self.stepper.collect(Selection::Unnamed(&can_be_met));
        for (goal, condition) in goals.iter().enumerate() {
            if let Some(walk) = condition.and_then(|condition| self.meet(goal, condition, delays)) {
                return Progress::Met(walk);
            }
        }
        self.make_any_move(move_count, delays)
    }

    fn make_any_move(&mut self, move_count: usize, delays: Window) -> Progress {
        self.candidates.clear();
        self.candidates.extend(0..move_count);
        while !self.candidates.is_empty() {
            let index = self.candidates.swap_remove(self.rng.usize(..self.candidates.len()));
            if !self.clocks.narrowed(delays, self.stepper.guard(index), &self.stay).has_whole_unit() {
                continue;
            }
            let Ok(is_possible) = self.stepper.enabling(index, &mut self.enabling) else { return Progress::Ended };
            let window = self.clocks.narrowed(delays, &self.enabling, &self.stay);
            if is_possible && window.has_whole_unit() {
                let delay = self.choose_delay(window);
                self.keep_move(index, delay);
                return Progress::Moved;
            }
            self.stepper.machine.undo();
        }
        Progress::Ended
    }

    fn choose_delay(&mut self, window: Window) -> i128 {
        let first = window.first();
        self.longest_wait = self.longest_wait.max(first);
        let last = window.last().unwrap_or(first + self.longest_wait + DENOMINATOR);
        if first == last {
            return first;
        }
        let draw = self.rng.u32(..100);
        if draw < self.taste.longest {
            last
        } else if draw < self.taste.longest + self.taste.any {
            let any = self.rng.i128(first..=last);
            // Whole units of time keep events simultaneous that are so in the model's own constants.
            Some(any - any % DENOMINATOR).filter(|&whole| whole >= first).unwrap_or(any)
        } else {
            first
        }
    }

    /// The machine has made the move.
    fn keep_move(&mut self, index: usize, delay: i128) {
        self.clocks.delay(delay, &self.stay);
        self.clocks.reset(self.stepper.machine.resets());
        self.stepper.machine.commit();
        self.edges.extend(self.stepper.edges(index));
        self.ends.push(self.edges.len());
        self.instants.push(self.now() + delay);
    }

    fn now(&self) -> i128 {
        *self.instants.last().expect("the start has an instant")
    }

    /// The walk so far, with a last delay after which the condition holds.
    fn meet(&mut self, goal: usize, condition: &Condition, delays: Window) -> Option<Walk> {
        let predicate = condition.residual(&mut self.stepper.machine).ok()?;
        if predicate == Predicate::Constant(false) {
            return None;
        }
        let enablings = if predicate.mentions_deadlock() { self.stepper.enablings() } else { Vec::new() };
        let window_of = |constraints: &[Constraint]| self.clocks.narrowed(delays, constraints, &self.stay);
        let of_moves: Vec<_> = enablings.iter().map(|enabling| window_of(enabling)).collect();
        let holds_after = |&delay: &i128| {
            predicate.holds(&mut |leaf| match leaf {
                TimedLeaf::Clock(constraint) => window_of(&[constraint]).contains(delay),
                TimedLeaf::Deadlock => !of_moves.iter().any(|window| window.lasts_until(delay)),
            })
        };
        let mut tested = Vec::new();
        predicate.add_constraints(&mut tested);
        // The truth changes only where one of these begins or ends.
        let windows = tested.iter().map(|&constraint| window_of(&[constraint])).chain(of_moves.iter().copied());
        let changes = windows.flat_map(|window| [window.first(), window.last().map_or(0, |last| last + 1)]);
        let delay = changes.chain([0]).filter(|&delay| delays.contains(delay)).filter(holds_after).min()?;

        let as_it_holds = |test: Constraint| if window_of(&[test]).contains(delay) { test } else { test.negated() };
        let cuts = (!predicate.mentions_deadlock()).then(|| tested.into_iter().map(as_it_holds).collect());
        Some(self.finished(goal, delay, cuts))
    }

    fn finished(&self, goal: usize, delay: i128, cuts: Option<Vec<Constraint>>) -> Walk {
        let mut moves = Vec::new();
        let mut start = 0;
        for &end in &self.ends {
            moves.push(self.edges[start..end].to_vec());
            start = end;
        }
        moves.push(Vec::new());
        let instants = [&self.instants[..], &[self.now() + delay]].concat();
        Walk { goal, moves, timing: Timing { instants, denominator: DENOMINATOR }, cuts }
    }
}
