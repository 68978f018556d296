//! `.facts` files; `grammar/facts.ebnf` is their grammar.

use std::fmt;

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{not, opt};

use super::Structure;
use crate::base::{Budget, Result};
use crate::syntax::Source;
use crate::syntax::literal::{Word, label, spell_fact, spell_label, spell_value, word};
use crate::syntax::token::{Parsed, bracketed, commas, expect, skip, symbol};

enum Statement<'a> {
    Domain(Vec<Word<'a>>),
    Relation(Word<'a>, usize),
    Fact(Word<'a>, Vec<Word<'a>>),
}

fn statement(input: &str) -> Parsed<'_, Statement<'_>> {
    // Before a bracket, these words name ordinary relations.
    let keyword = |spelling| (symbol(spelling), not(symbol("(")));
    let elements = (not(symbol(".")), commas("an element", word)).map(|((), elements)| elements);
    let domain =
        (keyword("domain"), opt(elements)).map(|(_, elements)| Statement::Domain(elements.unwrap_or_default()));
    let relation = (keyword("relation"), expect("a name", label), expect("`(`", bracketed("a column name", word)))
        .map(|(_, name, columns)| Statement::Relation(name, columns.len()));
    let fact =
        (label, expect("`(`", bracketed("an element", word))).map(|(name, elements)| Statement::Fact(name, elements));
    let body = expect("a fact, `relation` or `domain`", alt((domain, relation, fact)));
    (body, expect("a full stop", symbol("."))).map(|(statement, _)| statement).parse(input)
}

/// Tells facts from an edge list, for a file whose name does not.
pub(super) fn starts_like_facts(text: &str) -> bool {
    let text = skip(text);
    text.is_empty() || statement(text).is_ok() || text.lines().next().is_some_and(|line| line.contains('('))
}

pub(super) fn read(source: &Source, budget: &Budget) -> Result<Structure> {
    let mut structure = Structure::new();
    read_into(&mut structure, source, true, budget)?;
    Ok(structure)
}

pub(super) fn read_into(structure: &mut Structure, source: &Source, may_grow: bool, budget: &Budget) -> Result<()> {
    let resolve = |structure: &mut Structure, words: &[Word<'_>]| -> Result<Vec<u32>> {
        let element = |word: &Word<'_>| {
            if word.is_variable() {
                let error =
                    source.error(word.span, format!("`{}` reads as a variable, and a fact has none", word.text));
                return Err(error.with_help(format!("write \"{}\" in quotes", word.text)));
            }
            let found = if may_grow { Some(structure.intern(&word.text)) } else { structure.find(&word.text) };
            found.ok_or_else(|| source.error(word.span, format!("the structure has no element `{}`", word.text)))
        };
        words.iter().map(element).collect()
    };
    let declare = |structure: &mut Structure, name: &Word<'_>, arity| {
        structure.declare(&name.text, arity).map_err(|error| error.at(source.place(name.span)))
    };
    let mut input = skip(&source.text);
    let mut turn = 0;
    while !input.is_empty() {
        let (rest, statement) = source.accept(statement(input))?;
        match statement {
            Statement::Domain(elements) => _ = resolve(structure, &elements)?,
            Statement::Relation(name, arity) => _ = declare(structure, &name, arity)?,
            Statement::Fact(name, elements) => {
                let (index, tuple) = (declare(structure, &name, elements.len())?, resolve(structure, &elements)?);
                structure.relation_mut(index).push(&tuple);
            }
        }
        input = skip(rest);
        turn += 1;
        budget.tick(turn)?;
    }
    Ok(())
}

pub(super) fn write(structure: &Structure, out: &mut impl fmt::Write) -> fmt::Result {
    // Listing every element first keeps their order, which `.td` files go by.
    for element in 0..structure.len() as u32 {
        let before = if element == 0 { "domain\n  " } else { "  " };
        let after = if element as usize + 1 == structure.len() { '.' } else { ',' };
        writeln!(out, "{before}{}{after}", spell_value(&structure.name(element)))?;
    }
    for (name, relation) in structure.relations() {
        let columns: Vec<String> = (1..=relation.arity()).map(|column| format!("x{column}")).collect();
        writeln!(out, "\nrelation {}({}).", spell_label(name), columns.join(", "))?;
        for tuple in relation.tuples() {
            writeln!(out, "{}.", spell_fact(name, tuple.iter().map(|&element| structure.name(element))))?;
        }
    }
    Ok(())
}
