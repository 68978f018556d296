//! The parser of `.mso` files; `grammar/mso.ebnf` is its grammar.

use std::path::Path;

use nom::Parser;
use nom::bytes::complete::take_while;
use nom::character::complete::digit1;
use nom::combinator::{opt, recognize};

use super::MAX_DEPTH;
use super::atom::{Atom, CardTest, Direction, Sort, Var};
use super::formula::Formula;
use super::scope::{Resolved, Scope, is_quoted, sort_of, too_deep};
use super::tree::{Node, Quantifier};
use crate::base::{Budget, Error, Result, on_large_stack};
use crate::syntax::Source;
use crate::syntax::literal::{self, Word};
use crate::syntax::token::{
    self, Comparator, Fault, Parsed, any_symbol, bracketed, commas, expect, invalid, skip, span_between, symbol,
};

pub(super) const KEYWORDS: &[&str] =
    &["and", "def", "exists", "false", "forall", "free", "in", "mod", "not", "notin", "or", "subset", "true"];

/// Unoptimised, the deepest formula needs more stack than a caller's thread may have.
const NESTING_ON_ANY_STACK: usize = 24;

/// What `use NAME;` loads.
const LIBRARIES: &[(&str, &str)] = &[("graphs", include_str!("graphs.mso"))];

impl Formula {
    /// Parses the text of an `.mso` file.
    pub fn parse(text: &str) -> std::result::Result<Self, Error> {
        Self::on_any_stack(&Source::new("<formula>", text))
    }

    /// Reads an `.mso` file.
    ///
    /// ```
    /// assert_eq!(courcelle::Formula::read("examples/formulas/vertex-cover.mso")?.free_variables().count(), 1);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> std::result::Result<Self, Error> {
        Self::on_any_stack(&Source::read(path.as_ref(), None, &Budget::default())?)
    }

    /// For a caller whose stack may be small.
    fn on_any_stack(source: &Source) -> Result<Self> {
        Self::nesting_up_to(source, NESTING_ON_ANY_STACK)
            .unwrap_or_else(|| on_large_stack(|| Self::from_source(source))?)
    }

    /// Needs the stack of a pool's thread.
    pub(crate) fn from_source(source: &Source) -> Result<Self> {
        Self::nesting_up_to(source, MAX_DEPTH).expect("past the limit there is an error")
    }

    /// `None` if the formula nests deeper, but perhaps not past the limit.
    fn nesting_up_to(source: &Source, most_nesting: usize) -> Option<Result<Self>> {
        let mut reader = FormulaReader { scope: Scope::new(source), nesting: 0, most_nesting };
        let parsed = reader.file(&source.text);
        if reader.nesting == most_nesting && most_nesting < MAX_DEPTH {
            return None;
        }
        let Scope { variables, vocabulary, constants, .. } = reader.scope;
        Some(source.accept(parsed).map(|(_, (free, root))| Self { variables, vocabulary, constants, free, root }))
    }
}

/// A name, with any primes after it.
fn variable(input: &str) -> Parsed<'_, &str> {
    let (rest, name) = recognize((token::name, take_while(|letter| letter == '\''))).parse(skip(input))?;
    if KEYWORDS.contains(&name) {
        return Err(nom::Err::Error(Fault::Expected { rest: input, wanted: "a name" }));
    }
    Ok((rest, name))
}

/// A variable, or the name of an element with its quotes.
fn term(input: &str) -> Parsed<'_, &str> {
    if is_quoted(skip(input)) { literal::label.map(|word| word.span).parse(input) } else { variable(input) }
}

fn number(input: &str) -> Parsed<'_, u32> {
    let (rest, digits) = expect("a whole number", digit1)(skip(input))?;
    let value = digits.parse().ok().filter(|&value| value <= 2_000_000_000);
    Ok((rest, value.ok_or_else(|| invalid(digits, "this number is above the limit of 2,000,000,000"))?))
}

/// What follows `card(X)`.
fn card_test(input: &str) -> Parsed<'_, CardTest> {
    let (rest, modulus) = opt((symbol("mod"), number).map(|(_, modulus)| modulus)).parse(input)?;
    if modulus == Some(0) {
        return Err(invalid(span_between(input, rest), "the modulus must be at least 1"));
    }
    let (rest, (comparator, bound)) = (expect("a comparison", token::comparator), number).parse(rest)?;
    Ok((rest, CardTest { modulus, comparator, bound }))
}

fn shallow<'a>(span: &'a str, node: Node) -> Resolved<'a, Node> {
    if node.depth() > MAX_DEPTH { Err(too_deep(span)) } else { Ok(node) }
}

struct FormulaReader<'a> {
    scope: Scope<'a>,
    /// After a fault, that of its place.
    nesting: usize,
    most_nesting: usize,
}

impl<'a> FormulaReader<'a> {
    fn file(&mut self, input: &'a str) -> Parsed<'a, (Vec<Var>, Node)> {
        let (rest, free) = self.declarations(input)?;
        let (rest, root) = self.formula(rest)?;
        let (rest, _) = opt(any_symbol(&[";", "."])).parse(rest)?;
        let (rest, _) = expect("a connective or the end of the formula", nom::combinator::eof)(skip(rest))?;
        Ok((rest, (free, root)))
    }

    /// Gives the free variables.
    fn declarations(&mut self, mut input: &'a str) -> Parsed<'a, Vec<Var>> {
        let mut free = Vec::new();
        loop {
            // `use` is no keyword: no formula starts with two names.
            if let Ok((rest, (_, name))) = (symbol("use"), variable).parse(input) {
                self.load(name)?;
                (input, _) = expect("`;`", symbol(";"))(rest)?;
            } else if let Ok((rest, _)) = symbol("def")(input) {
                // A definition sees its parameters only.
                let outer = std::mem::take(&mut self.scope.bindings);
                (input, ()) = self.definition(rest)?;
                self.scope.bindings = outer;
            } else if let Ok((rest, _)) = symbol("free")(input) {
                let (rest, names) = commas("a variable", variable)(rest)?;
                for name in names {
                    free.push(self.scope.declare(name)?);
                }
                (input, _) = expect("`,` or `;`", symbol(";"))(rest)?;
            } else {
                return Ok((input, free));
            }
        }
    }

    fn load(&mut self, name: &'a str) -> Resolved<'a, ()> {
        let Some((_, text)) = LIBRARIES.iter().find(|library| library.0 == name) else {
            return Err(invalid(name, format!("there is no library `{name}`; try `use graphs;`")));
        };
        let source = Source::new(name, text);
        let mut reader = FormulaReader { scope: Scope::new(&source), nesting: 0, most_nesting: MAX_DEPTH };
        reader.scope.variables = std::mem::take(&mut self.scope.variables);
        reader.declarations(&source.text).expect("the libraries are well formed");
        (self.scope.library, self.scope.variables) = reader.scope.into_library();
        Ok(())
    }

    fn definition(&mut self, input: &'a str) -> Parsed<'a, ()> {
        let (rest, name) = expect("a name", variable)(input)?;
        let (rest, names) = opt(bracketed("a variable", variable)).parse(rest)?;
        let parameters = names.into_iter().flatten().map(|name| self.scope.declare(name)).collect::<Resolved<_>>()?;
        let (rest, _) = expect("`:=`", any_symbol(&[":=", "≔"]))(rest)?;
        self.scope.defining = Some(name);
        let (rest, body) = self.formula(rest)?;
        self.scope.defining = None;
        let (rest, _) = expect("a connective or `;`", symbol(";"))(rest)?;
        Ok((rest, self.scope.define(name, parameters, body)?))
    }

    fn formula(&mut self, input: &'a str) -> Parsed<'a, Node> {
        let (rest, sides) = self.chain(input, &["<->", "↔", "⇔"], Self::implication)?;
        let span = span_between(input, rest);
        if sides.len() > MAX_DEPTH {
            return Err(too_deep(span));
        }
        Ok((rest, shallow(span, sides.into_iter().fold(Node::Constant(true), Node::iff))?))
    }

    fn implication(&mut self, input: &'a str) -> Parsed<'a, Node> {
        let (rest, mut parts) = self.chain(input, &["->", "→", "⇒"], Self::disjunction)?;
        let conclusion = parts.pop();
        Ok((rest, Node::or(parts.into_iter().map(Node::negated).chain(conclusion))))
    }

    fn disjunction(&mut self, input: &'a str) -> Parsed<'a, Node> {
        let (rest, parts) = self.chain(input, &["||", "|", "or", "∨"], Self::conjunction)?;
        Ok((rest, Node::or(parts)))
    }

    fn conjunction(&mut self, input: &'a str) -> Parsed<'a, Node> {
        let (rest, parts) = self.chain(input, &["&&", "&", "and", "∧"], Self::operand)?;
        Ok((rest, Node::and(parts)))
    }

    fn chain(
        &mut self,
        mut input: &'a str,
        connective: &'static [&'static str],
        part: fn(&mut Self, &'a str) -> Parsed<'a, Node>,
    ) -> Parsed<'a, Vec<Node>> {
        let mut parts = Vec::new();
        loop {
            let (rest, node) = part(self, input)?;
            parts.push(node);
            match any_symbol(connective)(rest) {
                Ok((rest, _)) => input = rest,
                Err(_) => return Ok((rest, parts)),
            }
        }
    }

    fn operand(&mut self, input: &'a str) -> Parsed<'a, Node> {
        let here = skip(input);
        let first_letter = &here[..here.ceil_char_boundary(1)];
        self.scope.count_nodes(first_letter, 1)?;
        if self.nesting == self.most_nesting {
            return Err(too_deep(first_letter));
        }
        self.nesting += 1;
        let (rest, node) = if let Ok((rest, _)) = any_symbol(&["!", "not", "¬", "~"])(input) {
            self.operand(rest).map(|(rest, node)| (rest, node.negated()))?
        } else if let Ok((rest, _)) = any_symbol(&["forall", "∀"])(input) {
            self.quantified(Quantifier::Forall, rest)?
        } else if let Ok((rest, _)) = any_symbol(&["exists", "∃"])(input) {
            match token::comparator(rest) {
                Ok((rest, comparator)) => self.counted(comparator, rest)?,
                Err(_) => self.quantified(Quantifier::Exists, rest)?,
            }
        } else if let Ok((rest, _)) = symbol("(")(input) {
            let (rest, node) = self.formula(rest)?;
            (expect("a connective or `)`", symbol(")"))(rest)?.0, node)
        } else {
            let (rest, atom) = self.atom(input)?;
            (rest, self.scope.close_atom(atom))
        };
        self.nesting -= 1;
        Ok((rest, node))
    }

    /// `x, y in X, Z subset X. body`: a range covers the variables of its sort just before it.
    fn quantified(&mut self, quantifier: Quantifier, mut input: &'a str) -> Parsed<'a, Node> {
        let outer = self.scope.bindings.len();
        let mut binders: Vec<(Var, Node)> = Vec::new();
        loop {
            let (rest, names) = commas("a variable", variable)(input)?;
            if binders.len() + names.len() > MAX_DEPTH {
                return Err(too_deep(span_between(input, rest)));
            }
            let sign = any_symbol(&["in", "∈", "subset", "⊆"]);
            let (rest, range) = opt((sign, expect("a set", variable))).parse(rest)?;
            let last_sort = sort_of(names[names.len() - 1]);
            let (plain, ranged) =
                names.split_at(names.iter().rposition(|name| sort_of(name) != last_sort).map_or(0, |at| at + 1));
            binders.extend(plain.iter().map(|name| (self.scope.bind(name), Node::Constant(true))));
            // The range is read outside the new bindings: `forall X subset X` speaks of two sets.
            let first = binders.len();
            for &name in ranged {
                let bound = self.scope.variables.fresh(name, last_sort);
                binders.push((bound, self.restriction(name, bound, range)?));
            }
            self.scope.bindings.extend(ranged.iter().copied().zip(binders[first..].iter().map(|binder| binder.0)));
            let (rest, sign) = expect("`,`, `in` or `.`", any_symbol(&[".", ":", ","]))(rest)?;
            input = rest;
            if sign != "," {
                break;
            }
        }
        let (rest, body) = self.formula(input)?;
        self.scope.bindings.truncate(outer);
        let (bound, restrictions): (Vec<Var>, Vec<Node>) = binders.into_iter().unzip();
        let body = match quantifier {
            Quantifier::Exists => Node::and([Node::and(restrictions), body]),
            Quantifier::Forall => Node::or([Node::and(restrictions).negated(), body]),
        };
        Ok((rest, bound.into_iter().rfold(body, |body, variable| Node::quantified(quantifier, variable, body))))
    }

    /// What follows `exists=`: `2 y. body`, or `2 y in Y. body`.
    fn counted(&mut self, comparator: Comparator, input: &'a str) -> Parsed<'a, Node> {
        let (rest, (bound, name)) = (number, expect("a variable", variable)).parse(input)?;
        if sort_of(name) == Sort::Set {
            return Err(invalid(name, format!("a counting quantifier counts elements, but `{name}` names a set")));
        }
        let (rest, range) = opt((any_symbol(&["in", "∈"]), expect("a set", variable))).parse(rest)?;
        let (rest, _) =
            expect("`in` or `.`, as a counting quantifier has one variable", any_symbol(&[".", ":"]))(rest)?;
        let element = self.scope.bind(name);
        let restriction = self.restriction(name, element, range)?;
        let (rest, body) = self.formula(rest)?;
        self.scope.bindings.pop();
        Ok((
            rest,
            Node::counted(CardTest { modulus: None, comparator, bound }, element, Node::and([restriction, body])),
        ))
    }

    fn restriction(&mut self, name: &'a str, bound: Var, range: Option<(&'a str, &'a str)>) -> Resolved<'a, Node> {
        match (range, sort_of(name)) {
            (None, _) => Ok(Node::Constant(true)),
            (Some(("in" | "∈", set)), Sort::Element) => self.scope.membership(bound, set),
            (Some(("subset" | "⊆", set)), Sort::Set) => self.inclusion(bound, set),
            (_, Sort::Element) => {
                Err(invalid(name, format!("`{name}` is an element, so its range is given with `in`")))
            }
            (_, Sort::Set) => Err(invalid(name, format!("`{name}` is a set, so its range is given with `subset`"))),
        }
    }

    fn inclusion(&mut self, part: Var, whole: &'a str) -> Resolved<'a, Node> {
        if self.scope.lookup(whole).is_some() {
            return Ok(Node::literal(Atom::Subset(part, self.scope.set(whole)?), true));
        }
        let element = self.scope.variables.fresh("z", Sort::Element);
        let inside = self.scope.membership(element, whole)?;
        Ok(Node::forall(element, Node::or([Node::member(element, part, false), inside])))
    }

    fn atom(&mut self, input: &'a str) -> Parsed<'a, Node> {
        for (spellings, value) in [(&["true", "⊤"], true), (&["false", "⊥"], false)] {
            if let Ok((rest, _)) = any_symbol(spellings)(input) {
                return Ok((rest, Node::Constant(value)));
            }
        }
        if is_quoted(skip(input)) {
            let (rest, name) = literal::label(input)?;
            let (rest, arguments) = opt(bracketed("a variable", term)).parse(rest)?;
            return match arguments {
                Some(arguments) => Ok((rest, self.relational(&name, &arguments)?)),
                None => self.infix(name.span, rest),
            };
        }
        let (rest, name) = expect("a formula", variable)(input)?;
        if self.scope.defining == Some(name) && self.scope.lookup(name).is_none() {
            return Err(invalid(
                name,
                format!("`{name}` is used in its own definition; definitions cannot be recursive"),
            ));
        }
        if symbol("(")(rest).is_ok() {
            return self.application(name, rest);
        }
        if self.scope.is_defined(name) && self.scope.lookup(name).is_none() {
            return Ok((rest, self.scope.expand(name, &[])?));
        }
        self.infix(name, rest)
    }

    fn infix(&mut self, left: &'a str, input: &'a str) -> Parsed<'a, Node> {
        let signs = any_symbol(&["in", "∈", "notin", "∉", "subset", "⊆", "!=", "≠", "="]);
        let negated_in = (symbol("not"), symbol("in")).map(|_| "notin");
        let (rest, sign) = expect("`(`, `in`, `subset`, `=` or `!=`", signs.or(negated_in))(input)?;
        let is_equation = matches!(sign, "=" | "!=" | "≠") && sort_of(left) == Sort::Element;
        let (rest, right) = expect("a variable", if is_equation { term } else { variable })(rest)?;
        if is_quoted(left) && matches!(sign, "subset" | "⊆") {
            return Err(invalid(left, "a quoted name is an element here, and `subset` needs a set"));
        }
        let node = match (sign, sort_of(left)) {
            ("in" | "∈" | "notin" | "∉", _) => self.membership(left, right)?,
            ("subset" | "⊆", _) => {
                let part = self.scope.set(left)?;
                self.inclusion(part, right)?
            }
            (_, Sort::Element) => {
                Node::literal(Atom::Equal(self.scope.element(left)?, self.scope.element(right)?), true)
            }
            (_, Sort::Set) => Node::literal(Atom::SameSet(self.scope.set(left)?, self.scope.set(right)?), true),
        };
        Ok((rest, if matches!(sign, "notin" | "∉" | "!=" | "≠") { node.negated() } else { node }))
    }

    /// `name(...)`: a bound set, a definition, a built-in predicate or a relation, in that order.
    fn application(&mut self, name: &'a str, input: &'a str) -> Parsed<'a, Node> {
        let argument = |input| variable.map(|span| Word { span, text: span.into() }).or(literal::label).parse(input);
        let (rest, words) = bracketed("a variable", argument)(input)?;
        let arguments: Vec<&str> = words.iter().map(|word| word.span).collect();
        let takes_set = arguments.first().is_some_and(|first| sort_of(first) == Sort::Set);
        let has_set = arguments.iter().any(|argument| sort_of(argument) == Sort::Set);
        let node = match (name, &words[..]) {
            _ if sort_of(name) == Sort::Set && self.scope.lookup(name).is_some() => match arguments[..] {
                [element] => self.membership(element, name)?,
                _ => return Err(invalid(name, format!("`{name}` is a set, so it takes one argument"))),
            },
            _ if self.scope.is_defined(name) => self.scope.expand(name, &arguments)?,
            ("card", [set]) if takes_set => {
                let (rest, test) = card_test(rest)?;
                return Ok((rest, Node::literal(Atom::Card(self.scope.set(set.span)?, test), true)));
            }
            ("connected" | "forest", [set, edges]) if takes_set => {
                let (set, edges) = (self.scope.set(set.span)?, self.edges(name, edges)?);
                Node::literal(
                    if name == "forest" { Atom::Forest(set, edges) } else { Atom::Connected(set, edges) },
                    true,
                )
            }
            ("connected" | "forest", _) if takes_set => {
                return Err(invalid(name, format!("`{name}` takes a set and a binary relation, as in `{name}(X, E)`")));
            }
            ("reach" | "joined", [start, end, set, edges]) if has_set => {
                let ends_and_set =
                    [self.scope.element(start.span)?, self.scope.element(end.span)?, self.scope.set(set.span)?];
                let direction = if name == "reach" { Direction::Forwards } else { Direction::Either };
                Node::literal(Atom::Reach(ends_and_set, self.edges(name, edges)?, direction), true)
            }
            ("reach" | "joined", _) if has_set => {
                let usage = format!("two elements, a set and a binary relation, as in `{name}(x, y, X, E)`");
                return Err(invalid(name, format!("`{name}` takes {usage}")));
            }
            _ => self.relational(&Word { span: name, text: name.into() }, &arguments)?,
        };
        Ok((rest, node))
    }

    fn membership(&mut self, element: &'a str, set: &'a str) -> Resolved<'a, Node> {
        let element = self.scope.element(element)?;
        self.scope.membership(element, set)
    }

    /// The relation that a built-in `predicate` is given.
    fn edges(&mut self, predicate: &str, edges: &Word<'a>) -> Resolved<'a, u32> {
        if self.scope.is_defined(edges.span) || self.scope.lookup(edges.span).is_some() {
            return Err(invalid(edges.span, format!("`{predicate}` needs a binary relation of the structure here")));
        }
        self.scope.relation(&edges.text, edges.span, 2)
    }

    fn relational(&mut self, name: &Word<'a>, arguments: &[&'a str]) -> Resolved<'a, Node> {
        let elements = arguments.iter().map(|argument| self.scope.element(argument)).collect::<Resolved<_>>()?;
        Ok(Node::literal(Atom::Relation(self.scope.relation(&name.text, name.span, arguments.len())?, elements), true))
    }
}
