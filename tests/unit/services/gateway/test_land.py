"""The map's land."""

import shapely

from metstream_services.gateway.land import land_rings


def test_the_maps_land_holds_cities_and_no_seas():
    rings = [shapely.Polygon(ring) for ring in land_rings()]

    def is_land(lon, lat):
        return sum(shapely.contains_xy(ring, lon, lat) for ring in rings) % 2

    cities = [(114.3, 30.6), (119.3, 26.1), (121.5, 25), (87.6, 43.8), (2.35, 48.9), (-105, 39.7)]
    seas = [(119.8, 24.5), (120, 38.7), (135, 40), (51, 42), (88, 15), (-40, 30)]
    assert [is_land(*place) for place in cities + seas] == [1] * 6 + [0] * 6
