"""Hill's anisotropy, the cross effect and the alpha-model. tests/unit/properties.c has their tangents and rates."""
import sweeps
from support import REFERENCE, Test, changed, load_case, step_ends, table, tube_2d


def reference(name):
    return load_case(REFERENCE / f"{name}.yaml"), table(REFERENCE / f"{name}.csv")


class References(Test):
    def test_at_a_point(self):
        for name in ("surface-hill", "surface-cross", "surface-alpha"):
            case, expected = reference(name)
            errors = [sweeps.point_error(step_ends(self.point(sweeps.with_rows(case, rows), "--strict")), expected) for rows in (1, 20)]
            self.within(name, max(errors), 2e-3)
            self.within(f"{name}, explicit", sweeps.point_error(sweeps.converged_explicit(self, case, 2000), expected), 2e-3)

    def test_the_tube_in_3d_and_2d(self):
        solid, expected = reference("surface-tube")
        flat = changed(tube_2d(solid["material"], solid["steps"]), orientation="cylindrical")
        for name, case in (("3D", solid), ("2D", flat)):
            for rows in (1, 20):
                history = step_ends(self.solve(changed(sweeps.with_rows(case, rows), output={"every": 0}), "--strict"))
                self.within(f"surface-tube in {name}, {rows} rows", sweeps.column_error(history, expected, list(expected)[1:]), 3e-3)
