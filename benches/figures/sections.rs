//! What is measured of the zone engine. Each section prints one table.

use std::fs;
use std::path::PathBuf;

use crate::families::{Instance, csmacd, fischer};
use crate::measuring::{BYTES_PER_MIB, Bench, model, project};
use crate::tables::{cost, head, time};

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
        if let Some(peer) = peer {
            let ratio = peer.seconds / one.seconds;
            ratios.push(ratio);
            println!("| {name} | {} | {} | {ratio:.0} | {gain} |", cost(&peer), cost(&one));
        } else {
            println!("| {name} | - | {} | - | {gain} |", cost(&one));
        }
    }
    if !ratios.is_empty() {
        let mean_logarithm = ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64;
        println!("\nGeometric mean: {:.0}", mean_logarithm.exp());
    }
}

/// Whether the cost of a transition and of a zone stays flat as the state space grows.
pub fn growth(bench: &Bench) {
    head(&["Model", "Zones", "One thread", "ns per transition and clock", "Bytes per zone", "Gain from two threads"]);
    for Instance { name, clocks, model, query } in [fischer(10), fischer(12), csmacd(11), csmacd(13)] {
        let path = bench.write("family.xta", &model);
        let one = bench.safety(&path, &["-q", query]);
        let gain = bench.gain_from_threads(&path, &["-q", query]);
        let zones = one.stat_or_nan("stored_zones");
        let nanoseconds = one.seconds * 1e9 / one.stat_or_nan("transitions") / clocks as f64;
        let bytes = one.mib * BYTES_PER_MIB / zones;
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
        let safety = bench.safety(&model(name), &[]);
        let measured = bench.check(&model(name), arguments);
        let query = match arguments {
            [only] => format!("`{}`", only.trim_start_matches("-q")),
            _ => "four safety queries".into(),
        };
        let ratio = measured.seconds / safety.seconds;
        println!("| {name} | {query} | {} | {} | {ratio:.1} |", measured.answer(), time(measured.seconds));
    }
    let small = time(bench.safety(&project("fixtures/railroad.xml"), &[]).seconds);
    let idle = time(bench.measure(bench.untime().arg("--version")).seconds);
    println!("\nThe railroad's safety query takes {small}, and `untime --version` {idle}.");
}

/// A model and a query whose constants can be made large.
struct Scalable {
    path: PathBuf,
    title: &'static str,
    query: &'static str,
    /// Maps texts with small constants to the same with large ones.
    replacements: &'static [(&'static str, &'static str)],
    /// It is measured beside the zone engine.
    other_engine: &'static str,
}

impl Scalable {
    fn enlarged(&self, text: &str) -> String {
        let mut text = text.to_string();
        for (small, large) in self.replacements {
            text = text.replace(small, large);
        }
        text
    }
}

fn scalable_cases() -> [Scalable; 3] {
    [
        Scalable {
            path: model("fischer-5"),
            title: "nested response",
            query: "AG (P1.claim imply EF[<=30] P1.cs)",
            replacements: &[(" 10", " 10000"), ("=30]", "=30000]")],
            other_engine: "quotient",
        },
        Scalable {
            path: project("fixtures/gas-burner.xml"),
            title: "leak",
            query: "ldi[]{60 <= len}: 20*dur(Burner.Leak) <= len",
            replacements: &[("= 1;", "= 1009;"), ("= 30;", "= 30011;"), ("{60", "{60013")],
            other_engine: "lp",
        },
        Scalable {
            path: project("fixtures/railroad.xml"),
            title: "motor heat",
            query: "ldi{len <= 1200}: 2*dur(Gate.Lowering || Gate.Raising) - 3*dur(Gate.Up || Gate.Down) <= 1000",
            replacements: &[
                ("= 300;", "= 30011;"),
                ("= 500;", "= 50021;"),
                ("N = 100;", "N = 10007;"),
                ("= 100;", "= 10009;"),
                ("1200}", "120011}"),
            ],
            other_engine: "lp",
        },
    ]
}

/// The time inside the engine with small constants and with large ones.
pub fn constants(bench: &Bench) {
    head(&["Model", "Query", "Engine", "Small", "Large", "Ratio"]);
    for case in scalable_cases() {
        let name = case.path.file_stem().unwrap_or_default().display();
        let title = case.title;
        let text = fs::read_to_string(&case.path).expect("the model exists");
        let large_model = bench.write("large.xml", &case.enlarged(&text));
        for engine in ["zone", case.other_engine] {
            let seconds =
                |path, query: &str| bench.check(path, &["-q", query, "--engine", engine]).stat_or_nan("seconds");
            let small = seconds(&case.path, case.query);
            let large = seconds(&large_model, &case.enlarged(case.query));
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
        let safety = bench.safety(&model(name), &[]);
        let measured = bench.check(&model(name), &["-q", query]);
        println!("| {name} | `{query}` | {} | {} | {} |", measured.answer(), cost(&measured), time(safety.seconds));
    }
}
