"""Grips that bend."""
import numpy as np
import yaml

from support import (E, ELASTIC, LINEAR, PERFECT, REFERENCE, ROOT, Test, changed, load_case, ramp, step_ends, table,
                     tube, tube_2d)

LENGTH, INERTIA = 20, np.pi / 4 * (10 ** 4 - 8 ** 4)
FREE = {"force": 0, "side_force": 0}
COLUMNS = ["top.rotation", "top.moment", "top.deflection", "top.side_force"]


def bent(material, steps, bend="x", radial="free", **size):
    case = tube(material, steps, radial, **{"n_wall": 1, "n_quarter": 3, **size})
    case["grips"]["top"]["bend"] = bend
    return case


class ClosedForms(Test):
    def test_elastic_tube(self):
        """A right-handed turn about `bend` takes the tip against axis x bend."""
        for bend, ranks in (("x", 1), ("y", 2)):
            steps = [ramp(1, top={"rotation": 0.001, **FREE}), ramp(1, top={"moment": -5e4})]
            h = self.solve(bent(ELASTIC, steps, bend, n_wall=3, n_quarter=4), "--strict", ranks=ranks)
            self.close("E I / L", h["top.moment"][1:] / h["top.rotation"][1:], E * INERTIA / LENGTH, 3e-3)
            self.close("the deflection in pure bending", h["top.deflection"], -h["top.rotation"] * LENGTH / 2, 1e-4)
            self.close("the moment that was asked for", h["top.moment"][2], -5e4, 1e-6)
            self.assertEqual(list(h)[-4:], COLUMNS)
            self.assertNotIn("note", self.last.stdout)

    def test_limit_moment(self):
        h = self.solve(bent(PERFECT, [ramp(2, top={"rotation": 0.04, **FREE})], n_wall=2, n_quarter=4), "--strict")
        self.close("limit moment", h["top.moment"][-1], 4 / 3 * 200 * (10 ** 3 - 8 ** 3), 0.02)

    def test_cantilever(self):
        """Timoshenko's beam, with Cowper's shear coefficient of 0.541 for this tube."""
        steps = [ramp(1, top={"side_force": 100, "moment": 0}), ramp(1, top={"deflection": 0.1, "moment": 3000})]
        case = bent(ELASTIC, steps, length=200, n_length=8)
        h = self.solve(case, "--strict")
        shear = 200 / (0.541 * E / 2.6 * 36 * np.pi)
        self.close("a cantilever's deflection", h["top.deflection"][1], 100 * (200 ** 3 / (3 * E * INERTIA) + shear), 3e-3)
        self.close("its rotation", h["top.rotation"][1], -100 * 200 ** 2 / (2 * E * INERTIA), 3e-3)
        del case["grips"]["bottom"]
        h = self.solve(changed(case, fixed={"bottom": ["x", "y", "z"]}), "--strict")
        self.close("the balance of forces", h["bottom.fy"], -h["top.side_force"], 1e-5)
        self.close("the balance of moments", h["bottom.mx"], 200 * h["top.side_force"] - h["top.moment"], 1e-5)

    def test_a_face_of_uneven_cells_turns_about_its_centre(self):
        """With nu = 0 a clamped bar bends purely. The nodes crowd to one corner, and the axis is not the grip's `origin`."""
        self.write('SetFactory("OpenCASCADE");\nBox(1) = {0, 3, 5, 6, 2, 1};\nMeshSize{:} = 2; MeshSize{6} = 0.2;\n', "bar.geo")
        case = {"mesh": {"file": "bar.geo", "order": 2, "groups": {"base": {"x": 0}, "top": {"x": 6}}}, "fixed": {"base": ["x", "y", "z"]},
                "material": {**ELASTIC, "elastic": {"E": E, "nu": 0}}, "grips": {"top": {"axis": "x", "bend": "z"}},
                "steps": [ramp(1, top={"moment": 100, "force": 50, "side_force": 0})]}
        h = self.solve(case, "--strict", ranks=2)
        rotation = 100 * 6 / (E * 2 ** 3 / 12)
        self.close("a bar of tetrahedra", [h["top.rotation"][1], h["top.deflection"][1], h["top.displacement"][1]],
                   np.array([rotation, -3 * rotation, 50 * 6 / (2 * E)]), 1e-5)

    def test_the_thrust_of_a_cap_acts_at_the_centre_of_the_bore(self):
        """So the closed tube is in balance by itself, however uneven its wall."""
        geometry = (REFERENCE / "uniform-tube.geo").read_text().replace("Point(1) =", "Point(2) = {0, 1, 0}; Point(1) =")
        geometry = geometry.replace("inner_radius * Sin", "1 + inner_radius * Sin").replace("{10 + i, 1, 10 + j}", "{10 + i, 2, 10 + j}")
        case = bent(ELASTIC, [ramp(1, inner={"pressure": 10}, top={"moment": 0, **FREE})], radial="fixed")
        case["mesh"]["file"] = str(self.write(geometry, "uneven.geo"))
        for grip in case["grips"].values():
            grip.update(cap="inner", bend="x")
        h = self.solve(case, "--strict")
        self.within("the moment at the other end, over thrust times eccentricity", abs(h["bottom.moment"][1]) / (10 * 64 * np.pi), 1e-4)
        self.assertGreater(h["top.rotation"][1], 1e-5)  # the thin side stretches more

    def test_elbow_against_calculix(self):
        h, expected = step_ends(self.solve(REFERENCE / "elbow.yaml", "--strict")), table(REFERENCE / "elbow.csv")
        for name in ("top.moment", "top.displacement", "top.deflection"):
            self.close(f"elbow against CalculiX, {name}", h[name] / expected[name], 1, 0.01)


class WithOtherFeatures(Test):
    def test_waves_records_and_restarts(self):
        self.write("rotation,deflection\n0.002,-0.01\n-0.004,0.05\n0.001,0\n", "record.csv")
        record = {"file": "record.csv", "load": {"top": {name: {"column": name} for name in ("rotation", "deflection")}}}
        waves = {"cycles": 2, "increments": 4, "load": {"top": {"moment": {"amplitude": 1.1e5}, **FREE}}}
        case = bent(LINEAR, [record, waves], n_quarter=2)
        whole = self.solve(case, "--strict")
        self.close("a record", [whole["top.rotation"][1:4], whole["top.deflection"][1:4] / 10],
                   np.array([[2, -4, 1], [-1, 5, 0]]) / 1000, 1e-9)
        self.close("a wave", table(self.out / "cycles.csv")["top.moment.max"], 1.1e5, 1e-4)
        self.solve(changed(case, steps=[record, {**waves, "cycles": 1}]))
        self.ddh("run", case, "--restart", ranks=2)
        for name in COLUMNS:
            self.close(f"a restart, {name}", table(self.out / "history.csv")[name], whole[name], 1e-4)
        case["grips"]["top"]["bend"] = "y"
        self.refused("run", case, "a support, a grip or the gauge has changed", arguments=["--restart"])

    def test_jumps(self):
        material = {**PERFECT, "kinematic": [{"C": 40000, "gamma": 100}]}
        ends = []
        for jump in (True, False):
            waves = {"cycles": 30, "jump": jump, "increments": 2, "load": {"top": {"rotation": {"amplitude": 0.003, "shape": "triangle"}}}}
            self.solve(changed(bent(material, [ramp(1, top={"force": 5000, "side_force": 0}), waves], n_quarter=1), output={"every": 0}))
            ends.append(table(self.out / "cycles.csv"))
        self.assertLess(ends[0]["computed"].sum(), 30)
        for name in ("top.displacement.max", "top.moment.max"):
            self.close(f"jumps in bending, {name}", ends[0][name], ends[1][name], 0.01)

    def test_a_fit_through_a_bent_tube(self):
        self.write(bent(ELASTIC, [], n_wall=3, n_quarter=4), "specimen.yaml")
        rows = "".join(f"{n * 1e-4},{n * 1e-4 * E * INERTIA / LENGTH},0\n" for n in range(12))
        self.write("rotation,moment,side\n" + rows, "test.csv")
        columns = {"top.rotation": "rotation", "top.moment": "moment", "top.side_force": "side"}
        self.ddh("fit", {"material": {**ELASTIC, "elastic": {"E": 150000, "nu": 0.3}, "isotropic": {"k0": 1000}}, "free": ["elastic.E"],
                         "tests": [{"file": "test.csv", "case": "specimen.yaml", "columns": columns}]})
        self.close("E from bending", yaml.safe_load((self.out / "material.yaml").read_text())["elastic"]["E"], E, 3e-3)

    def test_the_example_ratchets_in_its_hoop(self):
        self.call(ROOT / "examples/bending/run", "--strict", "--set", "steps.1.cycles=3",
                  "--set", "mesh.parameters={n_quarter: 4, n_length: 5}")
        self.assertGreater((self.folder / "bending.out/bending.png").stat().st_size, 10000)
        cycles = table(self.folder / "bending.out/pipe/cycles.csv")
        crown, flank, axial = (np.diff(cycles[name + ".max"]) for name in ("crown.eps_cyl_tt", "flank.eps_cyl_tt", "crown.eps_cyl_zz"))
        self.assertTrue((crown > 1e-4).all() and (crown > 5 * abs(flank)).all() and (crown > 3 * abs(axial)).all(), (crown, flank, axial))
        self.assertIn("still ratchets: the mean of crown.eps_cyl_", (self.folder / "bending.out/run.log").read_text())

    def test_a_stiff_layer_is_named_under_any_wave(self):
        for mean in (-0.1, 0, 0.1):
            wave = {"cycles": 1, "load": {"end": {"uz": {"mean": mean, "amplitude": 0.1, "lag": 0.75 if mean < 0 else 0.25}}}}
            case = changed(load_case(ROOT / "tests/faults/one-layer-bending.yaml"), steps=[wave])
            self.assertIn("too stiff", self.ddh("check", case).stderr)


class Input(Test):
    def test_refusals(self):
        steps = [ramp(1, top={"rotation": 0.001})]
        self.refused("check", tube(ELASTIC, steps), "rotation needs a grip that bends", "bend: x")
        self.refused("check", bent(ELASTIC, steps, "z"), "own axis is its twist")
        self.refused("check", bent(ELASTIC, [ramp(1, top={"rotation": 0.001, "moment": 1})]), "controls the same motion")
        self.refused("check", bent(ELASTIC, [ramp(1, inner={"moment": 1})]), "moment needs a grip")
        self.refused("check", bent(ELASTIC, [ramp(1, top={"rotation": 2})]), "a rotation reaches 2", "radians", arguments=["--strict"])
        flat = tube_2d(ELASTIC, steps)
        flat["grips"]["top"]["bend"] = "x"
        self.refused("check", flat, "only in a 3d analysis")
        loose = bent(ELASTIC, [ramp(1, top={"side_force": 0})])
        del loose["grips"]["bottom"]
        self.refused("check", loose, "rigid body", "slide along y")

    def test_a_note_on_the_side_loads_of_a_grip_that_does_not_bend(self):
        """Statics gives those of the only support."""
        case = changed(tube(ELASTIC, [ramp(1, top={"force": [0, 300, 0]})], "fixed", n_wall=1, n_quarter=2),
                       grips={"bottom": {"axis": "z"}})
        self.solve(case, "--strict")
        self.assertIn('note: "bottom" carries a side force of up to 300 and a bending moment of up to 6000', self.last.stdout)
        self.assertIn("bend: x", self.last.stdout)
        elbow = changed(load_case(REFERENCE / "elbow.yaml"), steps=[ramp(1, top={"displacement": 0.05})])
        elbow["mesh"]["parameters"] = {"n_quarter": 2, "n_leg": 1, "n_bend": 3}
        elbow["grips"] = {"bottom": {"axis": "z"}, "top": {"axis": "y", "origin": [0, 120, 120]}}
        self.solve(elbow, "--strict", ranks=2)
        self.assertEqual(self.last.stdout.count("carries a side force"), 2)
        elbow["grips"]["top"]["bend"] = "z"
        self.solve(elbow, "--strict")
        self.assertEqual(self.last.stdout.count("carries a side force"), 1)
        self.assertIn("because it bends about z only", self.last.stdout)
        elbow["grips"]["top"]["bend"] = "x"
        self.solve(elbow, "--strict")
        self.assertNotIn("note", self.last.stdout)

    def test_a_side_force_on_a_grip_that_may_twist_needs_the_right_axis(self):
        grips = {"bottom": {"axis": "z"}, "top": {"axis": "z", "bend": "x", "origin": [5, 0, 0]}}
        case = tube(ELASTIC, [ramp(1, top={"side_force": 10, "torque": 0})], "fixed", n_wall=1, n_quarter=2)
        case["grips"] = grips
        case.pop("gauge", None)
        self.solve(case)
        self.assertIn('the axis of "top" misses the centre of its section by 5', self.last.stdout + self.last.stderr)

    def test_no_note_on_straight_specimens(self):
        steps = [ramp(1, top={"displacement": 0.03, "twist": 0.003}, inner={"pressure": 10})]
        self.solve(tube(LINEAR, steps, "fixed", n_wall=1, n_quarter=2))
        self.assertNotIn("note", self.last.stdout)
        self.write('SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, 1, 1, 1};\n', "quarter.geo")
        quarter = {"mesh": {"file": "quarter.geo", "order": 2, "size": 1,
                            "groups": {"left": {"x": 0}, "front": {"y": 0}, "low": {"z": 0}, "high": {"z": 1}}},
                   "material": ELASTIC, "fixed": {"left": ["x"], "front": ["y"]}, "grips": {"low": {"axis": "z"}, "high": {"axis": "z"}},
                   "steps": [ramp(1, high={"displacement": 0.001})]}
        self.solve(quarter)
        self.assertNotIn("note", self.last.stdout)
