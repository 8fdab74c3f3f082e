//! What an engine or the oracle knows of the answer to a query, and whether two of them can both be right.

use std::cmp::Reverse;
use std::fmt;

use num_rational::Rational64;

use crate::{Decision, Verdict};

/// The supremum of a set of numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Height {
    /// Of the empty set.
    Nothing,
    Finite {
        value: Rational64,
        is_attained: bool,
    },
    Infinite,
}

/// It is not empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    /// The height of the negated values.
    pub depth: Height,
    pub height: Height,
}

/// Where a height lies, both ends included.
#[derive(Clone, Copy, Debug)]
pub(super) struct Enclosure {
    pub least: Height,
    pub most: Height,
}

#[derive(Clone, Debug)]
pub(super) enum Knowledge {
    Nothing,
    Verdict(bool),
    /// Of `sup`, by measure; or of `inf`, by negated measure.
    Heights(Vec<Enclosure>),
    /// Of `bounds`, by measure: intervals that do not touch each other, and whose values are all taken.
    Values {
        taken: Vec<Vec<Interval>>,
        are_all: bool,
    },
}

impl Height {
    pub fn value(self) -> Option<Rational64> {
        let Height::Finite { value, .. } = self else { return None };
        Some(value)
    }

    /// From a number, `inf` or `-inf`, which is multiplied by the sign.
    fn parse(number: &str, sign: i64, is_attained: bool) -> Height {
        match number {
            "inf" | "-inf" if (number == "inf") == (sign > 0) => Height::Infinite,
            "inf" | "-inf" | "none" => Height::Nothing,
            _ => Height::Finite { value: number.parse::<Rational64>().expect("a number") * sign, is_attained },
        }
    }
}

impl fmt::Debug for Height {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Height::Nothing => f.write_str("none"),
            Height::Finite { value, is_attained } => write!(f, "{}{value}", if *is_attained { "<=" } else { "<" }),
            Height::Infinite => f.write_str("inf"),
        }
    }
}

impl Interval {
    /// From such as `(3,7/2]` or `[0,inf)`.
    fn parse(text: &str) -> Interval {
        let (low, high) = text[1..text.len() - 1].split_once(',').expect("an interval has two ends");
        Interval {
            depth: Height::parse(low, -1, text.starts_with('[')),
            height: Height::parse(high, 1, text.ends_with(']')),
        }
    }

    fn includes(&self, other: &Interval) -> bool {
        other.depth <= self.depth && other.height <= self.height
    }

    /// The fewest intervals with the same values. A gap as wide as `step` holds none: 1 for integers, and else 0.
    pub fn united(mut intervals: Vec<Interval>, step: i64) -> Vec<Interval> {
        intervals.sort_by_key(|interval| Reverse(interval.depth));
        let mut united: Vec<Interval> = Vec::new();
        for interval in intervals {
            match united.last_mut() {
                Some(last) if last.touches(&interval, step) => last.height = last.height.max(interval.height),
                _ => united.push(interval),
            }
        }
        united
    }

    fn touches(&self, later: &Interval, step: i64) -> bool {
        let Height::Finite { value: end, is_attained: has_end } = self.height else { return true };
        let Height::Finite { value: negated_start, is_attained: has_start } = later.depth else { return true };
        let gap = -negated_start - end;
        gap < step.into() || (gap == step.into() && (has_end || has_start))
    }
}

impl Enclosure {
    /// From such as `<=5/2`, `>1`, `inf` or `between 2 and inf`. The sign is negative for `inf`.
    fn parse(text: &str, sign: i64) -> Enclosure {
        if let Some((low, high)) = text.strip_prefix("between ").and_then(|ends| ends.split_once(" and ")) {
            let (least, most) = if sign > 0 { (low, high) } else { (high, low) };
            return Enclosure { least: Height::parse(least, sign, false), most: Height::parse(most, sign, true) };
        }
        let relation = if sign > 0 { '<' } else { '>' };
        let height = Height::parse(text.trim_start_matches([relation, '=']), sign, text.contains('='));
        Enclosure { least: height, most: height }
    }

    /// From the value of a duration invariant, which does not say whether it is attained.
    pub fn of_supremum(text: &str) -> Enclosure {
        Enclosure { least: Height::parse(text, 1, false), most: Height::parse(text, 1, true) }
    }
}

impl Knowledge {
    /// What a decision on the query claims, in its verdict, its value or the reason why it has none.
    pub fn of(query: &str, decision: &Decision) -> Knowledge {
        let enclosure = decision.reason().and_then(|reason| {
            let (_, values) = reason.split_once("; the value is ").or(reason.split_once("; the values are "))?;
            Some(values)
        });
        match decision.value().or(enclosure) {
            Some(values) => Knowledge::of_values(query, values),
            None if decision.verdict.is_definite() => Knowledge::Verdict(decision.verdict == Verdict::Satisfied),
            None => Knowledge::Nothing,
        }
    }

    fn of_values(query: &str, values: &str) -> Knowledge {
        let measures = query.split(", ").count();
        let values: Vec<_> = if values == "none" { vec![values; measures] } else { values.split(", ").collect() };
        assert_eq!(values.len(), measures, "`{query}` has a value for each measure");
        if query.starts_with("bounds") {
            let intervals =
                |value: &str| value.split(' ').filter(|&part| part != "none").map(Interval::parse).collect();
            return Knowledge::Values { taken: values.into_iter().map(intervals).collect(), are_all: true };
        }
        let sign = if query.starts_with("inf") { -1 } else { 1 };
        Knowledge::Heights(values.into_iter().map(|value| Enclosure::parse(value, sign)).collect())
    }

    pub fn has_fraction(&self) -> bool {
        let is_fraction = |height: Height| height.value().is_some_and(|value| !value.is_integer());
        match self {
            Knowledge::Heights(enclosures) => enclosures.iter().any(|enclosure| is_fraction(enclosure.most)),
            Knowledge::Values { taken, .. } => {
                taken.iter().flatten().any(|interval| is_fraction(interval.depth) || is_fraction(interval.height))
            }
            _ => false,
        }
    }

    pub fn contradicts(&self, other: &Knowledge) -> bool {
        self.rules_out(other) || other.rules_out(self)
    }

    /// Whether the other has found more than this allows.
    fn rules_out(&self, other: &Knowledge) -> bool {
        match (self, other) {
            (Knowledge::Nothing, _) | (_, Knowledge::Nothing) => false,
            (Knowledge::Verdict(own), Knowledge::Verdict(others)) => own != others,
            (Knowledge::Heights(own), Knowledge::Heights(others)) => {
                own.iter().zip(others).any(|(own, others)| own.most < others.least)
            }
            (Knowledge::Values { taken: own, are_all }, Knowledge::Values { taken: others, .. }) => {
                let lacks = |own: &[Interval], other| !own.iter().any(|own| own.includes(other));
                *are_all && own.iter().zip(others).any(|(own, others)| others.iter().any(|other| lacks(own, other)))
            }
            _ => true,
        }
    }
}
