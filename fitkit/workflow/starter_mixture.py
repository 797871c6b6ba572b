"""What `fitkit init` settles for a mixture: its components."""

from collections.abc import Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import FluidSpec, fluid_spec, resolve_system
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid, is_identified
from fitkit.core.mixtures import mixture_of
from fitkit.core.observations import Needs
from fitkit.data.extract.dataset_tables import names_of, readable, unfolded_tables
from fitkit.data.mixtures.systems import by_system, component_columns
from fitkit.data.mixtures.tables import systems_in
from fitkit.data.reshape.needed_columns import with_other_phases
from fitkit.data.tables.table import Table


def given_components(items: Sequence[str]) -> list[FluidSpec]:
    """The components in the items of --component, each NAME or NAME=MOLAR_MASS."""
    if len(items) not in (0, 2):
        raise InputError(f"--component is given {len(items)} times, and a mixture has two.")
    specs = []
    for item in items:
        name, _, molar_mass = item.partition("=")
        specs.append(FluidSpec(name=name.strip(), molar_mass=molar_mass.strip() or None))
    return specs


def with_components(
    fluid: Fluid | None, named: list[FluidSpec], spec: DatasetSpec, files: Sequence[InputFile]
) -> Fluid | None:
    """The fluid, as a mixture if the user names components, or each row of a table does."""
    if named:
        return resolve_system(fluid_spec(fluid) if fluid else None, named)
    if fluid or spec.compound or not any(map(component_columns, _tables_in(files[0], spec))):
        return fluid
    return mixture_of([Fluid(), Fluid()])


def _tables_in(file: InputFile, spec: DatasetSpec) -> list[Table]:
    return readable(unfolded_tables(file, spec))


def _tables_by_system(files: Sequence[InputFile], spec: DatasetSpec) -> list[Table]:
    tables = [table for file in files for table in unfolded_tables(file, spec)]
    return [part for table in tables for part in by_system(table)]


def as_mixture_if_so(
    fluid: Fluid | None, spec: DatasetSpec, files: Sequence[InputFile]
) -> Fluid | None:
    """For the choice of a model: a mixture if the files hold one, and no pure fluid is named."""
    if spec.compound or (fluid and (fluid.components or is_identified(fluid))):
        return fluid
    if systems_in(spec, files, Needs({})):
        return mixture_of([Fluid(), Fluid()])
    tables = _tables_by_system(files, spec)
    if tables and not readable(with_other_phases(tables)):
        problems = listed(dict.fromkeys(table.problem for table in tables), 4)
        raise InputError(f"not usable: {problems}.", place=names_of(files))
    return fluid
