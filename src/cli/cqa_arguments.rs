//! The commands and options of `courcelle cqa`.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Subcommand};
use courcelle::{Encoding, Engine, Instance, InstanceBuilder, Options, Representation, Semantics};

use super::common_arguments::{ModeArguments, Sampling};
use super::units;

const EXAMPLES: &str = "\
Examples:
  courcelle cqa certain instance.cqa --witness
  courcelle cqa certain t=dirty.csv --dcs rules.txt --query 'SELECT city FROM t' --possible
  courcelle cqa count shop.db --constraint 'fd orders: customer -> country'
  courcelle cqa conflicts postgresql://ada@localhost/shop --constraint 'key orders(id)'
  courcelle cqa repairs instance.cqa --sample 3 --seed 7
  courcelle cqa clean staff.csv --constraint 'key staff(id)' --priority-column staff.updated --out clean";

/// A parser for one of several named values.
fn one_of<T: Copy + Send + Sync + 'static>(choices: Vec<(&'static str, T)>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0))
        .map(move |name| choices.iter().find(|choice| choice.0 == name).expect("clap admits only these names").1)
}

pub(super) const ENGINES: [(&str, Engine); 4] =
    [("auto", Engine::Auto), ("mso", Engine::Mso), ("hypergraph", Engine::Hypergraph), ("sat", Engine::Sat)];
pub(super) const ENCODINGS: [(&str, Encoding); 3] =
    [("auto", Encoding::Auto), ("paper", Encoding::Paper), ("compact", Encoding::Compact)];

#[derive(Args)]
pub(super) struct Inputs {
    /// .cqa files, tables (CSV, TSV, Parquet, .xlsx; NAME=path names one), SQLite databases and postgresql:// URLs; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Datalog rules or SQL, or a .sql file, in place of the files' query
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    query: Option<String>,
    /// Add a constraint: 'key R(id)', 'fd R: zip -> city', 'foreign key R(boss) references R(id)',
    /// ':- R(X, Y), Y < 0' or '!(t.a == s.a and t.b < s.b)'
    #[arg(long, value_name = "TEXT")]
    constraint: Vec<String>,
    /// Add a constraint from each line, in HoloClean's format or any other; TABLE=FILE names their table
    #[arg(long, value_name = "FILE")]
    dcs: Vec<PathBuf>,
    /// Which consistent subsets are repairs: the maximal ones, or the largest [default: subset; `clean` takes a largest]
    #[arg(long, conflicts_with_all = ["weight_column", "priority_column"])]
    #[arg(value_parser = one_of(vec![("subset", Semantics::Subset), ("cardinality", Semantics::Cardinality)]))]
    semantics: Option<Semantics>,
    /// Repairs have the greatest total of these positive numbers; rows of other tables weigh 1
    #[arg(long, value_name = "TABLE.COLUMN", conflicts_with = "priority_column")]
    weight_column: Vec<String>,
    /// Repairs prefer the rows with higher numbers, dates or times here; null and other tables rank lowest
    #[arg(long, value_name = "TABLE.COLUMN")]
    priority_column: Vec<String>,
    /// Compare texts without regard to case
    #[arg(long)]
    ignore_case: bool,
    /// Read this spelling as null too, such as N/A
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    null: Vec<String>,
    /// Keep COLUMN or TABLE.COLUMN as text, even where it looks like numbers
    #[arg(long, value_name = "COLUMN")]
    text_column: Vec<String>,
    /// Say how a column is written: COLUMN=text, =number, or =date:FORMAT such as date:%d/%m/%Y
    #[arg(long, value_name = "COLUMN=TYPE")]
    column_type: Vec<String>,
    /// Read the first row of each text table and sheet as data; columns are column1, column2, ...
    #[arg(long)]
    no_header: bool,
    /// In CSV files, read 1,5 and 1.234,5 as numbers
    #[arg(long)]
    decimal_comma: bool,
    /// The delimiter of CSV files [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = units::delimiter)]
    delimiter: Option<char>,
    /// What solves the components that the reductions leave
    #[arg(long, default_value = "auto", value_parser = one_of(ENGINES.to_vec()))]
    engine: Engine,
    /// How the MSO engine sees the database; `encode` takes auto as paper
    #[arg(long, default_value = "auto", value_parser = one_of(ENCODINGS.to_vec()))]
    encoding: Encoding,
    /// The most rows in one table; past it, auto decides with SAT and stops counting
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_rows: Option<u32>,
    #[command(flatten)]
    mode: ModeArguments,
}

/// Splits `NAME=path`, unless a file has that very name.
fn named(argument: &Path) -> (Option<&str>, &Path) {
    match argument.to_str().and_then(|text| text.split_once('=')) {
        Some((name, path)) if !argument.exists() && !name.is_empty() && !name.contains(['/', '\\']) => {
            (Some(name), Path::new(path))
        }
        _ => (None, argument),
    }
}

/// A query has blanks or a `:-`, and may end in `.sql` too.
fn names_a_file(query: &str) -> bool {
    let is_plain = !query.contains(char::is_whitespace) && !query.contains(":-");
    query.to_lowercase().ends_with(".sql") && (is_plain || Path::new(query).is_file())
}

impl Inputs {
    pub fn builder(&self) -> InstanceBuilder {
        let mut builder = Instance::builder()
            .ignore_case(self.ignore_case)
            .decimal_comma(self.decimal_comma)
            .no_header(self.no_header);
        for (name, path) in self.inputs.iter().map(|input| named(input)) {
            builder = match name {
                Some(name) => builder.table(name, path),
                None => builder.file(path),
            };
        }
        builder = self
            .dcs
            .iter()
            .map(|file| named(file))
            .fold(builder, |builder, (table, path)| builder.denial_constraints(table, path));
        builder = self.constraint.iter().fold(builder, |builder, text| builder.constraint(text));
        builder = self.semantics.into_iter().fold(builder, InstanceBuilder::semantics);
        builder = self.weight_column.iter().fold(builder, |builder, text| builder.weight_column(text));
        builder = self.priority_column.iter().fold(builder, |builder, text| builder.priority_column(text));
        builder = self.null.iter().fold(builder, |builder, text| builder.null(text));
        builder = self.text_column.iter().fold(builder, |builder, text| builder.text_column(text));
        builder = self.column_type.iter().fold(builder, |builder, text| builder.column_type(text));
        builder = self.query.iter().fold(builder, |builder, text| {
            if names_a_file(text) { builder.query_file(text) } else { builder.query(text) }
        });
        self.delimiter.into_iter().fold(builder, InstanceBuilder::delimiter)
    }

    pub fn apply(&self, options: Options) -> Options {
        let options = self.mode.apply(options).engine(self.engine).encoding(self.encoding);
        self.max_rows.into_iter().fold(options, |options, rows| options.max_rows(rows as usize))
    }

    /// The engine and the encoding that the options name or imply.
    pub fn method(&self) -> (Engine, Encoding) {
        match (self.mode.literal, self.encoding) {
            (true, _) => (Engine::Mso, Encoding::Paper),
            (false, Encoding::Auto) => (self.engine, Encoding::Auto),
            (false, named) => (Engine::Mso, named),
        }
    }
}

#[derive(Args)]
pub(super) struct Presentation {
    /// Print the answers as CSV
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// In CSV, put no apostrophe before cells that a spreadsheet would run as formulas
    #[arg(long)]
    pub verbatim: bool,
    /// Write a page with the answer, the conflicts, the decomposition and the formula
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Listing {
    /// Give at most this many repairs
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    #[command(flatten)]
    pub sampling: Sampling,
    /// Only repairs that satisfy the Boolean query
    #[arg(long, conflicts_with = "falsifying")]
    pub satisfying: bool,
    /// Only repairs that falsify the Boolean query
    #[arg(long)]
    pub falsifying: bool,
    /// Write one repair as DIR/RELATION.csv; several, with --limit or --sample, as DIR/1/RELATION.csv and so on
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// In CSV, put no apostrophe before cells that a spreadsheet would run as formulas
    #[arg(long, requires = "out")]
    pub verbatim: bool,
}

#[derive(Args)]
pub(super) struct Destinations {
    /// Give the reason for each removed row, and whether another best repair keeps it
    #[arg(long)]
    pub explain: bool,
    /// Write the kept rows as DIR/RELATION.csv, and the others with their reasons as DIR/removed.csv
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// In CSV, put no apostrophe before cells that a spreadsheet would run as formulas
    #[arg(long, requires = "out")]
    pub verbatim: bool,
    /// Write a page with the removed rows and their conflicts
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

#[derive(Subcommand)]
#[command(after_help = EXAMPLES)]
pub(super) enum CqaCommand {
    /// Tell whether the query holds in every repair; with a head, give the certain answers
    Certain {
        #[command(flatten)]
        inputs: Inputs,
        /// Give a repair that falsifies a Boolean query, or the two repairs at the ends of a range
        #[arg(long)]
        witness: bool,
        /// Give the answers that hold in some repair too
        #[arg(long)]
        possible: bool,
        #[command(flatten)]
        presentation: Presentation,
    },
    /// Count the repairs, and those that satisfy the query or give each answer
    Count {
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        presentation: Presentation,
    },
    /// List or sample repairs
    Repairs {
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        listing: Listing,
    },
    /// Find one repair that removes the least, and tell why each other row goes
    Clean {
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        destinations: Destinations,
    },
    /// Tell how many rows violate each constraint, with examples
    Conflicts {
        #[command(flatten)]
        inputs: Inputs,
        /// Examples for each constraint
        #[arg(long, value_name = "N", default_value_t = 3)]
        limit: usize,
    },
    /// Print the structure and the MSO sentence of a Boolean query
    Encode {
        #[command(flatten)]
        inputs: Inputs,
        /// Write DIR/structure.facts and DIR/formula.mso
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Print only the sentence, as LaTeX
        #[arg(long, conflicts_with = "out")]
        latex: bool,
    },
    /// Give bounds on the treewidth of each graph that represents the instance
    Width {
        #[command(flatten)]
        inputs: Inputs,
    },
    /// Print one of those graphs for Graphviz
    Graph {
        #[command(flatten)]
        inputs: Inputs,
        /// Which graph
        #[arg(long, default_value = "conflict", value_parser = one_of(Representation::ALL.iter().map(|&kind| (kind.name(), kind)).collect()))]
        kind: Representation,
    },
}

impl CqaCommand {
    /// Whether it shows a whole repair, which has the tables that nothing names too.
    pub fn shows_repairs(&self) -> bool {
        matches!(self, Self::Repairs { .. } | Self::Clean { .. } | Self::Certain { witness: true, .. })
    }

    /// Whether it shows answers alone, and neither facts nor their number.
    pub fn shows_only_answers(&self) -> bool {
        matches!(self, Self::Certain { witness: false, presentation: Presentation { report: None, .. }, .. })
    }

    pub fn writes_repairs(&self) -> bool {
        matches!(
            self,
            Self::Repairs { listing: Listing { out: Some(_), .. }, .. }
                | Self::Clean { destinations: Destinations { out: Some(_), .. }, .. }
        )
    }

    pub fn inputs(&self) -> &Inputs {
        match self {
            Self::Certain { inputs, .. }
            | Self::Count { inputs, .. }
            | Self::Repairs { inputs, .. }
            | Self::Clean { inputs, .. }
            | Self::Conflicts { inputs, .. }
            | Self::Encode { inputs, .. }
            | Self::Width { inputs }
            | Self::Graph { inputs, .. } => inputs,
        }
    }
}
