//! The native part of the Python package. It converts values and runs the library; `courcelle/` gives it its names.

#![forbid(unsafe_code)]

mod arrow;
mod database;
mod evaluator;
mod frame;
mod objects;
mod repair;
mod run;
mod structure;
mod values;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::database::{Answers, Inputs, Instance};
    #[pymodule_export]
    use super::evaluator::{Assignment, Assignments, Evaluator};
    #[pymodule_export]
    use super::frame::Frame;
    #[pymodule_export]
    use super::repair::{Repair, RepairIterator};
    #[pymodule_export]
    use super::run::Run;
    #[pymodule_export]
    use super::structure::{Decomposition, Formula, Structure};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
