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

use super::{Format, NumberedEdge, RecordedClocks, RecordedEdge, RecordedStep, Recording, Snapshot};
use crate::clock::{Bound, Constraint};
use crate::source::{Diagnostic, Span, Text};

/// A bound with this constant or a larger one is no bound.
const INFINITY: i32 = i32::MAX >> 1;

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
    let mut reader = Reader { text, next: Token { kind: Kind::End, start: 0, end: 0, line: 1 }, has_long_lines: false };
    reader.advance()?;
    let start = reader.state()?;
    let mut zones = vec![start.zone];
    let mut steps = Vec::new();
    while reader.next.kind != Kind::Dot {
        let state = reader.state()?;
        let line = reader.next.line;
        steps.push(RecordedStep { line: Some(line), ..RecordedStep::new(reader.transition()?, state.snapshot) });
        zones.push(state.zone);
    }
    reader.advance()?;
    if reader.next.kind != Kind::End {
        return Err(reader.error(reader.next, "the trace has ended before this"));
    }
    let clocks = RecordedClocks::Zones(zones);
    Ok(Recording { format: Format::Xtr, index: 1, subject: None, start: start.snapshot, steps, clocks })
}

fn value(token: &Token) -> i32 {
    if let Kind::Number(value) = token.kind { value } else { 0 }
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
        let after_taken = &self.text.content[taken.end..];
        let rest = after_taken.trim_start();
        if rest.is_empty() {
            self.next = Token { kind: Kind::End, ..taken };
            return Ok(taken);
        }
        let gap = &after_taken[..after_taken.len() - rest.len()];
        let is_end_of_word = |c: char| c.is_whitespace() || c == '.' || c == ';';
        let word = &rest[..rest.find(is_end_of_word).unwrap_or(rest.len()).max(1)];
        let start = taken.end + gap.len();
        let token =
            Token { kind: Kind::Dot, start, end: start + word.len(), line: taken.line + gap.matches('\n').count() };
        let kind = match (word, word.parse()) {
            (".", _) => Kind::Dot,
            (";", _) => Kind::Semicolon,
            (_, Ok(number)) => Kind::Number(number),
            _ => {
                let help =
                    "a trace is an .xtr or .uctr file of UPPAAL's, or the output of `untime check --trace --json`";
                return Err(self.error(token, "expected a 32-bit number, `.` or `;`").with_help(help));
            }
        };
        self.next = Token { kind, ..token };
        Ok(taken)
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
        self.advance().map(drop)
    }

    /// A group of a state.
    fn group(&mut self, what: &str) -> Read<Vec<Token>> {
        let numbers = self.numbers()?;
        self.has_long_lines |= numbers.windows(2).any(|pair| pair[0].line == pair[1].line);
        self.dot(what)?;
        Ok(numbers)
    }

    fn count(&self, token: Token, first: i32) -> Read<usize> {
        let number = usize::try_from(i64::from(value(&token)) - i64::from(first));
        number.map_err(|_| self.error(token, &format!("expected a number of at least {first}")))
    }

    fn state(&mut self) -> Read<State> {
        if !matches!(self.next.kind, Kind::Number(_)) {
            return Err(self.expected("the locations of a state, or the `.` that ends the trace"));
        }
        let locations = self.group("the locations")?.iter().map(value).collect();
        let mut zone = Vec::new();
        loop {
            match self.group("the bounds")?[..] {
                [] => break,
                [left, right, bound] => zone.extend(self.constraint(left, right, value(&bound))?),
                [first, ..] => return Err(self.error(first, "a bound is made of three numbers")),
            }
        }
        let values = self.group("the values")?.iter().map(value).collect();
        Ok(State { snapshot: Snapshot::Numbered { locations, values }, zone })
    }

    /// Unlike ours, an odd bound is strict.
    fn constraint(&self, left: Token, right: Token, encoded: i32) -> Read<Option<Constraint>> {
        let constant = encoded >> 1;
        let bound = Bound::new(constant.into(), encoded & 1 == 1);
        let constraint = Constraint::new(self.count(left, 0)? as u32, self.count(right, 0)? as u32, bound);
        Ok((constant < INFINITY).then_some(constraint))
    }

    fn transition(&mut self) -> Read<Vec<RecordedEdge>> {
        let mut edges = Vec::new();
        let mut numbers = self.numbers()?;
        if numbers.is_empty() {
            return Err(self.expected("the edges of a transition"));
        }
        while self.next.kind == Kind::Semicolon && !numbers.is_empty() {
            self.advance()?;
            edges.push(self.edge(&numbers, 0)?);
            numbers = self.numbers()?;
        }
        if !edges.is_empty() && !numbers.is_empty() {
            return Err(self.expected("`;` after an edge"));
        }
        let old_edges: Vec<_> = match self.has_long_lines {
            true => numbers.chunks(2).collect(),
            false => numbers.chunk_by(|first, second| first.line == second.line).collect(),
        };
        for numbers in old_edges {
            let edge = self.edge(numbers, 1)?;
            edges.push(NumberedEdge { selected: edge.selected.filter(|values| !values.is_empty()), ..edge });
        }
        self.dot("the edges")?;
        Ok(edges.into_iter().map(RecordedEdge::Numbered).collect())
    }

    fn edge(&self, numbers: &[Token], first_edge: i32) -> Read<NumberedEdge> {
        let [process, position, selected @ ..] = numbers else {
            return Err(self.error(numbers[0], "this process lacks the number of its edge"));
        };
        Ok(NumberedEdge {
            process: self.count(*process, 0)?,
            position: self.count(*position, first_edge)?,
            selected: Some(selected.iter().map(value).collect()),
        })
    }
}
