"""A camera's stored settings in words, and those that were probably left over from another job."""

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.readings.thermography.radiometry import Settings
from fem_fouling.units.convert import Kind, format_quantity

_WORDS: dict[str, tuple[str, Kind | None]] = {
    "emissivity": ("emissivity", None),
    "reflected_temperature": ("reflected temperature", "temperature"),
    "air_path": ("distance", "length"),
    "air_temperature": ("air temperature", "temperature"),
    "humidity": ("humidity", "fraction"),
    "window_transmission": ("window transmission", None),
    "window_temperature": ("window temperature", "temperature"),
}
# These bounds are judgements. Each is about where a wrong setting costs 1 K on a pipe 50 K from the air.
_FARTHEST = 20.0  # m
_LEAST_EMISSIVITY = 0.6  # below which a surface mirrors too much to be measured
_EMISSIVITY_APART = 0.03  # from the case's, beyond its uncertainty
_APART = 30.0  # K, from the case's surroundings
_WEATHER = (220.0, 330.0)  # K, for a file without a case


def setting_words(settings: Settings) -> dict[str, tuple[str, str]]:
    """Map the key of each known setting to its name and its value in words."""
    words = {}
    for key, value in settings.known.items():
        name, kind = _WORDS[key]
        if kind == "fraction":
            words[key] = name, f"{100 * value:.0f} %"
        else:
            words[key] = name, format_quantity(value, kind, 3) if kind else f"{value:.3g}"
    return words


def implausible_settings(settings: Settings, case: PipeCase | None = None) -> dict[str, str]:
    """Map the key of each setting that is unlikely for a survey of a pipe to a sentence that says why."""
    known, causes = settings.known, {}
    if known.get("air_path", 0) > _FARTHEST:
        causes["air_path"] = "far for a survey of a pipe"
    if known.get("window_transmission", 1) < 1:
        causes["window_transmission"] = "as if it looked through a window"
    emissivity = known.get("emissivity", 1.0)
    if emissivity < _LEAST_EMISSIVITY:
        causes["emissivity"] = "that of a metal that mirrors its surroundings"
    elif case and case.outside.emissivity and settings.emissivity:
        apart = _EMISSIVITY_APART + 2 * case.uncertainties.get("outside.emissivity", 0.0)
        if abs(emissivity - case.outside.emissivity) > apart:
            causes["emissivity"] = f"unlike outside.emissivity ({case.outside.emissivity:.3g})"
    low, high = (case.outside.temperature - _APART, case.outside.temperature + _APART) if case else _WEATHER
    matter = {"reflected_temperature": emissivity < 1, "air_temperature": known.get("air_path", 0) > 0}
    for key in matter:
        if matter[key] and not low <= known.get(key, low) <= high:
            causes[key] = "far from outside.temperature" if case else "unlike any weather"
    words = setting_words(settings)
    return {
        key: "the camera's {} was set to {}, ".format(*words[key]) + f"{cause}."
        for key, cause in causes.items()
    }
