"""Taking out of the innovations what the earlier ones foretell: a vector autoregression."""

import numpy as np

from fep_analysis.identification.short_period import Data, Model, measured, predict
from fep_logs.flight import Floats

_ORDERS = (2, 6)  # earlier samples of each output; the most follow a tone behind a low-pass
_SAMPLES_PER_ORDER = 25
_LEAST_VARIANCE = (
    0.1  # of a whitened innovation, so that data without noise are not trusted further
)


class Whitening:
    """For a window's samples in order of time. `spread` weights each as the first model does."""

    def __init__(self, first: Model, data: Data) -> None:
        is_read = np.isfinite(measured(data.windows))
        self.spread = np.sqrt(predict(first, data).variances[0][is_read])
        windows, _, outputs = np.nonzero(is_read)
        count, kinds = len(outputs), [np.flatnonzero(outputs == x) for x in np.unique(outputs)]
        self._groups = []
        # Each window has its own, as the propeller's tone moves with the throttle.
        for rows in filter(len, (x[windows[x] == w] for x in kinds for w in np.unique(windows))):
            earlier, order = [], np.clip(len(rows) // _SAMPLES_PER_ORDER, *_ORDERS)
            for others in kinds:
                places = np.searchsorted(others, rows)[:, None] - np.arange(1, order + 1)
                found = others[places.clip(min=0)]
                is_own = (places >= 0) & (windows[found] == windows[rows, None])
                earlier.append(np.where(is_own, found, count))  # there `apply` puts a zero
            self._groups.append((rows, np.hstack(earlier)))

    def apply(self, misses: Floats, slopes: Floats) -> tuple[float, Floats, Floats]:
        """Their cost, the white misses at unit variance, and each unknown's slopes of those."""
        padded = np.zeros((len(misses) + 1, len(slopes) + 1))
        padded[:-1, 0], padded[:-1, 1:] = misses, slopes.T
        cost, white = 0.0, np.empty_like(padded[:-1])
        for rows, earlier in self._groups:
            causes = padded[:, 0][earlier]
            solver = np.linalg.pinv(causes.T @ causes, hermitian=True) @ causes.T
            left = padded[rows] - (solver @ misses[rows]) @ padded[earlier]
            left -= causes @ (
                solver @ left
            )  # the autoregression would adapt to an unknown's change
            variance = np.mean(left[:, 0] ** 2) + _LEAST_VARIANCE
            cost += len(rows) * float(np.log(variance)) / 2
            white[rows] = left / np.sqrt(variance)
        return cost, white[:, 0], white[:, 1:].T
