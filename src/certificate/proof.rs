//! The records of a certificate: zones or polyhedra with their states, or the moves of a run.

use rustc_hash::FxHashMap;
use untime_checker::format;

use super::bytes::Bytes;
use super::minimal::minimal_constraints;
use crate::budget::GaveUp;
use crate::clock::{Clock, Strictness};
use crate::dbm::zone::Zone;
use crate::linear::{Form, Inequality, Number};
use crate::network::{Firing, Network};
use crate::run::{Ending, Run, Time};

/// The integers of the format are smaller than this, and so are the two parts of a delay than the next.
const INTEGER_LIMIT: u64 = 1 << 62;
const DELAY_LIMIT: u128 = 1 << 126;
const TOO_LARGE: &str = "the proof has numbers that are too large for a certificate";

#[derive(Debug)]
pub(crate) struct Proof {
    pub(super) records: Vec<u8>,
    pub(super) has_zones: bool,
}

/// Which set of a proof a zone belongs to.
#[derive(Clone, Copy)]
pub(crate) enum Standing {
    Reachable,
    /// It gets a higher rank than all before it.
    Ranked,
}

/// Encodes zones as they come.
pub(crate) struct ProofWriter<'a> {
    network: &'a Network,
    records: Bytes,
    /// By their records.
    zone_numbers: FxHashMap<Bytes, usize>,
    /// The cells of the last state, in the order of the file.
    last_state: Vec<Option<i32>>,
    next_rank: usize,
}

impl Proof {
    pub fn of_run(network: &Network, run: &Run) -> Proof {
        let mut records = Bytes::default();
        for (index, event) in run.events.iter().enumerate() {
            if matches!(run.ending, Ending::Loop(start) if start == index) {
                records.byte(format::LOOP);
            }
            if !event.edges.is_empty() {
                records.byte(format::MOVE);
                write_move(network, &event.edges, &mut records);
            }
        }
        Proof { records: records.into_vec(), has_zones: false }
    }

    /// With its delays, which zones cannot find again if a clock is stopped. A loop has to repeat them.
    pub fn of_timed_run(network: &Network, run: &Run) -> Result<Proof, GaveUp> {
        let mut records = Bytes::default();
        if run.events.is_empty() {
            write_step(network, Time::ZERO, &[], &mut records)?;
        }
        let mut now = Time::ZERO;
        for (index, event) in run.events.iter().enumerate() {
            if matches!(run.ending, Ending::Loop(start) if start == index) {
                records.byte(format::LOOP);
            }
            write_step(network, event.time - now, &event.edges, &mut records)?;
            now = event.time;
        }
        Ok(Proof { records: records.into_vec(), has_zones: false })
    }
}

fn write_step(network: &Network, delay: Time, edges: &[Firing], records: &mut Bytes) -> Result<(), GaveUp> {
    records.byte(format::TIMED_STEP);
    for part in [delay.numer().unsigned_abs(), delay.denom().unsigned_abs()] {
        if part >= DELAY_LIMIT {
            return Err(GaveUp::because(TOO_LARGE));
        }
        records.long_natural(part);
    }
    write_move(network, edges, records);
    Ok(())
}

fn write_move(network: &Network, edges: &[Firing], records: &mut Bytes) {
    records.count(edges.len());
    for &firing in edges {
        write_firing(network, firing, records);
    }
}

fn write_firing(network: &Network, firing: Firing, records: &mut Bytes) {
    let edge = &network.edges[firing.edge as usize];
    records.natural(edge.process.into());
    records.count(edge.drawn.len());
    for &position in &edge.drawn {
        records.natural(position.into());
    }
    records.count(edge.selected.len());
    for value in edge.selected_values(firing.choice) {
        records.integer(value.into());
    }
}

fn zone_record(zone: &Zone, clock_of: &dyn Fn(Clock) -> Clock) -> Bytes {
    let constraints = minimal_constraints(zone);
    let mut record = Bytes::default();
    record.byte(format::ZONE);
    record.count(constraints.len());
    for constraint in constraints {
        record.natural(clock_of(constraint.left).into());
        record.natural(clock_of(constraint.right).into());
        record.integer(constraint.bound.encoded());
    }
    record
}

/// Writes a positive multiple of it.
fn write_form(form: &Form, record: &mut Bytes) -> Result<(), GaveUp> {
    let whole = |number: &Number| {
        let fitting = number.to_whole().filter(|whole| whole.unsigned_abs() < INTEGER_LIMIT);
        fitting.ok_or_else(|| GaveUp::because(TOO_LARGE))
    };
    let form = form.with_whole_numbers();
    record.count(form.terms.len());
    for term in &form.terms {
        record.natural(term.variable.into());
        record.integer(whole(&term.coefficient)?);
    }
    record.integer(whole(&form.constant)?);
    Ok(())
}

impl<'a> ProofWriter<'a> {
    pub fn new(network: &'a Network) -> ProofWriter<'a> {
        ProofWriter {
            network,
            records: Bytes::default(),
            zone_numbers: FxHashMap::default(),
            last_state: vec![Some(0); network.processes.len() + network.variables.len()],
            next_rank: 0,
        }
    }

    pub fn finish(self) -> Proof {
        Proof { records: self.records.into_vec(), has_zones: true }
    }

    /// `value_of` gives each cell of the state unless it is forgotten, and `clock_of` the clock of each row of the zone.
    pub fn add(
        &mut self,
        standing: Standing,
        value_of: &dyn Fn(u32) -> Option<i32>,
        zone: &Zone,
        clock_of: &dyn Fn(Clock) -> Clock,
    ) {
        self.add_state(standing, value_of, zone_record(zone, clock_of));
    }

    /// The variables of the forms are clocks.
    pub fn add_polyhedron(
        &mut self,
        standing: Standing,
        value_of: &dyn Fn(u32) -> Option<i32>,
        equations: &[Form],
        inequalities: &[Inequality],
    ) -> Result<(), GaveUp> {
        let mut record = Bytes::default();
        record.byte(format::POLYHEDRON);
        record.count(equations.len() + inequalities.len());
        for equation in equations {
            write_form(equation, &mut record)?;
            record.byte(format::EQUAL_TO_ZERO);
        }
        for Inequality { form, strictness } in inequalities {
            write_form(form, &mut record)?;
            record.byte(if *strictness == Strictness::Strict { format::BELOW_ZERO } else { format::AT_MOST_ZERO });
        }
        self.add_state(standing, value_of, record);
        Ok(())
    }

    /// `valuations` is the record of its zone or its polyhedron.
    fn add_state(&mut self, standing: Standing, value_of: &dyn Fn(u32) -> Option<i32>, valuations: Bytes) {
        let zone_number = self.number_of(valuations);
        self.records.byte(match standing {
            Standing::Reachable => format::REACHABLE,
            Standing::Ranked => format::RANKED,
        });
        self.write_changes(value_of);
        self.records.count(zone_number);
        if let Standing::Ranked = standing {
            self.records.count(self.next_rank);
            self.next_rank += 1;
        }
    }

    /// Writes the record, if it is new.
    fn number_of(&mut self, record: Bytes) -> usize {
        let next_number = self.zone_numbers.len();
        *self.zone_numbers.entry(record).or_insert_with_key(|record| {
            self.records.append(record);
            next_number
        })
    }

    fn write_changes(&mut self, value_of: &dyn Fn(u32) -> Option<i32>) {
        let locations = self.network.processes.iter().map(|process| process.cell);
        let variables = self.network.variables.iter().map(|variable| variable.cell);
        let mut changes = Bytes::default();
        let mut change_count = 0;
        let mut unchanged = 0;
        for (last, cell) in self.last_state.iter_mut().zip(locations.chain(variables)) {
            let value = value_of(cell);
            if value == *last {
                unchanged += 1;
                continue;
            }
            *last = value;
            changes.count(unchanged);
            changes.cell(value);
            change_count += 1;
            unchanged = 0;
        }
        self.records.count(change_count);
        self.records.append(&changes);
    }
}
