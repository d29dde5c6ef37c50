# Django's own middleware and views store these.

from typing import Any

class HttpRequest:
    LANGUAGE_CODE: str
    auser: Any
    current_app: str
    session: Any
    site: Any
    urlconf: Any
    user: Any
