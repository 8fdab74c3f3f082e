//! Writes certificates, in the format that docs/certificates.md describes. Nothing here is trusted: the crate
//! `untime_checker` reads them.

mod bytes;
mod minimal;
mod proof;

use std::io::Read;
use std::sync::Arc;

use untime_checker::{Claim, format};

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

impl CertificateFile {
    pub fn new(network: &Network, claim: &Claim, proof: Arc<Proof>) -> CertificateFile {
        let mut head = Bytes::default();
        head.raw(format!("{}{}\n", format::SIGNATURE, format::VERSION).as_bytes());
        head.text(&claim.query);
        head.byte(claim.holds.into());
        head.texts(network.processes.iter().map(|process| &process.name));
        // A run needs no values, and so outlives a change in their names.
        let variables = if proof.has_zones { &network.variables[..] } else { &[] };
        let clocks = if proof.has_zones { &network.clocks[1..] } else { &[] };
        head.texts(variables.iter().map(|variable| &variable.name));
        head.texts(clocks.iter());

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
