"""What a run says of its fluid: which compound it is, and where each constant comes from."""

from fitkit.config.fluid import fluid_spec
from fitkit.core.fluids import CONSTANTS, FROM_CONFIG, MOLAR_MASS_TOLERANCE, Fluid, known_fluid
from fitkit.core.notices import ESTIMATED, Notice
from fitkit.results.result import FluidConstant


def stored_constants(fluid: Fluid) -> dict[str, FluidConstant]:
    """Each constant that the fluid has, in the units of a `[fluid]` table."""
    table = fluid_spec(fluid)
    constants = {}
    for name, unit in CONSTANTS.items():
        value = getattr(table, name)
        if value is not None:
            origin = fluid.origins.get(name, FROM_CONFIG)
            constants[name] = FluidConstant(
                value=value, unit=unit, origin=origin.source, estimate=origin.estimate
            )
    return constants


def fluid_notices(fluid: Fluid, needed: tuple[str, ...]) -> list[Notice]:
    """Which compound was taken, and which of its constants are or may be estimates.

    An estimate draws a warning if it is `needed` by the model. The others serve for starts
    and checks.
    """
    notices = [each.taken_as for each in (fluid, *fluid.components) if each.taken_as]
    for component in fluid.components:
        given, known = component.molar_mass, (known_fluid(component.name) or Fluid()).molar_mass
        if given and known and abs(given / known - 1) > MOLAR_MASS_TOLERANCE:
            message = (
                f"{component.name} is given a molar mass of {given * 1e3:.6g} g/mol, but it has "
                f"{known * 1e3:.6g} g/mol. Correct it in components, or leave it out."
            )
            notices.append(Notice("fluid-assumed", message))
    for name, constant in stored_constants(fluid).items():
        rival = fluid.origins.get(name, FROM_CONFIG).rival
        if rival and name in needed:
            message = (
                f"The {name.replace('_', ' ')} of {fluid.name} is taken as {constant.value:.6g} "
                f"{constant.unit} ({constant.origin}), but the library also has {rival}. "
                f"Give the right {name} in a [fluid] table."
            )
            notices.append(Notice(ESTIMATED, message))
        if not constant.value:  # a dipole that symmetry forbids
            continue
        if constant.estimate is False or (constant.estimate is None and name not in needed):
            continue
        amount = f"{constant.value:.6g} {constant.unit}".strip()
        verb = "is" if constant.estimate else "may be"
        message = (
            f"The {name.replace('_', ' ')} of {fluid.name or 'the fluid'}, {amount}, "
            f"{verb} an estimate ({constant.origin})."
        )
        if name in needed:
            message += f" If you have a measured one, give {name} in a [fluid] table."
        else:
            message += " It serves for starts, checks and telling phases apart."
        notices.append(Notice(ESTIMATED, message, bool(constant.estimate) and name in needed))
    return notices
