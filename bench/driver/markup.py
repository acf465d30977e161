"""Builds HTML and SVG in which every plain string is escaped."""

import html
import re


class Markup(str):
    """Text that is already markup."""


def _escape(value):
    if isinstance(value, float):
        return f"{value:.1f}"
    # XML has no way to write a control character.
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", html.escape(str(value)))


def _content(child):
    if isinstance(child, Markup):
        return child
    if isinstance(child, (list, tuple)):
        return "".join(map(_content, child))
    return _escape(child)


def tag(name, *children, **attributes):
    """An element. In an attribute's name, `_` stands for `-`, and a last one is dropped."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escape(value)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{written}>{_content(children)}</{name}>")
