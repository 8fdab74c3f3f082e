//! Only the zone engine computes `sup`, `inf` and `bounds`. Other engines check a value through what follows from it.

use crate::Verdict;

/// How far an unbounded value is followed, where the constants are small.
const FAR: i64 = 30;

/// Reachability queries, with their verdicts, that pin down the value of a query such as `sup{p}: e`.
pub(super) fn consequences(query: &str, value: &str) -> Vec<(String, Verdict)> {
    let Some((kind, rest)) = query.split_once('{') else { return Vec::new() };
    let Some((condition, measure)) = rest.split_once("}: ") else { return Vec::new() };
    let far = if query.contains("000") { 0 } else { FAR };
    let tests = match (kind, value) {
        (_, "none") => vec![Test { text: "true".into(), is_reachable: false }],
        ("bounds", _) => value.split(' ').flat_map(|interval| of_interval(measure, interval, value)).collect(),
        (_, "inf") => vec![Test { text: format!("{measure} > {far}"), is_reachable: true }],
        (_, "-inf") => vec![Test { text: format!("{measure} < -{far}"), is_reachable: true }],
        _ => of_extremum(measure, value),
    };
    let as_query = |test: Test| {
        let verdict = if test.is_reachable { Verdict::Satisfied } else { Verdict::Violated };
        (format!("E<> {condition} && {}", test.text), verdict)
    };
    tests.into_iter().map(as_query).collect()
}

struct Test {
    text: String,
    is_reachable: bool,
}

/// `value` is such as `<=5` or `>-2`.
fn of_extremum(measure: &str, value: &str) -> Vec<Test> {
    let limit = value.trim_start_matches(['<', '>', '=']);
    let comparison = &value[..value.len() - limit.len()];
    let near = match comparison {
        "<" => format!("{measure} > {limit} - 1"),
        ">" => format!("{measure} < {limit} + 1"),
        _ => format!("{measure} == {limit}"),
    };
    let beyond = format!("!({measure} {comparison} {limit})");
    vec![Test { text: beyond, is_reachable: false }, Test { text: near, is_reachable: true }]
}

/// Both ends of an interval such as `(3,5]` are taken as it says, and nothing lies outside all intervals.
fn of_interval(measure: &str, interval: &str, all: &str) -> Vec<Test> {
    let inside_any: Vec<_> = all.split(' ').map(|each| format!("({})", sides(measure, each).join(" && "))).collect();
    let mut tests = vec![Test { text: format!("!({})", inside_any.join(" || ")), is_reachable: false }];
    let (low, high) = interval[1..interval.len() - 1].split_once(',').expect("an interval has two ends");
    let ends = [(low, interval.starts_with('['), 0), (high, interval.ends_with(']'), -1)];
    for (end, is_closed, offset) in ends {
        let Ok(end) = end.parse::<i64>() else { continue };
        tests.push(Test { text: format!("{measure} == {end}"), is_reachable: is_closed });
        if low != high {
            let below = end + offset;
            tests.push(Test { text: format!("{measure} > {below} && {measure} < {below} + 1"), is_reachable: true });
        }
    }
    tests
}

fn sides(measure: &str, interval: &str) -> Vec<String> {
    let (low, high) = interval[1..interval.len() - 1].split_once(',').expect("an interval has two ends");
    let lower = format!("{measure} {} {low}", if interval.starts_with('[') { ">=" } else { ">" });
    let upper = format!("{measure} {} {high}", if interval.ends_with(']') { "<=" } else { "<" });
    ["true".into(), lower, upper].into_iter().filter(|side| !side.ends_with("inf")).collect()
}
