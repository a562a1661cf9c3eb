"""The settings that give the results of release 0.1.0, and the fields that came after it."""

SETTINGS = {
    "drought_gaps": "mean",
    "drought_pet_estimates": False,
    "drought_least_pet_mm": 0,
    "drought_unbiased_moments": False,
    "drought_event_unwatched_days": 0,
    "drought_arid_mm": 0,
    "typhoon_network": "listed",
    "typhoon_filled_maxima": True,
    "typhoon_quiet_months": False,
    "rainrate_prefer_any_gauge": True,
    "humidity_nearest_band": False,
    "humidity_cloud_pct": 85,
    "humidity_cloud_above_condensation": False,
    "humidity_dry_pct": 0,
}

_ADDED = {
    *(
        "filled_with",
        "pet_estimated",
        "pet_borrowed_from",
        "spi_grades",
        "no_grade",
        "out_of_scope",
    ),
    *("rain_to_close_mm", "outlook.rain_to_close_mm"),
    *("status", "start_known", "last_graded", "ungraded_days", "filled_days"),
    *("at_least", "filled_share", "maxima_period", "beyond_bands", "usable"),
}


def released(product):
    """Without the fields that were added since, however deep they lie."""
    if isinstance(product, dict):
        if "pet30_mm" in product.get("reasons", ()):  # its advice is worded anew
            product = product | {"reasons": product["reasons"] | {"pet30_mm": ""}}
        if "volume_sha256" in product:  # a grid's file is named by the settings that there are
            product = product | {"reference": None}
        return {name: released(value) for name, value in product.items() if name not in _ADDED}
    return list(map(released, product)) if isinstance(product, list) else product
