//! Bad input gets status 2, and a message with its cause and place.

use crate::harness::Folder;

#[test]
fn a_message_marks_the_source() {
    let folder = Folder::with(&[("i.cqa", "relation Emp(id, name).\nkey Emp(id).\nq(N) :- Emp(nmae: N).\n")]);
    insta::assert_snapshot!(folder.run("cqa certain i.cqa").err);
}

#[test]
fn faults_in_instances() {
    for (text, phrases) in [
        ("R(a, b)\nR(c, d).", &["i.cqa:2:1", "expected a full stop"][..]),
        ("R(a, b).\nR(c).", &["i.cqa:2:1", "`R` has 2 columns, but 1 here"]),
        ("R(a, B).", &["i.cqa:1:6", "reads as a variable"]),
        ("R(\"open).", &["i.cqa:1:3", "not closed"]),
        ("Emp(a). q :- Emb(X).", &["i.cqa:1:14", "unknown relation `Emb`", "`Emp`"]),
        ("R(a). q(Y) :- R(X).", &["i.cqa:1:9", "`Y` is unbound"]),
        ("R(a). q :- R(X), X < Y.", &["i.cqa:1:22", "`Y` is unbound"]),
        ("R(a). key R(2).", &["i.cqa:1:13", "no column 2"]),
        ("R(a). key R(0).", &["i.cqa:1:13", "positions start at 1"]),
        ("R(a). q :- R(X). p :- R(X).", &["i.cqa:1:18", "differs from the earlier one"]),
        ("relation R(a, b). q :- R(a: X, Y).", &["i.cqa:1:32", "every argument"]),
        ("load R from \"none.csv\".", &["i.cqa:1:13", "cannot read none.csv"]),
        ("R(a).", &["there is no query"]),
    ] {
        Folder::with(&[("i.cqa", text)]).fails("cqa certain i.cqa", 2, phrases);
    }
}

#[test]
fn faults_in_formulas() {
    for (text, phrases) in [
        ("forall x. E(x, y)", &["f.mso:1:16", "`y` is unbound"][..]),
        ("forall x.\n  Edge(x, x)", &["f.mso:2:3", "no relation `Edge`", "`E`"]),
        ("exists x. E(x)", &["f.mso:1:11", "`E` has 2 arguments in the structure"]),
        ("exists x. x in Y", &["f.mso:1:16", "neither a bound set nor a relation"]),
        ("exists X. E(X, X)", &["f.mso:1:13", "expected an element"]),
        ("exists x. (true", &["f.mso:1:16", "the text ends"]),
        ("def a(x) := a(x); true", &["f.mso:1:13", "recursive"]),
        ("free X; card(X) mod 0 = 0", &["f.mso:1:17", "modulus"]),
        ("free X; card(X) < 99999999999", &["f.mso:1:19", "above the limit"]),
        ("free X, X; true", &["f.mso:1:9", "declared twice"]),
    ] {
        Folder::with(&[("g.gr", "p tw 1 0\n"), ("f.mso", text)]).fails("mso check g.gr f.mso", 2, phrases);
    }
}

#[test]
fn faults_in_graphs_and_decompositions() {
    for (text, phrases) in [
        ("1 2\n", &["g.gr:1:1", "expected the header"][..]),
        ("p tw 2 1\n1 3\n", &["g.gr:2:3", "from 1 to 2"]),
        ("p tw 2 2\n1 2\n", &["g.gr:1:1", "declares 2 edges, but the file has 1"]),
        ("p tw 2 1\n1\n", &["g.gr:2:2", "a second vertex is missing"]),
        ("p tw 99999999999 0\n", &["g.gr:1:6", "above the limit"]),
    ] {
        Folder::with(&[("g.gr", text)]).fails("td compute g.gr", 2, phrases);
    }
    for (text, phrase) in [
        ("s td 2 2 3\nb 1 1 2\nb 2 3\n1 2", "edge between vertices 2 and 3"),
        ("s td 1 2 3\nb 1 1 2", "vertex 3 is in no bag"),
        ("s td 3 2 3\nb 1 1 2\nb 2 3\nb 3 2 3\n1 2\n2 3", "vertex 2 is in bags 1 and 3"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 3", "no path joins bags 1 and 2"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 3\n1 2\n2 1", "g.td:5:1"),
        ("s td 2 3 3\nb 1 1 2\nb 2 2 3\n1 2", "but it has size 2"),
        ("s td 2 2 3\nb 1 1 2\nb 1 2 3", "listed twice"),
    ] {
        let folder = Folder::with(&[("g.gr", "p tw 3 2\n1 2\n2 3\n"), ("g.td", text)]);
        folder.fails("td validate g.gr g.td", 2, &[phrase]);
        folder.fails("mso check g.gr true --td g.td", 2, &[phrase]);
    }
}

#[test]
fn a_named_engine_runs_or_says_why_not() {
    let folder = Folder::with(&[("i.cqa", "key R(1). key R(2). R(a, b). R(a, c). R(d, c). q :- R(a, _).")]);
    for engine in ["mso", "hypergraph", "sat"] {
        let stats = folder.json(&format!("cqa certain i.cqa --engine {engine} --stats"))["stats"].take();
        assert_eq!(
            (stats["engine"].as_str(), stats["components"].as_object().map(|runs| runs.len())),
            (Some(engine), Some(1))
        );
    }
    folder.fails("cqa count i.cqa --engine sat", 2, &["cannot count"]);
    folder.fails("cqa certain i.cqa --engine sat --literal", 2, &["--literal means"]);
    folder.fails("cqa certain i.cqa --engine hypergraph --encoding compact", 2, &["only the MSO engine"]);
    folder.fails("cqa certain missing.cqa", 2, &["cannot read missing.cqa"]);
    folder.fails("cqa certain i.cqa --max-memory lots", 2, &["512M"]);
}
