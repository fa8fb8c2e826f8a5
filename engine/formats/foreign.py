"""Formats that are known, but not read: each is refused by its name."""

import re
from typing import NamedTuple

from engine.errors import InputError


class Foreign(NamedTuple):
    """`start` matches the beginning of such a file, after any comments."""

    name: str
    suffixes: tuple[str, ...]
    start: bytes
    advice: str


_BY_TOULBAR2 = "`toulbar2 FILE -z=1` converts it to WCSP."
_AS_BIF = "Save the network as BIF, as pgmpy and pyAgrum can."
_FORMATS = (
    Foreign(
        "a SAT or Max-SAT file (DIMACS CNF or WCNF)",
        (".cnf", ".wcnf"),
        rb"p\s+w?cnf\s|(?:\d+(?:[ \t]+-?[1-9]\d*)+[ \t]+0\s+)*h(?:[ \t]+-?[1-9]\d*)+[ \t]+0\s",
        _BY_TOULBAR2,
    ),
    Foreign(
        "a pseudo-Boolean file (OPB)",
        (".opb", ".wbo"),
        rb"\*\s*#variable=|(?:\*[^\n]*\n\s*)*(?:min:|max:|soft:|[-+]?\d+ +~?x\d+\s)",
        _BY_TOULBAR2,
    ),
    Foreign("a QUBO file", (".qubo",), rb"p\s+qubo\s", _BY_TOULBAR2),
    Foreign(
        "a Bayesian network in the NET format of Hugin",
        (".net", ".oobn"),
        rb"net\s*\{|(?:discrete\s+)?node\s+\w+\s*\{",
        _AS_BIF,
    ),
    Foreign("a Bayesian network in GeNIe's DSL format", (".dsl",), rb"net\s+\w+\s*\{", _AS_BIF),
    Foreign("a Bayesian network in GeNIe's XDSL format", (".xdsl",), rb"<.*<smile\b", _AS_BIF),
    Foreign("a Bayesian network in XMLBIF", (".xmlbif", ".bifxml"), rb"(?=<).*<BIF\b", _AS_BIF),
    Foreign(
        "a Bayesian network in the Ergo format",
        (".erg", ".ergo"),
        rb"(?=.*/\*\s*(?:Probabilities|Root Node|Ergo))(?:/\*.*?\*/\s*)*\d+\s",
        "Convert it to UAI, as pyGMs can.",
    ),
    Foreign(
        "a factor graph of libDAI (.fg)",
        (".fg",),
        rb"\d+ *\r?\n *\r?\n\d+ *\r?\n\d[\d ]*\r?\n\d[\d ]*\r?\n\d+ *\r?\n *\d+[ \t]+[\d.]",
        "Convert it to UAI.",
    ),
    Foreign("a linear program (LP or MPS)", (".lp", ".mps"), rb"(?i:minimize|maximize)\s*\n", ""),
)
FOREIGN_SUFFIXES = tuple(suffix for each in _FORMATS for suffix in each.suffixes)

_COMMENTS = re.compile(rb"(?:\s+|(?:c(?=\s)|%|//)[^\r\n]*)*+")
_LOOKED_AT = 20_000


def refuse_foreign(text: bytes, suffix: str) -> None:
    """Raise `InputError` if the text, or else the suffix, is that of a known format."""
    comments = _COMMENTS.match(text)
    start = text[comments.end() if comments else 0 :][:_LOOKED_AT]
    known = [each for each in _FORMATS if re.match(each.start, start, re.DOTALL)]
    for each in known or [each for each in _FORMATS if suffix in each.suffixes]:
        raise InputError(f"it is {each.name}, which is not read. {each.advice}".strip())
