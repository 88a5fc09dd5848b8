"""Keep the user name, the password and the query of a URI out of everything that is shown or stored."""

import re
from typing import Any
from urllib.parse import unquote

_HIDDEN = "***"
_WHOLE_URI = re.compile(r"([A-Za-z][\w+.-]*://)(.*)", re.DOTALL)
# Within a sentence a URI ends at white space, unless an @ shows that the space was part of a password.
_QUOTED_URI = re.compile(r"[A-Za-z][\w+.-]*://(?:(?!/)(?:(?!://).)*@)?\S*?(?=['\".,:]*(?:\s|$))")


def public(value: Any) -> Any:
    """A word or a config, with each URI in it cut down to its scheme, host, port and path."""
    if isinstance(value, dict):
        return {key: public(item) for key, item in value.items()}
    if isinstance(value, list):
        return [public(item) for item in value]
    return _WHOLE_URI.sub(lambda uri: uri[1] + _split(uri[2])[1], value) if isinstance(value, str) else value


def without_credentials(sentence: str) -> str:
    """The same for a message, which goes on after the URIs that it quotes."""
    return _QUOTED_URI.sub(lambda uri: public(uri[0]), sentence)


def without_secrets_of(uri: str, text: str) -> str:
    """A message of another program's, which may quote any piece of `uri` in any place."""
    user, _, query = _split(uri.partition("://")[2])
    pairs = (pair for spelling in (query, unquote(query)) for pair in re.split("[&#;]", spelling))  # ODBC nests them.
    pieces = {*re.split("[:@/?#]", user), *(pair.rpartition("=")[2] for pair in pairs)}
    text = without_credentials(text)
    for piece in sorted(filter(None, pieces | set(map(unquote, pieces))), key=len, reverse=True):
        text = re.sub(rf"(?<![^\W_]){re.escape(piece)}(?![^\W_])", _HIDDEN, text, flags=re.IGNORECASE)
    return text


def _split(rest: str) -> tuple[str, str, str]:
    """The user info, the place and the query in what follows a scheme."""
    user, _, tail = ("", "", rest) if rest.startswith("/") else rest.rpartition("@")
    if "?" in user:  # A password with a ? looks just like a query with an @, so any of it may be secret.
        return rest, _HIDDEN, rest
    place, _, query = tail.partition("?")
    if not rest.startswith("/"):  # In a file's name, a # is no fragment.
        place, _, fragment = place.partition("#")
        query += f"#{fragment}"
    return user, place, query
