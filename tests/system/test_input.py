"""Input as people type it, and bad input."""
import resource

from support import *

CASE = """# A comment
material:
  model: von-mises
  elastic: {E: 200000, nu: 0.3}
  isotropic:
    k0: 200
steps:
  - {increments: 2, strain: {xx: 0.01}}
"""


class Forms(Test):
    def test_same_result(self):
        forms = [CASE, "\ufeff" + CASE, CASE.replace("\n", "\r\n"), CASE.encode("utf-16"), CASE.encode("utf-16-be"), CASE.replace("A comment", "Prüfung").encode("latin-1"),
                 CASE.upper(), CASE.replace("0.01", "1e-2").replace("200000", "2.0D5")]
        for form in forms:
            history = self.point(form)
            self.assertEqual((list(history["sig_xx"]), history["eps_yy"][-1]), ([0, 200, 200], -0.0048))

    def test_paths_and_settings(self):
        (self.folder / "côté a").mkdir()
        self.write(PERFECT, "côté a/la carte.yaml")
        case = self.write({"material": "la carte.yaml", "steps": [{"strain": {"xx": 0.01}}]}, "côté a/un cas.yaml")
        self.call(DDH, "point", case, "--set", "material.isotropic.k0=150", "--set", "steps.0.increments=3", "--set", "steps.1={increments: 1}", "--quiet")
        self.assertEqual(self.last.stdout, "")
        self.assertEqual(list(table(self.folder / "un cas.out/history.csv")["sig_xx"]), [0, 150, 150, 150, 150])
        self.assertEqual(list(self.point(self.folder / "un cas.out/resolved-case.yaml")["sig_xx"]), [0, 150, 150, 150, 150])

    def test_names_stay_text(self):
        name = "a'b\", <c> & `touch ran` @x $(touch ran)"
        case = changed(tube_2d(LINEAR, [{"increments": 1, "load": {name: {"displacement": 0.01}}}, {"probe": {"name": name, "directions": 2}}]),
                       grips={"bottom": {"axis": "y"}, name: {"axis": "y"}}, gauge={"grip": name, "from": 5, "to": 15})
        case["mesh"]["groups"] = {name: {"y": 20}}
        self.out = self.folder / "o'ut `touch ran` <&>"
        self.assertEqual(self.solve(case, plots=True)[name + ".displacement"][-1], 0.01)
        self.assertNotIn("gnuplot", self.last.stdout)
        self.assertTrue((self.out / "surfaces.png").stat().st_size and (self.out / f"probe-{name}.csv").exists())
        self.assertEqual(list(self.folder.rglob("ran")), [])
        self.assertEqual(list(yaml.safe_load((self.out / "resolved-case.yaml").read_text())["grips"]), ["bottom", name])

    def test_version_and_help(self):
        self.assertRegex(self.call(DDH, "--version").stdout, "ddh .*PETSc .*Gmsh .*HDF5 ")
        self.assertIn("--restart", self.call(DDH, "run", "--help").stdout)
        self.assertIn("--help", self.call(DDH, "run", "--restrat", "a.yaml", code=2).stderr)


class Refusals(Test):
    def test_one_message_with_file_and_line(self):
        for old, new, phrases in [("isotropic", "isotropc", ("case.yaml:5:", 'did you mean "isotropic"')), ("k0: 200", "k0: 200\n    K0: 3", ("case.yaml:7:", "duplicate")),
                                  ("0.3", "0,3", ("case.yaml:4:", "decimal comma")), ("k0: 200", "k0: 200,5", ("case.yaml:6:", "comma")),
                                  ("    k0", "\tk0", ("case.yaml:6:", "tab")), ("0.01", ".nan", ("case.yaml:8:", "finite")), ("0.01", "NaN", ("case.yaml:8:", "finite")),
                                  ("0.01", "1e999", ("case.yaml:8:", "finite")), ("nu: 0.3", "nu: 0.6", ("case.yaml:4:", "nu")), ("von-mises", "mises", ("case.yaml:3:", "von-mises")),
                                  ("2,", "2.5,", ("case.yaml:8:", "whole number")), ("}}", "}, stress: {xx: 1}}", ("case.yaml:8:", "conflicts")),
                                  ("k0: 200", "k0: 200\n    Q: 1\n    kappa1: 2", ("case.yaml:8:", "exclude")), ("}}", "}", ("case.yaml:9:", "line 8")), (CASE, "", ("case.yaml:1:",))]:
            self.refused("point", CASE.replace(old, new), *phrases)
        self.assertFalse(self.out.exists())

    def test_on_several_ranks(self):
        case = tube_2d(ELASTIC, [ramp(1)])
        self.refused("run", changed(case, tolerence=1), "tolerence", "case.yaml:", ranks=3)
        self.refused("run", changed(case, material="absent.yaml"), "absent.yaml", "case.yaml:", ranks=3)
        self.refused("run", changed(case, mesh={"file": "absent.geo"}), "absent.geo", "case.yaml:", ranks=3)
        self.refused("run", self.folder / "absent.yaml", "cannot read", ranks=3)

    def test_limits(self):
        bomb = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12))
        nested = "{repeat: 1000, steps: [" * 4 + "{increments: 1}" + "]}" * 4
        for content in (bomb, "a: " + "[" * 100000, CASE + "#" * 9000000, CASE.replace("2,", "2000000000,"), CASE + "  - " + nested,
                        CASE + "  - {repeat: 900000, steps: [{increments: 9000000}]}"):
            self.write(content)
            cap = None if "ASAN_OPTIONS" in os.environ else lambda: resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
            self.assertRegex(self.call(DDH, "point", "case.yaml", code=2, preexec_fn=cap).stderr, r"^case.yaml:\d+: .*limit.*\n$")
