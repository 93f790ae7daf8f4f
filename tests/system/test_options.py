"""Flags, suggestions, and the manual's own YAML."""
import re

import yaml

from support import LINEAR, ROOT, Test, changed, table

POINT = {"material": LINEAR, "steps": [{"increments": 1, "strain": {"xx": 0.01}}, {"increments": 5, "strain": {"xx": 0}}]}


class Options(Test):
    def test_point_obeys_the_wall_time(self):
        self.ddh("point", POINT, "--max-wall-time", 0, code=4)
        self.assertEqual(list(table(self.out / "history.csv")["eps_xx"]), [0, 0.01])
        self.assertEqual(len(self.point(POINT, "--max-wall-time", 600)["time"]), 7)

    def test_idle_flags_are_named_and_harmless(self):
        said = self.ddh("point", POINT, "--strict", "--restart", "--checkpoint-every=5", "--umat").stdout
        self.assertEqual(re.findall(r"no use for (\S+)", said), ["--restart", "--checkpoint-every", "--umat"])
        self.assertNotIn("no use", self.ddh("point", POINT, "--overwrite", "--max-wall-time", 60).stdout)

    def test_point_starts_petsc_only_for_its_options(self):
        self.assertIn("ddhOutput", self.ddh("point", POINT, "-log_view").stdout)
        self.assertIn("did not use the option -ksp_typo", self.ddh("point", POINT, "-ksp_typo", "cg").stderr)


class Suggestions(Test):
    def message(self, **entries):
        return self.ddh("point", changed(POINT, **entries), code=2).stderr

    def test_no_suggestion_leads_to_another_quantity(self):
        for key in ("K", "n", "kappa3", "k1", "Q2"):
            self.assertNotIn("did you mean", self.message(material={**LINEAR, "isotropic": {"k0": 200, key: 1}}))
        for key in ("yx", "rr", "eps_xy", "gamma_xx", "gamma_zy"):
            self.assertNotIn("did you mean", self.message(steps=[{"strain": {key: 0.001}}]))

    def test_slips_of_the_fingers(self):
        for typed, meant in (("incremnets", "increments"), ("stres", "stress"), ("cycle", "cycles")):
            self.assertIn(f'did you mean "{meant}"', self.message(steps=[{typed: 1}]))


class Manual(Test):
    def test_every_yaml_block_is_valid(self):
        blocks = [(page.name, block) for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
                  for block in re.findall(r"^ *```yaml\n(.*?)^ *```", page.read_text(), re.M | re.S)]
        self.assertGreater(len(blocks), 5)
        for name, block in blocks:
            with self.subTest(page=name, block=block):
                self.assertIsInstance(yaml.safe_load(block), (dict, list))
