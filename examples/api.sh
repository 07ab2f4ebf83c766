# For the manual's examples, in a clone:  . examples/api.sh
API=http://127.0.0.1:8000/v1

# run ROUTE FILE: posts the file, waits for its job, and prints the id of what was made.
run() {
  accepted=$(curl -sS --fail-with-body "$API/$1" -d "@$2") || { echo "$accepted" >&2; return 1; }
  job="$API/jobs/$(printf %s "$accepted" | jq -r .job_id)"
  while [ "$(curl -sS --fail-with-body "$job?wait=60" | jq .finished_at)" = null ]; do :; done
  printf %s "$accepted" | jq -r .id
}
