#!/bin/bash
#PBS -S /bin/bash
#PBS -N {{ name }}
{% if array %}
#PBS -J 0-{{ tasks - 1 }}{{ "%" ~ max_running if max_running else "" }}
{% endif %}
#PBS -r y
#PBS -l select={{ nodes }}:ncpus={{ cpus_per_node }}:mpiprocs={{ ranks_per_node }}:ompthreads={{ threads }}{{ ":mem=" ~ memory_mib ~ "mb" if memory_mib else "" }}
#PBS -l place=scatter{{ ":excl" if exclusive else "" }}
#PBS -l walltime={{ walltime }}
#PBS -j oe
#PBS -o /dev/null
{% set flags = {"account": "-A ", "queue": "-q "} %}
{% include "directives.sh" %}

task={{ "${PBS_ARRAY_INDEX:?}" if array else "0" }}
{% include "body.sh" %}
