"""Fitted stress models, and the file that holds one for each set of sensors."""

import math
from collections.abc import Collection, Iterable, Mapping
from operator import mul
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from drivers.errors import InputError
from monitor.events.stress import StressSensor
from monitor.fusion.stress.features import FeatureSet, feature_names
from monitor.settings.stress import StressSettings

MODEL_VERSION = 1
SHIPPED_MODELS = Path(__file__).with_name("drivedb.json")
CLIP_SD = 3.0  # so that one failing sensor cannot outvote the rest

Pair = tuple[float, float]


class Term(Struct, frozen=True, array_like=True):
    """One feature of a model."""

    name: str
    centre: float
    scale: Annotated[float, Meta(gt=0)]
    medium: float  # its mean at the medium level
    projection: Pair


class StressModel(Struct, frozen=True, kw_only=True):
    """Standardised features, projected on a plane, and a linear discriminant in that plane."""

    sensors: Annotated[tuple[StressSensor, ...], Meta(min_length=1)]
    feature_set: FeatureSet
    terms: tuple[Term, ...]
    weights: tuple[Pair, Pair, Pair]  # for low, medium and high
    offsets: tuple[float, float, float]

    def __post_init__(self) -> None:
        known = feature_names(self.feature_set, self.sensors)
        for term in self.terms:
            if term.name not in known:
                raise ValueError(f"{term.name!r} is no feature of {', '.join(self.sensors)}")

    def probabilities(self, features: Mapping[str, float]) -> list[float]:
        """Of low, medium and high."""
        x = y = 0.0
        for term in self.terms:
            z = min(max((features[term.name] - term.centre) / term.scale, -CLIP_SD), CLIP_SD)
            x += z * term.projection[0]
            y += z * term.projection[1]
        scores = [
            sum(map(mul, weights, (x, y))) + offset
            for weights, offset in zip(self.weights, self.offsets, strict=True)
        ]
        odds = [math.exp(score - max(scores)) for score in scores]
        return [each / sum(odds) for each in odds]


class StressModelFile(Struct, frozen=True, kw_only=True):
    version: int = MODEL_VERSION
    credit: str = ""
    drives: tuple[str, ...]  # those it was fitted on
    models: Annotated[tuple[StressModel, ...], Meta(min_length=1)]


class _Versioned(Struct):
    version: int


def read_model_file(settings: StressSettings) -> StressModelFile:
    path = SHIPPED_MODELS if settings.model is None else Path(settings.model)
    cure = "Set stress.model to a file written by `wakeful train stress`, or leave it unset."
    try:
        text = path.read_bytes()
        version = msgspec.json.decode(text, type=_Versioned).version
        if version > MODEL_VERSION:
            raise InputError(
                f"{path}: this stress model has version {version}, and this wakeful reads up to "
                f"{MODEL_VERSION}. Upgrade wakeful, or train the model again."
            )
        return msgspec.json.decode(text, type=StressModelFile)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {cure}") from error
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is not a stress model: {error}. {cure}") from error


def load_stress_models(settings: StressSettings) -> tuple[StressModel, ...]:
    return read_model_file(settings).models


def best_model(
    models: Iterable[StressModel], sensors: Collection[StressSensor]
) -> StressModel | None:
    """The model that uses the most of these sensors and needs no other."""
    working = set(sensors)
    usable = [model for model in models if working.issuperset(model.sensors)]
    return max(usable, key=lambda model: len(model.sensors), default=None)
