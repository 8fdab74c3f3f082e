//! Reads a certificate, in one pass from front to back.

pub mod format;
mod numbers;
mod table;

use std::io::{BufRead, BufReader, Read};

use crate::refusal::{Checked, check_limits};
use crate::zone::{Bound, Clock, Constraint, MAX_CONSTANT};
use crate::{Claim, ShouldStop};
use numbers::{Checksummed, Input, damaged, unreadable};
pub(crate) use table::{Entry, Share, State, Table};

/// The CRC-32 of any bytes that end in their own.
const CHECKSUM_RESIDUE: u32 = 0x2144_df1c;
const CHECKSUM_BYTES: usize = 4;
const MAX_VERSION_DIGITS: usize = 9;

/// The content of a file that is whole and well formed. Nothing in it is known to be true.
pub struct Certificate {
    /// What it says that it proves.
    pub claim: Claim,
    pub(crate) names: Names,
    /// Their clocks are numbered as in `names`, from 1.
    pub(crate) zones: Vec<Vec<Constraint>>,
    pub(crate) reachable: Table,
    pub(crate) ranked: Table,
    pub(crate) run: Run,
}

pub(crate) struct Names {
    pub processes: Vec<String>,
    pub variables: Vec<String>,
    pub clocks: Vec<String>,
}

/// Moves without their delays.
#[derive(Default)]
pub(crate) struct Run {
    /// Each has the sender first, and then the receivers in the order of the processes.
    pub moves: Vec<Vec<Firing>>,
    pub loop_start: Option<usize>,
}

/// An edge of a process, with the values that it selects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Firing {
    pub process: usize,
    /// As in `Edge`.
    pub drawn: Vec<u32>,
    pub selected: Vec<i32>,
}

impl Certificate {
    /// Reads to the end of the source.
    pub fn read(source: &mut dyn Read, should_stop: ShouldStop) -> Checked<Certificate> {
        let read = Certificate::read_whole(source, should_stop);
        // A limit ends the input as damage does.
        check_limits(should_stop)?;
        read
    }

    /// How many discrete states its sets of zones have.
    pub fn state_count(&self) -> usize {
        self.reachable.state_count() + self.ranked.state_count()
    }

    fn read_whole(source: &mut dyn Read, should_stop: ShouldStop) -> Checked<Certificate> {
        let mut input = Input(BufReader::new(Checksummed { source, should_stop, hasher: crc32fast::Hasher::new() }));
        read_version(&mut input)?;
        let mut certificate = read_head(&mut input)?;
        // Each state is given by how it differs from the one before.
        let mut state = vec![Some(0); certificate.names.processes.len() + certificate.names.variables.len()];
        loop {
            check_limits(should_stop)?;
            match input.byte()? {
                format::END => break,
                tag => certificate.read_record(tag, &mut input, &mut state)?,
            }
        }
        for _ in 0..CHECKSUM_BYTES {
            input.byte()?;
        }
        let is_at_end = input.0.fill_buf().map_err(unreadable)?.is_empty();
        if !is_at_end || input.0.into_inner().hasher.finalize() != CHECKSUM_RESIDUE {
            return damaged("its checksum is wrong");
        }
        Ok(certificate)
    }

    fn read_record(&mut self, tag: u8, input: &mut Input<impl BufRead>, state: &mut State) -> Checked<()> {
        match tag {
            format::ZONE => self.zones.push(input.list(|input| read_constraint(input, self.names.clocks.len()))?),
            format::REACHABLE | format::RANKED => {
                read_changes(input, state)?;
                let zone: u32 = input.natural()?;
                if zone as usize >= self.zones.len() {
                    return damaged("a zone is used before it is given");
                }
                if tag == format::RANKED {
                    self.ranked.insert(state, Entry { zone, rank: input.natural()? });
                } else {
                    self.reachable.insert(state, Entry { zone, rank: 0 });
                }
            }
            format::MOVE => self.run.moves.push(input.list(read_firing)?),
            format::LOOP => self.run.loop_start = Some(self.run.moves.len()),
            _ => return damaged("a record is of no known kind"),
        }
        Ok(())
    }
}

fn read_version(input: &mut Input<impl BufRead>) -> Checked<()> {
    let mut line = Vec::new();
    let longest = format::SIGNATURE.len() + MAX_VERSION_DIGITS + 1;
    (&mut input.0).take(longest as u64).read_until(b'\n', &mut line).map_err(unreadable)?;
    let line = String::from_utf8_lossy(&line);
    let digits = line.strip_prefix(format::SIGNATURE).and_then(|rest| rest.strip_suffix('\n'));
    match digits.map(str::parse::<u32>) {
        Some(Ok(format::VERSION)) => Ok(()),
        Some(Ok(version)) => damaged(format!("it has version {version}, and this untime reads {}", format::VERSION)),
        _ => damaged(format!("it does not start with `{}` and a version", format::SIGNATURE.trim())),
    }
}

fn read_head(input: &mut Input<impl BufRead>) -> Checked<Certificate> {
    let query = input.text()?;
    let holds = match input.byte()? {
        0 => false,
        1 => true,
        _ => return damaged("its verdict is neither satisfied nor violated"),
    };
    let processes = input.list(Input::text)?;
    let variables = input.list(Input::text)?;
    let clocks = input.list(Input::text)?;
    let width = processes.len() + variables.len();
    Ok(Certificate {
        claim: Claim { query, holds },
        zones: Vec::new(),
        reachable: Table::new(processes.len(), width),
        ranked: Table::new(processes.len(), width),
        run: Run::default(),
        names: Names { processes, variables, clocks },
    })
}

fn read_constraint(input: &mut Input<impl BufRead>, clock_count: usize) -> Checked<Constraint> {
    let left: Clock = input.natural()?;
    let right: Clock = input.natural()?;
    let bound: Bound = input.integer()?;
    if usize::from(left.max(right)) > clock_count || bound.abs() > 2 * MAX_CONSTANT {
        return damaged("a constraint is out of range");
    }
    Ok(Constraint { left, right, bound })
}

/// Each change is the number of cells to skip, and the new value of the next.
fn read_changes(input: &mut Input<impl BufRead>, state: &mut State) -> Checked<()> {
    let mut cells = state.iter_mut();
    for _ in 0..input.natural::<u32>()? {
        let Some(cell) = cells.nth(input.natural()?) else { return damaged("a state has too many cells") };
        *cell = input.cell()?;
    }
    Ok(())
}

fn read_firing(input: &mut Input<impl BufRead>) -> Checked<Firing> {
    Ok(Firing { process: input.natural()?, drawn: input.list(Input::natural)?, selected: input.list(Input::integer)? })
}
