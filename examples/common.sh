# shellcheck shell=bash
# For the examples' scripts: finds the program, and in a checkout sets up and builds it. Set DDH to use another.
set -euo pipefail
examples=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(dirname "$examples")

if [[ -z ${DDH:-} && -f $root/CMakeLists.txt ]]; then
  "$root/setup"
  cmake -S "$root" -B "$root/build" >/dev/null
  cmake --build "$root/build" --target ddh --parallel "$(getconf _NPROCESSORS_ONLN)" >/dev/null
  DDH=$root/build/ddh
fi
DDH=${DDH:-$root/../../bin/ddh}

# Lets Open MPI run as root, as in a container, and on a machine with one core.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1

# draw SCRIPT FOLDER: runs a copy of the gnuplot script in the folder, where it can be restyled.
draw() {
  cp "$1" "$2/"
  if command -v gnuplot >/dev/null; then
    (cd "$2" && gnuplot "$(basename "$1")")
  else
    echo "note: gnuplot was not found; install it and run $(basename "$1") in $2"
  fi
}
