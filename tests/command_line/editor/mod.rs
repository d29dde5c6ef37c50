//! `pysem server`, spoken to over its standard input and output.

mod client;
mod completion;
mod features;
mod fixes;
mod intended;
mod navigation;
mod notebooks;
mod protocol;
mod random_edits;

use crate::sandbox::Sandbox;

const TEXT: &str = "def slug(title):\n    \"\"\"Makes a slug.\"\"\"\n    return title.lower()\n";
const URLS: &str = "from text import slug\n\nlink = slug(42)\n";

/// A project in which `urls.py` has a call that fails in `text.py`.
fn failing_project() -> Sandbox {
    Sandbox::new(&[("text.py", TEXT), ("urls.py", URLS)])
}
