// A pipe with a bend of 90 degrees between two straight legs, in 20-node hexahedra. It lies in the plane x = 0.
// The leg from "bottom" runs along z from the origin, and that to "top" along y. "inner" is the bore.
DefineConstant[ inner_radius = 18, outer_radius = 20, bend_radius = 60, leg = 60 ];
DefineConstant[ n_wall = 1, n_quarter = 3, n_leg = 3, n_bend = 6 ];

// Each layer of the wall is a ring of its own, because Gmsh curves only the edges that lie on the geometry.
Point(1) = {0, 0, 0};
For k In {0:n_wall}
  r = inner_radius + (outer_radius - inner_radius) * k / n_wall;
  For i In {0:3}
    Point(10 + 4 * k + i) = {r * Cos(i * Pi / 2), r * Sin(i * Pi / 2), 0};
  EndFor
  For i In {0:3}
    Circle(10 + 4 * k + i) = {10 + 4 * k + i, 1, 10 + 4 * k + (i + 1) % 4};
    Transfinite Curve{10 + 4 * k + i} = n_quarter + 1;
  EndFor
EndFor
patches = 4 * n_wall;
For n In {0:patches - 1}
  Line(100 + n) = {10 + n, 14 + n};
  Transfinite Curve{100 + n} = 2;
EndFor
For n In {0:patches - 1}
  Curve Loop(1 + n) = {100 + n, 14 + n, -(100 + n - n % 4 + (n + 1) % 4), -(10 + n)};
  Plane Surface(1 + n) = {1 + n};
EndFor
Transfinite Surface{1:patches};
Recombine Surface{1:patches};

// An extrusion lists six things for each patch: its end, its volume, and its sides, of which the last is the inner.
last = 6 * patches - 1;
a[] = Extrude {0, 0, leg} { Surface{1:patches}; Layers{n_leg}; Recombine; };
b[] = Extrude {{1, 0, 0}, {0, bend_radius, leg}, -Pi / 2} { Surface{a[{0:last:6}]}; Layers{n_bend}; Recombine; };
c[] = Extrude {0, leg, 0} { Surface{b[{0:last:6}]}; Layers{n_leg}; Recombine; };

Physical Volume("specimen") = {a[{1:last:6}], b[{1:last:6}], c[{1:last:6}]};
Physical Surface("bottom") = {1:patches};
Physical Surface("top") = {c[{0:last:6}]};
Physical Surface("inner") = {a[{5:23:6}], b[{5:23:6}], c[{5:23:6}]};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
