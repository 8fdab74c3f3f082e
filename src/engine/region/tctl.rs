//! Labels regions with the subformulas that hold in them, after Bel Mokadem, Bérard, Bouyer and Laroussinie.
//!
//! Each temporal operator gets three more clocks: the time since it started, and the lengths of the present gap in its
//! left operand and of the present stretch of its right one. With a few bits of history, plain CTL is left.

use super::explore::{Explored, Label, Node, System};
use crate::clock::{Clock, Constraint, Reset};
use crate::engine::shared::graph::{Route, Set, complement};
use crate::engine::{Answer, Outcome, VACUOUS};
use crate::query::formula::{Aim, Formula, Temporal, Window};
use crate::run::{Ending, Path, Step};

pub(super) const SPARE_CLOCKS: u32 = 3;

/// What a run has seen since the operator started, its present position included.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct History {
    in_gap: bool,
    in_stretch: bool,
    /// The left operand has failed, for longer than `k` if there is one; or the window has ended.
    too_late: bool,
    /// The present stretch holds a position in the window that was not too late.
    stretch_counts: bool,
    /// The present gap holds a position in the window.
    gap_counts: bool,
    until_met: bool,
    always_broken: bool,
}

struct Labeller<'s, 'a> {
    system: &'s mut System<'a>,
    base: Explored<()>,
    /// Where time can diverge.
    live: Set,
}

/// One operator's graph. Its first nodes are the starts, in the order of the regions that they start from.
struct Product {
    explored: Explored<History>,
    /// A run meets the aim if it gets into `goal`, or stays in `unmet` for ever and that is enough.
    goal: Set,
    unmet: Set,
    waiting_is_enough: bool,
}

struct Reader<'r> {
    base: &'r Explored<()>,
    temporal: &'r Temporal,
    operands: [Set; 2],
    elapsed: Clock,
}

pub(super) fn check(system: &mut System, base: Explored<()>, formula: &Formula) -> Outcome {
    let dimension = system.task.network.dimension();
    let live =
        base.with_divergence(dimension, |fairness| base.graph.always(&base.graph.nodes_where(|_| true), fairness));
    let task = system.task;
    let warnings = (!live[0]).then(|| VACUOUS.into()).into_iter().collect();
    let mut labeller = Labeller { system, base, live };
    let holds = labeller.label(formula, 1)?[0];
    let run = task.run(|| {
        let mut path = Path::default();
        let is_shown =
            labeller.explain(&if holds { formula.clone() } else { formula.clone().negated() }, 0, &mut path)?;
        Ok(is_shown.then_some(task.timer().with_progress(path, dimension as Clock + SPARE_CLOCKS)?))
    })?;
    Ok(Answer { holds, run, warnings, ..Answer::default() })
}

impl Labeller<'_, '_> {
    /// Where the formula holds. Only the first `count` regions are labelled rightly.
    fn label(&mut self, formula: &Formula, count: usize) -> Outcome<Set> {
        let all = self.base.graph.nodes_where(|_| true);
        Ok(match formula {
            Formula::Atom(atom) => self.system.satisfying(&mut self.base, &atom.condition),
            Formula::Not(operand) => complement(self.label(operand, count)?),
            Formula::And(operands) => {
                operands.iter().try_fold(all, |set, each| Outcome::Ok(&set & &self.label(each, count)?))?
            }
            Formula::Or(operands) => {
                operands.iter().try_fold(complement(all), |set, each| Outcome::Ok(&set | &self.label(each, count)?))?
            }
            Formula::Exists(temporal) => {
                let product = self.product(temporal, 0..count)?;
                let Product { explored, goal, unmet, .. } = &product;
                let mut meets_aim = explored.graph.until(unmet, goal.clone());
                if product.waiting_is_enough {
                    meets_aim |=
                        explored.with_divergence(self.dimension(), |fairness| explored.graph.always(unmet, fairness));
                }
                self.base.graph.nodes_where(|region| region < count && meets_aim[region])
            }
        })
    }

    fn dimension(&self) -> usize {
        (self.system.first_spare_clock() + SPARE_CLOCKS) as usize
    }

    fn product(&mut self, temporal: &Temporal, starts: std::ops::Range<usize>) -> Outcome<Product> {
        let operands =
            [self.label(&temporal.left, self.base.nodes.len())?, self.label(&temporal.right, self.base.nodes.len())?];
        let reader = Reader { base: &self.base, temporal, operands, elapsed: self.system.first_spare_clock() };
        let start = |Node { state, region, .. }: &Node<()>| {
            let region = self.system.grid.after(region, &[Reset::to_zero(reader.elapsed)]);
            let mut node = Node { state: *state, region, memory: History::default() };
            reader.read(self.system, &mut node, None);
            node
        };
        let starts: Vec<_> = starts.map(|index| start(&self.base.nodes[index])).collect();
        let explored = self.system.explore(starts, |system, node| {
            let mut successors = if reader.is_settled(node.memory) { Vec::new() } else { system.successors(node) };
            for (Label { action, resets }, next) in &mut successors {
                resets.extend(reader.read(
                    system,
                    next,
                    Some(node).filter(|node| action.is_none() && node.region.is_instant()),
                ));
            }
            successors
        })?;
        let is_goal = |node: &Node<History>| {
            reader.is_settled(node.memory)
                && node.memory.until_met == (temporal.aim == Aim::Until)
                && self.live[reader.region_of(node)]
        };
        Ok(Product {
            goal: explored.graph.nodes_where(|node| is_goal(&explored.nodes[node])),
            unmet: explored.graph.nodes_where(|node| !explored.nodes[node].memory.until_met),
            waiting_is_enough: temporal.aim == Aim::NotUntil,
            explored,
        })
    }

    /// Continues the path, which ends in the region `at`, to show a formula that holds there; false if no run can.
    fn explain(&mut self, formula: &Formula, at: usize, path: &mut Path) -> Outcome<bool> {
        let temporal = match formula {
            Formula::Atom(_) | Formula::Not(_) => return Ok(false),
            Formula::And(operands) | Formula::Or(operands) => {
                return operands.iter().try_fold(false, |is_shown, operand| {
                    Ok(is_shown || (self.label(operand, at + 1)?[at] && self.explain(operand, at, path)?))
                });
            }
            Formula::Exists(temporal) => temporal,
        };
        let Product { explored, goal, unmet, .. } = self.product(temporal, at..at + 1)?;
        let route = match explored.graph.until(&unmet, goal.clone())[0] {
            true => Route { edges: explored.graph.path(0, &unmet, &goal), loop_start: None },
            false => explored.with_divergence(self.dimension(), |fairness| explored.graph.lasso(0, &unmet, fairness)),
        };
        let spare = (self.system.first_spare_clock()..).take(SPARE_CLOCKS as usize);
        path.steps.push(Step { instant: true, resets: spare.clone().map(Reset::to_zero).collect(), ..Step::default() });
        path.append(self.system.path(&explored, &route));
        if matches!((temporal.aim, temporal.transient, &path.ending), (Aim::Until, None, Ending::Here)) {
            let end = &explored.nodes[explored.graph.end_of(0, &route.edges)];
            self.explain(&temporal.right, self.base.index_of(end, spare), path)?;
        }
        Ok(true)
    }
}

impl Explored<()> {
    /// The region that a node of a product lies in.
    fn index_of<M>(&self, node: &Node<M>, spare: impl Iterator<Item = Clock>) -> usize {
        let plain = Node { state: node.state, region: node.region.clone().without(spare), memory: () };
        self.nodes.get_index_of(&plain).expect("a product reaches only what the model reaches")
    }
}

impl Reader<'_> {
    fn region_of(&self, node: &Node<History>) -> usize {
        self.base.index_of(node, self.elapsed..self.elapsed + SPARE_CLOCKS)
    }

    /// Whether the rest of the run no longer matters.
    fn is_settled(&self, history: History) -> bool {
        let until_failed = history.too_late && !history.stretch_counts;
        history.until_met || (until_failed && (self.temporal.aim != Aim::NotWeakUntil || history.always_broken))
    }

    /// Brings a node that has just been entered up to date, and gives the clocks that start. If time led there from the
    /// instant `left_behind`, the node has no first position, and they started at that instant.
    fn read(&self, system: &System, node: &mut Node<History>, left_behind: Option<&Node<History>>) -> Vec<Reset> {
        let (grid, window, before) = (&system.grid, self.temporal.window, node.memory);
        let (gap, stretch, region) = (self.elapsed + 1, self.elapsed + 2, self.region_of(node));
        let [left, right] = self.operands.each_ref().map(|operand| operand[region]);
        let (in_gap, in_stretch) =
            (!left && self.temporal.transient.is_some(), right && self.temporal.transient.is_some());
        let starting = [(gap, in_gap && !before.in_gap), (stretch, in_stretch && !before.in_stretch)];
        let resets: Vec<_> =
            starting.iter().filter(|(_, starts)| *starts).map(|&(clock, _)| Reset::to_zero(clock)).collect();
        let region = match left_behind {
            Some(instant) => grid.later(&grid.after(&instant.region, &resets)),
            None => grid.after(&node.region, &resets),
        };
        let idle = [(self.elapsed, window == Window::ALWAYS), (gap, !in_gap), (stretch, !in_stretch)];
        node.region = region.without(idle.iter().filter(|(_, is_idle)| *is_idle).map(|&(clock, _)| clock));

        let holds = |test: Option<Constraint>| test.is_none_or(|test| grid.satisfies(&node.region, test));
        let has_ended = !holds(window.unfinished(self.elapsed));
        let in_window = holds(window.begun(self.elapsed)) && !has_ended;
        node.memory = if let Some(k) = self.temporal.transient {
            let is_long = |runs: bool, clock| runs && holds(Some(Constraint::above(clock, k)));
            let too_late = before.too_late || has_ended || is_long(in_gap, gap);
            let stretch_counts = in_stretch && (before.stretch_counts || (in_window && !too_late));
            let gap_counts = in_gap && (before.gap_counts || in_window);
            let (until_met, always_broken) =
                (is_long(stretch_counts, stretch), before.always_broken || is_long(gap_counts, gap));
            History { in_gap, in_stretch, too_late, stretch_counts, gap_counts, until_met, always_broken }
        } else {
            History {
                until_met: right && in_window && !before.too_late && (left || left_behind.is_none()),
                too_late: before.too_late || has_ended || !left,
                always_broken: before.always_broken || (!left && in_window),
                ..before
            }
        };
        resets
    }
}

pub(super) fn announce_constants(system: &System, formula: &Formula) {
    let elapsed = system.first_spare_clock();
    for Temporal { window, transient, .. } in formula.operators() {
        let limits = window.begun(elapsed).into_iter().chain(window.unfinished(elapsed));
        limits.for_each(|limit| system.grid.need(elapsed, limit.bound.constant().abs()));
        transient.iter().for_each(|&k| (1..SPARE_CLOCKS).for_each(|offset| system.grid.need(elapsed + offset, k)));
    }
}
