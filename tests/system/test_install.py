"""Installs from a clone and from the package, and uses the result with the sources gone."""
import re
import shutil
import sys

from support import *

OUTSIDE_PROJECT = f"""cmake_minimum_required(VERSION 3.18)
project(outside C)
find_package(ddh 1 REQUIRED)
add_executable(outside "{ROOT}/tests/callers/outside.c")
target_link_libraries(outside ddh::material)
"""


class Install(Test):
    def sources(self):
        """The commit, if this is a checkout."""
        if (ROOT / ".git").exists():
            self.call("git", "clone", "--quiet", ROOT.as_uri(), "sources")
        else:
            shutil.copytree(ROOT, self.folder / "sources", ignore=shutil.ignore_patterns("build*", "*.out"))

    def unpacked_package(self):
        if not shutil.which("dpkg-shlibdeps") or not self.call("pkg-config", "--variable=prefix", "PETSc").stdout.startswith("/usr/lib/"):
            self.skipTest("a .deb needs dpkg-dev and Debian's own libraries")
        self.call("cpack", "--config", "sources/build/CPackConfig.cmake")
        package, = self.folder.glob("ddh_*.deb")
        self.assertRegex(self.call("dpkg-deb", "--field", package, "Depends").stdout, "libpetsc.*mpi-default-bin|mpi-default-bin.*libpetsc")
        self.assertIn("libgmsh", self.last.stdout)
        self.call("dpkg-deb", "--extract", package, "unpacked")
        return self.folder / "unpacked/usr"

    def test_install_and_package(self):
        self.sources()
        self.call("cmake", "-S", "sources", "-B", "sources/build")
        self.call("cmake", "--build", "sources/build", "--parallel", 2)
        self.call("cmake", "--install", "sources/build", "--prefix", "my prefix")
        self.call("cmake", "--install", "sources/build", "--prefix", "home/.local", env={**os.environ, "HOME": str(self.folder / "home")})
        prefixes = [self.folder / "my prefix"]
        with self.subTest("the Debian package"):
            prefixes.append(self.unpacked_package())
        shutil.rmtree(self.folder / "sources")
        self.call(sys.executable, "-c", f"import ddh; ddh.Material({PERFECT})", env={**os.environ, "HOME": str(self.folder / "home")})
        plain = {name: value for name, value in os.environ.items() if name != "DDH"}
        for prefix in prefixes:
            for name in ("ddh.1*", "libddh_umat.so", "ddh_material.h", "r-model-304.yaml", "ddh-config.cmake"):
                self.assertTrue(list(prefix.rglob(name)), name)
            self.call(prefix / "share/ddh/examples/run", "--set", "mesh.parameters={n_quarter: 2, n_wall: 1, n_gauge: 2, n_fillet: 2, n_grip: 1}", env=plain)
            self.assertEqual(table(self.folder / "tube.out/printed/history.csv")["time"][-1], 3)
            script = "import ddh; print(ddh.Material(%r).state_size, len(ddh.point(%r).history))"
            self.call(sys.executable, "-c", script % (PERFECT, {"material": PERFECT, "steps": [{"increments": 2, "strain": {"xx": 0.01}}]}),
                      env={**plain, "PYTHONPATH": str(prefix / "lib/python3/dist-packages")})
            self.assertEqual(self.last.stdout, "14 3\n")
            self.call(prefix / "share/ddh/examples/study/run", env=plain)

    def test_the_library_alone(self):
        shutil.copytree(ROOT / "materials", self.folder / "materials")
        self.call("cmake", "-S", "materials", "-B", "library")
        self.call("cmake", "--build", "library")
        self.call("cmake", "--install", "library", "--prefix", "prefix")
        shutil.rmtree(self.folder / "materials"), shutil.rmtree(self.folder / "library")
        variables = re.findall(r" [bB] (\w+)", self.call("nm", next(self.folder.rglob("libddh_material.a"))).stdout)
        self.assertEqual(variables, ["rotation_reported"])  # no global state, but that the UMAT has given its warning
        self.write(OUTSIDE_PROJECT, "CMakeLists.txt")
        self.call("cmake", "-S", ".", "-B", "outside", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix")
        self.call("cmake", "--build", "outside")
        self.assertEqual(self.call(self.folder / "outside/outside").stdout, "298.121\n")
        flags = self.call("pkg-config", "--cflags", "--libs", next(self.folder.rglob("ddh-material.pc"))).stdout.split()
        self.call("cc", "-std=c11", "-pedantic-errors", ROOT / "tests/callers/outside.c", *flags)
        self.assertEqual(self.call(self.folder / "a.out").stdout, "298.121\n")

    def test_a_clusters_own_petsc(self):
        self.assertIn("PETSc 3.18 or later", " ".join(self.call("cmake", "-S", ROOT, "-B", "none", "-DPETSC_DIR=/nonexistent", code=1).stderr.split()))
        (self.folder / "petsc").mkdir()
        (self.folder / "petsc/arch").symlink_to(self.call("pkg-config", "--variable=prefix", "PETSc").stdout.strip())
        self.call("cmake", "-S", ROOT, "-B", "own", env={**os.environ, "PETSC_DIR": str(self.folder / "petsc"), "PETSC_ARCH": "arch"})
        self.assertIn("petsc/arch/lib/pkgconfig", self.last.stdout)
