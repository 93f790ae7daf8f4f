"""Users' names keep their letter case where the mesh's file does, and stay text in every file."""
import csv
import re

from support import E, ELASTIC, NU, ROOT, Test, changed, load_case, ramp, table

FAULTS = ROOT / "tests/faults"
STRIP = """DefineConstant[ Span = 4, t = 1, T = 1 ]; /* span */
Point(1)={0,0,0,1};Point(2)={Span,0,0,1};Point(3)={Span,t*T,0,1};Point(4)={0,t*T,0,1};
Line(1)={1,2};Line(2)={2,3};Line(3)={3,4};Line(4)={4,1};Curve Loop(1)={1:4};Plane Surface(1)={1};
Physical Surface("span")={1};Physical Curve("Base")={1};Physical Curve("A")={2};Physical Curve("a")={3};Physical Curve("left")={4};
Mesh.ElementOrder=2;
"""


class LetterCase(Test):
    def strip(self, parameters, **load):
        self.write(STRIP, "strip.geo")
        return {"mesh": {"file": "strip.geo", "parameters": parameters}, "analysis": "plane-stress", "material": ELASTIC,
                "fixed": {"left": ["x"], "base": ["y"]}, "steps": [ramp(1, **load)]}

    def test_a_shaft_has_both_diameters(self):
        for name, arguments in (("parameters-D-and-d", ()), ("set-d-changes-D", ("--set", "mesh.parameters.d=30"))):
            self.solve(FAULTS / f"{name}.yaml", "--strict", *arguments, ranks=2)
            self.close(name, float(re.search(r"stress of (\S+),", self.last.stdout)[1]), 57.2, 0.02)

    def test_a_parameter_in_another_letter_case_is_the_same_one(self):
        case = self.strip({"span": 8, "t": 2}, A={"ux": 0.01})
        self.close("E A strain", self.solve(case, "--strict")["A.fx"][-1], E * 2 * 0.01 / 8, 1e-6)
        history = self.solve(case, "--strict", "--set", "mesh.parameters.SPAN=5", "--set", "MESH.parameters.T=3")
        self.close("with --set", history["A.fx"][-1], E * 6 * 0.01 / 5, 1e-6)
        self.refused("run", self.strip({"span": 8, "Span": 5}, A={"ux": 0.01}), 'duplicate key "Span"')

    def test_two_groups(self):
        force = E / (1 - NU ** 2) * (0.001 + NU * 0.002)
        both = self.strip({}, A={"ux": 0.004}, a={"uy": 0.002})
        self.close("both in the case", self.solve(both, "--strict", ranks=2)["A.fx"][-1], force, 1e-6)
        history = self.solve(self.strip({}, A={"ux": 0.004}), "--strict", "--set", "steps.0.load.a.uy=0.002")
        self.close("one by --set", history["A.fx"][-1], force, 1e-6)
        self.ddh("run", changed(both, steps=[*both["steps"], ramp(1, a={"uy": 0})]), "--restart", "--strict")
        restarted = table(self.out / "history.csv")
        self.assertEqual([restarted[name][1] for name in ("A.fx", "a.fx", "a.fy")], [history[name][1] for name in ("A.fx", "a.fx", "a.fy")])

    def test_a_group_in_another_letter_case_is_the_same_one(self):
        case = self.strip({}, A={"ux": 0.004})
        self.close("with --set", self.solve(case, "--strict", "--set", "fixed.BASE=[y]")["A.fx"][-1], E * 0.001, 1e-6)
        self.refused("run", changed(case, fixed={"left": ["x"], "base": ["y"], "Base": ["x"]}), 'duplicate key "Base"')


class Text(Test):
    def header(self, name):
        with open(self.out / name, newline="", encoding="utf-8") as file:
            return next(csv.reader(file))

    def test_a_quote_in_the_written_mesh(self):
        case = load_case(FAULTS / "names-in-files.yaml")
        expected = self.solve(case, "--strict")
        self.same_history("on its own mesh", self.solve(changed(case, mesh={"file": "case.out/mesh.msh"}), "--strict"), expected, 1e-6)

    def test_no_header_is_a_formula(self):
        marked, plain = ["=1+1", "@sum", "+1+1", "-cmd|a!b", " =A1", '=T("a,b")'], ["-x", "+z face", "-x-side", "a=b"]
        case = changed(load_case(FAULTS / "names-in-files.yaml"), watch=dict.fromkeys(marked + plain, [1, 1]))
        case["steps"].append({"cycles": 1, "increments": 1, "load": {'1" edge': {"ux": {"amplitude": 0.0001}}}})
        expected = self.solve(case, "--strict")
        for file, column in (("history.csv", ".ux"), ("mesh.csv", ".error"), ("cycles.csv", ".sig_xx.max")):
            self.assertLessEqual({f"'{name}{column}" for name in marked} | {name + column for name in plain}, set(self.header(file)))

        history = self.out / "history.csv"
        history.write_text(re.sub(r"'( [^,]*)", r'"\1"', history.read_text()).replace("'", ""))  # as earlier releases wrote it
        self.ddh("run", case, "--restart")
        self.same_history("after a restart", table(history), expected, 0)
        self.assertEqual(self.header("history.csv"), list(expected))
