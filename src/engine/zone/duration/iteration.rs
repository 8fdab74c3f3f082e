//! Carries pieces backwards from wherever an observation may end, until none can beat the best or a cycle gains.

use super::agenda::{Agenda, BestObservation, Priority};
use super::chains::{Chains, Continuation, LinkId};
use super::rated_graph::Node;
use super::suspects::Suspects;
use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::priced::{Endless, Priced};
use crate::engine::zone::forward::Search;
use crate::engine::{Outcome, Stop};
use crate::run::gain::{Accountant, Observation, Supremum};
use crate::run::{Run, Step, not_replayed};
use crate::semantics::space::Space;

/// The promise of a piece that may lead to any gain.
pub(super) const UNLIMITED: i128 = i128::MAX;

/// The supremum, with a run that has it if one can be written down.
pub(super) struct Optimum {
    pub supremum: Supremum,
    pub run: Option<Run>,
}

impl Optimum {
    pub fn infinite(run: Run) -> Optimum {
        Optimum { supremum: Supremum::Infinite, run: Some(run) }
    }
}

/// The iteration ends early.
enum Interruption {
    /// The run has a cycle that gains.
    Gaining(Box<Run>),
    Stop(Stop),
}

impl<T: Into<Stop>> From<T> for Interruption {
    fn from(stop: T) -> Interruption {
        Interruption::Stop(stop.into())
    }
}

pub(super) struct Iteration<'a> {
    accountant: Accountant<'a>,
    search: &'a dyn Search,
    nodes: &'a [Node],
    highest_rate: i64,
    chains: Chains,
    agenda: Agenda,
    suspects: Suspects,
}

impl<'a> Iteration<'a> {
    pub fn new(accountant: Accountant<'a>, search: &'a dyn Search, nodes: &'a [Node]) -> Iteration<'a> {
        Iteration {
            accountant,
            search,
            nodes,
            highest_rate: nodes.iter().map(|node| node.rate).max().unwrap_or(0),
            chains: Chains::new(nodes.len()),
            agenda: Agenda::default(),
            suspects: Suspects::new(),
        }
    }

    /// Unless the length has an upper limit, there must be no node in which waiting for ever gains.
    pub fn solve(&mut self) -> Outcome<Optimum> {
        match self.saturate() {
            Ok(()) => self.best_observation(),
            Err(Interruption::Gaining(run)) => Ok(Optimum::infinite(*run)),
            Err(Interruption::Stop(stop)) => Err(stop),
        }
    }

    /// With those that were dominated later.
    pub fn piece_count(&self) -> usize {
        self.chains.link_count()
    }

    /// It tells the time since the observation began, if that is limited.
    fn length_clock(&self) -> Option<Clock> {
        let Accountant { timer, invariant } = self.accountant;
        invariant.limits_length().then_some(timer.network.dimension() as Clock)
    }

    /// What holds where an observation ends.
    fn length_limits(&self) -> Vec<Constraint> {
        let invariant = self.accountant.invariant;
        let Some(length) = self.length_clock() else { return Vec::new() };
        let mut limits = vec![Constraint::at_least(length, invariant.shortest)];
        if let Some(longest) = invariant.longest {
            limits.push(Constraint::at_most(length, longest));
        }
        limits
    }

    fn may_gain_for_ever(&self) -> bool {
        self.accountant.invariant.longest.is_none() && self.highest_rate > 0
    }

    fn saturate(&mut self) -> Result<(), Interruption> {
        let limits = self.length_limits();
        for (index, node) in self.nodes.iter().enumerate() {
            if let Some(ending) = node.zone.clone().and_all(&limits) {
                self.offer(index, Priced::zero(ending), None)?;
            }
        }
        while let Some(link) = self.agenda.take(&self.chains) {
            self.offer_predecessors(link)?;
        }
        Ok(())
    }

    fn offer_predecessors(&mut self, link: LinkId) -> Result<(), Interruption> {
        let nodes = self.nodes;
        let Some(piece) = self.chains.link(link).piece.clone() else { return Ok(()) };
        for edge in &nodes[self.chains.link(link).node].entering {
            if let Some(enabled) = edge.before(&piece, nodes) {
                self.offer(edge.source, enabled, Some(Continuation { action: edge.transition().action, link }))?;
            }
        }
        Ok(())
    }

    /// Adds what leads by a delay into `priced`, as far as it is promising and not dominated.
    fn offer(&mut self, node: usize, priced: Priced, next: Option<Continuation>) -> Result<(), Interruption> {
        self.accountant.timer.budget.check()?;
        for piece in self.before_delay(node, priced)? {
            let promise = self.promise(&piece);
            if self.agenda.is_better(promise) && !self.chains.is_dominated(node, &piece) {
                self.add(node, piece, promise, next)?;
            }
        }
        Ok(())
    }

    fn before_delay(&self, node: usize, priced: Priced) -> Outcome<Vec<Priced>> {
        let node = &self.nodes[node];
        if !node.may_delay {
            return Ok(vec![priced]);
        }
        let mut pieces = Vec::new();
        match priced.before_delay(node.rate, &node.zone, &mut pieces) {
            Ok(()) => Ok(pieces),
            Err(Endless) => Err(not_replayed("an endless wait was missed").into()),
        }
    }

    /// No observation that ends with the moves of this piece gains more.
    fn promise(&self, piece: &Priced) -> i128 {
        if self.may_gain_for_ever() {
            return UNLIMITED;
        }
        let supremum = match self.length_clock() {
            Some(length) => piece.supremum_with(length, self.highest_rate),
            None => piece.supremum(),
        };
        supremum.unwrap_or(UNLIMITED)
    }

    fn add(
        &mut self,
        node: usize,
        piece: Priced,
        promise: i128,
        next: Option<Continuation>,
    ) -> Result<(), Interruption> {
        let earliness = self.length_clock().map(|length| piece.zone.at(0, length as usize));
        let priority = Priority { promise, gain: piece.supremum(), earliness };
        let gain_from_start = self.gain_from_start(node, &piece)?;
        let dominated = self.chains.drop_dominated(node, &piece);
        let link = self.chains.add(node, piece, next);
        self.agenda.push(link, priority);
        if let Some(gain) = gain_from_start
            && self.agenda.is_better(gain)
        {
            self.agenda.best = Some(BestObservation { gain, link });
        }
        self.accountant.timer.budget.count(1)?;
        if self.may_gain_for_ever() {
            self.look_for_gaining_cycle(link, &dominated)?;
        }
        Ok(())
    }

    /// The most that an observation gains which starts within the piece, if one can.
    fn gain_from_start(&self, node: usize, piece: &Priced) -> Outcome<Option<i128>> {
        let mut start: Vec<_> = self.length_clock().into_iter().map(Reset::to_zero).collect();
        if !self.accountant.invariant.all_windows {
            if self.nodes[node].state != Space::INITIAL {
                return Ok(None);
            }
            start.extend(self.accountant.timer.network.clocks_at_start().skip(1));
        }
        let Some(starting) = piece.clone().before(&start) else { return Ok(None) };
        let gain = starting.supremum().ok_or_else(|| not_replayed("a piece has no bound"))?;
        Ok(Some(gain))
    }

    fn look_for_gaining_cycle(&mut self, link: LinkId, dominated: &[LinkId]) -> Result<(), Interruption> {
        for moves in self.suspects.choose(&self.chains, link, dominated) {
            let mut steps = self.steps_to(link);
            let first_observed = steps.len();
            steps.extend(moves);
            steps.push(Step::default());
            if let Some(run) = self.accountant.pumping_run(&Observation { steps, first_observed })? {
                return Err(Interruption::Gaining(Box::new(run)));
            }
        }
        Ok(())
    }

    /// From the initial state to the link's node.
    fn steps_to(&self, link: LinkId) -> Vec<Step> {
        self.search.steps_to(self.nodes[self.chains.link(link).node].id)
    }

    fn best_observation(&self) -> Outcome<Optimum> {
        let Some(BestObservation { gain, link }) = self.agenda.best else {
            return Ok(Optimum { supremum: Supremum::None, run: None });
        };
        let mut steps = Vec::new();
        if self.accountant.invariant.all_windows {
            steps = self.steps_to(link);
            steps.push(Step::default());
        }
        let first_observed = steps.len();
        steps.extend(self.chains.steps_after(link));
        steps.push(Step::default());
        let run = self.accountant.best_run(Observation { steps, first_observed }, gain)?;
        Ok(Optimum { supremum: Supremum::Finite(gain), run })
    }
}
