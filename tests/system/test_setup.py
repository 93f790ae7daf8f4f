"""How ./setup chooses, with stand-ins for the package managers. .ci/conda has the real one."""
import shutil

from support import ROOT, Test

# Notes its arguments, and makes the environment's folders.
CONDA = '#!/bin/sh\necho "$*" >>calls\nmkdir -p "$5/conda-meta" "$5/bin" "$5/lib"\n[ ! -e offline ]\n'


class Setup(Test):
    def setUp(self):
        super().setUp()
        shutil.copy(ROOT / "setup", self.folder)
        (self.folder / "bin").mkdir()
        for name in ("bash", "cat", "dirname", "grep", "ln", "mkdir", "mktemp", "rm"):
            (self.folder / "bin" / name).symlink_to(shutil.which(name))

    def stand_in(self, name, script):
        path = self.write(script, name)
        path.chmod(0o755)
        return str(path)

    def setup(self, *arguments, code=0, **variables):
        """Returns what the package manager was asked to do. This system has no apt."""
        self.write("", "calls")
        self.call(self.folder / "setup", *arguments, code=code, env={"PATH": str(self.folder / "bin"), **variables})
        return (self.folder / "calls").read_text().splitlines()

    def test_conda_forge_alone_and_only_what_is_missing(self):
        self.stand_in("bin/mamba", CONDA)
        call, = self.setup()
        self.assertRegex(call, "^create .*--override-channels --channel conda-forge .*petsc")
        self.assertEqual(self.setup(), [])
        self.assertEqual([call.split()[0] for call in self.setup("tests")], ["install", "create"])  # ParaView stands apart
        self.assertEqual(self.setup("conda", "python") + self.setup("tests"), [])
        self.call("bash", "-c", 'source build-conda/activate; echo "${PETSC_DIR:-none} $PATH"', env={"PETSC_DIR": "/site", "PATH": "/bin"})
        self.assertEqual(self.last.stdout, f"none {self.folder}/build-conda/env/bin:/bin\n")

    def test_an_interrupted_attempt_starts_again(self):
        conda = self.stand_in("conda-elsewhere", CONDA)
        offline = self.write("", "offline")
        self.setup("conda", code=1, CONDA_EXE=conda)
        self.assertFalse((self.folder / "build-conda/activate").exists())
        offline.unlink()
        self.assertRegex(self.setup("conda", CONDA_EXE=conda)[0], "^create ")

    def test_the_sites_libraries_come_first(self):
        self.stand_in("bin/micromamba", CONDA)
        self.assertEqual(self.setup(PETSC_DIR="/site"), [])
        self.stand_in("bin/cmake", "#!/bin/sh\n")
        self.assertEqual((self.setup(), self.last.stderr), ([], ""))
        self.assertEqual(len(self.setup("conda")), 1)

    def test_with_nothing_to_install_by(self):
        self.setup()
        self.assertRegex(self.last.stderr, "(?s)libpetsc-real-dev.*setup conda")
        self.setup("conda", code=1)
        self.assertIn("no micromamba, mamba or conda", self.last.stderr)
        for arguments in (("conda", "ci"), ("python", "conda"), ("all",)):
            self.setup(*arguments, code=2)
