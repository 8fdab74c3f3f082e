//! The engine `certificate`: a verdict of the zone engine stands only if the independent checker accepts its proof.

use std::io::Read;
use std::num::NonZero;
use std::sync::Arc;
use std::time::{Duration, Instant};

use untime_checker::{Cause, Certificate, Claim, Refusal, verify};

use super::loading::Prepared;
use super::{Model, Options, Query, Verdict};
use crate::certificate::{CertificateFile, Proof, Rates};
use crate::engine::{Answer, Outcome, Stat, Stop, Task};
use crate::source::Diagnostic;

/// An answer of the zone engine, with its run or its proof, that is still to be checked.
pub(super) struct Claimed<'p> {
    pub prepared: &'p Prepared,
    pub answer: Answer,
}

/// What `verify` has found.
pub(crate) struct Verification {
    /// `None` if a limit was reached before the file was read.
    pub claim: Option<Claim>,
    pub finding: Finding,
    pub elapsed: Duration,
}

pub(crate) enum Finding {
    Proved,
    /// With the place where the proof fails.
    NotProved(String),
    Unknown(String),
    Unsupported(String),
}

impl Verification {
    /// That which the certificate claims for its query.
    pub fn claimed_verdict(&self) -> Option<Verdict> {
        self.claim.as_ref().map(|claim| Verdict::of_truth(claim.holds))
    }
}

impl Claimed<'_> {
    fn claim(&self) -> Claim {
        Claim { query: self.prepared.query.text().into(), holds: self.answer.holds }
    }

    fn file(&self, task: Task, rates: Rates) -> Outcome<CertificateFile> {
        let may_stop_clocks = matches!(rates, Rates::Followed([_, ..]));
        let proof = match (&self.answer.proof, &self.answer.run) {
            (Some(proof), _) => proof.clone(),
            (None, Some(run)) if may_stop_clocks => Arc::new(Proof::of_timed_run(task.network, run)?),
            (None, Some(run)) => Arc::new(Proof::of_run(task.network, run)),
            (None, None) => return Err(Stop::Unknown("the zone engine gave neither a run nor a proof".into())),
        };
        Ok(CertificateFile::new(task.network, &self.claim(), rates, proof))
    }

    /// The answer, if the checker accepts it.
    pub fn certified(self, task: Task, options: &Options) -> Outcome {
        let file = checked_files(task, std::slice::from_ref(&self))?.remove(0);
        self.accepted(task, file, options)
    }

    fn accepted(self, task: Task, file: CertificateFile, options: &Options) -> Outcome {
        let Claimed { prepared, mut answer } = self;
        answer.stats.push(Stat::new("certificate_bytes", file.size() as u64));
        answer.proof = None;
        if options.keeps_certificates {
            answer.certificate = Some(file);
        }
        if !options.trace {
            answer.run = None;
        }
        answer.examined(task, prepared.property()?)
    }
}

/// One outcome for each. They must have the same proof, which is then gone through only once if all is well.
pub(super) fn certify_together(task: Task, claimed: Vec<Claimed>, options: &Options) -> Vec<Outcome> {
    match checked_files(task, &claimed) {
        Ok(files) => claimed.into_iter().zip(files).map(|(one, file)| one.accepted(task, file, options)).collect(),
        Err(stop) if claimed.len() == 1 => vec![Err(stop)],
        Err(_) => claimed.into_iter().map(|one| one.certified(task, options)).collect(),
    }
}

/// One for each, in the oldest version of the format that will do. They must have the same proof.
fn checked_files(task: Task, claimed: &[Claimed]) -> Outcome<Vec<CertificateFile>> {
    let claims: Vec<_> = claimed.iter().map(Claimed::claim).collect();
    let attempt = |rates| {
        let files = claimed.iter().map(|one| one.file(task, rates)).collect::<Outcome<Vec<_>>>()?;
        check(task, &files[0], &claims).map(|()| files)
    };
    let counting = if task.stopwatches.is_empty() { Rates::Ignored } else { Rates::Followed(task.stopwatches) };
    let outcome = attempt(counting);
    if !matches!(outcome, Err(Stop::Unsupported(_))) {
        return outcome;
    }
    // The checker simplifies nothing. It has to follow a clock to see that a rate never applies, or that `x >= 0` holds.
    let plain = task.network.stopwatches.iter().filter(|stopwatch| stopwatch.refusal.is_none());
    let plain: Vec<_> = plain.map(|stopwatch| stopwatch.clock).collect();
    match attempt(Rates::Followed(&plain)) {
        Err(_) if task.budget.check().is_ok() => outcome,
        second => second,
    }
}

/// The checker gets the very bytes that would be saved.
fn check(task: Task, file: &CertificateFile, claims: &[Claim]) -> Outcome<()> {
    let should_stop = || task.budget.check().is_err();
    let checked = Certificate::read(&mut file.content(), &should_stop)
        .and_then(|certificate| run_checker(task, &certificate, claims));
    match Finding::of(task, checked) {
        Finding::Proved => Ok(()),
        Finding::NotProved(place) => Err(Stop::Unknown(format!("the checker refuses the certificate: {place}"))),
        Finding::Unknown(reason) => Err(Stop::Unknown(reason)),
        Finding::Unsupported(reason) => Err(Stop::Unsupported(reason)),
    }
}

fn run_checker(task: Task, certificate: &Certificate, claims: &[Claim]) -> Result<(), Refusal> {
    let is_large = certificate.state_count() >= task.tuning.threads.least_zones;
    let wanted = if is_large { task.threads } else { 1 };
    let threads = NonZero::new(wanted).unwrap_or(NonZero::<usize>::MIN);
    verify(&task.network.document, certificate, claims, threads, &|| task.budget.check().is_err())
}

impl Finding {
    /// On the statement that the certificate is a proof.
    pub fn verdict(&self) -> Verdict {
        match self {
            Finding::Proved => Verdict::Satisfied,
            Finding::NotProved(_) => Verdict::Violated,
            Finding::Unknown(_) => Verdict::Unknown,
            Finding::Unsupported(_) => Verdict::Unsupported,
        }
    }

    pub fn reason(&self) -> Option<&str> {
        match self {
            Finding::Proved => None,
            Finding::NotProved(reason) | Finding::Unknown(reason) | Finding::Unsupported(reason) => Some(reason),
        }
    }

    fn of(task: Task, checked: Result<(), Refusal>) -> Finding {
        let Err(refusal) = checked else { return Finding::Proved };
        // The checker may have taken a limit for something else.
        if let Err(gave_up) = task.budget.check() {
            return Finding::Unknown(gave_up.reason);
        }
        match refusal.cause() {
            Cause::Unsupported => {
                Finding::Unsupported(format!("the checker of certificates does not take this: {refusal}"))
            }
            Cause::Fault => Finding::NotProved(format!("{refusal}, which is a run-time error")),
            Cause::Unproved | Cause::Damaged | Cause::Stopped => Finding::NotProved(refusal.to_string()),
        }
    }
}

impl Model {
    /// Checks a saved certificate, which messages call `name`. The error is that it is none.
    pub(crate) fn verify(
        &self,
        name: &str,
        source: &mut (dyn Read + Send),
        options: &Options,
    ) -> Result<Verification, Diagnostic> {
        let start = Instant::now();
        let mut claim = None;
        let finding = match &self.compiled {
            Err(cause) => Ok(Finding::Unsupported(cause.summary())),
            Ok(model) => options
                .supervised(model, |task| self.read_and_verify(task, source, &mut claim))
                .unwrap_or_else(|gave_up| Ok(Finding::Unknown(gave_up.reason))),
        };
        let finding =
            finding.map_err(|damage| Diagnostic::error(format!("{name} is not a valid certificate: {damage}")))?;
        Ok(Verification { claim, finding, elapsed: start.elapsed() })
    }

    /// Sets `claim` as soon as it is known.
    fn read_and_verify(
        &self,
        task: Task,
        source: &mut dyn Read,
        claim: &mut Option<Claim>,
    ) -> Result<Finding, Refusal> {
        let should_stop = || task.budget.check().is_err();
        let certificate = match Certificate::read(source, &should_stop) {
            Ok(certificate) => certificate,
            Err(damage) if damage.cause() == Cause::Damaged => return Err(damage),
            Err(refusal) => return Ok(Finding::of(task, Err(refusal))),
        };
        let claim = claim.insert(certificate.claim.clone());
        // The checker relies on the rules for names and types having been applied, to the query too.
        match self.compile(&Query::new(&claim.query)).property {
            Ok(_) => {}
            Err(Stop::Fault { fault, .. }) => {
                return Ok(Finding::NotProved(format!("its query is not valid: {}", fault.summary())));
            }
            Err(Stop::Unsupported(reason) | Stop::Unknown(reason)) => return Ok(Finding::Unsupported(reason)),
        }
        let claims = std::slice::from_ref(claim);
        Ok(Finding::of(task, run_checker(task, &certificate, claims)))
    }
}
