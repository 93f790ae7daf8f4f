"""Hill's anisotropy, the cross effect and the alpha-model. tests/unit/properties.c has their tangents and rates."""
import re

import numpy as np
import yaml

import sweeps
from support import MESHES, PERFECT, REFERENCE, Test, changed, last_fields, load_case, ramp, step_ends, table, tensor, tube_2d

RATIOS = {"xx": 1.05, "yy": 1.2, "zz": 0.9, "xy": 0.8, "yz": 1.1, "xz": 0.95}


def reference(name):
    return load_case(REFERENCE / f"{name}.yaml"), table(REFERENCE / f"{name}.csv")


def with_all_surfaces(model):
    """Anisotropy, and the model's distortion."""
    material = reference("surface-alpha" if model == "alpha-model" else "surface-hill")[0]["material"]
    material["distortion"].update({} if model == "alpha-model" else {"cross": 0.6})
    return {**material, "anisotropy": RATIOS}


def largest_convex_cross(h_of_c, length):
    """From the condition 4 h^2 + 2 h h'' - h'^2 >= 0 on the polynomial h(t), with t the cosine of the angle from r."""
    t, grid = np.polynomial.Polynomial([0, 1]), np.linspace(-1, 1, 20001)
    low, high = 0, 50
    for _ in range(50):
        cross = (low + high) / 2
        h = h_of_c(length * t) - cross * length ** 2 * (1 - t ** 2)
        condition = 4 * h ** 2 + 2 * h * ((1 - t ** 2) * h.deriv(2) - t * h.deriv()) - (1 - t ** 2) * h.deriv() ** 2
        low, high = (cross, high) if min(condition(grid).min(), h(grid).min()) >= 0 else (low, cross)
    return low


class References(Test):
    def test_at_a_point(self):
        for name in ("surface-hill", "surface-cross", "surface-alpha"):
            case, expected = reference(name)
            errors = [sweeps.point_error(step_ends(self.point(sweeps.with_rows(case, rows), "--strict")), expected) for rows in (1, 20)]
            self.within(name, max(errors), 2e-3)
            self.within(f"{name}, explicit", sweeps.point_error(sweeps.converged_explicit(self, case, 1000), expected), 2e-3)

    def test_the_tube_in_3d_and_2d(self):
        solid, expected = reference("surface-tube")
        flat = changed(tube_2d(solid["material"], solid["steps"]), orientation="cylindrical")
        for name, case in (("3D", solid), ("2D", flat)):
            for rows in (1, 20):
                history = step_ends(self.solve(changed(sweeps.with_rows(case, rows), output={"every": 0}), "--strict"))
                self.within(f"surface-tube in {name}, {rows} rows", sweeps.column_error(history, expected, list(expected)[1:]), 3e-3)
        self.assertIn("the anisotropy is cylindrical", self.last.stdout)


class Hill(Test):
    def test_the_six_yield_stresses(self):
        for name, ratio in RATIOS.items():
            history = self.point({"material": {**PERFECT, "anisotropy": RATIOS}, "steps": [{"increments": 1, "strain": {name: 0.01}}]})
            isotropic = 200 if name[0] == name[1] else 200 / 3 ** 0.5
            self.close(f"Hill's yield stress {name}", history["sig_" + name][-1], ratio * isotropic, 1e-9)

    def test_lankfords_ratios_by_the_manuals_conversion(self):
        r0, r45, r90 = 1.8, 1.3, 2.3
        ratios = {"yy": (r90 * (r0 + 1) / (r0 * (r90 + 1))) ** 0.5, "zz": (r90 * (r0 + 1) / (r0 + r90)) ** 0.5,
                  "xy": (3 * r90 * (r0 + 1) / ((2 * r45 + 1) * (r0 + r90))) ** 0.5}
        material = {**PERFECT, "isotropic": {"k0": 200, "H": 5000}, "anisotropy": ratios}
        for angle, expected in ((0, r0), (45, r45), (90, r90)):
            c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
            stress = {"xx": 300 * c * c, "yy": 300 * s * s, "xy": 300 * c * s}
            history = self.point({"material": material, "steps": [{"stress": stress}, {"stress": dict.fromkeys(stress, 0)}]})
            xx, yy, zz, xy, *_ = tensor(history, "eps_")[-1]
            self.close(f"Lankford's r{angle}", (xx * s * s + yy * c * c - 2 * xy * c * s) / zz, expected, 1e-8)
        self.assertIn("r0 = 1.8, r45 = 1.3, r90 = 2.3", self.ddh("check", material).stdout)

    def test_plane_stress_and_plane_strain_are_a_point(self):
        material = with_all_surfaces("ddh-saturating")
        mesh = {"file": str(MESHES / "box.geo"), "parameters": {"n_x": 1, "n_y": 1}}
        legs = [{"xx": 0.004, "yy": -0.001, "xy": 0}, {"xx": 0.002, "yy": 0.001, "xy": 0.003}]
        for analysis, held in (("plane-stress", {}), ("plane-strain", {"zz": 0})):
            point = self.point({"material": material, "steps": [{"increments": 1, "strain": {**leg, **held}} for leg in legs]})
            steps = [ramp(1, **{side: {"strain": leg} for side in ("top", "bottom")}) for leg in legs]
            self.solve({"mesh": mesh, "analysis": analysis, "material": material, "allow": ["locking"], "steps": steps})
            fields = last_fields(self.out)
            for field, prefix in (("stress", "sig_"), ("backstress", "alpha_"), ("distortion", "r_")):
                self.close(f"{field} in {analysis}", fields[field][0], tensor(point, prefix)[-1], 3e-3)

    def test_fields_of_a_tube_are_in_the_meshs_axes(self):
        """Radial, axial and hoop are the point's z, x and y."""
        material = with_all_surfaces("ddh-saturating")
        point = self.point({"material": material, "steps": [{"strain": {"xx": 0.005}}]})
        self.solve(changed(tube_2d(material, [ramp(1, top={"displacement": 0.1})], x0=999, n_x=1, n_y=1), orientation="cylindrical"))
        for field, prefix in (("backstress", "alpha_"), ("distortion", "r_")):
            self.close(f"{field} of a tube", last_fields(self.out)[field][0, :3], tensor(point, prefix)[-1, [2, 0, 1]], 3e-3)

    def test_bad_input(self):
        for ratios, phrase in (({"zz": 0.5}, "surface is open"), ({"xy": 0}, "positive"), ({"yx": 1}, "yx"), (0.9, "anisotropy")):
            self.refused("check", {**PERFECT, "anisotropy": ratios}, phrase)
        self.assertIn("units", self.ddh("check", {**PERFECT, "anisotropy": {"xy": 115}}).stderr)
        plane = {"mesh": {"file": str(MESHES / "box.geo")}, "analysis": "plane-stress", "material": {**PERFECT, "anisotropy": RATIOS},
                 "orientation": {"axis": "x", "origin": [0, 0, 3]}, "fixed": {"bottom": ["x", "y"]}, "steps": [ramp(1, top={"uy": 0.001})]}
        self.refused("check", plane, "oblique to the plane")


class Cross(Test):
    def test_the_bound_of_convexity(self):
        base = reference("surface-hill")[0]["material"]
        cards = [("ddh-saturating", {"A1": 5, "A2": A2}, lambda c: 1.5 + c ** 3, 1.5 * A2) for A2 in (0.2, 0.55, 0.68)]
        cards += [("r-model", {"rho1": 5, "rho2": rho2}, lambda c: 1.5 * (1 - c), 1 / rho2) for rho2 in (1.05, 2)]
        for model, distortion, h, limit in cards:
            largest = largest_convex_cross(h, limit)
            self.assertTrue(all(largest_convex_cross(h, share * limit) > largest for share in (0.5, 0.9)))
            inside, outside = ({**base, "model": model, "distortion": {**distortion, "cross": share * largest}} for share in (0.999, 1.001))
            self.close("the largest cross", float(re.search(r"convex up to (\S+)", self.ddh("check", inside).stdout)[1]), largest, 1e-4)
            self.refused("check", outside, "not convex")

    def test_it_widens_the_surface_and_changes_no_proportional_test(self):
        material = {**PERFECT, "model": "r-model", "distortion": {"rho1": 50, "rho2": 2}}
        steps = [{"strain": {"xx": 0.02}}, {"stress": {"xx": 0}}, {"surface": {"name": "s"}}, {"strain": {"xx": -0.02}}]
        stresses = []
        for cross in (0, 1.5, -2):
            material["distortion"]["cross"] = cross
            stresses.append(self.point({"material": material, "steps": steps})["sig_xx"])
            section = table(self.out / "surface-s.csv")
            upper = section["sig_xy"] > 0
            order = np.argsort(section["sig_xx"][upper])
            shear = np.interp(0, section["sig_xx"][upper][order], section["sig_xy"][upper][order])
            self.close("the width with cross", shear, 200 / np.sqrt(2 * (1.5 - cross / 4)), 1e-3)
        self.close("tension with cross", stresses[1:], np.array([stresses[0]] * 2), 1e-3)

    def test_the_printed_model_stops_at_the_bound_of_its_cross(self):
        distortion = {"A1": 3, "A2": 0.2, "cross": 2, "r0": {"xx": -0.3, "yy": 0.15, "zz": 0.15}}
        material = {**PERFECT, "model": "ddh", "distortion": distortion}
        history = self.point({"material": material, "steps": [{"increments": 20, "strain": {"xx": 0.05}}]}, code=3)
        self.close("|r| where cross stops a run", largest_convex_cross(lambda c: 1.5 + c ** 3, -1.5 ** 0.5 * history["r_xx"][-1]), 2, 1e-3)

    def test_check_tells_of_a_snap_back(self):
        """The verdict is held against the largest fall of the stress in one small step of strain."""
        base = {**PERFECT, "model": "ddh-saturating", "kinematic": [{"C": 30000, "gamma": 300}]}
        steps = [{"strain": {"xx": 0.02}}, {"stress": {"xx": 250}}, {"increments": 200, "strain": {"xy": 0.004}}]
        for A1, snaps in ((30, True), (0.5, False)):
            material = {**base, "distortion": {"A1": A1, "A2": 0.55, "cross": 1.7}}
            self.assertEqual("snap back" in self.ddh("check", material).stdout, snaps)
            shear = self.point({"material": material, "accuracy": "off", "steps": steps})["sig_xy"]
            self.assertEqual(-np.diff(shear).min() > 10, snaps)

    def test_other_models_have_none(self):
        material = reference("surface-alpha")[0]["material"]
        self.refused("check", {**material, "distortion": {**material["distortion"], "cross": 0.1}}, "cross")


class AlphaModel(Test):
    def test_its_limit_and_its_bound(self):
        material = {**PERFECT, "model": "alpha-model", "kinematic": [{"a1": 1e5, "a2": 0.01}], "distortion": {"c1": 1e-3, "c2": 16000}}
        history = self.point({"material": material, "steps": [{"strain": {"xx": 0.05}}]})
        self.close("the alpha-model's limit", history["sig_xx"][-1], 1.5 ** 0.5 * 100 + 200 / (1 - 100 ** 2 / 16000) ** 0.5, 1e-6)
        self.close("its r", history["r_xx"][-1], (2 / 3) ** 0.5 * 100 ** 2 / 16000, 1e-6)
        self.refused("check", {**material, "distortion": {"c1": 1e-3, "c2": 9999}}, "raise c2")


class WithOtherFeatures(Test):
    def test_a_restart(self):
        steps = [ramp(2, top=load) for load in ({"displacement": 0.08}, {"twist": 0.02})]
        case = changed(tube_2d(with_all_surfaces("ddh-saturating"), steps, n_x=1, n_y=1), orientation="cylindrical")
        whole = self.solve(case)
        self.solve(changed(case, steps=steps[:1]))
        self.refused("run", case, "material", arguments=("--restart", "--set", "material.anisotropy.xy=0.9"))
        self.ddh("run", case, "--restart")
        self.same_history("a restart with anisotropy and cross", table(self.out / "history.csv"), whole, 1e-6)

    def test_cycle_jumps(self):
        waves = {"xx": {"amplitude": 0.002, "mean": 0.001}, "xy": {"amplitude": 0.0015, "lag": 0.25}}
        for model in ("ddh-saturating", "alpha-model"):
            case, cycles = {"material": with_all_surfaces(model), "steps": [{"cycles": 150, "increments": 1, "strain": waves}]}, []
            for jump in ("false", "true"):
                self.point(case, "--set", f"steps.0.jump={jump}")
                cycles.append(table(self.out / "cycles.csv"))
            self.within(f"jumps with anisotropy, {model}", sweeps.extremes_error(cycles[1], cycles[0], ["sig_xx", "sig_xy"]), 5e-3)

    def test_a_fit_frees_what_is_named(self):
        truth = with_all_surfaces("ddh-saturating")
        truth["anisotropy"] = {"yy": 1.1, "xy": 0.85}
        legs = {"xx": 0.004, "xy": 0}, {"xy": 0.004}, {"xx": -0.002}
        history = self.point({"material": truth, "steps": [{"increments": 8, "strain": leg} for leg in legs]})
        names = ["eps_xx", "eps_xy", "sig_xx", "sig_xy"]
        rows = np.transpose([history[name] for name in names])
        np.savetxt(self.folder / "path.csv", rows, delimiter=",", header=",".join(names), comments="")
        test = {"file": "path.csv", "columns": dict(zip(names, names))}
        for ratios, free in (({"yy": 1.1}, "anisotropy.xy"), ({"xy": 1}, "anisotropy")):
            start = {**truth, "anisotropy": ratios, "distortion": {"A1": 6, "A2": 0.55}}
            self.ddh("fit", {"material": start, "free": [free, "distortion.cross"], "tests": [test]}, "--overwrite")
            found = yaml.safe_load((self.out / "material.yaml").read_text())
            self.assertEqual(set(found["anisotropy"]), {*ratios, "xy"})
            if "yy" in ratios:
                self.close("a ratio and cross from a corner", [found["anisotropy"]["xy"], found["distortion"]["cross"]], [0.85, 0.6], 0.03)


class Units(Test):
    def test_a_curve_in_another_unit_than_k0(self):
        for k0, k in ((1e8, 1.2e8), (1e8, 300), (250, 3e8)):
            warnings = self.ddh("check", {**PERFECT, "isotropic": {"k0": k0, "curve": [[0.01, k]]}}).stderr
            self.assertIn("units", warnings)
            self.assertNotIn("soften", warnings)


class OhnoWang(Test):
    def test_the_order_of_its_step(self):
        """With n held the exact back-stress solves dx/dt = 1 - x^(m + 1), which is tanh for m = 1."""
        material = {**PERFECT, "kinematic": [{"a1": 1e5, "a2": 0.01, "m": 1}]}
        errors = []
        for rows in (8, 16):
            history = self.point({"material": material, "accuracy": "off", "steps": [{"increments": rows, "strain": {"xx": 0.003}}]})
            errors.append(np.abs(1.5 ** 0.5 * history["alpha_xx"] / 100 - np.tanh(1e3 * 1.5 ** 0.5 * history["p"])).max())
        self.within("Ohno-Wang, the error of half steps over that of whole ones", errors[1] / errors[0], 1 / 4)
        for m in (0, 4, 200):
            material["kinematic"][0]["m"] = m
            steps = [{"increments": 1, "strain": {"xx": strain}} for strain in (0.5, -0.5)]
            self.close("Ohno-Wang in one long step", self.point({"material": material, "accuracy": "off", "steps": steps})["alpha_xx"][1:],
                       np.array([100, -100]) / 1.5 ** 0.5, 1e-9)
