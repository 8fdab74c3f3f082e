//! Compiled expressions and statements. Names are gone: what is left works on cells of 32 bits.
//!
//! The constructors of `Code`, which fold constants as the nodes are made, are in `folding`.

use super::double::DoubleUse;
use super::types::Range;
use crate::source::Span;
use crate::syntax::ast::{LoopTest, Operator};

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
    /// The cells of a discrete state: locations and variables.
    pub state: Vec<Cell>,
    /// The cells from the address `AUX` on.
    pub aux: Vec<Cell>,
    /// Each calls only earlier ones.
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
    /// The contents of `size` cells.
    Cells {
        address: Code,
        size: u32,
    },
}

/// How `Each` combines the values of its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeat {
    Forall,
    Exists,
    Sum,
}

/// Every node gives an integer: a value, a truth, an address, or the number of a clock or a channel.
#[derive(Clone, Debug)]
pub(crate) enum Code {
    Const(i32),
    /// The value of a cell of the state.
    State(u32),
    /// The value of a cell outside the state, counted from `AUX`.
    Aux(u32),
    /// Whether a cell of the state lies in a range: the form of most tests.
    Within(u32, Range),
    /// The value at an address.
    Load(Box<Code>),
    /// The address of an element, from the address of its array.
    Element(Box<Element>),
    Not(Box<Code>),
    /// Applies operators from left to right.
    Fold {
        first: Box<Code>,
        rest: Vec<Application>,
        span: Box<Span>,
    },
    And(Vec<Code>),
    Or(Vec<Code>),
    /// The value of the first branch whose condition holds.
    If {
        branches: Vec<Branch>,
        otherwise: Box<Code>,
    },
    /// The value of the last.
    Sequence(Vec<Code>),
    Assign(Box<Assign>),
    CopyCells(Box<CopyCells>),
    /// Gives `size` cells their initial values. They lie outside the state.
    Clear {
        first: Address,
        size: u32,
    },
    SameCells(Box<SameCells>),
    SetClock(Box<SetClock>),
    Call {
        /// An index into `Program::functions`.
        function: u32,
        arguments: Vec<Argument>,
        span: Box<Span>,
    },
    While(Box<While>),
    Each(Box<Each>),
    Return(Box<Code>),
    Assert(Box<Code>, Box<Span>),
    /// The fault of a query that names a process which does not exist.
    NoProcess(Box<Span>),
    Double(Box<DoubleUse>),
}

/// An operator with its right operand. The left one is the value so far.
#[derive(Clone, Debug)]
pub(crate) struct Application {
    pub operator: Operator,
    pub right: Code,
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub condition: Code,
    pub then: Code,
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// Gives the address of the first element.
    pub array: Code,
    pub index: Code,
    pub indices: Range,
    /// The number of cells in an element.
    pub stride: i32,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Assign {
    pub address: Code,
    /// That of a compound assignment, such as `+=`.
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

/// Copies `size` cells from one address to another. The result is the target.
#[derive(Clone, Debug)]
pub(crate) struct CopyCells {
    pub target: Code,
    pub source: Code,
    pub size: u32,
    pub span: Span,
}

/// Whether the `size` cells at two addresses are equal.
#[derive(Clone, Debug)]
pub(crate) struct SameCells {
    pub left: Code,
    pub right: Code,
    pub size: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct SetClock {
    /// Gives the number of the clock.
    pub clock: Code,
    pub value: Code,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct While {
    pub condition: Code,
    pub body: Code,
    pub test: LoopTest,
    pub span: Span,
}

/// Runs the body with each of the values in a cell outside the state.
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
}
