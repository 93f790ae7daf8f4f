# shellcheck shell=bash
# For the examples' scripts, which set `results` to their folder first. Finds the program, and in a checkout sets
# up and builds it. Set DDH to use another.
set -euo pipefail
examples=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(dirname "$examples")
mkdir -p "${results:?}"
log=$results/run.log
: >"$log"

# stage TITLE COMMAND...: shows the title and any warnings. The rest goes to the log, whose end a failure shows.
stage() {
  local code=0 first
  first=$(($(wc -l <"$log") + 1))
  echo "$1"
  "${@:2}" >>"$log" 2>&1 </dev/null || code=$?
  if ((code)); then
    tail -n 20 "$log" >&2
    echo "That failed with exit code $code. All of its output is in $log" >&2
    exit "$code"
  fi
  tail -n "+$first" "$log" | { grep -E ': warning: |^note: ' || true; } | sort -u >&2
}

if [[ -z ${DDH:-} && -f $root/CMakeLists.txt ]]; then
  stage "Installing any missing packages" "$root/setup"
  # shellcheck source=/dev/null
  if [[ -f $root/build-conda/activate ]]; then source "$root/build-conda/activate"; fi
  stage "Configuring" cmake -S "$root" -B "$root/build"
  stage "Building" cmake --build "$root/build" --target ddh --parallel "$(getconf _NPROCESSORS_ONLN)"
  DDH=$root/build/ddh
fi
DDH=${DDH:-$root/../../bin/ddh}

# Lets Open MPI run as root, as in a container, and on a machine with one core.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=${PRTE_MCA_rmaps_default_mapping_policy:-:oversubscribe}

# draw SCRIPT: runs a copy of the gnuplot script in the folder of results, where it can be restyled.
draw() {
  cp "$1" "$results/"
  if command -v gnuplot >/dev/null; then
    (cd "$results" && gnuplot "$(basename "$1")")
  else
    echo "note: gnuplot was not found; install it and run $(basename "$1") in $results"
  fi
}

# render SCRIPT FOLDER: makes a picture, if ParaView is installed and has a display.
render() {
  if command -v pvpython >/dev/null && { [[ -n ${DISPLAY:-} ]] || command -v xvfb-run >/dev/null; }; then
    local display=()
    [[ -n ${DISPLAY:-} ]] || display=(xvfb-run --auto-servernum --server-args=-noreset) # ParaView connects twice
    stage "Rendering in ParaView" "${display[@]}" pvpython "$@"
  fi
}
