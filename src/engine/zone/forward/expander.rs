//! The successors of one symbolic state, computed in buffers that are reused.

use std::sync::atomic::Ordering::Relaxed;

use super::Setup;
use super::bounds::{BoundTables, ClockBounds};
use crate::clock::{Bound, Constraint};
use crate::dbm::lanes::{Entry, Lanes, flat_mut};
use crate::dbm::packed::{Matrix, RowLimits};
use crate::model::ceilings::{Ceiling, Diagonals};
use crate::model::machine::{Fault, Machine};
use crate::model::stepper::{Invariants, Selection, Stepper};

/// The row of a clock that the matrix does not have.
pub(super) const DEAD: u32 = u32::MAX;

pub(super) struct Successor<'s, 'a, E: Entry> {
    pub action: u32,
    pub key: &'s [u64],
    pub zone: &'s [Lanes<E>],
    /// In the successor's discrete state.
    pub machine: &'s mut Machine<'a>,
}

pub(super) struct Expander<'a, E: Entry> {
    pub setup: &'a Setup<'a>,
    pub stepper: Stepper<'a>,
    pub source: Matrix<E>,
    /// The row of each clock in `source`.
    pub rows: Vec<u32>,
    pub moves: usize,
    key: Vec<u64>,
    /// The source under a guard.
    pub guarded: Matrix<E>,
    pub invariant: Vec<Constraint>,
    pub spare: Vec<Constraint>,
    target: Matrix<E>,
    target_rows: Vec<u32>,
    target_key: Vec<u64>,
    tables: BoundTables<E>,
    /// By clock, in the source and in the target.
    bounds: Vec<ClockBounds<E>>,
    target_bounds: Vec<ClockBounds<E>>,
    limits: RowLimits<E>,
    /// By row of the target: its row in the source.
    origins: Vec<u32>,
}

#[inline(always)]
pub(super) fn bound_of<E: Entry>(matrix: &Matrix<E>, rows: &[u32], constraint: Constraint) -> Bound {
    matrix.at(rows[constraint.left as usize] as usize, rows[constraint.right as usize] as usize)
}

#[inline(always)]
pub(super) fn constrain<E: Entry>(matrix: &mut Matrix<E>, rows: &[u32], constraint: Constraint) -> bool {
    matrix.constrain(
        rows[constraint.left as usize] as usize,
        rows[constraint.right as usize] as usize,
        constraint.bound,
    )
}

impl<'a, E: Entry> Expander<'a, E> {
    pub fn new(setup: &'a Setup<'a>) -> Expander<'a, E> {
        let dimension = setup.ceilings.dimension();
        let (matrix, rows, key) =
            (Matrix::new(setup.instructions, dimension), vec![0; dimension], vec![0; setup.packing.words]);
        let bounds = vec![ClockBounds::of(Ceiling::DEAD); dimension];
        Expander {
            setup,
            stepper: Stepper::new(setup.task.network, setup.observer, setup.task.oversight()),
            source: matrix.clone(),
            rows: rows.clone(),
            moves: 0,
            key: key.clone(),
            guarded: matrix.clone(),
            invariant: Vec::new(),
            spare: Vec::new(),
            target: matrix,
            target_rows: rows,
            target_key: key,
            tables: BoundTables::new(setup),
            bounds: bounds.clone(),
            target_bounds: bounds,
            limits: RowLimits::new(dimension),
            origins: vec![0; dimension + 1],
        }
    }

    /// Gives the initial zones. In the matrix without clocks every clock is row 0, and so is zero until it is set.
    pub fn initial(&mut self, emit: &mut impl FnMut(Successor<'_, 'a, E>)) -> Result<(), Fault> {
        self.stepper.start()?;
        self.setup.packing.pack(self.stepper.machine.state(), &mut self.key);
        self.lay_out_source();
        self.source = Matrix::new(self.setup.instructions, self.rows.len());
        self.rows.fill(0);
        self.invariant.clear();
        self.stepper.some_invariants(Invariants::Irregular, &mut self.invariant)?;
        self.stepper.machine.set_clocks(&self.setup.task.network.initial_clocks);
        self.arrive(0, false, emit)
    }

    #[inline]
    pub fn load(&mut self, key: &[u64], zone: &[Lanes<E>]) {
        self.key.copy_from_slice(key);
        self.setup.packing.unpack(key, self.stepper.machine.state_to_replace());
        let size = self.lay_out_source();
        self.source.load(size, zone);
        let meets = |guard: &[Constraint]| {
            let mut narrowed = self.source.clone();
            guard.iter().all(|&constraint| constrain(&mut narrowed, &self.rows, constraint))
        };
        self.moves = self.stepper.collect(Selection::Meeting(&meets));
    }

    /// Gives the number of rows.
    #[inline(always)]
    fn lay_out_source(&mut self) -> usize {
        let mut size = 1;
        for (clock, (row, bounds)) in self.rows.iter_mut().zip(&mut self.bounds).enumerate().skip(1) {
            *bounds = self.tables.of_clock(clock, self.stepper.machine.state());
            *row = if bounds.is_live() { size } else { DEAD };
            size += u32::from(bounds.is_live());
        }
        size as usize
    }

    /// Fails with the first move that faults.
    #[inline]
    pub fn successors(&mut self, emit: &mut impl FnMut(Successor<'_, 'a, E>)) -> Result<(), (u32, Fault)> {
        for action in 0..self.moves {
            let Some(is_cut) = self.apply_guard(action) else { continue };
            self.invariant.clear();
            let outcome = match self.stepper.apply_with(action, Invariants::Irregular, &mut self.invariant) {
                Ok(true) => self.arrive(self.stepper.name(action), is_cut, emit),
                other => other.map(drop),
            };
            self.stepper.machine.undo();
            outcome.map_err(|fault| (self.stepper.name(action), fault))?;
        }
        Ok(())
    }

    /// Whether the guard cuts the source, leaving the result in `guarded`; `None` if nothing is left.
    #[inline(always)]
    fn apply_guard(&mut self, action: usize) -> Option<bool> {
        let mut is_cut = false;
        for &constraint in self.stepper.guard(action) {
            if bound_of(&self.source, &self.rows, constraint) <= constraint.bound {
                continue;
            }
            if bound_of(&self.source, &self.rows, constraint.negated()) <= constraint.bound.complement() {
                return None;
            }
            if !std::mem::replace(&mut is_cut, true) {
                self.guarded.copy_from(&self.source);
            }
            constrain(&mut self.guarded, &self.rows, constraint).then_some(())?;
        }
        Some(is_cut)
    }

    /// Resets, invariant, delay and extrapolation, for the machine's state.
    #[inline(always)]
    fn arrive(&mut self, action: u32, is_cut: bool, emit: &mut impl FnMut(Successor<'_, 'a, E>)) -> Result<(), Fault> {
        let size = self.lay_out_target();
        self.target.rearrange(if is_cut { &self.guarded } else { &self.source }, &self.origins[..size]);
        for reset in self.stepper.machine.resets().iter().filter(|reset| reset.value != 0) {
            let row = self.target_rows[reset.clock as usize];
            if row != DEAD {
                self.target.shift(row as usize, reset.value);
            }
        }
        for &constraint in &self.invariant {
            if constraint.right == 0 {
                let upper =
                    &mut flat_mut::<E>(&mut self.limits.invariant)[self.target_rows[constraint.left as usize] as usize];
                *upper = E::from_finite(constraint.bound).min(*upper);
            } else if !constrain(&mut self.target, &self.target_rows, constraint) {
                return Ok(());
            }
        }
        let delays = self.stepper.may_delay();
        if !self.target.settle(matches!(delays, Ok(true)), &self.limits) {
            return Ok(());
        }
        delays?;
        let machine = &mut self.stepper.machine;
        self.target_key.copy_from_slice(&self.key);
        self.setup.packing.repack(machine.state(), machine.written(), &mut self.target_key);
        self.setup.forgetting.apply(machine.state(), &mut self.target_key);
        if self.setup.ceilings.diagonals.is_empty() {
            if self.target.extrapolate(&self.limits).bound().0 > E::CAPACITY - self.setup.headroom {
                self.setup.has_overflowed.store(true, Relaxed);
                return Ok(());
            }
            emit(Successor { action, key: &self.target_key, zone: self.target.entries(), machine });
        } else {
            for piece in self.extrapolated_pieces().unwrap_or_default() {
                emit(Successor {
                    action,
                    key: &self.target_key,
                    zone: piece.entries(),
                    machine: &mut self.stepper.machine,
                });
            }
        }
        Ok(())
    }

    /// Gives the number of rows. A clock that is live in the target was live in the source, or has been reset.
    #[inline(always)]
    fn lay_out_target(&mut self) -> usize {
        let machine = &self.stepper.machine;
        self.target_bounds.copy_from_slice(&self.bounds);
        for cell in machine.written() {
            for &clock in self.tables.clocks_of(cell) {
                self.target_bounds[clock as usize] = self.tables.of_clock(clock as usize, machine.state());
            }
        }
        // A dead clock's row is written too, and then overwritten: that is cheaper than a branch.
        self.limits.clear();
        let RowLimits { invariant, lower, upper } = &mut self.limits;
        let ([invariant, lower, upper], mut size) = ([invariant, lower, upper].map(|row| flat_mut::<E>(row)), 1);
        for ((bounds, row), &origin) in self.target_bounds.iter().zip(&mut self.target_rows).zip(&self.rows).skip(1) {
            (invariant[size], lower[size], upper[size], self.origins[size]) =
                (bounds.invariant, bounds.lower, bounds.upper, origin);
            *row = if bounds.is_live() { size as u32 } else { DEAD };
            size += usize::from(bounds.is_live());
        }
        (invariant[size], upper[size]) = (E::UNBOUNDED, E::LOWEST);
        for reset in machine.resets() {
            if let Some(origin) = self.origins.get_mut(self.target_rows[reset.clock as usize] as usize) {
                *origin = 0;
            }
        }
        size
    }

    /// Extrapolation must not carry a valuation across a difference that the model tests, so the target is first cut
    /// along each of them, and each piece is put back on its side afterwards (Bengtsson and Yi, 2004). `None` once a
    /// limit is reached.
    #[cold]
    fn extrapolated_pieces(&self) -> Option<Vec<Matrix<E>>> {
        let rows = &self.target_rows;
        let is_live = |tested: &&Diagonals| rows[tested.left as usize] != DEAD && rows[tested.right as usize] != DEAD;
        let mut pieces = vec![(self.target.clone(), Vec::new())];
        for tested in self.setup.ceilings.diagonals.iter().filter(is_live) {
            let [left, right] = [tested.left, tested.right].map(|clock| rows[clock as usize] as usize);
            for (whole, sides) in std::mem::take(&mut pieces) {
                let mut above = None;
                for below in tested.around(whole.at(right, left), whole.at(left, right)).map(Some).chain([None]) {
                    self.setup.task.budget.check().ok()?;
                    let own = above.into_iter().chain(below);
                    let mut slice = whole.clone();
                    if own.clone().all(|side| constrain(&mut slice, rows, side)) {
                        pieces.push((slice, sides.iter().copied().chain(own).collect()));
                    }
                    above = below.map(Constraint::negated);
                }
            }
        }
        let widened = |(mut piece, sides): (Matrix<E>, Vec<Constraint>)| {
            self.setup.task.budget.check().ok()?;
            piece.extrapolate(&self.limits);
            sides.into_iter().for_each(|side| _ = constrain(&mut piece, rows, side));
            Some(piece)
        };
        pieces.into_iter().map(widened).collect()
    }
}
