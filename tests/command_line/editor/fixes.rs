//! Each "did you mean" has a fix, and so has a missing import.

use super::client::Client;
use super::features::applied;
use crate::sandbox::Sandbox;

const TYPES: &str = "\
from typing import Literal, TypedDict
class Movie(TypedDict):
    title: str
def draw(side: Literal['left', 'right'], *, width: int = 1) -> None: ...
async def fetch() -> str:
    return 'a'
def count() -> int:
    return 1
";

#[test]
fn the_first_fix_mends_the_finding() {
    let project = Sandbox::new(&[("lib.py", TYPES), ("a.py", "")]);
    let mut client = Client::pulling(&project);
    for (marked, wrong, right) in [
        ("|Path('a')", "Path(", "from pathlib import Path\nPath("),
        ("|os.getcwd()", "os.", "import os\nos."),
        ("size = 1\nprint(|sise)", "sise", "size"),
        ("from lib import |fetsh", "fetsh", "fetch"),
        ("|draw('left', widht=2)", "widht", "width"),
        ("|open('a', encodng='a')", "encodng", "encoding"),
        ("|draw('lefft')", "lefft", "left"),
        ("def f(movie: Movie):\n    |movie['titel']", "titel", "title"),
        ("__all__ = [|'sise']\nsize = 1", "sise", "size"),
        ("def f(x):\n    return x.lowr()\n|f('a')", "lowr", "lower"),
        ("async def f():\n    return |fetch().upper()", "fetch()", "(await fetch())"),
        ("async def f():\n    return |fetch() + 'a'", "fetch()", "await fetch()"),
        ("|print(count + 1)", "count", "count()"),
        ("if |count: pass", "count", "count()"),
        ("def f(d: dict[str, int]):\n    for |k, v in d: print(k, v)", "in d", "in d.items()"),
        ("x: |[int] = []", "[int]", "list[int]"),
        ("x: |(int, str) = (1, 'a')", "(int, str)", "tuple[int, str]"),
        ("def f(x: int):\n    |x == 1\n    pass", "x ==", "assert x =="),
        ("def f(x):\n    assert(|x, 'a')", "(x, 'a')", " x, 'a'"),
    ] {
        let marked = format!("from lib import *\n{marked}\n");
        let (code, actions) = (marked.replace('|', ""), client.ask_in("codeAction", &marked));
        let mended = applied(&code, &actions[0]["edit"]["changes"][client.uri("a.py")]);
        assert_eq!(mended, code.replace(wrong, right));
        client.open_with("a.py", &mended);
        assert_eq!(client.pull("a.py"), serde_json::json!([]), "{mended}");
    }
}
