#!/bin/bash
#PBS -S /bin/bash
#PBS -N {{ name }}
{% if array %}
#PBS -t 0-{{ tasks - 1 }}{{ "%" ~ max_running if max_running else "" }}
{% endif %}
#PBS -l nodes={{ nodes }}:ppn={{ cores_per_node }}
#PBS -l walltime={{ walltime }}
#PBS -j oe
#PBS -o /dev/null
{% if account %}
#PBS -A {{ account }}
{% endif %}
{% if queue %}
#PBS -q {{ queue }}
{% endif %}
{% if exclusive %}
#PBS -n
{% endif %}
{% for directive in directives %}
#PBS {{ directive }}
{% endfor %}

task={{ "${PBS_ARRAYID:?}" if array else "0" }}
{% include "body.sh" %}
