//! Files for other tools.

use std::fmt;

use super::loading::Prepared;
use super::{Decision, Encoding, Engine, Model, Options, Query, Verdict};
use crate::engine::{Heading, Outcome, Stop, Task, lp, quotient, smv_network};
use crate::query::Property;

/// What [`Model::export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// For NuSMV and nuXmv, with the query as its specification: the quotient, or what [`Options::encoding`] asks for.
    Smv,
    /// The quotient for Graphviz.
    Dot,
    /// The quotient in the Aldebaran format of CADP and mCRL2.
    Aut,
    /// The timed regular expression behind a duration invariant.
    Tcre,
    /// The linear programs behind a duration invariant, in CPLEX LP format.
    Lp,
}

/// Why nothing was exported.
#[derive(Clone, Debug)]
pub struct ExportError(Box<Decision>);

impl Format {
    pub(crate) const ALL: [Format; 5] = [Format::Smv, Format::Dot, Format::Aut, Format::Tcre, Format::Lp];

    /// Its name on the command line, which is also the usual extension of its files.
    pub fn name(self) -> &'static str {
        match self {
            Format::Smv => "smv",
            Format::Dot => "dot",
            Format::Aut => "aut",
            Format::Tcre => "tcre",
            Format::Lp => "lp",
        }
    }

    /// The one whose structure the file shows.
    fn engine(self, encoding: Encoding) -> Engine {
        match self {
            Format::Tcre | Format::Lp => Engine::Lp,
            Format::Smv if encoding == Encoding::Network => Engine::NusmvNetwork,
            Format::Smv | Format::Dot | Format::Aut => Engine::Quotient,
        }
    }

    fn write(self, encoding: Encoding, task: Task, property: Option<&Property>, heading: &Heading) -> Outcome<String> {
        match (self, property) {
            (Format::Smv, _) if encoding == Encoding::Network => smv_network::to_smv(task, property, heading),
            (Format::Smv, _) => quotient::to_smv(task, property, heading),
            (Format::Dot, _) => Ok(quotient::picture(task, property, None)?.to_dot(heading)),
            (Format::Aut, _) => Ok(quotient::picture(task, property, None)?.to_aut()),
            (Format::Tcre, Some(Property::Duration(invariant))) => lp::to_tcre(task, Some(invariant), heading),
            (Format::Tcre, _) => lp::to_tcre(task, None, heading),
            (Format::Lp, Some(Property::Duration(invariant))) => lp::to_lp(task, invariant, heading),
            (Format::Lp, _) => Err(Stop::Unsupported("linear programs need a duration invariant as query".into())),
        }
    }
}

impl ExportError {
    pub(crate) fn into_decision(self) -> Decision {
        *self.0
    }

    /// Unknown, unsupported or error.
    pub fn verdict(&self) -> Verdict {
        self.0.verdict
    }
}

impl fmt::Display for ExportError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0.reason().unwrap_or_default())
    }
}

impl std::error::Error for ExportError {}

impl Model {
    /// The text of a file for another tool. Without a query it holds the model alone.
    pub fn export(&self, query: Option<&Query>, format: Format, options: &Options) -> Result<String, ExportError> {
        let engine = format.engine(options.encoding);
        let text = self.exporting(query, engine, options, |task, property, heading| {
            format.write(options.encoding, task, property, heading)
        });
        text.map_err(|stop| ExportError(Box::new(Decision::stopped(self.network(), engine, stop))))
    }

    pub(crate) fn is_duration_invariant(&self, query: &Query) -> bool {
        matches!(self.prepare(query).property, Ok(Property::Duration(_)))
    }

    /// The model's quotient, unless it has more than `most` blocks.
    pub(crate) fn small_quotient(&self, most: usize, options: &Options) -> Option<quotient::Picture> {
        self.exporting(None, Engine::Quotient, options, |task, _, _| quotient::picture(task, None, Some(most))).ok()
    }

    /// Runs `write` within the limits, if the engine takes the query and the initial state is valid.
    fn exporting<T: Send>(
        &self,
        query: Option<&Query>,
        engine: Engine,
        options: &Options,
        write: impl FnOnce(Task, Option<&Property>, &Heading) -> Outcome<T> + Send,
    ) -> Outcome<T> {
        let prepared = query.map(|query| self.prepare(query));
        let model = self.supported()?;
        let property = prepared.as_ref().map(Prepared::property).transpose()?;
        engine.admit(&model.network, prepared.as_ref())?;
        let heading = Heading::new(&self.name, query.map(Query::text));
        options.supervised(model, |task| {
            task.check_initial_state()?;
            write(task, property, &heading)
        })?
    }
}
