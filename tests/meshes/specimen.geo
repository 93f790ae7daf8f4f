// A section of two halves, "lower" and "upper", whose outer side comes in by `waist` where they meet. With `depth` it is
// drawn out to a block, and with `angle`, in degrees, turned about its y axis to a sector or a tube.
// Its sides are bottom, top, inner and outer, and on a block or a sector front and back.
DefineConstant[ bore = 0, width = 2, height = 4, waist = 0, depth = 0, angle = 0 ];
DefineConstant[ n_x = 1, n_y = 1, n_z = 1, order = 1, serendipity = 0 ]; // n_y in each half, n_z in each quarter turn
DefineConstant[ triangles = 0 ];                                         // in so many halves
DefineConstant[ structured = 1 ];                                        // 0: Gmsh chooses the cells
DefineConstant[ tetrahedra = 0 ];                                        // in place of prisms
DefineConstant[ bulk = 0 ];                                              // the size of a block that lies apart, below it
// Its own origin and axes, so that it can be placed anywhere, or mirrored, with the same cells.
DefineConstant[ o_x = 0, o_y = 0, o_z = 0, i_x = 1, i_y = 0, i_z = 0, j_x = 0, j_y = 1, j_z = 0, k_x = 0, k_y = 0, k_z = 1 ];

For row In {0:2}
  y = row * height / 2;
  For side In {0:1}
    x = bore + side * (width - (row == 1) * waist);
    Point(1 + 2 * row + side) = {o_x + x * i_x + y * j_x, o_y + x * i_y + y * j_y, o_z + x * i_z + y * j_z};
  EndFor
  Line(1 + row) = {1 + 2 * row, 2 + 2 * row};
EndFor
Line(4) = {1, 3}; Line(5) = {3, 5}; Line(6) = {2, 4}; Line(7) = {4, 6};
Curve Loop(1) = {1, 6, -2, -4}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 7, -3, -5}; Plane Surface(2) = {2};
If (structured)
  Transfinite Curve{1:3} = n_x + 1;
  Transfinite Curve{4:7} = n_y + 1;
  Transfinite Surface{1, 2};
Else
  MeshSize{1:6} = width;
EndIf
If (triangles < 2) Recombine Surface{1}; EndIf
If (triangles < 1) Recombine Surface{2}; EndIf

If (depth == 0 && angle == 0)
  Physical Surface("lower") = {1}; Physical Surface("upper") = {2};
  Physical Curve("bottom") = {1}; Physical Curve("top") = {3};
  Physical Curve("inner") = {4, 5}; Physical Curve("outer") = {6, 7};
Else
  face[] = {1, 2};
  parts = Max(1, Ceil(angle / 90));
  For part In {1:parts}
    If (angle > 0) // from i toward k
      e[] = Extrude {{i_y * k_z - i_z * k_y, i_z * k_x - i_x * k_z, i_x * k_y - i_y * k_x}, {o_x, o_y, o_z}, angle / parts * Pi / 180}
        { Surface{face[]}; Layers{n_z}; Recombine; };
    ElseIf (tetrahedra)
      e[] = Extrude {depth * k_x, depth * k_y, depth * k_z} { Surface{face[]}; Layers{n_z}; };
    Else
      e[] = Extrude {depth * k_x, depth * k_y, depth * k_z} { Surface{face[]}; Layers{n_z}; Recombine; };
    EndIf
    face[] = {e[0], e[6]};
    lower[part - 1] = e[1]; upper[part - 1] = e[7];
    bottom[part - 1] = e[2]; top[part - 1] = e[10];
    outer[{2 * part - 2, 2 * part - 1}] = {e[3], e[9]};
    inner[{2 * part - 2, 2 * part - 1}] = {e[5], e[11]};
  EndFor
  Physical Volume("lower") = {lower[]}; Physical Volume("upper") = {upper[]};
  Physical Surface("bottom") = {bottom[]}; Physical Surface("top") = {top[]};
  Physical Surface("inner") = {inner[]}; Physical Surface("outer") = {outer[]};
  If (angle < 360)
    Physical Surface("front") = {1, 2}; Physical Surface("back") = {face[]};
  EndIf
EndIf
If (bulk > 0)
  Point(1001) = {bulk, -2 * bulk, 0};
  edge[] = Extrude {bulk, 0, 0} { Point{1001}; Layers{1}; };
  square[] = Extrude {0, bulk, 0} { Curve{edge[1]}; Layers{1}; Recombine; };
  If (depth == 0 && angle == 0)
    Physical Surface("lower") += {square[1]}; Physical Surface("bulk") = {square[1]};
  Else
    cube[] = Extrude {0, 0, bulk} { Surface{square[1]}; Layers{1}; Recombine; };
    Physical Volume("lower") += {cube[1]}; Physical Volume("bulk") = {cube[1]};
  EndIf
EndIf
Mesh.ElementOrder = order;
Mesh.SecondOrderIncomplete = serendipity;
