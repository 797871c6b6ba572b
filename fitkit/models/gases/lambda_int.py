"""The thermal conductivity of a dilute gas: kinetic theory, plus a polynomial for the internal degrees of freedom."""

from pydantic import Field

from fitkit.models.base import Output
from fitkit.models.gases._conductivity import DILUTE_EQUATIONS, DILUTE_LATEX, ConductivityModel


class LambdaInt(ConductivityModel):
    name = "lambda-int"
    summary = "Dilute-gas thermal conductivity: the Chapman–Enskog λ_tr plus a polynomial λ_int(T)."
    remedy = (
        "The polynomial absorbs any change in σ and ε/k, so conductivity alone cannot fix them: hold them, or fit "
        "dilute viscosity over a wide range too. If they are held already, lower the degree or add temperatures."
    )
    equations = ("λ = λ_tr + λ_int", *DILUTE_EQUATIONS)
    latex = (r"\lambda = \lambda_\mathrm{tr} + \lambda_\mathrm{int}", *DILUTE_LATEX)

    class Options(ConductivityModel.Options):
        degree: int = Field(4, ge=0, le=8, description="The degree of the polynomial λ_int(T).")

    def setup(self) -> None:
        self.parameters = self.dilute_parameters(self.options.degree, fitted=True)
        self.outputs = {
            "conductivity": Output(("temperature",), regime="dilute", poor_aad=5.0),
            **self.dilute_outputs(plotted=True),
        }
