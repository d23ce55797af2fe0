#!/bin/bash
#PBS -S /bin/bash
#PBS -N {{ name }}
{% if array %}
#PBS -J 0-{{ tasks - 1 }}{{ "%" ~ max_running if max_running else "" }}
#PBS -r y
{% endif %}
#PBS -l select={{ nodes }}:ncpus={{ cores_per_node }}:mpiprocs={{ cores_per_node if mpi else 1 }}
#PBS -l place=scatter{{ ":excl" if exclusive else "" }}
#PBS -l walltime={{ walltime }}
#PBS -j oe
#PBS -o /dev/null
{% if account %}
#PBS -A {{ account }}
{% endif %}
{% if queue %}
#PBS -q {{ queue }}
{% endif %}
{% for directive in directives %}
#PBS {{ directive }}
{% endfor %}

task={{ "${PBS_ARRAY_INDEX:?}" if array else "0" }}
{% include "body.sh" %}
