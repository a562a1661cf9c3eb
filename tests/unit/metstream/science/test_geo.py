import numpy as np
import pytest

from metstream.science.geo import distance_to_arc_km, neighbours_within, unit_vectors

KM = 360 / (2 * np.pi * 6371)  # in degrees


def line(*km):
    return np.zeros(len(km)), 100 + KM * np.array(km, dtype=float)


def network(*km):
    points = unit_vectors(*line(*km))
    return points, neighbours_within(points, 200)


def test_an_arc_with_no_length_is_a_point():
    place = unit_vectors(0.0, 100.0)
    assert distance_to_arc_km(network(70)[0], place, place) == pytest.approx([70])
