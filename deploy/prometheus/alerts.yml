groups:
  - name: survivor-pricer
    rules:
      - alert: SurvivorApiDown
        expr: >-
          absent(up{job="survivor-api"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No API process answers."}
      - alert: SurvivorDatabaseUnreachable
        expr: >-
          survivor_database_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "A process cannot reach Postgres, so it prices only inline data."}
      - alert: SurvivorDatabaseUnwritable
        expr: >-
          survivor_database_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Postgres is read-only, or its disk is full. /readyz says which."}
      - alert: SurvivorServiceFaults
        # The series is born at 1, which `increase` does not see.
        expr: >-
          sum(increase(survivor_http_requests_total{status="500"}[5m])) > 0
          or count(survivor_http_requests_total{status="500"} unless survivor_http_requests_total offset 5m) > 0
        labels: {severity: warning}
        annotations: {summary: "Requests are failing with 500. The log has each cause under its request id."}
      - alert: SurvivorSheddingLoad
        expr: >-
          sum(rate(survivor_pool_shed_total[5m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The compute queue is full. Add API replicas, or send long work as jobs."}
      - alert: SurvivorQuotesSlow
        expr: >-
          histogram_quantile(0.99, sum by (le) (rate(survivor_valuation_duration_seconds_bucket{product="survivor_swap", method=~"lattice|closed_form"}[5m]))) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The p99 of an exact swap quote is over 50 ms."}
      - alert: SurvivorNoWorkers
        expr: >-
          max(survivor_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No process is taking jobs."}
      - alert: SurvivorJobsWaiting
        expr: >-
          max(survivor_job_wait_seconds) > 600
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A job has been queued for over ten minutes. Add workers."}
      - alert: SurvivorJobsFailing
        expr: >-
          sum(increase(survivor_jobs_ended_total{state="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: "A job has failed. GET /v1/jobs with an admin's key says why."}
      - alert: SurvivorCurvesStale
        expr: >-
          max(survivor_market_data_age_seconds{kind="curves", of="freshest"}) > 5 * 86400
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Even the freshest curve is over five days old."}
      - alert: SurvivorPollOverdue
        expr: >-
          max(survivor_polls{state="overdue"}) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "A poll is past its closing time, and has no result."}
