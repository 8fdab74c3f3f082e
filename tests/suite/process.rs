//! The program among other processes: signals, terminals, caps and wrappers.
#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::{ENDLESS, Folder, PROGRAM};

/// Starts `untime check` in the background, and waits until it has decided its first query. `env` sets how signals
/// are taken, whatever the tests themselves inherited.
const START: &str =
    "env $SIGNALS untime check endless.xta -q 'E<> true' -q 'AG EF a >= 0' --timeout $TIME > output < /dev/null &
    until grep -qs satisfied output; do sleep 0.05; done";

fn with_endless_model() -> Folder {
    let folder = Folder::new();
    folder.write("endless.xta", ENDLESS);
    folder
}

#[test]
fn ignored_signals_stay_ignored() {
    for signal in ["HUP", "INT", "TERM"] {
        let script =
            format!("TIME=2; SIGNALS=--ignore-signal={signal}; {START}; kill -{signal} $!; wait $!; cat output");
        let ran = with_endless_model().shell(&script);
        assert!(ran.output.contains("time limit"), "{signal}: {}{}", ran.output, ran.errors);
    }
}

#[test]
fn without_a_terminal_a_signal_leaves_the_exit_code() {
    for signal in ["INT", "TERM"] {
        let script = format!(
            "TIME=100; SIGNALS=--default-signal; {START}; kill -{signal} $!; wait $!; echo code $?; cat output"
        );
        let ran = with_endless_model().shell(&script);
        assert!(ran.output.contains("code 3") && ran.output.contains("interrupted"), "{signal}: {}", ran.output);
    }
}

/// `script`, of util-linux, provides the terminal.
#[test]
fn ctrl_c_at_a_terminal_prints_the_verdicts_and_ends_a_loop() {
    let folder = with_endless_model();
    let check = format!("{PROGRAM} check endless.xta -q 'E<> true' -q 'AG EF a >= 0' --timeout 20");
    folder.write("loop", format!("for turn in 1 2; do {check}; echo the loop goes on; done"));
    let mut terminal = folder.command("script");
    terminal
        .args(["-qec", "exec env --default-signal bash loop", "/dev/null"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut terminal = terminal.spawn().unwrap();
    let mut lines = BufReader::new(terminal.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("satisfied")));
    terminal.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
    let rest: String = lines.collect();
    terminal.wait().unwrap();
    assert!(rest.contains("interrupted") && !rest.contains("the loop goes on"), "{rest}");
}

#[test]
fn reserved_address_space_is_not_used_memory() {
    let folder = Folder::new();
    folder.write("model.xta", ENDLESS.replace("< 1000000", "< 60"));
    for cap in ["-v 4000000", "-d 4000000", "-v 1000000"] {
        let ran =
            folder.shell(&format!("ulimit {cap}; exec untime check model.xta -q 'A[] a + b + c >= 0' --threads 16"));
        assert_eq!(ran.code, Some(0), "{cap}: {}{}", ran.output, ran.errors);
    }
}
