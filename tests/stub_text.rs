//! The stubs of the packages in `fixtures/stubs/` are those beside their modules, with any number of
//! threads. `UPDATE_STUBS=1` writes them there again.

// Everything here is test code, which may stop at the first surprise.
#![allow(clippy::unwrap_used)]

use std::path::{Path, PathBuf};
use std::process::Command;

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let all = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    all.filter(|path| path.extension().is_some_and(|it| it == extension)).collect()
}

#[test]
fn the_sample_package_gets_its_recorded_stubs() {
    compare("sample", &[]);
}

#[test]
fn each_kind_of_evidence_gives_its_conventional_type() {
    compare("intended", &["--conventional"]);
}

fn compare(package: &str, style: &[&str]) {
    let recorded = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/stubs").join(package);
    let project = tempfile::tempdir().unwrap();
    std::fs::create_dir(project.path().join(package)).unwrap();
    let sources = files(&recorded, "py");
    for source in &sources {
        std::fs::copy(source, project.path().join(package).join(source.file_name().unwrap()))
            .unwrap();
    }
    let run = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pysem"));
        command.args(["stubs", "--python-version", "3.12"]).args(arguments);
        let output = command.current_dir(project.path()).env_clear().output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    };
    for threads in ["1", "4"] {
        run(&[&["--threads", threads], style].concat());
        let stubs = files(&project.path().join("typings").join(package), "pyi");
        assert_eq!(stubs.len(), sources.len());
        for stub in stubs {
            let expected = recorded.join(stub.file_name().unwrap());
            let text = std::fs::read_to_string(&stub).unwrap();
            if std::env::var_os("UPDATE_STUBS").is_some() {
                std::fs::write(&expected, &text).unwrap();
            }
            assert_eq!(text, std::fs::read_to_string(expected).unwrap(), "{}", stub.display());
        }
    }
    run(&["--check"]);
}
