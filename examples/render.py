"""Renders a result folder at its last time, coloured by the size of the distortion, |r|.

usage: pvpython render.py FOLDER [IMAGE]      (with no display: xvfb-run -a -s -noreset pvpython ...)
"""
import os
import sys

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

WIDTH, HEIGHT = 1200, 640
BAR, MARGIN = 0.18, 1.06  # the share of the height that the colour bar takes; the room round the body
SIZE_OF_R = "sqrt(" + " + ".join(f"{1 if i < 3 else 2} * distortion[:, {i}]**2" for i in range(6)) + ")"


def frame(view, points: np.ndarray) -> None:
    """Aims the camera so that every point lies in the image, above the colour bar. A body's z axis lies across the image."""
    towards = np.array([-1, 0.3, 0.55] if np.ptp(points[:, 2]) > 0 else [0, 0, 1.0])
    towards /= np.linalg.norm(towards)
    right = np.cross([0, 1, 0], towards) / np.hypot(towards[0], towards[2])
    axes = np.array([right, np.cross(towards, right), towards])
    seen = points @ axes.T
    extent, middle = np.ptp(seen, axis=0), (seen.min(axis=0) + seen.max(axis=0)) / 2
    height = MARGIN * max(extent[1] / (1 - BAR), extent[0] * HEIGHT / WIDTH)
    centre = (middle - [0, BAR * height / 2, 0]) @ axes
    simple.Render(view)  # the first rendering sets a camera of its own
    view.CameraParallelProjection, view.CameraParallelScale = 1, height / 2
    view.CameraFocalPoint, view.CameraViewUp = centre.tolist(), axes[1].tolist()
    view.CameraPosition = (centre + 3 * extent.max() * towards).tolist()


def render(folder: str, image: str) -> None:
    fields = simple.Xdmf3ReaderS(FileName=[os.path.abspath(os.path.join(folder, "fields.xdmf"))])
    size = simple.PythonCalculator(Input=fields, Expression=SIZE_OF_R, ArrayName="norm of the distortion r")
    view = simple.CreateRenderView(ViewSize=[WIDTH, HEIGHT], OrientationAxesVisibility=0)
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    view.ViewTime = fields.TimestepValues[-1]

    shown = simple.Show(size, view, Representation="Surface With Edges", NonlinearSubdivisionLevel=3)
    shown.EdgeColor, shown.Ambient, shown.Diffuse = [0.25, 0.25, 0.25], 0.3, 0.8
    simple.ColorBy(shown, ("POINTS", "norm of the distortion r"))
    colours = simple.GetColorTransferFunction("norm of the distortion r")
    colours.ApplyPreset("Viridis (matplotlib)", True)
    shown.RescaleTransferFunctionToDataRange(False, True)
    shown.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.AutoOrient, bar.Orientation, bar.WindowLocation = 0, "Horizontal", "Any Location"
    bar.Position, bar.ScalarBarLength, bar.RangeLabelFormat = [0.25, 0.04], 0.5, "%.3g"

    size.UpdatePipeline(view.ViewTime)
    frame(view, vtk_to_numpy(servermanager.Fetch(simple.MergeBlocks(Input=size)).GetPoints().GetData()))
    simple.SaveScreenshot(image, view)
    print("Wrote", image)


if len(sys.argv) < 2:
    sys.exit(__doc__)
render(sys.argv[1], sys.argv[2] if len(sys.argv) > 2 else os.path.join(sys.argv[1], "distortion.png"))
