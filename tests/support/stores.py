"""What the program makes of an input, for comparisons between formats."""

import h5py


def imported(fabtrace, folder, *arguments, **options):
    """The data sets of the store that `import` writes, less those that name the files."""
    fabtrace.run("import", *arguments, "-o", folder / "imported.h5", **options)
    with h5py.File(folder / "imported.h5") as store:

        def plain(data):
            return (data.asstr() if data.dtype.kind in "OS" else data)[:].tolist()

        names = ["run", "chamber", "sensor", "unit", "step_label", "time", "values", "offsets"]
        found = {name: plain(store[name]) for name in names}
        found["start"] = [start if start == start else None for start in plain(store["start"])]
        columns = enumerate(plain(store["meta_column"]))
        return found | {"meta": {name: plain(store[f"meta/{at}"]) for at, name in columns}}
