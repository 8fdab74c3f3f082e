//! Compiled expressions and statements. Names are gone; constants are folded as the nodes are made.

use super::double::DoubleUse;
use super::types::Range;
use crate::source::Span;
use crate::syntax::ast::Operator;

/// A cell of the state or, from `AUX` on, a cell outside it: a constant or a function's local.
pub(crate) type Address = i32;
pub(crate) const AUX: Address = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    pub range: Range,
    pub initial: i32,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Value,
    /// It holds an address.
    Reference,
    /// It stands for a value that is not kept, and stays 0 whatever is written to it.
    Inexact,
}

impl Cell {
    /// Until a call fills it, it points so far below zero that no offset reaches a cell.
    pub const REFERENCE: Cell =
        Cell { range: Range { low: -AUX, high: i32::MAX }, initial: -AUX, role: Role::Reference };
    pub const INEXACT: Cell = Cell { range: Range::only(0), initial: 0, role: Role::Inexact };

    pub const fn new(range: Range, initial: i32) -> Cell {
        Cell { range, initial, role: Role::Value }
    }
}

/// Memory and functions. There is no recursion, so each function has one fixed frame.
#[derive(Debug, Default)]
pub(crate) struct Program {
    pub state: Vec<Cell>,
    pub aux: Vec<Cell>,
    pub functions: Vec<Function>,
}

impl Program {
    pub fn cell(&self, address: Address) -> Cell {
        if address < AUX { self.state[address as usize] } else { self.aux[(address - AUX) as usize] }
    }
}

#[derive(Debug)]
pub(crate) struct Function {
    /// The first of the cells that take the arguments.
    pub parameters: Address,
    pub body: Code,
    /// The values that it may return; `None` if it returns nothing.
    pub result: Option<Range>,
    pub name: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Argument {
    Value(Code),
    /// This many cells from an address.
    Cells(Code, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeat {
    Forall,
    Exists,
    Sum,
}

#[derive(Clone, Debug)]
pub(crate) enum Code {
    Const(i32),
    State(u32),
    Aux(u32),
    /// Whether a cell of the state lies in a range: the form of most tests.
    Within(u32, Range),
    Load(Box<Code>),
    /// The address of an element, from the address of its array.
    Element(Box<Element>),
    Not(Box<Code>),
    /// Applies operators from left to right.
    Fold(Box<Code>, Vec<(Operator, Code)>, Box<Span>),
    And(Vec<Code>),
    Or(Vec<Code>),
    /// The value of the first branch whose condition holds, else of the last operand.
    If(Vec<(Code, Code)>, Box<Code>),
    /// The value of the last.
    Sequence(Vec<Code>),
    Assign(Box<Assign>),
    /// Copies cells from the second address to the first, which is also the result.
    Copy(Box<[Code; 2]>, u32, Box<Span>),
    /// Gives the cells from an address their initial values.
    Clear(Address, u32),
    SameCells(Box<[Code; 2]>, u32),
    /// Sets the clock with the first number to the second.
    SetClock(Box<[Code; 2]>, Box<Span>),
    Call(u32, Vec<Argument>, Box<Span>),
    /// Repeats the second while the first holds, testing first or not.
    While(Box<[Code; 2]>, bool, Box<Span>),
    Each(Box<Each>),
    Return(Box<Code>),
    Assert(Box<Code>, Box<Span>),
    /// The fault of a query that names a process which does not exist.
    NoProcess(Box<Span>),
    Double(Box<DoubleUse>),
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub array: Code,
    pub index: Code,
    pub indices: Range,
    pub stride: i32,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Assign {
    pub address: Code,
    pub operator: Option<Operator>,
    pub value: Code,
    /// The target is a boolean, so every value but 0 becomes 1.
    pub boolean: bool,
    pub yields: Yield,
    pub span: Span,
}

/// The result of an assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Yield {
    NewValue,
    OldValue,
    Address,
}

#[derive(Clone, Debug)]
pub(crate) struct Each {
    pub repeat: Repeat,
    pub cell: Address,
    pub values: Range,
    pub body: Code,
    pub span: Span,
}

/// Arithmetic as in C on 32 bits, with overflow wrapping. The error is the cause of a run-time fault.
#[inline]
pub(crate) fn operate(operator: Operator, left: i32, right: i32) -> Result<i32, &'static str> {
    use Operator::*;
    Ok(match operator {
        Plus => left.wrapping_add(right),
        Minus => left.wrapping_sub(right),
        Times => left.wrapping_mul(right),
        Divide | Modulo if right == 0 => return Err("division by zero"),
        Divide => left.wrapping_div(right),
        Modulo => left.wrapping_rem(right),
        Power if right < 0 => return Err("a negative exponent"),
        Power => left.wrapping_pow(right as u32),
        ShiftLeft | ShiftRight if right < 0 => return Err("a negative shift count"),
        ShiftLeft => left.checked_shl(right as u32).unwrap_or(0),
        ShiftRight => left >> right.min(31),
        Min => left.min(right),
        Max => left.max(right),
        Less => (left < right).into(),
        AtMost => (left <= right).into(),
        AtLeast => (left >= right).into(),
        Greater => (left > right).into(),
        Equal => (left == right).into(),
        NotEqual => (left != right).into(),
        BitAnd => left & right,
        BitXor => left ^ right,
        BitOr => left | right,
        And => (left != 0 && right != 0).into(),
        Or => (left != 0 || right != 0).into(),
        Xor => ((left != 0) != (right != 0)).into(),
        Imply => (left == 0 || right != 0).into(),
    })
}

impl Code {
    pub const NOTHING: Code = Code::Const(0);

    pub fn constant(&self) -> Option<i32> {
        if let Code::Const(value) = self { Some(*value) } else { None }
    }

    pub fn load(address: Code) -> Code {
        match address {
            Code::Const(address) if address < AUX => Code::State(address as u32),
            Code::Const(address) => Code::Aux((address - AUX) as u32),
            Code::Assign(assign) if assign.yields == Yield::Address => {
                Code::Assign(Box::new(Assign { yields: Yield::NewValue, ..*assign }))
            }
            address => Code::Load(Box::new(address)),
        }
    }

    /// An index that is constant but out of range stays, to fail only if it is evaluated.
    pub fn element(element: Element) -> Code {
        match (element.array.constant(), element.index.constant()) {
            (Some(array), Some(index)) if element.indices.contains(index) => {
                Code::Const(array + (index - element.indices.low) * element.stride)
            }
            _ => Code::Element(Box::new(element)),
        }
    }

    pub fn store(address: Address, value: Code, boolean: bool, span: &Span) -> Code {
        let (address, span) = (Code::Const(address), span.clone());
        Code::Assign(Box::new(Assign { address, operator: None, value, boolean, yields: Yield::NewValue, span }))
    }

    pub fn negated(self) -> Code {
        match self {
            Code::Const(value) => Code::Const((value == 0).into()),
            Code::State(cell) => Code::Within(cell, Range::only(0)),
            Code::Not(inner) if matches!(*inner, Code::Within(..) | Code::And(_) | Code::Or(_) | Code::Not(_)) => {
                *inner
            }
            code => Code::Not(Box::new(code)),
        }
    }

    /// 0 or 1.
    pub fn truth(self) -> Code {
        self.negated().negated()
    }

    pub fn binary(self, operator: Operator, right: Code, span: &Span) -> Code {
        if let (Some(left), Some(right)) = (self.constant(), right.constant())
            && let Ok(value) = operate(operator, left, right)
        {
            return Code::Const(value);
        }
        match (self, operator, right) {
            (left, Operator::Plus | Operator::Minus, Code::Const(0)) | (Code::Const(0), Operator::Plus, left) => left,
            (Code::State(cell), Operator::Equal, Code::Const(value)) => Code::Within(cell, Range::only(value)),
            (Code::State(cell), Operator::NotEqual, Code::Const(value)) => {
                Code::Within(cell, Range::only(value)).negated()
            }
            (Code::State(cell), Operator::AtMost, Code::Const(high)) => {
                Code::Within(cell, Range { high, ..Range::ANY })
            }
            (Code::State(cell), Operator::AtLeast, Code::Const(low)) => Code::Within(cell, Range { low, ..Range::ANY }),
            (Code::Fold(first, mut rest, _), _, right) => {
                rest.push((operator, right));
                Code::Fold(first, rest, Box::new(span.clone()))
            }
            (left, _, right) => Code::Fold(Box::new(left), vec![(operator, right)], Box::new(span.clone())),
        }
    }

    /// The conjunction, or else the disjunction, evaluated from the left and no further than needed.
    pub fn junction(conjunction: bool, operands: impl IntoIterator<Item = Code>) -> Code {
        let mut kept = Vec::new();
        for operand in operands {
            match operand {
                Code::Const(value) if (value != 0) == conjunction => {}
                Code::Const(_) => {
                    kept.push(operand);
                    break;
                }
                Code::And(inner) if conjunction => kept.extend(inner),
                Code::Or(inner) if !conjunction => kept.extend(inner),
                operand => kept.push(operand),
            }
        }
        match <[Code; 1]>::try_from(kept) {
            Ok([only]) => only.truth(),
            Err(kept) if kept.is_empty() => Code::Const(conjunction.into()),
            Err(kept) if conjunction => Code::And(kept),
            Err(kept) => Code::Or(kept),
        }
    }

    pub fn choice(branches: Vec<(Code, Code)>, mut otherwise: Code) -> Code {
        let mut kept = Vec::new();
        for (condition, then) in branches {
            match condition.constant() {
                Some(0) => {}
                Some(_) => {
                    otherwise = then;
                    break;
                }
                None => kept.push((condition, then)),
            }
        }
        if kept.is_empty() { otherwise } else { Code::If(kept, Box::new(otherwise)) }
    }

    /// Runs each for its effects only.
    pub fn effects(statements: impl IntoIterator<Item = Code>) -> Code {
        let mut kept = Vec::new();
        for statement in statements {
            match statement {
                Code::Const(_) | Code::State(_) | Code::Aux(_) | Code::Within(..) => {}
                Code::Sequence(inner) => kept.extend(inner),
                statement => kept.push(statement),
            }
        }
        match <[Code; 1]>::try_from(kept) {
            Ok([only]) => only,
            Err(kept) if kept.is_empty() => Code::NOTHING,
            Err(kept) => Code::Sequence(kept),
        }
    }
}
