#!/bin/bash
#SBATCH --job-name={{ name }}
{% if array %}
#SBATCH --array=0-{{ tasks - 1 }}{{ "%" ~ max_running if max_running else "" }}
{% endif %}
#SBATCH --nodes={{ nodes }}
#SBATCH --ntasks={{ slots }}
{% if mpi and slots == nodes * ranks_per_node %}
#SBATCH --ntasks-per-node={{ ranks_per_node }}
{% endif %}
#SBATCH --cpus-per-task={{ threads }}
{% if memory_mib %}
#SBATCH --mem={{ memory_mib }}M
{% endif %}
{% if asks_for_cores %}
#SBATCH {{ "--hint=multithread" if hardware_threads else "--threads-per-core=1" }}
{% endif %}
#SBATCH --requeue
#SBATCH --time={{ walltime }}
{# Slurm reads the whole path as a pattern, and fails the job if that names no folder. #}
{% if "%" in log_folder or "\\" in log_folder %}
#SBATCH --output=/dev/null
{% else %}
#SBATCH --output={{ "%a" if array else "0" }}.log
{% endif %}
#SBATCH --open-mode=append
{% set flags = {"account": "--account=", "queue": "--partition=", "exclusive": "--exclusive"} %}
{% include "directives.sh" %}

task={{ "${SLURM_ARRAY_TASK_ID:?}" if array else "0" }}
{% if not mpirun %}
# Since Slurm 22.05, srun does not inherit --cpus-per-task.
export SRUN_CPUS_PER_TASK={{ threads }}
{% endif %}
{% include "body.sh" %}
