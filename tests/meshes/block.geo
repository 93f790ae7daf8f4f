// A unit square or cube of irregular cells. cells: 0 triangles, 1 quadrilaterals, 2 both; 3 tetrahedra,
// 4 prisms, 5 hexahedra, 6 prisms and hexahedra. Groups: west and east (the halves), left, right, bottom, top.
DefineConstant[ cells = 0, order = 1, serendipity = 0, size = 0.4 ];
Point(1) = {0, 0, 0, size}; Point(2) = {0.5, 0, 0, size}; Point(3) = {1, 0, 0, 0.7 * size};
Point(4) = {1, 1, 0, size}; Point(5) = {0.5, 1, 0, size}; Point(6) = {0, 1, 0, 0.6 * size};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2}; // clockwise
If (cells == 1 || cells == 2 || cells >= 5) Recombine Surface{1}; EndIf
If (cells == 1 || cells == 5) Recombine Surface{2}; EndIf
If (cells < 3)
  Physical Surface("west") = {1}; Physical Surface("east") = {2};
  Physical Curve("left") = {6}; Physical Curve("right") = {3};
  Physical Curve("bottom") = {1, 2}; Physical Curve("top") = {4, 5};
Else
  If (cells == 3)
    Extrude {0, 0, 1} { Surface{1, 2}; }
  Else
    Extrude {0, 0, 1} { Surface{1, 2}; Layers{{1, 1, 1}, {0.2, 0.7, 1}}; Recombine; }
  EndIf
  Physical Volume("west") = {1}; Physical Volume("east") = {2};
EndIf
Mesh.ElementOrder = order;
Mesh.SecondOrderIncomplete = serendipity;
