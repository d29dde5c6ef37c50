//! Reconstructs each unannotated function under a folder, and has its tree checked.
//!
//!     cargo run --release --example trees -- FOLDER

use pysem_inference::Inquiry;
use pysem_project::{Options, Project, PythonVersion, with_threads};
use pysem_types::ModuleId;
use std::error::Error;
use std::process::ExitCode;

#[derive(Default)]
struct Counts {
    trees: usize,
    lambdas: usize,
    refused: usize,
}

fn check_module(inquiry: &Inquiry, module: ModuleId, counts: &mut Counts) {
    for listed in inquiry.listing(module) {
        let Some(function) = listed.function.filter(|_| listed.quality.is_some()) else { continue };
        let tree = inquiry.reconstruct(function).tree;
        counts.trees += usize::from(!tree.lambdas.is_empty());
        counts.lambdas += tree.lambdas.len();
        if let Err(rejection) = inquiry.check_tree(function, &tree) {
            counts.refused += 1;
            println!("{}.{}: {rejection:?}", module.name(), listed.name);
        }
    }
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let folder = std::env::args_os().nth(1).ok_or("usage: trees FOLDER")?;
    let options = Options {
        current_folder: std::fs::canonicalize(folder)?,
        python_version: Some(PythonVersion::nearest(12)),
        is_isolated: true,
        ..Options::default()
    };
    let check_all = |projects: Vec<Project>| {
        let mut counts = Counts::default();
        for project in &projects {
            let program = project.program();
            for module in project.chosen.iter().map(|it| project.modules.module_at(it)) {
                program.inquire(|inquiry| check_module(inquiry, module, &mut counts));
            }
        }
        counts
    };
    let counts = with_threads(1, || Project::open_all(&options).map(check_all));
    let Counts { trees, lambdas, refused } = counts.flatten().map_err(|it| it.to_string())?;
    println!("{trees} trees with {lambdas} typings of a body, {refused} refused");
    Ok(if refused == 0 && trees > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
