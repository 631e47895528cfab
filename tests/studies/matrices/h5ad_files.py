"""Write .h5ad files in the layouts of anndata's specification."""

import h5py
import numpy as np
import pandas as pd
from scipy import sparse


def write_h5ad(path, obs, var, matrices, raw_var=None, era="0.8", **packing):
    """`matrices` maps names such as "X" and "layers/counts" to arrays, dense or sparse."""
    with h5py.File(path, "w") as file:
        frames = {"obs": obs, "var": var} | ({} if raw_var is None else {"raw/var": raw_var})
        for name, frame in frames.items():
            (_records if era == "0.6" else _frame)(file, name, frame, era)
        for name, matrix in matrices.items():
            if sparse.issparse(matrix):
                group = file.create_group(name)
                group.attrs.update({"encoding-type": f"{matrix.format}_matrix"})
                group.attrs["shape"] = matrix.shape
                for part in ("data", "indices", "indptr"):
                    group.create_dataset(part, data=getattr(matrix, part), **packing)
            else:
                file[name] = matrix
        if era == "0.14":
            file.require_group("layers")
            for name in (*frames, "layers"):
                _number(file[name])
    return path


def _number(group):
    is_frame = "_index" in group.attrs
    names = [*group.attrs["column-order"], "_index"] if is_frame else list(group)[::-1]
    for at, name in enumerate(names):
        group.move(name, f"{'column' if is_frame else 'item'}_{at}")
    group["columns" if is_frame else "keys"] = _texts(name.replace("_index", "") for name in names)
    group.attrs.clear()
    if is_frame:
        group.attrs["df:index"] = len(names) - 1
    group.attrs["encoding-type"] = "dataframe" if is_frame else "dict"
    group.attrs["encoding-version"] = "0.3.0" if is_frame else "0.2.0"


def _texts(values):
    return np.array(list(map(str, values)), dtype=h5py.string_dtype())


def _frame(file, name, frame, era):
    group = file.create_group(name)
    group.attrs.update({"_index": "_index", "column-order": _texts(frame.columns)})
    if era == "0.13":
        group["_index/values"] = _texts(frame.index)
        group["_index/mask"] = np.zeros(len(frame), dtype=bool)
    else:
        group["_index"] = _texts(frame.index)
    for key, column in frame.items():
        if isinstance(column.dtype, pd.Int64Dtype):
            group[f"{key}/values"] = column.to_numpy(int, na_value=0)
            group[f"{key}/mask"] = column.isna().to_numpy()
        elif pd.api.types.is_numeric_dtype(column):
            group[key] = column.to_numpy()
        elif era == "0.7":
            group[key], labels = pd.factorize(column)
            group[f"__categories/{key}"] = _texts(labels)
            group[key].attrs["categories"] = group[f"__categories/{key}"].ref
        else:
            group[f"{key}/codes"], labels = pd.factorize(column)
            group[f"{key}/categories"] = _texts(labels)


def _records(file, name, frame, _):
    columns = {"index": np.array(frame.index, dtype="S")}
    for key, column in frame.items():
        columns[key], labels = pd.factorize(column)
        file[f"uns/{key}_categories"] = np.array(list(map(str, labels)), dtype="S")
    file[name] = np.rec.fromarrays(list(columns.values()), names=list(columns))
