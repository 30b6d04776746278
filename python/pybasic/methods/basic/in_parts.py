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
from pybasic.methods.basic import likelihoods, parts
from pybasic.methods.basic.chains import MOST_SEGMENTS, NEGLIGIBLE, HeldPart
from pybasic.methods.basic.likelihoods import Choice, Pool
from pybasic.methods.basic.observations import Observations
from pybasic.methods.basic.parts import Part
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.basic.sources import SamplerInput
from pybasic.methods.running import progress_bar
from pybasic.methods.workers import Job, Listener, Workers
from pybasic.noise import NoiseModel, Plan, Preparation, reuse, survey, windows
from pybasic.noise.block import DataBlock
from pybasic.noise.model import LAYERS, Findings
from pybasic.noise.survey import Survey
from pybasic.noise.windows import Samples, Window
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
        self.panel = panel
        self._settings = settings
        self._workers = workers
        self._progress = progress
        self._edges, earlier = _part_edges(panel), settings.preparation
        self._spans = [(edges[0], edges[-1]) for edges in self._edges]
        if type(workers) is Workers:
            workers.most_parts = self._parts_at_once()
        choices, given = settings.choices(panel), settings.given(panel)
        model = None if earlier is None else earlier._model_for(panel, given)
        plan = settings.plan(panel) if model is None else model.plan
        whole = DataBlock.whole(panel, given, plan, None if model is None else model.clock)

        self.panel, surveys = self._survey(choices, whole)
        whole = replace(whole, panel=self.panel)
        observed = np.sum([own.observed for own in surveys], axis=0)
        pilot = survey.pilot_spans(surveys)
        self.empty: Bools = observed == 0
        self._pilot_rows = sum(end - start for start, end in pilot)
        source: Plan | NoiseModel | Preparation = model or plan
        if model is None and (earlier is not None or (plan.is_empty and not given.names())):
            self.preparation = Preparation._as_given(panel.shape, earlier)
            source = self.preparation._without_cells()
        task = partial(_learn, whole.within(pilot), source, choices, observed)
        ((model, units, self._pools),) = self._run("learning", [Job(task, work=1)])[1]
        self._used = np.flatnonzero((observed > 0) & (model is None or ~model.constant))
        self._windows: list[Any] = [[] for _ in self._spans]
        if model is not None:
            prepared, findings = self._prepare(model, replace(whole, **units))
            self.preparation = Preparation._of(model, whole, findings, windows.layers_of(prepared))
            if earlier is not None:
                reuse.warn_of_varying(model, panel, survey.varying(surveys))
                reuse.warn_of_jump(earlier._model, earlier._ends, panel, findings[0])

    def notes(self) -> tuple[Note, ...]:
        learnt = "the priors' start" if self._settings.preparation else "the noise and the priors' start"
        text = (
            f"Fitted in {counted(len(self._spans), 'part')} (in_parts=True): {learnt} come from "
            f"{self._pilot_rows:,} of {self.panel.shape[0]:,} rows, each update of the priors from about "
            f"{MOST_SEGMENTS:,} segments at most, and probabilities under {NEGLIGIBLE:g} are kept as 0."
        )
        return (Note(text, "parts", "in_parts", parts=len(self._spans), rows=self._pilot_rows),)

    def open(self, preparation: Preparation, digests: bool) -> SamplerInput:
        chains = self._settings.sampler.chains
        workers = self._workers
        held = []
        copies = workers.copies(len(self._spans), chains)
        powers = self._settings.powers(self.panel)
        sparse = evolve(preparation, **dict.fromkeys(LAYERS))
        for span, edges, prepared in zip(self._spans, self._edges, self._windows, strict=True):
            make = partial(_part, excerpt(self.panel, [span]), sparse._rows(*span), edges, self._used, powers)
            handles = [workers.build(make, prepared) for _ in range(copies)]
            held.append(HeldPart(handles * chains, span[1] - span[0]))
        check = partial(_check, self._pools, digests)
        jobs = [Job(check, (part.handles[0],), part.length) for part in held if self._used.size]
        return SamplerInput(self._pools, self._used, held, self._run("checking", jobs)[1])

    def _parts_at_once(self) -> int:
        length, count = self.panel.shape
        longest = max(end - start for start, end in self._spans)
        size = _WORKING_BYTES * longest * count
        cure = "give shorter groups, such as chromosome arms, or fit fewer sequences"
        require_memory(size, f"a part of {longest:,} × {count:,} cells", cure)
        return max(1, min(_ROOM_BYTES * length * count, available_bytes() // 2) // size)

    def _survey(self, choices: list[Choice], block: DataBlock) -> tuple[Panel, list[Survey]]:
        """The panel with its bins without reads settled, and each window's survey."""
        panel, whole = self.panel, None
        own = [(excerpt(panel, [span]), span) for span in self._spans]
        if panel._is_lazy and is_genomic(panel):
            size = panel.shape[0] * panel.shape[1]
            jobs = [Job(partial(_overview, part, a, size), work=b - a) for part, (a, b) in own]
            whole = Overview.of_all(self._run("reading", jobs)[1]).judged()
        task = partial(_survey, whole, partial(likelihoods.check_cells, choices=choices))
        jobs = [Job(partial(task, block.within([(a, b)])), work=b - a) for a, b in self._spans]
        patches, surveys = zip(*self._run("reading", jobs)[1], strict=True)
        return survey.settled(panel, patches), [each for of_part in surveys for each in of_part]

    def _prepare(self, model: NoiseModel, whole: DataBlock) -> tuple[list[Window], list[Findings]]:
        """The caller's windows. On a cluster they lack their layers, which stay with the workers."""
        sample, count = Sample.of(self.panel.shape), self.panel.shape[1]

        def window(span: Span) -> Window:
            examined = sample.spans_within(*span), sample.sequences
            return Window(whole.within([span]), model, examined)

        own = [[window(span) for span in windows.window_spans(part, count)] for part in self._spans]
        jobs = [
            Job(partial(_prepare, excerpt(self.panel, [(a, b)]), of_part), work=b - a)
            for (a, b), of_part in zip(self._spans, own, strict=True)
        ]
        self._windows, reports = self._run("preparing", jobs)
        prepared = []
        for mine, kept, report in zip(own, self._windows, reports, strict=True):
            for each, (_, samples) in zip(kept if isinstance(kept, list) else mine, report, strict=True):
                each.samples = samples
                prepared.append(each)
        return prepared, [findings for report in reports for findings, _ in report]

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
    block: DataBlock,
    threads: int,
    listener: Listener,
) -> tuple[None, tuple[survey.Patches, list[Survey]]]:
    patches = survey.patch(part := loaded(block.panel), whole)
    found = [
        Survey.of(window, block.within([span]).given, check) for span, window in _windows_of(part, listener)
    ]
    return None, (patches, found)


def _learn(
    pilot: DataBlock,
    source: Plan | NoiseModel | Preparation,
    choices: list[Choice],
    observed: Ints,
    threads: int,
    listener: Listener,
) -> tuple[None, tuple[NoiseModel | None, dict[str, Any], list[Pool]]]:
    """A preparation as the `source` has no model."""
    panel = loaded(pilot.panel)
    model = None
    units = {}
    if isinstance(source, Preparation):
        preparation = Preparation._as_given(panel.shape, source)
    else:
        pilot = replace(pilot, panel=panel, given=replace(pilot.given, allele_frequencies=None))
        model, data = NoiseModel.learn(pilot, source, threads) if isinstance(source, Plan) else (source, None)
        findings, layers = model.apply(pilot, threads, data)
        preparation = Preparation._of(model, pilot, [findings], layers)
        units = windows.count_units(panel, model, findings)
    pools = likelihoods.make_pools(choices, Observations.of(panel, preparation), observed)
    return None, (model, units, pools)


def _prepare(
    part: Panel, own: list[Window], threads: int, listener: Listener
) -> tuple[list[Window], list[tuple[Findings, Samples]]]:
    pairs = zip(_windows_of(loaded(part), listener), own, strict=True)
    return own, [each.prepare(cells, threads) for (_, cells), each in pairs]


class _Reader:
    """Reads a part, and prepares it for the engine."""

    def __init__(self, panel: Panel, preparation: Preparation, used: Ints, powers: tuple[float, ...]) -> None:
        self.panel = panel
        self.preparation = preparation
        self.used = used
        self.powers = powers

    def __call__(self) -> Observations:
        return Observations.of(self.panel, self.preparation, self.powers).columns(self.used)


def _part(
    panel: Panel,
    sparse: Preparation,
    edges: list[int],
    used: Ints,
    powers: tuple[float, ...],
    own: Sequence[Window],
) -> Part:
    reader = _Reader(panel, evolve(sparse, **windows.layers_of(own)), used, powers)
    return Part(edges[0], reader, [t - edges[0] for t in edges], len(used))


def _check(pools: list[Pool], digest: bool, part: Part, threads: int, listener: Listener) -> tuple[None, str]:
    assert isinstance(part.data, _Reader)
    data = Observations.of(part.data.panel, part.data.preparation, part.data.powers)
    likelihoods.check_ranges(part.data.panel, data, pools)
    if listener is not None:
        listener(len(part))
    return None, parts.digest(data, part.edges) if digest else ""
