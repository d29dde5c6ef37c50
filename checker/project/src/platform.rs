//! The values of `sys.platform`, and the other names that people give those systems.

use crate::settings::unknown;

/// Some are followed by a release number, as in `freebsd14`.
const PLATFORMS: &[&str] = &[
    "aix",
    "android",
    "cygwin",
    "darwin",
    "dragonfly",
    "emscripten",
    "freebsd",
    "ios",
    "linux",
    "netbsd",
    "openbsd",
    "sunos",
    "wasi",
    "win32",
];

/// A misspelt name is refused, since it would quietly skip the code for every system.
pub(crate) fn named(name: &str) -> Result<String, String> {
    let platform = as_python_spells(name);
    let is_release = |rest: &str| rest.bytes().all(|byte| byte.is_ascii_digit());
    if PLATFORMS.iter().any(|known| platform.strip_prefix(known).is_some_and(is_release)) {
        Ok(platform)
    } else {
        Err(unknown("platform", name, PLATFORMS.iter().copied()))
    }
}

pub(crate) fn of_this_system() -> String {
    as_python_spells(std::env::consts::OS)
}

fn as_python_spells(name: &str) -> String {
    match name.to_lowercase().as_str() {
        "windows" => "win32",
        "macos" => "darwin",
        other => other,
    }
    .to_owned()
}
