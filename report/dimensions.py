"""Which dimensions of an array are its dies, and which its axes."""

import xarray as xr

from ..engine.errors import InputError

DIES = ("wafer", "die", "sample")


def die_dims(array: xr.DataArray | xr.Dataset) -> list[str]:
    return [dim for dim in DIES if dim in array.dims]


def axes_of(array: xr.DataArray) -> list[str]:
    """The axes with several values, longest first."""
    axes = [str(dim) for dim, size in array.sizes.items() if size > 1]
    axes = [dim for dim in axes if dim not in (*DIES, "statistic", "outcome")]
    return sorted(axes, key=lambda dim: (dim == "patch", -array.sizes[dim]))


def only(array: xr.DataArray, dims: list[str], plot: str) -> xr.DataArray:
    """`array` on `dims`, in that order. Any other dimension must have just one value."""
    for dim, size in array.sizes.items():
        if dim not in dims and size > 1:
            raise InputError(
                f"{plot} cannot show the {size:,} values of {dim}. Choose one, with .sel({dim}=...)."
            )
    return array.squeeze([dim for dim in array.dims if dim not in dims]).transpose(*dims)


def require(array: xr.DataArray, axes: list[str], count: int, plot: str) -> None:
    if len(axes) < count or not set(axes) <= set(array.dims):
        has = ", ".join(map(str, array.dims)) or "none"
        needs = "an axis" if count == 1 else f"{count} axes"
        raise InputError(
            f"{plot} needs {needs} of the array, whose dimensions are: {has}. Select less of it."
        )
