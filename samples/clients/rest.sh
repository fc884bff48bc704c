#!/usr/bin/env bash
# Imports the sample trial, analyses it and advises a patient, with curl and jq.
# Usage: rest.sh http://localhost:5080 samples/simulated-trial.csv
set -euo pipefail
server=$1
post() { curl --silent --show-error --fail-with-body --header "Authorization: Bearer ${SOJOURN_TOKEN:-}" --json @- "$server/v1/$1"; }

snapshot=$(base64 <"$2" | jq --raw-input --slurp '{content: gsub("\n"; ""), options: {timeUnit: "days"}}' | post trials/sample/imports | jq -r .snapshot.snapshotId)

# The answer is a line for each step of progress, and then the result.
analysis=$(post analyses <<JSON | jq -r '.analysis.analysisId // empty'
{
  "snapshotId": "$snapshot",
  "plan": {
    "cohort": {"armColumn": "arm", "treated": "combination", "control": "standard", "covariates": ["age", "marker"], "tau": 540},
    "preferences": [{"weights": [0.5, 1, 0]}],
    "timeUnit": "days"
  }
}
JSON
)

post recommendations <<JSON | jq -r '.recommendations[] | "\(.advisedArm) \(.ruleId)"'
{"analysisId": "$analysis", "patients": [{"baseline": {"age": "48", "marker": "7.5"}}]}
JSON
