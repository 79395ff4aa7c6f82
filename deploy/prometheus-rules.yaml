# Sample rules for a scrape job named "nixie" with one target. Adjust the thresholds to your traffic.
groups:
  - name: nixie
    rules:
      - alert: NixieDown
        expr: up{job="nixie"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Nixie or its database does not answer, so its own alerts may be silent too.
      - alert: NixieNoWorker
        expr: nixie_workers == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No worker is capturing, sending or alerting.
      - alert: NixieBrokerLost
        expr: nixie_broker_up == 0 and on (instance) nixie_workers > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Broker {{ $labels.broker }} is unreachable.
      - alert: NixieBrokerBlocked
        expr: nixie_broker_blocked == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Broker {{ $labels.broker }} blocks publishers.
      - alert: NixieSendsWaiting
        expr: nixie_send_wait_seconds > 60
        labels: { severity: critical }
        annotations:
          summary: "Sends to {{ $labels.destination }} are waiting: {{ $labels.reason }}."
      - alert: NixieCaptureStopped
        expr: max without (status) (nixie_capture_status{status=~"stalled|missing|held"}) == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Dead letters in {{ $labels.queue }} are not being captured.
      - alert: NixieFailureRate
        expr: nixie_failures_last_minute > 100
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} messages a minute fail in {{ $labels.queue }}."
      - alert: NixieBacklog
        expr: nixie_messages{state="failed"} > 1000
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} failed messages from {{ $labels.queue }} wait for a person."
      - alert: NixieSendsLate
        expr: nixie_send_lag_seconds > 60
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Retries and scheduled messages for broker {{ $labels.broker }} are overdue.
      - alert: NixieStorageNearCeiling
        expr: nixie_stored_bytes / nixie_storage_ceiling_bytes > 0.8
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Capture will be held when the storage ceiling is reached.
      - alert: NixieSecretsUnreadable
        expr: nixie_alerts_open{kind="secretKey"} > 0
        labels: { severity: critical }
        annotations:
          summary: A worker lacks the secret key, or a channel has lost its secrets, so alerts may not arrive.
      - alert: NixieAlertChannelFailing
        expr: nixie_alert_deliveries_failing > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Alerts do not reach the channel {{ $labels.channel }}.
