//! Syntax trees of expressions, types, declarations and statements.

use std::sync::Arc;

use crate::source::Span;

/// An identifier; its text is the span's.
#[derive(Clone, Debug)]
pub struct Name(Span);

impl Name {
    pub fn new(span: Span) -> Name {
        Name(span)
    }

    pub fn as_str(&self) -> &str {
        self.0.source()
    }

    pub fn span(&self) -> &Span {
        &self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Power,
    Times,
    Divide,
    Modulo,
    Plus,
    Minus,
    ShiftLeft,
    ShiftRight,
    Min,
    Max,
    Less,
    AtMost,
    AtLeast,
    Greater,
    Equal,
    NotEqual,
    BitAnd,
    BitXor,
    BitOr,
    And,
    Or,
    Xor,
    Imply,
}

impl Operator {
    pub fn is_connective(self) -> bool {
        matches!(self, Operator::And | Operator::Or | Operator::Imply)
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Operator::Equal | Operator::NotEqual)
    }

    pub fn is_comparison(self) -> bool {
        use Operator::*;
        matches!(self, Less | AtMost | AtLeast | Greater | Equal | NotEqual)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    Sum,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Integer(i32),
    Boolean(bool),
    /// The literal alone, without the parentheses that the expression's span may have.
    Decimal(Span),
    String(Span),
    Name(Name),
    Deadlock,
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Operators of one precedence, grouped left. Flat, so that a long chain is not a deep tree.
    Chain {
        first: Box<Expr>,
        rest: Vec<ChainLink>,
    },
    /// `test ? then : otherwise`
    Conditional {
        test: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// `a, b, c` as the condition of a statement: the last gives the value.
    Comma {
        earlier: Vec<Expr>,
        last: Box<Expr>,
    },
    Assign {
        target: Box<Expr>,
        /// The `+` of `+=`, say.
        operator: Option<Operator>,
        value: Box<Expr>,
    },
    Increment {
        target: Box<Expr>,
        /// 1 or -1.
        by: i32,
        fixity: Fixity,
    },
    Index {
        array: Box<Expr>,
        index: Box<Expr>,
    },
    Member(Box<Expr>, Name),
    Call(Box<Expr>, Vec<Expr>),
    /// The derivative of a clock.
    Rate(Box<Expr>),
    Quantified {
        quantifier: Quantifier,
        binder: Box<Binder>,
        body: Box<Expr>,
    },
    Temporal(Box<Temporal>),
}

/// An operator of a chain, with the operand to its right.
#[derive(Debug)]
pub struct ChainLink {
    pub operator: Operator,
    pub operand: Expr,
}

#[derive(Clone, Copy, Debug)]
pub enum Fixity {
    /// `++i`, which gives the variable.
    Prefix,
    /// `i++`, which gives its old value.
    Postfix,
}

/// `name : type`, in a select, a quantifier or a loop.
#[derive(Debug)]
pub struct Binder {
    pub name: Name,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathQuantifier {
    /// `A`
    Universal,
    /// `E`
    Existential,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modality {
    Eventually,
    Always,
    Until,
    WeakUntil,
    Precedes,
}

/// A TCTL operator with its operands, such as `A[left U^k[<=5] right]` or `EF right`.
#[derive(Debug)]
pub struct Temporal {
    pub quantifier: PathQuantifier,
    pub modality: Modality,
    /// The `k` of `^k`: a stretch that lasts no longer is ignored.
    pub transient: Option<Expr>,
    pub limits: Vec<TimeLimit>,
    /// `None` for `F` and `G`.
    pub left: Option<Expr>,
    pub right: Expr,
}

/// A comparison of the elapsed time with a constant, such as `<=5`.
#[derive(Debug)]
pub struct TimeLimit {
    pub comparison: Operator,
    pub time: Expr,
}

#[derive(Debug)]
pub struct Type {
    pub prefixes: Prefixes,
    pub base: BaseType,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Prefixes {
    pub constant: bool,
    pub meta: bool,
    pub urgent: bool,
    pub broadcast: bool,
    pub hybrid: bool,
}

#[derive(Debug)]
pub enum BaseType {
    Int(Option<Box<IntRange>>),
    /// With the size of its set.
    Scalar(Box<Expr>),
    Bool,
    Clock,
    Channel,
    Double,
    String,
    Void,
    Struct(Vec<Variables>),
    Named(Name),
}

/// The `[low, high]` of an `int`.
#[derive(Debug)]
pub struct IntRange {
    pub low: Expr,
    pub high: Expr,
}

#[derive(Debug)]
pub enum Dimension {
    /// A size, or the name of a type.
    Size(Expr),
    Type(Type),
}

#[derive(Debug)]
pub struct Declarator {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub initialiser: Option<Initialiser>,
}

#[derive(Debug)]
pub enum Initialiser {
    Value(Expr),
    /// `{ a, b }`
    List(Vec<ListItem>, Span),
}

/// `field : value`, where the field may be left out.
#[derive(Debug)]
pub struct ListItem {
    pub field: Option<Name>,
    pub value: Initialiser,
}

/// `type a, b[2] = ..;`
#[derive(Debug)]
pub struct Variables {
    pub ty: Type,
    pub declarators: Vec<Declarator>,
}

#[derive(Debug)]
pub struct Import {
    pub name: Name,
    pub parameters: Vec<Parameter>,
}

#[derive(Debug)]
pub struct Parameter {
    /// Shared by the parameters of one group in the 3.x syntax.
    pub ty: Arc<Type>,
    pub by_reference: bool,
    pub name: Name,
    pub dimensions: Vec<Dimension>,
}

#[derive(Debug)]
pub struct Function {
    pub result: Type,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Vec<Statement>,
}

/// `name(parameters) = template(arguments);`
#[derive(Debug)]
pub struct Instantiation {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub template: Name,
    pub arguments: Vec<Expr>,
}

#[derive(Debug)]
pub enum Declaration {
    Variables(Variables),
    Typedef(Variables),
    Function(Function),
    /// Functions from a shared library, under the names that the model calls them by.
    External(Vec<Import>),
    /// The channels of `chan priority`; `None` stands for `default`.
    ChannelPriority(Vec<Prioritised<Option<Expr>>>, Span),
    BeforeUpdate(Vec<Expr>, Span),
    AfterUpdate(Vec<Expr>, Span),
    Instantiation(Instantiation),
    /// The processes of the system line; there is at least one.
    System(Vec<Prioritised<Name>>),
    /// A template that statistical runs may spawn.
    Dynamic(Name),
}

/// An item of a list such as `a, b < c`.
#[derive(Debug)]
pub struct Prioritised<T> {
    pub item: T,
    /// The number of `<` before it.
    pub priority: u32,
}

#[derive(Debug)]
pub enum Statement {
    Variables(Variables),
    Typedef(Variables),
    Expr(Expr),
    Block(Vec<Statement>),
    /// Conditions tried in order, and what to do if none holds.
    If {
        branches: Vec<Branch>,
        otherwise: Option<Box<Statement>>,
    },
    Loop {
        setup: Vec<Expr>,
        condition: Option<Expr>,
        step: Vec<Expr>,
        test: LoopTest,
        body: Box<Statement>,
        span: Span,
    },
    ForEach(Binder, Box<Statement>),
    Return(Option<Expr>, Span),
    Assert(Expr),
}

/// `if (condition) then`
#[derive(Debug)]
pub struct Branch {
    pub condition: Expr,
    pub then: Statement,
}

/// When a loop tests its condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopTest {
    /// `while` and `for`
    BeforeBody,
    /// `do .. while`
    AfterBody,
}
