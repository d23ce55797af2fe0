#!/bin/bash
{% if array %}
#BSUB -J "{{ name }}[1-{{ tasks }}]{{ "%" ~ max_running if max_running else "" }}"
{% else %}
#BSUB -J {{ name }}
{% endif %}
#BSUB -n {{ ranks * threads }}
#BSUB -R "span[{{ "hosts=1" if nodes == 1 else "ptile=" ~ cores_per_node }}]"
#BSUB -W {{ walltime_minutes }}
#BSUB -o /dev/null
{% if account %}
#BSUB -P {{ account }}
{% endif %}
{% if queue %}
#BSUB -q {{ queue }}
{% endif %}
{% if exclusive %}
#BSUB -x
{% endif %}
{% for directive in directives %}
#BSUB {{ directive }}
{% endfor %}

task={{ "$((${LSB_JOBINDEX:?} - 1))" if array else "0" }}
{% include "body.sh" %}
