//! The fixpoint of the range analysis: rounds over all code until no set of values grows, with widening.

use super::pass::{Effect, Pass};
use super::values::Values;
use super::{Ranges, existing};
use crate::network::code::{Address, Cell, Code, Program, Role};
use crate::network::types::Range;

/// From this round on, a cell that still grows takes its whole declared range.
const WIDENING_ROUND: u32 = 12;
/// In this round the analysis gives up, and every cell does.
const LAST_ROUND: u32 = 40;

/// What becomes of a set that gets new values.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Growth {
    Join,
    Widen,
}

impl Ranges {
    /// Extends the ranges by what `roots` and the functions can do, run in any order any number of times.
    pub fn cover(&mut self, program: &Program, roots: &[&Code]) {
        self.add_new_cells(program);
        for round in 0..=LAST_ROUND {
            if round == LAST_ROUND {
                self.widen_all(program);
            }
            let growth = if round < WIDENING_ROUND { Growth::Join } else { Growth::Widen };
            let mut has_grown = false;
            for effect in Pass::new(program, self).effects_of(roots) {
                has_grown |= self.apply(program, effect, growth);
            }
            if !has_grown {
                return;
            }
        }
    }

    /// Those that the program has got since the last call start with their initial values.
    fn add_new_cells(&mut self, program: &Program) {
        let initial = |cell: &Cell| Values::only(cell.initial);
        self.state.extend(program.state[self.state.len()..].iter().map(initial));
        self.aux.extend(program.aux[self.aux.len()..].iter().map(initial));
        self.results.resize(program.functions.len(), None);
    }

    fn widen_all(&mut self, program: &Program) {
        self.state = program.state.iter().map(|cell| Values::widened(cell.range)).collect();
        self.aux = program.aux.iter().map(|cell| Values::widened(cell.range)).collect();
        self.results = program.functions.iter().map(|function| function.result.map(Values::widened)).collect();
    }

    /// Whether anything grew that a later round could read.
    fn apply(&mut self, program: &Program, effect: Effect, growth: Growth) -> bool {
        match effect {
            Effect::Write { addresses, values } => {
                let mut has_grown = false;
                for address in existing(program, addresses) {
                    has_grown |= self.write(program, address, values, growth);
                }
                has_grown
            }
            Effect::Return { function, values } => {
                let declared = program.functions[function].result.unwrap_or(Range::ANY);
                let is_first = self.results[function].is_none();
                let known = self.results[function].get_or_insert(values.within(declared));
                let has_grown = extend(known, values, declared, growth);
                is_first || has_grown
            }
            Effect::Reset(values) => {
                self.largest_reset = self.largest_reset.max(values.high);
                if values.low == values.high {
                    self.largest_fixed_reset = self.largest_fixed_reset.max(values.high);
                }
                false
            }
        }
    }

    /// Whether the cell grew.
    fn write(&mut self, program: &Program, address: Address, values: Values, growth: Growth) -> bool {
        let cell = program.cell(address);
        let known = self.of_cell_mut(address);
        // A reference is negative until a call fills it. That is no address, and is kept out of its set.
        if cell.role == Role::Reference {
            if values.high < 0 {
                return false;
            }
            if known.high < 0 {
                *known = values;
                return true;
            }
        }
        extend(known, values, cell.range, growth)
    }
}

/// Adds those of the values that lie in the declared range. Whether that changed anything.
fn extend(known: &mut Values, values: Values, declared: Range, growth: Growth) -> bool {
    let joined = known.join(values.within(declared));
    if joined == *known {
        return false;
    }
    let has_new_values = joined != Values { is_widened: joined.is_widened, ..*known };
    *known = if growth == Growth::Widen && has_new_values { Values::widened(declared) } else { joined };
    true
}
