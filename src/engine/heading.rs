//! The first lines of an exported file.

use crate::source::one_line;

/// What an exported file says about itself, each part on one line.
pub(crate) struct Heading {
    pub model: String,
    pub query: Option<String>,
}

impl Heading {
    /// Folders are left out, so that a file reads the same wherever it was made.
    pub fn new(model: &str, query: Option<&str>) -> Heading {
        let file_name = model.rsplit(['/', '\\']).next().unwrap_or(model);
        Heading { model: one_line(file_name), query: query.map(one_line) }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = vec![format!("Written by untime from {}", self.model)];
        if let Some(query) = &self.query {
            lines.push(format!("Query: {query}"));
        }
        lines
    }
}
