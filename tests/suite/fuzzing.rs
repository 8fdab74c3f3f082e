//! Damaged models, queries and traces must end in a message or a verdict. `UNTIME_FUZZ=N` runs N of each kind.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use untime::{Model, Options, Query};

use crate::replay;
use crate::support::{Folder, fixture, model};

const XTA: &str = "const int N = 2; typedef int[0,N-1] id_t; typedef struct { int[0,3] n; bool b[id_t]; } s_t;
    s_t s = { 1, { true, false } }; clock c[N]; chan go[N]; urgent broadcast chan all; meta int m; double d = 1.5;
    chan priority go[0] < default < all;
    int f(s_t &r, const id_t i) { int k = 0; for (j : id_t) { if (r.b[j] && j != i) k += 2; else k--; }
        while (k > 0) k = k >> 1; return k <? 1; }
    process T(const id_t id, clock &x) { int v[2] = { 0, 1 }; state A { x <= 3 + id }, B, C; branchpoint F; commit B; init A;
        trans A -> B { select e : id_t; guard x - c[e] >= 0 && forall (i : id_t) v[i] < 2; sync go[e]!; assign x = f(s, e) > 0 ? 1 : 0; },
            B -> F { }, F -> C { assign s.n = (s.n + 1) % 4; probability 2; }, C -> A { sync all!; }, A -> A { sync go[id]?; }; }
    P(const id_t i) = T(i, c[i]);
    system P;";

const QUERIES: [&str; 8] = [
    "A[] forall (i : id_t) P(i).A imply c[i] <= 4 && not deadlock",
    "P(0).B --> (sum (i : id_t) P(i).v[i]) == f(s, 1)",
    "sup{P(1).C}: c[0], s.n",
    "bounds{s.b[0]}: c[1]",
    "AG (P(0).A imply AF^1[>1,<=N] E[P(1).A W[2,5] s.n == 2])",
    "A[P(0).A P[==3] P(1).C] || EG^N c[0] > 1",
    "ldi[]{1 <= len <= 2*N}: 0.5*dur(P(0).A) - 3*len + sum (i : id_t) dur(P(i).C) >= -N",
    "Pr[<=10](<> P(0).B)",
];

const SPLINTERS: &str = "( ) [ ] { } , ; . & ! ? : ' \" < > = - * / % ** ^ 0 -1 2147483647 -2147483648 1e999 0.1 é \u{202e} /* // \\ int \
    clock chan const void struct return forall sum deadlock U E[ AF len dur( <!-- ]]> &#0; &amp </label> <urgent/> x' system";

fn damaged(rng: &mut Rng, text: &str) -> String {
    let mut parts: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).map(String::from).collect();
    let splinters: Vec<_> = SPLINTERS.split(' ').collect();
    for _ in 0..rng.u8(1..4) {
        let victim = rng.usize(..parts.len());
        let other = rng.usize(..parts.len());
        let ending = parts[victim].trim_start_matches(char::is_alphanumeric).to_string();
        parts[victim] = match rng.u8(..6) {
            0 => String::new(),
            1 => parts[other].clone(),
            2 | 3 => parts[other].trim_end_matches(|c: char| !c.is_alphanumeric()).to_string() + &ending,
            4 => splinters[rng.usize(..splinters.len())].to_string() + &ending,
            _ => format!("{}{}", parts[victim], splinters[rng.usize(..splinters.len())]),
        };
    }
    parts.concat()
}

/// Whether a verdict was reached. A panic would come back as an internal error.
fn survives(model: &Model, query: &str, input: &str) -> bool {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(200));
    options.trace = true;
    options.threads = Some(1);
    let decision = model.check(&Query::new(query), &options);
    assert!(!decision.reason().unwrap_or_default().contains("internal error"), "{input}\n{:?}", decision.reason());
    decision.reason().is_none()
}

fn count() -> u64 {
    std::env::var("UNTIME_FUZZ").map_or(3000, |count| count.parse().unwrap())
}

fn fuzz(mut attempt: impl FnMut(&mut Rng) -> bool) {
    let count = count();
    let decided = (0..count).filter(|&seed| attempt(&mut Rng::with_seed(seed))).count() as u64;
    assert!(count / 100 < decided && decided < count, "{decided} of {count} got as far as a verdict");
}

fn fuzz_model(text: &str) {
    fuzz(|rng| {
        let text = damaged(rng, text);
        match Model::parse("model", text.as_bytes()) {
            Ok(model) => {
                model.warnings().iter().all(|warning| !warning.to_string().is_empty())
                    && survives(&model, "A[] not deadlock", &text)
            }
            Err(error) => {
                assert!(!error.to_string().contains("internal error"), "{text}\n{error}");
                false
            }
        }
    });
}

#[test]
fn xml() {
    fuzz_model(&fixture("fischer"));
}

#[test]
fn xta() {
    fuzz_model(XTA);
}

#[test]
fn queries() {
    let model = model(XTA);
    fuzz(|rng| {
        let query = QUERIES[rng.usize(..QUERIES.len())];
        let query = damaged(rng, query);
        survives(&model, &query, &query)
    });
}

/// Each takes a process of its own, so there are fewer.
#[test]
fn traces() {
    let folder = Folder::new();
    folder.write("model", replay::MODEL);
    let saved = folder.untime(&["check", "model", "-q", "A<> false", "-q", "E<> S.C", "--trace", "--json"]).output;
    let originals = [replay::XTR.to_string(), replay::uctr().to_string(), saved];
    let mut codes = BTreeSet::new();
    for seed in 0..count() / 5 {
        let text = damaged(&mut Rng::with_seed(seed), &originals[seed as usize % originals.len()]);
        folder.write("trace", &text);
        let ran = folder.untime(&["replay", "model", "trace"]);
        assert!(matches!(ran.code, Some(0..=2)), "{text}\n{}{}", ran.output, ran.errors);
        codes.insert(ran.code);
    }
    assert_eq!(codes.len(), 3);
}
