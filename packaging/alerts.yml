# Example Prometheus rules; docs/monitoring.md lists the metrics. The scrape job is taken to be named sgsn.
groups:
  - name: event-sgsn
    rules:
      - alert: SgsnDown
        expr: up{job="sgsn"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} does not answer'

      - alert: SgsnJournalFailing
        expr: sgsn_journal_failing == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot write its journal, and refuses new attaches and sessions'

      # Retention trims at snapshots, so a little more than the limit is normal.
      - alert: SgsnJournalOverLimit
        expr: sgsn_journal_bytes > 1.5 * sgsn_journal_max_bytes
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'The journal of {{ $labels.instance }} is beyond its limit; a sink may hold it back'

      - alert: SgsnSinkLagging
        expr: sgsn_sink_lag_seconds > 300
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Sink {{ $labels.sink }} is {{ $value | humanizeDuration }} behind'

      - alert: SgsnSinkFailing
        expr: sgsn_sink_failing == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: 'Sink {{ $labels.sink }} fails; its records wait in the journal'

      # On the active node no sink gets a record meanwhile, and a takeover would go on from that far back.
      - alert: SgsnReplicaLagging
        expr: sgsn_replica_lag_seconds > 10
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Replication at {{ $labels.instance }} is {{ $value | humanizeDuration }} behind'

      - alert: SgsnReplicaFailing
        expr: sgsn_replica_failing == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot publish its journal, follow it, or take over; see its log'

      - alert: SgsnCorePeerDown
        expr: sgsn_peer_up{kind=~"hlr|ggsn|stp"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.kind | toUpper }} {{ $labels.peer }} is down'

      - alert: SgsnRadioPeerDown
        expr: sgsn_peer_up{kind=~"pcu|rnc"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.kind | toUpper }} {{ $labels.peer }} is down'
