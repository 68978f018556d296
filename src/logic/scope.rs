//! What the names in a formula mean while it is being parsed.

use super::formula::Symbol;
use super::tree::{Atom, Node, Sort, Var, Variables};
use super::{MAX_DEPTH, MAX_NODES};
use crate::base::{Map, counted, grouped_digits};
use crate::syntax::Source;
use crate::syntax::token::{Fault, invalid, is_capitalised};

pub(super) type Resolved<'a, T> = Result<T, nom::Err<Fault<'a>>>;

struct Definition {
    parameters: Vec<Var>,
    body: Node,
}

pub(super) struct Scope<'a> {
    source: &'a Source,
    pub variables: Variables,
    pub vocabulary: Vec<Symbol>,
    symbols: Map<String, u32>,
    /// Innermost last.
    pub bindings: Vec<(&'a str, Var)>,
    definitions: Map<&'a str, Definition>,
    /// The definition being read, which may not call itself.
    pub defining: Option<&'a str>,
    nodes: usize,
    /// Sets that stand for unary relations in the atom being read.
    stand_ins: Vec<(Var, u32)>,
}

pub(super) fn sort_of(name: &str) -> Sort {
    if is_capitalised(name) { Sort::Set } else { Sort::Element }
}

pub(super) fn too_deep<'a>(span: &'a str) -> nom::Err<Fault<'a>> {
    invalid(span, format!("the formula nests more than {MAX_DEPTH} levels deep"))
}

impl<'a> Scope<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            variables: Variables::default(),
            vocabulary: Vec::new(),
            symbols: Map::default(),
            bindings: Vec::new(),
            definitions: Map::default(),
            defining: None,
            nodes: 0,
            stand_ins: Vec::new(),
        }
    }

    pub fn bind(&mut self, name: &'a str) -> Var {
        let variable = self.variables.fresh(name, sort_of(name));
        self.bindings.push((name, variable));
        variable
    }

    /// Binds a parameter or a free variable, which may not shadow another.
    pub fn declare(&mut self, name: &'a str) -> Resolved<'a, Var> {
        if self.bindings.len() >= MAX_DEPTH {
            return Err(invalid(name, format!("more than {MAX_DEPTH} variables are declared at once")));
        }
        match self.lookup(name) {
            Some(_) => Err(invalid(name, format!("`{name}` is declared twice"))),
            None => Ok(self.bind(name)),
        }
    }

    pub fn lookup(&self, name: &str) -> Option<Var> {
        self.bindings.iter().rfind(|binding| binding.0 == name).map(|binding| binding.1)
    }

    pub fn element(&self, name: &'a str) -> Resolved<'a, Var> {
        if sort_of(name) == Sort::Set {
            return Err(invalid(
                name,
                format!("expected an element, but `{name}` starts with a capital and so names a set"),
            ));
        }
        self.lookup(name).ok_or_else(|| {
            invalid(name, format!("the variable `{name}` is unbound; quantify it, or declare it with `free`"))
        })
    }

    /// A bound set, or a stand-in for the unary relation of that name.
    pub fn set(&mut self, name: &'a str) -> Resolved<'a, Var> {
        if self.lookup(name).is_some() {
            return self.bound_set(name);
        }
        let relation = self.relation(name, name, 1)?;
        let stand_in = self.variables.fresh("Z", Sort::Set);
        self.stand_ins.push((stand_in, relation));
        Ok(stand_in)
    }

    fn bound_set(&self, name: &'a str) -> Resolved<'a, Var> {
        let set = self.lookup(name).filter(|_| sort_of(name) == Sort::Set);
        set.ok_or_else(|| invalid(name, format!("expected a set, but `{name}` is an element")))
    }

    pub fn membership(&mut self, element: Var, set: &'a str) -> Resolved<'a, Node> {
        Ok(match self.lookup(set) {
            Some(_) => Node::member(element, self.bound_set(set)?, true),
            None => Node::literal(Atom::Relation(self.relation(set, set, 1)?, vec![element]), true),
        })
    }

    /// Defines the stand-ins that `atom` uses.
    pub fn close_atom(&mut self, mut atom: Node) -> Node {
        for (set, relation) in std::mem::take(&mut self.stand_ins) {
            let element = self.variables.fresh("z", Sort::Element);
            let in_relation = Node::literal(Atom::Relation(relation, vec![element]), true);
            let agrees = Node::forall(element, Node::iff(Node::member(element, set, true), in_relation));
            atom = Node::exists(set, Node::and([agrees, atom]));
        }
        atom
    }

    pub fn relation(&mut self, name: &str, span: &'a str, arity: usize) -> Resolved<'a, u32> {
        if let Some(&index) = self.symbols.get(name) {
            let earlier = &self.vocabulary[index as usize];
            if earlier.arity != arity {
                let (before, line) = (counted(earlier.arity, "argument"), earlier.first_use.line);
                return Err(invalid(span, format!("`{name}` has {before} on line {line}, but {arity} here")));
            }
            return Ok(index);
        }
        let index = self.vocabulary.len() as u32;
        self.symbols.insert(name.to_string(), index);
        self.vocabulary.push(Symbol { name: name.to_string(), arity, first_use: self.source.place(span) });
        Ok(index)
    }

    pub fn define(&mut self, name: &'a str, parameters: Vec<Var>, body: Node) -> Resolved<'a, ()> {
        if self.symbols.contains_key(name) {
            return Err(invalid(name, format!("`{name}` is used before its definition")));
        }
        match self.definitions.insert(name, Definition { parameters, body }) {
            Some(_) => Err(invalid(name, format!("`{name}` is defined twice"))),
            None => Ok(()),
        }
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.definitions.contains_key(name)
    }

    pub fn expand(&mut self, name: &'a str, arguments: &[&'a str]) -> Resolved<'a, Node> {
        let definition = &self.definitions[name];
        let (parameters, size) = (definition.parameters.clone(), definition.body.size());
        if parameters.len() != arguments.len() {
            let wanted = counted(parameters.len(), "argument");
            return Err(invalid(name, format!("`{name}` takes {wanted}, but has {} here", arguments.len())));
        }
        self.count_nodes(name, size)?;
        let mut renaming = Vec::new();
        for (parameter, argument) in parameters.into_iter().zip(arguments) {
            let value = match self.variables.sort(parameter) {
                Sort::Element => self.element(argument)?,
                Sort::Set => self.set(argument)?,
            };
            renaming.push((parameter, value));
        }
        Ok(self.definitions[name].body.instance(&mut renaming, &mut self.variables))
    }

    pub fn count_nodes(&mut self, span: &'a str, more: usize) -> Resolved<'a, ()> {
        self.nodes += more;
        if self.nodes > MAX_NODES {
            let most = grouped_digits(MAX_NODES);
            return Err(invalid(
                span,
                format!("with its definitions expanded, the formula has more than {most} parts"),
            ));
        }
        Ok(())
    }
}
