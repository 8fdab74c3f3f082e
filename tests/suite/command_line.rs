//! Exit codes, options, streams and output files.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use crate::support::{ENDLESS, Folder, PROGRAM, Ran, fixture, run};

#[test]
fn the_worst_result_gives_the_exit_code() {
    let folder = Folder::new();
    let queries = ["-qE<> Gate.Down", "-qA[] Gate.Up", "-qPr[<=1](<> true)", "-qE<> Gate.Open"];
    for (count, code) in [(1, 0), (2, 1), (3, 3), (4, 2)] {
        let ran = folder.untime(&[&["check", "railroad.xml", "--json"], &queries[..count]].concat());
        assert_eq!(ran.code, Some(code));
        assert_eq!(ran.verdicts(), ["satisfied", "violated", "unsupported", "error"][..count]);
    }
}

#[test]
fn crosscheck_needs_two_engines_whatever_the_verdict() {
    let folder = Folder::new();
    let ran = folder.untime(&["crosscheck", "railroad.xml", "--json"]);
    assert_eq!((ran.code, ran.verdicts()[6].as_str()), (Some(0), "violated"));
    let engines = ran.json()["results"][5]["engines"].as_array().unwrap().clone();
    assert_eq!(engines.iter().filter(|result| result["value"] == "500").count(), 3);
    assert_eq!(folder.untime(&["crosscheck", "railroad.xml", "--engines", "zone,quotient"]).code, Some(3));
    assert_eq!(folder.untime(&["crosscheck", "railroad.xml", "-q", "sup: Gate.z"]).code, Some(3));
}

#[test]
fn queries_come_from_the_option_the_file_or_the_model() {
    let folder = Folder::new();
    folder.write("some.q", "/* first */\nE<> Gate.Down\n\n// none here\nA[] Gate.Up\n");
    let texts = |more: &[&str]| {
        let document = folder.untime(&[&["check", "railroad.xml", "--json"], more].concat()).json();
        let results = document["results"].as_array().unwrap().iter();
        results.map(|result| format!("{} {}", result["index"], result["query"].as_str().unwrap())).collect::<Vec<_>>()
    };
    assert_eq!(texts(&["some.q", "-q", "E<> true"]), ["1 E<> true"]);
    assert_eq!(texts(&["some.q", "--index", "2"]), ["2 A[] Gate.Up"]);
    assert_eq!(texts(&["--index", "3"]), ["3 A[] not deadlock"]);
}

#[test]
fn json_is_one_document_also_for_bad_input() {
    let folder = Folder::new();
    folder.write("broken.xml", fixture("railroad").replace("EARLIEST</label>", "EARLY</label>"));
    for arguments in [
        &["check", "missing.xml"][..],
        &["check", "railroad.xml", "--index", "99"],
        &["check", "--engine=fast"],
        &["inspect", "broken.xml"],
    ] {
        let ran = folder.untime(&[arguments, &["--json"]].concat());
        assert_eq!(
            (ran.code, ran.verdicts().len(), &ran.json()["diagnostics"][0]["severity"]),
            (Some(2), 0, &"error".into())
        );
    }
    let diagnostic = &folder.untime(&["check", "broken.xml", "--json"]).json()["diagnostics"][0];
    assert_eq!((&diagnostic["template"], &diagnostic["text"]), (&"Train".into(), &"EARLY".into()));
    let line = folder.read("broken.xml").lines().position(|line| line.contains("EARLY<")).unwrap() + 1;
    assert_eq!(diagnostic["line"], line);
}

#[test]
fn either_input_may_be_standard_input() {
    let folder = Folder::new();
    let piped_model = run(folder.command(PROGRAM).args(["check", "-", "--json"]), fixture("fischer").as_bytes());
    assert_eq!(piped_model.verdicts().len(), 5);
    let piped_query = run(folder.command(PROGRAM).args(["check", "fischer.xml", "-", "--json"]), b"E<> turn == 3");
    assert_eq!(piped_query.verdicts(), ["satisfied"]);
}

#[test]
fn colour_is_for_terminals() {
    let folder = Folder::new();
    let is_coloured = |names: &[&str]| {
        let variables = names.iter().map(|name| (name, "1"));
        let ran = run(folder.command(PROGRAM).args(["check", "fischer.xml"]).envs(variables), b"");
        ran.output.contains('\x1b')
    };
    assert_eq!(
        [is_coloured(&[]), is_coloured(&["CLICOLOR_FORCE"]), is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"])],
        [false, true, false]
    );
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let folder = Folder::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ended = folder
        .command(PROGRAM)
        .args(["export", "fischer.xml", "--no-queries", "--to", "dot"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((ended.status.code(), ended.stderr.len()), (Some(0), 0));
    let ran = folder.shell("untime check fischer.xml > /dev/full");
    assert!(ran.code == Some(2) && ran.errors.contains("cannot write"));
}

#[test]
fn long_work_shows_progress_and_a_signal_keeps_the_verdicts_so_far() {
    let folder = Folder::new();
    folder.write("endless.xta", ENDLESS);
    let arguments = ["check", "endless.xta", "-qA[] a >= 0", "-qE<> a == 3", "-qA<> false", "--json"];
    let mut child =
        folder.command(PROGRAM).args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut progress).unwrap();
    assert!(["states", "a second", "MiB"].iter().all(|word| progress.contains(word)), "{progress}");
    folder.shell(&format!("kill -TERM {}", child.id()));
    let mut output = String::new();
    child.stdout.take().unwrap().read_to_string(&mut output).unwrap();
    let ran = Ran { code: child.wait().unwrap().code(), output, errors: progress };
    assert_eq!((ran.code, ran.verdicts().join(" ")), (Some(3), "unknown satisfied unknown".into()));
}

#[test]
fn an_output_never_replaces_an_input_and_is_whole_or_absent() {
    let folder = Folder::new();
    folder.write("some.q", "E<> Gate.Down");
    folder.shell("ln -s railroad.xml link.smv; ln some.q hard.smv");
    for output in ["railroad.xml", "./some.q", "link.smv", "hard.smv"] {
        assert_eq!(folder.untime(&["export", "railroad.xml", "some.q", "--to", "smv", "-o", output]).code, Some(2));
        assert_eq!(folder.untime(&["check", "railroad.xml", "some.q", "--report", output]).code, Some(2));
    }
    assert_eq!(folder.shell("untime check - --report railroad.xml < railroad.xml").code, Some(2));
    assert_eq!((folder.read("railroad.xml"), folder.read("some.q")), (fixture("railroad"), "E<> Gate.Down".into()));

    folder.write("old.smv", "old");
    let malformed = folder.untime(&["export", "railroad.xml", "-qE<> Gate.Open", "--to", "smv", "-o", "old.smv"]);
    assert_eq!(malformed.code, Some(2));
    let too_large =
        folder.shell("trap '' XFSZ; ulimit -f 1; untime export fischer.xml --index 1 --to smv -o old.smv; ls -A");
    assert!(too_large.errors.contains("cannot write old.smv") && !too_large.output.contains(".untime"));
    assert_eq!(folder.read("old.smv"), "old");
}

#[test]
fn several_queries_go_to_a_folder() {
    let folder = Folder::new();
    assert_eq!(folder.untime(&["export", "fischer.xml", "--to", "smv"]).code, Some(2));
    assert_eq!(folder.untime(&["export", "fischer.xml", "--to", "smv", "-o", "new/folder"]).code, Some(0));
    let verdicts = [1, 2, 3, 4, 5].map(|index| folder.nusmv_verdict(&format!("new/folder/query-{index}.smv")));
    assert_eq!(verdicts, [true, true, true, false, true]);
    // The duration invariants have no SMV form, and do not stop the others.
    assert_eq!(folder.untime(&["export", "gas-burner.xml", "--to", "smv", "-o", "mixed"]).code, Some(3));
    assert!(folder.path("mixed/query-4.smv").exists() && !folder.path("mixed/query-1.smv").exists());
}

#[test]
fn saved_queries_count_only_where_the_format_is_about_them() {
    let folder = Folder::new();
    let export = |format| folder.untime(&["export", "railroad.xml", "--to", format]).output;
    assert!(export("dot").starts_with("digraph") && !export("dot").contains("Query"));
    assert_eq!(export("tcre").matches("# Query: ldi").count(), 2);
}

#[test]
fn help_completions_and_the_man_page_know_the_options() {
    let folder = Folder::new();
    assert!(folder.untime(&["--help"]).output.contains("Examples:"));
    assert!(
        ["bash", "zsh", "fish"].iter().all(|shell| folder.untime(&["completions", shell]).output.contains("lp-solver"))
    );
    assert!(folder.untime(&["man"]).output.contains("lp\\-solver"));
    assert!(folder.untime(&["chekc"]).errors.contains("'check'"));
}
