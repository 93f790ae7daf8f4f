// A tube along z from 0 to `length`, with a hole along x through both walls at its middle, in 10-node tetrahedra.
// With both_walls = 0 the hole pierces only the wall at x > 0. The cells are coarse, as a start for
// mesh.accuracy. Groups: specimen, bottom, top, inner, outer, hole.
DefineConstant[
  length = 40, inner_radius = 8, wall = 2, hole_radius = 1.5, both_walls = 1, size = 2 * wall
];

outer_radius = inner_radius + wall;
If (hole_radius <= 0 || hole_radius >= inner_radius || 2 * hole_radius >= length)
  Error("hole_radius must be positive, and less than inner_radius and half the length");
  Abort;
EndIf

// The cylinders' seams are turned to y, away from the hole.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, length, outer_radius};
Cylinder(2) = {0, 0, 0, 0, 0, length, inner_radius};
Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 2} { Volume{1, 2}; }
Cylinder(3) = {2 * outer_radius, 0, length / 2, -(both_walls ? 4 : 2) * outer_radius, 0, 0, hole_radius};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };

// Each face is told by its bounding box.
bottom[] = {}; top[] = {}; inner[] = {}; outer[] = {}; hole[] = {};
faces[] = Abs(Boundary{ Volume{4}; });
For i In {0:#faces[] - 1}
  box[] = BoundingBox Surface{faces[i]};
  If (box[5] < length / 4)
    bottom[] += faces[i];
  ElseIf (box[2] > 3 * length / 4)
    top[] += faces[i];
  ElseIf (box[5] - box[2] < length / 2 + hole_radius)
    hole[] += faces[i];
  ElseIf (box[4] < inner_radius + wall / 2)
    inner[] += faces[i];
  Else
    outer[] += faces[i];
  EndIf
EndFor

Physical Volume("specimen") = {4};
Physical Surface("bottom") = bottom[]; Physical Surface("top") = top[];
Physical Surface("inner") = inner[]; Physical Surface("outer") = outer[];
Physical Surface("hole") = hole[];
Mesh.MeshSizeMax = size;
Mesh.MinimumCurvePoints = 7; // along the rims of the hole
Mesh.ElementOrder = 2;
