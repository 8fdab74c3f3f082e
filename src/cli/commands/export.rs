//! `untime export`: which queries are exported, and where each goes.

use std::path::{Path, PathBuf};

use super::Done;
use super::input::{Loaded, NumberedQuery};
use crate::check::{Encoding, ExportError, Format, Model, Options, Query};
use crate::cli::arguments::Exporting;
use crate::cli::console::Console;
use crate::cli::files::{Output, is_standard_stream};
use crate::cli::findings::Findings;
use crate::present::Entry;
use crate::present::json::{self, Exported};
use crate::present::text::Layout;
use crate::source::Diagnostic;

pub(in crate::cli) fn export(console: &Console, findings: &mut Findings, arguments: &Exporting) -> Done {
    if arguments.encoding == Encoding::Network && arguments.to != Format::Smv {
        return Err(Diagnostic::error("`--encoding network` is for `--to smv` only"));
    }
    let Loaded { model, mut queries } = arguments.input.load(console, findings)?;
    queries.retain(|numbered| is_wanted(&numbered.query, &model, arguments));
    let destination = Destination::choose(arguments, queries.len())?;
    if let Destination::Folder(folder) = destination {
        Output::make_folder(folder)?;
    }
    let options = console.attend(Options { encoding: arguments.encoding, ..arguments.input.common.options() });
    let mut exporter = Exporter { console, findings, arguments, model, options, destination, exported: Vec::new() };
    let done = exporter.export_all(&queries);
    // What was written before an error is listed too.
    findings.more = json::exports(&exporter.exported);
    done
}

/// Unless they were asked for, the model's own queries count only where the format is about a query.
fn is_wanted(query: &Query, model: &Model, arguments: &Exporting) -> bool {
    if arguments.no_queries {
        return false;
    }
    if arguments.input.names_queries() {
        return true;
    }
    match arguments.to {
        Format::Smv => true,
        Format::Dot | Format::Aut => arguments.output.as_deref().is_some_and(Path::is_dir),
        Format::Tcre | Format::Lp => model.is_duration_invariant(query),
    }
}

#[derive(Clone, Copy)]
enum Destination<'a> {
    StandardOutput,
    File(&'a Path),
    /// It gets a file for each query.
    Folder(&'a Path),
}

impl Destination<'_> {
    fn choose(arguments: &Exporting, queries: usize) -> Done<Destination<'_>> {
        let path = arguments.output.as_deref().filter(|path| !is_standard_stream(path));
        match path {
            Some(path) if queries > 1 || (queries == 1 && path.is_dir()) => Ok(Destination::Folder(path)),
            Some(path) => Ok(Destination::File(path)),
            None if queries > 1 && arguments.to != Format::Tcre => {
                let error = Diagnostic::error(format!("there are {queries} queries, and each needs a file of its own"));
                Err(error.with_help("name a folder with `-o`, choose one with `--index`, or use `--no-queries`"))
            }
            None => Ok(Destination::StandardOutput),
        }
    }

    fn path_for(self, index: Option<usize>, format: Format) -> Option<PathBuf> {
        match self {
            Destination::StandardOutput => None,
            Destination::File(path) => Some(path.into()),
            Destination::Folder(folder) => {
                let index = index.expect("only queries go to a folder");
                Some(folder.join(format!("query-{index}.{}", format.name())))
            }
        }
    }
}

struct Exporter<'a> {
    console: &'a Console,
    findings: &'a mut Findings,
    arguments: &'a Exporting,
    model: Model,
    options: Options,
    destination: Destination<'a>,
    exported: Vec<Exported>,
}

impl Exporter<'_> {
    /// Without queries, the model alone.
    fn export_all(&mut self, queries: &[NumberedQuery]) -> Done {
        if queries.is_empty() {
            return self.export(None);
        }
        for query in queries {
            self.export(Some(query))?;
        }
        Ok(())
    }

    /// A query that cannot be exported is no error, and does not stop the others.
    fn export(&mut self, numbered: Option<&NumberedQuery>) -> Done {
        let Exporting { input, to: format, .. } = self.arguments;
        let index = numbered.map(|numbered| numbered.index);
        let query = numbered.map(|numbered| &numbered.query);
        let path = self.destination.path_for(index, *format);
        let output = Output::if_named(path.as_deref(), &input.paths())?;
        let content = match self.model.export(query, *format, &self.options) {
            Ok(content) => content,
            Err(failure) => {
                self.report(failure, numbered);
                return Ok(());
            }
        };
        let mut exported = Exported { index, path, content: None };
        if let Some(output) = output {
            output.write(&content)?;
        } else if input.common.json {
            exported.content = Some(content);
        } else {
            self.console.print_plain(&content);
        }
        self.exported.push(exported);
        Ok(())
    }

    fn report(&mut self, failure: ExportError, numbered: Option<&NumberedQuery>) {
        let NumberedQuery { index, query } = match numbered {
            Some(numbered) => numbered.clone(),
            None => NumberedQuery { index: 0, query: Query::new("") },
        };
        let entry = Entry { index, query, decision: failure.into_decision(), engines: None };
        if !self.arguments.input.common.json {
            let layout = Layout { index_width: 1, shows_traces: true, shows_stats: false };
            self.console.warn(&layout.result(&entry));
        }
        self.findings.entries.push(entry);
    }
}
