//! How `crosscheck` shares out its work, and what it says about a confirmation.

use serde_json::{Value, json};

use crate::support::{ENDLESS, Folder};

fn result_of<'r>(joint: &'r Value, engine: &str) -> &'r Value {
    joint["engines"].as_array().unwrap().iter().find(|result| result["engine"] == engine).unwrap()
}

#[test]
fn each_result_names_the_engines_that_confirmed_it_on_their_own() {
    let folder = Folder::new();
    let independent = |more: &[&str]| {
        let document = folder.untime(&[&["crosscheck", "railroad.xml", "--json"], more].concat()).json();
        document["results"].as_array().unwrap().iter().map(|result| result["independent"].clone()).collect::<Value>()
    };
    let both = json!(["certificate", "nusmv-network"]);
    let expected = json!([both, both, both, ["nusmv-network"], [], [], []]);
    assert_eq!(independent(&[]), expected);
    assert_eq!(independent(&["--threads", "1"]), expected);
    assert_eq!(independent(&["--index", "1", "--engines", "zone,nusmv"]), json!([[]]));
    assert_eq!(independent(&["--index", "1", "--engines", "certificate"]), json!([[]]));
}

#[test]
fn an_engine_does_not_run_into_a_limit_twice_on_one_graph() {
    let folder = Folder::new();
    folder.write("endless.xta", ENDLESS);
    let queries = ["-qA[] a + b + c >= 0", "-qE<> a + b + c < 0", "-qAG EF a + b + c >= 0", "-qAG AF a + b + c >= 0"];
    let options =
        ["crosscheck", "endless.xta", "--json", "--timeout", "0.3", "--engines=zone,certificate,quotient,region"];
    let document = folder.untime(&[&options[..], &queries].concat()).json();
    let reason = |query: usize, engine| result_of(&document["results"][query], engine)["reason"].as_str().unwrap();
    assert!(reason(0, "certificate").starts_with("not tried"));
    for engine in ["quotient", "region"] {
        assert!(!reason(0, engine).starts_with("not tried") && reason(0, engine) == reason(1, engine));
        assert!(reason(2, engine).starts_with("not tried") && reason(3, engine).starts_with("not tried"));
    }
}

#[test]
fn a_faulty_query_does_not_harm_those_that_share_its_graph() {
    let folder = Folder::new();
    folder.write("step.xta", "int n; process P() { state A, B; init A; trans A -> B { }; } system P;");
    let queries = ["-qA[] 1 / n == 0", "-qE<> P.B", "-qA[] n == 0", "-qP.A --> P.B"];
    let ran = folder.untime(&[&["crosscheck", "step.xta", "--json"][..], &queries].concat());
    for (joint, verdict) in
        ran.json()["results"].as_array().unwrap().iter().zip(["error", "satisfied", "satisfied", "violated"])
    {
        for engine in ["zone", "certificate", "quotient", "nusmv", "nusmv-network", "region"] {
            assert_eq!(result_of(joint, engine)["verdict"], verdict, "{joint:#}");
        }
    }
}
