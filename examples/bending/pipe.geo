// A straight pipe along z in 20-node hexahedra. "inner" is the bore.
DefineConstant[ inner_radius = 15, outer_radius = 16, length = 80, n_wall = 1, n_quarter = 8, n_length = 12 ];

Point(1) = {0, 0, 0};
For i In {0:3}
  Point(10 + i) = {inner_radius * Cos(i * Pi / 2), inner_radius * Sin(i * Pi / 2), 0};
  Point(20 + i) = {outer_radius * Cos(i * Pi / 2), outer_radius * Sin(i * Pi / 2), 0};
  Line(30 + i) = {10 + i, 20 + i};
EndFor
For i In {0:3}
  j = (i + 1) % 4;
  Circle(10 + i) = {10 + i, 1, 10 + j};
  Circle(20 + i) = {20 + i, 1, 20 + j};
  Curve Loop(1 + i) = {30 + i, 20 + i, -(30 + j), -(10 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Transfinite Curve{10:13, 20:23} = n_quarter + 1;
Transfinite Curve{30:33} = n_wall + 1;
Transfinite Surface{1:4};
Recombine Surface{1:4};
q[] = Extrude {0, 0, length} { Surface{1:4}; Layers{n_length}; Recombine; };

Physical Volume("specimen") = {q[1], q[7], q[13], q[19]};
Physical Surface("bottom") = {1:4};
Physical Surface("top") = {q[0], q[6], q[12], q[18]};
Physical Surface("inner") = {q[5], q[11], q[17], q[23]};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
