"""Calibration files, against OpenCV's own writer and Middlebury's formula."""

import cv2
import numpy as np
import pytest

from engine.errors import InputError
from engine.formats.calibration import read_calibration

CALIB = "cam0=[100 0 40; 0 100 30; 0 0 1]\ncam1=[100 0 45; 0 100 30; 0 0 1]\nbaseline=200\n"
CAMERA = np.array([[100.0, 0, 40], [0, 100, 30], [0, 0, 1]])


def store(path, **matrices):
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for name, values in matrices.items():
        storage.write(name, np.array(values, float))
    storage.release()
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_middlebury_s_depth(encoding, tmp_path):
    (path := tmp_path / "calib.txt").write_text(CALIB.replace("\n", "\r\n"), encoding)
    point = read_calibration(path)["reprojection"] @ (50, 30, 15, 1)
    assert point[:3] / point[3] == pytest.approx((100, 0, 200 * 100 / (15 + 5)))


@pytest.mark.parametrize("suffix", [".yml", ".xml", ".json"])
def test_opencv_s_two_files_and_its_projections(suffix, tmp_path):
    lens, step = np.array([[0.1, 0, 0, 0, 0]]), np.array([[-2.0], [0], [0]])
    found = cv2.stereoRectify(CAMERA, lens, CAMERA, lens, (80, 60), np.eye(3), step)
    store(tmp_path / f"intrinsics{suffix}", M1=CAMERA, D1=lens, M2=CAMERA, D2=lens)
    path = store(tmp_path / f"extrinsics{suffix}", R=np.eye(3), T=step, P1=found[2], P2=found[3])
    calibration = read_calibration(path)
    assert calibration["reprojection"] == pytest.approx(found[4])
    assert np.array_equal(calibration["right"], CAMERA) and calibration["left_lens"][0] == 0.1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CALIB.replace("baseline=200", ""), "no line baseline="),
        (CALIB.replace("=200", "=193,5"), "baseline must be a number"),
        (CALIB.replace("=200", "=0"), "above 0"),
        (CALIB.replace("=200", "=nan"), "not finite"),
        ("%YAML:1.0\nQ: [1, 2]\n", "Q must have 16"),
        ("%YAML:1.0\nname: rig\n", "it needs Q"),
        ("[" * 100_000, "neither"),
        ("<?xml version", "neither"),
    ],
    ids=range(8),
)
def test_bad_files_are_explained(text, message, tmp_path):
    (path := tmp_path / "calib.txt").write_text(text)
    with pytest.raises(InputError, match=f"calib.txt.*{message}"):
        read_calibration(path)
