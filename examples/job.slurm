#!/usr/bin/env bash
#SBATCH --job-name=ddh
#SBATCH --ntasks=16
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
# usage: sbatch job.slurm CASE.yaml [options for ddh run]
# Submit it again, unchanged, until it says that the job is done. Five minutes before the time limit Slurm
# sends SIGUSR1 to the ranks, and they stop at the next increment with a checkpoint. A job that is killed
# outright continues from its last checkpoint.

code=0
srun "${DDH:-ddh}" run "${1:?name a case file}" --restart "${@:2}" || code=$?
case $code in
  0) echo "The job is done." ;;
  4) echo "Stopped with a checkpoint: submit this script again." ;;
  *) echo "ddh failed with exit code $code; its message is above." ;;
esac
exit "$code"
