//! Where imports lead. Importing a name shows which of several files was chosen.

use crate::sandbox::{SITE_PACKAGES, Sandbox};

#[test]
fn layouts_and_namespace_packages() {
    let project = Sandbox::new(&[
        ("src/shop/__init__.py", ""),
        ("src/shop/cart.py", "from . import tax\nfrom .data.rates import rate\n"),
        ("src/shop/tax.py", ""),
        ("src/shop/data/rates.py", "from ..tax import *\nrate = 1\n"),
        ("corp/ours.py", "from .theirs import x\n"),
        ("libs/tool/pyproject.toml", ""),
        ("libs/tool/src/tool/__init__.py", ""),
        ("main.py", "import shop.cart, corp.ours, corp.theirs, tool\n"),
    ]);
    project.install(&[("corp/theirs.py", "x = 1\n")]);
    project.check(&[]).assert_clean();
}

#[test]
fn scripts_see_their_own_folders() {
    let project = Sandbox::new(&[
        ("one/common.py", "first = 1\n"),
        ("one/run.py", "from common import first\n"),
        ("t-w-o/common.py", "second = 2\n"),
        ("t-w-o/run.py", "from common import second\n"),
        ("t-w-o/tests/__init__.py", "from common import second\n"),
        ("glue/logging.py", "from logging import getLogger\n"),
        ("glue/redis.py", "from redis import Redis\n"),
    ]);
    project.install(&[("redis/__init__.py", "class Redis: ...\n")]);
    project.check(&[]).assert_clean();
}

#[test]
fn stubs_win_except_over_the_projects_own_source() {
    let imports = "from beside import stub as a\nfrom typed import stub as b\n\
                   from local import stub as c\nfrom own import source\n\
                   import typed.unstubbed, local.unstubbed\n";
    let project = Sandbox::new(&[
        ("main.py", imports),
        ("beside.py", ""),
        ("beside.pyi", "stub: int\n"),
        ("own.py", "source = 1\n"),
        ("typings/own.pyi", ""),
        ("typings/local/__init__.pyi", "stub: int\n"),
    ]);
    project.install(&[
        ("typed/__init__.py", ""),
        ("typed/unstubbed.py", ""),
        ("typed-stubs/__init__.pyi", "stub: int\n"),
        ("typed-stubs/py.typed", "partial\n"),
        ("local/__init__.py", ""),
        ("local/unstubbed.py", ""),
    ]);
    project.check(&[]).assert_clean();
    project.write(&format!("{SITE_PACKAGES}/typed-stubs/py.typed"), "");
    assert_eq!(project.check(&[]).findings(), ["main.py:5 error[missing-import]"]);
}

#[test]
fn compiled_modules_have_every_name() {
    let imports = "from fast import anything\nimport fast.inner\nimport six.moves.urllib\n";
    let project = Sandbox::new(&[("main.py", imports)]);
    project.install(&[("fast.cpython-312-x86_64-linux-gnu.so", ""), ("six.py", "")]);
    project.check(&[]).assert_clean();
}

#[test]
fn editable_installs_are_followed() {
    let project = Sandbox::new(&[
        ("main.py", "import by_path, mapped.inner, corp.part, single\n"),
        (".checkouts/src/by_path.py", ""),
        (".checkouts/lib/__init__.py", ""),
        (".checkouts/lib/inner.py", ""),
        (".checkouts/single.py", ""),
    ]);
    let [lib, single] = [".checkouts/lib", ".checkouts/single"].map(|path| project.path(path));
    let finder =
        format!("MAPPING = {{'mapped': {lib:?}, 'corp.part': {lib:?}, 'single': {single:?}}}");
    project.install(&[
        ("by_path.pth", "# a comment\nimport os\n../../../../.checkouts/src\n"),
        ("__editable___mapped_1_finder.py", &finder),
    ]);
    project.check(&[]).assert_clean();
}

#[test]
fn only_a_missing_package_is_a_warning() {
    let imports =
        "import yaml\nimport corp.other\nimport docker\nimport shop.gone\nimport tomllib\n";
    let project =
        Sandbox::new(&[("main.py", imports), ("shop/__init__.py", ""), ("docker/Dockerfile", "")]);
    project.install(&[("corp/one.py", "")]);
    let expected = [
        "main.py:1 warning[missing-package]",
        "main.py:2 warning[missing-package]",
        "main.py:3 warning[missing-package]",
        "main.py:4 error[missing-import]",
        "main.py:5 error[missing-import]",
    ];
    assert_eq!(project.check(&["--python-version", "3.10"]).findings(), expected);
    let full = project.run(&[]).output;
    assert!(full.contains(&format!("pysem looked in `.`, `{SITE_PACKAGES}`")), "{full}");
    assert!(full.contains("Install `PyYAML` in `.venv`"), "{full}");
}

#[test]
fn a_users_stub_with_connectives_replaces_a_packages_own() {
    for (folder, settings) in [("typings", ""), ("mine", "search-paths = ['mine']")] {
        let project = Sandbox::new(&[
            ("main.py", "from lib import send\nsend(1)\nsend('a')\n"),
            (&format!("{folder}/lib/__init__.pyi"), "def send(value: ~str) -> None: ...\n"),
            ("pysem.toml", settings),
        ]);
        let own = "def send(value: str) -> None: ...\n";
        project.install(&[
            ("lib/__init__.pyi", own),
            ("lib/py.typed", ""),
            ("lib-stubs/__init__.pyi", own),
        ]);
        assert_eq!(project.check(&[]).findings(), ["main.py:3 error[wrong-argument-type]"]);
    }
}
