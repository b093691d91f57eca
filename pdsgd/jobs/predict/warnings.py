"""Warnings that readings are unlike those that a model was learnt from."""

from collections.abc import Iterator

from pdsgd.plan.model_file import ModelDocument
from pdsgd.readers.inputs import Inputs
from pdsgd.readers.names import quote
from pdsgd.readers.request import Request
from pdsgd.text import counted, duration
from pdsgd_core.errors import Notice

_MARGIN = 0.5  # of a feature's range, beyond either end
_UNLIKE = 1.25  # the ratio of two intervals


def on_ranges(model: ModelDocument, request: Request, inputs: Inputs) -> Iterator[Notice]:
    told = set()
    for feature, (low, high) in model.get("ranges", {}).items():
        column = request.built_features.get(feature, feature)
        if column is None or column in told or feature not in inputs.features:
            continue
        values, margin = inputs.features[feature], _MARGIN * (high - low)
        far = values[(values < low - margin) | (values > high + margin)]
        if far.size:
            told.add(column)  # its other lags would say the same
            yield Notice(
                "far-from-learnt",
                f"{quote(column)} is {_span(far.min(), far.max())} in {far.size:,} of"
                f" {counted(len(values), 'row')}, far from the {_span(low, high)}"
                " that the model was trained on. Check its unit, and list any error code in"
                " problem.missing.",
            )


def on_interval(model: ModelDocument, inputs: Inputs) -> Iterator[Notice]:
    then_s, now_s = model.get("interval_s"), inputs.interval_s
    if then_s and now_s and not 1 / _UNLIKE < now_s / then_s < _UNLIKE:
        yield Notice(
            "other-interval",
            f"These readings are {duration(now_s)} apart, and the model's were {duration(then_s)}"
            " apart. Lags count readings, so the predictions may be far off. Resample the data.",
        )


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in (low, high)))
