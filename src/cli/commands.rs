//! What `check`, `crosscheck`, `export`, `inspect` and `replay` do.

use std::path::Path;

use serde_json::json;

use super::arguments::{Common, Deciding, Input, Replaying};
use super::console::Console;
use super::files::{self, Output, is_standard_stream};
use super::{Findings, Status};
use crate::check::crosscheck::DEFAULT_ENGINES;
use crate::check::inspect::Finding;
use crate::check::replay::Replayer;
use crate::check::{Engine, Format, Model, Options, Query};
use crate::present::text::{self, Layout};
use crate::present::{Entry, html, json};
use crate::recording;
use crate::source::Diagnostic;

type Done<T = ()> = Result<T, Diagnostic>;

/// Each with its number, from 1.
type Numbered = Vec<(usize, Query)>;

fn load(console: &Console, findings: &mut Findings, common: &Common) -> Done<Model> {
    let (name, content) = files::read(&common.model)?;
    let model = Model::parse(&name, &content)?;
    warn_about(console, findings, &model);
    Ok(model)
}

fn warn_about(console: &Console, findings: &mut Findings, model: &Model) {
    model.warnings().iter().for_each(|warning| console.diagnose(findings, warning.clone()));
}

impl Input {
    fn load(&self, console: &Console, findings: &mut Findings) -> Done<(Model, Numbered)> {
        if self.paths().iter().filter(|path| is_standard_stream(path)).count() > 1 {
            return Err(Diagnostic::error("the model and the queries cannot both come from standard input"));
        }
        let model = load(console, findings, &self.common)?;
        let queries = match &self.queries {
            _ if !self.query.is_empty() => {
                self.query.iter().map(|text| Query::new(text)).filter(|query| !query.is_blank()).collect()
            }
            Some(path) => files::read(path).and_then(|(name, content)| Query::parse_file(&name, &content))?,
            None => model.queries().to_vec(),
        };
        let (count, mut numbered) = (queries.len(), (1..).zip(queries).collect::<Numbered>());
        if let Some(index) = self.index {
            numbered.retain(|(number, _)| *number == index as usize);
            if numbered.is_empty() {
                return Err(Diagnostic::error(format!("there is no query {index}: the number of queries is {count}")));
            }
        }
        Ok((model, numbered))
    }

    fn names_queries(&self) -> bool {
        !self.query.is_empty() || self.queries.is_some() || self.index.is_some()
    }

    fn paths(&self) -> Vec<&Path> {
        [self.common.model.as_path()].into_iter().chain(self.queries.as_deref()).collect()
    }
}

/// What `check` and `crosscheck` have in common.
struct Job {
    model: Model,
    queries: Numbered,
    options: Options,
    layout: Layout,
    report: Option<Output>,
}

impl Job {
    fn new(console: &Console, findings: &mut Findings, input: &Input, deciding: &Deciding) -> Done<Job> {
        let report = deciding.report.as_ref().map(|path| Output::new(path, &input.paths())).transpose()?;
        let (model, queries) = input.load(console, findings)?;
        let Some((last, _)) = queries.last() else {
            let help = "give one with `-q 'A[] not deadlock'`, or name a .q file after the model";
            return Err(Diagnostic::error("there is no query to decide").with_help(help));
        };
        let layout =
            Layout { index_width: last.to_string().len(), shows_traces: deciding.trace, shows_stats: deciding.stats };
        Ok(Job { model, queries, options: console.attend(deciding.refine(input.common.options())), layout, report })
    }

    fn finish(self, console: &Console, findings: &Findings) -> Done {
        if findings.entries.len() > 1 {
            console.print(&format!("\n{}\n", text::summary(&findings.entries)));
        }
        self.report.map_or(Ok(()), |report| report.write(&html::report(&self.model, &findings.entries, &self.options)))
    }
}

pub(super) fn check(
    console: &Console,
    findings: &mut Findings,
    input: &Input,
    deciding: &Deciding,
    engine: Engine,
) -> Done {
    let job = Job::new(console, findings, input, deciding)?;
    let queries: Vec<_> = job.queries.iter().map(|(_, query)| query.clone()).collect();
    job.model.check_each(&queries, &Options { engine, ..job.options.clone() }, &mut |decision| {
        let (index, query) = job.queries[findings.entries.len()].clone();
        let entry = Entry { index, query, decision, engines: None };
        console.print(&job.layout.result(&entry));
        findings.entries.push(entry);
    });
    job.finish(console, findings)
}

pub(super) fn crosscheck(
    console: &Console,
    findings: &mut Findings,
    input: &Input,
    deciding: &Deciding,
    named: &[Engine],
) -> Done {
    let mut engines = Vec::new();
    for engine in if named.is_empty() { &DEFAULT_ENGINES } else { named }.iter().map(|engine| engine.resolved()) {
        engines.extend((!engines.contains(&engine)).then_some(engine));
    }
    let job = Job::new(console, findings, input, deciding)?;
    console.print(&job.layout.table_head(&engines));
    for (index, query) in &job.queries {
        let entry = Entry::of_comparison(*index, query.clone(), job.model.crosscheck(query, &engines, &job.options));
        console.print(&job.layout.table_row(&entry));
        findings.entries.push(entry);
    }
    let absences = text::absences(&findings.entries);
    console.print(&if absences.is_empty() { absences } else { format!("\n{absences}") });
    job.finish(console, findings)
}

pub(super) fn export(
    console: &Console,
    findings: &mut Findings,
    input: &Input,
    format: Format,
    path: Option<&Path>,
    no_queries: bool,
) -> Done {
    let (model, queries) = input.load(console, findings)?;
    // Unless they were asked for, the model's own queries count only where the format is about a query.
    let is_wanted = |(_, query): &(usize, Query)| match format {
        _ if no_queries => false,
        _ if input.names_queries() => true,
        Format::Dot | Format::Aut => path.is_some_and(Path::is_dir),
        Format::Tcre | Format::Lp => model.is_duration_invariant(query),
        _ => true,
    };
    let mut queries: Vec<_> = queries.into_iter().filter(is_wanted).map(Some).collect();
    queries.extend(queries.is_empty().then_some(None));
    let path = path.filter(|path| !is_standard_stream(path));
    let folder = path.filter(|path| queries.len() > 1 || (path.is_dir() && queries[0].is_some()));
    if queries.len() > 1 && folder.is_none() && format != Format::Tcre {
        let error = Diagnostic::error(format!("there are {} queries, and each needs a file of its own", queries.len()));
        return Err(error.with_help("name a folder with `-o`, choose one with `--index`, or use `--no-queries`"));
    }
    folder.map_or(Ok(()), Output::make_folder)?;
    let options = console.attend(input.common.options());
    findings.more = json!({ "exports": [] });
    for numbered in queries {
        let (index, query) = numbered.unzip();
        let in_folder =
            folder.zip(index).map(|(folder, index)| folder.join(format!("query-{index}.{}", format.name())));
        let path = in_folder.as_deref().or(path);
        let output = path.map(|path| Output::new(path, &input.paths())).transpose()?;
        let content = match (model.export(query.as_ref(), format, &options), output) {
            (Ok(content), Some(output)) => output.write(&content).map(|()| None)?,
            (Ok(content), None) if input.common.json => Some(content),
            (Ok(content), None) => {
                console.print_plain(&content);
                None
            }
            (Err(failure), _) => {
                let query = query.unwrap_or_else(|| Query::new(""));
                let entry = Entry { index: index.unwrap_or(0), query, decision: *failure.0, engines: None };
                if !input.common.json {
                    console.warn(&Layout { index_width: 1, shows_traces: true, shows_stats: false }.result(&entry));
                }
                findings.entries.push(entry);
                continue;
            }
        };
        let export = json!({ "index": index, "path": path.map(|path| path.display().to_string()), "content": content });
        findings.more["exports"]
            .as_array_mut()
            .into_iter()
            .for_each(|exports| exports.push(json::without_nulls(export.clone())));
    }
    Ok(())
}

pub(super) fn inspect(console: &Console, findings: &mut Findings, common: &Common) -> Done {
    let model = load(console, findings, common)?;
    let inspection = model.inspect(&console.attend(common.options()));
    findings.status = match &inspection.explored {
        Ok(explored) => {
            let searches = [&explored.deadlock, &explored.timelock, &explored.zeno_cycle];
            if searches.iter().any(|each| matches!(each, Finding::Unknown(_))) {
                Status::Undecided
            } else {
                Status::Fine
            }
        }
        Err(stopped) => Status::of(stopped.verdict),
    };
    findings.diagnostics.extend(inspection.explored.as_ref().err().and_then(|stopped| stopped.cause.clone()));
    findings.more = json::inspection(&inspection);
    console.print(&text::inspection(&inspection));
    Ok(())
}

pub(super) fn replay(console: &Console, findings: &mut Findings, replaying: &Replaying) -> Done {
    let inputs = [replaying.common.model.as_path(), replaying.file.as_path()];
    if inputs.into_iter().all(is_standard_stream) {
        return Err(Diagnostic::error("the model and the trace cannot both come from standard input"));
    }
    let report = replaying.report.as_ref().map(|path| Output::new(path, &inputs)).transpose()?;
    let (name, content) = files::read(&replaying.common.model)?;
    let replayer = Replayer::parse(&name, &content)?;
    warn_about(console, findings, &replayer.model);
    let (name, content) = files::read(&replaying.file)?;
    let mut recordings = recording::read(&name, &content)?;
    if let Some(index) = replaying.index {
        recordings.retain(|recording| recording.index == index as usize);
        if recordings.is_empty() {
            return Err(Diagnostic::error(format!("{name} has no trace for query {index}")));
        }
    }
    let options = console.attend(replaying.common.options());
    let mut replays = Vec::new();
    for recording in &recordings {
        let replayed = replayer.replay(recording, &options);
        let gap = if replays.is_empty() { "" } else { "\n" };
        console.print(&format!("{gap}{}", text::replay(&replayed)));
        findings.status = findings.status.max(Status::of(replayed.fit.verdict()));
        replays.push(replayed);
    }
    findings.more = json::replays(&replays);
    report.map_or(Ok(()), |report| report.write(&html::replay_report(&replayer.model, &name, &replays)))
}
