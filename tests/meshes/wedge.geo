// A wedge of a ring, from the angle `first` over `span` degrees; with depth > 0, layers of hexahedra on it.
DefineConstant[ a = 1, b = 2, first = 20, span = 30, depth = 0, n = 6 ];
start = first * Pi / 180;
Point(1) = {a * Cos(start), a * Sin(start), 0};
Point(2) = {b * Cos(start), b * Sin(start), 0};
Line(1) = {1, 2};
Transfinite Curve{1} = n + 1;
face[] = Extrude {{0, 0, 1}, {0, 0, 0}, span * Pi / 180} { Curve{1}; Layers{n}; Recombine; };
If (depth > 0)
  solid[] = Extrude {0, 0, depth} { Surface{face[1]}; Layers{2}; Recombine; };
  Physical Surface("near") = {solid[2]};
  Physical Surface("far") = {solid[4]};
  Physical Volume("body") = {solid[1]};
Else
  Physical Curve("near") = {1};
  Physical Curve("far") = {face[0]};
  Physical Surface("body") = {face[1]};
EndIf
Mesh.ElementOrder = 2;
