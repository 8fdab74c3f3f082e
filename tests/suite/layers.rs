//! The imports of the source, against the two tables on the architecture page.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::support::project;

const ENGINES: [&str; 5] = ["zone", "quotient", "lp", "region", "smv_network"];

/// The beginnings of the paths that not every engine may use.
const SHARED_BY_SOME: [&str; 4] = ["analysis", "dbm", "engine::shared", "query::monitor"];

/// A row of a table, by the names that stand in backquotes.
struct Row {
    in_first_cell: Vec<String>,
    in_other_cells: Vec<String>,
}

fn quoted_names(text: &str) -> Vec<String> {
    text.split('`').skip(1).step_by(2).map(String::from).collect()
}

/// The rows of the table on the architecture page that starts with this header.
fn table(header: &str) -> Vec<Row> {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let lines = page.lines().skip_while(|line| !line.starts_with(header)).skip(2);
    let row = |line: &str| {
        let (first, others) = line[1..].split_once('|').unwrap();
        Row { in_first_cell: quoted_names(first), in_other_cells: quoted_names(others) }
    };
    lines.take_while(|line| line.starts_with('|')).map(row).collect()
}

/// The code in a file, or in all files below a folder, without the lines that are comments.
fn code_in(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| code_in(&entry.unwrap().path())).collect();
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return String::new();
    }
    let text = fs::read_to_string(path).unwrap();
    text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect()
}

/// The modules that the code names from the root of the crate, such as `dbm::zone`.
fn imported_modules(code: &str) -> BTreeSet<String> {
    assert!(!code.contains("super::super"), "paths to other modules start at `crate`");
    assert!(!code.contains("crate::{"), "each import names one module");
    let mut modules = BTreeSet::new();
    for rest in code.split("crate::").skip(1) {
        let path = rest.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter)).next().unwrap();
        let segments: Vec<_> = path.split("::").take_while(|segment| segment.starts_with(char::is_lowercase)).collect();
        modules.insert(segments.join("::"));
    }
    modules
}

#[test]
fn a_module_imports_only_those_listed_before_it() {
    let listed: Vec<_> = table("| Module |").into_iter().flat_map(|row| row.in_first_cell).collect();
    let position = |module: &str| listed.iter().position(|name| name == module);
    for entry in fs::read_dir(project("src")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        let code = code_in(&path);
        if module == "lib" || module == "main" || code.is_empty() {
            continue;
        }
        let own_position = position(module).unwrap_or_else(|| panic!("the page does not list `{module}`"));
        for import in imported_modules(&code) {
            let imported = import.split("::").next().unwrap();
            assert!(position(imported).is_some_and(|other| other <= own_position), "`{module}` imports `{import}`");
        }
    }
}

/// The part of the crate that an import lies in, as the page names it; `None` if every engine may use it.
fn shared_part(import: &str) -> Option<String> {
    SHARED_BY_SOME.iter().find(|start| import.starts_with(*start))?;
    let segments: Vec<_> = import.trim_start_matches("engine::").split("::").take(2).collect();
    Some(segments.join("::"))
}

#[test]
fn each_engine_shares_just_what_the_page_says() {
    let rows = table("| Engine |");
    for engine in ENGINES {
        let code = code_in(&project(&format!("src/engine/{engine}")));
        let imports = imported_modules(&code);
        let mut shared: BTreeSet<_> = imports.iter().filter_map(|import| shared_part(import)).collect();
        // These two come with the task, and so need no import.
        if code.contains(".ranges") {
            shared.insert("analysis::ranges".into());
        }
        if code.contains(".ceilings(") {
            shared.insert("analysis::lu_bounds".into());
        }
        let row = rows.iter().find(|row| row.in_first_cell[0] == engine).unwrap();
        assert_eq!(shared, row.in_other_cells.iter().cloned().collect(), "the imports of `{engine}`");

        for other in ENGINES.into_iter().filter(|&other| other != engine) {
            let path = format!("engine::{other}");
            assert!(!imports.iter().any(|import| import.starts_with(&path)), "`{engine}` imports `{other}`");
        }
    }
}

/// Every engine runs on these, the region engine included.
#[test]
fn the_discrete_semantics_uses_no_zones() {
    for module in ["src/network", "src/semantics", "src/engine/shared/graph.rs"] {
        let imports = imported_modules(&code_in(&project(module)));
        assert_eq!(imports.iter().find_map(|import| shared_part(import)), None, "{module}");
    }
}
