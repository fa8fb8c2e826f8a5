"""Loading and saving models, whatever their format."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from engine.errors import InputError
from engine.formats import uai
from engine.formats.collecting import Collector
from engine.formats.evidence import evidence_beside, observe, read_evidence
from engine.formats.files import PathLike, plain_name, reading, unpacked
from engine.formats.opengm.reading import SIGNATURE, read_opengm
from engine.formats.opengm.writing import write_opengm
from engine.formats.tokens import Tokens, first_word, plain_text
from engine.formats.wcsp import read_wcsp
from engine.model import Model

_HDF5_SUFFIXES = (".h5", ".hdf5", ".gm")
WRITTEN_SUFFIXES = (".uai", ".lg", *_HDF5_SUFFIXES)
MODEL_SUFFIXES = (*WRITTEN_SUFFIXES, ".wcsp", ".gz", ".xz")

Evidence = PathLike | Literal[False] | None


@dataclass(frozen=True)
class ModelFile:
    """`description` says how the file was read. Doubts about that are in the model's notes."""

    model: Model
    description: str


def load(path: PathLike, evidence: Evidence = None, costs: bool = False) -> Model:
    """Read a model: UAI (MARKOV, BAYES or .LG), OpenGM HDF5 or WCSP, plain or as .gz or .xz.

    Args:
        path: the file. Its content tells the format, except that only the name tells .LG.
        evidence: a file of observed labels. For a UAI model the default is NAME.uai.evid or
            NAME.evid beside it, and False is none. An observed variable keeps its number and
            its labels, and all but the observed one cost +inf.
        costs: whether a UAI file's entries are costs, and not probabilities.

    Raises:
        InputError: if a file is missing, damaged or past a limit. The message names the place.
    """
    read = read_model(path, evidence, costs)
    for warning in read.model.notes.warnings:
        warnings.warn(warning, stacklevel=2)
    return read.model


def save(model: Model, path: PathLike) -> None:
    """Write a model, which `load` reads back with the same energies.

    The name chooses the format: .uai, .LG or .h5 (OpenGM), to which .gz or .xz may be added.
    """
    suffix = plain_name(Path(path)).suffix.lower()
    if suffix not in WRITTEN_SUFFIXES:
        raise InputError(
            f"{path}: a model's name ends in .uai, .LG or .h5, then .gz, .xz or nothing."
        )
    if suffix in _HDF5_SUFFIXES:
        write_opengm(model, path)
    else:
        uai.write_uai(model, path, logarithms=suffix == ".lg")


def read_model(path: PathLike, evidence: Evidence = None, costs: bool = False) -> ModelFile:
    with reading(path) as file:
        collector, description = _read(file, costs)
    if evidence is None and description.startswith("UAI"):
        evidence = evidence_beside(file)
    doubts = []
    if evidence:
        samples = read_evidence(Path(evidence), collector.label_counts)
        observe(collector.builder, collector.label_counts, samples[0])
        if samples[0]:
            description += f", with {len(samples[0]):,} observed in {Path(evidence).name}"
        if len(samples) > 1:
            doubts.append(f"{Path(evidence).name} holds {len(samples)} samples; the first is used.")
    notes = {"warnings": tuple(doubts), "upper_bound": collector.upper_bound}
    return ModelFile(collector.builder.build().noting(**notes), description + ".")


def _read(path: Path, costs: bool) -> tuple[Collector, str]:
    content, suffix = unpacked(path), plain_name(path).suffix.lower()
    if content.startswith(SIGNATURE) or suffix in (".h5", ".hdf5"):
        return read_opengm(content, path.stat().st_size), "OpenGM file"
    text = plain_text(content)
    word, end = first_word(text)
    if word.upper() in uai.HEADERS and suffix != ".wcsp":
        dialect: uai.Dialect = "logarithms" if suffix == ".lg" else "probabilities"
        dialect = "costs" if costs else dialect
        return uai.read_uai(Tokens(text, end), dialect), f"UAI file of {dialect}"
    has_wcsp_header = re.match(rb"([ \t]+\d+){4}[ \t]*[\r\n]", text[end : end + 200])
    if suffix == ".wcsp" or (has_wcsp_header and suffix not in (".uai", ".lg")):
        return read_wcsp(Tokens(text, end)), "WCSP file"
    raise InputError(
        f"it begins with {word!r}, and a UAI model with MARKOV or BAYES. "
        "Give a UAI, OpenGM HDF5 or WCSP file."
    )
