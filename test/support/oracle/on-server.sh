#!/usr/bin/env bash
# Runs the tests on an Oracle Database Free container, which is removed afterwards. Arguments go to vitest.
set -euo pipefail
cd "$(dirname "$0")/../../.."

password="Test$RANDOM$RANDOM"
container="$(docker run --detach --rm --publish 127.0.0.1::1521 --env "ORACLE_PASSWORD=$password" \
  "${ORACLE_IMAGE:-gvenzl/oracle-free:23-slim-faststart}")"
trap 'docker stop "$container" >/dev/null' EXIT

for ((waited = 0; waited < 600; waited += 5)); do
  if [[ "$(docker logs "$container" 2>&1)" == *"DATABASE IS READY TO USE"* ]]; then
    address="$(docker port "$container" 1521)"
    TEST_DATABASES=oracle TEST_ORACLE_URL="oracle://system:$password@$address?service_name=${ORACLE_SERVICE:-FREEPDB1}" \
      npx vitest run "$@"
    exit
  fi
  sleep 5
done
echo "Oracle did not start within ten minutes." >&2
exit 1
