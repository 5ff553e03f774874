from __future__ import annotations

import json
from typing import Any

import xarray as xr


def _flat(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    return json.dumps(value) if isinstance(value, list | dict) else value


class Table(xr.Dataset):  # type: ignore[no-untyped-call]
    """A Dataset whose `attrs` hold lists, tables and truth values, which netCDF cannot."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **options: Any) -> Any:
        """The attributes are written as in the file of a solve: lists and tables as JSON."""
        attrs = {key: _flat(value) for key, value in self.attrs.items() if value is not None}
        return xr.Dataset(self.data_vars, self.coords, attrs).to_netcdf(*arguments, **options)
