from delayexp import Model, Rates, State, register


@register("rate")
class Rate(Model):
    """Leaky rate unit; with coupling=tanh the network is a delayed Hopfield network."""

    decay: float = 0.5

    variables = ("x",)

    def equations(self, x: State, drive: State) -> Rates:
        return drive.x - self.decay * x.x

    def rest(self) -> tuple[float]:
        return (0.0,)
