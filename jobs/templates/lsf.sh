#!/bin/bash
{% if array %}
#BSUB -J "{{ name }}[1-{{ tasks }}]{{ "%" ~ max_running if max_running else "" }}"
{% else %}
#BSUB -J {{ name }}
{% endif %}
#BSUB -r
{# With an affinity, a slot is a whole rank. Without one, it is one of a rank's threads. #}
{% set affinity = asks_for_cores and not hardware_threads %}
{% set width = threads if mpi and affinity else 1 %}
#BSUB -n {{ ranks * threads // width }}
{% set span = "hosts=1" if nodes == 1 else "ptile=" ~ (cores_per_node // width) %}
#BSUB -R "span[{{ span }}]{{ " affinity[core(" ~ width ~ ")]" if affinity else "" }}{{ " rusage[mem=" ~ memory_mib ~ "MB/host]" if memory_mib else "" }}"
#BSUB -W {{ walltime_minutes }}
#BSUB -o /dev/null
{% set flags = {"account": "-P ", "queue": "-q ", "exclusive": "-x"} %}
{% include "directives.sh" %}

task={{ "$((${LSB_JOBINDEX:?} - 1))" if array else "0" }}
{% include "body.sh" %}
