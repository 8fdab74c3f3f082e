//! Writes certificates, in the format that docs/certificates.md describes. Nothing here is trusted: the crate
//! `untime_checker` reads them.

mod bytes;
mod minimal;
mod proof;

use std::io::Read;
use std::sync::Arc;

use untime_checker::{Claim, format};

use crate::clock::Clock;
use crate::network::Network;
use bytes::Bytes;
pub(crate) use proof::{Proof, ProofWriter, Standing};

/// A file, in three parts. Safety queries that were decided together have the same proof.
#[derive(Clone, Debug)]
pub(crate) struct CertificateFile {
    head: Vec<u8>,
    proof: Arc<Proof>,
    tail: Vec<u8>,
}

/// What the checker is to make of the rates of clocks. That decides the version of the file.
#[derive(Clone, Copy)]
pub(crate) enum Rates<'a> {
    /// A clock that has one must not be read.
    Ignored,
    /// It follows these stopwatches, and each clock that is no stopwatch.
    Followed(&'a [Clock]),
}

fn followed_names<'n>(network: &'n Network, counting: &[Clock]) -> Vec<&'n String> {
    let stopwatches = network.stopwatches.iter().map(|stopwatch| stopwatch.clock);
    let ignored: Vec<_> = stopwatches.filter(|clock| !counting.contains(clock)).collect();
    let followed = (1..network.clocks.len()).filter(|&clock| !ignored.contains(&(clock as Clock)));
    followed.map(|clock| &network.clocks[clock]).collect()
}

impl CertificateFile {
    pub fn new(network: &Network, claim: &Claim, rates: Rates, proof: Arc<Proof>) -> CertificateFile {
        let version = match rates {
            Rates::Ignored => format::VERSION,
            Rates::Followed(_) => format::STOPWATCH_VERSION,
        };
        let mut head = Bytes::default();
        head.raw(format!("{}{version}\n", format::SIGNATURE).as_bytes());
        head.text(&claim.query);
        head.byte(claim.holds.into());
        head.texts(network.processes.iter().map(|process| &process.name));
        // A run needs no values, and so outlives a change in their names.
        let variables = if proof.has_zones { &network.variables[..] } else { &[] };
        let clocks = if proof.has_zones { &network.clocks[1..] } else { &[] };
        head.texts(variables.iter().map(|variable| &variable.name));
        head.texts(clocks.iter());
        if let Rates::Followed(stopwatches) = rates {
            head.texts(followed_names(network, stopwatches).into_iter());
        }

        let head = head.into_vec();
        let mut tail = vec![format::END];
        let mut hasher = crc32fast::Hasher::new();
        for part in [&head, &proof.records, &tail] {
            hasher.update(part);
        }
        tail.extend(hasher.finalize().to_le_bytes());
        CertificateFile { head, proof, tail }
    }

    pub fn content(&self) -> impl Read {
        self.head.chain(&self.proof.records[..]).chain(&self.tail[..])
    }

    /// In bytes.
    pub fn size(&self) -> usize {
        self.head.len() + self.proof.records.len() + self.tail.len()
    }
}
