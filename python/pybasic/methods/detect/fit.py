"""`detect`: chooses the model, fits it, and says what it chose."""

from collections import Counter
from dataclasses import replace
from typing import Any

from pybasic import _checks
from pybasic._notes import Note
from pybasic._warn import held_back, warn_caller
from pybasic._wording import counted
from pybasic.data.panel import as_lazy_panel, in_memory
from pybasic.data.scanning import is_scannable, scan
from pybasic.methods.basic import BasicResult, fit_basic
from pybasic.methods.detect.choice import Choice
from pybasic.methods.limits import checked_limits
from pybasic.methods.running import progress_bar, require_room, thread_count
from pybasic.noise import Period, checked_period
from pybasic.results.check import ModelWarning

_BYTES = 300  # for each cell
_LONGEST_CALL = 300  # characters
_SOUGHT = {
    "normal_mean": "changes of level and slope",
    "autoregressive": "changes of level, spread and rhythm",
    "negative_binomial": "changes in the rate of counts",
    "bernoulli": "changes in the share of ones",
}


def detect(
    data: object,
    *,
    min_size: float | str | None = None,
    min_length: int | None = None,
    period: Period = None,
    groups: object = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> BasicResult:
    """Finds changes of any kind, as few events as a person would mark. It chooses the model by evidence.

    The summary says what was chosen, and gives the call of `fit_basic` that repeats it.

    Args:
        data: (positions, sequences), as for `fit_basic`. Unless it has chromosomes, it is read into memory.
        min_size: Leaves out changes smaller than this, in the data's units or as a share of the level before,
            such as "5%".
        min_length: An excursion of fewer rows is an outlier. By default a single row is one, and 1 keeps it.
        period: The length of a cycle, in rows or as a duration such as "24h", or a list of them. By default
            cycles are searched for, and False allows none.
        groups: A label for each position. No segment spans two groups.
        seed: It gives the same result on any number of threads.
        threads: By default all cores.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        The posterior: `events()`, `incidents()`, `probability`, `plot()` and more.

    Warns:
        ModelWarning: As `fit_basic` does; also `ConvergenceWarning`.

    Examples:
        >>> noise = np.random.default_rng(0).normal(size=600)
        >>> result = pb.detect(noise * np.repeat([1, 4], 300))
        >>> result.events()["changed"].tolist()
        ['spread']
    """
    given: dict[str, Any] = checked_limits(min_size, min_length) | {
        "period": checked_period(period),
        "seed": _checks.seed(seed) or None,
    }
    _checks.switch("progress", progress, default=False)
    panel = as_lazy_panel(scan(data) if is_scannable(data) else data, groups)
    cores = thread_count(threads)

    def fit(options: dict[str, Any]) -> BasicResult:
        with held_back():
            return fit_basic(panel, **options, threads=threads, progress=progress)

    if is_genome := "chromosome" in panel.labels:
        result = fit(options := _options({}, given))
    else:
        require_room(
            panel.shape, _BYTES, "repeat the choice for a part of it with fit_basic, or take fewer sequences"
        )
        panel = in_memory(panel)
        with progress_bar(progress, "Choosing the model", 1):
            choice = Choice.of(panel, given["period"], cores)
        options, given["transitions"] = {}, True
        while options != (options := _options(choice.arguments(), given)):  # corrections add up, or are final
            result = fit(options)
            choice = choice.corrected(result)
    result._warn_of_doubts(" For that, use the call of fit_basic that the summary gives.")
    if not result.changepoints().size and (unmodelled := result._uneven_far_cells):
        warn_caller(" ".join(["There is no event, but the noise is uneven.", *unmodelled]), ModelWarning)
    return replace(result, notes=(*_described(options, groups is not None, is_genome), *result.notes))


def _options(chosen: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """All the arguments of `fit_basic` that are not its defaults."""
    options = chosen | {"max_prevalence": 0.5} | {name: own for name, own in given.items() if own is not None}
    if options.get("min_length") == 1:
        options["mask_outliers"] = False
    return options


def _described(options: dict[str, Any], has_groups: bool, is_genome: bool) -> tuple[Note, Note]:
    model = options.get("model", "normal_mean")
    counts = Counter([model] if isinstance(model, str) else model)
    sought = [
        ("changes of level" if is_genome else _SOUGHT[name])
        + f" in {counted(count, 'sequence')}" * (len(counts) > 1)
        for name, count in counts.most_common()
    ]
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    if len(arguments) > _LONGEST_CALL:
        arguments = "**result.settings"
    call = f"pb.fit_basic(data, {'groups=groups, ' * has_groups}{arguments})"
    return Note(f"Looked for {'; '.join(sought)}.", "choice"), Note(
        f"To repeat it: {call}", "choice", call=call
    )
