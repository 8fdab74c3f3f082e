//! The exact successors of a discrete state with a polyhedron.
//!
//! Two kinds of clock are not followed, and stand still at a value of their own. An inactive one is 0. One that is
//! *beyond* its ceiling on arrival is one more than that: it passes the same tests as any larger value until it is set.

use fixedbitset::FixedBitSet;

use crate::analysis::dead_variables::Forgetting;
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::clock::{Bound, Ceiling, Clock, Constraint};
use crate::engine::{Outcome, Stop, Task};
use crate::linear::{Form, Limit, Meter, Polyhedron, System};
use crate::network::code::Code;
use crate::network::condition::{Condition, Predicate};
use crate::run::trail::Leg;
use crate::semantics::machine::Fault;
use crate::semantics::packing::Packing;
use crate::semantics::stay::Stay;
use crate::semantics::stepper::{Selection, Stepper};
use crate::tuning::Shortcut;

const NOT_CONVEX: &str =
    "with stopwatches, what has to hold along a path cannot offer a choice between clock constraints";

/// A symbolic state. Its polyhedron is normal, and has all that delays lead to.
#[derive(Clone)]
pub(crate) struct State {
    /// The packed discrete state, and then a bit for each clock that is beyond its ceiling.
    pub key: Vec<u64>,
    pub polyhedron: Polyhedron,
}

pub(crate) struct Successor {
    /// The index of its move in the listing.
    pub index: usize,
    /// What singles it out on arrival, beside the invariant.
    pub sides: Vec<Constraint>,
    pub state: State,
}

/// A move that ends in a run-time error, or in a state where the kept condition has one.
pub(crate) struct FailedMove {
    pub index: usize,
    pub fault: Fault,
    pub is_in_condition: bool,
}

/// Valuations that arrive in the machine's state.
#[derive(Clone)]
struct Arrival {
    polyhedron: Polyhedron,
    beyond: FixedBitSet,
    sides: Vec<Constraint>,
}

pub(crate) struct Explorer<'a> {
    /// It has no assumptions.
    pub task: Task<'a>,
    pub stepper: Stepper<'a>,
    pub meter: Meter<'a>,
    pub(super) packing: Packing,
    pub(super) forgetting: Forgetting,
    pub(super) ceilings: Ceilings,
    /// Clocks that are followed however large they are.
    pinned: FixedBitSet,
    /// Only what keeps this condition counts as a successor or a delay.
    kept: Option<&'a Condition>,
    /// The state that is loaded, with how time passes there and the number of its listed moves.
    pub source: State,
    pub stay: Stay,
    move_count: usize,
}

impl State {
    pub fn is_beyond(&self, clock: Clock) -> bool {
        let first_word = self.key.len() - self.polyhedron.values().len().div_ceil(64);
        self.key[first_word + clock as usize / 64] >> (clock % 64) & 1 == 1
    }

    fn clocks_beyond(&self) -> FixedBitSet {
        let dimension = self.polyhedron.values().len();
        let mut beyond = FixedBitSet::with_capacity(dimension);
        beyond.extend((0..dimension).filter(|&clock| self.is_beyond(clock as Clock)));
        beyond
    }
}

impl<'a> Explorer<'a> {
    /// The demands have to name every condition that will be asked, and `observed` all other code that will be run.
    pub fn new(task: Task<'a>, demands: &Demands, observed: &[&Code]) -> Explorer<'a> {
        let task = Task { assumptions: None, ..task };
        let packing = Packing::new(task.network);
        let ceilings = task.ceilings(demands);
        let compared = ceilings.diagonals.iter().flat_map(|tested| [tested.left, tested.right]);
        let mut forgetting = Forgetting::default();
        if task.tuning.search.forgets_dead_variables {
            let mut observed = observed.to_vec();
            observed.extend(demands.conditions.iter().flat_map(|condition| condition.codes()));
            forgetting = Forgetting::new(task.network, task.ranges, &packing, &observed);
            task.shortcuts.raise_to(Shortcut::DeadVariables, forgetting.variable_count);
        }
        let values = task.network.clocks_at_start().map(|clock| Form::whole(clock.value)).collect();
        let key = vec![0; packing.words + task.network.dimension().div_ceil(64)];
        Explorer {
            task,
            stepper: Stepper::new(task.network, None, task.oversight()),
            meter: Meter::new(task.budget),
            packing,
            forgetting,
            pinned: compared.map(|clock| clock as usize).collect(),
            ceilings,
            kept: None,
            source: State { key, polyhedron: Polyhedron::new(values, System::default()) },
            stay: Stay::default(),
            move_count: 0,
        }
    }

    pub fn pin(&mut self, clocks: &[Clock]) {
        self.pinned.extend(clocks.iter().map(|&clock| clock as usize));
    }

    pub fn keep(&mut self, condition: &'a Condition) {
        self.kept = Some(condition);
    }

    /// Needs an explorer that has loaded nothing yet. `None` if the start does not have the kept condition.
    pub fn initial(&mut self) -> Outcome<Option<State>> {
        let start = self.source.clone();
        Ok(self.entering(&start)?.pop().map(|successor| successor.state))
    }

    /// What is reached without a move from some valuations in the machine's state. The indices mean nothing.
    pub fn entering(&mut self, part: &State) -> Outcome<Vec<Successor>> {
        let stay = self.stepper.stay()?;
        let mut successors = Vec::new();
        let arrival = Arrival { polyhedron: part.polyhedron.clone(), beyond: part.clocks_beyond(), sides: Vec::new() };
        self.settle(0, arrival, stay, &mut successors)?;
        Ok(successors)
    }

    /// Makes it the machine's state, and lists its moves.
    pub fn load(&mut self, state: State) -> Outcome<()> {
        self.packing.unpack(&state.key[..self.packing.words], self.stepper.machine.state_to_replace());
        self.source = state;
        self.stay = self.stepper.stay()?;
        let meets = |guard: &[Constraint]| self.source.polyhedron.meets(guard, &self.meter).unwrap_or(false);
        self.move_count = self.stepper.collect(Selection::Unnamed(&meets));
        // After a limit, moves may be missing.
        Ok(self.task.budget.check()?)
    }

    /// Appends those of the loaded state, up to the first move that faults.
    pub fn successors(&mut self, out: &mut Vec<Successor>) -> Outcome<Option<FailedMove>> {
        for index in 0..self.move_count {
            let Some(departing) = self.source.polyhedron.and(self.stepper.guard(index), &self.meter)? else { continue };
            let failed = self.make_move(index, departing, out);
            self.stepper.machine.undo();
            if let Some(failed) = failed? {
                return Ok(Some(failed));
            }
        }
        Ok(None)
    }

    fn make_move(
        &mut self,
        index: usize,
        mut polyhedron: Polyhedron,
        out: &mut Vec<Successor>,
    ) -> Outcome<Option<FailedMove>> {
        let failed = |fault, is_in_condition| Ok(Some(FailedMove { index, fault, is_in_condition }));
        let mut stay = Stay::default();
        match self.stepper.apply(index, &mut stay.invariant) {
            Ok(true) => {}
            Ok(false) => return Ok(None),
            Err(fault) => return failed(fault, false),
        }
        let mut beyond = self.source.clocks_beyond();
        for reset in self.stepper.machine.resets() {
            polyhedron.set(reset.clock, reset.value);
            beyond.remove(reset.clock as usize);
        }
        let Some(polyhedron) = polyhedron.and(&stay.invariant, &self.meter)? else { return Ok(None) };
        if let Err(fault) = self.stepper.find_pace(&mut stay) {
            return failed(fault, false);
        }
        match self.settle(index, Arrival { polyhedron, beyond, sides: Vec::new() }, stay, out) {
            Err(Stop::Fault { fault, .. }) => failed(fault, true),
            settled => settled.map(|()| None),
        }
    }

    /// The constraints that make up the kept condition in the machine's state; `None` if it is false there.
    pub fn kept_constraints(&mut self) -> Outcome<Option<Vec<Constraint>>> {
        let mut constraints = Vec::new();
        let Some(kept) = self.kept else { return Ok(Some(constraints)) };
        let predicate = kept.residual(&mut self.stepper.machine)?;
        if !is_conjunction(&predicate) {
            return Err(Stop::Unsupported(NOT_CONVEX.into()));
        }
        predicate.add_constraints(&mut constraints);
        Ok((predicate != Predicate::Constant(false)).then_some(constraints))
    }

    /// The abstraction and the delay, for valuations within the invariant of the machine's state.
    fn settle(&mut self, index: usize, mut arrival: Arrival, mut stay: Stay, out: &mut Vec<Successor>) -> Outcome<()> {
        let Some(kept) = self.kept_constraints()? else { return Ok(()) };
        let Some(keeping) = arrival.polyhedron.and(&kept, &self.meter)? else { return Ok(()) };
        arrival.polyhedron = keeping;
        arrival.sides.extend(&kept);
        stay.invariant.extend(kept);

        let mut ceilings = Vec::new();
        self.ceilings.in_state(self.stepper.machine.state(), &mut ceilings);
        for Arrival { mut polyhedron, beyond, sides } in self.abstracted(arrival, &ceilings)? {
            if stay.may_delay {
                let is_followed = |clock: usize| ceilings[clock] != Ceiling::INACTIVE && !beyond.contains(clock);
                polyhedron.delay(
                    (0..ceilings.len() as Clock).filter(|&clock| stay.runs(clock) && is_followed(clock as usize)),
                );
                polyhedron = polyhedron.and(&stay.invariant, &self.meter)?.expect("no time need pass");
            }
            let state = State { key: self.key_with(&beyond), polyhedron: polyhedron.normalised(&self.meter)? };
            out.push(Successor { index, sides, state });
        }
        Ok(())
    }

    /// Parts that make up the arrival, and in which no clock that is followed, and is not pinned, is far above its ceiling.
    fn abstracted(&self, arrival: Arrival, ceilings: &[Ceiling]) -> Outcome<Vec<Arrival>> {
        let may_be_beyond = |&clock: &Clock| {
            let clock = clock as usize;
            ceilings[clock] != Ceiling::INACTIVE && !arrival.beyond.contains(clock) && !self.pinned.contains(clock)
        };
        let clocks: Vec<_> = (1..ceilings.len() as Clock).filter(may_be_beyond).collect();
        let ranges = arrival.polyhedron.ranges(&clocks, &self.meter)?;
        let mut parts = vec![arrival];
        for (clock, range) in clocks.into_iter().zip(ranges) {
            let ceiling = ceilings[clock as usize].largest();
            let is_all_above = range.lower <= Limit::of(Bound::strict(-ceiling));
            // A cut at every ceiling that is passed would multiply the polyhedra for nothing.
            let is_far_above = range.upper > Limit::whole(2 * ceiling + 1);
            if is_all_above || is_far_above {
                parts = self.cut_at_ceiling(parts, clock, ceiling)?;
            }
        }
        for part in &mut parts {
            for (clock, &ceiling) in ceilings.iter().enumerate().skip(1) {
                if ceiling == Ceiling::INACTIVE {
                    part.beyond.remove(clock);
                    part.polyhedron.set(clock as Clock, 0);
                } else if part.beyond.contains(clock) {
                    part.polyhedron.set(clock as Clock, ceiling.largest() + 1);
                }
            }
        }
        Ok(parts)
    }

    fn cut_at_ceiling(&self, wholes: Vec<Arrival>, clock: Clock, ceiling: i64) -> Outcome<Vec<Arrival>> {
        let above = Constraint::above(clock, ceiling);
        let mut parts = Vec::new();
        for whole in wholes {
            for side in [above.negated(), above] {
                let Some(polyhedron) = whole.polyhedron.and(&[side], &self.meter)? else { continue };
                let mut part = Arrival { polyhedron, ..whole.clone() };
                part.beyond.set(clock as usize, side == above);
                part.sides.push(side);
                parts.push(part);
            }
        }
        Ok(parts)
    }

    /// For the machine's state.
    fn key_with(&self, beyond: &FixedBitSet) -> Vec<u64> {
        let mut key = vec![0; self.source.key.len()];
        let (discrete, bits) = key.split_at_mut(self.packing.words);
        self.packing.pack(self.stepper.machine.state(), discrete);
        self.forgetting.apply(self.stepper.machine.state(), discrete);
        for clock in beyond.ones() {
            bits[clock / 64] |= 1 << (clock % 64);
        }
        key
    }

    /// Waits in the loaded state, with the kept condition, until the constraints hold.
    pub fn waiting_leg(&mut self, until: &[Constraint]) -> Outcome<Leg> {
        let mut leg = Leg::waiting(self.stay.clone(), until);
        leg.stay.invariant.extend(self.kept_constraints()?.into_iter().flatten());
        Ok(leg)
    }

    /// From the loaded state by the listed move, to valuations on these sides. Its guard is right only within the source.
    pub fn leg(&mut self, index: usize, sides: &[Constraint]) -> Outcome<Leg> {
        let mut leg = self.waiting_leg(&[])?;
        // The move is known to succeed, or to be the one that faults.
        let _ = leg.add_move(&mut self.stepper, index);
        self.stepper.machine.undo();
        leg.stay.invariant.extend(sides.iter().map(|side| side.before(&leg.resets)));
        Ok(leg)
    }
}

fn is_conjunction(predicate: &Predicate) -> bool {
    match predicate {
        Predicate::Constant(_) | Predicate::Clock(_) => true,
        Predicate::And(operands) => operands.iter().all(is_conjunction),
        Predicate::Or(_) | Predicate::Deadlock { .. } => false,
    }
}
