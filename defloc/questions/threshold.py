"""The least setting at which some placement reaches a value: the search behind `cheapest` and `sweep --target`."""

from collections.abc import Callable
from dataclasses import dataclass

from defloc.engine.run import Run
from defloc.errors import InputError, note
from defloc.instance import Instance, closure_of, is_cut_off, network_of
from defloc.kernels.arrays import Array
from defloc.model.network import Network
from defloc.model.quantities import Number
from defloc.questions.series import RunSeries

_NEAR = 1 / 16  # Within this share of the best setting, the next one down is tried directly: if it fails, that ends it.
_FINE = 1 / 200  # Around settings that are undecided, closer ones than this are not worth trying.


def attainable(instance: Instance, target: Number | None, remedy: str) -> Number | None:
    """A value wanted, or None for "no core falls", once it is known to have a meaning for the instance.

    Closures that leave no route meet any target, though the number that stands for their value may be lower.
    """
    if target is None and instance.objective == "saved":
        raise InputError(f"under the objective 'saved' no core can fall; {remedy}, the worth to save")
    if target is None and instance.alpha is None:
        raise InputError(f"with no alpha a core always falls; {remedy}")
    if target is None or not is_cut_off(instance, target):
        return target
    note(f"only closing every route gives a value of {target:g}, so that is the target")
    return (closure_of(instance) or 0) // 2


def level_wanted(instance: Instance, target: Number | None) -> int:
    """The least level that meets an `attainable` target. Under "delay", a core falls if it costs alpha or less."""
    network = network_of(instance)
    if target is not None:
        return network.level_from(target)
    return network.level_from(instance.alpha or 0) + 1 if network.by_cost else 1


@dataclass
class ThresholdSearch:
    """Settings are whole numbers, and a higher one is never worse for the defender."""

    series: RunSeries
    problem_at: Callable[[int], tuple[Network | Instance, int]]
    """The problem at a setting, and the value to reach as one of its levels."""
    budget: int | None = None
    """The budget whose limit is the setting, if one is. A placement then also does for the setting that it spends."""
    unit: int = 1
    """How much of that budget a setting of 1 stands for."""
    after_probe: Callable[[], object] = lambda: None
    reached: tuple[int, Array] | None = None
    """The least setting found to reach the value, with its placement."""
    ruled_out: tuple[int, Run] | None = None
    """The greatest setting proved to fall short, with the run that proved it."""
    best_run: Run | None = None
    """The run that sought the best value at the setting reached, if one has."""

    def probe(self, setting: int) -> bool:
        """Try one setting. Returns whether the run decided it."""
        placement, proof = self.series.reach(*self.problem_at(setting))
        if placement is not None:
            self.reached, self.best_run = (self._least_for(placement, setting), placement), None
        elif proof:
            self.ruled_out = setting, proof
        self.after_probe()
        return placement is not None or proof is not None

    def improve(self, seconds: float | None = None) -> None:
        """Seek the best placement at the setting reached. The first one that was found need only meet the target."""
        if not self.reached or self.series.over or self.best_run:
            return
        setting, placement = self.reached
        self.series.placements.append(placement)
        run = self.series.maximise(self.problem_at(setting)[0], seconds=seconds)
        if run.value > run.network.value(placement):
            placement = run.network.trimmed(run.placement, run.value)
        least = self._least_for(placement, setting)
        self.reached, self.best_run = (least, placement), run if least == setting else None
        self.after_probe()

    def _least_for(self, placement: Array, setting: int) -> int:
        return setting if self.budget is None else int(self.series.network.spent(placement)[self.budget]) // self.unit

    def bisect(self, low: int, high: int, retry: bool) -> None:
        """Search from `low` up to `high`, which is known to reach the value.

        A run that times out leaves its setting undecided, and the search goes on around it. With `retry`, such
        settings are tried again with more time, for as long as the series has any.
        """
        undecided: list[int] = []
        at_top = False
        while low < high and not self.series.over:
            undecided = [each for each in undecided if low <= each < high]
            gaps = [(low, min(undecided)), (max(undecided) + 1, high)] if undecided else [(low, high)]
            first, end = max(gaps, key=lambda gap: gap[1] - gap[0])
            if undecided and end - first <= retry * _FINE * abs(high):
                if not retry:
                    return
                self.series.lengthen_runs()
                undecided = []
                continue
            at_top = not at_top and not undecided and high - low < _NEAR * abs(high)
            setting = end - 1 if at_top else (first + end - 1) // 2
            if not self.probe(setting):
                undecided.append(setting)
            high = self.reached[0] if self.reached else high
            low = self.ruled_out[0] + 1 if self.ruled_out else low
