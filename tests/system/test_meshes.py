"""Meshes as people make them, loads, materials, and what is refused before the solve."""
import re

from support import *

SQUARE = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1)}
HALF_QUADRATIC = {**SQUARE, 5: (0.5, 0), 6: (1, 0.5), 7: (0.5, 0.5)}
SIDES = {"left": {"x": 0}, "right": {"x": 1}, "bottom": {"y": 0}}


def msh(nodes, elements, names=(), z=0):
    """MSH 2.2. An element is (tag, Gmsh's type, physical group, entity, nodes...)."""
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", len(names), *names, "$EndPhysicalNames", "$Nodes", len(nodes)]
    lines += [f"{tag} {x[0]} {x[1]} {x[2] if len(x) > 2 else z}" for tag, x in nodes.items()] + ["$EndNodes", "$Elements", len(elements)]
    lines += [f"{e[0]} {e[1]} 2 " + " ".join(map(str, e[2:])) for e in elements] + ["$EndElements", ""]
    return "\n".join(map(str, lines))


def stretch(mesh, **entries):
    return {"mesh": mesh, "analysis": "plane-stress", "material": ELASTIC, "fixed": {"left": ["x"], "bottom": ["y"]},
            "steps": [ramp(1, right={"ux": 0.001})], **entries}


def block(**parameters):
    return {"file": str(MESHES / "block.geo"), "parameters": {"cells": 1, **parameters}}


class Files(Test):
    def stretched(self, what, mesh, **entries):
        self.close(what, self.solve(stretch(mesh, **entries))["right.fx"][-1], E * 0.001, 1e-8)

    def test_formats(self):
        for version in ("msh22", "msh41"):
            for binary in ((), ("-bin",)):
                self.call("gmsh", "-2", MESHES / "block.geo", "-setnumber", "cells", 2, "-format", version, *binary, "-o", "a mésh.msh")
                self.stretched(f"{version} {binary}", {"file": "a mésh.msh"})
            self.stretched("order raised", {"file": "a mésh.msh", "order": 2})
        self.assertIn("9-node", self.ddh("check", self.folder / "case.yaml").stdout)

    def test_step(self):
        self.write('SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0, 0, 4, 1};\n', "bar.geo")
        self.call("gmsh", "-0", "bar.geo", "-o", "bar.step")
        history = self.solve({"mesh": {"file": "bar.step", "size": 0.5, "order": 2, "groups": {"bottom": {"z": 0}, "top": {"z": 4}}}, "material": ELASTIC,
                              "grips": {name: {"axis": "z", "radial": "free"} for name in ("bottom", "top")}, "steps": [ramp(1, top={"displacement": 0.004})]})
        self.close("bar from a STEP file", history["top.force"][-1], E * np.pi * 0.001, 1e-3)

    def test_traps(self):
        """Tags with gaps and out of order, a loose node, z = 5, a clockwise cell, a cell in two groups, one tag and one name in two dimensions."""
        nodes = {90: (1, 1), 7: (0, 0), 55: (9, 9), 12: (1, 0), 3: (0, 1), 40: (0.4, 0), 41: (0.6, 1)}
        elements = [(50, 3, 1, 1, 7, 3, 41, 40), (8, 3, 2, 1, 7, 3, 41, 40), (30, 2, 1, 2, 40, 12, 90), (2, 2, 1, 2, 40, 41, 90),
                    (61, 1, 1, 1, 7, 3), (62, 1, 5, 2, 12, 90), (63, 15, 6, 1, 7)]
        self.write(msh(nodes, elements, ['2 1 "right"', '1 5 "right"', '0 6 "bottom"'], z=5), "m.msh")
        self.stretched("traps", {"file": "m.msh"}, fixed={"1": ["x"], "bottom": ["y"]})
        self.assertIn("3 cells, 12 unknowns", self.last.stdout)

    def test_groups_that_share_an_entity(self):
        """Converters write MSH 2.2 with one entity number for everything."""
        for entity in (0, 1):
            elements = [(1, 1, 1, entity, 4, 1), (2, 1, 2, entity, 2, 3), (3, 1, 3, entity, 1, 2), (4, 3, 4, entity, 1, 2, 3, 4)]
            self.write(msh(SQUARE, elements, ['1 1 "left"', '1 2 "right"', '1 3 "bottom"']), "m.msh")
            self.stretched("shared entity", {"file": "m.msh"})

    def test_no_groups(self):
        self.write(msh(SQUARE, [(1, 3, 0, 1, 1, 2, 3, 4)]), "m.msh")
        self.refused("run", stretch({"file": "m.msh"}), "case.yaml:", "by position")
        self.stretched("by position", {"file": "m.msh", "groups": SIDES})

    def test_two_orders(self):
        self.write(msh(HALF_QUADRATIC, [(1, 2, 1, 1, 1, 3, 4), (2, 9, 2, 2, 1, 2, 3, 5, 6, 7)]), "m.msh")
        self.refused("run", stretch({"file": "m.msh", "groups": SIDES}), "cells 1 and 2", "order: 2")
        self.stretched("brought to one order", {"file": "m.msh", "groups": SIDES, "order": 2})

    def test_bad_cells(self):
        pyramid = {1: (0, 0, 0), 2: (1, 0, 0), 3: (1, 1, 0), 4: (0, 1, 0), 5: (0.5, 0.5, 1)}
        for nodes, elements, analysis, phrase in [
                (SQUARE, [(77, 3, 0, 1, 1, 2, 4, 3)], "plane-stress", "cell 77 of m.msh is tangled"),
                ({**SQUARE, 5: (1.5, 0.5)}, [(70 + i, 2, 0, 1, 1 + i, 1 + (i + 1) % 4, 5) for i in range(4)], "plane-stress", "71"),
                (pyramid, [(9, 7, 0, 1, 1, 2, 3, 4, 5)], "3d", "Pyramid"),
                (HALF_QUADRATIC, [(1, 9, 0, 1, 1, 2, 3, 5, 6, 7), (2, 2, 0, 1, 1, 3, 4)], "plane-stress", "in one order"),
                (pyramid, [(1, 2, 0, 1, 1, 2, 5)], "plane-stress", "z varies"), (pyramid, [(1, 4, 0, 1, 1, 2, 3, 5)], "plane-stress", "3D mesh")]:
            self.write(msh(nodes, elements), "m.msh")
            self.refused("run", stretch({"file": "m.msh", "groups": SIDES}, analysis=analysis), phrase)
        self.refused("run", stretch(block(order=3)), "Quadrilateral 16", ranks=2)

    def test_a_mesh_is_only_data(self):
        script, good = f'System "touch {self.folder}/ran";\n', msh(SQUARE, [(1, 3, 0, 1, 1, 2, 3, 4)])
        for name in ("m.msh", "m.step"):
            self.write(script, name)
            self.refused("run", stretch({"file": name}), f"{name}:1:")
        self.write(script + "// ISO-10303-21;\n", "m.step")
        self.ddh("run", stretch({"file": "m.step"}), code=2)
        self.write(good, "m.msh"), self.write(script, "m.msh.opt")
        self.stretched("beside an .opt", {"file": "m.msh", "groups": SIDES})
        self.assertFalse((self.folder / "ran").exists())

    def test_truncated_and_empty(self):
        for binary in ((), ("-bin",)):
            self.call("gmsh", "-2", MESHES / "block.geo", *binary, "-o", "whole.msh")
            whole = (self.folder / "whole.msh").read_bytes()
            for length in (0, 20, len(whole) // 3, len(whole) - 30):
                self.write(whole[:length], "m.msh")
                self.refused("run", stretch({"file": "m.msh"}), "m.msh:", ranks=2 if length == 20 else 1)

    def test_geo_parameters(self):
        self.refused("run", stretch(block(sise=0.2)), 'no parameter "sise"')
        self.write((MESHES / "box.geo").read_text().replace("Point(1)", "width = 1; Point(1)"), "m.geo")
        self.refused("run", stretch({"file": "m.geo", "parameters": {"width": 2}}), "DefineConstant")
        self.write("Point(1) = {0, 0, 0};\nLime(1) = {1, 2};\n", "m.geo")
        self.refused("run", stretch({"file": "m.geo"}), "m.geo:2:")


class Refine(Test):
    def counts(self, case):
        """Of cells and nodes, and of each group's nodes, sides and cells."""
        report = self.ddh("check", case, "--strict").stdout
        lines = [line for line in report.splitlines() if re.search(r"\d (nodes|\d+-node)", line)]
        return [re.findall(r"\d+(?= (?:nodes|sides|cells|\d+-node))", line) for line in lines]

    def saved(self, script, dimension, *options, **parameters):
        numbers = [word for pair in parameters.items() for word in ("-setnumber", *pair)]
        self.call("gmsh", f"-{dimension}", script, *numbers, *options, "-o", "m.msh")
        return "m.msh"

    def test_every_cell_type(self):
        """Gmsh splits a script's cells and ddh those of a mesh, so each checks the other."""
        for cells, order, serendipity in ((2, 1, 0), (2, 2, 0), (2, 2, 1), (3, 1, 0), (3, 2, 0), (6, 1, 0), (6, 2, 1), (4, 2, 0), (5, 2, 0)):
            dimension, parameters = 2 + (cells > 2), {"cells": cells, "order": order, "serendipity": serendipity, "size": 1}
            groups = {"skin": {"boundary": True}}
            case = {"analysis": "3d" if dimension == 3 else "plane-strain", "materials": {"west": ELASTIC, "east": ELASTIC}, "tolerance": 1e-10,
                    "steps": [ramp(1, skin={"strain": {"xx": 1e-3}})], "allow": ["locking"]}
            coarse = self.counts({**case, "mesh": {**block(**parameters), "groups": groups}})
            fine = self.counts({**case, "mesh": {**block(**parameters), "groups": groups, "refine": 1}})
            self.assertEqual(int(fine[0][2]), int(coarse[0][2]) * 2 ** dimension)
            case["mesh"] = {"file": self.saved(MESHES / "block.geo", dimension, **parameters), "groups": groups, "refine": 1}
            self.assertEqual(self.counts(case), fine)
            self.solve(case)
            self.close(f"patch test, refined {parameters}", last_fields(self.out)["strain"], np.array([1e-3, 0, 0, 0, 0, 0]), 1e-7)

    def test_curved_surfaces(self):
        """A script's new nodes lie on the true bore. A quadratic mesh keeps its own shape, here within 1e-4 of that."""
        script = REFERENCE / "uniform-tube.geo"
        case = tube(ELASTIC, [ramp(1, top={"displacement": 0.02}, inner={"pressure": 0})])
        for file, limit in ((str(script), 1e-12), (self.saved(script, 3, "-format", "msh22", n_wall=1), 1e-4)):
            case["mesh"] = {"file": file, "refine": 2, **({"parameters": {"n_wall": 1}} if file != "m.msh" else {})}
            self.close("refined tube", self.solve(case, "--strict", ranks=2)["top.force"][-1], E * 0.001 * np.pi * 36, 1e-4)
            self.assertIn("1024 cells", self.last.stdout)
            radii = np.hypot(*last_fields(self.out)["points"][:, :2].T)
            self.close("refined bore", radii[radii < 8.1], 8, max(limit, 1e-7))

    def test_curves_and_points_and_cells_in_two_groups(self):
        cube = {n + 1: (*SQUARE[n % 4 + 1], n // 4) for n in range(8)}
        elements = [(1, 5, 1, 1, *cube), (2, 5, 2, 1, *cube), (3, 3, 3, 1, 1, 2, 3, 4), (4, 1, 4, 1, 5, 6), (5, 15, 5, 1, 7), (6, 15, 5, 1, 8)]
        self.write(msh(cube, elements), "m.msh")
        case = {"mesh": {"file": "m.msh", "refine": 2}, "materials": {"2": ELASTIC}, "fixed": {"3": ["x", "y", "z"], "4": ["x"], "5": ["y"]}, "steps": [ramp(1)]}
        self.assertEqual(self.counts(case)[:4], [["125", "0", "64"], ["25", "16", "0"], ["5", "0", "0"], ["2", "0", "0"]])
        self.refused("check", changed(case, mesh={"file": "m.msh", "refine": 2, "max_cells": 63}), "limit is 63")
        self.refused("check", stretch({**block(), "refine": 12}), "max_cells", ranks=2)

    def test_cross_holed_tube(self):
        """A pressure on a surface pushes with its projected area."""
        mesh = {"file": str(ROOT / "meshes/cross-hole.geo"), "parameters": {"both_walls": 0, "length": 12}}
        case = {"mesh": mesh, "material": ELASTIC, "fixed": {"bottom": ["x", "y", "z"]},
                "steps": [ramp(1, inner={"pressure": 1}), ramp(1, outer={"pressure": 1}, hole={"pressure": 1}, top={"pressure": 1})]}
        h = self.solve(case, "--strict")
        self.close("the hole's area", h["bottom.fx"][1], np.pi * 1.5 ** 2, 0.01)
        self.close("all surfaces", [h["bottom.fx"][2], h["bottom.fz"][2]], np.array([0, np.pi * 36]), 1e-3)


class Loads(Test):
    def test_traction_pressure_and_reactions(self):
        for order in (1, 2):
            h = self.solve(stretch(block(cells=2, order=order), thickness=3, steps=[ramp(2, right={"traction": [50, 0, 0]}), ramp(1, top={"pressure": 20})]))
            self.close("reactions", [h["left.fx"], h["bottom.fy"], h["left.fy"]], np.array([[0, -75, -150, -150], [0, 0, 0, 60], [0] * 4]), 1e-8)
            self.close("stress", last_fields(self.out)["stress"], np.array([50, -20, 0, 0, 0, 0]), 1e-8)

    def test_pressure_on_every_kind_of_side(self):
        for cells, order in ((3, 1), (3, 2), (6, 1), (6, 2)):
            mesh = {**block(cells=cells, order=order), "groups": {"skin": {"boundary": True}, **{c: {c: 0} for c in "xyz"}}}
            self.solve({"mesh": mesh, "material": ELASTIC, "fixed": {c: [c] for c in "xyz"}, "tolerance": 1e-10, "steps": [ramp(1, skin={"pressure": 7})]})
            self.close("hydrostatic stress", last_fields(self.out)["stress"], np.array([-7, -7, -7, 0, 0, 0]), 1e-7)

    def test_a_new_displacement_ramps_from_where_it_is(self):
        h = self.solve(stretch(block(), steps=[ramp(1, top={"traction": [0, 100]}), ramp(2, right={"ux": 0})]))
        self.close("half way", h["right.fx"], np.array([0, 0, 15, 30]), 1e-8)

    def test_fields_jump_between_materials(self):
        soft = {**card("ddh-saturating"), "elastic": {"E": E / 4, "nu": NU}}
        case = stretch(block(), materials={"west": ELASTIC, "east": soft}, steps=[ramp(1, top={"uy": 0.001})])
        del case["material"]
        self.close("two materials", self.solve(case, ranks=2)["top.fy"][-1], 0.001 * E * (0.5 + 0.125), 1e-8)
        f = last_fields(self.out)
        self.assertEqual(set(np.round(f["stress"][np.isclose(f["points"][:, 0], 0.5), 1], 4)), {50, 200})
        self.refused("run", changed(case, materials={"west": ELASTIC}), "has no material")
        self.refused("run", changed(case, mesh={**block(), "groups": {"all": {}}}, materials={"west": ELASTIC, "all": ELASTIC}), "two materials")

    def test_named_before_the_solve(self):
        self.refused("run", stretch(block(), fixed={"left": ["x"], "bottom": ["x", "y"]}), "conflicting", '"bottom"', '"right"', ranks=3)
        self.refused("run", stretch(block(), fixed={"left": ["x"]}), "rigid body", "slide along y", ranks=2)
        self.refused("run", stretch({**block(), "groups": {"pin": {"x": 0, "y": 0}}}, fixed={"pin": ["x", "y"]}, steps=[ramp(1)]), "turn about z")
        self.refused("run", tube(ELASTIC, [ramp(1), ramp(1, top={"torque": 1}, bottom={"torque": -1})]), "turn about z")
        self.refused("run", changed(tube(ELASTIC, [ramp(1, top={"force": 1})]), fixed={"inner": ["z"]}), "conflicting")
        self.refused("run", stretch(block(), steps=[ramp(1, west={"pressure": 1})]), "no sides")
        self.refused("run", stretch(block(), steps=[ramp(1, upper={"ux": 1})]), 'no group "upper"', "left")
        self.write(msh({**SQUARE, 5: (3, 0), 6: (4, 0), 7: (3, 1)}, [(1, 3, 0, 1, 1, 2, 3, 4), (2, 2, 0, 1, 5, 6, 7)]), "m.msh")
        self.refused("run", stretch({"file": "m.msh", "groups": SIDES}), "2 separate pieces")
        self.assertFalse(self.out.exists())

    def test_check_lists_the_case(self):
        report = self.ddh("check", REFERENCE / "bench-tube.yaml").stdout
        for phrase in ("inner", "3456 20-node hexahedra", "53424 unknowns", "top: 528 nodes, 144 sides"):
            self.assertIn(phrase, report)
