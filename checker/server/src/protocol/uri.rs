//! `file:` URIs and the paths that they name.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Nothing, if the URI is not that of a file.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri.split_once(':').filter(|it| it.0.eq_ignore_ascii_case("file"))?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let path = percent_decode_str(path).decode_utf8().ok()?;
    let path = match host {
        "" | "localhost" if cfg!(windows) => {
            let (drive, rest) = path.strip_prefix('/')?.split_at_checked(1)?;
            drive.to_ascii_uppercase() + rest
        }
        "" | "localhost" => path.into_owned(),
        _ => cfg!(windows).then(|| format!("//{host}{path}"))?,
    };
    Some(Path::new(&path).components().collect::<PathBuf>()).filter(|path| path.is_absolute())
}

pub fn uri_of(path: &Path) -> String {
    let encoded = percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED).to_string();
    if !cfg!(windows) {
        return format!("file://{encoded}");
    }
    match encoded.replace("%5C", "/").replacen("%3A", ":", 1) {
        share if share.starts_with("//") => format!("file:{share}"),
        local => format!("file:///{local}"),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_path_survives_its_uri() {
        let path = Path::new("/a b/é#%.py");
        assert_eq!(uri_of(path), "file:///a%20b/%C3%A9%23%25.py");
        assert_eq!(path_of(&uri_of(path)).as_deref(), Some(path));
        assert_eq!(path_of("file:/x.py"), path_of("FILE://localhost/x.py"));
        assert_eq!(
            [path_of("untitled:1"), path_of("file:x"), path_of("file://")],
            [None, None, None]
        );
    }
}
