//! `untime check` and `untime crosscheck`.

use std::path::Path;

use super::input::{Loaded, NumberedQuery};
use super::{Done, certificates};
use crate::check::crosscheck::CrossCheck;
use crate::check::{Engine, Model, Options, Query};
use crate::cli::arguments::{Deciding, Input};
use crate::cli::console::Console;
use crate::cli::files::Output;
use crate::cli::findings::Findings;
use crate::present::text::{self, Layout};
use crate::present::{Entry, html};
use crate::source::Diagnostic;

/// How `check` decides.
#[derive(Clone, Copy)]
pub(in crate::cli) struct Method<'a> {
    pub engine: Engine,
    /// Where to save them.
    pub certificates: Option<&'a Path>,
}

pub(in crate::cli) fn check(
    console: &Console,
    findings: &mut Findings,
    input: &Input,
    deciding: &Deciding,
    method: Method,
) -> Done {
    let job = Job::new(console, findings, input, deciding)?;
    let outputs = match method.certificates {
        Some(path) => certificates::outputs(path, method.engine, &job.queries, &input.paths())?,
        None => Vec::new(),
    };
    let options = Options { engine: method.engine, keeps_certificates: !outputs.is_empty(), ..job.options.clone() };
    let mut saved = Ok(());
    job.model.check_each(&job.plain_queries(), &options, &mut |mut decision| {
        let position = findings.entries.len();
        if let Some(output) = outputs.get(position) {
            saved = saved.clone().and(certificates::save(&mut decision, output));
        }
        let NumberedQuery { index, query } = job.queries[position].clone();
        let entry = Entry { index, query, decision, engines: None };
        console.print(&job.layout.result(&entry));
        findings.entries.push(entry);
    });
    job.finish(console, findings).and(saved)
}

pub(in crate::cli) fn crosscheck(
    console: &Console,
    findings: &mut Findings,
    input: &Input,
    deciding: &Deciding,
    named: &[Engine],
) -> Done {
    let engines = engines_to_compare(named);
    let job = Job::new(console, findings, input, deciding)?;
    console.print(&job.layout.table_head(&engines));
    job.model.crosscheck(&job.plain_queries(), &engines, &job.options, &mut |CrossCheck { joint, comparison }| {
        let NumberedQuery { index, query } = job.queries[findings.entries.len()].clone();
        let entry = Entry { index, query, decision: joint, engines: Some(comparison) };
        console.print(&job.layout.table_row(&entry));
        findings.entries.push(entry);
    });
    console.print(&text::absences(&findings.entries));
    job.finish(console, findings)
}

/// Each once, in the order in which they were named; all if none was.
fn engines_to_compare(named: &[Engine]) -> Vec<Engine> {
    let named = if named.is_empty() { &Engine::ALL } else { named };
    let mut engines = Vec::new();
    for engine in named.iter().map(|engine| engine.resolved()) {
        if !engines.contains(&engine) {
            engines.push(engine);
        }
    }
    engines
}

/// What the two commands have in common.
struct Job {
    model: Model,
    /// At least one.
    queries: Vec<NumberedQuery>,
    options: Options,
    layout: Layout,
    report: Option<Output>,
}

impl Job {
    fn new(console: &Console, findings: &mut Findings, input: &Input, deciding: &Deciding) -> Done<Job> {
        let report = Output::if_named(deciding.report.as_deref(), &input.paths())?;
        let Loaded { model, queries } = input.load(console, findings)?;
        let Some(last) = queries.last() else {
            let help = "give one with `-q 'A[] not deadlock'`, or name a .q file after the model";
            return Err(Diagnostic::error("there is no query to decide").with_help(help));
        };
        let index_width = last.index.to_string().len();
        let layout = Layout { index_width, shows_traces: deciding.trace, shows_stats: deciding.stats };
        let options = console.attend(deciding.refine(input.common.options()));
        Ok(Job { model, queries, options, layout, report })
    }

    fn plain_queries(&self) -> Vec<Query> {
        self.queries.iter().map(|numbered| numbered.query.clone()).collect()
    }

    fn finish(self, console: &Console, findings: &Findings) -> Done {
        if findings.entries.len() > 1 {
            console.print(&format!("\n{}\n", text::summary(&findings.entries)));
        }
        if let Some(report) = self.report {
            report.write(&html::report(&self.model, &findings.entries, &self.options))?;
        }
        Ok(())
    }
}
