from delayexp import Model, Rates, State, register


@register("stuart_landau")
class StuartLandau(Model):
    """Hopf normal form for z = x + iy: dz/dt = (mu + i omega - (1 + i shear) |z|^2) z + drive."""

    mu: float = 0.1
    omega: float = 1.0
    shear: float = 0.0

    variables = ("x", "y")

    def equations(self, z: State, drive: State) -> Rates:
        growth = self.mu - (z.x**2 + z.y**2)
        turning = self.omega - self.shear * (z.x**2 + z.y**2)
        return growth * z.x - turning * z.y + drive.x, turning * z.x + growth * z.y + drive.y

    def rest(self) -> tuple[float, float]:
        return 0.0, 0.0
