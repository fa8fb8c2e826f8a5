"""From the cursor to a picture's nodes and values, and from nodes back to places."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Floats
from engine.pictures.layers import Image, Lines, Picture, Points
from engine.problems.graphs.boxes import distances_to
from explorer.text import number
from explorer.window.scenes.camera import Camera

REACH, _LINE_REACH = 10, 6  # screen pixels


@dataclass(frozen=True)
class Hit:
    node: int | None = None
    text: str = ""
    factor: int | None = None
    handle: bool = False


def pick(
    picture: Picture, camera: Camera, pixel: tuple[float, float], size: tuple[int, int]
) -> Hit:
    """What is under a screen pixel: the nearest point or else link in reach, or the top image."""
    best, nearest = None, np.inf
    for layer in picture.layers:
        if (
            isinstance(layer, Points)
            and len(layer.positions)
            and (layer.nodes is not None or layer.names)
        ):
            distance = np.linalg.norm(camera.to_screen(layer.positions, size) - pixel, axis=1)
            distance[~(distance <= np.maximum(REACH, np.divide(layer.size, 2)))] = np.inf
            if distance[index := int(distance.argmin())] < nearest:
                nearest = distance[index]
                node = (
                    None
                    if layer.nodes is None or layer.nodes[index] < 0
                    else int(layer.nodes[index])
                )
                name = layer.names[index] if layer.names else f"node {node}"
                best = Hit(node, name, handle=layer.handle)
    if best or picture.three_d:
        return best or Hit()
    place = camera.to_picture(pixel, size)
    if (factor := _factor_at(picture, place, 1 / camera.scale(size))) is not None:
        return Hit(text=f"factor {factor}: click to inspect", factor=factor)
    node, texts = None, {}
    for layer in picture.layers:
        if isinstance(layer, Image):
            x, y = np.floor((place - layer.origin) / layer.pixel_size).astype(int).tolist()
            if 0 <= y < layer.pixels.shape[0] and 0 <= x < layer.pixels.shape[1]:
                node = y * layer.pixels.shape[1] + x if layer.is_nodes else node
                where = f"x {x}, y {y}" * layer.has_places
                if layer.values is not None:
                    value = number(float(layer.values[y, x]), 4)
                    texts["value"] = f"{where}:  {layer.value_name} {value}".lstrip(": ")
                texts["place"] = where
    return Hit(node, texts.get("value") or texts.get("place", ""))


def _factor_at(picture: Picture, place: Floats, pixel: float) -> int | None:
    best, nearest = None, _LINE_REACH * pixel
    for layer in picture.layers:
        if isinstance(layer, Lines | Points) and layer.factors is not None and len(layer.factors):
            if isinstance(layer, Lines):
                distances = distances_to(place, layer.segments)
            else:
                distances = np.linalg.norm(layer.positions - place, axis=1) - pixel * layer.size / 2
            if distances[index := distances.argmin()] < nearest:
                best, nearest = int(layer.factors[index]), distances[index]
    return best


def segments_of(picture: Picture, factor: int) -> Floats:
    """The links that a factor is drawn as."""
    lines = (x for x in picture.layers if isinstance(x, Lines) and x.factors is not None)
    return np.concatenate([np.zeros((0, 2, 2)), *(x.segments[x.factors == factor] for x in lines)])


def node_image(picture: Picture) -> Image | None:
    return next((x for x in picture.layers if isinstance(x, Image) and x.is_nodes), None)


def places_of(picture: Picture, nodes: Array) -> tuple[Floats, Floats]:
    """Where these nodes are drawn, and the size on screen of each one's marker (0 for a pixel)."""
    places, sizes = [np.zeros((0, 3 if picture.three_d else 2))], [np.zeros(0)]
    if image := node_image(picture):
        cells = np.column_stack(np.divmod(nodes, image.pixels.shape[1])[::-1])
        return (cells + 0.5) * image.pixel_size + image.origin, np.zeros(len(nodes))
    for layer in picture.layers:
        if isinstance(layer, Points) and layer.nodes is not None:
            chosen = np.isin(layer.nodes, nodes)
            if len(np.unique(layer.nodes[chosen])) < chosen.sum():
                continue  # nodes that are drawn as several dots are marked by their picture
            places.append(layer.positions[chosen])
            sizes.append(np.broadcast_to(layer.size, len(chosen))[chosen])
    return np.concatenate(places), np.concatenate(sizes)
