//! Terms as expressions of SMV. One that is long, or used more than once, becomes a definition.
//!
//! The name of such a definition starts with `__`, which keeps it out of NuSMV's traces.

use rustc_hash::FxHashMap;
use untime_nusmv::Identifiers;

use super::phrase::{Binding, Phrase};
use super::words::Format;
use crate::engine::smv_network::terms::{Domain, Interval, Node, Operation, Relation, Term, Terms, VariableId};
use crate::network::Junction;

/// A term that is used more than once is repeated if it has no more characters than this.
const LONGEST_REPEATED: usize = 32;
/// Any term with more characters than this is defined.
const LONGEST_INLINE: usize = 300;

/// The type that an expression has in SMV.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Truth,
    Integer,
    Word(Format),
}

pub(super) struct Defined {
    pub identifier: String,
    pub text: String,
    pub comment: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Request {
    term: Term,
    sort: Sort,
}

pub(super) struct Printer<'a> {
    terms: &'a Terms,
    uses: FxHashMap<Term, usize>,
    done: FxHashMap<Request, Phrase>,
    hidden_names: Identifiers,
    /// Those of the terms that have labels.
    pub labelled: Vec<Defined>,
    pub numbered: Vec<Defined>,
}

impl Sort {
    pub fn literal(self, value: i64) -> Phrase {
        match self {
            Sort::Truth => Phrase::primary(if value != 0 { "TRUE" } else { "FALSE" }),
            Sort::Integer if value < 0 => Phrase::new(value.to_string(), Binding::Arithmetic),
            Sort::Integer => Phrase::primary(value.to_string()),
            Sort::Word(format) => format.literal(value),
        }
    }

    /// The same kind of sort, for these values.
    fn holding(self, interval: Interval) -> Sort {
        if let Sort::Word(_) = self { Sort::Word(Format::of(interval)) } else { self }
    }

    fn converted(self, phrase: Phrase, wanted: Sort) -> Phrase {
        match (self, wanted) {
            (Sort::Word(format), Sort::Word(wanted)) => format.converted(phrase, wanted),
            (Sort::Word(_), _) => Phrase::primary(format!("toint({})", phrase.text)),
            _ => phrase,
        }
    }
}

impl<'a> Printer<'a> {
    /// `roots` are all that will be printed, each as often as it will be.
    pub fn new(terms: &'a Terms, roots: Vec<Term>, variables: &[VariableId]) -> Printer<'a> {
        let mut uses: FxHashMap<Term, usize> = FxHashMap::default();
        let mut count = |used: &[Term]| {
            for &term in used {
                *uses.entry(term).or_default() += 1;
            }
        };
        count(&roots);
        terms.walk(roots, |_, node| {
            count(&node.operands());
            match *node {
                Node::Select { index: repeated, .. } | Node::Confined(repeated, _) => count(&[repeated]),
                Node::Arithmetic(Operation::Min | Operation::Max, left, right) => count(&[left, right]),
                _ => {}
            }
            true
        });
        let mut hidden_names = Identifiers::default();
        for &variable in variables {
            if let Some(stem) = terms.variable(variable).identifier.strip_prefix("__") {
                hidden_names.fresh(stem);
            }
        }
        Printer { terms, uses, done: FxHashMap::default(), hidden_names, labelled: Vec::new(), numbered: Vec::new() }
    }

    /// From now on the truth is written as the identifier.
    pub fn alias(&mut self, truth: Term, identifier: &str) {
        self.done.insert(Request { term: truth, sort: Sort::Truth }, Phrase::primary(identifier));
    }

    /// The sort in which the term is computed.
    pub fn sort_of(&self, term: Term) -> Sort {
        let facts = self.terms.facts(term);
        if facts.is_truth {
            Sort::Truth
        } else if facts.is_wide {
            Sort::Word(Format::of(facts.interval))
        } else {
            Sort::Integer
        }
    }

    pub fn truth(&mut self, truth: Term) -> Phrase {
        self.phrase(truth, Sort::Truth)
    }

    /// Only those of its values that fit the sort are right.
    pub fn phrase(&mut self, term: Term, wanted: Sort) -> Phrase {
        if let Some(value) = self.terms.constant(term) {
            return wanted.literal(value);
        }
        // An integer cannot be turned into a word, so it is computed as one.
        let sort =
            if let Sort::Word(_) = wanted { wanted.holding(self.terms.interval(term)) } else { self.sort_of(term) };
        let request = Request { term, sort };
        if !self.done.contains_key(&request) {
            let phrase = self.spelt_out(term, sort);
            let phrase = self.defined_if_needed(term, phrase);
            self.done.insert(request, phrase);
        }
        sort.converted(self.done[&request].clone(), wanted)
    }

    /// A value for an integer variable. NuSMV checks its range in all states, also in those where a word holds a value
    /// that its variable never has.
    pub fn integer_within(&mut self, number: Term, interval: Interval) -> Phrase {
        if !self.terms.facts(number).is_wide {
            return self.phrase(number, Sort::Integer);
        }
        let sort = Sort::Word(Format::of(self.terms.interval(number).join(interval)));
        let word = self.phrase(number, sort);
        let test = |operator, end| Phrase::joined([word.clone(), sort.literal(end)], operator, Binding::Comparison);
        let fits = Phrase::joined([test(">=", interval.low), test("<=", interval.high)], "&", Binding::Junction);
        sort.converted(Phrase::choice(fits, word, sort.literal(interval.low)), Sort::Integer)
    }

    fn is_shared(&self, term: Term) -> bool {
        self.uses.get(&term).is_some_and(|&uses| uses > 1)
    }

    fn defined_if_needed(&mut self, term: Term, phrase: Phrase) -> Phrase {
        let longest = if self.is_shared(term) { LONGEST_REPEATED } else { LONGEST_INLINE };
        if let Node::Named(label, _) = self.terms.node(term) {
            let label = self.terms.label(label);
            let identifier = format!("__{}", self.hidden_names.fresh(&label.name));
            self.labelled.push(Defined {
                identifier: identifier.clone(),
                text: phrase.text,
                comment: Some(label.comment),
            });
            Phrase::primary(identifier)
        } else if phrase.text.len() > longest && phrase.text.contains(' ') {
            let identifier = format!("__{}", self.numbered.len() + 1);
            self.numbered.push(Defined { identifier: identifier.clone(), text: phrase.text, comment: None });
            Phrase::primary(identifier)
        } else {
            phrase
        }
    }

    /// The sort holds all its values.
    pub fn spelt_out(&mut self, term: Term, sort: Sort) -> Phrase {
        match self.terms.node(term) {
            Node::Truth(truth) => sort.literal(truth.into()),
            Node::Number(value) => sort.literal(value),
            Node::Variable(variable) => self.variable(variable, sort),
            Node::Named(_, truth) => self.truth(truth),
            Node::Not(operand) => self.negation(operand),
            Node::Junction(junction, operands) => self.junction(junction, &operands),
            Node::Compare(Relation::Equal, left, right) => self.comparison(left, "=", right),
            Node::Compare(Relation::AtMost, left, right) => self.comparison(left, "<=", right),
            Node::Choice { .. } => self.choice(term, sort),
            Node::Select { index, first, options } => {
                let mut arms = Vec::new();
                for (number, &option) in (first..).zip(options.iter()) {
                    arms.push([self.comparison(index, "=", self.terms.number(number)), self.phrase(option, sort)]);
                }
                case(arms)
            }
            Node::Arithmetic(operation, left, right) => self.arithmetic(term, operation, [left, right], sort),
            Node::Wrapped(operand) => {
                let wide = Sort::Word(Format::of(self.terms.interval(operand).join(Interval::OF_32_BITS)));
                Phrase::primary(format!("signed({}[31:0])", self.phrase(operand, wide).into_primary()))
            }
            Node::Confined(operand, interval) => self.confined(operand, interval, sort),
            Node::Clock(_) | Node::Deadlock => unreachable!("the clocks have been encoded"),
        }
    }

    /// One that has another sort is looked up in a table.
    fn variable(&self, variable: VariableId, sort: Sort) -> Phrase {
        let term = self.terms.read(variable);
        let declared = self.terms.variable(variable);
        let interval = self.terms.interval(term);
        let values: Vec<_> = match &declared.domain {
            Domain::Symbols(symbols) => symbols.clone(),
            Domain::Numbers(_) if sort != self.sort_of(term) => {
                (interval.low..=interval.high).map(|value| value.to_string()).collect()
            }
            _ => return Phrase::primary(&declared.identifier),
        };
        let arm = |(number, value)| {
            [Phrase::new(format!("{} = {value}", declared.identifier), Binding::Comparison), sort.literal(number)]
        };
        case((interval.low..).zip(values).map(arm).collect())
    }

    fn negation(&mut self, truth: Term) -> Phrase {
        match self.terms.node(truth) {
            Node::Compare(Relation::Equal, left, right) => self.comparison(left, "!=", right),
            Node::Compare(Relation::AtMost, left, right) => match self.terms.constant(right) {
                Some(limit) => self.comparison(left, ">=", self.terms.number(limit + 1)),
                None => self.comparison(left, ">", right),
            },
            _ => self.truth(truth).negated(),
        }
    }

    /// The variable and the symbol, if the two terms are that.
    fn symbol_test(&self, left: Term, right: Term) -> Option<[String; 2]> {
        let Node::Variable(variable) = self.terms.node(left) else { return None };
        let variable = self.terms.variable(variable);
        let Domain::Symbols(symbols) = &variable.domain else { return None };
        Some([variable.identifier.clone(), symbols[self.terms.constant(right)? as usize].clone()])
    }

    fn comparison(&mut self, left: Term, operator: &str, right: Term) -> Phrase {
        if matches!(operator, "=" | "!=")
            && let Some(sides) = self.symbol_test(left, right)
        {
            return Phrase::joined(sides.map(Phrase::primary), operator, Binding::Comparison);
        }
        let is_wide = self.terms.facts(left).is_wide || self.terms.facts(right).is_wide;
        let both = self.terms.interval(left).join(self.terms.interval(right));
        let sort = if is_wide { Sort::Word(Format::of(both)) } else { Sort::Integer };
        Phrase::joined([self.phrase(left, sort), self.phrase(right, sort)], operator, Binding::Comparison)
    }

    fn junction(&mut self, junction: Junction, operands: &[Term]) -> Phrase {
        if junction == Junction::Or
            && let Some(membership) = self.membership(operands)
        {
            return membership;
        }
        let operands: Vec<_> = operands.iter().map(|&operand| self.truth(operand)).collect();
        Phrase::joined(operands, if junction == Junction::And { "&" } else { "|" }, Binding::Junction)
    }

    /// `P in {A, B}`, if that is what the disjuncts say.
    fn membership(&self, disjuncts: &[Term]) -> Option<Phrase> {
        let mut variables = Vec::new();
        let mut symbols = Vec::new();
        for &disjunct in disjuncts {
            let Node::Compare(Relation::Equal, left, right) = self.terms.node(disjunct) else { return None };
            let [variable, symbol] = self.symbol_test(left, right)?;
            variables.push(variable);
            symbols.push(symbol);
        }
        variables.dedup();
        let [variable] = variables.as_slice() else { return None };
        Some(Phrase::new(format!("{variable} in {{{}}}", symbols.join(", ")), Binding::Comparison))
    }

    /// A chain of choices is one `case`.
    fn choice(&mut self, term: Term, sort: Sort) -> Phrase {
        let mut arms = Vec::new();
        let mut rest = term;
        while let Node::Choice { condition, then, otherwise } = self.terms.node(rest)
            && (rest == term || !self.is_shared(rest))
        {
            arms.push([self.truth(condition), self.phrase(then, sort)]);
            rest = otherwise;
        }
        arms.push([Phrase::primary("TRUE"), self.phrase(rest, sort)]);
        case(arms)
    }

    fn arithmetic(&mut self, term: Term, operation: Operation, operands: [Term; 2], sort: Sort) -> Phrase {
        let [left, mut right] = operands;
        let operator = match operation {
            Operation::Min | Operation::Max => {
                let is_left = self.comparison(left, if operation == Operation::Min { "<=" } else { ">=" }, right);
                return Phrase::choice(is_left, self.fitted(left, term, sort), self.fitted(right, term, sort));
            }
            Operation::ShiftRight => return self.shifted(left, right, sort),
            Operation::Plus if let Some(added @ ..0) = self.terms.constant(right) => {
                right = self.terms.number(-added);
                "-"
            }
            Operation::Plus => "+",
            Operation::Minus => "-",
            Operation::Times => "*",
            Operation::Divide => "/",
            Operation::Remainder => "mod",
            Operation::BitAnd => "&",
            Operation::BitOr => "|",
            Operation::BitXor => "xor",
        };
        let common =
            sort.holding(self.terms.interval(term).join(self.terms.interval(left)).join(self.terms.interval(right)));
        let mut second = self.phrase(right, common);
        if matches!(operation, Operation::Divide | Operation::Remainder) && self.terms.facts(right).is_wide {
            // A word may hold values that its variable never has, and NuSMV refuses to divide by 0 in any state.
            let is_zero = Phrase::joined([second.clone(), common.literal(0)], "=", Binding::Comparison);
            second = Phrase::choice(is_zero, common.literal(1), second);
        }
        let text = format!("{} {operator} {}", self.phrase(left, common).into_primary(), second.into_primary());
        let binding = if operation.is_bitwise() { Binding::Loosest } else { Binding::Arithmetic };
        common.converted(Phrase::new(text, binding), sort)
    }

    /// An operand of `whole` that is its value only where it fits.
    fn fitted(&mut self, operand: Term, whole: Term, sort: Sort) -> Phrase {
        let Interval { low, high } = self.terms.interval(whole);
        match self.terms.constant(operand) {
            Some(value) => sort.literal(value.clamp(low, high)),
            None => self.phrase(operand, sort),
        }
    }

    fn shifted(&mut self, word: Term, count: Term, sort: Sort) -> Phrase {
        let format = Format::of(self.terms.interval(word));
        let count = self.terms.interval(count).low.min(i64::from(format.width) - 1);
        let text = format!("{} >> {count}", self.phrase(word, Sort::Word(format)).into_primary());
        Sort::Word(format).converted(Phrase::new(text, Binding::Loosest), sort)
    }

    fn confined(&mut self, number: Term, interval: Interval, sort: Sort) -> Phrase {
        let possible = self.terms.interval(number);
        let mut tests = Vec::new();
        if possible.low < interval.low {
            tests.push(self.comparison(number, ">=", self.terms.number(interval.low)));
        }
        if possible.high > interval.high {
            tests.push(self.comparison(number, "<=", self.terms.number(interval.high)));
        }
        let fits = if tests.len() == 1 { tests.remove(0) } else { Phrase::joined(tests, "&", Binding::Junction) };
        Phrase::choice(fits, self.phrase(number, sort), sort.literal(interval.low))
    }
}

/// Each arm is a condition and a value. The condition of the last is not looked at.
fn case(mut arms: Vec<[Phrase; 2]>) -> Phrase {
    let [_, last] = arms.pop().expect("there is an arm");
    if arms.len() == 1 {
        let [condition, then] = arms.remove(0);
        return Phrase::choice(condition, then, last);
    }
    let mut text = String::from("case ");
    for [condition, value] in arms {
        text += &format!("{} : {}; ", condition.tighter_than(Binding::Loosest), value.tighter_than(Binding::Loosest));
    }
    Phrase::new(format!("{text}TRUE : {}; esac", last.tighter_than(Binding::Loosest)), Binding::Loosest)
}
