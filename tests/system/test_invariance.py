"""A sample of generated cases against every invariance; tests/benchmarks/invariance runs any number."""
import itertools
import pathlib
import tempfile

import invariances as holds
from support import Test, changed

# How many cases each invariance gets, which is fewer where its runs are long, and the run to spoil.
SAMPLE = {holds.controls: (10, "case"), holds.balance: (10, "case"), holds.work: (3, "loops"), holds.units: (8, "units"),
          holds.placement: (10, "placement"), holds.spelling: (6, "spelling"), holds.rows: (6, "rows"), holds.ranks: (2, "ranks"),
          holds.restart: (3, "restart"), holds.jumps: (2, "jumps"), holds.section: (1, "body"), holds.point: (2, "point"),
          holds.tolerance: (4, "tolerance"), holds.bulk: (4, "bulk")}
SEEDS = range(2, 200)


class Spoilt(holds.Trial):
    """One run has loads that are a tenth too large."""

    def __init__(self, sound, folder, name):
        super().__init__(sound.seed, folder)
        self.sound, self.name = sound, name

    def solve(self, name, case, ranks=1):
        return (super() if name == self.name else self.sound).solve(name, case, ranks)

    def start(self, name, case, *flags, **options):
        case = changed(case)
        for load in (load for step in case["steps"] for load in holds.loads(step).values()):
            for key, value in load.items():
                load[key] = [holds.combine([(1.1, v)]) for v in value] if isinstance(value, list) else holds.combine([(1.1, value)])
        return super().start(name, case, *flags, **options)


class Invariance(Test):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.trials = [holds.Trial(seed, pathlib.Path(scratch.name, str(seed))) for seed in SEEDS]

    def sample(self, invariance, count):
        """The first cases to which it applies, each with its worst comparison."""
        checked = ((trial, trial.check(invariance)) for trial in self.trials)
        return list(itertools.islice(((trial, found[0]) for trial, found in checked if found), count))

    def test_jumps_add_up_no_drift_of_the_substeps(self):
        """A plastic strain beside a clamp settles, though every cycle of five rows errs the same way."""
        self.assertEqual(self.trials[7].seed, 9)
        self.within("jumps at a watched point", self.trials[7].check(holds.jumps)[0][1], 0.01)

    def test_every_invariance_holds(self):
        for invariance in holds.INVARIANCES:
            with self.subTest(invariance.__name__):
                count, _ = SAMPLE[invariance]
                sample = self.sample(invariance, count)
                self.assertEqual(len(sample), count)
                trial, (what, error, limit) = max(sample, key=lambda found: found[1][1] / found[1][2])
                self.within(f"{invariance.__name__}, seed {trial.seed}, {what}", error, limit)

    def test_every_invariance_finds_a_spoilt_run(self):
        for invariance in holds.INVARIANCES:
            with self.subTest(invariance.__name__):
                count, name = SAMPLE[invariance]
                worst = (Spoilt(trial, self.folder / f"{name}-{trial.seed}", name).check(invariance)[:1] for trial in self.trials)
                applied = itertools.islice(itertools.chain.from_iterable(worst), count)
                self.assertTrue(any(limit < error < float("inf") for _, error, limit in applied))
