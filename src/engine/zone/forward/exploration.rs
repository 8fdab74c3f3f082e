//! Starts a search with the narrowest matrix entries that are likely to do, and again with wider ones if they overflow.

use std::sync::atomic::Ordering::Relaxed;

use super::breadth_first::BreadthFirst;
use super::{Hit, Keeping, Progress, Search, Setup};
use crate::analysis::lu_bounds::Ceilings;
use crate::dbm::lanes::Entry;
use crate::engine::Outcome;
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::run::Path;
use crate::tuning::Shortcut;

/// A search whose results do not depend on the width of its entries.
pub(crate) struct Exploration<'s> {
    setup: &'s Setup<'s>,
    keeping: Keeping,
    search: Box<dyn Search + 's>,
}

/// Whether 16 bits are worth a try.
///
/// Sums saturate in 16 bits, so there only the entries that are kept have to fit. Bounds on single clocks all meet in
/// clock 0: they raise no entry by more than their constant, and keep every sum above six times the largest. Only the
/// closure after extrapolation can make an entry larger, which the expander watches for.
fn is_likely_to_fit_16_bits(ceilings: &Ceilings) -> bool {
    ceilings.diagonals.is_empty() && 2 * 6 * (ceilings.largest() + ceilings.largest_reset + 2) < i16::CAPACITY
}

/// No encoded entry, and no sum of two, is ever larger.
///
/// A closed entry is the weight of a simple path, whose arcs each lie within the ceilings of their two ends. Before
/// the next extrapolation a guard, a reset and an invariant may each add one such path and a constant, and no
/// operation sums more than the two entries that it combines.
fn largest_possible_sum(ceilings: &Ceilings) -> i64 {
    let longest_path: i64 = ceilings.overall.iter().map(|&ceiling| ceiling + 1).sum();
    2 * 6 * (longest_path + 2 * (ceilings.largest() + 1) + ceilings.largest_reset) + 2
}

/// The largest encoded entry that a stored zone may have, so that computing its successors stays within the type.
fn largest_storable_entry<E: Entry>(ceilings: &Ceilings) -> i64 {
    E::CAPACITY - 2 * (4 * ceilings.largest() + ceilings.largest_reset + 8)
}

impl Setup<'_> {
    pub fn start(&self) -> Outcome<Exploration<'_>> {
        Exploration::new(self, Keeping::Maximal)
    }

    pub fn start_hulls(&self) -> Outcome<Exploration<'_>> {
        Exploration::new(self, Keeping::Hull)
    }

    /// Searches to the end. The conditions are only evaluated, so that a fault in one comes with its run.
    pub fn explore(&self, evaluated: &[&Condition]) -> Outcome<Box<dyn Search + '_>> {
        let never_met =
            |condition: &Condition| Condition::And(vec![condition.clone(), Condition::Data(Code::Const(0))]);
        let probes: Vec<_> = evaluated.iter().copied().map(never_met).collect();
        let goals: Vec<_> = probes.iter().map(Some).collect();
        let mut exploration = self.start()?;
        if let Some(hit) = exploration.next_hits(&goals)?.pop() {
            hit.into_steps(self.timer())?;
        }
        Ok(exploration.search)
    }

    fn search_in_16_bits(&self, keeping: Keeping) -> Outcome<Box<dyn Search + '_>> {
        if largest_possible_sum(&self.ceilings) >= i16::CAPACITY {
            self.task.shortcuts.add(Shortcut::RiskedEntries, 1);
        }
        let storable = largest_storable_entry::<i16>(&self.ceilings);
        let largest_entry = storable.min(self.task.tuning.search.largest_risked_entry);
        Ok(Box::new(BreadthFirst::<i16>::new(self, keeping, largest_entry)?))
    }

    fn search_without_overflow(&self, keeping: Keeping) -> Outcome<Box<dyn Search + '_>> {
        match largest_possible_sum(&self.ceilings) {
            sum if sum < i16::CAPACITY => self.search_with::<i16>(keeping),
            sum if sum < i32::CAPACITY => self.search_with::<i32>(keeping),
            _ => self.search_with::<i64>(keeping),
        }
    }

    fn search_with<E: Entry>(&self, keeping: Keeping) -> Outcome<Box<dyn Search + '_>> {
        let largest_entry = largest_storable_entry::<E>(&self.ceilings);
        Ok(Box::new(BreadthFirst::<E>::new(self, keeping, largest_entry)?))
    }
}

impl<'s> Exploration<'s> {
    fn new(setup: &'s Setup<'s>, keeping: Keeping) -> Outcome<Exploration<'s>> {
        let search = if setup.task.tuning.search.risks_16_bits && is_likely_to_fit_16_bits(&setup.ceilings) {
            setup.search_in_16_bits(keeping)?
        } else {
            setup.search_without_overflow(keeping)?
        };
        Ok(Exploration { setup, keeping, search })
    }

    /// Goes on until some of the goals that are not `None` are met. There are no hits once the search is complete.
    pub fn next_hits(&mut self, goals: &[Option<&Condition>]) -> Outcome<Vec<Hit>> {
        match self.advance(goals, usize::MAX)? {
            Progress::Hits(hits) => Ok(hits),
            Progress::Paused | Progress::Complete => Ok(Vec::new()),
        }
    }

    /// See [`Search::try_advance`].
    pub fn advance(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<Progress> {
        self.restarting_on_overflow(|search| search.try_advance(goals, limit))
    }

    /// See [`Search::try_persistent_path`].
    pub fn persistent_path(&mut self, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Path>> {
        self.restarting_on_overflow(|search| search.try_persistent_path(trigger, always))
    }

    pub fn search(&mut self) -> &mut (dyn Search + 's) {
        &mut *self.search
    }

    fn restarting_on_overflow<T>(&mut self, attempt: impl Fn(&mut dyn Search) -> Outcome<T>) -> Outcome<T> {
        loop {
            let outcome = attempt(&mut *self.search);
            if !self.setup.has_overflowed.swap(false, Relaxed) {
                return outcome;
            }
            self.setup.task.shortcuts.add(Shortcut::OverflowRestarts, 1);
            self.search = self.setup.search_without_overflow(self.keeping)?;
        }
    }
}
