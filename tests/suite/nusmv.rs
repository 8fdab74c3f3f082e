//! NuSMV as an outside program that may be missing, wrong or broken. Shell scripts stand in for it.
#![cfg(unix)]

use std::process::Stdio;
use std::time::Duration;

use crate::support::{Folder, PROGRAM, Ran, run};

/// The script is installed by another process, so that no thread of this one can hold it open for writing.
fn stand_in(script: &str) -> Folder {
    let folder = Folder::new();
    folder.write("script", format!("#!/bin/sh\n{script}\n"));
    assert!(folder.command("install").args(["script", "stand in; x"]).status().unwrap().success());
    folder
}

fn check(folder: &Folder, more: &[&str]) -> Ran {
    let arguments =
        ["check", "railroad.xml", "--index", "1", "--engine", "nusmv", "--nusmv", "./stand in; x", "--json"];
    folder.untime(&[&arguments, more].concat())
}

#[test]
fn a_wrong_answer_is_a_disagreement() {
    let folder = stand_in("echo '-- specification AG p1 is false'");
    let ran = folder.untime(&["crosscheck", "railroad.xml", "--index", "1", "--nusmv", "./stand in; x"]);
    assert_eq!(ran.code, Some(4));
    assert!(ran.output.contains("DISAGREE") && ran.output.contains("nusmv says violated"), "{}", ran.output);
}

#[test]
fn a_crash_a_warning_or_nonsense_is_no_verdict() {
    let verdict = "echo '-- specification AG p1 is true'";
    assert_eq!(check(&stand_in(verdict), &[]).verdicts(), ["satisfied"]);
    for ending in ["kill -SEGV $$", "exit 1", "echo 'Fair states set is empty' >&2", "echo '*** WARNING ***'", verdict]
    {
        let folder = stand_in(&format!("{verdict}; {ending}"));
        let ran = check(&folder, &[]);
        assert_eq!((ran.code, ran.verdicts()), (Some(3), vec!["unknown".to_string()]), "{ending}");
        assert!(!folder.has_temporary_files());
    }
}

#[test]
fn without_nusmv_the_rest_still_works() {
    let folder = Folder::new();
    let without =
        |arguments: &[&str]| run(folder.command(PROGRAM).args(arguments).env_remove("NUSMV").env("PATH", ""), b"");
    let ran = without(&["check", "railroad.xml", "--index", "1", "--engine", "nusmv"]);
    assert!(ran.code == Some(3) && ran.output.contains("nusmv.fbk.eu"));
    let ran = without(&["crosscheck", "railroad.xml"]);
    assert!(ran.code == Some(0) && ran.output.contains("nusmv took no part in 1, 2, 3, 4, 5: NuSMV was not found"));
}

#[test]
fn a_time_limit_or_a_signal_ends_the_child_and_its_files() {
    for is_interrupted in [false, true] {
        let folder = stand_in("echo $$ > \"$TMPDIR/../pid\"; exec sleep 600");
        let arguments =
            ["check", "railroad.xml", "--index", "1", "--engine", "nusmv", "--nusmv", "./stand in; x", "--timeout"];
        let mut command = folder.command(PROGRAM);
        command.args(arguments).arg(if is_interrupted { "600" } else { "2" });
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while std::fs::read(folder.path("pid")).unwrap_or_default().is_empty() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(10));
        }
        if is_interrupted {
            folder.shell(&format!("kill -TERM {}", child.id()));
        }
        assert_eq!(child.wait().unwrap().code(), Some(3));
        assert_ne!(folder.shell("kill -0 $(cat pid)").code, Some(0));
        assert!(!folder.has_temporary_files());
    }
}

#[test]
fn variables_that_follow_from_others_are_left_out_of_the_state() {
    let folder = stand_in("for file; do :; done; cp \"$file\" \"$TMPDIR/../given.smv\"");
    folder.write(
        "log.xta",
        "int[0,40] length; bool log[40]; clock x;
        process P() { state a; init a;
            trans a -> a { guard length < 40 && x >= 1; assign log[length++] = true, x = 0; }; }
        system P;",
    );
    let checking = ["check", "log.xta", "-q", "A[] not log[39]", "--engine", "nusmv", "--json", "--trace"];
    let ran = folder.untime(&checking);
    assert!(ran.verdicts() == ["violated"] && ran.output.contains("log[38]"), "{}", ran.output);

    folder.untime(&[&checking[..], &["--nusmv", "./stand in; x"]].concat());
    let given = std::fs::read_to_string(folder.path("given.smv")).unwrap();
    assert!(given.contains("length : 0..40") && !given.contains("log_38"), "{given}");
    let exported = folder.untime(&["export", "log.xta", "--to", "smv"]).output;
    assert!(exported.contains("log_38 := ") && !exported.contains("log[38] ="), "{exported}");
    let specification = "CTLSPEC AG (P = a & (log_38 <-> length > 38) & (log_0 <-> length > 0))";
    folder.write("own.smv", format!("{exported}\n{specification}\n"));
    assert!(folder.nusmv_verdict("own.smv"));
}

/// `timeout` also moves into a process group of its own.
#[test]
fn a_program_behind_a_wrapper_ends_at_the_time_limit() {
    let program = "sh -c 'echo $$ > \"$TMPDIR/../pid\"; exec sleep 600'";
    for wrapper in [format!("{program}; true"), format!("timeout 900 {program}; true"), format!("{program} & wait")] {
        let folder = stand_in(&wrapper);
        assert_eq!(check(&folder, &["--timeout", "1"]).verdicts(), ["unknown"]);
        let is_gone = "! grep -qs '^State:.[^Z]' /proc/$(cat pid)/status";
        let waiting = format!("test -s pid && for try in $(seq 100); do {is_gone} && exit 0; sleep 0.1; done; exit 1");
        assert_eq!(folder.shell(&waiting).code, Some(0), "{wrapper}");
    }
}

#[test]
fn the_memory_of_a_program_behind_a_wrapper_counts() {
    let folder = stand_in("(head -c 200000000 /dev/zero; sleep 60) | tail -c 200000000; true");
    let ran = check(&folder, &["--memory", "100", "--timeout", "50"]);
    assert!(ran.output.contains("memory limit"), "{}", ran.output);
}

/// Asked for all its formulas at once, NuSMV answers the one with the smallest cone of influence first.
#[test]
fn the_answers_of_one_run_belong_to_their_queries() {
    let folder = Folder::new();
    folder.write("step.xta", "process P() { state A, B, C; init A; trans A -> B { }; } system P;");
    let ran = folder.untime(&["crosscheck", "step.xta", "-q", "E<> P.B", "-q", "E<> P.C", "--trace", "--json"]);
    for (result, verdict) in ran.json()["results"].as_array().unwrap().iter().zip(["satisfied", "violated"]) {
        let engines = result["engines"].as_array().unwrap();
        assert_eq!(engines.iter().filter(|engine| engine["verdict"] == verdict).count(), 6, "{result:#}");
    }
}
