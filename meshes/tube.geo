// A thin-walled tension-torsion specimen: a gauge section, fillets, and thicker ends for the grips.
// It runs along z from 0 to `length`, in 20-node hexahedra. With dimension = 2 it is the section for an
// axisymmetric analysis, along y, in 8-node quadrilaterals. Groups: specimen, bottom, top, inner, outer.
DefineConstant[
  dimension = 3,
  length = 50, inner_radius = 9, wall = 1,
  grip_wall = 2.5, grip_length = 4.5, fillet_radius = 10,
  n_wall = 2, n_quarter = 6, n_gauge = 12, n_fillet = 4, n_grip = 2
];

rise = grip_wall - wall;
If (rise <= 0 || rise >= fillet_radius)
  Error("grip_wall must exceed wall, by less than fillet_radius");
  Abort;
EndIf
sweep = Acos(1 - rise / fillet_radius);
shoulder = grip_length + fillet_radius * Sin(sweep);
If (2 * shoulder >= length)
  Error("the ends and fillets leave no gauge section: raise length");
  Abort;
EndIf

// Stations along the axis, with the wall there and the cells up to the next. Each fillet cell has its own
// station and each layer of the wall its own surface, so that all mid-side nodes lie on true circles.
at[] = {0}; thick[] = {grip_wall}; cells[] = {n_grip};
For i In {0:n_fillet}
  angle = sweep * (n_fillet - i) / n_fillet;
  at[] += shoulder - fillet_radius * Sin(angle);
  thick[] += wall + fillet_radius * (1 - Cos(angle));
  cells[] += (i < n_fillet) ? 1 : n_gauge;
EndFor
half = #at[];
For i In {1:half}
  at[] += length - at[half - i]; thick[] += thick[half - i];
  If (i < half) cells[] += cells[half - i - 1]; EndIf
EndFor
last = #at[] - 1;

up_y = (dimension == 2); up_z = 1 - up_y;
Point(1) = {inner_radius + wall + fillet_radius, up_y * shoulder, up_z * shoulder};
Point(2) = {inner_radius + wall + fillet_radius, up_y * (length - shoulder), up_z * (length - shoulder)};
row = n_wall + 1; along = 10 + row * (last + 1);
For i In {0:last}
  For j In {0:n_wall}
    n = 10 + row * i + j;
    Point(n) = {inner_radius + thick[i] * j / n_wall, up_y * at[i], up_z * at[i]};
    If (j > 0)
      Line(n) = {n - 1, n};
      Transfinite Curve{n} = 2;
    EndIf
    If (i > 0)
      If (j == n_wall && thick[i] != thick[i - 1] && i > 1 && i < last)
        Circle(along + n) = {n - row, (i < half) ? 1 : 2, n};
      Else
        Line(along + n) = {n - row, n};
      EndIf
      Transfinite Curve{along + n} = cells[i - 1] + 1;
    EndIf
  EndFor
EndFor

body[] = {}; bottom[] = {}; top[] = {}; inner[] = {}; outer[] = {}; sections[] = {};
For i In {1:last}
  For j In {1:n_wall}
    n = 10 + row * i + j;
    Curve Loop(n) = {n - row, along + n, -n, -(along + n - 1)};
    Plane Surface(n) = {n};
    Transfinite Surface{n};
    Recombine Surface{n};
    sections[] += n;
  EndFor
EndFor

// parts[] holds the piece of the body, then its sides toward the bottom, outside, top and inside.
For quarter In {1:(dimension == 2) ? 1 : 4}
  If (dimension == 3)
    swept[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} { Surface{sections[]}; Layers{n_quarter}; Recombine; };
  EndIf
  For k In {0:#sections[] - 1}
    If (dimension == 2)
      n = sections[k];
      parts[] = {n, n - row, along + n, n, along + n - 1};
    Else
      parts[] = swept[{6 * k + 1:6 * k + 5}];
      sections[k] = swept[6 * k];
    EndIf
    body[] += parts[0];
    If (k < n_wall) bottom[] += parts[1]; EndIf
    If (k % n_wall == n_wall - 1) outer[] += parts[2]; EndIf
    If (k >= #sections[] - n_wall) top[] += parts[3]; EndIf
    If (k % n_wall == 0) inner[] += parts[4]; EndIf
  EndFor
EndFor

If (dimension == 2)
  Physical Surface("specimen") = body[];
  Physical Curve("bottom") = bottom[]; Physical Curve("top") = top[];
  Physical Curve("inner") = inner[]; Physical Curve("outer") = outer[];
Else
  Physical Volume("specimen") = body[];
  Physical Surface("bottom") = bottom[]; Physical Surface("top") = top[];
  Physical Surface("inner") = inner[]; Physical Surface("outer") = outer[];
EndIf
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
