"""Where the sampler's parts come from when the data is large: the workers read and prepare their own.

The passes are a survey, learning from a pilot sample of the rows, and preparing each window.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pybasic._arrays import evolve
from pybasic._memory import available_bytes, require_memory
from pybasic._notes import Note
from pybasic._types import Bools, Ints
from pybasic._wording import counted
from pybasic.data.cells import LARGE
from pybasic.data.empty_bins import Overview, Whole
from pybasic.data.excerpts import Span, excerpt, loaded
from pybasic.data.panel import Panel, is_genomic
from pybasic.data.preparation import Given, Plan, Preparation, learn, survey, windows
from pybasic.data.preparation.survey import Survey
from pybasic.data.preparation.windows import Findings, Window
from pybasic.methods.basic import likelihoods, parts
from pybasic.methods.basic.chains import MOST_SEGMENTS, NEGLIGIBLE, HeldPart
from pybasic.methods.basic.likelihoods import Choice, Pool
from pybasic.methods.basic.observations import Observations
from pybasic.methods.basic.parts import Part
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.basic.sources import Opened
from pybasic.methods.running import progress_bar
from pybasic.methods.workers import Job, Listener, Workers
from pybasic.results.check import Sample

_PART_CELLS = 500_000  # short groups are joined up to this, so that tasks are few
_WORKING_BYTES = 60  # for each cell of a part that is being sampled
_ROOM_BYTES = 5  # for each cell of the data, which the parts in memory may take together


def is_large(panel: Panel) -> bool:
    """Whether it is fitted in parts by default."""
    return panel.shape[0] * panel.shape[1] > LARGE and len(_part_edges(panel)) > 1


def _part_edges(panel: Panel) -> list[list[int]]:
    return parts.part_edges(panel.group_edges, max(_PART_CELLS // panel.shape[1], parts.SHORTEST_PART))


class InParts:
    def __init__(
        self, panel: Panel, settings: BasicSettings, workers: Workers, progress: bool | None
    ) -> None:
        self.panel, self._settings, self._workers, self._progress = panel, settings, workers, progress
        self._edges, earlier = _part_edges(panel), settings.preparation
        self._spans = [(edges[0], edges[-1]) for edges in self._edges]
        if type(workers) is Workers:
            workers.most_parts = self._parts_at_once()
        choices, given = settings.choices(panel.shape[1]), settings.given(panel)
        if earlier is not None:
            earlier._check_suits(panel, given)
        plan = settings.plan(panel) if earlier is None else earlier._plan
        given = windows.in_context(panel, given, plan, None if earlier is None else earlier._clock)

        self.panel, surveys = self._survey(choices, given)
        if earlier is not None:
            earlier._warn_of_varying(panel, survey.varying(surveys), stacklevel=3)
        observed, pilot = np.sum([own.observed for own in surveys], axis=0), survey.pilot_spans(surveys)
        self.empty: Bools = observed == 0
        self._pilot_rows = sum(end - start for start, end in pilot)
        source = settings.plan(panel) if earlier is None else earlier._without_cells()
        task = partial(_learn, excerpt(self.panel, pilot), given.within(pilot), source, choices, observed)
        ((learnt, units, self._pools),) = self._run("learning", [Job(task, work=1)])[1]
        varies = True if learnt._constant is None else ~learnt._constant
        self._used = np.flatnonzero((observed > 0) & varies)

        assert given.context is not None
        given = replace(given, context=replace(given.context, **units))
        self.preparation = windows.assembled(learnt, self.panel, given, self._prepare(learnt, given))

    def notes(self) -> tuple[Note, ...]:
        learnt = "the priors' start" if self._settings.preparation else "the noise and the priors' start"
        text = (
            f"Fitted in {counted(len(self._spans), 'part')} (in_parts=True): {learnt} come from "
            f"{self._pilot_rows:,} of {self.panel.shape[0]:,} rows, each update of the priors from about "
            f"{MOST_SEGMENTS:,} segments at most, and probabilities under {NEGLIGIBLE:g} are kept as 0."
        )
        return (Note(text, "parts", "in_parts", parts=len(self._spans), rows=self._pilot_rows),)

    def open(self, preparation: Preparation, digests: bool) -> Opened:
        chains, workers, held = self._settings.chains, self._workers, []
        copies = workers.copies(len(self._spans), chains)
        sparse = evolve(preparation, **dict.fromkeys(windows.LAYERS))
        for span, edges, prepared in zip(self._spans, self._edges, self._windows, strict=True):
            make = partial(_part, excerpt(self.panel, [span]), sparse._rows(*span), edges, self._used)
            handles = [workers.build(make, prepared) for _ in range(copies)]
            held.append(HeldPart(handles * chains, span[1] - span[0]))
        check = partial(_check, self._pools, digests)
        jobs = [Job(check, (part.handles[0],), part.length) for part in held if self._used.size]
        return Opened(self._pools, self._used, held, self._run("checking", jobs)[1])

    def _parts_at_once(self) -> int:
        (length, count), longest = self.panel.shape, max(end - start for start, end in self._spans)
        size = _WORKING_BYTES * longest * count
        cure = "give shorter groups, such as chromosome arms, or fit fewer sequences"
        require_memory(size, f"a part of {longest:,} × {count:,} cells", cure)
        return max(1, min(_ROOM_BYTES * length * count, available_bytes() // 2) // size)

    def _survey(self, choices: list[Choice], given: Given) -> tuple[Panel, list[Survey]]:
        """The panel with its bins without reads settled, and each window's survey."""
        panel, whole = self.panel, None
        own = [(excerpt(panel, [span]), span) for span in self._spans]
        if panel._is_lazy and is_genomic(panel):
            size = panel.shape[0] * panel.shape[1]
            jobs = [Job(partial(_overview, part, a, size), work=b - a) for part, (a, b) in own]
            whole = Overview.of_all(self._run("reading", jobs)[1]).judged()
        task = partial(_survey, whole, partial(likelihoods.check_cells, choices=choices))
        jobs = [Job(partial(task, part, given.within([(a, b)])), work=b - a) for part, (a, b) in own]
        patches, surveys = zip(*self._run("reading", jobs)[1], strict=True)
        return survey.settled(panel, patches), [each for of_part in surveys for each in of_part]

    def _prepare(self, learnt: Preparation, given: Given) -> list[Window]:
        """The caller's windows. On a cluster they lack their layers, which stay with the workers."""
        self._windows: list[Any] = [[] for _ in self._spans]
        if learnt._plan is None:
            return []
        sample, count = Sample.of(self.panel.shape), self.panel.shape[1]

        def window(span: Span) -> Window:
            examined = sample.spans_within(*span), sample.sequences
            return Window(excerpt(self.panel, [span]), given.within([span]), learnt, examined)

        own = [[window(span) for span in windows.window_spans(part, count)] for part in self._spans]
        jobs = [
            Job(partial(_prepare, excerpt(self.panel, [(a, b)]), of_part), work=b - a)
            for (a, b), of_part in zip(self._spans, own, strict=True)
        ]
        self._windows, reports = self._run("preparing", jobs)
        found = []
        for mine, kept, findings in zip(own, self._windows, reports, strict=True):
            for each, facts in zip(kept if isinstance(kept, list) else mine, findings, strict=True):
                each.findings = facts
                found.append(each)
        return found

    def _run(self, stage: str, jobs: list[Job]) -> tuple[list[Any], list[Any]]:
        work = sum(job.work for job in jobs)
        with progress_bar(self._progress, f"BASIC, {stage}", work, at_once=True) as advance:
            return self._workers.run(jobs, advance)


def _windows_of(part: Panel, listener: Listener) -> Iterator[tuple[Span, Panel]]:
    """Of a part that is read whole, since a file may have to unpack much more than one window."""
    for start, end in windows.window_spans((0, part.shape[0]), part.shape[1]):
        yield (start, end), loaded(excerpt(part, [(start, end)]))
        if listener is not None:
            listener(end - start)


def _overview(part: Panel, first: int, size: int, threads: int, listener: Listener) -> tuple[None, Overview]:
    found = Overview.of(loaded(part).values, first, size)
    if listener is not None:
        listener(part.shape[0])
    return None, found


def _survey(
    whole: Whole | None,
    check: Callable[[Panel], None],
    part: Panel,
    given: Given,
    threads: int,
    listener: Listener,
) -> tuple[None, tuple[survey.Patches, list[Survey]]]:
    patches = survey.patch(part := loaded(part), whole)
    found = [Survey.of(window, given.within([span]), check) for span, window in _windows_of(part, listener)]
    return None, (patches, found)


def _learn(
    pilot: Panel,
    given: Given,
    source: Plan | Preparation,
    choices: list[Choice],
    observed: Ints,
    threads: int,
    listener: Listener,
) -> tuple[None, tuple[Preparation, dict[str, Any], list[Pool]]]:
    pilot = loaded(pilot)
    if isinstance(source, Plan):
        preparation = learn(pilot, source, given, threads)
    elif source._plan is None:
        preparation = source._for(pilot, Given(), threads)
    else:
        preparation = windows.applied(source, pilot, given, threads)[0]
    pools = likelihoods.make_pools(choices, Observations.of(pilot, preparation), observed)
    return None, (preparation._without_cells(), windows.count_units(pilot, preparation), pools)


def _prepare(
    part: Panel, own: list[Window], threads: int, listener: Listener
) -> tuple[list[Window], list[Findings]]:
    pairs = zip(_windows_of(loaded(part), listener), own, strict=True)
    return own, [each.prepare(cells, threads) for (_, cells), each in pairs]


class _Reader:
    """Reads a part, and prepares it for the engine."""

    def __init__(self, panel: Panel, preparation: Preparation, used: Ints) -> None:
        self.panel, self.preparation, self.used = panel, preparation, used

    def __call__(self) -> Observations:
        return Observations.of(self.panel, self.preparation).columns(self.used)


def _part(panel: Panel, sparse: Preparation, edges: list[int], used: Ints, own: Sequence[Window]) -> Part:
    reader = _Reader(panel, evolve(sparse, **windows.layers_of(own)), used)
    return Part(edges[0], reader, [t - edges[0] for t in edges], len(used))


def _check(pools: list[Pool], digest: bool, part: Part, threads: int, listener: Listener) -> tuple[None, str]:
    assert isinstance(part.data, _Reader)
    data = Observations.of(part.data.panel, part.data.preparation)
    likelihoods.check_ranges(part.data.panel, data, pools)
    if listener is not None:
        listener(len(part))
    return None, parts.digest(data, part.edges) if digest else ""
