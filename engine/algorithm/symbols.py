"""Finding the symbols in a line of pseudocode, and what they mean."""

import re
from collections.abc import Iterator, Mapping

#: What most listings share. An algorithm's own `symbols` add to these, and overrule them.
COMMON = {
    "θ": "A cost, as the model gives it.",
    "θ_i": "What each label of node i costs by itself, as the model gives it.",
    "θ_c": "What each combination of labels costs in factor c, as the model gives it.",
    "θ′": "A cost after all moves so far. The moves leave every labelling's energy as it was.",
    "θ′_i": "What each label of node i costs now: its own cost, plus all that it has taken over.",
    "θ′_c": "What factor c still holds: its own costs, less all that its nodes have taken over.",
    "δ": "The dual variables: all the cost that has been moved from factors onto nodes.",
    "δ_{ci}": "The cost that factor c has moved onto each label of node i.",
    "δ_{cj}": "The cost that factor c has moved onto each label of its other node j.",
    "D": "The lower bound: no labelling costs less.",
    "E": "The energy of a labelling: the sum of all its costs.",
    "x": "A labelling: one label for each node.",
    "x_i": "The label of node i.",
    "x_c": "The labels of the nodes of factor c.",
    "i": "A node, that is, a variable.",
    "j": "Another node of the same factor.",
    "c": "A factor: an edge, or a cost that joins more nodes.",
    "s": "A label.",
    "t": "A label.",
    "k": "The number of the iteration.",
    "Σ": "The sum over what stands below it.",
    "min": "The least value, over what stands below it.",
    "max": "The greatest value, over what stands below it.",
    "argmin": "The choice that has the least value.",
    "argmax": "The choice that has the greatest value.",
}

_SCRIPT = r"[_^](?:\{(?:[^{}]|\{[^{}]*\})*\}|[^\s{])"
_TOKEN = re.compile(
    rf"(?<![A-Za-z'’_^])([∇∂]²?)?([A-Za-z]+|[Α-Ωα-ω])([\u0300-\u036f′]*)((?:{_SCRIPT})*)"
)
#: Single letters that are words.
_WORDS = re.compile(r"[aA] [a-z]{2}|[A-Z]-[A-Z]")


def symbols_in(text: str, known: Mapping[str, str]) -> Iterator[tuple[int, int]]:
    """Where each symbol begins and ends: a letter or a known word, with its primes and scripts."""
    for found in _TOKEN.finditer(text):
        if (len(found[2]) == 1 or found[2] in known) and not _WORDS.match(text, found.start()):
            yield found.span()


def forms_of(symbol: str) -> list[str]:
    """From the symbol as it is written to its bare letter: θ′_u^k, θ′_u, θ′^k, θ′, θ."""
    if not (found := _TOKEN.fullmatch(symbol)):
        return [symbol]
    letter = (found[1] or "") + found[2]
    stem = letter + found[3]
    scripted = (stem + script for script in re.findall(_SCRIPT, found[4]))
    return list(dict.fromkeys([symbol, *scripted, stem, letter]))


def meaning(symbol: str, known: Mapping[str, str]) -> str:
    """That of its fullest form that is known, or nothing."""
    return next((known[form] for form in forms_of(symbol) if form in known), "")


def explanation(symbol: str, known: Mapping[str, str]) -> dict[str, str]:
    """The meaning of a symbol and, unless that is its very own, those of its indices."""
    if not (said := meaning(symbol, known)):
        return {}
    scripts = "" if symbol in known else "".join(re.findall(_SCRIPT, symbol))
    return {symbol: said} | {letter: known[letter] for letter in scripts if letter in known}
