#!/bin/bash
#$ -S /bin/bash
#$ -N {{ name }}
{% if array %}
#$ -t 1-{{ tasks }}
{% if max_running %}
#$ -tc {{ max_running }}
{% endif %}
{% endif %}
{% if mpi %}
#$ -pe {{ mpi_pe or "mpi" }} {{ ranks }}
{% elif threads > 1 %}
#$ -pe {{ threads_pe or "smp" }} {{ threads }}
{% endif %}
#$ -l h_rt={{ walltime }}
#$ -j y
#$ -o /dev/null
{% if account %}
#$ -A {{ account }}
{% endif %}
{% if queue %}
#$ -q {{ queue }}
{% endif %}
{% if exclusive %}
#$ -l exclusive=true
{% endif %}
{% for directive in directives %}
#$ {{ directive }}
{% endfor %}

task={{ "$((${SGE_TASK_ID:?} - 1))" if array else "0" }}
{% include "body.sh" %}
