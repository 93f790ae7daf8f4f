"""Every whole case of the manual runs as it is printed, and every link leads somewhere."""
import re

import yaml

from support import ROOT, Test

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def whole_cases():
    """With the command that takes each. A block that lacks a material, or both steps and tests, is a part of a case."""
    for page in PAGES:
        for block in re.findall(r"^```yaml\n(.*?)^```", page.read_text(), re.S | re.M):
            case = yaml.safe_load(block)
            if isinstance(case, dict) and {"material", "materials"} & set(case) and {"steps", "tests"} & set(case):
                yield page.name, "fit" if "tests" in case else "run" if "mesh" in case else "point", block


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.S | re.M)


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in re.findall(r"^#+ (.*)", prose(page), re.M)}


class Manual(Test):
    def test_whole_cases_run(self):
        for name in ("examples", "materials", "meshes"):
            (self.folder / name).symlink_to(ROOT / name)
        cases = list(whole_cases())
        self.assertEqual({command for _, command, _ in cases}, {"point", "run", "fit"})
        for page, command, block in cases:
            if page == "own-model.md":  # its model is not in this build, so test_own_model.py runs it
                continue
            with self.subTest(page=page, case=block):
                self.ddh(command, block, "--overwrite", "--strict")

    def test_links(self):
        broken = []
        for page in PAGES:
            for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
                target = page.parent / file if file else page
                if not target.exists() or anchor and anchor not in anchors(target):
                    broken.append(f"{page.name}: {file}#{anchor}")
        self.assertEqual(broken, [])
