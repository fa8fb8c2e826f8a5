"""From the cursor to a picture's nodes and values, and from nodes back to places."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Floats
from engine.pictures.layers import Image, Picture, Points
from explorer.text import number
from explorer.window.scenes.camera import Camera

REACH = 10  # screen pixels


@dataclass(frozen=True)
class Hit:
    node: int | None = None
    text: str = ""


def pick(
    picture: Picture, camera: Camera, pixel: tuple[float, float], size: tuple[int, int]
) -> Hit:
    """What is under a screen pixel: the nearest point within reach, or else the top image."""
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
                best = Hit(node, layer.names[index] if layer.names else f"node {node}")
    if best or picture.three_d:
        return best or Hit()
    place = camera.to_picture(pixel, size)
    node, texts = None, {}
    for layer in picture.layers:
        if isinstance(layer, Image):
            x, y = np.floor((place - layer.origin) / layer.pixel_size).astype(int).tolist()
            if 0 <= y < layer.pixels.shape[0] and 0 <= x < layer.pixels.shape[1]:
                node = y * layer.pixels.shape[1] + x if layer.is_nodes else node
                if layer.values is not None:
                    value = number(float(layer.values[y, x]), 4)
                    texts["value"] = f"x {x}, y {y}:  {layer.value_name} {value}"
                texts["place"] = f"x {x}, y {y}"
    return Hit(node, texts.get("value") or texts.get("place", ""))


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
