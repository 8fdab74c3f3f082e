//! Variables outside the state, as `case` expressions over it that share equal parts.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use crate::diagram::HIDDEN;
use crate::encoding::Column;

/// The helper definitions of all derived variables.
pub(crate) struct Derivations<'a> {
    columns: &'a [Column],
    /// The name of each helper, by its expression.
    names: FxHashMap<String, String>,
    /// The body of a `DEFINE` section.
    pub helpers: String,
}

/// A variable whose value follows from the columns.
pub(crate) struct Derived<'a> {
    /// By state.
    pub values: &'a [i32],
    /// How a value is written.
    pub text_of: &'a dyn Fn(i32) -> String,
}

/// The values of one column that lead to one expression.
struct Arm {
    keys: Vec<u32>,
    result: String,
}

impl<'a> Derivations<'a> {
    pub fn new(columns: &'a [Column]) -> Derivations<'a> {
        Derivations { columns, names: FxHashMap::default(), helpers: String::new() }
    }

    /// An expression that has the variable's value in each state of the graph.
    pub fn expression(&mut self, variable: &Derived) -> String {
        let mut states: Vec<_> = (0..variable.values.len()).collect();
        let deciding = self.columns.iter().position(|column| decides_alone(column, variable.values));
        self.within(&mut states, deciding.unwrap_or(0), variable)
    }

    /// The expression for some states, whose values follow from the columns from `level` on.
    fn within(&mut self, states: &mut [usize], level: usize, variable: &Derived) -> String {
        let first_value = variable.values[states[0]];
        if states.iter().all(|&state| variable.values[state] == first_value) {
            return (variable.text_of)(first_value);
        }
        let column = &self.columns[level];
        states.sort_unstable_by_key(|&state| column.values[state]);
        let mut arms: Vec<Arm> = Vec::new();
        for same_key in states.chunk_by_mut(|&state, &next| column.values[state] == column.values[next]) {
            let key = column.values[same_key[0]];
            let result = self.within(same_key, level + 1, variable);
            match arms.iter_mut().find(|arm| arm.result == result) {
                Some(arm) => arm.keys.push(key),
                None => arms.push(Arm { keys: vec![key], result }),
            }
        }
        arms.sort_by_key(|arm| arm.keys.len());
        let commonest = arms.pop().expect("there is a state");
        if arms.is_empty() { commonest.result } else { self.helper(choice(column, &arms, &commonest.result)) }
    }

    /// Defines the expression if it is new, and gives its name.
    fn helper(&mut self, expression: String) -> String {
        if let Some(known) = self.names.get(&expression) {
            return known.clone();
        }
        let name = format!("{HIDDEN}value##{}", self.names.len() + 1);
        let _ = writeln!(self.helpers, "  {name} := {expression};");
        self.names.insert(expression, name.clone());
        name
    }
}

/// Whether states that agree on the column have the same value.
fn decides_alone(column: &Column, values: &[i32]) -> bool {
    let mut by_key = vec![None; column.texts.len()];
    column.values.iter().zip(values).all(|(&key, &value)| *by_key[key as usize].get_or_insert(value) == value)
}

fn choice(column: &Column, arms: &[Arm], otherwise: &str) -> String {
    let mut text = String::from("case ");
    for arm in arms {
        let test = match arm.keys.as_slice() {
            [only] => column.test(*only),
            keys => {
                let texts: Vec<_> = keys.iter().map(|&key| column.texts[key as usize].as_str()).collect();
                format!("{} in {{{}}}", column.name, texts.join(", "))
            }
        };
        let _ = write!(text, "{test} : {}; ", arm.result);
    }
    text + &format!("TRUE : {otherwise}; esac")
}
