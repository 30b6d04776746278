"""How often what `detect` states is true, on simulated changes: python calibration.py

An event is true if one of its carriers changes in [lower, upper], and a carrier if it does itself. That is
what their probabilities state. A change is found if an event within 25 rows names a sequence that moved.
"""

import warnings
from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

import pybasic as pb

ROWS, NEAR, RUNS, QUIET_RUNS = 400, 25, 100, 20
EDGES = [0, 0.5, 0.9, 0.99, 1]
ANY = ("level", "spread", "rhythm")
SETTINGS = {  # the sequences, the kinds of change, and the correlation of the noise
    "Steps, 20": (20, ("level",), 0.0),
    "Any kind, 4": (4, ANY, 0.0),
    "Any kind, 24": (24, ANY, 0.0),
    "Any kind, 4 correlated": (4, ANY, 0.8),
    "Any kind, 24 correlated": (24, ANY, 0.8),
}
Claims = dict[str, list[tuple[float, bool]]]


def simulated(
    rng: np.random.Generator, count: int, kinds: tuple[str, ...], correlation: float
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Data and true changes. Each of three events moves 20% to 80% of the sequences, in one way."""
    level, log_sd, memory = np.zeros((3, ROWS, count))
    truth = np.zeros((ROWS, count), bool)
    for row in np.array([100, 200, 300]) + rng.integers(-20, 21, 3) if kinds else ():
        moved = rng.choice(count, round(count * rng.uniform(0.2, 0.8)), replace=False)
        size = 10 ** rng.uniform(-1, 0) * rng.uniform(0.5, 1, len(moved))
        sign, kind = rng.choice([-1, 1], len(moved)), rng.choice(kinds)
        truth[row, moved] = True
        if kind == "level":
            level[row:, moved] += 4 * sign * size
        elif kind == "spread":
            log_sd[row:, moved] += np.log(5) * sign * size
        else:  # towards the far side of 0, so that the lag's coefficient stays within ±0.9
            memory[row:, moved] += 0.9 * size * np.where(memory[row, moved] > 0, -1, 1)
    own, common = rng.normal(size=(ROWS, count)), rng.normal(size=(ROWS, 1))
    noise = np.sqrt(1 - correlation) * own + np.sqrt(correlation) * common
    for t in range(1, ROWS):
        noise[t] = memory[t] * noise[t - 1] + np.sqrt(1 - memory[t] ** 2) * noise[t]
    return level + np.exp(log_sd) * noise, truth


def score(data: NDArray[np.float64], truth: NDArray[np.bool_], claims: Claims, tally: Counter[str]) -> None:
    result = pb.detect(data)
    events, every = list(result.events().itertuples()), np.arange(data.shape[1])
    carriers = [np.array(event.carriers, int) for event in events]
    model = "dynamics" if "autoregressive" in np.ravel(result.settings["model"]) else "levels"
    for event, named in zip(events, carriers, strict=True):
        inside = truth[event.lower : event.upper + 1].any(axis=0)
        claims["Events"].append((event.probability, inside[named].any()))
        claims["Carriers"] += zip(event.carrier_probabilities, inside[named], strict=True)
        tally.update({model: 1, f"false {model}": int(not inside[named].any())})
    for row in np.flatnonzero(truth.any(axis=1)):
        near = [e for e, event in enumerate(events) if abs(event.position - row) <= NEAR]
        near = [e for e in near if truth[row, carriers[e]].any()]
        tally.update(changes=1)
        if near:
            nearest = events[min(near, key=lambda e: abs(events[e].position - row))]
            named, moved = np.isin(every, np.concatenate([carriers[e] for e in near])), truth[row]
            tally.update(found=1, split=int(len(near) > 1), inside=int(nearest.lower <= row <= nearest.upper))
            tally.update(moved=moved.sum(), right=(named & moved).sum())
            tally.update(idle=(~moved).sum(), wrong=(named & ~moved).sum())


def binned(claims: list[tuple[float, bool]]) -> list[str]:
    """The mean probability → the share that is true (their number), in percent."""
    table = pb.metrics.calibration(*zip(*claims, strict=True), bins=EDGES)
    cells = {
        r.low: f"{100 * r.predicted:.0f} → {100 * r.observed:.0f} ({r.count})" for r in table.itertuples()
    }
    return [cells.get(low, "") for low in EDGES[:-1]]


def print_table(titles: list[str], rows: list[list[str]]) -> None:
    print(f"\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def main() -> None:
    bins, shares, counts = defaultdict(list), [], []
    pairs = [
        ("found", "changes"),
        ("inside", "found"),
        ("split", "found"),
        ("right", "moved"),
        ("wrong", "idle"),
    ]
    for k, (label, (count, kinds, correlation)) in enumerate(SETTINGS.items()):
        claims: Claims = defaultdict(list)
        tally, quiet = Counter[str](), Counter[str]()
        for seed in range(RUNS):
            score(*simulated(np.random.default_rng([k, seed]), count, kinds, correlation), claims, tally)
        for seed in range(RUNS, RUNS + QUIET_RUNS):
            score(
                *simulated(np.random.default_rng([k, seed]), count, (), correlation), defaultdict(list), quiet
            )
        for name, own in claims.items():
            bins[name].append([label, *binned(own)])
        shares.append([label, *(f"{tally[part] / tally[whole]:.1%}" for part, whole in pairs)])
        false = [f"{tally[f'false {model}']} of {tally[model]}" for model in ("levels", "dynamics")]
        counts.append([label, *false, str(quiet["levels"] + quiet["dynamics"])])
    for name, rows in bins.items():
        print_table([name, "Below 0.5", "0.5 to 0.9", "0.9 to 0.99", "0.99 to 1"], rows)
    print_table(["Changes", "Found", "In the interval", "Split", "Movers named", "Others named"], shares)
    print_table(
        ["False events", "Under levels", "Under autoregression", f"In {QUIET_RUNS} quiet runs"], counts
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
