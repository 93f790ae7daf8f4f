"""The example that fits the yield points of a polycrystal."""
import numpy as np

from support import ROOT, Test, table

MODELS = ("von-mises", "r-model", "alpha-model", "ddh-saturating", "cross")
SURFACES = {"T05": 2, "T20": 3, "S10": 4, "TS": 5}  # the number of each one's test


def in_plane(columns, ending=""):
    return columns["sig_xx" + ending] + 1j * 3 ** 0.5 * columns["sig_xy" + ending]


def distance_to_line(point, corners):
    edges = np.roll(corners, -1) - corners
    return np.abs(corners + np.clip(((point - corners) / edges).real, 0, 1) * edges - point).min()


class Polycrystal(Test):
    def test_the_example(self):
        self.assertEqual(self.call(ROOT / "examples/polycrystal/run").stderr, "")
        results = self.folder / "polycrystal.out"
        self.assertGreater((results / "polycrystal.png").stat().st_size, 50000)
        misses, gaps = {}, []
        for model in MODELS:
            for name, number in SURFACES.items():
                fit, drawn = table(results / model / f"fit/test-{number}.csv"), table(results / model / name / "probe-surface.csv")
                gaps += [distance_to_line(point, in_plane(drawn)) for point in in_plane(fit, "_fitted")]
                misses[model, name] = np.sqrt(np.mean(np.abs(in_plane(fit) - in_plane(fit, "_fitted")) ** 2))
        self.within("the drawn surfaces from the fitted points, in MPa", max(gaps), 1)
        for name in ("T05", "T20", "S10"):
            self.within(f"ddh-saturating's miss over von Mises's, {name}", misses["ddh-saturating", name] / misses["von-mises", name], 0.5)
