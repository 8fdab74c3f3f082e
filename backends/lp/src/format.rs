//! The CPLEX LP format, in the part of it that both `glpsol` and `cbc` read.

use std::io::{self, Write};

use crate::{Difference, Program};

/// Old readers take no lines of more than 255 bytes.
const LONGEST_COMMENT: usize = 200;

/// One of several programs, of which the best counts.
#[derive(Clone, Copy, Debug)]
pub struct Alternative<'a> {
    program: &'a Program,
    title: &'a str,
}

impl<'a> Alternative<'a> {
    /// The title is written as a comment.
    pub fn new(program: &'a Program, title: &'a str) -> Alternative<'a> {
        Alternative { program, title }
    }
}

/// Writes one linear program whose optimum is the largest among those of the alternatives, divided by `scale`.
///
/// Several feasible programs are joined as in Balas's disjunctive programming: each has a weight `w` that scales its
/// constants, and the weights add up to 1. With no alternative the program is infeasible.
pub fn write_alternatives(
    out: &mut impl Write,
    comments: &[String],
    alternatives: &[Alternative],
    scale: i128,
) -> io::Result<()> {
    let mut writer = Writer { out, alternatives };
    for text in comments {
        writer.comment(text)?;
    }
    writer.objective(scale)?;
    writer.constraints()?;
    writer.bounds()?;
    writeln!(writer.out, "End")
}

/// In the file, alternatives and constraints are numbered from 1, and variables from 0.
struct Writer<'a> {
    out: &'a mut dyn Write,
    alternatives: &'a [Alternative<'a>],
}

impl Writer<'_> {
    /// A single program needs no weight, and its variables need no number of an alternative.
    fn is_single(&self) -> bool {
        self.alternatives.len() == 1
    }

    fn name(&self, alternative: usize, variable: usize) -> String {
        if self.is_single() { format!("t{variable}") } else { format!("t{alternative}_{variable}") }
    }

    fn comment(&mut self, text: &str) -> io::Result<()> {
        let plain: Vec<_> = text.chars().map(|symbol| if symbol.is_ascii_graphic() { symbol } else { ' ' }).collect();
        for chunk in plain.chunks(LONGEST_COMMENT) {
            let line: String = chunk.iter().collect();
            writeln!(self.out, "\\ {}", line.trim_end())?;
        }
        Ok(())
    }

    fn objective(&mut self, scale: i128) -> io::Result<()> {
        let placeholder = if self.alternatives.is_empty() { " 0 none" } else { "" };
        writeln!(self.out, "Maximize\n gain:{placeholder}")?;
        for (alternative, Alternative { program, .. }) in (1..).zip(self.alternatives) {
            for (variable, &coefficient) in program.objective.iter().enumerate() {
                writeln!(self.out, "  {} {}", signed(coefficient, scale), self.name(alternative, variable))?;
            }
        }
        Ok(())
    }

    fn constraints(&mut self) -> io::Result<()> {
        writeln!(self.out, "Subject To")?;
        if self.alternatives.is_empty() {
            writeln!(self.out, " impossible: none <= -1")?;
        }
        for (alternative, Alternative { program, title }) in (1..).zip(self.alternatives) {
            self.comment(title)?;
            writeln!(self.out, " start{alternative}: {} = 0", self.name(alternative, 0))?;
            for (number, difference) in (1usize..).zip(&program.differences) {
                writeln!(self.out, " c{alternative}_{number}: {}", self.inequality(alternative, difference))?;
            }
        }
        if self.alternatives.len() > 1 {
            writeln!(self.out, " choice:")?;
            for alternative in 1..=self.alternatives.len() {
                writeln!(self.out, "  + w{alternative}")?;
            }
            writeln!(self.out, "  = 1")?;
        }
        Ok(())
    }

    fn inequality(&self, alternative: usize, difference: &Difference) -> String {
        let left = self.name(alternative, difference.left);
        let right = self.name(alternative, difference.right);
        let terms = if left == right { format!("0 {left}") } else { format!("{left} - {right}") };
        if self.is_single() {
            format!("{terms} <= {}", difference.at_most)
        } else {
            format!("{terms} {} w{alternative} <= 0", signed(-difference.at_most, 1))
        }
    }

    fn bounds(&mut self) -> io::Result<()> {
        writeln!(self.out, "Bounds")?;
        for (alternative, Alternative { program, .. }) in (1..).zip(self.alternatives) {
            for variable in 0..program.objective.len() {
                writeln!(self.out, " {} free", self.name(alternative, variable))?;
            }
        }
        Ok(())
    }
}

/// `value / scale` as a term of a sum, such as `- 1.5`.
fn signed(value: i64, scale: i128) -> String {
    let sign = if value < 0 { '-' } else { '+' };
    format!("{sign} {}", value.unsigned_abs() as f64 / scale as f64)
}
