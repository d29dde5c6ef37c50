//! Text in memory can stand in for a file, as an editor needs.

use pysem_project::{Options, Project, with_threads};

#[test]
fn unsaved_text_is_checked_until_it_is_dropped() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.py"), "x = 1\n").unwrap();
    let current_folder = folder.path().to_owned();
    let options = Options { current_folder, is_isolated: true, ..Options::default() };
    let lines = with_threads(1, || {
        let project = Project::open_all(&options).unwrap().remove(0);
        [None, Some("\r\nx = = 1\r\n".to_owned()), None].map(|text| {
            project.modules.set_text(&project.chosen[0], text);
            let findings = project.check_file(&project.program(), &project.chosen[0]);
            findings.first().map(|finding| finding.place.start.line)
        })
    });
    assert_eq!(lines.unwrap(), [None, Some(2), None]);
}
