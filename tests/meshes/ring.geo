// A quarter of a ring, with every node on a true circle; with depth > 0, layers of hexahedra on it.
DefineConstant[ a = 1, b = 2, depth = 0, n = 8, n_depth = 2, order = 1, serendipity = 1 ];
Point(1) = {a, 0, 0};
For i In {1:n}
  Point(1 + i) = {a + (b - a) * i / n, 0, 0};
  Line(i) = {i, 1 + i};
EndFor
Transfinite Curve{1:n} = 2;
Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} { Curve{1:n}; Layers{2 * n}; Recombine; }
If (depth > 0)
  Extrude {0, 0, depth} { Surface{:}; Layers{n_depth}; Recombine; }
EndIf
Mesh.ElementOrder = order;
Mesh.SecondOrderIncomplete = serendipity;
