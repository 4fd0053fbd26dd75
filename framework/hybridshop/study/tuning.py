"""Parameter search with Optuna, on the same runner as studies."""

import json
import math
import os
import re
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from annotated_types import Ge, Gt, Lt

from hybridshop.composition import algorithms, catalogue
from hybridshop.composition.algorithms import Algorithm, AlgorithmLike, resolve_algorithm
from hybridshop.composition.generating import checked_seed
from hybridshop.composition.parameters import validated
from hybridshop.errors import RunError
from hybridshop.study.execution.backends import Backend
from hybridshop.study.execution.runner import execute
from hybridshop.study.planning.definition import Study
from hybridshop.study.planning.grids import Source, Variant
from hybridshop.study.planning.plan import make_plan
from hybridshop.study.reporting.statistics import wilcoxon
from hybridshop.study.storage.frames import percent_above, run_table
from hybridshop.study.storage.store import Store
from hybridshop_problems import fields
from hybridshop_problems.disk import check_destination, write_whole
from hybridshop_problems.documents import yaml_text
from hybridshop_problems.errors import InputError, quoted

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"


@dataclass(frozen=True)
class Tuning:
    """The outcome of a search. Figures are mean percentages above the bound, before and after."""

    parameters: Mapping[str, Any]
    """The best setting. It is empty if none beat the original on the training instances."""
    training: tuple[float, float]
    held_out: tuple[float, float]
    p_value: float
    """Of Wilcoxon's paired test on the held-out instances."""
    instances: tuple[int, int]
    """The numbers of training and of held-out instances."""
    failed_trials: int


class Tuner:
    """One algorithm, and the ranges of its parameters."""

    def __init__(self, study: Study, algorithm: AlgorithmLike | None, ranges: Mapping[str, Any], output: Path) -> None:
        try:
            import optuna
        except ImportError:
            raise InputError('tuning needs Optuna. Install the extra "tune", as in pip install ".[tune]".') from None
        check_destination(output, (".yaml", ".yml"))
        if not ranges:
            raise InputError("there is nothing to tune. Give a parameter, as in --param improvers.tabu.tenure=2..20.")
        self._optuna, self._output = optuna, output
        own = [
            v for v in study.variants if algorithm is None or (v.label and algorithm in (v.label, v.label + v.suffix))
        ]
        self._study = study if own else replace(study, folder=Path())
        base = own[0] if own or algorithm is None else Variant(algorithm, {}, None, "", "", "the algorithm")
        name = catalogue.full_name(base.algorithm, study.sources[0].make()) if isinstance(base.algorithm, str) else None
        self._base = replace(base, algorithm=name or base.algorithm)
        self._choices = {key: list(spec) for key, spec in ranges.items() if fields.is_list(spec) and len(spec)}
        self._ranges = {key: _range(key, spec) for key, spec in ranges.items() if key not in self._choices}
        for key, values in {**self._choices, **{key: ends[:2] for key, ends in self._ranges.items()}}.items():
            for value in values:
                self._resolved({key: value})
        for key, (low, high, log) in self._ranges.items():
            kind = int if self._takes_integers(key, low, high) else float
            self._ranges[key] = kind(low), kind(high), log

    def _takes_integers(self, key: str, low: float, high: float) -> bool:
        """The parameter's type decides. Only where it allows both does the spelling of the ends."""
        if low % 1 or high % 1:
            return False
        try:
            self._resolved({key: low + 0.5})
        except InputError:
            return True
        # A real parameter turns 1 into 1.0, while one that allows both keeps them apart.
        whole, real = (json.dumps(self._resolved({key: kind(low)}).to_dict()) for kind in (int, float))
        return whole != real and isinstance(low, int)

    def _resolved(self, setting: Mapping[str, Any]) -> Algorithm:
        overrides = {**self._base.overrides, **setting}
        return resolve_algorithm(self._base.algorithm, None, overrides, self._study.plugins, self._study.folder)

    def _suggest(self, trial: Any) -> dict[str, Any]:
        setting = {
            key: values[trial.suggest_categorical(key, range(len(values)))] for key, values in self._choices.items()
        }
        for key, (low, high, log) in self._ranges.items():
            suggest = trial.suggest_int if isinstance(low + high, int) else trial.suggest_float
            setting[key] = suggest(key, low, high, log=log)
        return setting

    def run(
        self, backend: Backend, trials: int, holdout: float, seed: int, progress: Callable[[int, int], None] | None
    ) -> Tuning:
        """Search, test, and write the algorithm."""
        validated(Annotated[int, Ge(1)], trials, "the number of trials")
        validated(Annotated[float, Gt(0), Lt(1)], holdout, "the held-out share")
        sources = list({source.name: source for source in self._study.sources}.values())
        if len(sources) < 2:
            raise InputError("tuning needs at least two instances: one to train on, and one to hold out.")
        make_plan(replace(self._study, variants=[self._base]))
        shuffled = [sources[index] for index in np.random.default_rng(checked_seed(seed)).permutation(len(sources))]
        cut = min(len(sources) - 1, max(1, round(holdout * len(sources))))
        held_out, training = shuffled[:cut], shuffled[cut:]

        with backend, tempfile.TemporaryDirectory() as folder, Store.for_writing(Path(folder)) as store:
            bounds: dict[str, float] = {}

            def deviations(setting: Mapping[str, Any], chosen: list[Source]) -> pd.Series:
                variant = replace(self._base, overrides={**self._base.overrides, **setting})
                execute(make_plan(replace(self._study, sources=chosen, variants=[variant], bounds=[])), store, backend)
                runs = run_table(store)
                for error in runs["error"].dropna():
                    raise RunError(error)
                for name, bound in zip(runs["instance"], runs["paper_bound"].fillna(runs["lower_bound"]), strict=True):
                    bounds.setdefault(name, bound)  # Every setting is measured against the same bound.
                if (unbounded := (above := percent_above(runs["makespan"], runs["instance"].map(bounds))).isna()).any():
                    raise InputError(
                        f"{runs['instance'][unbounded].iloc[0]} has no bound. Add `johnson` to the bounds."
                    )
                return above.groupby(runs["instance"]).mean()

            best: dict[str, Any] = {}
            before = least = float(deviations(best, training).mean())
            failed = 0
            self._optuna.logging.set_verbosity(self._optuna.logging.WARNING)
            search = self._optuna.create_study(sampler=self._optuna.samplers.TPESampler(seed=seed % 2**32))
            for number in range(trials):
                trial = search.ask()
                setting = self._suggest(trial)
                try:
                    value = float(deviations(setting, training).mean())
                except RunError:
                    value, failed = math.inf, failed + 1
                search.tell(trial, value)
                if value < least - 1e-9:
                    best, least = setting, value
                if progress:
                    progress(number + 1, trials)
            original, tuned = deviations({}, held_out), deviations(best, held_out)
        self._write(self._resolved(best).limited_to(self._study.time_limit))
        tested = float(original.mean()), float(tuned.mean())
        return Tuning(best, (before, least), tested, wilcoxon(original, tuned), (len(training), cut), failed)

    def _write(self, algorithm: Algorithm) -> None:
        plugins = [os.path.relpath(path, self._output.resolve().parent) for path in algorithm.plugins]
        changes = {"description": f"{algorithm.name}, tuned on {self._study.presentation['name']}.", "plugins": plugins}
        document = {"format": f"{algorithms.KIND}/{algorithms.VERSION}", **algorithm.to_dict(), **changes}
        write_whole(self._output, yaml_text(document))


def _range(key: str, spec: Any) -> tuple[Any, Any, bool]:
    """The ends of "2..20", which are integers if both are written so, and whether " log" follows."""
    if match := re.fullmatch(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})(\s+log)?", str(spec).strip()):
        kind = int if all(re.fullmatch(r"[-+]?\d+", end) for end in match.groups()[:2]) else float
        low, high = kind(match[1]), kind(match[2])
        if low < high and (low > 0 or not match[3]):
            return low, high, bool(match[3])
    raise InputError(f'{quoted(key)} is {quoted(spec)}. Give a range such as 2..20 or "0.001..0.1 log", or a list.')
