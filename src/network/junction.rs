//! The two ways to join truths.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Junction {
    And,
    Or,
}

impl Junction {
    /// The truth of an operand that leaves the result open, and of a junction without operands.
    pub fn neutral_truth(self) -> bool {
        self == Junction::And
    }

    pub fn dual(self) -> Junction {
        match self {
            Junction::And => Junction::Or,
            Junction::Or => Junction::And,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Junction::And => "&&",
            Junction::Or => "||",
        }
    }
}
