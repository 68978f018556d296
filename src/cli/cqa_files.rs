//! A repair as a folder of CSV files.

use std::path::{Path, PathBuf};

use courcelle::{Csv, Instance, Repair};

use super::failure::{Failure, Outcome};
use super::files;
use super::output::Output;

pub(super) struct RepairFiles<'a> {
    folder: &'a Path,
    contents: Vec<(PathBuf, String)>,
    defused: usize,
}

impl<'a> RepairFiles<'a> {
    pub fn new(folder: &'a Path, repair: &Repair<'_>, is_verbatim: bool) -> Outcome<Self> {
        let mut this = Self { folder, contents: Vec::new(), defused: 0 };
        for (relation, csv) in repair.to_csv(is_verbatim) {
            // A relation's name is a user's text, and must not lead out of the folder.
            let stem = relation.replace(|letter: char| !letter.is_alphanumeric() && !" -".contains(letter), "_");
            let path = this.free_path(&stem).map_err(|taken| {
                Failure::usage(format!("two relations would both be written to {}", taken.display()))
            })?;
            this.add(path, csv);
        }
        Ok(this)
    }

    fn free_path(&self, stem: &str) -> Result<PathBuf, PathBuf> {
        let path = self.folder.join(format!("{stem}.csv"));
        if self.contents.iter().any(|other| other.0.as_os_str().eq_ignore_ascii_case(&path)) {
            Err(path)
        } else {
            Ok(path)
        }
    }

    fn add(&mut self, path: PathBuf, csv: Csv) {
        self.defused += csv.defused;
        self.contents.push((path, csv.text));
    }

    /// Where a relation has that name, the file gets a second dot, which no relation's has.
    pub fn add_beside(&mut self, stem: &str, csv: Csv) {
        self.add(self.free_path(stem).unwrap_or_else(|taken| taken.with_extension("rows.csv")), csv);
    }

    pub fn write(self, instance: &Instance, output: &mut Output<'_>) -> Outcome<Vec<PathBuf>> {
        output.warn_of_defused(self.defused);
        output.monitor.check()?;
        files::write_all(&self.contents, instance.files())?;
        Ok(self.contents.into_iter().map(|file| file.0).collect())
    }
}
