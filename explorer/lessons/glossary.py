"""The glossary's terms, and finding them in a text. It has no Qt."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache

from explorer.system.shipped import shipped

_HINT = "F1: "
_MOST_HINTS = 3


@dataclass(frozen=True)
class Term:
    """`also` holds its other spellings. Unless it is `everyday` too, tooltips point to it."""

    name: str
    text: str
    also: tuple[str, ...] = ()
    everyday: bool = False


@cache
def terms() -> tuple[Term, ...]:
    """In alphabetical order."""
    entries = tomllib.loads((shipped("resources") / "glossary.toml").read_text(encoding="utf-8"))
    return tuple(
        Term(name, entry["text"], tuple(entry.get("also", ())), entry.get("everyday", False))
        for name, entry in sorted(entries.items(), key=lambda item: item[0].casefold())
    )


def term_named(words: str) -> Term | None:
    """The term with this spelling, in any case, singular or plural."""
    spelling = " ".join(words.lower().split())
    return _spellings().get(spelling) or _spellings().get(spelling.removesuffix("s"))


def search(query: str) -> list[Term]:
    """The terms that hold every word of `query`; first those that have them in their names."""

    def holds(*texts: str) -> bool:
        return all(word in " ".join(texts).casefold() for word in query.casefold().split())

    found = [term for term in terms() if holds(term.name, *term.also, term.text)]
    exact = term_named(query)
    return sorted(found, key=lambda term: (term is not exact, not holds(term.name, *term.also)))


def hint(text: str) -> str:
    """A last line for a tooltip, naming the first terms that it mentions; or nothing."""
    found = (term_named(words) for words in _pattern().findall(text))
    names = [*dict.fromkeys(term.name for term in found if term and not term.everyday)]
    return _HINT + ", ".join(names[:_MOST_HINTS]) if names else ""


def hinted(tooltip: str) -> list[Term]:
    """The terms that the `hint` in a tooltip names."""
    names = tooltip.rpartition(_HINT)[2].partition("<")[0] if _HINT in tooltip else ""
    return [term for name in names.split(", ") if (term := term_named(name))]


@cache
def _spellings() -> dict[str, Term]:
    return {words.lower(): term for term in terms() for words in (term.name, *term.also)}


@cache
def _pattern() -> re.Pattern[str]:
    longest_first = sorted(_spellings(), key=len, reverse=True)
    return re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, longest_first))})s?(?!\w)", re.I)
