"""The thermal conductivity of a dilute gas."""

from pydantic import Field

from fitkit.models.base import Output
from fitkit.models.gases._collision_options import VISCOSITY
from fitkit.models.gases._conductivity import ConductivityModel
from fitkit.models.gases._dilute_gas import DILUTE_EQUATIONS, DILUTE_LATEX, dilute_outputs


class LambdaInt(ConductivityModel):
    """Kinetic theory, plus a polynomial for the internal degrees of freedom.

    After Nasiripour and Hosseinnejad, with the Chapman–Enskog λ_tr and η, and T* = T/(ε/k):

        λ     = λ_tr + λ_int
        λ_tr  = (75/64) k √(kT/(π m)) [1 + (8E* − 7)²/42] / (σ² Ω22*)
        λ_int = Σ a_i T^i
        η     = (5/16) √(m k T/π) [1 + (3/196)(8E* − 7)²] / (σ² Ω22*)
        E*    = 1 + (1/4) d ln Ω22*/d ln T*

    λ is in W/(m K), the viscosity η in Pa s, and T in K. The a's are fitted; σ in Å and ε/k in K
    are held. By default Ω22* is the correlation of Najafi et al.
    """

    name = "lambda-int"
    summary = "Dilute-gas thermal conductivity: the Chapman–Enskog λ_tr plus a polynomial λ_int(T)."
    remedy = (
        "The polynomial absorbs any change in σ and ε/k, so conductivity alone cannot fix them: "
        "hold them, or fit dilute viscosity over a wide range too. "
        "If they are held already, lower the degree or add temperatures."
    )
    equations = ("λ = λ_tr + λ_int", *DILUTE_EQUATIONS, VISCOSITY[0])
    latex = (r"\lambda = \lambda_\mathrm{tr} + \lambda_\mathrm{int}", *DILUTE_LATEX, VISCOSITY[1])

    class Options(ConductivityModel.Options):
        """The collision integral, and the degree of λ_int."""

        degree: int = Field(4, ge=0, le=8, description="The degree of the polynomial λ_int(T).")

    def setup(self) -> None:
        """Declare the fitted a's, the held σ and ε/k, and the outputs of a dilute gas."""
        self.setup_dilute_gas(self.options.degree, fitted=True)
        self.outputs = {
            "conductivity": Output(("temperature",), regime="dilute", poor_aad=5.0),
            **dilute_outputs(plot_lambda_int=True),
        }
