//! Everything under `examples/` and `grammar/examples/`.

use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::harness::{BINARY, Folder, finish, project};

/// The values are well known of the Petersen graph and the 4 × 4 grid, or were found by brute force.
#[test]
fn each_formula_gives_a_known_value() {
    let folder = Folder::copying(&["examples/formulas", "examples/graphs"]);
    let cases = [
        ("bipartite", "check", "grid-4x4", json!(true)),
        ("connected-by-cuts", "min", "grid-4x4", json!(7)),
        ("connected-dominating-set", "min", "petersen", json!(4)),
        // No vertex is within three edges of all four corners.
        ("distance-3-domination", "min", "grid-4x4", json!(2)),
        ("dominating-set", "min", "petersen", json!(3)),
        ("feedback-vertex-set", "min", "petersen", json!(3)),
        ("hamiltonian-cycle", "count --incidence", "grid-4x4", json!("6")),
        ("independent-replies", "check", "petersen", json!(true)),
        ("independent-set", "count", "grid-4x4", json!("1234")),
        ("maximal-independent-set", "count", "petersen", json!("15")),
        ("perfect-matching", "count --incidence", "grid-4x4", json!("36")),
        ("roman-domination", "min --objective 'One + 2*Two'", "petersen", json!(6)),
        ("spanning-tree", "count --incidence", "petersen", json!("2000")),
        ("three-colouring", "count", "petersen", json!("120")),
        ("triangle", "count", "petersen", json!("0")),
        ("vertex-cover", "min", "petersen", json!(6)),
    ];
    assert_eq!(cases.len(), project("examples/formulas").read_dir().unwrap().count());
    for (formula, task, graph, expected) in cases {
        let result = folder.json(&format!("mso {task} examples/graphs/{graph}.gr examples/formulas/{formula}.mso"));
        assert_eq!(result.as_object().unwrap().values().next(), Some(&expected), "{formula}");
    }
    assert_eq!(
        folder.json("mso count examples/graphs/petersen.gr examples/formulas/hamiltonian-cycle.mso --incidence")["count"],
        "0"
    );
    // The two ends of this path can only be answered by its two middle vertices, which are adjacent.
    folder.write("path.edges", "a b\nb c\nc d\n");
    assert_eq!(
        folder.json("mso check path.edges examples/formulas/independent-replies.mso")["counterexample"],
        json!({"X": ["a", "d"]})
    );
}

/// `cargo test` builds the examples beside the binary.
#[test]
fn each_program_prints_its_answers() {
    let cases = [
        ("certain_answers", "certain: lab, roof\nhall is in 1 of 2 repairs\n".to_string()),
        (
            "dominating_sets",
            format!("dominating sets: {}\nthe smallest has 30 vertices\n", dominating_sets_of_a_cycle(90)),
        ),
    ];
    let programs = project("examples")
        .read_dir()
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().extension().is_some_and(|extension| extension == "rs"));
    assert_eq!(cases.len(), programs.count());
    for (name, start) in cases {
        let finished = finish(&mut Command::new(Path::new(BINARY).with_file_name("examples").join(name)));
        assert!(
            finished.status == Some(0) && finished.out.starts_with(&start),
            "{name}: {}{}",
            finished.out,
            finished.err
        );
    }
}

/// Each count is the sum of the three before it.
fn dominating_sets_of_a_cycle(length: usize) -> u128 {
    (1..length).fold([1, 3, 7], |[a, b, c], _| [b, c, a + b + c])[0]
}

#[test]
fn the_grammars_examples_parse_and_mean_what_they_say() {
    let folder = Folder::copying(&["grammar/examples"]);
    let json = |command: &str| folder.json(&command.replace('@', "grammar/examples/"));
    let possible = json!([["Bo \"B\" Li", "New York"], ["ann", "New York"], ["ann", "Tromsø"]]);
    assert_eq!(json("cqa certain @every-statement.cqa --dcs @releases.dcs --possible")["possible"], possible);
    assert_eq!(
        json("mso check @every-statement.facts @every-construct.mso")["witness"],
        json!({"X": ["a", "B", "3"], "x": "lonely"})
    );
    for graph in ["path.gr", "path.col", "path.edges"] {
        let dominating = "'free X; forall x. X(x) | exists y in X. E(x, y)'";
        assert_eq!(json(&format!("mso min @{graph} {dominating} --td @path.td --weights @path.weights"))["optimum"], 0);
        assert_eq!(
            json(&format!(
                "mso count @{graph} 'free M; M subset Edge & forall e in M. exists x, y. x != y & Inc(x, e) & Inc(y, e)' --td @path.td --incidence"
            ))["count"],
            "4"
        );
    }
}
