"""The templates in `assets`. In them users' text stays text: in HTML, JavaScript, Jinja and Markdown."""

import string
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from xstatic.pkg import leaflet

_MARKUP = {ord(sign): f"&#{ord(sign)};" for sign in string.punctuation if sign not in ".,-"}
_MARKUP |= dict.fromkeys([*range(32), 127, 0x2028, 0x2029], " ")
_MARKDOWN = {ord(sign): f"\\{sign}" for sign in string.punctuation} | dict.fromkeys(range(32), " ")
_MARKDOWN |= {ord(sign): f"\\{sign}\u2060" for sign in ":@"}


def for_html(text: object) -> str:
    """All text on a map passes through here. Folium would run braces as Jinja, and `${…}` in the browser.

    >>> for_html("<b>{{7*7}}")
    '&#60;b&#62;&#123;&#123;7&#42;7&#125;&#125;'
    """
    return str(text).translate(_MARKUP)


def for_markdown(text: object) -> str:
    r"""For Streamlit. It finds links, icons and emoji after it has read the escapes, so an unseen joiner
    follows each sign that starts one.

    >>> print(for_markdown("![a](b) $x$"))
    \!\[a\]\(b\) \$x\$
    """
    return str(text).translate(_MARKDOWN).replace("www\\.", "www\u2060\\.")


@cache
def asset(*names: str) -> str:
    """The text of some files, one after another."""
    return "\n".join((files("fllinear.plot") / "assets" / name).read_text(encoding="utf-8") for name in names)


@cache
def leaflet_file(kind: str) -> str:
    """Leaflet's "js" or "css"."""
    text = (Path(leaflet.BASE_DIR) / f"leaflet.{kind}").read_text(encoding="utf-8")
    return text.partition("//# sourceMappingURL")[0]


_TEMPLATES = Environment(
    loader=FunctionLoader(asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)


def rendered(name: str, **values: Any) -> str:
    """A Jinja template, in which every value stays text."""
    return _TEMPLATES.get_template(name).render(**values)
