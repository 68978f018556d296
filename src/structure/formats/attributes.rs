//! Vertex attributes, which become unary relations: `colour_red` for a value, and `open` for a truth value.

use crate::base::{Arrange, Budget, Interner, Lists, Result};
use crate::structure::{Relation, Structure, incidence};

pub(super) const MAX_ATTRIBUTES: usize = 256;
/// An attribute with more values is a measurement or a name, and no category.
const MAX_VALUES: usize = 256;
/// Attributes that may name the vertices, best first.
pub(super) const NAMING: [&str; 2] = ["label", "name"];

#[derive(Default)]
struct AttributeValues {
    values: Interner<u8>,
    /// A value and a vertex that has it.
    members: Vec<(u32, u32)>,
}

#[derive(Default)]
pub(super) struct Attributes {
    names: Interner<u8>,
    columns: Vec<AttributeValues>,
    has_too_many: bool,
}

fn truth_of(value: &str) -> Option<bool> {
    match &*value.to_ascii_lowercase() {
        "true" | "1" | "1.0" => Some(true),
        "false" | "0" | "0.0" => Some(false),
        _ => None,
    }
}

impl Attributes {
    pub fn add(&mut self, name: &str, vertex: u32, value: &str) {
        let value = value.trim();
        if value.is_empty() {
            return;
        }
        if self.columns.len() >= MAX_ATTRIBUTES && self.names.find(name.as_bytes()).is_none() && !NAMING.contains(&name)
        {
            self.has_too_many = true;
            return;
        }
        let index = self.names.intern(name.as_bytes()) as usize;
        if index == self.columns.len() {
            self.columns.push(AttributeValues::default());
        }
        let column = &mut self.columns[index];
        if column.values.len() <= MAX_VALUES || NAMING.contains(&name) {
            column.members.push((column.values.intern(value.as_bytes()), vertex));
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.find(name.as_bytes()).is_some()
    }

    /// Vertices named by this attribute, if it tells all `size` of them apart. It then gives no relations.
    pub fn take_names(&mut self, name: &str, size: usize) -> Option<Structure> {
        let column = &mut self.columns[self.names.find(name.as_bytes())? as usize];
        column.members.arrange_by_key(|&(_, vertex)| vertex);
        if column.values.len() != size || !column.members.iter().map(|member| member.1).eq(0..size as u32) {
            return None;
        }
        let (column, mut structure) = (std::mem::take(column), Structure::new());
        column.members.iter().for_each(|&(value, _)| _ = structure.intern_spelled(column.values.text(value)));
        Some(structure)
    }

    pub fn add_relations(self, structure: &mut Structure, file: &str, budget: &Budget) -> Result<()> {
        if self.has_too_many {
            structure
                .warnings
                .push(format!("{file}: only the first {MAX_ATTRIBUTES} vertex attributes give relations"));
        }
        let mut clash = None;
        for (index, column) in
            (0..).zip(&self.columns).filter(|(_, column)| (1..=MAX_VALUES).contains(&column.values.len()))
        {
            let mut insert = |wanted: String, members: &mut dyn Iterator<Item = u32>| {
                budget.check()?;
                let mut name = wanted.clone();
                while structure.relation(&name).is_some() || incidence::RELATIONS.contains(&&*name) {
                    name.push('_');
                }
                if name != wanted {
                    clash.get_or_insert_with(|| format!("{file}: `{wanted}` is taken, so an attribute gives `{name}`"));
                }
                structure.insert_relation(&name, Relation::from_tuples(1, members.map(|vertex| [vertex])))
            };
            let attribute = self.names.text(index);
            let holders = Lists::grouped(column.values.len(), column.members.iter().copied());
            let truths = || holders.indexed().map(|(value, vertices)| (truth_of(column.values.text(value)), vertices));
            if truths().all(|(truth, _)| truth.is_some()) {
                insert(
                    attribute.into(),
                    &mut truths().filter(|entry| entry.0 == Some(true)).flat_map(|entry| entry.1).copied(),
                )?;
            }
            for (value, vertices) in holders.indexed() {
                insert(format!("{attribute}_{}", column.values.text(value)), &mut vertices.iter().copied())?;
            }
        }
        structure.warnings.extend(clash);
        Ok(())
    }
}
