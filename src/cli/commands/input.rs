//! The model and the queries that the arguments name.

use std::path::Path;

use super::Done;
use crate::check::{Model, Query};
use crate::cli::arguments::Input;
use crate::cli::console::Console;
use crate::cli::files::{self, is_standard_stream};
use crate::cli::findings::Findings;
use crate::source::Diagnostic;

pub(super) struct Loaded {
    pub model: Model,
    pub queries: Vec<NumberedQuery>,
}

#[derive(Clone)]
pub(super) struct NumberedQuery {
    /// From 1, and the same with `--index` as without.
    pub index: usize,
    pub query: Query,
}

pub(super) fn load_model(console: &Console, findings: &mut Findings, path: &Path) -> Done<Model> {
    let file = files::read(path)?;
    let model = Model::parse(&file.name, &file.content)?;
    warn_about(console, findings, &model);
    Ok(model)
}

pub(super) fn warn_about(console: &Console, findings: &mut Findings, model: &Model) {
    for warning in model.warnings() {
        console.diagnose(findings, warning.clone());
    }
}

impl Input {
    pub(super) fn load(&self, console: &Console, findings: &mut Findings) -> Done<Loaded> {
        if is_standard_stream(&self.common.model) && self.queries.as_deref().is_some_and(is_standard_stream) {
            return Err(Diagnostic::error("the model and the queries cannot both come from standard input"));
        }
        let model = load_model(console, findings, &self.common.model)?;
        let queries = self.choose(self.read_queries(&model)?)?;
        Ok(Loaded { model, queries })
    }

    /// Those of `--query`, or else of the query file, or else of the model.
    fn read_queries(&self, model: &Model) -> Done<Vec<Query>> {
        if !self.query.is_empty() {
            let queries = self.query.iter().map(|text| Query::new(text));
            Ok(queries.filter(|query| !query.is_blank()).collect())
        } else if let Some(path) = &self.queries {
            let file = files::read(path)?;
            Query::parse_file(&file.name, &file.content)
        } else {
            Ok(model.queries().to_vec())
        }
    }

    /// The one of `--index`, or else all.
    fn choose(&self, queries: Vec<Query>) -> Done<Vec<NumberedQuery>> {
        let count = queries.len();
        let mut numbered = (1..).zip(queries).map(|(index, query)| NumberedQuery { index, query });
        let Some(index) = self.index else { return Ok(numbered.collect()) };
        match numbered.find(|query| query.index == index as usize) {
            Some(query) => Ok(vec![query]),
            None => Err(Diagnostic::error(format!("there is no query {index}: the number of queries is {count}"))),
        }
    }

    pub(super) fn names_queries(&self) -> bool {
        !self.query.is_empty() || self.queries.is_some() || self.index.is_some()
    }

    pub(super) fn paths(&self) -> Vec<&Path> {
        let mut paths = vec![self.common.model.as_path()];
        if let Some(queries) = &self.queries {
            paths.push(queries);
        }
        paths
    }
}
