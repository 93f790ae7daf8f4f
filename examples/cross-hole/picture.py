"""Renders the tube with its last mesh, and a close view of the hole, coloured by the von Mises stress.

usage: pvpython picture.py FOLDER      (with no display: xvfb-run -a -s -noreset pvpython ...)
"""
import os
import sys

from paraview import simple


def show(fields, half_height: float, with_bar: bool):
    view = simple.CreateRenderView(OrientationAxesVisibility=0)
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.GetAnimationScene().GoToLast()
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    shown = simple.Show(fields, view, Representation="Surface With Edges", NonlinearSubdivisionLevel=2)
    shown.EdgeColor, shown.Ambient, shown.Diffuse = [0.2, 0.2, 0.2], 0.4, 0.7
    simple.ColorBy(shown, ("POINTS", "von_mises"))
    colours = simple.GetColorTransferFunction("von_mises")
    colours.ApplyPreset("Viridis (matplotlib)", True)
    shown.RescaleTransferFunctionToDataRange(False, True)
    bar = simple.GetScalarBar(colours, view)
    bar.Title, bar.TitleColor, bar.LabelColor, bar.RangeLabelFormat = "von Mises stress (MPa)", [0, 0, 0], [0, 0, 0], "%.0f"
    bar.AutoOrient, bar.Orientation, bar.WindowLocation, bar.ScalarBarLength = 0, "Horizontal", "Lower Center", 0.6
    bar.ComponentTitle, bar.Visibility = "", with_bar
    simple.Render(view)
    view.CameraParallelProjection, view.CameraParallelScale = 1, half_height
    view.CameraFocalPoint, view.CameraPosition, view.CameraViewUp = [9, 0, 20], [69, -25, 35], [0, 1, 0]
    return view


if len(sys.argv) != 2:
    sys.exit(__doc__)
reader = simple.Xdmf3ReaderS(FileName=[os.path.abspath(os.path.join(sys.argv[1], "fields.xdmf"))])
layout = simple.CreateLayout()
layout.SplitHorizontal(0, 0.55)
layout.AssignView(1, show(reader, 22, True))
layout.AssignView(2, show(reader, 3.2, False))
layout.SetSize(1200, 560)
simple.SaveScreenshot(os.path.join(sys.argv[1], "cross-hole.png"), layout)
