//! Best repairs, foreign keys and `cqa clean`, as users meet them.

use serde_json::json;

use crate::harness::Folder;

const PLACES: &str = "id,zip,city,trust,seen
1,0150,Oslo,0.5,2020-01-01
2,0150,Oslo,0.25,
3,0150,Olso,1,2019-05-05
4,0150,Olso ,0.125,2024-02-29
";
const FD: &str = "places.csv --constraint 'fd places: zip -> city'";

fn shop() -> Folder {
    Folder::with(&[
        ("customers.csv", "id,name\n1,Ada\n2,Bo\n2,Bob\n3,\n"),
        ("orders.csv", "id,customer,total\n10,1,5\n11,3,7\n12,9,1\n13,,2\n13,,2\n"),
        ("items.csv", "order,part\n11,=nut\n12,bolt\n10,nail\n"),
        (
            "shop.cqa",
            "load customers from \"customers.csv\". load orders from \"orders.csv\". load items from \"items.csv\".
            key customers(id). key orders(id). :- customers(name: N), N = \"\".
            foreign key orders(customer) references customers(id). foreign key items(order) references orders.",
        ),
    ])
}

#[test]
fn each_semantics_has_its_own_certain_answers_as_a_flag_and_in_a_file() {
    let folder = Folder::with(&[("places.csv", &PLACES.replace("Olso ,", "Osloo,"))]);
    for (flag, statement, cities) in [
        ("", "", &[][..]),
        ("--semantics subset", "semantics subset.", &[]),
        ("--semantics cardinality", "semantics cardinality.", &["Oslo"]),
        ("--weight-column places.trust", "weight places(trust).", &["Olso"]),
        ("--priority-column places.seen", "priority places(seen).", &["Osloo"]),
    ] {
        assert_eq!(folder.answers(&format!("{FD} {flag}"), "SELECT city FROM places"), cities, "{flag}");
        folder.write("choice.cqa", statement);
        assert_eq!(folder.answers(&format!("choice.cqa {FD}"), "q(C) :- places(city: C)"), cities, "{statement}");
        assert_eq!(
            folder.json(&format!("cqa count {FD} {flag}"))["repairs"],
            if cities.is_empty() { "3" } else { "1" }
        );
        assert_eq!(
            folder.answers(&format!("choice.cqa {FD} --semantics cardinality"), "SELECT city FROM places"),
            ["Oslo"]
        );
    }
    let cleaned = folder.json(&format!("cqa clean {FD} --weight-column trust"));
    assert_eq!(
        [&cleaned["cost"], &cleaned["lower_bound"], &cleaned["optimal"]],
        [&json!("0.875"), &json!("0.875"), &json!(true)]
    );
}

#[test]
fn bad_weights_and_meaningless_choices_are_errors() {
    let folder = Folder::with(&[]);
    for cell in ["", "0", "-1", "-0.0", "heavy", "NaN", "2020-01-01"] {
        folder.write("places.csv", PLACES.replace("0.25", cell));
        folder.fails(&format!("cqa clean {FD} --weight-column places.trust"), 2, &["places.csv, line 3"]);
    }
    folder.write("places.csv", PLACES);
    folder.write("both.cqa", "weight places(trust). priority places(seen).");
    folder.write("weights.cqa", "semantics cardinality. weight places(trust).");
    folder.write("priorities.cqa", "semantics subset. priority places(seen).");
    for (flags, phrase) in [
        ("--weight-column trust --priority-column seen", "cannot be used with"),
        ("--semantics cardinality --weight-column trust", "cannot be used with"),
        ("both.cqa", "both weights and priorities"),
        ("weights.cqa", "cannot follow both"),
        ("priorities.cqa", "cannot follow both"),
        ("--weight-column trust --weight-column id", "a row has one weight"),
        ("--priority-column city", "a priority is a number, a date or a time"),
        ("--weight-column trusts", "trust"),
        ("--constraint 'foreign key places(id, zip) references places(id)'", "column"),
        ("--constraint 'foreign key places(id) references nowhere(id)'", "nowhere"),
    ] {
        folder.fails(&format!("cqa count {FD} {flags}"), 2, &[phrase]);
    }
}

#[test]
fn the_new_keywords_still_serve_as_names() {
    let text = "foreign(key). weight(a). priority(b, 1). semantics(subset). references(x). key foreign(1).
        q(X) :- foreign(X), weight(a), priority(b, _), semantics(subset), references(x).";
    assert_eq!(Folder::with(&[("old.cqa", text)]).json("cqa certain old.cqa")["answers"], json!([["key"]]));
}

#[test]
fn cleaning_writes_the_kept_rows_and_explains_the_others() {
    let folder = shop();
    let cleaned = folder.json("cqa clean shop.cqa --out clean --report clean.html");
    assert_eq!((&cleaned["cost"], cleaned["removed"].as_array().unwrap().len()), (&json!("6"), 6));
    assert_eq!(folder.read("clean/orders.csv"), "id,customer,total\n10,1,5\n13,,2\n");
    assert_eq!(folder.read("clean/items.csv"), "order,part\n10,nail\n");
    let removed = folder.read("clean/removed.csv");
    let rows = csv::Reader::from_reader(removed.as_bytes()).into_records().map(Result::unwrap);
    let mut rows: Vec<String> = rows.map(|row| [1, 2, 5, 6, 7, 9].map(|own| &row[own]).join(" ")).collect();
    rows.sort();
    assert_eq!(
        rows,
        [
            "customers.csv 4 conflict customers.csv 3 only this repair",
            "customers.csv 5 invalid   every best repair",
            "items.csv 2 dependant orders.csv 3 every best repair",
            "items.csv 3 dependant orders.csv 4 every best repair",
            "orders.csv 3 dependant customers.csv 5 every best repair",
            "orders.csv 4 dangling   every best repair",
            "orders.csv 6 duplicate orders.csv 5 every best repair",
        ]
    );
    assert!(["<svg", "only this repair", "dangling"].iter().all(|phrase| folder.read("clean.html").contains(phrase)));
    let reasons = folder.json("cqa clean shop.cqa --explain")["reasons"].take();
    let dependant = json!({
        "file": "orders.csv", "line": 3, "fact": "orders(11, 3, 7)", "reason": "dependant", "forced": true,
        "constraint": "foreign key orders(customer) references customers(id)",
        "others": [{"file": "customers.csv", "line": 5, "fact": "customers(3, \"\")"}],
    });
    assert!(reasons.as_array().unwrap().contains(&dependant), "{reasons}");
    folder.write("clean/shop.cqa", folder.read("shop.cqa"));
    assert_eq!(folder.json("cqa clean clean/shop.cqa")["cost"], "0");
    folder.fails("cqa clean shop.cqa --out .", 2, &["input"]);
}

#[test]
fn dangling_rows_are_conflicts_and_the_encoding_follows_the_references() {
    let folder = shop();
    let conflicts = folder.json("cqa conflicts shop.cqa");
    let rows: Vec<_> = conflicts["constraints"].as_array().unwrap().iter().map(|own| own["rows"].clone()).collect();
    assert_eq!(rows[3..], ["1", "0"]);
    for (part, is_certain) in [("nail", true), ("bolt", false)] {
        for flags in ["", "--encoding compact", "--semantics cardinality", "--priority-column orders.total"] {
            folder.text(&format!("cqa encode shop.cqa --query 'q :- items(_, {part})' {flags} --out mso"));
            assert_eq!(folder.json("mso check mso/structure.facts mso/formula.mso")["holds"], is_certain, "{flags}");
        }
    }
}

#[test]
fn rows_that_refer_to_each_other_stay_or_go_together() {
    let text =
        "P(1, 2). P(2, 1). P(3, 4). P(4, 3). :- P(1, _), P(3, _). ALTER TABLE P ADD FOREIGN KEY (b) REFERENCES P (a).
        relation P(a, b).";
    let folder = Folder::with(&[("pairs.cqa", text)]);
    for engine in ["auto", "mso", "sat"] {
        let listed = folder.json(&format!("cqa repairs pairs.cqa --limit 9 --engine {engine}"))["repairs"].take();
        let mut listed: Vec<Vec<String>> = serde_json::from_value(listed).unwrap();
        listed.sort();
        assert_eq!(listed, [["P(1, 2)", "P(2, 1)"], ["P(3, 4)", "P(4, 3)"]], "{engine}");
    }
}

#[test]
fn a_stopped_search_gives_a_consistent_result_with_a_bound() {
    // Independent sets in a random graph of this size are beyond any solver.
    let mut state = 1u64;
    let mut draw = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % 700
    };
    let rows: String = (0..1_500).map(|id| format!("{id},{},{},{},{}\n", draw(), draw(), draw(), draw())).collect();
    let folder = Folder::with(&[("t.csv", &format!("id,a,b,c,d\n{rows}"))]);
    let keys = "--constraint 'key t(a). key t(b). key t(c). key t(d).'";
    let finished = folder.run(&format!("cqa clean t.csv {keys} --timeout 2 --out clean --json"));
    assert_eq!(finished.status, Some(3), "{}", finished.err);
    let result: serde_json::Value = serde_json::from_str(&finished.out).unwrap();
    let [lower, cost] = ["lower_bound", "cost"].map(|key| result[key].as_str().unwrap().parse::<usize>().unwrap());
    assert!(result["optimal"] == false && 0 < lower && lower < cost, "{lower} {cost}");
    assert_eq!(folder.read("clean/t.csv").lines().count(), 1_501 - cost);
    assert_eq!(folder.json(&format!("cqa clean clean/t.csv {keys}"))["cost"], "0");
}
