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
