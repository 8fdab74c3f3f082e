//! One walk. Each step takes any move that is possible now or later, and then one of the delays that allow it.

use fastrand::Rng;

use super::camps::{Camp, Camps};
use super::history::History;
use super::taste::{Pace, Tastes};
use crate::clock::Constraint;
use crate::engine::Task;
use crate::network::condition::{Condition, Predicate, TimedLeaf};
use crate::run::{TimedMoves, Valuation, Window};
use crate::semantics::stay::Stay;
use crate::semantics::stepper::{Selection, Stepper};

/// Delays are whole numbers of this part of a unit of time.
const DENOMINATOR: i128 = 1000;
const SEED: u64 = 0;

/// One that has met a goal.
pub(super) struct Walk {
    /// Its index.
    pub goal: usize,
    /// The last step only waits.
    pub moves: TimedMoves,
    /// Constraints under which the goal holds in the last discrete state; `None` if it speaks of `deadlock`.
    pub cuts: Option<Vec<Constraint>>,
}

pub(super) enum Progress {
    Moved,
    /// No move is possible, or the chosen one faults. Run-time errors are left for the searches to report.
    Ended,
    Met(Walk),
}

/// A listed move, with the delays after which its guard holds.
#[derive(Clone, Copy)]
struct Candidate {
    index: usize,
    window: Window,
}

pub(super) struct Walker<'a> {
    pub stepper: Stepper<'a>,
    rng: Rng,
    tastes: Tastes,
    /// At the last choice of delays.
    pace: Pace,
    camps: Camps,
    clocks: Valuation,
    stay: Stay,
    pub history: History,
    /// The longest that any move has had to wait, which is the measure for a wait without a limit.
    longest_wait: i128,
    /// Working space.
    candidates: Vec<Candidate>,
    enabling: Vec<Constraint>,
}

impl<'a> Walker<'a> {
    pub fn new(task: Task<'a>) -> Walker<'a> {
        let mut rng = Rng::with_seed(SEED);
        Walker {
            stepper: task.timer().stepper(),
            tastes: Tastes::random(&mut rng),
            pace: Pace::Any,
            rng,
            camps: Camps::new(task.network),
            clocks: Valuation::at_start(task.network, DENOMINATOR),
            stay: Stay::default(),
            history: History::default(),
            longest_wait: 0,
            candidates: Vec::new(),
            enabling: Vec::new(),
        }
    }

    /// Half of the walks start at a camp, and the others in the initial state.
    pub fn begin(&mut self) {
        self.tastes = Tastes::random(&mut self.rng);
        self.pace = Pace::Any;
        if self.rng.bool()
            && let Some(camp) = self.camps.choose(&mut self.rng)
        {
            self.stepper.machine.state_to_replace().copy_from_slice(&camp.state);
            self.clocks = camp.clocks.clone();
            self.history = camp.history.clone();
        } else {
            self.stepper.start().expect("only an observer can fault at the start");
            self.clocks = Valuation::at_start(self.stepper.network, DENOMINATOR);
            self.history = History::default();
        }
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
        self.candidates.clear();
        for index in 0..move_count {
            let window = self.clocks.narrowed(delays, self.stepper.guard(index), &self.stay);
            if window.has_whole_unit() {
                self.candidates.push(Candidate { index, window });
            }
        }
        self.make_any_move(delays)
    }

    fn make_any_move(&mut self, delays: Window) -> Progress {
        self.choose_pace();
        self.rng.shuffle(&mut self.candidates);
        match self.pace {
            _ if self.candidates.len() < 2 => {}
            Pace::Shortest if self.tastes.picks_moves => self.candidates.sort_by_key(|one| one.window.first()),
            Pace::Longest if self.tastes.picks_moves => self.put_latest_first(delays),
            _ => {}
        }
        for position in 0..self.candidates.len() {
            let Candidate { index, window } = self.candidates[position];
            let Ok(is_possible) = self.stepper.enabling(index, &mut self.enabling) else { return Progress::Ended };
            let window = self.clocks.narrowed(window, &self.enabling, &self.stay);
            if is_possible && window.has_whole_unit() {
                let delay = self.choose_delay(window);
                self.keep_move(index, delay);
                return Progress::Moved;
            }
            self.stepper.machine.undo();
        }
        Progress::Ended
    }

    /// Among the moves that can wait longest, those go first whose guard is on a clock that ends the stay. The others can
    /// then go on waiting.
    fn put_latest_first(&mut self, delays: Window) {
        let ends_stay =
            |&&bound: &&Constraint| self.clocks.narrowed(Window::ANY, &[bound], &self.stay).last() == delays.last();
        let due: Vec<_> = self.stay.invariant.iter().filter(ends_stay).map(|bound| bound.left).collect();
        self.candidates.sort_by_cached_key(|one| {
            let is_due = self.stepper.guard(one.index).iter().any(|constraint| due.contains(&constraint.right));
            (one.window.last().map(|last| -last), !is_due)
        });
    }

    /// The tastes are asked only where there is a choice of delays.
    fn choose_pace(&mut self) {
        let Some(earliest) = self.candidates.iter().min_by_key(|one| one.window.first()) else { return };
        if self.candidates.iter().any(|one| one.window.last() != Some(earliest.window.first())) {
            let sender = self.stepper.edges(earliest.index)[0];
            self.pace = self.tastes.pace(self.stepper.network.edges[sender.edge as usize].process, &mut self.rng);
        }
    }

    fn choose_delay(&mut self, window: Window) -> i128 {
        let first = window.first();
        self.longest_wait = self.longest_wait.max(first);
        let last = window.last().unwrap_or(first + self.longest_wait + DENOMINATOR);
        match self.pace {
            Pace::Shortest => first,
            Pace::Longest => last,
            Pace::Any => {
                let any = self.rng.i128(first..=last);
                // Whole units of time can make events simultaneous, as the model's own constants do.
                Some(any - any % DENOMINATOR).filter(|&whole| whole >= first).unwrap_or(any)
            }
        }
    }

    /// The machine has made the move.
    fn keep_move(&mut self, index: usize, delay: i128) {
        self.clocks.delay(delay, &self.stay);
        self.clocks.reset(self.stepper.machine.resets());
        self.stepper.machine.commit();
        self.history.push(delay, self.stepper.edges(index));
        if let Some(edge) = self.camps.visit(self.stepper.edges(index)) {
            let state = self.stepper.machine.state().to_vec();
            self.camps.add(Camp { state, clocks: self.clocks.clone(), history: self.history.shared(), edge });
        }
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
        Some(Walk { goal, moves: self.history.ended_by(delay, DENOMINATOR), cuts })
    }
}
