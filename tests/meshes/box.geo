// A rectangle from (x0, 0) of n_x by n_y quadrilaterals; with depth > 0, one layer of hexahedra on it.
DefineConstant[ x0 = 0, width = 1, height = 1, depth = 0, n_x = 1, n_y = 1, order = 1, serendipity = 1 ];
Point(1) = {x0, 0, 0};
base[] = Extrude {width, 0, 0} { Point{1}; Layers{n_x}; };
face[] = Extrude {0, height, 0} { Curve{base[1]}; Layers{n_y}; Recombine; };
If (depth > 0)
  Extrude {0, 0, depth} { Surface{face[1]}; Layers{1}; Recombine; }
Else
  Physical Curve("bottom") = {base[1]}; Physical Curve("top") = {face[0]};
  Physical Curve("outer") = {face[2]}; Physical Curve("inner") = {Abs(face[3])};
  Physical Surface("body") = {face[1]};
EndIf
Mesh.ElementOrder = order;
Mesh.SecondOrderIncomplete = serendipity;
