#!/bin/bash
#PBS -S /bin/bash
#PBS -N {{ name }}
{% if array %}
#PBS -t 0-{{ tasks - 1 }}{{ "%" ~ max_running if max_running else "" }}
{% endif %}
#PBS -r y
#PBS -l nodes={{ nodes }}:ppn={{ cpus_per_node }}
{% if memory_mib %}
#PBS -l mem={{ memory_mib * nodes }}mb
{% endif %}
#PBS -l walltime={{ walltime }}
#PBS -j oe
{# Torque adds a task's index to the path, and a job that cannot open that may not start. It also
   expands the whole path as a shell would, so with an odd folder the output stays in the home. #}
{% if not array %}
#PBS -o /dev/null
{% elif log_folder_is_plain %}
#PBS -o torque.out
{% else %}
#PBS -k oe
{% endif %}
{% set flags = {"account": "-A ", "queue": "-q ", "exclusive": "-n"} %}
{% include "directives.sh" %}

task={{ "${PBS_ARRAYID:?}" if array else "0" }}
{% include "body.sh" %}
