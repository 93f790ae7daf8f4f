"""Renders a result folder at its last time, coloured by the size of the distortion, |r|.

usage: pvpython render.py FOLDER [IMAGE]      (with no display: xvfb-run -a -s -noreset pvpython ...)
"""
import os
import sys

from paraview import simple

SIZE_OF_R = "sqrt(" + " + ".join(f"{1 if i < 3 else 2} * distortion[:, {i}]**2" for i in range(6)) + ")"


def render(folder: str, image: str) -> None:
    fields = simple.Xdmf3ReaderS(FileName=[os.path.abspath(os.path.join(folder, "fields.xdmf"))])
    size = simple.PythonCalculator(Input=fields, Expression=SIZE_OF_R, ArrayName="norm of the distortion r")
    view = simple.CreateRenderView(ViewSize=[1200, 560], OrientationAxesVisibility=0)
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
    bar.ScalarBarLength, bar.RangeLabelFormat = 0.7, "%.2f"

    low, high = size.GetDataInformation().GetBounds()[4:6]
    view.CameraFocalPoint, view.CameraViewUp = [0, 0, 0], [0, 1, 0]
    view.CameraPosition = [-1, 0.3, 0.55] if high > low else [0, 0, 1]
    view.ResetCamera(False)
    view.GetActiveCamera().Zoom(1.8 if high > low else 1.1)
    simple.SaveScreenshot(image, view)
    print("Wrote", image)


if len(sys.argv) < 2:
    sys.exit(__doc__)
render(sys.argv[1], sys.argv[2] if len(sys.argv) > 2 else os.path.join(sys.argv[1], "distortion.png"))
