"""Many trials of the paper's problem, against NumPy vectorised over trials."""

from collections.abc import Iterator

import numpy as np

import pdsgd
from benchmarks.measure import Figure, median_seconds
from pdsgd_core.arrays import Floats
from pdsgd_core.schedule import PAPER_SCHEDULE

TRIALS = ROUNDS = 1000
NODES, ROWS, DIMENSION, MEASUREMENTS, DELTA = 5, 3, 2, 50, 0.1
EDGES = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2)])


class NumpyTrials:
    """The bundled `paper` scenario, with the kernel's own savings and NumPy's fastest generator.

    It works out MᵀM and Mᵀz once, draws 16-bit indices, and checks for no overflow or divergence.
    """

    def __init__(self, trials: int, batch: int) -> None:
        self.batch = batch
        self.random = random = np.random.Generator(np.random.SFC64(1))
        sensing = 4 * random.standard_normal((NODES, trials, ROWS, DIMENSION))
        truth = random.standard_normal((trials, DIMENSION, 1))
        noise = random.random((NODES, trials, MEASUREMENTS, ROWS)) - 0.5
        pulls = 2 * ((sensing @ truth).swapaxes(2, 3) + noise) @ sensing
        hessians = 2 * sensing.swapaxes(2, 3) @ sensing
        optima = np.linalg.solve(hessians.mean(axis=0), pulls.mean(axis=(0, 2))[..., None])
        self.optima = optima[..., 0].T.copy()
        self.hessians = np.moveaxis(hessians, 1, -1).copy()
        # As complex numbers, both axes of a sample come with one look-up.
        self.pulls = (pulls / batch).view(np.complex128).ravel()
        self.weights = DELTA**3 * random.integers(1, 11, (2, len(EDGES), 1, trials)).prod(axis=0)
        self.first_states = random.random((NODES, DIMENSION, trials)) - 0.5

    def play(self, rounds: int) -> Floats:
        """The error of each round and trial."""
        random, batch, states = self.random, self.batch, self.first_states.copy()
        trials, (low, high) = states.shape[-1], EDGES.T
        incidence = (np.eye(NODES)[low] - np.eye(NODES)[high]).T
        starts = MEASUREMENTS * np.arange(NODES * trials).reshape(NODES, trials)
        picks, picked = np.empty((batch, trials), np.intp), np.empty((batch, trials), np.complex128)
        sums, errors = np.empty((NODES, trials), np.complex128), np.empty((rounds, trials))
        for number in range(1, rounds + 1):
            levels = np.floor(states / DELTA + random.random(states.shape))
            terms = self.weights * (levels[high] - levels[low])
            owed = (incidence @ terms.reshape(len(EDGES), -1)).reshape(states.shape)
            drawn = random.integers(0, MEASUREMENTS, (NODES, batch, trials), dtype=np.uint16)
            if batch == 1:
                self.pulls.take(drawn[:, 0] + starts, out=sums, mode="clip")
            for node in range(NODES if batch > 1 else 0):  # one at a time stays in the cache
                np.add(drawn[node], starts[node], out=picks)
                self.pulls.take(picks, out=picked, mode="clip").sum(axis=0, out=sums[node])
            gradients = np.einsum("nabt,nbt->nat", self.hessians, states)
            gradients[:, 0] -= sums.real
            gradients[:, 1] -= sums.imag
            step = PAPER_SCHEDULE.stepsize(number)
            gradients *= step + step / number**1.2 * random.random(states.shape)
            states += PAPER_SCHEDULE.attenuation(number) * owed - gradients
            gaps = states - self.optima
            errors[number - 1] = np.einsum("nat,nat->t", gaps, gaps)
        return errors


def figures() -> Iterator[Figure]:
    for batch in (1, 32):
        yield _figure(batch)


def _figure(batch: int) -> Figure:
    keys = {"rounds": ROUNDS, "problem.batch_size": batch}
    rival = NumpyTrials(TRIALS, batch)

    def whole() -> pdsgd.TrialsResult:
        return pdsgd.trials("paper", keys, trials=TRIALS)

    def whole_in_numpy() -> object:
        errors = NumpyTrials(TRIALS, batch).play(ROUNDS)
        return errors.mean(axis=1), errors.std(axis=1)

    # This also loads the kernels. The two draw different numbers, but must learn alike.
    ours, theirs = whole().summary["final_error"]["median"], np.median(rival.play(ROUNDS)[-1])
    if not 0.8 < ours / theirs < 1.25:
        raise RuntimeError(f"The median errors differ: {ours:.3g}, and {theirs:.3g} in NumPy.")
    ours_s, theirs_s = median_seconds({"ours": whole, "NumPy": whole_in_numpy}, repeats=3).values()
    work = f"{TRIALS:,} trials of {ROUNDS:,} rounds, batches of {batch}"
    note = f"{ours_s:.3f} s against {theirs_s:.2f}"
    return Figure(work, "NumPy over trials", theirs_s / ours_s, note=note)
