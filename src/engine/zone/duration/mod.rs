//! Duration invariants by priced zones, computed backwards over the zone graph.
//!
//! Each node gets the function that tells how much can still be gained from each of its valuations, as the maximum of
//! linear pieces. Without a gaining cycle the values at the corners are bounded integers, so by Dickson's lemma only
//! finitely many pieces escape domination. With one, the chains of pieces grow until the run layer proves the cycle.
//!
//! The time before a piece gains no more than the highest rate. Where that bounds what a piece can lead to, the most
//! promising go first, and the iteration ends when none promises more than the best observation so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use crate::analysis::lu_bounds::Demands;
use crate::clock::{Bound, Clock, Constraint, Reset};
use crate::dbm::priced::{Endless, Priced};
use crate::dbm::zone::Zone;
use crate::engine::zone::forward::number_states;
use crate::engine::zone::forward::{NodeId, Search, Setup};
use crate::engine::{Answer, Outcome, Stop, Task};
use crate::query::duration::DurationInvariant;
use crate::run::gain::{Accountant, Supremum};
use crate::run::{Run, Step, not_replayed};
use crate::semantics::space::{Space, StateId, Transition};

struct Node {
    id: NodeId,
    state: StateId,
    zone: Zone,
    rate: i64,
    may_delay: bool,
    /// Each is a source node, and a transition of its state.
    entering: Vec<(usize, Rc<[Transition]>, usize)>,
}

/// The moves behind a piece.
struct Link {
    node: usize,
    next: Option<(u32, usize)>,
    depth: usize,
    /// Until another piece dominates it.
    priced: Option<Priced>,
    /// Until it is taken.
    promise: Option<i128>,
}

/// How much a piece has gained, and how little time it leaves before it.
type Progress = (Option<i128>, Option<Bound>);

struct Iteration<'a> {
    accountant: Accountant<'a>,
    search: &'a dyn Search,
    nodes: &'a [Node],
    links: Vec<Link>,
    /// The links of each node that still have a piece.
    active: Vec<Vec<usize>>,
    /// By promise, then by progress, and then from the oldest.
    queue: BinaryHeap<(i128, Progress, Reverse<usize>)>,
    /// The links before this one have been taken.
    oldest: usize,
    takes_oldest: bool,
    highest_rate: i64,
    /// The gain of the best observation so far, and its link.
    best: Option<(i128, usize)>,
    /// The next chain of this depth is examined for a gaining cycle.
    depth_to_examine: usize,
    /// How many chains have dominated their own tail.
    suspicions: u64,
}

/// The iteration ends early.
enum Interruption {
    Gaining(Box<Run>),
    Stop(Stop),
}

impl<T: Into<Stop>> From<T> for Interruption {
    fn from(stop: T) -> Interruption {
        Interruption::Stop(stop.into())
    }
}

pub(super) fn check(task: Task, invariant: &DurationInvariant) -> Outcome {
    let setup = Setup::new(task, None, &Demands::default());
    let mut search = setup.explore(&invariant.terms.iter().map(|term| &term.condition).collect::<Vec<_>>())?;
    let (nodes, endless) = zone_graph(task, invariant, &mut *search)?;
    let accountant = Accountant { timer: task.timer(), invariant };
    let (links, queue) = Default::default();
    let active = vec![Vec::new(); nodes.len()];
    let mut iteration = Iteration {
        accountant,
        search: &*search,
        nodes: &nodes,
        links,
        active,
        queue,
        highest_rate: nodes.iter().map(|node| node.rate).max().unwrap_or(0),
        oldest: 0,
        takes_oldest: false,
        best: None,
        depth_to_examine: 8,
        suspicions: 0,
    };
    let (supremum, run) = match endless.filter(|_| invariant.longest.is_none()) {
        Some(node) => (Supremum::Infinite, Some(accountant.waiting_run(search.steps_to(node))?)),
        None => match iteration.saturate() {
            Ok(()) => iteration.result()?,
            Err(Interruption::Gaining(run)) => (Supremum::Infinite, Some(*run)),
            Err(Interruption::Stop(stop)) => return Err(stop),
        },
    };
    let mut stats = search.stats();
    stats.push(("priced_zones", iteration.links.len() as u64));
    Ok(Answer::of_duration(task, invariant, supremum, run, stats))
}

/// The nodes, and one in which waiting for ever gains. If the length is limited, a last clock measures it.
fn zone_graph(
    task: Task,
    invariant: &DurationInvariant,
    search: &mut dyn Search,
) -> Outcome<(Vec<Node>, Option<NodeId>)> {
    let dimension = task.network.dimension() + usize::from(invariant.limits_length());
    let mut nodes = Vec::new();
    let node = |state, id, zone: Zone| Node {
        id,
        state,
        zone: zone.widened(dimension),
        rate: 0,
        may_delay: false,
        entering: Vec::new(),
    };
    let mut space = number_states(task, search, |state, id, zone| nodes.push(node(state, id, zone)))?;
    let (mut by_state, mut endless) = (vec![Vec::new(); space.len()], None);
    for (index, node) in nodes.iter_mut().enumerate() {
        by_state[node.state as usize].push(index);
        (node.rate, node.may_delay) =
            (invariant.rate(|condition| space.residual(node.state, condition))?, space.stay(node.state).may_delay);
        endless = endless.or((node.rate > 0 && space.stay(node.state).may_last_forever()).then_some(node.id));
    }
    for source in 0..nodes.len() {
        task.budget.check()?;
        let transitions = space.transitions(nodes[source].state);
        for (index, transition) in transitions.iter().enumerate() {
            let Some(candidates) = transition.target.as_ref().ok().and_then(|&target| by_state.get(target as usize))
            else {
                continue;
            };
            let Some(image) =
                nodes[source].zone.clone().and_all(transition.guard.iter()).map(|zone| zone.after(&transition.resets))
            else {
                continue;
            };
            let image = if nodes[candidates[0]].may_delay { image.future() } else { image };
            let Some(image) = image.and_all(&space.stay(nodes[candidates[0]].state).invariant) else { continue };
            let targets = match candidates.iter().find(|&&target| nodes[target].zone.includes(&image)) {
                Some(&covering) => vec![covering],
                None => candidates.iter().copied().filter(|&target| nodes[target].zone.may_meet(&image)).collect(),
            };
            targets.into_iter().for_each(|target| nodes[target].entering.push((source, transitions.clone(), index)));
        }
    }
    Ok((nodes, endless))
}

impl Iteration<'_> {
    fn length_clock(&self) -> Option<Clock> {
        self.accountant.invariant.limits_length().then_some(self.accountant.timer.network.dimension() as Clock)
    }

    fn saturate(&mut self) -> Result<(), Interruption> {
        let (nodes, invariant) = (self.nodes, self.accountant.invariant);
        let limits = |length| {
            [Constraint::at_least(length, invariant.shortest)]
                .into_iter()
                .chain(invariant.longest.map(|most| Constraint::at_most(length, most)))
        };
        let limits: Vec<_> = self.length_clock().into_iter().flat_map(limits).collect();
        for (index, node) in nodes.iter().enumerate() {
            node.zone
                .clone()
                .and_all(&limits)
                .map_or(Ok(()), |ending| self.offer(index, Priced::zero(ending), None))?;
        }
        while let Some(link) = self.next_link() {
            let Some(priced) = self.links[link].priced.clone() else { continue };
            for (source, transitions, index) in &nodes[self.links[link].node].entering {
                let transition = &transitions[*index];
                let enabling = |zone: Zone| zone.and_all(transition.guard.iter())?.intersection(&nodes[*source].zone);
                if let Some(before) =
                    priced.clone().before(&transition.resets).and_then(|before| before.restricted(enabling))
                {
                    self.offer(*source, before, Some((transition.action, link)))?;
                }
            }
        }
        Ok(())
    }

    /// Adds what leads by a delay into `priced`, as far as it is not dominated.
    fn offer(&mut self, node: usize, priced: Priced, next: Option<(u32, usize)>) -> Result<(), Interruption> {
        self.accountant.timer.budget.check()?;
        let (Node { rate, zone, may_delay, .. }, mut pieces) = (&self.nodes[node], Vec::new());
        match may_delay {
            true => priced
                .before_delay(*rate, zone, &mut pieces)
                .map_err(|Endless| not_replayed("an endless wait was missed"))?,
            false => pieces.push(priced),
        }
        for piece in pieces {
            let promise = self.promise(&piece);
            if !self.is_better(promise) || self.is_dominated(node, &piece) {
                continue;
            }
            let progress = (piece.supremum(), self.length_clock().map(|length| piece.zone.at(0, length as usize)));
            let gain = self.at_start(node, &piece)?.filter(|&gain| self.is_better(gain));
            let (links, active) = (&mut self.links, &mut self.active[node]);
            let dominated: Vec<_> = active
                .extract_if(.., |&mut link| links[link].priced.take_if(|known| piece.dominates(known)).is_some())
                .collect();
            let (link, depth) = (links.len(), next.map_or(0, |(_, next)| links[next].depth + 1));
            links.push(Link { node, next, depth, priced: Some(piece), promise: Some(promise) });
            active.push(link);
            self.queue.push((promise, progress, Reverse(link)));
            self.best = gain.map(|gain| (gain, link)).or(self.best);
            self.accountant.timer.budget.count(1)?;
            if self.may_gain_for_ever() {
                self.examine(link, &dominated)?;
            }
        }
        Ok(())
    }

    fn is_dominated(&mut self, node: usize, piece: &Priced) -> bool {
        let (links, active) = (&self.links, &mut self.active[node]);
        let dominates = |&link: &usize| links[link].priced.as_ref().is_some_and(|known| known.dominates(piece));
        if let Some(position) = active.iter().rposition(dominates) {
            // One that dominated once is likely to do so again, and is then found sooner.
            active[position..].rotate_left(1);
            return true;
        }
        active.len() > 4
            && piece.is_dominated_by_some(active.iter().rev().filter_map(|&link| links[link].priced.as_ref()))
    }

    /// Takes the most promising piece and the oldest in turn. The first runs quickly along a good cycle, and the second
    /// keeps that from being done over and over for small improvements.
    fn next_link(&mut self) -> Option<usize> {
        self.takes_oldest = !self.takes_oldest;
        loop {
            let (.., Reverse(best)) = *self.queue.peek().filter(|&&(promise, ..)| self.is_better(promise))?;
            let link = if self.takes_oldest && self.oldest < self.links.len() { self.oldest } else { best };
            if link == best {
                self.queue.pop();
            }
            self.oldest += usize::from(link == self.oldest);
            if self.links[link].promise.take().is_some_and(|promise| self.is_better(promise))
                && self.links[link].priced.is_some()
            {
                return Some(link);
            }
        }
    }

    fn may_gain_for_ever(&self) -> bool {
        self.accountant.invariant.longest.is_none() && self.highest_rate > 0
    }

    fn is_better(&self, gain: i128) -> bool {
        self.best.is_none_or(|(best, _)| gain > best)
    }

    /// No observation that ends with the moves of this piece gains more.
    fn promise(&self, piece: &Priced) -> i128 {
        let before = self.length_clock().map_or((0, 0), |length| (length, self.highest_rate));
        (!self.may_gain_for_ever()).then(|| piece.supremum_with(before)).flatten().unwrap_or(i128::MAX)
    }

    /// The most that an observation gains which starts within the piece, if one can.
    fn at_start(&self, node: usize, piece: &Priced) -> Outcome<Option<i128>> {
        let mut start: Vec<_> = self.length_clock().into_iter().map(Reset::to_zero).collect();
        if !self.accountant.invariant.all_windows {
            if self.nodes[node].state != Space::INITIAL {
                return Ok(None);
            }
            start.extend(self.accountant.timer.network.clocks_at_start().skip(1));
        }
        let gain = |start: Priced| start.supremum().ok_or_else(|| not_replayed("a piece has no bound").into());
        piece.clone().before(&start).map(gain).transpose()
    }

    fn chain(&self, link: usize) -> impl Iterator<Item = (u32, usize)> + '_ {
        std::iter::successors(self.links[link].next, |&(_, next)| self.links[next].next)
    }

    /// Examines ever deeper chains, which finds a gaining cycle in the end, and those that dominate their own tail,
    /// which mostly finds it at once.
    fn examine(&mut self, link: usize, dominated: &[usize]) -> Result<(), Interruption> {
        const TURNS: usize = 4;
        const NEAR: usize = 256;
        let mut chains = Vec::new();
        let moves = |length| self.chain(link).take(length).map(|(action, _)| Step::action(action)).collect::<Vec<_>>();
        let tail = self
            .chain(link)
            .take(if dominated.is_empty() { 0 } else { NEAR })
            .position(|(_, next)| dominated.contains(&next));
        if let Some(position) = tail.filter(|_| self.suspicions < 8 || self.suspicions.is_power_of_two()) {
            chains.push(std::iter::repeat_n(moves(position + 1), TURNS).flatten().collect());
        }
        if self.links[link].depth >= self.depth_to_examine {
            chains.push(moves(usize::MAX));
            self.depth_to_examine += self.depth_to_examine / 4;
        }
        self.suspicions += u64::from(tail.is_some());
        for chain in chains {
            let prefix = self.search.steps_to(self.nodes[self.links[link].node].id);
            let (first, steps) = (prefix.len(), [prefix, chain, vec![Step::default()]].concat());
            if let Some(run) = self.accountant.pumping_run(&steps, first)? {
                return Err(Interruption::Gaining(Box::new(run)));
            }
        }
        Ok(())
    }

    /// The supremum, with a run that has it.
    fn result(&self) -> Outcome<(Supremum, Option<Run>)> {
        let Some((gain, link)) = self.best else { return Ok((Supremum::None, None)) };
        let mut steps = Vec::new();
        if self.accountant.invariant.all_windows {
            steps = self.search.steps_to(self.nodes[self.links[link].node].id);
            steps.push(Step::default());
        }
        let first = steps.len();
        steps.extend(self.chain(link).map(|(action, _)| Step::action(action)).chain([Step::default()]));
        Ok((Supremum::Finite(gain), self.accountant.best_run(steps, first, gain)?))
    }
}
