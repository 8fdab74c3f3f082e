//! For each location, the largest constants that each clock may still be compared with before it is reset
//! (Behrmann, Bouyer, Fleury and Larsen, 2003). A clock with none is dead there.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::ranges::Ranges;
use crate::clock::{Bound, Clock, Constraint};
use crate::network::code::Code;
use crate::network::condition::{ClockTest, Condition, Guard};
use crate::network::{Edge, Network, Process};
use crate::semantics::assumptions::{Assumptions, Progression};

/// The largest constants in lower bounds such as `x > 3`, and in upper bounds; `NONE` where there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ceiling {
    pub lower: i64,
    pub upper: i64,
}

impl Ceiling {
    pub const NONE: i64 = -1;
    pub const INACTIVE: Ceiling = Ceiling::both(Ceiling::NONE);

    pub const fn both(constant: i64) -> Ceiling {
        Ceiling { lower: constant, upper: constant }
    }

    #[inline]
    pub fn largest(self) -> i64 {
        self.lower.max(self.upper)
    }

    #[inline]
    pub fn join(self, other: Ceiling) -> Ceiling {
        Ceiling { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }
}

/// The constraints on `left - right` with each of some constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Diagonals {
    pub left: Clock,
    pub right: Clock,
    pub constants: Progression,
    pub strict: bool,
}

impl Diagonals {
    /// In ascending order: those that may cut a zone with these bounds on `right - left` and on `left - right`, and the
    /// nearest on each side of it.
    pub fn around(self, lowest: Bound, highest: Bound) -> impl Iterator<Item = Constraint> {
        let Progression { low, high, stride } = self.constants;
        let first = ((-lowest.constant() - 1).clamp(low, high) - low) / stride;
        let last = ((highest.constant() + 1).clamp(low, high) - low + stride - 1) / stride;
        (first..=last)
            .map(move |step| Constraint::new(self.left, self.right, Bound::new(low + step * stride, self.strict)))
    }
}

type Needs = BTreeMap<Clock, Ceiling>;
type NeedsByValue = Vec<Vec<Need>>;

/// A clock needs at least this ceiling.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    pub clock: Clock,
    pub ceiling: Ceiling,
}

/// What the clocks need at each value of one cell of the state.
#[derive(Clone)]
pub(crate) struct LocalNeeds {
    pub cell: u32,
    pub by_value: NeedsByValue,
}

fn listed(needs: Needs) -> Vec<Need> {
    needs.into_iter().map(|(clock, ceiling)| Need { clock, ceiling }).collect()
}

/// What an abstraction has to preserve beyond the model's own guards and invariants.
#[derive(Default)]
pub(crate) struct Demands<'a> {
    pub conditions: Vec<&'a Condition>,
    /// Each guard counts with its negation too, as `deadlock` and the quotient need.
    pub two_sided: bool,
    /// The clocks of the observer, beyond the model's.
    pub observer_clocks: usize,
}

#[derive(Clone)]
pub(crate) struct Ceilings {
    /// For each cell that matters, and each of its values, what the clocks need.
    pub by_cell: Vec<LocalNeeds>,
    pub everywhere: Vec<Ceiling>,
    pub diagonals: Vec<Diagonals>,
    /// The largest constant of each clock in any state.
    pub overall: Vec<i64>,
    pub largest_reset: i64,
}

impl Ceilings {
    /// They hold as long as no evaluation misses the assumptions.
    pub fn new(network: &Network, ranges: &Ranges, demands: &Demands, assumptions: Option<&Assumptions>) -> Ceilings {
        // A priority negates guards, and the invariants behind them.
        let two_sided = demands.two_sided || network.default_priority.is_some();
        let ranges = ranges_with(network, ranges, &demands.conditions);
        let largest_reset = assumptions.map_or(i64::MAX, |assumed| assumed.largest_reset).min(ranges.largest_reset);
        let mut finder =
            Finder { network, ranges: &ranges, assumptions, largest_reset, two_sided, diagonals: Vec::new() };
        let mut local: Vec<Vec<Needs>> =
            network.processes.iter().map(|each| vec![Needs::new(); each.locations.len()]).collect();
        let (mut everywhere, mut observing) = (Needs::new(), Needs::new());
        for condition in &demands.conditions {
            finder.place(condition, None, &mut |cell, needs| {
                let process =
                    cell.and_then(|(cell, _)| network.processes.binary_search_by_key(&cell, |each| each.cell).ok());
                let located =
                    process.zip(cell).and_then(|(process, (_, location))| local[process].get_mut(location as usize));
                for &(clock, ceiling) in needs {
                    let observed = cell.is_some_and(|(cell, _)| cell == network.observer_cell);
                    let is_observer_clock = clock as usize >= network.dimension();
                    if is_observer_clock || located.is_none() {
                        raise(
                            if observed && is_observer_clock { &mut observing } else { &mut everywhere },
                            clock,
                            ceiling,
                        );
                    }
                }
                if let Some(located) = located {
                    needs.iter().for_each(|&(clock, ceiling)| _ = raise(located, clock, ceiling));
                }
            });
        }
        let resets_of_functions = certain_resets_of_functions(network);
        let mut by_cell =
            vec![LocalNeeds { cell: network.observer_cell, by_value: vec![Vec::new(), listed(observing)] }];
        for ((process, edges), needs) in network.processes_with_edges().zip(local) {
            by_cell.push(LocalNeeds {
                cell: process.cell,
                by_value: finder.propagate(process, edges, needs, &resets_of_functions),
            });
        }
        by_cell.retain(|local| local.by_value.iter().any(|needs| !needs.is_empty()));
        let clocks = 0..(network.dimension() + demands.observer_clocks) as Clock;
        let everywhere: Vec<_> =
            clocks.map(|clock| everywhere.get(&clock).copied().unwrap_or(Ceiling::INACTIVE)).collect();
        let mut overall: Vec<_> = everywhere.iter().map(|ceiling| ceiling.largest()).collect();
        for &Need { clock, ceiling } in by_cell.iter().flat_map(|local| &local.by_value).flatten() {
            overall[clock as usize] = overall[clock as usize].max(ceiling.largest());
        }
        let mut diagonals = finder.diagonals;
        diagonals.sort_unstable();
        diagonals.dedup();
        Ceilings { by_cell, everywhere, diagonals, overall, largest_reset }
    }

    pub fn dimension(&self) -> usize {
        self.everywhere.len()
    }

    /// Of any clock in any state.
    pub fn largest(&self) -> i64 {
        self.overall.iter().copied().fold(0, i64::max)
    }

    /// Sets `out` to the ceiling of each clock in the state.
    #[inline]
    pub fn in_state(&self, state: &[i32], out: &mut Vec<Ceiling>) {
        out.clear();
        out.extend_from_slice(&self.everywhere);
        for LocalNeeds { cell, by_value } in &self.by_cell {
            for &Need { clock, ceiling } in &by_value[state[*cell as usize] as usize] {
                out[clock as usize] = out[clock as usize].join(ceiling);
            }
        }
    }
}

/// A query may call functions with arguments that the model never gives them.
fn ranges_with<'a>(network: &Network, ranges: &'a Ranges, conditions: &[&Condition]) -> Cow<'a, Ranges> {
    let tests = conditions.iter().flat_map(|condition| condition.clock_tests()).filter(|test| test.fixed().is_none());
    let roots: Vec<_> = tests.flat_map(ClockTest::codes).collect();
    let mut ranges = Cow::Borrowed(ranges);
    if !roots.is_empty() {
        ranges.to_mut().cover(&network.program, &roots);
    }
    ranges
}

/// The clocks that one side of a test in these conditions may name.
pub(crate) fn clocks_named(network: &Network, ranges: &Ranges, conditions: &[&Condition], side: &Code) -> Vec<Clock> {
    ranges_with(network, ranges, conditions).clocks_of(network, side)
}

/// The clocks that the conditions may read.
pub(crate) fn clocks_read(network: &Network, ranges: &Ranges, conditions: &[&Condition]) -> Vec<Clock> {
    let ranges = ranges_with(network, ranges, conditions);
    let sides =
        conditions.iter().flat_map(|condition| condition.clock_tests()).flat_map(|test| [&test.left, &test.right]);
    sides.flat_map(|side| ranges.clocks_of(network, side)).collect()
}

/// Whether that changed anything.
fn raise(needs: &mut Needs, clock: Clock, ceiling: Ceiling) -> bool {
    let old = needs.get(&clock).copied().unwrap_or(Ceiling::INACTIVE);
    let raised = old.join(ceiling) != old;
    if raised {
        needs.insert(clock, old.join(ceiling));
    }
    raised
}

struct Finder<'a> {
    network: &'a Network,
    ranges: &'a Ranges,
    assumptions: Option<&'a Assumptions>,
    largest_reset: i64,
    two_sided: bool,
    diagonals: Vec<Diagonals>,
}

/// A cell of the state with a value.
type Situation = Option<(u32, i32)>;

impl Finder<'_> {
    fn needs_of(&mut self, tested: Diagonals, two_sided: bool, out: &mut Vec<(Clock, Ceiling)>) {
        let Diagonals { left, right, constants: Progression { low, high, .. }, .. } = tested;
        let sided = |one: Ceiling| if two_sided { Ceiling::both(one.largest()) } else { one };
        match (left, right) {
            _ if left == right => {}
            (clock, 0) => out.push((clock, sided(Ceiling { upper: high.max(Ceiling::NONE), ..Ceiling::INACTIVE }))),
            (0, clock) => out.push((clock, sided(Ceiling { lower: (-low).max(Ceiling::NONE), ..Ceiling::INACTIVE }))),
            _ => {
                // After one of the two is set, the difference is a bound on the other.
                let ceiling = Ceiling::both(low.abs().max(high.abs()) + self.largest_reset);
                out.extend([(left, ceiling), (right, ceiling)]);
                self.diagonals.push(tested);
            }
        }
    }

    fn needs_of_test(&mut self, test: &ClockTest, two_sided: bool, out: &mut Vec<(Clock, Ceiling)>) {
        let varying = self.ranges.varying_part(&self.network.program, &test.limit);
        let possible = Progression { low: varying.low, high: varying.high, stride: varying.stride.max(1) };
        for sums in self.assumptions.map_or(vec![possible], |assumptions| assumptions.narrow(test, possible)) {
            let [first, last] = [sums.low, sums.high].map(|sum| test.signed(test.limit.constant + sum));
            let constants = Progression { low: first.min(last), high: first.max(last), stride: sums.stride };
            for left in self.ranges.clocks_of(self.network, &test.left) {
                for right in self.ranges.clocks_of(self.network, &test.right) {
                    self.needs_of(Diagonals { left, right, constants, strict: test.strict }, two_sided, out);
                }
            }
        }
    }

    fn add_guard(&mut self, guard: &Guard, two_sided: bool, needs: &mut Needs) {
        let mut found = Vec::new();
        for &Constraint { left, right, bound } in &guard.fixed {
            let constants = Progression::only(bound.constant());
            self.needs_of(Diagonals { left, right, constants, strict: bound.is_strict() }, two_sided, &mut found);
        }
        for test in guard.varying.iter().flat_map(Condition::clock_tests) {
            self.needs_of_test(test, two_sided, &mut found);
        }
        found.into_iter().for_each(|(clock, ceiling)| _ = raise(needs, clock, ceiling));
    }

    /// In `P.A && x > 5` the clock matters only where `P` can still get to `A`.
    fn place(
        &mut self,
        condition: &Condition,
        situation: Situation,
        found: &mut impl FnMut(Situation, &[(Clock, Ceiling)]),
    ) {
        match condition {
            Condition::Data(_) | Condition::Deadlock(_) => {}
            Condition::Clock(test) => {
                let mut needs = Vec::new();
                self.needs_of_test(test, self.two_sided, &mut needs);
                found(situation, &needs);
            }
            Condition::And(operands) | Condition::Or(operands) => {
                let conjunction = matches!(condition, Condition::And(_));
                let required =
                    operands.iter().filter_map(Condition::data).find_map(|code| self.required(code, conjunction));
                operands.iter().for_each(|operand| self.place(operand, situation.or(required), found));
            }
        }
    }

    /// A location, or the observer's flag, that holds wherever the code has this truth.
    fn required(&self, code: &Code, truth: bool) -> Situation {
        match code {
            Code::Within(cell, range) if truth && range.low == range.high => {
                let is_location = self.network.processes.binary_search_by_key(cell, |process| process.cell).is_ok();
                (is_location || (*cell, range.low) == (self.network.observer_cell, 1)).then_some((*cell, range.low))
            }
            Code::Not(operand) => self.required(operand, !truth),
            Code::And(operands) if truth => operands.iter().find_map(|operand| self.required(operand, truth)),
            Code::Or(operands) if !truth => operands.iter().find_map(|operand| self.required(operand, truth)),
            _ => None,
        }
    }

    /// Carries needs backwards along the edges that may leave a clock as it is.
    fn propagate(
        &mut self,
        process: &Process,
        edges: &[Edge],
        mut needs: Vec<Needs>,
        functions: &[Vec<Clock>],
    ) -> NeedsByValue {
        let mut entering = vec![Vec::new(); needs.len()];
        for (location, needs) in process.locations.iter().zip(&mut needs) {
            self.add_guard(&location.invariant, self.two_sided, needs);
        }
        for edge in edges {
            // A broadcast also goes ahead where the guard of a receiver fails.
            let is_optional = edge.sync.as_ref().is_some_and(|sync| {
                !sync.sends
                    && self
                        .ranges
                        .channels_of(self.network, &sync.channel)
                        .into_iter()
                        .any(|channel| self.network.channels[channel].kind.broadcast)
            });
            self.add_guard(&edge.guard, self.two_sided || is_optional, &mut needs[edge.source as usize]);
            let mut resets = Vec::new();
            certain_resets(&edge.update, functions, &mut resets);
            entering[edge.target as usize].push((edge.source as usize, resets));
        }
        let mut pending: Vec<_> =
            (0..needs.len()).flat_map(|at| needs[at].keys().map(move |&clock| (at, clock))).collect();
        pending.sort_by_key(|&(at, clock)| needs[at][&clock].largest());
        while let Some((at, clock)) = pending.pop() {
            let ceiling = needs[at][&clock];
            for (source, _) in entering[at].iter().filter(|(_, resets)| !resets.contains(&clock)) {
                if raise(&mut needs[*source], clock, ceiling) {
                    pending.push((*source, clock));
                }
            }
        }
        needs.into_iter().map(listed).collect()
    }
}

fn certain_resets_of_functions(network: &Network) -> Vec<Vec<Clock>> {
    network.program.functions.iter().fold(Vec::new(), |mut earlier, function| {
        let mut resets = Vec::new();
        certain_resets(&function.body, &earlier, &mut resets);
        resets.sort_unstable();
        resets.dedup();
        earlier.push(resets);
        earlier
    })
}

/// Appends clocks that every execution sets. False if the code may return, so that what follows is not certain.
fn certain_resets(code: &Code, functions: &[Vec<Clock>], out: &mut Vec<Clock>) -> bool {
    match code {
        Code::Sequence(statements) => {
            return statements.iter().all(|statement| certain_resets(statement, functions, out));
        }
        Code::SetClock(operands, _) => {
            out.extend(operands[0].constant().map(|clock| clock as Clock));
            certain_resets(&operands[1], functions, out);
        }
        Code::Call(function, ..) => out.extend(&functions[*function as usize]),
        _ => {}
    }
    !may_return(code)
}

fn may_return(code: &Code) -> bool {
    match code {
        Code::Return(_) => true,
        Code::Sequence(statements) => statements.iter().any(may_return),
        Code::If(branches, otherwise) => may_return(otherwise) || branches.iter().any(|(_, then)| may_return(then)),
        Code::While(parts, ..) => may_return(&parts[1]),
        Code::Each(each) => may_return(&each.body),
        _ => false,
    }
}
