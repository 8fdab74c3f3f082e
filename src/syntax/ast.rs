//! Syntax trees of expressions, types, declarations and statements.

use std::sync::Arc;

use crate::source::Span;

/// An identifier; its text is the span's.
#[derive(Clone, Debug)]
pub(crate) struct Name(pub Span);

impl Name {
    pub fn as_str(&self) -> &str {
        self.0.source()
    }

    pub fn span(&self) -> &Span {
        &self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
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
    pub fn is_equality(self) -> bool {
        matches!(self, Operator::Equal | Operator::NotEqual)
    }

    pub fn is_comparison(self) -> bool {
        use Operator::*;
        matches!(self, Less | AtMost | AtLeast | Greater | Equal | NotEqual)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
    Sum,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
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
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// `test ? then : otherwise`
    Conditional(Box<[Expr; 3]>),
    /// `a, b, c` as the condition of a statement: the last gives the value.
    Last(Vec<Expr>, Box<Expr>),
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
        /// True for `i++`, false for `++i`.
        yields_old: bool,
    },
    /// `array[index]`
    Index(Box<Expr>, Box<Expr>),
    Member(Box<Expr>, Name),
    Call(Box<Expr>, Vec<Expr>),
    /// The derivative of a clock.
    Rate(Box<Expr>),
    Quantified(Quantifier, Box<Binder>, Box<Expr>),
    Temporal(Box<Temporal>),
}

/// `name : type`, in a select, a quantifier or a loop.
#[derive(Debug)]
pub(crate) struct Binder {
    pub name: Name,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modality {
    Eventually,
    Always,
    Until,
    WeakUntil,
    Precedes,
}

/// A TCTL operator with its operands, such as `A[left U^k[<=5] right]` or `EF right`.
#[derive(Debug)]
pub(crate) struct Temporal {
    /// True for `A`, false for `E`.
    pub universal: bool,
    pub modality: Modality,
    /// The `k` of `^k`: a stretch that lasts no longer is ignored.
    pub transient: Option<Expr>,
    /// Each is a comparison of the time with a constant.
    pub limits: Vec<(Operator, Expr)>,
    /// `None` for `F` and `G`.
    pub left: Option<Expr>,
    pub right: Expr,
}

#[derive(Debug)]
pub(crate) struct Type {
    pub prefixes: Prefixes,
    pub base: BaseType,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prefixes {
    pub constant: bool,
    pub meta: bool,
    pub urgent: bool,
    pub broadcast: bool,
    pub hybrid: bool,
}

#[derive(Debug)]
pub(crate) enum BaseType {
    /// With the low and the high end of its range, if it has one.
    Int(Option<Box<[Expr; 2]>>),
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

#[derive(Debug)]
pub(crate) enum Dimension {
    /// A size, or the name of a type.
    Size(Expr),
    Type(Type),
}

#[derive(Debug)]
pub(crate) struct Declarator {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub initialiser: Option<Initialiser>,
}

#[derive(Debug)]
pub(crate) enum Initialiser {
    Value(Expr),
    /// `{ a, b }`, where an item may name its field.
    List(Vec<(Option<Name>, Initialiser)>, Span),
}

/// `type a, b[2] = ..;`
#[derive(Debug)]
pub(crate) struct Variables {
    pub ty: Type,
    pub declarators: Vec<Declarator>,
}

#[derive(Debug)]
pub(crate) struct Import {
    pub name: Name,
    pub parameters: Vec<Parameter>,
}

#[derive(Debug)]
pub(crate) struct Parameter {
    /// Shared by the parameters of one group in the 3.x syntax.
    pub ty: Arc<Type>,
    pub by_reference: bool,
    pub name: Name,
    pub dimensions: Vec<Dimension>,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub result: Type,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Vec<Statement>,
}

/// `name(parameters) = template(arguments);`
#[derive(Debug)]
pub(crate) struct Instantiation {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub template: Name,
    pub arguments: Vec<Expr>,
}

#[derive(Debug)]
pub(crate) enum Declaration {
    Variables(Variables),
    Typedef(Variables),
    Function(Function),
    /// Functions from a shared library, under the names that the model calls them by.
    External(Vec<Import>),
    /// Channels with their levels; `None` stands for `default`.
    ChannelPriority(Vec<(Option<Expr>, u32)>, Span),
    BeforeUpdate(Vec<Expr>, Span),
    AfterUpdate(Vec<Expr>, Span),
    Instantiation(Instantiation),
    /// Processes with their priorities.
    System(Vec<(Name, u32)>),
    /// A template that statistical runs may spawn.
    Dynamic(Name),
}

#[derive(Debug)]
pub(crate) enum Statement {
    Variables(Variables),
    Typedef(Variables),
    Expr(Expr),
    Block(Vec<Statement>),
    /// Conditions tried in order, and what to do if none holds.
    If(Vec<(Expr, Statement)>, Option<Box<Statement>>),
    Loop {
        setup: Vec<Expr>,
        condition: Option<Expr>,
        step: Vec<Expr>,
        /// False for `do .. while`.
        tests_first: bool,
        body: Box<Statement>,
        span: Span,
    },
    ForEach(Binder, Box<Statement>),
    Return(Option<Expr>, Span),
    Assert(Expr),
}
