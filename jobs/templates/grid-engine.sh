#!/bin/bash
#$ -S /bin/bash
#$ -N {{ name }}
{% if array %}
#$ -t 1-{{ tasks }}
{% if max_running %}
#$ -tc {{ max_running }}
{% endif %}
{% endif %}
{# The environment for MPI may scatter even two slots. A file that names it alone may lack the other. #}
{% if mpi and (nodes > 1 or (mpi_pe and not threads_pe)) %}
#$ -pe {{ mpi_pe or "mpi" }} {{ slots }}
{% elif mpi or threads > 1 %}
#$ -pe {{ threads_pe or "smp" }} {{ slots }}
{% endif %}
{# It counts cores on each host, and the parallel environment may fill one. #}
{% if asks_for_cores and not hardware_threads %}
#$ -binding linear:{{ [slots, node_cores] | min }}
{% endif %}
{# Where memory is counted, it is for each slot. #}
{% if memory_mib %}
#$ -l mem_free={{ (memory_mib * nodes + slots - 1) // slots }}M
{% endif %}
#$ -r y
#$ -l h_rt={{ walltime }}
#$ -j y
#$ -o /dev/null
{% set flags = {"account": "-A ", "queue": "-q ", "exclusive": "-l exclusive=true"} %}
{% include "directives.sh" %}

task={{ "$((${SGE_TASK_ID:?} - 1))" if array else "0" }}
{% include "body.sh" %}
