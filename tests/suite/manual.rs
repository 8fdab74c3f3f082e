//! The commands that the manual shows. In a `console` block each `$` line is run, and what follows it must appear in
//! its output in that order; times may differ, and `...` stands for anything.

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, project};

/// Words, with each time as `T`.
fn comparable(text: &str) -> String {
    let words: Vec<_> = text.split_whitespace().collect();
    let is_unit = |index: usize| words.get(index).is_some_and(|word| ["ms", "s", "ms)", "s)"].contains(word));
    let kept = (0..words.len()).filter(|&index| !is_unit(index));
    kept.map(|index| if is_unit(index + 1) { "T" } else { words[index] }).collect::<Vec<_>>().join(" ")
}

/// Whether the parts of `shown` between its `...` appear in `output`, in that order.
fn appears_in(shown: &str, output: &str) -> bool {
    let mut rest = output;
    for part in shown.split("...") {
        let Some((_, after)) = rest.split_once(part.trim()) else { return false };
        rest = after;
    }
    true
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([project("README.md")])
        .collect()
}

#[test]
fn commands_print_what_the_manual_says() {
    let mut commands = 0;
    for page in pages() {
        let folder = Folder::new();
        let text = fs::read_to_string(&page).unwrap();
        folder.shell("mkdir fixtures && mv *.xml fixtures");
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(|example| example.replace("\\\n", "")) {
            let (command, shown) = example.split_once('\n').unwrap_or((&example, ""));
            let ran = folder.shell(&format!("exec 2>&1; {command}"));
            let context = format!("{}: {command}\n{}", page.display(), ran.output);
            let is_as_shown = appears_in(&comparable(shown), &comparable(&ran.output));
            assert!(is_as_shown && (!shown.trim().is_empty() || ran.code == Some(0)), "{context}");
            commands += 1;
        }
    }
    assert!(commands >= 10);
}

#[test]
fn links_lead_to_files() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in links.filter(|link| !link.contains("://")) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
