"""A load that a held grip takes before the body feels it gets a warning, and a sound case gets none."""
from support import ELASTIC, ROOT, Test, changed, load_case, ramp, tube, tube_2d

FAULT = ROOT / "tests/faults/cap-on-held-grip.yaml"
PRESSURE = {"inner": {"pressure": 10}}


def capped(make, ends, *steps):
    case = make(ELASTIC, list(steps))
    for end in ends:
        case["grips"][end]["cap"] = "inner"
    return case


class SwallowedLoads(Test):
    def warns(self, case, phrase="takes the thrust of its cap"):
        self.refused("check", case, phrase, "swallowed-load", arguments=["--strict"])

    def test_the_advice_gives_lames_stress(self):
        self.warns(FAULT)
        case = load_case(FAULT)
        case["steps"][0]["load"]["top"] = {"force": 0}
        self.close("closed tube", self.solve(case, "--strict")["root.sig_yy"][-1], 30, 5e-3)

    def test_caps_on_held_grips(self):
        self.warns(capped(tube, ["top", "bottom"], ramp(1, **PRESSURE)))
        self.warns(capped(tube_2d, ["top"], ramp(1, top={"twist": 0.001}, **PRESSURE)))
        self.warns(capped(tube_2d, ["top"], ramp(1, **PRESSURE), ramp(1, top={"force": 0})))
        self.warns(capped(tube_2d, ["bottom"], ramp(1, top={"force": 0}, **PRESSURE)))
        self.warns(capped(tube_2d, ["top"], {"cycles": 2, "load": {"inner": {"pressure": {"amplitude": 5}}}}))

    def test_sound_caps(self):
        for ends, top in ((["top"], {"displacement": 0}), (["top", "bottom"], {"force": 0}), (["top", "bottom"], {"displacement": 0.01})):
            self.ddh("check", capped(tube_2d, ends, ramp(1, top=top, **PRESSURE)), "--strict")
        self.ddh("check", capped(tube_2d, ["top"], ramp(1, top={"force": 0}), ramp(1, **PRESSURE)), "--strict")
        self.ddh("check", capped(tube_2d, ["top"], ramp(1, **PRESSURE), ramp(1, top={"displacement": 0.01})), "--strict")
        self.ddh("check", capped(tube_2d, [], ramp(1, **PRESSURE)), "--strict")

    def test_a_vessel_with_a_meshed_head(self):
        self.write("Point(1) = {8, 0, 0}; Point(2) = {10, 0, 0}; Point(3) = {10, 22, 0}; Point(4) = {0, 22, 0};\n"
                   "Point(5) = {0, 20, 0}; Point(6) = {8, 20, 0};\n"
                   "For i In {1:6}\nLine(i) = {i, i % 6 + 1};\nEndFor\nCurve Loop(1) = {1:6}; Plane Surface(1) = {1};\n"
                   'Physical Surface("all") = {1}; Physical Curve("bottom") = {1};\n'
                   'Physical Curve("head") = {3}; Physical Curve("inner") = {5, 6};\n', "vessel.geo")
        case = changed(capped(tube_2d, ["bottom"], ramp(1, **PRESSURE)), mesh={"file": "vessel.geo", "order": 2})
        del case["grips"]["top"]
        self.ddh("check", case, "--strict")
        self.warns(changed(case, fixed={"head": ["y"]}))

    def test_loads_on_the_face_of_a_held_grip(self):
        for radial, load in (("fixed", {"traction": [5, 0, 0]}), ("free", {"traction": [5, 0, 0]}), ("free", {"force": [0, 100, 0]}),
                             ("free", {"pressure": 5})):
            case = tube(ELASTIC, [ramp(1, face=load)], radial, n_wall=1, n_quarter=2, n_length=1)
            case["mesh"]["groups"] = {"face": {"z": 20}}
            self.warns(case, "does nothing")
