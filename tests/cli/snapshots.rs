//! What the encodings and the rewriter produce.

use crate::harness::Folder;
use crate::paper::TWO_KEYS;

#[test]
fn encodings() {
    let two_keys = format!("{TWO_KEYS} q :- R(a, b).");
    for (name, text) in [
        ("key", "key R(1). R(a, 1). R(a, 2). R(a, 3). R(a, 4). S(1). q :- R(_, Y), S(Y)."),
        ("dependency", "fd R: 1 -> 2. R(z, a, 1). R(z, a, 2). R(z, b, 3). R(z, b, 4). R(z, c, 5). q :- R(_, a, _)."),
        ("three_atom_denial", ":- E(X, Y), E(Y, Z), E(Z, X). E(1, 2). E(2, 3). E(3, 1). E(4, 4). q :- E(1, _)."),
        ("union", "key R(1). R(a, 1). R(a, 2). S(2). q :- R(_, 1). q :- R(_, Y), S(Y)."),
        ("inequality", "R(1). R(2). S(2). S(3). q :- R(X), S(Y), X != Y."),
        ("order", "R(1). R(2). S(2). q :- R(X), S(Y), X < Y."),
        ("self_join", "key R(1). R(1, 2). R(1, 1). R(2, 1). q :- R(X, Y), R(Y, X)."),
        ("papers_two_keys", &two_keys),
        ("papers_linked_atoms", "R(a, c). R(c, b). q :- R(X, Z), R(U, Y), X != Y."),
    ] {
        for encoding in ["paper", "compact"] {
            let encoded = Folder::with(&[("i.cqa", text)]).text(&format!("cqa encode i.cqa --encoding {encoding}"));
            insta::assert_snapshot!(format!("{name}_{encoding}"), encoded, text);
        }
    }
}

#[test]
fn rewrites() {
    let folder = Folder::copying(&["examples/formulas"]);
    folder.write("i.cqa", format!("{TWO_KEYS} q :- R(X, Y), R(Y, Z)."));
    folder.text("cqa encode i.cqa --out .");
    for (name, formula) in [
        ("papers_sentence", "formula.mso"),
        ("maximality", "examples/formulas/maximal-independent-set.mso"),
        (
            "minimality",
            "'def d(X) := forall x. X(x) | exists y in X. E(x, y); free X; d(X) & !exists Y subset X. Y != X & d(Y)'",
        ),
        ("join_tree", "'exists a, b, c, d, e. E(a, b) & E(b, c) & E(c, d) & E(d, e)'"),
        ("scopes", "'forall x, y, z. (P(x) | Q(y)) & (z = x -> P(z))'"),
        (
            "latex",
            "--latex 'free X; card(X) mod 2 = 1 & connected(X, E) & forall long_name in X. \"a$b\\\\c{\"(long_name)'",
        ),
    ] {
        insta::assert_snapshot!(name, folder.text(&format!("mso print {formula}")), formula);
    }
}
