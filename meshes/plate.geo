// A quarter of a plate with a central hole, in 8-node quadrilaterals.
// Groups: plate; left (x = 0) and bottom (y = 0), the planes of symmetry; right, top and hole.
DefineConstant[ radius = 5, half_width = 10, half_length = 18, n_round = 8, n_across = 8, n_along = 4 ];

Point(1) = {0, 0, 0};
Point(2) = {radius, 0, 0};
Point(3) = {radius / Sqrt(2), radius / Sqrt(2), 0};
Point(4) = {0, radius, 0};
Point(5) = {half_width, 0, 0};
Point(6) = {half_width, half_width, 0};
Point(7) = {0, half_width, 0};
Point(8) = {half_width, half_length, 0};
Point(9) = {0, half_length, 0};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4};
Line(3) = {2, 5}; Line(4) = {3, 6}; Line(5) = {4, 7};
Line(6) = {5, 6}; Line(7) = {6, 7};
Line(8) = {6, 8}; Line(9) = {8, 9}; Line(10) = {7, 9};
Curve Loop(1) = {3, 6, -4, -1}; Plane Surface(1) = {1};
Curve Loop(2) = {4, 7, -5, -2}; Plane Surface(2) = {2};
Curve Loop(3) = {8, 9, -10, -7}; Plane Surface(3) = {3};
Transfinite Curve{1, 2, 6, 7, 9} = n_round + 1;
Transfinite Curve{3, 4, 5} = n_across + 1 Using Progression 1.2;
Transfinite Curve{8, 10} = n_along + 1;
Transfinite Surface{1:3};
Recombine Surface{1:3};

Physical Surface("plate") = {1:3};
Physical Curve("left") = {5, 10}; Physical Curve("bottom") = {3};
Physical Curve("right") = {6, 8}; Physical Curve("top") = {9};
Physical Curve("hole") = {1, 2};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
