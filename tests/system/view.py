"""For pvpython: prints, as JSON, what each of ParaView's XDMF readers finds in the given result folders."""
import json
import sys

from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

READERS = [lambda path: simple.XDMFReader(FileNames=[path]), lambda path: simple.Xdmf3ReaderS(FileName=[path]),
           lambda path: simple.Xdmf3ReaderT(FileName=[path])]


def describe(reader):
    times = reader.TimestepValues
    times = [times] if isinstance(times, float) else list(times) or [0.0]
    for time in times:
        reader.UpdatePipeline(time)
    grid = servermanager.Fetch(reader)
    while not grid.IsA("vtkUnstructuredGrid"):
        grid = grid.GetBlock(0)
    data = grid.GetPointData()
    arrays = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).reshape(grid.GetNumberOfPoints(), -1) for i in range(data.GetNumberOfArrays())}
    cells = [grid.GetCellType(i) for i in range(grid.GetNumberOfCells())]
    return {"times": times, "types": sorted(set(cells)), "cells": len(cells), "warp": warp(grid),
            "cell_high": {grid.GetCellData().GetArrayName(i): grid.GetCellData().GetArray(i).GetRange()[1] for i in range(grid.GetCellData().GetNumberOfArrays())},
            "low": {name: a.min(0).tolist() for name, a in arrays.items()}, "high": {name: a.max(0).tolist() for name, a in arrays.items()}}


def warp(grid):
    """How far a node lies from where VTK's own corner interpolation expects it, over the cell's size."""
    from vtkmodules import vtkCommonDataModel as model
    linear = {22: model.vtkTriangle, 23: model.vtkQuad, 28: model.vtkQuad, 24: model.vtkTetra, 25: model.vtkHexahedron,
              29: model.vtkHexahedron, 26: model.vtkWedge, 32: model.vtkWedge}
    worst = 0
    for i in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(i)
        if cell.GetCellType() not in linear:
            continue
        corners, x, xi = linear[cell.GetCellType()](), vtk_to_numpy(cell.GetPoints().GetData()), cell.GetParametricCoords()
        for node in range(len(x)):
            weights = [0.0] * corners.GetNumberOfPoints()
            corners.InterpolateFunctions(xi[3 * node:3 * node + 3], weights)
            worst = max(worst, abs(weights @ x[:len(weights)] - x[node]).max() / cell.GetLength2() ** 0.5)
    return float(worst)


def volume(reader):
    sizes = simple.IntegrateVariables(Input=reader)
    sizes.UpdatePipeline()
    cells = servermanager.Fetch(sizes).GetCellData()
    return (cells.GetArray("Volume") or cells.GetArray("Area")).GetValue(0)


found = []
for folder in sys.argv[1:]:
    readers = [make(folder + "/fields.xdmf") for make in READERS]
    found.append([{**describe(reader), "volume": volume(reader)} for reader in readers])
print("FOUND", json.dumps(found))
