//! Tries to make the checker accept a false claim: with the certificate of another query, of a slightly different
//! network, or with changed bytes under a fitting checksum. The zone engine without its optimisations knows the truth.

mod stopwatches;

use std::io::Read;
use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use untime_checker::{Certificate, Claim, verify};

use super::generator::Generator;
use super::{network, seeds, tunings};
use crate::syntax::document::Document;
use crate::tuning::{Stopwatches, Tuning};
use crate::{Engine, Model, Options, Query, Verdict};

const QUERIES_PER_NETWORK: usize = 4;
const MUTANTS_PER_NETWORK: usize = 6;
const FORGERIES_PER_CERTIFICATE: usize = 3;
/// A loop that cannot go on for ever may take as many turns to refuse as the constants are large.
const MOST_STEPS: usize = 1_000_000;
const CHECKSUM_BYTES: usize = 4;
/// The exact search need not end.
const MOST_POLYHEDRA: usize = 100;
/// Of so many seeds, one also gives a network with stopwatches.
const SEEDS_PER_STOPWATCH_CASE: u64 = 3;

/// Each changes a bound by as little as it can, or the meaning of a label.
const SLIPS: [[&str; 2]; 11] = [
    ["<=", "<"],
    ["< ", "<= "],
    [">=", ">"],
    [" > ", " >= "],
    [" 1", " 2"],
    [" 2", " 1"],
    [" 3", " 4"],
    [" 0", " 1"],
    ["==", "!="],
    ["commit", "urgent"],
    ["' == 0", "' == 1"],
];

/// A network, with the true verdicts of the queries.
struct Subject {
    text: String,
    model: Model,
    verdicts: Vec<Verdict>,
}

#[derive(Debug, Default)]
struct Counts {
    false_claims: usize,
    /// True claims that a certificate proves although it was made for something else.
    accepted: usize,
    readable_forgeries: usize,
}

fn with_few_polyhedra(tuning: Tuning) -> Tuning {
    Tuning { stopwatches: Stopwatches { most_polyhedra: MOST_POLYHEDRA, ..tuning.stopwatches }, ..tuning }
}

impl Subject {
    fn new(text: String, queries: &[Query]) -> Option<Subject> {
        let model = Model::parse("random.xta", text.as_bytes()).ok()?;
        model.network()?;
        let options = Options { tuning: with_few_polyhedra(tunings::plain()), threads: Some(1), ..Options::default() };
        let verdicts = model.check_all(queries, &options).iter().map(|decision| decision.verdict).collect();
        Some(Subject { text, model, verdicts })
    }

    /// Puts both verdicts of each query to the checker.
    fn try_all_claims(&self, certificate: &Certificate, queries: &[Query], counts: &mut Counts) {
        let document = &self.model.network().expect("it is supported").document;
        for (query, verdict) in queries.iter().zip(&self.verdicts).filter(|(_, verdict)| verdict.is_definite()) {
            for holds in [false, true] {
                let claim = Claim { query: query.text().into(), holds };
                let threads = if counts.false_claims.is_multiple_of(8) { 3 } else { 1 };
                let is_accepted = is_accepted(document, certificate, &claim, threads);
                let is_true = holds == (*verdict == Verdict::Satisfied);
                assert!(is_true || !is_accepted, "the checker accepts {claim:?} on\n{}", self.text);
                counts.false_claims += usize::from(!is_true);
                counts.accepted += usize::from(is_accepted);
            }
        }
    }
}

fn is_accepted(model: &Document, certificate: &Certificate, claim: &Claim, threads: usize) -> bool {
    let steps = AtomicUsize::new(0);
    let should_stop = || steps.fetch_add(1, Relaxed) > MOST_STEPS;
    let threads = NonZero::new(threads).expect("there is a thread");
    verify(model, certificate, std::slice::from_ref(claim), threads, &should_stop).is_ok()
}

/// `None` if the slip that is drawn has no place in it.
fn with_slip(rng: &mut Rng, text: &str) -> Option<String> {
    let processes = text.find("process ").expect("there is a process");
    let [old, new] = SLIPS[rng.usize(..SLIPS.len())];
    let places: Vec<_> = text.match_indices(old).map(|(place, _)| place).filter(|&place| place > processes).collect();
    rng.choice(places).map(|place| format!("{}{new}{}", &text[..place], &text[place + old.len()..]))
}

fn mutant(rng: &mut Rng, network: &network::Network) -> String {
    let text = network.to_xta();
    match with_slip(rng, &text) {
        Some(slipped) if rng.bool() => slipped,
        _ => rng.choice(network.smaller()).map_or(text, |smaller| smaller.to_xta()),
    }
}

/// The last bytes are changed most, since the names come first.
fn forged(rng: &mut Rng, genuine: &[u8]) -> Vec<u8> {
    let mut bytes = genuine[..genuine.len() - CHECKSUM_BYTES].to_vec();
    for _ in 0..rng.u8(1..4) {
        let place = rng.usize(..bytes.len()).max(rng.usize(..bytes.len()));
        match rng.u8(..8) {
            0 => bytes.insert(place, rng.u8(..)),
            1 => drop(bytes.remove(place)),
            2 => bytes[place] = rng.u8(..),
            3 => bytes[place] = 0,
            _ => bytes[place] = bytes[place].wrapping_add_signed(rng.i8(-4..=4)),
        }
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The checker has to accept each.
fn certificates_of(subject: &Subject, queries: &[Query], tuning: Tuning) -> Vec<Vec<u8>> {
    let engine = Engine::Certificate;
    let options = Options { engine, keeps_certificates: true, threads: Some(1), tuning, ..Options::default() };
    let mut files = Vec::new();
    for (query, decision) in queries.iter().zip(subject.model.check_all(queries, &options)) {
        let refusal = decision.reason().filter(|reason| reason.contains("the checker"));
        assert_eq!(refusal, None, "{} on\n{}", query.text(), subject.text);
        if let Some(file) = decision.certificate {
            let mut bytes = Vec::new();
            file.content().read_to_end(&mut bytes).expect("it is in memory");
            files.push(bytes);
        }
    }
    files
}

/// A network and some that are nearly the same, with the queries that are put to them.
struct Family {
    original: Subject,
    mutants: Vec<Subject>,
    queries: Vec<Query>,
}

impl Family {
    fn try_certificates(&self, rng: &mut Rng, tuning: Tuning, counts: &mut Counts) {
        let Family { original, mutants, queries } = self;
        for genuine in certificates_of(original, queries, with_few_polyhedra(tuning)) {
            let certificate = Certificate::read(&mut &genuine[..], &|| false).expect("it is genuine");
            for subject in mutants.iter().chain([original]) {
                subject.try_all_claims(&certificate, queries, counts);
            }
            for _ in 0..FORGERIES_PER_CERTIFICATE {
                let Ok(forgery) = Certificate::read(&mut &forged(rng, &genuine)[..], &|| false) else { continue };
                counts.readable_forgeries += 1;
                rng.choice(mutants).unwrap_or(original).try_all_claims(&forgery, queries, counts);
            }
        }
    }
}

impl Counts {
    fn assert_enough_for(&self, network_count: usize) {
        println!("{self:?}");
        assert!(self.false_claims > 20 * network_count && self.accepted > 5 * network_count);
        assert!(self.readable_forgeries > network_count);
    }
}

#[test]
fn the_checker_accepts_no_false_claim() {
    let mut counts = Counts::default();
    for seed in seeds() {
        let mut generator = Generator::new(seed);
        let network = generator.network();
        let queries: Vec<_> = (0..QUERIES_PER_NETWORK).map(|_| Query::new(&generator.uppaal_query().text())).collect();
        let rng = &mut generator.rng;
        let original = Subject::new(network.to_xta(), &queries).expect("the generator's networks are valid");
        let mutants = (0..MUTANTS_PER_NETWORK).filter_map(|_| Subject::new(mutant(rng, &network), &queries)).collect();
        Family { original, mutants, queries }.try_certificates(rng, Tuning::SHIPPED, &mut counts);
    }
    counts.assert_enough_for(seeds().count());
}

/// Without zones every proof is made of polyhedra.
#[test]
fn the_checker_accepts_no_false_claim_on_stopwatches() {
    let mut counts = Counts::default();
    let seeds = || seeds().filter(|seed| seed.is_multiple_of(SEEDS_PER_STOPWATCH_CASE));
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let text = stopwatches::network(rng);
        let queries: Vec<_> = (0..QUERIES_PER_NETWORK).map(|_| Query::new(&stopwatches::query(rng))).collect();
        let mutant = |_| Subject::new(with_slip(rng, &text)?, &queries);
        let mutants = (0..MUTANTS_PER_NETWORK).filter_map(mutant).collect();
        let original = Subject::new(text, &queries).expect("the networks are valid");
        let family = Family { original, mutants, queries };
        for tries_zones in [true, false] {
            let stopwatches = Stopwatches { tries_zones, ..Stopwatches::SHIPPED };
            family.try_certificates(rng, Tuning { stopwatches, ..Tuning::SHIPPED }, &mut counts);
        }
    }
    counts.assert_enough_for(seeds().count());
}
