//! Models with queries and known answers, on every engine. `tests/cases/README.md` says where the answers come from.

use untime::{Engine, Format, Model, Options, Query};

use crate::support::{Folder, decide, nusmv, project};

/// The groups of cases whose queries are about paths.
const PATHS: [&str; 4] = ["uppaal", "tctl", "transient", "refusal"];

struct Case {
    path: String,
    query: String,
    verdict: String,
    value: Option<String>,
}

fn cases(groups: &[&str]) -> Vec<Case> {
    let mut cases = Vec::new();
    for folder in ["classics", "generated", "traps"] {
        let table = std::fs::read_to_string(project(&format!("tests/cases/{folder}/cases.tsv"))).unwrap();
        for line in table.lines() {
            let [model, group, query, expected, value, ..] = line.split('\t').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            if groups.contains(&group) {
                cases.push(Case {
                    path: format!("tests/cases/{folder}/{model}"),
                    query: query.into(),
                    verdict: expected.replace("true", "satisfied").replace("false", "violated"),
                    value: (value != "-").then(|| value.into()),
                });
            }
        }
    }
    assert!(cases.len() > 400);
    cases
}

/// NuSMV is slow to start, so it gets only every fourth of the generated cases, from `first` on.
fn sample(groups: &[&str], first: usize) -> Vec<Case> {
    let is_taken = |(index, case): &(usize, Case)| index % 4 == first || !case.path.contains("generated");
    cases(groups).into_iter().enumerate().filter(is_taken).map(|(_, case)| case).collect()
}

fn all_are_right(engine: Engine, cases: Vec<Case>) {
    for Case { path, query, verdict, value } in cases {
        let decision = decide(&Model::open(project(&path)).unwrap(), &query, engine);
        let context = format!("{path}: {query}: {:?}", decision.reason());
        assert_eq!((decision.verdict().name(), decision.value()), (verdict.as_str(), value.as_deref()), "{context}");
    }
}

#[test]
fn zone() {
    all_are_right(Engine::Zone, cases(&[&PATHS[..], &["extrema", "ldi", "stopwatch"]].concat()));
}

#[test]
fn certificate() {
    all_are_right(Engine::Certificate, cases(&["uppaal", "refusal", "stopwatch"]));
}

#[test]
fn quotient() {
    all_are_right(Engine::Quotient, cases(&PATHS));
}

#[test]
fn nusmv_engine() {
    nusmv();
    all_are_right(Engine::Nusmv, sample(&PATHS, 0));
}

#[test]
fn region() {
    all_are_right(Engine::Region, cases(&[&PATHS[..], &["ldi"]].concat()));
}

#[test]
fn lp() {
    all_are_right(Engine::Lp, cases(&["ldi"]));
}

#[test]
fn nusmv_alone_on_the_exported_file() {
    let folder = Folder::new();
    for Case { path, query, verdict, .. } in sample(&PATHS[..3], 2) {
        let model = Model::open(project(&path)).unwrap();
        folder.write("case.smv", model.export(Some(&Query::new(&query)), Format::Smv, &Options::default()).unwrap());
        assert_eq!(folder.nusmv_verdict("case.smv"), verdict == "satisfied", "{path}: {query}");
    }
}

/// The counts are those of TChecker 0.8.
#[test]
fn discrete_states_of_the_benchmarks() {
    for (name, count) in [
        ("fischer-4", 220),
        ("csmacd-4", 131),
        ("fddi-4", 24),
        ("train-gate-4", 413),
        ("critical-region-3", 858),
        ("dining-philosophers-4", 90),
        ("fire-alarm-4", 24),
    ] {
        let path = project(&format!("benches/models/{name}.xml"));
        let ran = Folder::new().untime(&["inspect", path.to_str().unwrap(), "--json"]);
        assert_eq!(ran.json()["discrete_states"], count, "{name}");
    }
}
