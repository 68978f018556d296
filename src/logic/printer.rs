//! Formulas as `.mso` text or as LaTeX.

use std::fmt;

use super::atom::{Atom, CardTest, Direction, Var};
use super::formula::Formula;
use super::latex;
use super::parser::KEYWORDS;
use super::tree::{Node, Quantifier};
use crate::syntax::literal::{in_quotes, spell_label};
use crate::syntax::token::Comparator;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Markup {
    Plain,
    Latex,
}

/// How tightly a connective binds; a looser one inside needs brackets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Quantifier,
    Iff,
    Implies,
    Or,
    And,
    Atom,
}

impl Formula {
    /// The formula as a display for LaTeX with `amsmath`, in lines that fit a page.
    ///
    /// ```
    /// assert!(courcelle::Formula::parse("forall x. E(x, x)")?.to_latex().contains(r"\forall"));
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn to_latex(&self) -> String {
        print(self, Markup::Latex)
    }
}

/// Prints the formula with its definitions expanded, in a form that parses back.
impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&print(self, Markup::Plain))
    }
}

fn print(formula: &Formula, notation: Markup) -> String {
    let mut printer = Printer { formula, notation, names: Vec::new() };
    let free: Vec<String> = formula.free.iter().map(|&variable| printer.bind(variable)).collect();
    let body = match &formula.root {
        Node::And(parts) => printer.joined(parts, Precedence::Atom, printer.pick("\n& ", "\n\\land ")),
        root => printer.node(root, Precedence::Quantifier),
    };
    match notation {
        Markup::Plain if free.is_empty() => body,
        Markup::Plain => format!("free {};\n{body}", free.join(", ")),
        Markup::Latex => latex::display(&free, &body),
    }
}

struct Printer<'a> {
    formula: &'a Formula,
    notation: Markup,
    /// The variables in scope, with names that shadow nothing.
    names: Vec<(Var, String)>,
}

impl Printer<'_> {
    fn pick(&self, plain: &'static str, latex: &'static str) -> &'static str {
        if self.notation == Markup::Plain { plain } else { latex }
    }

    fn bind(&mut self, variable: Var) -> String {
        let wanted = self.formula.variables.name(variable);
        let is_taken = |name: &str| {
            self.names.iter().any(|other| other.1 == name)
                || self.formula.vocabulary.iter().any(|symbol| symbol.name == name)
        };
        let mut name = wanted.to_string();
        let mut number = 1;
        while is_taken(&name) {
            number += 1;
            name = format!("{}{number}", wanted.trim_end_matches('\''));
        }
        self.names.push((variable, name));
        self.variable(variable)
    }

    fn variable(&self, variable: Var) -> String {
        match (self.names.iter().rfind(|entry| entry.0 == variable), self.notation) {
            (Some((_, name)), Markup::Plain) => name.clone(),
            (Some((_, name)), Markup::Latex) => latex::text("textit", name),
            // Nothing binds the name of an element.
            (None, Markup::Plain) => in_quotes(self.formula.variables.name(variable)),
            (None, Markup::Latex) => latex::text("texttt", &format!("\"{}\"", self.formula.variables.name(variable))),
        }
    }

    fn relation(&self, relation: u32) -> String {
        let name = self.formula.vocabulary[relation as usize].name.as_str();
        match self.notation {
            Markup::Latex => latex::text("textrm", name),
            Markup::Plain if KEYWORDS.contains(&name) => in_quotes(name),
            Markup::Plain => spell_label(name).into_owned(),
        }
    }

    fn joined(&mut self, parts: &[Node], level: Precedence, separator: &str) -> String {
        parts.iter().map(|part| self.node(part, level)).collect::<Vec<_>>().join(separator)
    }

    fn node(&mut self, node: &Node, outer: Precedence) -> String {
        let (level, text) = match node {
            Node::Constant(true) => (Precedence::Atom, self.pick("true", "\\top").to_string()),
            Node::Constant(false) => (Precedence::Atom, self.pick("false", "\\bot").to_string()),
            Node::Literal(atom, is_positive) => (Precedence::Atom, self.literal(atom, *is_positive)),
            Node::And(parts) => (Precedence::And, self.joined(parts, Precedence::Atom, self.pick(" & ", " \\land "))),
            Node::Or(parts) => self.disjunction(parts),
            Node::Iff(sides) => (
                Precedence::Iff,
                self.joined(&sides[..], Precedence::Implies, self.pick(" <-> ", " \\leftrightarrow ")),
            ),
            Node::Quantified(quantifier, ..) => (Precedence::Quantifier, self.block(*quantifier, node)),
            Node::Counted(test, variable, body) => (Precedence::Quantifier, self.counted(*test, *variable, body)),
        };
        if level < outer { format!("({text})") } else { text }
    }

    /// Leading denied atoms read better as the premise of an implication.
    fn disjunction(&mut self, parts: &[Node]) -> (Precedence, String) {
        let denied = parts[..parts.len() - 1].iter().take_while(|part| matches!(part, Node::Literal(_, false))).count();
        let conclusion = self.joined(&parts[denied..], Precedence::And, self.pick(" | ", " \\lor "));
        if denied == 0 {
            return (Precedence::Or, conclusion);
        }
        let premise = self.node(&Node::and(parts[..denied].iter().cloned().map(Node::negated)), Precedence::And);
        (Precedence::Implies, format!("{premise}{}{conclusion}", self.pick(" -> ", " \\rightarrow ")))
    }

    fn block(&mut self, quantifier: Quantifier, mut node: &Node) -> String {
        let outer = self.names.len();
        let mut bound = Vec::new();
        while let Node::Quantified(inner, variable, body) = node
            && *inner == quantifier
        {
            bound.push(self.bind(*variable));
            node = body;
        }
        let body = self.node(node, Precedence::Quantifier);
        self.names.truncate(outer);
        let sign = match quantifier {
            Quantifier::Exists => self.pick("exists", "\\exists"),
            Quantifier::Forall => self.pick("forall", "\\forall"),
        };
        format!("{sign} {}{}{body}", bound.join(", "), self.pick(". ", ".\\; "))
    }

    fn counted(&mut self, test: CardTest, variable: Var, body: &Node) -> String {
        let (sign, bound, name) = (self.comparator(test.comparator), test.bound, self.bind(variable));
        let body = self.node(body, Precedence::Quantifier);
        self.names.pop();
        match self.notation {
            Markup::Plain => format!("exists{sign}{bound} {name}. {body}"),
            Markup::Latex => format!("\\exists^{{{sign} {bound}}} {name}.\\; {body}"),
        }
    }

    fn comparator(&self, comparator: Comparator) -> &'static str {
        let latex = match comparator {
            Comparator::Unequal => "\\neq",
            Comparator::AtMost => "\\leq",
            Comparator::AtLeast => "\\geq",
            other => other.sign(),
        };
        self.pick(comparator.sign(), latex)
    }

    fn literal(&self, atom: &Atom, is_positive: bool) -> String {
        let name = |variable| self.variable(variable);
        let (text, is_infix) = match *atom {
            Atom::Equal(a, b) | Atom::SameSet(a, b) => {
                let sign = self.comparator(if is_positive { Comparator::Equal } else { Comparator::Unequal });
                return format!("{} {sign} {}", name(a), name(b));
            }
            Atom::Relation(relation, ref arguments) => {
                let arguments: Vec<String> = arguments.iter().copied().map(name).collect();
                (format!("{}({})", self.relation(relation), arguments.join(", ")), false)
            }
            Atom::Member(element, set) => (format!("{}({})", name(set), name(element)), false),
            Atom::Subset(a, b) => (format!("{} {} {}", name(a), self.pick("subset", "\\subseteq"), name(b)), true),
            Atom::Card(set, test) => {
                let modulus =
                    test.modulus.map_or(String::new(), |modulus| format!(" {} {modulus}", self.pick("mod", "\\bmod")));
                let (card, sign) = (self.pick("card", "\\mathrm{card}"), self.comparator(test.comparator));
                (format!("{card}({}){modulus} {sign} {}", name(set), test.bound), true)
            }
            Atom::Connected(set, edges) => (
                format!("{}({}, {})", self.pick("connected", "\\mathrm{connected}"), name(set), self.relation(edges)),
                false,
            ),
            Atom::Forest(set, edges) => {
                (format!("{}({}, {})", self.pick("forest", "\\mathrm{forest}"), name(set), self.relation(edges)), false)
            }
            Atom::Reach(arguments, edges, direction) => {
                let predicate = match direction {
                    Direction::Forwards => self.pick("reach", "\\mathrm{reach}"),
                    Direction::Either => self.pick("joined", "\\mathrm{joined}"),
                };
                (format!("{predicate}({}, {})", arguments.map(name).join(", "), self.relation(edges)), false)
            }
        };
        let not = self.pick("!", "\\lnot ");
        match (is_positive, is_infix) {
            (true, _) => text,
            (false, false) => format!("{not}{text}"),
            (false, true) => format!("{not}({text})"),
        }
    }
}
