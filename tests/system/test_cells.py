"""Every cell type and analysis: patch tests read back through ParaView, locking, and NAFEMS NL1."""
from support import *

STRAIN = np.array([4, -1, 2, 1.5, -2.5, 0.7]) * 1e-3
IN_PLANE = STRAIN * [1, 1, 0, 1, 0, 0]
# cells, order and serendipity of block.geo, and VTK's numbers for the types
BLOCKS = [(0, 1, 0, [5]), (0, 2, 0, [22]), (1, 1, 0, [9]), (1, 2, 1, [23]), (1, 2, 0, [28]), (2, 1, 0, [5, 9]), (2, 2, 1, [22, 23]), (2, 2, 0, [22, 28]),
          (3, 1, 0, [10]), (3, 2, 0, [24]), (4, 1, 0, [13]), (4, 2, 1, [26]), (4, 2, 0, [32]), (5, 1, 0, [12]), (5, 2, 1, [25]), (5, 2, 0, [29]),
          (6, 1, 0, [12, 13]), (6, 2, 1, [25, 26]), (6, 2, 0, [25, 32])]


def closed_form(strain):
    """The LINEAR material on a proportional path."""
    G, K, H, unit = E / (2 + 2 * NU), E / (3 - 6 * NU), 10000, np.array([1, 1, 1, 0, 0, 0])
    deviator = strain - strain[:3].mean() * unit
    equivalent = np.sqrt(2 / 3 * (deviator ** 2 * (2 - unit)).sum())
    p = (3 * G * equivalent - 200) / (3 * G + H)
    k = 200 + H * p
    return {"strain": strain, "stress": K * strain[:3].sum() * unit + 2 / 3 * k * deviator / equivalent, "plastic_strain": p * deviator / equivalent,
            "equivalent_plastic_strain": [p], "yield_size": [k], "von_mises": [k]}


def patch(mesh, analysis, strain, material=LINEAR):
    return {"mesh": {**mesh, "groups": {"skin": {"boundary": True}}}, "analysis": analysis, "material": material, "tolerance": 1e-10,
            "steps": [ramp(2, skin={"strain": dict(zip(COMPONENTS, strain))})]}


def block(cells, order, serendipity):
    return {"file": str(MESHES / "block.geo"), "parameters": {"cells": cells, "order": order, "serendipity": serendipity}}


class Patch(Test):
    def moved(self, case, name, **options):
        self.solve(case, **options)
        return self.out.rename(self.folder / f"moved {name}")

    def check(self, what, readers, strain, limit=1e-7):
        worst = 0
        for found in readers:
            self.assertEqual(found["times"], [0, 0.5, 1])
            self.assertEqual([len(found["low"][name]) for name in ("displacement", "backstress", "distortion")], [3, 6, 6])
            for name, expected in closed_form(strain).items():
                worst = max(worst, np.abs(np.array([found["low"][name], found["high"][name]]) - expected).max() / np.abs(expected).max())
        self.within(f"patch test, {what}", worst, limit)

    def test_every_cell_type(self):
        strains = [STRAIN if kind[0] > 2 else IN_PLANE for kind in BLOCKS]
        folders = []
        for kind, strain in zip(BLOCKS, strains):
            folders.append(self.moved(patch(block(*kind[:3]), "3d" if kind[0] > 2 else "plane-strain", strain), len(folders), ranks=2 if len(kind[3]) > 1 else 1))
            self.assertEqual("order: 2" in self.last.stderr, bool({5, 10} & set(kind[3])))
        for kind, strain, readers in zip(BLOCKS, strains, self.paraview(*folders)):
            self.check(f"VTK types {kind[3]}", readers, strain)
            for found in readers:
                self.assertEqual(found["types"], kind[3])
                self.assertLess(found["warp"], 1e-6)
                if not {29, 32} & set(kind[3]):  # ParaView 5.11 cannot integrate these two
                    self.assertAlmostEqual(found["volume"], 1, 5, kind)

    def test_axisymmetric(self):
        strain = np.array([-1e-3, 4e-3, -1e-3, 0, 0, 0])
        for kind in BLOCKS[:5]:
            self.solve(patch(block(*kind[:3]), "axisymmetric", strain))
            self.close(f"axisymmetric patch test, VTK type {kind[3]}", last_fields(self.out)["stress"], closed_form(strain)["stress"], 1e-7)

    def test_narrower_instruction_sets(self):
        """The other tests run the widest kernels that the processor has."""
        hoop = np.array([-1e-3, 4e-3, -1e-3, 0, 0, 0])
        cases = [((6, 2, 1), "3d", STRAIN), ((6, 2, 0), "3d", STRAIN), ((2, 1, 0), "plane-strain", IN_PLANE), ((2, 2, 0), "axisymmetric", hoop)]
        for instructions in ("baseline", "avx2"):
            for kind, analysis, strain in cases:
                self.solve(patch(block(*kind), analysis, strain), "-ddh_instructions", instructions)
                self.assertNotIn("did not use", self.last.stderr)
                self.close(f"patch test with {instructions} kernels, {analysis}", last_fields(self.out)["stress"], closed_form(strain)["stress"], 1e-7)

    @needs_outside
    def test_other_peoples_meshes(self):
        paths = sorted((OUTSIDE / "meshes").glob("*.msh"))
        solid = [any(word in path.name for word in ("3d", "hex")) for path in paths]
        folders = [self.moved(patch({"file": str(path)}, "3d" if s else "plane-strain", STRAIN if s else IN_PLANE), path.stem) for path, s in zip(paths, solid)]
        self.assertEqual(len(folders), 8)
        for path, s, readers in zip(paths, solid, self.paraview(*folders)):
            self.check(path.name, readers, STRAIN if s else IN_PLANE)

    def test_plane_stress_equals_ddh_point(self):
        legs = [{"xx": 0.004, "yy": -0.001, "xy": 0}, {"xy": 0.003}, {"xx": -0.002, "yy": 0.002}]
        for name in MODEL_CARDS:
            point = self.point({"material": card(name), "accuracy": "off", "steps": [{"increments": 5, "strain": leg} for leg in legs]})
            self.solve(changed(patch(block(2, 2, 1), "plane-stress", IN_PLANE, card(name)), accuracy="off", steps=[ramp(5, skin={"strain": leg}) for leg in legs]))
            fields = last_fields(self.out)
            for field, prefix in (("stress", "sig_"), ("strain", "eps_"), ("backstress", "alpha_")) + (("distortion", "r_"),) * ("r_xx" in point):
                self.close(f"plane stress, {name}, {field}", fields[field], tensor(point, prefix)[-1], 1e-7)

    def test_nafems_nl1(self):
        path = [(1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1), (0, 0)]
        material = {"model": "von-mises", "elastic": {"E": 250000, "nu": 0.25}, "isotropic": {"k0": 5}}
        self.solve({"mesh": {"file": str(MESHES / "box.geo")}, "analysis": "plane-strain", "material": material, "output": {"every": 0},
                    "fixed": {"inner": ["x"], "bottom": ["y"]}, "steps": [ramp(400, outer={"ux": 2.5e-5 * x}, top={"uy": 2.5e-5 * y}) for x, y in path]})
        stresses = [h5py.File(frame)["von_mises"][0] for frame in sorted(self.out.glob("fields/frame-*.h5"))[1:]]
        self.close("NAFEMS NL1", stresses, [5, 5, 5, 5, 5, 5, 3.917, 5], 1e-3)


class Locking(Test):
    def cylinders(self, material, steps):
        """Quarters of a cylinder of radii 1 and 2 in plane strain: in 2D, in 3D, and as a body of revolution."""
        for order, serendipity, n in ((1, 0, 8), (2, 1, 3), (2, 0, 3)):
            kind = {"order": order, "serendipity": serendipity}
            groups = {"inner": {"radius": 1}, "left": {"x": 0}, "bottom": {"y": 0}, "back": {"z": 0}, "front": {"z": 0.3}}
            common = {"material": material, "steps": steps, "output": {"every": 0}}
            for analysis, depth, fixed in (("plane-strain", 0, {}), ("3d", 0.3, {"back": ["z"], "front": ["z"]})):
                yield f"{analysis}, {kind}", {**common, "analysis": analysis, "fixed": {"left": ["x"], "bottom": ["y"], **fixed},
                                              "mesh": {"file": str(MESHES / "ring.geo"), "parameters": {**kind, "n": n, "depth": depth}, "groups": groups}}
            yield f"axisymmetric, {kind}", {**common, "analysis": "axisymmetric", "fixed": {"bottom": ["y"], "top": ["y"]},
                                            "mesh": {"file": str(MESHES / "box.geo"), "parameters": {**kind, "x0": 1, "n_x": n, "n_y": 2}}}

    def test_limit_pressure(self):
        limit = 2 / np.sqrt(3) * 200 * np.log(2)
        for what, case in self.cylinders(PERFECT, [ramp(6, inner={"pressure": 1.1 * limit})]):
            self.close(f"limit pressure, {what}", 1.1 * self.solve(case, code=3)["time"][-1], 1, 0.01)

    def test_nearly_incompressible(self):
        nu = 0.4999
        for what, case in self.cylinders({**ELASTIC, "elastic": {"E": E, "nu": nu}}, [ramp(1, inner={"pressure": 10})]):
            self.solve(case)
            f = last_fields(self.out)
            r = f["points"][:, 0] if "axis" in what else np.hypot(*f["points"].T[:2])
            self.close(f"nu = 0.4999, {what}", np.linalg.norm(f["displacement"], axis=1), 10 * (1 + nu) / (3 * E) * ((1 - 2 * nu) * r + 4 / r), 0.01)
