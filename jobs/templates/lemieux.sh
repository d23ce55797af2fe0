#!/bin/bash
#PBS -S /bin/bash
#PBS -N {{ name }}
#PBS -l rmsnodes={{ nodes }}:{{ ranks * threads }}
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

# There are no arrays, so one job takes the tasks in turn, each in a shell of its own.
for ((task = 0; task < {{ tasks }}; task++)); do
(
{% include "body.sh" %}
)
done
