//! What is known of each measure so far, and how that is written.

use crate::analysis::lu_bounds::{Demands, clocks_named};
use crate::budget::GaveUp;
use crate::clock::{Clock, Constraint, Strictness};
use crate::compile::Measure;
use crate::engine::{Stats, Task};
use crate::linear::{Interval, Limit, Number};
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::query::Extremum;
use crate::run::trail::Difference;
use crate::run::{TimedMoves, not_replayed};
use crate::semantics::machine::{Fault, Machine};

/// The largest denominator with which an end of an enclosure is written.
const FINEST_ENCLOSURE: i64 = 1_000_000;

pub(super) struct Survey<'q> {
    pub kind: Extremum,
    pub condition: &'q Condition,
    /// One for each measure.
    pub tallies: Vec<Tally<'q>>,
    /// It is proved that no reachable state has the condition.
    pub is_unreachable: bool,
    /// To what the first measure has reached, if a run is wanted and that is finite.
    pub witness: Option<TimedMoves>,
    /// Of the search that said something last.
    pub stats: Stats,
}

/// For `inf` the limits are those of the negated measure, so that the extreme one is always the largest.
pub(super) struct Tally<'q> {
    pub measure: &'q Measure,
    /// Those that it may name.
    pub clocks: Vec<Clock>,
    /// Its clocks are followed however large they are, because no ceiling would do.
    pub is_pinned: bool,
    /// Runs attain or approach this.
    pub reached: Option<Limit>,
    /// No run passes this.
    pub proved: Limit,
    /// For `bounds`: all its values, once they are known.
    pub values: Option<Vec<Interval>>,
}

/// A measure in one discrete state, negated for `inf`.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub difference: Difference,
    pub offset: i64,
}

impl Reading {
    /// Its limit, where the difference has this one.
    pub fn limit(self, of_difference: &Limit) -> Limit {
        of_difference.plus(&Limit::whole(self.offset))
    }
}

impl<'q> Tally<'q> {
    fn new(task: Task, kind: Extremum, measure: &'q Measure) -> Tally<'q> {
        let mut tally = Tally {
            measure,
            clocks: Vec::new(),
            is_pinned: false,
            reached: None,
            proved: Limit::Infinite,
            values: None,
        };
        if let Measure::Clocks(term) = measure {
            let sides: Vec<_> =
                [&term.plus, &term.minus].into_iter().filter(|side| side.constant() != Some(0)).collect();
            for side in &sides {
                tally.clocks.extend(clocks_named(task.network, task.ranges, &[&term.any_test()], side));
            }
            tally.is_pinned = sides.len() == 2 || kind == Extremum::Bounds;
        }
        tally
    }

    pub fn is_of_integer(&self) -> bool {
        matches!(self.measure, Measure::Integer(_))
    }

    pub fn is_settled(&self, kind: Extremum) -> bool {
        if kind == Extremum::Bounds { self.values.is_some() } else { self.reached.as_ref() == Some(&self.proved) }
    }

    pub fn read(&self, kind: Extremum, machine: &mut Machine) -> Result<Reading, Fault> {
        let Reading { difference, offset } = match self.measure {
            Measure::Integer(code) => {
                Reading { difference: Difference { plus: 0, minus: 0 }, offset: machine.run(code)?.into() }
            }
            Measure::Clocks(term) => {
                let plus = machine.run(&term.plus)? as Clock;
                let minus = machine.run(&term.minus)? as Clock;
                let offset = term.offset.constant + term.offset.varying_part(machine)?;
                Reading { difference: Difference { plus, minus }, offset }
            }
        };
        Ok(if kind == Extremum::Inf {
            Reading { difference: Difference { plus: difference.minus, minus: difference.plus }, offset: -offset }
        } else {
            Reading { difference, offset }
        })
    }

    fn codes(&self) -> Vec<&'q Code> {
        match self.measure {
            Measure::Integer(code) => vec![code],
            Measure::Clocks(term) => [&term.plus, &term.minus].into_iter().chain(term.offset.codes()).collect(),
        }
    }

    /// Its value, or both ends of where that lies.
    fn describe(&self, kind: Extremum) -> String {
        if let Some(values) = &self.values {
            return values.iter().map(describe_interval).collect::<Vec<_>>().join(" ");
        }
        let proved = describe_end(&self.proved, kind);
        if self.is_settled(kind) {
            let relation = if kind == Extremum::Inf { ">" } else { "<" };
            return match self.proved {
                Limit::Finite { is_attained: true, .. } => format!("{relation}={proved}"),
                Limit::Finite { is_attained: false, .. } => format!("{relation}{proved}"),
                Limit::Infinite => proved,
            };
        }
        let reached = self.reached.as_ref().map(|reached| describe_end(&rounded_down(reached), kind));
        match kind {
            Extremum::Inf => format!("between {proved} and {}", reached.as_deref().unwrap_or("inf")),
            _ => format!("between {} and {proved}", reached.as_deref().unwrap_or("-inf")),
        }
    }
}

/// A search that does not end may come to fractions with thousands of digits.
fn rounded_down(limit: &Limit) -> Limit {
    let parts = Number::whole(FINEST_ENCLOSURE);
    match limit.value() {
        Some(value) if value.denominator() > parts => Limit::new(&(value * &parts).floor() / &parts, Strictness::Weak),
        _ => limit.clone(),
    }
}

/// The limit as a number, which for `inf` is that of the lower end.
fn describe_end(limit: &Limit, kind: Extremum) -> String {
    match (limit.value(), kind) {
        (Some(value), Extremum::Inf) => (&Number::ZERO - value).to_string(),
        (Some(value), _) => value.to_string(),
        (None, Extremum::Inf) => "-inf".into(),
        (None, _) => "inf".into(),
    }
}

fn describe_interval(Interval { lower, upper }: &Interval) -> String {
    let opening = if lower.strictness() == Strictness::Weak { '[' } else { '(' };
    let closing = if upper.strictness() == Strictness::Weak { ']' } else { ')' };
    format!("{opening}{},{}{closing}", describe_end(lower, Extremum::Inf), describe_end(upper, Extremum::Sup))
}

impl<'q> Survey<'q> {
    pub fn new(task: Task, kind: Extremum, condition: &'q Condition, measures: &'q [Measure]) -> Survey<'q> {
        let tallies = measures.iter().map(|measure| Tally::new(task, kind, measure)).collect();
        Survey { kind, condition, tallies, is_unreachable: false, witness: None, stats: Stats::new() }
    }

    pub fn is_settled(&self) -> bool {
        self.is_unreachable || self.open().next().is_none()
    }

    /// Notes that runs attain or approach the limit. True if that is more than was known, which outdates the witness.
    pub fn raise(&mut self, measure: usize, limit: Limit) -> Result<bool, GaveUp> {
        let tally = &mut self.tallies[measure];
        if limit > tally.proved {
            return Err(not_replayed("it passes a bound that was proved"));
        }
        if tally.reached.as_ref() >= Some(&limit) {
            return Ok(false);
        }
        tally.reached = Some(limit);
        if measure == 0 {
            self.witness = None;
        }
        Ok(true)
    }

    /// Whether the first measure has an extreme value to which a run could lead, and none is known.
    pub fn lacks_witness(&self) -> bool {
        self.witness.is_none() && self.tallies[0].reached.as_ref().is_some_and(|reached| *reached != Limit::Infinite)
    }

    /// The indices of the measures that are not settled.
    pub fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.tallies.len()).filter(|&measure| !self.tallies[measure].is_settled(self.kind))
    }

    /// Conditions whose ceilings let a search know the clocks of the open measures up to this one.
    pub fn tests(&self, ceiling: i64) -> Vec<Condition> {
        let clocks = self.open().flat_map(|measure| &self.tallies[measure].clocks);
        let sides = clocks.flat_map(|&clock| [Constraint::at_most(clock, ceiling), Constraint::above(clock, ceiling)]);
        vec![Condition::conjunction([self.condition.clone()].into_iter().chain(sides.map(Condition::fixed)))]
    }

    pub fn demands<'t>(&self, tests: &'t [Condition]) -> Demands<'t>
    where
        'q: 't,
    {
        let conditions = [self.condition].into_iter().chain(tests).collect();
        Demands { conditions, two_sided: self.condition.mentions_deadlock(), observer_clocks: 0 }
    }

    /// All code that reading the measures may run, with that of the condition.
    pub fn observed(&self) -> Vec<&'q Code> {
        self.tallies.iter().flat_map(Tally::codes).chain(self.condition.codes()).collect()
    }

    pub fn value(&self) -> String {
        if self.is_unreachable {
            return "none".into();
        }
        self.tallies.iter().map(|tally| tally.describe(self.kind)).collect::<Vec<_>>().join(", ")
    }

    /// The reason for no verdict, with what is known all the same.
    pub fn with_enclosure(&self, reason: String) -> String {
        match self.kind {
            Extremum::Bounds => reason,
            _ if self.tallies.len() == 1 => format!("{reason}; the value is {}", self.value()),
            _ => format!("{reason}; the values are {}", self.value()),
        }
    }
}
