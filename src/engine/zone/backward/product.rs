//! The reachable states in step with a monitor, as a graph whose locations are convex.
//!
//! Each universe is cut into cells in which the operands do not change. Time passes freely within a location; where it
//! leads into another there is an edge, which says whether the new location has a first instant.

use std::rc::Rc;

use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::Reachable;
use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::query::monitor::{Judgement, Letter, Mode, Monitor};
use crate::semantics::space::{StateId, Transition};

#[derive(Clone, Copy)]
pub(in crate::engine::zone) struct Scope {
    /// The monitor may start in every state, not only in the initial one.
    pub everywhere: bool,
    /// Transitions that reset this clock are left out.
    pub without_reset_of: Option<Clock>,
}

impl Scope {
    pub const INITIAL: Scope = Scope { everywhere: false, without_reset_of: None };
    pub const EVERYWHERE: Scope = Scope { everywhere: true, without_reset_of: None };
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::engine::zone) enum Role {
    Start,
    Open(Mode),
    Success,
}

pub(in crate::engine::zone) struct Location {
    pub state: StateId,
    pub role: Role,
    pub domain: Zone,
    pub may_delay: bool,
    pub entering: Vec<usize>,
    pub leaving: Vec<usize>,
}

#[derive(Clone)]
pub(in crate::engine::zone) enum Kind {
    Start,
    Action(Rc<[Transition]>, usize),
    /// Time passes up to the first instant of the target.
    Arrive,
    /// Time passes on from the last instant of the source.
    Leave,
}

pub(in crate::engine::zone) struct Edge {
    pub source: usize,
    pub target: usize,
    pub kind: Kind,
    /// Of the monitor's clocks.
    pub resets: Vec<Reset>,
}

/// The location in which the monitor starts in a state has the state's number.
#[derive(Default)]
pub(in crate::engine::zone) struct Product {
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

type Cells = Rc<[(Zone, Letter)]>;

struct Builder<'r, 'a, F> {
    reachable: &'r mut Reachable<'a>,
    monitor: Monitor,
    operands: F,
    cells: Vec<Option<Cells>>,
    numbers: FxHashMap<(StateId, usize, Vec<Constraint>, Judgement), usize>,
    product: Product,
}

impl Edge {
    pub fn transition(&self) -> Option<&Transition> {
        if let Kind::Action(transitions, index) = &self.kind { Some(&transitions[*index]) } else { None }
    }
}

impl Location {
    pub fn lasts_forever(&self) -> bool {
        self.may_delay && self.domain.is_unbounded()
    }

    /// The valuations that can wait, within the location, until they are in `zone`.
    pub fn leading_to(&self, zone: Zone) -> Option<Zone> {
        if self.may_delay { zone.past().intersection(&self.domain) } else { Some(zone) }
    }
}

impl Product {
    /// `operands` gives the sets of the monitor's left and right operand in a state.
    pub fn build<'a, F>(
        reachable: &mut Reachable<'a>,
        monitor: Monitor,
        scope: Scope,
        operands: F,
    ) -> Outcome<Rc<Product>>
    where
        F: FnMut(&mut Reachable<'a>, StateId) -> Outcome<[Federation; 2]>,
    {
        let (count, mut product) = (reachable.universes.len(), Product::default());
        for (state, universe) in (0..).zip(&reachable.universes).take(if scope.everywhere { count } else { 1 }) {
            product.locations.push(Location {
                state,
                role: Role::Start,
                domain: universe.clone(),
                may_delay: false,
                entering: Vec::new(),
                leaving: Vec::new(),
            });
        }
        let mut builder =
            Builder { reachable, monitor, operands, cells: vec![None; count], numbers: FxHashMap::default(), product };
        let mut next = 0;
        while next < builder.product.locations.len() {
            builder.reachable.task.budget.count(1)?;
            builder.expand(next, scope)?;
            next += 1;
        }
        Ok(Rc::new(builder.product))
    }

    /// The valuations at the instant of the edge that lead into `zone`.
    pub fn enabling(&self, edge: &Edge, zone: &Zone) -> Option<Zone> {
        let domain = &self.locations[edge.source].domain;
        let zone =
            if matches!(edge.kind, Kind::Leave) { zone.just_before()? } else { zone.clone() }.before(&edge.resets)?;
        match edge.transition() {
            Some(transition) => zone.before(&transition.resets)?.and_all(transition.guard.iter())?.intersection(domain),
            None if matches!(edge.kind, Kind::Arrive) => zone.intersection(&domain.just_after()?),
            None => zone.intersection(domain),
        }
    }

    /// The valuations of the edge's source that lead, by a delay and the edge, into `zone`.
    pub fn before(&self, edge: &Edge, zone: &Zone) -> Option<Zone> {
        self.locations[edge.source].leading_to(self.enabling(edge, zone)?)
    }

    /// The strongly connected components, each after all that it leads to.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.locations.len(), self.edges.len());
        self.locations.iter().for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(self.edges.iter().map(|edge| (edge.source as u32, edge.target as u32)));
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
        components.map(|component| component.into_iter().map(|node| node.index()).collect()).collect()
    }
}

impl<'a, F: FnMut(&mut Reachable<'a>, StateId) -> Outcome<[Federation; 2]>> Builder<'_, 'a, F> {
    fn cells(&mut self, state: StateId) -> Outcome<Cells> {
        if let Some(cells) = &self.cells[state as usize] {
            return Ok(cells.clone());
        }
        let [left, right] = (self.operands)(self.reachable, state)?;
        let (budget, mut cells) = (self.reachable.task.budget, Vec::new());
        for (zones, left) in left.partition(self.reachable.universe(state), budget)?.into_iter().zip([true, false]) {
            for zone in zones {
                for (zones, right) in right.partition(&zone, budget)?.into_iter().zip([true, false]) {
                    cells.extend(zones.into_iter().map(|zone| (zone, Letter { left, right })));
                }
            }
        }
        Ok(self.cells[state as usize].insert(cells.into()).clone())
    }

    fn expand(&mut self, source: usize, scope: Scope) -> Outcome<()> {
        let Location { state, role, may_delay, ref domain, .. } = self.product.locations[source];
        let domain = domain.clone();
        let mode = match role {
            Role::Success => return Ok(()),
            Role::Start => return self.connect(source, Kind::Start, Mode::default(), state, domain),
            Role::Open(mode) => mode,
        };
        let transitions = self.reachable.space.transitions(state);
        for (index, transition) in transitions.iter().enumerate() {
            let is_wanted = !transition.resets.iter().any(|reset| Some(reset.clock) == scope.without_reset_of);
            let target =
                transition.target.as_ref().ok().filter(|&&target| is_wanted && (target as usize) < self.cells.len());
            if let Some((&target, enabled)) = target.zip(domain.clone().and_all(transition.guard.iter())) {
                self.connect(
                    source,
                    Kind::Action(transitions.clone(), index),
                    mode,
                    target,
                    enabled.after(&transition.resets),
                )?;
            }
        }
        if may_delay && (self.monitor.clock_count() > 0 || self.cells(state)?.len() > 1) {
            domain.just_after().map_or(Ok(()), |arrivals| self.connect(source, Kind::Arrive, mode, state, arrivals))?;
            self.connect(source, Kind::Leave, mode, state, domain)?;
        }
        Ok(())
    }

    /// Adds an edge to each location of `state` that the valuations in `image` may enter.
    fn connect(&mut self, source: usize, kind: Kind, mode: Mode, state: StateId, image: Zone) -> Outcome<()> {
        let is_leaving = matches!(kind, Kind::Leave);
        for (index, (cell, letter)) in self.cells(state)?.iter().enumerate() {
            self.reachable.task.budget.check()?;
            let (noticed, mut resets) = self.monitor.notice(mode, *letter);
            if matches!(kind, Kind::Start) {
                resets = self.monitor.start().collect();
            }
            let image = image.clone().after(&resets);
            for (phase, tests) in self.monitor.phases(noticed) {
                let judgement = self.monitor.judge(noticed, *letter, phase, !is_leaving);
                let Some(domain) = cell.clone().and_all(&tests).filter(|_| judgement != Judgement::Failure) else {
                    continue;
                };
                let is_same =
                    matches!(kind, Kind::Arrive | Kind::Leave) && domain == self.product.locations[source].domain;
                let meets = |entry: &Zone| entry.may_meet(&image);
                if is_same
                    || !(if is_leaving {
                        domain.just_before().is_some_and(|entry| meets(&entry))
                    } else {
                        meets(&domain)
                    })
                {
                    continue;
                }
                let Product { locations, edges } = &mut self.product;
                let target = *self.numbers.entry((state, index, tests, judgement)).or_insert_with(|| {
                    let role = if let Judgement::Open(mode) = judgement { Role::Open(mode) } else { Role::Success };
                    let may_delay = role != Role::Success && self.reachable.space.stay(state).may_delay;
                    locations.push(Location {
                        state,
                        role,
                        domain,
                        may_delay,
                        entering: Vec::new(),
                        leaving: Vec::new(),
                    });
                    locations.len() - 1
                });
                locations[source].leaving.push(edges.len());
                locations[target].entering.push(edges.len());
                edges.push(Edge { source, target, kind: kind.clone(), resets: resets.clone() });
            }
        }
        Ok(())
    }
}
