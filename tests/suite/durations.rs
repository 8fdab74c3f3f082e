//! Duration invariants: their answers, their solvers and their linear programs.

use untime::{Engine, Model, Verdict};

use crate::support::{Folder, answer, decide, fixture, model, run};

#[test]
fn a_violation_comes_with_its_window_or_its_cycle() {
    let burner = model(&fixture("gas-burner"));
    let railroad = model(&fixture("railroad"));
    let show =
        |model: &Model, index: usize| decide(model, model.queries()[index].text(), Engine::Zone).trace().unwrap();
    insta::assert_snapshot!(show(&burner, 1) + "\n" + &show(&railroad, 6));
}

#[test]
fn large_constants_without_a_common_factor() {
    let burner = model(
        &fixture("gas-burner").replace("DETECTION = 1;", "DETECTION = 1009;").replace("PAUSE = 30;", "PAUSE = 30011;"),
    );
    // Three leaks and the two pauses between them beat two leaks in a window that is padded to its least length.
    let expected = (19 * 3 * 1009 - 2 * 30011).to_string();
    for engine in [Engine::Zone, Engine::Lp] {
        assert_eq!(answer(&decide(&burner, "ldi[]{60013 <= len}: 20*dur(Burner.Leak) <= len", engine)), expected);
    }
}

#[test]
fn decimals_and_either_direction() {
    let burner = model(&fixture("gas-burner"));
    for engine in [Engine::Zone, Engine::Lp, Engine::Region] {
        assert_eq!(answer(&decide(&burner, "ldi{len <= 40}: 0.75*dur(Burner.Leak) <= 1.5", engine)), "3/2");
        assert_eq!(decide(&burner, "ldi{40 <= len}: dur(Burner.Tight) >= 38.5", engine).verdict(), Verdict::Violated);
    }
}

#[test]
fn lp_names_the_cycle_that_stopped_it() {
    let query = "ldi{len <= 1000000}: dur(Burner.Leak) <= 5";
    let decision = decide(&model(&fixture("gas-burner")), query, Engine::Lp);
    assert_eq!(decision.verdict(), Verdict::Unknown);
    assert!(decision.reason().unwrap().contains("Burner: Leak -> Tight"), "{:?}", decision.reason());
}

#[test]
fn the_conservative_step_decides_where_its_counterexample_is_real() {
    let text = "clock x, y; process P() { state Costly { x <= 1 }, Free; init Costly;
        trans Costly -> Costly { guard x == 1; assign x = 0; }, Costly -> Free { guard y <= 1000000; }; } system P;";
    assert_eq!(answer(&decide(&model(text), "ldi{len <= 1000000}: -dur(P.Costly) <= 0", Engine::Lp)), "0");
}

/// Checks the value that `lp` finds, and that it took the shortcut with this count.
fn assert_lp_finds(text: &str, query: &str, value: &str, count: &str) {
    let folder = Folder::new();
    folder.write("model", text);
    let ran = folder.untime(&["check", "model", "-q", query, "--engine", "lp", "--json"]);
    let result = &ran.json()["results"][0];
    assert_eq!(result["value"], value, "{query}: {result}");
    assert!(result["stats"][count].as_u64() > Some(0), "{query}: {}", result["stats"]);
    assert!(result["verdict"] == "satisfied" || result["trace"].is_object(), "{query}: {result}");
}

#[test]
fn lp_lists_only_the_receivers_that_the_clocks_allow() {
    let text = "broadcast chan tick; clock period;
        process Sender() { state Run { period <= 3 }; init Run;
            trans Run -> Run { guard period == 3; sync tick!; assign period = 0; }; }
        process Receiver(const int[1, 24] id) { clock x; state Early, Late; init Early;
            trans Early -> Late { guard x > 4; sync tick?; }; }
        system Sender, Receiver;";
    assert_lp_finds(text, "ldi: dur(Receiver(7).Early) <= 5", "6", "unlisted_moves");
}

#[test]
fn lp_reads_stars_that_nest_deeply() {
    let text = "clock x; int[0, 30000] floor; process Lift() { state Moving { x <= 2 }; init Moving;
        trans Moving -> Moving { guard x >= 1 && floor < 30000; assign floor++, x = 0; },
              Moving -> Moving { guard x >= 1 && floor > 0; assign floor--, x = 0; }; } system Lift;";
    // Three whole stays of 2 and half of a fourth, with 1 on another floor between them.
    assert_lp_finds(text, "ldi[]{len <= 10}: dur(floor == 7) <= 5", "7", "searched_stars");
}

#[test]
fn lp_does_not_cut_profiles_at_the_ceiling_of_every_clock() {
    let text = "int[0, 20] done; clock all;
        process Timer(const int[1, 20] id) { clock x; state Off, On, Over; init Off;
            trans Off -> On { guard done == id - 1; assign x = 0, done++; },
                  On -> Over { guard x >= id && done == 0; }; }
        process Deadline() { state Open { all <= 50 }; init Open; }
        system Timer, Deadline;";
    assert_lp_finds(text, "ldi{50 <= len}: -dur(done < 20) - dur(done == 20) <= 0", "-50", "widened_profiles");
}

#[test]
fn lp_ends_a_star_whose_words_cannot_win() {
    let burner = fixture("gas-burner");
    assert_lp_finds(&burner, "ldi{len <= 100000000}: dur(Burner.Tight) <= 5", "100000000", "outbid_words");
    assert_lp_finds(&burner, "ldi[]: 20*dur(Burner.Leak) <= len", "19", "idle_starts");
    assert_lp_finds(&burner, "ldi: dur(Burner.Tight) <= 5", "inf", "gaining_waits");
    assert_lp_finds(&burner, "ldi: dur(Burner.Leak) <= 5", "inf", "words_ahead");
}

#[test]
fn lp_prefers_the_better_length_only_where_the_limits_allow_it() {
    let text = "clock x; process P() { state Start { x <= 0 }, Quick { x <= 1 }, Slow { x <= 5 }, Work { x <= 2 };
        init Start;
        trans Start -> Quick {}, Start -> Slow {},
              Quick -> Work { guard x == 1; assign x = 0; }, Slow -> Work { guard x == 5; assign x = 0; }; } system P;";
    for (limits, value) in [("len <= 6", "2"), ("4 <= len <= 6", "1"), ("6 <= len <= 7", "2"), ("7 <= len", "2")] {
        let query = format!("ldi{{{limits}}}: dur(P.Work) <= 0");
        assert_eq!(answer(&decide(&model(text), &query, Engine::Lp)), value, "{query}");
    }
    let burner = fixture("gas-burner");
    assert_lp_finds(&burner, "ldi[]{len <= 100}: dur(Burner.Leak) <= 0", "4", "worse_lengths");
    assert_lp_finds(&burner, "ldi[]{60 <= len}: 20*dur(Burner.Leak) <= len", "-3", "worse_lengths");
}

#[test]
#[ignore = "needs cbc and glpsol"]
fn external_solvers_decide_and_solve_the_exported_programs() {
    let folder = Folder::new();
    let queries = [
        ("railroad.xml", "--index=6", 500.0),
        ("gas-burner.xml", "--index=1", -3.0),
        ("gas-burner.xml", "-qldi{len <= 40}: 0.75*dur(Burner.Leak) <= 2", 1.5),
    ];
    for (model, query, optimum) in queries {
        for solver in ["cbc", "glpk"] {
            let ran = folder.untime(&["check", model, query, "--engine", "lp", "--lp-solver", solver, "--json"]);
            assert_eq!((ran.code, ran.json()["diagnostics"].to_string()), (Some(0), "[]".into()));
        }
        assert_eq!(folder.untime(&["export", model, query, "--to", "lp", "-o", "program.lp"]).code, Some(0));
        run(folder.command("cbc").args(["program.lp", "solve", "solution", "cbc.txt"]), b"");
        run(folder.command("glpsol").args(["--lp", "program.lp", "-o", "glpk.txt"]), b"");
        let after = |file, label| {
            let solution = folder.read(file);
            let (_, rest) = solution.split_once(label).unwrap();
            rest.split_whitespace().next().unwrap().parse::<f64>().unwrap()
        };
        assert_eq!((after("cbc.txt", "objective value"), after("glpk.txt", "gain =")), (optimum, optimum));
    }
    folder.untime(&["export", "railroad.xml", "--index=7", "--to", "lp", "-o", "program.lp"]);
    assert!(run(folder.command("glpsol").args(["--lp", "program.lp", "--nopresol"]), b"").output.contains("UNBOUNDED"));
}
