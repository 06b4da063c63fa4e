"""What a layered model leaves in doubt, in plain words."""

import numpy as np

from ertflow._errors import first_few, rounded
from ertflow.sounding._model import UNRESOLVED_RATIO, SoundingModel

_POOR_FIT_PERCENT = 10.0


def unresolved_layers(model: SoundingModel) -> list[str]:
    """One sentence for each layer with an unresolved parameter, naming what the data do fix."""
    ranges, unresolved = model.ranges, model.unresolved

    def span(name: str, unit: str) -> str:
        return f"{rounded(ranges[name][0], 2)} to {rounded(ranges[name][1], 2)} {unit}"

    sentences = []
    for layer in range(1, len(model.resistivity) + 1):
        loose = [
            f"{word} ({span(name, unit)})"
            for name, word, unit in ((f"rho{layer}", "resistivity", "Ω·m"), (f"h{layer}", "thickness", "m"))
            if name in unresolved
        ]
        if not loose:
            continue
        sentence = f"the data do not resolve the {' or the '.join(loose)} of layer {layer}"
        for name, words, unit in (
            (f"S{layer}", "conductance h/ρ", "S"),
            (f"T{layer}", "transverse resistance hρ", "Ω·m²"),
        ):
            if len(loose) == 2 and ranges[name][1] <= UNRESOLVED_RATIO * ranges[name][0]:
                sentence += f"; they fix only its {words} ({span(name, unit)})"
                break
        sentences.append(sentence)
    return sentences


def misfit_doubts(model: SoundingModel, shifts_fitted: bool) -> list[str]:
    """Outliers, offsets between segments, and a fit too poor to trust."""
    sounding, doubts = model.sounding, []
    if model.outliers.any():
        spacings = first_few(f"{value:g}" for value in sounding.ab2[model.outliers])
        doubts.append(
            f"outliers at AB/2 = {spacings} m: they barely move the model and are left out of its ranges"
        )
    misfit, segments = np.log(sounding.rhoa / model.response), sounding.segments
    same_spacing = (sounding.ab2[:, None] == sounding.ab2) & (segments[:, None] > segments)
    jump = float(np.abs(misfit[:, None] - misfit)[same_spacing].max(initial=0))
    if jump > 0.1 and not shifts_fitted:
        doubts.append(
            f"MN segments disagree by up to {100 * np.expm1(jump):.0f} % where they overlap, which layers "
            "cannot explain; --shifts fits an offset to each"
        )
    if shifts_fitted and not segments.any():
        doubts.append("no shifts were fitted, because no MN segments overlap")
    if 100 * np.sqrt(np.mean(misfit[~model.outliers] ** 2)) > _POOR_FIT_PERCENT:
        doubts.append(
            f"the fit is poor (RMS {model.rms_percent:.0f} %): the readings are noisy, or the ground is not "
            "these horizontal layers"
        )
    return doubts
