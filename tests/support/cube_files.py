"""Turns a runs x samples x channels array into a file that fabtrace reads."""

import pandas as pd


def write_cube(path, cube, names=None, first_run=0):
    runs, samples, channels = cube.shape
    names = names or [f"x{index + 1}" for index in range(channels)]
    table = pd.DataFrame(cube.reshape(-1, channels), columns=names)
    table.insert(0, "time", list(range(samples)) * runs)
    table.insert(0, "run", [f"r{first_run + row // samples}" for row in range(len(table))])
    table.to_csv(path, index=False)
    return path
