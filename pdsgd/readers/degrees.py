"""Latitude and longitude as metres on a plane."""

import numpy as np

from pdsgd_core.arrays import Floats

_EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
_FLATTENING = 1 / 298.257223563


def to_metres(latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats, Floats]:
    """East, north and up from the positions' centroid, on the tangent plane there.

    Going through Earth-centred coordinates needs no special case at a pole or the date line.
    """
    lat, lon = np.radians(latitudes), np.radians(longitudes)
    ups = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    eccentricity2 = _FLATTENING * (2 - _FLATTENING)
    places_m = ups * _EQUATOR_RADIUS_M / np.sqrt(1 - eccentricity2 * np.sin(lat) ** 2)
    places_m[2] *= 1 - eccentricity2
    up = ups.sum(axis=1)
    up /= np.linalg.norm(up)
    meridian = np.arctan2(up[1], up[0])
    east = np.array([-np.sin(meridian), np.cos(meridian), 0])
    offsets_m = places_m - places_m.mean(axis=1, keepdims=True)
    return east @ offsets_m, np.cross(up, east) @ offsets_m, up @ offsets_m
