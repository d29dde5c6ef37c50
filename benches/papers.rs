//! Times the examples for which Laurent and Vitek publish figures.
//!
//! Each example is copied many times into one project. The first copy pays for reading the standard
//! library. The others are parsed, lowered and typed afresh, and their median is the figure.

use pysem_inference::Program;
use pysem_project::{Options, Project, PythonVersion, with_threads};
use pysem_types::ModuleId;
use std::error::Error;
use std::path::Path;
use std::time::{Duration, Instant};

const COPIES: usize = 101;

type Work = fn(&Program, ModuleId) -> usize;

/// A title, a fixture, the work to time, and the published time in milliseconds.
const EXAMPLES: [(&str, &str, Work, u32); 4] = [
    ("14 examples, annotated", "papers/narrowing_annotated.py", check, 30),
    ("14 examples, unannotated", "papers/narrowing_reconstructed.py", reconstruct, 75),
    ("bal", "papers/balanced_trees.py", check, 110),
    ("filtermap", "strict/filtermap.py", check_strictly, 10),
];

fn check(program: &Program, module: ModuleId) -> usize {
    pysem_rules::check(program, module, false).len()
}

fn check_strictly(program: &Program, module: ModuleId) -> usize {
    pysem_rules::check(program, module, true).len()
}

fn reconstruct(program: &Program, module: ModuleId) -> usize {
    program.inquire(|inquiry| inquiry.listing(module)).len()
}

fn times(fixture: &str, work: Work) -> Result<Vec<Duration>, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(fixture);
    for copy in 0..COPIES {
        std::fs::copy(&source, folder.path().join(format!("copy{copy}.py")))?;
    }
    let options = Options {
        current_folder: folder.path().to_owned(),
        python_version: Some(PythonVersion::nearest(13)),
        is_isolated: true,
        ..Options::default()
    };
    let measure = |project: &Project| {
        let program = project.program();
        let time = |path: &std::path::PathBuf| {
            let started = Instant::now();
            // Each fixture has findings or definitions, so none means that nothing was typed.
            assert!(work(&program, project.modules.module_at(path)) > 0);
            started.elapsed()
        };
        project.chosen.iter().map(time).collect::<Vec<_>>()
    };
    let all = with_threads(1, || {
        Project::open_all(&options).map(|all| all.iter().flat_map(measure).collect())
    });
    Ok(all.flatten().map_err(|error| error.to_string())?)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{:<26}{:>12}{:>12}{:>12}", "example", "median", "first copy", "published");
    for (title, fixture, work, published) in EXAMPLES {
        let mut times = times(fixture, work)?;
        let first = times.remove(0);
        times.sort();
        let [median, first] = [times[times.len() / 2], first].map(|it| it.as_secs_f64() * 1e3);
        println!("{title:<26}{median:>9.2} ms{first:>9.2} ms{published:>9} ms");
    }
    Ok(())
}
