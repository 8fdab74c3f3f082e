//! UPPAAL's symbolic traces, in all four dialects.
//!
//! ```text
//! file       = state { state transition } "."          a transition follows the state that it leads to
//! state      = location* "." { i j bound "." } "." value* "."
//! transition = edge+ "."
//! ```
//!
//! Today an edge is `process edge selected* ";"`, and edges count from 0. Once they counted from 1 and had no `;`: the
//! editor wrote one on each line, and verifyta wrote pairs on one line.

use std::sync::Arc;

use super::{NumberedEdge, RecordedClocks, RecordedEdge, RecordedStep, Recording, Snapshot, TraceFormat};
use crate::clock::{Bound, Clock, Constraint, Strictness};
use crate::source::{Diagnostic, Span, Text};

/// A bound with this constant or a larger one is no bound.
const INFINITY: i32 = i32::MAX >> 1;
/// The number of a template's first edge, today and in the old dialects.
const FIRST_EDGE: i32 = 0;
const FIRST_OLD_EDGE: i32 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Number(i32),
    Dot,
    Semicolon,
    End,
}

#[derive(Clone, Copy)]
struct Token {
    kind: Kind,
    start: usize,
    end: usize,
    line: usize,
}

impl Token {
    /// Needs a number.
    fn value(&self) -> i32 {
        if let Kind::Number(value) = self.kind { value } else { 0 }
    }
}

struct Reader<'a> {
    text: &'a Arc<Text>,
    next: Token,
    /// Some state had several numbers on one line, as verifyta writes them.
    has_long_lines: bool,
}

struct State {
    snapshot: Snapshot,
    zone: Vec<Constraint>,
}

type Read<T> = Result<T, Diagnostic>;

pub(super) fn read(text: &Arc<Text>) -> Read<Recording> {
    let before_first = Token { kind: Kind::End, start: 0, end: 0, line: 1 };
    let mut reader = Reader { text, next: before_first, has_long_lines: false };
    reader.advance()?;
    let start = reader.state()?;
    let mut zones = vec![start.zone];
    let mut steps = Vec::new();
    while reader.next.kind != Kind::Dot {
        let state = reader.state()?;
        let line = reader.next.line;
        let edges = reader.transition()?;
        steps.push(RecordedStep { line: Some(line), ..RecordedStep::new(edges, state.snapshot) });
        zones.push(state.zone);
    }
    reader.advance()?;
    if reader.next.kind != Kind::End {
        return Err(reader.error(reader.next, "the trace has ended before this"));
    }
    let clocks = RecordedClocks::Zones(zones);
    Ok(Recording { format: TraceFormat::Xtr, index: 1, subject: None, start: start.snapshot, steps, clocks })
}

impl Reader<'_> {
    fn error(&self, token: Token, message: &str) -> Diagnostic {
        Span::new(self.text, token.start, token.end).error(message)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        match self.next.kind {
            Kind::End => self.error(self.next, &format!("the trace is cut short: expected {what}")),
            _ => self.error(self.next, &format!("expected {what}")),
        }
    }

    /// Gives the token that was next.
    fn advance(&mut self) -> Read<Token> {
        let taken = self.next;
        self.next = self.token_after(taken)?;
        Ok(taken)
    }

    /// The end has the place of the last token, so that an error can point at something.
    fn token_after(&self, previous: Token) -> Read<Token> {
        let after_previous = &self.text.content[previous.end..];
        let rest = after_previous.trim_start();
        if rest.is_empty() {
            return Ok(Token { kind: Kind::End, ..previous });
        }
        let gap = &after_previous[..after_previous.len() - rest.len()];
        let is_end_of_word = |character: char| character.is_whitespace() || character == '.' || character == ';';
        // A dot or a semicolon is a word of its own.
        let length = rest.find(is_end_of_word).unwrap_or(rest.len()).max(1);
        let start = previous.end + gap.len();
        let end = start + length;
        let kind = match &rest[..length] {
            "." => Kind::Dot,
            ";" => Kind::Semicolon,
            word => Kind::Number(word.parse().map_err(|_| self.not_a_token(start, end))?),
        };
        Ok(Token { kind, start, end, line: previous.line + gap.matches('\n').count() })
    }

    fn not_a_token(&self, start: usize, end: usize) -> Diagnostic {
        let help = "a trace is an .xtr or .uctr file of UPPAAL's, or the output of `untime check --trace --json`";
        Span::new(self.text, start, end).error("expected a 32-bit number, `.` or `;`").with_help(help)
    }

    fn numbers(&mut self) -> Read<Vec<Token>> {
        let mut numbers = Vec::new();
        while matches!(self.next.kind, Kind::Number(_)) {
            numbers.push(self.advance()?);
        }
        Ok(numbers)
    }

    fn dot(&mut self, after: &str) -> Read<()> {
        if self.next.kind != Kind::Dot {
            return Err(self.expected(&format!("`.` after {after}")));
        }
        self.advance()?;
        Ok(())
    }

    /// Numbers of a state, and the dot after them.
    fn group(&mut self, what: &str) -> Read<Vec<Token>> {
        let numbers = self.numbers()?;
        self.has_long_lines |= numbers.windows(2).any(|pair| pair[0].line == pair[1].line);
        self.dot(what)?;
        Ok(numbers)
    }

    /// The index from 0 of something that the file counts from `first`.
    fn index(&self, token: Token, first: i32) -> Read<usize> {
        let index = usize::try_from(i64::from(token.value()) - i64::from(first));
        index.map_err(|_| self.error(token, &format!("expected a number of at least {first}")))
    }

    fn state(&mut self) -> Read<State> {
        if !matches!(self.next.kind, Kind::Number(_)) {
            return Err(self.expected("the locations of a state, or the `.` that ends the trace"));
        }
        let locations = self.group("the locations")?.iter().map(Token::value).collect();
        let mut zone = Vec::new();
        loop {
            match self.group("the bounds")?[..] {
                [] => break,
                [left, right, bound] => zone.extend(self.constraint(left, right, bound.value())?),
                [first, ..] => return Err(self.error(first, "a bound is made of three numbers")),
            }
        }
        let values = self.group("the values")?.iter().map(Token::value).collect();
        Ok(State { snapshot: Snapshot::Numbered { locations, values }, zone })
    }

    /// `None` for no bound. Unlike ours, an odd bound is strict.
    fn constraint(&self, left: Token, right: Token, encoded: i32) -> Read<Option<Constraint>> {
        let left = self.index(left, 0)? as Clock;
        let right = self.index(right, 0)? as Clock;
        let constant = encoded >> 1;
        if constant >= INFINITY {
            return Ok(None);
        }
        let strictness = if encoded & 1 == 1 { Strictness::Strict } else { Strictness::Weak };
        Ok(Some(Constraint::new(left, right, Bound::new(constant.into(), strictness))))
    }

    fn transition(&mut self) -> Read<Vec<RecordedEdge>> {
        let numbers = self.numbers()?;
        if numbers.is_empty() {
            return Err(self.expected("the edges of a transition"));
        }
        let edges = if self.next.kind == Kind::Semicolon { self.edges(numbers)? } else { self.old_edges(&numbers)? };
        self.dot("the edges")?;
        Ok(edges.into_iter().map(RecordedEdge::Numbered).collect())
    }

    /// Edges that each end in a semicolon. The numbers of the first have been read.
    fn edges(&mut self, mut numbers: Vec<Token>) -> Read<Vec<NumberedEdge>> {
        let mut edges = Vec::new();
        while !numbers.is_empty() {
            if self.next.kind != Kind::Semicolon {
                return Err(self.expected("`;` after an edge"));
            }
            self.advance()?;
            edges.push(self.edge(&numbers, FIRST_EDGE)?);
            numbers = self.numbers()?;
        }
        Ok(edges)
    }

    /// An edge of the old dialects that lists no selected values may still have some.
    fn old_edges(&self, numbers: &[Token]) -> Read<Vec<NumberedEdge>> {
        let by_edge: Vec<_> = if self.has_long_lines {
            numbers.chunks(2).collect()
        } else {
            numbers.chunk_by(|first, second| first.line == second.line).collect()
        };
        let mut edges = Vec::new();
        for numbers in by_edge {
            let edge = self.edge(numbers, FIRST_OLD_EDGE)?;
            edges.push(NumberedEdge { selected: edge.selected.filter(|values| !values.is_empty()), ..edge });
        }
        Ok(edges)
    }

    fn edge(&self, numbers: &[Token], first_edge: i32) -> Read<NumberedEdge> {
        let [process, position, selected @ ..] = numbers else {
            return Err(self.error(numbers[0], "this process lacks the number of its edge"));
        };
        Ok(NumberedEdge {
            process: self.index(*process, 0)?,
            position: self.index(*position, first_edge)?,
            selected: Some(selected.iter().map(Token::value).collect()),
        })
    }
}
