# The state of a request, which subclasses read. Each is set before the application answers.

from typing import Any

class BaseHandler:
    environ: WSGIEnvironment
    status: str | Any
    result: Any
    headers: Headers | Any
    headers_sent: bool
    bytes_sent: int
