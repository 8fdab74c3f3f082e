//! The graph's variables as SMV variables.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::names::{Names, comment};
use crate::{Domain, Graph};

/// NuSMV's time for one comparison grows with the range of the variable, so wider integers are split into digits.
const WIDEST_RANGE: i64 = 64;
const DIGIT_BITS: u32 = 4;

/// One SMV variable: a variable of the graph, or a digit of one.
pub(crate) struct Column {
    pub name: String,
    /// How each of its values is written.
    pub texts: Vec<String>,
    /// By state: an index into `texts`.
    pub values: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Encoding {
    pub columns: Vec<Column>,
    /// The bodies of a `VAR` and a `DEFINE` section.
    pub declarations: String,
    pub definitions: String,
    /// Symbols that no declaration may mention.
    pub constants: BTreeSet<String>,
}

impl Column {
    /// `name = value`, now or in the next state.
    pub fn test(&self, value: u32, in_next: bool) -> String {
        let name = if in_next { format!("next({})", self.name) } else { self.name.clone() };
        match self.texts[value as usize].as_str() {
            "TRUE" => name,
            "FALSE" => format!("!{name}"),
            text => format!("{name} = {text}"),
        }
    }
}

impl Encoding {
    pub fn new(graph: &impl Graph, names: &mut Names) -> Encoding {
        // Variables get their names before any constant does.
        let identifiers: Vec<_> = graph.variables().iter().map(|variable| names.fresh(&variable.name)).collect();
        let mut encoding = Encoding::default();
        for (index, (variable, name)) in graph.variables().iter().zip(identifiers).enumerate() {
            let values = || (0..graph.states()).map(|state| graph.value(state, index));
            let (low, high) = values()
                .fold((i64::MAX, i64::MIN), |(low, high), value| (low.min(value.into()), high.max(value.into())));
            let offsets = |low: i64| values().map(move |value| (i64::from(value) - low) as u32);
            let remark = if name == variable.name { "\n".into() } else { comment("  ", &variable.name) };
            match &variable.domain {
                Domain::Symbols(symbols) => {
                    let mut used = BTreeSet::new();
                    let unique = |symbol: &String| {
                        Some(names.constant(symbol))
                            .filter(|name| used.insert(name.clone()))
                            .unwrap_or_else(|| names.fresh(symbol))
                    };
                    let texts: Vec<_> = symbols.iter().map(unique).collect();
                    // NuSMV warns about a variable with one value.
                    if let [only] = texts.as_slice() {
                        let _ = write!(encoding.definitions, "  {name} := {only};{remark}");
                        encoding.constants.insert(only.clone());
                    } else {
                        let _ = write!(encoding.declarations, "  {name} : {{{}}};{remark}", texts.join(", "));
                        encoding.columns.push(Column { name, texts, values: offsets(0).collect() });
                    }
                }
                Domain::Boolean if low == high => {
                    let _ = write!(
                        encoding.definitions,
                        "  {name} := {};{remark}",
                        if low == 0 { "FALSE" } else { "TRUE" }
                    );
                }
                Domain::Boolean => {
                    let _ = write!(encoding.declarations, "  {name} : boolean;{remark}");
                    encoding.columns.push(Column {
                        name,
                        texts: vec!["FALSE".into(), "TRUE".into()],
                        values: offsets(0).collect(),
                    });
                }
                Domain::Integer if low == high => {
                    _ = write!(encoding.definitions, "  {name} := {};{remark}", integer(low))
                }
                Domain::Integer if high - low < WIDEST_RANGE && low > i32::MIN.into() && high < i32::MAX.into() => {
                    encoding.add_range(name, low..=high, offsets(low).collect(), &remark);
                }
                Domain::Integer => {
                    let mut sum = integer(low);
                    for place in (0..=(high - low).ilog2() / DIGIT_BITS).rev() {
                        let digits: Vec<_> = offsets(low)
                            .map(|offset| offset >> (place * DIGIT_BITS) & ((1 << DIGIT_BITS) - 1))
                            .collect();
                        let (digit, largest) = (format!("{name}#{place}"), digits.iter().copied().fold(1, u32::max));
                        let _ = write!(sum, " + {} * {digit}", 1 << (place * DIGIT_BITS));
                        encoding.add_range(digit, 0..=largest.into(), digits, "\n");
                    }
                    let _ = write!(encoding.definitions, "  {name} := {sum};{remark}");
                }
            }
        }
        encoding
    }

    fn add_range(&mut self, name: String, range: std::ops::RangeInclusive<i64>, values: Vec<u32>, remark: &str) {
        let _ = write!(self.declarations, "  {name} : {}..{};{remark}", range.start(), range.end());
        self.columns.push(Column { name, texts: range.map(|value| value.to_string()).collect(), values });
    }
}

/// NuSMV cannot read the lowest 32-bit integer.
fn integer(value: i64) -> String {
    if value == i32::MIN.into() { format!("{} - 1", value + 1) } else { value.to_string() }
}
