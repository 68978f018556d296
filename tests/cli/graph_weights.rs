//! Weights from graph files and from `--weights`, and edges as elements.

use courcelle::{Evaluator, Formula, Objective, Structure};
use serde_json::json;

use crate::graph_formats::tuples;
use crate::harness::Folder;

const ALL: &str = "'free X; forall x. X(x)'";
const COVER: &str = "free X; X subset Edge & forall v in Vertex. exists e in X. Inc(v, e)";

#[test]
fn what_all_elements_weigh() {
    for (text, flags, total) in [
        ("a b 0.1\nb c .2", "--incidence", "0.3"),
        ("a b 0.1\nb c .2", "", "3"),
        ("a b 0.1\nb c .2", "--incidence --unweighted", "5"),
        ("a b\nb c", "--incidence", "5"),
        ("a b 1e+3\nb c -25E-2", "--incidence --objective=-2*X", "-1999.5"),
        ("a b {'w': 9, 'weight': np.float64(2.5)}\nb c {}", "--incidence", "3.5"),
        ("from,to,year,cost\na,b,2020,4", "--incidence", "4"),
        ("a b 5\nb a 5", "--incidence", "5"),
        ("a b 5\nb a 7", "--incidence", "12"),
        ("p edge 3 1\nn 1 10\ne 1 2 100", "", "12"),
        ("p edge 3 1\nn 1 10\ne 1 2 100", "--incidence", "110"),
        ("p edge 3 1\nn 1 10\ne 1 2", "--incidence", "13"),
        ("p sp 2 2\na 1 2 5\na 2 1 5", "--incidence", "5"),
        ("p sp 2 2\na 1 2 5\na 2 1 6", "--incidence", "11"),
        ("2 1 011 2\n10 0 2 100\n20 0 1 100", "--incidence", "130"),
        ("%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 5", "--incidence", "0"),
        (
            "graph [ node [ id 1 weight 0.5 ] edge [ source 1 target 1 value 2 ] edge [ source 1 target 1 value 2 ] ]",
            "--incidence",
            "4.5",
        ),
        ("SECTION Graph\nNodes 2\nE 1 2 7\nEND\nSECTION NodeWeights\nNW 10\nNW 20\nEND", "--incidence", "37"),
        ("a b 0.1\nb c NaN", "--incidence --weights w", "1000.225"),
        ("a b 4000000000000000000", "--incidence", "4000000000000000000"),
    ] {
        let folder = Folder::with(&[("g", text), ("w", "b-c 1e3\na 0.125")]);
        let output = folder.text(&format!("mso min g {ALL} --no-witness {flags}"));
        assert_eq!(output, format!("The minimum is {total}.\n"), "{text} {flags}");
    }
}

#[test]
fn the_command_and_the_library_agree() {
    let text = "a b 0.5\nb c 0.1\nc a 0.2\n";
    let folder = Folder::with(&[("g", text), ("whole", "a b 0.5\nb c 1.5\n")]);
    let result = folder.json(&format!("mso min g '{COVER}' --incidence"));
    assert_eq!(result, json!({"optimum": 0.3, "decimal": "0.3", "witness": {"X": ["a-c", "b-c"]}}));
    assert!(
        folder.text(&format!("mso min whole '{COVER}' --incidence --json")).starts_with("{\"optimum\": 2, \"witness")
    );

    let (graph, formula) = (Structure::parse(text).unwrap().incidence().unwrap(), Formula::parse(COVER).unwrap());
    let best = |objective: Objective| Evaluator::new(&graph, &formula).minimize(&objective).unwrap().unwrap();
    assert_eq!(best(Objective::new()).decimal, "0.3");
    let replaced = best(Objective::new().weight("b-c", 7));
    assert_eq!((replaced.value, &*replaced.decimal), (1, "0.7"));
}

#[test]
fn doubles_in_full_give_the_exact_weight_of_a_solution() {
    let folder = Folder::with(&[("g", "a b 844.4218515250481\nb c 0.00012345678901234567\nc a 0.30000000000000004\n")]);
    for (task, value) in [("min", "0.30012345678901238567"), ("max", "844.72197498183711238567")] {
        let result = folder.json(&format!("mso {task} g '{COVER}' --incidence --no-witness"));
        assert_eq!((&result["decimal"], &result["witness"]), (&json!(value), &json!(null)));
        assert!(result["warnings"][0].as_str().unwrap().contains("no other is better by 1e-1"), "{result}");
    }
    // Rounding cannot hurt an optimum that holds no rounded weight.
    folder.write("g", "a b 5000\nb c 0.00012345678901234567\n");
    let result = folder.json("mso max g 'free X; card(X) = 1' --incidence");
    assert_eq!(result, json!({"optimum": 5000, "witness": {"X": ["a-b"]}}));
}

#[test]
fn a_weight_that_cannot_be_used_stops_only_optimising() {
    for (text, phrase) in [
        ("a b 1\nb c NaN", "g:2:5"),
        ("a b 1\nb c 1e300", "38 digits"),
        ("a;b;1\nb;c;0,5", "`b-c`"),
        ("a b 4e18\nb c 1", "could exceed"),
        ("a b 1e18\nb c 0.01", "could exceed"),
        ("a b 1e15\nb c 0.30123456789012345", "differ too much"),
    ] {
        let folder = Folder::with(&[("g", text)]);
        folder.fails("mso min g 'free X; X subset Edge & card(X) = 1' --incidence", 2, &[phrase]);
        assert_eq!(folder.json("mso count g 'free X; X subset Edge' --incidence")["count"], "4");
        assert_eq!(folder.json("mso max g 'free X; true'")["optimum"], 3);
    }
    Folder::with(&[("g", "a b"), ("w", "a 1\nb much")]).fails(&format!("mso min g {ALL} --weights w"), 2, &["w:2:3"]);
}

#[test]
fn weights_that_may_be_missed_get_a_warning() {
    for (text, phrase) in [
        ("a b {'length': 5}", "named `weight`"),
        ("from,to,km\na,b,5", "named `weight`"),
        ("a b 5\nb c", "no weight for 1 edge"),
        ("a b 5\na b 5", "stays one element"),
        ("a b 5\na b 6", "`a-b` and `a-b#2`"),
    ] {
        Folder::with(&[("g", text)]).fails(&format!("mso min g {ALL} --incidence"), 0, &[phrase]);
    }
}

#[test]
fn the_warning_of_missing_weights_ends_only_with_the_last_of_them() {
    for (weights, is_warned) in [("b-c 2", true), ("b-c 2\nc-d 2", false)] {
        let result = Folder::with(&[("g", "a b 5\nb c\nc d"), ("w", weights)])
            .json(&format!("mso min g {ALL} --incidence --weights w"));
        assert_eq!(result["warnings"].to_string().contains("no weight"), is_warned);
    }
}

#[test]
fn arcs_and_parallel_edges_are_elements_of_their_own() {
    let mut graph = Structure::parse("*Vertices 3\n*Arcs\n2 1\n1 2\n*Edges\n3 2\n2 3").unwrap();
    graph.add_edge("3", "1").unwrap();
    graph.add_edge("3", "2").unwrap();
    let graph = graph.incidence().unwrap();
    assert_eq!(tuples(&graph, "Edge"), ["1-2", "1-3", "2-1", "2-3", "2-3#2"]);
    assert_eq!([tuples(&graph, "Tail"), tuples(&graph, "Head")], [["1>1-2", "2>2-1"], ["1>2-1", "2>1-2"]]);
    for text in ["E(a, b). E(b, a).", "a b\nb a\na b"] {
        assert_eq!(tuples(&Structure::parse(text).unwrap().incidence().unwrap(), "Edge"), ["a-b"]);
    }
}
