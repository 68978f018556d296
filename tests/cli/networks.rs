//! Paths, cycles and trees, their rankings and probabilities, against published values.

use serde_json::json;

use crate::harness::{Folder, grid};

fn ask(folder: &Folder, task: &str, graph: &str, formula: &str) -> serde_json::Value {
    folder.json(&format!("mso {task} {graph} 'use graphs; free X; {formula}'"))
}

/// From the OEIS: A007764, A003763, A007341, A004003, A028420, A140517 and A001184.
#[test]
fn subgraphs_of_grids_have_their_published_numbers() {
    for (side, formula, count) in [
        (9, r#"path(X, "1", "81")"#, "3266598486981642"),
        (8, "hamiltonian_cycle(X)", "4638576"),
        (7, "spanning_tree(X)", "19872369301840986112"),
        (12, "perfect_matching(X)", "53060477521960000"),
        (5, "matching(X)", "2810694"),
        (6, "cycle(X)", "1222363"),
        (5, r#"hamiltonian_path(X, "1", "25")"#, "104"),
    ] {
        let folder = Folder::with(&[("g.gr", &grid(side, side))]);
        assert_eq!(ask(&folder, "count --incidence", "g.gr", formula)["count"], count, "{formula}");
    }
}

/// The triangle 1, 2, 3 with a tail from 3 to 4 is small enough to count by hand.
#[test]
fn each_definition_of_the_library_means_what_it_says() {
    let folder = Folder::with(&[("g.edges", "1 2\n2 3\n1 3\n3 4\n"), ("t.facts", "T(1). T(4).")]);
    let of_vertices = [
        ("independent", 7),
        ("clique", 10),
        ("vertex_cover", 7),
        ("dominating", 11),
        ("total_dominating", 7),
        ("connected_dominating", 8),
        ("feedback_vertex_set", 14),
    ];
    for (name, count) in of_vertices {
        assert_eq!(ask(&folder, "count", "g.edges", &format!("{name}(X)"))["count"], count.to_string(), "{name}");
    }
    for (formula, count) in [
        ("matching(X)", 6),
        ("perfect_matching(X)", 1),
        ("edge_cover(X)", 5),
        ("connected_edges(X)", 15),
        ("spanning(X)", 4),
        ("acyclic(X)", 14),
        ("spanning_tree(X)", 3),
        (r#"path(X, "1", "4")"#, 2),
        (r#"path(X, "1", "1")"#, 0),
        ("cycle(X)", 1),
        (r#"hamiltonian_path(X, "1", "4")"#, 1),
        ("hamiltonian_cycle(X)", 0),
        ("tree(X)", 17),
        ("steiner_tree(X, T)", 4),
    ] {
        for flag in ["", "--general"] {
            let found = ask(&folder, &format!("count --incidence --labels t.facts {flag}"), "g.edges", formula);
            assert_eq!(found["count"], count.to_string(), "{formula} {flag}");
        }
    }
}

#[test]
fn a_loop_is_in_no_matching_path_cycle_or_tree() {
    let folder = Folder::with(&[
        ("plain.edges", "1 2\n2 3\n1 3\n3 4\n"),
        ("loops.edges", "1 2\n2 3\n1 3\n3 4\n1 1\n2 2\n4 4\n"),
    ]);
    for formula in [
        "matching(X)",
        "perfect_matching(X)",
        "spanning_tree(X)",
        "cycle(X)",
        "hamiltonian_cycle(X)",
        "tree(X)",
        r#"path(X, "1", "3")"#,
    ] {
        let [plain, loops] =
            ["plain.edges", "loops.edges"].map(|graph| ask(&folder, "count --incidence", graph, formula));
        assert_eq!(plain["count"], loops["count"], "{formula}");
    }
}

#[test]
fn the_new_words_are_still_free_as_names() {
    let folder = Folder::with(&[("s.facts", "reach(a, b, a, b). joined(a). use(b). path(a). E(a, b).")]);
    for formula in [
        "exists x, y. reach(x, y, x, y) & joined(x) & use(y) & path(x)",
        "free use; use = use",
        "def use := true; use",
        "def reach(x, y, X, Y) := X(x) & !Y(y); exists x, y, X, Y. reach(x, y, X, Y)",
        "use graphs; def path(x) := E(x, \"b\"); path(\"a\")",
        "use graphs; exists x. \"path\"(x)",
    ] {
        assert_eq!(folder.json(&format!("mso check s.facts '{formula}'"))["holds"], true, "{formula}");
    }
}

#[test]
fn mistakes_in_names_counters_and_probabilities_are_placed() {
    let folder = Folder::with(&[
        ("g.edges", "paris rome\n"),
        ("high", "paris 0.5\nrome 1.5\n"),
        ("twice", "rome 1\nrome 0"),
        ("other", "oslo 1"),
        ("p", "rome 1"),
    ]);
    for (arguments, phrases) in [
        (r#"check g.edges 'E("Paris", "rome")'"#, &["no element `Paris`", "1:3", "`paris`"][..]),
        (r#"check g.edges '"oslo" = "oslo"'"#, &["no element `oslo`"]),
        ("check g.edges 'exists=2 X. true'", &["counts elements", "1:10"]),
        ("check g.edges 'exists=2 x, y. true'", &["one variable"]),
        ("check g.edges 'exists x, X. reach(x, X, E)'", &["reach(x, y, X, E)"]),
        ("check g.edges 'use trees; true'", &["no library `trees`"]),
        ("count g.edges 'use graphs; free X; cycle(X)'", &["--incidence", "1:21"]),
        ("probability g.edges 'free X; true' --probabilities high", &["from 0 to 1", "high:2:6"]),
        ("probability g.edges 'free X; true' --probabilities twice", &["already has a probability"]),
        ("probability g.edges 'free X; true' --probabilities other", &["no element `oslo`"]),
        ("probability g.edges 'free X, Y; true' --probabilities p", &["exactly one free variable"]),
        ("min g.edges 'free X; true' --best 0", &["--best"]),
    ] {
        folder.fails(&format!("mso {arguments}"), 2, phrases);
    }
}

#[test]
fn tiny_probabilities_keep_their_digits() {
    for (vertices, chance, formula, expected) in [
        (300, "0.1", r#"reach("1", "300", X, E)"#, "1e-300"),
        (2_000, "0.1", r#"reach("1", "2000", X, E)"#, "1e-2000"),
        (20, "0.999999999999999999999", "card(X) = 0", "1e-420"),
        (3, "0.5", "card(X) > 3", "0"),
    ] {
        let chances: String = (1..=vertices).map(|vertex| format!("{vertex} {chance}\n")).collect();
        let folder = Folder::with(&[("g.gr", &grid(1, vertices)), ("p", &chances)]);
        let out = folder.text(&format!("mso probability g.gr 'free X; {formula}' --probabilities p"));
        let parts = |text: &str| {
            let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
            (mantissa.parse::<f64>().unwrap(), exponent.parse::<i32>().unwrap())
        };
        let (found, expected) =
            (parts(out.trim().trim_start_matches("The probability is ").trim_end_matches('.')), parts(expected));
        assert!((found.0 * 10f64.powi(found.1 - expected.1) - expected.0).abs() < 1e-11, "{out}");
    }
}

/// The bridge network works with probability 2p² + 2p³ − 5p⁴ + 2p⁵.
#[test]
fn an_edge_may_be_named_from_either_end_and_an_arc_may_not() {
    let chances = "s-a 0.9\nb-s 0.9\nb-a 0.9\nt-a 0.9\nb-t 0.9\n";
    let folder = Folder::with(&[
        ("g.edges", "s a\ns b\na b\na t\nb t\n"),
        ("arcs.edges", "# Directed graph\ns a\ns b\n"),
        ("p", chances),
    ]);
    let found = ask(&folder, "probability --incidence --probabilities p", "g.edges", r#"joined("s", "t", X, Inc)"#);
    assert_eq!(found["probability"], 0.97848);
    folder.fails("mso probability arcs.edges 'free X; true' --incidence --probabilities p", 2, &["no element `b-s`"]);
}

#[test]
fn rankings_sum_decimals_exactly_and_end_with_the_last_solution() {
    let folder = Folder::with(&[("g.edges", "s a 0.1\na t 0.2\ns t 0.30000000000001\ns b 1\nb t 2\n")]);
    let ranked = |task: &str| {
        ask(&folder, &format!("{task} --incidence --best 9"), "g.edges", r#"path(X, "s", "t")"#)["best"].take()
    };
    let expected = [
        json!({"value": 0.3, "decimal": "0.3", "witness": {"X": ["s-a", "a-t"]}}),
        json!({"value": 0.30000000000001, "decimal": "0.30000000000001", "witness": {"X": ["s-t"]}}),
        json!({"value": 3, "witness": {"X": ["s-b", "t-b"]}}),
    ];
    assert_eq!(ranked("min"), json!(expected));
    assert_eq!(ranked("max"), expected.into_iter().rev().collect::<serde_json::Value>());
    assert_eq!(ask(&folder, "min --best 2", "g.edges", "false")["best"], json!([]));
}

#[test]
fn a_report_draws_chosen_edges_as_lines() {
    let folder = Folder::with(&[("g.edges", "a b\nb c\nc a\nc d\n")]);
    ask(&folder, "min --incidence --report r.html", "g.edges", "cycle(X)");
    let page = folder.read("r.html");
    assert_eq!(page.matches("<line class=\"chosen\"").count(), 3);
    assert!(page.contains("<title>a-b</title></line>") && page.contains("Tree decomposition"));
}

/// Four grids that share a corner, so that there are large joins.
fn grids_around_a_hub(side: usize) -> Vec<[String; 2]> {
    let edges = grid(side, side);
    let renamed = |copy: usize| {
        let name = move |vertex: &str| if vertex == "1" { "hub".into() } else { format!("c{copy}_{vertex}") };
        edges.lines().filter_map(|line| line.split_once(' ')).skip(1).map(move |(from, to)| [from, to].map(name))
    };
    (0..4).flat_map(renamed).collect()
}

#[test]
fn threads_change_neither_a_count_nor_a_witness() {
    let edges: String = grids_around_a_hub(7).iter().map(|[from, to]| format!("{from} {to}\n")).collect();
    let folder = Folder::with(&[("g.edges", &edges)]);
    let trees = num_bigint::BigUint::from(19_872_369_301_840_986_112u128).pow(4).to_string();
    assert_eq!(ask(&folder, "count --incidence --threads 3", "g.edges", "spanning_tree(X)")["count"], trees);
    let [one, three] =
        [1, 3].map(|threads| ask(&folder, &format!("max --incidence --threads {threads}"), "g.edges", "acyclic(X)"));
    assert_eq!((&one["optimum"], &one), (&json!(192), &three));
}

#[test]
fn threads_change_no_statistics_where_one_side_of_a_join_has_no_rows() {
    for (side, formula) in [(9, "independent(X)"), (8, "connected(X, E) & forest(X, E)")] {
        let edges = grids_around_a_hub(side);
        let facts: String = edges.iter().map(|[from, to]| format!("E({from}, {to}). E({to}, {from}).\n")).collect();
        for copy in 0..4 {
            // No solution holds a whole square.
            let square = [2, 3, side + 2, side + 3].map(|cell| format!("P(c{copy}_{}).", side + cell)).concat();
            let folder = Folder::with(&[("g.facts", &format!("{facts}{square}"))]);
            let [one, three] = [1, 3].map(|threads| {
                let task = format!("count --stats --threads {threads}");
                let reply = ask(&folder, &task, "g.facts", &format!("{formula} & P subset X"));
                assert_eq!(reply["count"], "0");
                ["steps", "rows", "largest_table"].map(|key| reply["stats"][key].as_u64().unwrap())
            });
            assert_eq!(one, three, "{formula} in copy {copy}");
        }
    }
}
