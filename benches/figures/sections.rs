//! What is measured. Each section prints one table.

use std::fs;

use crate::families;
use crate::measuring::{Bench, Measured, model, project};

fn head(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn time(seconds: f64) -> String {
    if seconds < 0.01 {
        format!("{:.1} ms", seconds * 1e3)
    } else if seconds < 1.0 {
        format!("{:.0} ms", seconds * 1e3)
    } else {
        format!("{seconds:.2} s")
    }
}

fn cost(measured: &Measured) -> String {
    format!("{}, {:.0} MiB", time(measured.seconds), measured.mib)
}

/// Against TChecker with its best options for each model.
pub fn race(bench: &Bench) {
    head(&["Model", "TChecker", "One thread", "Ratio", "Gain from two threads"]);
    let mut ratios = Vec::new();
    for (name, algorithm, order) in [
        ("fischer-9", "covreach", "bfs"),
        ("csmacd-11", "covreach", "bfs"),
        ("fddi-26", "covreach", "dfs"),
        ("train-gate-8", "aLU-covreach", "bfs"),
        ("critical-region-5", "aLU-covreach", "bfs"),
        ("dining-philosophers-7", "concur19", "bfs"),
        ("fire-alarm-17", "covreach", "bfs"),
    ] {
        let peer = bench.tchecker(name, algorithm, order);
        let one = bench.safety(&model(name), &[]);
        let gain = bench.gain_from_threads(&model(name), &[]);
        ratios.extend(peer.as_ref().map(|peer| peer.seconds / one.seconds));
        let (peer, ratio) =
            peer.map_or(("-".into(), "-".into()), |peer| (cost(&peer), format!("{:.0}", peer.seconds / one.seconds)));
        println!("| {name} | {peer} | {} | {ratio} | {gain} |", cost(&one));
    }
    if !ratios.is_empty() {
        println!(
            "\nGeometric mean: {:.0}",
            (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
        );
    }
}

/// Whether the cost of a transition and of a zone stays flat as the state space grows.
pub fn growth(bench: &Bench) {
    head(&["Model", "Zones", "One thread", "ns per transition and clock", "Bytes per zone", "Gain from two threads"]);
    let fischer = [10, 12].map(|size| (format!("Fischer, {size}"), size, families::fischer(size)));
    let csmacd = [11, 13].map(|size| (format!("CSMA/CD, {size}"), size + 1, families::csmacd(size)));
    for (name, clocks, (text, query)) in fischer.into_iter().chain(csmacd) {
        let path = bench.write("family.xta", &text);
        let one = bench.safety(&path, &["-q", query]);
        let gain = bench.gain_from_threads(&path, &["-q", query]);
        let [zones, transitions] = ["stored_zones", "transitions"].map(|name| one.stat(name).unwrap_or(f64::NAN));
        let (nanoseconds, bytes) =
            (one.seconds * 1e9 / transitions / clocks as f64, one.mib * f64::from(1 << 20) / zones);
        println!("| {name} | {zones} | {} | {nanoseconds:.0} | {bytes:.0} | {gain} |", cost(&one));
    }
}

/// Other queries against the plain safety check of the same model.
pub fn queries(bench: &Bench) {
    head(&["Model", "Query", "Answer", "Time", "Ratio to safety"]);
    let four = [
        "-qA[] not (P1.cs and P2.cs)",
        "-qA[] not (P3.cs and P4.cs)",
        "-qA[] P1.cs imply owner == 1",
        "-qA[] owner <= 9",
    ];
    for (name, arguments) in [
        ("fischer-9", &four[..]),
        ("fischer-9", &["-qA[] not deadlock"]),
        ("train-gate-8", &["-qA[] not deadlock"]),
        ("fischer-9", &["-qP1.claim --> P1.wait"]),
        ("train-gate-8", &["-qTrain1.nearing --> Train1.bridge"]),
        ("fischer-7", &["-qAG (P1.claim imply AF[<=10] P1.wait)"]),
        ("fischer-7", &["-qAG (P1.claim imply EF[<=30] P1.cs)"]),
    ] {
        let (safety, measured) = (bench.safety(&model(name), &[]), bench.check(&model(name), arguments));
        let query = if let [only] = arguments { format!("`{}`", &only[2..]) } else { "four safety queries".into() };
        println!(
            "| {name} | {query} | {} | {} | {:.1} |",
            measured.answer(),
            time(measured.seconds),
            measured.seconds / safety.seconds
        );
    }
    let (small, idle) =
        (bench.safety(&project("fixtures/railroad.xml"), &[]), bench.measure(bench.untime().arg("--version")));
    println!(
        "\nThe railroad's safety query takes {}, and `untime --version` {}.",
        time(small.seconds),
        time(idle.seconds)
    );
}

pub fn quotient(bench: &Bench) {
    head(&["Model", "Blocks", "After merging", "`quotient`", "µs per block", "`nusmv`"]);
    for name in
        ["fischer-5", "fischer-6", "fischer-7", "fischer-8", "train-gate-6", "train-gate-7", "fddi-6", "csmacd-5"]
    {
        let own = bench.safety(&model(name), &["--engine", "quotient"]);
        let outside = untime_nusmv::find().map(|_| bench.safety(&model(name), &["--engine", "nusmv"]));
        let [blocks, simulated, merged, seconds] =
            ["blocks", "simulation_blocks", "merged_blocks", "seconds"].map(|name| own.stat(name));
        let each = blocks.zip(seconds).map_or("-".into(), |(blocks, seconds)| format!("{:.1}", seconds * 1e6 / blocks));
        let blocks = blocks
            .map_or_else(|| format!("{} (simulation)", simulated.unwrap_or(f64::NAN)), |blocks| blocks.to_string());
        println!(
            "| {name} | {blocks} | {} | {} | {each} | {} |",
            merged.unwrap_or(f64::NAN),
            cost(&own),
            outside.as_ref().map_or("-".into(), cost)
        );
    }
    if let Some(peer) = bench.tchecker("fischer-8", "covreach", "bfs") {
        let stored = peer.output.lines().find_map(|line| line.strip_prefix("STORED_STATES ")?.parse::<f64>().ok());
        println!(
            "\nOn fischer-8 TChecker takes {:.0} µs per stored state.",
            peer.seconds * 1e6 / stored.unwrap_or(f64::NAN)
        );
    }
}

/// The time inside the engine with small constants and with large ones.
pub fn constants(bench: &Bench) {
    head(&["Model", "Query", "Engine", "Small", "Large", "Ratio"]);
    let response = "AG (P1.claim imply EF[<=30] P1.cs)";
    let cases: [(_, _, _, &[_], _); 3] = [
        (model("fischer-5"), "nested response", response, &[(" 10", " 10000"), ("=30]", "=30000]")][..], "quotient"),
        (
            project("fixtures/gas-burner.xml"),
            "leak",
            "ldi[]{60 <= len}: 20*dur(Burner.Leak) <= len",
            &[("= 1;", "= 1009;"), ("= 30;", "= 30011;"), ("{60", "{60013")],
            "lp",
        ),
        (
            project("fixtures/railroad.xml"),
            "motor heat",
            "ldi{len <= 1200}: 2*dur(Gate.Lowering || Gate.Raising) - 3*dur(Gate.Up || Gate.Down) <= 1000",
            &[
                ("= 300;", "= 30011;"),
                ("= 500;", "= 50021;"),
                ("N = 100;", "N = 10007;"),
                ("= 100;", "= 10009;"),
                ("1200}", "120011}"),
            ],
            "lp",
        ),
    ];
    for (path, title, query, changes, other_engine) in cases {
        let enlarged =
            |text: &str| changes.iter().fold(text.to_string(), |text, (small, large)| text.replace(small, large));
        let large = bench.write("large.xml", &enlarged(&fs::read_to_string(&path).expect("the model exists")));
        for engine in ["zone", other_engine] {
            let seconds = |path, query: &str| {
                bench.check(path, &["-q", query, "--engine", engine]).stat("seconds").unwrap_or(f64::NAN)
            };
            let (name, small, large) = (
                path.file_stem().unwrap_or_default().display(),
                seconds(&path, query),
                seconds(&large, &enlarged(query)),
            );
            println!("| {name} | {title} | {engine} | {} | {} | {:.2} |", time(small), time(large), large / small);
        }
    }
}

pub fn durations(bench: &Bench) {
    head(&["Model", "Invariant", "Supremum", "`zone`", "Safety"]);
    for (name, query) in [
        ("fischer-5", "ldi[]{len <= 100}: 2*dur(P1.claim) - dur(P1.wait) <= 200"),
        ("fischer-5", "ldi[]{50 <= len}: dur(P1.cs) + dur(P2.cs) - len <= 0"),
        ("fischer-5", "ldi: 3*dur(P1.claim) - len <= 100"),
        ("csmacd-4", "ldi[]{len <= 2000}: dur(Bus.garbled) - dur(Bus.carrying) <= 100"),
        ("csmacd-4", "ldi[]{1000 <= len}: dur(Station1.sending) - len <= 0"),
        ("csmacd-4", "ldi: dur(Station1.sending) - dur(Station2.sending) <= 5000"),
        ("train-gate-4", "ldi[]{len <= 200}: dur(Train1.bridge) <= 70"),
        ("train-gate-4", "ldi[]{100 <= len}: 3*dur(Train1.bridge) - len <= 10"),
    ] {
        let (safety, measured) = (bench.safety(&model(name), &[]), bench.check(&model(name), &["-q", query]));
        println!("| {name} | `{query}` | {} | {} | {} |", measured.answer(), cost(&measured), time(safety.seconds));
    }
}
