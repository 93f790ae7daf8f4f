// A quarter of a ring round a hole of radius 1, or with `solid` an eighth of a hollow sphere. Its groups are the planes of
// symmetry left (x = 0), bottom (y = 0) and back (z = 0), and the curved sides hole and outer.
DefineConstant[ ratio = 100, solid = 0, quadrilaterals = 0 ];
DefineConstant[ size = 0.5 ];   // of the cells at the hole
DefineConstant[ around = 0 ];   // so many cells round the hole of a ring, in a regular mesh that grows outward

Point(1) = {0, 0, 0};
For i In {0:1}
  r = i ? ratio : 1;
  h = i ? ratio / 2.5 : size;
  Point(2 + 3 * i) = {r, 0, 0, h}; Point(3 + 3 * i) = {0, r, 0, h};
  Circle(1 + 3 * i) = {2 + 3 * i, 1, 3 + 3 * i};
  If (solid)
    Point(4 + 3 * i) = {0, 0, r, h};
    Circle(2 + 3 * i) = {3 + 3 * i, 1, 4 + 3 * i}; Circle(3 + 3 * i) = {4 + 3 * i, 1, 2 + 3 * i};
    Curve Loop(4 + i) = {1 + 3 * i:3 + 3 * i}; Surface(4 + i) = {4 + i} In Sphere {1};
  EndIf
EndFor
Line(7) = {2, 5}; Line(8) = {3, 6};
Curve Loop(1) = {7, 4, -8, -1}; Plane Surface(1) = {1};

If (solid)
  Line(9) = {4, 7};
  Curve Loop(2) = {8, 5, -9, -2}; Plane Surface(2) = {2};
  Curve Loop(3) = {9, 6, -7, -3}; Plane Surface(3) = {3};
  Surface Loop(1) = {1:5}; Volume(1) = {1};
  Physical Surface("back") = {1}; Physical Surface("left") = {2}; Physical Surface("bottom") = {3};
  Physical Surface("hole") = {4}; Physical Surface("outer") = {5};
  Physical Volume("body") = {1};
Else
  Physical Curve("bottom") = {7}; Physical Curve("left") = {8};
  Physical Curve("hole") = {1}; Physical Curve("outer") = {4};
  Physical Surface("body") = {1};
  If (around)
    // The first cell is a quarter as thick as it is long.
    growth = 1 + 3 / around;
    Transfinite Curve{1, 4} = around + 1;
    Transfinite Curve{7, 8} = Ceil(Log(1 + (ratio - 1) * (growth - 1) * around / 0.4) / Log(growth)) + 1 Using Progression growth;
    Transfinite Surface{1};
  EndIf
  If (quadrilaterals || around) Recombine Surface{1}; EndIf
EndIf
Mesh.ElementOrder = 2;
