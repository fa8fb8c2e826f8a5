"""All problems and samples. Each package lists its own in `PROBLEMS` and `SAMPLES`."""

from engine.errors import InputError
from engine.problems import graphs, learning, matching, restoration, segmentation, stereo
from engine.problems.declarations import Sample
from engine.problems.problem import AnyProblem

_PACKAGES = (stereo, matching, segmentation, restoration, graphs, learning)

PROBLEMS: dict[str, type[AnyProblem]] = {
    kind.name: kind for package in _PACKAGES for kind in package.PROBLEMS
}
SAMPLES: dict[str, Sample] = {
    sample.name: sample for package in _PACKAGES for sample in package.SAMPLES
}
#: The gallery's shelves: a heading, and its samples.
SHELVES: dict[str, tuple[Sample, ...]] = {package.SHELF: package.SAMPLES for package in _PACKAGES}


def sample_named(name: str) -> Sample:
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. The samples are: {', '.join(SAMPLES)}.")
    return SAMPLES[name]
