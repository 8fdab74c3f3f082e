//! Extrapolated zones and their successors, on plain matrices.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::clock::Constraint;
use crate::dbm::zone::Zone;
use crate::engine::quotient::forgetting::Forgetter;
use crate::engine::shared::extrapolation::extrapolate;
use crate::engine::shared::plain_zones::check_plain_zones_fit;
use crate::engine::shared::splitting::{Piece, satisfying_in};
use crate::engine::{Outcome, Task};
use crate::network::condition::{Condition, Predicate};
use crate::query::Property;
use crate::semantics::machine::Fault;
use crate::semantics::space::{Space, StateId, Transition};
use crate::semantics::stepper::Selection;

/// Whether the ceilings count each test with its negation too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sides {
    AsWritten,
    Both,
}

/// Where a move leads, before any time passes.
pub(super) struct Entry {
    pub state: StateId,
    pub zone: Zone,
}

pub(super) struct Explorer<'a> {
    pub task: Task<'a>,
    pub space: Space<'a>,
    pub forgetter: Forgetter,
    ceilings: Ceilings,
    /// Many states have the same zones, so each is kept once.
    zones: FxHashSet<Rc<Zone>>,
}

impl<'a> Explorer<'a> {
    pub fn new(task: Task<'a>, sides: Sides, properties: &[&Property]) -> Outcome<Explorer<'a>> {
        let keeping = Explorer::keeping_variables(task, sides, properties)?;
        Ok(Explorer { forgetter: Forgetter::new(task, properties), ..keeping })
    }

    pub fn keeping_variables(task: Task<'a>, sides: Sides, properties: &[&Property]) -> Outcome<Explorer<'a>> {
        check_plain_zones_fit(task)?;
        let conditions = properties.iter().flat_map(|property| property.conditions()).collect();
        let ceilings = task.ceilings(&Demands { conditions, two_sided: sides == Sides::Both, observer_clocks: 0 });
        let forgetter = Forgetter::idle(task);
        Ok(Explorer { task, space: task.space()?, forgetter, ceilings, zones: FxHashSet::default() })
    }

    /// Zones that hold what delays make of the entry, within the invariant and the constraints of `cell`.
    pub fn settle(&mut self, entry: Entry, cell: &[Constraint]) -> Outcome<Vec<Rc<Zone>>> {
        self.task.check()?;
        let stay = self.space.stay(entry.state).clone();
        let bounds = || stay.invariant.iter().chain(cell);
        let delayed = if stay.may_delay { entry.zone.future() } else { entry.zone };
        let Some(reached) = delayed.and_all(bounds()) else { return Ok(Vec::new()) };
        let mut zones = Vec::new();
        for extrapolated in extrapolate(self.task, reached, &self.ceilings, self.space.cells(entry.state))? {
            zones.push(self.shared(extrapolated.and_all(bounds()).expect("the zone only grew")));
        }
        Ok(zones)
    }

    /// The one copy of the zone.
    pub fn shared(&mut self, zone: Zone) -> Rc<Zone> {
        if let Some(known) = self.zones.get(&zone) {
            return known.clone();
        }
        let zone = Rc::new(zone);
        self.zones.insert(zone.clone());
        zone
    }

    /// At least those that the zone enables, now or after a delay.
    pub fn transitions(&mut self, state: StateId, zone: &Zone) -> Rc<[Transition]> {
        let meets = |guard: &[Constraint]| guard.is_empty() || zone.clone().future().and_all(guard).is_some();
        self.space.select(state, Selection::Meeting(&meets))
    }

    /// `None` if the zone does not enable the transition.
    pub fn take(&mut self, zone: &Zone, transition: &Transition) -> Result<Option<Entry>, Fault> {
        if !transition.guard.iter().all(|&constraint| zone.meets(constraint)) {
            return Ok(None);
        }
        let Some(enabled) = zone.clone().and_all(transition.guard.iter()) else { return Ok(None) };
        let state = self.forgetter.target(&mut self.space, transition)?;
        Ok(Some(Entry { state, zone: enabled.after(&transition.resets) }))
    }

    /// The parts of the zone where the condition holds. A fault in it comes without a run.
    pub fn pieces(&mut self, state: StateId, zone: &Zone, condition: &Condition) -> Outcome<Vec<Piece>> {
        let predicate = self.space.residual(state, condition)?;
        self.satisfying(state, zone, &predicate)
    }

    pub fn satisfying(&mut self, state: StateId, zone: &Zone, predicate: &Predicate) -> Outcome<Vec<Piece>> {
        if matches!(predicate, Predicate::Constant(false)) {
            return Ok(Vec::new());
        }
        if predicate.mentions_deadlock() {
            self.transitions(state, zone);
        }
        Ok(satisfying_in(&mut self.space, state, zone.clone(), predicate, self.task.budget)?)
    }
}

/// Zones that are kept once are equal only if they are the same.
pub(super) fn includes(outer: &Rc<Zone>, inner: &Rc<Zone>) -> bool {
    Rc::ptr_eq(outer, inner) || outer.includes(inner)
}
