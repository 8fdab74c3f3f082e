//! Small random networks with stopwatches, and queries on them, as texts.

use fastrand::Rng;

/// The last two are the stopwatches of `P` and `Q`.
const CLOCKS: [&str; 4] = ["x", "y", "s", "w"];
const LOCATIONS: usize = 4;

fn pick<'t>(rng: &mut Rng, texts: &[&'t str]) -> &'t str {
    texts[rng.usize(..texts.len())]
}

fn bound(rng: &mut Rng) -> String {
    format!("{} {} {}", pick(rng, &CLOCKS), pick(rng, &["<", "<=", ">=", ">"]), rng.u8(..7))
}

fn constraint(rng: &mut Rng) -> String {
    match rng.u8(..40) {
        0 => format!("{} - {} {} 1", pick(rng, &["x", "s"]), pick(rng, &["y", "w"]), pick(rng, &["<", ">="])),
        1..14 => format!("{} == {}", pick(rng, &CLOCKS), rng.u8(..5)),
        _ => bound(rng),
    }
}

fn location(rng: &mut Rng, index: usize, stopwatch: &str) -> String {
    let deadline = format!("{} {} {}", pick(rng, &CLOCKS), pick(rng, &["<=", "<=", "<"]), rng.u8(1..6));
    let deadline = pick(rng, &[&deadline, &deadline, "true"]);
    let rates =
        ["true", "true", "_' == 0", "_' == 0", "_' == (n == 1)", "(_' == 0 || n == 0)", "(n < 2 imply 0 == _')"];
    format!("L{index} {{ {deadline} && {} }}", pick(rng, &rates).replace('_', stopwatch))
}

fn edge(rng: &mut Rng, source: usize, target: usize) -> String {
    let sync = pick(rng, &["", "", "", "", "", "", "", "sync a!;", "sync a?;", "sync b!;", "sync b?;", "sync b?;"]);
    let guard = match rng.u8(..10) {
        0..2 => "true".into(),
        2 => format!("n != {}", rng.u8(..3)),
        3 => format!("{} && {}", constraint(rng), constraint(rng)),
        _ => constraint(rng),
    };
    let mut updates = vec![pick(rng, &["n = n", "n = n", "n = (n + 1) % 3"]).to_owned()];
    for clock in CLOCKS {
        if rng.u8(..3) == 0 {
            updates.push(format!("{clock} = {}", pick(rng, &["0", "0", "0", "1"])));
        }
    }
    format!("L{source} -> L{target} {{ guard {guard}; {sync} assign {}; }}", updates.join(", "))
}

fn process(rng: &mut Rng, name: &str, stopwatch: &str) -> String {
    let locations: Vec<_> = (0..LOCATIONS).map(|index| location(rng, index, stopwatch)).collect();
    let mut edges: Vec<_> = (1..LOCATIONS).map(|target| edge(rng, target - 1, target)).collect();
    for _ in 0..rng.u8(..3) {
        let source = rng.usize(..LOCATIONS);
        let target = rng.usize(..LOCATIONS);
        edges.push(edge(rng, source, target));
    }
    let hurry = pick(rng, &["", "", "", "", "urgent L1;", "commit L2;"]);
    format!("process {name}() {{ state {}; {hurry} init L0; trans\n{}; }}", locations.join(", "), edges.join(",\n"))
}

pub(super) fn network(rng: &mut Rng) -> String {
    let processes = [process(rng, "P", "s"), process(rng, "Q", "w")].join("\n");
    let system = pick(rng, &["P, Q", "P, Q", "P, Q", "P < Q"]);
    format!("clock x, y, s, w; int[0,2] n; chan a; broadcast chan b;\n{processes}\nsystem {system};")
}

pub(super) fn query(rng: &mut Rng) -> String {
    let [here, there] = [(); 2].map(|()| format!("{}.L{}", pick(rng, &["P", "Q"]), rng.usize(..LOCATIONS)));
    let [first, second] = [(); 2].map(|()| constraint(rng));
    let bound = bound(rng);
    match rng.u8(..9) {
        0 => format!("E<> {here} && {first} && {second} && {bound}"),
        1 => format!("A[] {here} imply {first} || {bound}"),
        2 => format!("E<> {here} && deadlock && {first}"),
        3 => format!("A[] deadlock || {here} || {bound}"),
        4 => format!("E[] !{here}"),
        5 => format!("A<> {here} || {bound}"),
        6 => format!("E[] {here} || {bound}"),
        7 => format!("{here} --> {there}"),
        _ => format!("{here} && {first} --> {there} || {bound}"),
    }
}
