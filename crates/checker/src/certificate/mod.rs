//! Reads a certificate, in one pass from front to back.

pub mod format;
mod numbers;
mod table;

use std::io::{BufRead, BufReader, Read};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::linear::{Conjunction, Face, Flat, Multiple, Number, Relation};
use crate::refusal::{Checked, check_limits};
use crate::zone::{Bound, Clock, Constraint, MAX_CLOCKS, MAX_CONSTANT};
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
    version: u32,
    pub(crate) names: Names,
    /// Their clocks are numbered as in `names`, from 1.
    pub(crate) zones: Vec<Vec<Constraint>>,
    /// If there are any, there are no zones, and the entries of each state are in the order of their flats.
    pub(crate) polyhedra: Vec<Conjunction>,
    /// Their clocks are numbered like those of the zones.
    pub(crate) faces: IndexSet<Face, FxBuildHasher>,
    pub(crate) reachable: Table,
    pub(crate) ranked: Table,
    pub(crate) run: Run,
}

pub(crate) struct Names {
    pub processes: Vec<String>,
    pub variables: Vec<String>,
    pub clocks: Vec<String>,
    /// The clocks whose rates count.
    pub followed: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Run {
    /// Each has the sender first, and then the receivers in the order of the processes.
    pub moves: Vec<Vec<Firing>>,
    /// None at all, or the one before each move. A move without edges then ends a delay and does nothing.
    pub delays: Vec<Number>,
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

    /// How many discrete states its sets of zones or polyhedra have.
    pub fn state_count(&self) -> usize {
        self.reachable.state_count() + self.ranked.state_count()
    }

    fn read_whole(source: &mut dyn Read, should_stop: ShouldStop) -> Checked<Certificate> {
        let mut input = Input(BufReader::new(Checksummed { source, should_stop, hasher: crc32fast::Hasher::new() }));
        let version = read_version(&mut input)?;
        let mut certificate = read_head(&mut input, version)?;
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
        certificate.finished()
    }

    /// What can be done only once all records are read.
    fn finished(mut self) -> Checked<Certificate> {
        if !self.run.delays.is_empty() && self.run.delays.len() != self.run.moves.len() {
            return damaged("only some of its moves have delays");
        }
        if !self.polyhedra.is_empty() {
            if !self.zones.is_empty() {
                return damaged("it has both zones and polyhedra");
            }
            for table in [&mut self.reachable, &mut self.ranked] {
                table.sort_by_key(|entry| self.polyhedra[entry.set as usize].flat);
            }
        }
        Ok(self)
    }

    fn read_record(&mut self, tag: u8, input: &mut Input<impl BufRead>, state: &mut State) -> Checked<()> {
        let has_stopwatches = self.version >= format::STOPWATCH_VERSION;
        match tag {
            format::ZONE => self.zones.push(input.list(|input| read_constraint(input, self.names.clocks.len()))?),
            format::REACHABLE | format::RANKED => {
                read_changes(input, state)?;
                let set: u32 = input.natural()?;
                if set as usize >= self.zones.len().max(self.polyhedra.len()) {
                    return damaged("a zone or a polyhedron is used before it is given");
                }
                if tag == format::RANKED {
                    self.ranked.insert(state, Entry { set, rank: input.natural()? });
                } else {
                    self.reachable.insert(state, Entry { set, rank: 0 });
                }
            }
            format::MOVE => self.run.moves.push(input.list(read_firing)?),
            format::LOOP => self.run.loop_start = Some(self.run.moves.len()),
            format::POLYHEDRON if has_stopwatches => {
                let faces = input.list(|input| read_face(input, self.names.clocks.len()))?;
                let flat = Flat::of(&faces);
                let faces = faces.into_iter().map(|face| self.faces.insert_full(face).0 as u32).collect();
                self.polyhedra.push(Conjunction { faces, flat });
            }
            format::TIMED_STEP if has_stopwatches => {
                self.run.delays.push(input.fraction()?);
                self.run.moves.push(input.list(read_firing)?);
            }
            _ => return damaged("a record is of no known kind"),
        }
        Ok(())
    }
}

fn read_version(input: &mut Input<impl BufRead>) -> Checked<u32> {
    let mut line = Vec::new();
    let longest = format::SIGNATURE.len() + MAX_VERSION_DIGITS + 1;
    (&mut input.0).take(longest as u64).read_until(b'\n', &mut line).map_err(unreadable)?;
    let line = String::from_utf8_lossy(&line);
    let digits = line.strip_prefix(format::SIGNATURE).and_then(|rest| rest.strip_suffix('\n'));
    match digits.map(str::parse::<u32>) {
        Some(Ok(version @ format::VERSION..=format::STOPWATCH_VERSION)) => Ok(version),
        Some(Ok(version)) => {
            damaged(format!("it has version {version}, and this untime reads up to {}", format::STOPWATCH_VERSION))
        }
        _ => damaged(format!("it does not start with `{}` and a version", format::SIGNATURE.trim())),
    }
}

fn read_head(input: &mut Input<impl BufRead>, version: u32) -> Checked<Certificate> {
    let query = input.text()?;
    let holds = match input.byte()? {
        0 => false,
        1 => true,
        _ => return damaged("its verdict is neither satisfied nor violated"),
    };
    let processes = input.list(Input::text)?;
    let variables = input.list(Input::text)?;
    let clocks = input.list(Input::text)?;
    let followed = if version >= format::STOPWATCH_VERSION { input.list(Input::text)? } else { Vec::new() };
    let width = processes.len() + variables.len();
    Ok(Certificate {
        claim: Claim { query, holds },
        version,
        zones: Vec::new(),
        polyhedra: Vec::new(),
        faces: IndexSet::default(),
        reachable: Table::new(processes.len(), width),
        ranked: Table::new(processes.len(), width),
        run: Run::default(),
        names: Names { processes, variables, clocks, followed },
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

fn read_face(input: &mut Input<impl BufRead>, clock_count: usize) -> Checked<Face> {
    let terms = input.list(|input| Ok(Multiple { clock: input.natural()?, factor: input.integer()? }))?;
    if terms.len() > MAX_CLOCKS || terms.iter().any(|term| usize::from(term.clock) > clock_count) {
        return damaged("a constraint is out of range");
    }
    let constant = input.integer()?;
    let relation = match input.byte()? {
        format::BELOW_ZERO => Relation::Below,
        format::AT_MOST_ZERO => Relation::AtMost,
        format::EQUAL_TO_ZERO => Relation::Equal,
        _ => return damaged("a constraint has no known relation"),
    };
    Ok(Face { terms, constant, relation })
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
