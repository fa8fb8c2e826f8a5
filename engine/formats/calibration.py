"""Stereo calibrations: Middlebury's calib.txt, and the YAML, XML or JSON that OpenCV writes."""

import re
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.files import PathLike, decoded, reading

CALIBRATION_SUFFIXES = (".txt", ".yml", ".yaml", ".xml", ".json")

#: What a calibration can hold, each with its shape. `left` and `right` are camera matrices, and
#: `turn` and `step` lead from the left camera to the right one. `reprojection` is OpenCV's Q for
#: the rectified pair, and `size` the (width, height) that was calibrated.
SHAPES = {"left": (3, 3), "right": (3, 3), "left_lens": (14,), "right_lens": (14,)}
SHAPES |= {"turn": (3, 3), "step": (3,), "reprojection": (4, 4), "size": (2,)}
RIG = ("left", "right", "turn", "step")

#: OpenCV fixes no names. These are usual, in lower case and without underscores.
_NAMES = {
    "left": "m1 k1 cameramatrix1 cameramatrixl cameramatrixleft kl mtxl",
    "right": "m2 k2 cameramatrix2 cameramatrixr cameramatrixright kr mtxr",
    "left_lens": "d1 distcoeffs1 distcoeffsl distcoeffsleft dist1 dl distl",
    "right_lens": "d2 distcoeffs2 distcoeffsr distcoeffsright dist2 dr distr",
    "turn": "r rotation",
    "step": "t translation",
    "reprojection": "q",
    "size": "imagesize size",
}
_MOST_BYTES, _MOST_BRACKETS = 1 << 20, 2000


def read_calibration(path: PathLike) -> dict[str, Floats]:
    """Some of `SHAPES`: the `reprojection`, or all of `RIG`, or both.

    OpenCV's sample writes intrinsics.yml and extrinsics.yml. Given either, both are read.
    """
    with reading(path) as file:
        text = _text(file)
        if re.search(r"^\s*cam0\s*=", text, re.MULTILINE | re.IGNORECASE):
            return checked(_middlebury(text))
        found = _opencv(text)
        for own, other in (("intrinsics", "extrinsics"), ("extrinsics", "intrinsics")):
            if (
                own in file.name
                and (twin := file.with_name(file.name.replace(own, other))).is_file()
            ):
                found = _opencv(_text(twin)) | found
        return checked(_named(found))


def checked(calibration: dict[str, Floats]) -> dict[str, Floats]:
    """Refuse what no pair of cameras has."""
    for key, values in calibration.items():
        if values.shape != SHAPES.get(key) or not (np.abs(values) < 1e12).all():
            raise InputError(f"its {key.replace('_', ' ')} has the wrong size, or is not finite.")
    has_rig, reprojection = calibration.keys() >= set(RIG), calibration.get("reprojection")
    if not has_rig and reprojection is None:
        raise InputError("it needs Q; or P1 and P2; or M1, D1, M2, D2, R and T.")
    needed = [calibration.get("size", np.ones(2)).min()]
    if has_rig:
        needed += [calibration[side][k, k] for side in ("left", "right") for k in (0, 1)]
        needed += [np.abs(calibration["step"]).max(), np.linalg.det(calibration["turn"])]
    if reprojection is not None:
        needed += [abs(reprojection[2, 3]), abs(reprojection[3, 2])]
    if min(needed) <= 0:
        raise InputError("its focal lengths, its baseline and its image size must be above 0.")
    return calibration


def _text(file: Path) -> str:
    if file.stat().st_size > _MOST_BYTES:
        raise InputError("it is too large to be a calibration.")
    return "\n".join(decoded(file.read_bytes()).splitlines()).strip() + "\n"


def _reprojection(camera: Floats, offset: float, baseline: float) -> Floats:
    """For depth = baseline · focal length ÷ (disparity + offset)."""
    (focal, _, x), (_, upright, y) = camera[:2, :3]
    if not (baseline and focal > 0 and upright > 0):
        raise InputError("its focal length and its baseline must be above 0.")
    aspect = focal / upright
    last = [0, 0, 1 / baseline, offset / baseline]
    return np.array([[1, 0, 0, -x], [0, aspect, 0, -y * aspect], [0, 0, 0, focal], last])


def _middlebury(text: str) -> dict[str, Floats]:
    lines = (line.partition("#")[0].partition("=") for line in text.splitlines())
    given = {name.strip().lower(): value.strip() for name, _, value in lines}

    def numbers(name: str, count: int = 1) -> Floats:
        if name not in given:
            raise InputError(f"it has no line {name}=.")
        try:
            return np.array(re.sub(r"[][;]|,\s", " ", given[name]).split(), float).reshape(count)
        except ValueError:
            wanted = f"{count} numbers" if count > 1 else "a number"
            raise InputError(
                f"{name} must be {wanted}, with points for decimals, not {given[name][:60]!r}."
            ) from None

    camera = numbers("cam0", 9).reshape(3, 3)
    if "doffs" in given or "cam1" not in given:
        offset = numbers("doffs")[0]
    else:
        offset = numbers("cam1", 9)[2] - camera[0, 2]
    found = {"reprojection": _reprojection(camera, offset, max(numbers("baseline")[0], 0))}
    if given.keys() >= {"width", "height"}:
        found["size"] = np.append(numbers("width"), numbers("height"))
    return found


def _opencv(text: str) -> dict[str, Floats]:
    """Every matrix, list of numbers and number at the top of the file."""
    import cv2

    unknown = InputError("it is neither Middlebury's calib.txt nor a whole file of OpenCV's.")
    if sum(map(text.count, "[{<")) > _MOST_BRACKETS:  # its parser recurses without a limit
        raise unknown
    if not text.startswith(("%YAML", "<", "{")):
        text = "%YAML:1.0\n" + text
    found = {}
    try:
        storage = cv2.FileStorage(text, cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        for name in storage.root().keys():  # noqa: SIM118 (it is no dictionary)
            node = storage.getNode(name)
            node = node.getNode("data") if node.isMap() else node
            items = [node.at(k) for k in range(min(node.size(), 17))] if node.isSeq() else [node]
            if all(item.isReal() or item.isInt() for item in items):
                found[name.lower().replace("_", "")] = np.array([item.real() for item in items])
    except (cv2.error, SystemError, UnicodeError):
        raise unknown from None
    return found


def _named(given: dict[str, Floats]) -> dict[str, Floats]:
    import cv2

    found = {}
    for key, names in _NAMES.items():
        if name := next((name for name in names.split() if name in given), None):
            values, size = given[name], int(np.prod(SHAPES[key]))
            if key.endswith("lens") and len(values) <= size:
                values = np.pad(values, (0, size - len(values)))
            if key == "turn" and len(values) == 3:
                values = np.asarray(cv2.Rodrigues(values)[0], float).reshape(-1)
            if len(values) != size:
                raise InputError(f"{name.upper()} must have {size} numbers.")
            found[key] = values.reshape(SHAPES[key])
    for width, height in (("imagewidth", "imageheight"), ("width", "height")):
        if given.keys() >= {width, height}:
            found.setdefault("size", np.append(given[width], given[height]))
    if "reprojection" not in found and all(len(given.get(name, ())) == 12 for name in ("p1", "p2")):
        first, second = given["p1"].reshape(3, 4), given["p2"].reshape(3, 4)
        baseline = (first[0, 3] - second[0, 3]) / (first[0, 0] or 1)
        found["reprojection"] = _reprojection(first, second[0, 2] - first[0, 2], baseline)
    return found
