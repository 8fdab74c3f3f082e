//! The extreme value of a stopwatch that the model does not read. It is a duration: the time for which the stopwatch has
//! run since it was last set.
//!
//! Pieces are carried backwards from where the query's condition holds, up to the edges that set the clock and to the
//! start. Whether a value is attained, and whether a suspected path has no bound, is for the caller to find out.

use rustc_hash::FxHashMap;

use super::agenda::{Agenda, Priority};
use super::chains::{Chains, Continuation, LinkId};
use super::iteration::UNLIMITED;
use super::rated_graph::{Node, RatedGraph};
use crate::clock::{Clock, Constraint};
use crate::dbm::priced::{Endless, Priced};
use crate::engine::shared::splitting::{Piece, satisfying_in};
use crate::engine::zone::forward::Search;
use crate::engine::{Outcome, Task};
use crate::network::condition::Condition;
use crate::run::{Step, not_replayed};
use crate::semantics::space::Space;

/// The first depth at which a chain is suspected of a gaining cycle. Each later one is twice the last.
const FIRST_DEPTH: usize = 8;
/// In about nanoseconds, for each entry of a matrix that is offered.
const EFFORT_PER_ENTRY: u64 = 100;

/// A clock, or its negation, which is to be made large.
#[derive(Clone, Copy)]
pub(crate) struct Measured {
    pub clock: Clock,
    /// 1 or -1.
    pub sign: i64,
}

/// The steps of a path end with a wait for the condition.
pub(crate) enum News {
    None,
    /// The value may have no bound along the loops of this path.
    Suspect(Vec<Step>),
    /// It has none along this path. The iteration cannot go on.
    Endless(Vec<Step>),
    /// No run passes this value, which the path attains or approaches.
    Supremum {
        value: i128,
        steps: Vec<Step>,
    },
    /// No reachable state has the condition.
    Unreachable,
}

/// A part of a node where the condition holds.
struct End {
    node: usize,
    piece: Piece,
}

/// The best place so far where the clock is set.
struct Origin {
    value: i128,
    /// `None` for the start.
    edge: Option<Setting>,
    link: LinkId,
}

/// A move that sets the clock.
#[derive(Clone, Copy)]
struct Setting {
    /// The index of its node.
    source: usize,
    action: u32,
}

pub(crate) struct SinceReset<'a> {
    task: Task<'a>,
    nodes: Vec<Node>,
    space: Space<'a>,
    ends: Vec<End>,
    /// Of the present measure.
    pass: Pass,
    /// Of all measures, in about nanoseconds.
    pub effort: u64,
}

/// The work on one measure.
struct Pass {
    measured: Measured,
    chains: Chains,
    agenda: Agenda,
    /// The ends from this one on have not been offered.
    next_end: usize,
    /// Of the links that end their chains.
    cuts: FxHashMap<LinkId, Vec<Constraint>>,
    best: Option<Origin>,
    depth_to_suspect: usize,
    /// What is still to be told.
    news: Option<News>,
}

impl Pass {
    fn new(measured: Measured, node_count: usize) -> Pass {
        Pass {
            measured,
            chains: Chains::new(node_count),
            agenda: Agenda::default(),
            next_end: 0,
            cuts: FxHashMap::default(),
            best: None,
            depth_to_suspect: FIRST_DEPTH,
            news: None,
        }
    }

    /// From the link's node to the condition.
    fn steps_from(&self, link: LinkId) -> Vec<Step> {
        let last = self.chains.after(link).last().map_or(link, |next| next.link);
        self.chains.steps_after(link).chain([Step::wait_until(self.cuts[&last].clone())]).collect()
    }

    /// The clock gets its value where the piece starts.
    fn note_origin(&mut self, piece: &Priced, set_to: i64, edge: Option<Setting>, link: LinkId) -> Outcome<()> {
        let gain = piece.supremum().ok_or_else(|| not_replayed("a piece has no bound"))?;
        let value = gain + i128::from(self.measured.sign * set_to);
        if self.best.as_ref().is_none_or(|best| value > best.value) {
            self.best = Some(Origin { value, edge, link });
        }
        Ok(())
    }
}

impl<'a> SinceReset<'a> {
    /// The search is complete, takes every clock to run, and has the ceilings of the condition. The task has the
    /// stopwatches, none of which the condition reads.
    pub fn new(
        task: Task<'a>,
        search: &mut dyn Search,
        condition: &Condition,
        first: Measured,
    ) -> Outcome<SinceReset<'a>> {
        let (RatedGraph { nodes, .. }, mut space) = RatedGraph::without_rates(task, search, task.network.dimension())?;
        let mut ends = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let predicate = space.residual(node.state, condition)?;
            let pieces = satisfying_in(&mut space, node.state, node.zone.clone(), &predicate, task.budget)?;
            ends.extend(pieces.into_iter().map(|piece| End { node: index, piece }));
        }
        Ok(SinceReset { task, pass: Pass::new(first, nodes.len()), nodes, space, ends, effort: 0 })
    }

    /// Drops the work on the present measure.
    pub fn turn_to(&mut self, measured: Measured) {
        self.pass = Pass::new(measured, self.nodes.len());
    }

    /// Takes one piece further.
    pub fn advance(&mut self, search: &dyn Search) -> Outcome<News> {
        self.task.check()?;
        if let Some(End { node, piece }) = self.ends.get(self.pass.next_end) {
            self.pass.next_end += 1;
            self.offer(search, *node, Priced::zero(piece.zone.clone()), None)?;
        } else if let Some(link) = self.pass.agenda.take(&self.pass.chains) {
            self.offer_predecessors(search, link)?;
        } else {
            return Ok(self.result(search));
        }
        Ok(self.pass.news.take().unwrap_or(News::None))
    }

    fn result(&self, search: &dyn Search) -> News {
        let Some(Origin { value, edge, link }) = self.pass.best else { return News::Unreachable };
        let mut steps = Vec::new();
        if let Some(Setting { source, action }) = edge {
            steps = search.steps_to(self.nodes[source].id);
            steps.push(Step::action(action));
        }
        steps.extend(self.pass.steps_from(link));
        News::Supremum { value, steps }
    }

    fn offer_predecessors(&mut self, search: &dyn Search, link: LinkId) -> Outcome<()> {
        let Some(piece) = self.pass.chains.link(link).piece.clone() else { return Ok(()) };
        let node = self.pass.chains.link(link).node;
        let clock = self.pass.measured.clock;
        if self.nodes[node].state == Space::INITIAL {
            let start: Vec<_> = self.task.network.clocks_at_start().collect();
            if let Some(starting) = piece.clone().before(&start[1..]) {
                self.pass.note_origin(&starting, start[clock as usize].value, None, link)?;
            }
        }
        for position in 0..self.nodes[node].entering.len() {
            let edge = &self.nodes[node].entering[position];
            let Some(enabled) = edge.before(&piece, &self.nodes) else { continue };
            let action = edge.transition().action;
            match edge.transition().resets.iter().find(|reset| reset.clock == clock) {
                Some(reset) => {
                    self.pass.note_origin(&enabled, reset.value, Some(Setting { source: edge.source, action }), link)?
                }
                None => self.offer(search, edge.source, enabled, Some(Continuation { action, link }))?,
            }
        }
        Ok(())
    }

    /// Adds what leads by a delay into `priced`, as far as it is not dominated. Without `next` it is the latest end.
    fn offer(&mut self, search: &dyn Search, index: usize, priced: Priced, next: Option<Continuation>) -> Outcome<()> {
        let node = &self.nodes[index];
        let pass = &mut self.pass;
        self.effort += EFFORT_PER_ENTRY * (node.zone.dimension() as u64).pow(2);
        let Measured { clock, sign } = pass.measured;
        let rate = if self.space.stay(node.state).runs(clock) { sign } else { 0 };
        let mut pieces = Vec::new();
        if !node.may_delay {
            pieces.push(priced);
        } else if let Err(Endless) = priced.before_delay(rate, &node.zone, &mut pieces) {
            let rest = match next {
                Some(Continuation { action, link }) => [vec![Step::action(action)], pass.steps_from(link)].concat(),
                None => vec![Step::wait_until(self.ends[pass.next_end - 1].piece.cuts.clone())],
            };
            pass.news = Some(News::Endless([search.steps_to(node.id), rest].concat()));
        }
        for piece in pieces {
            if pass.chains.is_dominated(index, &piece) {
                continue;
            }
            let priority = Priority { promise: UNLIMITED, gain: piece.supremum(), earliness: None };
            pass.chains.drop_dominated(index, &piece);
            let link = pass.chains.add(index, piece, next);
            pass.agenda.push(link, priority);
            if next.is_none() {
                pass.cuts.insert(link, self.ends[pass.next_end - 1].piece.cuts.clone());
            }
            let is_deep = pass.chains.link(link).depth >= pass.depth_to_suspect;
            if is_deep && sign > 0 && pass.news.is_none() {
                pass.depth_to_suspect *= 2;
                pass.news = Some(News::Suspect([search.steps_to(node.id), pass.steps_from(link)].concat()));
            }
        }
        Ok(self.task.budget.count(1)?)
    }
}
