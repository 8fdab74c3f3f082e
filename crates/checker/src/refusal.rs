//! Why a certificate is not accepted.

use std::fmt;

use untime_syntax::source::Span;

pub(crate) type Checked<T> = Result<T, Refusal>;

/// The kinds of refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The file is no certificate, or not a whole one.
    Damaged,
    /// It does not prove the claim on this model.
    Unproved,
    /// The model has a run-time error within what the certificate covers.
    Fault,
    /// The checker gives no meaning to something in the model or the query.
    Unsupported,
    /// The caller has asked to stop.
    Stopped,
}

/// Its `Display` form says what is wrong, and where.
#[derive(Clone, Debug)]
pub struct Refusal(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    cause: Cause,
    message: String,
    span: Option<Span>,
    /// The step and the state in which it was found, from the inside out.
    context: Vec<String>,
}

impl Refusal {
    pub(crate) fn new(cause: Cause, message: impl Into<String>) -> Refusal {
        Refusal(Box::new(Details { cause, message: message.into(), span: None, context: Vec::new() }))
    }

    /// Its kind.
    pub fn cause(&self) -> Cause {
        self.0.cause
    }

    /// The innermost place counts.
    pub(crate) fn at(mut self, span: &Span) -> Refusal {
        self.0.span.get_or_insert_with(|| span.clone());
        self
    }

    pub(crate) fn within(mut self, context: String) -> Refusal {
        self.0.context.push(context);
        self
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Details { message, span, context, .. } = &*self.0;
        for context in context.iter().rev() {
            write!(f, "{context}: ")?;
        }
        match span {
            Some(span) => f.write_str(&span.error(message).summary()),
            None => f.write_str(message),
        }
    }
}

pub(crate) fn unproved<T>(message: impl Into<String>) -> Checked<T> {
    Err(Refusal::new(Cause::Unproved, message))
}

pub(crate) fn fault<T>(message: impl Into<String>) -> Checked<T> {
    Err(Refusal::new(Cause::Fault, message))
}

pub(crate) fn unsupported<T>(message: impl Into<String>) -> Checked<T> {
    Err(Refusal::new(Cause::Unsupported, message))
}

pub(crate) fn check_limits(should_stop: crate::ShouldStop) -> Checked<()> {
    if should_stop() { Err(Refusal::new(Cause::Stopped, "a limit was reached")) } else { Ok(()) }
}

/// Moves a run-time error of the model inside, where the caller can see whether it is reached.
pub(crate) fn catching_faults<T>(result: Checked<T>) -> Checked<Checked<T>> {
    match result {
        Err(refusal) if refusal.cause() != Cause::Fault => Err(refusal),
        result => Ok(result),
    }
}
