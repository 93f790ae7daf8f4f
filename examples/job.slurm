#!/usr/bin/env bash
#SBATCH --job-name=ddh
#SBATCH --ntasks=16
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@300
# usage: [LAUNCHER=mpiexec] sbatch job.slurm CASE.yaml [options for ddh run]
# Submit it again, unchanged, until it says that the job is done. Five minutes before the time limit Slurm
# sends SIGUSR1 to this script, which passes it on, and the ranks stop with a checkpoint. Without the B: Slurm
# would signal only job steps, which mpiexec's ranks are not. A job that is killed outright continues from its
# last checkpoint.

case_file=${1:?name a case file}
read -ra launcher <<<"${LAUNCHER:-srun}"

# The shell runs a trap only between commands, so the launcher goes to the background. A signal also ends `wait`.
trap 'signalled=true; kill -USR1 $! 2>/dev/null' USR1
"${launcher[@]}" "${DDH:-ddh}" run "$case_file" --restart "${@:2}" &
signalled=true
while $signalled; do
  signalled=false
  wait $!
  code=$?
done

case $code in
  0) echo "The job is done." ;;
  4) echo "Stopped with a checkpoint: submit this script again." ;;
  *) echo "ddh failed with exit code $code; its message is above." ;;
esac
exit "$code"
