//! Builds the product of the reachable states and a monitor, breadth first from where the monitor starts.
//!
//! Each universe is cut into convex cells in which the operands do not change. A location is the part of a cell in
//! which the monitor's clocks are in one phase, together with the monitor's judgement.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::product::{Edge, EdgeKind, Location, LocationId, Product, Role};
use super::universes::{Reachable, StateSet};
use crate::clock::{Clock, Constraint};
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::query::monitor::{DefinedPhase, Judgement, Letter, Mode, Monitor, Noticed, Onset};
use crate::semantics::space::{StateId, Transition};

/// The part of the model that a product covers.
#[derive(Clone, Copy)]
pub(in crate::engine::zone) struct Coverage {
    /// The monitor may start in every state, not only in the initial one.
    pub everywhere: bool,
    /// Transitions that reset this clock are left out.
    pub without_reset_of: Option<Clock>,
}

impl Coverage {
    pub const INITIAL: Coverage = Coverage { everywhere: false, without_reset_of: None };
    pub const EVERYWHERE: Coverage = Coverage { everywhere: true, without_reset_of: None };

    fn leaves_out(self, transition: &Transition) -> bool {
        transition.resets.iter().any(|reset| Some(reset.clock) == self.without_reset_of)
    }
}

/// Where the operands of a monitor hold. Each is asked at most once about a state.
pub(in crate::engine::zone) struct Operands<'f> {
    pub left: StateSet<'f>,
    pub right: StateSet<'f>,
}

impl<'f> Operands<'f> {
    /// The left operand is true.
    pub fn only_right(right: StateSet<'f>) -> Operands<'f> {
        Operands { left: &|reachable, state| Ok(reachable.everything(state)), right }
    }
}

struct Cell {
    zone: Zone,
    letter: Letter,
}

#[derive(PartialEq, Eq, Hash)]
struct LocationKey {
    state: StateId,
    /// Its index among those of the state.
    cell: usize,
    /// On the monitor's clocks; they define its phase.
    tests: Vec<Constraint>,
    judgement: Judgement,
}

/// A way out of a location, before the monitor has read where it leads.
struct Exit {
    source: LocationId,
    kind: EdgeKind,
    /// Of the monitor in the source.
    mode: Mode,
    /// The discrete state and the valuations that it leads to.
    state: StateId,
    image: Zone,
}

struct Builder<'r, 'a> {
    reachable: &'r mut Reachable<'a>,
    monitor: Monitor,
    coverage: Coverage,
    operands: Operands<'r>,
    /// By state, once they have been asked for.
    cells: Vec<Option<Rc<[Cell]>>>,
    numbers: FxHashMap<LocationKey, LocationId>,
    product: Product,
}

pub(super) fn build_product(
    reachable: &mut Reachable,
    monitor: Monitor,
    coverage: Coverage,
    operands: Operands,
) -> Outcome<Product> {
    let mut builder = Builder {
        cells: vec![None; reachable.state_count()],
        reachable,
        monitor,
        coverage,
        operands,
        numbers: FxHashMap::default(),
        product: Product::default(),
    };
    builder.add_start_locations();
    let mut next = 0;
    while next < builder.product.locations.len() {
        builder.reachable.task.budget.count(1)?;
        builder.expand(next)?;
        next += 1;
    }
    Ok(builder.product)
}

impl Builder<'_, '_> {
    fn add_start_locations(&mut self) {
        let count = if self.coverage.everywhere { self.reachable.state_count() } else { 1 };
        for state in 0..count as StateId {
            self.add_location(state, Role::Start, self.reachable.universe(state).clone());
        }
    }

    fn add_location(&mut self, state: StateId, role: Role, domain: Zone) {
        let may_delay = matches!(role, Role::Open(_)) && self.reachable.space.stay(state).may_delay;
        let location = Location { state, role, domain, may_delay, entering: Vec::new(), leaving: Vec::new() };
        self.product.locations.push(location);
    }

    /// Adds the location if it is new.
    fn number(&mut self, key: LocationKey, domain: Zone) -> LocationId {
        let state = key.state;
        let role = if let Judgement::Open(mode) = key.judgement { Role::Open(mode) } else { Role::Success };
        let unused = self.product.locations.len();
        let number = *self.numbers.entry(key).or_insert(unused);
        if number == unused {
            self.add_location(state, role, domain);
        }
        number
    }

    fn cells(&mut self, state: StateId) -> Outcome<Rc<[Cell]>> {
        if let Some(cells) = &self.cells[state as usize] {
            return Ok(cells.clone());
        }
        let cells: Rc<[Cell]> = self.cut_into_cells(state)?.into();
        self.cells[state as usize] = Some(cells.clone());
        Ok(cells)
    }

    fn cut_into_cells(&mut self, state: StateId) -> Outcome<Vec<Cell>> {
        let budget = self.reachable.task.budget;
        let left_set = (self.operands.left)(self.reachable, state)?;
        let right_set = (self.operands.right)(self.reachable, state)?;
        let by_left = left_set.split(self.reachable.universe(state), budget)?;
        let mut cells = Vec::new();
        for (left, zones) in [(true, by_left.inside), (false, by_left.outside)] {
            for zone in zones {
                let by_right = right_set.split(&zone, budget)?;
                for (right, zones) in [(true, by_right.inside), (false, by_right.outside)] {
                    cells.extend(zones.into_iter().map(|zone| Cell { zone, letter: Letter { left, right } }));
                }
            }
        }
        Ok(cells)
    }

    /// Adds the edges that leave a location.
    fn expand(&mut self, source: LocationId) -> Outcome<()> {
        let location = &self.product.locations[source];
        let state = location.state;
        let domain = location.domain.clone();
        match location.role {
            Role::Success => Ok(()),
            Role::Start => {
                self.connect(Exit { source, kind: EdgeKind::Start, mode: Mode::default(), state, image: domain })
            }
            Role::Open(mode) => {
                self.add_actions(source, mode, &domain)?;
                self.add_delays(source, mode, domain)
            }
        }
    }

    fn add_actions(&mut self, source: LocationId, mode: Mode, domain: &Zone) -> Outcome<()> {
        let transitions = self.reachable.space.transitions(self.product.locations[source].state);
        for (index, transition) in transitions.iter().enumerate() {
            if !self.coverage.leaves_out(transition)
                && let Some(state) = self.reachable.target_of(transition)
                && let Some(enabled) = domain.clone().and_all(transition.guard.iter())
            {
                let kind = EdgeKind::Action { transitions: transitions.clone(), index };
                self.connect(Exit { source, kind, mode, state, image: enabled.after(&transition.resets) })?;
            }
        }
        Ok(())
    }

    fn add_delays(&mut self, source: LocationId, mode: Mode, domain: Zone) -> Outcome<()> {
        let Location { state, may_delay, .. } = self.product.locations[source];
        if !may_delay {
            return Ok(());
        }
        let has_borders = self.monitor.clock_count() > 0 || self.cells(state)?.len() > 1;
        if !has_borders {
            return Ok(());
        }
        if let Some(arrivals) = domain.just_after() {
            self.connect(Exit { source, kind: EdgeKind::Arrive, mode, state, image: arrivals })?;
        }
        self.connect(Exit { source, kind: EdgeKind::Leave, mode, state, image: domain })
    }

    /// Adds an edge to each location that the exit may lead into.
    fn connect(&mut self, exit: Exit) -> Outcome<()> {
        let onset = if matches!(exit.kind, EdgeKind::Leave) { Onset::JustAfter } else { Onset::AtInstant };
        for (index, cell) in self.cells(exit.state)?.iter().enumerate() {
            self.reachable.task.budget.check()?;
            let Noticed { mode, mut resets } = self.monitor.notice(exit.mode, cell.letter);
            if matches!(exit.kind, EdgeKind::Start) {
                resets = self.monitor.start().collect();
            }
            let image = exit.image.clone().after(&resets);
            for DefinedPhase { phase, tests } in self.monitor.phases(mode) {
                let judgement = self.monitor.judge(mode, cell.letter, phase, onset);
                if judgement != Judgement::Failure
                    && let Some(domain) = cell.zone.clone().and_all(&tests)
                    && self.may_enter(&exit, &image, &domain)
                {
                    let target = self.number(LocationKey { state: exit.state, cell: index, tests, judgement }, domain);
                    let edge = Edge { source: exit.source, target, kind: exit.kind.clone(), resets: resets.clone() };
                    self.product.add_edge(edge);
                }
            }
        }
        Ok(())
    }

    /// `image` is that of the exit after the monitor's resets. A delay within one domain needs no edge.
    fn may_enter(&self, exit: &Exit, image: &Zone, domain: &Zone) -> bool {
        match exit.kind {
            EdgeKind::Arrive | EdgeKind::Leave if *domain == self.product.locations[exit.source].domain => false,
            EdgeKind::Leave => domain.just_before().is_some_and(|entry| entry.may_meet(image)),
            EdgeKind::Start | EdgeKind::Action { .. } | EdgeKind::Arrive => domain.may_meet(image),
        }
    }
}
