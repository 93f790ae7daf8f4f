"""Hardening laws that compose."""
import sweeps
from support import *


class References(Test):
    def test_at_any_number_of_rows(self):
        paths = sorted(REFERENCE.glob("law-*.yaml"))
        self.assertEqual(len(paths), 5)
        for path in paths:
            for rows in (1, 5, 20):
                history = self.point(sweeps.with_rows(load_case(path), rows), "--strict")
                self.within(f"{path.stem}, {rows} rows", sweeps.point_error(step_ends(history), table(path.with_suffix(".csv"))), 2e-3)
