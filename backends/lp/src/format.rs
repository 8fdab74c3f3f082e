//! The CPLEX LP format, in the part of it that both `glpsol` and `cbc` read.

use std::io::{self, Write};

use crate::Program;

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

/// Old readers take no lines of more than 255 bytes.
fn comment(out: &mut impl Write, text: &str) -> io::Result<()> {
    let plain: Vec<_> = text.chars().map(|c| if c.is_ascii_graphic() { c } else { ' ' }).collect();
    plain.chunks(200).try_for_each(|line| writeln!(out, "\\ {}", line.iter().collect::<String>().trim_end()))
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
    comments.iter().try_for_each(|text| comment(out, text))?;
    let is_single = alternatives.len() == 1;
    let name = |alternative: usize, variable: usize| {
        if is_single { format!("t{variable}") } else { format!("t{}_{variable}", alternative + 1) }
    };
    let signed = |value: i64, scale: i128| {
        format!("{} {}", if value < 0 { '-' } else { '+' }, value.unsigned_abs() as f64 / scale as f64)
    };
    writeln!(out, "Maximize\n gain:{}", if alternatives.is_empty() { " 0 none" } else { "" })?;
    for (index, Alternative { program, .. }) in alternatives.iter().enumerate() {
        for (variable, &weight) in program.objective.iter().enumerate() {
            writeln!(out, "  {} {}", signed(weight, scale), name(index, variable))?;
        }
    }
    writeln!(out, "Subject To")?;
    if alternatives.is_empty() {
        writeln!(out, " impossible: none <= -1")?;
    }
    for (index, Alternative { program, title }) in alternatives.iter().enumerate() {
        comment(out, title)?;
        writeln!(out, " start{}: {} = 0", index + 1, name(index, 0))?;
        for (number, difference) in program.differences.iter().enumerate() {
            let (left, right) = (name(index, difference.left), name(index, difference.right));
            let terms = if left == right { format!("0 {left}") } else { format!("{left} - {right}") };
            let limit = if is_single {
                format!("<= {}", difference.at_most)
            } else {
                format!("{} w{} <= 0", signed(-difference.at_most, 1), index + 1)
            };
            writeln!(out, " c{}_{}: {terms} {limit}", index + 1, number + 1)?;
        }
    }
    if alternatives.len() > 1 {
        writeln!(out, " choice:")?;
        (1..=alternatives.len()).try_for_each(|index| writeln!(out, "  + w{index}"))?;
        writeln!(out, "  = 1")?;
    }
    writeln!(out, "Bounds")?;
    for (index, Alternative { program, .. }) in alternatives.iter().enumerate() {
        (0..program.objective.len()).try_for_each(|variable| writeln!(out, " {} free", name(index, variable)))?;
    }
    writeln!(out, "End")
}
