"""How strongly belief propagation pulls each job towards its own earlier belief, round by round.

The beliefs settle within a narrow range of strengths, which differs from one instance to the next. So a
feedback controller sets the strength such that the share of undecided jobs falls evenly over the rounds.
"""

import math

FREE_ROUNDS = 2
"""They show how many jobs are undecided at the start."""
GAIN = 0.63
"""The controller's, over the square root of the rounds."""
TREND_WEIGHT = 2
SETTLED = 0.02
"""Below this share of undecided jobs, the strength rises to its highest, to end the last conflicts."""
MAX_CLOSING_ROUNDS, CLOSING_RATE = 30, 3.0


class Reinforcement:
    """`strength` is that of the next round."""

    def __init__(self, rounds: int, first: float, highest: float) -> None:
        self.strength, self._rounds, self._highest = first, rounds, highest
        self._closing_rounds = min(rounds // 2, MAX_CLOSING_ROUNDS)
        self._done = self._closed = 0
        self._at_start = self._undecided = 1.0

    @property
    def is_closing(self) -> bool:
        """Whether the beliefs have settled, or have had all their rounds."""
        return self._closed > 0

    @property
    def has_ended(self) -> bool:
        """Whether the closing rounds are over too."""
        return self._closed > self._closing_rounds

    def update(self, undecided: float) -> None:
        """Take in the share of jobs that a round has left undecided."""
        self._done += 1
        if self._done <= FREE_ROUNDS:
            self._at_start = max(undecided, SETTLED)
        elif self.is_closing or undecided < SETTLED or self._done > self._rounds:
            self._closed += 1
            self.strength += (self._highest - self.strength) * CLOSING_RATE / self._closing_rounds
        else:
            lag = undecided / self._at_start - (1 - self._done / self._rounds)
            trend = (undecided - self._undecided) / self._at_start + 1 / self._rounds
            step = GAIN / math.sqrt(self._rounds) * (lag + TREND_WEIGHT * trend)
            self.strength = min(max(self.strength + step, 0.0), self._highest)
        self._undecided = undecided
