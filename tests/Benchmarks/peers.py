"""Solves Sojourn's weighted-hinge problems with libsvm and liblinear, and prints times and objectives as JSON.

    peers.py tune|liblinear|gaussian FILE PATIENTS COVARIATES LAMBDA,... [SIGMA TOLERANCE]

Only the solvers' own calls are timed. Both use one thread, as they have no more.
"""
import json
import sys
import time
from dataclasses import asdict, dataclass, field

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC, LinearSVC

Array = NDArray[np.float64]


@dataclass
class Result:
    seconds: float = 0.0
    objectives: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def fit(self, model: SVC | LinearSVC, z: Array, gains: Array) -> None:
        """Patients without weight change nothing, and libsvm mislabels its support vectors if it is given any."""
        kept = gains != 0
        points, labels, weights = z[kept], np.sign(gains[kept]), np.abs(gains[kept])
        start = time.perf_counter()
        model.fit(points, labels, sample_weight=weights)
        self.seconds += time.perf_counter() - start

    def note_objective(self, model: SVC | LinearSVC, z: Array, gains: Array, penalty: float) -> None:
        loss = np.mean(np.abs(gains) * np.maximum(0, 1 - np.sign(gains) * model.decision_function(z)))
        self.objectives.append(float(loss + penalty))


def tune(result: Result, z: Array, signed: Array, lam: float) -> None:
    n, gains = len(z), signed / np.mean(np.abs(signed))
    value = 0.0
    for i in range(n):
        others = np.arange(n) != i
        model = SVC(kernel="linear", C=1 / (2 * lam * (n - 1)))
        result.fit(model, z[others], gains[others])
        if (model.decision_function(z[i : i + 1])[0] > -1e-6) == (signed[i] > 0):
            value += abs(signed[i]) / n
    result.values.append(value)
    model = SVC(kernel="linear", C=1 / (2 * lam * n))
    result.fit(model, z, gains)
    result.note_objective(model, z, gains, lam * float(np.sum(model.coef_**2)))


def liblinear(result: Result, z: Array, signed: Array, lam: float) -> None:
    gains = signed / np.mean(np.abs(signed))
    model = LinearSVC(loss="hinge", C=1 / (2 * lam * len(z)), max_iter=100_000, random_state=0)
    result.fit(model, z, gains)
    result.note_objective(model, z, gains, lam * float(np.sum(model.coef_**2)))


def gaussian(result: Result, z: Array, signed: Array, lam: float) -> None:
    gains, sigma = signed / np.mean(np.abs(signed)), float(sys.argv[6])
    model = SVC(kernel="rbf", gamma=sigma, C=1 / (2 * lam * len(z)), tol=float(sys.argv[7]))
    result.fit(model, z, gains)
    duals = model.dual_coef_[0]
    result.note_objective(model, z, gains, lam * float(duals @ rbf_kernel(model.support_vectors_, gamma=sigma) @ duals))


def main() -> None:
    job = {"tune": tune, "liblinear": liblinear, "gaussian": gaussian}[sys.argv[1]]
    numbers, n, p = np.fromfile(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4])
    result = Result()
    for signed in numbers[n * p :].reshape(-1, n):
        for lam in sys.argv[5].split(","):
            job(result, numbers[: n * p].reshape(n, p), signed, float(lam))
    print(json.dumps(asdict(result)))


if __name__ == "__main__":
    main()
