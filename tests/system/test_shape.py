"""The check of the source's shape must be able to fail."""
import sys

from support import ROOT, Test


class Shape(Test):
    def check(self, code, **files):
        for name, text in files.items():
            path = self.folder / name.replace("__", "/").replace("_", ".")
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        return self.call(sys.executable, ROOT / ".ci/shape", self.folder, code=code).stderr

    def test_sound(self):
        self.assertEqual(self.check(0, mesh__a_c='#include "mesh/a.h"\n#include "base/b.h"\n'), "")

    def test_circle(self):
        self.assertIn("use each other", self.check(1, mesh__a_h='#include "mesh/b.h"\n', mesh__b_h='#include "mesh/c.h"\n',
                                                   mesh__c_h='#include "mesh/a.h"\n'))

    def test_circle_of_calls(self):
        one = "void one(void)\n{\n    other();\n}\n"
        self.assertEqual(self.check(0, mesh__a_c=one, mesh__b_c="void other(void)\n{\n    /* not one() */\n}\n"), "")
        self.assertIn("use each other", self.check(1, mesh__b_c="void other(void)\n{\n    one();\n}\n"))

    def test_higher_layer(self):
        self.assertIn("higher layer", self.check(1, solver__a_h='#include "analysis/case.h"\n'))

    def test_the_rooms_of_the_materials(self):
        self.folder = self.folder / "materials"
        self.folder.mkdir()
        self.assertEqual(self.check(0, state__a_h='#include "laws/b.h"\n'), "")
        self.assertIn("higher layer", self.check(1, laws__c_h='#include "state/a.h"\n'))
        self.assertIn("lies in no layer", self.check(1, attic__d_c=""))

    def test_declaration_outside_a_header(self):
        self.assertIn("belongs in a header", self.check(1, mesh__a_c="void other(void);\n"))
