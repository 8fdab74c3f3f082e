//! Watches a run for one temporal operator, after Bel Mokadem, Bérard, Bouyer and Laroussinie.
//!
//! It has three clocks and a few bits of history. A gap is a time during which the left operand fails, and a stretch
//! one during which the right operand holds. Under `^k` either counts only once it has lasted longer than `k`.

use super::grid::{Grid, Region};
use super::region_graph::{Node, RegionGraph, Successor, System};
use crate::clock::{Clock, Constraint, Reset};
use crate::engine::shared::graph::Set;
use crate::query::formula::{Aim, Formula, Temporal, Window};

/// What a run has seen since the operator started, its present position included.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct History {
    in_gap: bool,
    in_stretch: bool,
    /// The left operand has failed, for longer than `k` if there is one; or the window has ended.
    too_late: bool,
    /// The present stretch holds a position in the window that was not too late.
    stretch_counts: bool,
    /// The present gap holds a position in the window.
    gap_counts: bool,
    /// The run satisfies `left U right`.
    pub until_met: bool,
    /// The run does not satisfy `G left`.
    always_broken: bool,
}

/// The uses of the spare clocks.
#[derive(Clone, Copy)]
struct Clocks {
    /// The time since the operator started.
    elapsed: Clock,
    /// The length of the present gap.
    gap: Clock,
    /// The length of the present stretch.
    stretch: Clock,
}

/// The regions in which each operand holds.
pub(super) struct Operands {
    pub left: Set,
    pub right: Set,
}

/// What holds in the node that is being read.
#[derive(Clone, Copy)]
struct Truths {
    left: bool,
    right: bool,
    in_window: bool,
    window_has_ended: bool,
    /// Time did not lead here from an instant. If it did, every position has earlier ones in the same node.
    has_first_position: bool,
}

pub(super) struct Monitor<'a> {
    base: &'a RegionGraph,
    temporal: &'a Temporal,
    operands: Operands,
    clocks: Clocks,
}

impl Clocks {
    fn of(system: &System) -> Clocks {
        let first = system.spare_clocks().start;
        Clocks { elapsed: first, gap: first + 1, stretch: first + 2 }
    }
}

/// Tells the grid what the monitors of the formula will test, before any of them runs.
pub(super) fn announce_constants(system: &System, formula: &Formula) {
    let clocks = Clocks::of(system);
    for temporal in formula.operators() {
        if let Some(begun) = temporal.window.begun(clocks.elapsed) {
            system.grid.need(clocks.elapsed, begun.bound.constant().abs());
        }
        if let Some(unfinished) = temporal.window.unfinished(clocks.elapsed) {
            system.grid.need(clocks.elapsed, unfinished.bound.constant().abs());
        }
        if let Some(tolerance) = temporal.transient {
            system.grid.need(clocks.gap, tolerance);
            system.grid.need(clocks.stretch, tolerance);
        }
    }
}

impl<'a> Monitor<'a> {
    pub fn new(system: &System, base: &'a RegionGraph, temporal: &'a Temporal, operands: Operands) -> Monitor<'a> {
        Monitor { base, temporal, operands, clocks: Clocks::of(system) }
    }

    /// The node in which the operator starts from a region.
    pub fn start(&self, system: &System, from: &Node<()>) -> Node<History> {
        let region = system.grid.after(&from.region, &[Reset::to_zero(self.clocks.elapsed)]);
        let mut node = Node { state: from.state, region, memory: History::default() };
        self.read(system, &mut node, None);
        node
    }

    /// A node that is settled has none.
    pub fn successors(&self, system: &mut System, node: &Node<History>) -> Vec<Successor<History>> {
        if self.is_settled(node.memory) {
            return Vec::new();
        }
        let mut successors = system.successors(node);
        for successor in &mut successors {
            let leaves_instant = successor.label.is_delay() && node.region.is_instant();
            let left_behind = leaves_instant.then_some(&node.region);
            let started = self.read(system, &mut successor.node, left_behind);
            successor.label.resets.extend(started);
        }
        successors
    }

    /// Whether every run with this history meets the aim, provided that time diverges on it.
    pub fn has_met_aim(&self, history: History) -> bool {
        let wants_until = self.temporal.aim == Aim::Until;
        self.is_settled(history) && history.until_met == wants_until
    }

    /// Whether the rest of the run no longer matters.
    fn is_settled(&self, history: History) -> bool {
        let until_failed = history.too_late && !history.stretch_counts;
        let always_is_open = self.temporal.aim == Aim::NotWeakUntil && !history.always_broken;
        history.until_met || (until_failed && !always_is_open)
    }

    /// Brings a node that has just been entered up to date, and gives the clocks that start. If time led there from the
    /// instant `left_behind`, the node has no first position, and they started at that instant.
    fn read(&self, system: &System, node: &mut Node<History>, left_behind: Option<&Region>) -> Vec<Reset> {
        let grid = &system.grid;
        let index = self.base.index_of(node, system.spare_clocks());
        let left = self.operands.left[index];
        let right = self.operands.right[index];
        let before = node.memory;
        let is_transient = self.temporal.transient.is_some();
        let entered = History { in_gap: is_transient && !left, in_stretch: is_transient && right, ..before };

        let resets = self.starting_clocks(before, entered);
        let region = match left_behind {
            Some(instant) => grid.later(&grid.after(instant, &resets)),
            None => grid.after(&node.region, &resets),
        };
        node.region = region.without(system.spare_clocks().filter(|&clock| !self.is_active(clock, entered)));

        let window = self.temporal.window;
        let holds = |test: Option<Constraint>| test.is_none_or(|test| grid.satisfies(&node.region, test));
        let window_has_ended = !holds(window.unfinished(self.clocks.elapsed));
        let in_window = holds(window.begun(self.clocks.elapsed)) && !window_has_ended;
        let truths = Truths { left, right, in_window, window_has_ended, has_first_position: left_behind.is_none() };
        node.memory = match self.temporal.transient {
            Some(tolerance) => self.update_transient(entered, truths, grid, &node.region, tolerance),
            None => update_plain(entered, truths),
        };
        resets
    }

    fn starting_clocks(&self, before: History, entered: History) -> Vec<Reset> {
        let mut resets = Vec::new();
        if entered.in_gap && !before.in_gap {
            resets.push(Reset::to_zero(self.clocks.gap));
        }
        if entered.in_stretch && !before.in_stretch {
            resets.push(Reset::to_zero(self.clocks.stretch));
        }
        resets
    }

    fn is_active(&self, clock: Clock, history: History) -> bool {
        if clock == self.clocks.gap {
            history.in_gap
        } else if clock == self.clocks.stretch {
            history.in_stretch
        } else {
            self.temporal.window != Window::ALWAYS
        }
    }

    /// For an operator with `^k`, where `tolerance` is `k`. Of `history`, only `in_gap` and `in_stretch` are up to
    /// date.
    fn update_transient(
        &self,
        history: History,
        truths: Truths,
        grid: &Grid,
        region: &Region,
        tolerance: i64,
    ) -> History {
        let is_long = |clock| grid.satisfies(region, Constraint::above(clock, tolerance));
        let too_late = history.too_late || truths.window_has_ended || (history.in_gap && is_long(self.clocks.gap));
        let stretch_counts = history.in_stretch && (history.stretch_counts || (truths.in_window && !too_late));
        let gap_counts = history.in_gap && (history.gap_counts || truths.in_window);
        let until_met = stretch_counts && is_long(self.clocks.stretch);
        let always_broken = history.always_broken || (gap_counts && is_long(self.clocks.gap));
        History { too_late, stretch_counts, gap_counts, until_met, always_broken, ..history }
    }
}

/// For an operator without `^k`.
fn update_plain(history: History, truths: Truths) -> History {
    let left_held_so_far = !history.too_late && (truths.left || truths.has_first_position);
    History {
        until_met: truths.right && truths.in_window && left_held_so_far,
        too_late: history.too_late || truths.window_has_ended || !truths.left,
        always_broken: history.always_broken || (!truths.left && truths.in_window),
        ..history
    }
}
