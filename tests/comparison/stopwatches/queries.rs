//! Queries on a network with stopwatches, in a form that can be written, decided by the oracle and shrunk.

use std::fmt;

use super::data::Value;
use super::labels::{Clock, Relation, Test};
use crate::comparison::network::PROCESS_NAMES;
use crate::comparison::shrinking::{with_one_smaller, without_one};

#[derive(Clone)]
pub(super) enum Predicate {
    True,
    At { process: usize, location: usize },
    Test(Test),
    Deadlock,
    Not(Box<Predicate>),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
}

/// `plus - minus + offset`. It has at least one of them.
#[derive(Clone, Copy, Default)]
pub(super) struct Measure {
    pub plus: Option<Clock>,
    pub minus: Option<Clock>,
    pub offset: Option<Value>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extremum {
    Sup,
    Inf,
    Bounds,
}

#[derive(Clone)]
pub(super) struct Query {
    pub form: Form,
    /// Two for `LeadsTo` and `Response`, and else one.
    pub operands: Vec<Predicate>,
}

#[derive(Clone)]
pub(super) enum Form {
    Possibly,
    Invariantly,
    PotentiallyAlways,
    Eventually,
    LeadsTo,
    Extremum {
        kind: Extremum,
        measures: Vec<Measure>,
    },
    /// `EF`
    Finally,
    /// `AG`
    Globally,
    Response {
        deadline: i64,
    },
}

impl Predicate {
    pub fn negated(self) -> Predicate {
        match self {
            Predicate::Not(operand) => *operand,
            other => Predicate::Not(Box::new(other)),
        }
    }

    /// Whether the test holds of it or of a part of it.
    fn has(&self, test: fn(&Predicate) -> bool) -> bool {
        match self {
            Predicate::Not(operand) => operand.has(test),
            Predicate::All(operands) | Predicate::Any(operands) => operands.iter().any(|operand| operand.has(test)),
            atom => test(atom),
        }
    }

    pub fn has_deadlock(&self) -> bool {
        self.has(|atom| matches!(atom, Predicate::Deadlock))
    }

    pub fn compares_clocks(&self) -> bool {
        self.has(|atom| matches!(atom, Predicate::Test(test) if test.is_of_difference()))
    }

    /// False only if it is a conjunction of clock constraints in every discrete state.
    pub fn may_offer_a_choice(&self) -> bool {
        let is_timed = |part: &&Predicate| part.has(|atom| matches!(atom, Predicate::Test(Test::Clocks { .. })));
        let negations = |operands: &[Predicate]| operands.iter().cloned().map(Predicate::negated).collect();
        match self {
            Predicate::All(operands) => operands.iter().any(Predicate::may_offer_a_choice),
            Predicate::Any(operands) => {
                operands.iter().filter(is_timed).count() > 1 || operands.iter().any(Predicate::may_offer_a_choice)
            }
            Predicate::Not(operand) => match &**operand {
                Predicate::Test(Test::Clocks { relation, .. }) => *relation == Relation::Equal,
                Predicate::Not(twice_negated) => twice_negated.may_offer_a_choice(),
                Predicate::All(operands) => Predicate::Any(negations(operands)).may_offer_a_choice(),
                Predicate::Any(operands) => Predicate::All(negations(operands)).may_offer_a_choice(),
                _ => false,
            },
            _ => false,
        }
    }

    fn smaller(&self) -> Vec<Predicate> {
        let shrunk = |operands: &[Predicate], join: fn(Vec<Predicate>) -> Predicate| {
            let with_smaller_operand = with_one_smaller(operands, Predicate::smaller).into_iter().map(join);
            operands.iter().cloned().chain(with_smaller_operand).collect()
        };
        match self {
            Predicate::True => Vec::new(),
            Predicate::Not(operand) => operand.smaller().into_iter().map(Predicate::negated).collect(),
            Predicate::All(operands) => shrunk(operands, Predicate::All),
            Predicate::Any(operands) => shrunk(operands, Predicate::Any),
            _ => vec![Predicate::True],
        }
    }
}

impl Measure {
    pub fn of(clock: Clock) -> Measure {
        Measure { plus: Some(clock), ..Measure::default() }
    }

    pub fn is_integer(&self) -> bool {
        self.plus.is_none() && self.minus.is_none()
    }
}

impl Query {
    /// For `E[]`, `A<>` and `-->`: what holds all along a path that witnesses or refutes it.
    pub fn kept(&self) -> Option<Predicate> {
        match self.form {
            Form::PotentiallyAlways => Some(self.operands[0].clone()),
            Form::Eventually => Some(self.operands[0].clone().negated()),
            Form::LeadsTo => Some(self.operands[1].clone().negated()),
            _ => None,
        }
    }

    /// The queries that lack one part of this one.
    pub fn smaller(&self) -> Vec<Query> {
        let mut queries = Vec::new();
        if let Form::Extremum { kind, measures } = &self.form
            && measures.len() > 1
        {
            for measures in without_one(measures) {
                queries.push(Query { form: Form::Extremum { kind: *kind, measures }, ..self.clone() });
            }
        }
        for operands in with_one_smaller(&self.operands, Predicate::smaller) {
            queries.push(Query { operands, ..self.clone() });
        }
        queries
    }
}

fn joined(parts: &[impl ToString], separator: &str) -> String {
    parts.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
}

impl fmt::Display for Predicate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Predicate::True => f.write_str("true"),
            Predicate::At { process, location } => write!(f, "{}.L{location}", PROCESS_NAMES[*process]),
            Predicate::Test(test) => test.fmt(f),
            Predicate::Deadlock => f.write_str("deadlock"),
            Predicate::Not(operand) => write!(f, "!({operand})"),
            Predicate::All(operands) => write!(f, "({})", joined(operands, " && ")),
            Predicate::Any(operands) => write!(f, "({})", joined(operands, " || ")),
        }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut added = Vec::from_iter(self.plus.map(|clock| clock.to_string()));
        added.extend(self.offset.map(|offset| offset.text.into()));
        f.write_str(&added.join(" + "))?;
        self.minus.map_or(Ok(()), |minus| write!(f, " - {minus}"))
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let first = &self.operands[0];
        match &self.form {
            Form::Possibly => write!(f, "E<> {first}"),
            Form::Invariantly => write!(f, "A[] {first}"),
            Form::PotentiallyAlways => write!(f, "E[] {first}"),
            Form::Eventually => write!(f, "A<> {first}"),
            Form::LeadsTo => write!(f, "{first} --> {}", self.operands[1]),
            Form::Extremum { kind, measures } => {
                let name = match kind {
                    Extremum::Sup => "sup",
                    Extremum::Inf => "inf",
                    Extremum::Bounds => "bounds",
                };
                write!(f, "{name}{{{first}}}: {}", joined(measures, ", "))
            }
            Form::Finally => write!(f, "EF ({first})"),
            Form::Globally => write!(f, "AG ({first})"),
            Form::Response { deadline } => write!(f, "AG (({first}) imply AF[<={deadline}] ({}))", self.operands[1]),
        }
    }
}
