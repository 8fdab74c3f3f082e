//! Which values an expression can have in any reachable state, whatever the order of the statements.

use num_integer::gcd;

use crate::clock::Clock;
use crate::network::Network;
use crate::network::code::{AUX, Address, Argument, Cell, Code, Program, Repeat, Role, Yield};
use crate::network::condition::Offset;
use crate::network::double::DoubleUse;
use crate::network::types::Range;
use crate::syntax::ast::Operator;

/// From this round on, a cell that still grows takes its whole declared range.
const WIDENING_ROUND: u32 = 12;
/// In this round the analysis gives up, and every cell does.
const LAST_ROUND: u32 = 40;

/// The numbers `low`, `low + stride`, … up to `high`. The stride keeps a field apart from the others in an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Values {
    pub low: i64,
    pub high: i64,
    pub stride: i64,
    /// They stem from a cell that got its whole declared range, and so may be far more than really occur.
    pub is_widened: bool,
}

impl Values {
    const ANY: Values = Values { is_widened: true, ..Values::of(Range::ANY) };
    const BOOL: Values = Values::of(Range::BOOL);

    const fn of(range: Range) -> Values {
        let stride = (range.low != range.high) as i64;
        Values { low: range.low as i64, high: range.high as i64, stride, is_widened: false }
    }

    fn widened(range: Range) -> Values {
        Values { is_widened: true, ..Values::of(range) }
    }

    pub fn count(self) -> i64 {
        (self.high - self.low) / self.stride.max(1) + 1
    }

    /// Arithmetic that leaves 32 bits wraps to anywhere.
    fn between(low: i64, high: i64, stride: i64) -> Values {
        let fits = i32::try_from(low).is_ok() && i32::try_from(high).is_ok();
        if fits {
            Values { low, high, stride: if low == high { 0 } else { stride }, is_widened: false }
        } else {
            Values::ANY
        }
    }

    pub fn join(self, other: Values) -> Values {
        let stride = gcd(gcd(self.stride, other.stride), self.low - other.low);
        Values {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            stride,
            is_widened: self.is_widened || other.is_widened,
        }
    }

    /// Values outside the range fault, and so go nowhere.
    fn within(self, range: Range) -> Values {
        let [low, high] = [self.low, self.high].map(|value| value.clamp(range.low.into(), range.high.into()));
        let stride = if low == self.low && high == self.high { self.stride } else { 1 };
        Values { is_widened: self.is_widened, ..Values::between(low, high, stride) }
    }

    fn operate(self, operator: Operator, right: Values) -> Values {
        let result = self.combined(operator, right);
        Values { is_widened: result.is_widened || self.is_widened || right.is_widened, ..result }
    }

    fn combined(self, operator: Operator, right: Values) -> Values {
        use Operator::*;
        let corners = |combine: fn(i64, i64) -> i64| {
            let all = [self.low, self.high].map(|a| [right.low, right.high].map(|b| combine(a, b)));
            let all = all.as_flattened().iter().copied();
            Values::between(all.clone().min().unwrap_or(0), all.max().unwrap_or(0), 1)
        };
        let magnitude = |values: Values| values.low.abs().max(values.high.abs());
        let is_natural = self.low >= 0 && right.low >= 0;
        match operator {
            Plus => Values::between(self.low + right.low, self.high + right.high, gcd(self.stride, right.stride)),
            Minus => corners(|a, b| a - b),
            Times => {
                let Values { low, high, is_widened, .. } = corners(|a, b| a * b);
                let strides = [self.stride * right.low, self.low * right.stride];
                let has_constant_factor = self.stride == 0 || right.stride == 0;
                let stride = if has_constant_factor && !is_widened { gcd(strides[0], strides[1]) } else { 1 };
                Values { is_widened, ..Values::between(low, high, stride) }
            }
            Min => corners(i64::min),
            Max => corners(i64::max),
            Divide if right.low > 0 => corners(|a, b| a / b),
            Divide | ShiftRight => Values::between(if is_natural { 0 } else { -magnitude(self) }, magnitude(self), 1),
            Modulo => {
                let largest = (magnitude(right) - 1).max(0);
                Values::between(self.low.clamp(-largest, 0), self.high.clamp(0, largest), 1)
            }
            ShiftLeft if is_natural && right.high < 31 => corners(|a, b| a << b),
            Power if is_natural && right.high < 32 => {
                Values::between(0, self.high.max(1).saturating_pow(right.high as u32), 1)
            }
            BitAnd if is_natural => Values::between(0, self.high.min(right.high), 1),
            BitOr | BitXor if is_natural => Values::between(0, self.high + right.high, 1),
            ShiftLeft | Power | BitAnd | BitOr | BitXor => Values::ANY,
            Less | AtMost | AtLeast | Greater | Equal | NotEqual | And | Or | Xor | Imply => Values::BOOL,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Ranges {
    state: Vec<Values>,
    aux: Vec<Values>,
    results: Vec<Option<Values>>,
    /// No clock is ever set to more.
    pub largest_reset: i64,
    /// The same for the values that are constants.
    pub largest_fixed_reset: i64,
    /// By the number of the site.
    pub bound_sites: Vec<Site>,
}

/// A place in the source with a clock bound that depends on variables, in all processes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    /// What the terms of the bound may add up to.
    pub values: Values,
    pub is_difference: bool,
}

impl Ranges {
    /// The channels that the code of a synchronisation may name.
    pub fn channels_of(&self, network: &Network, code: &Code) -> Vec<usize> {
        self.numbers(&network.program, code, 0..network.channels.len())
    }

    /// The clocks that one side of a test may name.
    pub fn clocks_of(&self, network: &Network, code: &Code) -> Vec<Clock> {
        let clocks = match code.constant() {
            Some(clock) => vec![clock as usize],
            None => self.numbers(&network.program, code, 1..network.dimension()),
        };
        clocks.into_iter().map(|clock| clock as Clock).collect()
    }

    /// Extends the ranges by what `roots` and the functions can do, run in any order any number of times.
    pub fn cover(&mut self, program: &Program, roots: &[&Code]) {
        let initial = |cell: &Cell| Values::of(Range::only(cell.initial));
        self.state.extend(program.state[self.state.len()..].iter().map(initial));
        self.aux.extend(program.aux[self.aux.len()..].iter().map(initial));
        self.results.resize(program.functions.len(), None);
        for round in 0..=LAST_ROUND {
            if round == LAST_ROUND {
                self.state = program.state.iter().map(|cell| Values::widened(cell.range)).collect();
                self.aux = program.aux.iter().map(|cell| Values::widened(cell.range)).collect();
                self.results = program.functions.iter().map(|function| function.result.map(Values::widened)).collect();
            }
            let mut pass = Pass { program, ranges: self, effects: Vec::new(), function: 0 };
            roots.iter().for_each(|root| _ = pass.values(root));
            for (index, function) in program.functions.iter().enumerate() {
                pass.function = index;
                pass.values(&function.body);
            }
            let effects = pass.effects;
            if !self.apply(program, effects, round >= WIDENING_ROUND) {
                return;
            }
        }
    }

    /// Whether anything grew that a later round could read.
    fn apply(&mut self, program: &Program, effects: Vec<Effect>, widens: bool) -> bool {
        let mut grew = false;
        let mut extend = |known: &mut Values, values: Values, declared: Range| {
            let joined = known.join(values.within(declared));
            if joined != *known {
                let has_new_values = joined != Values { is_widened: joined.is_widened, ..*known };
                *known = if widens && has_new_values { Values::widened(declared) } else { joined };
                grew = true;
            }
        };
        let mut first_value = false;
        for effect in effects {
            match effect {
                Effect::Write(addresses, values) => {
                    for address in existing(program, addresses) {
                        let known = if address < AUX {
                            &mut self.state[address as usize]
                        } else {
                            &mut self.aux[(address - AUX) as usize]
                        };
                        let cell = program.cell(address);
                        let is_reference = cell.role == Role::Reference;
                        if is_reference && known.high < 0 && values.high >= 0 {
                            (first_value, *known) = (true, values);
                        } else if !is_reference || values.high >= 0 {
                            extend(known, values, cell.range);
                        }
                    }
                }
                Effect::Return(function, values) => {
                    let declared = program.functions[function].result.unwrap_or(Range::ANY);
                    first_value |= self.results[function].is_none();
                    extend(self.results[function].get_or_insert(values.within(declared)), values, declared);
                }
                Effect::Reset(values) => {
                    self.largest_reset = self.largest_reset.max(values.high);
                    if values.low == values.high {
                        self.largest_fixed_reset = self.largest_fixed_reset.max(values.high);
                    }
                }
            }
        }
        grew || first_value
    }

    /// The values of code that has been covered.
    pub fn values(&self, program: &Program, code: &Code) -> Values {
        Pass { program, ranges: self, effects: Vec::new(), function: 0 }.values(code)
    }

    /// The values of a covered offset without its constant. That sum is exact, and need not fit in 32 bits.
    pub fn varying_part(&self, program: &Program, offset: &Offset) -> Values {
        let mut sum = Values::of(Range::only(0));
        for term in &offset.terms {
            let values = self.values(program, &term.code);
            sum.low += if term.is_subtracted { -values.high } else { values.low };
            sum.high += if term.is_subtracted { -values.low } else { values.high };
            sum.stride = gcd(sum.stride, values.stride);
            sum.is_widened |= values.is_widened;
        }
        sum
    }

    /// The numbers among `all`, in ascending order, that covered code for a clock or a channel may give.
    pub fn numbers(&self, program: &Program, code: &Code, all: std::ops::Range<usize>) -> Vec<usize> {
        let mut pass = Pass { program, ranges: self, effects: Vec::new(), function: 0 };
        let mut numbers = Vec::new();
        let mut add = |Values { low, high, stride, .. }| {
            let between = low.max(all.start as i64)..=high.min(all.end as i64 - 1);
            numbers.extend(between.filter(|number| (number - low) % stride.max(1) == 0).map(|number| number as usize));
        };
        // The sides of `?:` are taken one by one, or else all that is declared between them would count too.
        let mut addresses = Vec::new();
        match code {
            Code::Load(address) => addresses.push(&**address),
            _ => add(pass.values(code)),
        }
        while let Some(address) = addresses.pop() {
            if let Code::If(branches, otherwise) = address {
                addresses.extend(branches.iter().map(|(_, then)| then).chain([&**otherwise]));
            } else {
                let addresses = pass.values(address);
                add(pass.read(addresses));
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// The cells of the state that a covered address may name.
    pub fn state_cells(&self, program: &Program, address: &Code) -> impl Iterator<Item = usize> + use<> {
        let addresses = existing(program, self.values(program, address));
        addresses.take_while(|&address| address < AUX).map(|address| address as usize)
    }
}

/// The addresses among `addresses` that name a cell.
fn existing(program: &Program, addresses: Values) -> impl Iterator<Item = Address> + use<> {
    let stride = addresses.stride.max(1);
    [(0, program.state.len()), (i64::from(AUX), program.aux.len())].into_iter().flat_map(move |(first, count)| {
        let low =
            if addresses.low >= first { addresses.low } else { first + (addresses.low - first).rem_euclid(stride) };
        (low..=addresses.high.min(first + count as i64 - 1)).step_by(stride as usize).map(|address| address as Address)
    })
}

enum Effect {
    Write(Values, Values),
    Return(usize, Values),
    Reset(Values),
}

struct Pass<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    effects: Vec<Effect>,
    function: usize,
}

impl Pass<'_> {
    fn read(&self, addresses: Values) -> Values {
        let known = |address: Address| {
            if address < AUX { self.ranges.state[address as usize] } else { self.ranges.aux[(address - AUX) as usize] }
        };
        existing(self.program, addresses).map(known).reduce(Values::join).unwrap_or(Values::BOOL)
    }

    fn copy(&mut self, target: Values, source: Values, size: u32) {
        for offset in (0..size as i32).map(|offset| Values::of(Range::only(offset))) {
            let values = self.read(source.operate(Operator::Plus, offset));
            self.effects.push(Effect::Write(target.operate(Operator::Plus, offset), values));
        }
    }

    fn visit<'c>(&mut self, operands: impl IntoIterator<Item = &'c Code>) -> Values {
        operands.into_iter().for_each(|operand| _ = self.values(operand));
        Values::BOOL
    }

    fn values(&mut self, code: &Code) -> Values {
        let only = |value| Values::of(Range::only(value));
        match code {
            Code::Const(value) => only(*value),
            Code::State(cell) => self.ranges.state[*cell as usize],
            Code::Aux(cell) => self.ranges.aux[*cell as usize],
            Code::Within(..) | Code::Clear(..) | Code::NoProcess(_) => Values::BOOL,
            Code::Load(address) => {
                let addresses = self.values(address);
                self.read(addresses)
            }
            Code::Element(element) => {
                let (index, stride) = (self.values(&element.index).within(element.indices), i64::from(element.stride));
                let [low, high] =
                    [index.low, index.high].map(|index| (index - i64::from(element.indices.low)) * stride);
                self.values(&element.array).operate(Operator::Plus, Values::between(low, high, stride))
            }
            Code::Not(operand) | Code::Assert(operand, _) => self.visit([&**operand]),
            Code::And(operands) | Code::Or(operands) => self.visit(operands),
            Code::SameCells(operands, _) | Code::While(operands, ..) => self.visit(&**operands),
            Code::Fold(first, rest, _) => {
                let first = self.values(first);
                rest.iter().fold(first, |left, (operator, right)| left.operate(*operator, self.values(right)))
            }
            Code::If(branches, otherwise) => {
                self.visit(branches.iter().map(|(condition, _)| condition));
                let otherwise = self.values(otherwise);
                branches.iter().fold(otherwise, |all, (_, then)| all.join(self.values(then)))
            }
            Code::Sequence(statements) => statements.iter().fold(only(0), |_, statement| self.values(statement)),
            Code::Assign(assign) => {
                let (addresses, mut values) = (self.values(&assign.address), self.values(&assign.value));
                if let Some(operator) = assign.operator {
                    values = self.read(addresses).operate(operator, values);
                }
                values = if assign.boolean { Values::BOOL } else { values };
                self.effects.push(Effect::Write(addresses, values));
                match assign.yields {
                    Yield::NewValue => values,
                    Yield::OldValue => self.read(addresses),
                    Yield::Address => addresses,
                }
            }
            Code::Copy(addresses, size, _) => {
                let (target, source) = (self.values(&addresses[0]), self.values(&addresses[1]));
                self.copy(target, source, *size);
                target
            }
            Code::SetClock(operands, _) => {
                self.values(&operands[0]);
                let values = self.values(&operands[1]);
                self.effects.push(Effect::Reset(values));
                values
            }
            Code::Call(function, arguments, _) => {
                let mut next = self.program.functions[*function as usize].parameters;
                for argument in arguments {
                    let (Argument::Value(code) | Argument::Cells(code, _)) = argument;
                    let values = self.values(code);
                    if let Argument::Cells(_, size) = *argument {
                        self.copy(only(next), values, size);
                        next += size as i32;
                    } else {
                        self.effects.push(Effect::Write(only(next), values));
                        next += 1;
                    }
                }
                self.ranges.results[*function as usize].unwrap_or(only(0))
            }
            Code::Each(each) => {
                self.effects.push(Effect::Write(only(each.cell), Values::of(each.values)));
                let (body, count) = (self.values(&each.body), each.values.count() as i64);
                let sum = Values::between(body.low.saturating_mul(count), body.high.saturating_mul(count), 1);
                if each.repeat == Repeat::Sum {
                    Values { is_widened: sum.is_widened || body.is_widened, ..sum }
                } else {
                    Values::BOOL
                }
            }
            Code::Double(used) => {
                self.visit(used.codes().into_iter().skip(usize::from(matches!(**used, DoubleUse::Store { .. }))));
                match &**used {
                    DoubleUse::Store { address, .. } => self.values(address),
                    DoubleUse::Compare(..) | DoubleUse::Test(..) => Values::BOOL,
                    DoubleUse::ToInteger(..) => Values::ANY,
                }
            }
            Code::Return(value) => {
                let values = self.values(value);
                self.effects.push(Effect::Return(self.function, values));
                values
            }
        }
    }
}
