"""Loading and saving models, whatever their format."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from engine.errors import InputError
from engine.formats import bif, cfn, dd, uai
from engine.formats.cfn_writing import write_cfn
from engine.formats.collecting import Collector
from engine.formats.evidence import assignments, by_name, clamp, evidence_beside, read_evidence
from engine.formats.files import PathLike, decoded, plain_name, reading, unpacked
from engine.formats.foreign import refuse_foreign
from engine.formats.hdf5 import SIGNATURE
from engine.formats.opengm.reading import read_opengm
from engine.formats.opengm.writing import write_opengm
from engine.formats.tokens import Tokens, first_word, plain_text
from engine.formats.uai_dialects import TABLE_ORDERS
from engine.formats.wcsp import read_wcsp
from engine.model import Model

_HDF5_SUFFIXES = (".h5", ".hdf5", ".gm")
WRITTEN_SUFFIXES = (".uai", ".lg", *_HDF5_SUFFIXES, ".cfn")
#: The models that are not UAI files.
OTHER_SUFFIXES = (*_HDF5_SUFFIXES, ".wcsp", ".bif", ".cfn", ".dd")
MODEL_SUFFIXES = (".uai", ".lg", *OTHER_SUFFIXES, ".gz", ".xz")

Evidence = PathLike | Mapping[str | int, str | int] | Literal[False] | None


@dataclass(frozen=True)
class ModelFile:
    """A model without its evidence, and that evidence. Doubts are in the model's notes.

    `description` says how the file was read, and `table_order` which order a UAI file had.
    """

    unobserved: Model
    observed: Mapping[int, int]
    description: str
    table_order: str

    @property
    def model(self) -> Model:
        return clamp(self.unobserved, self.observed)


def load(
    path: PathLike, evidence: Evidence = None, costs: bool = False, table_order: str | None = None
) -> Model:
    """Read a model: UAI (MARKOV, BAYES or .LG), OpenGM HDF5, WCSP, BIF, CFN or .dd.

    Names, arrows and whatever else the file says are in the model's `notes`.

    Args:
        path: the file, plain or as .gz or .xz. Its content tells the format, except that only
            the name tells .LG.
        evidence: a file of observed labels, or a mapping such as `{"smoke": "yes"}` of names or
            numbers. The default is the .evid file beside the model, and False is none. An
            observed variable keeps its number and its labels, and all but one cost +inf.
        costs: whether a UAI file's entries are costs, and not probabilities.
        table_order: "standard", "pgmpy" or "pyagrum": who ordered the tables of a UAI file.
            By default the file must show it.

    Raises:
        InputError: if a file is missing, damaged or past a limit. The message names the place.
    """
    model = read_model(path, evidence, costs, table_order).model
    for warning in model.notes.warnings:
        warnings.warn(warning, stacklevel=2)
    return model


def save(model: Model, path: PathLike) -> None:
    """Write a model, which `load` reads back with the same energies.

    The name chooses the format: .uai, .LG, .h5 (OpenGM) or .cfn, to which .gz or .xz may be added.
    Only .cfn keeps the names of variables and labels.
    """
    suffix = plain_name(Path(path)).suffix.lower()
    if suffix not in WRITTEN_SUFFIXES:
        raise InputError(
            f"{path}: a model's name ends in .uai, .LG, .h5 or .cfn, then .gz, .xz or nothing."
        )
    if suffix in _HDF5_SUFFIXES:
        write_opengm(model, path)
    elif suffix == ".cfn":
        write_cfn(model, path)
    else:
        uai.write_uai(model, path, logarithms=suffix == ".lg")


def read_model(
    path: PathLike,
    evidence: Evidence = None,
    costs: bool = False,
    table_order: str | None = None,
    observe: str = "",
) -> ModelFile:
    """`observe` is typed evidence, such as "smoke=yes, xray=no", which overrides the rest."""
    if table_order not in (None, *TABLE_ORDERS):
        raise InputError(f"table_order is one of {', '.join(TABLE_ORDERS)}, not {table_order!r}.")
    with reading(path) as file:
        collector, description = _read(file, costs, table_order)
        model = collector.builder.build().noting(**vars(collector.notes))
    if evidence is None and (description.startswith("UAI") or model.notes.variables):
        evidence = evidence_beside(file)
    observed: Mapping[int, int] = {}
    if isinstance(evidence, Mapping):
        observed = by_name(model, evidence.items())
    elif evidence:
        observed, doubts = read_evidence(Path(evidence), model)
        model = model.noting(warnings=(*model.notes.warnings, *doubts))
        if observed:
            description += f", with {len(observed):,} observed in {Path(evidence).name}"
    if typed := by_name(model, assignments(observe)):
        observed = {**observed, **typed}
        description += f"; {len(typed):,} observed by name"
    return ModelFile(model, observed, description + ".", collector.table_order)


def _read(path: Path, costs: bool, table_order: str | None) -> tuple[Collector, str]:
    content, suffix = unpacked(path), plain_name(path).suffix.lower()
    if content.startswith(SIGNATURE) or suffix in (".h5", ".hdf5"):
        return read_opengm(content, path.stat().st_size), "OpenGM file"
    text = plain_text(content)
    word, end = first_word(text)
    if word.partition("#")[0].upper() in uai.HEADERS and suffix != ".wcsp":
        dialect: uai.Dialect = "logarithms" if suffix == ".lg" else "probabilities"
        dialect = "costs" if costs else dialect
        return uai.read_uai(text, dialect, table_order), f"UAI file of {dialect}"
    has_wcsp_header = re.match(rb"([ \t]+\d+){4}[ \t]*[\r\n]+\s*-?\d", text[end : end + 200])
    if suffix == ".wcsp" and has_wcsp_header:
        return read_wcsp(Tokens(text, end)), "WCSP file"
    starts = {".bif": bif.START, ".cfn": cfn.START, ".dd": dd.START}
    kind = next((kind for kind, start in starts.items() if re.match(start, text)), None)
    if kind is None:
        refuse_foreign(text, suffix)
        kind = suffix if suffix in MODEL_SUFFIXES or not has_wcsp_header else ".wcsp"
    if kind == ".bif":
        return bif.read_bif(_lines(text)), "Bayesian network in BIF"
    if kind == ".cfn":
        return cfn.read_cfn(_lines(text)), "CFN file"
    if kind == ".dd":
        return dd.read_dd(text), "Graph matching in a .dd file"
    if kind == ".wcsp":
        return read_wcsp(Tokens(text, end)), "WCSP file"
    raise InputError(
        f"it begins with {word!r}, and a UAI model with MARKOV or BAYES. "
        "Give a UAI, OpenGM HDF5, WCSP, BIF, CFN or .dd file."
    )


def _lines(text: bytes) -> str:
    return decoded(text).replace("\r\n", "\n").replace("\r", "\n")
