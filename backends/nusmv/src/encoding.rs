//! The graph's variables as SMV variables.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::RangeInclusive;

use crate::comments::comment;
use crate::derived::{Derivations, Derived};
use crate::names::Names;
use crate::{Domain, Failure, Graph};

/// NuSMV's time for one comparison grows with the range of the variable, so wider integers are split into digits.
const WIDEST_RANGE: i64 = 64;
const DIGIT_BITS: u32 = 4;
const DIGIT_MASK: u32 = (1 << DIGIT_BITS) - 1;

/// One SMV variable: a variable of the graph, or a digit of one.
pub(crate) struct Column {
    pub name: String,
    /// How each of its values is written.
    pub texts: Vec<String>,
    /// By state: an index into `texts`.
    pub values: Vec<u32>,
}

/// The Boolean variable that says whether the last edge carried a mark.
pub(crate) struct MarkVariable {
    pub mark: u32,
    pub name: String,
}

#[derive(Default)]
pub(crate) struct Encoding {
    pub columns: Vec<Column>,
    /// The body of a `VAR` section.
    pub declarations: String,
    /// The body of a `DEFINE` section.
    pub definitions: String,
    /// The body of another, with the hidden parts of those definitions.
    pub helpers: String,
    /// Symbols that no declaration may mention.
    pub constants: BTreeSet<String>,
    /// The variables that are no part of the state.
    others: Vec<Named>,
}

/// A variable of the graph, with the identifiers that it has whether or not it is a part of the state.
struct Named {
    index: usize,
    name: String,
    /// Of its values, if it is an enumeration.
    symbols: Vec<String>,
}

/// A variable of the graph, about to be encoded.
struct Original {
    /// Its identifier.
    name: String,
    /// What ends its line: a comment with its name in the graph, if that differs.
    line_end: String,
    /// By state.
    values: Vec<i32>,
    lowest: i64,
    highest: i64,
}

impl Column {
    /// `name = value`
    pub fn test(&self, value: u32) -> String {
        self.equation(self.name.clone(), value)
    }

    /// `next(name) = value`
    pub fn test_next(&self, value: u32) -> String {
        self.equation(format!("next({})", self.name), value)
    }

    fn equation(&self, subject: String, value: u32) -> String {
        match self.texts[value as usize].as_str() {
            "TRUE" => subject,
            "FALSE" => format!("!{subject}"),
            text => format!("{subject} = {text}"),
        }
    }
}

impl Original {
    fn new(graph: &impl Graph, index: usize, name: String) -> Original {
        let name_in_graph = &graph.variables()[index].name;
        let line_end = if name == *name_in_graph { "\n".into() } else { comment("  ", name_in_graph) };
        let values = (0..graph.states()).map(|state| graph.value(state, index)).collect();
        Original::with_values(name, line_end, values)
    }

    fn with_values(name: String, line_end: String, values: Vec<i32>) -> Original {
        let lowest = values.iter().map(|&value| i64::from(value)).fold(i64::MAX, i64::min);
        let highest = values.iter().map(|&value| i64::from(value)).fold(i64::MIN, i64::max);
        Original { name, line_end, values, lowest, highest }
    }

    /// A line of a `DEFINE` section.
    fn definition(&self, expression: &str) -> String {
        format!("  {} := {expression};{}", self.name, self.line_end)
    }

    /// By state: how far its value lies above `base`.
    fn offsets(&self, base: i64) -> impl Iterator<Item = u32> {
        self.values.iter().map(move |&value| (i64::from(value) - base) as u32)
    }
}

impl Encoding {
    /// Declares the variables with the indices `in_state`, which ascend. One with a single value becomes a definition,
    /// because NuSMV would warn about it.
    pub fn new(graph: &impl Graph, in_state: &[usize], names: &mut Names) -> Encoding {
        // Variables get their names before any constant does.
        let identifiers: Vec<_> = graph.variables().iter().map(|variable| names.fresh(&variable.name)).collect();
        let mut encoding = Encoding::default();
        for (index, name) in identifiers.into_iter().enumerate() {
            let domain = &graph.variables()[index].domain;
            let symbols = match domain {
                Domain::Symbols(symbols) => distinct_constants(symbols, names),
                Domain::Boolean | Domain::Integer => Vec::new(),
            };
            if in_state.binary_search(&index).is_err() {
                encoding.others.push(Named { index, name, symbols });
                continue;
            }
            let original = Original::new(graph, index, name);
            match domain {
                Domain::Symbols(_) => encoding.add_enumeration(&original, symbols),
                Domain::Boolean => encoding.add_boolean(&original),
                Domain::Integer => encoding.add_integer(&original),
            }
        }
        encoding
    }

    /// Declares a variable that numbers the states.
    pub fn add_number(&mut self, name: String, states: usize) {
        let line_end = comment("  ", "the number of the state");
        self.add_integer(&Original::with_values(name, line_end, (0..states as i32).collect()));
    }

    /// Defines the variables that are no part of the state. The columns tell all states apart.
    pub fn define_others(&mut self, graph: &impl Graph, stop: &dyn Fn() -> bool) -> Result<(), Failure> {
        let mut derivations = Derivations::new(&self.columns);
        for Named { index, name, symbols } in self.others.drain(..) {
            if stop() {
                return Err(Failure::Stopped);
            }
            let original = Original::new(graph, index, name);
            let text_of = |value: i32| match graph.variables()[index].domain {
                Domain::Symbols(_) => symbols[value as usize].clone(),
                Domain::Boolean if value == 0 => "FALSE".into(),
                Domain::Boolean => "TRUE".into(),
                Domain::Integer => integer(value.into()),
            };
            let expression = derivations.expression(&Derived { values: &original.values, text_of: &text_of });
            self.definitions += &original.definition(&expression);
            self.constants.extend(symbols);
        }
        self.helpers = derivations.helpers;
        Ok(())
    }

    fn add_enumeration(&mut self, original: &Original, texts: Vec<String>) {
        if let [only] = texts.as_slice() {
            self.define(original, only);
            self.constants.insert(only.clone());
            return;
        }
        let smv_type = format!("{{{}}}", texts.join(", "));
        let column = Column { name: original.name.clone(), texts, values: original.offsets(0).collect() };
        self.declare(column, &smv_type, &original.line_end);
    }

    fn add_boolean(&mut self, original: &Original) {
        if original.lowest == original.highest {
            self.define(original, if original.lowest == 0 { "FALSE" } else { "TRUE" });
            return;
        }
        let texts = vec!["FALSE".into(), "TRUE".into()];
        let column = Column { name: original.name.clone(), texts, values: original.offsets(0).collect() };
        self.declare(column, "boolean", &original.line_end);
    }

    fn add_integer(&mut self, original: &Original) {
        let Original { lowest, highest, .. } = *original;
        let is_narrow = highest - lowest < WIDEST_RANGE;
        let avoids_extremes = lowest > i32::MIN.into() && highest < i32::MAX.into();
        if lowest == highest {
            self.define(original, &integer(lowest));
        } else if is_narrow && avoids_extremes {
            let values = original.offsets(lowest).collect();
            self.declare_range(original.name.clone(), lowest..=highest, values, &original.line_end);
        } else {
            self.add_digits(original);
        }
    }

    /// Defines the variable as its lowest value plus its digits, of which the most significant comes first.
    fn add_digits(&mut self, original: &Original) {
        let highest_position = (original.highest - original.lowest).ilog2() / DIGIT_BITS;
        let mut sum = integer(original.lowest);
        for position in (0..=highest_position).rev() {
            let shift = position * DIGIT_BITS;
            let name = format!("{}#{position}", original.name);
            let _ = write!(sum, " + {} * {name}", 1 << shift);
            let digits: Vec<_> = original.offsets(original.lowest).map(|offset| offset >> shift & DIGIT_MASK).collect();
            // Even a digit that is always 0 is declared with two values.
            let largest = digits.iter().copied().fold(1, u32::max);
            self.declare_range(name, 0..=largest.into(), digits, "\n");
        }
        self.define(original, &sum);
    }

    fn declare_range(&mut self, name: String, range: RangeInclusive<i64>, values: Vec<u32>, line_end: &str) {
        let smv_type = format!("{}..{}", range.start(), range.end());
        let texts = range.map(|value| value.to_string()).collect();
        self.declare(Column { name, texts, values }, &smv_type, line_end);
    }

    fn declare(&mut self, column: Column, smv_type: &str, line_end: &str) {
        let _ = write!(self.declarations, "  {} : {smv_type};{line_end}", column.name);
        self.columns.push(column);
    }

    fn define(&mut self, original: &Original, expression: &str) {
        self.definitions += &original.definition(expression);
    }
}

/// The identifiers of one enumeration. They differ even where its symbols do not.
fn distinct_constants(symbols: &[String], names: &mut Names) -> Vec<String> {
    let mut used = BTreeSet::new();
    let mut constants = Vec::new();
    for symbol in symbols {
        let shared = names.constant(symbol);
        let is_unused = used.insert(shared.clone());
        constants.push(if is_unused { shared } else { names.fresh(symbol) });
    }
    constants
}

/// NuSMV cannot read the lowest 32-bit integer.
fn integer(value: i64) -> String {
    if value == i32::MIN.into() { format!("{} - 1", value + 1) } else { value.to_string() }
}
