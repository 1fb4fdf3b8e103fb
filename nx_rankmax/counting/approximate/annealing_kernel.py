"""The Metropolis chain of `annealing`."""

import math

import numpy as np

from ...utils.arrays import FloatArray, IntArray
from ...utils.cython_shim import as_double_view
from .. import bit_generator
from .tokens import TokenModel

try:
    import cython
except ImportError:
    from ...utils import cython_shim as cython

SWEEPS_PER_STAGE = _SWEEPS_PER_STAGE = 4


class AnnealingChain:
    """One annealing run. The fields shared with `TokenModel` are documented there.

    A constraint has the log weight ``log_scale * (load - fade * p) - penalty * |load - p|``, where
    p is the projection of the load onto its bounds. `penalty` and `fade` depend on the stage.
    """

    def __init__(
        self,
        model: TokenModel,
        options: IntArray,
        penalty: FloatArray,
        fade: FloatArray,
        rng: np.random.Generator,
    ) -> None:
        self.first_option, self.option_count = model.first_option.data, model.option_count.data
        self.layers, self.layer_count = model.layers.data, len(model.layers)
        self.min_load, self.max_load = model.min_load.data, model.max_load.data
        self.log_scale = as_double_view(model.log_scale)
        self.scale = as_double_view(np.exp(model.log_scale))
        self.penalty, self.fade = as_double_view(penalty), as_double_view(fade)
        self.rng, self.source = rng, bit_generator.get_source(rng)
        self.options = options.data  # the current option of each token
        load = np.bincount(model.layers[:, options].ravel(), minlength=len(model.min_load))
        self.load = load.astype(np.int32).data
        # The weight ratio for one more unit of load: below, within and above each range.
        self.ratios = as_double_view(np.empty(3 * len(load)))
        # The total distance of the loads from their ranges at the start of each stage.
        self.violations = np.zeros(len(penalty) - 1, np.int64).data

    def run(self, start: int, stop: int) -> float:
        """Run the stages from `start` to `stop`, and return their log importance weight."""
        log_weight = 0.0
        with cython.nogil:
            for stage in range(start, stop):
                log_weight += self._start_stage(stage)
                for _ in range(_SWEEPS_PER_STAGE):
                    # A constant argument lets the C compiler unroll the loops over the layers.
                    if self.layer_count == 1:
                        self._sweep_tokens(1)
                    elif self.layer_count == 2:
                        self._sweep_tokens(2)
                    else:
                        self._sweep_tokens(self.layer_count)
        return log_weight

    def _start_stage(self, stage: int) -> float:
        """Update `ratios`, and return the change in the log weight of the current state."""
        penalty, fade = self.penalty[stage + 1], self.fade[stage + 1]
        factor, violation, scaled_load = math.exp(penalty), 0, 0.0
        for constraint in range(len(self.load)):
            load, log_scale = self.load[constraint], self.log_scale[constraint]
            nearest = min(max(load, self.min_load[constraint]), self.max_load[constraint])
            violation += max(load - nearest, nearest - load)
            scaled_load += log_scale * nearest
            self.ratios[3 * constraint] = self.scale[constraint] * factor
            self.ratios[3 * constraint + 1] = math.exp(log_scale * (1 - fade)) if fade < 1 else 1.0
            self.ratios[3 * constraint + 2] = self.scale[constraint] / factor
        self.violations[stage] = violation
        return (self.penalty[stage] - penalty) * violation + (self.fade[stage] - fade) * scaled_load

    def _sweep_tokens(self, layer_count: int) -> None:
        """Make one Metropolis update of each token, proposing a uniform option."""
        for token in range(len(self.options)):
            # The integer part of `uniform` is the proposal, and its fraction decides acceptance.
            uniform = bit_generator.next_double(self.source) * self.option_count[token]
            offset = int(uniform)
            old, new = self.options[token], self.first_option[token] + offset
            old_weight, new_weight = uniform - offset, 1.0
            for layer in range(layer_count):
                old_constraint, new_constraint = self.layers[layer, old], self.layers[layer, new]
                self.load[old_constraint] -= 1
                old_weight *= self._get_ratio(old_constraint)
                new_weight *= self._get_ratio(new_constraint)
            # Branch-free: no address depends on the outcome, so the next token is not stalled.
            is_accepted = old_weight < new_weight
            self.options[token] = old + (new - old) * is_accepted
            for layer in range(layer_count):
                self.load[self.layers[layer, old]] += 1 - is_accepted
                self.load[self.layers[layer, new]] += is_accepted

    def _get_ratio(self, constraint: int) -> float:
        load = self.load[constraint]
        low, high = self.min_load[constraint], self.max_load[constraint]
        return self.ratios[3 * constraint + (load >= low) + (load >= high)]
