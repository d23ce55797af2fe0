#!/bin/bash
#flux: --job-name={{ name }}
#flux: --nodes={{ nodes }}
{# A slot on each node, with all that the fullest needs. #}
#flux: --nslots={{ nodes }}
#flux: --cores-per-slot={{ cores_per_node }}
#flux: --time-limit={{ walltime_seconds }}s
#flux: --output=0.log
#flux: --setopt=output.mode=append
{% set flags = {"account": "--setattr=system.bank=", "queue": "--queue=", "exclusive": "--exclusive"} %}
{% include "directives.sh" %}

{% if tasks > 1 %}
# There are no arrays, so one job takes the tasks in turn, each in a shell of its own.
for ((task = 0; task < {{ tasks }}; task++)); do
(
{% include "body.sh" %}
)
done
{% else %}
task=0
{% include "body.sh" %}
{% endif %}
