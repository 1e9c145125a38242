# Each alert is silent after 19 healthy minutes, and firing at minute 40.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="survivor-api"}', values: 1x20 0x30}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorApiDown}
      - eval_time: 40m
        alertname: SurvivorApiDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No API process answers."}
  - interval: 1m
    input_series:
      - {series: 'survivor_database_up', values: 1x20 0x30}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorDatabaseUnreachable}
      - eval_time: 40m
        alertname: SurvivorDatabaseUnreachable
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A process cannot reach Postgres, so it prices only inline data."}
  - interval: 1m
    input_series:
      - {series: 'survivor_database_writable', values: 1x20 0x30}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorDatabaseUnwritable}
      - eval_time: 40m
        alertname: SurvivorDatabaseUnwritable
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "Postgres is read-only, or its disk is full. /readyz says which."}
  - interval: 1m
    input_series:
      - {series: 'survivor_http_requests_total{status="422"}', values: 0+5x50}
      - {series: 'survivor_http_requests_total{status="500"}', values: _x38 1x12}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorServiceFaults}
      - eval_time: 40m
        alertname: SurvivorServiceFaults
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Requests are failing with 500. The log has each cause under its request id."}
  - interval: 1m
    input_series:
      - {series: 'survivor_pool_shed_total', values: 0+1x20 20+60x30}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorSheddingLoad}
      - eval_time: 40m
        alertname: SurvivorSheddingLoad
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "The compute queue is full. Add API replicas, or send long work as jobs."}
  - interval: 1m
    input_series:
      - {series: 'survivor_valuation_duration_seconds_bucket{product="survivor_swap", method="lattice", le="0.01"}', values: 0+100x20 2000+90x30}
      - {series: 'survivor_valuation_duration_seconds_bucket{product="survivor_swap", method="lattice", le="1"}', values: 0+100x51}
      - {series: 'survivor_valuation_duration_seconds_bucket{product="survivor_swap", method="lattice", le="+Inf"}', values: 0+100x51}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorQuotesSlow}
      - eval_time: 40m
        alertname: SurvivorQuotesSlow
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "The p99 of an exact swap quote is over 50 ms."}
  - interval: 1m
    input_series:
      - {series: 'survivor_workers', values: 2x20 0x30}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorNoWorkers}
      - eval_time: 40m
        alertname: SurvivorNoWorkers
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No process is taking jobs."}
  - interval: 1m
    input_series:
      - {series: 'survivor_job_wait_seconds', values: 30x20 60+60x30}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorJobsWaiting}
      - eval_time: 40m
        alertname: SurvivorJobsWaiting
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A job has been queued for over ten minutes. Add workers."}
  - interval: 1m
    input_series:
      - {series: 'survivor_jobs_ended_total{state="succeeded"}', values: 0+5x50}
      - {series: 'survivor_jobs_ended_total{state="failed"}', values: 0x35 1x15}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorJobsFailing}
      - eval_time: 40m
        alertname: SurvivorJobsFailing
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A job has failed. GET /v1/jobs with an admin's key says why."}
  - interval: 1m
    input_series:
      - {series: 'survivor_market_data_age_seconds{kind="curves", of="stalest"}', values: 9000000x50}
      - {series: 'survivor_market_data_age_seconds{kind="curves", of="freshest"}', values: 430800+60x50}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorCurvesStale}
      - eval_time: 40m
        alertname: SurvivorCurvesStale
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Even the freshest curve is over five days old."}
  - interval: 1m
    input_series:
      - {series: 'survivor_polls{state="open"}', values: 3x50}
      - {series: 'survivor_polls{state="overdue"}', values: 0x20 1x30}
    alert_rule_test:
      - {eval_time: 19m, alertname: SurvivorPollOverdue}
      - eval_time: 40m
        alertname: SurvivorPollOverdue
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A poll is past its closing time, and has no result."}
