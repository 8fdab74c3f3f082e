//! Certificates as files: `check --certificate`, and `verify`.

use std::fs;

use crate::support::{ENDLESS, Folder, PROGRAM, Ran, expect, fixture, one_step, project, run};

/// Mutual exclusion rests on `x > 2`. `note` is written before each read, so the search forgets it.
const LOCK: &str = "int id, note;
    process P(const int[1,2] me) { clock x; state Idle, Ask { x <= 2 }, Wait, In; init Idle; trans
        Idle -> Ask { guard id == 0; assign x = 0; }, Ask -> Wait { assign id = me, x = 0; },
        Wait -> In { guard x > 2 && id == me; }, Wait -> Idle { guard id != me; },
        In -> Idle { assign note = me, id = note - me; }; }
    system P;";
const EXCLUSION: &str = "A[] not (P(1).In && P(2).In)";

/// A folder with `lock.xta`, and the certificate of the query in `proof`.
fn certified(query: &str) -> Folder {
    let folder = Folder::new();
    folder.write("lock.xta", LOCK);
    let ran = folder.untime(&["check", "lock.xta", "-q", query, "--certificate", "proof"]);
    assert!(matches!(ran.code, Some(0 | 1)), "{}{}", ran.output, ran.errors);
    folder
}

fn verify_on(folder: &Folder, model: &str) -> Ran {
    folder.write("changed.xta", model);
    folder.untime(&["verify", "changed.xta", "proof"])
}

fn changed(old: &str, new: &str) -> String {
    assert!(LOCK.contains(old));
    LOCK.replace(old, new)
}

#[test]
fn each_form_and_verdict_has_a_certificate_that_verifies() {
    for (query, verdict) in [
        (EXCLUSION, "satisfied"),
        ("A[] P(1).In imply P(1).x < 9", "violated"),
        ("E<> P(1).In && P(2).Wait", "satisfied"),
        ("E<> deadlock", "violated"),
        ("E[] P(1).Idle", "satisfied"),
        ("E[] P(1).x < 1 && P(1).Idle && P(2).x < 1 && not P(2).Wait", "violated"),
        ("A<> P(1).x > 3 || P(1).Ask || P(2).Ask", "satisfied"),
        ("A<> P(1).In", "violated"),
        ("P(1).Ask --> P(1).Wait || P(2).Wait", "satisfied"),
        ("P(1).Ask && P(1).x > 1 --> P(1).In || P(1).x > 5 && P(2).x > 5", "violated"),
    ] {
        let ran = certified(query).untime(&["verify", "lock.xta", "proof", "--json"]);
        let result = &ran.json()["results"][0];
        assert_eq!((ran.code, &result["query"], &result["claim"]), (Some(0), &query.into(), &verdict.into()));
    }
}

#[test]
fn a_certificate_is_judged_by_content() {
    let folder = certified(EXCLUSION);
    for model in [
        format!("// A comment.\n{LOCK}"),
        changed("int id, note;", "clock unused; int note, spare, id;"),
        changed("x > 2 && id == me", "id == me && 3 < x"),
        changed("Wait", "Pause"),
    ] {
        let ran = verify_on(&folder, &model);
        assert_eq!(ran.code, Some(0), "{model}\n{}{}", ran.output, ran.errors);
    }
}

#[test]
fn a_refusal_says_where_the_proof_fails() {
    for (query, model, place) in [
        (EXCLUSION, changed("x > 2 &&", "x >= 2 &&"), "Wait -> In: the certificate does not hold P(1)."),
        (EXCLUSION, changed("guard id == 0;", "guard id == 0 && note < 3;"), "`note` is read, but the certificate has"),
        (EXCLUSION, changed("id = note - me", "id = 1 / (note - me)"), "division by zero (changed.xta:5"),
        (EXCLUSION, changed("int[1,2] me", "int[1,3] me"), "the model has other processes"),
        (EXCLUSION, LOCK.replace("id", "turn"), "the model has no `id`"),
        (EXCLUSION, LOCK.replace("In", "Inside").replace("Insidet", "Int"), "its query is not valid"),
        ("E<> P(1).In", changed("x > 2 &&", "x < 0 &&"), "step 3 of the run, P(1): Wait -> In: the model cannot"),
        ("E<> P(1).Ask && P(1).x > 1", changed("x <= 2", "x <= 1"), "which does not show the verdict"),
        (
            "P(1).Ask --> P(1).Wait || P(2).Wait",
            changed("{ x <= 2 }", ""),
            "Ask -> Wait: the certificate does not hold",
        ),
    ] {
        let ran = verify_on(&certified(query), &model);
        assert!(ran.code == Some(1) && ran.output.contains(place), "{model}\n{}{}", ran.output, ran.errors);
    }
}

#[test]
fn a_rank_has_to_fall_and_a_path_must_not_end() {
    let model = |edges: &str| format!("process P() {{ state A, B; urgent A; init A; trans {edges}; }} system P;");
    let folder = Folder::new();
    folder.write("step.xta", model("A -> B { }"));
    assert_eq!(folder.untime(&["check", "step.xta", "-q", "A<> P.B", "--certificate", "proof"]).code, Some(0));
    assert!(verify_on(&folder, &model("A -> B { }, A -> A { }")).output.contains("at a lower rank"));
    assert!(verify_on(&folder, &model("A -> B { guard false; }")).output.contains("a maximal path can end here"));
}

#[test]
fn a_loop_has_to_be_repeatable_for_ever() {
    let model = |invariant: &str| {
        format!(
            "clock x, y; process P() {{ state A {{ x <= 1{invariant} }}; init A;
            trans A -> A {{ guard x == 1; assign x = 0; }}; }} system P;"
        )
    };
    let folder = Folder::new();
    folder.write("loop.xta", model(""));
    assert_eq!(folder.untime(&["check", "loop.xta", "-q", "E[] P.A", "--certificate", "proof"]).code, Some(0));
    assert!(verify_on(&folder, &model(" && y <= 1000")).output.contains("cannot be repeated for ever"));
}

#[test]
fn a_damaged_file_is_bad_input() {
    let folder = certified(EXCLUSION);
    let whole = fs::read(folder.path("proof")).unwrap();
    let mut damaged = vec![[&whole[..], b"\n"].concat(), LOCK.into(), b"untime certificate 3\n".to_vec()];
    for place in (0..whole.len()).step_by(7) {
        damaged.push(whole[..place].to_vec());
        damaged.push(whole.clone());
        damaged.last_mut().unwrap()[place] ^= 1 << (place % 8);
    }
    for bytes in damaged {
        let ran = run(folder.command(PROGRAM).args(["verify", "lock.xta", "-"]), &bytes);
        assert_eq!(ran.code, Some(2), "{bytes:?}: {}", ran.output);
        assert!(ran.errors.contains("standard input is not a valid certificate: "), "{}", ran.errors);
    }
    let missing = folder.untime(&["verify", "lock.xta", "absent", "--json"]);
    assert_eq!((missing.code, missing.verdicts().len()), (Some(2), 0));
}

#[test]
fn several_queries_get_a_folder_and_those_without_a_certificate_a_warning() {
    let folder = Folder::new();
    let ran = folder.untime(&["check", "fischer.xml", "--certificate", "proofs", "--json"]);
    assert_eq!(ran.verdicts(), ["satisfied", "satisfied", "satisfied", "violated", "satisfied"]);
    for index in 1..=4 {
        assert_eq!(folder.untime(&["verify", "fischer.xml", &format!("proofs/query-{index}.cert")]).code, Some(0));
    }
    assert!(!folder.path("proofs/query-5.cert").exists());
    assert!(ran.json()["diagnostics"][0]["message"].as_str().unwrap().contains("query-5.cert was not written"));
}

#[test]
fn saving_harms_no_other_file() {
    let folder = Folder::new();
    let check = |more: &[&str]| folder.untime(&[&["check", "fischer.xml", "--index", "1"], more].concat());
    assert!(check(&["--certificate", "fischer.xml"]).errors.contains("it is one of the inputs"));
    assert!(check(&["--certificate", "proof", "--engine", "region"]).errors.contains("makes no certificates"));
    assert_eq!(folder.read("fischer.xml"), fixture("fischer"));

    folder.write("endless.xta", ENDLESS);
    folder.write("older", "kept");
    let ran =
        folder.untime(&["check", "endless.xta", "-q", "A[] a >= 0", "--certificate", "older", "--timeout", "0.1"]);
    assert_eq!((ran.code, folder.read("older").as_str()), (Some(3), "kept"));
    assert!(ran.output.contains("older was not written"));
}

/// They were written in version 1 of the format, and have to verify in every later release.
#[test]
fn saved_certificates_still_verify() {
    let folder = Folder::new();
    for name in ["safety", "ranked", "witness", "lasso"] {
        let saved = project(&format!("tests/cases/saved/fischer-{name}.cert"));
        let ran = folder.untime(&["verify", "fischer.xml", saved.to_str().unwrap()]);
        assert_eq!(ran.code, Some(0), "{name}: {}{}", ran.output, ran.errors);
    }
}

#[test]
fn the_checker_depends_on_no_other_part_than_the_syntax() {
    let manifest = fs::read_to_string(project("crates/checker/Cargo.toml")).unwrap();
    let own_parts: Vec<_> = manifest.lines().filter(|line| line.contains("path =")).collect();
    assert!(own_parts.len() == 1 && own_parts[0].starts_with("untime-syntax "));
    assert!(!fs::read_to_string(project("crates/syntax/Cargo.toml")).unwrap().contains("path ="));
}

/// Makes a certificate on one model, and verifies it on another.
fn verify_elsewhere(made_on: &str, query: &str, verified_on: &str) -> Ran {
    let folder = Folder::new();
    folder.write("made.xta", made_on);
    folder.untime(&["check", "made.xta", "-q", query, "--certificate", "proof"]);
    verify_on(&folder, verified_on)
}

#[test]
fn an_error_in_the_guard_of_a_sender_counts_beside_a_committed_receiver() {
    let model = |guard: &str| {
        format!(
            "int s; chan c; process P() {{ state A, B; init A; trans A -> B {{ guard {guard}; sync c!; }}; }}
            process R() {{ state A, B; commit A; init A; trans A -> B {{ sync c?; }}; }} system P, R;"
        )
    };
    let ran = verify_elsewhere(&model("s == 1"), "A[] P.A", &model("1 / s == 0"));
    assert!(ran.code == Some(1) && ran.output.contains("division by zero"), "{}", ran.output);
}

#[test]
fn the_checker_reads_rare_forms_as_the_engines_do() {
    for (declarations, update, fact) in [
        ("int r, s; before_update { s++ } before_update { s += 5 }", "r = s", "r == 5"),
        ("int r, s; int f(int p) { string t; if (p) t = \"a\"; return t == \"a\"; }", "r = f(1), s = f(0)", "r > s"),
        ("clock x, y; int r;", "x = y = 2, r = (y = 3)", "y - x == 1 && r == 3 && (x > 3) == (y > 4)"),
        ("typedef const int C; C c = 3; const struct { int a; } s = { 100000 }; int r[c];", "r[2] = 1", "s.a > c"),
        ("int r, k = 7; int f(int p) { if (p) int k = 3; return k; }", "f(1), r = f(0)", "r == 7"),
    ] {
        let model = one_step(declarations, &format!("assign {update};"));
        expect(&model, &[("E<> P.B", "satisfied"), (&format!("A[] P.B imply ({fact})"), "satisfied")]);
    }
}

#[test]
fn a_reference_to_another_kind_of_variable_is_not_checked() {
    let model = |ty: &str| one_step(&format!("int r; void set({ty} &p) {{ p = 5; }}"), "assign set(r);");
    assert_eq!(verify_elsewhere(&model("int"), "E<> r == 5", &model("bool")).code, Some(3));
}
