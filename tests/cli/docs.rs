//! Runs every command that the docs show, and compares its output.

use crate::harness::{Folder, project};

const LEAN_RUN: &str = "cargo run --release --no-default-features --features cli,sql -- ";

#[test]
fn each_console_block_shows_true_output() {
    let mut pages: Vec<_> = project("docs").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    let mut commands = 0;
    for page in pages.into_iter().chain([project("README.md")]) {
        let folder = Folder::copying(&["examples/formulas", "examples/graphs", "examples/shop", "examples/staff"]);
        let text = std::fs::read_to_string(&page).unwrap();
        for block in text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap().replace("\\\n", " "))
        {
            for (command, shown) in block.split("\n$ ").skip(1).map(|step| step.split_once('\n').unwrap_or((step, "")))
            {
                let actual = match command.strip_prefix("cat ") {
                    Some(file) => folder.read(file),
                    None => folder.text(command.strip_prefix("courcelle ").or(command.strip_prefix(LEAN_RUN)).unwrap()),
                };
                assert_eq!(actual.trim_end(), shown.trim_end(), "{}: {command}", page.display());
                commands += 1;
            }
        }
    }
    assert!(commands > 15);
}
