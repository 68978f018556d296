//! The file formats of structures. To add one, write its file and put it in `FORMATS`.

mod attributes;
mod builder;
mod choice;
mod counted_edges;
mod declared;
mod dimacs;
mod edge_list;
mod entities;
mod foreign;
mod format;
mod gml;
mod graph6;
mod graphml;
mod matrix_market;
mod metis;
mod network;
mod pace;
mod pajek;
mod reading;
mod stp;
mod xml;

pub(crate) use self::format::Format;
use self::format::Sign;
pub use self::network::Network;
use super::facts;
use crate::base::{Error, Result};

const FORMATS: &[&Format] = &[
    &FACTS,
    &pace::FORMAT,
    &dimacs::FORMAT,
    &matrix_market::FORMAT,
    &gml::FORMAT,
    &graphml::FORMAT,
    &pajek::FORMAT,
    &stp::FORMAT,
    &graph6::FORMAT,
    &metis::FORMAT,
    &counted_edges::FORMAT,
    &edge_list::TABLE,
    &edge_list::FORMAT,
];

const FACTS: Format = Format {
    name: "facts",
    extensions: &["facts"],
    sign: Sign::Header(facts::starts_with_statement),
    read: |input| facts::read(input.source, input.budget),
};

fn format_names() -> String {
    Format::names().collect::<Vec<_>>().join(", ")
}

impl Format {
    pub fn names() -> impl Iterator<Item = &'static str> {
        FORMATS.iter().map(|format| format.name)
    }

    pub fn named(name: &str) -> Result<&'static Self> {
        let folded = |text: &str| text.replace(['-', '_', ' '], "").to_lowercase();
        let wanted = folded(name);
        let is_wanted = |format: &&Self| folded(format.name) == wanted || format.extensions.contains(&&*wanted);
        FORMATS.iter().copied().find(is_wanted).ok_or_else(|| {
            Error::input(format!("unknown format `{name}`")).with_help(format!("the formats are {}", format_names()))
        })
    }
}
