"""Each thermometer's standing: what its misses of the ground's model add up to over hours and weeks."""

from dataclasses import dataclass

import numpy as np

from cablebed.estimator.ground.filter import SLOW_EVERY_H, GroundFilter
from cablebed.estimator.ground.model import OFFSET_K
from cablebed.estimator.health.temperature.explain import Fit, highest
from cablebed.models.units import Array, BoolArray, IntArray

# The verdicts, as plain numbers since NumPy is slow with an enum. A spike is the first reading of a leap,
# which is an offset if the next stays there.
GOOD, SPIKE, OFFSET, DRIFT, STUCK, NOISE = range(6)
FLAGS = {SPIKE: "spike", OFFSET: "offset", DRIFT: "drift", STUCK: "stuck", NOISE: "noise"}

# All were tuned on simulated campaigns, Fargo and Hamburg together.
# A flagged probe is back once it is within this many standard deviations, and this share of its error.
BACK_SDS, BACK_SHARE = 3.5, 0.6
# A new probe's own error is learnt over this many readings, and may be this large.
LEARNING_READINGS, FIRST_ERROR_K = 24, 4.0
MEMORY_READINGS = 18
# A probe that keeps missing by more than this share of a standard deviation is let go its own way, by this
# share of the excess per √h. So is one whose error has left the usual range, by this share per √day.
MISFIT_SDS, MISFIT_SHARE, ASTRAY_SHARE = 0.5, 0.5, 0.15
# It has drifted once its error has changed by this much, plus this many of a reading's standard deviations.
DRIFT_K, DRIFT_SDS = 0.8, 2.0
# A probe that has been flat for this long is stuck once that alone has changed its error by this much.
# Few probes pin the model down less: then it is the last, shared among them.
FLAT_H, LEFT_BEHIND_K, LONE_BEHIND_K = 18, 0.16, 1.5
# Half the square of the change between successive misses, in variances: 1 for noise as modelled. No one
# reading counts for more than the cap, so a spike is not noise.
NOISY, QUIET, ROUGHNESS_CAP = 3.0, 1.5, 9.0


@dataclass
class Standing:
    """By probe."""

    verdict: IntArray
    readings: IntArray  # how many were used
    first_error_k: Array  # how large an offset it may begin with
    error_k: Array  # of a flagged probe, as it was when flagged; 0 once it has leapt back
    residual_k: Array  # the last
    sd_k: Array  # of the last
    misfit_k: Array  # the residuals' recent mean
    roughness: Array
    own_k: Array  # the offset that it began with
    moving_k: Array  # its whole error while its value last changed

    @classmethod
    def at_start(cls, count: int) -> "Standing":
        verdict, readings = np.zeros((2, count), np.int64)
        return cls(verdict, readings, np.full(count, FIRST_ERROR_K), *np.zeros((7, count)))

    def start_afresh(self, ground: GroundFilter, probe: int, first_error_k: float = FIRST_ERROR_K) -> None:
        ground.forget_probe(probe)
        self.verdict[probe] = self.readings[probe] = self.misfit_k[probe] = self.own_k[probe] = 0
        self.first_error_k[probe] = first_error_k

    def bear_out(self, probes: IntArray) -> bool:
        """Whether some of these are in use, and no more than half of those ever used have leapt away."""
        verdicts = self.verdict[probes[self.readings[probes] > 0]].tolist()
        return GOOD in verdicts and 2 * (verdicts.count(SPIKE) + verdicts.count(OFFSET)) <= len(verdicts)

    def take_back(self, ground: GroundFilter, probes: IntArray, found: Fit) -> bool:
        """Clear the flagged probes that are in line again. Returns whether there were any.

        It is not enough that the model has grown unsure for want of them: a lasting error would then pass.
        """
        back = []
        # As Python's own numbers, which are several times as fast one by one.
        for row, (probe, verdict) in enumerate(
            zip(probes.tolist(), self.verdict[probes].tolist(), strict=True)
        ):
            if verdict in (GOOD, STUCK, NOISE):
                continue
            residual_k, sd_k = found.residual_k.item(row), found.variance.item(row) ** 0.5
            error_k, change_k = self.error_k.item(probe), residual_k - self.residual_k.item(probe)
            in_line = abs(residual_k) + sd_k < BACK_SHARE * abs(error_k)
            if verdict == DRIFT:
                in_line |= abs(self.misfit_k.item(probe)) < BACK_SHARE * abs(error_k)
            elif change_k * error_k < -(error_k**2) / 2 or abs(error_k) < sd_k:
                in_line, self.error_k[probe] = True, 0
            # One that was already wrong when its error was learnt falls into line without that error.
            offset_k = ground.mean.item(ground.model.offsets.item(probe))
            mended = abs(residual_k + offset_k) + sd_k < BACK_SHARE * abs(residual_k)
            if mended:
                ground.forget_probe(probe)
                self.own_k[probe] = self.moving_k[probe] = 0
            if mended or (in_line and abs(residual_k) < BACK_SDS * sd_k):
                back.append(probe)
            if verdict == SPIKE:
                self.verdict[probe] = OFFSET
        if not back:
            return False
        before = self.verdict[back]
        self.verdict[back] = GOOD
        # While most are still away, the few that seem back are just those that the model knows least about.
        if self.readings[probes].any() and not self.bear_out(probes):
            self.verdict[back] = before
            return False
        self.misfit_k[back] = 0
        return True

    def note(self, probes: IntArray, found: Fit, used: BoolArray) -> None:
        residual_k, own = found.residual_k, slice(None) if len(probes) == len(self.verdict) else probes
        roughness = np.minimum((residual_k - self.residual_k[own]) ** 2 / (2 * found.variance), ROUGHNESS_CAP)
        self.roughness[own] += (roughness - self.roughness[own]) / MEMORY_READINGS
        self.misfit_k[own] += (residual_k - self.misfit_k[own]) / MEMORY_READINGS
        self.residual_k[own], self.sd_k[own] = residual_k, np.sqrt(found.variance)
        self.readings[own] += used

    def review(self, ground: GroundFilter, heard: BoolArray, flat_h: Array) -> None:
        """The faults that build up slowly. `heard` are the probes that were read since the last review."""
        offsets = ground.model.offsets
        offset_k, good = ground.mean[offsets], heard & (self.verdict == GOOD)
        learning = self.readings <= LEARNING_READINGS
        self.own_k[learning] = offset_k[learning]
        # The model allows the topsoil far more than most of it needs, so a probe is held to its own scatter.
        scatter_k = np.maximum(
            self.sd_k * np.sqrt(np.minimum(self.roughness, 1)), np.minimum(self.sd_k, OFFSET_K.sd)
        )
        error_k = offset_k + self.residual_k
        self.moving_k = np.where(flat_h < SLOW_EVERY_H, (self.moving_k + error_k) / 2, self.moving_k)
        # To shed the error that it began with is no drift.
        drift_k = offset_k - np.clip(offset_k, np.minimum(self.own_k, 0), np.maximum(self.own_k, 0))
        behind_k = (error_k - self.moving_k) * (flat_h >= FLAT_H)
        # But one astray makes its neighbours miss too, so only the likeliest is held to that.
        likeliest = highest(good * np.abs(self.misfit_k) / (self.sd_k + 1e-9))
        allowed_k = MISFIT_SDS * np.where(likeliest, scatter_k, self.sd_k)
        astray_k = np.maximum(np.abs(self.misfit_k) - allowed_k, 0) * MISFIT_SHARE
        wandering_k = np.maximum(np.abs(drift_k) - OFFSET_K.sd, 0) * ASTRAY_SHARE
        ground.covariance[offsets, offsets] += good * SLOW_EVERY_H * (astray_k**2 + wandering_k**2 / 24)

        behind_limit_k = np.maximum(max(LEFT_BEHIND_K, LONE_BEHIND_K / max(good.sum(), 1)), scatter_k)
        excess = np.abs([drift_k / (DRIFT_K + DRIFT_SDS * scatter_k), behind_k / behind_limit_k])
        excess *= good & ~learning
        if excess.max() > 1:
            drifted, stuck = highest(excess)
            self.verdict[drifted], self.error_k[drifted] = DRIFT, drift_k[drifted]
            self.verdict[stuck], self.error_k[stuck] = STUCK, behind_k[stuck]
            if drifted.any():
                # The others gave way to it, and get the benefit of the doubt.
                others = good & ~drifted
                ground.mean[offsets[others]] -= drift_k[others]
                self.misfit_k[others] = 0
            for probe in np.flatnonzero(drifted | stuck).tolist():
                self.residual_k[probe] += drift_k[probe]
                self.misfit_k[probe] += drift_k[probe]
                ground.forget_probe(probe)
                ground.mean[offsets[probe]] = self.moving_k[probe] = offset_k[probe] - drift_k[probe]

        noisy = self.verdict == NOISE
        self.verdict[self.roughness > NOISY] = NOISE
        calm = (noisy & (self.roughness < QUIET)) | ((self.verdict == STUCK) & (flat_h < FLAT_H))
        self.verdict[calm], self.error_k[calm] = OFFSET, 0
