//! How operators are written, and how tightly they bind.

use super::ast::Operator;

/// A later level binds tighter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    /// Also `xor` and `imply`.
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Order,
    MinMax,
    Shift,
    Sum,
    Product,
    Power,
    /// Above all binary operators.
    Unary,
}

pub(super) const ABOVE_AND: Precedence = Precedence::And.tighter();
pub(super) const ABOVE_COMPARISON: Precedence = Precedence::Order.tighter();

impl Precedence {
    /// The next level.
    pub const fn tighter(self) -> Precedence {
        use Precedence::*;
        match self {
            Or => And,
            And => BitOr,
            BitOr => BitXor,
            BitXor => BitAnd,
            BitAnd => Equality,
            Equality => Order,
            Order => MinMax,
            MinMax => Shift,
            Shift => Sum,
            Sum => Product,
            Product => Power,
            Power | Unary => Unary,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct BinaryOperator {
    pub operator: Operator,
    pub precedence: Precedence,
}

pub(super) fn binary_operator(symbol: &str) -> Option<BinaryOperator> {
    let binary = |operator, precedence| Some(BinaryOperator { operator, precedence });
    match symbol {
        "||" | "or" => binary(Operator::Or, Precedence::Or),
        "xor" => binary(Operator::Xor, Precedence::Or),
        "imply" => binary(Operator::Imply, Precedence::Or),
        "&&" | "and" => binary(Operator::And, Precedence::And),
        "|" => binary(Operator::BitOr, Precedence::BitOr),
        "^" => binary(Operator::BitXor, Precedence::BitXor),
        "&" => binary(Operator::BitAnd, Precedence::BitAnd),
        "==" => binary(Operator::Equal, Precedence::Equality),
        "!=" => binary(Operator::NotEqual, Precedence::Equality),
        "<" => binary(Operator::Less, Precedence::Order),
        "<=" | "=<" => binary(Operator::AtMost, Precedence::Order),
        ">=" | "=>" => binary(Operator::AtLeast, Precedence::Order),
        ">" => binary(Operator::Greater, Precedence::Order),
        "<?" => binary(Operator::Min, Precedence::MinMax),
        ">?" => binary(Operator::Max, Precedence::MinMax),
        "<<" => binary(Operator::ShiftLeft, Precedence::Shift),
        ">>" => binary(Operator::ShiftRight, Precedence::Shift),
        "+" => binary(Operator::Plus, Precedence::Sum),
        "-" => binary(Operator::Minus, Precedence::Sum),
        "*" => binary(Operator::Times, Precedence::Product),
        "/" => binary(Operator::Divide, Precedence::Product),
        "%" => binary(Operator::Modulo, Precedence::Product),
        "**" => binary(Operator::Power, Precedence::Power),
        _ => None,
    }
}

pub(super) fn is_assignment(symbol: &str) -> bool {
    matches!(symbol, "=" | ":=") || compound_operator(symbol).is_some()
}

/// The `+` of `+=`, and so on.
pub(super) fn compound_operator(symbol: &str) -> Option<Operator> {
    Some(match symbol {
        "+=" => Operator::Plus,
        "-=" => Operator::Minus,
        "*=" => Operator::Times,
        "/=" => Operator::Divide,
        "%=" => Operator::Modulo,
        "&=" => Operator::BitAnd,
        "|=" => Operator::BitOr,
        "^=" => Operator::BitXor,
        "<<=" => Operator::ShiftLeft,
        ">>=" => Operator::ShiftRight,
        _ => return None,
    })
}

/// Whether an operator is written as a word. Under UPPAAL's older precedence, words rank below all symbols.
pub(super) fn is_word(symbol: &str) -> bool {
    matches!(symbol, "not" | "and" | "or" | "imply")
}
