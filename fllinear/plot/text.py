"""Users' text stays text: in HTML, JavaScript, Jinja and Markdown."""

import string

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
