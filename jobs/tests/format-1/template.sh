#!/bin/bash
# {{ name }} {{ tasks }} {{ "array" if array else "plain" }} {{ max_running }} {{ "mpi" if mpi else "process" }}
# {{ ranks }} {{ threads }} {{ nodes }} {{ cores_per_node }} {{ walltime }} {{ walltime_minutes }}
# {{ account }} {{ queue }} {{ exclusive or mpi_pe or threads_pe or directives or modules or setup or "-" }}
# {{ log_folder }} {{ working_folder }} {{ command }} {{ launcher }}
task=$PBS_ARRAYID
{% include "body.sh" %}
