//! The successors of one symbolic state, computed in buffers that are reused.
//!
//! A matrix has rows for the active clocks of its discrete state only (Daws and Yovine, 1996). A successor is the
//! source under the guard, after the resets, within the invariant, after any delay, and extrapolated.

use std::sync::atomic::Ordering::Relaxed;

use super::Setup;
use super::bound_tables::{BoundTables, ClockBounds};
use super::diagonals::extrapolate_in_pieces;
use super::rows::{INACTIVE, bound_of, constrain, meets};
use crate::clock::{Ceiling, Constraint};
use crate::dbm::lanes::{Entry, Lanes, flat_mut};
use crate::dbm::packed::{Delay, Matrix, RowLimits};
use crate::semantics::machine::{Fault, Machine};
use crate::semantics::stay::Stay;
use crate::semantics::stepper::{Invariants, Selection, Stepper};

pub(super) struct Successor<'s, 'a, E: Entry> {
    pub action: u32,
    pub key: &'s [u64],
    pub zone: &'s [Lanes<E>],
    /// In the successor's discrete state.
    pub machine: &'s mut Machine<'a>,
}

/// Takes each successor.
type Emit<'e, 'a, E> = dyn FnMut(Successor<'_, 'a, E>) + 'e;

/// A move that ends in a run-time error.
pub(super) struct FailedMove {
    pub action: u32,
    pub fault: Fault,
}

/// Which matrix holds the valuations that take a move.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Departure {
    /// The guard holds all over the source, which then need not be copied.
    Source,
    Guarded,
}

pub(super) struct Expander<'a, E: Entry> {
    pub setup: &'a Setup<'a>,
    pub stepper: Stepper<'a>,
    /// The zone that is loaded.
    pub source: Matrix<E>,
    /// The row of each clock in `source`.
    pub rows: Vec<u32>,
    /// How many moves the stepper has listed.
    pub moves: usize,
    key: Vec<u64>,
    /// The source under a guard.
    pub guarded: Matrix<E>,
    /// How time may pass in the source, after `restrict_to_invariant`.
    pub stay: Stay,
    /// It has only that part of the invariant which is not in the tables.
    target_stay: Stay,
    pub spare: Vec<Constraint>,
    target: Matrix<E>,
    target_rows: Vec<u32>,
    target_key: Vec<u64>,
    tables: BoundTables<E>,
    /// By clock, in the source and in the target.
    bounds: Vec<ClockBounds<E>>,
    target_bounds: Vec<ClockBounds<E>>,
    /// By row of the target.
    limits: RowLimits<E>,
    /// By row of the target: its row in the source.
    origins: Vec<u32>,
    /// A successor with a larger encoded entry counts as an overflow.
    largest_entry: i64,
}

impl<'a, E: Entry> Expander<'a, E> {
    pub fn new(setup: &'a Setup<'a>, largest_entry: i64) -> Expander<'a, E> {
        let dimension = setup.ceilings.dimension();
        let matrix = Matrix::new(setup.instructions, dimension);
        let bounds = vec![ClockBounds::of(Ceiling::INACTIVE); dimension];
        Expander {
            setup,
            stepper: Stepper::new(setup.task.network, setup.observer, setup.task.oversight()),
            source: matrix.clone(),
            rows: vec![0; dimension],
            moves: 0,
            key: vec![0; setup.packing.words],
            guarded: matrix.clone(),
            stay: Stay::default(),
            target_stay: Stay::default(),
            spare: Vec::new(),
            target: matrix,
            target_rows: vec![0; dimension],
            target_key: vec![0; setup.packing.words],
            tables: BoundTables::new(setup),
            bounds: bounds.clone(),
            target_bounds: bounds,
            limits: RowLimits::new(dimension),
            origins: vec![0; dimension + 1],
            largest_entry,
        }
    }

    /// Gives the initial zones. In the matrix without clocks every clock is row 0, and so is zero until it is set.
    pub fn initial(&mut self, emit: &mut Emit<'_, 'a, E>) -> Result<(), Fault> {
        self.stepper.start()?;
        self.setup.packing.pack(self.stepper.machine.state(), &mut self.key);
        self.lay_out_source();
        self.source = Matrix::new(self.setup.instructions, self.rows.len());
        self.rows.fill(0);
        self.target_stay.invariant.clear();
        self.stepper.some_invariants(Invariants::Irregular, &mut self.target_stay.invariant)?;
        self.stepper.machine.set_clocks(&self.setup.task.network.initial_clocks);
        self.arrive(0, Departure::Source, emit)
    }

    /// Makes a symbolic state the source, and lists its moves.
    #[inline]
    pub fn load(&mut self, key: &[u64], zone: &[Lanes<E>]) {
        self.load_without_moves(key, zone);
        let meets = |guard: &[Constraint]| meets(&self.source, &self.rows, guard);
        self.moves = self.stepper.collect(Selection::Meeting(&meets));
    }

    #[inline(always)]
    pub fn load_without_moves(&mut self, key: &[u64], zone: &[Lanes<E>]) {
        self.key.copy_from_slice(key);
        self.setup.packing.unpack(key, self.stepper.machine.state_to_replace());
        let size = self.lay_out_source();
        self.source.load(size, zone);
    }

    /// Gives the number of rows.
    #[inline(always)]
    fn lay_out_source(&mut self) -> usize {
        let mut size = 1;
        for (clock, (row, bounds)) in self.rows.iter_mut().zip(&mut self.bounds).enumerate().skip(1) {
            *bounds = self.tables.of_clock(clock, self.stepper.machine.state());
            *row = if bounds.is_active() { size } else { INACTIVE };
            size += u32::from(bounds.is_active());
        }
        size as usize
    }

    /// Gives those of the loaded state, up to the first move that faults.
    pub fn successors(&mut self, emit: &mut Emit<'_, 'a, E>) -> Result<(), FailedMove> {
        self.successors_inlined(emit)
    }

    /// The same without an indirect call for each. Every caller gets a copy of the whole expander, which takes a second to
    /// compile, so this is for the breadth-first search alone.
    #[inline]
    pub fn successors_inlined<F>(&mut self, emit: &mut F) -> Result<(), FailedMove>
    where
        F: FnMut(Successor<'_, 'a, E>) + ?Sized,
    {
        for index in 0..self.moves {
            let Some(departure) = self.apply_guard(index) else { continue };
            self.target_stay.invariant.clear();
            let outcome = match self.stepper.apply_with(index, Invariants::Irregular, &mut self.target_stay.invariant) {
                Ok(true) => self.arrive(self.stepper.name(index), departure, emit),
                Ok(false) => Ok(()),
                Err(fault) => Err(fault),
            };
            self.stepper.machine.undo();
            outcome.map_err(|fault| FailedMove { action: self.stepper.name(index), fault })?;
        }
        Ok(())
    }

    /// `None` if no valuation of the source satisfies the guard of the move with this index.
    #[inline(always)]
    fn apply_guard(&mut self, index: usize) -> Option<Departure> {
        let mut departure = Departure::Source;
        for &constraint in self.stepper.guard(index) {
            if bound_of(&self.source, &self.rows, constraint) <= constraint.bound {
                continue;
            }
            if bound_of(&self.source, &self.rows, constraint.negated()) <= constraint.bound.complement() {
                return None;
            }
            if departure == Departure::Source {
                departure = Departure::Guarded;
                self.guarded.copy_from(&self.source);
            }
            if !constrain(&mut self.guarded, &self.rows, constraint) {
                return None;
            }
        }
        Some(departure)
    }

    /// Resets, invariant, delay and extrapolation, for the machine's state.
    #[inline(always)]
    fn arrive<F>(&mut self, action: u32, departure: Departure, emit: &mut F) -> Result<(), Fault>
    where
        F: FnMut(Successor<'_, 'a, E>) + ?Sized,
    {
        self.apply_resets(departure);
        if !self.apply_irregular_invariants() {
            return Ok(());
        }
        // A fault in the guard of an urgent edge, or in a rate, counts only if some valuation arrives.
        let pace = self.stepper.find_pace(&mut self.target_stay);
        let Stay { may_delay, ref stopped, .. } = self.target_stay;
        let is_uniform = stopped.is_empty() || stopped.is_clear();
        let delay = if may_delay && is_uniform { Delay::Allowed } else { Delay::Forbidden };
        if !self.target.settle(delay, &self.limits) {
            return Ok(());
        }
        pace?;
        if may_delay && !is_uniform {
            self.delay_with_stopwatches();
        }
        self.pack_target();
        self.emit_extrapolated(action, emit);
        Ok(())
    }

    /// The target then holds all that delays lead to, and may hold more (Cassez and Larsen, 2000).
    #[inline(never)]
    fn delay_with_stopwatches(&mut self) {
        let active = (0..).zip(&self.target_rows).filter(|&(_, &row)| row != INACTIVE);
        let running = active.filter(|&(clock, _)| self.target_stay.runs(clock));
        let running: Vec<_> = running.map(|(_, &row)| row as usize).collect();
        self.target.delay_some(&running, &self.limits);
        // The difference of a running and a stopped clock has grown too. The arriving valuations remain.
        for &constraint in self.target_stay.invariant.iter().filter(|constraint| constraint.is_diagonal()) {
            constrain(&mut self.target, &self.target_rows, constraint);
        }
    }

    /// Leaves in `target` the departing valuations after the resets, over the clocks that are active there.
    #[inline(always)]
    fn apply_resets(&mut self, departure: Departure) {
        let size = self.lay_out_target();
        let departing = match departure {
            Departure::Source => &self.source,
            Departure::Guarded => &self.guarded,
        };
        self.target.rearrange(departing, &self.origins[..size]);
        for reset in self.stepper.machine.resets().iter().filter(|reset| reset.value != 0) {
            let row = self.target_rows[reset.clock as usize];
            if row != INACTIVE {
                self.target.shift(row as usize, reset.value);
            }
        }
    }

    /// Upper bounds join those from the tables in `limits`; the others cut the target at once. False if nothing is
    /// left.
    #[inline(always)]
    fn apply_irregular_invariants(&mut self) -> bool {
        for &constraint in &self.target_stay.invariant {
            if constraint.right == 0 {
                let row = self.target_rows[constraint.left as usize] as usize;
                let upper = &mut flat_mut::<E>(&mut self.limits.invariant)[row];
                *upper = E::from_finite(constraint.bound).min(*upper);
            } else if !constrain(&mut self.target, &self.target_rows, constraint) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn pack_target(&mut self) {
        let machine = &self.stepper.machine;
        self.target_key.copy_from_slice(&self.key);
        self.setup.packing.repack(machine.state(), machine.written(), &mut self.target_key);
        self.setup.forgetting.apply(machine.state(), &mut self.target_key);
    }

    /// Gives nothing after an overflow, or once a limit is reached.
    #[inline(always)]
    fn emit_extrapolated<F>(&mut self, action: u32, emit: &mut F)
    where
        F: FnMut(Successor<'_, 'a, E>) + ?Sized,
    {
        let key = &self.target_key;
        let machine = &mut self.stepper.machine;
        if !self.setup.ceilings.diagonals.is_empty() {
            let pieces = extrapolate_in_pieces(self.setup, &self.target, &self.target_rows, &self.limits);
            for piece in pieces.unwrap_or_default() {
                emit(Successor { action, key, zone: piece.entries(), machine });
            }
            return;
        }
        let largest_entry = self.target.extrapolate(&self.limits).bound().encoded();
        if largest_entry > self.largest_entry {
            self.setup.has_overflowed.store(true, Relaxed);
        } else {
            emit(Successor { action, key, zone: self.target.entries(), machine });
        }
    }

    /// Fills in `target_rows`, `origins` and `limits`, and gives the number of rows. A clock that is active in the
    /// target was active in the source, or has been reset.
    #[inline(always)]
    fn lay_out_target(&mut self) -> usize {
        let machine = &self.stepper.machine;
        self.target_bounds.copy_from_slice(&self.bounds);
        for cell in machine.written() {
            for &clock in self.tables.clocks_of(cell) {
                self.target_bounds[clock as usize] = self.tables.of_clock(clock as usize, machine.state());
            }
        }
        self.limits.clear();
        let invariant = flat_mut::<E>(&mut self.limits.invariant);
        let lower = flat_mut::<E>(&mut self.limits.lower);
        let upper = flat_mut::<E>(&mut self.limits.upper);
        let mut size = 1;
        for ((bounds, row), &origin) in self.target_bounds.iter().zip(&mut self.target_rows).zip(&self.rows).skip(1) {
            // An inactive clock's row is written too, and then overwritten: that is cheaper than a branch.
            invariant[size] = bounds.invariant;
            lower[size] = bounds.lower;
            upper[size] = bounds.upper;
            self.origins[size] = origin;
            *row = if bounds.is_active() { size as u32 } else { INACTIVE };
            size += usize::from(bounds.is_active());
        }
        invariant[size] = E::UNBOUNDED;
        upper[size] = E::LOWEST;
        for reset in machine.resets() {
            if let Some(origin) = self.origins.get_mut(self.target_rows[reset.clock as usize] as usize) {
                *origin = 0;
            }
        }
        size
    }
}
