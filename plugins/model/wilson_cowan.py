from typing import Any

import numpy as np

from delayexp import Model, NonNegative, Positive, Rates, State, register


@register("wilson_cowan")
class WilsonCowan(Model):
    """An excitatory and an inhibitory population (Wilson and Cowan 1972); oscillates by default.

    `c_ei` is the weight from i into e. The drive adds to the input of e.
    """

    c_ee: float = 16.0
    c_ei: float = 12.0
    c_ie: float = 15.0
    c_ii: float = 3.0
    gain_e: Positive = 1.3
    gain_i: Positive = 2.0
    theta_e: float = 4.0
    theta_i: float = 3.7
    input_e: float = 1.25
    input_i: float = 0.0
    tau_e: Positive = 1.0
    tau_i: Positive = 1.0
    refractory: NonNegative = 1.0

    variables = ("e", "i")
    threshold = 0.2
    default_coupling = "additive"

    def equations(self, x: State, drive: State) -> Rates:
        into_e = self.c_ee * x.e - self.c_ei * x.i + self.input_e + drive.e
        into_i = self.c_ie * x.e - self.c_ii * x.i + self.input_i
        return (
            (self._response(x.e, into_e, self.gain_e, self.theta_e) - x.e) / self.tau_e,
            (self._response(x.i, into_i, self.gain_i, self.theta_i) - x.i) / self.tau_i,
        )

    def _response(self, activity: Any, total: Any, gain: float, theta: float) -> Any:
        """The sigmoid is lowered so that no input gives no activity."""
        offset = 1 / (1 + np.exp(gain * theta))
        sigmoid = 1 / (1 + np.exp(gain * (theta - total)))
        return (1 - offset - self.refractory * activity) * (sigmoid - offset)
