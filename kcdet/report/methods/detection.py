"""How each kind of event was found."""

from collections.abc import Mapping
from typing import Any

from kcdet.core.errors import counted
from kcdet.report.methods.paragraph import Paragraph, value_text
from kcdet.report.methods.signal import Nights
from kcdet.report.night.corrections import corrections_text
from kcdet.report.wording import capital, joined, plural, stage_phrase

_RMS = "root mean square of the EEG around {centre} (Méndez Fontus, 2014)"
_LOCALISERS = {
    "kcomplex-relative": (
        "negative half-waves deeper than {depth_sd} SD that rose by at least {height_sd} SD to a "
        "positive peak, where SD is the robust standard deviation of the participant's own "
        "0.3 to 4 Hz activity"
    ),
    "kcomplex-waves": "large negative half-waves that were followed by a positive peak",
    "kcomplex-threshold": (
        "waves with a trough below {trough_uv} µV, a peak above {peak_uv} µV and a peak-to-peak "
        "amplitude above {amplitude_uv} µV (Carosi & Vazquez Chenlo, 2021)"
    ),
    "spindle-envelope": (
        "peaks of the sigma-band envelope above {threshold} times the participant's own median"
    ),
    "spindle-rms": f"runs of {{duration_s}} s above a threshold on the {_RMS}",
    "spindle-spread": f"marked spindles during which the channel passed a threshold on the {_RMS}",
    "spindle-a7": (
        "runs of {duration_s} s in which absolute and relative sigma power, sigma covariance and "
        "sigma correlation passed the thresholds of the A7 algorithm (Lacourse et al., 2019)"
    ),
    "spindle-emd": (
        "runs of {sigma_hz} Hz cycles after empirical mode decomposition (Sánchez Haro, 2016)"
    ),
    "slowwave": (
        "waves in the {band_hz} Hz band that lasted {duration_s} s between downward zero "
        "crossings, with a trough below {trough_uv} µV and a peak-to-peak amplitude of at least "
        "{amplitude_uv} µV (Méndez Fontus, 2014)"
    ),
    "slowwave-percentile": (
        "waves in the {band_hz} Hz band that lasted {duration_s} s between downward zero "
        "crossings, classed by the depth of their trough (Méndez Fontus, 2014)"
    ),
    "slowwave-massimini": (
        "waves in the {band_hz} Hz band with a negative half-wave of {down_state_s} s, a trough "
        "below {trough_uv} µV and a peak-to-peak amplitude above {amplitude_uv} µV "
        "(Massimini et al., 2004)"
    ),
}
_GATES = {
    "eye-movements": "Outside scored NREM sleep, waves shaped like eye movements were rejected.",
    "emd-zones": "Each had to contain a run of sigma cycles in one intrinsic mode function.",
}
_REJECTIONS = {
    "muscle": "during muscle activity",
    "occipital": "if they were larger at O1 or O2",
    "neighbours": "if a larger one lay within {min_gap:g} s or overlapped on another channel",
}
_MODEL_LABELLED = "Not trained on expert marks. Model-labelled: "


def detection_paragraphs(run: Mapping[str, Any], nights: Nights) -> list[Paragraph]:
    """A paragraph for each model of run.json, and one on what followed for these nights."""
    staged = any(night["epoch_s"] for night in nights)
    found = [_model(name, model, staged=staged) for name, model in run["models"].items()]
    afterwards = [*_rejections(run["parameters"]), *corrections_text(run, nights)]
    afterwards.append("Density was the number of events per minute of analysed time.")
    return [*found, Paragraph("Events", afterwards + _classes(run, nights))]


def _model(name: str, model: Mapping[str, Any], *, staged: bool) -> Paragraph:
    recipe, events = model["recipe"], capital(plural(model["event"]))
    step = events if name == model["event"] else f"{events} ({name})"
    where = f" in {stage_phrase(model['stages'])}" if staged else ""
    if recipe is None:
        by = f" ({model['scorer']})" if model["scorer"] else ""
        taken = f"{events}{where} were taken from existing marks{by}."
        return Paragraph(step, [taken, "Only time that had been scored was analysed."])
    localiser = recipe["localiser"]
    words = {key: value_text(value) for key, value in localiser.items()}
    is_fixed = localiser.get("centre_hz") is not None
    words["centre"] = f"{words['centre_hz']} Hz" if is_fixed else "the participant's own sigma peak"
    what = _LOCALISERS.get(localiser["name"], "the output of the method {name}").format_map(words)
    gates = [_GATES.get(gate, f"They had to pass the rule {gate}.") for gate in recipe["gates"]]
    parameters = {"method": localiser["name"]} | {k: v for k, v in localiser.items() if k != "name"}
    for part, settings in (recipe["gates"] | recipe["features"]).items():
        parameters |= {f"{part}:_{key}": value for key, value in settings.items()}
    if model["threshold"] is None:
        return Paragraph(step, [f"{events} were detected{where} as {what}.", *gates], parameters)
    svm = recipe["classifier"]
    sentences = [
        f"{events} were detected{where} in two steps. Candidates were {what}.",
        *gates,
        _classifier(model),
        *_training(model["card"]),
    ]
    parameters |= {"features": list(recipe["features"]), "SVM_kernel": svm["kernel"]}
    parameters |= {
        "SVM_C": svm["C"],
        "SVM_gamma_×_number_of_features": svm["gamma"] if svm["kernel"] == "rbf" else None,
        "probability_threshold": model["threshold"],
        "model_checksum_(SHA-256)": model["sha256"][:12],
        "credit_for_the_training_data": model["card"].get("credit"),
        "terms_of_the_training_data": model["card"].get("terms"),
    }
    return Paragraph(step, sentences, parameters)


def _classifier(model: Mapping[str, Any]) -> str:
    kernel = "radial basis" if model["recipe"]["classifier"]["kernel"] == "rbf" else "linear"
    by = f"a support vector machine with a {kernel} kernel (Cortes & Vapnik, 1995)"
    if model.get("ramps"):
        by = (
            "the sum of monotonic, piecewise-linear functions of the features that measure how "
            f"clearly it stands out, and of {by} on the other features"
        )
    return (
        f"Each candidate was scored by {by}. Scores were calibrated to probabilities "
        f"(Platt, 1999), and candidates with a probability of at least {model['threshold']:.3g} "
        "were kept."
    )


def _training(card: Mapping[str, Any]) -> list[str]:
    sentences = []
    if data := card.get("data"):
        if " " not in data and card.get("subjects"):
            data = f"{counted(card['subjects'], 'subject')} of the dataset {data}"
        sentences.append(f"The model had been trained on {data}.")
    if "PhysioNet" in (card.get("credit") or ""):
        sentences.append("Those recordings are available from PhysioNet (Goldberger et al., 2000).")
    if (labels := card.get("label_source", "")).startswith(_MODEL_LABELLED):
        labels = labels.removeprefix(_MODEL_LABELLED)
        sentences.append(f"The training data were model-labelled, not marked by experts: {labels}.")
    elif labels:
        sentences.append(f"Its training labels were as follows: {labels}.")
    text = " ".join(sentences).replace("SUMOv2", "SUMOv2 (Grieger et al., 2026)", 1)
    return list(filter(None, [text, card.get("caution")]))


def _rejections(parameters: Mapping[str, Any]) -> list[str]:
    rules = [_REJECTIONS[rule].format(**parameters) for rule in parameters["reject"]]
    sentences = [f"Events were rejected {joined(rules)}."] if rules else []
    if parameters["merge_channels"]:
        sentences.append("Events that overlapped across channels were counted once, where largest.")
    return sentences


def _classes(run: Mapping[str, Any], nights: Nights) -> list[str]:
    if "spindle_classes.csv" not in run["files"]:
        return []
    borders = [night["spindle_border_hz"] for night in nights]
    border = f"{value_text(sorted({min(borders), max(borders)}))} Hz"
    if run["parameters"]["spindle_border"] == "individual":
        border = f"a border set from each night's own sigma peaks ({border})"
    return [f"Spindles were classed as slow or fast at {border}."]
