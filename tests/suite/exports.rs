//! Files for other tools.

use untime::{Engine, Format, Options, Query};

use crate::support::{Folder, decide, fixture, model, nusmv, project, run};

fn export(text: &str, query: Option<&str>, format: Format) -> String {
    model(text).export(query.map(Query::new).as_ref(), format, &Options::default()).unwrap()
}

#[test]
fn each_format_reads_as_it_did() {
    let burner = fixture("gas-burner");
    let invariant = Some("ldi[]{60 <= len}: 20*dur(Burner.Leak) <= len");
    insta::assert_snapshot!("smv", export(&burner, Some("AG (Burner.Leak imply AF[<=1] Burner.Tight)"), Format::Smv));
    insta::assert_snapshot!("dot", export(&burner, None, Format::Dot));
    insta::assert_snapshot!("aut", export(&burner, None, Format::Aut));
    insta::assert_snapshot!("tcre", export(&burner, invariant, Format::Tcre));
    insta::assert_snapshot!("lp", export(&burner, invariant, Format::Lp));
}

#[test]
fn the_model_alone_takes_the_users_own_specifications() {
    let folder = Folder::new();
    let smv = export(&fixture("fischer"), None, Format::Smv);
    assert!(!smv.contains("SPEC"));
    for (specification, holds) in [
        ("CTLSPEC AG (P_1 = Critical -> turn = 1 & !deadlock)", true),
        ("LTLSPEC G (P_2 = Request -> F P_2 = Wait)", true),
        ("LTLSPEC G (P_2 = Request -> F P_2 = Critical)", false),
    ] {
        folder.write("own.smv", format!("{smv}\n{specification}\n"));
        assert_eq!(folder.nusmv_verdict("own.smv"), holds, "{specification}");
    }
}

#[test]
fn wide_negative_and_constant_variables_keep_their_values() {
    let text = "int32_t wide = -2147483648; int small = -2, fixed = 7; bool never;
        process P() { state A, B; init A; trans A -> B { assign wide = 2147483647, small = 300; }; }
        process Still() { state Only; init Only; } system P, Still;";
    let folder = Folder::new();
    let specification = "CTLSPEC small = -2 & EF small = 300 & AG (fixed = 7 & !never & Still = Only)";
    folder.write("own.smv", export(text, None, Format::Smv) + specification + "\n");
    assert!(folder.nusmv_verdict("own.smv"));
}

#[test]
fn only_an_operand_of_a_transient_operator_is_labelled_beforehand() {
    let is_labelled = |query| export(&fixture("railroad"), Some(query), Format::Smv).contains("labelled beforehand");
    assert!(is_labelled("EF^1 (EF[<=100] Gate.Down)"));
    assert!(!is_labelled("EF[<=100] (EF^1 Gate.Down)"));
}

#[test]
fn scaling_the_constants_leaves_the_quotient_as_it_is() {
    let folder = Folder::new();
    folder.write("scaled.xml", fixture("railroad").replace("00;", "00000;"));
    let size = |model, query: &str| {
        let document = folder.untime(&["check", model, "-q", query, "--engine", "quotient", "--json"]).json();
        let stats = &document["results"][0]["stats"];
        ["blocks", "merged_blocks", "edges"].map(|name| stats[name].as_u64().unwrap())
    };
    for query in ["A[] not deadlock", "AG (Train.Near imply AF[<=200] Gate.Down)", "A[Gate.Up U^100[<=700] Gate.Down]"]
    {
        assert_eq!(size("railroad.xml", query), size("scaled.xml", &query.replace("00", "00000")));
    }
}

#[test]
fn a_crowded_bisimulation_gives_way_to_a_simulation_for_reachability() {
    let text = std::fs::read_to_string(project("benches/models/csmacd-4.xml")).unwrap();
    let smv = export(&text, Some("A[] not (Bus.silent and Station1.sending)"), Format::Smv);
    assert!(smv.contains("simulation quotient, exact for"));
    let decision = decide(&model(&text), "E<> Station1.backoff && Bus.y > 800", Engine::Nusmv);
    assert!(decision.trace().unwrap().contains("occupied"));
}

#[test]
fn a_picture_of_a_crowded_model_shows_all_of_its_reachability_graph() {
    let text = std::fs::read_to_string(project("benches/models/csmacd-4.xml")).unwrap();
    let dot = export(&text, Some("E<> Station1.sending"), Format::Dot);
    assert!(dot.contains("Station4.backoff") && !dot.contains("delay"));
}

#[test]
fn the_header_says_what_is_left_to_nusmv() {
    let header = |query| export(&fixture("railroad"), Some(query), Format::Smv);
    let safety = header("A[] not deadlock");
    assert!(safety.contains("NuSMV only reads off") && safety.contains("--encoding network"), "{safety}");
    assert!(header("Train.Near --> Gate.Down").contains("NuSMV decides the formula"));
}

#[test]
fn nusmvs_traces_have_no_helper_definitions() {
    let folder = Folder::new();
    folder.write("model.smv", export(&fixture("fischer"), Some("A[] not P(1).Critical"), Format::Smv));
    let trace = run(folder.command(nusmv()).arg("model.smv"), b"").output;
    assert!(trace.contains("P_1 = Critical") && !trace.contains('#'), "{trace}");
}

/// Two counters up to `top`, which a clock paces.
fn grid(top: u32) -> String {
    format!(
        "clock x; int a, b; process P() {{ state A {{ x <= 1 }}, End; init A;
            trans A -> A {{ guard a < {top}; assign a++, x = 0; }}, A -> A {{ guard b < {top}; assign b++, x = 0; }},
                A -> End {{ guard a == {top} && b == {top}; }}; }}
        system P;"
    )
}

/// The file, once NuSMV has given it this verdict.
fn decided_file(text: &str, query: &str, holds: bool) -> String {
    let folder = Folder::new();
    let smv = export(text, Some(query), Format::Smv);
    folder.write("model.smv", &smv);
    assert_eq!(folder.nusmv_verdict("model.smv"), holds, "{query}");
    smv
}

#[test]
fn a_witness_near_the_start_of_a_huge_model_gives_a_partial_graph() {
    for (query, holds) in [("E<> a == 3 && b == 2", true), ("A[] a + b < 4", false)] {
        let smv = decided_file(&grid(30_000), query, holds);
        assert!(smv.contains("PARTIAL") && smv.len() < 5000, "{smv}");
    }
    assert!(!decided_file(&grid(5), "E<> a == 3 && b == 2", true).contains("PARTIAL"));
}

#[test]
fn a_liveness_query_on_a_huge_model_needs_only_the_paths_that_keep_its_condition() {
    let smv = decided_file(&grid(30_000), "A<> a + b == 6", true);
    assert!(smv.contains("simulation quotient") && smv.len() < 10_000, "{smv}");
}

#[test]
fn only_a_large_graph_is_merged_across_discrete_states() {
    let small = decided_file(&grid(5), "A<> P.End", true);
    assert!(small.contains("a : 0..5") && !small.contains("class"), "{small}");
    let large = decided_file(&grid(120), "A<> P.End", true);
    assert!(large.contains("14642 blocks, 242 after merging") && large.contains("`class`"), "{large}");
    let decision = decide(&model(&grid(120)), "E[] a <= 120", Engine::Nusmv);
    assert!(decision.trace().unwrap().contains("End"));
}

/// Each step scrambles all variables, so they have no structure that a decision diagram could share.
#[test]
fn variables_without_structure_are_defined_from_a_number() {
    let text = "bool bit[12]; int seed; int[0,2] digit;
        void next() { int i; seed = (seed * 37 + 11) % 4093; for (i = 0; i < 12; i++) bit[i] = (seed >> i) % 2; }
        process P() { state A, B, Never; init A;
            trans A -> B { assign next(); }, B -> A { assign next(), digit = seed % 3; }; }
        system P;";
    let smv = export(text, None, Format::Smv);
    assert!(smv.contains("the number of the state") && smv.contains("seed := "), "{smv:.2000}");
    let folder = Folder::new();
    let specification = "CTLSPEC EX (P = B & seed = 11 & EX (seed = 418 & digit = 1 & bit_1 & !bit_0)) & AG P != Never";
    folder.write("own.smv", format!("{smv}\n{specification}\n"));
    assert!(folder.nusmv_verdict("own.smv"));
}

#[test]
fn names_comments_and_queries_stay_text() {
    let folder = Folder::new();
    let hostile = "a\"b\\ /-- <script>alert(1)</script>\nCTLSPEC FALSE\nEnd";
    let named = fixture("gas-burner").replace(">Tight</name>", &format!(">{}</name>", hostile.replace('<', "&lt;")));
    folder.write("a\nMODULE b.xml", named.replace("The requirement", "&lt;img src=x&gt;"));
    let export = |query: &str, format| {
        let query = format!("{query} /* {hostile} */");
        folder.untime(&["export", "a\nMODULE b.xml", "-q", &query, "--to", format]).output
    };
    folder.write("hostile.smv", export("E<> !Burner.Leak", "smv"));
    assert!(folder.nusmv_verdict("hostile.smv"));
    let quotes = |line: &str| line.replace("\\\\", "").replace("\\\"", "").matches('"').count();
    for format in ["dot", "aut"] {
        let text = export("E<> true", format);
        assert!(text.contains("alert") && text.lines().all(|line| [0, 2].contains(&quotes(line))), "{text}");
    }
    assert_eq!(export("ldi{len <= 5}: len <= 9", "lp").lines().filter(|line| line.starts_with("End")).count(), 1);
    folder.untime(&["check", "a\nMODULE b.xml", "--index", "1", "--report", "report.html"]);
    let report = folder.read("report.html");
    assert!(
        report.contains("&lt;script&gt;")
            && report.contains("&lt;img")
            && !report.contains("<script")
            && !report.contains("<img")
    );
    let document = folder.untime(&["check", "a\nMODULE b.xml", "-q", "E<> !Burner.Leak", "--trace", "--json"]).json();
    let trace = &document["results"][0]["trace"];
    assert_eq!(trace["steps"][0]["edges"][0]["to"], hostile);
}

#[test]
fn no_name_in_a_file_is_a_keyword_of_nuxmv() {
    let text = std::fs::read_to_string(project("tests/cases/faults/nuxmv-keywords.xta")).unwrap();
    let smv = export(&text, Some("E<> SAT && Clock.count"), Format::Smv);
    let code = smv.lines().flat_map(|line| line.split("--").next());
    let words: Vec<_> = code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    assert!(["SAT", "VALID", "Clock"].iter().all(|keyword| !words.contains(keyword)) && words.contains(&"SAT_"));
    let folder = Folder::new();
    folder.write("case.smv", smv);
    assert!(folder.nusmv_verdict("case.smv"));
}

#[test]
#[ignore = "needs dot"]
fn graphviz_draws_the_states_of_a_wide_model() {
    let folder = Folder::new();
    let text = std::fs::read_to_string(project("tests/cases/faults/wide-array.xta")).unwrap();
    folder.write("wide.dot", export(&text, None, Format::Dot));
    let ran = folder.shell("dot -Tsvg wide.dot");
    assert_eq!((ran.code, ran.errors.as_str()), (Some(0), ""));
    assert!(ran.output.contains("buffer[1499] = 0"));
}
